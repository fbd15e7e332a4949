"""A stored study of safety: each end of each bracket is verified in a case that is built from the claimed number."""

import json
import math

import pytest
from spoiling import Stored
from typer.testing import CliRunner

import limitanalysis as la
from limitanalysis.cli import app
from limitanalysis.studies.stored.folder import check

pytestmark = pytest.mark.slow

STRIP = {"width": 2.0}
CLAY = {"cohesion": 30.0, "unit_weight": 18.0}
SLOPE = {"slope_angle": 30.0, "slope_height": 4.0, "setback": 2.0}
#: Deep ground slides once kh passes the gradient over the unit weight, which is 0.1.
ONSET = 0.1
GROWING = {**CLAY, "cohesion_gradient": 1.8}
STUDIES = {
    # Its shear may be permanent or the earthquake's. If permanent, it has a kink at the case's own kh.
    "readings": (
        la.Case(
            STRIP, CLAY, ground={"bedrock_depth": 2.0}, seismic={"kh": 0.1}, load={"vertical": 150, "horizontal": 25}
        ),
        None,
    ),
    "onset": (la.Case(STRIP, GROWING, seismic={"kv": 0.1}, load={"vertical": 150.0}), None),
    "slope": (la.Case(None, CLAY, ground={**SLOPE, "bedrock_depth": 5.0}), None),
    # With no working load the study is of the ground alone, though the case has a footing.
    "unloaded": (la.Case(STRIP, {**GROWING, "cohesion": 12.0}, ground=SLOPE, seismic={"kh": 0.09}), None),
    "sliding": (
        la.Case(STRIP, CLAY, ground={"bedrock_depth": 2.0}, load={"vertical": 150, "inclination": 25}),
        "spiral",
    ),
    "estimate": (la.Case(STRIP, {**CLAY, "friction_angle": 20.0}, load={"vertical": 500.0}), "soubra-m1"),
}


@pytest.fixture(scope="module")
def folder_of(tmp_path_factory):
    found = {}

    def folder(name):
        if name not in found:
            found[name] = tmp_path_factory.mktemp(name)
            case, method = STUDIES[name]
            # A search over shapes is slow, and what it has found by any time will do.
            la.safety(case, method, gap=0.4, time_limit=1.0 if method == "spiral" else math.inf).save(found[name])
        return found[name]

    return folder


def failing(spoiled):
    """The measures with a claim that does not hold."""
    return set(spoiled.checked().failures)


@pytest.mark.parametrize("name", ["readings", "onset", "slope", "unloaded", "sliding"])
def test_every_end_is_verified_with_no_solver(name, folder_of, monkeypatch):
    folder = folder_of(name)
    monkeypatch.setattr("clarabel.DefaultSolver", None)
    found = check(folder)
    assert found.verdict == "verified", str(found)
    content = Stored.read(folder).content
    measures = [value for key, value in content.items() if key.startswith(("factor", "yield")) and value]
    ends = sum(measure[end] is not None for measure in measures for end in ("lower", "upper"))
    assert sum(each.claim.startswith("at ") for each in found.findings) == ends >= 4


def test_estimates_are_not_checked_and_cannot_pass_for_bounds(folder_of):
    assert check(folder_of("estimate")).verdict == "not checked"
    spoiled = Stored.read(folder_of("estimate"))
    factor = spoiled.content["factor_on_strength"]
    factor["lower"], factor["estimate"] = factor["estimate"], None
    assert spoiled.checked().verdict == "not checked"


@pytest.mark.parametrize(("end", "change"), [("lower", 1 + 1e-6), ("upper", 1 - 1e-6)])
@pytest.mark.parametrize("key", ["factor_on_load", "factor_on_shear", "factor_on_strength", "yield_acceleration"])
def test_no_end_can_be_moved(key, end, change, folder_of):
    spoiled = Stored.read(folder_of("readings"))
    spoiled.content[key][end] *= change
    assert failing(spoiled) == {key.replace("_", " ")}


