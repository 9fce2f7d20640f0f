"""Reading barcodes in a camera's picture, for browsers that cannot do it themselves."""

from hub.core.errors import AidlineError
from hub.core.language import _
from hub.core.requests import Done, Upload

MAX_BYTES = 12_000_000
_MAX_PIXELS = 16_000_000
_LONGEST_SIDE = 2000


class CodesRead(Done, kw_only=True):
    codes: list[str]


def read_picture(picture: Upload) -> CodesRead:
    """Read the QR codes and barcodes in a JPEG, PNG or WebP picture of up to 12 MB. Nothing is booked."""
    import zxingcpp
    from PIL import Image

    try:
        with Image.open(picture.content, formats=("JPEG", "PNG", "WEBP")) as image:
            image.draft("L", (_LONGEST_SIDE // 2, _LONGEST_SIDE // 2))  # a JPEG is shrunk while it is decoded
            if image.width * image.height > _MAX_PIXELS:
                raise AidlineError(_("The picture has more than 16 million pixels."))
            grey = image.convert("L")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise AidlineError(_("That is not a JPEG, PNG or WebP picture.")) from error
    grey.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return CodesRead("", codes=list(dict.fromkeys(code.text for code in zxingcpp.read_barcodes(grey))))
