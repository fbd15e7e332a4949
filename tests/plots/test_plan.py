"""The plan of a pad with its loads, and the block of ground that the pictures of three dimensions cut open."""

import math

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.patches import PathPatch
from matplotlib.text import Annotation

import limitanalysis as la
from limitanalysis.plots.colours import HELD, LOAD, ROCK, SOILS
from limitanalysis.plots.cutaway import Cut, GroundBlock
from limitanalysis.plots.figure import new_figure
from limitanalysis.plots.plan import draw_plan

RECTANGLE = {"shape": "rectangle", "width": 2, "length": 3}
#: A footing in a face that falls at 1 in 2.5, over rock that dips at 1 in 10.
HILLSIDE = la.Case(
    {**RECTANGLE, "x": 103, "embedment": 1},
    [{"friction_angle": 30, "unit_weight": 18, "thickness": 3}, {"cohesion": 50, "unit_weight": 18}],
    ground={"surface": [[90, 10], [100, 10], [110, 6], [120, 6]], "bedrock": [[90, 6], [120, 3]]},
)


def plan(case):
    return la.Result(case, (la.Answer("mine", "estimate", 10.0),)).plot(show="plan").axes[0]


def line(axes, name):
    (found,) = (each for each in axes.lines if each.get_label() == name)
    return found.get_xydata()


def words(axes):
    return "; ".join(each.get_text() for each in [*axes.texts, *axes.get_legend().get_texts()])


def arrows_from(axes, tail):
    """The colour and the vector of each arrow that starts at a point."""
    arrows = [each for each in axes.texts if isinstance(each, Annotation) and each.arrowprops]
    return [(each.arrowprops["color"], np.subtract(each.xy, tail)) for each in arrows if np.allclose(each.xyann, tail)]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_loads_are_drawn_where_and_as_they_act(sign):
    forces = {"horizontal": 80, "horizontal_across": -40, "moment": 100, "moment_across": 300, "torsion": 50}
    load = {key: sign * value for key, value in forces.items()}
    axes = plan(la.Case(RECTANGLE, {"cohesion": 900}, load={"vertical": 1000, **load, "hold": ["horizontal_across"]}))
    assert line(axes, "resultant")[0] == pytest.approx([0.1 * sign, 0.3 * sign])
    (along_colour, along), (across_colour, across) = arrows_from(axes, (0, 0))
    assert (along_colour, across_colour) == (LOAD, HELD)
    assert (along + across) / abs(along[0]) == pytest.approx([sign, -0.5 * sign])
    assert f"H across = {-40 * sign} kN held" in words(axes) and f"T = {50 * sign} kNm" in words(axes)

    # The arrow follows a turn about +y, and on the page that is anticlockwise, as it is from above.
    arc = line(axes, "torsion")
    first, second = np.insert(arc[:2], 1, 0, axis=1)
    assert np.sign(np.cross(first, second)[1]) == sign
    assert shapely.LinearRing(axes.transData.transform(arc)).is_ccw == (sign > 0)


def test_the_plan_has_the_sizes_the_slope_and_the_earthquake_in_the_cases_units():
    ground = {"slope_angle": 45, "slope_height": 40, "setback": 1.5}
    load = {"mass_height": 4}
    case = la.Case(RECTANGLE, {"cohesion": 900}, ground=ground, seismic={"kh": -0.1}, load=load, units="US")
    axes = plan(case)
    for text in ("B = 2 ft", "L = 3 ft", "1.5 ft", "toe at x = 42.5 ft", "kh = -0.1", "H = -0.1 V", "e = -0.4 ft"):
        assert text in words(axes)
    (crest,) = (each for each in axes.texts if each.get_text() == "crest")
    assert crest.xy[0] == pytest.approx(2.5) and axes.get_ylabel() == "z (ft)"


@pytest.mark.slow
@pytest.mark.parametrize("ground", [{}, {"slope_angle": 30, "slope_height": 40, "setback": 4}])
def test_a_long_legend_stays_on_the_reports_page(ground):
    load = {"vertical": 1234567, "moment": -123456, "moment_across": -234567, "hold": ["moment", "moment_across"]}
    case = la.Case(RECTANGLE, {"cohesion": 900}, ground=ground, load=load, units="US")
    axes = new_figure(7, 3.2).add_subplot()
    draw_plan(axes, case, fills_figure=True)
    axes.figure.draw_without_rendering()
    (legend,) = (each.get_window_extent() for each in axes.figure.legends)
    assert axes.get_tightbbox().x0 >= 0 and axes.bbox.x1 < legend.x0 and legend.x1 <= axes.figure.bbox.x1


def test_a_strip_has_no_plan():
    with pytest.raises(la.InputError, match=r"here are section$"):
        plan(la.Case({"width": 2}, {"cohesion": 9}))


@pytest.mark.parametrize("heading", [0.0, 35.0, -60.0, 90.0])
def test_a_block_on_a_hillside_has_its_true_surface_and_strata(heading):
    cut = Cut(103.0, heading)
    block = GroundBlock(HILLSIDE, cut, cut.centre - 1.5, cut.centre + 2, 2.0, -1.0)
    triangles = np.concatenate([block.surface_triangles(side) for side in range(len(block.profile) - 1)])
    sides = triangles[:, 1:] - triangles[:, :1]
    area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2
    assert area == pytest.approx(3.5 * math.hypot(1, 0.4))

    axes = new_figure().add_subplot()
    block.draw(axes, 1.0)
    # Points just within the cut and the right side, on each side of the top of the clay and of the rock.
    for along, forward in ((cut.centre + 1.8, 0.0), (block.right, -0.6)):
        x, _, z = cut.to_case(np.array([along, 0.0, forward]))
        rock = 6 - (x - 90) / 10
        for y, colour in ((7.02, SOILS[0]), (6.98, SOILS[1]), (rock + 0.02, SOILS[1]), (rock - 0.02, ROCK)):
            place = axes.transData.transform(cut.to_page(np.array([x, y, z])))
            opaque = [each for each in axes.patches if isinstance(each, PathPatch) and each.get_alpha() is None]
            assert [to_hex(each.get_fc()) for each in opaque if each.contains_point(place, radius=0)] == [colour]


def test_a_step_that_faces_away_is_hidden_and_the_nearer_ground_is_painted_last():
    ground = {"surface": [[-9, 0], [4, 0], [4, 2], [9, 2]]}
    case = la.Case({**RECTANGLE, "x": 0}, {"cohesion": 50}, ground=ground)
    block = GroundBlock(case, Cut(0.0), -3.0, 7.0, -2.0, -4.0)
    lower, upper = block.sheets
    assert block.profile[lower.sides, 1].tolist() == [0] and block.profile[upper.sides, 1].tolist() == [2]
    assert lower.order < upper.order
    # Seen obliquely from the low side, the step faces the viewer.
    assert len(GroundBlock(case, Cut(0.0, 40.0), -3.0, 7.0, -2.0, -4.0).sheets) == 1
