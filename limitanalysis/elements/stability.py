"""Whether the ground stands with no footing on it. Its scale and mesh are its own, and owe nothing to a footing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.case.keys import LOCAL_SURCHARGE, keys_in_use
from limitanalysis.domain.section import SectionMesh
from limitanalysis.elements.afar import CollapseFromAfar, view_from_afar
from limitanalysis.elements.bound import Upper
from limitanalysis.elements.bracket import Bracket, Target, is_enough, narrow
from limitanalysis.elements.far_field.base import LARGEST_FACTOR
from limitanalysis.elements.fields.choice import velocity_field
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.triangles.engine import STRIP, Triangles
from limitanalysis.problem.balance import RESIDUAL_FACTOR
from limitanalysis.problem.own_stress import bearing_pressure
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import slide
from limitanalysis.results.answer import Field
from limitanalysis.results.rounding import span
from limitanalysis.settings import Settings

#: To decide whether the ground stands, no greater factor than this is sought.
_DECIDING_CAP = 2.0
#: Deciding goes on until the bracket leaves 1, so the gap that paces it is a small one.
_DECIDING_GAP = 1e-3
#: Most ground is far from failing, and fields of these low degrees show it.
_DECIDING_VELOCITY_DEGREE = 3
_DECIDING_STRESS_DEGREE = 2
#: Ground that carries this share of the greatest factor that can be sought needs no upper bound.
_AMPLE = 0.8
#: A triangle reaches the level of the base if it comes within this many widths of it.
_AT_THE_BASE = 1e-6
#: The keys that can make the ground uneven under a level surface.
_UNEVEN_KEYS = {"soil.top", "soil.zone", "ground.water_table", "ground.bedrock", LOCAL_SURCHARGE}


@dataclass(frozen=True)
class Stability:
    """Bounds on the factor on weight, inertia, water and surcharge at which the ground collapses."""

    lower: float  #: 1 or more proves that it stands
    upper: float  #: less than 1 proves that it fails
    bracket: Bracket[SectionMesh] | None = None  #: the fields; none where statics alone gave the answer
    reason: str = ""  #: why it fails, where no field shows it
    evidence: tuple[Field, ...] = ()  #: what is stored for that reason: a collapse from afar


def by_statics(problem: Problem) -> Stability | None:
    """The stability of ground with no footing, where it takes no field to tell."""
    slab = slide(problem)
    if slab is not None:
        # Statics shows only that the factor is below 1, so the upper bound is the greatest number that is.
        return Stability(0.0, math.nextafter(1.0, 0.0), reason=slab.reason)
    if problem.is_unloaded:
        return Stability(math.inf, math.inf)
    if problem.section.is_level and not problem.shaking.boxes:
        # Each column of level ground carries itself, since no layer slides. Statically, it does under any factor.
        return Stability(1.0 if problem.kh.any() else LARGEST_FACTOR, math.inf)
    return None


def ground_stability(
    given: Case | Problem, settings: Settings, *, decide: bool = False, strategy: Strategy = STRIP.strategy
) -> Stability:
    """Narrow the bounds to the gap; or with ``decide``, only until it is known on which side of 1 the factor lies."""
    problem = given if isinstance(given, Problem) else Problem.of(given, loaded=False)
    known = by_statics(problem) or _failure_from_afar(problem, settings, strategy)
    if known is not None:
        return known
    cap = _DECIDING_CAP if decide else LARGEST_FACTOR

    def is_met(bracket: Bracket[SectionMesh]) -> bool:
        lower, upper = bracket.values
        if decide:
            return lower >= 1 or upper < 1
        greatest = min(cap, bracket.lower.ceiling) if bracket.lower else cap
        return lower >= max(1, _AMPLE * greatest) or is_enough(bracket, settings, 1.0)

    def describe(bracket: Bracket[SectionMesh]) -> str:
        lower, upper = span(*bracket.values, figures=3)
        return f"the ground alone: factor on its loads between {lower} and {upper}"

    if decide:
        # Under a detailed survey the triangles lie in fans with one side free each. There a quadratic stress is
        # statically determinate and cannot follow the kinks, so it needs one more degree.
        stress_degree = _DECIDING_STRESS_DEGREE + (1 if problem.profile.is_detailed else 0)
        settings = replace(settings, gap=_DECIDING_GAP)
        strategy = replace(
            strategy,
            velocity_degree=min(strategy.velocity_degree, _DECIDING_VELOCITY_DEGREE),
            stress_degree=min(strategy.stress_degree, stress_degree),
        )
    target = Target(is_met, describe, cap, lower_first=decide)
    bracket = narrow(Triangles(strategy=strategy), problem, "ground", target, settings)
    return Stability(*bracket.values, bracket)


def _failure_from_afar(problem: Problem, settings: Settings, strategy: Strategy) -> Stability | None:
    """The failure of an endless face whose cohesion grows with depth, at a scale that no box reaches; or None."""
    from_afar = view_from_afar(problem)
    # A case may be its own view from afar, and asking again would then never end.
    if from_afar is None or from_afar == problem.case:
        return None
    found = ground_stability(from_afar, settings, decide=True, strategy=strategy)
    if found.upper >= 1:
        return None
    reason = "the cohesion grows too slowly with depth for a face of unbounded height; give ground.slope_height"
    evidence: tuple[Field, ...] = ()
    if found.bracket and found.bracket.upper:
        evidence = (CollapseFromAfar(velocity_field(found.bracket.upper), problem.case),)
    return Stability(0.0, found.upper, reason=reason, evidence=evidence)


def is_steadied(problem: Problem) -> bool:
    """Whether the earthquake could hold up ground that fails without it: any but level layers that fall its way."""
    seismic = problem.case.seismic
    is_level = problem.section.is_level
    if seismic.kv and not is_level:
        return True
    if not seismic.kh:
        return False
    rises_its_way = (np.diff(problem.profile.ground[:, 1]) * seismic.kh > 0).any()
    is_uneven = not is_level and not _UNEVEN_KEYS.isdisjoint(keys_in_use(problem.case))
    slope_is_partly_shaken = bool(problem.shaking.boxes) and problem.profile.drop > 0
    return bool(rises_its_way or is_uneven or slope_is_partly_shaken)


def needs_footprint(collapse: Upper, problem: Problem) -> bool:
    """Whether a collapse of the bare ground moves soil or surcharge that is not there once the footing is.

    Then only the loaded ground, whose ``problem`` is given, can tell whether it stands. A solver leaves a trace of
    motion everywhere. It does not count if the collapse has the power to spare for stopping it, against many times the
    pressure that the ground bears there. The speed of any other part of the field has no say in that.
    """
    if problem.case.given_footing.shape != "strip":
        return False  # the ground fails all along z, and a pad is in the way of little of it
    corners = problem.from_case(collapse.domain.problem.to_case(collapse.domain.mesh.corners))
    x, y = corners[..., 0], corners[..., 1]
    # In widths, the base runs from x = −½ to ½ at y = 0.
    in_footprint = (x.min(axis=1) < 0.5) & (x.max(axis=1) > -0.5) & (y.max(axis=1) >= -_AT_THE_BASE)
    speeds = np.abs(collapse.checked.field.soil).max(axis=(1, 2))

    # Both powers are in the case's units.
    bare, balance = collapse.domain.problem, collapse.checked.balance
    spare = balance.body_forces + balance.surcharge - balance.dissipation - balance.correction
    to_spare = max(spare, 0.0) * bare.stress * bare.length
    pressure = RESIDUAL_FACTOR * bearing_pressure(problem) * problem.stress
    perimeter = (1 + problem.profile.shoulders.clip(min=0).sum()) * problem.length
    to_stop = pressure * perimeter * speeds[in_footprint].max(initial=0.0)
    return bool(to_stop > to_spare and problem.displaces)
