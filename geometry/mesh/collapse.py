"""Taking out of a mesh of tetrahedra the nodes that cutting it has left without need, and the slivers with them."""

from dataclasses import replace

import numpy as np

from geometry.mesh.cut import PARALLEL, bounded_first, edges_of
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Flags, Floats, Integers

#: A node that a cut has added goes, if the poorest cell about it keeps this share of its quality, or has the second.
_KEPT_QUALITY = 0.3
_GOOD_QUALITY = 0.005
#: A node of the first mesh goes only into a cut that passes close by, and so makes its poorest cell this much better.
_GAINED_QUALITY = 3.0
#: A node that cannot go may be able to once its neighbours have, so it is tried up to this many times.
_ROUNDS = 4
_EDGES = edges_of(4)


def collapsed(
    mesh: SimplexMesh, kept: Flags, fixed: Integers, first_added: int, tolerance: float, *, only_slivers: bool = False
) -> SimplexMesh:
    """Merge nodes into their neighbours, wherever the facets that are ``kept`` still lie in their planes.

    The nodes from ``first_added`` on are those of the cuts. The ``fixed`` nodes and the directions stay. With
    ``only_slivers``, a node goes only if that makes its cells much better.
    """
    merger = _Merger(mesh, kept, tolerance)
    movable = np.setdiff1d(mesh.cells, np.r_[fixed, mesh.directions])
    for _ in range(_ROUNDS):
        for node in movable[::-1].tolist():
            if node in merger.untried:
                merger.remove(node, first_added, is_spare=node >= first_added and not only_slivers)
    cells = np.sort(merger.cells[merger.alive], axis=1)
    return bounded_first(replace(mesh, cells=cells, regions=mesh.regions[merger.alive], boundaries={}))


class _Merger:
    """A mesh while its nodes are merged. Each node knows its cells, and the planes that it may not leave."""

    def __init__(self, mesh: SimplexMesh, kept: Flags, tolerance: float) -> None:
        self._nodes = np.column_stack([mesh.points, mesh.is_point])
        self._slack = np.where(mesh.is_point, tolerance, PARALLEL)
        self._far = float(np.abs(mesh.points).max())
        # With every cell right-handed, one that a merger turns inside out has a negative quality.
        self.cells = np.where(mesh.signed_sizes[:, None] > 0, mesh.cells, mesh.cells[:, [1, 0, 2, 3]])
        self.alive = np.ones(len(mesh), dtype=bool)
        #: The nodes that have not been tried since their cells last changed.
        self.untried = set(range(len(mesh.points)))
        self._around: list[set[int]] = [set() for _ in mesh.points]
        for cell, nodes in enumerate(self.cells.tolist()):
            for node in nodes:
                self._around[node].add(cell)

        kept = kept & mesh.is_point[mesh.facets].any(axis=1)
        offsets = (mesh.normals * mesh.near_facet_corners[:, 0]).sum(axis=1)
        self._planes = np.column_stack([mesh.normals, -offsets])
        self._on_planes: list[list[int]] = [[] for _ in mesh.points]
        for facet in np.flatnonzero(kept).tolist():
            for node in mesh.facets[facet].tolist():
                self._on_planes[node].append(facet)

    def remove(self, node: int, first_added: int, *, is_spare: bool) -> None:
        """Merge a node into the neighbour that leaves the best cells: good enough if it ``is_spare``, else better."""
        self.untried.discard(node)
        around = np.array(list(self._around[node]), dtype=int)
        before = self.cells[around]
        targets = np.unique(before)
        in_planes = np.abs(self._planes[self._on_planes[node]] @ self._nodes[targets].T) <= self._slack[targets]
        allowed = in_planes.all(axis=0) & (targets != node) & (self._nodes[targets, 3] == 1)
        targets = targets[allowed & (np.maximum(targets, node) >= first_added)]
        if not len(targets):
            return

        after = np.where(before == node, targets[:, None, None], before)
        vanishes = (before == targets[:, None, None]).any(axis=2)
        poorest = np.where(vanishes, np.inf, self._quality(after)).min(axis=1)
        poorest[vanishes.all(axis=1)] = -np.inf
        present = self._quality(before).min()
        needed = min(_KEPT_QUALITY * present, _GOOD_QUALITY) if is_spare else _GAINED_QUALITY * present
        best = int(poorest.argmax())
        if poorest[best] >= needed:
            self._merge(node, int(targets[best]), around, vanishes[best])

    def _merge(self, node: int, target: int, around: Integers, vanishes: Flags) -> None:
        """Put the target in a node's place, and drop the cells that had both."""
        self.untried.update(self.cells[around].ravel().tolist())
        self.untried.discard(node)
        for cell in around[vanishes].tolist():
            self.alive[cell] = False
            for corner in self.cells[cell].tolist():
                self._around[corner].discard(cell)
        changed = around[~vanishes]
        self.cells[changed] = np.where(self.cells[changed] == node, target, self.cells[changed])
        self._around[target].update(changed.tolist())
        self._around[node].clear()

    def _quality(self, cells: Integers) -> Floats:
        """Six times the signed volume of cells (..., 4) over their longest edge squared and a middling edge.

        It is 1 / √2 for a regular cell, and falls with its thickness.
        """
        nodes = self._nodes[cells]
        is_point = nodes[..., 3:]
        # An endless cell is judged as if it ended a box's size from the middle of its points.
        middle = (nodes[..., :3] * is_point).sum(axis=-2, keepdims=True) / is_point.sum(axis=-2, keepdims=True)
        corners = np.where(is_point == 1, nodes[..., :3], middle + self._far * nodes[..., :3])
        edges = corners[..., _EDGES[:, 1], :] - corners[..., _EDGES[:, 0], :]
        lengths = np.sort(np.linalg.norm(edges, axis=-1), axis=-1)
        return np.linalg.det(edges[..., :3, :]) / (lengths[..., -1] ** 2 * lengths[..., 2])
