"""False results that an earlier check verified."""

import pytest
from sites import ROOT

from limitanalysis.studies.stored.folder import check


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        pytest.param("weaker_soil", "capacity at least 44603 kPa", marks=pytest.mark.slow),
        ("footing_through_the_soil", "capacity is zero"),
        pytest.param("wrong_status", "capacity is zero", marks=pytest.mark.slow),
    ],
)
def test_a_forged_result_does_not_hold_though_its_digests_do(name, claim):
    found = check(ROOT / "tests" / "forged" / name)
    assert {each.claim: each.verdict for each in found.findings}[claim] == "does not hold"
    assert "edited" not in str(found)
