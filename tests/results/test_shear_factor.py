"""The factor on shear and moment with the vertical force held, against statics and closed forms."""

import json
import math
import re

import pytest
from sites import ROOT, clay
from typer.testing import CliRunner

import limitanalysis as la
from limitanalysis.cli import app
from limitanalysis.results.best_bounds import ShearFactor
from limitanalysis.results.details import Details, LeastPressure, Refinement
from limitanalysis.settings import Settings
from limitanalysis.studies.shear_factor import ShearSearch, _Point, shear_factor
from limitanalysis.studies.solve import run_methods

VERDICTS = ROOT / "tests/cases/verdicts"
#: The horizontal force at which the wall of about_to_slide.toml slides: V × roughness × tan φ.
SLIDING_FORCE = 200 * 0.67 * math.tan(math.radians(35))


def greens_pressure(shear):
    """The capacity of a strip on clay with c = 1 under a shear stress of this size (Green 1954)."""
    return 1 + math.pi / 2 + math.acos(shear) + math.sqrt(1 - shear**2)


def stated(case, lightest, lower, first_mesh_seconds=0.0):
    """A result whose stress fields carry these two pressures."""
    details = Details(
        least=LeastPressure(0.0, lightest), refinements=(Refinement(first_mesh_seconds, lower, None, triangles=1),)
    )
    return la.Result(case, (la.Answer("bounds", "lower", lower, details=details),))


@pytest.fixture
def no_trials(monkeypatch):
    monkeypatch.setattr(ShearSearch, "_try", lambda *_: pytest.fail("a trial was solved"))


@pytest.mark.slow
def test_a_wall_with_a_factor_of_five_on_load_is_two_per_cent_from_sliding(tmp_path):
    result = la.solve(la.read_case(VERDICTS / "about_to_slide.toml"), gap=0.2)
    factor = result.factor_on_shear
    assert result.bears and 1.01 <= factor.lower <= SLIDING_FORCE / 92 <= factor.upper <= 1.02
    assert str(result).splitlines()[2].endswith("between 1.01 and 1.02")
    assert result.settings["time_limit"] == 60

    result.save(tmp_path)
    assert la.read_result(tmp_path).to_dict() == result.to_dict()
    checked = CliRunner().invoke(app, ["check", str(tmp_path)])
    assert checked.exit_code == 0 and re.search("factor on shear +at least 1.01. +verified", checked.stdout)
    checked = CliRunner().invoke(app, ["check", str(tmp_path), "--json"])
    assert json.loads(checked.stdout)["outside_the_check"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loads", "working_shear"),
    [
        ({"horizontal": 0.6}, 0.3),
        ({"horizontal": -1.8, "hold": "horizontal"}, 0.9),
        ({"horizontal": 0.2, "kh_structure": 0.05, "kv": 0.2, "mass_height": 0}, 0.1 + greens_pressure(0.7) / 16),
    ],
    ids=["carried", "held and not carried", "with inertia"],
)
def test_the_bracket_holds_greens_solution(loads, working_shear):
    case = clay(vertical=2 * greens_pressure(0.7), rotation=False, **loads)
    factor = shear_factor(case, Settings())
    assert factor.lower <= 0.7 / working_shear <= factor.upper <= 1.25 * factor.lower


@pytest.mark.slow
def test_a_moment_is_factored_too():
    """The effective width gives a stress field, and the load cannot leave the base."""
    effective_width = 2 / (2 + math.pi)
    factor = la.solve(clay(vertical=2, moment=-0.5), gap=0.1).factor_on_shear
    assert (2 - effective_width) / 2 / 0.25 <= factor.upper <= 1 / 0.25
    assert 0.8 * factor.upper <= factor.lower <= factor.upper


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "area"), [("square", 4.0), ("circle", math.pi)])
def test_a_lightly_loaded_pad_slides_at_the_adhesion_of_its_base(shape, area):
    factor = shear_factor(clay(shape=shape, roughness=0.5, vertical=area, horizontal=0.4 * area), Settings(gap=1.0))
    assert 1 <= factor.lower <= 1.25 and factor.upper == pytest.approx(1.25)


@pytest.mark.slow
def test_too_great_a_vertical_force_leaves_no_factor():
    result = la.solve(clay(vertical=15, horizontal=0.5), gap=0.2)
    assert result.bears is False and result.factor_on_shear == ShearFactor(0.0, 0.0)


