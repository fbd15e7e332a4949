"""A first mesh of the ground: graded away from its corners, with a fan and rings at each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.mesh.simplex import Mesh, side_lengths
from geometry.plane import Floats, Integers, cross, length


@dataclass(frozen=True)
class Apex:
    """A corner at which stress and velocity depend on the direction from which it is approached."""

    point: tuple[float, float]
    size: float  #: of the triangles about it, before the rings
    angle: float  #: the widest, in degrees, that a triangle of its fan may be
    rings: int = 0  #: each a third the size of the one before


def graded(mesh: Mesh, apexes: Sequence[Apex], grading: float) -> tuple[Mesh, Integers]:
    """A finer mesh, and the nodes of the apexes. Sizes grow by ``grading`` × the distance from them."""
    centres, sizes = np.array([apex.point for apex in apexes]), np.array([apex.size for apex in apexes])
    apart = np.where(np.eye(len(apexes)), np.inf, length(centres[:, None] - centres)).min(axis=1)
    sizes = np.clip(2 * apart, sizes / 30, sizes)
    for _ in range(200):
        mesh = mesh.flipped()
        middles = mesh.points[mesh.edges].mean(axis=1)
        long = mesh.lengths > (sizes + grading * length(middles[:, None] - centres)).min(axis=1)
        longest = np.zeros_like(long)
        longest[mesh.edge_of[np.arange(len(mesh)), (long * mesh.lengths)[mesh.edge_of].argmax(axis=1)]] = True
        if not long.any():
            break
        mesh = mesh.split(long & longest, side_lengths)[0]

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
