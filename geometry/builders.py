"""Blocks that most mechanisms are made of."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
import shapely

from geometry.curves import Curve
from geometry.mechanism import MAX_BLOCKS
from geometry.plane import Floats, Point, ShapeError, as_pair, turned


def wedge(left: Point, right: Point, left_angle: float, right_angle: float) -> shapely.Polygon:
    """The triangle under the line from ``left`` to ``right``, with these angles in degrees at its two ends.

    Its corners are ``left``, the tip and ``right``, in that order.
    """
    if not (left_angle > 0 and right_angle > 0 and left_angle + right_angle < 180):
        raise ShapeError(f"a wedge with angles {left_angle:g}° and {right_angle:g}°: both must be above 0, sum < 180")
    left, right = as_pair(left), as_pair(right)
    start, top = np.array(left), np.subtract(right, left)
    first, second = math.radians(left_angle), math.radians(right_angle)
    tip = start + math.sin(second) / math.sin(first + second) * (math.cos(first) * top - math.sin(first) * turned(top))
    return shapely.Polygon([start, tip, right])


def fan_blocks(apex: Point, boundary: Curve | Sequence[Point] | Floats, count: int = 12) -> list[shapely.Polygon]:
    """Triangles about ``apex``: one to each side of a chain of points, or ``count`` of equal sweep along a curve."""
    if not isinstance(count, Integral) or not 1 <= count <= MAX_BLOCKS:
        raise ShapeError(f"count = {count!r:.60}: a fan has a whole number of blocks, from 1 to {MAX_BLOCKS}")
    chain = boundary.at(np.linspace(0, 1, count + 1)) if isinstance(boundary, Curve) else np.asarray(boundary, float)
    if chain.ndim != 2 or chain.shape[1] != 2 or len(chain) < 2 or not np.isfinite(chain).all():
        raise ShapeError("a fan's boundary must be a curve, or two or more finite (x, y) points")
    corners = np.empty((len(chain) - 1, 3, 2))
    corners[:, 0], corners[:, 1], corners[:, 2] = as_pair(apex), chain[:-1], chain[1:]
    return shapely.polygons(corners).tolist()
