"""The ground about a footing that is meshed: a section, and the slices in which it is swept around the outline.

x lies along the load, y is up and z across. The plane z = 0 is always a mirror. The box's size changes only how sharp
the bounds are.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from geometry.mesh.sweep import Plan
from geometry.plane import Flags, Integers
from geometry.profile import REACH
from limitanalysis.elements.box import Goal
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import footing_reach

#: Beside the footing and just clear of it, where the section shows every layer.
BESIDE = 0.5001
#: Level bedrock that lies this many times deeper than the box is taken for more soil by the stress field.
_REMOTE = 10.0
#: A circle under a central load needs one sector only, so its polygon may as well have many sides.
_SIDES = 96


def kinds(problem: Problem) -> Integers:
    """A number for each zone, which those share that differ in nothing that matters."""
    table = np.column_stack([problem.layers, problem.cohesions, problem.body_forces])
    table = np.column_stack([table, problem.kh * problem.surcharges[0, 2]])
    return np.unique(table + 0.0, axis=0, return_inverse=True)[1].ravel()


@dataclass(frozen=True, eq=False)
class Box:
    """In the problem's units. The section's coordinate r is zero under the middle of the footing."""

    problem: Problem
    goal: Goal
    reach: float  #: the r of the wall
    bottom: float

    @classmethod
    def around(cls, problem: Problem, goal: Goal) -> "Box":
        """A box that holds a strip's collapse, which is larger than a pad's, and every level and extent."""
        box, profile, corners = cls(problem, goal, 0.0, 0.0), problem.profile, problem.section.corners
        size = 2 * math.sqrt(box.rim * min(box.halves[0], 4 * box.rim))
        beside, below = (size * each for each in footing_reach(problem))
        lowest = min(corners[:, 1].min(initial=0.0), *(top for _, top, _ in problem.section.column(BESIDE)))
        bottom = min(-1.5 * below, 1.5 * lowest)
        reach = max(box.rim + 1.5 * beside, 1.6 * np.abs(corners[:, 0]).max(initial=0.0))
        bottom = min(bottom, -0.4 * reach)
        plain = not (problem.kh.any() or (problem.cohesions[:, 2] > 0).any() or problem.body_forces[:, 1].max() > 0)
        if math.isfinite(profile.bedrock) and not (plain and profile.bedrock < _REMOTE * bottom):
            bottom = profile.bedrock
        return cls(problem, goal, float(max(reach, -bottom)), float(bottom))

    def scaled(self, factor: float) -> "Box":
        """A larger box, as far as the ground is drawn."""
        factor = max(min(factor, REACH / 2 / self.reach), 1.0)
        return replace(self, reach=factor * self.reach, bottom=max(factor * self.bottom, self.problem.profile.bedrock))

    @property
    def is_round(self) -> bool:
        """Whether the footing is a circle."""
        return self.problem.case.given_footing.shape == "circle"

    @property
    def halves(self) -> tuple[float, float]:
        """The footing's half-sides along x and z."""
        return 0.5, (self.problem.case.given_footing.length or self.problem.length) / self.problem.length / 2

    @property
    def rim(self) -> float:
        """The r of the footing's edge."""
        return min(self.halves)

    @property
    def area(self) -> float:
        """That of the true base."""
        return self.problem.case.base_area / self.problem.length**2

    @cached_property
    def copies(self) -> int:
        """How many mirror images of the mesh make the whole. Their mean is as good a field as any of them."""
        if not self.problem.is_symmetric:
            return 2
        return _SIDES if self.is_round else 8 if self.halves[0] == self.halves[1] else 4

    @property
    def weight(self) -> float:
        """From a power in the mesh to that of the whole ground, per area of the base."""
        return self.copies / self.area

    @property
    def motions(self) -> Flags:
        """Which of (u, v, ω) the footing may have."""
        return np.array([self.copies == 2, True, self.copies == 2 and self.problem.turns])

    @cached_property
    def extent(self) -> tuple[float, float] | None:
        """The half-width and the bottom of the ground that is shaken, if it has an end that matters."""
        problem, regions = self.problem, self.problem.section.survey.boxes
        if not regions or problem.is_symmetric:
            return None
        _, right, bottom = regions[int(problem.kh[problem.section.regions == 1].any())][0]
        return right, bottom

    @cached_property
    def levels(self) -> list[float]:
        """The y at which the ground changes, from the top down."""
        kind, column = kinds(self.problem), self.problem.section.column(BESIDE)
        return [top for (above, _, _), (zone, top, _) in pairwise(column) if kind[above] != kind[zone]]

    def plan(self, slices: int, *, around: bool) -> Plan:
        """With about so many sectors to a quarter. A circle's polygon lies within it, or ``around`` it."""
        if not self.is_round:
            return Plan.rectangle(*self.halves, slices, eighth=self.copies == 8)
        if self.copies == 2:
            return Plan.polygon(math.pi / 2, slices, around=around)
        return Plan.polygon(2 * math.pi / self.copies, 1, around=around)
