"""What a result claims, set against what its own fields prove and against what all the others show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from limitanalysis.results.answer import Answer, Status
from limitanalysis.results.proof import Proof
from limitanalysis.results.rounding import number
from limitanalysis.studies.stored.evidence import Evidence
from limitanalysis.studies.stored.findings import Finding

#: Another machine rounds otherwise, by far less than this fraction of a bound.
_ROUNDING = 1e-9
#: The rounding of a stress field's residuals, as a fraction of the capacity that is proved.
_NOISE = 1e-13
#: The figures that it takes to show a difference of that size.
_FIGURES = 10
#: Two bounds that meet, as at sliding, may cross by what their checks allow. By more than this share, they conflict.
_CROSSING = 1e-5
_NO_PROOF = "no field proves it"


@dataclass(frozen=True)
class Claim:
    """One statement that a result makes."""

    words: str
    is_proved: bool
    proved_instead: str = _NO_PROOF
    refutation: str = ""  #: what other fields, or statics, show that cannot be true if this is
    #: Whether an honest result always holds the field for it. If not, a claim that lacks one is only not checked.
    needs_its_field: bool = True

    def finding(self, method: str, evidence: Evidence) -> Finding:
        """The verdict on this claim. Unless it is refuted, it fails only if all its fields were at hand."""
        if self.is_proved:
            if self.refutation:
                return Finding(method, self.words, "does not hold", self.refutation)
            return Finding(method, self.words, "verified", evidence.caveat)
        if evidence.unsound:
            return Finding(method, self.words, "does not hold", evidence.unsound)
        if self.refutation:
            return Finding(method, self.words, "does not hold", f"{self.proved_instead}, and {self.refutation}")
        if evidence.is_complete and self.needs_its_field:
            return Finding(method, self.words, "does not hold", self.proved_instead)
        return Finding(method, self.words, "not checked", evidence.missing or "no field is stored for it")


class Bracket(Protocol):
    """The two ends of a factor, of which either may be unknown."""

    @property
    def lower(self) -> float | None:
        """The factor is at least this."""

    @property
    def upper(self) -> float | None:
        """The factor is at most this."""


def claims(answer: Answer, own: Proof, whole: Proof, unit: str) -> Iterator[Claim]:
    """Each claim of an answer. ``own`` is what its method's fields prove, and ``whole`` what all the fields do.

    ``unit`` names the case's unit of stress.
    """
    if answer.kind != "estimate" and answer.status != "ok":
        yield from status_claims(answer.status, own, whole)
    elif answer.kind == "lower" and answer.capacity is not None:
        claim = _at_least("capacity", answer.capacity, own.lower, unit)
        if answer.capacity > 0 and whole.unstable:
            yield replace(claim, refutation="the ground is proved to fail by itself")
        else:
            yield _unless_above(claim, answer.capacity, whole.upper, unit)
    elif answer.kind == "upper" and answer.capacity is not None:
        claim = _at_most("capacity", answer.capacity, own.upper, unit)
        yield _unless_below(claim, answer.capacity, whole.lower, unit)

    least = answer.details.least
    # A least load of at least 0 is no claim.
    if least and least.lower:
        claim = _at_least("least load", least.lower, own.fails_below, unit)
        yield _unless_above(claim, least.lower, whole.least_carried, unit)
    if least and least.upper is not None:
        # A least load may be nothing but a correction, whose rounding is that of the stresses and not its own.
        claim = _at_most("least load", least.upper, max(own.least_carried - _NOISE * own.lower, 0.0), unit)
        yield _unless_below(claim, least.upper, whole.fails_below, unit)
    if answer.details.ground_stands:
        refutation = "it is proved to fail with none" if whole.bare_ground_fails else ""
        yield Claim("the ground stands with no footing", own.stands, refutation=refutation)


def status_claims(status: Status, own: Proof, whole: Proof) -> Iterator[Claim]:
    """What a status of zero capacity claims: that no load is carried, and perhaps that the ground is at fault."""
    if status not in ("ground_unstable", "no_capacity"):
        return
    is_zero = own.carries_no_load or (status == "ground_unstable" and own.unstable)
    is_carried = whole.lower > 0 or 0 < whole.least_carried < math.inf
    yield Claim("capacity is zero", is_zero, refutation="a stress field carries a load" if is_carried else "")
    if status == "ground_unstable":
        # Ground that stands in the earthquake may still be proved to fail in a lesser one.
        fails = own.unstable or own.bare_ground_fails
        refutation = "it is proved to stand" if whole.stands and not own.unstable else ""
        yield Claim("the ground fails with no footing", fails, refutation=refutation, needs_its_field=False)


def bracket_claims(stated: Bracket, proved: Bracket) -> Iterator[Claim]:
    """The claim of each end that is stated of a factor, set against the bracket that the fields prove."""
    most = math.inf if proved.upper is None else proved.upper
    least = 0.0 if proved.lower is None else proved.lower
    if stated.lower is not None:
        claim = _at_least("", stated.lower, least, "")
        # Even a lower end of 0 says something: that the case stands with no shear, or with no earthquake.
        claim = replace(claim, is_proved=claim.is_proved and proved.lower is not None)
        yield _unless_above(claim, stated.lower, most, "")
    if stated.upper is not None:
        yield _unless_below(_at_most("", stated.upper, most, ""), stated.upper, least, "")


def verdict_claim(words: str, stated: bool, proved: bool | None) -> Claim:
    """The claim of a verdict, such as that the working load is carried, set against the one that the fields give."""
    is_refuted = proved is not None and proved != stated
    return Claim(words, proved == stated, refutation="the fields prove the opposite" if is_refuted else "")


def contradiction(proof: Proof) -> str:
    """How the fields and the statics of one case contradict each other, whatever is claimed; empty if they do not."""
    if _exceeds(proof.lower, proof.upper):
        return "a stress field carries a load that is proved to be too heavy"
    if _exceeds(proof.fails_below, proof.least_carried):
        return "a stress field carries a load that is proved to be too light"
    if proof.stands and proof.bare_ground_fails:
        return "the ground is proved both to stand and to fail with no footing"
    return ""


def _exceeds(first: float, second: float) -> bool:
    """Whether one value lies above another by more than two true bounds can cross."""
    return first > second * (1 + _CROSSING)


def _at_least(name: str, stated: float, proved: float, unit: str) -> Claim:
    """The claim that a value is at least ``stated``. A ``proved`` value of 0 is no proof."""
    claim = Claim(f"{name} at least {number(stated, 'lower')} {unit}".strip(), stated <= proved * (1 + _ROUNDING))
    if proved == 0:
        return claim
    return replace(claim, proved_instead=f"the fields prove only {number(proved, 'lower', _FIGURES)} {unit}".strip())


def _at_most(name: str, stated: float, proved: float, unit: str) -> Claim:
    """The claim that a value is at most ``stated``. An infinite ``proved`` value is no proof."""
    claim = Claim(f"{name} at most {number(stated, 'upper')} {unit}".strip(), stated >= proved * (1 - _ROUNDING))
    if math.isinf(proved):
        return claim
    return replace(claim, proved_instead=f"the fields prove only {number(proved, 'upper', _FIGURES)} {unit}".strip())


def _unless_above(claim: Claim, stated: float, most: float, unit: str) -> Claim:
    """The claim of a lower bound, which is refuted if it lies above ``most``, a proved upper bound."""
    if not _exceeds(stated, most):
        return claim
    return replace(claim, refutation=f"it is proved to be at most {number(most, 'upper')} {unit}".strip())


def _unless_below(claim: Claim, stated: float, least: float, unit: str) -> Claim:
    """The claim of an upper bound, which is refuted if it lies below ``least``, a proved lower bound."""
    if not _exceeds(least, stated):
        return claim
    return replace(claim, refutation=f"it is proved to be at least {number(least, 'lower')} {unit}".strip())
