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
from limitanalysis.results.answer import Answer, Kind, Status
from limitanalysis.results.best_bounds import ShearFactor
from limitanalysis.results.details import Details
from limitanalysis.results.result import FORMAT, Result

#: The names of the two files of a stored result.
RESULT, FIELDS = "result.json", "fields.npz"
#: The names of the two files of a stored study of safety.
SAFETY, SAFETY_FIELDS = "safety.json", "safety.npz"
#: A larger JSON file is refused before it is read into memory.
MAX_BYTES = 64 * 2**20
#: The keys that every entry under ``results`` has. Any other is one of its details.
_ANSWER_KEYS = ("method", "kind", "capacity", "status", "note", "parameters", "unsafe")


def read_document(path: Path) -> dict[str, Any]:
    """Read the JSON file of a result or of a study of safety, and refuse one that is neither or has another format."""
    text = read_text(path, MAX_BYTES)
    try:
        content = json.loads(text, parse_constant=_finite, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON: {error}") from None
    if not isinstance(content, dict) or not _is_ours(content):
        raise InputError(f"{path}: this is not the result of a solve, which has the keys 'results' and 'case'")
    if content.get("format") != FORMAT:
        raise InputError(f"{path}: format = {content.get('format')!r:.20}: this release reads format {FORMAT}")
    return content


def _is_ours(content: Mapping[str, Any]) -> bool:
    """Whether a JSON object has the keys of a result or of a study, or at least the digests of one."""
    return {"results", "case"} <= content.keys() or is_study(content) or "digests" in content


def is_study(content: Mapping[str, Any]) -> bool:
    """Whether a JSON object is that of a study of safety, and not of a solve."""
    return "yield_acceleration" in content and "results" not in content


def _finite(text: str) -> float:
    """Parse a number of the JSON, and refuse NaN and infinity."""
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(f"{text:.20} is not a finite number")
    return number


def document_digest(content: Mapping[str, Any]) -> str:
    """The SHA-256 of a result's JSON without its digests. Layout, key order and a number's spelling do not count."""
    text = json_text({key: value for key, value in content.items() if key != "digests"})
    values = json.loads(text, parse_int=_canonical, parse_float=_canonical)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _canonical(text: str) -> float:
    """Parse a number so that 1 and 1.0 are the same, and so are 0 and −0."""
    return float(text) + 0.0


def result_of(content: Mapping[str, Any]) -> Result:
    """The result that a JSON object states, with no fields. Only its form is checked here, and none of its bounds."""
    try:
        answers: list[Answer] = []
        for entry in content["results"]:
            # The file does not say which method gave a warning, so the first answer takes them all.
            answers.append(_answer(entry, [] if answers else content.get("warnings", [])))
        if not answers:
            raise InputError("it has no answer under 'results'")
        return Result(
            Case(**content["case"]),
            tuple(answers),
            skipped=dict(content.get("skipped") or {}),
            settings=dict(content.get("settings") or {}),
            version=content.get("version"),
            factor_on_shear=_shear_factor(content.get("factor_on_shear")),
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"it is not as a result is written ({type(error).__name__}: {error})") from None


def _answer(entry: Mapping[str, Any], warnings: list[str]) -> Answer:
    """Read one entry under ``results``, and refuse values that no answer has."""
    kind = entry["kind"]
    status = entry["status"]
    capacity = not_negative("capacity", entry["capacity"])
    if "least" in entry:
        if not_negative("least", entry["least"]["lower"]) is None:
            raise InputError("least = None: it should be a number of at least 0")
        not_negative("least", entry["least"].get("upper"))
    if kind not in get_args(Kind) or status not in get_args(Status) or not _capacity_fits(status, capacity):
        raise InputError(f"no answer has kind = {kind!r:.20}, status = {status!r:.20} and capacity = {capacity}")
    return Answer(
        str(entry["method"]),
        kind,
        capacity,
        status,
        parameters=dict(entry.get("parameters", {})),
        details=Details.from_dict({key: value for key, value in entry.items() if key not in _ANSWER_KEYS}),
        warnings=tuple(map(str, warnings)),
        note=str(entry.get("note", "")),
    )


def _capacity_fits(status: str, capacity: float | None) -> bool:
    """Whether an answer with this status can have this capacity."""
    if status == "ok":
        return capacity is not None
    if status == "failed":
        return capacity is None
    return capacity == 0


def _shear_factor(entry: Mapping[str, Any] | None) -> ShearFactor | None:
    """Read the entry ``factor_on_shear``, which older files lack."""
    if entry is None:
        return None
    lower = not_negative("factor_on_shear", entry["lower"])
    upper = not_negative("factor_on_shear", entry["upper"])
    if lower is not None and upper is not None and lower > upper:
        raise InputError(f"factor_on_shear has its lower end, {lower:g}, above its upper end, {upper:g}")
    return ShearFactor(lower, upper)


def not_negative(name: str, value: Any) -> float | None:
    """A value of the JSON, which must be null or a number of at least 0."""
    # The exact type is tested, since true and false would pass for integers.
    if value is not None and (type(value) not in (int, float) or float(value) < 0):
        raise InputError(f"{name} = {value!r:.40}: it should be a number of at least 0")
    return value
