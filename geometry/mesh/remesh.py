"""A mesh whose edges are about one long in a metric, made from another by splitting, collapsing, flipping and moving.

Corners, apexes, the boundary and the borders between regions stay where they are.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.triangulate import Locator, edge_vectors, flipped, side_vectors, split
from geometry.plane import Flags, Floats, Integers, cross, length

#: No edge is split below this length, so that triangles stay well above the tolerance of the ground's corners.
SHORTEST_EDGE = 2e-5

#: The area of an equilateral triangle with sides of one.
_UNIT_AREA = math.sqrt(3) / 4
#: An edge is split above √2 and collapsed below 1 / √2, so that the halves of a long edge are never short.
_LONG = 1.41
_SHORT = 0.71
#: A collapse may leave an edge a little over ``_LONG``, or few would be allowed.
_LONGEST_AFTER_COLLAPSE = 1.6
#: The rounds of all four changes, and the collapses and the moves within each. The metric is too rough to merit more.
_ROUNDS = 3
_COLLAPSES = 2
_MOVES = 3
#: An edge is flipped only for this gain in cotangents, so that nearly equal choices do not alternate.
_FLIP_MARGIN = 0.1
#: A change is refused if a triangle's quality falls below both a share of what it was, and a level.
_COLLAPSE_SHARE, _COLLAPSE_LEVEL = 0.7, 0.3
_MOVE_SHARE, _MOVE_LEVEL = 0.9, 0.5
#: In the mean metric at a node, each triangle counts as its metric's determinant to this power. So the finer count for
#: more, or coarse ground at rest would eat into a shear band beside it.
_FINENESS = 0.3
#: Two edges whose unit tangents have a smaller cross product lie on one line.
_STRAIGHT = 1e-10
#: A node this near to a pinned point is that point.
_AT_A_PIN = 1e-9
_NO_POINTS = np.zeros((0, 2))


def remeshed(
    mesh: SimplexMesh, apexes: Integers, counts: Floats, shapes: Floats, widest: float, pinned: Floats = _NO_POINTS
) -> tuple[SimplexMesh, Integers]:
    """A mesh with about ``counts`` triangles in place of each, and the apexes' nodes in it.

    They are equilateral in the metric ``shapes`` (triangles, 2, 2), whose determinants are one. A fan loses no ray
    that would leave one of its angles wider than ``widest``, in radians. Nodes at the points ``pinned`` (n, 2) stay.
    """
    metric = _Metric(mesh, shapes * (counts * _UNIT_AREA / mesh.cell_sizes)[:, None, None], apexes)

    def rank(points: Floats, triangles: Integers, _: Integers) -> Floats:
        corners = points[triangles]
        return _squared(side_vectors(corners), metric.at(corners.mean(axis=1))[:, None])

    for _ in range(_ROUNDS):
        too_long = metric.squared_lengths(mesh) > _LONG**2
        mesh = split(mesh, too_long & (mesh.facet_sizes > SHORTEST_EDGE), rank)[0]
        for _ in range(_COLLAPSES):
            mesh, apexes = _collapsed(mesh, metric, apexes, widest, pinned)
        mesh = flipped(mesh, apexes, metric.in_cells(mesh), _FLIP_MARGIN)
        mesh = _smoothed(mesh, metric.in_cells(mesh), apexes, pinned)
    return flipped(mesh, apexes, metric.in_cells(mesh), _FLIP_MARGIN), apexes


class _Metric:
    """A metric on a mesh's triangles, made continuous by averaging its logarithm at the nodes."""

    def __init__(self, mesh: SimplexMesh, tensors: Floats, apexes: Integers) -> None:
        logarithms = _of_eigenvalues(np.log, tensors)
        nodes = mesh.cells.ravel()
        weights = np.linalg.det(tensors).repeat(3) ** _FINENESS
        at_nodes = np.zeros((len(mesh.points), 2, 2))
        np.add.at(at_nodes, nodes, weights[:, None, None] * logarithms.repeat(3, axis=0))
        at_corners = (at_nodes / np.bincount(nodes, weights)[:, None, None])[mesh.cells]
        # At an apex the metric depends on the direction, so each triangle keeps its own there.
        at_apex = np.isin(mesh.cells, apexes)[..., None, None]
        self._corners = np.where(at_apex, logarithms[:, None], at_corners)
        self._locator = Locator(mesh)

        def triangles_asked_for(logarithm: Floats) -> float:
            return float(mesh.cell_sizes @ np.exp(np.trace(logarithm, axis1=1, axis2=2) / 2))

        # Averaging must not change the number of triangles.
        self._scale = triangles_asked_for(logarithms) / triangles_asked_for(self._corners.mean(axis=1))

    def at(self, points: Floats) -> Floats:
        """(points, 2, 2): the metric at some points."""
        hosts, places = self._locator.locate(points)
        logarithms = np.einsum("ni,nixy->nxy", places.clip(0, 1), self._corners[hosts])
        return self._scale * _of_eigenvalues(np.exp, logarithms)

    def in_cells(self, mesh: SimplexMesh) -> Floats:
        """The metric at the centroid of each triangle of a mesh."""
        return self.at(mesh.corners.mean(axis=1))

    def squared_lengths(self, mesh: SimplexMesh) -> Floats:
        """The squared length of each edge of a mesh, in the metric at its middle."""
        return _squared(edge_vectors(mesh), self.at(mesh.facet_corners.mean(axis=1)))


