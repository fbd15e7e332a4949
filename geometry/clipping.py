"""Cutting many triangles or tetrahedra by one plane, and finding the simplex that holds a point.

A corner may carry any numbers after its coordinates. They are taken to vary linearly, and new corners get theirs too.
"""

from typing import NamedTuple

import numpy as np
import shapely

from geometry.plane import Floats, Integers

#: By the number of a triangle's corners that lie below a plane: the triangles that make up its part below. With those
#: corners first, each new corner is given as the edge (below, above) that it lies on, or as (corner, corner).
_PARTS_OF_A_TRIANGLE = {
    1: [[(0, 0), (0, 1), (0, 2)]],
    2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
    3: [[(0, 0), (1, 1), (2, 2)]],
}
#: By the number of a triangle's corners that lie below a plane: the segment in which the plane cuts it.
_SECTIONS_OF_A_TRIANGLE = {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]}
#: By the number of a tetrahedron's corners that lie below a plane: the triangles that make up its section, with their
#: corners given as in ``_PARTS_OF_A_TRIANGLE``.
_SECTIONS_OF_A_TETRAHEDRON = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
#: A point may lie outside a simplex by this much of a barycentric coordinate, and still be found in it.
_SLACK = 1e-7
#: So many points are sought at once, which bounds the memory.
_AT_ONCE = 2048
#: The number of the simplex of a point that lies in none.
NOWHERE = -1


class Pieces(NamedTuple):
    """The triangles that a plane cuts from some simplices. They may turn either way."""

    corners: Floats  #: (n, 3, numbers of a corner)
    sources: Integers  #: (n,): the simplex that each one came from


def clipped(triangles: Floats, heights: Floats) -> Pieces:
    """The parts of triangles (n, 3, k) below a plane, given the ``heights`` (n, 3) of their corners over it."""
    return _cut(triangles, heights, _PARTS_OF_A_TRIANGLE)


def sliced(tetrahedra: Floats, heights: Floats) -> Pieces:
    """The sections of tetrahedra (n, 4, k) by a plane, given the ``heights`` (n, 4) of their corners over it.

    A face that lies in the plane, with heights of exactly zero, is given once: by the tetrahedron below it.
    """
    return _cut(tetrahedra, heights, _SECTIONS_OF_A_TETRAHEDRON)


def contour(triangles: Floats, values: Floats) -> Floats:
    """The segments (m, 2, k) of triangles (n, 3, k) on which a linear function is zero, from its ``values`` (n, 3)."""
    return _cut(triangles, values, _SECTIONS_OF_A_TRIANGLE).corners


def _cut(simplices: Floats, heights: Floats, patterns: dict[int, list[list[tuple[int, int]]]]) -> Pieces:
    """Make the pieces that ``patterns`` gives for each simplex, by the number of its corners below the plane."""
    lowest_first = np.argsort(heights, axis=1, kind="stable")
    counts_below = (heights < 0).sum(axis=1)
    corners = []
    sources = []
    for count, pieces in patterns.items():
        these = np.flatnonzero(counts_below == count)
        for edges in np.array(pieces):
            starts = (these[:, None], lowest_first[these][:, edges[:, 0]])
            ends = (these[:, None], lowest_first[these][:, edges[:, 1]])
            rises = heights[ends] - heights[starts]
            shares = np.divide(-heights[starts], rises, out=np.zeros_like(rises), where=rises > 0)[..., None]
            # In this form a corner that lies in the plane is copied exactly, so a piece with no size is known.
            found = (1 - shares) * simplices[starts] + shares * simplices[ends]
            has_size = (found != np.roll(found, 1, axis=1)).any(axis=2).all(axis=1)
            corners.append(found[has_size])
            sources.append(these[has_size])
    return Pieces(np.concatenate(corners), np.concatenate(sources))


class Locator:
    """Finds the tetrahedron that holds each of many points. Only those whose bounding box holds it are tried."""

    def __init__(self, tetrahedra: Floats) -> None:
        """Prepare to search tetrahedra (n, 4, 3), none of which is flat."""
        self._first_corners = tetrahedra[:, 0]
        self._inverse_edges = np.linalg.inv(tetrahedra[:, 1:] - tetrahedra[:, :1])
        # A point that is within the slack in each of three coordinates may be this far outside the box.
        margins = 3 * _SLACK * np.ptp(tetrahedra, axis=1)
        self._lows = tetrahedra.min(axis=1) - margins
        self._highs = tetrahedra.max(axis=1) + margins
        # The tree is of the boxes in plan: ``::2`` takes (x, z).
        self._tree = shapely.STRtree(shapely.box(*self._lows[:, ::2].T, *self._highs[:, ::2].T))

    def locate(self, points: Floats) -> tuple[Integers, Floats]:
        """The tetrahedron of each point (n, 3), or ``NOWHERE``; and its barycentric coordinates (n, 4) there."""
        cells = np.full(len(points), NOWHERE)
        places = np.zeros((len(points), 4))
        for first in range(0, len(points), _AT_ONCE):
            point, cell = self._tree.query(shapely.points(points[first : first + _AT_ONCE, ::2]))
            point += first
            in_box = (self._lows[cell, 1] <= points[point, 1]) & (points[point, 1] <= self._highs[cell, 1])
            point = point[in_box]
            cell = cell[in_box]
            last_three = np.einsum("ni,nij->nj", points[point] - self._first_corners[cell], self._inverse_edges[cell])
            candidates = np.column_stack([1 - last_three.sum(axis=1), last_three])
            # A cell holds a point if its least barycentric coordinate is not negative, so the greatest such is taken.
            least = candidates.min(axis=1)
            best_first = np.argsort(-least, kind="stable")
            _, firsts = np.unique(point[best_first], return_index=True)
            best = best_first[firsts]
            best = best[least[best] >= -_SLACK]
            cells[point[best]] = cell[best]
            places[point[best]] = candidates[best]
        return cells, places
