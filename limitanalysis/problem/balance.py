"""The work balance of a checked velocity field, and the upper bound that follows from it."""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, length
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Status

#: The flow rule may be missed by this share of the field's whole deformation. More, and the field is refused.
FLOW_TOLERANCE = 1e-5
#: A load below this, in units of the problem's stress, is none.
NEGLIGIBLE_LOAD = 1e-6
#: What the solver leaves over is charged against a bound at this many times its worth.
RESIDUAL_FACTOR = 10.0


def flow_charge(problem: Problem, misses: Floats, places: Floats, pressure: float) -> float:
    """The power charged for dilations that are missing at some places, under a footing that bears this pressure.

    Each is worth the mean stress there: at most the strength, the overburden, and the pressure spread with distance.
    """
    depths = problem.profile.embedment - places[:, 1]
    overburden = length(problem.surcharge) + length(problem.body_forces).max() * depths
    spread = pressure / np.maximum(1.0, length(places) / (1 + problem.profile.embedment))
    return RESIDUAL_FACTOR * float(
        misses @ (problem.cohesion(places[:, 1], problem.band_at(places[:, 1])) + overburden + spread)
    )


@dataclass(frozen=True)
class Balance:
    """Powers in the problem's units. Nothing in it comes from the solver but the velocities."""

    dissipation: float
    body_forces: float  #: of the soil's weight and inertia
    surcharge: float
    uplift: float
    load: float  #: of the footing's load, per unit of its vertical force
    residual: float  #: the dilation by which the flow rule is missed, over the whole deformation
    charge: float  #: the power added to the dissipation for that miss

    @property
    def admissible(self) -> bool:
        """Whether the field obeys the flow rule."""
        return self.residual <= FLOW_TOLERANCE

    @property
    def ground_factor(self) -> float:
        """The factor on the ground's own loads at which this field collapses."""
        work = self.body_forces + self.surcharge
        return (self.dissipation + self.charge) / work if work > 0 else float("inf")

    @property
    def surplus(self) -> float:
        """The power that the footing's load must supply."""
        return self.dissipation + self.charge - self.body_forces - self.surcharge - self.uplift

    def verdict(self, problem: Problem) -> tuple[Status, float | None]:
        """What the field proves: a status, and an upper bound in kPa."""
        if not self.admissible:
            return "failed", None
        if self.load > 0 and self.surplus > NEGLIGIBLE_LOAD * self.load:
            return "ok", self.surplus / self.load * problem.stress
        if (
            self.load >= 0
            and self.ground_factor < 1 - NEGLIGIBLE_LOAD
            and self.surplus + self.uplift < -NEGLIGIBLE_LOAD * self.load
        ):
            return "ground_unstable", 0.0
        if self.load > 0 or (self.load == 0 and self.surplus < 0):
            return "no_capacity", 0.0
        return "failed", None

    def to_dict(self, problem: Problem) -> dict[str, float]:
        """The balance in kN/m times the unit of velocity. ``load`` is the power of one kN/m of vertical force."""
        unit = problem.stress * problem.length
        powers = {name: getattr(self, name) * unit for name in ("dissipation", "body_forces", "surcharge", "uplift")}
        return {**powers, "load": self.load, "flow_residual": self.residual, "charge": self.charge * unit}
