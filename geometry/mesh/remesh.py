"""A mesh whose edges are about one long in a metric, made from another by splitting, collapsing, flipping and moving.

Corners, apexes, the boundary and the borders between regions stay where they are.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, Integers, cross, length

#: The area of an equilateral triangle with sides of one.
_UNIT_AREA = math.sqrt(3) / 4
_LONG, _SHORT = 1.41, 0.71
_ROUNDS = 3
#: A fan loses no ray that would leave one of its angles wider than this, in radians.
_WIDEST = 0.25
#: No edge is split below this length.
_SHORTEST = 2e-5


def _spectral(function: np.ufunc, tensors: Floats) -> Floats:
    values, vectors = np.linalg.eigh(tensors)
    return (vectors * function(values)[:, None]) @ vectors.mT


class _Metric:
    """A metric on a mesh's triangles, made continuous by averaging its logarithm at the nodes."""

    def __init__(self, mesh: Mesh, tensors: Floats, apexes: Integers) -> None:
        logarithms, nodes = _spectral(np.log, tensors), mesh.triangles.ravel()
        at_nodes = np.zeros((len(mesh.points), 2, 2))
        # The finer triangles count for more, or coarse ground at rest would eat into a shear band beside it.
        weights = np.linalg.det(tensors).repeat(3) ** 0.3
        np.add.at(at_nodes, nodes, weights[:, None, None] * logarithms.repeat(3, axis=0))
        at_corners = (at_nodes / np.bincount(nodes, weights)[:, None, None])[mesh.triangles]
        # At an apex the metric depends on the direction.
        own = np.isin(mesh.triangles, apexes)[..., None, None]
        self._mesh, self._corners = mesh, np.where(own, logarithms[:, None], at_corners)
        wanted, found = (np.exp(np.trace(each, axis1=1, axis2=2) / 2) for each in (logarithms, self._corners.mean(1)))
        self._scale = (mesh.areas @ wanted) / (mesh.areas @ found)

    def at(self, points: Floats) -> Floats:
        """(points, 2, 2)."""
        hosts, places = self._mesh.locate(points)
        return self._scale * _spectral(np.exp, np.einsum("ni,nixy->nxy", places.clip(0, 1), self._corners[hosts]))


def remeshed(mesh: Mesh, apexes: Integers, counts: Floats, shapes: Floats) -> tuple[Mesh, Integers]:
    """A mesh with about ``counts`` triangles in place of each, and the apexes' nodes in it.

    They are equilateral in the metric ``shapes`` (triangles, 2, 2), whose determinants are one.
    """
    metric = _Metric(mesh, shapes * (counts * _UNIT_AREA / mesh.areas)[:, None, None], apexes)

    def centres() -> Floats:
        return metric.at(mesh.corners.mean(axis=1))

    def rank(points: Floats, triangles: Integers, _: Integers) -> Floats:
        sides = points[triangles[:, [1, 2, 0]]] - points[triangles]
        return _squared(sides, metric.at(points[triangles].mean(axis=1))[:, None])

    for _ in range(_ROUNDS):
        sizes = np.sqrt(_squared(mesh.vectors, metric.at(mesh.points[mesh.edges].mean(axis=1))))
        mesh = mesh.split((sizes > _LONG) & (mesh.lengths > _SHORTEST), rank)[0]
        for _ in range(2):
            mesh, apexes = _collapsed(mesh, metric, apexes)
        mesh = mesh.flipped(apexes, centres(), margin=0.1)
        mesh = _smoothed(mesh, centres(), apexes)
    return mesh.flipped(apexes, centres(), margin=0.1), apexes


def _squared(vectors: Floats, tensors: Floats) -> Floats:
    return ((tensors @ vectors[..., None])[..., 0] * vectors).sum(axis=-1)


def _quality(corners: Floats, tensors: Floats) -> Floats:
    """One for a triangle that is equilateral in the metric, and negative for one that is inside out."""
    sides = corners[:, [1, 2, 0]] - corners
    area = cross(sides[:, 0], sides[:, 1]) / 2 * np.sqrt(np.linalg.det(tensors))
    return 3 * area / _UNIT_AREA / _squared(sides, tensors[:, None]).sum(axis=1)


def _angles(corners: Floats) -> Floats:
    ahead, behind = corners[:, [1, 2, 0]] - corners, corners[:, [2, 0, 1]] - corners
    return np.arctan2(cross(ahead, behind), (ahead * behind).sum(axis=2))


