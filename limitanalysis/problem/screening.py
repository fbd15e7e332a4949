"""What statics alone can tell: slides along the surface or at depth, and loads that nothing bears."""

import math
from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, length, turned
from limitanalysis.problem.problem import Problem

#: A slide must be driven by more than rounding.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Slide:
    """A slab that slides with no footing, once it is long or thin enough for its ends not to matter.

    It lies between two points of the surface. With a ``thickness`` it may be any length; without, any thickness.
    """

    reason: str
    start: Floats
    end: Floats
    band: int
    thickness: float | None = None


@dataclass(frozen=True)
class Region:
    """The box, in widths, to which failure local to the footing is confined."""

    left: float = -math.inf
    right: float = math.inf
    bottom: float = -math.inf
    cause: str = ""  #: why there is a box, in a sentence
    warnings: tuple[str, ...] = ()  #: for a result that keeps to it

    def holds(self, points: Floats) -> bool:
        """Whether all the points lie in it."""
        x, y = points.T
        return bool(x.min() >= self.left and x.max() <= self.right and y.min() >= self.bottom)


def _excess(problem: Problem, band: int, y: float, force: Floats, along: Floats, cohesive: bool = True) -> float:
    """By how much a force per area on a plane exceeds its strength."""
    friction = math.tan(math.radians(problem.criteria[band].friction_angle))
    cohesion = float(problem.cohesion(y, band)) if cohesive else 0.0
    return float(force @ along + friction * force @ turned(along) - cohesion - _MARGIN * length(force))


def _sliding_levels(problem: Problem, top: float) -> list[tuple[float, float, int]]:
    """Under level ground at the height ``top``: the ranges of y at which an endless layer slides, and their bands."""
    force, level, found = problem.surcharge, np.array([1.0, 0.0]), []
    bottoms = np.r_[problem.levels, problem.profile.bedrock]
    for band in range(int(problem.band_at(top - problem.profile.tolerance)), len(bottoms)):
        first = _excess(problem, band, top, force, level)
        rate = _excess(problem, band, top, problem.body_forces[band], level, cohesive=False) - problem.gradients[band]
        if first > 0 or (rate > 0 and top + first / rate > bottoms[band]):
            start = top if first > 0 else top + first / rate
            found.append((start, max(bottoms[band], top + first / rate if rate < 0 else -math.inf), band))
        if math.isfinite(bottoms[band]):
            force, top = force + problem.body_forces[band] * (top - bottoms[band]), bottoms[band]
    return found


def _level_slide(problem: Problem, start: Floats, end: Floats) -> Slide | None:
    for first, last, band in _sliding_levels(problem, start[1]):
        depth = (start[1] - first) * problem.length
        if depth <= 0:
            return Slide("level ground slides at its surface under this seismic.kh", start, end, band)
        if math.isfinite(problem.profile.bedrock):
            reason = f"under this seismic.kh level ground slides {depth:.3g} m below its surface, above the bedrock"
            return Slide(reason, start, end, band, start[1] - (first + last) / 2)
    return None


def _face_slide(problem: Problem) -> Slide | None:
    profile = problem.profile
    crest, toe = profile.crest, profile.toe
    along = (toe - crest) / length(toe - crest)
    exposed = profile.slope_angle == 90 and profile.setback <= profile.tolerance  # the footing is the top of the face
    heights = np.clip(np.r_[crest[1], problem.levels, toe[1]], toe[1], 0.0 if exposed else crest[1])
    ends = crest + np.outer((heights - crest[1]) / along[1], along)
    for band in np.flatnonzero(np.diff(heights) < 0).tolist():
        top, body = heights[band], _excess(problem, band, 0.0, problem.body_forces[band], along, cohesive=False)
        bare = not (problem.surcharge.any() or problem.cohesion(top, band) or problem.gradients[band])
        if _excess(problem, band, top, problem.surcharge * along[0], along) > 0 or (bare and body > 0):
            reason = "a slab slides down the face: ground.slope_angle, with the tilt of gravity by kh, is too steep"
            return Slide(reason, ends[band], ends[band + 1], band)
        on_level = _excess(problem, band, 0.0, problem.body_forces[band], np.array([1.0, 0.0]), cohesive=False)
        outweighed = not problem.gradients[band] or on_level > problem.gradients[band]
        if math.isinf(profile.drop) and band == len(problem.levels) and outweighed and body > 0:
            reason = (
                "a face of unbounded height fails at depth when its angle plus the tilt of gravity exceeds the "
                "friction angle; give ground.slope_height"
            )
            return Slide(reason, ends[band], ends[band + 1], band)
    return None


