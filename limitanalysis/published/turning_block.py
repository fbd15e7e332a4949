"""Sawada, Nomachi and Chen (1986): one block that turns on a log spiral, from the footing's far edge to the ground.

The paper searches the angles θ0 and θh, and its eq. 11 then needs the exit to lie on the face. Here the search is over
the exit's place and the angle θh − θ0, which covers the same spirals, and those that leave through level ground too.
Places are complex, with y up. The spiral is pole − r0·exp(iθ0)·exp((tan φ + i)(θ − θ0)).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from geometry.curves import as_points
from geometry.plane import Flags, Floats
from geometry.profile import Profile
from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.published.estimate import Complexes, Estimate, SlipSurface
from limitanalysis.published.inputs import check, tilts_too_far
from limitanalysis.published.search import least

#: The search runs this many times the size of the footing and the slope along the ground.
_REACH = 300.0
_SWEEPS = (1e-3, 1.25 * math.pi)


class Powers(NamedTuple):
    """Powers at unit angular speed, for a unit of cohesion, unit weight or pressure."""

    radius: Floats  #: r0
    start: Floats  #: θ0
    end: Floats  #: θh
    cohesion: Floats  #: r0² fc
    weight: Floats  #: r0³ (f1 − f2 − f3)
    inertia: Floats  #: r0³ (f4 − f5 − f6)
    load: Floats  #: r0² (fp + x·kh·fq)
    admissible: Flags


@dataclass(frozen=True)
class TurningBlock:
    """The spirals in one ground. ``phi`` is in radians; the footing carries ``shear`` times its load."""

    profile: Profile
    phi: float
    shear: float
    face_only: bool = False  #: whether the exit must lie on the face, as the paper's eq. 11 has it

    @cached_property
    def _ground(self) -> tuple[Floats, Complexes]:
        """The corners of the ground beyond the footing, and their distances along it from the footing's edge."""
        profile, edge = self.profile, self.profile.width / 2
        if profile.drop == 0:
            corners: list[complex] = [edge, edge + _REACH * profile.width]
        elif math.isinf(profile.drop):
            face = _REACH * (profile.width + profile.setback) * np.exp(-1j * math.radians(profile.slope_angle))
            corners = [edge, complex(*profile.crest), complex(*profile.crest) + face]
        else:
            toe = complex(*profile.toe)
            corners = [edge, complex(*profile.crest), toe, toe + _REACH * (abs(toe) + edge)]
        places = np.array(corners, dtype=complex)
        places = places[np.r_[True, np.diff(places) != 0]]
        return np.r_[0, np.cumsum(np.abs(np.diff(places)))], places

    def _spiral(self, along: Floats, sweep: Floats) -> tuple[Floats, Complexes, Complexes]:
        """The distance to the exit, the exit, and the vector from the pole to the footing's far edge."""
        distance = self.profile.width * np.expm1(along)
        leaves = np.interp(distance, *self._ground)
        return distance, leaves, (leaves + self.profile.width / 2) / np.expm1((math.tan(self.phi) + 1j) * sweep)

    def powers(self, along: Floats, sweep: Floats) -> Powers:
        """For the exit at a distance of (exp(along) − 1) widths from the footing, and the angle θh − θ0."""
        width, tan = self.profile.width, math.tan(self.phi)
        distance, leaves, first = self._spiral(along, sweep)
        pole, radius = -width / 2 - first, np.abs(first)
        # First moments about the pole: the sector (f1, f4), less a triangle for each side of the ground.
        moment = radius**2 * first * np.expm1((3 * tan + 1j) * sweep) / (3 * (3 * tan + 1j))
        distances, places = self._ground
        bends = [np.where(distance > distances[i], places[i], leaves) - pole for i in range(len(places) - 1)]
        for a, b in pairwise([first, *bends, leaves - pole]):
            moment = moment - (np.conj(a) * b).imag * (a + b) / 6
        start = np.angle(-first)
        admissible = (start > self.phi - math.pi / 2) & (self._bottom(first, sweep) >= self.profile.bedrock)
        if 0 < self.profile.drop < math.inf:
            # A spiral that leaves beyond the toe must pass under it.
            toe = (places[-2] - pole) / first
            turn = np.angle(toe) % (2 * math.pi)
            under = (turn > sweep) | (np.abs(toe) <= np.exp(tan * turn))
            admissible &= under | (distance <= distances[-2])
        cohesion = radius**2 * sweep * exprel(2 * tan * sweep)
        load = width * (pole.real + self.shear * pole.imag)
        return Powers(radius, start, start + sweep, cohesion, -moment.real, -moment.imag, load, admissible)

    def _bottom(self, first: Complexes, sweep: Floats) -> Floats:
        """The y of the lowest point: eq. 12, or the exit if the spiral is still falling there."""
        turn = np.clip(math.pi / 2 + self.phi - np.angle(-first), 0, sweep)
        return (first * np.expm1((math.tan(self.phi) + 1j) * turn)).imag

    def critical(self, resistance: Callable[[Powers], Floats], *, local: bool = False) -> Estimate:
        """The least resistance over the load's power. With ``local``, the last fall towards deep slides is left out."""

        def best_sweep(along: Floats) -> tuple[Floats, Floats]:
            def pressure(sweep: Floats) -> Floats:
                powers = self.powers(along[..., None], sweep)
                spare = resistance(powers)
                ratio = np.where(powers.load > 0, spare / powers.load, np.inf)
                return np.where(powers.admissible, np.where(spare < 0, -np.inf, ratio), np.inf)

            return least(pressure, (np.full_like(along, _SWEEPS[0]), _SWEEPS[1]), passes=4, keep=1)

        ends = np.log1p(self._ground[0] / self.profile.width)
        if self.face_only and self.profile.drop > 0:
            ends = ends[-2:] if math.isinf(self.profile.drop) else ends[-3:-1]
        elif local:
            samples = np.linspace(0, ends[-1], 200)
            values = best_sweep(samples)[0]
            rises = np.flatnonzero((values[1:] > values[:-1]) & np.isfinite(values[1:]))
            ends = np.minimum(ends, samples[rises[-1] + 1]) if len(rises) else ends
        # The value has a kink at each bend of the ground, so each side is searched alone.
        values, (places,) = least(lambda along: best_sweep(along)[0], (ends[:-1], ends[1:]), passes=4, keep=1)
        along = places[[values.argmin()]]
        value, (sweep,) = best_sweep(along)
        if value[0] == -np.inf:
            return _unstable("a spiral from the footing's far edge turns under the soil's own weight and inertia")
        if value[0] == np.inf:
            raise NotApplicable(f"ground.bedrock_depth = {self.profile.bedrock_depth:g}: no spiral fits above it")
        return self._described(float(value[0]), along, sweep)

    def _described(self, value: float, along: Floats, sweep: Floats) -> Estimate:
        first = self._spiral(along, sweep)[2]
        pole, start = -self.profile.width / 2 - first[0], float(np.angle(-first[0]))
        curve = pole + first[0] * np.exp((math.tan(self.phi) + 1j) * np.linspace(0, sweep[0], 121))
        parameters = {
            "theta0": math.degrees(start),
            "theta_h": math.degrees(start + sweep[0]),
            "radius": float(abs(first[0])),
            "depth": -float(self._bottom(first, sweep)[0]),
        }
        return Estimate(value, parameters, SlipSurface(as_points(curve), pole=as_points(pole)))


