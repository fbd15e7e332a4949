"""Splitting the edges of a mesh of tetrahedra, so that its faces follow a plane or fan about a line."""

from itertools import combinations

import numpy as np

from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Flags, Floats, Integers, cross, left_normal, length

#: A direction lies in a plane if it leaves it at no more than this angle, which is rounding.
PARALLEL = 1e-9


def cut(
    mesh: SimplexMesh, normal: tuple[float, ...], at: float, tolerance: float, above: float = -np.inf
) -> SimplexMesh:
    """Split every edge that crosses the plane normal · x = ``at``, and has no end below the level y = ``above``."""
    counts = mesh.is_point & (mesh.points[:, 1] >= above - tolerance)
    distances = np.where(counts, mesh.points @ normal - at, 0.0)
    side = np.sign(distances) * (np.abs(distances) > tolerance)
    edges = np.unique(mesh.cells[:, edges_of(4)].reshape(-1, 2), axis=0)
    edges = edges[side[edges].prod(axis=1) < 0]

    start, end = mesh.points[edges.T]
    before, after = distances[edges[:, :1]], distances[edges[:, 1:]]
    added = start + before / (before - after) * (end - start)
    # One coordinate is worked out from the others, so that the new nodes lie on the plane exactly.
    axis = int(np.abs(normal).argmax())
    added[:, axis] = 0.0
    added[:, axis] = (at - added @ normal) / normal[axis]
    return _with_nodes(mesh, edges, added)


def cut_along(mesh: SimplexMesh, ends: Floats, tolerance: float) -> SimplexMesh:
    """Make faces follow the band along z that a line (2, 2) of the plane of x and y sweeps. Endless cells are cut too.

    The cells that the band enters are cut right through, so the faces go on a little beyond its ends.
    """
    size = float(length(ends[1] - ends[0]))
    tangent = (ends[1] - ends[0]) / size
    # Distances are measured from the nearer end, since a far one has lost digits.
    origin = ends[length(ends).argmin()]
    offsets = mesh.points[:, :2] - np.outer(mesh.is_point, origin)
    distances = offsets @ left_normal(tangent)
    side = np.sign(distances) * (np.abs(distances) > np.where(mesh.is_point, tolerance, PARALLEL))
    cells = mesh.cells[np.ptp(side[mesh.cells], axis=1) == 2]
    edges = cells[:, edges_of(4)]
    crosses = side[edges].prod(axis=2) < 0

    # A node is (its distance along the line, 1), or for a direction (its rate along the line, 0).
    along = np.column_stack([offsets @ tangent, mesh.is_point])
    crossings = (along[edges] * np.abs(distances[edges[..., ::-1], None])).sum(axis=2)
    rates, weights = np.moveaxis(np.concatenate([crossings, along[cells]], axis=1), -1, 0)
    in_plane = np.hstack([crosses, side[cells] == 0]) & ((weights > 0) | (rates != 0))
    places = np.divide(rates, weights, out=np.copysign(np.inf, rates), where=weights > 0)
    first, last = (ends - origin) @ tangent
    is_entered = (np.where(in_plane, places, np.inf).min(axis=1) < last - tolerance) & (
        np.where(in_plane, places, -np.inf).max(axis=1) > first + tolerance
    )

    edges = np.unique(edges[is_entered][crosses[is_entered]], axis=0)
    nodes = np.column_stack([mesh.points, mesh.is_point])
    added = (nodes[edges] * np.abs(distances[edges[:, ::-1], None])).sum(axis=1)
    is_point = added[:, 3] > 0
    sizes = np.where(is_point, added[:, 3], np.linalg.norm(added, axis=1))
    added = added[:, :3] / sizes[:, None]
    # With the edges between two directions split last, an endless wedge keeps an edge parallel to the one that it had.
    mesh = _with_nodes(mesh, edges[is_point], added[is_point])
    return _with_nodes(mesh, edges[~is_point], added[~is_point], are_directions=True)


