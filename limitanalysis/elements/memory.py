"""The meshes of a study's earlier cases. Its cases differ little, so each starts where the most alike left off.

Only meshes are passed on. Every bound is solved and checked for its own case.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geometry.plane import Floats
from limitanalysis.elements.box import Box, Meshed
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.problem.problem import Problem

#: The greatest difference between two cases, in their traits, at which a coarse mesh of one suits the other. A finer
#: one needs them more alike, since a mesh of the stress never loses the triangles that it no longer needs.
_ALIKE = 0.6
#: A mesh that was made for another case gives a gap about this many times as wide.
_LOSS = 1.3
_KEPT = 60


@dataclass(frozen=True, eq=False)
class Pass:
    """The lower bound's mesh, the gap that it gave, and the fields that shape the upper bound's mesh."""

    meshed: Meshed
    growth: float  #: its triangles, over those of the first mesh that it came from
    gap: float
    upper: Upper | None
    lower: Lower | None


def remember(passes: list[Pass], found: Pass) -> None:
    """Add one, and forget the oldest."""
    passes[:] = [*passes[1 - _KEPT :], found]


def recall(passes: list[Pass], box: Box, gap: float) -> Pass | None:
    """Of the most alike cases, the coarsest mesh that should give the gap, or else the best; in the box's problem."""
    apart = {each: np.abs(_traits(each.meshed.problem) - _traits(box.problem)).sum() for each in passes}
    alike = [each for each in passes if each.meshed.box.goal == box.goal and apart[each] * each.growth**2 <= _ALIKE]

    def cost(each: Pass) -> tuple[float, float]:
        return max(each.gap * (_LOSS + 3 * apart[each]), gap), len(each.meshed.mesh) * (1 + apart[each])

    for each in sorted(alike, key=cost):
        moved = replace(each.meshed.box, problem=box.problem)
        if _same_ground(each.meshed.box, moved) and box.bottom >= 1.5 * moved.bottom:
            return replace(each, meshed=replace(each.meshed, box=moved))
    return None


def _traits(problem: Problem) -> Floats:
    """What shapes a collapse, each scaled so that the same change in any moves it about as much."""
    friction = max(math.tan(math.radians(strength.friction_angle)) for strength in problem.strengths)
    return np.r_[problem.load * [1.2, 0, 3], 0.3 * problem.case.seismic.kh, friction]


def _same_ground(old: Box, new: Box) -> bool:
    """Whether a mesh of one is a mesh of the other."""
    (first, zones), (second, others) = old.polygons, new.polygons
    return (
        old.walls == new.walls
        and len(old.problem.layers) == len(new.problem.layers)
        and np.array_equal(old.problem.section.corners, new.problem.section.corners)
        and np.array_equal(zones, others)
        and bool(shapely.equals_exact(first, second).all())
    )
