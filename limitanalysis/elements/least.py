"""The least load that a footing needs. The loads that are carried form a range, and it need not start at zero.

Under too light a load the base heaves, floats or slides. A load counts as carried only if it lies between two that
each have a stress field.
"""

import math
from dataclasses import dataclass

from limitanalysis.elements.bound import Lower, Upper
from limitanalysis.elements.bracket import Bracket, Target, narrow_from
from limitanalysis.elements.engine import AnyMesh
from limitanalysis.elements.stability import Stability
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.problem import Problem
from limitanalysis.results.details import LeastPressure
from limitanalysis.results.rounding import span
from limitanalysis.settings import Settings

#: A least load needs no closer bounds than the gap of this share of the greatest...
_SMALL = 0.1
#: ...unless the working load lies within this factor of it, so that the verdict may depend on it.
_NEAR = 2.0


@dataclass(frozen=True)
class LeastLoad:
    """Bounds on the least load, in the problem's units."""

    lower: float = 0.0  #: any less is proved to fail
    upper: float = math.inf  #: a stress field carries this
    collapse: Upper | None = None  #: the field that proves the lower bound, unless the footing's statics does
    stresses: Lower | None = None  #: the field that proves the upper bound, unless another does

    def as_pressures(self, problem: Problem) -> LeastPressure:
        """The two bounds in the case's unit of stress."""
        upper = self.upper * problem.stress if math.isfinite(self.upper) else None
        return LeastPressure(self.lower * problem.stress, upper)


def needs_no_load(problem: Problem) -> bool:
    """Whether a field of the ground alone, which leaves the footing's place bare, carries the footing with no load."""
    return not (problem.displaces or problem.uplift.any() or problem.has_held_load)


def least_load(greatest: Bracket[AnyMesh], ground: Stability, settings: Settings) -> LeastLoad:
    """Bracket the least load, from a mesh on which the greatest was found. Ctrl-C is raised to the caller."""
    problem = greatest.layout.problem
    if ground.lower >= 1 and needs_no_load(problem):
        return LeastLoad(0.0, 0.0)
    by_statics = load_range(problem)[0]
    if greatest.coarsest_feasible_mesh is None or greatest.ending == "interrupt":
        return LeastLoad(by_statics)
    capacity, _ = greatest.values
    working = problem.working_load or math.inf

    def least(bracket: Bracket[AnyMesh]) -> tuple[float, float]:
        """Bounds on the least load, from a bracket on its negative."""
        lower, upper = bracket.values
        return max(by_statics, -upper), max(-lower, 0.0)

    def is_met(bracket: Bracket[AnyMesh]) -> bool:
        lower, upper = least(bracket)
        size = (upper + lower) / 2
        if not lower / _NEAR <= working < _NEAR * upper:
            size = max(size, _SMALL * capacity)
        return math.isfinite(upper) and upper - lower <= settings.gap * size

    def describe(bracket: Bracket[AnyMesh]) -> str:
        lower, upper = span(*(value * problem.stress for value in least(bracket)))
        return f"the least load: {lower} to {upper} {problem.case.unit_system.stress}"

    layout = greatest.coarsest_feasible_mesh.posed(problem, "least")
    bracket = narrow_from(greatest.engine, layout, Target(is_met, describe, lower_first=True), settings)
    if bracket.ending == "interrupt":
        raise KeyboardInterrupt
    lower, upper = least(bracket)
    if greatest.lower:
        # The field of the greatest load is one more that is known.
        upper = min(upper, greatest.lower.value)
    collapse_governs = bracket.upper is not None and -bracket.upper.value >= lower > 0
    return LeastLoad(lower, upper, bracket.upper if collapse_governs else None, bracket.lower)
