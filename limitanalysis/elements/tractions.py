"""Forces on planes. The programs and the checks each have their own formula."""

import numpy as np

from geometry.plane import Floats


def force_map(normals: Floats) -> Floats:
    """(..., 2, 3): the force on a plane from (σxx, σyy, τxy). The programs use it."""
    x, y = normals[..., 0], normals[..., 1]
    return np.stack([np.stack([x, 0 * x, y], axis=-1), np.stack([0 * x, y, x], axis=-1)], axis=-2)


def tractions(stress: Floats, normals: Floats) -> Floats:
    """(edges, coefficients, 2): the force on planes with these normals. The checks use it."""
    x, y = normals[:, None, 0], normals[:, None, 1]
    return np.stack([stress[..., 0] * x + stress[..., 2] * y, stress[..., 2] * x + stress[..., 1] * y], axis=-1)
