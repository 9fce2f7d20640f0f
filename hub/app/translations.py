"""Adds the source's new texts to each language's file and drops the old. Name a language's code to start its file."""

import sys
from pathlib import Path

from babel.messages import Catalog, Message, pofile
from babel.messages.extract import extract_from_dir

from hub.core.language import LOCALES
from hub.web.areas import AREAS

_HUB = Path(__file__).parents[1]
_READERS = [("**.py", "python"), ("**/templates/**.html", "jinja2.ext:babel_extract")]
_KEYWORDS = {"_": None, "N_": None, "ngettext": (1, 2)}

# Babel's own header is full of blanks for people, addresses and dates.
_HEADER = r"""{comment}
msgid ""
msgstr ""
"Project-Id-Version: Aidline\n"
"Language: {code}\n"
"Plural-Forms: {plural_forms}\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=utf-8\n"
"Content-Transfer-Encoding: 8bit\n"

"""


def source_texts() -> Catalog:
    texts = Catalog()
    options = {"**/templates/**.html": {"newstyle_gettext": "true", "silent": "false"}}
    for _file, _line, text, _comments, _context in extract_from_dir(_HUB, _READERS, options, _KEYWORDS):
        texts.add(text)
    for entry in (route.nav for area in AREAS for route in area.routes if route.nav):
        texts.add(entry.label)
        texts.add(entry.group)
    return texts


def is_translated(message: Message) -> bool:
    return bool(message.string) and all(message.string or ()) and not message.fuzzy


def refresh(path: Path, texts: Catalog) -> int:
    """Keeps the file's opening comment, which says who translated it. Gives the number of texts left to translate."""
    catalog = Catalog(path.stem, header_comment="# Aidline. Say here who translated it.", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalog = pofile.read_po(file)
    catalog.update(texts, no_fuzzy_matching=True)
    header = _HEADER.format(comment=catalog.header_comment, code=path.stem, plural_forms=catalog.plural_forms)
    with path.open("wb") as file:
        file.write(header.encode())
        pofile.write_po(file, catalog, width=0, omit_header=True, sort_output=True, ignore_obsolete=True)
    return sum(not is_translated(message) for message in catalog if message.id)


def main(new: list[str]) -> None:
    texts = source_texts()
    for code in sorted({*new, *(path.stem for path in LOCALES.glob("*.po"))}):
        print(f"{code}.po: {refresh(LOCALES / f'{code}.po', texts)} to translate")


if __name__ == "__main__":
    main(sys.argv[1:])
