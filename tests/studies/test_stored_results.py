"""Stored results: they open whole, are verified with no solver, and no edit passes, even with its digests renewed."""

import json
import math
import pickle
import re
from dataclasses import replace
from importlib.metadata import version

import meshio
import numpy as np
import pytest
from shapely import Polygon
from sites import ROOT
from typer.testing import CliRunner

import limitanalysis as la
from limitanalysis.cli import app
from limitanalysis.files.archive import digest_of, read_arrays, write_arrays
from limitanalysis.files.result_file import document_digest, result_of
from limitanalysis.results.answer import Answer
from limitanalysis.studies.stored.folder import check

STRIP, DISC = {"width": 2.0}, {"width": 2.0, "shape": "circle"}
CLAY, FILL = {"cohesion": 10.0}, {"cohesion": 5.0, "friction_angle": 30.0, "unit_weight": 18.0}
CLIFF = {"slope_angle": 80.0, "slope_height": 6.0, "setback": 1.0}
CASES = {
    "clay": (la.Case(STRIP, CLAY), ["bounds", "soubra-m1"]),
    "spiral": (la.Case(STRIP, CLAY), "spiral"),
    "face": (la.Case(STRIP, FILL, ground={"slope_angle": 15.0, "setback": 1.0}), "bounds"),
    "heave": (la.Case(STRIP, CLAY, ground={"surcharge": 70.0}), "bounds"),
    "layers": (la.Case(STRIP, [{**CLAY, "thickness": 1.0}, {"cohesion": 5.0}]), "bounds"),
    "cliff": (la.Case(STRIP, {**CLAY, "unit_weight": 18.0}, ground=CLIFF), "bounds"),
    "tipping": (la.Case(STRIP, CLAY, load={"eccentricity": 1.2}), "bounds"),
    "rings": (la.Case(DISC, CLAY), "bounds"),
    "pad": (la.Case({"width": 2.0, "shape": "square"}, CLAY), "bounds"),
    "family": (la.Case(DISC, CLAY, load={"eccentricity": 0.4}), "circle-families"),
    "field": (la.Case(DISC, CLAY), "circle-field"),
}


@pytest.fixture(scope="module")
def solved():
    found = {}

    def result(name):
        if name not in found:
            found[name] = la.solve(*CASES[name], gap=0.3, time_limit=1e-3 if name in ("field", "pad") else 60)
        return found[name]

    return result


@pytest.fixture
def stored(solved, tmp_path):
    def folder(name):
        solved(name).save(tmp_path)
        return tmp_path

    return folder


def edit(folder, change, *, renew=True):
    """Change a folder's JSON and arrays; then bring the summary and the digests into line, as a forger would."""
    content, arrays = json.loads((folder / "result.json").read_text()), read_arrays(folder / "fields.npz")
    change(content, arrays)
    if renew:
        content |= json.loads(json.dumps(result_of(content).to_dict()))
        content["digests"] = {"result.json": document_digest(content), "fields.npz": digest_of(arrays)}
    (folder / "result.json").write_text(json.dumps(content))
    write_arrays(arrays, folder / "fields.npz")
    return folder


def refusal(folder):
    found = check(folder)
    assert found.verdict == "does not hold"
    return str(found).replace("\n  ", " ")


def setting(*path, to):
    """An edit of the JSON or of an array: to a value, or by a function."""

    def change(content, arrays):
        target = arrays if path[0] in arrays else content
        for step in path[:-1]:
            target = target[step]
        target[path[-1]] = to(target[path[-1]]) if callable(to) else to

    return change


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_result_is_verified_with_no_solver_and_opens_whole(name, solved, stored, monkeypatch):
    folder = stored(name)
    for solver in ("clarabel.DefaultSolver", "cvxpy.Problem"):
        monkeypatch.setattr(solver, None)
    assert check(folder).verdict == "verified"
    read = la.read_result(folder)
    assert read.to_dict() == json.loads(json.dumps(solved(name).to_dict()))
    assert read.version == la.__version__ == version("limitanalysis") and read.settings["gap"] == 0.3
    for again, first in zip(read.results, solved(name).results, strict=True):
        if first.field is not None:
            mesh, wanted = again.field.mesh(), first.field.mesh()
            for key, values in {**wanted.point_data, **wanted.cell_data}.items():
                assert {**mesh.point_data, **mesh.cell_data}[key] == pytest.approx(values, abs=1e-8)
    read.save(folder / "again")
    assert check(folder / "again").verdict == "verified"


