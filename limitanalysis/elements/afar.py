"""An endless face as it looks from afar, where only the last layer counts, and of its cohesion only the growth."""

import math
from dataclasses import dataclass
from typing import ClassVar

from limitanalysis.case.case import Case
from limitanalysis.elements.fields.base import VelocityField
from limitanalysis.problem.problem import Problem
from limitanalysis.results.answer import FieldMesh


def view_from_afar(problem: Problem) -> Case | None:
    """The ground at a scale that no box reaches; None unless it has an endless face and cohesion that grows with depth.

    A limited extent of shaking, given or by default, is a point at that scale, and so nothing is shaken.
    """
    case = problem.case
    if math.isfinite(problem.profile.drop) or not case.soil[-1].cohesion_gradient:
        return None
    soil = case.soil[-1].model_dump() | {"cohesion": 0.0}
    ground = {"slope_angle": case.ground.slope_angle, "water_depth": None if case.ground.water_depth is None else 0.0}
    seismic = {"kh": 0.0 if problem.shaking.boxes else case.seismic.kh, "kv": case.seismic.kv}
    return Case(None, soil, ground=ground, seismic=seismic, units=case.units)


@dataclass(frozen=True, eq=False)
class CollapseFromAfar:
    """A collapse of the view from afar. It is kept as evidence, and is not a field in the case's own coordinates."""

    picture: ClassVar[str] = "elements"
    collapse: VelocityField
    state: Case  #: the case, under the shaking in which its ground was judged

    def mesh(self) -> FieldMesh:
        """The collapse as a mesh with values, in the coordinates of the view."""
        return self.collapse.mesh()
