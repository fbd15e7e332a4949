"""Everything that version 0.3.0 stored opens whole, and its bounds are verified again."""

import json

import pytest
from sites import ROOT

import limitanalysis as la
from limitanalysis.studies.stored.folder import check

RELEASED = ROOT / "tests" / "released" / "8df8d86"
SOLVED = ["strip", "circle", "pad"]


@pytest.mark.parametrize("name", SOLVED)
def test_a_result_is_verified_and_keeps_every_value(name):
    found = check(RELEASED / name)
    assert found.verdict == "verified", str(found)
    today = found.result.to_dict()
    released = json.loads((RELEASED / name / "result.json").read_text(encoding="utf-8"))
    for key in ("status", "lower", "upper", "least", "bears", "factor_on_shear", "results", "version", "settings"):
        assert today[key] == released[key]
    assert found.result.case == la.read_case(RELEASED / f"{name}.toml")
    assert all(answer.field is not None for answer in found.result.results)


@pytest.mark.slow
@pytest.mark.parametrize("name", SOLVED)
def test_a_result_is_exported_and_stored_again(name, tmp_path):
    result = la.read_result(RELEASED / name)
    result.export(tmp_path / "stress.vtu", kind="lower")
    result.save(tmp_path / "again")
    assert (tmp_path / "stress.vtu").stat().st_size > 0
    assert check(tmp_path / "again").verdict == "verified"
