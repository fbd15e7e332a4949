"""The engine of tetrahedra."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from limitanalysis.cone.solver import Effort
from limitanalysis.domain.domain import Goal
from limitanalysis.domain.swept import SweptMesh
from limitanalysis.elements.bound import deformation_shares, outflow_shares
from limitanalysis.elements.engine import Pass
from limitanalysis.elements.passes import Recipe
from limitanalysis.elements.statement import Dual
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.tetrahedra import sizes
from limitanalysis.elements.tetrahedra.section import first_box, scaled
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings

#: The outer part of the box starts at this share of its reach and depth. Its cells are few and large, so the second
#: share of a collapse's deformation may lie there, and the third may pass through the walls.
_OUTER_PART = 0.6
_IN_OUTER_PART = 0.1
_THROUGH_WALLS = 0.02

#: Many of the equations depend on others, and with less regularisation the factorisation breaks down.
_EFFORT = Effort(gap=1e-4, regularisation=1e-7, factorisation="faer", iterations=60)
_STRESS_FEASIBILITY = 1e-7
_VELOCITY_FEASIBILITY = 1e-8
#: The velocities are multipliers, so their residuals are small only if the cost is large.
_VELOCITY_COST_SCALE = 100.0
#: The own solver's gap is this share of what a bound may lose. It loses about a third of that gap.
_SHARE_OF_ALLOWANCE = 0.6
#: The gap falls only as a low power of the work, so each pass must be much larger than the last. A trial of a study
#: ends as soon as it has decided, since no narrow gap is in reach.
_STRATEGY = Strategy(growth=(2.5, 6.0), rates=(0.45, 0.45), decided_gap=math.inf, planned_time=0.95, most_cells=10**6)


@dataclass(frozen=True)
class Tetrahedra:
    """An ``Engine``. After a first pass on one coarse mesh, each bound has its own section and slices."""

    strategy: Strategy = _STRATEGY

    cell_name: ClassVar[Literal["tetrahedra"]] = "tetrahedra"
    time_exponent: ClassVar[float] = 1.0
    first_rate: ClassVar[float] = 0.45

    def first_mesh(self, problem: Problem, goal: Goal) -> SweptMesh:
        """The mesh from which refinement starts."""
        return sizes.first_mesh(scaled(first_box(problem, goal), self.strategy.box))

    def enlarged(self, layout: SweptMesh, factor: float) -> SweptMesh:
        """The first mesh of a box that is larger by a factor."""
        return sizes.first_mesh(scaled(layout.box, factor))

    def is_confined(self, last: Pass[SweptMesh]) -> bool:
        """Whether the collapse of either bound reaches towards the box's walls."""
        box = last.layout.box
        if last.upper:
            centres = last.upper.domain.mesh.centres
            has_floor = box.bottom > box.problem.profile.bedrock
            is_deep = (centres[:, 1] < _OUTER_PART * box.bottom) & has_floor
            outer = (box.radii(centres) > _OUTER_PART * box.reach) | is_deep
            if deformation_shares(last.upper)[outer].sum() > _IN_OUTER_PART:
                return True
        return bool(last.lower and outflow_shares(last.lower).sum() > _THROUGH_WALLS)

    def refined(self, last: Pass[SweptMesh], count: int) -> SweptMesh:
        """A mesh for the stress that is about as much work as ``count`` tetrahedra of the present degrees."""
        layout = last.layout
        return sizes.within(sizes.STRESS, layout, sizes.STRESS.work_of(layout) * count / len(layout))

    def work(self, layout: SweptMesh) -> float:
        """About the seconds that the stress field takes."""
        return sizes.STRESS.work_of(layout)

    def for_upper(self, layout: SweptMesh, before: Pass[SweptMesh]) -> SweptMesh:
        """A mesh for the velocity alone that is as much work as the stress's; in a first pass, the stress's own."""
        if before.layout is layout:
            return layout
        return sizes.within(sizes.VELOCITY, layout, sizes.STRESS.work_of(layout))

    def lower_recipe(self, layout: SweptMesh, allowance: float) -> Recipe:
        """How to solve for a stress field."""
        degrees = layout.degrees
        efforts = _efforts(_STRESS_FEASIBILITY)
        return Recipe(degrees.stress, efforts, allowance, degrees.stress_raise, own_gap=_own_gap(layout, allowance))

    def upper_recipe(self, layout: SweptMesh, allowance: float) -> Recipe:
        """How to solve for a velocity field."""
        efforts = [replace(each, cost_scale=_VELOCITY_COST_SCALE) for each in _efforts(_VELOCITY_FEASIBILITY)]
        return Recipe(layout.degrees.velocity, efforts, allowance, form=Dual, own_gap=_own_gap(layout, allowance))

    def recall(self, problem: Problem, goal: Goal, settings: Settings) -> None:
        """No pass: every solid starts from its own first mesh."""

    def remember(self, found: Pass[SweptMesh], settings: Settings) -> None:
        """Keep nothing: every solid starts from its own first mesh."""


def _own_gap(layout: SweptMesh, allowance: float) -> float | None:
    """The gap to which the project's own solver works, if it suits the problem."""
    return _SHARE_OF_ALLOWANCE * allowance if sizes.suits_own_solver(layout.problem) else None


def _efforts(feasibility: float) -> list[Effort]:
    """A quick attempt, and then one with refinement, shorter steps and tighter tolerances."""
    quick = replace(_EFFORT, feasibility=feasibility, refinement=False)
    return [quick, replace(_EFFORT, feasibility=feasibility / 10, gap=1e-6, step=0.9)]


#: The engine for a circle, a square or a rectangle in three dimensions.
SOLIDS = Tetrahedra()
