"""Errors whose message is written for the user. Pages and commands show them without a traceback."""


class AidlineError(Exception):
    """Bad input. The message names the cause."""


class NotFound(AidlineError):
    """What was asked for does not exist."""


class Conflict(AidlineError):
    """The request was fine once, but things have moved on."""


class Forbidden(AidlineError):
    """This user may not do that."""


class Throttled(AidlineError):
    """Too many tries in too short a time."""
