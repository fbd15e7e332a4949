"""A stored study of safety, verified again.

The study is set up anew from its case, but in place of solving it is given what the stored fields prove. Its own rules
then draw the ends of the brackets and the verdict: the readings, the two directions and the checkpoints all come from
the case, so a file cannot leave one out.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.result_file import SAFETY, SAFETY_FIELDS, not_negative
from limitanalysis.results.answer import Status
from limitanalysis.results.rounding import number
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.both_ways import side
from limitanalysis.studies.safety.margin import Margin, margin_of
from limitanalysis.studies.safety.result import AS_GIVEN, Factor, Safety
from limitanalysis.studies.safety.study import Study
from limitanalysis.studies.safety.summary import factors
from limitanalysis.studies.stored.claims import Claim, bracket_claims, status_claims, verdict_claim
from limitanalysis.studies.stored.evidence import Archive, Evidence
from limitanalysis.studies.stored.findings import Finding, Verification
from limitanalysis.studies.stored.packing import edits
from limitanalysis.studies.stored.trials import CheckedTrial, checked_trials, faults, measure_of

#: The key of each measure in the JSON, by its name.
_MEASURES = {
    "factor on load": "factor_on_load",
    "factor on shear": "factor_on_shear",
    "factor on strength": "factor_on_strength",
    "yield acceleration": "yield_acceleration",
}
_VERDICT_KEYS = ("stands", "stands_as_given")
#: The keys of the JSON that are verified, or from which the check starts. Any other only describes the study.
_CHECKED = (*_MEASURES.values(), *_VERDICT_KEYS, "status", "case", "trials", "digests", "format")
_CHECKED_IN_MEASURES = ("lower", "upper", "direction")
#: The list of trials of a file that has none for the case as given, whose statics still counts.
_BARE_GIVEN = {"trials": [{"search": AS_GIVEN, "value": 1.0, "fields": []}]}


class _Stated(NamedTuple):
    """What the JSON of a study says."""

    case: Case
    status: Status
    stands: bool | None
    stands_as_given: bool | None
    factors: dict[str, Factor]  #: by the name of each measure that it gives


def verify_safety(content: Mapping[str, Any], arrays: Mapping[str, np.ndarray] | None) -> Verification:
    """Verify every claim of a stored study. ``content`` is its JSON, and ``arrays`` its fields if they are at hand."""
    archive = Archive(SAFETY_FIELDS, arrays, content.get("version"))
    findings = list(edits(content, SAFETY, archive))
    try:
        stated = _stated(content)
        # Only the cases of this study's trials are wanted, so nothing need be known of the case as given.
        trial_case = Study(stated.case, [], Settings(), Margin()).trial_case
        trials = checked_trials(content, archive, trial_case)
        if not any(trial.search == AS_GIVEN for trial in trials):
            trials += checked_trials(_BARE_GIVEN, archive, trial_case)
    except InputError as error:
        if not findings and "digests" not in content:
            raise
        return Verification((*findings, Finding(SAFETY, "can be read", "does not hold", str(error))))

    given = next(trial for trial in trials if trial.search == AS_GIVEN)
    proved = _proved_safety(given, trials)
    if "trials" not in content:
        given.evidence.missing = "this file has no fields: --json stores none, and nor did early 0.3.0"
    findings += _of_status(stated, given)
    for name, factor in stated.factors.items():
        own = [trial.evidence for trial in trials if measure_of(trial.search) == name]
        findings += _of_measure(name, factor, factors(proved).get(name, Factor()), Evidence.of([given.evidence, *own]))
    findings += faults(trials)
    findings += _of_verdicts(stated, proved, Evidence.of(trial.evidence for trial in trials))
    return Verification(tuple(dict.fromkeys(findings)), title=stated.case.title, descriptions=_descriptions(content))


def _stated(content: Mapping[str, Any]) -> _Stated:
    """Read the claims of a study's JSON. Only their form is checked here."""
    try:
        given = {name: _factor(key, content[key]) for name, key in _MEASURES.items() if content.get(key) is not None}
        stands, stands_as_given = (content.get(key) for key in _VERDICT_KEYS)
        if content["status"] not in get_args(Status):
            raise InputError(f"status = {content['status']!r:.20} is not known")
        if not all(verdict is None or isinstance(verdict, bool) for verdict in (stands, stands_as_given)):
            raise InputError("its verdicts should be true, false or null")
        return _Stated(Case(**content["case"]), content["status"], stands, stands_as_given, given)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"it is not as a study is written ({type(error).__name__}: {error})") from None


