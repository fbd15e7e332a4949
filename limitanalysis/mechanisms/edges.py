"""What each edge adds to the work balance, as a function of its two ends alone.

The jump along an edge is a blend, with weights that are never negative, of its values at a few stations. A convex
flow rule that holds at the stations then holds all along, and the stations' power is never less than the true one.
Only on a curve in soil whose strength depends on direction is that power an estimate; the check integrates it anew.
"""

from dataclasses import dataclass

import numpy as np

from geometry.curves import as_complex
from geometry.layout import trace
from geometry.plane import Flags, Floats, cross, length, turned

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
#: The start, middle and end of an edge, then Gauss's points, which are exact to rounding on these short pieces.
_FRACTIONS = np.r_[0.0, 0.5, 1.0, (_ROOTS + 1) / 2]
_STRAIGHT_BLEND = np.array([[1 - _FRACTIONS, 0 * _FRACTIONS, _FRACTIONS]])
_QUADRATIC_BLEND = np.array([(1 - _FRACTIONS) ** 2, 2 * _FRACTIONS * (1 - _FRACTIONS), _FRACTIONS**2])


@dataclass(frozen=True, eq=False)
class EdgeTerms:
    """A straight edge uses its first and last station, and a curve or the side of a zone the middle one too."""

    jumps: Floats  #: (edges, 3 stations, 2, 3): slip and opening from the left body's relative (u, v, ω)
    lengths: Floats  #: (edges, 3): the length that each station stands for
    centres: Floats  #: (edges, 3, 2): the centroid of that length
    tangents: Floats  #: (edges, 3, 2): the direction at each station
    moments: Floats  #: (edges, 3): ∫ (1, x, y) dA for the body on the left, by Green's theorem
    shadows: Floats  #: (edges, 3): ∫ (1, x, y) |dx| along a straight edge

    @classmethod
    def of(cls, ends: Floats, poles: Floats, sheared: Flags | None = None) -> "EdgeTerms":
        """The terms of edges with these ends and poles. Along those that are ``sheared`` the jump is quadratic."""
        points, slopes = trace(ends, poles, _FRACTIONS)
        speeds = length(slopes)
        tangents = slopes[:, :3] / speeds[:, :3, None]
        axes = np.stack([tangents, turned(tangents)], axis=2)
        jumps = np.concatenate([axes, cross(points[:, :3, None], axes)[..., None]], axis=3)
        blend = _STRAIGHT_BLEND.repeat(len(ends), axis=0)
        if sheared is not None:
            blend[sheared] = _QUADRATIC_BLEND
        curved = ~np.isnan(poles[:, 0])
        if curved.any():
            blend[curved] = _curved_blend(ends[curved], poles[curved])
            jumps[curved] = np.einsum("esf,efij->esij", np.linalg.inv(blend[curved][..., :3].mT), jumps[curved])
        x, y = points[:, 3:, 0], points[:, 3:, 1]
        measure = blend[..., 3:] * (speeds[:, 3:] * _WEIGHTS / 2)[:, None]
        lengths = measure.sum(axis=2)
        centres = measure @ points[:, 3:] / np.where(lengths > 0, lengths, 1.0)[..., None]
        moments = (np.stack([x, x * x / 2, x * y], axis=1) * slopes[:, None, 3:, 1]) @ _WEIGHTS / 2
        shadows = np.column_stack([np.ones(len(ends)), points[:, 1]]) * np.abs(slopes[:, 1, :1])
        return cls(jumps, lengths, centres, tangents, moments, shadows)


def _curved_blend(ends: Floats, poles: Floats) -> Floats:
    """The Bernstein basis of span{cos θ, sin θ, exp kθ}, in which every rigid jump along a spiral lies."""
    rays = as_complex(ends - poles[:, None])
    exponent = np.log(rays[:, 1:] / rays[:, :1])
    growth, sweep = exponent.real, exponent.imag

    def flat_at_zero(fraction: Floats) -> Floats:
        angle = sweep * fraction
        return np.expm1(growth * fraction) + 2 * np.sin(angle / 2) ** 2 - growth / sweep * np.sin(angle)

    first = flat_at_zero(_FRACTIONS - 1) / flat_at_zero(-np.ones(1))
    last = flat_at_zero(_FRACTIONS) / flat_at_zero(np.ones(1))
    return np.stack([first, np.exp(growth * _FRACTIONS) - first - np.exp(growth) * last, last], axis=1)


def resultant(force: Floats, moments: Floats) -> Floats:
    """The (Fx, Fy, M) of a uniform force over a figure with the moments ∫ (1, x, y)."""
    return np.column_stack([force * moments[:, :1], cross(moments[:, 1:], force)])
