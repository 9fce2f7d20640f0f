"""Installs Aidline from the kit that this file is in, with no internet. Run it again to upgrade: data is kept."""

import argparse
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

KIT = Path(__file__).resolve().parent
# From its wheel. On Windows, pip will not install its own package when it is started under its own name.
RUN_PIP = "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('pip', run_name='__main__')"


def own_target() -> str:
    if sys.platform == "win32":
        system = {"win-amd64": "windows"}.get(sysconfig.get_platform(), sysconfig.get_platform())
    else:
        arm = platform.machine() in ("arm64", "aarch64")
        system = ("mac" if arm else "mac-intel") if sys.platform == "darwin" else ("linux-arm" if arm else "linux")
        system += "" if sys.maxsize > 2**32 else "-32-bit"
    return "{}-{}.{}".format(system, *sys.version_info)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path.home() / "aidline", help="default: %(default)s")
    folder = parser.parse_args().folder.resolve()
    if not (pins := KIT / f"{own_target()}.txt").exists():
        held = ", ".join(sorted(path.stem for path in KIT.glob("*-3.*.txt"))) or "nothing yet"
        sys.exit(f"Error: this computer and its Python need a kit for {own_target()}. This kit is for {held}.")
    if folder.exists() and not (folder / "pyvenv.cfg").exists() and (folder.is_file() or any(folder.iterdir())):
        sys.exit(f"Error: {folder} holds something else. Name another folder: python install.py FOLDER")
    print(f"Installing in {folder}", flush=True)
    try:
        venv.create(folder, symlinks=sys.platform != "win32")  # without pip, which Debian's Python may lack
    except OSError as error:
        sys.exit(f"Error: {error}. If the hub is running, stop it first.")
    programs, wheels = folder / ("Scripts" if sys.platform == "win32" else "bin"), KIT / "wheels"
    pip = [str(programs / "python"), "-I", "-c", RUN_PIP, str(max(wheels.glob("pip-*.whl")))]
    pip += ["--isolated", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--no-index", "--no-deps", "--no-compile", "--no-warn-script-location", "--find-links", str(wheels)]
    for what in (["--requirement", str(pins)], ["--force-reinstall", "aidline"]):
        if subprocess.run([*pip, *what], check=False).returncode:
            sys.exit("Error: the install failed, for the reason above. Running it again does no harm.")
    aidline = f'"{programs / "aidline"}"' if " " in str(programs) else programs / "aidline"
    print(f"Installed. To try it:     {aidline} demo\nFor a real incident:      {aidline} serve --lan")


if __name__ == "__main__":
    main()
