"""The domain of loads, against closed forms, single solves and simple bodies."""

import csv
import json
import math
import sys
from collections import Counter
from pathlib import Path

import meshio
import numpy as np
import pytest
import shapely

import limitanalysis as la
from limitanalysis.cli import main
from limitanalysis.studies.envelope.load_domain import Domain, HalfSpace

TANK = Path(__file__).parents[1] / "examples" / "tank_on_clay.toml"
#: With r = 1 and c0 = 1, loads are π (N, V, 2 M) in the paper's terms, and F = kh.
DISC = la.Case({"shape": "circle", "width": 2}, {"cohesion": 1, "unit_weight": math.pi})
UNITS = math.pi * np.array([1, 1, 2])
STRIP = la.Case({"width": 2}, {"cohesion": 10})


@pytest.fixture(scope="module")
def disc():
    return la.envelope(DISC, "circle-families", kh=[0, 0.25, 0.7], vertical=3 * math.pi, points=30)


def command(monkeypatch, capsys, *arguments):
    monkeypatch.setattr(sys, "argv", ["limitanalysis", "envelope", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code, *capsys.readouterr()


def volume(points, triangles):
    return np.linalg.det(points[triangles]).sum() / 6


def test_a_box_with_a_corner_cut_off():
    rows = [("sliding", sign * axis, 2.0 + sign * (axis[0] * 2)) for axis in np.eye(3) for sign in (1, -1)]
    domain = Domain([HalfSpace(*row) for row in [*rows, ("fan", np.ones(3), 7.0)]], 2.0)
    factors, _ = domain.reach(np.array([1.0, 0, 0]), np.array([[1.0, 0, 0], [3, 2, 2], [-1, 0, 0]]))
    assert factors == pytest.approx([3, 6 / 7, 1])
    assert domain.reach(np.array([1.0, 3, 0]), np.array([[1.0, 0, 0], [0, -1, 0]]))[0] == pytest.approx([0, 5])
    peak = domain.greatest(2, {0: 4.0, 1: 1.5})
    assert (peak.moment, peak.mechanism) == (pytest.approx(1.5), "fan")
    corners, names = domain.section(0, 4.0)
    assert shapely.Polygon(corners[:, 1:]).area == pytest.approx(15.5) and Counter(names) == {"sliding": 4, "fan": 1}
    assert not len(domain.section(0, 4.1)[0]) and domain.greatest(2, {0: 4.1}) is None
    assert volume(*domain.surface()[:2]) == pytest.approx(64 - 1 / 6)


def test_paths_and_peaks_of_the_families(disc):
    """The values are those of a separate implementation; 0.670 is also the spherical scoop's."""
    assert disc.statuses == {0: "ok", 0.25: "ok", 0.7: "ground_unstable"}
    for kh, expected in ((0, 0.670), (0.25, 0.645)):
        assert disc.greatest("moment", horizontal=0, kh=kh).moment / UNITS[2] == pytest.approx(expected, abs=1e-3)
    found = disc.limit(UNITS * [0, 1, 0.5], UNITS * [3, 0, 0], kh=0.25)
    assert (found.factor, found.mechanism) == (pytest.approx(0.815, abs=1e-3), "shear-rotational")
    assert found.load == pytest.approx(UNITS * [3, 0.815, 0.4075], rel=2e-3)
    assert disc.limit([0, 1, 0], UNITS * [7, 0, 0]).factor == 0 == disc.limit([1, 0, 0], kh=0.7).factor
    assert disc.limit([1, 0, 1.01]).factor == 0 and disc.greatest("horizontal", kh=0).mechanism == "sliding"


def test_a_diagram_lies_just_outside_single_solves(disc):
    (diagram,) = [each for each in disc.diagrams if (each.name, each.kh) == ("N-M", 0.25)]
    outline = shapely.Polygon(diagram.outer[:, [0, 2]])
    for eccentricity in (-0.5, -0.1, 0.0, 0.3):
        case = DISC.with_values(kh=0.25, kh_structure=0, eccentricity=eccentricity)
        load = la.solve(case, "circle-families").upper * math.pi * np.array([1, eccentricity])
        assert outline.contains(shapely.Point(0.9999 * load)) and not outline.contains(shapely.Point(1.02 * load))


def test_the_surface_is_closed_and_symmetric_without_inertia(disc):
    points, triangles, names = disc.surface(0)
    sides = Counter(map(tuple, triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)))
    assert all(count == 1 == sides[side[::-1]] for side, count in sides.items()) and volume(points, triangles) > 0
    assert points.max(axis=0)[1:] == pytest.approx(-points.min(axis=0)[1:], rel=1e-5)
    assert {"sliding", "rotational", "shear-rotational"} <= set(names)


def test_a_free_field_sharpens_the_vertical_load():
    found = la.envelope(DISC, diagram="N-V", points=4, time_limit=1e-3)
    peak = found.peaks()["vertical"]
    assert 6.045 < peak.vertical / math.pi < 6.15 and peak.mechanism == "free field"
    assert "time limit" in " ".join(found.warnings)


def test_standing_water_moves_the_domain_along_n():
    dry, wet = (
        la.envelope(DISC.with_values(unit_weight=20, water_depth=depth), "circle-families", diagram="N-M", points=20)
        for depth in (0, -1)
    )
    ranges = [found.diagrams[0].outer[:, 0] for found in (dry, wet)]
    assert [ranges[1].min(), ranges[1].max()] == pytest.approx(
        9.81 * math.pi + np.array([0, ranges[0].max()]), rel=1e-3
    )


def test_flat_and_endless_domains(tmp_path):
    smooth = la.envelope(DISC.with_values(roughness=0), "circle-families", points=8)
    assert np.abs(smooth.diagrams[0].outer[:, 1]).max() < 1e-6 and not smooth.has_surface()
    level = la.envelope(DISC.with_values(rotation=False), "circle-families", points=8)
    assert [each.name for each in level.diagrams] == ["N-V"]
    for found, reason in ((smooth, "flat"), (level, "footing.rotation")):
        assert "N alone" in str(found)
        with pytest.raises(la.InputError, match=reason):
            found.export(tmp_path / "surface.vtu")
    with pytest.raises(la.InputError, match="no mechanism limits"):
        level.limit([0, 0, 1], [1, 0, 0])


def green(horizontal):
    """The exact N of a strip on weightless clay, both over c B."""
    share = np.minimum(np.abs(horizontal), 1)
    return 1 + math.pi - np.arcsin(share) + np.sqrt(1 - share**2)


def test_a_strips_blocks_follow_greens_solution():
    (diagram,) = la.envelope(STRIP, "fan", diagram="N-V", time_limit=1e6).diagrams
    outline, shears = shapely.Polygon(diagram.outer[:, :2] / 20), np.linspace(-0.999, 0.999, 41)
    exact = shapely.points(green(shears), shears)
    assert shapely.contains(outline, exact).all() and shapely.distance(outline.boundary, exact).max() < 0.06
    assert set(diagram.mechanisms) == {"fan", "sliding", "overturning"} and not len(diagram.inner)


def test_a_strips_boundaries_enclose_the_exact_one_under_a_moment():
    """Meyerhof's effective width is a lower bound on weightless clay, and is within 10 % of the truth."""
    found = la.envelope(STRIP, "bounds", diagram="N-M", inner=True, points=4, gap=0.15, time_limit=600)
    outer, inner = (
        shapely.Polygon(each[:, [0, 2]] / [20, 40]) for each in (found.diagrams[0].outer, found.diagrams[0].inner)
    )
    shares = np.linspace(0.001, 0.999, 50)
    safe = (2 + math.pi) * np.column_stack([shares, shares * (1 - shares) / 2])
    meyerhof = shapely.Polygon([*safe, *safe[::-1] * [1, -1]])
    assert outer.contains(meyerhof) and outer.buffer(1e-6).contains(inner)
    assert 0.7 * meyerhof.area < inner.area < 1.15 * meyerhof.area and outer.area < 1.6 * meyerhof.area


def test_the_command_writes_every_file(tmp_path, monkeypatch, capsys):
    options = ["--method", "Circle-Families", "--kh", 0.2, "--points", 12, "--vertical", 4000, "--vertical", 1e6]
    code, out, _ = command(monkeypatch, capsys, TANK, *options, "--dimensionless", "--json", "--out", tmp_path)
    printed, force = json.loads(out), 40 * math.pi * 16
    assert code == 0 and printed == json.loads((tmp_path / "envelope.json").read_text()) and printed["format"] == 1
    assert printed["scales"] == pytest.approx([force, force, 8 * force]) and "no load with N = 1e+06" in out
    own = la.solve(la.read_case(TANK), "circle-families").upper
    assert printed["levels"][0]["peaks"]["case"]["vertical"] == pytest.approx(own / 40, rel=1e-4)
    with (tmp_path / "envelope.csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["diagram"] == "V-M"]
    assert rows[0] == rows[-1] and [float(row["N / (c0 A)"]) for row in rows] == pytest.approx(
        [4000 / force] * len(rows)
    )
    assert meshio.read(tmp_path / "surface_kh0.2.vtu").points[:, 1].max() == pytest.approx(1, rel=1e-4)
    assert {"envelope.png", "surface_kh0.2.png"} < {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--inner"], "no lower bound for a circle"),
        (["--method", "fan"], "Allowed: circle-families, circle-field"),
        (["--kh", -0.1], "seismic.kh = -0.1"),
        (["--kh", "nan"], "finite"),
        (["--diagram", "N-H"], "Allowed: N-V, N-M, V-M"),
        (["--vertical", 0], "vertical = 0"),
        (["--vertical", 5, "--diagram", "NV"], "V-M"),
        (["--points", 2], "points = 2"),
        (["--time-limit", 0], "time limit"),
    ],
)
def test_bad_options_are_named(options, words, monkeypatch, capsys):
    code, out, error = command(monkeypatch, capsys, TANK, "--json", *options)
    assert (code, out) == (2, "") and words in error


def test_bad_questions_are_named(disc):
    for ask, words in [
        (lambda: disc.limit([1, 0]), "three finite numbers"),
        (lambda: disc.limit([1, 0, 0], kh=0.1), "give one of 0, 0.25, 0.7"),
        (lambda: disc.greatest("momnet"), "Did you mean 'moment'"),
        (lambda: disc.greatest("moment", vertical=1e3), "no greatest moment"),
        (lambda: disc.export("envelope.xlsx"), ".csv"),
        (lambda: la.envelope("tank.toml"), "read_case"),
    ]:
        with pytest.raises(la.InputError, match=words):
            ask()
