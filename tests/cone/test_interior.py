"""The project's own interior-point solver, against cvxpy with Clarabel and against dense linear algebra."""

import math
from functools import cache

import numpy as np
import pytest
from solving import lower_on, tiny_mesh, upper_on

import limitanalysis as la
from limitanalysis.cone import solver
from limitanalysis.cone.interior.cholesky import Breakdown, Cholesky
from limitanalysis.cone.interior.path import points_near_the_optimum
from limitanalysis.cone.interior.standard import Unsuitable
from limitanalysis.cone.program import Program
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.statement import Dual
from limitanalysis.elements.upper import UpperProgram

CLAY = la.Case({"shape": "square", "width": 2}, {"cohesion": 1})
CASES = {
    "clay": CLAY,
    "sand": CLAY.with_values(cohesion=0, friction_angle=30, unit_weight=1, surcharge=1),
    "cut-off": CLAY.with_values(friction_angle=10, tension_cutoff=True, surcharge=0.5),
    "smooth": CLAY.with_values(roughness=0),
}
GAP = 1e-3
EFFORT = solver.Effort(gap=1e-5, feasibility=1e-7, regularisation=1e-7, factorisation="faer")


@cache
def optima_by_cvxpy(name, cuts):
    """The optima of the lower bound's program and of the upper bound's, in the problem's units."""
    layout = tiny_mesh(CASES[name], cuts)
    lower = solver.solve(LowerProgram(layout.stress_domain, layout.degrees.stress).program, EFFORT)
    upper = solver.solve(UpperProgram(layout.velocity_domain, layout.degrees.velocity, Dual).program, EFFORT)
    return -lower.value, -upper.value


@pytest.mark.slow
@pytest.mark.parametrize("cuts", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_its_checked_bounds_lie_just_outside_the_optima_of_cvxpy(name, cuts):
    layout = tiny_mesh(CASES[name], cuts)
    best_lower, best_upper = optima_by_cvxpy(name, cuts)
    # With no efforts, it cannot fall back on cvxpy.
    lower = lower_on(layout, own_gap=GAP, efforts=[])
    upper = upper_on(layout, own_gap=GAP, efforts=[])
    assert lower is not None and upper is not None
    assert -2 * GAP < lower.value / best_lower - 1 < 1e-4
    assert -1e-4 < upper.value / best_upper - 1 < 2 * GAP


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clay", "sand"])
def test_a_deadline_that_has_passed_gives_no_wrong_bound(name):
    layout = tiny_mesh(CASES[name])
    best_lower, best_upper = optima_by_cvxpy(name, 1)
    lower = lower_on(layout, own_gap=GAP, deadline=-math.inf)
    upper = upper_on(layout, own_gap=GAP, deadline=-math.inf)
    # Each is short of the optimum, since the solver has stopped early and nothing has taken over.
    assert lower is None or lower.value < (1 - 2 * GAP) * best_lower
    assert upper is None or upper.value > (1 + 2 * GAP) * best_upper


def test_a_solve_that_is_stopped_gives_no_point():
    program = LowerProgram(tiny_mesh(CLAY).stress_domain, 1).program
    assert not list(points_near_the_optimum(program, "unknowns", GAP, stop=lambda: True))


def test_a_power_cone_is_unsuitable():
    program = Program()
    columns = program.variables(1, 3)
    program.add_cost(1.0, columns)
    program.constrain("zero", np.array([[[0.0, 0.0, 1.0]]]), columns, offset=-1.0)
    program.constrain("power", np.eye(3)[None], columns, exponent=0.5)
    with pytest.raises(Unsuitable, match="power"):
        next(points_near_the_optimum(program, "unknowns", GAP, stop=lambda: False))


def grid_of_elements(side):
    """Elements on the squares of a grid, and a few with padding. One last equation is in every square."""
    nodes = np.arange(side**2).reshape(side, side)
    corners = [nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:], np.full((side - 1, side - 1), side**2)]
    padded = np.column_stack([nodes[0], nodes[-1], np.full(side, -1)])
    return [np.stack(corners, axis=-1).reshape(-1, 5), padded], side**2 + 1


@pytest.mark.parametrize("side", [3, 32], ids=["one front", "dissected"])
def test_the_cholesky_factor_solves_as_the_dense_matrix_does(side):
    random = np.random.default_rng(0)
    equations, count = grid_of_elements(side)
    cholesky = Cholesky(equations, count)
    # The second factorisation works in the memory of the first.
    for _ in range(2):
        roots = [random.standard_normal((*each.shape, 8)) for each in equations]
        matrices = [each @ each.mT for each in roots]
        dense = np.zeros((count + 1, count + 1))
        for rows, values in zip(equations, matrices, strict=True):
            np.add.at(dense, (rows[:, :, None], rows[:, None, :]), values)
        right = random.standard_normal(count)
        cholesky.factorise(matrices)
        assert cholesky.solve(right) == pytest.approx(np.linalg.solve(dense[:-1, :-1], right), abs=1e-9)


def test_a_matrix_that_is_not_definite_breaks_down():
    with pytest.raises(Breakdown):
        Cholesky([np.array([[0, 1]])], 2).factorise([np.array([[[1.0, 2.0], [2.0, 1.0]]])])
