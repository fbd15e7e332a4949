"""Bernstein polynomials on a triangle and on an edge.

They are never negative and sum to one, so a convex condition on a field's coefficients holds at every point.
"""

import math
from functools import cache

import numpy as np

from geometry.plane import Floats, Integers


@cache
def powers(degree: int) -> Integers:
    """(coefficients, 3): the power of each barycentric coordinate."""
    return np.array([(degree - j - k, j, k) for k in range(degree + 1) for j in range(degree + 1 - k)])


def degree_of(coefficients: Floats) -> int:
    """The degree of a field (triangles, coefficients, components)."""
    return (math.isqrt(8 * coefficients.shape[1] + 1) - 3) // 2


def places(degree: int) -> Floats:
    """The barycentric coordinates at which the coefficients of a linear function are its values."""
    return powers(degree) / degree if degree else np.full((1, 3), 1 / 3)


def edge_places(degree: int) -> Floats:
    """The same along an edge, as the shares of its two ends."""
    shares = np.linspace(0, 1, degree + 1)
    return np.column_stack([1 - shares, shares])


def centroids(degree: int) -> Floats:
    """The barycentric coordinates of each polynomial's centroid."""
    return (powers(degree) + 1) / (degree + 3)


def _numbers(wanted: Integers, degree: int) -> Integers:
    return (wanted[..., None, :] == powers(degree)).all(axis=-1).argmax(axis=-1)


@cache
def on_sides(degree: int) -> Integers:
    """(3, degree + 1): the coefficients along each side, from its first corner to its last."""
    first = np.array([(degree - step, step, 0) for step in range(degree + 1)])
    return _numbers(np.array([np.roll(first, side, axis=1) for side in range(3)]), degree)


@cache
def parents(degree: int) -> Integers:
    """(coefficients of degree − 1, 3): a derivative's coefficient is degree × Σ of these × ∇(coordinate)."""
    return _numbers(powers(degree - 1)[:, None] + np.eye(3, dtype=int), degree)


@cache
def children(degree: int) -> Integers:
    """(coefficients, 3): a linear function times one of degree − 1 has the coefficients Σ places × corner × these."""
    return _numbers(powers(degree)[:, None] - np.eye(3, dtype=int), degree - 1)


def _counts(exponents: Integers) -> Floats:
    factorials = np.array([math.factorial(n) for n in range(exponents.sum(axis=-1).max() + 1)], dtype=float)
    return factorials[exponents.sum(axis=-1)] / factorials[exponents].prod(axis=-1)


def basis(degree: int, coordinates: np.ndarray) -> np.ndarray:
    """(..., coefficients): the polynomials at barycentric coordinates (..., 3), or (..., 2) along an edge."""
    exponents = _exponents(degree, coordinates.shape[-1])
    return _counts(exponents) * (coordinates[..., None, :] ** exponents).prod(axis=-1)


def _exponents(degree: int, corners: int) -> Integers:
    return powers(degree) if corners == 3 else powers(degree)[: degree + 1, :2]


@cache
def products(first: int, second: int, corners: int) -> Floats:
    """The mean, over a triangle (3 corners) or an edge (2), of the products of the polynomials of two degrees."""
    a, b = _exponents(first, corners), _exponents(second, corners)
    return np.outer(_counts(a), _counts(b)) / _counts(a[:, None] + b) / len(_exponents(first + second, corners))


@cache
def pieces(cuts: int) -> Floats:
    """(cuts², 3, 3): the barycentric corners of the equal triangles made by cutting each side into so many parts."""
    upright = powers(cuts - 1)[:, None] + np.eye(3)
    inverted = (powers(cuts - 2)[:, None] + 1 - np.eye(3)) if cuts > 1 else np.empty((0, 3, 3))
    return np.concatenate([upright, inverted]) / cuts


@cache
def on_pieces(degree: int, cuts: int) -> Floats:
    """(pieces, coefficients, coefficients): from a polynomial's coefficients to those on each piece."""
    return np.linalg.solve(basis(degree, places(degree)), basis(degree, places(degree) @ pieces(cuts)))


@cache
def net(degree: int, cuts: int) -> Floats:
    """The fewest combinations of coefficients whose hull holds those of all pieces, and so the polynomial.

    This hull is cuts² times closer to the polynomial than that of its own coefficients.
    """
    from scipy.optimize import nnls

    kept = np.unique(on_pieces(degree, cuts).reshape(-1, len(powers(degree))).round(12) + 0.0, axis=0)
    for row in kept.copy():
        others = kept[(kept != row).any(axis=1)]
        if len(others) and nnls(others.T, row)[1] < 1e-9:
            kept = others
    return kept
