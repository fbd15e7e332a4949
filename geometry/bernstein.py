"""Bernstein polynomials on an edge, a triangle and a tetrahedron: a simplex of 2, 3 or 4 corners.

They are never negative and sum to one, so a convex condition on a field's coefficients holds at every point.
"""

import math
from functools import cache

import numpy as np

from geometry.plane import Floats, Integers


@cache
def powers(degree: int, corners: int = 3) -> Integers:
    """(coefficients, corners): the power of each barycentric coordinate."""
    if corners == 1:
        return np.array([[degree]])
    return np.array([(*rest, last) for last in range(degree + 1) for rest in powers(degree - last, corners - 1)])


def degree_of(coefficients: Floats, corners: int = 3) -> int:
    """The degree of a field (simplices, coefficients, components)."""
    count = coefficients.shape[1]
    return next(degree for degree in range(count) if math.comb(degree + corners - 1, degree) == count)


def places(degree: int, corners: int = 3) -> Floats:
    """The barycentric coordinates at which the coefficients of a linear function are its values."""
    return powers(degree, corners) / degree if degree else np.full((1, corners), 1 / corners)


def edge_places(degree: int) -> Floats:
    """The same along an edge, as the shares of its two ends."""
    shares = np.linspace(0, 1, degree + 1)
    return np.column_stack([1 - shares, shares])


def centroids(degree: int, corners: int = 3) -> Floats:
    """The barycentric coordinates of each polynomial's centroid."""
    return (powers(degree, corners) + 1) / (degree + corners)


def _numbers(wanted: Integers, degree: int) -> Integers:
    return (wanted[..., None, :] == powers(degree, wanted.shape[-1])).all(axis=-1).argmax(axis=-1)


@cache
def on_sides(degree: int) -> Integers:
    """(3, degree + 1): the coefficients along each side, from its first corner to its last."""
    first = np.array([(degree - step, step, 0) for step in range(degree + 1)])
    return _numbers(np.array([np.roll(first, side, axis=1) for side in range(3)]), degree)


@cache
def parents(degree: int, corners: int = 3) -> Integers:
    """(coefficients of degree − 1, corners): a derivative's coefficient is degree × Σ of these × ∇(coordinate)."""
    return _numbers(powers(degree - 1, corners)[:, None] + np.eye(corners, dtype=int), degree)


@cache
def on_faces(degree: int) -> Integers:
    """(4, coefficients): those of a tetrahedron on the face opposite each corner, in the order of a triangle's."""
    return np.array([np.flatnonzero(each == 0) for each in powers(degree, 4).T])


@cache
def raised(degree: int, by: int, corners: int) -> Floats:
    """From a polynomial's coefficients to those of a higher degree, whose hull is closer to it."""
    if not by:
        return np.eye(len(powers(degree, corners)))
    step = np.zeros((len(powers(degree + 1, corners)), len(powers(degree, corners))))
    step[parents(degree + 1, corners), np.arange(step.shape[1])[:, None]] = (powers(degree, corners) + 1) / (degree + 1)
    return raised(degree + 1, by - 1, corners) @ step


@cache
def children(degree: int) -> Integers:
    """(coefficients, 3): a linear function times one of degree − 1 has the coefficients Σ places × corner × these."""
    return _numbers(powers(degree)[:, None] - np.eye(3, dtype=int), degree - 1)


def _counts(exponents: Integers) -> Floats:
    factorials = np.array([math.factorial(n) for n in range(exponents.sum(axis=-1).max() + 1)], dtype=float)
    return factorials[exponents.sum(axis=-1)] / factorials[exponents].prod(axis=-1)


def basis(degree: int, coordinates: np.ndarray) -> np.ndarray:
    """(..., coefficients): the polynomials at barycentric coordinates (..., corners)."""
    exponents = powers(degree, coordinates.shape[-1])
    return _counts(exponents) * (coordinates[..., None, :] ** exponents).prod(axis=-1)


@cache
def products(first: int, second: int, corners: int) -> Floats:
    """The mean, over a simplex, of the products of the polynomials of two degrees."""
    a, b = powers(first, corners), powers(second, corners)
    return np.outer(_counts(a), _counts(b)) / _counts(a[:, None] + b) / len(powers(first + second, corners))


@cache
def pieces(cuts: int) -> Floats:
    """(cuts², 3, 3): the barycentric corners of the equal triangles made by cutting each side into so many parts."""
    upright = powers(cuts - 1)[:, None] + np.eye(3)
    inverted = (powers(cuts - 2)[:, None] + 1 - np.eye(3)) if cuts > 1 else np.empty((0, 3, 3))
    return np.concatenate([upright, inverted]) / cuts
