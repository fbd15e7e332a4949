"""How fine a solid's first mesh is, and how a larger budget is spent: on degrees, on slices, or on the section.

A budget is in units of *work*, which are about the seconds that a solve takes on one core of a desktop computer.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace

from geometry.mesh.simplex import SimplexMesh
from limitanalysis.domain.kinematics import SOLID
from limitanalysis.domain.swept import Degrees, SweptMesh
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.elements.scales import WEAK_EDGE, edge_strength_ratio
from limitanalysis.elements.tetrahedra.section import Fan, first_section
from limitanalysis.elements.tetrahedra.stand_in import stress_section, velocity_section
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.problem import Problem

#: The degrees of a first pass: the higher, if that is no more work than the last figure.
_LOWEST = Degrees(1, 2)
_PLAIN = Degrees(2, 3)
_FIRST_WORK = 2.0
#: A first pass that needs the higher degrees to carry anything gets them up to this work.
_LONGEST_FIRST_WORK = 8.0
#: The degrees of the later passes: the higher where the section is already fine, or few slices are needed.
_USUAL = Degrees(2, 3, cuts=2)
_HIGH = Degrees(3, 4, cuts=2)
#: Work grows as the number of cells to this power, since the factor fills in.
_FILL = 1.32
#: On pieces the cones cost this many times the work, and cvxpy takes the second figure as long without them.
_PIECES_WORK = 1.25
_CVXPY_WORK = 3.0
#: A solve takes up to 30 MB for each unit of work. To stay within 4 GB, two run side by side only up to the first
#: figure, and none is more than the second.
SIDE_BY_SIDE_WORK = 58.0
_MOST_WORK = 125.0
#: A mesh is planned for this share of those, since a section may come out larger than it was asked for.
_PLANNED = 0.88

#: Carving a slope out of a first mesh multiplies its cells by about this.
_CARVING = 1.1
_FIRST_SLICES = 2
#: The rays of the first fan. Half the ground has more sectors, and so can afford fewer.
_RAYS = 8
_RAYS_OF_A_HALF = 6
#: A ring's share of the rays, where the stress must fall to nothing at the footing's edge.
_NEAR_RING = 0.4
#: The smallest fan, over that under a central vertical load. A smaller one needs many more triangles around it.
_LEAST_FAN = 0.5
#: The fewest and most triangles of a section, and the most sectors to a quarter.
_FEWEST_TRIANGLES = 32
_MOST_TRIANGLES = 1000
_MOST_SLICES = 16
#: A quarter of a rectangle gets one more slice for every so many triangles.
_TRIANGLES_PER_SLICE = 24.0
#: A circle gets so many more sectors, since its polygons make a gap of their own. With friction the section makes
#: more of it.
_FOR_A_POLYGON = 3
_FOR_A_POLYGON_IN_SAND = 1
#: A section gets its next slice this share of the way before it is due.
_ROUNDING_UP = 0.2
#: Soil that must dilate locks in a section of fewer triangles than this.
_FEWEST_IN_SAND = 55


@dataclass(frozen=True)
class Field:
    """What the mesh of one of the two bounds costs, and what it needs."""

    is_stress: bool
    #: The work of a thousand tetrahedra, by the field's degree.
    work_by_degree: dict[int, float]
    #: The higher degree pays once it can have a section of so many triangles.
    triangles_before_degree: int
    section: Callable[[SweptBox, int], SimplexMesh | None]

    def suits_own_solver(self, problem: Problem) -> bool:
        """Whether the project's own solver can find this field.

        It has no power cones, which rock needs. And it needs a stress that lies strictly within the strength, of which
        there is none at a bare surface of soil with cohesion and a tension cut-off.
        """
        if any(rows.cone == "power" for each in problem.strengths for rows in SOLID.stress_form(each).rows):
            return False
        outline = problem.section.outline
        at_surface = [problem.case.soil[each] for each in problem.layers[outline.zones[outline.boundaries["surface"]]]]
        is_cut_off = any(soil.tension_cutoff and soil.cohesion for soil in at_surface)
        return not (self.is_stress and is_cut_off and not problem.case.ground.surcharge)

    def work(self, box: SweptBox, cells: float, degrees: Degrees) -> float:
        """The work of solving for this field on so many tetrahedra."""
        degree = degrees.stress if self.is_stress else degrees.velocity
        thousands_of_cells = cells / 1000
        work = self.work_by_degree[degree] * thousands_of_cells**_FILL
        if not self.suits_own_solver(box.problem):
            return _CVXPY_WORK * work
        return work * _PIECES_WORK if degrees.cuts > 1 else work

    def work_of(self, layout: SweptMesh) -> float:
        """The work of solving for this field on a layout."""
        domain = layout.stress_domain if self.is_stress else layout.velocity_domain
        return self.work(layout.box, int(domain.mesh.bounded.sum()), layout.degrees)


STRESS = Field(
    is_stress=True, work_by_degree={1: 3.0, 2: 15.0, 3: 54.0}, triangles_before_degree=55, section=stress_section
)
VELOCITY = Field(
    is_stress=False, work_by_degree={2: 7.0, 3: 13.0, 4: 53.0}, triangles_before_degree=65, section=velocity_section
)


def _first_fan(box: SweptBox) -> Fan:
    """The coarsest fan that suits the soil and the load."""
    problem = box.problem
    size = 1.0
    if not problem.is_embedded:
        # On the surface, a collapse shrinks with the effective width and with the load's inclination.
        shear = math.hypot(problem.load[0], problem.load_across[0])
        eccentricity = math.hypot(problem.load[2] / box.half_sides[0], problem.load_across[1] / box.half_sides[1])
        size = max(max(1 - eccentricity, 0) * (1 - shear), _LEAST_FAN)
    rings = (_NEAR_RING,) if edge_strength_ratio(problem) < WEAK_EDGE else ()
    return Fan(_RAYS_OF_A_HALF if box.copies <= 2 else _RAYS, rings, size)


def first_mesh(box: SweptBox) -> SweptMesh:
    """A mesh that is solved in seconds, if the ground allows. Raises ``NotApplicable`` if it would be too large."""
    fan = _first_fan(box)
    section = first_section(box, fan)
    work = STRESS.work(box, _cells(box, len(section), _FIRST_SLICES) * (1 if box.is_level else _CARVING), _PLAIN)
    # A linear stress carries nothing under a polygon on bare sand, so there the higher degrees are worth their time.
    needs_degree = box.is_round and bool(fan.rings) and work <= _LONGEST_FIRST_WORK
    layout = SweptMesh(box, section, _FIRST_SLICES, _PLAIN if work <= _FIRST_WORK or needs_degree else _LOWEST)
    if STRESS.work_of(layout) > _MOST_WORK:
        raise NotApplicable(
            f"the ground's {len(box.problem.case.soil)} soils and its lines need {len(layout)} tetrahedra, and more "
            "than 4 GB: give fewer layers or points"
        )
    return layout


def affordable(budget: float) -> float:
    """The work of each of the two solves in a pass that may take as long as one solve of a ``budget``."""
    in_turn = min(budget / 2, _PLANNED * _MOST_WORK)
    return in_turn if in_turn > SIDE_BY_SIDE_WORK else min(budget, _PLANNED * SIDE_BY_SIDE_WORK)


def within(field: Field, last: SweptMesh, budget: float) -> SweptMesh:
    """The best mesh for a field that is about a ``budget`` of work; or the ``last``, if there is none that is finer."""
    box = last.box
    # Cutting the ground adds cells, about as many for each one as it did before.
    cutting = max(len(last) / _cells(box, len(last.section), last.slices), 1.0)
    fewest = _FEWEST_IN_SAND if _is_frictional(box) and not field.is_stress else _FEWEST_TRIANGLES

    def triangles_for(degrees: Degrees) -> int:
        counts = range(fewest, _MOST_TRIANGLES)

        def work(count: int) -> float:
            return field.work(box, cutting * _cells(box, count, _slices(box, count)), degrees)

        return counts[max(bisect_right(counts, budget, key=work) - 1, 0)]

    degrees = _HIGH if triangles_for(_HIGH) >= field.triangles_before_degree else _USUAL
    triangles = triangles_for(degrees)
    if not field.suits_own_solver(box.problem):
        degrees = replace(degrees, cuts=1)
    section = field.section(box, triangles)
    layout = SweptMesh(box, last.section if section is None else section, _slices(box, triangles), degrees)
    return layout if field.work_of(layout) <= _MOST_WORK else last


def _is_frictional(box: SweptBox) -> bool:
    """Whether soil with friction lies within the footing's own size of its base."""
    near = (span.zone for span in box.ground.column(0.0) if span.top > -2 * box.rim)
    return any(box.problem.strength(zone).friction_angle > 0 for zone in near)


def _slices(box: SweptBox, triangles: int) -> int:
    """The sectors to a quarter that suit a section of this size."""
    slices = max(int(triangles / _TRIANGLES_PER_SLICE + _ROUNDING_UP), 2)
    if box.is_round:
        slices += _FOR_A_POLYGON_IN_SAND if _is_frictional(box) else _FOR_A_POLYGON
    if box.copies == 8:
        slices += slices % 2
    return min(slices, _MOST_SLICES)


def _cells(box: SweptBox, triangles: int, slices: int) -> float:
    """About how many tetrahedra a section sweeps. A disc under a central load has one sector, whatever its slices."""
    sectors = 1.0 if box.is_round and box.copies > 2 else 4 * slices / box.copies
    return 3 * triangles * sectors
