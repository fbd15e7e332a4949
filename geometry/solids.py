"""Meshes for bodies of revolution about a disc of unit radius, and for mapped boxes.

A meridian is the half-plane (r, z), with z downward from the disc.
"""

import numpy as np

from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, Integers

RIM = np.array([1.0, 0.0])
#: The first and the last corner of each side of a triangle.
SIDES = np.array([[0, 1], [1, 2], [2, 0]])


def boundary_sides(mesh: Mesh, name: str) -> tuple[Integers, Integers]:
    """The triangles, and their sides, on a boundary."""
    return np.divmod(mesh.sides[mesh.boundary(name), 0], 3)


def meridian_boundaries(ends: Floats) -> dict[str, Flags]:
    """The names of the outer edges of a mesh in (r, z) under a disc of unit radius."""
    r, z = np.moveaxis(ends, -1, 0)
    axis, top, under = (r == 0).all(axis=1), (z == 0).all(axis=1), r.mean(axis=1) < 1
    return {"contact": top & under, "surface": top & ~under, "axis": axis, "cut": ~top & ~axis}


def rim_fan(outline: Floats, rings: Floats) -> Mesh:
    """A fan about the disc's rim. Its rays end on ``outline``, and ``rings`` are shares of their lengths, up to 1.

    The outline runs from the centre to the free surface. The boundaries are ``contact``, ``surface``, ``axis`` and
    ``cut``.
    """
    rays = len(outline)
    points = np.vstack([RIM, (RIM + rings[:, None, None] * (outline - RIM)).reshape(-1, 2)])
    number = 1 + np.arange(len(rings) * rays).reshape(-1, rays)
    tip = np.stack([np.zeros(rays - 1, dtype=int), number[0, :-1], number[0, 1:]], axis=-1)
    cells = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1).reshape(-1, 4)
    diagonals = np.linalg.norm(points[cells[:, :2]] - points[cells[:, 2:]], axis=-1)
    cells = np.where(diagonals[:, :1] <= diagonals[:, 1:] * (1 + 1e-9), cells, np.roll(cells, 1, axis=1))
    triangles = np.vstack([tip, cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]])[:, [0, 2, 1]]
    return Mesh(points, triangles, np.zeros(len(triangles), dtype=int)).named(meridian_boundaries)


def small_triangles(nodes: Integers) -> Integers:
    """The triangles between the evenly spaced nodes of one, which are given as triples of whole numbers of one sum."""
    number = {(j, k): index for index, (_, j, k) in enumerate(nodes.tolist())}
    shapes = [[(j, k), (j + 1, k), (j, k + 1)] for j, k in number]
    shapes += [[(j + 1, k), (j + 1, k + 1), (j, k + 1)] for j, k in number]
    return np.array([[number[node] for node in shape] for shape in shapes if all(node in number for node in shape)])


def grid_triangles(shape: tuple[int, ...]) -> Integers:
    """Triangles that cover a plane grid of points of this shape, numbered in C order: two to each cell."""
    first = np.arange(shape[0] * shape[1]).reshape(shape[:2])[:-1, :-1].reshape(-1, 1, 1)
    return (first + np.array([[0, 1, shape[1] + 1], [0, shape[1] + 1, shape[1]]])).reshape(-1, 3)


def swept_tetrahedra(triangles: Integers, points: int, layers: int) -> Integers:
    """Tetrahedra between successive copies of a triangle mesh, whose points are numbered copy by copy."""
    ordered = np.sort(triangles, axis=1)
    prisms = np.hstack([ordered, ordered + points])
    one_layer = prisms[:, [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]]
    return (one_layer + points * np.arange(layers - 1).reshape(-1, 1, 1, 1)).reshape(-1, 4)


def oriented(points: Floats, tetrahedra: Integers) -> tuple[Integers, Floats]:
    """The tetrahedra with their corners in right-handed order, and their volumes."""
    volumes = np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]]) / 6
    return np.where(volumes[:, None] < 0, tetrahedra[:, [0, 2, 1, 3]], tetrahedra), np.abs(volumes)
