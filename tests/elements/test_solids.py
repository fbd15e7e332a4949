"""Circles, squares and rectangles by tetrahedra, on the coarsest meshes, against outside values."""

import math
from dataclasses import replace

import meshio
import numpy as np
import pytest
from sites import EXAMPLES
from solving import SQUARE_AT_LEAST, SQUARE_AT_MOST, bracket_on, first_pass, lower_on, solid_mesh, upper_on

import limitanalysis as la
from limitanalysis.elements.scope import require_solid
from limitanalysis.elements.tetrahedra import sizes
from limitanalysis.errors import NotApplicable
from limitanalysis.results.best_bounds import relative_gap
from limitanalysis.verify.cover import covers

SQUARE = la.Case({"shape": "square", "width": 2}, {"cohesion": 1})
CIRCLE = SQUARE.with_values(shape="circle")


def cheapest(case, stress=1):
    return bracket_on(solid_mesh(case, stress, 2))


@pytest.fixture(scope="module")
def square():
    return first_pass(SQUARE)


@pytest.mark.slow
def test_a_rough_square_on_clay(square):
    assert square.lower < SQUARE_AT_MOST and square.upper > SQUARE_AT_LEAST and square.gap <= 0.25


@pytest.mark.slow
def test_the_meshes_of_a_later_pass_close_in_on_the_exact_value():
    """Eason and Shield give 6.05 for a rough circle on clay."""
    first = solid_mesh(CIRCLE)
    for_stress, for_velocity = (sizes.within(field, first, 1.0) for field in (sizes.STRESS, sizes.VELOCITY))
    assert for_stress.degrees.cuts == for_velocity.degrees.cuts == 2
    lower = lower_on(for_stress).value * first.problem.stress
    upper = upper_on(for_velocity).value * first.problem.stress
    first_lower, first_upper = bracket_on(first)
    assert first_lower < lower <= 6.05 <= upper < first_upper
    assert upper - lower < (first_upper - first_lower) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "exact", "gap"),
    [
        ({}, 6.05, 0.3),  # Eason and Shield
        ({"roughness": 0, "surcharge": 2, "unit_weight": 3}, 5.69 + 2, 0.2),  # Shield
        ({"cohesion": 0, "friction_angle": 30, "unit_weight": 1}, 15.5, 1.2),  # Martin
    ],
)
def test_a_circle_holds_the_exact_value(values, exact, gap):
    lower, upper = bracket_on(solid_mesh(CIRCLE.with_values(values), 2, 3))
    assert lower <= exact <= upper and relative_gap(lower, upper) < gap


@pytest.mark.slow
def test_an_embedded_circle_in_wet_layers_overlaps_axial_symmetry():
    layers = [
        {"cohesion": 8, "friction_angle": 15, "unit_weight": 18, "thickness": 2},
        {"cohesion": 20, "unit_weight": 18},
    ]
    footing = {"shape": "circle", "width": 2, "embedment": 0.6, "roughness": 0.7}
    case = la.Case(footing, layers, ground={"water_depth": 0, "bedrock_depth": 3})
    (lower, upper), axial = cheapest(case, 2), la.solve(case, gap=0.1, time_limit=600)
    assert 0.6 * axial.lower < lower <= axial.upper and axial.lower <= upper < 1.6 * axial.upper


@pytest.mark.slow
def test_a_long_rectangle_is_nearly_a_strip_whichever_way_it_lies():
    along, across = (
        cheapest(SQUARE.with_values(shape="rectangle", width=width, length=length), 2)
        for width, length in ((1, 40), (40, 1))
    )
    assert along == pytest.approx(across, rel=0.05)
    assert 4 < along[0] <= 1.01 * (2 + math.pi) and 2 + math.pi <= along[1] < 5.7


@pytest.mark.slow
def test_a_square_slides_under_the_strength_of_its_base():
    lower, upper = cheapest(SQUARE.with_values(vertical=1, horizontal=2, roughness=0.5))
    assert lower <= 0.25 <= upper and upper - lower < 0.003


@pytest.mark.slow
def test_the_polygons_of_a_sliding_disc_lie_within_and_around_it():
    # The surcharge stands for the contact in the slivers, and must add nothing to the shear.
    lower, upper = cheapest(CIRCLE.with_values(vertical=1, horizontal=1, roughness=0.5, surcharge=1))
    assert lower == pytest.approx(0.5 * math.sqrt(8) / math.pi, rel=0.01)
    assert upper == pytest.approx(0.5 * 8 * math.tan(math.pi / 8) / math.pi, rel=0.01)


