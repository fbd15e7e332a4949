"""A first mesh of the ground: graded away from its corners, with a fan and rings at each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.mesh.simplex import Mesh, side_lengths
from geometry.plane import Flags, Floats, Integers, cross, length, turned

#: The most edges at a node, and the most rounds in which that is asked for.
_MOST_EDGES, _MOST_ROUNDS = 22, 30
#: New nodes are at least this share of their edge's length apart.
_SPACING = 0.2
#: The sides of a finely surveyed line that share one node beneath them.
_RUN = 10


@dataclass(frozen=True)
class Apex:
    """A corner at which stress and velocity depend on the direction from which it is approached."""

    point: tuple[float, float]
    size: float  #: of the triangles about it, before the rings
    angle: float  #: the widest, in degrees, that a triangle of its fan may be; 180 for no fan
    rings: int = 0  #: each a third the size of the one before


def graded(mesh: Mesh, apexes: Sequence[Apex], grading: float) -> tuple[Mesh, Integers]:
    """A finer mesh, and the nodes of the apexes. Sizes grow by ``grading`` × the distance from them."""
    centres, sizes = np.array([apex.point for apex in apexes]), np.array([apex.size for apex in apexes])
    apart = np.where(np.eye(len(apexes)), np.inf, length(centres[:, None] - centres)).min(axis=1)
    sizes = np.clip(2 * apart, sizes / 30, sizes)
    for number in range(200):
        mesh = mesh.flipped()
        middles = mesh.points[mesh.edges].mean(axis=1)
        long = mesh.lengths > (sizes + grading * length(middles[:, None] - centres)).min(axis=1)
        # A node with many edges lies under a finely surveyed line, and needs a row of nodes between.
        crowded = np.bincount(mesh.edges.ravel()) > _MOST_EDGES
        long |= crowded[mesh.edges].any(axis=1) & (mesh.sides[:, 1] >= 0) & (number < _MOST_ROUNDS)
        # The middle of a chord of the surface lies just beneath it, so chords wait for other nodes to flip them away.
        chords = np.isin(mesh.edges, mesh.boundaries.get("surface", [])).all(axis=1) & mesh.within_regions
        long = long & ~chords if (long & ~chords).any() else long
        longest = np.zeros_like(long)
        longest[mesh.edge_of[np.arange(len(mesh)), (long * mesh.lengths)[mesh.edge_of].argmax(axis=1)]] = True
        if not long.any():
            break
        mesh = mesh.split(_spaced(mesh, long & longest), side_lengths)[0]

    apexes = [apex for apex in apexes if apex.angle < 180]
    centres = np.array([apex.point for apex in apexes]).reshape(-1, 2)
    nodes = length(mesh.points[:, None] - centres).argmin(axis=0)
    for apex, node in zip(apexes, nodes, strict=True):
        mesh = _fanned(mesh, node, math.radians(apex.angle))
    mesh = mesh.flipped(kept=nodes)
    for apex, node in zip(apexes, nodes, strict=True):
        for _ in range(apex.rings):
            at_apex = mesh.edges == node
            radius = np.minimum(mesh.lengths[at_apex.any(axis=1)].mean() / 3 / mesh.lengths, 0.6)
            mesh = mesh.split(at_apex.any(axis=1), side_lengths, np.where(at_apex[:, 0], radius, 1 - radius))[0]
    return mesh, nodes


def under_line(line: Floats) -> Floats:
    """A point beneath each run of a finely surveyed line, about which its triangles can fan without grazing it."""
    ends = line[np.linspace(0, len(line) - 1, math.ceil(len(line) / _RUN) + 1).round().astype(int)]
    return (ends[:-1] + ends[1:]) / 2 - 0.8 * turned(np.diff(ends, axis=0))


def _spaced(mesh: Mesh, edges: Flags) -> Flags:
    """Of edges whose middles lie close together, as those of a sheaf of slivers do, only the longest."""
    chosen = np.flatnonzero(edges)
    chosen = chosen[np.argsort(-mesh.lengths[chosen], kind="stable")]
    middles, kept = mesh.points[mesh.edges[chosen]].mean(axis=1), np.zeros_like(edges)
    # Edges between regions cannot be flipped away, so none of them stands for another.
    groups = np.where(mesh.within_regions[chosen], mesh.regions[mesh.sides[chosen, 0] // 3], -1 - chosen)
    free = np.ones(len(chosen), dtype=bool)
    while free.any():
        first = int(free.argmax())
        kept[chosen[first]] = True
        free &= (groups != groups[first]) | (length(middles - middles[first]) > _SPACING * mesh.lengths[chosen[first]])
    return kept


def _fanned(mesh: Mesh, node: int, widest: float) -> Mesh:
    """Halve the angles at a node until none is too wide."""
    while True:
        triangle, corner = np.nonzero(mesh.triangles == node)
        edge = mesh.edge_of[triangle, (corner + 1) % 3]
        first, last = mesh.points[mesh.edges[edge].T] - mesh.points[node]
        wide = np.arctan2(np.abs(cross(first, last)), (first * last).sum(axis=1)) > widest
        if not wide.any():
            return mesh
        at: Floats = np.zeros(len(mesh.edges))
        at[edge[wide]] = (length(first) / (length(first) + length(last)))[wide]
        mesh = mesh.split(at > 0, side_lengths, at)[0]
