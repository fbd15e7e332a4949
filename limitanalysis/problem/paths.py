"""Straight paths of loads, and the factor on each at which a mechanism collapses."""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem

#: A load that does less than this share of the work that it could do does none.
_IDLE = 1e-12


@dataclass(frozen=True, eq=False)
class Paths:
    """``start`` + factor × ``direction``, in the problem's units.

    A load has four parts: that on the footing less the water's, and a factor on the ground's weight and inertia.
    """

    start: Floats  #: (4,)
    directions: Floats  #: (paths, 4)

    @classmethod
    def on_footing(cls, problem: Problem, start: Floats, directions: Floats) -> "Paths":
        """Paths of the structure's load, with the ground's own loads held."""
        rates = np.pad(np.atleast_2d(directions), ((0, 0), (0, 1))).astype(float)
        return cls(np.append(start + problem.uplift, 1.0), rates)

    @classmethod
    def on_ground(cls, problem: Problem, *, refilled: bool = True) -> "Paths":
        """The ground's own loads, growing together. Unless ``refilled``, nothing fills the footing's place."""
        return cls(np.zeros(4), np.append((problem.infill + problem.uplift) * refilled, 1.0)[None])

    def factors(self, work: Floats, dissipation: Floats) -> Floats:
        """(mechanisms, paths), from the work (mechanisms, 4) of each part. Infinite where a path does no work."""
        rates, margins = work @ self.directions.T, dissipation - work @ self.start
        working = rates > _IDLE * np.abs(work) @ np.abs(self.directions).T
        return np.divide(margins[:, None], rates, out=np.full(rates.shape, np.inf), where=working)

    def bounds(self, balance: Balance) -> Floats:
        """The factor that a checked field gives on each path."""
        work = np.append(balance.motion, balance.body_forces + balance.surcharge)
        return self.factors(work[None], np.array([balance.dissipation + balance.correction]))[0]
