"""Building blocks of what use cases take and give. The web frame checks these limits before a use case runs."""

from dataclasses import dataclass
from typing import IO, Annotated

from msgspec import UNSET, Meta, Struct, structs

MAX_QUANTITY = 10**9
MAX_VALUE = 10**13

Id = Annotated[str, Meta(min_length=1, max_length=200)]
Name = Annotated[str, Meta(min_length=1, max_length=200, description="Not blank, and with no control character")]
Note = Annotated[str, Meta(max_length=2000)]
Serial = Annotated[int, Meta(ge=1, le=2**31 - 1)]
Quantity = Annotated[int, Meta(ge=0, le=MAX_QUANTITY)]
Money = Annotated[float, Meta(ge=0, le=MAX_VALUE)]
Currency = Annotated[str, Meta(max_length=10)]
Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=180)]
Minutes = Annotated[float, Meta(ge=0, le=525_600)]


class Request(Struct, kw_only=True, forbid_unknown_fields=True):
    """A misspelt field is refused, not ignored."""


class Forwarded(Request, kw_only=True, forbid_unknown_fields=False):
    """Text that another program passes on, and would not correct if it were refused.

    Other fields are ignored, a number is read as text, and a character that cannot be stored is replaced.
    """


def given_fields(request: Request) -> dict[str, object]:
    """Without the `UNSET` ones: a program that does not know a newer field must not clear it."""
    return {name: value for name, value in structs.asdict(request).items() if value is not UNSET}


class Done(Struct):
    """What a change did, in words. The user sees `message` and the audit log keeps it: no secrets in it.

    Subclass it to return more. After a form, the page goes to `go` if that is set.
    """

    message: str
    go: str | None = None


@dataclass(frozen=True)
class Upload:
    """A file sent with a form."""

    name: str
    content: IO[bytes]


class Secret(Done, kw_only=True):
    """Shown once in a dialog, to be copied, scanned as a QR code or saved as a file. `secret` is never stored."""

    secret: str
    qr: bool = False
    filename: str | None = None
