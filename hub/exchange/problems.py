"""What can be wrong or unclear in a file, in words for the person who made it."""

from collections.abc import Sequence

from msgspec import Struct

from hub.core.errors import AidlineError
from hub.core.language import _, numeral


class Problem(Struct, frozen=True):
    row: int | None  # as a spreadsheet numbers it; None when the whole file is meant
    message: str


class Choice(Struct, frozen=True):
    value: str
    label: str


class Question(Struct, frozen=True):
    """Something that the file leaves open. The reading option called `option` answers it."""

    option: str
    text: str
    choices: tuple[Choice, ...]
    column: str | None = None  # for the option `column`: which of the table's columns is meant

    def within(self, kind: str) -> "Question":
        return Question(self.option, self.text, self.choices, self.column and f"{kind}.{self.column}")

    def for_terminal(self) -> str:
        prefix = f"{self.column}=" if self.column else ""
        answers = (f"  --{self.option} {_quoted(prefix + choice.value)}    {choice.label}" for choice in self.choices)
        other = ["  --warehouse NAME    any other, or a new one"] if self.option == "warehouse" else []
        return "\n".join([self.text, *(answer.rstrip() for answer in answers), *other])


class Unreadable(AidlineError):
    """The file cannot be used as it is. Holds every problem and question that was found."""

    def __init__(self, file: str, problems: Sequence[Problem] = (), questions: Sequence[Question] = ()) -> None:
        self.file = file
        self.problems = sorted(problems, key=lambda problem: problem.row or 0)
        self.questions = list(questions)
        lines = [f"{file}{f', row {p.row}' if p.row else ''}: {p.message}" for p in self.problems]
        super().__init__("\n".join(lines + [f"{file}: {question.for_terminal()}" for question in questions]))


class BadFile(Exception):
    """Raised below the level that knows the file's name, which turns it into `Unreadable`."""

    def __init__(self, cause: str | Question, row: int | None = None) -> None:
        self.cause, self.row = cause, row

    def named(self, file: str) -> Unreadable:
        if isinstance(self.cause, Question):
            return Unreadable(file, questions=[self.cause])
        return Unreadable(file, [Problem(self.row, self.cause)])


class BadCell(Exception):
    """The message continues a sentence that starts with the column and the value: `quantity "x" is not a number`."""


class UnclearCell(Exception):
    """The cell has two readings. The question's text continues a sentence, as `BadCell`'s does."""

    def __init__(self, option: str, text: str, *choices: Choice) -> None:
        self.question = Question(option, text, choices)


def show(value: object, longest: int = 60) -> str:
    """A user's value, quoted and short enough for a message, with nothing in it that a terminal would obey."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return '"' + "".join(letter if letter.isprintable() else " " for letter in text) + '"'


def some(names: Sequence[object], most: int = 8) -> str:
    """The first few of a list that may be very long."""
    rest = " " + _("and %(names)s more", names=numeral(len(names) - most)) if len(names) > most else ""
    return ", ".join(str(name) if isinstance(name, int) else show(name) for name in names[:most]) + rest


def _quoted(word: str) -> str:
    return word if all(letter.isalnum() or letter in "=_-" for letter in word) else show(word, 200)
