"""A result's JSON, read back as a result without fields, and the digest by which an edit of it shows."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.text import json_text, read_text
from limitanalysis.results.result import FORMAT, Answer, Kind, Result, Status

RESULT, FIELDS = "result.json", "fields.npz"
MAX_BYTES = 64 * 2**20
_HEAD = ("method", "kind", "capacity", "status", "note", "parameters", "unsafe")


def read_document(path: Path) -> dict[str, Any]:
    """The object in a result's file."""
    text = read_text(path, MAX_BYTES)
    try:
        content = json.loads(text, parse_constant=_finite, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON: {error}") from None
    if not isinstance(content, dict) or not ({"results", "case"} <= content.keys() or "digests" in content):
        raise InputError(f"{path}: this is not the result of a solve, which has the keys 'results' and 'case'")
    if content.get("format") != FORMAT:
        raise InputError(f"{path}: format = {content.get('format')!r:.20}: this release reads format {FORMAT}")
    return content


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text:.20} is not a finite number")
    return number


def document_digest(content: Mapping[str, Any]) -> str:
    """That of all but the digests. Layout, the order of keys and the spelling of a number do not count."""
    text = json_text({key: value for key, value in content.items() if key != "digests"})
    values = json.loads(text, parse_int=lambda each: float(each) + 0.0, parse_float=lambda each: float(each) + 0.0)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def result_of(content: Mapping[str, Any]) -> Result:
    """The case and the numbers, as they stand."""
    try:
        answers = [_answer(entry, content.get("warnings", []) * (not n)) for n, entry in enumerate(content["results"])]
        if not answers:
            raise InputError("it has no answer under 'results'")
        skipped, settings = (dict(content.get(key) or {}) for key in ("skipped", "settings"))
        return Result(Case(**content["case"]), tuple(answers), skipped, settings, content.get("version"))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"it is not as a result is written ({type(error).__name__}: {error})") from None


def _answer(entry: Mapping[str, Any], warnings: list[str]) -> Answer:
    method, kind, capacity, status = (entry[key] for key in _HEAD[:4])
    least = entry.get("least", {"lower": 0.0})
    for name, value in (("capacity", capacity), ("least", least["lower"] + 0), ("least", least.get("upper"))):
        if value is not None and (type(value) not in (int, float) or float(value) < 0):
            raise InputError(f"{name} = {value!r:.40}: it should be a number of at least 0")
    fitting = {"ok": capacity is not None, "failed": capacity is None}.get(status, capacity == 0)
    if kind not in get_args(Kind) or status not in get_args(Status) or not fitting:
        raise InputError(f"no answer has kind = {kind!r:.20}, status = {status!r:.20} and capacity = {capacity}")
    details = {key: value for key, value in entry.items() if key not in _HEAD}
    parameters, note = dict(entry.get("parameters", {})), str(entry.get("note", ""))
    return Answer(str(method), kind, capacity, status, parameters, details, tuple(map(str, warnings)), note)
