"""The studies on a pad: they count its loads across, and keep the time limit. The bracket is a stand-in."""

import numpy as np
import pytest
from fake_solids import CLAY, PAD, SIDEWAYS, VERTICAL, FakeSolids

import limitanalysis as la
from limitanalysis.notices import NoticeKind, kind_of

#: The vertical force uses 0.3 of the strength, and the other five 0.1, 0.05, 0.1, 0.05 and 0.05.
LOAD = {"vertical": 300, "horizontal": 40, "moment": 25, "horizontal_across": -40, "moment_across": 25, "torsion": 30}
SHAKEN = la.Case(PAD, CLAY, seismic={"kh": 0.1}, load={"vertical": 300, "horizontal": 10, "mass_height": 1})


def kinds(found):
    return [kind_of(warning) for warning in found.warnings]


@pytest.mark.parametrize("hold", [[], ["torsion"], list(LOAD)[1:]])
def test_the_factor_on_shear_multiplies_all_five_loads(monkeypatch, hold):
    FakeSolids(monkeypatch, 0.1)
    factor = la.solve(la.Case(PAD, CLAY, load=LOAD | {"hold": hold})).factor_on_shear
    assert 1 <= factor.lower <= 0.7 / 0.35 <= factor.upper == pytest.approx(0.72 / 0.35)


def test_a_pad_under_torsion_alone_has_a_factor_on_it(monkeypatch):
    FakeSolids(monkeypatch, 0.1)
    result = la.solve(la.Case(PAD, CLAY, load={"vertical": 300, "torsion": -60}))
    assert 1 < result.factor_on_shear.lower <= 7 <= result.factor_on_shear.upper < 7.3
    assert "shear, moment and torsion" in repr(result)


@pytest.mark.parametrize(
    "across, directions",
    [({"torsion": 30}, 1), ({"horizontal_across": 40}, 1), ({"torsion": 30, "moment_across": 25}, 2)],
)
def test_one_direction_of_the_earthquake_serves_both_only_if_they_are_images(monkeypatch, across, directions):
    solids = FakeSolids(monkeypatch, 0.1)
    case = la.Case(PAD, CLAY, seismic={"kh": 0.1}, load={"vertical": 300, "mass_height": 0} | across)
    assert (NoticeKind.OTHER_DIRECTION in kinds(la.solve(case))) == (directions == 2)
    found = la.safety(case)
    assert len({each.seismic.kh > 0 for each in solids.cases if each.seismic.kh}) == directions
    assert all(each.load.across == across for each in solids.cases if each.seismic.kh != 0.1)
    assert any("along x only" in warning for warning in found.warnings)


@pytest.mark.parametrize("limit", [10, 20, 45, 180])
def test_safety_keeps_its_time_limit(monkeypatch, limit):
    solids = FakeSolids(monkeypatch, 3.0)
    found = la.safety(SHAKEN, time_limit=limit)
    assert solids.now <= limit
    assert found.stands_as_given and any("time ran out" in warning for warning in found.warnings)
    # The verdict takes three solves of six seconds, and they come before any other.
    assert found.stands is (True if limit > 18 else None)
    assert any("as the verdict needs" in warning for warning in found.warnings) == (limit < 18)


def test_a_pad_that_needs_no_least_load_has_time_for_more_trials(monkeypatch):
    solids = FakeSolids(monkeypatch, 6.0, needs_a_load=False)
    assert la.safety(SHAKEN, time_limit=20).stands
    assert solids.now <= 20


@pytest.mark.parametrize("limit", [10, 20, 60])
def test_the_factor_on_shear_keeps_the_time_limit(monkeypatch, limit):
    solids = FakeSolids(monkeypatch, 3.0)
    assert la.solve(SHAKEN, time_limit=limit).factor_on_shear.lower >= 1
    assert solids.now <= limit


@pytest.mark.parametrize("hold", [[], ["torsion"], ["horizontal_across", "moment_across", "torsion"]])
def test_an_envelope_is_the_section_with_the_loads_across_as_given(monkeypatch, hold):
    FakeSolids(monkeypatch, 0.1)
    case = la.Case(PAD, CLAY, load=LOAD | {"hold": hold})
    found = la.envelope(case, inner=True, time_limit=1000)
    solved = la.solve(case)
    assert found.peaks()["case"].vertical == pytest.approx(solved.upper * case.base_area)
    assert any("Throughout the envelope, load.horizontal_across" in warning for warning in found.warnings)

    def use_of_strength(loads):
        across = np.array([case.load.across_at(vertical) for vertical in loads[:, 0]])
        return loads[:, 0] / VERTICAL + np.abs(np.c_[loads[:, 1:], across]) @ (1 / SIDEWAYS)

    for diagram in found.diagrams:
        assert use_of_strength(diagram.outer[diagram.outer[:, 0] > 0]).min() > 1
        assert 0.9 < use_of_strength(diagram.inner).max() < 1


@pytest.mark.parametrize("torsion, status", [(100, "ok"), (110, "no_capacity")])
def test_a_circle_has_no_envelope_under_a_held_torsion_that_twists_it(monkeypatch, torsion, status):
    FakeSolids(monkeypatch, 0.1)
    # It twists at π c D³ / 12 = 104.7, with no work by N, V or M.
    case = la.Case({"shape": "circle", "width": 2}, CLAY, load={"torsion": torsion, "hold": "torsion"})
    assert la.envelope(case, diagram="N-V").status == status


@pytest.mark.parametrize("limit", [10, 20, 120])
@pytest.mark.parametrize("inner", [False, True])
def test_an_envelope_keeps_its_time_limit(monkeypatch, limit, inner):
    solids = FakeSolids(monkeypatch, 3.0)
    found = la.envelope(SHAKEN, inner=inner, time_limit=limit)
    assert solids.now <= limit
    assert found.statuses == {0: "ok" if limit > 12 else "failed", 0.1: "ok"}
    assert "could not finish within the time limit" in " ".join(repr(found).split())
