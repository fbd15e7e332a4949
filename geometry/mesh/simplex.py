"""Meshes of triangles, and the two changes that make them: splitting an edge and flipping one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, cross, length, turned

#: Ranks the sides (triangles, 3) of triangles, from their nodes' coordinates, their nodes, and their ancestors.
Ranking = Callable[[Floats, Integers, Integers], Floats]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles. Side k of a triangle runs from its corner k to the next, and is numbered 3 t + k."""

    points: Floats
    triangles: Integers
    regions: Integers  #: of each triangle; no change moves an edge between two regions
    boundaries: Mapping[str, Integers] = field(default_factory=dict)  #: by name, the two nodes of each outer edge

    @classmethod
    def of(cls, faces: np.ndarray) -> "Mesh":
        """The fewest triangles that cover polygons which share their corners. Each polygon is a region."""
        parts, regions = shapely.get_parts(shapely.constrained_delaunay_triangles(faces), return_index=True)
        corners = shapely.get_coordinates(shapely.orient_polygons(parts)).reshape(-1, 4, 2)[:, :3]
        points, nodes = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
        return cls(points, nodes.reshape(-1, 3), regions)

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def corners(self) -> Floats:
        """(triangles, 3, 2)."""
        return self.points[self.triangles]

    @cached_property
    def areas(self) -> Floats:
        """Of each triangle."""
        return cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2

    @cached_property
    def side_vectors(self) -> Floats:
        """(triangles, 3, 2): from each corner to the next."""
        return self.corners[:, [1, 2, 0]] - self.corners

    @cached_property
    def heights(self) -> Floats:
        """Each triangle's least height."""
        return 2 * self.areas / length(self.side_vectors).max(axis=1)

    @cached_property
    def gradients(self) -> Floats:
        """(triangles, 3, 2): of the barycentric coordinates."""
        return turned(self.corners[:, [2, 0, 1]] - self.corners[:, [1, 2, 0]]) / (2 * self.areas[:, None, None])

    @cached_property
    def edge_of(self) -> Integers:
        """(triangles, 3): the edge that each side is."""
        return np.unique(self._keys(self.triangles, self.triangles[:, [1, 2, 0]]), return_inverse=True)[1].reshape(
            -1, 3
        )

    def _keys(self, first: Integers, last: Integers) -> Integers:
        return np.minimum(first, last).astype(np.int64) * len(self.points) + np.maximum(first, last)

    def named(self, names: Callable[[Floats], Mapping[str, Flags]]) -> "Mesh":
        """The same with boundaries, which a function tells from the ends (n, 2, 2) of the outer edges."""
        outer = self.edges[self.sides[:, 1] < 0]
        return replace(self, boundaries={name: outer[these] for name, these in names(self.points[outer]).items()})

    def boundary(self, name: str) -> Flags:
        """The edges of a boundary."""
        return np.isin(self._keys(*self.edges.T), self._keys(*self.boundaries[name].T))

    @cached_property
    def sides(self) -> Integers:
        """(edges, 2): the side that has the edge's direction, and so lies to its left; and the other, or -1."""
        edge = self.edge_of.ravel()
        order = np.argsort(edge, kind="stable")
        sides = np.full((edge.max() + 1, 2), -1)
        sides[edge[order], np.r_[0, np.diff(edge[order]) == 0]] = order
        return sides

    @cached_property
    def within_regions(self) -> Flags:
        """The edges with one region on both sides. No other may be taken away."""
        regions = self.regions[self.sides // 3]
        return (self.sides[:, 1] >= 0) & (regions[:, 0] == regions[:, 1])

    @cached_property
    def edges(self) -> Integers:
        """(edges, 2): the first and last node."""
        triangle, corner = np.divmod(self.sides[:, :1], 3)
        return self.triangles[triangle, (corner + np.arange(2)) % 3]

    @cached_property
    def vectors(self) -> Floats:
        """From each edge's first node to its last."""
        return self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        """Of each edge."""
        return length(self.vectors)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.polygons(self.corners))

    def locate(self, points: Floats) -> tuple[Integers, Floats]:
        """The triangle that holds each point of the mesh, and the point's barycentric coordinates in it."""
        point, host = self._tree.query(shapely.points(points))
        missed = np.setdiff1d(np.arange(len(points)), point)
        point, host = np.r_[point, missed], np.r_[host, self._tree.nearest(shapely.points(points[missed]))]
        places = np.einsum("nix,nx->ni", self.gradients[host], points[point] - self.corners[host, 0])
        places[:, 0] += 1
        order = np.lexsort((-places.min(axis=1), point))
        best = order[np.unique(point[order], return_index=True)[1]]
        return host[best], places[best]

    def split(self, marked: Flags, rank: Ranking, at: Floats | float = 0.5) -> tuple["Mesh", Integers]:
        """Put a node on each marked edge, a fraction ``at`` along. Returns the mesh and each triangle's ancestor.

        A triangle with several marked sides is halved first at the one that ranks highest.
        """
        added = np.where(marked, len(self.points) + np.cumsum(marked) - 1, -1)
        places = self.points[self.edges[:, 0]] + np.broadcast_to(at, marked.shape)[:, None] * self.vectors
        points = np.concatenate([self.points, places[marked]])
        triangles, waiting, ancestors = self.triangles, added[self.edge_of], np.arange(len(self))
        while (busy := (waiting >= 0).any(axis=1)).any():
            ranks = np.where(waiting[busy] >= 0, rank(points, triangles[busy], ancestors[busy]), -np.inf)
            order = (ranks.argmax(axis=1)[:, None] + np.arange(3)) % 3
            a, b, c = np.take_along_axis(triangles[busy], order, 1).T
            middle, second, third = np.take_along_axis(waiting[busy], order, 1).T
            none = np.full(len(a), -1)
            triangles = np.vstack([triangles[~busy], np.c_[a, middle, c], np.c_[middle, b, c]])
            waiting = np.vstack([waiting[~busy], np.c_[none, none, third], np.c_[none, second, none]])
            ancestors = np.r_[ancestors[~busy], ancestors[busy], ancestors[busy]]
        boundaries = {}
        for name in self.boundaries:
            edges = self.boundary(name)
            (first, last), middle = self.edges[edges & marked].T, added[edges & marked]
            boundaries[name] = np.vstack([self.edges[edges & ~marked], np.c_[first, middle], np.c_[middle, last]])
        return Mesh(points, triangles, self.regions[ancestors], boundaries), ancestors

    def with_nodes(self, points: Floats) -> "Mesh":
        """Cut triangles into three at points within them. Points outside the mesh, or on an edge, are left out."""
        mesh = self
        while len(points):
            point, host = shapely.STRtree(shapely.polygons(mesh.corners)).query(shapely.points(points), "within")
            host, first = np.unique(host, return_index=True)
            (a, b, c), added = mesh.triangles[host].T, len(mesh.points) + np.arange(len(host))
            kept = np.delete(np.arange(len(mesh)), host)
            triangles = np.vstack([mesh.triangles[kept], np.c_[a, b, added], np.c_[b, c, added], np.c_[c, a, added]])
            regions, nodes = mesh.regions[np.r_[kept, host, host, host]], np.vstack([mesh.points, points[point[first]]])
            mesh, points = (
                replace(mesh, points=nodes, triangles=triangles, regions=regions),
                points[np.delete(point, first)],
            )
        return mesh

    def flipped(self, kept: Integers | None = None, metric: Floats | None = None, margin: float = 2.0) -> "Mesh":
        """Flip edges until the mesh is Delaunay, but for those between regions and those at the nodes ``kept``.

        With a ``metric`` (triangles, 2, 2), angles are measured in it, and an edge is flipped only if the cotangents
        of the two that face it fall short by the ``margin``. Triangles keep their numbers.
        """
        mesh, free = self, np.zeros(len(self.points), dtype=bool)
        free[self.boundaries.get("surface", [])] = True
        for _ in range(100 if metric is None else 6):
            inner = mesh.sides[mesh.sides[:, 1] >= 0]
            pairs, corner = np.divmod(inner, 3)
            a, b, c = np.take_along_axis(mesh.triangles[pairs[:, 0]], (corner[:, :1] + np.arange(3)) % 3, 1).T
            d = mesh.triangles[pairs[:, 1], (corner[:, 1] + 2) % 3]
            tensor = np.eye(2) if metric is None else metric[pairs].mean(axis=1)
            least = 1e-6 if metric is None else margin * np.sqrt(np.linalg.det(tensor))
            pa, pb, pc, pd = mesh.points[[a, b, c, d]]
            gain = -_cotangent(pa - pc, pb - pc, tensor) - _cotangent(pb - pd, pa - pd, tensor)
            # A triangle with two sides on a free surface could carry its weight only as a flat arch.
            gain = gain + 1e9 * ((free[a] & free[b]).astype(float) - (free[c] & free[d]))
            convex = np.minimum(cross(pd - pa, pc - pa), cross(pc - pb, pd - pb)) > 1e-6 * mesh.areas[pairs].sum(1)
            wanted = (gain > least) & convex & mesh.within_regions[mesh.sides[:, 1] >= 0]
            if kept is not None:
                wanted &= ~np.isin([a, b], kept).any(axis=0)
            if not wanted.any():
                break
            # Each triangle takes part in one flip at most: the one that gains most.
            rank = np.where(wanted, np.argsort(np.argsort(gain)), -1)
            best = np.full(len(mesh), -1)
            np.maximum.at(best, pairs, rank[:, None])
            chosen = wanted & (best[pairs] == rank[:, None]).all(axis=1)
            triangles = mesh.triangles.copy()
            triangles[pairs[chosen, 0]], triangles[pairs[chosen, 1]] = np.c_[a, d, c][chosen], np.c_[b, c, d][chosen]
            mesh = replace(mesh, triangles=triangles)
        return mesh


def _cotangent(first: Floats, second: Floats, metric: Floats) -> Floats:
    return ((metric @ first[..., None])[..., 0] * second).sum(axis=1) / cross(first, second)


def side_lengths(points: Floats, triangles: Integers, _: Integers | None = None) -> Floats:
    """The ranking by plain length."""
    return length(points[triangles[:, [1, 2, 0]]] - points[triangles])
