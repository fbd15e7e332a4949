"""The time to a gap from the shell, against release 0.1.0 installed beside this one. It needs git, pip and the history.

python benchmarks/against_release.py [solve] [studies]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from bracket import CASES

ROOT, RELEASE = Path(__file__).parent.parent, "d6ed2e6"
README = CASES["footing_near_slope"][0]
STUDIES = {
    "safety, 5 %": (f"{README}\n[load]\nvertical = 250.0\n", ["safety", "--gap", "0.05"]),
    "safety, 1 %": (f"{README}\n[load]\nvertical = 250.0\n", ["safety", "--gap", "0.01"]),
    "envelope --inner, 5 %": (README, ["envelope", "--inner", "--kh", "0.15", "--gap", "0.05"]),
}


def install(folder: Path) -> None:
    """Both versions, with this environment's libraries."""
    subprocess.run(["git", "-C", ROOT, "archive", "-o", folder / "old.zip", "--prefix=old/", RELEASE], check=True)
    for name, source in (("old", folder / "old.zip"), ("new", ROOT)):
        options = ["install", "--quiet", "--no-deps", "--target", str(folder / name), str(source)]
        subprocess.run([sys.executable, "-m", "pip", *options], check=True, capture_output=True)
        found = _python(folder, name, "-c", "import limitanalysis; print(limitanalysis.__file__)")
        assert Path(found.strip()).is_relative_to(folder / name), "each command must come from its own installation"


def _python(folder: Path, version: str, *words: str) -> str:
    environment = {**os.environ, "PYTHONPATH": str(folder / version)}
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True).stdout


def timed(folder: Path, version: str, text: str, words: list[str]) -> tuple[float, dict[str, Any]]:
    """The seconds that a command takes on a case file, and what it prints."""
    (folder / "case.toml").write_text(text, encoding="utf-8")
    started = time.perf_counter()
    said = _python(folder, version, "-m", "limitanalysis", *words, "case.toml", "--json", "--time-limit", "3600")
    return time.perf_counter() - started, json.loads(said)


def compare(folder: Path, name: str, text: str, words: list[str]) -> float:
    """Print both times, and return their ratio."""
    (old, before), (new, after) = (timed(folder, version, text, words) for version in ("old", "new"))
    gaps = f"; gaps {100 * before['gap']:.2f} and {100 * after['gap']:.2f} %" if words[0] == "solve" else ""
    print(f"{name:22} {old:6.1f} s, now {new:5.1f} s: {old / new:.1f} times{gaps}", flush=True)
    return old / new


def main(*parts: str) -> None:
    """Run the named parts, or both."""
    with tempfile.TemporaryDirectory() as name:
        install(folder := Path(name))
        if "solve" in parts or not parts:
            ratios = [compare(folder, key, text, ["solve", "--gap", str(gap)]) for key, (text, gap) in CASES.items()]
            print(f"geometric mean: {statistics.geometric_mean(ratios):.1f} times")
            print(f"the README's example, by default: {timed(folder, 'new', README, ['solve'])[0]:.1f} s")
        if "studies" in parts or not parts:
            for key, (text, words) in STUDIES.items():
                compare(folder, key, text, words)


if __name__ == "__main__":
    main(*sys.argv[1:])