def _unstable(reason: str) -> Estimate:
    return Estimate(0.0, warnings=(f"The ground fails with no load: {reason}.",), status="ground_unstable")


def spiral_capacity(block: TurningBlock, cohesion: float, unit_weight: float, kh: float) -> Estimate:
    """The paper's eq. 8 and 10, with the r0 that eq. 8 has lost."""
    profile, friction_angle = block.profile, math.degrees(block.phi)
    endless = math.isinf(profile.drop)
    if unit_weight and (endless or not cohesion) and tilts_too_far(friction_angle, kh, profile.slope_angle):
        return _unstable("slope_angle + atan(kh) reaches friction_angle")
    if not cohesion and tilts_too_far(friction_angle, block.shear):
        return Estimate(0.0, warnings=("Friction cannot carry the shear on the base.",), status="no_capacity")
    local = bool(unit_weight) and math.isinf(profile.bedrock) and tilts_too_far(friction_angle, kh)
    found = block.critical(
        lambda powers: cohesion * powers.cohesion - unit_weight * (powers.weight + kh * powers.inertia), local=local
    )
    if not local or found.status != "ok":
        return found
    warning = (
        "kh reaches tan(friction_angle), so level ground with no bedrock slides by itself at depth. Sawada's value is "
        "for failure near the footing."
    )
    return Estimate(found.value, found.parameters, found.surface, (warning,))


def sawada(
    *,
    width: float,
    cohesion: float = 0.0,
    friction_angle: float = 0.0,
    unit_weight: float = 0.0,
    slope_angle: float = 0.0,
    setback: float = 0.0,
    slope_height: float | None = None,
    kh: float = 0.0,
    mass_ratio: float = 1.0,
    face_only: bool = False,
) -> Estimate:
    """The capacity of Sawada, Nomachi and Chen, in any consistent units. Angles are in degrees.

    The footing carries ``mass_ratio`` × ``kh`` times its load as shear. The parameters are the spiral's angles
    ``theta0`` and ``theta_h``, its first ``radius``, and the ``depth`` of the slip line below the crest.

    The spiral may leave the ground anywhere. With ``face_only`` it must leave through the face, as in the paper's
    tables; far behind the crest that gives more than level ground does, which is unsafe.
    """
    check(width=width, cohesion=cohesion, friction_angle=friction_angle, unit_weight=unit_weight, kh=kh)
    check(slope_angle=slope_angle, setback=setback, slope_height=slope_height, mass_ratio=mass_ratio)
    if not (cohesion or friction_angle):
        raise InputError("cohesion = 0 and friction_angle = 0: one of them must be above 0")
    height = math.inf if slope_height is None else slope_height
    profile = Profile(width, slope_angle=slope_angle if height else 0.0, setback=setback, slope_height=height)
    block = TurningBlock(profile, math.radians(friction_angle), mass_ratio * kh, face_only)
    return spiral_capacity(block, cohesion, unit_weight, kh)
