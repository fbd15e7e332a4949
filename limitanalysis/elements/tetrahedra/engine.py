"""The engine of tetrahedra."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from limitanalysis.cone.solver import Effort
from limitanalysis.domain.domain import Goal
from limitanalysis.domain.swept import SweptMesh
from limitanalysis.elements.bound import deformation_shares
from limitanalysis.elements.engine import Pass
from limitanalysis.elements.passes import Recipe
from limitanalysis.elements.statement import Dual
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.tetrahedra import sizes
from limitanalysis.elements.tetrahedra.section import first_box, scaled
from limitanalysis.elements.tetrahedra.stand_in import roomy
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings

#: The cells at the box's walls are few and large, so this share of a collapse's deformation may lie in them.
_AT_WALLS = 0.15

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
_STRATEGY = Strategy(growth=(2.2, 9.0), rates=(0.45, 0.45), decided_gap=math.inf, planned_time=0.95, most_cells=10**6)


@dataclass(frozen=True)
class Tetrahedra:
    """An ``Engine``. After a first pass on one coarse mesh, each bound has its own section and slices."""

    strategy: Strategy = _STRATEGY

    cell_name: ClassVar[Literal["tetrahedra"]] = "tetrahedra"
    time_exponent: ClassVar[float] = 1.0
    first_rate: ClassVar[float] = 0.55

    def first_mesh(self, problem: Problem, goal: Goal) -> SweptMesh:
        """The mesh from which refinement starts."""
        return sizes.first_mesh(roomy(scaled(first_box(problem, goal), self.strategy.box)))

    def enlarged(self, layout: SweptMesh, factor: float) -> SweptMesh:
        """The first mesh of a box that is larger by a factor."""
        return sizes.first_mesh(scaled(layout.box, factor))

    def is_confined(self, last: Pass[SweptMesh]) -> bool:
        """Whether the collapse reaches the box's walls. The room that the stress needs was found on the stand-in."""
        if last.upper is None:
            return False
        domain = last.upper.domain
        return bool(deformation_shares(last.upper)[domain.mesh.touching(domain.cut)].sum() > _AT_WALLS)

    def refined(self, last: Pass[SweptMesh], count: int) -> SweptMesh:
        """A mesh for the stress that is about as much work as ``count`` tetrahedra of the present degrees."""
        layout = last.layout
        return sizes.within(sizes.STRESS, layout, sizes.affordable(self.work(layout) * count / len(layout)))

    def work(self, layout: SweptMesh) -> float:
        """About the seconds that a pass takes. On whole cells, as in a first pass, the velocity may take longer."""
        work = sizes.STRESS.work_of(layout)
        return work if layout.degrees.cuts > 1 else max(work, sizes.VELOCITY.work_of(layout))

    def fit_side_by_side(self, layout: SweptMesh) -> bool:
        """Whether both bounds' programs fit in memory at once."""
        return self.work(layout) <= sizes.SIDE_BY_SIDE_WORK

    def for_upper(self, layout: SweptMesh, before: Pass[SweptMesh]) -> SweptMesh:
        """A mesh for the velocity alone that is as much work as the stress's; in a first pass, the stress's own."""
        if before.layout is layout:
            return layout
        return sizes.within(sizes.VELOCITY, layout, self.work(layout))

    def lower_recipe(self, layout: SweptMesh, allowance: float) -> Recipe:
        """How to solve for a stress field."""
        degrees = layout.degrees
        efforts = _efforts(_STRESS_FEASIBILITY)
        return Recipe(
            degrees.stress, efforts, allowance, degrees.stress_raise, own_gap=_own_gap(sizes.STRESS, layout, allowance)
        )

    def upper_recipe(self, layout: SweptMesh, allowance: float) -> Recipe:
        """How to solve for a velocity field."""
        efforts = [replace(each, cost_scale=_VELOCITY_COST_SCALE) for each in _efforts(_VELOCITY_FEASIBILITY)]
        return Recipe(
            layout.degrees.velocity, efforts, allowance, form=Dual, own_gap=_own_gap(sizes.VELOCITY, layout, allowance)
        )

    def recall(self, problem: Problem, goal: Goal, settings: Settings) -> None:
        """No pass: every solid starts from its own first mesh."""

    def remember(self, found: Pass[SweptMesh], settings: Settings) -> None:
        """Keep nothing: every solid starts from its own first mesh."""


def _own_gap(field: sizes.Field, layout: SweptMesh, allowance: float) -> float | None:
    """The gap to which the project's own solver works, if it suits the field."""
    return _SHARE_OF_ALLOWANCE * allowance if field.suits_own_solver(layout.problem) else None


def _efforts(feasibility: float) -> list[Effort]:
    """A quick attempt, and then one with refinement, shorter steps and tighter tolerances."""
    quick = replace(_EFFORT, feasibility=feasibility, refinement=False)
    return [quick, replace(_EFFORT, feasibility=feasibility / 10, gap=1e-6, step=0.9)]


#: The engine for a circle, a square or a rectangle in three dimensions.
SOLIDS = Tetrahedra()
