"""Builds an install kit: Aidline and all its libraries, in a folder from which a laptop installs with no internet.

Run it in a clone, with the internet. It needs only Python.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")


def _linux(machine: str) -> tuple[str, list[str]]:
    tags = [f"manylinux_2_{minor}_{machine}" for minor in range(34, 4, -1)]
    return f"{machine}-manylinux_2_34", [*tags, f"manylinux2014_{machine}"]


# For each system: its name to uv, and the tags of the wheels that it takes.
SYSTEMS = {
    "windows": ("x86_64-pc-windows-msvc", ["win_amd64"]),
    "mac": ("aarch64-apple-darwin", ["macosx_13_0_arm64"]),
    "mac-intel": ("x86_64-apple-darwin", ["macosx_13_0_x86_64"]),
    "linux": _linux("x86_64"),
    "linux-arm": _linux("aarch64"),
}
WITHOUT_WHEELS = {("mac-intel", "3.14"): "lakers-python"}


class Failed(Exception):
    pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="such as one on a USB stick; an earlier kit is added to")
    parser.add_argument("--system", action="append", choices=[*SYSTEMS, "all"], help="default: this computer's")
    parser.add_argument("--python", action="append", choices=[*PYTHONS, "all"], help="default: this one")
    parser.add_argument("--check", action="store_true", help="only check that every library has a wheel")
    options = parser.parse_args()
    if not (options.folder or options.check):
        parser.error("name a folder")
    systems = _chosen(options.system, SYSTEMS, _own_system())
    pythons = _chosen(options.python, PYTHONS, "{}.{}".format(*sys.version_info))
    targets = [(system, python) for system in systems for python in pythons]
    for system, python in WITHOUT_WHEELS.keys() & set(targets):
        print(f"Left out: {system} with Python {python}, for which {WITHOUT_WHEELS[system, python]} has no wheel.")
        targets.remove((system, python))
    try:
        if not targets:
            raise Failed("Nothing is left to do.")
        with tempfile.TemporaryDirectory() as scratch:
            tools = _python_with_tools(Path(scratch))
            with ThreadPoolExecutor(4) as threads:
                pins = dict(zip(targets, threads.map(lambda target: _resolve(tools, *target), targets), strict=True))
            if options.check:
                print(f"Every library has a wheel for {len(targets)} pairs of system and Python.")
            else:
                _build(tools, options.folder, pins, Path(scratch))
    except (Failed, OSError) as error:
        sys.exit(f"Error: {error}")


def _chosen(given: list[str] | None, every: object, own: str) -> list[str]:
    return list(dict.fromkeys(every if "all" in (given or ()) else given or [own]))


def _own_system() -> str:
    arm = platform.machine().lower() in ("arm64", "aarch64")
    if sys.platform == "darwin":
        return "mac" if arm else "mac-intel"
    return "windows" if sys.platform == "win32" else "linux-arm" if arm else "linux"


def _python_with_tools(scratch: Path) -> str:
    """uv can resolve for another system, which pip cannot."""
    if find_spec("uv") and find_spec("pip"):
        return sys.executable
    venv.create(scratch / "tools", with_pip=True)
    python = str(scratch / "tools" / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    _run(python, "-m", "pip", "install", "--constraint", "constraints.txt", "uv")
    return python


def _resolve(tools: str, system: str, python: str) -> str:
    options = ["--no-header", "--no-annotate", "--only-binary", ":all:", "--constraint", "constraints.txt"]
    target = ["--python-platform", SYSTEMS[system][0], "--python-version", python]
    try:
        return _run(tools, "-m", "uv", "pip", "compile", "--python", tools, *options, *target, "pyproject.toml")
    except Failed as error:
        raise Failed(f"for {system} with Python {python}: {error}") from error


def _build(tools: str, folder: Path, pins: dict[tuple[str, str], str], scratch: Path) -> None:
    """A target's list is written last, so a kit that was cut off never claims what it lacks."""
    folder = folder.resolve()
    if folder.is_dir() and not (folder / "kit.json").exists() and any(folder.iterdir()):
        folder /= "aidline-kit"  # the root of a stick, which holds other things
    (wheels := folder / "wheels").mkdir(parents=True, exist_ok=True)
    (folder / "kit.json").write_text(json.dumps({"version": 1}), encoding="utf-8")
    for name in ("install.py", "README.txt"):
        shutil.copyfile(Path(__file__).with_name(name), folder / name)
    pip = [tools, "-m", "pip", "--disable-pip-version-check"]
    download = [*pip, "download", "--no-deps", "--only-binary", ":all:", "--dest", str(wheels)]
    _run(*pip, "wheel", "--no-deps", "--wheel-dir", str(scratch / "own"), ".")
    own = next((scratch / "own").glob("*.whl"))
    for earlier in wheels.glob("aidline-*.whl"):
        earlier.unlink()
    shutil.copyfile(own, wheels / own.name)
    _run(*download, "--constraint", "constraints.txt", "pip")
    for (system, python), pinned in pins.items():
        print(f"Fetching the libraries for {system} with Python {python}", flush=True)
        (listed := scratch / "pins.txt").write_text(pinned, encoding="utf-8")
        tags = [f"--platform={tag}" for tag in SYSTEMS[system][1]]
        _run(*download, "--python-version", python, *tags, "--requirement", str(listed))
        shutil.copyfile(listed, folder / f"{system}-{python}.txt")
    if sys.platform != "win32":
        os.sync()
    size = sum(wheel.stat().st_size for wheel in wheels.iterdir())
    print(f"The kit is in {folder} ({size / 1e6:,.0f} MB). On the laptop, run its install.py with Python.")


def _run(*command: str) -> str:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if done.returncode:
        raise Failed("\n".join(done.stderr.strip().splitlines()[-12:]))
    return done.stdout


if __name__ == "__main__":
    main()
