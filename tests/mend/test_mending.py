"""A field that is slightly wrong is mended into one that is exact, and one that is far wrong is refused."""

from dataclasses import replace
from math import exp, pi

import numpy as np
import pytest
from pytest import approx
from solving import engine_of, solid_mesh, strip_mesh

import limitanalysis as la
from limitanalysis.cone import solver
from limitanalysis.domain.kinematics import AXIAL, PLANE, SOLID
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.mending import released_velocities, stresses_of, velocities_of
from limitanalysis.elements.triangles.engine import RINGS
from limitanalysis.elements.upper import UpperProgram
from limitanalysis.mend.cones import SYMMETRIC_CONES
from limitanalysis.mend.flow_rule import flow_rule_in_soil, flow_rule_on_joints
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.hoek_brown import HoekBrownRock
from limitanalysis.strength.mohr_coulomb import MohrCoulomb
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.velocity import check_velocities

CLAY = la.Case({"width": 1}, {"cohesion": 1, "unit_weight": 2})
SAND = la.Case({"width": 1}, {"friction_angle": 30}, ground={"surcharge": 1})
ROCK = la.Case({"width": 1}, {"hoek_brown": {"sigma_ci": 1, "gsi": 100, "mi": 10}})
CRITERIA = [MohrCoulomb(0), MohrCoulomb(0, True), MohrCoulomb(30), MohrCoulomb(30, True), HoekBrownRock(0.5, 0.01)]


def layout_of(name):
    """A first mesh, and the exact capacity on it: Prandtl's, Eason and Shield's, or one that is known to be above."""
    if name == "circle":
        return RINGS.first_mesh(Problem.of(CLAY.with_values(shape="circle")), "greatest"), 6.05
    if name == "square":
        return solid_mesh(CLAY.with_values(shape="square"), 1, 2), 6.05
    case, exact = {"clay": (CLAY, 2 + pi), "sand": (SAND, 3 * exp(pi / 3**0.5)), "rock": (ROCK, np.inf)}[name]
    return strip_mesh(case), exact


def shaken(values, share):
    return values * (1 + share * np.random.default_rng(0).normal(size=values.shape))


@pytest.mark.parametrize("name", ["clay", "sand", "rock", "circle", pytest.param("square", marks=pytest.mark.slow)])
def test_a_stress_field_that_is_slightly_wrong_is_mended_for_little(name):
    layout, exact = layout_of(name)
    domain = layout.stress_domain
    program = LowerProgram(domain, 1 if name == "square" else 2)
    solution = solver.solve(program.program, solver.Effort(gap=1e-6, regularisation=1e-7))
    field = program.stresses(replace(solution, x=shaken(solution.x, 1e-6) * (1 + 1e-5)))
    assert not check_stresses(domain, field).admissible

    # It is mended as a stored field is, with none of the solver's other unknowns.
    mended = stresses_of(program, field)
    assert mended.admissible and mended.field.load == approx(field.load, rel=2e-3)
    assert mended.field.load * domain.problem.stress < exact


@pytest.mark.slow
def test_a_stress_field_for_ground_that_cannot_stand_is_not_mended():
    """A vertical cut in clay stands no higher than 3.83 c / γ. This one is 10 c / γ high."""
    cut = la.Case(
        {"width": 1}, {"cohesion": 10, "unit_weight": 1}, ground={"slope_angle": 90, "slope_height": 1, "setback": 1}
    )
    layout = strip_mesh(cut)
    strong = LowerProgram(layout.domain, 2)
    field = strong.stresses(solver.solve(strong.program))
    heavier = layout.posed(Problem.of(cut.with_values(unit_weight=100)), "greatest")
    assert not stresses_of(LowerProgram(heavier.domain, 2), field).admissible


