"""The engine of triangles in a section."""

from dataclasses import dataclass, replace

import numpy as np

from limitanalysis.elements.adapt import deformation, for_stress, for_velocity, outflow
from limitanalysis.elements.box import Box, Goal, Meshed
from limitanalysis.elements.engine import idle_elements
from limitanalysis.elements.fields import StressField, VelocityField
from limitanalysis.elements.kinematics import PLANE, Kinematics
from limitanalysis.elements.passes import Lower, Upper, solve_lower, solve_upper
from limitanalysis.elements.strategy import Strategy
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Answer

#: The share of a collapse's deformation that may lie next to the box's walls, or pass through them.
_AT_WALLS = 0.01


@dataclass
class Triangles:
    """An ``Engine``."""

    kinematics: Kinematics = PLANE
    leak: float = 0.0  #: the share of the gap that the collapse at the walls must pass too, for the box to grow

    elements = "triangles"
    cost, first_rate = 1.35, 2.6
    solve_lower = staticmethod(solve_lower)
    solve_upper = staticmethod(solve_upper)

    def around(self, problem: Problem, goal: Goal) -> Box:
        """The first box."""
        return replace(Box.around(problem, goal), kinematics=self.kinematics)

    def first_mesh(self, box: Box, strategy: Strategy) -> Meshed:
        """The mesh from which refinement starts."""
        meshed = box.first_mesh()
        if len(meshed.mesh) > Strategy.most_triangles:
            raise NotApplicable(
                f"the ground's lines need {len(meshed.mesh)} triangles, and the limit is {Strategy.most_triangles}: "
                "give them fewer points"
            )
        return meshed

    def refined(
        self, meshed: Meshed, upper: Upper | None, lower: Lower | None, count: int, strategy: Strategy
    ) -> Meshed:
        """The next mesh of the lower bound."""
        return for_stress(meshed, lower, count)

    def for_upper(self, meshed: Meshed, upper: Upper | None, lower: Lower | None) -> Meshed:
        """A mesh of its own, of as many triangles, made from its last field."""
        if upper is None:
            return meshed
        return replace(for_velocity(upper, lower, len(meshed.mesh) - idle_elements(meshed)), box=meshed.box)

    def is_confined(self, upper: Upper | None, lower: Lower | None) -> bool:
        """Whether the box holds either bound back."""
        allowed = _AT_WALLS
        if upper and lower and 0 < lower.value < upper.value:
            allowed = max(allowed, self.leak * (1 - lower.value / upper.value))
        if upper:
            mesh = upper.meshed.mesh
            if deformation(upper)[np.isin(mesh.triangles, mesh.edges[upper.meshed.cut]).any(axis=1)].sum() > allowed:
                return True
        return bool(lower and outflow(lower).sum() > allowed)

    def upper_answer(self, bound: Upper, least: Balance | None = None) -> Answer:
        """An upper bound in the case's units."""
        problem, field = bound.meshed.problem, VelocityField(bound, least)
        details = {
            "triangles": len(bound.meshed.mesh),
            "balance": field.powers.to_dict(),
            "footing": field.footing.tolist(),
        }
        return Answer("bounds", "upper", bound.value * problem.stress, details=details, field=field)

    def lower_answer(self, bound: Lower) -> Answer:
        """A lower bound in the case's units."""
        problem = bound.meshed.problem
        residuals = {
            "equilibrium": float(bound.checked.unbalanced.sum()) * problem.stress * problem.length,
            "yield": float(bound.checked.excess.max()) * problem.stress,
            "charge": bound.correction * problem.stress,
        }
        details = {"triangles": len(bound.meshed.mesh), "residuals": residuals}
        return Answer("bounds", "lower", bound.value * problem.stress, details=details, field=StressField(bound))

    def limits(self, box: Box) -> dict[str, float]:
        """The box in the case's coordinates."""
        (left, bottom), (right, _) = box.problem.to_case(np.array([[box.left, box.bottom], [box.right, 0.0]])).tolist()
        return {"left": left, "right": right, "bottom": bottom}


TRIANGLES = Triangles()
