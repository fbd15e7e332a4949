"""Circles under a central vertical load, against exact values and invariances, and through every study."""

import math
from dataclasses import replace

import meshio
import numpy as np
import pytest

import limitanalysis as la
from limitanalysis.elements import method
from limitanalysis.elements.scope import require_axial
from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.settings import Settings
from limitanalysis.studies import best
from limitanalysis.studies.safety.along import Along
from limitanalysis.studies.safety.margin import Margin

CLAY = la.Case({"shape": "circle", "width": 2}, {"cohesion": 10})


def solve(case, gap=0.05):
    return la.solve(case, gap=gap, time_limit=1e6)


@pytest.fixture(scope="module")
def rough():
    return solve(CLAY)


def test_a_rough_circle_holds_eason_and_shields_value(rough):
    assert rough.lower <= 60.5 <= rough.upper and rough.gap <= 0.05
    assert {answer.method for answer in rough.results} == {"bounds"} and not rough.skipped and not rough.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "exact", "gap"),
    [
        ({"roughness": 0}, 56.9, 0.03),
        ({"cohesion_gradient": 10}, 76.3, 0.1),
        ({"cohesion": 0, "friction_angle": 30, "unit_weight": 1}, 15.5, 0.12),
        # Under water the same sand weighs 2 in place of 1, and the water adds its own pressure.
        ({"cohesion": 0, "friction_angle": 30, "unit_weight": 11.81, "water_depth": -1}, 31 + 9.81, 0.4),
    ],
)
def test_the_bracket_holds_the_exact_value(values, exact, gap):
    result = solve(CLAY.with_values(values), gap)
    assert result.lower <= exact <= result.upper and result.gap <= gap


def test_a_surcharge_adds_to_the_capacity_and_heaves_a_light_footing():
    result = solve(CLAY.with_values(surcharge=100, unit_weight=18), 0.1)
    assert result.lower <= 160.5 <= result.upper
    assert 30 < result.least[0] <= 100 - 60.5 <= result.least[1]


def test_cohesion_is_a_pressure_all_round():
    """Caquot's theorem, which the smooth base's want of tension does not disturb: q + c cot φ scales the capacity."""
    sand = CLAY.with_values(friction_angle=20, roughness=0)
    shift = 10 / math.tan(math.radians(20))
    cohesive, loaded = solve(sand, 0.1), solve(sand.with_values(cohesion=0, surcharge=shift), 0.1)
    assert cohesive.lower + shift <= loaded.upper and loaded.lower <= cohesive.upper + shift


@pytest.mark.slow
def test_a_split_layer_and_another_scale_change_nothing():
    soil = {"cohesion": 10, "friction_angle": 10, "unit_weight": 18, "tension_cutoff": True}
    whole = la.Case(
        {"shape": "circle", "width": 2, "embedment": 1, "roughness": 0.5}, soil, ground={"bedrock_depth": 2}
    )
    lighter = soil | {"unit_weight": 1.8}
    footing = {"shape": "circle", "width": 20, "embedment": 10, "roughness": 0.5}
    split = la.Case(footing, [lighter | {"thickness": 14}, lighter], ground={"bedrock_depth": 20})
    first, second = solve(whole, 0.25), solve(split, 0.25)
    assert max(first.lower, second.lower) <= min(first.upper, second.upper)


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"slope_angle": 10}, "ground.slope_angle = 10"),
        ({"ground.bedrock": [[0, -5], [9, -6]]}, "ground.bedrock"),
        ({"soil.anisotropy": {"extension": 0.5, "shear": 0.7}}, "soil.anisotropy"),
    ],
)
def test_other_ground_is_refused_axial_symmetry_by_name(values, key):
    with pytest.raises(la.InputError, match=key):
        require_axial(CLAY.with_values(values))


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        ({"kv": 0.1}, []),
        ({"eccentricity": 0.1, "rotation": False}, []),
        ({"eccentricity": 0.1}, ["load.eccentricity"]),
        ({"inclination": 5}, ["load.inclination"]),
        ({"vertical": 9, "horizontal": 1, "hold": ["horizontal"]}, ["load.horizontal"]),
        ({"kh": 0.1, "kh_structure": 0}, ["seismic.kh = 0.1"]),
        ({"kh_structure": 0.1}, ["seismic.kh_structure = 0.1"]),
    ],
)
def test_only_symmetric_loads_are_solved_in_the_meridian(values, keys):
    assert CLAY.with_values(values).asymmetries == keys


