import random
import subprocess
import sys

READER = """
import sys
from edge.tags import BadTag, canonical, describe

for text in sys.stdin.read().split("\\n"):
    for format in ("gs1", "barcode"):
        try:
            print(tag := canonical(text, format), describe(tag))
        except BadTag as error:
            print("refused:", error)
from biip.gtin import Gtin
print(Gtin.parse("7044610873466").company_prefix is not None)
"""


def barcodes(dice):
    """Every three-digit prefix, the restricted ones among them, with right and wrong check digits."""

    def key(start, length):
        digits = start + "".join(dice.choices("0123456789", k=length - 1 - len(start)))
        total = sum(int(digit) * (1 if place % 2 else 3) for place, digit in enumerate(reversed(digits)))
        return f"{digits}{(-total + (dice.random() < 0.2)) % 10}"

    for prefix in map("{:03}".format, range(1000)):
        yield key(prefix, dice.choice((8, 12, 13, 14)))
        yield dice.choice(
            (
                f"]C101{key('0' + prefix, 14)}1727030010A-{prefix}\x1d3712",
                f"(00){key('3' + prefix, 18)}(02){key('000000' + prefix, 14)}(414){key(prefix, 13)}",
                f"https://id.example.org/01/{key(prefix, 13)}/21/S{prefix}?17=271231",
            )
        )


def test_barcodes_read_the_same_without_the_tables_of_prefixes():
    texts = "\n".join(barcodes(random.Random(1)))
    (*lean, lean_has_tables), (*whole, whole_has_tables) = (
        subprocess.check_output([sys.executable, "-c", first + READER], input=texts, text=True).splitlines()
        for first in ("", "import biip")
    )
    assert (lean_has_tables, whole_has_tables) == ("False", "True")
    assert lean == whole
    assert 500 < sum(line.startswith("refused") for line in lean) < 1500
