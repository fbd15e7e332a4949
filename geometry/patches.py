"""Flat triangles within the cells of a mesh of tetrahedra, on which its fields can be read and drawn."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from geometry import bernstein
from geometry.clipping import clipped
from geometry.plane import Flags, Floats, Integers
from geometry.solids import small_triangles

#: A patch is sampled on a lattice that cuts each of its sides into this many parts.
_CUTS = 4
#: (nodes, 3): the barycentric coordinates of that lattice in a patch.
_LATTICE = bernstein.places(_CUTS)


@cache
def _lattice_triangles() -> Integers:
    """(triangles, 3): the small triangles between the nodes of one patch."""
    return small_triangles(bernstein.powers(_CUTS))


@dataclass(frozen=True, eq=False)
class Patches:
    """Triangles that each lie within one cell, or within an image of it. So a field is one polynomial on each."""

    #: (n, 3, 7): each corner's (x, y, z), and then its four barycentric coordinates in the cell.
    points: Floats
    cells: Integers  #: (n,): the cell of each patch
    images: Floats  #: (n, 3, 3): the matrix that takes a vector of the cell to the image in which the patch lies

    @classmethod
    def loose(cls, corners: Floats) -> "Patches":
        """Triangles (n, 3, 3) that belong to no mesh. They can be clipped and drawn, but no field can be read there."""
        points = np.pad(corners, ((0, 0), (0, 0), (0, 4)), constant_values=0.0)
        return cls(points, np.zeros(len(corners), dtype=int), np.tile(np.eye(3), (len(corners), 1, 1)))

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def corners(self) -> Floats:
        """(n, 3, 3): the coordinates of each patch's corners."""
        return self.points[..., :3]

    @property
    def areas(self) -> Floats:
        """The area of each patch."""
        sides = self.corners[:, 1:] - self.corners[:, :1]
        return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2

    @property
    def nodes(self) -> Floats:
        """(n, nodes, 3): the evenly spaced points of each patch at which a field is sampled."""
        return _LATTICE @ self.corners

    @property
    def node_areas(self) -> Floats:
        """(n, nodes): an equal share of each patch's area for each of its nodes."""
        return np.repeat(self.areas[:, None] / len(_LATTICE), len(_LATTICE), axis=1)

    @property
    def triangles(self) -> Integers:
        """(m, 3): the small triangles between the ``nodes``, which are numbered patch by patch.

        Two patches share no node, since a field may jump between them.
        """
        return (len(_LATTICE) * np.arange(len(self))[:, None, None] + _lattice_triangles()).reshape(-1, 3)

    def at_nodes(self, coefficients: Floats) -> Floats:
        """(n, nodes, components): a field (cells, coefficients, components) at the ``nodes``, in the mesh's axes."""
        basis = bernstein.basis(bernstein.degree_of(coefficients, 4), _LATTICE @ self.points[..., 3:])
        return basis @ coefficients[self.cells]

    def only(self, chosen: Flags | Integers) -> "Patches":
        """Some of the patches."""
        return Patches(self.points[chosen], self.cells[chosen], self.images[chosen])

    def within(self, normals: Floats, limits: Floats) -> "Patches":
        """The parts of the patches that lie in the convex body ``normals`` (m, 3) @ x ≤ ``limits`` (m,)."""
        found = self
        for normal, limit in zip(normals, limits, strict=True):
            points, sources = clipped(found.points, found.corners @ normal - limit)
            found = Patches(points, found.cells[sources], found.images[sources])
        return found

    def no_longer_than(self, size: float) -> "Patches":
        """The patches with their longest sides halved again and again, until no side is longer than ``size``."""
        lengths = np.linalg.norm(np.roll(self.corners, -1, axis=1) - self.corners, axis=2)
        is_long = lengths.max(axis=1, initial=0.0) > size
        if not is_long.any():
            return self
        long = np.flatnonzero(is_long)
        from_longest_side = (lengths[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        start, end, apex = self.points[long[:, None], from_longest_side].swapaxes(0, 1)
        middle = (start + end) / 2
        halves = [np.stack([start, middle, apex], axis=1), np.stack([middle, end, apex], axis=1)]
        sources = np.r_[np.flatnonzero(~is_long), long, long]
        points = np.concatenate([self.points[~is_long], *halves])
        return Patches(points, self.cells[sources], self.images[sources]).no_longer_than(size)