def _of_eigenvalues(function: np.ufunc, tensors: Floats) -> Floats:
    """A function of symmetric matrices, such as their logarithm, which acts on their eigenvalues."""
    values, vectors = np.linalg.eigh(tensors)
    return (vectors * function(values)[:, None]) @ vectors.mT


def _squared(vectors: Floats, tensors: Floats) -> Floats:
    """The squared length of each vector in its metric."""
    return ((tensors @ vectors[..., None])[..., 0] * vectors).sum(axis=-1)


def _quality(corners: Floats, tensors: Floats) -> Floats:
    """One for a triangle that is equilateral in the metric, and negative for one that is inside out."""
    sides = side_vectors(corners)
    area = cross(sides[:, 0], sides[:, 1]) / 2 * np.sqrt(np.linalg.det(tensors))
    return 3 * area / _UNIT_AREA / _squared(sides, tensors[:, None]).sum(axis=1)


def _angles(corners: Floats) -> Floats:
    """(triangles, 3): the plain angle at each corner, in radians."""
    ahead = side_vectors(corners)
    behind = corners[:, [2, 0, 1]] - corners
    return np.arctan2(cross(ahead, behind), (ahead * behind).sum(axis=2))


@dataclass(frozen=True, eq=False)
class _Lines:
    """The boundary and the borders between regions, which remeshing must keep."""

    edges: Flags  #: the edges that lie on them
    fixed: Flags  #: the nodes that must stay: apexes, and where a line bends, branches or changes its name
    along: Floats  #: (nodes, 2): the direction of the line at each node; zero off the lines

    @classmethod
    def of(cls, mesh: SimplexMesh, apexes: Integers, pinned: Floats) -> "_Lines":
        """Find the lines of a mesh."""
        edges = ~mesh.within_regions
        names = np.zeros(len(edges))
        for number, name in enumerate(mesh.boundaries):
            names += 2**number * mesh.boundary(name)
        # Each end of each edge on a line gives its node a tangent and a name. A node whose edges disagree is fixed.
        nodes = mesh.facets[edges].ravel()
        tangents = (edge_vectors(mesh) / mesh.facet_sizes[:, None])[edges].repeat(2, axis=0)
        labels = names[edges].repeat(2)
        along = np.zeros(mesh.points.shape)
        along[nodes] = tangents
        label = np.zeros(len(mesh.points))
        label[nodes] = labels
        # A node has no such edge if it is off the lines, and two if a line just passes through it.
        fixed = ~np.isin(np.bincount(nodes, minlength=len(along)), (0, 2))
        fixed[nodes[(np.abs(cross(tangents, along[nodes])) > _STRAIGHT) | (labels != label[nodes])]] = True
        fixed[apexes] = True
        fixed |= (length(mesh.points[:, None] - pinned) <= _AT_A_PIN).any(axis=1)
        return cls(edges, fixed, along)


