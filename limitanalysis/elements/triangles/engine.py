"""The engine of triangles in a section."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np

from limitanalysis.cone.solver import Effort
from limitanalysis.domain.domain import Goal
from limitanalysis.domain.kinematics import AXIAL, PLANE, Kinematics
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.elements.bound import deformation_shares, outflow_shares
from limitanalysis.elements.engine import Pass, idle_cells
from limitanalysis.elements.passes import Recipe
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.triangles import memory
from limitanalysis.elements.triangles.adapt import for_stress, made_anew, wanted_by_velocity
from limitanalysis.elements.triangles.first_mesh import first_box, meshed, scaled
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings

#: The share of a collapse's deformation that may lie next to the box's walls, or pass through them.
_AT_WALLS = 0.01

#: The solver's tolerances below are for this allowance, which is that of a gap of 5 %. They follow its square root,
#: within these limits.
_USUAL_ALLOWANCE = 0.005
_LOOSEST = 2.0
_TIGHTEST_FEASIBILITY = 0.15
_TIGHTEST_GAP = 1e-6
_DUALITY_GAP = 2e-4
_STRESS_FEASIBILITY = 4e-7
_VELOCITY_FEASIBILITY = 1.5e-7
#: A first attempt that needs more iterations than this has stalled.
_FIRST_ITERATIONS = 80
_RETRIES = (Effort(gap=1e-7), Effort(gap=1e-6, regularisation=1e-7, step=0.9, equilibrate=False))
#: A second solve takes as long as a much finer mesh, so it is made only for a loss of this many allowances.
_WORTH_A_RETRY = 3.0
#: The multipliers of a stress field shrink with the triangles, and the solver would stop before they had settled. So
#: its cost is multiplied by the number of triangles over this.
_UNSCALED_TRIANGLES = 150
#: The factors on the cost and on the offsets that bring a velocity field's solution to the solver's own scale.
_VELOCITY_COST_SCALE = 0.7
_VELOCITY_OFFSET_SCALE = 300.0
#: The triangles beyond which the velocity's equations fill in enough for the supernodal factorisation to be faster.
_SUPERNODAL = 1500


@dataclass(frozen=True)
class Triangles:
    """An ``Engine``. The stress's mesh is refined by bisection, and the velocity's is made anew for each pass."""

    kinematics: Kinematics = PLANE
    strategy: Strategy = field(default_factory=Strategy)
    leak: float = 0.0  #: the share of the gap that the collapse at the walls must pass too, for the box to grow

    cell_name: ClassVar[Literal["triangles"]] = "triangles"
    time_exponent: ClassVar[float] = 1.35
    first_rate: ClassVar[float] = 2.6

    def first_mesh(self, problem: Problem, goal: Goal) -> SectionMesh:
        """The mesh from which refinement starts."""
        return _within_the_limit(scaled(first_box(problem, goal, self.kinematics), self.strategy.box))

    def enlarged(self, layout: SectionMesh, factor: float) -> SectionMesh:
        """The first mesh of a box that is larger by a factor."""
        return _within_the_limit(scaled(layout.box, factor))

    def is_confined(self, last: Pass[SectionMesh]) -> bool:
        """Whether the collapse of either bound reaches the box's walls."""
        upper, lower = last.upper, last.lower
        allowed = _AT_WALLS
        if upper and lower and 0 < lower.value < upper.value:
            allowed = max(allowed, self.leak * (1 - lower.value / upper.value))
        if upper:
            mesh = upper.domain.mesh
            at_walls = np.isin(mesh.cells, mesh.facets[upper.domain.cut]).any(axis=1)
            if deformation_shares(upper)[at_walls].sum() > allowed:
                return True
        return bool(lower and outflow_shares(lower).sum() > allowed)

    def refined(self, last: Pass[SectionMesh], count: int) -> SectionMesh:
        """The lower bound's next mesh."""
        return for_stress(last.layout, last.lower, count)

    def work(self, layout: SectionMesh) -> float:
        """The number of triangles."""
        return len(layout)

    def fit_side_by_side(self, layout: SectionMesh) -> bool:
        """They always do: ``most_cells`` sees to that."""
        return True

    def for_upper(self, layout: SectionMesh, before: Pass[SectionMesh]) -> SectionMesh:
        """A mesh for the velocity alone, with as many triangles as the stress has, made from its last field."""
        if before.upper is None:
            return layout
        wanted = wanted_by_velocity(before.upper, before.lower)
        return made_anew(layout.box, before.upper.domain, wanted, len(layout) - idle_cells(layout))

    def lower_recipe(self, layout: SectionMesh, allowance: float) -> Recipe:
        """How to solve for a stress field."""
        efforts = _efforts(self.strategy.effort, allowance, _STRESS_FEASIBILITY)
        cost_scale = max(len(layout) / _UNSCALED_TRIANGLES, 1.0)
        efforts = [replace(each, cost_scale=cost_scale) for each in efforts]
        return Recipe(self.strategy.stress_degree, efforts, _WORTH_A_RETRY * allowance)

    def upper_recipe(self, layout: SectionMesh, allowance: float) -> Recipe:
        """How to solve for a velocity field."""
        first = self.strategy.effort
        if len(layout) > _SUPERNODAL:
            first = replace(first, factorisation="faer")
        efforts = _efforts(first, allowance, _VELOCITY_FEASIBILITY)
        efforts = [
            replace(each, cost_scale=_VELOCITY_COST_SCALE, offset_scale=_VELOCITY_OFFSET_SCALE) for each in efforts
        ]
        return Recipe(self.strategy.velocity_degree, efforts, _WORTH_A_RETRY * allowance)

    def recall(self, problem: Problem, goal: Goal, settings: Settings) -> Pass[SectionMesh] | None:
        """A pass of an earlier case of the same study. A trial that only has to decide makes do with twice the gap."""
        if not settings.memory:
            return None
        gap = 2 * settings.gap if settings.deciding else settings.gap
        return memory.recall(settings.memory, first_box(problem, goal, self.kinematics), gap)

    def remember(self, found: Pass[SectionMesh], settings: Settings) -> None:
        """Keep a pass for the later cases of a study, if there is one."""
        if settings.memory is not None:
            memory.remember(settings.memory, found)


