"""The problem of a circular footing, seen in the frame in which its fields are written.

Lengths are in radii, stresses in the soil's cohesion, and z points down. The base moves with the velocity
(u, 0, w + ω x), and a motion is (w, u, ω).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.tresca import Base, Tresca


@dataclass(frozen=True, eq=False)
class Disc:
    """A view of a problem of level, purely cohesive ground. It holds no data of its own."""

    problem: Problem
    dilates: bool = True  #: whether fields may use the soil's tension cut-off, if it has one
    wider: bool = False  #: whether kh acts in the larger extent

    @classmethod
    def of(cls, case: Case) -> "Disc":
        """That of a case. Raises ``NotApplicable``, naming the key, for anything but level clay."""
        _refuse_all_but_clay(case)
        return cls.on(Problem.of(case))

    @classmethod
    def on(cls, problem: Problem) -> "Disc":
        """Likewise, that of a problem."""
        _refuse_all_but_clay(problem.case)
        _refuse_two_weights(problem)
        return cls(problem)

    def without_cutoff(self) -> "Disc":
        """The same ground, able to bear tension. Its mechanisms are mechanisms of this one too."""
        return replace(self, dilates=False) if self.strength.tension_cutoff else self

    def more_widely_shaken(self) -> "Disc":
        """The same, with kh acting in the larger extent."""
        return replace(self, problem=self.problem.more_widely_shaken(), wider=True)

    @cached_property
    def strength(self) -> Tresca:
        """The soil's criterion in three dimensions."""
        return Tresca(self.dilates and self.problem.strengths[0].tension_cutoff)

    @property
    def base(self) -> Base:
        """The contact with the footing."""
        return self.strength.contact(self.problem.case.given_footing.roughness)

    @property
    def radius(self) -> float:
        """The unit of length, in the case's."""
        return self.problem.length / 2

    @property
    def stress(self) -> float:
        """The unit of stress, in the case's."""
        return self._unit * self.problem.stress

    @cached_property
    def _unit(self) -> float:
        """The cohesion half a radius down, or halfway to the bedrock, in the problem's unit."""
        return float(self.problem.cohesions[0] @ [1, 0, -min(self.bedrock, 1) / 4])

    @cached_property
    def bedrock(self) -> float:
        """Its depth."""
        return -2 * self.problem.profile.bedrock

    @cached_property
    def cohesion(self) -> float:
        """At the surface."""
        return float(self.problem.cohesion(np.zeros(2), 0)) / self._unit

    @cached_property
    def gradient(self) -> float:
        """Of the cohesion, with depth."""
        return float(-self.problem.cohesions[0, 2]) / 2 / self._unit

    def cohesion_at(self, depth: Floats) -> Floats:
        """The cohesion at these depths."""
        return self.cohesion + self.gradient * depth

    @cached_property
    def surcharge(self) -> float:
        """Its vertical pressure."""
        return float(-self._traction[1])

    @cached_property
    def surcharge_inertia(self) -> float:
        """Its force towards +x per area, within the extent."""
        return float(self._traction[0])

    @property
    def _traction(self) -> Floats:
        return self.problem.surcharge(np.zeros(()), self.problem.base_zone) / self._unit

    @cached_property
    def soil_inertia(self) -> float:
        """The soil's force towards +x per volume, within the extent."""
        return float(self.problem.body_forces[self.problem.base_zone, 0]) / 2 / self._unit

    @property
    def is_shaken(self) -> bool:
        """Whether the ground has any inertia."""
        return bool(self.soil_inertia or self.surcharge_inertia)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The half-width along x and the depth of the ground that is shaken. Across, it has no end."""
        shaking = self.problem.shaking
        for _, right, bottom in shaking.larger if self.wider else shaking.boxes:
            x, y = self.problem.from_case(np.array([right, bottom])).tolist()
            return 2 * x, -2 * y
        return math.inf, math.inf

    def overburden(self, depth: Floats) -> Floats:
        """The effective pressure of the soil above these depths."""
        total = np.zeros_like(depth)
        for zone, top, bottom in self.problem.section.column(0.0):
            total -= self.problem.body_forces[zone, 1] * (np.clip(depth / 2, -top, -bottom) + top)
        return total / self._unit

    @cached_property
    def frame(self) -> Floats:
        """A motion here @ ``frame`` is the problem's, at the speed at which all powers have the same numbers."""
        return math.pi / self._unit * np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, -2]])

    def inertia(self, sway: Floats, drag: Floats) -> Floats:
        """The work of kh, from the integrals of the horizontal velocity over the shaken soil and its free surface."""
        return self.soil_inertia * sway + self.surcharge_inertia * drag

    def balance(self, motion: Floats, dissipation: float, moved: Floats, correction: float = 0.0) -> Balance:
        """That of a field which has passed its check, and paid in ``correction`` for what it misses of the flow rule.

        ``moved`` is the sway and the drag, the settlement of the free surface, and the work of the soil's weight.
        """
        sway, drag, settlement, weight = moved
        body = float(self.soil_inertia * sway + weight)
        surcharge = float(self.surcharge_inertia * drag + self.surcharge * settlement)
        inertia = float(self.inertia(sway, drag))
        return Balance(self.problem, motion @ self.frame, dissipation, body, surcharge, 0.0, correction, inertia)

    def shaken_part(self, x: Floats, z: Floats, cells: Floats, total: float) -> float:
        """The part of an integral of horizontal velocity that lies within the extent, erring towards less work.

        ``x`` and ``z`` are (corners, …) of cells, and ``cells`` their rough shares of the accurate ``total``. A cell
        across the edge counts only if it resists, and so does what the cells miss of the total.
        """
        half_width, depth = self.extent
        inside = (np.abs(x) <= half_width).all(axis=0) & (z <= depth).all(axis=0)
        if inside.all():
            return total
        outside = (x >= half_width).all(axis=0) | (x <= -half_width).all(axis=0) | (z >= depth).all(axis=0)
        doubtful = np.append(cells[~inside & ~outside], total - cells.sum())
        return float(cells[inside].sum() + doubtful[doubtful * self.problem.case.seismic.kh < 0].sum())


