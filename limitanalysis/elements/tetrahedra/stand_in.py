"""A circle that stands in for a pad while its sections are made.

The section that is swept makes nearly all of a pad's gap, and a solve in three dimensions is too slow to try many. So
each bound's section is adapted to a circle as wide as the pad, on the layers under its centre, in axial symmetry. Only
the meshes are taken from it. No bound is.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geometry.mesh.simplex import SimplexMesh
from limitanalysis.case.case import Case
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.kinematics import AXIAL
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.elements.bound import outflow_shares
from limitanalysis.elements.passes import solve_lower, solve_upper
from limitanalysis.elements.tetrahedra.section import Fan, first_section, fitted_to, scaled
from limitanalysis.elements.triangles.adapt import Slenderness, Wanted, made_anew, wanted_by_stress, wanted_by_velocity
from limitanalysis.elements.triangles.engine import RINGS
from limitanalysis.elements.triangles.first_mesh import meshed
from limitanalysis.problem.problem import Problem

#: Soil that would float is given this share of its total weight, since a case cannot have less than none.
_LEAST_WEIGHT = 0.01
#: The degrees of the stand-in's fields, in which the radius takes up one.
_STRESS_DEGREE = 3
_VELOCITY_DEGREE = 3
#: The share of a bound that its correction may cost. The stand-in's bounds only rank its meshes.
_ALLOWANCE = 0.05
#: A box is enlarged by this factor, up to so many times, while more than this share of a collapse passes its walls.
_ENLARGEMENT = 2.5
_MOST_ENLARGEMENTS = 5
_THROUGH_WALLS = 0.02
#: A section is made from finer ones, with these multiples of its triangles. The tries at its own size differ by chance.
_STEPS = (1.8, 1.3, 1.0, 1.0, 1.0)
#: A try may have this many times the triangles that are asked for.
_SLACK = 1.1
#: A small section may all but lock. So a try may be up to this large, if its bound is better by the second figure for
#: each share of triangles beyond the slack.
_MOST_SLACK = 1.5
_PRICE = 0.6
#: A mesh that must keep many lines has more triangles than it was asked for, so the next is asked for fewer; but for no
#: less than this share.
_LEAST_ASKED = 0.4
#: A section has too few triangles to spare for thin ones.
_SLENDERNESS = Slenderness(isotropy=0.05, widest=0.5)
#: In one soil, a plain fan often carries more than any remeshed section of its size. These are in order of size.
_FANS = (
    Fan(8, (0.4,)),
    Fan(12, (0.4,)),
    Fan(12, (0.15, 0.45)),
    Fan(16, (0.15, 0.45)),
    Fan(16, (0.08, 0.25, 0.55)),
    Fan(20, (0.05, 0.15, 0.33, 0.6)),
    Fan(26, (0.04, 0.12, 0.25, 0.45, 0.7)),
)


class _Try(NamedTuple):
    """A mesh of the stand-in, and what was found on it."""

    domain: Domain
    merit: float  #: the lower bound, or minus the upper
    wanted: Wanted


def roomy(box: SweptBox) -> SweptBox:
    """A box that does not confine the stand-in's collapse, which in layers may reach far along a weak one."""
    column = box.ground.column(0.0)
    if len({box.problem.layers[span.zone] for span in column}) == 1:
        return box
    for _ in range(_MOST_ENLARGEMENTS):
        layout = meshed(stand_in(box))
        lower = solve_lower(layout.domain, RINGS.lower_recipe(layout, _ALLOWANCE))
        if lower is None or outflow_shares(lower).sum() <= _THROUGH_WALLS:
            break
        box = scaled(box, _ENLARGEMENT)
    return box


def stress_section(box: SweptBox, count: int) -> SimplexMesh | None:
    """A section of about so many triangles that suits a pad's stress field; None if the stand-in has no such field."""

    def attempt(layout: SectionMesh) -> _Try | None:
        lower = solve_lower(layout.domain, replace(RINGS.lower_recipe(layout, _ALLOWANCE), degree=_STRESS_DEGREE))
        return None if lower is None else _Try(lower.domain, lower.value, wanted_by_stress(lower, _SLENDERNESS))

    return _best_section(box, attempt, count, _FANS)


