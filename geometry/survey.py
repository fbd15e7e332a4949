"""Lines and polygons as a survey gives them: tidied, checked, and settled on their neighbours.

A *line* runs from left to right, may have vertical steps, and is level beyond its ends.
"""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np
import shapely

from geometry.plane import Floats, ShapeError, length, project

Pairs = tuple[tuple[float, float], ...]
MAX_POINTS = 2000
#: A point may lie this far behind the one before it, in the survey's units, as a repeated reading does.
_BACKLASH = 2.001e-3


def as_pairs(points: Floats) -> Pairs:
    """Points as plain values, which can be frozen and hashed."""
    return tuple((x + 0.0, y + 0.0) for x, y in points.tolist())


def quoted(point: Floats) -> str:
    """A point with all the figures that a survey has."""
    return f"({point[0] + 0.0:.10g}, {point[1] + 0.0:.10g})"


def _points(given: Any) -> Floats:
    if isinstance(given, shapely.Geometry):
        given = shapely.get_coordinates(given, include_z=given.has_z)
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        given = array[: MAX_POINTS + 1].tolist() if array.ndim else None
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise ShapeError("it should be a list of points, [[x, elevation], ...]")
    rows = [(row.x, row.y) if isinstance(row, shapely.Point) else row for row in islice(given, MAX_POINTS + 1)]
    if len(rows) > MAX_POINTS:
        raise ShapeError(f"it has more than the limit of {MAX_POINTS} points")
    for number, row in enumerate(rows, 1):
        try:
            pair = not isinstance(row, str) and np.shape(row) == (2,) and not any(isinstance(v, bool) for v in row)
            fine = pair and np.abs(np.array(row, dtype=float)).max() <= 1e9
        except (TypeError, ValueError, OverflowError):
            fine = False
        if not fine:
            raise ShapeError(f"point {number} is {row!r:.40}: it should be two finite numbers, [x, elevation]")
    return np.array(rows, dtype=float).reshape(-1, 2)


def as_line(given: Any) -> Pairs:
    """A user's line from left to right, without repeated points."""
    if isinstance(given, shapely.Geometry) and not isinstance(given, shapely.LineString):
        raise ShapeError(f"it should be one LineString, not a {given.geom_type}")
    points = _points(given)
    if len(points) < 2 or np.ptp(points[:, 0]) == 0:
        raise ShapeError("it needs at least two points of different x")
    numbers = np.arange(1, len(points) + 1)
    if points[0, 0] > points[-1, 0]:
        points, numbers = points[::-1].copy(), numbers[::-1]
    reached = np.maximum.accumulate(points[:, 0])
    for index in np.flatnonzero(reached - points[:, 0] > _BACKLASH):
        raise ShapeError(f"it doubles back at point {numbers[index]}, {quoted(points[index])}: x must run one way")
    points[:, 0] = reached
    for x in np.unique(reached[1:][np.diff(reached) == 0]):
        step = points[reached == x]
        if np.ptp(step[:, 1]) > abs(step[-1, 1] - step[0, 1]) + _BACKLASH:
            raise ShapeError(f"it doubles back on the vertical step at {quoted(step[0])}")
    points = points[np.r_[True, (reached[:-2] != reached[2:]), True]]
    return as_pairs(points[np.r_[True, np.diff(points, axis=0).any(axis=1)]])


def _distinct(ring: Floats, tolerance: float = 0.0) -> Floats:
    """Without the corners that repeat the next."""
    return ring[length(ring - np.roll(ring, -1, axis=0)) > tolerance]


def as_ring(given: Any) -> Pairs:
    """The corners of a user's polygon, which must not cross itself."""
    simple = isinstance(given, shapely.Polygon | shapely.LinearRing) and not getattr(given, "interiors", ())
    if isinstance(given, shapely.Geometry) and not simple:
        raise ShapeError("it should be one Polygon without holes")
    points = _distinct(_points(given))
    if len(points) < 3:
        raise ShapeError("it needs at least three different corners")
    polygon = shapely.Polygon(points)
    if polygon.convex_hull.area == 0:
        raise ShapeError("its corners lie on one line")
    if not polygon.is_valid:
        # A corner that was read twice, as the first is to close a traverse, may make a tiny loop.
        tidied = _distinct(points, _BACKLASH)
        if len(tidied) > 2 and shapely.Polygon(tidied).is_valid:
            return as_pairs(tidied)
        where = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split()
        raise ShapeError(f"it crosses itself at {quoted(np.array(where, dtype=float).round(4))}")
    return as_pairs(points)


