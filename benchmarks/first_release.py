"""This hub beside the first release, which is taken from Git: the speed of ingest and pages, and the state machine.

`first_release_work.py` runs in each of the two trees. Their processes take turns at each job, so that both meet the
same machine. A figure is the median of the rounds' ratios of processor time.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.report import figure

FIRST_RELEASE = "21fc37b"
ROUNDS = 15
ROOT = Path(__file__).parents[1]


def unpack(folder: Path) -> Path:
    subprocess.run(["git", "archive", "-o", folder / "first.tar", FIRST_RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(folder / "first.tar", tree := folder / "first")
    for name in ("benchmarks/first_release_work.py", "tests/support/goods_model.py"):
        shutil.copy(ROOT / name, tree / name)
    return tree


def start(tree: Path, *arguments: object) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "benchmarks.first_release_work", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.Popen(
        command, cwd=tree, env=environment, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )


def answer(worker: subprocess.Popen[str], job: str | None = None) -> str:
    assert worker.stdin and worker.stdout
    if job:
        print(job, file=worker.stdin, flush=True)
    return worker.stdout.readline().strip()


def compare_speed(first: Path, folder: Path) -> None:
    with ExitStack() as stack:
        old, new = (stack.enter_context(start(tree, "speed", folder / str(n))) for n, tree in enumerate((first, ROOT)))
        answer(old)
        for job in answer(new).split("|"):
            pairs = [(float(answer(old, job)), float(answer(new, job))) for _ in range(ROUNDS + 1)][1:]
            ratio, ms = statistics.median(now / then for then, now in pairs), statistics.median(now for _, now in pairs)
            figure(f"{job} ({ms:.1f} ms)", ratio, "× the first release's time", most=1)


def compare_books(first: Path, folder: Path) -> None:
    for name, tree in (("the first release", first), ("this hub", ROOT)):
        with start(tree, "books", folder / name) as worker:
            wrong, played = map(int, answer(worker).split())
        figure(
            f"Of {played} runs of the state machine, those with wrong books on {name}",
            wrong,
            most=0 if tree == ROOT else None,
        )


def main(parts: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        first = unpack(folder := Path(name))
        for part in parts or ("speed", "books"):
            {"speed": compare_speed, "books": compare_books}[part](first, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
