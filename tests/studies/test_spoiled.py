"""A few seeds of the benchmark of spoiled results, and proof that it can fail."""

import pytest
import spoiled

import limitanalysis as la

#: A strip on hard ground, and a circle in axial symmetry.
STRIP_SEED, CIRCLE_SEED = 20_004, 20_002


@pytest.fixture(autouse=True)
def coarse_and_untimed(monkeypatch):
    for name, value in {"SOLVE_SECONDS": 1e6, "FRESH_SECONDS": 1e6, "SECTION_GAP": 0.4, "FRESH_GAP": 0.4}.items():
        monkeypatch.setattr(spoiled, name, value)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [STRIP_SEED, CIRCLE_SEED], ids=["strip", "circle"])
def test_the_honest_result_is_verified_and_no_false_one_is(seed):
    record = spoiled.run_case(str(seed))
    assert spoiled.faults(record) == [] and record["verdict"] == "verified"
    assert list(record["spoiled"].values()).count("refused") >= 10


@pytest.mark.slow
def test_a_lenient_check_is_found_out(monkeypatch):
    monkeypatch.setattr("limitanalysis.studies.stored.claims._ROUNDING", 0.9)
    monkeypatch.setattr(spoiled, "OF_RESULTS", [each for each in spoiled.OF_RESULTS if each.is_false])
    assert "FALSE and verified: lower bound past the upper" in spoiled.faults(spoiled.run_case(str(CIRCLE_SEED)))


@pytest.mark.parametrize(
    ("kind", "truths"), [("lower", ["true", "undecided", "FALSE"]), ("upper", ["FALSE", "undecided", "true"])]
)
def test_a_claim_is_judged_by_fresh_bounds(kind, truths):
    case = la.Case({"width": 2.0}, {"cohesion": 10.0})
    fresh = la.Result(case, (la.Answer("bounds", "lower", 50.0), la.Answer("bounds", "upper", 52.0)))
    assert [spoiled.truth_of(la.Answer("bounds", kind, value), fresh) for value in (49.0, 51.0, 53.0)] == truths
