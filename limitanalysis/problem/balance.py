"""The powers of one checked velocity field, and the half-space of loads that it allows."""

import math
from dataclasses import dataclass, field

import numpy as np

from geometry.plane import Floats, length
from limitanalysis.problem.own_stress import bearing_pressure
from limitanalysis.problem.problem import Problem
from limitanalysis.results.answer import Status
from limitanalysis.results.details import Powers
from limitanalysis.results.proof import Proof

#: The flow rule may be missed by this share of the field's ``flow``. More, and the field is refused.
FLOW_TOLERANCE = 1e-5
#: A load below this, in the problem's unit of stress, is none.
NEGLIGIBLE_LOAD = 1e-6
#: A bound is corrected for the solver's residuals by this many times their estimated worth.
RESIDUAL_FACTOR = 10.0


def flow_correction(problem: Problem, misses: Floats, places: Floats, pressure: float) -> float:
    """The power that is added for dilations that are missing at some places, under a footing with this pressure.

    Each is worth the mean stress there: at most the strength, the overburden, and the pressure spread with distance.
    """
    zones = problem.section.zone_at(places)
    typical = np.array([strength.typical for strength in problem.strengths])[problem.layers[zones]]
    # A surcharge raises the mean stress by no more than twice itself and its inertia.
    surcharge = problem.surcharges[:, 2].sum() * (2 + np.abs(problem.kh).max())
    overburden = surcharge + length(problem.body_forces).max() * np.abs(problem.profile.top - places[:, 1])
    spread = pressure / np.maximum(1.0, length(places) / (1 + problem.profile.embedment))
    return RESIDUAL_FACTOR * float(misses @ (typical * problem.cohesion(places, zones) + overburden + spread))


