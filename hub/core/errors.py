"""Errors whose message is written for the user. Pages and commands show them without a traceback."""


class AidlineError(Exception):
    """Bad input. The message names the cause."""


class NotFound(AidlineError):
    """What was asked for does not exist."""


class Conflict(AidlineError):
    """The request conflicts with a change made since the user last looked."""


class Forbidden(AidlineError):
    """This user may not do that."""


class Throttled(AidlineError):
    """Too many tries in too short a time."""
