"""One solve of each bound on a given mesh, with the settings of its engine."""

from dataclasses import replace

from limitanalysis.domain.kinematics import AXIAL
from limitanalysis.domain.swept import Degrees, SweptMesh
from limitanalysis.elements.method import solid_bounds
from limitanalysis.elements.passes import solve_lower, solve_upper
from limitanalysis.elements.tetrahedra.engine import SOLIDS
from limitanalysis.elements.tetrahedra.section import Fan, first_box, first_section
from limitanalysis.elements.triangles.engine import RINGS, STRIP
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Result
from limitanalysis.settings import Settings

#: A rough square on clay. Salgado et al. (2004) give 5.523 and 6.221 by finite-element limit analysis; the figures
#: are recalled, and were not checked at the source.
SQUARE_AT_LEAST, SQUARE_AT_MOST = 5.523, 6.221


def engine_of(layout):
    if isinstance(layout, SweptMesh):
        return SOLIDS
    return RINGS if layout.box.kinematics is AXIAL else STRIP


def strip_mesh(case):
    return STRIP.first_mesh(Problem.of(case), "greatest")


def solid_mesh(case, *degrees):
    layout = SOLIDS.first_mesh(Problem.of(case), "greatest")
    return replace(layout, degrees=Degrees(*degrees)) if degrees else layout


def tiny_mesh(case, cuts=1):
    """The fewest tetrahedra of the lowest degrees that still carry a load."""
    box = first_box(Problem.of(case), "greatest")
    return SweptMesh(box, first_section(box, Fan(4)), 2, Degrees(1, 2, cuts=cuts))


def first_pass(case):
    """The result of the whole method in three dimensions, with no refinement."""
    return Result(case, tuple(solid_bounds(case, Settings(1.9, 1e-3, threads=1))))


def bracket_on(layout):
    """The lower and the upper bound on a mesh, as pressures in the case's units."""
    return [solve(layout, 0.01).value * layout.problem.stress for solve in (lower_on, upper_on)]


def lower_on(layout, allowance=0.005, cap=None, **changes):
    recipe = replace(engine_of(layout).lower_recipe(layout, allowance), **changes)
    return solve_lower(layout.stress_domain, recipe, cap=cap)


def upper_on(layout, allowance=0.005, **changes):
    recipe = replace(engine_of(layout).upper_recipe(layout, allowance), **changes)
    return solve_upper(layout.velocity_domain, recipe)


def in_case(layout, case):
    """The same mesh under another case."""
    return layout.posed(Problem.of(case), layout.goal)
