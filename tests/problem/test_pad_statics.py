"""The statics of a pad under loads across, and on a section, against closed forms."""

import math

import numpy as np
import pytest

import limitanalysis as la
from limitanalysis.problem.contact import contact_limits, load_range, why_no_capacity
from limitanalysis.problem.problem import Problem

CLAY = {"cohesion": 50.0, "unit_weight": 18.0}
SAND = {"friction_angle": 30.0, "unit_weight": 18.0}
CIRCLE = {"shape": "circle", "width": 2.0}
SQUARE = {"shape": "square", "width": 2.0}
RECTANGLE = {"shape": "rectangle", "width": 2.0, "length": 6.0}
FRICTION = math.tan(math.radians(30))
HILLSIDE = {"surface": [[-10, 3], [10, -3]]}


@pytest.mark.parametrize(
    "footing, soil, loads, held, word",
    [
        (SQUARE, SAND, {"horizontal": 60 * FRICTION, "horizontal_across": -80 * FRICTION}, False, "slides"),
        (CIRCLE, CLAY, {"horizontal": -30 * math.pi, "horizontal_across": 40 * math.pi}, True, "slides"),
        (CIRCLE, CLAY, {"moment": 60, "moment_across": -80}, False, "overturns"),
        (RECTANGLE, CLAY, {"moment": 90, "moment_across": 300}, False, "overturns"),
        # A rough circle twists at π c D³ / 12, and a square at (√2 + asinh 1) c B³ / 6.
        (CIRCLE, CLAY, {"torsion": math.pi * 50 * 8 / 12}, True, "twists"),
        (SQUARE, CLAY, {"torsion": -(2**0.5 + math.asinh(1)) * 50 * 8 / 6}, True, "twists"),
        # Friction resists most with all the pressure at the corners.
        (RECTANGLE, SAND, {"torsion": 100 * FRICTION * 10**0.5}, False, "twists"),
    ],
)
def test_a_pad_has_no_capacity_just_beyond_a_limit_of_its_base(footing, soil, loads, held, word):
    def reason(factor):
        load = {key: factor * value for key, value in loads.items()}
        load |= {"vertical": 100, "hold": list(loads) if held else []}
        return why_no_capacity(Problem.of(la.Case(footing, soil, load=load)))

    assert reason(0.999) is None
    assert word in reason(1.001)


def test_a_held_moment_across_needs_the_weight_that_brings_it_within_the_length():
    problem = Problem.of(la.Case(RECTANGLE, CLAY, load={"moment_across": -900, "hold": "moment_across"}))
    assert load_range(problem).least * problem.force == pytest.approx(900 / 3)


@pytest.mark.parametrize("footing, embedment, twists", [(SQUARE, 0, True), (CIRCLE, 1, True), (SQUARE, 1, False)])
def test_a_smooth_pad_bears_no_torsion_unless_its_corners_are_in_the_soil(footing, embedment, twists):
    smooth = footing | {"roughness": 0, "embedment": embedment, "rotation": False}
    problem = Problem.of(la.Case(smooth, CLAY, load={"vertical": 100, "torsion": 1}))
    assert bool(why_no_capacity(problem)) == twists


def test_the_ends_of_a_pad_in_a_hillside_keep_it_from_sliding_as_a_strip_would():
    def slides(footing):
        problem = Problem.of(la.Case(footing | {"x": 0}, SAND, ground=HILLSIDE))
        return any(limit.name == "sliding" for limit in contact_limits(problem))

    assert slides({"width": 2}) and slides(SQUARE | {"roughness": 0})
    assert not slides(SQUARE) and not slides(CIRCLE | {"roughness": 0})


def test_a_pad_that_is_dug_through_a_ridge_is_held_by_its_ends():
    ridge = {"surface": [[-1, 0], [0, 0.5], [1, 0]]}
    load = {"eccentricity": 1.05}
    assert why_no_capacity(Problem.of(la.Case({"width": 2, "x": 0}, CLAY, ground=ridge, load=load)))
    assert not why_no_capacity(Problem.of(la.Case(SQUARE | {"x": 0}, CLAY, ground=ridge, load=load)))


def test_a_bank_that_is_too_steep_fails_beside_a_pad_but_is_gone_under_a_strip():
    bank = {"surface": [[-5, 1], [-0.5, 1], [0.5, 0], [5, 0]]}
    assert not Problem.of(la.Case({"width": 2, "x": 0}, SAND, ground=bank)).ground_slides
    assert Problem.of(la.Case(SQUARE | {"x": 0}, SAND, ground=bank)).ground_slides


@pytest.mark.parametrize("footing, gyration", [(CIRCLE, 1 / 4), (RECTANGLE, 1 / 3)])
@pytest.mark.parametrize("level", [-0.7, 0.0, 5.0])
def test_the_water_lifts_a_pad_by_its_pressure_gradient_over_the_wet_volume(footing, gyration, level):
    # The table falls by 1 in 10, and lies under the hillside, crosses it within the pad, or floods it.
    ground = HILLSIDE | {"water_table": [[-10, level + 1], [10, level - 1]]}
    problem = Problem.of(la.Case(footing | {"x": 0, "embedment": 1}, CLAY, ground=ground))
    # The head on the base is h − 0.1 x, and the mean of x² over the base is ``gyration``.
    head = level + 1.3
    mean_square_head = head**2 + 0.01 * gyration
    expected = 9.81 * np.array([0.1 * head, head, -0.1 * gyration - 0.1 * mean_square_head / 2])
    # Free water is read a few millionths of a width off the side.
    assert problem.uplift * problem.stress * [1, 1, 2] == pytest.approx(expected, rel=1e-5)


def test_a_surcharge_beside_a_pad_is_the_same_all_along_z():
    case = la.Case(SQUARE, SAND, surcharge={"from_x": 1, "to_x": 5, "pressure": 18})
    problem = Problem.of(case)
    # On sand its edge is spread over 1 m about its place, so half the pressure is there.
    assert problem.surcharge(np.array(0.5), 0)[1] * problem.stress == pytest.approx(-9)
    assert problem.displaces


def test_a_circle_on_a_section_has_no_axial_symmetry():
    assert la.Case(CIRCLE, CLAY, ground={"slope_angle": 20}).asymmetries == ["ground.slope_angle = 20"]
    assert la.Case(CIRCLE | {"x": 0}, CLAY, ground=HILLSIDE).asymmetries == ["ground.surface"]
    assert not la.Case(CIRCLE, CLAY, ground={"slope_angle": 20, "slope_height": 0}).asymmetries
