"""Mohr–Coulomb soil in axial symmetry, where the hoop stress is principal and may be the greatest or the least.

Tension is positive. A stress is (σrr, σyy, τry, σθθ), and a strain rate (drr, dyy, 2 dry, dθθ). A jump in velocity has
no hoop strain, so it obeys the plane criterion.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Form, Rows
from limitanalysis.strength.criterion import dilation_and_shear, mohr_circle

#: Below this sine, dividing by sin φ costs more accuracy than one more variable costs time.
_SMALL_FRICTION = 0.05


@dataclass(frozen=True)
class AxialMohrCoulomb:
    """Stated twice, as a plane ``Strength`` is: as cones for the programs, and by principal values for the checks."""

    friction_angle: float
    tension_cutoff: bool = False

    @cached_property
    def _sin_cos(self) -> tuple[float, float]:
        return math.sin(math.radians(self.friction_angle)), math.cos(math.radians(self.friction_angle))

    @cached_property
    def stress_form(self) -> Form:
        """The stresses that the soil can bear. The extra variable is at least the radius of the meridian's circle."""
        (sin, cos), (rr, yy, ry, hoop, radius) = self._sin_cos, np.eye(5)
        major, minor = (rr + yy) / 2 + radius, (rr + yy) / 2 - radius
        pairs = ((major, minor), (hoop, minor), (major, hoop))
        limits = [((1 - sin) * least - (1 + sin) * most) / 2 for most, least in pairs]
        limits += [-major, -hoop] * self.tension_cutoff
        constant = [cos] * 3 + [0.0] * 2 * self.tension_cutoff
        circle = Rows("soc", np.array([radius, (rr - yy) / 2, ry]).tolist())
        return Form((circle, Rows("nonneg", np.array(limits).tolist(), constant)), [0] * 5, extra=1)

    def stress_excess(self, stress: Floats, cohesion: Floats) -> Floats:
        """By how much the radius of the largest Mohr's circle exceeds what the soil can bear; negative inside."""
        (sin, cos), (mean, radius) = self._sin_cos, self.largest_circle(stress)
        bearable = cohesion * cos - mean * sin
        return radius - (np.minimum(bearable, -mean) if self.tension_cutoff else bearable)

    @staticmethod
    def largest_circle(stress: Floats) -> tuple[Floats, Floats]:
        """The centre and radius of the largest of the three Mohr's circles."""
        mean, radius = mohr_circle(stress)
        most, least = np.maximum(mean + radius, stress[..., 3]), np.minimum(mean - radius, stress[..., 3])
        return (most + least) / 2, (most - least) / 2

    @cached_property
    def strain_form(self) -> Form:
        """The strain rates that the flow rule allows, and their power.

        With T at least the sum of the principal rates' sizes, the dilation is T sin φ and the power T cos φ.
        """
        sin, cos = self._sin_cos
        extra = int(sin < _SMALL_FRICTION or self.tension_cutoff)
        rr, yy, ry, hoop, *own = np.eye(4 + extra)
        volume = rr + yy + hoop
        total = own[0] if extra else volume / sin
        rows = [Rows("soc", np.array([total + sign * hoop, rr - yy, ry]).tolist()) for sign in (1, -1)]
        limits, power = [total + sign * (rr + yy - hoop) for sign in (1, -1)], cos * total
        if self.tension_cutoff:
            limits, power = [*limits, volume - sin * total, total - volume], cos / (1 - sin) * (total - volume)
        elif extra:
            rows.append(Rows("zero", [(volume - sin * total).tolist()]))
        return Form((*rows, Rows("nonneg", np.array(limits).tolist())), power.tolist(), extra)

    def strain_power(self, rate: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the dilation by which the flow rule is missed."""
        (sin, cos), (area, shear) = self._sin_cos, dilation_and_shear(rate)
        principal = np.stack([(area + shear) / 2, (area - shear) / 2, rate[..., 3]])
        volume, total = principal.sum(axis=0), np.abs(principal).sum(axis=0)
        missing = sin * total - volume
        if self.tension_cutoff:
            return cos / (1 - sin) * np.maximum(total - np.maximum(volume, sin * total), 0), np.maximum(missing, 0)
        if sin == 0:
            return total, np.abs(missing)
        return cos * np.maximum(total, volume / sin), np.maximum(missing, 0)