def velocity_section(box: SweptBox, count: int) -> SimplexMesh | None:
    """A section of about so many triangles that suits a pad's collapse; None if the stand-in has none."""

    def attempt(layout: SectionMesh) -> _Try | None:
        upper = solve_upper(layout.domain, replace(RINGS.upper_recipe(layout, _ALLOWANCE), degree=_VELOCITY_DEGREE))
        return (
            None if upper is None else _Try(upper.domain, -upper.value, wanted_by_velocity(upper, None, _SLENDERNESS))
        )

    return _best_section(box, attempt, count)


def _best_section(
    box: SweptBox, attempt: Callable[[SectionMesh], _Try | None], count: int, fans: Sequence[Fan] = ()
) -> SimplexMesh | None:
    """The best try that is small enough: of the stand-in's mesh remeshed down in steps, and the finest of some fans."""
    circle = stand_in(box)
    last = attempt(meshed(circle))
    tries: list[_Try] = []
    asked = 1.0
    for multiple in _STEPS:
        if last is None:
            break
        layout = made_anew(circle, last.domain, last.wanted, round(asked * multiple * count))
        if multiple == 1:
            asked = min(max(asked * count / len(layout), _LEAST_ASKED), 1.0)
        last = attempt(layout)
        if last is not None and np.isfinite(last.merit):
            tries.append(last)
    sections = [each for each in (first_section(box, fan) for fan in fans) if len(each) <= _SLACK * count]
    if sections and box.is_level:
        points = sections[-1].points / circle.problem.length
        zones = circle.problem.section.zone_at(points[sections[-1].cells].mean(axis=1))
        last = attempt(SectionMesh(circle, circle.named(SimplexMesh(points, sections[-1].cells, zones)), np.array([0])))
        if last is not None and np.isfinite(last.merit):
            tries.append(last)
    if not tries:
        return None
    fewest = max(count, min(len(each.domain.mesh) for each in tries))

    def worth(each: _Try) -> float:
        """A try's merit, less a share for the triangles that it has too many."""
        return each.merit - abs(each.merit) * _PRICE * max(len(each.domain.mesh) / fewest - _SLACK, 0.0)

    best = max((each for each in tries if len(each.domain.mesh) <= _MOST_SLACK * fewest), key=worth)
    mesh = best.domain.mesh
    return fitted_to(box, replace(mesh, points=mesh.points * circle.problem.length))


def stand_in(box: SweptBox) -> Box:
    """The stand-in's box. Its unit of length is twice the pad's ``rim``."""
    problem = box.problem
    column = box.ground.column(0.0)
    surface = column[0].top if column[0].top > problem.profile.tolerance else 0.0
    soils: list[dict[str, object]] = []
    for zone, top, bottom in column:
        soil = problem.case.soil[problem.layers[zone]]
        values: dict[str, object] = {
            "unit_weight": max(-problem.body_forces[zone, 1], _LEAST_WEIGHT * problem.weights[zone]),
            "thickness": top - bottom if bottom > column[-1].bottom else None,
        }
        if soil.hoek_brown is None:
            values |= {"friction_angle": soil.friction_angle, "tension_cutoff": soil.tension_cutoff}
            values["cohesion"] = float(problem.cohesion(np.array([0.0, top]), zone))
            values["cohesion_gradient"] = max(-problem.cohesions[zone, 2], 0.0)
        else:
            rock = soil.hoek_brown.model_dump()
            values["hoek_brown"] = rock | {"sigma_ci": rock["sigma_ci"] / problem.stress}
        soils.append(values)
    roughness = problem.case.given_footing.roughness
    footing = {"shape": "circle", "width": 2 * box.rim, "embedment": surface, "roughness": roughness}
    ground = {"surcharge": problem.surcharges[0, 2]}
    if box.bottom <= problem.profile.bedrock:
        ground["bedrock_depth"] = surface - box.bottom
    circle = Problem.of(Case(footing, soils, ground=ground))
    reach = box.reach / circle.length
    bottom = circle.profile.bedrock if "bedrock_depth" in ground else box.bottom / circle.length
    return Box(circle, "greatest", -reach, reach, bottom, AXIAL)