def slide(problem: Problem) -> Slide | None:
    """A slab that proves the ground unstable, if the balance of an endless one shows any."""
    profile = problem.profile
    found = _face_slide(problem) if profile.drop > 0 else None
    found = found or _level_slide(problem, profile.surface[0], np.array([-0.75, profile.embedment]))
    if 0 < profile.drop < profile.bedrock_depth:
        found = found or _level_slide(problem, profile.toe, profile.surface[-1])
    return found


def footing_reach(problem: Problem) -> tuple[float, float]:
    """How far beside and below its base a footing's failure reaches: Prandtl's field, with a margin."""
    near = range(int(problem.band_at(-1.0)) + 1)
    friction = math.radians(max(problem.criteria[band].friction_angle for band in near))
    wedge, growth = math.pi / 4 + friction / 2, math.tan(friction)
    beside = math.tan(wedge) * (math.exp(math.pi / 2 * growth) + problem.profile.embedment)
    below = math.cos(friction) * math.exp(wedge * growth) / (2 * math.cos(wedge))
    return 1.5 * beside, 1.5 * below


def local_region(problem: Problem, *, loaded: bool = True) -> Region:
    """Where failure is sought: everywhere, unless level ground without bedrock slides by itself at some depth.

    Then it is the ground above that depth. If the footing's own failure or the slope's needs more, it is a box that
    just holds them. A slope far from the footing is left to the ground that is not ``loaded``.
    """
    profile = problem.profile
    sliding = _sliding_levels(problem, profile.embedment) if math.isinf(profile.bedrock) else []
    if not sliding:
        return Region()
    beside, below = footing_reach(problem)
    boxes = [(-0.5 - beside, 0.5 + beside, -below)]
    drop = profile.drop if math.isfinite(profile.drop) else profile.embedment - min([0.0, *problem.levels])
    if drop > 0:
        crest, run = profile.crest[0], drop / math.tan(math.radians(profile.slope_angle))
        slope = (crest - 1.5 * drop, crest + run + drop / 2, profile.embedment - 1.25 * drop)
        near = profile.setback < max(beside, 1.5 * drop)
        boxes = [*boxes, slope] if near else boxes if loaded else [slope]
    left, right, bottom = min(box[0] for box in boxes), max(box[1] for box in boxes), min(box[2] for box in boxes)
    if bottom >= sliding[0][0]:
        left, right, bottom = -math.inf, math.inf, sliding[0][0]
    depth, floor = (problem.length * (profile.embedment - y) for y in (sliding[0][0], bottom))
    box = f"within {floor:.3g} m of the surface"
    if math.isfinite(left):
        box += f", between x = {left * problem.length:.3g} and {right * problem.length:.3g} m"
    cause = f"Under this kh, level ground slides by itself below a depth of {depth:.3g} m, whatever the footing."
    scope = f"The capacity is for failure local to the footing ({box})."
    return Region(left, right, bottom, cause, (f"{cause} {scope} Give ground.bedrock_depth to include deep slides.",))


def unbearable(problem: Problem) -> str | None:
    """Why a footing on the surface bears no load of any size, if it does not."""
    footing, band = problem.case.footing, problem.base_band
    if footing.embedment == 0:
        contact = problem.criteria[band].contact(footing.roughness)
        if footing.rotation and abs(problem.load[2]) >= 0.5:
            return "load.eccentricity is half the width or more, so the footing overturns"
        if contact.adhesion * problem.cohesion(0.0, band) == 0 and abs(problem.load[0]) > contact.friction + _MARGIN:
            return (
                f"the footing slides: horizontal over vertical force is {abs(problem.load[0]):.3g}, and the friction "
                f"on its base {contact.friction:.3g}"
            )
    if not any(
        each.any()
        for each in (problem.intercepts, problem.gradients, problem.body_forces, problem.surcharge, problem.uplift)
    ):
        return "soil with no cohesion, no weight and no surcharge has no strength"
    return None
