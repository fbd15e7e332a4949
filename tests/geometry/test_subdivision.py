"""Bernstein coefficients on the pieces of a simplex, against the values and integrals of the polynomial itself."""

import math

import numpy as np
import pytest

from geometry import bernstein, subdivision

pytestmark = pytest.mark.parametrize(("degree", "corners", "cuts"), [(1, 4, 2), (2, 3, 3), (2, 4, 1), (3, 4, 2)])


def test_each_coefficient_is_a_convex_combination(degree, corners, cuts):
    weights = subdivision.on_pieces(degree, corners, cuts)
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-14)


def test_the_pieces_fill_the_simplex_and_reproduce_the_polynomial(degree, corners, cuts):
    random = np.random.default_rng(0)
    own = random.standard_normal(len(bernstein.powers(degree, corners)))
    on_pieces = subdivision.on_pieces(degree, corners, cuts) @ own
    pieces = subdivision._pieces(cuts, corners)
    for point in random.dirichlet(np.ones(corners), 60):
        in_pieces = point @ np.linalg.inv(pieces / cuts)
        (holder,) = np.flatnonzero(in_pieces.min(axis=1) > 0)
        numbers = bernstein.numbers(bernstein.powers(degree, corners) @ pieces[holder], cuts * degree)
        value = bernstein.basis(degree, in_pieces[holder]) @ on_pieces[numbers]
        assert value == pytest.approx(bernstein.basis(degree, point) @ own)


def multinomial(powers):
    return math.factorial(sum(powers)) / math.prod(map(math.factorial, powers))


def mean_of_product(first, second):
    """The mean over a simplex of the product of two Bernstein polynomials, by Dirichlet's integral."""
    dimension = len(first) - 1
    total = first + second
    monomial = (
        math.prod(map(math.factorial, total)) * math.factorial(dimension) / math.factorial(sum(total) + dimension)
    )
    return multinomial(first) * multinomial(second) * monomial


def test_products_with_the_pieces_integrate_exactly(degree, corners, cuts):
    exact = [
        [mean_of_product(first, second) for second in bernstein.powers(degree, corners)]
        for first in bernstein.powers(2, corners)
    ]
    found = subdivision.products(2, degree, corners, cuts) @ subdivision.on_pieces(degree, corners, cuts)
    assert found == pytest.approx(np.array(exact), abs=1e-13)
