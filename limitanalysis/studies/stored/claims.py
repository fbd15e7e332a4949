"""What an answer claims, set against what is proved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from limitanalysis.results.proof import Proof
from limitanalysis.results.result import Answer
from limitanalysis.results.rounding import number

Verdict = Literal["verified", "does not hold", "not checked", "estimate"]
#: Another machine rounds otherwise, by far less than this share of a bound.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. An ``estimate`` is no bound, so there is nothing to verify."""

    method: str
    claim: str
    verdict: Verdict
    reason: str = ""


def claims(answer: Answer, proof: Proof, unit: str) -> Iterator[tuple[str, bool, str]]:
    """Each claim of a bound in words, whether it is proved, and what is proved in its place."""

    def at_least(name: str, stated: float, proved: float) -> tuple[str, bool, str]:
        found = f"the fields prove only {number(proved, 'lower', 10)} {unit}" if proved else "no field proves it"
        return f"{name} at least {number(stated, 'lower')} {unit}", stated <= proved * (1 + _ROUNDING), found

    def at_most(name: str, stated: float, proved: float) -> tuple[str, bool, str]:
        found = (
            f"the fields prove only {number(proved, 'upper', 10)} {unit}" if proved < math.inf else "no field proves it"
        )
        return f"{name} at most {number(stated, 'upper')} {unit}", stated >= proved * (1 - _ROUNDING), found

    if answer.kind != "estimate" and answer.status in ("ground_unstable", "no_capacity"):
        yield "capacity is zero", proof.unstable or proof.upper <= proof.too_light, "no field proves it"
    elif answer.kind == "lower" and answer.capacity is not None:
        yield at_least("capacity", answer.capacity, proof.lower)
    elif answer.kind == "upper" and answer.capacity is not None:
        yield at_most("capacity", answer.capacity, proof.upper)
    least = answer.details.get("least", {})
    if least.get("lower"):
        yield at_least("least load", least["lower"], proof.too_light)
    if least.get("upper") is not None:
        yield at_most("least load", least["upper"], proof.borne)
    if answer.details.get("ground_stands"):
        yield "the ground stands with no footing", proof.stands, "no field proves it"