@pytest.mark.slow
def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text("[footing]\nwidth = 2.0\n[soil]\ncohesion = 10.0\n")
    assert CliRunner().invoke(app, "solve case.toml --method spiral --out out").exit_code == 0
    assert CliRunner().invoke(app, "check out").exit_code == 0
    read = la.read_result("out")
    read.plot("again.png")
    read.export("again.vtu")
    assert meshio.read("again.vtu").points == pytest.approx(meshio.read("out/collapse.vtu").points)
    edit(tmp_path / "out", setting("upper", to=50.0), renew=False)
    done = CliRunner().invoke(app, "check out --json")
    assert done.exit_code == 1 and json.loads(done.stdout)["verdict"] == "does not hold"
    with pytest.raises(la.InputError, match="does not hold"):
        la.read_result("out")


@pytest.mark.parametrize(
    "change",
    [
        setting("case", "title", to="another"),
        setting("case", "soil", 0, "cohesion", to=-1),
        setting("results", 2, "capacity", to=50.0),
        setting("results", 1, "capacity", to=99.0),
        setting("0.soil", to=lambda soil: np.nextafter(soil, 0)),
        lambda content, _: content.pop("digests"),
    ],
)
def test_any_edit_shows(change, stored):
    assert "has been edited" in refusal(edit(stored("clay"), change, renew=False))


def test_another_layout_of_the_json_is_no_edit(stored):
    file = stored("clay") / "result.json"
    text = json.dumps(json.loads(file.read_text()), sort_keys=True, indent=4).replace(": 10.0,", ": 10,")
    file.write_text(text, encoding="utf-16", newline="\r\n")
    assert check(file.parent).verdict == "verified"


def times(factor):
    return lambda value: value * factor


