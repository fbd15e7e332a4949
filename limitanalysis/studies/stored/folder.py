"""The folder of a result or of a study of safety: its JSON, and its fields beside it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from limitanalysis.errors import InputError
from limitanalysis.files.archive import read_arrays, write_arrays
from limitanalysis.files.result_file import FIELDS, RESULT, SAFETY, SAFETY_FIELDS, is_study, read_document
from limitanalysis.files.text import require_writable, write_json
from limitanalysis.results.result import Result
from limitanalysis.studies.safety.result import Safety
from limitanalysis.studies.stored.findings import Finding, Verification
from limitanalysis.studies.stored.packing import Packing
from limitanalysis.studies.stored.safety import verify_safety
from limitanalysis.studies.stored.trials import measure_of
from limitanalysis.studies.stored.verify import verify


class _Files(NamedTuple):
    """The two files in which one command stores its result, and their check."""

    json_name: str
    archive_name: str
    verify: Callable[[Mapping[str, Any], Mapping[str, np.ndarray] | None], Verification]


_OF_SOLVE = _Files(RESULT, FIELDS, verify)
_OF_SAFETY = _Files(SAFETY, SAFETY_FIELDS, verify_safety)


def save(result: Result, folder: str | PathLike[str]) -> None:
    """Write a result's JSON and fields. They are checked first, so that none is later taken for an edited one."""
    owners = {answer.method for answer in result.results}
    if result.factor_on_shear and result.factor_on_shear.trials:
        owners |= {measure_of(trial.search) for trial in result.factor_on_shear.trials}
    _save(_OF_SOLVE, partial(_listed_result, result), owners, Path(folder))


def save_safety(safety: Safety, folder: str | PathLike[str]) -> None:
    """Write a study's JSON, and the fields at the ends of its brackets. They too are checked first."""
    owners = {measure_of(trial.search) for trial in safety.kept_trials}
    _save(_OF_SAFETY, partial(_listed_safety, safety), owners, Path(folder))


def _save(files: _Files, listed: Callable[[Packing], dict[str, Any]], owners: set[str], folder: Path) -> None:
    """Write both files, without the fields of any of the ``owners``, methods or measures, that they do not bear out.

    ``listed`` adds the fields to a packing, and returns the JSON that lists them.
    """
    for name in (files.json_name, files.archive_name):
        require_writable(folder / name)
    packing = Packing({})
    content = packing.sealed(listed(packing), files.json_name, files.archive_name)
    failures = files.verify(content, packing.arrays).failures
    if failures:
        packing = Packing({owner: reason for owner, reason in failures.items() if owner in owners})
        content = packing.sealed(listed(packing), files.json_name, files.archive_name)
        others = [f"The stored result does not hold: {owner}: {reason}." for owner, reason in failures.items()]
        for text in packing.warnings or others:
            warnings.warn(text, stacklevel=4)
    write_arrays(packing.arrays, folder / files.archive_name)
    write_json(content, folder / files.json_name)


def _listed_result(result: Result, packing: Packing) -> dict[str, Any]:
    """Pack the fields of a result, and return its JSON with their lists."""
    listed: list[dict[str, Any]] = []
    for place, answer in enumerate(result.results):
        for field in filter(None, [answer.field, *answer.evidence]):
            entry = packing.add(field, answer.method, f"{len(listed)}.")
            listed.append({"answer": place, **entry, "shown": field is answer.field})
    content = result.to_dict() | {"fields": listed}
    if result.factor_on_shear and result.factor_on_shear.trials is not None:
        content["trials"] = packing.add_trials(result.factor_on_shear.trials)
    return content


def _listed_safety(safety: Safety, packing: Packing) -> dict[str, Any]:
    """Pack the fields of a study's trials, and return its JSON with their list."""
    return safety.to_dict() | {"trials": packing.add_trials(safety.kept_trials)}


def check(path: str | PathLike[str]) -> Verification:
    """Verify the result or the study of safety in a folder, or in a JSON file with any fields beside it.

    A folder that holds one of each is verified only if both are.
    """
    if not Path(path).is_dir():
        return _check_file(Path(path))
    result_file = Path(path, RESULT)
    study_file = Path(path, SAFETY)
    if not study_file.exists():
        return _check_file(result_file)
    study = _check_file(study_file)
    if not result_file.exists():
        return study
    solved = _check_file(result_file)
    findings = [
        *solved.findings,
        *(replace(each, method=f"safety: {each.method}") for each in study.findings),
    ]
    if {solved.verdict, study.verdict} == {"verified", "not checked"}:
        findings.append(Finding("the folder", "both its results", "not checked", "only one of them is verified"))
    descriptions = tuple(dict.fromkeys([*solved.descriptions, *study.descriptions]))
    return replace(solved, findings=tuple(findings), descriptions=descriptions)


def _check_file(file: Path) -> Verification:
    """Verify the JSON of a result or of a study, with any fields beside it."""
    content = read_document(file)
    files = _OF_SAFETY if is_study(content) else _OF_SOLVE
    beside = file.with_name(files.archive_name)
    lists_fields = "fields" in content or "trials" in content
    try:
        arrays = read_arrays(beside) if lists_fields and beside.exists() else None
    except InputError as error:
        return Verification((Finding(files.archive_name, "can be read", "does not hold", str(error)),))
    try:
        return files.verify(content, arrays)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def read_result(path: str | PathLike[str]) -> Result:
    """The result that ``solve --out`` or ``Result.save`` left in a folder, with fields that plot and export again.

    Its bounds are verified as it is read, and one that was edited is refused. ``path`` may also be a result's JSON
    file. One that has no fields gives its numbers as they stand. No code is ever run from these files.
    """
    found = _check_file(Path(path, RESULT) if Path(path).is_dir() else Path(path))
    reasons = dict.fromkeys(
        f"{each.method}: {each.reason}" for each in found.findings if each.verdict == "does not hold"
    )
    if reasons:
        raise InputError(f"{path}: this result does not hold. {'. '.join(reasons)}")
    if found.result is None:
        raise InputError(f"{path}: this is not the result of a solve but a study of safety, which check verifies")
    unchecked = [each for each in found.findings if each.verdict == "not checked"]
    for text in dict.fromkeys(f"{path}: {each.method} is read without a check: {each.reason}" for each in unchecked):
        warnings.warn(text, stacklevel=2)
    return found.result
