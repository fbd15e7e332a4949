"""Triangles that share their nodes, each of them a rigid block."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geometry.mechanism import Mechanism, representatives
from geometry.plane import Flags, Floats, Integers, cross, length
from geometry.profile import SNAP

#: No triangle is made lower than this, in widths, so that its corners are never taken for one point.
LOWEST = 30 * SNAP


@dataclass(frozen=True, eq=False)
class Mesh:
    """Lengths are in widths of the footing. Side i of a triangle runs anticlockwise from corner i to the next."""

    nodes: Floats
    triangles: Integers

    @classmethod
    def of(cls, blocks: Mechanism) -> "Mesh":
        """The triangles of polygons that meet corner to corner."""
        pieces = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(blocks.shapes)))
        corners = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
        kept, node = np.unique(representatives(corners, SNAP), return_inverse=True)
        triangles = node.reshape(-1, 3)
        return cls(corners[kept], triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)])._without_flats()

    def _without_flats(self) -> "Mesh":
        """Three corners in a line make a triangle with no area. Its neighbour is cut at the middle one instead."""
        mesh = self
        for _ in range(len(self)):
            flats = np.flatnonzero(mesh.heights <= 2 * SNAP)
            if not len(flats):
                break
            flat = flats[length(mesh.sides[flats]).max(axis=1).argmax()]
            first, last, middle = np.roll(mesh.triangles[flat], -length(mesh.sides[flat]).argmax())
            beside = np.isin(mesh.triangles, (first, last)).sum(axis=1) == 2
            tips = np.setdiff1d(mesh.triangles[beside], (first, last, middle))
            halves = [half for tip in tips for half in ((first, tip, middle), (middle, tip, last))]
            mesh = Mesh(mesh.nodes, np.vstack([mesh.triangles[~beside], *halves]))
        return mesh

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def sides(self) -> Floats:
        """(triangles, 3, 2): each side as a vector."""
        corners = self.nodes[self.triangles]
        return np.roll(corners, -1, axis=1) - corners

    @cached_property
    def areas(self) -> Floats:
        """Negative where a triangle has turned inside out."""
        return cross(self.sides[:, 0], self.sides[:, 1]) / 2

    @cached_property
    def heights(self) -> Floats:
        """Each triangle's least height."""
        return 2 * self.areas / length(self.sides).max(axis=1)

    @cached_property
    def _numbering(self) -> tuple[Integers, Integers]:
        pairs = np.sort(np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=-1), axis=-1)
        edges, edge_of = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
        return edges, edge_of.reshape(-1, 3)

    @property
    def edges(self) -> Integers:
        """(edges, 2): the two nodes of each."""
        return self._numbering[0]

    @property
    def rim(self) -> Integers:
        """The edges that have a triangle on one side only."""
        return self.edges[np.bincount(self._numbering[1].ravel()) == 1]

    def mechanism(self) -> Mechanism:
        """The triangles as blocks."""
        return Mechanism(shapely.polygons(self.nodes[self.triangles]))

    def split(self, chosen: Flags, hubs: Floats) -> "Mesh":
        """Halve the chosen sides, (triangles, 3), and cut the triangles on both sides of them to match.

        All three sides make four triangles with edges parallel to the old, so a net of slip lines becomes twice as
        fine. A triangle with a corner at one of the points ``hubs`` gets a ray from there too, as a fan needs.
        """
        edges, edge_of = self._numbering
        halved = np.zeros(len(edges), dtype=bool)
        halved[edge_of[chosen]] = True
        halved[edge_of[self.heights < 2 * LOWEST]] = False
        nodes = np.vstack([self.nodes, self.nodes[edges[halved]].mean(axis=1)])
        middles = np.where(halved, len(self.nodes) + np.cumsum(halved) - 1, -1)[edge_of]
        count = (middles >= 0).sum(axis=1)
        at_hub = length(self.nodes[:, None] - hubs).min(axis=1)[self.triangles] <= SNAP
        fanned = (at_hub.sum(axis=1) > 0) & (count == 3)
        # Turn each triangle so that its hub or its halved sides come first. Its points are then the corners 0 to 2,
        # the middles 3 to 5 of its sides, and 6, where a ray crosses from 3 to 5.
        first = np.select([fanned, count == 1], [at_hub.argmax(1), middles.argmax(1)], middles.argmin(1) + 1)
        turn = (first[:, None] + np.arange(3)) % 3
        points = np.hstack([np.take_along_axis(each, turn, axis=1) for each in (self.triangles, middles)])
        points = np.column_stack([points, len(nodes) + np.cumsum(fanned) - 1])
        nodes = np.vstack([nodes, nodes[points[fanned][:, [3, 5]]].mean(axis=1)])
        shorter = length(nodes[points[:, [0, 3]]] - nodes[points[:, [4, 2]]]).argmin(axis=1)
        patterns = [
            (count == 0, [[0, 1, 2]]),
            (count == 1, [[0, 3, 2], [3, 1, 2]]),
            ((count == 2) & (shorter == 0), [[3, 1, 4], [0, 3, 4], [0, 4, 2]]),
            ((count == 2) & (shorter == 1), [[3, 1, 4], [0, 3, 2], [3, 4, 2]]),
            ((count == 3) & ~fanned, [[0, 3, 5], [3, 1, 4], [4, 2, 5], [3, 4, 5]]),
            (fanned, [[0, 3, 6], [0, 6, 5], [3, 4, 6], [6, 4, 5], [3, 1, 4], [4, 2, 5]]),
        ]
        return Mesh(nodes, np.vstack([points[these][:, pattern].reshape(-1, 3) for these, pattern in patterns]))
