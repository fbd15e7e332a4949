"""The pressure on a pad's base and the faces of its pictures, against statics and geometry."""

import math

import numpy as np
import pytest

import limitanalysis as la
from limitanalysis.plots.collapse import cut_through
from limitanalysis.plots.contact import lifted_part
from limitanalysis.plots.cutaway import WALL_ORDER, Cut, GroundBlock
from limitanalysis.plots.shaded_block import visible_patches

pytestmark = pytest.mark.slow

LOAD = {"inclination": math.degrees(math.atan(0.1)), "eccentricity": 0.45}


@pytest.fixture(scope="module")
def pad():
    """A rectangle on clay, whose resultant lies outside the middle third."""
    footing = {"shape": "rectangle", "width": 2, "length": 3}
    soil = {"cohesion": 50, "unit_weight": 18}
    return la.solve(la.Case(footing, soil, load=LOAD), "bounds", gap=0.9, time_limit=600)


def test_the_pressure_adds_up_to_the_load_and_its_moments(pad):
    base = pad.base_pressure()
    mean = base.pressure.mean()
    assert base.pressure.shape == (50, 50) and mean == pytest.approx(pad.lower, rel=0.02)
    assert [base.shear.mean(), base.shear_across.mean()] == pytest.approx([0.1 * mean, 0], abs=0.01 * mean)
    moments = [(base.pressure * base.x).mean(), (base.pressure * base.z).mean()]
    assert moments == pytest.approx([0.45 * mean, 0], abs=0.01 * mean)


def test_the_pressure_is_given_up_to_the_edge_and_not_beyond(pad):
    on_edge, within, beyond = pad.base_pressure([(1, 0.4), (1 - 1e-4, 0.4), (1.001, 0.4)]).pressure
    assert on_edge == pytest.approx(within, rel=1e-2) and within > 50 and np.isnan(beyond)
    assert np.isnan(pad.base_pressure((5, 5)).pressure)
    with pytest.raises(la.InputError, match=r"one point \(x, z\)"):
        pad.base_pressure((0, 0, 0))


def test_the_plan_of_the_pressure_covers_the_base_and_marks_what_lifts(pad):
    field = pad.answer(kind="lower").field
    base = field.base().no_longer_than(0.2)
    pressures = field.pressure_on(base)
    assert base.areas.sum() == pytest.approx(6)
    assert np.average(pressures, weights=base.node_areas) == pytest.approx(pad.lower, rel=0.01)
    lifted = lifted_part(base, pressures)
    share_of_grid = np.mean(pad.base_pressure().pressure < 0.01 * pad.lower)
    assert lifted.area / 6 == pytest.approx(share_of_grid, abs=0.03) and lifted.area > 0.5 and lifted.centroid.x < -0.3
    assert "lifted" in [text.get_text() for text in pad.plot(show="pressure").axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("heading", [0.0, 30.0, 90.0])
def test_the_faces_of_a_block_are_covered_exactly_and_show_the_field(pad, heading):
    block = GroundBlock(pad.case, Cut(0.0, heading), -1.9, 2.1, -0.8, -1.85)
    *sheets, (front, order), (side, _) = visible_patches(block, pad.field.ground)
    ((surface, _),) = sheets
    assert order == WALL_ORDER
    assert [front.areas.sum(), side.areas.sum()] == pytest.approx([4 * 0.8, 1.85 * 0.8])
    assert surface.areas.sum() == pytest.approx(4 * 1.85)
    # Node 6 lies within its patch, and so on no jump.
    assert pad.field.velocity_on(side)[:, 6] == pytest.approx(pad.velocity_at(side.nodes[:, 6]), abs=1e-5)


def test_a_load_along_x_is_cut_along_x(pad):
    assert cut_through(pad.case, pad.field).heading == 0 and not pad.field.footing_across.any()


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
