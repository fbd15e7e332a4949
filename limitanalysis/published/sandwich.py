"""Soubra (1997): a fan between two rigid wedges, on level ground. M1's fan is a log spiral and M2's a circular arc.

The footing runs from A to B, and the soil fails beyond B. The active wedge ABC has the angle α at B, the fan BCD opens
by β, and the passive wedge BDE takes the rest. Lengths are in widths and speeds in that of the active wedge.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from geometry.curves import as_points
from geometry.plane import Floats
from limitanalysis.errors import InputError, NotApplicable, unknown
from limitanalysis.published.estimate import Complexes, Estimate, SlipSurface
from limitanalysis.published.inputs import check, factor_named, vanished
from limitanalysis.published.search import least

MECHANISMS = ("M1", "M2")


class Terms(NamedTuple):
    """The functions of the paper's appendices. A complex one is the power of a weight plus i times that of inertia."""

    alpha: Floats
    active: Complexes  #: f1 + i f2
    fan: Complexes  #: f3 + i f4
    passive: Complexes  #: f5 + i f6
    surcharge: Complexes  #: f7 + i f8
    cohesion: Floats  #: f9 + f10 + f11, and the dissipation inside the fan
    footing: Complexes


def power(term: Complexes, kh: float) -> Floats:
    """The power of a weight that carries kh times itself towards the failure."""
    return term.real + kh * term.imag


@dataclass(frozen=True)
class Sandwich:
    """M1 or M2 in one soil. Angles are in radians."""

    mechanism: str
    phi: float

    @property
    def pitch(self) -> float:
        """The angle between the fan's boundary and the normal to its rays."""
        return self.phi if self.mechanism == "M1" else 0.0

    def terms(self, alpha: Floats, last: Floats) -> Terms:
        """The appendix functions for the fan's first and last rays, α and α + β, with their misprints corrected."""
        pitch, beta = self.pitch, last - alpha
        lean = self.phi - pitch
        spread, hasten = math.tan(pitch), math.tan(self.phi + lean)
        first_ray = np.cos(alpha - pitch) / math.cos(pitch)
        last_ray = first_ray * np.exp(spread * beta)
        # BE and DE by the sine rule.
        sine = -last_ray / np.cos(last - pitch)
        reach, exit_line = sine * math.cos(pitch), sine * np.sin(last)
        speed = np.exp(hasten * beta)
        start = np.exp(1j * (alpha + lean))
        end = speed * np.exp(1j * (last + lean))
        fan = (last_ray**2 * end - first_ray**2 * start) / (2 * spread + hasten + 1j)
        curve = first_ray / math.cos(pitch) * beta * exprel((spread + hasten) * beta)
        # The rays dissipate as much as the curve in M1, but 1 / cos 2φ times as much in M2: eq. 53 omits this.
        lines = np.sin(alpha) / math.cos(pitch) + exit_line * speed + curve * (1 + 1 / math.cos(2 * lean))
        active, passive = first_ray * np.sin(alpha) * start, last_ray * reach * np.sin(last) * end
        return Terms(alpha, active, fan, passive, reach * end, lines * math.cos(self.phi), start)

    def critical(
        self, resistance: Callable[[Terms], Floats], shear: float, max_alpha: float = math.pi
    ) -> tuple[float, float, float]:
        """The least resistance over the footing's power, and its α and α + β. ``shear`` is that on the footing."""

        def ratio(alpha: Floats, last: Floats) -> Floats:
            terms = self.terms(alpha, last)
            work = power(terms.footing, shear)
            return np.where(work > 1e-12, resistance(terms) / work, np.inf)

        # Beyond the first limit BC has no length, and beyond the second the footing does no work.
        widest = min(math.pi / 2 + self.pitch, math.pi / 2 + self.pitch - self.phi + math.atan(shear), max_alpha)
        # On the first limit itself every β would tie, and the search would lose the right one.
        ranges = (0.0, widest - 1e-7), (math.pi / 2 + self.pitch + 1e-9, math.pi)
        value, (alpha, last) = least(ratio, *ranges, points=17, passes=7)
        return float(value), float(alpha), float(last)

    def surface(self, alpha: float, last: float, slices: int = 40) -> SlipSurface:
        """The slip surface, with the fan cut into slices."""
        pitch, angles = self.pitch, np.linspace(alpha, last, slices + 1)
        radii = math.cos(alpha - pitch) / math.cos(pitch) * np.exp(math.tan(pitch) * (angles - alpha))
        curve = 0.5 - radii * np.exp(1j * angles)
        leaves = 0.5 - radii[-1] * math.cos(pitch) / math.cos(last - pitch)
        rays = np.stack([np.full_like(curve, 0.5), curve], axis=1)
        return SlipSurface(as_points(np.concatenate([[-0.5], curve, [leaves]])), as_points(rays))