def _factor(key: str, entry: Mapping[str, Any]) -> Factor:
    """Read the entry of one measure, which the JSON has under ``key``."""
    direction = entry.get("direction")
    if direction not in (None, 1, -1):
        raise InputError(f"direction = {direction!r:.20}: it should be 1, -1 or null")
    lower, upper, estimate = (not_negative(key, entry[end]) for end in ("lower", "upper", "estimate"))
    return Factor(lower, upper, estimate, direction=direction)


def _proved_safety(given: CheckedTrial, trials: list[CheckedTrial]) -> Safety:
    """The measures and the verdict that follow from the checked trials, among which is that of the case as given."""
    study = Study(given.case, [], Settings(), _margin(given))
    study.recall([(trial.search, trial.value, _margin(trial)) for trial in trials if trial.search != AS_GIVEN])
    return study.measures()


def _margin(trial: CheckedTrial) -> Margin:
    """The bounds on resistance over demand that a trial's fields prove."""
    if trial.case.load.vertical is not None:
        return margin_of(trial.result)
    # Of the ground alone it is known only on which side of 1 its margin lies.
    if trial.proof.bare_ground_fails:
        return Margin(upper=math.nextafter(1.0, 0.0), status="ground_unstable")
    return Margin(lower=1.0) if trial.proof.stands else Margin()


def _of_status(stated: _Stated, given: CheckedTrial) -> Iterator[Finding]:
    """The findings on a status that says that the case as given has no capacity, or that its ground fails."""
    if stated.status in ("ok", "failed"):
        return
    words = f"the status {stated.status}"
    if any(factor.estimate is not None for factor in stated.factors.values()):
        yield Finding(AS_GIVEN, words, "not checked", "only an estimate gives its status")
    elif stated.case.load.vertical is None:
        # With no footing, any collapse of the bare ground is the failure of the case, and nothing else is.
        is_proved = stated.status == "ground_unstable" and given.proof.bare_ground_fails
        refutation = "the ground is proved to stand" if given.proof.stands else ""
        yield Claim(words, is_proved, refutation=refutation).finding(AS_GIVEN, given.evidence)
    else:
        for claim in status_claims(stated.status, given.proof, given.proof):
            yield claim.finding(AS_GIVEN, given.evidence)


def _of_measure(name: str, stated: Factor, proved: Factor, evidence: Evidence) -> Iterator[Finding]:
    """The findings on the ends of one measure of safety, and on the direction in which the case fails first."""
    if stated.estimate is not None:
        yield Finding(name, f"about {number(stated.estimate)}", "estimate")
    for claim in bracket_claims(stated, proved):
        yield claim.finding(name, evidence)
    if stated.direction is not None and stated.estimate is None:
        claim = Claim(f"its upper end is towards {side(stated.direction)}", stated.direction == proved.direction)
        yield claim.finding(name, evidence)


def _of_verdicts(stated: _Stated, proved: Safety, evidence: Evidence) -> Iterator[Finding]:
    """The findings on whether the case stands as it is given, and throughout its own earthquake."""
    if stated.stands_as_given is not None:
        words = "it stands as given" if stated.stands_as_given else "it fails as given"
        yield verdict_claim(words, stated.stands_as_given, proved.stands_as_given).finding("verdict", evidence)
    if stated.stands is not None:
        words = "it stands throughout its earthquake" if stated.stands else "it fails in or before its earthquake"
        yield verdict_claim(words, stated.stands, proved.stands).finding("verdict", evidence)


def _descriptions(content: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys of the JSON that nothing verifies. Those within a measure begin with that measure's key."""
    keys = [key for key in content if key not in _CHECKED]
    for measure in _MEASURES.values():
        keys += [f"{measure}.{key}" for key in content.get(measure) or {} if key not in _CHECKED_IN_MEASURES]
    return tuple(keys)
