"""Local surcharges as they act.

Soil with no cohesion has no strength at a bare surface, so the edge of a sudden load on it fails, however light the
load. That says nothing of the ground. Such an edge is therefore spread about its place, with the same total load, over
the height of the fill that would weigh as much. Near the footing it is spread only halfway there, and the load that
would lie beyond is left out: it would hold down ground that is bare. An edge against the footing needs no spreading.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geometry.section import Survey, on_plane
from geometry.survey import heights, planes
from limitanalysis.case.tables import Soil, Surcharge


class Spread(NamedTuple):
    """A surcharge whose pressure rises linearly across a length at each end; across none, at a sudden edge."""

    first: float
    last: float
    pressure: float
    lengths: tuple[float, float]

    @property
    def corners(self) -> list[float]:
        """The x at which its pressure starts, is full, starts to fall, and ends."""
        (rise, fall), first, last = self.lengths, self.first, self.last
        return [first - rise / 2, first + rise / 2, last - fall / 2, last + fall / 2]


def spread(surcharges: Sequence[Surcharge], soils: Sequence[Soil], survey: Survey, *, loaded: bool) -> list[Spread]:
    """Those that press at all, on the ground with its footing or without."""
    profile, found = survey.profile, []
    for each in (each for each in surcharges if each.pressure):
        ends = np.array(sorted([each.from_x, each.to_x]))
        x = (ends[:, None] + [-10 * profile.tolerance, 10 * profile.tolerance]).ravel()
        points = np.column_stack([x, heights(profile.ground, x)])
        lengths = []
        for point, number in zip(points, survey.strata_at(points - [0, 10 * profile.tolerance]), strict=True):
            soil, depth = soils[number], on_plane(planes(np.array(survey.strata[number].top), point[:1])[0], point)
            bare = soil.friction_angle and soil.cohesion + soil.cohesion_gradient * round(float(depth), 9) <= 0
            lengths.append(min(each.pressure / (soil.unit_weight or np.inf), float(np.ptp(ends))) if bare else 0.0)
        spreads = np.array([max(lengths[:2]), max(lengths[2:])])
        if loaded and profile.width:
            outwards, apart = np.array([-1, 1]), np.abs(ends - profile.origin[0]) - profile.width / 2
            facing = (profile.origin[0] - ends) * outwards > 0
            spreads = np.where(
                apart <= profile.tolerance, 0.0, np.where(facing, spreads, np.minimum(spreads, 2 * apart))
            )
            spreads = np.minimum(spreads, np.ptp(ends) / 2) if (facing & (spreads > apart)).any() else spreads
            ends = ends - outwards * facing * np.maximum(spreads - apart.clip(0), 0) / 2
        found.append(Spread(float(ends[0]), float(ends[1]), each.pressure, (float(spreads[0]), float(spreads[1]))))
    return found
