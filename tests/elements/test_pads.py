"""Pads under loads in any direction and on any section, on the coarsest meshes, against symmetry and closed forms."""

import math

import numpy as np
import pytest
from solving import SQUARE_AT_LEAST, SQUARE_AT_MOST, bracket_on, first_pass, lower_on, solid_mesh, tiny_mesh, upper_on

import limitanalysis as la
from limitanalysis.elements.tetrahedra import sizes
from limitanalysis.studies.stored.folder import check

pytestmark = pytest.mark.slow

CLAY = {"cohesion": 1}
CIRCLE = {"shape": "circle", "width": 2}
SQUARE = {"shape": "square", "width": 2}


def pushed(footing, degrees):
    """The bounds, and the footing's motion, under a shear and an eccentricity that are turned from +x towards +z."""
    x, z = np.round([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))], 15).tolist()
    load = {"horizontal": 2 * x, "moment": 2 * x, "horizontal_across": 2 * z, "moment_across": 2 * z}
    layout = tiny_mesh(la.Case(footing, CLAY, load={"vertical": 10} | load))
    lower, upper = lower_on(layout), upper_on(layout)
    bracket = np.array([lower.value, upper.value]) * layout.problem.stress
    along_x, sinking, about_z, along_z, about_x, about_y = upper.domain.footing.in_problem_axes(
        upper.checked.field.footing
    )
    # It slides along the shear, and the side under the load goes down.
    assert np.array([along_x, along_z]) / math.hypot(along_x, along_z) == pytest.approx([x, z])
    assert np.array([-about_z, about_x]) / math.hypot(about_z, about_x) == pytest.approx([x, z])
    assert sinking < 0 and about_y == 0 and 0 < bracket[0] < bracket[1]
    return bracket


def test_a_circle_bears_the_same_as_its_load_turns_in_plan():
    assert pushed(CIRCLE, 127) == pytest.approx(pushed(CIRCLE, 0), rel=0.003)


def test_a_rectangle_bears_the_same_when_it_turns_with_its_load():
    along = pushed({"shape": "rectangle", "width": 2, "length": 4}, 0)
    across = pushed({"shape": "rectangle", "width": 4, "length": 2}, -90)
    assert across == pytest.approx(along, rel=0.005)


def test_a_rough_circle_twists_under_the_strength_of_its_base():
    lower, upper = bracket_on(tiny_mesh(la.Case(CIRCLE, CLAY, load={"vertical": 1, "torsion": 2})))
    # The torsion is twice the vertical force, which is the pressure on an area of π.
    exact = math.pi * 2**3 / 12
    assert 0.75 * exact < 2 * math.pi * lower <= exact <= 2 * math.pi * upper < 1.2 * exact


def test_a_square_with_a_shear_on_both_axes_has_no_mirror_and_slides_under_their_resultant():
    load = {"vertical": 1, "horizontal": 1.2, "horizontal_across": -1.6}
    layout = tiny_mesh(la.Case(SQUARE | {"roughness": 0.5}, CLAY, load=load))
    assert layout.box.copies == 1 and not layout.stress_domain.mirror.any()
    lower, upper = bracket_on(layout)
    assert 0.245 < lower <= 0.5 / 2 <= upper < 0.255


def test_a_pad_far_behind_a_crest_overlaps_level_ground():
    ground = {"slope_angle": 30, "slope_height": 1, "setback": 8}
    lower, upper = bracket_on(tiny_mesh(la.Case(SQUARE, CLAY, ground=ground)))
    assert 0.6 * SQUARE_AT_LEAST < lower < SQUARE_AT_MOST
    assert SQUARE_AT_LEAST < upper < 1.4 * SQUARE_AT_MOST


def test_a_long_pad_at_a_crest_overlaps_the_strip():
    """A strip at the crest of weightless clay that slopes at β bears (2 + π − 2β) c, by Prandtl's fan."""
    footing = {"shape": "rectangle", "width": 1, "length": 40}
    layout = tiny_mesh(la.Case(footing, CLAY, ground={"slope_angle": 45, "slope_height": 3}))
    lower = lower_on(layout).value
    upper = upper_on(sizes.within(sizes.VELOCITY, layout, budget=1.0)).value
    strip = 2 + math.pi / 2
    assert 0.7 * strip < lower < 1.02 * strip
    assert strip < upper < 1.25 * strip


def test_an_endless_face_has_a_stress_field():
    soil = {"cohesion": 10, "friction_angle": 30, "unit_weight": 18}
    case = la.Case(SQUARE, soil, ground={"slope_angle": 15, "setback": 1})
    layout = solid_mesh(case, 1, 2)
    # The pad bears more than its soil's unconfined strength.
    assert lower_on(layout, 0.02).value * layout.problem.stress > 2 * 10 * math.tan(math.radians(60))


def test_slight_bends_in_a_surcharged_surface_leave_a_stress_field():
    rise = 2 * math.tan(math.radians(3))
    ground = {"surface": [[-10, 0], [2, 0], [4, -rise], [10, -rise]], "surcharge": 10}
    layout = solid_mesh(la.Case(SQUARE | {"x": 0}, {"cohesion": 20, "unit_weight": 18}, ground=ground), 1, 2)
    lower = lower_on(layout, 0.02).value * layout.problem.stress
    assert 0.6 * SQUARE_AT_LEAST * 20 < lower < SQUARE_AT_MOST * 20 + 10


def test_a_pad_on_a_slope_is_stored_and_verified(tmp_path):
    ground = {"slope_angle": 30, "slope_height": 1, "setback": 0.5}
    result = first_pass(la.Case(SQUARE, {"cohesion": 20, "unit_weight": 18}, ground=ground))
    assert 2 * 20 < result.lower < min(result.upper, SQUARE_AT_MOST * 20)
    result.save(tmp_path)
    assert check(tmp_path).verdict == "verified"
    stored = la.read_result(tmp_path)
    assert (stored.lower, stored.upper) == pytest.approx((result.lower, result.upper))


def test_a_water_table_that_changes_no_effective_weight_changes_no_capacity():
    """The soil weighs nothing above the water, and nothing in it."""
    soil = {"cohesion": 1, "friction_angle": 20}
    dry_lower, dry_upper = bracket_on(tiny_mesh(la.Case(SQUARE, soil)))
    wet = first_pass(la.Case(SQUARE, soil | {"saturated_unit_weight": 9.81}, ground={"water_depth": 2}))
    assert wet.status == "ok"
    assert 0.8 * dry_lower < wet.lower <= dry_upper and dry_lower <= wet.upper
