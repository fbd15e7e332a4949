"""Stored fields, read and checked in the ground of a case, and what became of them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from shapely.errors import ShapelyError

from limitanalysis.case.case import Case
from limitanalysis.problem.balance import Balance
from limitanalysis.results.answer import Answer, Field, Status
from limitanalysis.results.details import Details, LeastPressure
from limitanalysis.results.proof import Arrays, Misfit, Proof, Unsound
from limitanalysis.results.result import Result
from limitanalysis.settings import version
from limitanalysis.studies.shear_factor import HasPowers
from limitanalysis.studies.stored.findings import quoted
from limitanalysis.studies.stored.kinds import KINDS, storage
from limitanalysis.verify.tolerances import CRUSHING, RELEASED_CRUSHING

_AS_RELEASED = (
    "its velocities are stored as early 0.3.0 or before stored them, so they hold for soil that gives way under an "
    f"all-round pressure of {RELEASED_CRUSHING:,.0f} times its own stress, and not {CRUSHING:,.0f} times"
)


class Entry(NamedTuple):
    """One field, as the JSON lists it."""

    kind: str | None  #: None if the field was not stored
    reason: str  #: why it was not, in the file's own words
    prefix: str  #: what the name of each of its arrays begins with, as in "0.points"

    @classmethod
    def of(cls, listed: Mapping[str, Any], prefix: str) -> "Entry":
        """Read one entry of a list of fields."""
        return cls(str(listed["kind"]) if listed["kind"] else None, str(listed.get("reason", "")), prefix)


class Archive(NamedTuple):
    """The file that holds the arrays of a stored result."""

    name: str
    arrays: Mapping[str, np.ndarray] | None  #: None if the file is missing
    version: str | None  #: the version that the JSON says wrote it


@dataclass
class Evidence:
    """What became of some fields: those of one method, of one trial, or of all the trials of one measure."""

    proofs: list[Proof] = field(default_factory=list)
    fields: list[Field] = field(default_factory=list)  #: the fields that passed, and that prove something of the case
    unsound: str = ""  #: why one fails its check
    missing: str = ""  #: why one cannot be checked
    caveat: str = ""  #: how one was checked less strictly than a new field is

    @classmethod
    def of(cls, parts: Iterable["Evidence"]) -> "Evidence":
        """Gather the evidence of several methods or trials."""
        whole = cls()
        for part in parts:
            whole.proofs += part.proofs
            whole.fields += part.fields
            whole.unsound = whole.unsound or part.unsound
            whole.missing = whole.missing or part.missing
            whole.caveat = whole.caveat or part.caveat
        return whole

    @property
    def is_complete(self) -> bool:
        """Whether there are fields, and every one that is listed could be checked."""
        return bool(self.proofs) and not self.missing

    def read(self, entry: Entry, archive: Archive, case: Case, *, of_ground_alone: bool = False) -> Field | None:
        """Restore a field in the ground of a case, and check it. Returns None, and notes why, unless it passes."""
        if entry.kind is None or archive.arrays is None or entry.kind not in KINDS:
            self.missing = _why_unreadable(entry, archive)
            return None
        own = {
            name.removeprefix(entry.prefix): values
            for name, values in archive.arrays.items()
            if name.startswith(entry.prefix)
        }
        try:
            # An overflow could hide a residual, since no comparison with NaN is true.
            with np.errstate(over="raise"):
                restored, proof = storage(entry.kind).restore(case, Arrays(own, of_ground_alone))
        except (Unsound, ValueError, LookupError, TypeError, ArithmeticError, ShapelyError) as error:
            if isinstance(error, Misfit) and archive.version != version():
                self.missing = f"version {archive.version} stored its {entry.kind} in another form, and can check them"
            else:
                self.unsound = f"its field of {entry.kind} fails the check: {error}"
            return None

        # Only a finite-element velocity field has both a hoop strain rate and a footing's motion.
        if {"hoop", "footing"} <= own.keys() and "mended" not in own:
            self.caveat = _AS_RELEASED
        # Blocks go on all along z. Beside a pad they can show that the ground fails, but no load that is too great.
        is_beside_a_pad = entry.kind == "blocks" and case.given_footing.shape != "strip"
        if not is_beside_a_pad:
            self.fields.append(restored)
        if isinstance(restored, HasPowers) and isinstance(restored.powers, Balance):
            proof = _with_ground_verdict(proof, restored.powers, case)
        self.proofs.append(proof)
        found: Field = restored
        return found


def _why_unreadable(entry: Entry, archive: Archive) -> str:
    """Why a field that is listed cannot be checked."""
    if entry.kind is None and entry.reason:
        return f"its field was not stored. The result says {quoted(entry.reason)}"
    if entry.kind is None:
        return "its field was not stored"
    if archive.arrays is None:
        return f"{archive.name} is missing"
    return f"this release cannot check a field of the kind {entry.kind!r:.40}"


def _with_ground_verdict(proof: Proof, collapse: Balance, case: Case) -> Proof:
    """What a collapse proves, with its failure laid on the ground only where the load cannot be to blame.

    A collapse that a heavier or a held load would stop shows that the footing is too light. It shows that the ground
    fails as well only where the footing's place can be filled in exactly.
    """
    problem = collapse.problem
    if not problem.loaded:
        is_as_given = problem.case.seismic == case.seismic
        return replace(proof, bare_ground_fails=is_as_given and collapse.admissible and collapse.ground_factor < 1)
    if not (proof.unstable and collapse.load_may_be_to_blame):
        return proof
    # With no power of the growing load, an upper bound of 0 came only from the verdict on the ground.
    return replace(proof, unstable=False, upper=proof.upper if collapse.load > 0 else math.inf)


def proved_result(case: Case, proof: Proof, evidence: Evidence) -> Result:
    """The result that says of a case just what some fields prove, so that a study can draw its conclusions again."""
    fields = tuple(evidence.fields)
    if proof.unstable or proof.carries_no_load:
        status: Status = "ground_unstable" if proof.unstable else "no_capacity"
        return Result(case, (Answer("bounds", "upper", 0.0, status, evidence=fields),))
    lightest = proof.least_carried if math.isfinite(proof.least_carried) else None
    details = Details(least=LeastPressure(proof.fails_below, lightest))
    answers = [Answer("bounds", "lower", proof.lower, details=details, evidence=fields)]
    if math.isfinite(proof.upper):
        answers.append(Answer("bounds", "upper", proof.upper))
    return Result(case, tuple(answers))