def with_directions(mesh: SimplexMesh, directions: Floats) -> SimplexMesh:
    """Split the endless cells at some more directions (n, 2), which are unit vectors in the plane of x and y."""
    for wanted in directions:
        edges = np.unique(mesh.cells[:, edges_of(4)].reshape(-1, 2), axis=0)
        edges = edges[~mesh.is_point[edges].any(axis=1) & ~mesh.points[edges, 2].any(axis=1)]
        ends = mesh.points[edges, :2]
        lies_between = (cross(ends, wanted).prod(axis=1) < 0) & (ends.sum(axis=1) @ wanted > 0)
        added = np.tile([*wanted, 0.0], (lies_between.sum(), 1))
        mesh = _with_nodes(mesh, edges[lies_between], added, are_directions=True)
    return mesh


def fanned(mesh: SimplexMesh, first: Flags, second: Flags) -> SimplexMesh:
    """Halve every cell that alone fills the corner between two planes, which are given by the nodes on them."""
    on_first = first[mesh.cells]
    on_second = second[mesh.cells]
    has_both_faces = (on_first.sum(axis=1) == 3) & (on_second.sum(axis=1) == 3)
    alone = has_both_faces & ((on_first & on_second).sum(axis=1) == 2)
    # The edge that faces the corner joins the two nodes that lie on one plane only.
    edges = np.unique(mesh.cells[alone][(on_first != on_second)[alone]].reshape(-1, 2), axis=0)
    return _halved_at(mesh, edges)


def parted(mesh: SimplexMesh, facets: Flags) -> SimplexMesh:
    """Halve every cell that has two of some outer facets, so that each has a cell of its own."""
    # Side k of a tetrahedron faces its corner k, so the edge between two such corners faces both sides.
    has_both = facets[mesh.facet_of][:, edges_of(4)].all(axis=2)
    return _halved_at(mesh, np.unique(mesh.cells[:, edges_of(4)][has_both], axis=0))


def _halved_at(mesh: SimplexMesh, edges: Integers) -> SimplexMesh:
    """Put a node at the middle of each of some sorted edges, but for the endless ones, which have no middle."""
    edges = edges[mesh.is_point[edges].all(axis=1)]
    return _with_nodes(mesh, edges, mesh.points[edges].mean(axis=1))


def bounded_first(mesh: SimplexMesh) -> SimplexMesh:
    """The mesh with its bounded cells before its endless ones, and each kind in its old order."""
    return mesh.only(np.argsort(~mesh.bounded, kind="stable"))


def edges_of(corners: int) -> Integers:
    """The two corners of each edge of a simplex."""
    return np.array(list(combinations(range(corners), 2)))


def _with_nodes(mesh: SimplexMesh, edges: Integers, added: Floats, *, are_directions: bool = False) -> SimplexMesh:
    """Put a node on each of some edges, which are sorted and have their nodes in rising order. By default a point."""
    if not len(edges):
        return mesh
    first = len(mesh.points)
    cells, ancestors = _bisected(mesh.cells, edges, first)
    boundaries = {name: _bisected(faces, edges, first)[0] for name, faces in mesh.boundaries.items()}
    points = np.vstack([mesh.points, added])
    directions = mesh.directions
    if are_directions:
        directions = np.r_[directions, first + np.arange(len(added))]
    return bounded_first(SimplexMesh(points, cells, mesh.regions[ancestors], boundaries, directions))


def _bisected(simplices: Integers, edges: Integers, first: int) -> tuple[Integers, Integers]:
    """Halve simplices at some edges, whose new nodes are numbered from ``first``. Returns the pieces and their sources.

    Every simplex is halved at its edges in one order, so that the faces of neighbours still match.
    """
    local_edges = edges_of(simplices.shape[1])
    # An edge's two nodes are the digits of one number, in a base above every node's number.
    digits = [first + len(edges), 1]
    keys = edges @ digits
    sources = np.arange(len(simplices))
    while True:
        own = simplices[:, local_edges] @ digits
        numbers = np.where(np.isin(own, keys), np.searchsorted(keys, own), len(keys))
        busy = np.flatnonzero(numbers.min(axis=1) < len(keys))
        if not len(busy):
            return simplices, sources
        ends = local_edges[numbers[busy].argmin(axis=1)]
        middles = first + numbers[busy].min(axis=1)
        copies = len(simplices) + np.arange(len(busy))
        simplices = np.vstack([simplices, simplices[busy]])
        sources = np.r_[sources, sources[busy]]
        simplices[busy, ends[:, 0]] = middles
        simplices[copies, ends[:, 1]] = middles
        simplices.sort(axis=1)
