"""A formula's curve in an interaction diagram. It is drawn beside the boundaries, and is no part of them."""

import math
from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, direction
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import Method
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.level import VERTICAL, Level, Plane
from limitanalysis.studies.envelope.source import with_direction

_POINTS, _HALVINGS = 25, 14
#: Under a given N, a formula is followed to this many times the V and M of the outer boundary.
_FARTHEST = 3.0
#: The curve ends where the outer boundary's N falls below this share of its greatest.
_LIGHTEST = 0.02


@dataclass(frozen=True, eq=False)
class Estimate:
    """The loads at which a formula says that the footing fails, for V and M of positive sign."""

    method: str
    plane: Plane
    kh: float
    loads: Floats  #: rows of (N, V, M) along the curve
    limited: bool = True  #: false if, in some direction, it sets no limit anywhere near the outer boundary

    def is_unsafe(self, level: Level) -> bool:
        """Whether it allows a load that a verified mechanism forbids."""
        return not (self.limited and level.allowed.holds(self.loads))


def estimate(method: Method, level: Level, plane: Plane, settings: Settings) -> Estimate:
    """The formula sees each load as a case's ``load.inclination`` and ``load.eccentricity``."""

    def capacity(load: Floats) -> float:
        """The vertical force that it allows in the direction of a load; NaN where it gives none."""
        case = with_direction(level.case, math.degrees(math.atan2(load[1], load[0])), float(load[2] / load[0]))
        try:
            found = method.run(case, settings)[0].capacity
        except NotApplicable:
            return math.nan
        return math.nan if found is None else found * case.base_area

    corners, loads, limited = level.allowed.section(*plane)[0], [], True
    sizes = np.abs(corners).max(axis=0, initial=0.0)
    if len(corners) and plane.held != VERTICAL:
        axis = plane.axes[1]
        steepest = (corners[:, axis] / np.maximum(corners[:, VERTICAL], _LIGHTEST * sizes[VERTICAL])).max()
        scale = sizes[axis] / sizes[VERTICAL]
        for angle in np.linspace(0, math.atan2(steepest, scale), _POINTS, endpoint=False):
            ray = np.eye(3)[VERTICAL] + np.eye(3)[axis] * scale * math.tan(angle)
            loads.append(ray * capacity(ray))
    elif len(corners) and capacity(start := np.eye(3)[VERTICAL] * plane.value) >= plane.value:
        for heading in direction(np.linspace(0, np.pi / 2, _POINTS)):
            step, low, high = np.r_[0.0, heading] * sizes, 0.0, _FARTHEST
            if capacity(start + high * step) >= plane.value:
                limited = False
                continue
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (middle, high) if capacity(start + middle * step) >= plane.value else (low, middle)
            loads.append(start + low * step)
    found = np.reshape(loads, (-1, 3))
    return Estimate(method.name, plane, level.kh, found[found[:, VERTICAL] > 0], limited)
