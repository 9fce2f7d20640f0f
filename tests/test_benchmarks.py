"""The benchmarks are too slow to run here, but they load, and each figure in the README names one."""

import importlib
import re
from pathlib import Path

from benchmarks.__main__ import RUNNABLE

ROOT = Path(__file__).parents[1]


def test_every_benchmark_loads_and_is_in_the_docs():
    docs = "".join(path.read_text() for path in ROOT.glob("docs/**/*.md"))
    for name in RUNNABLE:
        assert importlib.import_module(f"benchmarks.{name}").__doc__, name
    assert [name for name in RUNNABLE if not re.search(rf"[`=. ]{name}(`|$)", docs, re.MULTILINE)] == []


def test_each_figure_in_the_readme_names_its_benchmark():
    section = (ROOT / "README.md").read_text().partition("## Figures")[2].partition("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("| ")][1:]
    assert rows
    assert {row.split("|")[-2].strip(" `") for row in rows} <= set(RUNNABLE)
