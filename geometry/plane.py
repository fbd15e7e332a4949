"""Array types and vector helpers for the plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Point = Sequence[float] | Floats


class InputError(ValueError):
    """Input that cannot be used. The message names the key or shape, the value and what is allowed."""


class ShapeError(InputError):
    """Shapes that do not make a mechanism. The message says which one, and why."""


def as_pair(point: Any) -> tuple[float, float]:
    """A user's point, which may be shapely's, as two numbers."""
    try:
        x, y = (point.x, point.y) if hasattr(point, "x") else point
        return float(x), float(y)
    except (TypeError, ValueError):
        raise ShapeError(f"a point is (x, y), not {point!r:.60}") from None


def cross(a: Floats, b: Floats) -> Floats:
    """The scalar cross product over the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def length(vectors: Floats) -> Floats:
    """The length over the last axis."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def turned(vectors: Floats) -> Floats:
    """The vectors turned a quarter anticlockwise."""
    return vectors[..., ::-1] * np.array([-1.0, 1.0])


def direction(radians: float | Floats) -> Floats:
    """Unit vectors at the given angles, anticlockwise from +x."""
    return np.stack([np.cos(radians), np.sin(radians)], axis=-1)


def project(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The nearest points on segments, and how far along (0 to 1) they lie. The arguments broadcast."""
    along = end - start
    fraction = np.clip(((points - start) * along).sum(-1) / (along * along).sum(-1), 0.0, 1.0)
    return start + fraction[..., None] * along, fraction


def place(point: Point) -> str:
    """A point as messages quote it: to four figures, or to two decimals if that is more."""
    x, y = (f"{each + 0.0:.4g}" if abs(each) < 100 else f"{round(each, 2):.12g}" for each in point)
    return f"({x}, {y})"