def _lines(mesh: Mesh, apexes: Integers) -> tuple[Flags, Flags, Floats]:
    """The edges that must stay on their lines; the nodes that must stay; and the line along which a node may move."""
    held = ~mesh.within_regions
    names = sum((2**number * mesh.boundary(name) for number, name in enumerate(mesh.boundaries)), np.zeros(len(held)))
    nodes, tangents = mesh.edges[held].ravel(), (mesh.vectors / mesh.lengths[:, None])[held].repeat(2, axis=0)
    along, name, kinds = np.zeros(mesh.points.shape), np.zeros(len(mesh.points)), names[held].repeat(2)
    along[nodes], name[nodes] = tangents, kinds
    fixed = ~np.isin(np.bincount(nodes, minlength=len(along)), (0, 2))
    fixed[nodes[(np.abs(cross(tangents, along[nodes])) > 1e-10) | (kinds != name[nodes])]] = True
    fixed[apexes] = True
    return held, fixed, along


def _collapsed(mesh: Mesh, metric: _Metric, apexes: Integers) -> tuple[Mesh, Integers]:
    """Take away one end of short edges, where that leaves no edge too long and no triangle much worse."""
    held, fixed, along = _lines(mesh, apexes)
    sizes = np.tile(_squared(mesh.vectors, metric.at(mesh.points[mesh.edges].mean(axis=1))), 2)
    gone, kept = np.vstack([mesh.edges, mesh.edges[:, ::-1]]).T
    able = (sizes < _SHORT**2) & ~fixed[gone] & (np.tile(held, 2) | ~along[gone].any(axis=1))
    gone, kept, sizes = (each[able & ~np.isin(kept, apexes)] for each in (gone, kept, sizes))
    nodes, count = mesh.triangles.ravel(), len(mesh.points)
    around = sparse.csr_matrix((np.ones(len(nodes)), (nodes, np.arange(len(nodes)) // 3)))
    choice, triangle = around[gone].nonzero()
    left = (mesh.triangles[triangle] != kept[choice, None]).all(axis=1)
    choice, triangle = choice[left], triangle[left]
    if not len(choice):
        return mesh, apexes
    before = mesh.triangles[triangle]
    after = np.where(before == gone[choice, None], kept[choice, None], before)
    tensors, corners = metric.at(mesh.corners.mean(axis=1))[triangle], mesh.points[after]
    longest, was = (_squared(c[:, [1, 2, 0]] - c, tensors[:, None]).max(axis=1) for c in (corners, mesh.points[before]))
    poor = _quality(corners, tensors) < np.minimum(0.7 * _quality(mesh.points[before], tensors), 0.3)
    poor |= longest > np.maximum(1.6**2, was)
    at_apex = np.isin(after, apexes)
    poor |= (at_apex & (_angles(corners) > np.maximum(_angles(mesh.points[before]), _WIDEST))).any(axis=1)
    # Each node goes along its shortest edge, and only if no neighbour has a shorter one.
    rank = np.where(np.bincount(choice, poor, len(gone)) > 0, 0, 1 + np.argsort(np.argsort(-sizes)))
    best, near = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
    np.maximum.at(best, gone, rank)
    np.maximum.at(near, mesh.edges, best[mesh.edges[:, ::-1]])
    chosen = (rank == best[gone]) & (rank > near[gone])
    target = np.arange(count)
    target[gone[chosen]] = kept[chosen]
    stays = target == np.arange(count)
    target = (np.cumsum(stays) - 1)[target]
    triangles = target[mesh.triangles]
    whole = (triangles != triangles[:, [1, 2, 0]]).all(axis=1)
    boundaries = {name: target[e][target[e[:, 0]] != target[e[:, 1]]] for name, e in mesh.boundaries.items()}
    return Mesh(mesh.points[stays], triangles[whole], mesh.regions[whole], boundaries), target[apexes]


def _smoothed(mesh: Mesh, tensors: Floats, apexes: Integers) -> Mesh:
    """Move each node towards where its edges are of equal length."""
    _, fixed, along = _lines(mesh, apexes)
    points, nodes = mesh.points, mesh.triangles
    for _ in range(3):
        corners = points[nodes]
        weights, pull = np.zeros((len(points), 2, 2)), np.zeros(points.shape)
        np.add.at(weights, nodes, tensors[:, None])
        np.add.at(pull, nodes, (corners.mean(axis=1, keepdims=True) - corners) @ tensors)
        step = np.linalg.solve(weights, pull[..., None])[..., 0]
        on_line = length(along) > 0
        slide = (pull * along).sum(axis=1)[on_line] / _squared(along, weights)[on_line]
        step[on_line], step[fixed] = slide[:, None] * along[on_line], 0.0
        least = np.minimum(0.9 * _quality(corners, tensors), 0.5)
        while (poor := _quality((points + step)[nodes], tensors) < least).any() and step[nodes[poor]].any():
            step[nodes[poor]] = 0.0
        points = points + step
    return replace(mesh, points=points)