def heights(line: Floats, x: Floats | float, side: int = 1) -> Floats:
    """The line's elevation at x: just to the right of a step, or with ``side`` = −1 just to the left."""
    at = np.asarray(x)
    return np.interp(at, line[:, 0], line[:, 1]) if side > 0 else np.interp(-at, -line[::-1, 0], line[::-1, 1])


def planes(line: Floats, x: Floats) -> Floats:
    """(n, 3): the depth below the line near each x, as a + b x + c y."""
    padded = np.vstack([line[0] - [1, 0], line, line[-1] + [1, 0]])
    side = np.searchsorted(line[:, 0], x, side="right")
    start, step = padded[side], padded[side + 1] - padded[side]
    slope = step[:, 1] / step[:, 0]
    return np.column_stack([start[:, 1] - slope * start[:, 0], slope, -np.ones(len(x))])


def straightened(line: Floats, tolerance: float) -> Floats:
    """The line without the points that are no corners, those of level ends included."""
    margin = np.array([np.ptp(line[:, 0]) + 1, 0])
    longer = shapely.LineString(np.vstack([line[0] - margin, line, line[-1] + margin]))
    corners = shapely.get_coordinates(longer.simplify(tolerance, preserve_topology=False))[1:-1]
    return corners if len(corners) else line[:1]


def aligned(line: Floats, x: float, tolerance: float) -> Floats:
    """The line with any corner or step that misses a vertical by no more than the tolerance moved on to it."""
    near = np.abs(line[:, 0] - x) <= tolerance
    rises = np.diff(line[near, 1])
    if (rises > 0).any() and (rises < 0).any():
        return line
    return np.column_stack([np.where(near, x, line[:, 0]), line[:, 1]])


def settled(line: Floats, onto: Floats, tolerance: float, *, keep_seam: bool = False) -> Floats:
    """The line, laid on another wherever it misses that by no more than the tolerance.

    With ``keep_seam``, two lines that are that close all along enclose a seam that was meant, and stay as they are.
    """
    x = np.unique(np.r_[line[:, 0], onto[:, 0]])
    own, other = (np.column_stack([heights(each, x, -1), heights(each, x)]).ravel() for each in (line, onto))
    near = np.abs(own - other) <= tolerance
    if not (near & (own != other)).any() or (keep_seam and near.all()):
        return line
    return straightened(np.column_stack([x.repeat(2), np.where(near, other, own)]), 1e-6 * tolerance)


def settled_ring(ring: Floats, onto: Floats, tolerance: float) -> Floats:
    """A polygon with its sides laid on a chain of points wherever they miss it by no more than the tolerance."""
    polygon = shapely.Polygon(ring)
    if not shapely.dwithin(polygon.exterior, shapely.LineString(onto), tolerance):
        return ring
    if polygon.buffer(-tolerance).is_empty:
        return ring
    apart = length(np.diff(onto, axis=0)) > 0
    feet = project(ring[:, None], onto[:-1][apart], onto[1:][apart])[0]
    feet = feet[np.arange(len(ring)), length(feet - ring[:, None]).argmin(axis=1)]
    # A corner that stopped just short of one of the chain's would leave a sliver along the next side.
    corners = onto[length(onto - feet[:, None]).argmin(axis=1)]
    targets = np.where(length(corners - feet)[:, None] <= 2 * tolerance, corners, feet)
    moved = _distinct(np.where(length(feet - ring)[:, None] <= tolerance, targets, ring))
    if len(moved) < 3:
        return ring
    bent = shapely.snap(shapely.Polygon(moved), shapely.multipoints(onto), tolerance)
    valid = [each for each in (bent, shapely.Polygon(moved)) if each.is_valid and each.area > 0]
    return shapely.get_coordinates(valid[0])[:-1] if valid else ring
