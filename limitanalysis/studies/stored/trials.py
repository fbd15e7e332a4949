"""The stored trials of a bracket. A file gives only the search and the value of each, from which its case is built."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.result_file import not_negative
from limitanalysis.results.proof import KeptTrial, Proof
from limitanalysis.results.result import Result
from limitanalysis.studies.stored.claims import contradiction
from limitanalysis.studies.stored.evidence import Archive, Entry, Evidence, proved_result
from limitanalysis.studies.stored.findings import Finding
from limitanalysis.studies.stored.statics import with_statics, with_statics_of_ground_alone

#: Builds the case of a trial from the name of its search and its value. Raises ``InputError`` if there is none.
TrialCase = Callable[[str, float], Case]


@dataclass(frozen=True, eq=False)
class CheckedTrial:
    """One stored trial, once its fields have been checked in the case that it should have."""

    search: str
    value: float
    case: Case
    evidence: Evidence
    proof: Proof  #: what its fields and statics prove of that case

    @property
    def result(self) -> Result:
        """What is proved of a trial that has a working load, as the result of a solve."""
        return proved_result(self.case, self.proof, self.evidence)

    @property
    def kept(self) -> KeptTrial:
        """This trial as it is kept with a result, to be stored again."""
        return KeptTrial(self.search, self.value, tuple(self.evidence.fields))


def measure_of(search: str) -> str:
    """The measure that a search serves: its name up to any colon, as in "yield acceleration: reading 1 towards +x"."""
    measure, _, _ = search.partition(":")
    return measure


def trial_prefix(place: int, number: int) -> str:
    """What the names of one field's arrays begin with, from the places of the trial and of the field in their lists."""
    return f"trial{place}.{number}."


def checked_trials(content: Mapping[str, Any], archive: Archive, case_of: TrialCase) -> list[CheckedTrial]:
    """Check the fields of each entry under ``trials``. Raises ``InputError`` for an entry that no study writes."""
    found = []
    for search, value, entries in _listed(content):
        case = case_of(search, value)
        is_ground_alone = case.load.vertical is None
        evidence = Evidence()
        for entry in entries:
            evidence.read(entry, archive, case, of_ground_alone=is_ground_alone)
        add_statics = with_statics_of_ground_alone if is_ground_alone else with_statics
        found.append(CheckedTrial(search, value, case, evidence, add_statics(Proof.of(evidence.proofs), case)))
    return found


def _listed(content: Mapping[str, Any]) -> Iterator[tuple[str, float, list[Entry]]]:
    """The search, the value and the fields of each entry under ``trials``."""
    try:
        for place, trial in enumerate(content.get("trials", [])):
            entries = [Entry.of(each, trial_prefix(place, number)) for number, each in enumerate(trial["fields"])]
            value = not_negative("value", trial["value"])
            if value is None:
                raise TypeError
            yield str(trial["search"]), float(value), entries
    except (LookupError, TypeError, AttributeError, OverflowError):
        raise InputError("its list of 'trials' is not as a result is written") from None


def faults(trials: Iterable[CheckedTrial]) -> Iterator[Finding]:
    """A finding for each trial with a field that fails its check, or with fields that contradict each other."""
    for trial in trials:
        reason = trial.evidence.unsound or contradiction(trial.proof)
        if reason:
            yield Finding(measure_of(trial.search), f"its fields at {trial.value:g}", "does not hold", reason)
