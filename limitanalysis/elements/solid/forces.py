"""Forces on planes and on the footing, as matrices for the programs. The checks have their own formulas."""

import numpy as np

from geometry.plane import Floats
from limitanalysis.strength.spatial import TENSOR


def force_map(normals: Floats) -> Floats:
    """(..., 3, 6): the force on a plane, from a stress."""
    return np.einsum("...j,ijs->...is", normals, np.eye(6)[TENSOR])


def rigid_map(points: Floats) -> Floats:
    """(..., 3, 3): the velocity at points, from the footing's (u, v, ω)."""
    found = np.zeros((*points.shape, 3))
    found[..., 0, 0] = found[..., 1, 1] = 1.0
    found[..., 0, 2], found[..., 1, 2] = -points[..., 1], points[..., 0]
    return found