def _refuse_all_but_clay(case: Case) -> None:
    soil, slope, embedment = case.soil[0], case.profile.slope_angle, case.given_footing.embedment
    for wrong, given, allowed in (
        (case.drawn_keys, ", ".join(case.drawn_keys), "level, isotropic clay that is given by depths"),
        (len(case.soil) > 1, f"soil has {len(case.soil)} layers", "one layer, which may have a cohesion_gradient"),
        (soil.friction_angle, f"soil.friction_angle = {soil.friction_angle:g}", "cohesive soil: friction_angle = 0"),
        (slope, f"ground.slope_angle = {slope:g}", "level ground: slope_angle = 0"),
        (embedment, f"footing.embedment = {embedment:g}", "the surface: embedment = 0"),
    ):
        if wrong:
            raise NotApplicable(f"{given}: a circular footing is solved only on {allowed}")


def _refuse_two_weights(problem: Problem) -> None:
    case, soil = problem.case, problem.case.soil[0]
    if np.ptp(problem.weights[problem.section.regions <= 1]) and case.seismic.kh:
        raise NotApplicable(
            f"soil.saturated_unit_weight = {soil.wet_unit_weight:g} below ground.water_depth = "
            f"{case.ground.water_depth:g} makes two layers of inertia: under a circular footing with seismic.kh it "
            "must equal soil.unit_weight"
        )
    if problem.body_forces[:, 1].max() > 1e-12 and soil.tension_cutoff:
        raise NotApplicable(
            f"seismic.kv = {case.seismic.kv:g} makes the soil lighter than water: under a circular footing that "
            "needs soil.tension_cutoff = false"
        )