@pytest.mark.slow
def test_the_tank_lies_under_the_papers_mechanisms():
    """Salençon and Pecker's closed forms share no mechanics with the tetrahedra, so they bound the stress field."""
    tank = la.read_case(EXAMPLES / "tank_on_clay.toml")
    lower, upper = cheapest(tank)
    by_closed_forms = la.solve(tank, "circle-families").upper
    assert 0.5 * by_closed_forms < lower <= min(by_closed_forms, upper)


def test_standing_water_floats_a_light_square():
    result = first_pass(SQUARE.with_values(cohesion=10, unit_weight=18, water_depth=-2))
    assert result.least == pytest.approx((19.62, 19.62), rel=0.02) and result.least[0] <= result.least[1]
    assert result.lower < 10 * SQUARE_AT_MOST + 19.62 and result.upper > 10 * SQUARE_AT_LEAST + 19.62


@pytest.mark.parametrize("footing", [{"shape": "circle"}, {"shape": "rectangle", "length": 0.9, "embedment": 0.5}])
@pytest.mark.slow
def test_the_cells_follow_the_extent_to_infinity(footing):
    case = SQUARE.with_values({**footing, "cohesion": 20, "unit_weight": 18, "kh": 0.2, "extent": (3.3, 1.7)})
    meshed = solid_mesh(case)
    wider = replace(meshed, box=replace(meshed.box, problem=meshed.problem.more_widely_shaken()))
    for each, (half, depth) in ((meshed, (3.3, 1.7)), (wider, (4.95, 2.55))):
        body, top = each.stress_domain, each.problem.profile.top
        assert covers(body, whole=True) and covers(each.velocity_domain, whole=False)
        # Far along z, the shaken cells are prisms that fill the extent's section.
        along_z = ((~body.mesh.is_point)[body.mesh.cells].sum(axis=1) == 1) & (body.mesh.corners == [0, 0, 1]).all(
            2
        ).any(1)
        shaken = 3 * body.mesh.cell_sizes[along_z & (body.body_forces[:, 0, 0] > 0)].sum()
        assert shaken * 4 == pytest.approx(2 * half * depth) and top == footing.get("embedment", 0) / 2


@pytest.mark.slow
def test_a_surcharge_whose_inertia_ends_at_the_extent_has_a_stress_field():
    case = CIRCLE.with_values(width=4, cohesion=20, unit_weight=18, surcharge=5, kh=0.2)
    meshed = solid_mesh(case, 1, 2)
    lower = lower_on(meshed, 0.01).value * meshed.problem.stress
    assert meshed.box.extent and 30 < lower <= la.solve(case, "circle-families").upper


