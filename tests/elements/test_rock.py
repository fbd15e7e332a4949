"""Hoek–Brown rock under a circle and a pad. The criterion states only its plane cone, and the rest follows."""

import numpy as np
import pytest
from solving import lower_on, solid_mesh, tiny_mesh, upper_on

import limitanalysis as la
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import solve
from limitanalysis.domain.kinematics import AXIAL, SOLID
from limitanalysis.strength.criteria import strength_of
from limitanalysis.strength.mohr_coulomb import MohrCoulomb
from limitanalysis.strength.principal import PrincipalStrength

ROCK = {"hoek_brown": {"sigma_ci": 10_000, "mb": 1.2, "s": 0.004, "a": 0.5}, "unit_weight": 0}
CIRCLE = la.Case({"shape": "circle", "width": 2}, ROCK)


def least_stress(form, cohesion, direction, held):
    """How far a stress can go from ``held`` in a direction within a form."""
    program = Program()
    distance, one = program.variables(2, 1)
    program.constrain("zero", np.ones((1, 1, 1)), one[None], -1.0)
    program.apply(form, np.column_stack([direction, held])[None], np.r_[distance, one][None], np.array([cohesion]))
    program.add_cost(-1.0, distance)
    return solve(program).at(distance)[0]


def components(kinematics, tensor):
    if kinematics is AXIAL:
        return tensor[[0, 1, 0, 2], [0, 1, 1, 2]]
    return tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


@pytest.mark.parametrize("kinematics", [AXIAL, SOLID], ids=lambda each: each.name)
@pytest.mark.parametrize("axis", [(0.6, 0.8, 0), (0, 0, 1)])
@pytest.mark.parametrize("confinement", [0, 0.5, 3])
def test_a_triaxial_test_fails_on_hoek_and_browns_curve(kinematics, axis, confinement):
    """Stresses are in MPa: σ1 − σ3 = σci (mb σ3 / σci + s)^a."""
    rock, cohesion = strength_of(CIRCLE.soil[0])
    direction, held = components(kinematics, -np.outer(axis, axis)), components(kinematics, -confinement * np.eye(3))
    deviator = least_stress(kinematics.stress_form(rock), cohesion / 1000, direction, held)
    assert deviator == pytest.approx(10 * (1.2 * confinement / 10 + 0.004) ** 0.5, rel=1e-5)
    assert kinematics.stress_excess(rock, held + deviator * direction, np.array(cohesion / 1000)) == pytest.approx(
        0, abs=1e-5
    )


@pytest.mark.parametrize("soil", [MohrCoulomb(30), MohrCoulomb(0, tension_cutoff=True)], ids=str)
@pytest.mark.parametrize(
    ("name", "size"), [("axial_stress_form", 4), ("spatial_stress_form", 6), ("spatial_traction_form", 3)]
)
def test_the_general_cones_are_the_sets_that_mohr_coulomb_writes_out(soil, name, size):
    general = getattr(PrincipalStrength, name).func(soil)
    held = {4: [-1, -1, 0, -1], 6: [-1, -1, -1, 0, 0, 0], 3: [0, 0, -1]}[size]
    for direction in np.abs(np.random.default_rng(2).normal(size=(3, size))):
        reach = least_stress(general, 1.0, direction, held)
        assert reach == pytest.approx(least_stress(getattr(soil, name), 1.0, direction, held), rel=1e-5)


@pytest.fixture(scope="module")
def circle():
    return la.solve(CIRCLE, gap=0.1, time_limit=600)


@pytest.mark.slow
def test_a_circle_carries_more_than_two_columns_of_stress_do(circle):
    """Beside the footing the rock carries its unconfined strength sideways, which confines a column under it."""
    unconfined = 10_000 * 0.004**0.5
    by_columns = unconfined + 10_000 * (1.2 * unconfined / 10_000 + 0.004) ** 0.5
    assert circle.gap <= 0.1 and circle.lower > by_columns


@pytest.mark.slow
def test_axial_symmetry_and_tetrahedra_overlap(circle):
    layout = solid_mesh(CIRCLE, 2, 3)
    lower, upper = (solve(layout, 0.01).value * layout.problem.stress for solve in (lower_on, upper_on))
    assert 0.6 * circle.lower < lower <= circle.upper and circle.lower <= upper < 1.6 * circle.upper


@pytest.mark.slow
def test_a_square_is_bracketed_stored_and_verified(circle, tmp_path):
    """A square holds the circle of its width, and lies within that of its diagonal, which has π/2 times its area."""
    square = la.solve(CIRCLE.with_values(shape="square"), gap=1.9)
    assert 0 < square.lower <= np.pi / 2 * circle.upper and np.pi / 4 * circle.lower <= square.upper
    square.save(tmp_path)
    assert la.read_result(tmp_path).answer(kind="lower").field is not None


@pytest.mark.slow
@pytest.mark.parametrize("solve_on", [lower_on, upper_on])
def test_cvxpy_takes_over_where_the_own_solver_is_unsuitable(solve_on):
    by_cvxpy = solve_on(tiny_mesh(CIRCLE), own_gap=None)
    after_falling_back = solve_on(tiny_mesh(CIRCLE, cuts=2), own_gap=0.01)
    assert after_falling_back.domain.cuts == 1
    assert 0 < after_falling_back.value == pytest.approx(by_cvxpy.value, rel=1e-6)
    assert solve_on(tiny_mesh(CIRCLE), own_gap=0.01, efforts=[]) is None


def test_anisotropic_clay_is_refused_by_name_under_a_circle():
    clay = la.Case(CIRCLE.footing, {"cohesion": 10, "anisotropy": {"extension": 0.5, "shear": 0.7}})
    with pytest.raises(la.InputError, match=r"soil\.anisotropy"):
        la.solve(clay, "bounds")
