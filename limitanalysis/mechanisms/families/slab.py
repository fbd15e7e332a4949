"""The answer for a problem that bears nothing, with the slide drawn and checked as a mechanism."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from geometry.borders import soil_cells
from geometry.mechanism import Mechanism
from geometry.plane import ShapeError, length, turned
from limitanalysis.mechanisms.bound import bound, with_shaking
from limitanalysis.problem.contact import unbearable
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import Slide, slide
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
        return with_shaking(replace(answer, note=f"{slab.reason}."), problem)
    reason = unbearable(problem) if problem.loaded else None
    return with_shaking(Answer(method, "upper", 0.0, "no_capacity", note=f"{reason}."), problem) if reason else None


def _slab(problem: Problem, slab: Slide, size: float) -> Mechanism:
    """A slab between an active and a passive wedge. The greater ``size``, the more slender."""
    span = float(length(slab.end - slab.start))
    along = (slab.end - slab.start) / span
    thickness = slab.thickness or 1.0
    reach = min(span, 4 * thickness * size * (size if slab.start[1] != slab.end[1] else 1))
    thickness = slab.thickness or reach / (8 * size)
    # The slab is drawn at the end of its stretch that is nearer to the footing.
    nearer_end = length(slab.end) < length(slab.start)
    start = slab.end - reach * along if nearer_end else slab.start + min(0.02 * span, 0.25) * along
    end = start + 0.96 * reach * along
    places = problem.profile.nearest(np.array([start, end]))[1]
    down = thickness * turned(along) * (-1 if places[0] < places[1] else 1)
    active = math.radians(45 + problem.strength(slab.zone).friction_angle / 2)
    behind, ahead = thickness / math.tan(active) * along, thickness * math.tan(active) * along
    head, heel, foot, toe = start + 2 * behind, start + behind + down, end - 2 * ahead, end - ahead + down
    rings = [[start, heel, head], [head, heel, toe, foot], [foot, toe, end]]
    mechanism = Mechanism([shapely.Polygon(problem.to_case(np.array(ring))) for ring in rings])
    return mechanism.divided(soil_cells(problem.case.survey), problem.profile.tolerance * problem.length)
