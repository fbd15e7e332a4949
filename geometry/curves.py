"""Circular arcs and logarithmic spirals, kept exact."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from geometry.plane import Floats, Point, ShapeError, as_pair, length, place
from geometry.profile import Profile, as_profile

#: The largest angle between a curve's drawn points, in degrees.
STEP = 5.0
#: Among more segments than this, it pays to find those near a curve before solving for its crossings.
_FEW_SEGMENTS = 6


def as_complex(points: Floats) -> np.ndarray:
    """Points as complex numbers, in which turning and growing are one product."""
    return points[..., 0] + 1j * points[..., 1]


def as_points(numbers: np.ndarray) -> Floats:
    """Complex numbers as points."""
    return np.stack([numbers.real, numbers.imag], axis=-1)


def sides_of(chain: Floats) -> Floats:
    """(n, 2, 2): the ends of the sides of a chain of points."""
    return np.stack([chain[:-1], chain[1:]], axis=1)


@dataclass(frozen=True)
class Curve:
    """A spiral from ``start`` through ``sweep`` degrees about ``pole``, anticlockwise if positive.

    Its radius grows by exp(tan ``pitch``) for each radian travelled; a pitch of 0 makes an arc.
    """

    pole: tuple[float, float]
    start: tuple[float, float]
    sweep: float
    pitch: float = 0.0

    def __post_init__(self) -> None:
        if not np.isfinite([*self.pole, *self.start]).all() or self.pole == self.start:
            raise ShapeError(f"a curve needs a finite start away from its pole, not {self.start} about {self.pole}")
        if not 0 < abs(self.sweep) < 360 or not abs(self.pitch) < 89:
            raise ShapeError(
                f"a curve with sweep {self.sweep:g}° and pitch {self.pitch:g}°: the sweep must be above 0° and "
                "below 360° in size, and the pitch below 89°"
            )

    @cached_property
    def _exponent(self) -> complex:
        sweep = math.radians(self.sweep)
        return complex(abs(sweep) * math.tan(math.radians(self.pitch)), sweep)

    @cached_property
    def _ray(self) -> complex:
        return complex(*self.start) - complex(*self.pole)

    def at(self, fraction: Floats | float) -> Floats:
        """The points at these fractions of the sweep."""
        return as_points(complex(*self.start) + self._ray * np.expm1(self._exponent * np.asarray(fraction)))

    @property
    def end(self) -> Floats:
        """The last point."""
        return self.at(1.0)

    @property
    def steps(self) -> int:
        """The number of chords between its drawn points."""
        return max(math.ceil(abs(self.sweep) / STEP), 4)

    @cached_property
    def points(self) -> Floats:
        """Points from start to end, to put among a polygon's corners."""
        return self.at(np.linspace(0, 1, self.steps + 1))

    def locate(self, points: Floats) -> Floats:
        """The fraction of the sweep at which the curve crosses each point's ray, counted from its middle."""
        middle = self._ray * np.exp(self._exponent / 2)
        return 0.5 + np.angle((as_complex(points) - complex(*self.pole)) / middle) / self._exponent.imag

    def turning_points(self, heading: float) -> Floats:
        """The fractions, in order, at which it runs parallel to a heading in radians."""
        return np.array(self._turning_points(heading))

    def _turning_points(self, heading: float) -> list[float]:
        """For single points, plain numbers are several times faster than arrays."""
        first = (heading - cmath.phase(self._ray * self._exponent)) % math.pi
        fractions = ((first + math.pi * turns) / self._exponent.imag for turns in range(-3, 3))
        return sorted(fraction for fraction in fractions if 0 < fraction < 1)

    def _offset(self, fraction: float) -> complex:
        """From its start, without the cancellation of exp − 1."""
        half = self._exponent * fraction / 2
        return 2 * self._ray * cmath.exp(half) * cmath.sinh(half)

    def crossings(self, point: Point, heading: float) -> Floats:
        """The fractions, in order, at which it crosses the line through a point at a heading in radians."""
        from scipy.optimize import brentq

        turn, start = cmath.rect(1.0, -heading), complex(*self.start) - complex(*point)

        def side(fraction: float) -> float:
            return ((start + self._offset(fraction)) * turn).imag

        pieces = pairwise([0.0, *self._turning_points(heading), 1.0])
        return np.array([brentq(side, a, b, xtol=1e-15) for a, b in pieces if side(a) * side(b) < 0])

    def meetings(self, segments: Floats, tolerance: float) -> Floats:
        """The fractions at which it crosses any of some straight segments (n, 2, 2)."""
        if len(segments) > _FEW_SEGMENTS:
            bulge = length(np.diff(self.points, axis=0)).max() * math.radians(STEP) + tolerance
            segments = segments[shapely.dwithin(shapely.linestrings(self.points), shapely.linestrings(segments), bulge)]
        found = []
        for first, last in as_complex(segments).tolist():
            size, heading = cmath.polar(last - first)
            for fraction in self.crossings((first.real, first.imag), heading).tolist():
                along = (complex(*self.start) - first + self._offset(fraction)) * cmath.rect(1.0, -heading)
                if -tolerance <= along.real <= size + tolerance:
                    found.append(fraction)
        return np.array(found)

    def moved(self, origin: Point, unit: float) -> "Curve":
        """The same in coordinates with this origin and this unit of length."""
        pole, start = (np.array([self.pole, self.start]) - origin) / unit
        return replace(self, pole=as_pair(pole), start=as_pair(start))

    def mirrored(self, about: float) -> "Curve":
        """Its mirror image in the vertical line at this x."""
        pole, start = ((2 * about - x, y) for x, y in (self.pole, self.start))
        return Curve(pole, start, -self.sweep, self.pitch)

    def shortened(self, fraction: float) -> "Curve":
        """The first part of it."""
        return replace(self, sweep=self.sweep * fraction)

    def exit(self, profile: Profile) -> float | None:
        """The fraction at which it first meets the ground's surface after its start, if it does."""
        fractions = self.meetings(sides_of(profile.surface), profile.tolerance)
        found = fractions[length(self.at(fractions) - self.start) > 10 * profile.tolerance].tolist()
        return min(found, default=1.0 if profile.on_surface(self.end[None], profile.tolerance)[0] else None)

    def to_surface(self, profile: Profile) -> "Curve":
        """The part of it up to where it leaves the ground."""
        fraction = self.exit(as_profile(profile))
        if fraction is None:
            raise ShapeError(f"the curve from {place(self.start)} does not reach the surface in {self.sweep:g}°")
        return self.shortened(fraction)


def log_spiral(pole: Point, start: Point, sweep: float, pitch: float) -> Curve:
    """The slip line of a block that turns about ``pole`` in soil whose friction angle is ``pitch``.

    It runs from ``start`` through ``sweep`` degrees, anticlockwise if positive, and widens as it goes.
    """
    return Curve(as_pair(pole), as_pair(start), float(sweep), float(pitch))


def arc(centre: Point, start: Point, sweep: float) -> Curve:
    """A circular arc from ``start`` through ``sweep`` degrees, anticlockwise if positive."""
    return log_spiral(centre, start, sweep, 0.0)
