"""A field in three dimensions at any point (x, y, z), through the mirror image of it that lies in the mesh."""

import math

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.elements.solid.meshed import Body

#: A point may lie outside a cell by this much of a barycentric coordinate.
_SLACK = 1e-7
#: So many points are sought in all cells at once.
_AT_ONCE = 256


def sample(body: Body, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The values at each point's image, NaN outside the box, and the matrices (n, 3, 3) that map points to images."""
    local = np.column_stack([body.problem.from_case(points[:, :2]), points[:, 2] / body.problem.length])
    maps = _foldings(local, 2 * math.pi / body.box.copies)
    images = np.column_stack([(maps @ local[..., None])[..., 0], np.ones(len(local))])
    inverses, degree = np.linalg.inv(body.mesh.frames[body.mesh.bounded]), bernstein.degree_of(coefficients, 4)
    found = np.full((len(points), coefficients.shape[2]), np.nan)
    for first in range(0, len(points), _AT_ONCE):
        places = images[first : first + _AT_ONCE] @ inverses
        cells = places.min(axis=2).argmax(axis=0)
        places = places[cells, np.arange(len(cells))]
        values = np.einsum("nc,nck->nk", bernstein.basis(degree, places), coefficients[cells])
        found[first : first + _AT_ONCE] = np.where(places.min(axis=1, keepdims=True) >= -_SLACK, values, np.nan)
    return found, maps


def _foldings(points: Floats, sector: float) -> Floats:
    """The sectors are in turn the mesh rotated about the y axis, and its reflection."""
    number = np.floor(np.arctan2(points[:, 2], points[:, 0]) / sector)
    reflected = number % 2
    angle, sign = (number + reflected) * sector, 1 - 2 * reflected
    cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
    return np.moveaxis(np.array([[cos, zero, sin], [zero, zero + 1, zero], [-sign * sin, zero, sign * cos]]), -1, 0)
