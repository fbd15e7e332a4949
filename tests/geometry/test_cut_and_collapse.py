"""Cutting a cube of tetrahedra along a plane, and merging the nodes that are left over."""

from itertools import permutations, product

import numpy as np
import pytest

from geometry.mesh.collapse import collapsed
from geometry.mesh.cut import cut_along
from geometry.mesh.simplex import SimplexMesh

TOLERANCE = 1e-9
SIDE = 3
#: Lines right across the cube, as y at x = 0 and the slope. The second meets nodes, and the third just misses them.
LINES = [(0.7, 0.45), (1.0, 1 / 3), (1.01, 0.0)]


def cube():
    """A cube of unit cubes, each of which is six tetrahedra about its diagonal."""
    strides = [(SIDE + 1) ** 2, SIDE + 1, 1]
    cells = []
    for start in product(range(SIDE), repeat=3):
        cells += [np.cumsum([np.dot(start, strides), *steps]) for steps in permutations(strides)]
    points = np.array(list(product(range(SIDE + 1), repeat=3)), dtype=float)
    return SimplexMesh(points, np.array(cells), np.zeros(len(cells), dtype=int))


def cut_cube(start, slope):
    return cut_along(cube(), np.array([(0, start), (SIDE, start + slope * SIDE)]), TOLERANCE)


def heights(points, start, slope):
    return points[..., 1] - start - slope * points[..., 0]


def assert_is_the_cube_in_two_parts(mesh, start, slope):
    above = heights(mesh.corners, start, slope)
    is_below = above.max(axis=1) < TOLERANCE
    assert (is_below | (above.min(axis=1) > -TOLERANCE)).all()
    assert mesh.cell_sizes.min() > TOLERANCE
    assert mesh.cell_sizes.sum() == pytest.approx(SIDE**3)
    assert mesh.cell_sizes[is_below].sum() == pytest.approx(SIDE**2 * (start + slope * SIDE / 2))
    # Faces that did not match their neighbours' would count as outer ones.
    assert mesh.facet_sizes[~mesh.inner].sum() == pytest.approx(6 * SIDE**2)


@pytest.mark.parametrize(("start", "slope"), LINES)
def test_a_cut_keeps_the_volume_and_leaves_no_cell_across_its_plane(start, slope):
    assert_is_the_cube_in_two_parts(cut_cube(start, slope), start, slope)


@pytest.mark.parametrize(("start", "slope"), LINES)
def test_merging_nodes_leaves_fewer_cells_and_keeps_the_volume_and_the_planes(start, slope):
    mesh = cut_cube(start, slope)
    in_the_cut = np.abs(heights(mesh.facet_corners, start, slope)).max(axis=1) < TOLERANCE
    fixed = mesh.cells.max(keepdims=True).ravel()
    merged = collapsed(mesh, in_the_cut | ~mesh.inner, fixed, len(cube().points), TOLERANCE)
    assert len(merged) < len(mesh)
    assert np.isin(fixed, merged.cells).all()
    assert_is_the_cube_in_two_parts(merged, start, slope)
