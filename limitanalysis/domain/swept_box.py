"""The box of ground about a pad or a tank, and the outline around which its section is swept.

y is up. The mesh's x and z are the problem's, unless its ``Symmetry`` turns them. The section's coordinate r is zero
under the middle of the footing. The box's size changes only how sharp the bounds are.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan
from geometry.plane import Flags, Floats, cross, length
from limitanalysis.domain.bare import BareGround
from limitanalysis.domain.domain import Goal
from limitanalysis.domain.symmetry import Symmetry
from limitanalysis.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class SweptBox:
    """The ground that is meshed, in the problem's units."""

    problem: Problem
    goal: Goal
    reach: float  #: the r of the wall
    bottom: float  #: the y of the floor

    @cached_property
    def symmetry(self) -> Symmetry:
        """The mesh's mirrors and axes."""
        return Symmetry.of(self.problem)

    @cached_property
    def ground(self) -> BareGround:
        """The section of the ground beside the footing."""
        return BareGround(self.problem)

    @property
    def copies(self) -> int:
        """How many mirror images of the mesh make the whole ground."""
        return self.symmetry.copies

    @property
    def images(self) -> Floats:
        """(copies, 3, 3): the orthogonal matrices that take the mesh to each of its places in the problem."""
        return self.symmetry.images

    @property
    def is_round(self) -> bool:
        """Whether the footing is a circle."""
        return self.problem.case.given_footing.shape == "circle"

    @property
    def is_level(self) -> bool:
        """Whether the ground is level layers, which the sweep follows by itself. Any other is carved out of it."""
        return self.problem.section.is_level

    @property
    def half_sides(self) -> tuple[float, float]:
        """Half the footing's size along the mesh's x and along its z."""
        footing = self.problem.case.given_footing
        if footing.length is None:
            return 0.5, 0.5
        across = footing.length / self.problem.length / 2
        is_turned = self.symmetry.axes[0, 0] == 0
        return (across, 0.5) if is_turned else (0.5, across)

    @property
    def rim(self) -> float:
        """The r of the footing's edge."""
        return min(self.half_sides)

    @property
    def base_area(self) -> float:
        """The area of the true base."""
        return self.problem.case.base_area / self.problem.length**2

    @cached_property
    def extent(self) -> tuple[float, float] | None:
        """The half-width and the bottom of the level ground that is shaken, if it has an end that matters."""
        problem = self.problem
        extents = problem.section.survey.boxes
        if not extents or problem.is_symmetric:
            return None
        is_widely_shaken = problem.kh[problem.section.regions == 1].any()
        _, right, bottom = extents[1 if is_widely_shaken else 0][0]
        return right, bottom

    @property
    def top(self) -> float:
        """The y of the highest ground."""
        is_flush = self.is_level and not self.problem.is_embedded
        return 0.0 if is_flush else self.problem.profile.top

    def radii(self, points: Floats) -> Floats:
        """The r of the true outline that passes through each of some points (..., 3) of the mesh."""
        # ``::2`` takes (x, z), the plan.
        if self.is_round:
            return length(points[..., ::2])
        return self.rim + (np.abs(points[..., ::2]) - self.half_sides).max(axis=-1)

    def plan(self, slices: int, *, around: bool) -> Plan:
        """The sweep, with about so many sectors to a quarter. A circle's polygon lies within it, or ``around`` it."""
        if not self.is_round:
            return Plan.rectangle(*self.half_sides, slices, eighth=self.copies == 8)
        if self.copies > 2:
            return Plan.polygon(2 * math.pi / self.copies, 1, around=around)
        if around and not self.is_level:
            # A corner of the polygon could overhang a crest at the circle's edge. A side cannot.
            return Plan.quarter_with_square_sides(slices)
        return Plan.polygon(math.pi / 2, slices, around=around)

    def outline_area(self, plan: Plan) -> float:
        """The area of the whole footing as a plan draws it. A plan spans a quarter at most."""
        outline = plan.at(self.rim)
        return float(cross(outline[:-1], outline[1:]).sum() / 2 * max(self.copies, 4))

    def named(self, section: SimplexMesh) -> SimplexMesh:
        """A section of the box with its boundaries: ``contact``, ``surface``, ``wall``, ``floor`` and ``bedrock``."""
        on_rock = self.bottom <= self.problem.profile.bedrock

        def names(ends: Floats) -> dict[str, Flags]:
            r, y = np.moveaxis(ends, -1, 0)
            floor = (y == self.bottom).all(axis=1)
            contact = ((r <= self.rim) & (y >= 0)).all(axis=1)
            return {
                "contact": contact,
                "surface": (y == self.top).all(axis=1) & ~contact,
                "wall": (r == self.reach).all(axis=1),
                "floor": floor & (not on_rock),
                "bedrock": floor & on_rock,
            }

        return section.named(names)
