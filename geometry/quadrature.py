"""Gauss rules."""

from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from geometry.plane import Floats


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre points and weights on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def triangle_rule(count: int) -> tuple[Floats, Floats]:
    """A collapsed Gauss rule of count² points: barycentric coordinates, and weights that sum to 1."""
    (outer, outer_weights), (inner, inner_weights) = roots_jacobi(count, 1, 0), gauss(count)
    first = np.repeat((outer + 1) / 2, count)
    second = (1 - first) * np.tile(inner, count)
    return np.stack([first, second, 1 - first - second], axis=-1), np.outer(outer_weights / 2, inner_weights).ravel()


def six_point_rule() -> tuple[Floats, Floats]:
    """The symmetric rule of a triangle that is exact to degree 4, in the form of ``triangle_rule``."""
    spread, share = np.sqrt(38 - 44 * np.sqrt(0.4)), np.sqrt(213125 - 53320 * np.sqrt(10)) / 3720
    offsets = (8 - np.sqrt(10) + np.array([spread, -spread])) / 18
    places = np.vstack([offset + (1 - 3 * offset) * np.eye(3) for offset in offsets])
    return places, np.repeat([1 / 6 + share, 1 / 6 - share], 3)


def half_turn(count: int) -> tuple[Floats, float]:
    """Midpoints of (0, π), and the weight of each in an integral over the whole turn of an even function."""
    return (np.arange(count) + 0.5) * np.pi / count, 2 * np.pi / count
