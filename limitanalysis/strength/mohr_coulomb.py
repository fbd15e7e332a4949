"""Mohr–Coulomb soil, and the contact of a footing with it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.tables import STEEPEST, Soil
from limitanalysis.cone.program import Form, Rows
from limitanalysis.strength.criterion import ContactLaw, JumpLaw, Strength, dilation_and_shear, mohr_circle

#: Below this sine, dividing by sin φ costs more accuracy than one more variable costs time.
_SMALL_FRICTION = 0.05


@dataclass(frozen=True)
class MohrCoulomb(Strength):
    """Mohr–Coulomb soil in plane strain, which is Tresca's at φ = 0, with an associated flow rule.

    With the cut-off no principal stress is tensile, and the Mohr envelope ends in a circle through the origin.
    Its duals are written out, because they are sparser so, and linear for a jump.
    """

    friction_angle: float
    tension_cutoff: bool = False

    @classmethod
    def of(cls, soil: Soil) -> tuple[Strength, float]:
        """That of any soil, by its cohesion and friction angle."""
        return cls(soil.friction_angle, soil.tension_cutoff), soil.cohesion

    @staticmethod
    def weakened(soil: Soil, factor: float) -> dict[str, Any]:
        """The cohesion, its gradient and tan φ are divided. A cut-off stays at no tension."""
        friction = math.degrees(math.atan(math.tan(math.radians(soil.friction_angle)) / factor))
        return {**Strength.weakened(soil, factor), "friction_angle": min(friction, STEEPEST)}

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

    def shear_strength(self, normal: Floats, cohesion: Floats, along: Floats) -> Floats:
        """The Mohr envelope."""
        line = cohesion - normal * self._sin / self._cos
        if not self.tension_cutoff:
            return line
        radius = self._radius * cohesion
        arc = np.where(normal > 0, -normal, np.sqrt(np.maximum(-normal * (2 * radius + normal), 0)))
        return np.where(normal > radius * (self._sin - 1), arc, line)

    def lateral_stress(self, normal: float, shear: float, cohesion: float) -> float:
        """That with which a level plane is the most loaded, or as much more pressure as the cut-off needs."""
        lateral = normal - 2 * abs(shear) * self._sin / self._cos
        return min(lateral, shear**2 / normal) if self.tension_cutoff and normal < 0 else lateral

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
        volume, shear = dilation_and_shear(rate)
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

    def jump_power(self, jump: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""
        slip, opening, tan = np.abs(jump[..., 0]), jump[..., 1], self._sin / self._cos
        missing, allowed = tan * slip - opening, np.maximum(opening, tan * slip)
        if self.tension_cutoff:
            return self._radius * (np.hypot(slip, allowed) - allowed), np.maximum(missing, 0)
        return (slip, np.abs(missing)) if tan == 0 else (allowed / tan, np.maximum(missing, 0))

    def jump_inputs(self, tangents: Floats) -> Floats:
        """Slip and opening themselves, since direction is no matter."""
        return JumpLaw.jump_inputs(self, tangents)

    def contact(self, roughness: float) -> "Contact":
        """The contact between this soil and a footing."""
        return Contact(roughness, roughness * self._sin / self._cos)


@dataclass(frozen=True)
class Contact(ContactLaw):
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

    def jump_power(self, jump: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""
        slip = np.abs(jump[..., 0])
        return self.adhesion * slip, np.maximum(self.friction * slip - jump[..., 1], 0)
