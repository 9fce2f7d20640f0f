"""Runs every benchmark, or those that are named, one after the other."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
RUNNABLE = sorted(path.stem for path in HERE.glob("[a-z]*.py") if '__name__ == "__main__"' in path.read_text())


def main(names: list[str]) -> int:
    if unknown := set(names) - set(RUNNABLE):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(RUNNABLE)}")
    failed = []
    for name in names or RUNNABLE:
        print(f"\n## {name}\n\n| Figure | Measured | Target | |\n|---|---|---|---|", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=HERE.parent).returncode:
            failed.append(name)
    if failed:
        print(f"\nCould not finish: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
