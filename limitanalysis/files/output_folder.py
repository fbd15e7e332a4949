"""A folder of results, in which no file of an earlier run stays beside those of the last."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from limitanalysis.files.text import require_writable, write_json, writing

#: Holds the digest of each file that each command wrote, so that a user's file of the same name is known from ours.
MANIFEST = ".limitanalysis.json"
#: Seconds within which one run has written all of its files.
_ONE_RUN = 120


def prepare(folder: Path, names: Iterable[str] = ()) -> None:
    """Make the folder, and make sure before the work that these files can be written in it."""
    for name in (MANIFEST, *names):
        require_writable(folder / name)


def earlier_files(folder: Path, command: str) -> set[str]:
    """The files that this command wrote here last, and that nobody has changed since."""
    recorded = _manifest(folder).get(command)
    if recorded is None:
        return _written_with_result(folder) if command == "solve" else _written_with_envelope(folder)
    return {path.name for path in folder.iterdir() if path.name in recorded and recorded[path.name] == _digest(path)}


def replace_files(folder: Path, command: str, earlier: set[str], written: Iterable[str]) -> None:
    """Record the files just written, and remove the earlier ones that they did not replace."""
    digests = {name: _digest(folder / name) for name in written}
    for name in earlier - digests.keys():
        with writing(folder / name) as stale:
            stale.unlink(missing_ok=True)
    write_json(_manifest(folder) | {command: digests}, folder / MANIFEST)


def _manifest(folder: Path) -> dict[str, dict[str, str | None]]:
    with suppress(OSError, ValueError, TypeError, AttributeError):
        return {command: dict(files) for command, files in json.loads((folder / MANIFEST).read_bytes()).items()}
    return {}


def _digest(path: Path) -> str | None:
    with suppress(OSError), open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _written_with_result(folder: Path) -> set[str]:
    """Version 0.1.0 kept no manifest. Its result says which files it wrote, and their times that they are unchanged."""
    result = folder / "result.json"
    with suppress(OSError, ValueError, TypeError, LookupError):
        answers = json.loads(result.read_bytes())["results"]
        names = {"collapse.vtu"} | {f"{answer['method']}.png" for answer in answers}
        names |= {"stress.vtu" for answer in answers if answer["kind"] == "lower"}
        names |= {"mechanism.geojson" for answer in answers if "joints" in answer}
        return _just_after(result, names)
    return set()


def _written_with_envelope(folder: Path) -> set[str]:
    """The same for the surfaces of an envelope."""
    envelope = folder / "envelope.json"
    with suppress(OSError, ValueError, TypeError, LookupError):
        levels = [level["kh"] for level in json.loads(envelope.read_bytes())["levels"]]
        return _just_after(envelope, {f"surface_kh{kh:.12g}.{ending}" for kh in levels for ending in ("vtu", "png")})
    return set()


def _just_after(first: Path, names: set[str]) -> set[str]:
    ages = {path.name: path.stat().st_mtime - first.stat().st_mtime for path in first.parent.iterdir()}
    return {name for name in names & ages.keys() if 0 <= ages[name] < _ONE_RUN}