def cracked(content, arrays):
    """Give one inner triangle nodes of its own."""
    inner = arrays["1.points"][arrays["1.triangles"]].mean(axis=1)[:, 1].argsort()[20]
    arrays["1.points"] = np.vstack([arrays["1.points"], arrays["1.points"][arrays["1.triangles"][inner]]])
    arrays["1.triangles"][inner] = len(arrays["1.points"]) - np.array([3, 2, 1])


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("clay", setting("results", 0, "capacity", to=times(1 + 1e-7)), "prove only"),
        ("clay", setting("results", 1, "capacity", to=times(1 - 1e-7)), "prove only"),
        ("clay", setting("results", 2, "kind", to="upper"), "no field proves"),
        ("clay", lambda content, _: content["results"][1].update(status="no_capacity", capacity=0), "no field proves"),
        ("clay", setting("case", "soil", 0, "cohesion", to=10.1), "prove only"),
        ("clay", setting("case", "soil", 0, "cohesion", to=9.9), "prove only"),
        ("clay", setting("case", "soil", 0, "friction_angle", to=5), "admissible"),
        ("clay", setting("case", "load", "inclination", to=5), "does not cover"),
        ("clay", setting("case", "footing", "shape", to="circle"), "of a strip"),
        ("clay", setting("0.soil", to=times(1.05)), "not statically admissible"),
        ("clay", setting("0.far", to=times(1.05)), "not statically admissible"),
        ("clay", setting("0.load", to=times(1.0005)), "not statically admissible"),
        ("clay", setting("0.factor", to=np.array(0.5)), "ground's own loads"),
        ("clay", setting("0.soil", to=times(np.nan)), "not finite"),
        ("clay", setting("1.soil", to=times([1, 0.9])), "not kinematically admissible"),
        ("clay", setting("1.triangles", to=lambda each: each - 1), "out of range"),
        ("clay", setting("1.triangles", to=lambda each: each[[0, *range(len(each) - 1)]]), "does not cover"),
        ("clay", setting("1.points", to=times(0.9)), "does not cover"),
        ("clay", cracked, "does not cover"),
        ("layers", setting("1.zones", to=times(0)), "does not cover"),
        ("layers", setting("0.rates", to=lambda rates: rates + 1e-14), "not statically admissible"),
        ("face", setting("0.rates", to=times(0.99)), "statically"),
        ("heave", setting("results", 0, "least", "upper", to=times(0.99)), "prove only"),
        ("heave", setting("results", 1, "least", "lower", to=times(1.01)), "prove only"),
        ("cliff", setting("case", "soil", 0, "unit_weight", to=1.0), "no field proves"),
        ("spiral", setting("case", "footing", "rotation", to=False), "footing turns"),
        ("spiral", setting("0.footing", to=times(2)), "not kinematically admissible"),
        ("spiral", setting("case", "ground", "bedrock_depth", to=0.5), "bedrock"),
        ("rings", setting("case", "load", "inclination", to=5), "no axial symmetry"),
        ("rings", setting("case", "footing", "shape", to="strip"), "of a circle"),
        ("rings", setting("0.hoop", to=times(1.05)), "not statically admissible"),
        ("rings", setting("1.hoop", to=times(0.9)), "not kinematically admissible"),
        ("pad", setting("results", 0, "capacity", to=times(1.001)), "prove only"),
        ("pad", setting("case", "ground", "slope_angle", to=10), "fails the check"),
        ("pad", setting("0.soil", to=times(1.05)), "not statically admissible"),
        ("pad", setting("1.points", to=times(0.99)), "not kinematically admissible|does not fit"),
        ("family", setting("0.parameters", to=times(0.9)), "prove only"),
        ("family", setting("case", "footing", "rotation", to=False), "footing turns"),
        ("family", setting("0.mechanism", to=np.array("os.system")), "not known"),
        ("field", setting("0.motion", to=times(1.1)), "not kinematically admissible"),
        ("field", setting("0.coefficients", to=lambda each: each + 1e-13), "on the axis"),
        ("field", setting("0.points", to=lambda points: points + np.array([0.1, 0])), "does not cover"),
    ],
)
def test_a_forgery_fails_on_its_mechanics(name, change, words, stored):
    found = refusal(edit(stored(name), change))
    assert re.search(words, found) and "edited" not in found


def test_the_least_load_that_holds_a_pad_down_is_verified(tmp_path):
    """A moment of 10 kNm tips a base 2 m wide under less than 10 kN, whatever its shape."""
    case = la.Case({"width": 2.0, "shape": "square"}, CLAY, load={"moment": 10.0, "hold": ["moment"]})
    for least, verdict in ((10 / 4, "verified"), (10.01 / 4, "not checked")):
        answer = Answer("bounds", "lower", None, "failed", details={"least": {"lower": least, "upper": None}})
        la.Result(case, (answer,)).save(tmp_path)
        assert check(tmp_path).verdict == verdict


def test_blocks_beside_a_pad_are_stored_and_those_under_it_prove_nothing(stored, tmp_path):
    """Clay slides below the depth c / (γ kh), which is 1.9 m."""
    ground = {"ground": {"bedrock_depth": 10.0}, "seismic": {"kh": 0.3}}
    la.solve(la.Case({"width": 2.0, "shape": "square"}, {**CLAY, "unit_weight": 18.0}, **ground)).save(tmp_path)
    read = la.read_result(tmp_path)
    assert read.status == "ground_unstable" and read.mechanism
    assert "of a strip" in refusal(edit(stored("spiral"), setting("case", "footing", "shape", to="square")))


