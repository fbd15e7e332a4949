"""The failure of an endless face at a scale that no box reaches is stored, and verified."""

import math

import numpy as np
import pytest
from spoiling import Stored

import limitanalysis as la
from limitanalysis.studies.stored.folder import check

pytestmark = pytest.mark.slow

#: With c = k z, a wedge at 45° fails a vertical face of any height if k < γ / 2. Here k is γ / 6.
CLAY = {"cohesion": 100.0, "cohesion_gradient": 3.0, "unit_weight": 18.0}
FACE = {"slope_angle": 90.0, "setback": 3.0}


def test_a_collapse_from_afar_holds_only_for_its_own_ground(tmp_path):
    result = la.solve(la.Case({"width": 2.0}, CLAY, ground=FACE), gap=0.5)
    result.save(tmp_path)
    assert "too slowly" in result.answer().note and check(tmp_path).verdict == "verified"

    honest = Stored.read(tmp_path)
    for change in ({"cohesion_gradient": 20.0}, {"slope_height": 4.0}):
        spoiled = honest.copy()
        spoiled.change_case(honest.case.with_values(change))
        assert spoiled.checked().verdict == "does not hold"
    honest.arrays["0.shaking"] = np.array([0.1, 0.0])
    assert "stronger than the case's" in honest.checked().failures["bounds"]


def test_a_study_of_the_ground_alone_keeps_it(tmp_path):
    found = la.safety(la.Case(None, CLAY, ground=FACE), gap=1.0, time_limit=math.inf)
    found.save(tmp_path)
    assert found.stands is False and check(tmp_path).verdict == "verified"
