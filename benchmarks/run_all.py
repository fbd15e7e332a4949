"""Run every benchmark in turn, each in a process of its own."""

import subprocess
import sys
from pathlib import Path


def main() -> None:
    """Exit with 1 if any of them fails."""
    failed = False
    scripts = sorted(set(Path(__file__).parent.glob("*.py")) - {Path(__file__)})
    for script in (each for each in scripts if "__main__" in each.read_text(encoding="utf-8")):
        print(f"\n== {script.stem}", flush=True)
        failed |= subprocess.run([sys.executable, script], check=False).returncode != 0
    sys.exit(failed)


if __name__ == "__main__":
    main()