@pytest.mark.parametrize(
    ("soil", "angle", "kv"),
    [({"cohesion": 15.0}, 90.0, 0.5), ({"friction_angle": 30.0, "pore_pressure_ratio": 0.5}, 20.0, -0.9)],
)
def test_ground_that_only_kv_holds_up_is_verified_to_fail(soil, angle, kv, tmp_path):
    """The cut has γH/c = 5.3, and fails above 3.83. The wet sand slides above about half its friction angle."""
    ground = {"slope_angle": angle, "slope_height": 4.0, "setback": 8.0}
    result = la.solve(la.Case(STRIP, {**soil, "unit_weight": 20.0}, ground=ground, seismic={"kv": kv}))
    result.save(tmp_path)
    assert "no earthquake" in result.answer().note and check(tmp_path).verdict == "verified"


def test_a_slide_in_the_footings_place_is_no_proof_of_failure(tmp_path):
    """The surcharge would slide, but the footing stands in its place and bears (2 + π) c."""
    shaking = {"kh": 0.2, "kh_structure": 0.0}
    case = la.Case(STRIP, CLAY, surcharge={"from_x": -0.5, "to_x": 0.5, "pressure": 100.0}, seismic=shaking)
    la.Result(case, (Answer("bounds", "upper", 0.0, "ground_unstable"),)).save(tmp_path)
    assert check(tmp_path).verdict == "not checked"


def test_a_summary_must_follow_from_its_answers(stored):
    def change(content, _):
        content["lower"] = 52.0
        content["digests"]["result.json"] = document_digest(content)

    assert "its answers give" in refusal(edit(stored("clay"), change, renew=False))


def test_a_box_must_hold_the_footing(stored):
    assert "does not hold the footing" in refusal(edit(stored("clay"), setting("1.box", to=np.array([-0.4, 0.4, -9]))))


def test_what_cannot_be_verified_never_passes(stored):
    assert check(edit(stored("clay"), setting("fields", 0, "kind", to="os:system"))).verdict == "not checked"
    assert check(edit(stored("tipping"), setting("case", "load", "eccentricity", to=0))).verdict == "not checked"
    (folder := stored("clay")).joinpath("fields.npz").unlink()
    assert CliRunner().invoke(app, ["check", str(folder)]).exit_code == 3
    la.solve(CASES["clay"][0], "soubra-m1").save(folder)
    assert check(folder).verdict == "not checked"


def test_a_field_that_does_not_bear_out_its_answer_is_not_stored(solved, tmp_path):
    result = solved("spiral")
    with pytest.warns(UserWarning, match="not stored"):
        replace(result, results=(replace(result.results[0], capacity=50.0),)).save(tmp_path)
    assert check(tmp_path).verdict == "not checked"


class Trap:
    def __reduce__(self):
        return pytest.fail, ("code was run",)


def test_reading_runs_no_code(stored):
    folder = stored("spiral")
    np.savez(folder / "fields.npz", **{"0.footing": np.array([Trap()], dtype=object)})
    assert "plain arrays" in refusal(folder)
    (folder / "fields.npz").write_bytes(pickle.dumps(Trap()))
    assert "plain arrays" in refusal(folder)


@pytest.mark.parametrize("file", sorted((ROOT / "tests/released").glob("*/*_result.json")), ids=lambda file: file.stem)
def test_released_json_opens_without_what_it_never_held(file, tmp_path):
    with pytest.warns(UserWarning, match="without a check"):
        read = la.read_result(file)
    content = json.loads(file.read_text())
    assert (read.lower, read.upper, read.field, read.version) == (content["lower"], content["upper"], None, None)
    assert [each.capacity for each in read.results] == [each["capacity"] for each in content["results"]]
    assert set(content["warnings"]) <= set(read.warnings) and "Capacity" in str(read)
    assert check(file).verdict == "not checked"


@pytest.mark.parametrize(
    ("text", "words"),
    [("{", "not valid JSON"), ("[]", "not the result"), ('{"format": 2, "results": [], "case": {}}', "format = 2")],
)
def test_another_file_is_refused(text, words, tmp_path):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(la.InputError, match=words):
        la.read_result(tmp_path)