@dataclass(frozen=True, eq=False)
class Balance:
    """The balance of power of a checked velocity field, in the problem's units.

    Any load on the footing whose power exceeds ``limit`` makes this field a collapse. Nothing here comes from the
    solver but the velocities.
    """

    problem: Problem
    motion: Floats  #: the footing's (u, v, ω)
    dissipation: float
    body_forces: float  #: the power of the soil's weight and inertia, and of the water in it
    surcharge: float  #: the power of the loads on the free surface
    residual: float  #: the dilation by which the flow rule is missed, over the ``flow``
    correction: float  #: the power added to the dissipation for that miss
    inertia: float | None = None  #: the part of the ground's work that is due to kh, where an engine tells it apart
    motion_across: Floats = field(default_factory=lambda: np.zeros(3))  #: a pad's (w, ωx, ωy)

    @property
    def admissible(self) -> bool:
        """Whether the field obeys the flow rule. No true field has a negative dissipation, miss or correction."""
        return 0 <= self.residual <= FLOW_TOLERANCE and self.dissipation >= 0 and self.correction >= 0

    @property
    def load(self) -> float:
        """The power of the footing's growing load, per unit of its vertical force."""
        return float(self.problem.load @ self.motion + self.problem.load_across @ self.motion_across)

    @property
    def held(self) -> float:
        """The power of the structure's loads that stay as they are."""
        return float(self.problem.held @ self.motion + self.problem.held_across @ self.motion_across)

    @property
    def moves_footing(self) -> bool:
        """Whether the footing has any of its six motions."""
        return bool(self.motion.any() or self.motion_across.any())

    @property
    def powers(self) -> float:
        """The dissipation, and the size of the net power of every load but the footing's growing one."""
        work = self.body_forces + self.surcharge + float(self.problem.uplift @ self.motion) + self.held
        return self.dissipation + abs(work)

    @property
    def flow(self) -> float:
        """The rate of volume against which a miss of the flow rule is set.

        It is what the footing sweeps along its load, and the ``powers`` over the problem's unit of stress, which is 1.
        A motion that costs nothing and does no work, such as slip on a smooth base, adds nothing to it.
        """
        return abs(self.load) + self.powers

    def residual_of(self, missed: float) -> float:
        """The ``residual`` of this field if it lacks so much dilation. It is infinite if the field has no flow."""
        return missed / self.flow if self.flow > 0 else math.inf

    def pressure_on(self, missed: float) -> float:
        """The footing's pressure at which so much missing dilation is paid for. Ask it of an uncorrected balance.

        It is the true pressure V at collapse, and not the one that the field claims, which may owe everything to the
        miss. The miss is worth at most ``RESIDUAL_FACTOR`` × V × ``missed``, and V × load ≤ surplus + that, which is
        solved for V. Where the load does too little work for this to bound V, the case's own estimate serves.
        """
        lost = RESIDUAL_FACTOR * missed
        if abs(self.load) > 2 * lost:
            return abs(self.surplus) / (abs(self.load) - lost)
        return 2 * bearing_pressure(self.problem)

    @property
    def ground_factor(self) -> float:
        """The factor on the ground's own loads at which this field collapses."""
        work = self.body_forces + self.surcharge
        return (self.dissipation + self.correction) / work if work > 0 else math.inf

    @property
    def limit(self) -> float:
        """The most power that the structure's loads on the footing may have: any load with more is not carried."""
        work = self.body_forces + self.surcharge + float(self.problem.uplift @ self.motion)
        return self.dissipation + self.correction - work

    @property
    def surplus(self) -> float:
        """The power that the growing load must supply."""
        return self.limit - self.held

    @property
    def fails_ground(self) -> bool:
        """Whether the field shows that the ground collapses by itself, as it would with soil in the footing's place.

        A base that heaves into the footing's place does not show that. Nor does a sunken footing that is pushed along
        a contact weaker than the soil: the soil that it replaces would have held.
        """
        problem = self.problem
        if problem.is_embedded and problem.case.given_footing.roughness < 1 and self.moves_footing:
            return False
        refilled = self.limit - float(problem.infill @ self.motion)
        slack = NEGLIGIBLE_LOAD * abs(self.load)
        return self.ground_factor < 1 - NEGLIGIBLE_LOAD and max(self.limit, refilled) < -slack

    @property
    def load_may_be_to_blame(self) -> bool:
        """Whether this collapse may show only that the footing is too light, and nothing of the ground by itself.

        That is so if a heavier or a held load would stop it, unless the footing's place can be filled in exactly.
        """
        problem = self.problem
        a_load_stops_it = self.load < 0 or self.surplus > NEGLIGIBLE_LOAD * self.load
        is_on_level_ground = problem.section.is_level and not problem.is_embedded
        displaces_nothing = not (problem.displaces or problem.uplift.any())
        return a_load_stops_it and not is_on_level_ground and not displaces_nothing

    def verdict(self) -> tuple[Status, float | None]:
        """What the field proves: a status, and an upper bound in the case's unit of stress."""
        if not self.admissible or self.load < 0:
            return "failed", None
        if self.load > 0 and self.surplus > NEGLIGIBLE_LOAD * self.load:
            return "ok", self.surplus / self.load * self.problem.stress
        if self.fails_ground and not self.load_may_be_to_blame:
            return "ground_unstable", 0.0
        if self.load > 0 or self.surplus < 0:
            return "no_capacity", 0.0
        return "failed", None

    def proof(self) -> Proof:
        """All that the field proves: a greatest load if the load does work on it, and a least if the load resists."""
        if not self.admissible:
            return Proof()
        if self.load < 0:
            return Proof(
                fails_below=max(self.surplus / self.load, 0.0) * self.problem.stress, unstable=self.fails_ground
            )
        capacity = self.verdict()[1]
        return Proof(upper=math.inf if capacity is None else capacity, unstable=self.fails_ground)

    def in_case_units(self) -> Powers:
        """The balance as force × velocity in the case's units. ``load`` is the power of a unit of vertical force."""
        problem = self.problem

        def scaled(power: float) -> float:
            return float(power * problem.force) + 0.0  # adding zero turns −0 into 0

        return Powers(
            dissipation=scaled(self.dissipation),
            body_forces=scaled(self.body_forces),
            surcharge=scaled(self.surcharge),
            uplift=scaled(float(problem.uplift @ self.motion)),
            held=scaled(self.held),
            correction=scaled(self.correction),
            load=self.load,
            flow_residual=self.residual,
        )
