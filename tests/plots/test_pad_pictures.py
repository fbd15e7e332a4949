"""The pressure on a pad's base and the faces of its pictures, against statics and geometry."""

import math

import numpy as np
import pytest
import shapely

import limitanalysis as la
from limitanalysis.methods import METHODS
from limitanalysis.plots.collapse import cut_through
from limitanalysis.plots.contact import lifted_part
from limitanalysis.plots.cutaway import Cut, GroundBlock
from limitanalysis.plots.shaded_block import visible_patches
from limitanalysis.settings import Settings

pytestmark = pytest.mark.slow

#: Loads that leave no mirror, with the resultant outside the kern of the base.
LOAD = {"horizontal": 10, "moment": 40, "horizontal_across": -5, "moment_across": 30, "torsion": 8}


def bracket(case):
    """The coarsest bracket, with no search for the factor on shear."""
    (bounds,) = (method for method in METHODS if method.name == "bounds")
    return la.Result(case, tuple(bounds.run(case, Settings(gap=1.9, time_limit=600))))


@pytest.fixture(scope="module")
def pad():
    """A rectangle at x = 10 and y = 5, half a metre behind the crest of a face that falls at 1 in 2."""
    footing = {"shape": "rectangle", "width": 2, "length": 3, "x": 10}
    ground = {"surface": [[0, 5], [11.5, 5], [13.5, 4], [30, 4]]}
    return bracket(la.Case(footing, {"cohesion": 50, "unit_weight": 18}, ground=ground, load={"vertical": 100, **LOAD}))


@pytest.fixture(scope="module")
def tank():
    """An embedded circle that is pushed and tilted towards (x, z) = (3, 4), so that its mesh is turned in plan."""
    load = {"vertical": 100, "horizontal": 9, "moment": 18, "horizontal_across": 12, "moment_across": 24}
    return bracket(la.Case({"shape": "circle", "width": 2, "embedment": 0.5}, {"cohesion": 50}, load=load))


def test_the_contact_stresses_add_up_to_all_six_loads(pad):
    base = pad.base_pressure()
    assert base.pressure.shape == (50, 50) and base.pressure.mean() == pytest.approx(pad.lower, rel=0.02)
    x = base.x - 10
    parts = {
        "horizontal": base.shear,
        "moment": base.pressure * x,
        "horizontal_across": base.shear_across,
        "moment_across": base.pressure * base.z,
        "torsion": base.shear * base.z - base.shear_across * x,
    }
    assert {key: 100 * each.mean() / pad.lower for key, each in parts.items()} == pytest.approx(LOAD, abs=1)


def test_the_pressure_is_given_up_to_the_edge_and_not_beyond(pad):
    on_edge, within, beyond = pad.base_pressure([(11, 0.4), (11 - 1e-4, 0.4), (11.001, 0.4)]).pressure
    assert on_edge == pytest.approx(within, rel=1e-2) and within > 50 and np.isnan(beyond)
    assert np.isnan(pad.base_pressure((0, 0)).pressure)
    with pytest.raises(la.InputError, match=r"one point \(x, z\)"):
        pad.base_pressure((10, 5, 0))


def test_the_plan_of_the_pressure_covers_the_base_and_marks_what_lifts(pad):
    field = pad.answer(kind="lower").field
    base = field.base().no_longer_than(0.2)
    pressures = field.pressure_on(base)
    assert base.areas.sum() == pytest.approx(6)
    assert np.average(pressures, weights=base.node_areas) == pytest.approx(pad.lower, rel=0.01)
    lifted = lifted_part(base, pressures)
    assert lifted.area / 6 == pytest.approx(np.mean(pad.base_pressure().pressure < 0.01 * pad.lower), abs=0.02)
    assert lifted.area > 0.2 and lifted.centroid.x < 10 and lifted.centroid.y < 0


def test_the_whole_picture_has_the_collapse_from_above_if_it_has_no_mirror(pad):
    _, surface, pressure = pad.plot().axes
    assert "surface" in surface.get_title()
    assert [text.get_text() for text in pressure.get_legend().get_texts()] == ["resultant", "lifted"]


