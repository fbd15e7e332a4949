"""Local surcharges as they act.

Soil with no cohesion has no strength at a bare surface, so the edge of a sudden load on it fails, however light the
load. That says nothing of the ground. Such an edge is therefore spread about its place, with the same total load, over
the height of the fill that would weigh as much. Near the footing it is spread only halfway there, and the load that
would lie beyond is left out: it would hold down ground that is bare. An edge against the footing needs no spreading.

That is for a strip. A surcharge runs on past the ends of a pad, so there it is spread as if there were no footing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geometry.plane import Floats
from geometry.profile import Profile
from geometry.section import Survey
from geometry.survey import heights, on_plane, planes
from limitanalysis.case.tables import Soil, Surcharge

#: The soil at a point on a boundary is looked up this many of the profile's tolerances away, clear of rounding.
_CLEARANCE = 10
#: A depth is rounded to this many decimals, so that a point on a soil's top gains no cohesion from rounding.
_DEPTH_DECIMALS = 9


class Spread(NamedTuple):
    """A surcharge whose pressure rises linearly across a ramp at each end. A sudden edge has a ramp of no length."""

    first: float  #: the x of the middle of the left ramp
    last: float  #: the x of the middle of the right ramp
    pressure: float
    lengths: tuple[float, float]  #: the lengths of the left and the right ramp

    @property
    def corners(self) -> list[float]:
        """The x at which the pressure starts, is full, starts to fall, and ends."""
        rise, fall = self.lengths
        return [self.first - rise / 2, self.first + rise / 2, self.last - fall / 2, self.last + fall / 2]


def soil_below(point: Floats, soils: Sequence[Soil], survey: Survey) -> tuple[Soil, float]:
    """The soil just below a point (x, y), and that soil's cohesion at the point."""
    (number,) = survey.strata_at(point[None] - [0, _CLEARANCE * survey.profile.tolerance])
    soil = soils[number]
    (depth_plane,) = planes(np.array(survey.strata[number].top), point[:1])
    depth = round(float(on_plane(depth_plane, point)), _DEPTH_DECIMALS)
    return soil, soil.cohesion + soil.cohesion_gradient * depth


def spread(surcharges: Sequence[Surcharge], soils: Sequence[Soil], survey: Survey, *, loaded: bool) -> list[Spread]:
    """The surcharges that have a pressure, with their edges spread. Unless ``loaded``, the footing is not there."""
    found = []
    for surcharge in surcharges:
        if not surcharge.pressure:
            continue
        edges = np.array(sorted([surcharge.from_x, surcharge.to_x]))
        ramps = np.array([_ramp_length(x, surcharge, soils, survey) for x in edges])
        if loaded and survey.profile.width:
            edges, ramps = _kept_from_footing(edges, ramps, survey.profile)
        left, right = edges.tolist()
        rise, fall = ramps.tolist()
        found.append(Spread(left, right, surcharge.pressure, (rise, fall)))
    return found


def _ramp_length(edge: float, surcharge: Surcharge, soils: Sequence[Soil], survey: Survey) -> float:
    """The length over which the edge of a surcharge at this x is spread; 0 on soil with cohesion, or no weight."""
    profile = survey.profile
    width = abs(surcharge.to_x - surcharge.from_x)
    beside = edge + np.array([-1, 1]) * (_CLEARANCE * profile.tolerance)
    length = 0.0
    for point in np.column_stack([beside, heights(profile.ground, beside)]):
        soil, cohesion = soil_below(point, soils, survey)
        if soil.friction_angle and cohesion <= 0 and soil.unit_weight:
            fill_height = surcharge.pressure / soil.unit_weight
            length = max(length, min(fill_height, width))
    return length


def _kept_from_footing(edges: Floats, ramps: Floats, profile: Profile) -> tuple[Floats, Floats]:
    """Shorten or move a surcharge's two ramps for a footing that is near. Returns their middles and their lengths.

    A ramp that falls towards the footing is moved back until it ends halfway there. One that falls away from it is
    shortened until it starts no nearer than the footing's edge.
    """
    centre = profile.origin[0]
    outwards = np.array([-1, 1])
    clearances = np.abs(edges - centre) - profile.width / 2
    faces_footing = (centre - edges) * outwards > 0
    ramps = np.where(faces_footing, ramps, np.minimum(ramps, 2 * clearances))
    ramps = np.where(clearances <= profile.tolerance, 0.0, ramps)
    if (faces_footing & (ramps > clearances)).any():
        # A ramp that is moved back must not overlap the other.
        ramps = np.minimum(ramps, np.ptp(edges) / 2)
    setbacks = np.where(faces_footing, np.maximum(ramps - clearances.clip(0), 0) / 2, 0.0)
    return edges - outwards * setbacks, ramps