@pytest.mark.parametrize("name", ["readings", "slope"])
@pytest.mark.parametrize("key", ["factor_on_strength", "yield_acceleration"])
@pytest.mark.parametrize(("end", "other"), [("lower", "upper"), ("upper", "lower")])
def test_a_field_does_not_hold_at_the_value_of_the_other_end(name, key, end, other, folder_of):
    spoiled = Stored.read(folder_of(name))
    factor = spoiled.content[key]
    for trial in spoiled.content["trials"]:
        if trial["search"].replace(" ", "_").startswith(key) and trial["value"] == factor[end]:
            trial["value"] = factor[other]
    factor[end], factor[other] = factor[other], None
    assert key.replace("_", " ") in failing(spoiled)


def without(spoiled, is_removed):
    """Remove some trials. Each becomes a copy of the first with no fields, so that the others keep their places."""
    removed = [trial for trial in spoiled.content["trials"] if is_removed(trial["search"], trial["value"])]
    assert removed
    for trial in removed:
        trial.update(spoiled.content["trials"][0], fields=[])
    return spoiled


@pytest.mark.parametrize(
    ("name", "is_removed"),
    [
        ("readings", lambda search, _: "reading 2" in search),
        ("readings", lambda search, value: "-x" in search and value > 0),
        ("readings", lambda _, value: value == 0),
        ("onset", lambda search, _: "no earthquake" in search),
        ("onset", lambda search, value: "yield" in search and math.isclose(value, ONSET, rel_tol=1e-4)),
        ("slope", lambda search, _: "-x" in search),
    ],
    ids=["a reading", "a direction", "no kh", "no kv", "the onset of deep sliding", "into the slope"],
)
def test_the_lower_end_of_the_yield_acceleration_needs_every_trial(name, is_removed, folder_of):
    found = without(Stored.read(folder_of(name)), is_removed).checked()
    (lower,) = (each for each in found.findings if each.method == "yield acceleration" and "least" in each.claim)
    assert lower.verdict == "does not hold"


@pytest.mark.parametrize(
    ("name", "key", "value", "fails"),
    [
        ("readings", "stands", False, "verdict"),
        ("readings", "stands_as_given", False, "verdict"),
        ("sliding", "stands", True, "verdict"),
        ("readings", "status", "no_capacity", "As given"),
        ("slope", "status", "ground_unstable", "As given"),
        ("slope", "factor_on_load", {"lower": 2, "upper": None, "estimate": None}, "factor on load"),
        ("slope", "stands", "yes", "safety.json"),
        ("slope", "trials", [{"search": "factor on strength", "value": 0, "fields": []}], "safety.json"),
        ("slope", "trials", [{"search": "factor on shear", "value": 1, "fields": []}], "safety.json"),
    ],
)
def test_no_verdict_can_be_changed(name, key, value, fails, folder_of):
    spoiled = Stored.read(folder_of(name))
    spoiled.content[key] = value
    assert failing(spoiled) == {fails}


def test_the_direction_cannot_be_reversed(folder_of):
    spoiled = Stored.read(folder_of("slope"))
    assert spoiled.content["yield_acceleration"]["direction"] == 1
    spoiled.content["yield_acceleration"]["direction"] = -1
    assert failing(spoiled) == {"yield acceleration"}


def test_the_commands_and_a_folder_that_holds_both_kinds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("limitanalysis.report.safety.write_report", lambda *_: None)
    (tmp_path / "case.toml").write_text("footing.width = 2.0\nsoil.cohesion = 10.0\nload.vertical = 150.0\n")
    assert CliRunner().invoke(app, "safety case.toml --gap 0.5 --out out").exit_code == 0
    assert CliRunner().invoke(app, "check out").exit_code == 0
    with pytest.raises(la.InputError, match="study of safety"):
        la.read_result("out/safety.json")

    la.solve(la.read_case("case.toml"), "soubra-m1").save("out")
    assert CliRunner().invoke(app, "check out").exit_code == 3
    la.solve(la.read_case("case.toml"), "spiral").save("out")
    assert CliRunner().invoke(app, "check out").exit_code == 0
    file = tmp_path / "out" / "safety.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"warnings": ["none"]}))
    done = CliRunner().invoke(app, "check out")
    assert done.exit_code == 1 and "has been edited" in done.stdout
    assert la.read_result("out").upper
