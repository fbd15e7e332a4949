"""Strength criteria. Each states its cones for the engines, and its power and yield function for the checks.

Tension is positive. A stress is (σxx, σyy, τxy), a strain rate (dxx, dyy, 2 dxy), a traction (τ, σn) and a jump in
velocity (slip, opening). Cohesion varies from point to point, so it is an argument, and powers are per unit of it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Form, Rows

#: Below this sine, dividing by sin φ costs more accuracy than one more variable costs time.
_SMALL_FRICTION = 0.05


class JointLaw(Protocol):
    """The strength of a surface."""

    @property
    def jump_form(self) -> Form:
        """The jumps that the flow rule allows, and their power."""

    def jump_power(self, jump: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""


@dataclass(frozen=True)
class MohrCoulomb:
    """Mohr–Coulomb soil in plane strain, which is Tresca's at φ = 0, with an associated flow rule.

    With the cut-off no principal stress is tensile, and the Mohr envelope ends in a circle through the origin.
    """

    friction_angle: float
    tension_cutoff: bool = False

    @cached_property
    def _sin(self) -> float:
        return math.sin(math.radians(self.friction_angle))

    @cached_property
    def _cos(self) -> float:
        return math.cos(math.radians(self.friction_angle))

    @cached_property
    def _radius(self) -> float:
        """That of the Mohr circle of unconfined compression, per unit cohesion."""
        return self._cos / (1 - self._sin)

    @cached_property
    def stress_form(self) -> Form:
        """The stresses that the soil can bear."""
        deviator = [[1.0, -1.0, 0.0], [0.0, 0.0, 2.0]]
        shear = Rows("soc", [[-self._sin, -self._sin, 0], *deviator], [2 * self._cos, 0, 0])
        return Form((shear, Rows("soc", [[-1, -1, 0], *deviator])) if self.tension_cutoff else (shear,), [0, 0, 0])

    def stress_excess(self, stress: Floats, cohesion: Floats) -> Floats:
        """By how much the radius of Mohr's circle exceeds what the soil can bear; negative inside."""
        mean, radius = mohr_circle(stress)
        bearable = cohesion * self._cos - mean * self._sin
        return radius - (np.minimum(bearable, -mean) if self.tension_cutoff else bearable)

    @cached_property
    def strain_form(self) -> Form:
        """The strain rates that the flow rule allows, and their power."""
        sin, cos, radius = self._sin, self._cos, self._radius
        if sin >= _SMALL_FRICTION and not self.tension_cutoff:
            return Form((Rows("soc", [[1 / sin, 1 / sin, 0], [1, -1, 0], [0, 0, 1]]),), [cos / sin, cos / sin, 0])
        shear = Rows("soc", [[0, 0, 0, 1], [1, -1, 0, 0], [0, 0, 1, 0]])
        if not self.tension_cutoff:
            return Form((shear, Rows("zero", [[1, 1, 0, -sin]])), [0, 0, 0, cos], extra=1)
        # The extra variable is the larger of shear and dilation: the sum of the principal rates' sizes.
        limits = Rows("nonneg", [[1, 1, 0, -sin], [-1, -1, 0, 1]])
        return Form((shear, limits), [-radius, -radius, 0, radius], extra=1)

    def strain_power(self, rate: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the dilation by which the flow rule is missed."""
        volume, shear = rate[..., 0] + rate[..., 1], np.hypot(rate[..., 0] - rate[..., 1], rate[..., 2])
        missing = self._sin * shear - volume
        if self.tension_cutoff:
            return self._radius * np.maximum(shear - np.maximum(volume, self._sin * shear), 0), np.maximum(missing, 0)
        if self._sin == 0:
            return shear, np.abs(missing)
        return self._cos * np.maximum(shear, volume / self._sin), np.maximum(missing, 0)

    @cached_property
    def jump_form(self) -> Form:
        """The jumps that the flow rule allows, and their power."""
        sin, cos = self._sin, self._cos
        if self.tension_cutoff:
            rows = (Rows("soc", [[0, 0, 1], [1, 0, 0], [0, 1, 0]]), Rows("nonneg", [[0, 1, -sin]]))
            return Form(rows, [0, -self._radius, self._radius], extra=1)
        if sin >= _SMALL_FRICTION:
            return Form((Rows("nonneg", [[1, cos / sin], [-1, cos / sin]]),), [0, cos / sin])
        return Form((Rows("nonneg", [[1, 0, 1], [-1, 0, 1]]), Rows("zero", [[0, 1, -sin / cos]])), [0, 0, 1], extra=1)

    def jump_power(self, jump: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""
        slip, opening, tan = np.abs(jump[..., 0]), jump[..., 1], self._sin / self._cos
        missing, allowed = tan * slip - opening, np.maximum(opening, tan * slip)
        if self.tension_cutoff:
            return self._radius * (np.hypot(slip, allowed) - allowed), np.maximum(missing, 0)
        return (slip, np.abs(missing)) if tan == 0 else (allowed / tan, np.maximum(missing, 0))

    def contact(self, roughness: float) -> "Contact":
        """The contact between this soil and a footing."""
        return Contact(roughness, roughness * self._sin / self._cos)


@dataclass(frozen=True)
class Contact:
    """A surface that bears no tension, and a shear of at most ``adhesion`` × c + ``friction`` × pressure."""

    adhesion: float
    friction: float

    @cached_property
    def traction_form(self) -> Form:
        """The tractions that the contact can bear."""
        pressure = Rows("nonneg", [[0, -1]])
        if self.adhesion == 0:
            return Form((pressure, Rows("zero", [[1, 0]])), [0, 0])
        return Form(
            (pressure, Rows("nonneg", [[1, -self.friction], [-1, -self.friction]], [self.adhesion] * 2)), [0, 0]
        )

    def traction_excess(self, traction: Floats, cohesion: Floats) -> Floats:
        """By how much the shear or the tension exceeds what the contact can bear; negative inside."""
        shear, normal = np.abs(traction[..., 0]), traction[..., 1]
        return np.maximum(shear + self.friction * normal - self.adhesion * cohesion, normal)

    @cached_property
    def jump_form(self) -> Form:
        """The jumps that the flow rule allows, and their power."""
        if self.adhesion == 0:
            return Form((Rows("nonneg", [[0, 1]]),), [0, 0])
        return Form((Rows("nonneg", [[1, 0, 1], [-1, 0, 1], [0, 1, -self.friction]]),), [0, 0, self.adhesion], extra=1)

    def jump_power(self, jump: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""
        slip = np.abs(jump[..., 0])
        return self.adhesion * slip, np.maximum(self.friction * slip - jump[..., 1], 0)


def mohr_circle(stress: Floats) -> tuple[Floats, Floats]:
    """The centre and radius of Mohr's circle."""
    return (stress[..., 0] + stress[..., 1]) / 2, np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2])
