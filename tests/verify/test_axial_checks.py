"""Axial symmetry: the criterion against eigenvalues, the fields in Cartesian axes, and the checks of spoiled ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gaps import gap_by_cell
from solving import in_case, lower_on, upper_on

import limitanalysis as la
from geometry import bernstein
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import solve_directly
from limitanalysis.domain.kinematics import AXIAL
from limitanalysis.elements.engine import Pass
from limitanalysis.elements.triangles import first_mesh
from limitanalysis.elements.triangles.engine import RINGS
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.mohr_coulomb import MohrCoulomb
from limitanalysis.verify.far_field.columns import columns_beyond
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.velocity import check_velocities

CIRCLE = {"shape": "circle", "width": 1}
SOIL = la.Case(
    CIRCLE, {"cohesion": 5, "cohesion_gradient": 3, "friction_angle": 15, "unit_weight": 18}, ground={"surcharge": 4}
)
CLAY = la.Case(CIRCLE, {"cohesion": 1})
CRUST = la.Case(CIRCLE, [{"cohesion": 50, "thickness": 0.6}, {"cohesion": 1}])
CRITERIA = [MohrCoulomb(angle, cutoff) for angle in (0, 2, 35) for cutoff in (False, True)]


def meshed_of(case, **walls):
    return first_mesh.meshed(replace(first_mesh.first_box(Problem.of(case), "greatest", AXIAL), **walls))


def both(meshed):
    return upper_on(meshed), lower_on(meshed)


@pytest.fixture(scope="module")
def solved():
    return both(meshed_of(SOIL))


@pytest.fixture(scope="module")
def clay():
    return both(meshed_of(CLAY))


def tensor(rr, yy, ry, hoop):
    return np.array([[rr, ry, 0], [ry, yy, 0], [0, 0, hoop]])


@pytest.mark.parametrize("criterion", CRITERIA, ids=str)
def test_the_cones_and_the_formulas_are_dual_and_agree_with_eigenvalues(criterion):
    sin, cos = math.sin(math.radians(criterion.friction_angle)), math.cos(math.radians(criterion.friction_angle))
    for rate in np.random.default_rng(1).normal(size=(12, 4)):
        for _ in range(200):  # dilate until the flow rule is met
            principal = np.linalg.eigvalsh(tensor(*rate * [1, 1, 0.5, 1]))
            missing = sin * np.abs(principal).sum() - principal.sum()
            rate = rate + (max(missing, 0) if sin or criterion.tension_cutoff else missing) * np.array([1, 1, 0, 1]) / 3
        power, miss = AXIAL.strain_power(criterion, rate)
        assert miss < 1e-12 and AXIAL.strain_power(criterion, rate - 9 * np.array([1, 1, 0, 1]))[1] > 1

        program = Program()
        stress = program.variables(4)
        program.apply(AXIAL.stress_form(criterion), np.eye(4)[None], stress[None], np.ones(1))
        program.constrain("nonneg", np.eye(4)[None], stress[None], 100.0)
        program.add_cost(-rate, stress)
        found = solve_directly(program)
        least, _, most = np.linalg.eigvalsh(tensor(*found.at(stress)))
        excess = max((most - least) / 2 + (most + least) / 2 * sin - cos, most if criterion.tension_cutoff else -1)
        assert -found.value == pytest.approx(power, abs=1e-5) and abs(excess) < 1e-5
        assert AXIAL.stress_excess(criterion, found.at(stress), np.array(1.0)) == pytest.approx(excess, abs=1e-9)

        program = Program()
        unknown = program.variables(4)
        program.constrain("zero", np.eye(4)[None], unknown[None], -rate)
        program.apply(AXIAL.strain_form(criterion), np.eye(4)[None], unknown[None], np.ones(1))
        assert solve_directly(program).value == pytest.approx(power, abs=1e-4)


def in_space(meshed, coefficients, point, triangle):
    """A polynomial of the meridian at a point (x, y, z), and the radial, vertical and hoop directions there."""
    radius = math.hypot(point[0], point[2])
    shares = np.linalg.solve(np.vstack([meshed.mesh.corners[triangle].T, np.ones(3)]), [radius, point[1], 1])
    axes = np.array([[point[0], 0, point[2]], [0, radius, 0], [-point[2], 0, point[0]]]) / radius
    return bernstein.basis(bernstein.degree_of(coefficients), shares) @ coefficients[triangle], axes, radius


def test_in_cartesian_axes_the_stress_is_in_equilibrium_and_the_strain_rate_is_the_velocitys(solved):
    upper, lower = solved
    meshed = lower.domain.layout

    def stress(point, triangle):
        values, axes, radius = in_space(meshed, lower.checked.stress, point, triangle)
        return axes.T @ tensor(*values / (4 * radius)) @ axes

    def velocity(point, triangle):
        values, axes, _ = in_space(meshed, upper.checked.field.soil, point, triangle)
        return values @ axes[:2]

    for triangle, (radius, y) in enumerate(meshed.mesh.corners.mean(axis=1)):
        point, steps = np.array([0.6 * radius, y, 0.8 * radius]), 1e-6 * np.eye(3)
        slopes, gradient = (
            np.array([field(point + step, triangle) - field(point - step, triangle) for step in steps]) / 2e-6
            for field in (stress, velocity)
        )
        assert np.einsum("iij->j", slopes) == pytest.approx([0, 18 / meshed.problem.stress, 0], abs=1e-3)
        rate, axes, _ = in_space(meshed, upper.checked.rates, point, triangle)
        assert axes @ (gradient + gradient.T) @ axes.T / 2 == pytest.approx(tensor(*rate * [1, 1, 0.5, 1]), abs=1e-5)


def test_the_two_fields_obey_virtual_work(solved):
    upper, lower = solved
    shares = gap_by_cell(upper, lower)
    assert shares.min() > -1e-6 and 2 * shares.sum() == pytest.approx(upper.value - lower.value, rel=0.01)


def checked(lower, **changes):
    return check_stresses(lower.domain, replace(lower.checked.field, **changes))


def test_the_solvers_stress_passes(solved):
    found = checked(solved[1])
    assert found.unbalanced.sum() < 1e-4 and found.excess.max() < 1e-4


def test_a_spoiled_hoop_stress_is_out_of_balance_and_beyond_the_strength(solved):
    found = checked(solved[1], hoop=solved[1].checked.field.hoop + 0.1)
    assert found.unbalanced.sum() > 1 and found.excess.max() > 0.05
    assert checked(solved[1], hoop=0 * solved[1].checked.field.hoop).unbalanced.sum() > 1


def test_a_greater_load_or_weight_is_out_of_balance(solved):
    assert checked(solved[1], load=solved[1].checked.field.load + 1).unbalanced.sum() == pytest.approx(1, abs=1e-3)
    assert checked(solved[1], factor=1.01).unbalanced.sum() > 1


def test_a_line_force_on_the_axis_is_refused(clay):
    lower = clay[1]
    on_axis = (bernstein.places(3) @ lower.domain.layout.mesh.corners)[..., :1] == 0
    assert np.isinf(checked(lower, soil=lower.checked.field.soil + on_axis * [0, -1e-9, 0]).unbalanced).all()


def test_the_strength_is_checked_on_the_true_stress_near_the_axis(clay):
    lower, field = clay[1], clay[1].checked.field
    found = checked(lower, soil=1.1 * field.soil, hoop=1.1 * field.hoop).excess
    assert found[lower.domain.cell_measures < 1].max() == pytest.approx(0.1, abs=1e-3)
    assert found.max() == pytest.approx(0.1, abs=1e-3)


def test_a_rough_bases_stress_is_refused_under_a_smooth_one(clay):
    meshed = clay[1].domain.layout
    smooth = in_case(meshed, CLAY.with_values(roughness=0)).domain
    assert 0.5 < check_stresses(smooth, clay[1].checked.field).excess.max() <= 1.001


def beyond(meshed, radial=0.0, vertical=0.0, lateral=0.0):
    points = bernstein.edge_places(3) @ meshed.mesh.facet_corners[meshed.domain.cut]
    return columns_beyond(meshed.domain, 4 * points[..., :1] * [radial, vertical, 1.0], lateral, 1.0)


@pytest.mark.parametrize(
    ("stresses", "excess"),
    [
        ({"radial": -2, "vertical": -4, "lateral": -2}, 0),
        ({"radial": -3}, 0.5),
        ({"vertical": -5, "lateral": -2}, 0.5),
        ({"vertical": -3, "lateral": -3}, 0.5),
    ],
    ids=["all at yield", "beyond the wall", "under the floor", "in the corner"],
)
def test_the_strength_is_checked_in_each_part_of_the_ground_beyond(clay, stresses, excess):
    found = beyond(clay[1].domain.layout, **stresses)
    assert found.holds and found.excess.max() == pytest.approx(excess)


def test_the_ground_beyond_counts_against_the_field_and_takes_no_shear(clay):
    lower = clay[1]
    assert checked(lower, far=np.array([-4.0])).excess.max() >= 1 - 1e-9
    forces, normals = beyond(lower.domain.layout, 1.0, 1.0).tractions, lower.domain.mesh.axes[lower.domain.cut, 0]
    assert not (forces * normals[:, None]).any()


@pytest.mark.parametrize(
    ("case", "walls"),
    [
        (CRUST, {"bottom": -0.5}),
        (CLAY.with_values(cohesion_gradient=-0.01, bedrock_depth=50), {"bottom": -3.0}),
        (CLAY.with_values(friction_angle=20, unit_weight=12, water_depth=0, kv=0.5), {}),
        (CLAY.with_values(slope_angle=20, slope_height=0.5, setback=1), {}),
        (CLAY.with_values(kh=0.1), {}),
    ],
    ids=["a weak layer below", "falling cohesion", "floating soil", "a slope", "inertia"],
)
def test_ground_that_the_field_beyond_does_not_suit_is_refused(case, walls):
    assert not beyond(meshed_of(case, **walls)).holds


def test_a_small_box_costs_sharpness_and_never_safety():
    """In the small box the crust rests on the floor and the wall, and so is stronger than in truth."""
    (boxed, lower), (upper, _) = both(meshed_of(CRUST, right=0.8, bottom=-0.7)), both(meshed_of(CRUST))
    assert 0 < lower.value < 0.5 * upper.value and upper.value < boxed.value
    assert RINGS.is_confined(Pass(lower.domain.layout, lower=lower))


def balance(upper, **changes):
    return check_velocities(upper.domain, replace(upper.checked.field, **changes)).balance


def test_a_hoop_strain_rate_that_is_not_the_velocitys_is_refused(solved):
    upper = solved[0]
    # More dilation would please the flow rule, so only the comparison with the velocity can refuse it.
    assert balance(upper).admissible and not balance(upper, hoop=upper.checked.field.hoop + 1e-3).admissible
    assert not balance(upper, hoop=0 * upper.checked.field.hoop).admissible


def test_a_velocity_that_changes_the_volume_of_clay_is_refused(clay):
    field = clay[0].checked.field
    assert not balance(clay[0], soil=field.soil * [1.01, 1], hoop=1.01 * field.hoop).admissible


@pytest.mark.parametrize("motion", [(0, -0.01, 0), (1e-3, 0, 0), (0, 0, 1e-3)])
def test_a_footing_that_enters_the_soil_or_leaves_the_axis_is_refused(clay, motion):
    assert not balance(clay[0], footing=clay[0].checked.field.footing + np.r_[motion, 0, 0, 0]).admissible
