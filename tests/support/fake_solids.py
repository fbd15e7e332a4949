"""A stand-in for the bracket in three dimensions, with a clock that only its solves advance.

Its pad fails where N / 1000 + (|V| + |V across|) / 400 + (|M| + |M across|) / 500 + |torsion| / 600 passes a strength
of 1, so every factor is known. The strength is the cohesion over 50. The bounds lie 2 % to each side.
"""

import time
from types import SimpleNamespace

import numpy as np

import limitanalysis as la
from limitanalysis.methods import Method
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.details import Details, LeastPressure, Refinement
from limitanalysis.settings import Settings

#: The loads (V, M, V across, M across, torsion) and the N that each use all the strength alone.
SIDEWAYS = np.array([400.0, 500.0, 400.0, 500.0, 600.0])
VERTICAL = 1000.0
PAD = {"shape": "square", "width": 2.0, "embedment": 1.0}
CLAY = {"cohesion": 50.0}


class FakeSolids:
    """Takes the place of every method. A solve lasts for its time limit, but no less than its first meshes."""

    def __init__(self, monkeypatch, first_mesh_seconds, needs_a_load=True):
        self.now = 0.0
        self.cases = []
        self.first_mesh_seconds = first_mesh_seconds
        self.least = LeastPressure(0.0, 1e-6 if needs_a_load else 0.0)
        self.first_meshes = 2 if needs_a_load else 1
        make_settings = Settings.__init__

        def started_now(settings, *args, **given):
            make_settings(settings, *args, **{"started": self.now, **given})

        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(Settings, "__init__", started_now)
        monkeypatch.setattr(Method, "run", lambda _, case, settings: self.solve(case, settings))

    def solve(self, case, settings):
        self.cases.append(case)
        self.now += max(settings.remaining, self.first_meshes * self.first_mesh_seconds)
        problem = Problem.of(case)
        working = np.r_[case.shear_and_moment(VERTICAL / 2), case.load.across_at(VERTICAL / 2)]
        shear, tipping, across, tipping_across, twist = np.sign(working) / SIDEWAYS
        balance = Balance(
            problem,
            np.array([shear, -1 / VERTICAL, -tipping * problem.length]),
            1.02 * case.soil[0].cohesion / 50 / problem.force,
            *(0.0, 0.0, 0.0, 0.0),
            motion_across=np.array([across, tipping_across * problem.length, twist * problem.length]),
        )
        status, upper = balance.verdict()
        field = SimpleNamespace(powers=balance)
        if status != "ok":
            return [la.Answer("bounds", "upper", 0.0, status, field=field)]
        lower = upper / 1.04
        first = Refinement(self.first_mesh_seconds, lower, upper, tetrahedra=1)
        details = Details(least=self.least, refinements=(first,))
        return [
            la.Answer("bounds", "lower", lower, details=details),
            la.Answer("bounds", "upper", upper, details=details, field=field),
        ]