def resistance(factor: str, terms: Terms, kh: float) -> Floats:
    """The numerator of a factor."""
    if factor == "Nc":
        return terms.cohesion
    return -power(terms.surcharge if factor == "Nq" else terms.active + terms.fan + terms.passive, kh)


def soubra(
    factor: str,
    friction_angle: float,
    kh: float = 0.0,
    *,
    mechanism: str = "lesser",
    kh_structure: float | None = None,
    max_alpha: float | None = None,
) -> Estimate:
    """A bearing capacity factor of Soubra (1997), minimised over the angles ``alpha`` and ``beta``.

    ``mechanism`` is "M1", "M2" (φ < 45°) or the "lesser" of the two, which the paper recommends; the parameter
    ``mechanism`` is then 1 or 2. ``max_alpha=90`` is the restriction of Dormieux and Pecker. The footing carries
    ``kh_structure`` times its load as shear, or ``kh`` if that is absent. Angles are in degrees.
    """
    factor = factor_named(factor)
    check(friction_angle=friction_angle, kh=kh, kh_structure=kh_structure, max_alpha=max_alpha)
    if max_alpha == 0:
        raise InputError("max_alpha = 0: it must be above 0 degrees")
    chosen = str(mechanism).strip().upper()
    if chosen not in (*MECHANISMS, "LESSER"):
        raise unknown("mechanism", str(mechanism), (*MECHANISMS, "lesser"))
    shear = kh if kh_structure is None else kh_structure
    names = [name for name in MECHANISMS if chosen in (name, "LESSER") and (name == "M1" or friction_angle < 45)]
    if names and (zero := vanished(factor, friction_angle, kh, 0.0, shear)) is not None:
        return zero
    limit = math.pi if max_alpha is None else math.radians(max_alpha)
    shapes = [Sandwich(name, math.radians(friction_angle)) for name in names]
    found = [(_critical(shape, factor, kh, shear, limit), shape) for shape in shapes]
    found = [each for each in found if math.isfinite(each[0][0])]
    if not found:
        raise NotApplicable(f"friction_angle = {friction_angle:g}: the speed in M2's fan is infinite from 45°")
    (value, alpha, last), shape = min(found, key=lambda each: each[0][0])
    parameters = {"alpha": math.degrees(alpha), "beta": math.degrees(last - alpha)}
    if chosen == "LESSER":
        parameters["mechanism"] = MECHANISMS.index(shape.mechanism) + 1
    return Estimate(value, parameters, shape.surface(alpha, last))


def _critical(shape: Sandwich, factor: str, kh: float, shear: float, limit: float) -> tuple[float, float, float]:
    if shape.phi == 0 and factor != "Nc":
        # With no dilation the soil keeps its volume, so every shape gives the same value. Prandtl's stands for them.
        return float(factor == "Nq"), min(math.pi / 4, limit), 3 * math.pi / 4
    return shape.critical(lambda terms: resistance(factor, terms, kh), shear, limit)
