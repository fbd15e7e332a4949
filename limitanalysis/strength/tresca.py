"""Tresca's criterion in three dimensions: its cones for the engines, and its power for the checks.

Tension is positive. A strain rate is the tensor's (d11, d22, d33, d12, d13, d23), and a jump in velocity is
(slip, slip, opening). Powers are per unit of cohesion.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Cone, Form, Rows

#: Where each entry of the 3 × 3 tensor stands in a strain rate.
_TENSOR = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
#: Unit rows over a strain rate and one extra variable, which is half the power.
_RATE, _HALF = np.eye(7)[:6], np.eye(7)[6]
_POWER = (0, 0, 0, 0, 0, 0, 2)


def from_gradient(gradient: Floats) -> Floats:
    """The strain rate of a velocity gradient (…, 3, 3)."""
    rows, columns = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    return (gradient[..., rows, columns] + gradient[..., columns, rows]) / 2


@dataclass(frozen=True)
class Tresca:
    """Purely cohesive soil. With the cut-off no principal stress is tensile, and the soil may dilate.

    The power is Σ|dᵢ| − tr d. Where tr d ≥ 0 at most two principal rates are negative, so that is twice the largest
    of 0, −d_min and d_max − tr d, and one extra variable serves both soils. The forms state only the power: an
    engine must impose ``dilation_cone`` on tr d everywhere, not just at the points where it charges power.
    """

    tension_cutoff: bool = False

    @property
    def dilation_cone(self) -> Cone:
        """The cone in which tr d must lie."""
        return "nonneg" if self.tension_cutoff else "zero"

    @cached_property
    def _dilation(self) -> Floats:
        return _RATE[:3].sum(axis=0) * self.tension_cutoff

    def _form(self, *rows: Rows) -> Form:
        floor = (Rows("nonneg", [_HALF.tolist()]),) if self.tension_cutoff else ()
        return Form((*rows, *floor), _POWER, extra=1)

    @cached_property
    def strain_form(self) -> Form:
        """The exact power of any strain rate, by two semidefinite cones."""
        tensor, identity = _RATE[_TENSOR.ravel()], np.eye(3).reshape(9, 1)
        least, greatest = identity * _HALF + tensor, identity * (_HALF + self._dilation) - tensor
        return self._form(Rows("psd", least.tolist()), Rows("psd", greatest.tolist()))

    @cached_property
    def axial_strain_form(self) -> Form:
        """The exact power where axis 3 is principal, as in axial symmetry, by second-order cones."""
        mean, circle = (_RATE[0] + _RATE[1]) / 2, [(_RATE[0] - _RATE[1]) / 2, _RATE[3]]
        greatest = _HALF + self._dilation
        return self._form(
            Rows("soc", np.array([_HALF + mean, *circle]).tolist()),
            Rows("soc", np.array([greatest - mean, *circle]).tolist()),
            Rows("nonneg", np.array([_HALF + _RATE[2], greatest - _RATE[2]]).tolist()),
        )

    @cached_property
    def quick_strain_form(self) -> Form:
        """Von Mises' power by one second-order cone. It may choose a field, but is too low to give a bound.

        It is exact in isochoric plane strain, and at worst 13 % low without dilation.
        """
        deviator = [(_RATE[0] - _RATE[1]) / 2, (_RATE[0] + _RATE[1] - 2 * _RATE[2]) / math.sqrt(12), *_RATE[3:]]
        return self._form(Rows("soc", np.array([_HALF + self._dilation / 2, *deviator]).tolist()))

    def strain_power(self, rate: Floats) -> tuple[Floats, Floats]:
        """The power, from the eigenvalues, and the dilation by which the flow rule is missed."""
        principal = np.linalg.eigvalsh(rate[..., _TENSOR])
        return self._power(np.abs(principal).sum(axis=-1), principal.sum(axis=-1))

    def jump_power(self, jump: Floats) -> tuple[Floats, Floats]:
        """The power of a jump within the soil, and the opening by which the flow rule is missed."""
        return self._power(np.linalg.norm(jump, axis=-1), jump[..., 2])

    def _power(self, size: Floats, opening: Floats) -> tuple[Floats, Floats]:
        allowed = np.maximum(opening, 0) * self.tension_cutoff
        return size - allowed, np.abs(opening - allowed)

    def contact(self, roughness: float) -> "Base":
        """The contact between this soil and a footing."""
        return Base(roughness, self.tension_cutoff)


@dataclass(frozen=True)
class Base:
    """A contact that bears no tension and a shear of at most ``adhesion`` × c.

    Over soil with a cut-off, part of a jump may lie just inside the soil, where opening makes slip cheaper.
    """

    adhesion: float
    tension_cutoff: bool = False

    @cached_property
    def jump_form(self) -> Form:
        """The power of a jump. The engine must keep the opening from being negative."""
        if not self.tension_cutoff:
            return Form((Rows("soc", np.eye(4)[[3, 0, 1]].tolist()),), [0, 0, 0, self.adhesion], extra=1)
        if self.adhesion == 1:
            return Form((Rows("soc", np.eye(4)[[3, 0, 1, 2]].tolist()),), [0, 0, -1, 1], extra=1)
        # The extra variables are the slip on the contact, the slip in the soil, and the size of the soil's jump.
        unit = np.eye(6)
        slip, soil = np.array([unit[3] + unit[4], unit[0], unit[1]]), unit[[5, 4, 2]]
        rows = Rows("soc", slip.tolist()), Rows("soc", soil.tolist()), Rows("nonneg", [unit[3].tolist()])
        return Form(rows, [0, 0, -1, self.adhesion, 0, 1], extra=3)

    def jump_power(self, jump: Floats) -> tuple[Floats, Floats]:
        """The power, and the depth by which the footing enters the soil."""
        slip, opening = np.hypot(jump[..., 0], jump[..., 1]), np.maximum(jump[..., 2], 0)
        power, size = self.adhesion * slip, np.hypot(slip, opening)
        if self.tension_cutoff:
            relieved = power - (1 - math.sqrt(1 - self.adhesion**2)) * opening
            power = np.where(slip > self.adhesion * size, relieved, size - opening)
        return power, opening - jump[..., 2]
