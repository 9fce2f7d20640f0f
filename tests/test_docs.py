"""The docs' commands run, their links lead somewhere, and they leave out no command or option."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from hub.app.service.web_server import listen, serving
from hub.incident.access.credentials import Kind, issue
from tests.support.programs import AIDLINE, program
from tests.support.surface import commands
from tests.support.web import user_of

ROOT = Path(__file__).parents[1]
PAGES = {str(path.relative_to(ROOT)): path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
EVERYTHING = "\n".join(PAGES.values())


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def run(script, folder, **variables):
    path = f"{Path(AIDLINE).parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "no_proxy": "*"} | variables
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", sorted(page for page, text in PAGES.items() if blocks(text, "sh")))
def test_the_commands_of_a_page_run_in_an_empty_folder(page, tmp_path):
    assert run("".join(blocks(PAGES[page], "sh")), tmp_path)


def test_the_example_of_the_api_runs_and_can_be_repeated(app, sqlite_store, tmp_path):
    program("curl", "curl")
    with sqlite_store.write() as tx:
        token = issue(tx, Kind.TOKEN, user=user_of(tx, "coordinator", ()))
    with listen("127.0.0.1", 0) as listener, serving(app, listener):
        hub = f"http://127.0.0.1:{listener.getsockname()[1]}"
        first, second = (run(*blocks(PAGES["docs/api.md"], "bash"), tmp_path, HUB=hub, TOKEN=token) for _ in range(2))
    places = json.loads(first[json.JSONDecoder().raw_decode(first)[1] :])
    assert [(place["name"], place["people"]) for place in places["rows"]] == [("School", 900)]
    assert second == first


def test_commands_that_cannot_be_run_here_name_only_real_options():
    known = {words: {name for one in parameters for name in one.opts} for words, parameters in commands()}
    shown = re.findall(r"(?m)(?:^|[ /])(aidline(?:-gateway)? [a-z].*)", "".join(blocks(EVERYTHING, "console")))
    assert shown
    for line in shown:
        [words] = (words for words in known if f"{line} ".startswith(f"{words} "))
        assert set(re.findall(r" (--[\w-]+)", line)) <= known[words], line


def test_every_command_and_option_is_in_the_docs():
    named = set(re.findall(r"--[\w-]+", EVERYTHING))
    missing = []
    for words, parameters in commands():
        program_name, _, rest = words.partition(" ")
        if not re.search(rf"{program_name} (\S+`, `)*{rest}\b", EVERYTHING):
            missing.append(words)
        missing += [
            f"{words} {name}" for one in parameters for name in one.opts if name[:2] == "--" and name not in named
        ]
    assert missing == []


def test_every_link_leads_to_a_page_and_heading():
    broken = []
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (ROOT / page).parent / file if file else ROOT / page
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor and target.exists() else []
            anchors = {"", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)}
            if not target.exists() or anchor not in anchors:
                broken.append(f"{page}: {file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README.md" and f"({page})" not in PAGES["README.md"]] == []


def test_the_manual_names_only_buttons_and_pages_that_exist():
    source = "".join(path.read_text() for suffix in ("html", "py") for path in ROOT.glob(f"hub/**/*.{suffix}"))
    manual = " ".join(" ".join(text.split()) for page, text in PAGES.items() if page.startswith("docs/manual/"))
    # Bold text is a label or a path of labels, unless it is a whole sentence.
    labels = {label for bold in re.findall(r"\*\*(.+?)\*\*", manual) if bold[-1] != "." for label in bold.split(" → ")}
    assert labels
    assert sorted(label for label in labels if not re.search(rf"[\"'>]{re.escape(label)}(?!\w)", source)) == []
