"""Whether the ground stands with no footing on it."""

import math
from dataclasses import dataclass, replace

from limitanalysis.case.case import Case
from limitanalysis.elements.box import Domain
from limitanalysis.elements.bracket import Aim, Bracket, narrow
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import local_region, slide
from limitanalysis.settings import Settings

_STRATEGY = Strategy()


@dataclass(frozen=True)
class Stability:
    """Bounds on the factor by which weight, inertia and surcharge can be multiplied before the ground collapses."""

    lower: float  #: 1 or more proves that it stands
    upper: float  #: less than 1 proves that it fails
    bracket: Bracket | None = None  #: the fields; none where statics alone gave the answer


def ground_stability(
    case: Case, settings: Settings, *, decide: bool = False, strategy: Strategy = _STRATEGY
) -> Stability:
    """Narrow the bounds to the gap; or with ``decide``, only until it is known on which side of 1 the factor lies."""
    problem = Problem.of(case)
    if slide(problem) is not None:
        return Stability(0.0, math.nextafter(1.0, 0.0))
    if not (problem.body_forces.any() or problem.surcharge.any()):
        return Stability(math.inf, math.inf)
    if decide and problem.profile.drop == 0 and math.isinf(local_region(problem).left):
        return Stability(1.0, math.inf)  # each column of level ground carries itself, since no layer slides
    far = _from_afar(case) if math.isinf(problem.profile.drop) and problem.gradients[-1] else case
    limit = ground_stability(far, settings, decide=decide, strategy=strategy) if far != case else None
    if limit and limit.upper < 1:
        return Stability(0.0, limit.upper)
    cap = 2.0 if decide else 100.0

    def met(bracket: Bracket) -> bool:
        lower, upper = bracket.values
        return (lower >= 1 or upper < 1) if decide else (lower > 0.8 * cap or bracket.gap <= settings.gap)

    def describe(bracket: Bracket) -> str:
        return "the ground alone: factor on its loads between {:.3g} and {:.3g}".format(*bracket.values)

    if decide:
        # Most ground is far from failing, and the cheapest fields show it.
        settings = replace(settings, gap=1e-3)
        strategy = replace(strategy, velocity_degree=min(strategy.velocity_degree, 3), stress_cuts=1)
    bracket = narrow(Domain.around(problem, loaded=False), Aim(met, describe, cap), settings, strategy)
    lower, upper = bracket.values
    return Stability(min(lower, limit.lower if limit else lower), min(upper, limit.upper if limit else upper), bracket)


def _from_afar(case: Case) -> Case:
    """An endless face at the scale where only the last layer counts, and of its cohesion only the growth with depth."""
    soil = case.soil[-1].model_dump() | {"cohesion": 0.0}
    ground = {"slope_angle": case.ground.slope_angle, "water_depth": None if case.ground.water_depth is None else 0.0}
    return Case({"width": 1.0}, soil, ground=ground, seismic=case.seismic)
