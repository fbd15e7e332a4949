"""A polynomial's Bernstein coefficients on the equal pieces of its simplex, by Freudenthal's subdivision.

They lie about cuts² times closer to the polynomial than its own do, so a convex condition on them gives up less. Pieces
that meet share their coefficients. So for a degree d there is one at each of ``bernstein.places(cuts × d)``.
"""

from functools import cache
from itertools import permutations, product

import numpy as np

from geometry import bernstein
from geometry.plane import Floats, Integers


@cache
def _pieces(cuts: int, corners: int) -> Integers:
    """(pieces, corners, corners): the barycentric coordinates of each piece's corners, times ``cuts``."""
    dimension = corners - 1
    found = []
    # In the coordinates cuts ≥ u₁ ≥ u₂ ≥ … ≥ 0, a piece is a path that steps once along each axis of a unit cube.
    for start in product(range(cuts), repeat=dimension):
        for order in permutations(range(dimension)):
            path = np.cumsum([start, *np.eye(dimension, dtype=int)[list(order)]], axis=0)
            barycentric = -np.diff(path, axis=1, prepend=cuts, append=0)
            if (barycentric >= 0).all():
                found.append(barycentric)
    return np.array(found)


def _restricted(degree: int, piece: Floats) -> Floats:
    """The matrix from a polynomial's coefficients to those on a piece, whose corners are barycentric rows."""
    places = bernstein.places(degree, len(piece))
    return np.linalg.solve(bernstein.basis(degree, places), bernstein.basis(degree, places @ piece))


def _numbers(degree: int, piece: Integers, cuts: int) -> Integers:
    """Which of all the pieces' coefficients each of one piece's is."""
    return bernstein.numbers(bernstein.powers(degree, len(piece)) @ piece, cuts * degree)


@cache
def on_pieces(degree: int, corners: int, cuts: int) -> Floats:
    """The matrix from a polynomial's coefficients to those of its pieces. Each row is a convex combination."""
    found = np.zeros((len(bernstein.powers(cuts * degree, corners)), len(bernstein.powers(degree, corners))))
    for piece in _pieces(cuts, corners):
        found[_numbers(degree, piece, cuts)] = _restricted(degree, piece / cuts)
    # Each entry is a whole number of these parts, and is rid of its rounding.
    parts = cuts**degree
    return np.round(found * parts) / parts + 0.0


@cache
def products(first: int, second: int, corners: int, cuts: int) -> Floats:
    """The mean over a simplex of each polynomial of the ``first`` degree times each piecewise one of the second."""
    whole = bernstein.products(first, second, corners)
    if cuts == 1:
        return whole
    pieces = _pieces(cuts, corners)
    found = np.zeros((len(whole), len(bernstein.powers(cuts * second, corners))))
    for piece in pieces:
        found[:, _numbers(second, piece, cuts)] += _restricted(first, piece / cuts).T @ whole
    return found / len(pieces)
