"""A stored result, verified again: the problem is rebuilt from its case, and every bound from its fields."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.result_file import FIELDS, RESULT, result_of
from limitanalysis.results.answer import Answer
from limitanalysis.results.best_bounds import ShearFactor
from limitanalysis.results.proof import Proof
from limitanalysis.results.result import Result
from limitanalysis.results.rounding import number
from limitanalysis.studies.shear_factor import ON_SHEAR, ShearSearch, has_shear_factor
from limitanalysis.studies.stored.claims import bracket_claims, claims, contradiction, verdict_claim
from limitanalysis.studies.stored.evidence import Archive, Entry, Evidence, proved_result
from limitanalysis.studies.stored.findings import Finding, Verification, quoted
from limitanalysis.studies.stored.packing import edits
from limitanalysis.studies.stored.statics import has_lesser_states, with_statics
from limitanalysis.studies.stored.trials import CheckedTrial, checked_trials, faults

#: The keys of the JSON that follow from its answers.
_DERIVED = ("status", "unit", "lower", "upper", "gap", "least", "bears")
#: The keys of the JSON that are verified, or from which the check starts. Any other only describes the result.
_CHECKED = (*_DERIVED, "factor_on_shear", "results", "case", "fields", "trials", "digests", "format")
#: The keys of an entry under ``results`` that are verified, unless it is an estimate.
_CHECKED_IN_ANSWERS = ("kind", "capacity", "status", "least", "ground_stands", "unsafe")


class _Listed(NamedTuple):
    """One entry under ``fields`` in the JSON."""

    answer: int  #: the place of its answer under ``results``
    shown: bool  #: whether it is the answer's own field, and not further evidence
    entry: Entry


def verify(content: Mapping[str, Any], arrays: Mapping[str, np.ndarray] | None) -> Verification:
    """Verify every claim of a stored result. ``content`` is its JSON, and ``arrays`` its fields if they are at hand."""
    archive = Archive(FIELDS, arrays, content.get("version"))
    findings = list(edits(content, RESULT, archive))
    try:
        stated = result_of(content)
        listed = _listed(content, len(stated.results))
        trials = checked_trials(content, archive, lambda search, aim: _shear_trial(stated.case, search, aim))
    except InputError as error:
        if not findings and "digests" not in content:
            raise
        return Verification((*findings, Finding(RESULT, "can be read", "does not hold", str(error))))
    case = stated.case
    result, by_method = _with_fields(stated, listed, archive)
    evidence = Evidence.of(by_method.values())
    whole = _proof(evidence, case)

    findings += _inconsistencies(content, result)
    for method, own in by_method.items():
        findings += _of_method(method, result, own, whole)
    conflict = contradiction(whole)
    if conflict:
        findings.append(Finding(FIELDS, "its fields agree", "does not hold", conflict))

    proved = proved_result(case, whole, evidence)
    outside: tuple[str, ...] = ()
    if result.factor_on_shear is not None:
        proved_factor = _proved_shear_factor(proved, trials)
        proved = replace(proved, factor_on_shear=proved_factor)
        ends = list(bracket_claims(result.factor_on_shear, proved_factor))
        if "trials" in content:
            kept = tuple(trial.kept for trial in trials)
            result = replace(result, factor_on_shear=replace(result.factor_on_shear, trials=kept))
        elif not all(end.is_proved for end in ends):
            # Early 0.3.0 stored no trials. An end that needs them is not checked, unless it is refuted.
            ends = [replace(end, needs_its_field=False) for end in ends]
            outside = ("factor_on_shear",)
        on_shear = Evidence.of([evidence, *(trial.evidence for trial in trials)])
        findings += [end.finding(ON_SHEAR, on_shear) for end in ends]
    findings += faults(trials)
    findings += _unsaid_of_the_ground(result, whole)
    findings += _of_verdicts(result, proved, evidence)
    return Verification(tuple(dict.fromkeys(findings)), result, case.title, outside, _descriptions(content))


def _listed(content: Mapping[str, Any], answers: int) -> list[_Listed]:
    """The entries under ``fields``, each of which must belong to one of so many answers."""
    try:
        entries = content.get("fields", [])
        if all(each["answer"] in range(answers) for each in entries):
            # The name of each array begins with its field's place in the list, as in "0.boundary0".
            return [
                _Listed(int(each["answer"]), bool(each["shown"]), Entry.of(each, f"{place}."))
                for place, each in enumerate(entries)
            ]
    except (LookupError, TypeError):
        pass
    raise InputError("its list of 'fields' is not as a result is written")


def _with_fields(stated: Result, listed: list[_Listed], archive: Archive) -> tuple[Result, dict[str, Evidence]]:
    """The result with those of its fields that pass their checks, and what became of the fields of each method."""
    answers = list(stated.results)
    by_method = {answer.method: Evidence() for answer in answers}
    for each in listed:
        answer = answers[each.answer]
        restored = by_method[answer.method].read(each.entry, archive, stated.case)
        if restored is not None and each.shown:
            answers[each.answer] = replace(answer, field=restored)
        elif restored is not None:
            answers[each.answer] = replace(answer, evidence=(*answer.evidence, restored))
    return replace(stated, results=tuple(answers)), by_method


def _proof(evidence: Evidence, case: Case) -> Proof:
    """What some fields prove together with statics. A case with no footing has no capacity to prove."""
    return Proof() if case.footing is None else with_statics(Proof.of(evidence.proofs), case)


def _inconsistencies(content: Mapping[str, Any], result: Result) -> Iterator[Finding]:
    """A finding for each summary in the JSON that does not follow from its answers."""
    derived = result.to_dict()
    for key in _DERIVED:
        if key in content and content[key] != derived[key]:
            reason = f"{key} = {content[key]!r:.60}, but its answers give {derived[key]!r}"
            yield Finding(RESULT, f"'{key}' follows from its answers", "does not hold", reason)
    for entry, answer in zip(content["results"], result.results, strict=True):
        is_unsafe = result.is_unsafe(answer)
        if entry.get("unsafe", is_unsafe) != is_unsafe:
            reason = f"unsafe = {entry['unsafe']!r:.20} for {answer.method}, but the upper bound gives {is_unsafe}"
            yield Finding(RESULT, "'unsafe' follows from its answers", "does not hold", reason)
    if result.bounds_cross:
        # Such a result is written with no numbers at all. With them, its summary would hide that one is false.
        yield Finding(RESULT, "its answers agree", "does not hold", "a lower bound lies above an upper bound")


def _of_method(method: str, result: Result, evidence: Evidence, whole: Proof) -> Iterator[Finding]:
    """The verdict on each claim of one method. Its own fields must prove it, and no others may refute it."""
    unit = result.case.unit_system.stress
    own = _proof(evidence, result.case)
    for answer in result.results:
        if answer.method != method:
            continue
        if answer.kind == "estimate" and answer.capacity is not None:
            yield Finding(method, f"capacity about {number(answer.capacity)} {unit}", "estimate")
        elif answer.kind != "estimate" and answer.status == "failed":
            yield _not_given(answer)
        for claim in claims(answer, own, whole, unit):
            yield claim.finding(method, evidence)
    if evidence.unsound:
        yield Finding(method, "its fields", "does not hold", evidence.unsound)


def _not_given(answer: Answer) -> Finding:
    """The finding on a bound that was sought and not found, as where no field could be mended."""
    reason = f"it has no {answer.kind} bound"
    if answer.note:
        reason += f". The result says {quoted(answer.note)}"
    return Finding(answer.method, f"{answer.kind} bound", "not given", reason)


def _unsaid_of_the_ground(result: Result, whole: Proof) -> Iterator[Finding]:
    """What a lower bound might be taken to say of the ground by itself, though no stored field shows it."""
    if not result.lower or result.case.footing is None:
        return
    if not whole.stands:
        reason = "the bounds hold with the footing in place, but no field shows that the ground stands without it"
        yield Finding("the ground", "stands with no footing", "not given", reason)
    if has_lesser_states(result.case):
        reason = "the bounds hold in the case's own earthquake, but no field shows that it stands in a weaker one"
        yield Finding("the ground", "stands in a weaker earthquake", "not given", reason)


def _shear_trial(case: Case, search: str, aim: float) -> Case:
    """The case of one trial of the factor on shear, which is the only search that ``solve`` makes."""
    if search != ON_SHEAR or not has_shear_factor(case):
        raise InputError(f"this case has no search called {search!r:.60}")
    return ShearSearch(case).trial_case(aim)


def _proved_shear_factor(given: Result, trials: list[CheckedTrial]) -> ShearFactor:
    """The bracket on the factor on shear that follows from what is proved of the case and of its trials."""
    if not has_shear_factor(given.case):
        return ShearFactor()
    search = ShearSearch(given.case)
    search.add_given(given)
    for trial in trials:
        search.add_trial(trial.value, trial.result)
    return search.factor


def _of_verdicts(stated: Result, proved: Result, evidence: Evidence) -> Iterator[Finding]:
    """The findings on whether the working load is carried, and on a status that only an estimate gives."""
    if stated.bears is not None:
        words = "is carried" if stated.bears else "is not carried"
        # If a bound behind this verdict does not hold, that has its own finding.
        claim = replace(verdict_claim(words, stated.bears, proved.bears), needs_its_field=False)
        yield claim.finding("working load", evidence)
    has_bound = any(answer.kind != "estimate" and answer.status != "failed" for answer in stated.results)
    if not has_bound and stated.status not in ("ok", "failed"):
        yield Finding(RESULT, f"the status {stated.status}", "not checked", "only an estimate gives its status")


def _descriptions(content: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys of the JSON that nothing verifies. Those of the entries under ``results`` begin with "results."."""
    keys = [key for key in content if key not in _CHECKED]
    for entry in content["results"]:
        keys += [f"results.{key}" for key in entry if key not in _CHECKED_IN_ANSWERS]
    return tuple(dict.fromkeys(keys))
