"""The least load that a footing needs. The loads that are borne form a range, and it need not start at zero.

Under too light a load the base heaves, floats or slides. A load is borne only if it lies between two that have a field.
"""

import math
from dataclasses import dataclass, replace

from limitanalysis.elements.bracket import Bracket, Target, narrow
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.elements.stability import Stability
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.problem import Problem
from limitanalysis.results.rounding import span
from limitanalysis.settings import Settings

#: A least load needs no closer bounds than the gap of this share of the greatest.
_SMALL = 0.1


@dataclass(frozen=True)
class LeastLoad:
    """Bounds on the least load, in the problem's units."""

    lower: float = 0.0  #: any less is proved to fail
    upper: float = math.inf  #: a stress field bears this
    collapse: Upper | None = None  #: the one that proves the lower bound, unless the footing's statics does
    stresses: Lower | None = None  #: the field that proves the upper bound, unless another does

    @property
    def balance(self) -> Balance | None:
        """That of the collapse."""
        return self.collapse.checked.balance if self.collapse else None

    def to_dict(self, problem: Problem) -> dict[str, float | None]:
        """As pressures in the case's units."""
        upper = self.upper * problem.stress if math.isfinite(self.upper) else None
        return {"lower": self.lower * problem.stress, "upper": upper}


def needs_no_load(problem: Problem) -> bool:
    """Whether a field of the ground alone, which leaves the footing's place bare, bears the footing with no load."""
    return not (problem.displaces or problem.uplift.any() or problem.held.any())


def least_load(greatest: Bracket, ground: Stability, settings: Settings, strategy: Strategy) -> LeastLoad:
    """Bound it to the gap, or until a field bears the working load with a margin."""
    problem = greatest.meshed.problem
    if ground.lower >= 1 and needs_no_load(problem):
        return LeastLoad(0.0, 0.0)
    floor, capacity = load_range(problem)[0], greatest.values[0]
    if greatest.first_borne is None or greatest.ending == "interrupt":
        return LeastLoad(floor)
    working = problem.working_load or math.inf

    def bounds(bracket: Bracket) -> tuple[float, float]:
        return max(floor, -bracket.values[1]), max(-bracket.values[0], 0.0)

    def met(bracket: Bracket) -> bool:
        lower, upper = bounds(bracket)
        small = _SMALL * capacity * (not lower / 2 <= working < 2 * upper)
        return math.isfinite(upper) and upper - lower <= settings.gap * max((upper + lower) / 2, small)

    def describe(bracket: Bracket) -> str:
        lower, upper = span(*(value * problem.stress for value in bounds(bracket)))
        return f"the least load: {lower} to {upper} {problem.case.unit_system.stress}"

    meshed = replace(greatest.first_borne, box=replace(greatest.first_borne.box, goal="least"))
    bracket = narrow(meshed, Target(met, describe, lower_first=True), settings, strategy, greatest.engine)
    if bracket.ending == "interrupt":
        raise KeyboardInterrupt
    lower, upper = bounds(bracket)
    # The field of the greatest load is one more that is known.
    upper = min(upper, greatest.lower.value if greatest.lower else math.inf)
    proved = bracket.upper is not None and -bracket.upper.value >= lower > 0
    return LeastLoad(lower, upper, bracket.upper if proved else None, bracket.lower)
