"""What a name may hold, and how it is set beside numbers."""

import re
import unicodedata

# Also the codes that override the direction of all that follows. Marks and joiners, which some scripts need, are fine.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_DRAWN_AS_NOTHING = "\u115f\u1160\u2800\u3164\uffa0"
_RIGHT_TO_LEFT = ("R", "AL")
_LEFT_TO_RIGHT_MARK = "\u200e"


def has_control_character(name: str) -> bool:
    return _CONTROL.search(name) is not None


def is_blank(name: str) -> bool:
    return all(unicodedata.category(letter)[0] in "CZM" or letter in _DRAWN_AS_NOTHING for letter in name)


def before_numbers(text: str) -> str:
    """For plain text. After a right-to-left name, “21.17, 72.83” would be drawn as “72.83 ,21.17”."""
    if text.isascii() or not any(unicodedata.bidirectional(letter) in _RIGHT_TO_LEFT for letter in text):
        return text
    return text + _LEFT_TO_RIGHT_MARK