def test_stress_and_pressure_carry_the_load():
    case = la.Case(STRIP, FILL, ground={"water_depth": 0.0}, load={"inclination": 10.0, "eccentricity": 0.2})
    result = la.solve(case, gap=0.5)
    base = result.base_pressure()
    force = np.trapezoid(base.pressure + base.pore_pressure, base.x)
    assert force == pytest.approx(2 * result.lower, rel=0.03) and (np.diff(base.x) >= 0).all()
    assert np.trapezoid(base.shear, base.x) / force == pytest.approx(math.tan(math.radians(10)), rel=0.01)
    assert np.trapezoid(base.pressure * base.x, base.x) / force == pytest.approx(0.2, rel=0.02)
    assert result.stress_at((base.x[4], 0.0))[1:] == pytest.approx([-base.pressure[4], base.shear[4]])


def test_fields_at_points_on_both_sides_of_a_symmetric_footing(solved):
    result = solved("clay")
    points = np.random.default_rng(0).uniform((0, -2), (4, 0), (5, 40, 2))
    stress, mirrored = result.stress_at(points), result.stress_at(points * [-1, 1])
    assert stress.shape == (5, 40, 3) and mirrored == pytest.approx(stress * [1, 1, -1])
    assert np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2]).max() <= 10.001
    assert result.stress_at((3, 0))[1:] == pytest.approx([0, 0], abs=1e-3)
    assert result.velocity_at([(-0.3, 0), (0.3, 0)])[:, 1] == pytest.approx([-1, -1], abs=1e-3)
    assert np.isnan(result.velocity_at((3, 1))).all() and not result.velocity_at((500, -500)).any()
    assert np.trapezoid(result.base_pressure().pressure, result.base_pressure().x) == pytest.approx(103, rel=0.05)


def test_the_pressure_under_a_circle_adds_up_to_its_load(solved):
    result, base = solved("rings"), solved("rings").base_pressure()
    assert np.trapezoid(base.pressure * np.abs(base.x), base.x) == pytest.approx(result.lower, rel=0.02)
    assert result.stress_at((0, 0))[1] == pytest.approx(-base.pressure[len(base.x) // 2], rel=1e-4)


def test_the_stress_under_a_square_is_in_equilibrium_all_round(solved):
    result, step = solved("pad"), 1e-5
    points = np.random.default_rng(1).uniform((-1.5, -1.5, -1.5), (1.5, -0.1, 1.5), (60, 3))
    slopes = [result.stress_at(points + step * axis) - result.stress_at(points - step * axis) for axis in np.eye(3)]
    rows = [(0, 3, 4), (3, 1, 5), (4, 5, 2)]
    assert np.abs(sum(slope[:, row] for slope, row in zip(slopes, rows, strict=True))).max() / step < 0.01
    assert result.velocity_at(points * [0.5, 0, 0.5])[:, 1] == pytest.approx(-1, abs=1e-3)
    heave = result.velocity_at([(1.2, -0.1, 0.1), (-0.1, -0.1, -1.2)])
    assert heave[0, 0] > 0 and heave[1] == pytest.approx(heave[0, ::-1] * [-1, 1, -1])


def test_the_velocity_of_blocks_is_that_of_their_hodograph():
    points = [(-1, 0), (0, -1), (1, 0), (2, -1), (3, 0)]
    result = la.upper_bound(CASES["clay"][0], la.Mechanism([Polygon(points[k : k + 3]) for k in range(3)]))
    found = result.velocity_at([(0, -0.5), (1, -0.5), (2, -0.5), (9, -1)])
    assert found == pytest.approx(np.array([(1, -1), (2, 0), (1, 1), (0, 0)]), abs=1e-6)
    with pytest.raises(la.InputError, match="no answer 'lower'"):
        result.stress_at((0, -1))
    with pytest.raises(la.InputError, match="one point"):
        result.velocity_at((1, 2, 3))


def test_progress_rounds_bounds_outwards():
    lines = []
    result = la.solve(la.Case(STRIP, {"cohesion": 10.0007}), gap=0.3, progress=lines.append)
    words = [line for line in lines if line.startswith("bounds: ")][-1].split()
    assert float(words[1]) <= result.lower and result.upper <= float(words[3])
