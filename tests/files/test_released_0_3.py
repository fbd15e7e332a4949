"""Everything that version 0.3.0 stored opens whole, and its bounds are verified again."""

import json

import pytest
from sites import ROOT

import limitanalysis as la
from limitanalysis.studies.stored.folder import check

RELEASED = ROOT / "tests" / "released" / "8df8d86"
SOLVED = ["strip", "circle", "pad"]
#: Version 0.3.0 stored no trials, so nothing proves the strip's factor on shear.
UNPROVED = {"strip": {("factor on shear", "not checked")}, "circle": set(), "pad": set()}


def unverified(found):
    return {(each.method, each.verdict) for each in found.findings if each.verdict in ("not checked", "does not hold")}


@pytest.mark.parametrize("name", SOLVED)
def test_a_result_is_verified_and_keeps_every_value(name):
    found = check(RELEASED / name)
    assert unverified(found) == UNPROVED[name], str(found)
    today = found.result.to_dict()
    released = json.loads((RELEASED / name / "result.json").read_text(encoding="utf-8"))
    for key in ("status", "lower", "upper", "least", "bears", "factor_on_shear", "results", "version", "settings"):
        assert today[key] == released[key]
    assert found.result.case == la.read_case(RELEASED / f"{name}.toml")
    assert all(answer.field is not None for answer in found.result.results)


def test_a_factor_on_shear_whose_trials_were_not_stored_is_outside_the_check():
    found = check(RELEASED / "strip")
    assert found.outside_the_check == ("factor_on_shear",) and "NOT VERIFIED" in str(found)
    assert found.verdict == "not checked"


def test_velocities_that_are_judged_at_the_old_crushing_pressure_say_so():
    assert "1,000 times its own stress" in str(check(RELEASED / "pad"))


def test_a_study_of_safety_with_no_fields_is_verified_only_as_far_as_statics_goes():
    """The base slides under c B = 60 kN/m, which is four times the inertia."""
    found = check(RELEASED / "safety")
    verified = [(each.method, each.claim) for each in found.findings if each.verdict == "verified"]
    assert found.verdict == "not checked" and verified == [("factor on shear", "at most 4.001")]


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVED)
def test_a_result_is_exported_and_stored_again(name, tmp_path):
    result = la.read_result(RELEASED / name)
    result.export(tmp_path / "stress.vtu", kind="lower")
    result.save(tmp_path / "again")
    assert (tmp_path / "stress.vtu").stat().st_size > 0
    assert unverified(check(tmp_path / "again")) == UNPROVED[name]
