"""A footing that slides on soil at rest gains nothing from the solver's tolerance."""

from math import inf

import pytest
from pytest import approx
from solving import lower_on, strip_mesh

import limitanalysis as la
from limitanalysis.problem.contact import contact_limits
from limitanalysis.problem.problem import Problem

CLAY = {"cohesion": 60, "unit_weight": 16}


def on_a_face(horizontal, side=1):
    """A smooth footing that is dug in on the uphill side only. A positive force pushes it downhill."""
    ground = {"surface": [(-5 * side, 3), (5 * side, 0)]}
    load = {"vertical": 100, "horizontal": horizontal * side}
    return la.Case({"width": 1, "x": 0, "roughness": 0}, CLAY, ground=ground, load=load)


@pytest.mark.parametrize("side", [1, -1])
def test_a_smooth_footing_slides_away_from_its_only_wall(side):
    assert la.solve(on_a_face(0.4, side)).status == "no_capacity"
    assert la.solve(on_a_face(-5, side), gap=0.5).lower > 60


@pytest.mark.slow
@pytest.mark.parametrize("side", [1, -1])
def test_a_held_force_just_above_the_bases_strength_slides_it_from_its_wall(side):
    """The vertical force does no work in this slide, so the capacity drops to nothing at H = 0.5 c B."""
    case = on_a_face(30.0001, side).with_values(roughness=0.5, hold=["horizontal"])
    assert la.solve(case).status == "no_capacity"
    assert la.solve(case.with_values(horizontal=29 * side), gap=0.5).lower > 60


@pytest.mark.parametrize("friction", [30, 50])
def test_a_rough_footing_rubs_up_its_wall_as_it_slides(friction):
    """It rises at φ. Beyond 45° that no longer opens the wall, 0.3 m high, enough."""
    problem = Problem.of(on_a_face(1).with_values(roughness=1, friction_angle=friction))
    powers = [each.dissipation * problem.force for each in contact_limits(problem)]
    assert powers == approx([60 * (1 + 0.3 / 3**0.5)] * (friction < 45))


@pytest.mark.parametrize("horizontal", [0.4, 0.04, 0.004])
def test_the_solvers_tolerance_on_a_smooth_base_is_not_taken_for_friction(horizontal):
    """The true capacity is zero. A field must come back, and be refused; the same footing pushed uphill has one."""
    downhill = lower_on(strip_mesh(on_a_face(horizontal)))
    assert downhill is not None and downhill.value == -inf
    assert lower_on(strip_mesh(on_a_face(-horizontal))).value > 0
