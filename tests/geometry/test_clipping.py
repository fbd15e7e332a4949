"""Clipping, slicing and locating, against areas that are known in closed form."""

import math
from itertools import permutations

import numpy as np
import pytest

from geometry import bernstein
from geometry.clipping import NOWHERE, Locator, clipped, contour, sliced
from geometry.footprint import Footprint
from geometry.patches import Patches

#: The six tetrahedra about the long diagonal of the unit cube.
CUBE = np.array([np.vstack([np.zeros(3), np.eye(3)[list(order)].cumsum(axis=0)]) for order in permutations(range(3))])
SQUARE = np.array([[(0, 0, 0), (1, 0, 0), (1, 1, 0)], [(0, 0, 0), (1, 1, 0), (0, 1, 0)]], dtype=float)


def area(triangles):
    sides = triangles[:, 1:, :3] - triangles[:, :1, :3]
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2


@pytest.mark.parametrize(
    ("normal", "level", "expected"),
    [
        ((1, 1, 1), 1.5, 3 * math.sqrt(3) / 4),  # the regular hexagon
        ((1, 1, 1), 1.0, math.sqrt(3) / 2),  # through three corners
        ((1, -1, 0), 0.0, math.sqrt(2)),  # along inner faces, which count once
        ((0, 0, 1), 0.3, 1.0),
        ((0, 0, 1), 1.0, 1.0),  # the top belongs to the cube below it
        ((0, 0, 1), 0.0, 0.0),
    ],
)
def test_the_section_of_a_cube(normal, level, expected):
    triangles, _ = sliced(CUBE, CUBE @ normal - level)
    assert area(triangles) == pytest.approx(expected)
    assert triangles @ normal == pytest.approx(level)
    assert all(area(triangle[None]) > 0 for triangle in triangles)


@pytest.mark.parametrize(("level", "expected"), [(-1, 0), (0.5, 1 / 16), (1, 1 / 4), (2.5, 15 / 16), (3, 1)])
def test_a_square_is_clipped_to_its_true_area(level, expected):
    triangles, _ = clipped(SQUARE, SQUARE @ [1, 2, 0] - level)
    assert area(triangles) == pytest.approx(expected)


def test_a_contour_has_its_true_length():
    segments = contour(SQUARE, SQUARE @ [1, 2, 0] - 1.5)
    assert np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum() == pytest.approx(math.hypot(1, 0.5))


def test_a_polynomial_is_read_exactly_on_patches_that_are_sliced_clipped_and_split():
    tetrahedra = 4 * CUBE - 2
    # The coefficients of x z are found by interpolation in each cell.
    places = bernstein.places(2, 4)
    x, _, z = np.moveaxis(places @ tetrahedra, -1, 0)
    coefficients = np.linalg.solve(bernstein.basis(2, places), (x * z)[..., None])
    points, cells = sliced(np.dstack([tetrahedra, np.tile(np.eye(4), (6, 1, 1))]), tetrahedra[..., 1] - 0.4)
    disc = Footprint(0.5, 2.0, 2.0, is_round=True)
    patches = Patches(points, cells, np.tile(np.eye(3), (len(cells), 1, 1))).within(*disc.half_spaces)
    patches = patches.no_longer_than(0.3)
    assert patches.areas.sum() == pytest.approx(math.pi, rel=1e-3)
    assert area(patches.nodes.reshape(-1, 3)[patches.triangles]) == pytest.approx(patches.areas.sum())
    assert np.ptp(patches.corners, axis=1).max() <= 0.3 and disc.holds(patches.nodes[..., ::2]).all()
    assert np.allclose(patches.at_nodes(coefficients)[..., 0], patches.nodes[..., 0] * patches.nodes[..., 2])


def test_points_are_found_in_the_cube_and_on_it_but_not_beyond():
    points = np.random.default_rng(0).uniform(-0.3, 1.3, (5000, 3))
    points[:8] = np.indices((2, 2, 2)).reshape(3, -1).T
    cells, places = Locator(CUBE).locate(points)
    inside = ((points >= 0) & (points <= 1)).all(axis=1)
    assert ((cells != NOWHERE) == inside).all() and places.min() > -1e-12
    assert np.einsum("nc,nck->nk", places[inside], CUBE[cells[inside]]) == pytest.approx(points[inside])