def test_ground_that_slides_all_along_z_bears_no_pad():
    case = SQUARE.with_values(cohesion=10, unit_weight=18, kh=0.3, extent=(40, 10), embedment=0.5)
    assert la.solve(case, gap=1.9).status == "ground_unstable"


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"soil.1.anisotropy.extension": 0.5, "soil.1.anisotropy.shear": 0.7}, "soil.anisotropy"),
        ({"ground.surface": [[-9, 0], [1, 0], [1, 1], [9, 1]], "footing.x": 0}, "ground.surface"),
        (
            {"shape": "circle", "embedment": 1, "inclination": 5, "unit_weight": 18, "pore_pressure_ratio": 0.2},
            "pore_pressure_ratio",
        ),
        ({"shape": "rectangle", "length": 1000}, "footing.length"),
        ({"kh": 0.1, "extent": (0.5, 1)}, "seismic.extent"),
        ({"shape": "circle", "roughness": 0, "surcharge": 1, "kh": 0.1, "kh_structure": 0}, "footing.roughness"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(values, key):
    with pytest.raises(NotApplicable, match=key):
        la.solve(SQUARE.with_values(values), "bounds")


def test_a_length_belongs_to_a_rectangle():
    pad = la.read_case(EXAMPLES / "pad_on_layers.toml")
    assert (pad.base_area, SQUARE.base_area, pad.force_unit) == (6, 4, "kN") and la.Case(**pad.to_dict()) == pad
    for values in ({"length": 3}, {"shape": "rectangle"}):
        with pytest.raises(la.InputError, match=r"footing\.length"):
            SQUARE.with_values(values)


def test_a_size_that_would_not_fit_is_never_started(monkeypatch):
    meshed = solid_mesh(SQUARE)
    monkeypatch.setattr(sizes, "_MOST_WORK", sizes.STRESS.work_of(meshed) / 100)
    # With no section from the stand-in, which takes seconds, the budget goes on slices and degrees.
    assert sizes.within(replace(sizes.STRESS, section=lambda box, count: None), meshed, 10.0) is meshed
    with pytest.raises(NotApplicable, match="GB"):
        la.solve(SQUARE, "bounds")


def test_ctrl_c_keeps_the_best():
    def interrupt(line):
        if "tetrahedra" in line:
            raise KeyboardInterrupt

    result = la.solve(SQUARE, gap=0.01, time_limit=600, progress=interrupt)
    assert (
        result.lower < SQUARE_AT_MOST
        and result.upper > SQUARE_AT_LEAST
        and result.answer().details["ended_by"] == "interrupt"
    )


@pytest.mark.slow
def test_pictures_and_meshes_show_the_whole_footing(square, tmp_path):
    square.plot(tmp_path / "pad.png")
    triangles, pressures = square.answer(kind="lower").field.contact_pressure()
    areas = np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) / 2
    assert areas.sum() == pytest.approx(4) and areas @ pressures == pytest.approx(4 * square.lower, rel=0.01)
    square.export(tmp_path / "collapse.vtu")
    square.export(tmp_path / "stress.vtu", kind="lower")
    collapse, stress = meshio.read(tmp_path / "collapse.vtu"), meshio.read(tmp_path / "stress.vtu")
    volume = np.linalg.det(np.diff(collapse.points[collapse.cells_dict["tetra"]], axis=1)).sum() / 6
    assert volume == pytest.approx(np.ptp(collapse.points, axis=0).prod())
    assert collapse.cell_data["dissipation"][0].sum() == pytest.approx(4 * square.upper, rel=0.01)
    assert 0.99 < stress.point_data["utilisation"].max() < 1 + 1e-4


@pytest.mark.slow
def test_the_studies_take_a_square():
    rows = la.sweep(SQUARE, vary={"cohesion": [2]}, gap=1.9).rows
    assert rows[0]["lower"] < 2 * SQUARE_AT_MOST and rows[0]["upper"] > 2 * SQUARE_AT_LEAST
    found = la.safety(SQUARE.with_values(vertical=30), gap=0.3, time_limit=600)
    assert (
        found.factor_on_load.lower < 4 * SQUARE_AT_MOST / 30
        and found.factor_on_strength.upper > 4 * SQUARE_AT_LEAST / 30
    )
    assert found.factor_on_strength.upper < 1 and found.yield_acceleration.upper == 0


@pytest.mark.slow
@pytest.mark.parametrize("case", [SQUARE, CIRCLE], ids=["square", "circle"])
def test_an_envelope_has_an_inner_boundary(case):
    method = ["bounds", "circle-families"][: 1 + (case is CIRCLE)]
    found = la.envelope(case, method, diagram="N-V", inner=True, points=4, gap=1.9, time_limit=600)
    (diagram,) = found.diagrams
    assert 5 < diagram.inner[:, 0].max() / case.base_area < 6.05 < diagram.outer[:, 0].max() / case.base_area
    assert found.labels()[2].endswith("m)") and "/m" not in found.labels()[2]


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        (
            {
                "footing": {"shape": "circle", "width": 2, "roughness": 0},
                "soil": {"cohesion": 50},
                "seismic": {"kh": 0.1, "kh_structure": 0},
                "surcharge": [{"from_x": 0.2, "to_x": 3, "pressure": 20}],
            },
            "footing.roughness",
        ),
        (
            {
                "footing": {"shape": "circle", "width": 4, "x": 0, "embedment": 3},
                "soil": {"cohesion": 30, "unit_weight": 20},
                "ground": {"surface": [[-5, 0], [5, 0]], "water_table": [[-10, 0], [0.7, 0], [0.7, -3], [10, -3]]},
            },
            "ground.water_table",
        ),
    ],
    ids=["shaken surcharge beside a smooth base", "step in the water table"],
)
def test_a_circle_whose_slivers_cannot_be_carried_is_refused_by_name(tables, key):
    with pytest.raises(NotApplicable, match=key):
        require_solid(la.Case(**tables))
