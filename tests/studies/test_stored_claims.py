"""Claims are set against each other, and each status, verdict and factor must follow from the stored fields."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from sites import ROOT
from spoiling import Stored

import limitanalysis as la
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import Proof
from limitanalysis.studies.stored.claims import contradiction
from limitanalysis.studies.stored.evidence import _with_ground_verdict
from limitanalysis.studies.stored.folder import check
from limitanalysis.studies.stored.verify import verify

STRIP, CLAY = {"width": 2.0}, {"cohesion": 10.0}
CASES = {
    # The base heaves under less than 70 − (2 + π) c = 18.6 kPa.
    "heave": (la.Case(STRIP, CLAY, ground={"surcharge": 70.0}, load={"vertical": 100.0}), ["bounds", "soubra-m1"]),
    "shear": (la.Case(STRIP, CLAY, load={"vertical": 70.0, "horizontal": 5.0}), None),
    "tipping": (la.Case(STRIP, CLAY, load={"eccentricity": 1.2}), None),
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    found = {}

    def copy_of(name):
        if name not in found:
            folder = tmp_path_factory.mktemp(name)
            la.solve(*CASES[name], gap=0.3).save(folder)
            assert check(folder).verdict == "verified"
            found[name] = Stored.read(folder)
        return found[name].copy()

    return copy_of


def verdicts(spoiled):
    return {(each.method, each.claim): each.verdict for each in spoiled.checked().findings}


def refusal(spoiled):
    found = spoiled.checked()
    assert found.verdict == "does not hold"
    return " ".join(each.reason for each in found.findings)


def answer(kind, capacity, status="ok", **details):
    """An entry of another method, which has no field."""
    return {"method": "other", "kind": kind, "capacity": capacity, "status": status, **details}


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (answer("upper", 0.0, "ground_unstable"), "a stress field carries a load"),
        (answer("upper", 0.0, "no_capacity"), "a stress field carries a load"),
        (answer("upper", 60.0), "proved to be at least"),
        (answer("lower", 200.0), "proved to be at most"),
        (answer("lower", None, "failed", least={"lower": 60.0, "upper": None}), "proved to be at most"),
        (answer("lower", None, "failed", least={"lower": 0.0, "upper": 1.0}), "proved to be at least"),
    ],
)
def test_a_claim_with_no_field_is_refuted_by_the_fields_of_another_method(added, words, stored):
    spoiled = stored("heave")
    # The honest answers claim so little that no two numbers in the JSON conflict. Only the fields can tell.
    spoiled.content["results"][0]["capacity"] = 1.0
    spoiled.content["results"][1]["capacity"] = 1000.0
    spoiled.content["results"].append(added)
    assert words in refusal(spoiled)


def test_a_collapse_under_too_light_a_load_is_not_the_grounds(stored):
    spoiled = stored("heave")
    spoiled.keep_field(spoiled.place_of("velocities", "least"), answer("upper", 0.0, "ground_unstable"))
    assert verdicts(spoiled)["other", "capacity is zero"] == "does not hold"


@pytest.mark.parametrize(
    ("motion", "load"),
    [((0.0, 1.0, 0.0), {}), ((1.0, 0.0, 0.0), {"horizontal": -500.0, "hold": ["horizontal"]})],
    ids=["a heavier load", "a held load"],
)
def test_a_collapse_that_a_load_would_stop_proves_nothing_of_the_ground(motion, load):
    ground = {"slope_angle": 20.0, "slope_height": 3.0}
    case = la.Case({**STRIP, "embedment": 0.5}, {**CLAY, "unit_weight": 18.0}, ground=ground, load=load)
    problem = Problem.of(case)
    collapse = Balance(problem, np.array(motion), 1.0, body_forces=3.0, surcharge=0.0, residual=0.0, correction=0.0)
    proof = _with_ground_verdict(replace(collapse.proof(), unstable=True), collapse, case)
    assert collapse.fails_ground and not proof.unstable and proof.upper == math.inf


def test_a_footing_that_tips_does_not_make_its_ground_unstable(stored):
    spoiled = stored("tipping")
    spoiled.content["results"][0]["status"] = "ground_unstable"
    assert "proved to stand" in refusal(spoiled)


def test_ground_that_slides_without_the_earthquake_has_no_lower_bound(stored):
    """Sand of 30° cannot stand at 35°, but it can while kh leans it back."""
    sand = {"friction_angle": 30.0, "unit_weight": 18.0}
    case = la.Case(STRIP, sand, ground={"slope_angle": 35.0, "slope_height": 3.0}, seismic={"kh": -0.2})
    spoiled = stored("tipping")
    spoiled.content |= {"case": case.to_dict(), "results": [answer("lower", 10.0)]}
    assert "proved to fail by itself" in refusal(spoiled)


@pytest.mark.parametrize(
    "proof",
    [
        Proof(lower=2.0, upper=1.0),
        Proof(fails_below=2.0, least_carried=1.0),
        Proof(stands=True, bare_ground_fails=True),
    ],
)
def test_fields_that_contradict_each_other_do_not_hold_whatever_is_claimed(proof, stored, monkeypatch):
    assert not contradiction(Proof(lower=1.0, upper=1.0, fails_below=1.0, least_carried=1.0, stands=True))
    spoiled = stored("tipping")
    monkeypatch.setattr("limitanalysis.studies.stored.verify.with_statics", lambda *_: proof)
    assert verdicts(spoiled)["fields.npz", "its fields agree"] == "does not hold"


def test_bounds_that_cross_cannot_hide_behind_a_failed_summary():
    content = la.Result(la.Case(STRIP, CLAY), (la.Answer("a", "lower", None, "failed"),)).to_dict()
    content["results"] = [answer("lower", 60.0), answer("upper", 40.0)]
    assert verify(content, None).verdict == "does not hold"


def test_an_unsafe_estimate_cannot_lose_its_mark():
    content = la.Result(
        la.Case(STRIP, CLAY), (la.Answer("a", "upper", 52.0), la.Answer("b", "estimate", 60.0))
    ).to_dict()
    assert verify(content, None).verdict == "not checked"
    content["results"][1]["unsafe"] = False
    assert verify(content, None).verdict == "does not hold"


def test_a_status_that_only_an_estimate_gives_is_not_verified(stored):
    spoiled = stored("tipping")
    spoiled.content["results"] = [
        answer("lower", None, "failed", ground_stands=True),
        answer("estimate", 0, "no_capacity"),
    ]
    assert spoiled.checked().verdict == "not checked"


def test_check_repeats_why_a_bound_is_not_given_and_lists_what_only_describes(stored):
    spoiled = stored("heave")
    spoiled.content["results"].append(answer("lower", None, "failed", note="no field could be mended.\x1b[2J"))
    found = spoiled.checked()
    assert found.verdict == "verified" and "no field could be mended" in str(found) and "\x1b" not in str(found)
    assert {"warnings", "results.note", "results.balance"} <= set(found.descriptions)
    assert not {"bears", "least", "results.capacity"} & set(found.descriptions)


@pytest.mark.slow
def test_a_lower_bound_says_nothing_of_ground_that_no_field_shows_to_stand(tmp_path):
    case = la.Case(STRIP, {"cohesion": 40.0, "unit_weight": 18.0}, ground={"slope_angle": 20.0, "slope_height": 2.0})
    la.solve(case.with_values(kv=0.1), gap=0.5).save(tmp_path)
    spoiled = Stored.read(tmp_path)
    assert ("the ground", "stands with no footing") not in verdicts(spoiled)
    spoiled.keep_only("lower")
    found = verdicts(spoiled)
    assert found["the ground", "stands with no footing"] == "not given"
    assert found["the ground", "stands in a weaker earthquake"] == "not given"


def test_a_result_says_which_fields_it_left_out_and_so_does_check(tmp_path):
    result = la.solve(la.Case(STRIP, CLAY), "spiral")
    with pytest.warns(UserWarning, match="not stored"):
        replace(result, results=(replace(result.results[0], capacity=50.0),)).save(tmp_path)
    assert "The fields of spiral are not stored" in json.loads((tmp_path / "result.json").read_text())["warnings"][-1]
    (finding,) = check(tmp_path).findings
    assert finding.verdict == "not checked" and "the fields prove only" in finding.reason


@pytest.mark.slow
def test_the_factor_on_shear_is_verified_with_no_solver_and_can_be_stored_again(tmp_path, monkeypatch):
    """On clay, V = B c (1 + π/2 + acos h + √(1 − h²)) with h = H / B c. For V = 70 kN/m, H is 17.85 kN/m."""
    result = la.solve(*CASES["shear"], gap=0.3)
    assert result.factor_on_shear.lower <= 17.85 / 5 <= result.factor_on_shear.upper
    result.save(tmp_path)
    monkeypatch.setattr("clarabel.DefaultSolver", None)
    la.read_result(tmp_path).save(tmp_path / "again")
    found = check(tmp_path / "again")
    assert found.verdict == "verified" and not found.outside_the_check
    assert sum(each.method == "factor on shear" for each in found.findings) == 2


@pytest.mark.slow
@pytest.mark.parametrize(("end", "factor"), [("lower", 1 + 1e-6), ("upper", 1 - 1e-6)])
def test_an_end_of_the_factor_on_shear_cannot_be_moved(end, factor, stored):
    spoiled = stored("shear")
    spoiled.content["factor_on_shear"][end] *= factor
    assert "prove only" in refusal(spoiled)


@pytest.mark.slow
def test_a_trial_of_the_factor_on_shear_is_checked_in_the_case_that_its_value_gives(stored):
    spoiled = stored("shear")
    assert all(set(trial) == {"search", "value", "fields"} for trial in spoiled.content["trials"])
    spoiled.content["trials"][-1]["value"] *= 1.05
    assert "fails the check" in refusal(spoiled)


@pytest.mark.slow
@pytest.mark.parametrize(
    "trials", [[], [{"search": "factor on strength", "value": 2, "fields": []}], [{"value": 1}], 3]
)
def test_the_trials_of_the_factor_on_shear_cannot_be_replaced(trials, stored):
    spoiled = stored("shear")
    spoiled.content["trials"] = trials
    assert refusal(spoiled)


def test_a_released_factor_on_shear_cannot_change_the_verdict_unseen():
    spoiled = Stored.read(ROOT / "tests/released/8df8d86/strip")
    spoiled.content["factor_on_shear"] = {"lower": None, "upper": 0.5}
    assert verdicts(spoiled)["working load", "is not carried"] == "does not hold"

    # With no stress field, nothing refutes that factor. Nothing proves the verdict that follows from it either.
    spoiled.keep_only("upper")
    spoiled.content["factor_on_shear"] = {"lower": None, "upper": 0.5}
    assert spoiled.checked().verdict == "not checked"
