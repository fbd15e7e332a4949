"""The answer for a problem that bears nothing, with the slide drawn and checked as a mechanism."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from geometry.builders import wedge
from geometry.mechanism import Mechanism
from geometry.plane import Floats, ShapeError, length, turned
from limitanalysis.mechanisms.bound import bound
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import Slide, slide, unbearable
from limitanalysis.results.result import Answer


def nothing_borne(problem: Problem, method: str) -> Answer | None:
    """The zero-capacity answer, if statics alone shows that there is none."""
    slab = slide(problem)
    if slab is not None:
        answer = Answer(method, "upper", 0.0, "ground_unstable")
        for size in 2.0 ** np.arange(11):
            with suppress(ShapeError):
                drawn = bound(problem, _slab(problem, slab, size), method, loaded=False)
                if drawn.status == "ground_unstable":
                    answer = drawn
                    break
        return replace(answer, note=f"{slab.reason}.")
    reason = unbearable(problem)
    return Answer(method, "upper", 0.0, "no_capacity", note=f"{reason}.") if reason else None


def _slab(problem: Problem, slab: Slide, size: float) -> Mechanism:
    """A slab between an active and a passive wedge. The greater ``size``, the more slender."""
    span = float(length(slab.end - slab.start))
    along = (slab.end - slab.start) / span
    thickness = slab.thickness or 1.0
    reach = min(span, 4 * thickness * size * (size if slab.start[1] != slab.end[1] else 1))
    thickness = slab.thickness or reach / (8 * size)
    leftwards = slab.end[0] < 0
    start = slab.end - reach * along if leftwards else slab.start + min(0.02 * span, 0.25) * along
    end = start + 0.96 * reach * along
    friction = problem.criteria[slab.band].friction_angle

    def corners(first: Floats, angle: float) -> tuple[Floats, Floats]:
        top = first + 2 * thickness / math.tan(math.radians(angle)) * along
        return top, (first + top) / 2 - thickness * turned(along)

    active, passive = 45 + friction / 2, 45 - friction / 2
    head, heel = corners(start, active)
    foot = 2 * end - corners(end, passive)[0]
    toe = corners(foot, passive)[1]
    blocks = [wedge(start, head, active, active), shapely.Polygon([head, heel, toe, foot])]
    blocks.append(wedge(foot, end, passive, passive))
    mechanism = Mechanism(shapely.transform(np.array(blocks), lambda points: points * problem.length))
    return mechanism.cut(problem.interfaces * problem.length)