@pytest.mark.parametrize("name", ["clay", "sand", "circle", pytest.param("square", marks=pytest.mark.slow)])
def test_a_velocity_field_that_is_slightly_wrong_is_mended_for_little(name):
    layout, exact = layout_of(name)
    domain = layout.velocity_domain
    recipe = engine_of(layout).upper_recipe(layout, 0.005)
    program = UpperProgram(domain, recipe.degree, recipe.form)
    solution = solver.solve(program.program, recipe.efforts[0])
    honest = velocities_of(program, solution, 1e-7)
    field = program.field_at(shaken(program.flow_rule().unknowns_of(honest.field), 1e-7))
    assert check_velocities(domain, field).balance.correction > 0.01 * honest.balance.powers

    # A stored section does not say where its fans are.
    stored = domain if name == "square" else replace(domain, apexes=np.zeros(0, dtype=int))
    _, capacity = check_velocities(domain, released_velocities(stored, field, recipe.degree).field).balance.verdict()
    assert capacity == approx(honest.balance.verdict()[1], rel=1e-3) and capacity > 0.99 * exact


def lies_in(batches, x):
    """Which points of some batches meet all of them."""
    inside = True
    for batch in batches:
        rows = np.einsum("nrm,nm->nr", batch.values, x[batch.columns])
        depths = -np.abs(rows[:, 0]) if batch.cone == "zero" else SYMMETRIC_CONES[batch.cone].depth(rows)
        inside &= depths > -1e-12
    return inside


@pytest.mark.parametrize("kinematics", [PLANE, AXIAL, SOLID], ids=lambda each: each.name)
@pytest.mark.parametrize("strength", CRITERIA, ids=str)
def test_the_cones_of_the_flow_rule_are_the_criterions_own(kinematics, strength):
    count = kinematics.components + kinematics.hoops
    rates = np.random.default_rng(0).normal(size=(2000, count))
    direct = [*np.diag(kinematics.tensor), *range(kinematics.components, count)]
    rates[:100, direct] -= rates[:100, direct].mean(axis=1, keepdims=True)
    columns = np.arange(rates.size).reshape(rates.shape)
    batches = flow_rule_in_soil(kinematics, strength, np.tile(np.eye(count), (2000, 1, 1)), columns)
    obeys = kinematics.strain_power(strength, rates)[1] < 1e-12
    assert obeys.any() and not obeys.all() and (lies_in(batches, rates.ravel()) == obeys).all()


@pytest.mark.parametrize("law", [*CRITERIA, *(each.contact(r) for each in CRITERIA[::2] for r in (0, 0.5))], ids=str)
def test_the_cones_of_a_joint_are_its_laws_own(law):
    jumps = np.random.default_rng(0).normal(size=(500, 3))
    jumps[:50, 2] = 0.0
    batches = flow_rule_on_joints(law, np.tile(np.eye(3), (500, 1, 1)), np.arange(1500).reshape(500, 3))
    obeys = SOLID.jump_power(law, jumps[:, None], np.tile(np.eye(3), (500, 1, 1)))[1][:, 0] < 1e-12
    assert obeys.any() and not obeys.all() and (lies_in(batches, jumps.ravel()) == obeys).all()


@pytest.mark.parametrize(
    ("name", "point"), [("nonneg", [4.0]), ("soc", [3.0, 1, -2]), ("psd", [2.0, 1, 0, 1, 3, 1, 0, 1, 1])]
)
def test_a_cone_is_mapped_so_that_a_point_becomes_its_centre(name, point):
    cone, points = SYMMETRIC_CONES[name], np.array([point])
    centre = {"nonneg": [1], "soc": [1, 0, 0], "psd": np.eye(3).ravel()}[name]
    assert cone.congruence(cone.mapped(points, lambda values: values**-0.5))[0] @ point == approx(centre)


@pytest.mark.slow
def test_sand_at_its_limiting_slope_says_that_no_field_could_be_mended():
    case = la.Case({"width": 2}, {"friction_angle": 30, "unit_weight": 18}, ground={"slope_angle": 30, "setback": 2})
    lower, upper = la.solve(case, gap=0.5, time_limit=1e-3).results
    assert lower.status == "failed" and "mended" in lower.note and upper.status == "ok"