@pytest.mark.slow
def test_a_mechanism_gives_an_upper_end_with_no_trial(no_trials):
    factor = la.solve(clay(vertical=2 * greens_pressure(0.7), horizontal=1.2, rotation=False), "fan").factor_on_shear
    assert factor.lower is None and 0.7 / 0.6 <= factor.upper < 1 / 0.6


def test_there_is_no_factor_without_shear_nor_from_estimates_nor_in_a_study(no_trials):
    assert shear_factor(clay(vertical=4), Settings()) is None
    assert shear_factor(clay(inclination=10), Settings()) is None
    assert shear_factor(clay(vertical=4, moment=1, rotation=False), Settings()) is None
    formula = la.formula(lambda case: 5.0, name="five")
    assert la.solve(clay(vertical=4, horizontal=1), formula).to_dict()["factor_on_shear"] is None
    assert run_methods(clay(vertical=4, horizontal=1), None, Settings(gap=1.0)).factor_on_shear is None


def test_no_trial_starts_that_would_pass_the_time_limit(no_trials):
    case = clay(vertical=4, horizontal=1)
    factor = shear_factor(case, Settings(time_limit=1000), stated(case, 0.0, 3.0, first_mesh_seconds=600))
    assert factor.lower == 1 and factor.upper == pytest.approx(2)


def test_the_capacity_leaves_a_share_of_the_time_limit_for_the_trials(monkeypatch):
    case = clay(vertical=4, horizontal=1)
    limits = []

    def capacity(_case, _names, settings):
        limits.append(settings.time_limit)
        return stated(case, 0.0, 3.0)

    monkeypatch.setattr("limitanalysis.studies.solve.run_methods", capacity)
    monkeypatch.setattr(ShearSearch, "_try", lambda _search, _aim, settings: limits.append(settings.time_limit))
    la.solve(case, time_limit=1000)
    assert limits[0] == 800 and 0 < limits[1] <= 500


def test_a_trial_that_narrows_nothing_is_the_last(monkeypatch):
    def idle(search, aim, _settings):
        search.tried.append(aim)
        search.ceiling -= 1e-3

    monkeypatch.setattr(ShearSearch, "_try", idle)
    case = clay(vertical=4, horizontal=1)
    search = ShearSearch(case)
    search.add_given(stated(case, 0.0, 3.0))
    search.run(Settings())
    assert len(search.tried) == 1


@pytest.mark.parametrize("loads", [{}, {"hold": "horizontal"}, {"hold": "horizontal", "moment": 0.1}])
def test_a_greater_load_alone_proves_no_lower_end(loads):
    case = clay(vertical=4, horizontal=1, **loads)
    search = ShearSearch(case)
    search.add_given(stated(case, lightest=None, lower=3.0))
    assert search.factor.lower is None


def test_more_shear_counts_only_if_the_working_shear_is_carried():
    search = ShearSearch(clay(vertical=4, horizontal=1))
    search.carried += [_Point(0.5, 0.75), _Point(2.0, 3.0)]
    assert search.factor.lower is None
    search.carried.append(_Point(1.0, 0.5))
    assert search.factor.lower == pytest.approx(1.5)


def test_ends_that_contradict_each_other_are_not_given():
    case = clay(vertical=4, horizontal=3)
    search = ShearSearch(case)
    search.add_given(stated(case, lightest=0.0, lower=3.0))
    assert search.factor == ShearFactor(None, None)


def test_ctrl_c_in_a_trial_keeps_the_result(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(ShearSearch, "_try", interrupt)
    result = la.solve(clay(vertical=2, horizontal=0.2), gap=0.5)
    assert result.bears and result.factor_on_shear.lower == pytest.approx(1)


@pytest.mark.parametrize("entry", [{"lower": -1, "upper": 2}, {"lower": 3, "upper": 2}, {"lower": "1"}, [1, 2]])
def test_a_stored_factor_that_cannot_be_is_refused(entry, tmp_path):
    content = stated(clay(vertical=4, horizontal=1), 0.0, 3.0).to_dict() | {"factor_on_shear": entry}
    (tmp_path / "result.json").write_text(json.dumps(content))
    with pytest.raises(la.InputError):
        la.read_result(tmp_path)