@pytest.mark.parametrize("heading", [0.0, 30.0, 90.0])
def test_the_faces_of_a_block_are_covered_exactly_and_show_the_field(pad, heading):
    cut = Cut(10.0, heading)
    block = GroundBlock(pad.case, cut, cut.centre - 1.9, cut.centre + 2.3, 4.0, -1.85)
    (surface, _), (front, _), (side, _) = visible_patches(block, pad.field.ground)

    def wall_area(start, end):
        x = np.linspace(start[0], end[0], 2001)
        return np.trapezoid(np.interp(x, [11.5, 13.5], [1, 0]), dx=math.dist(start, end) / 2000)

    expected = [wall_area(*block.plan[:2]), wall_area(*block.plan[1:3])]
    assert [front.areas.sum(), side.areas.sum()] == pytest.approx(expected, rel=1e-5)
    plan = shapely.Polygon(block.plan[:, ::2])
    on_face = (plan & shapely.box(11.5, -9, 13.5, 9)).area
    assert surface.areas.sum() == pytest.approx(plan.area + on_face * (math.hypot(1, 0.5) - 1))
    # Node 6 lies within its patch, and so on no jump.
    assert np.allclose(pad.field.velocity_on(side)[:, 6], pad.velocity_at(side.nodes[:, 6]), atol=1e-5)


def test_the_face_of_the_slope_is_free_and_has_no_soil_above_it(pad):
    on_face = np.array([(12.2, 4.65, z) for z in (-1.1, 0.3, 2.0)])
    tensors = pad.stress_at(on_face)[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    assert tensors @ [1, 2, 0] == pytest.approx(0, abs=1e-3) and np.abs(tensors).max() > 1
    above = on_face + np.array([0, 0.01, 0])
    assert np.isnan(pad.velocity_at(above)).all() and np.isfinite(pad.velocity_at(on_face)).all()


def test_the_cut_and_the_fields_of_a_circle_turn_with_its_load(tank):
    assert cut_through(tank.case, tank.field).heading == round(math.degrees(math.atan2(4, 3)))
    _, _, about_z = tank.field.footing
    _, about_x, about_y = tank.field.footing_across
    assert about_x > 0 and [-about_z / about_x, about_y] == pytest.approx([3 / 4, 0])
    # The mesh for export sinks most, and presses hardest, on the side to which the load leans.
    for kind, name in (("upper", "velocity"), ("lower", "stress_yy")):
        mesh = tank.answer(kind=kind).field.mesh()
        on_base = (np.abs(mesh.points[:, 1]) < 1e-9) & (np.linalg.norm(mesh.points, axis=1) < 0.9)
        values = mesh.point_data[name][on_base]
        downwards = -values[:, 1] if name == "velocity" else -values
        x, _, z = (downwards - downwards.mean()) @ mesh.points[on_base]
        assert z > 0 and x / z == pytest.approx(3 / 4, rel=1e-3)


def test_the_soil_at_the_side_of_an_embedded_circle_has_a_velocity_all_round(tank):
    angles = np.linspace(0, 2 * np.pi, 50)
    ring = np.column_stack([np.cos(angles), np.full(50, 0.2), np.sin(angles)])
    assert np.isfinite(tank.velocity_at(1.001 * ring)).all() and np.isnan(tank.velocity_at(0.99 * ring)).all()


def test_a_circle_in_axial_symmetry_and_a_strip_give_the_pressure_at_any_point():
    soil = {"cohesion": 20, "unit_weight": 20}
    tank = la.Case({"shape": "circle", "width": 2}, soil, ground={"water_depth": -1})
    circle = la.solve(tank, "bounds", gap=0.3)
    radii = np.sqrt((np.arange(400) + 0.5) / 400)  # rings of equal area
    base = circle.base_pressure(np.column_stack([radii * math.cos(2), radii * math.sin(2)]))
    assert base.pore_pressure == pytest.approx(9.81)
    assert (base.pressure + base.pore_pressure).mean() == pytest.approx(circle.lower, rel=0.02)
    assert base.shear_across == pytest.approx(base.shear * math.tan(2)) and np.abs(base.shear).max() > 1

    ground = {"surface": [[0, 5], [20, 5]], "water_table": [[0, 6], [20, 6]]}
    strip = la.solve(la.Case({"width": 2, "x": 7}, soil, ground=ground, load={"inclination": 5}), "bounds", gap=0.3)
    x, pressure, shear, pore_pressure = strip.base_pressure(np.linspace(6, 8, 801))
    assert np.trapezoid(pressure + pore_pressure, x) == pytest.approx(2 * strip.lower, rel=0.02)
    assert np.trapezoid(shear, x) == pytest.approx(2 * strip.lower * math.tan(math.radians(5)), rel=0.02)
