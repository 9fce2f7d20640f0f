"""Where the pages are."""

from urllib.parse import urlencode

BOARD = "/rescue"


def worksite_url(worksite: str) -> str:
    return f"{BOARD}/worksite?{urlencode({'id': worksite})}"


def team_url(team: str) -> str:
    return f"{BOARD}/team?{urlencode({'id': team})}"