def _collapsed(
    mesh: SimplexMesh, metric: _Metric, apexes: Integers, widest: float, pinned: Floats
) -> tuple[SimplexMesh, Integers]:
    """Take away one end of short edges, where that leaves no edge too long and no triangle much worse."""
    lines = _Lines.of(mesh, apexes, pinned)
    # Each edge gives two candidates: either end may go, and be merged with the other.
    gone, kept = np.vstack([mesh.facets, mesh.facets[:, ::-1]]).T
    sizes = np.tile(metric.squared_lengths(mesh), 2)
    # A node on a line may go only along that line.
    keeps_lines = np.tile(lines.edges, 2) | ~lines.along[gone].any(axis=1)
    able = (sizes < _SHORT**2) & ~lines.fixed[gone] & keeps_lines & ~np.isin(kept, apexes)
    gone, kept, sizes = gone[able], kept[able], sizes[able]

    # The triangles that each candidate would change, and not take away.
    nodes = mesh.cells.ravel()
    around = sparse.csr_matrix((np.ones(len(nodes)), (nodes, np.arange(len(nodes)) // 3)))
    candidate, triangle = around[gone].nonzero()
    survives = (mesh.cells[triangle] != kept[candidate, None]).all(axis=1)
    candidate, triangle = candidate[survives], triangle[survives]
    if not len(candidate):
        return mesh, apexes
    before = mesh.cells[triangle]
    after = np.where(before == gone[candidate, None], kept[candidate, None], before)
    harmed = _is_harmed(
        mesh.points[before], mesh.points[after], metric.in_cells(mesh)[triangle], np.isin(after, apexes), widest
    )

    # Each node goes along its shortest edge, and only if no neighbour has a shorter one.
    refused = np.bincount(candidate, harmed, len(gone)) > 0
    rank = np.where(refused, 0, 1 + np.argsort(np.argsort(-sizes)))
    own_best = np.zeros(len(mesh.points), dtype=int)
    np.maximum.at(own_best, gone, rank)
    neighbours_best = np.zeros(len(mesh.points), dtype=int)
    np.maximum.at(neighbours_best, mesh.facets, own_best[mesh.facets[:, ::-1]])
    chosen = (rank == own_best[gone]) & (rank > neighbours_best[gone])
    return _merged(mesh, gone[chosen], kept[chosen], apexes)


def _is_harmed(before: Floats, after: Floats, tensors: Floats, at_apex: Flags, widest: float) -> Flags:
    """Which triangles, given by their corners, a collapse would leave too poor, too long, or too wide at an apex."""

    def longest(corners: Floats) -> Floats:
        return _squared(side_vectors(corners), tensors[:, None]).max(axis=1)

    poor = _quality(after, tensors) < np.minimum(_COLLAPSE_SHARE * _quality(before, tensors), _COLLAPSE_LEVEL)
    long = longest(after) > np.maximum(_LONGEST_AFTER_COLLAPSE**2, longest(before))
    wide = (at_apex & (_angles(after) > np.maximum(_angles(before), widest))).any(axis=1)
    return poor | long | wide


def _merged(mesh: SimplexMesh, gone: Integers, kept: Integers, apexes: Integers) -> tuple[SimplexMesh, Integers]:
    """The mesh with each node that is ``gone`` merged into one that is ``kept``, and the apexes' new numbers."""
    target = np.arange(len(mesh.points))
    target[gone] = kept
    stays = target == np.arange(len(mesh.points))
    target = (np.cumsum(stays) - 1)[target]
    triangles = target[mesh.cells]
    whole = (triangles != triangles[:, [1, 2, 0]]).all(axis=1)
    boundaries = {}
    for name, edges in mesh.boundaries.items():
        ends = target[edges]
        boundaries[name] = ends[ends[:, 0] != ends[:, 1]]
    return SimplexMesh(mesh.points[stays], triangles[whole], mesh.regions[whole], boundaries), target[apexes]


def _smoothed(mesh: SimplexMesh, tensors: Floats, apexes: Integers, pinned: Floats) -> SimplexMesh:
    """Move each node towards where its edges are of equal length in the metric ``tensors`` of the triangles."""
    lines = _Lines.of(mesh, apexes, pinned)
    on_line = length(lines.along) > 0
    points = mesh.points
    for _ in range(_MOVES):
        corners = points[mesh.cells]
        stiffness = np.zeros((len(points), 2, 2))
        np.add.at(stiffness, mesh.cells, tensors[:, None])
        pull = np.zeros(points.shape)
        np.add.at(pull, mesh.cells, (corners.mean(axis=1, keepdims=True) - corners) @ tensors)

        step = np.linalg.solve(stiffness, pull[..., None])[..., 0]
        slide = (pull * lines.along).sum(axis=1)[on_line] / _squared(lines.along, stiffness)[on_line]
        step[on_line] = slide[:, None] * lines.along[on_line]
        step[lines.fixed] = 0.0

        # The nodes of a triangle that would become poor stay where they are.
        least = np.minimum(_MOVE_SHARE * _quality(corners, tensors), _MOVE_LEVEL)
        while True:
            held_back = mesh.cells[_quality((points + step)[mesh.cells], tensors) < least]
            if not step[held_back].any():
                break
            step[held_back] = 0.0
        points = points + step
    return replace(mesh, points=points)
