"""The cases that the finite elements can bound under a footing that is no strip. Any other is refused by its key."""

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.case.keys import require_accepted
from limitanalysis.domain.kinematics import SOLID
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.accepted import ACROSS, ANY_SECTION, CRITERIA, LEVEL_GROUND, SLOPE
from limitanalysis.problem.contact import why_no_capacity
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import slide
from limitanalysis.strength.criteria import strength_of
from limitanalysis.verify.slivers import base_carries_surcharge

#: Axial symmetry takes a slope's keys only where they describe level ground.
_AXIAL_KEYS = LEVEL_GROUND | SLOPE | CRITERIA | {"soil.pore_pressure_ratio"}
#: A zone would go on for ever along z, which is seldom what is meant under a pad.
_SOLID_KEYS = (ANY_SECTION | ACROSS) - {"soil.zone"}
#: The most times by which a rectangle's longer side may exceed its shorter.
_SLENDEREST = 100.0
#: The least half-width of an extent, in widths. It holds the polygon around a circle.
_NARROWEST = 0.55


def require_axial(case: Case) -> None:
    """Refuse whatever axial symmetry cannot honour."""
    if case.asymmetries:
        raise NotApplicable(f"{', '.join(case.asymmetries)}: the case has no axial symmetry")
    scope = "axial symmetry needs level layers of isotropic soil or rock that are given by their depths"
    require_accepted(case, _AXIAL_KEYS, scope)
    if case.profile.drop:
        raise NotApplicable(f"ground.slope_angle = {case.ground.slope_angle:g}: {scope}")
    _require_isotropy(case)


def require_solid(case: Case) -> None:
    """Refuse whatever the tetrahedra cannot honour."""
    footing, seismic = case.given_footing, case.seismic
    if footing.shape == "strip":
        raise NotApplicable('footing.shape = "strip": tetrahedra are for a circle, a square or a rectangle')
    require_accepted(case, _SOLID_KEYS, f"a {footing.shape} is bracketed only on layers that go on along z")
    _require_isotropy(case)
    if footing.length and not 1 / _SLENDEREST <= footing.length / footing.width <= _SLENDEREST:
        raise NotApplicable(f"footing.length = {footing.length:g}: it must be within {_SLENDEREST:g} times the width")
    if seismic.kh and seismic.extent and seismic.extent[0] <= _NARROWEST * footing.width:
        raise NotApplicable(f"seismic.extent: its half-width must be more than {_NARROWEST:g} × footing.width")
    problem = Problem.of(case)
    _require_no_step_at_an_edge(problem)
    if footing.shape == "circle":
        _require_slivers_that_can_be_carried(problem)


def _require_isotropy(case: Case) -> None:
    """Refuse a criterion that is stated only in plane strain."""
    for soil in case.soil:
        strength, _ = strength_of(soil)
        if not SOLID.admits(strength):
            raise NotApplicable(f"{strength.key}: it is stated only in plane strain, so the footing must be a strip")


def _require_no_step_at_an_edge(problem: Problem) -> None:
    """Refuse ground that steps up at a pad's edge. The footing's side would touch only the lower part of the step."""
    profile = problem.profile
    for x, shoulder in zip((-0.5, 0.5), profile.shoulders.tolist(), strict=True):
        at_the_edge = profile.ground[np.abs(profile.ground[:, 0] - x) <= profile.tolerance, 1]
        if at_the_edge.max(initial=shoulder) > shoulder + profile.tolerance:
            raise NotApplicable("ground.surface: it steps up at the very edge of the pad. Leave some room between them")


def _require_slivers_that_can_be_carried(problem: Problem) -> None:
    """Refuse a circle whose polygon could not stand for it, for the loads on the ground between the two."""
    case = problem.case
    if problem.is_embedded and any(soil.pore_pressure_ratio for soil in case.soil):
        raise NotApplicable("soil.pore_pressure_ratio: in three dimensions an embedded circle cannot have it")
    table = np.reshape(problem.section.survey.water, (-1, 2))
    steps = table[1:, 0][np.diff(table[:, 0]) <= problem.profile.tolerance]
    if problem.is_embedded and (np.abs(steps) <= 0.5 + problem.profile.tolerance).any():
        raise NotApplicable("ground.water_table: it may not have a vertical step within an embedded circle's width")
    if not (base_carries_surcharge(problem) or slide(problem) or why_no_capacity(problem)):
        raise NotApplicable(
            f"footing.roughness = {case.given_footing.roughness:g}: a circle on the surface is bracketed only if its "
            "base could carry the inertia of the surcharge about it"
        )
