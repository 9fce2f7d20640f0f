"""Results go to standard output; messages and progress go to standard error."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import click
import msgspec
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text


def print_json(result: object) -> None:
    click.echo(msgspec.json.encode(result))


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*headers, title=Text(title), title_justify="left", box=box.SIMPLE_HEAD)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        # Text, so that brackets in a user's names are not read as markup.
        table.add_row(*(Text(f"{cell:.2f}" if isinstance(cell, float) else str(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)


def say(message: str) -> None:
    click.echo(message, err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Yields `report(done, total)`. The bar is drawn only on a terminal."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(label, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


@contextmanager
def opened(output: Path | None, data: Path) -> Iterator[IO[bytes]]:
    """Standard output, or a file. A command that fails leaves the earlier file of that name as it was."""
    if output and output.resolve().parent == data.resolve() and output.exists():
        raise click.UsageError(f"{output} is in the hub's own folder, and is not written over.")
    if output is None:
        yield sys.stdout.buffer
    elif (output.exists() and not output.is_file()) or not output.parent.is_dir():
        with output.open("wb") as file:
            yield file
    else:
        partial = output.resolve().with_name(f".{output.name}.{os.getpid()}")
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(output.resolve())
        finally:
            partial.unlink(missing_ok=True)
