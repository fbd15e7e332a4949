"""Meshes of triangles or of tetrahedra, which may reach to infinity.

A *cell* is a triangle or a tetrahedron, and a *facet* is an edge or a face between two cells or on the boundary. Each
cell has its own view of its facets: its *sides*. Side k of cell t has the number t × (corners of a cell) + k.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers, left_normal

#: A component of a gradient or a normal that is below this share of the largest is only rounding, and is made zero.
_ROUNDING = 1e-13
#: A divisor that stands in for zero.
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class _ReferenceCell:
    """How the sides of a cell, and the facets of a mesh, are numbered. Stored fields rely on both."""

    plural: str  #: what such cells are called
    sides: Integers  #: (sides, corners of a facet): the corners of the cell that each side has
    opposite: Integers  #: the corner that faces each side
    significance: Integers  #: facets are sorted by their nodes, in rising order, with these powers as weights


_REFERENCE_CELLS = {
    2: _ReferenceCell("triangles", np.array([[0, 1], [1, 2], [2, 0]]), np.array([2, 0, 1]), np.array([1, 0])),
    3: _ReferenceCell("tetrahedra", np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]), np.arange(4), np.arange(3)),
}


@dataclass(frozen=True, eq=False)
class SimplexMesh:
    """Cells with a region each, and named boundaries. The dimension is that of the points.

    Triangles are anticlockwise, so an edge has its first cell on its left. Tetrahedra have their nodes in rising order.

    A node may be a direction, in place of a point. A cell with one such is an endless prism, with two a wedge, and
    with three a corner. Its barycentric coordinates are still linear: those of its points sum to one, and that of a
    direction is the distance along it.
    """

    points: Floats  #: (nodes, dimension)
    cells: Integers  #: (cells, dimension + 1): their nodes. Bounded cells come first
    regions: Integers  #: a number for each cell. No change of the mesh moves a facet between two regions
    boundaries: Mapping[str, Integers] = field(default_factory=dict)  #: by name, the nodes of each of its facets
    directions: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))  #: the nodes that are directions

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def dimension(self) -> int:
        """2 for triangles, and 3 for tetrahedra."""
        return self.points.shape[1]

    @property
    def _reference(self) -> _ReferenceCell:
        return _REFERENCE_CELLS[self.dimension]

    @property
    def cell_name(self) -> str:
        """What the cells are called: triangles or tetrahedra."""
        return self._reference.plural

    @cached_property
    def is_point(self) -> Flags:
        """Which nodes are points, and not directions."""
        found = np.ones(len(self.points), dtype=bool)
        found[self.directions] = False
        return found

    # Cells

    @cached_property
    def corners(self) -> Floats:
        """(cells, corners, dimension): the coordinates of each cell's nodes."""
        return self.points[self.cells]

    @cached_property
    def near_corners(self) -> Floats:
        """The ``corners``, with each direction replaced by the point one unit along it from the cell's first point."""
        return self._near(self.cells)

    def _near(self, simplices: Integers) -> Floats:
        is_point = self.is_point[simplices]
        corners = self.points[simplices]
        origins = corners[np.arange(len(corners)), is_point.argmax(axis=1)]
        return corners + origins[:, None] * ~is_point[..., None]

    @cached_property
    def bounded(self) -> Flags:
        """The cells whose nodes are all points."""
        return np.all(self.is_point[self.cells], axis=1)

    @cached_property
    def frames(self) -> Floats:
        """(cells, corners, dimension + 1): barycentric coordinates @ a frame are a point's coordinates, and then 1."""
        return np.column_stack([self.points, self.is_point])[self.cells]

    @cached_property
    def local_frames(self) -> Floats:
        """The ``frames`` about each cell's first point, so that a small cell far from the origin loses no digits."""
        is_point = self.is_point[self.cells]
        origins = self.corners[np.arange(len(self)), is_point.argmax(axis=1)]
        return np.dstack([self.corners - origins[:, None] * is_point[..., None], is_point])

    @cached_property
    def signed_sizes(self) -> Floats:
        """Each cell's area or volume, which is negative for a clockwise triangle or a left-handed tetrahedron."""
        return np.linalg.det(self.local_frames) * (-1) ** self.dimension / math.factorial(self.dimension)

    @cached_property
    def cell_sizes(self) -> Floats:
        """Each cell's area or volume. An endless cell is measured as if its directions were edges."""
        return np.abs(self.signed_sizes)

    @cached_property
    def gradients(self) -> Floats:
        """(cells, corners, dimension): the gradient of each barycentric coordinate."""
        found = np.linalg.inv(self.local_frames).mT[..., :-1]
        return np.where(np.abs(found) > _ROUNDING * np.abs(found).max(axis=(1, 2), keepdims=True), found, 0.0)

    @cached_property
    def widths(self) -> Floats:
        """A length a little under each cell's least height. It turns a gradient into a difference."""
        return 1 / np.linalg.norm(self.gradients, axis=(1, 2))

    @cached_property
    def centres(self) -> Floats:
        """A point within each cell: for a bounded one, its centroid."""
        total = self.frames.sum(axis=1)
        return total[:, :-1] / total[:, -1:]

    def only(self, chosen: Flags | Integers) -> "SimplexMesh":
        """The mesh of some of the cells. The nodes keep their numbers."""
        return replace(self, cells=self.cells[chosen], regions=self.regions[chosen])

    # Facets

    def _keys(self, facets: Integers) -> Integers:
        """One number for each set of nodes (..., corners of a facet), whatever their order."""
        return np.sort(facets, axis=-1).astype(np.int64) @ np.int64(len(self.points)) ** self._reference.significance

    @cached_property
    def facet_of(self) -> Integers:
        """(cells, sides): the facet that each side of a cell is."""
        keys = self._keys(self.cells[:, self._reference.sides])
        return np.unique(keys, return_inverse=True)[1].reshape(self.cells.shape)

    @cached_property
    def sides(self) -> Integers:
        """(facets, 2): the side of the first cell that has each facet; and that of the second, or −1."""
        facet = self.facet_of.ravel()
        order = np.argsort(facet, kind="stable")
        is_second = np.r_[0, np.diff(facet[order]) == 0]
        sides = np.full((facet.max() + 1, 2), -1)
        sides[facet[order], is_second] = order
        return sides

    @cached_property
    def inner(self) -> Flags:
        """The facets between two cells."""
        return self.sides[:, 1] >= 0

    @cached_property
    def neighbours(self) -> Integers:
        """(facets, 2): the first and second cell of each facet. On the boundary, the one cell twice."""
        return np.where(self.sides >= 0, self.sides, self.sides[:, :1]) // (self.dimension + 1)

    @cached_property
    def opposite_corners(self) -> Integers:
        """(facets, 2): the corner of the first and of the second cell that faces each facet."""
        return self._reference.opposite[self.sides % (self.dimension + 1)]

    @cached_property
    def facets(self) -> Integers:
        """(facets, dimension): the nodes of each facet, in the order in which its first cell has them."""
        cell, side = np.divmod(self.sides[:, 0], self.dimension + 1)
        return self.cells[cell[:, None], self._reference.sides[side]]

    @cached_property
    def facet_corners(self) -> Floats:
        """(facets, corners of a facet, dimension): the coordinates of each facet's nodes."""
        return self.points[self.facets]

    @cached_property
    def near_facet_corners(self) -> Floats:
        """The ``facet_corners``, with each direction replaced by a point along it, as in ``near_corners``."""
        return self._near(self.facets)

    @cached_property
    def bounded_facets(self) -> Flags:
        """The facets whose nodes are all points."""
        return np.all(self.is_point[self.facets], axis=1)

    @cached_property
    def corners_in_cells(self) -> Integers:
        """(facets, 2, corners of a facet): which corner of the first and second cell each of a facet's nodes is."""
        return (self.cells[self.neighbours][:, :, None] == self.facets[:, None, :, None]).argmax(axis=3)

    @cached_property
    def _facet_vectors(self) -> Floats:
        """A vector normal to each facet, as long as the facet is large. A facet at infinity has none."""
        is_point = self.is_point[self.facets]
        order = np.argsort(~is_point, axis=1, kind="stable")
        corners = np.take_along_axis(self.facet_corners, order[..., None], axis=1)
        spans = corners[:, 1:] - corners[:, :1] * np.take_along_axis(is_point, order, axis=1)[:, 1:, None]
        vectors = left_normal(spans[:, 0]) if self.dimension == 2 else np.cross(spans[:, 0], spans[:, 1]) / 2
        return vectors * is_point.any(axis=1, keepdims=True)

    @cached_property
    def facet_sizes(self) -> Floats:
        """Each facet's length or area. An endless facet is measured as if its directions were edges."""
        return np.linalg.norm(self._facet_vectors, axis=1)

    @cached_property
    def normals(self) -> Floats:
        """(facets, dimension): the unit normal of each facet that points into its first cell."""
        normals = self._facet_vectors / np.maximum(self.facet_sizes, _TINY)[:, None]
        inwards = self.gradients[self.neighbours[:, 0], self.opposite_corners[:, 0]]
        normals = normals * np.sign((normals * inwards).sum(axis=1, keepdims=True))
        return np.where(np.abs(normals) > _ROUNDING, normals, 0.0)

    @cached_property
    def axes(self) -> Floats:
        """(facets, dimension, dimension): each facet's unit tangents, and last its normal, as rows."""
        normals = self.normals
        if self.dimension == 2:
            return np.stack([-left_normal(normals), normals], axis=1)
        first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        first /= np.maximum(np.linalg.norm(first, axis=1, keepdims=True), _TINY)
        return np.stack([first, np.cross(normals, first), normals], axis=1)

    @cached_property
    def within_regions(self) -> Flags:
        """The facets with one region on both sides. No other may be taken away."""
        regions = self.regions[self.neighbours]
        return self.inner & (regions[:, 0] == regions[:, 1])

    # Boundaries

    def named(self, names: Callable[[Floats], Mapping[str, Flags]]) -> "SimplexMesh":
        """This mesh with boundaries, which a function tells from the corners of the outer facets."""
        outer = self.facets[~self.inner]
        return replace(self, boundaries={name: outer[these] for name, these in names(self.points[outer]).items()})

    def boundary(self, name: str) -> Flags:
        """The outer facets that belong to a named boundary."""
        return ~self.inner & np.isin(self._keys(self.facets), self._keys(self.boundaries[name]))

    def nodes_on(self, name: str) -> Flags:
        """Which nodes belong to a named boundary; none, if there is no such boundary."""
        found = np.zeros(len(self.points), dtype=bool)
        if name in self.boundaries:
            found[self.boundaries[name]] = True
        return found

    # Fields

    def on_facets(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A polynomial field's Bernstein coefficients on each facet, from its first and from its second cell.

        The field is (cells, coefficients, ...), and each result (facets, coefficients of a facet, ...).
        """
        corners = self.dimension + 1
        degree = bernstein.degree_of(coefficients, corners)
        # A coefficient is known by its powers, read as the digits of one number.
        digits = (degree + 1) ** np.arange(corners)
        number = np.zeros((degree + 1) ** corners, dtype=int)
        number[bernstein.powers(degree, corners) @ digits] = np.arange(coefficients.shape[1])
        wanted = number[digits[self.corners_in_cells] @ bernstein.powers(degree, self.dimension).T]
        return coefficients[self.neighbours[:, :1], wanted[:, 0]], coefficients[self.neighbours[:, 1:], wanted[:, 1]]

    def shared_out(self, on_facets: Floats) -> Floats:
        """Each cell's part of a quantity that belongs to the facets: half of an inner one's, and all of an outer's."""
        return (on_facets / (1 + self.inner))[self.facet_of].sum(axis=1)

    def touching(self, facets: Flags) -> Flags:
        """The cells that have any of these facets."""
        return np.any(facets[self.facet_of], axis=1)