def _within_the_limit(box: Box) -> SectionMesh:
    """The first mesh of a box. Raises ``NotApplicable`` if the ground's lines alone need too many triangles."""
    layout = meshed(box)
    if len(layout) > Strategy.most_cells:
        raise NotApplicable(
            f"the ground's lines need {len(layout)} triangles, and the limit is {Strategy.most_cells}: "
            "give them fewer points"
        )
    return layout


def _efforts(first: Effort, allowance: float, feasibility: float) -> list[Effort]:
    """Ever more careful settings. The first has tolerances that follow the share of the bound that may be lost."""
    looseness = min(math.sqrt(allowance / _USUAL_ALLOWANCE), _LOOSEST)
    gap = max(_DUALITY_GAP * looseness, _TIGHTEST_GAP)
    feasibility *= max(looseness, _TIGHTEST_FEASIBILITY)
    return [replace(first, gap=gap, feasibility=feasibility, iterations=_FIRST_ITERATIONS), *_RETRIES]


#: The engine for a strip.
STRIP = Triangles()
#: The engine for a circle under a central vertical load.
RINGS = Triangles(
    AXIAL,
    Strategy(
        # The radius takes up one degree of the velocity, so it has one more than under a strip.
        velocity_degree=5,
        # With the usual regularisation, the solver stalls on clay's many conditions of constant volume.
        effort=Effort(refinement=False, regularisation=1e-9),
        # A thousand take 0.4 GB.
        most_cells=5000,
    ),
    # Soil that is squeezed outwards slows only as 1 / r, so a coarse mesh leaks a little through walls at any distance.
    leak=0.25,
)
