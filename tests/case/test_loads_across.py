"""The loads that leave the plane of x and y: their keys, their signs, and their power in a balance."""

import numpy as np
import pytest

import limitanalysis as la
from limitanalysis.case.load_advice import lifted_base
from limitanalysis.case.tables import ACROSS_KEYS
from limitanalysis.domain.rigid_body import velocity_map
from limitanalysis.errors import NotApplicable
from limitanalysis.files.case_text import case_text
from limitanalysis.methods import METHODS
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.report.assumptions import assumptions
from limitanalysis.settings import Settings

CLAY = {"cohesion": 50.0}
PAD = {"shape": "rectangle", "width": 2.0, "length": 3.0}
CIRCLE = {"shape": "circle", "width": 2.0}


@pytest.mark.parametrize("key", ACROSS_KEYS)
def test_a_strip_is_refused_a_load_across_by_name(key):
    with pytest.raises(la.InputError, match=f"load.{key}: a strip is endless"):
        la.Case({"width": 2}, CLAY, load={"vertical": 100, key: 5})


@pytest.mark.parametrize("key", ACROSS_KEYS)
def test_a_load_across_needs_the_vertical_force_unless_it_is_held(key):
    with pytest.raises(la.InputError, match=f"load.{key} grows with the vertical"):
        la.Case(PAD, CLAY, load={key: 5})
    case = la.Case(PAD, CLAY, load={key: 5, "hold": key})
    assert sum(case.load.across_at(1000.0)) == 5
    assert la.Case(**case.to_dict()) == case


@pytest.mark.parametrize("key", ACROSS_KEYS)
def test_a_load_across_breaks_the_symmetry_and_the_methods_for_a_disc_refuse_it(key):
    case = la.Case(CIRCLE, CLAY, load={"vertical": 100, key: 5})
    assert case.asymmetries == [f"load.{key}"]
    assert case.with_values(rotation=False).needs_three_dimensions
    assert not Problem.of(case).is_symmetric
    for method in METHODS:
        if method.shape == "circle":
            with pytest.raises(NotApplicable, match=f"load.{key}"):
                method.run(case, Settings())


def test_the_load_in_space_is_that_of_forces_at_points():
    load = {"vertical": 600, "horizontal": 60, "moment": 120, "horizontal_across": 30, "moment_across": 180}
    problem = Problem.of(la.Case(PAD, CLAY, load=load | {"torsion": 48}))
    # The weight at (0.2, 0, 0.3), the shear at the centre, and a couple that pushes the side at +z towards +x.
    points = np.array([[0.2, 0, 0.3], [0, 0, 0], [0, 0, 1], [0, 0, -1]]) / problem.length
    forces = np.array([[0, -600, 0], [60, 0, 30], [24, 0, 0], [-24, 0, 0]]) / 600
    expected = np.einsum("pdm,pd->m", velocity_map(points), forces)
    assert np.r_[problem.load, problem.load_across] == pytest.approx(expected)


def test_a_balance_counts_the_power_of_the_loads_across():
    load = {"vertical": 600, "horizontal_across": 60, "torsion": 100, "hold": "torsion"}
    problem = Problem.of(la.Case(PAD, CLAY, load=load))
    # The pad sinks at 1 m/s, slides across at 2 m/s and twists at 3 rad/s, and the soil dissipates 1500 kW.
    across = np.array([2.0, 0.0, 3.0 * problem.length])
    balance = Balance(problem, np.array([0.0, -1.0, 0.0]), 1500 / problem.force, 0, 0, 0, 0, motion_across=across)
    assert balance.verdict() == ("ok", pytest.approx((1500 - 300) / (1 + 0.1 * 2) / 6))
    assert balance.in_case_units().held == pytest.approx(300)


@pytest.mark.parametrize("shear", [{"horizontal": 150}, {"horizontal_across": 150}, {"torsion": 150}])
def test_a_base_that_lifts_across_and_needs_its_adhesion_draws_a_warning(shear):
    # An eccentricity of 1.2 m in a length of 3 m leaves 1.2 m² pressed, with an adhesion of 60 kN.
    case = la.Case(PAD, CLAY, load={"vertical": 100, "moment_across": 120} | shear)
    assert list(lifted_base(case, 100))
    assert not list(lifted_base(case.with_values(moment_across=45), 100))


def test_a_formula_that_takes_no_notice_of_a_load_across_draws_a_warning_by_name():
    case = la.Case(PAD, CLAY, load={"vertical": 100, "moment_across": 30, "torsion": 5})
    result = la.solve(case, la.formula(lambda case: 300 - case.load.moment_across, name="mine"))
    assert [warning.subject for warning in result.answer().warnings] == ["load.torsion"]


def test_the_loads_across_are_written_to_a_case_file_and_to_the_report(tmp_path):
    load = {"vertical": 100, "horizontal_across": 10, "moment_across": 30, "torsion": 5, "hold": "torsion"}
    case = la.Case(PAD, CLAY, load=load)
    (tmp_path / "pad.toml").write_text(case_text(case))
    assert la.read_case(tmp_path / "pad.toml") == case
    said = " ".join(assumptions(case))
    assert "along z of 0.1 V" in said and "along z of 0.3 m" in said and "a torsion of 5 kNm, held" in said


def test_a_sweep_reads_the_loads_across_in_their_units(tmp_path):
    table = tmp_path / "loads.csv"
    table.write_text("horizontal_across (kN),Moment across [kNm],torsion (kNm)\n1,20,300\n")
    total = la.formula(lambda case: sum(case.load.across_at(100)), name="total")
    (row,) = la.sweep(la.Case(PAD, CLAY, load={"vertical": 100}), table, method=total, workers=1)
    assert row["total"] == 321
