"""Minimising within the unit box a function that has kinks, and is infinite where a shape is not allowed."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from geometry.plane import Floats


class Trial(Protocol):
    """A value, whose gradient is computed only if it is asked for."""

    @property
    def value(self) -> float:
        """Infinite where there is none."""

    def gradient(self) -> Floats:
        """The derivative by the point."""


def descend(function: Callable[[Floats], Trial], start: Floats, tolerance: float, steps: int) -> tuple[Floats, float]:
    """BFGS with a weak Wolfe search, which copes with kinks, projected on the box.

    SciPy's methods give up at the first infinite value or kink. It stops when several steps gain less than
    ``tolerance`` between them.
    """
    point, trial = start, function(start)
    if not math.isfinite(trial.value):
        return point, trial.value
    value, gradient, size = trial.value, trial.gradient(), len(start)
    inverse: Floats | None = None
    history = [value]
    for _ in range(steps):
        free = ~(((point <= 0) & (gradient > 0)) | ((point >= 1) & (gradient < 0)))
        slope = gradient * free
        if not slope.any():
            break
        heading = -0.05 * slope / np.linalg.norm(slope) if inverse is None else -(inverse @ slope) * free
        found = _line_search(function, point, value, gradient, heading / max(1.0, 4 * np.abs(heading).max()))
        if found is None:
            if inverse is None:
                break
            inverse = None
            continue
        move, change = found[0] - point, (found[2] - gradient) * free
        point, value, gradient = found
        curvature = move @ change
        if curvature > 1e-10 * np.linalg.norm(move) * np.linalg.norm(change):
            inverse = np.eye(size) * curvature / (change @ change) if inverse is None else inverse
            mixing = np.eye(size) - np.outer(move, change) / curvature
            inverse = mixing @ inverse @ mixing.T + np.outer(move, move) / curvature
        history.append(value)
        if len(history) > 6 and history[-7] - value < tolerance:
            break
    return point, value


def _line_search(
    function: Callable[[Floats], Trial], point: Floats, value: float, gradient: Floats, heading: Floats
) -> tuple[Floats, float, Floats] | None:
    short, long, step, found = 0.0, math.inf, 1.0, None
    for _ in range(14):
        moved = np.clip(point + step * heading, 0, 1)
        expected = gradient @ (moved - point)
        if expected > -1e-11:
            break
        trial = function(moved)
        if trial.value > value + 1e-4 * expected or (found and trial.value >= found[1]):
            long = step
        else:
            found, short = (moved, trial.value, trial.gradient()), step
            if found[2] @ (moved - point) >= 0.9 * expected or long < 1.3 * short:
                break
        step = 2.5 * step if math.isinf(long) else (short + long) / 2 if found else 0.3 * step
    return found
