"""Asking a result's fields for their values at points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geometry.plane import Floats
from limitanalysis.errors import InputError


class BasePressure(NamedTuple):
    """What the footing's base puts on the ground in the lower bound, from left to right, in the case's units."""

    x: Floats
    pressure: Floats  #: effective, and positive in compression
    shear: Floats  #: positive towards +x
    pore_pressure: Floats


def at_points(field: object, name: str, given: ArrayLike) -> Floats:
    """A field's function of points (n, 2 or 3), for one point or an array of them of any shape."""
    size = getattr(field, "dimensions", 2)
    try:
        points = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.shape[-1:] != (size,) or not np.isfinite(points).all():
        point = f"({', '.join('xyz'[:size])})"
        raise InputError(f"points = {given!r:.60}: give one point {point}, or an array of them, in finite numbers")
    values = getattr(field, name)(points.reshape(-1, size))
    return values.reshape(*points.shape[:-1], values.shape[1])