class Stub:
    """A method that notes its settings, and gives bounds without solving."""

    def __init__(self, name, values, calls):
        self.name, self.values, self.calls = name, values, calls

    def run(self, case, settings):
        self.calls[self.name] = settings
        if isinstance(self.values, BaseException):
            raise self.values
        warnings = (Notice(NoticeKind.GAP_NOT_REACHED, "The gap of 5 % was not reached"),) * (len(self.values) > 1)
        return [
            la.Answer(self.name, kind, each, warnings=warnings)
            for kind, each in zip(("upper", "lower"), self.values, strict=False)
        ]


@pytest.mark.parametrize(
    ("bounds", "upper", "lower", "last"),
    [
        ((41, 40), 41, 40, "bounds"),
        ((50, 44), 45, 44, "bounds"),
        ((50, 41), 42, 41, "circle-field"),
        (la.errors.NotApplicable("no"), 42, None, "circle-field"),
        (KeyboardInterrupt(), 45, None, "bounds"),
    ],
)
def test_other_upper_bounds_are_sought_only_while_the_gap_is_missed(monkeypatch, bounds, upper, lower, last):
    calls, values = {}, {"circle-families": (45,), "bounds": bounds, "circle-field": (42,)}
    monkeypatch.setattr(best, "named", lambda name: Stub(name, values[name], calls))
    result = solve(CLAY.with_values(eccentricity=0.2))
    assert (result.upper, result.lower, list(calls)[-1]) == (upper, lower, last)
    assert calls["bounds"].known_upper == 45 and not result.warnings


def test_an_upper_bound_from_elsewhere_counts_towards_the_gap():
    answers = method.bounds(CLAY, Settings(0.02, 1e6, known_upper=60.53))
    assert len(answers[0].details["history"]) == 1 and answers[0].details["ended_by"] == "gap"


def test_axial_symmetry_refuses_an_eccentric_load_by_name():
    """``bounds`` gives such a case to the tetrahedra. This guards a stored field that claims axial symmetry."""
    with pytest.raises(la.InputError, match="eccentricity"):
        require_axial(CLAY.with_values(eccentricity=0.2))


def test_ctrl_c_keeps_the_first_bracket():
    def progress(line):
        if "triangles" in line:
            raise KeyboardInterrupt

    result = la.solve(CLAY, gap=1e-4, time_limit=1e6, progress=progress)
    assert result.lower <= 60.5 <= result.upper
    assert [answer.details["ended_by"] for answer in result.results] == ["interrupt"] * 2


def test_an_upper_bound_alone_never_proves_that_a_trial_stands():
    along = Along("kh", None, lambda _: CLAY, lambda *_: Margin(2.0, 2.0, kind="upper"), "lower")
    assert not along.attempt(0.1, Settings()).stands
    assert replace(along, kind="upper").attempt(0.1, Settings()).stands


def test_a_sweep_brackets_each_row():
    rows = la.sweep(CLAY, vary={"cohesion": [1, 2]}, workers=1).rows
    assert all(row["lower"] <= exact <= row["upper"] for row, exact in zip(rows, (6.05, 12.1), strict=True))


def test_the_fields_are_exported_as_solids(rough, tmp_path):
    rough.export(tmp_path / "collapse.vtu")
    rough.export(tmp_path / "stress.vtu", kind="lower")
    collapse, stress = meshio.read(tmp_path / "collapse.vtu"), meshio.read(tmp_path / "stress.vtu")
    corners, box = collapse.points[collapse.cells_dict["tetra"]], rough.answer().details["box"]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(math.pi * box["right"] ** 2 * -box["bottom"], rel=0.015)
    assert collapse.cell_data["dissipation"][0].sum() == pytest.approx(rough.upper * math.pi, rel=1e-3)
    (x, _, z), (u, _, w) = collapse.points.T, collapse.point_data["velocity"].T
    assert np.allclose(x * w, z * u) and (x * u + z * w).max() > 0
    # On the axis the radial and hoop stresses are one.
    on_axis = (stress.points[:, [0, 2]] == 0).all(axis=1)
    assert np.median(np.abs(stress.point_data["stress_rr"] - stress.point_data["stress_hoop"])[on_axis]) < 0.01
    assert 0.99 < stress.point_data["utilisation"].max() < 1.001


def test_the_picture_says_that_it_is_a_meridian(rough):
    assert "meridian" in rough.plot().get_supxlabel()
