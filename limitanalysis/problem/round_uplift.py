"""The water's load on a circular footing, where the water or the ground varies along x.

The section is the same all along z, so the pressure at a point of the base or of the side is that of the bare ground at
its x and y. The load is symmetric in z, and so lies in the plane of x and y.
"""

import math
from itertools import pairwise

import numpy as np

from geometry.plane import Floats
from geometry.survey import heights
from limitanalysis.problem.terrain import Terrain

#: Between two corners of the section the integrands are trigonometric polynomials of degree 4 at most in the angle
#: around the footing. This many Gauss points integrate those over half a turn to rounding.
_GAUSS_POINTS = 16


def round_uplift(loaded: Terrain, bare: Terrain) -> Floats:
    """The load (Fx, Fy, moment) of the water on a circle, per area of its base and in the units of ``loaded``.

    ``bare`` is the same ground with no footing.
    """
    centre, base = bare.from_case(np.array(loaded.origin))
    diameter = loaded.length / bare.length
    radius = diameter / 2
    offsets = np.clip((_breaks(bare, base) - centre) / radius, -1, 1)
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)

    total = np.zeros(3)
    # The point of the rim at an angle from the z axis has x = radius × sin(angle), and a mirror image in z.
    for first, last in pairwise(np.arcsin(np.unique(np.r_[-1.0, offsets, 1.0]))):
        half_span = (last - first) / 2
        for angle, weight in zip(first + half_span * (1 + nodes), half_span * weights, strict=True):
            x = radius * math.sin(angle)
            on_base, thrust, thrust_moment = _on_vertical(bare, centre + x, base)
            chord = diameter * math.cos(angle)
            lift = on_base * chord * radius * math.cos(angle)
            # The side's outward normal has sin(angle) along x, and the two images make twice the radius of arc.
            facing = diameter * math.sin(angle)
            total += weight * np.array([-thrust * facing, lift, x * lift + thrust_moment * facing])
    return total / (math.pi * radius**2) / [1.0, 1.0, diameter] * bare.stress / loaded.stress


def _breaks(bare: Terrain, base: float) -> Floats:
    """The x at which the water's pressure above the level ``base`` may change its law.

    They are those of the corners of the zones and of the water table, and those where their sides cross that level.
    """
    ends, _, _ = bare.section.outline
    lines = [np.array(stratum.top) for stratum in bare.section.survey.strata]
    lines.append(np.reshape(bare.section.survey.water, (-1, 2)))
    found = [bare.section.corners[:, 0], ends[..., 0].ravel()]
    for line in lines:
        x, y = np.reshape(line, (-1, 2)).T
        above = y - base
        crosses = above[:-1] * above[1:] < 0
        shares = above[:-1][crosses] / -np.diff(above)[crosses]
        found += [x, x[:-1][crosses] + shares * np.diff(x)[crosses]]
    return np.concatenate(found)


def _on_vertical(bare: Terrain, x: float, base: float) -> tuple[float, float, float]:
    """The water's pressure at (x, ``base``), its integral from there upwards, and that of pressure × height."""
    column = bare.section.column(x)
    # Each stretch is the heights of its two ends above the base, and the pressures there, between which it is linear.
    stretches = []
    for span in column:
        if span.top > base:
            levels = np.array([max(span.bottom, base), span.top])
            stretches.append((levels - base, bare.pore_pressure(np.column_stack([[x, x], levels]), span.zone)))
    if bare.section.survey.water:
        ground = max(column[0].top, base)
        levels = np.array([ground, max(ground, float(heights(np.array(bare.section.survey.water), x)))])
        stretches.append((levels - base, bare.standing_water(np.column_stack([[x, x], levels]))))

    thrust = 0.0
    moment = 0.0
    for (low, high), (at_low, at_high) in stretches:
        thrust += (high - low) * (at_low + at_high) / 2
        moment += (high - low) * (at_low * (2 * low + high) + at_high * (low + 2 * high)) / 6
    under_base = next(span.zone for span in column if span.bottom < base - bare.profile.tolerance)
    return float(bare.pore_pressure(np.array([x, base]), under_base)), thrust, moment
