"""What the fields of an answer have in common, whether they lie in a section or in three dimensions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geometry.plane import Floats, Integers, length
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.rigid_body import ACROSS, IN_PLANE
from limitanalysis.elements.bound import Lower, Upper
from limitanalysis.problem.balance import Balance
from limitanalysis.results.answer import FieldMesh

#: Soil whose strength is below this, in the problem's units, counts as fully used.
_NO_STRENGTH = 1e-6
#: The stress on the base is read in the soil this many widths below it, and this share of the way to its centre. At the
#: footing's edge the stress depends on the direction of approach, and that direction is then along the base.
_BELOW_BASE = 1e-10
_TOWARDS_CENTRE = 1e-6


@dataclass(frozen=True, eq=False)
class VelocityField(ABC):
    """The collapse. Velocities are scaled so that the power of the footing's load equals its vertical force."""

    picture: ClassVar[str]
    bound: Upper
    least: Balance | None = None  #: the balance of the collapse under too light a load, if there is one

    @property
    def powers(self) -> Balance:
        """The balance of power that the check found."""
        return self.bound.checked.balance

    @property
    def _motion(self) -> Floats:
        """The footing's six motions, in the problem's units and axes. The mesh may be turned in plan."""
        return self.bound.domain.footing.in_problem_axes(self.bound.checked.field.footing)

    @property
    def footing(self) -> Floats:
        """The footing's velocity at the origin, and its rate of turning anticlockwise, per length."""
        return self._motion[IN_PLANE] / np.array([1, 1, self.bound.domain.problem.length])

    @property
    def footing_across(self) -> Floats:
        """The footing's other three motions: its velocity along z, and its rates of turning about x and y, per length.

        The axes are right-handed, with y up. All three are zero if the collapse is its own mirror image in z = 0.
        """
        unit = self.bound.domain.problem.length
        return self._motion[ACROSS] / np.array([1, unit, unit])

    @abstractmethod
    def mesh(self) -> FieldMesh:
        """The field as a mesh with values, for export."""

    def _shear_rates(self, rates: Floats) -> Floats:
        """The greatest rate of shear of some strain rates, per length of the case."""
        domain = self.bound.domain
        return np.ptp(domain.kinematics.principal(domain.kinematics.as_tensor(rates)), axis=-1) / domain.problem.length

    def _cell_powers(self) -> Floats:
        """The dissipation of each cell with that of the jumps on its facets, in the problem's units."""
        checked = self.bound.checked
        return checked.cell_dissipation + self.bound.domain.mesh.shared_out(checked.facet_dissipation)


@dataclass(frozen=True, eq=False)
class StressField(ABC):
    """The effective stress that carries the lower bound, with tension positive."""

    picture: ClassVar[str]
    bound: Lower

    @abstractmethod
    def mesh(self) -> FieldMesh:
        """The field as a mesh with values, for export."""

    @abstractmethod
    def stress_at(self, points: Floats) -> Floats:
        """The stress at points of the case, with a row for each; NaN outside the mesh."""

    def contact_stresses_at(self, points: Floats) -> Floats:
        """(n, 4): the effective pressure, the shears along x and z, and the pore pressure, at points (x, z).

        The points must lie on the base. The shears are those that the footing puts on the ground.
        """
        problem = self.bound.domain.problem
        centre, level = problem.origin
        offsets = (points - [centre, 0.0]) * (1 - _TOWARDS_CENTRE)
        depth = _BELOW_BASE * problem.length
        shear, tension, shear_across = self._level_traction(offsets, level - depth).T
        in_section = np.column_stack([offsets[:, 0], np.full(len(points), -depth)]) / problem.length
        water = problem.pore_pressure(in_section, problem.section.zone_at(in_section)) * problem.stress
        return np.column_stack([-tension, shear, shear_across, water])

    def _level_traction(self, offsets: Floats, y: float) -> Floats:
        """(n, 3): the traction (σxy, σyy, σyz) on the level plane at ``y``, at offsets (x, z) from the centre.

        This reads a section, which lies along x under a strip, and along every radius under a circle.
        """
        domain = self.bound.domain
        centre, _ = domain.problem.origin
        heading = np.zeros(len(offsets))
        distances = offsets[:, 0]
        if domain.kinematics.has_axis:
            heading = np.arctan2(offsets[:, 1], offsets[:, 0])
            distances = length(offsets)
        _, tension, shear = self.stress_at(np.column_stack([centre + distances, np.full(len(offsets), y)])).T
        return np.column_stack([shear * np.cos(heading), tension, shear * np.sin(heading)])


def utilisation(domain: Domain, stress: Floats, cohesion: Floats, layers: Integers) -> Floats:
    """The radius of the largest Mohr circle, over the largest that the soil carries about the same centre.

    ``layers`` gives the soil for each entry along the first axis of ``stress`` and ``cohesion``.
    """
    radius = np.ptp(domain.kinematics.principal(stress), axis=-1) / 2
    carried = radius.copy()
    for layer in np.unique(layers).tolist():
        here = layers == layer
        carried[here] -= domain.kinematics.stress_excess(domain.problem.strengths[layer], stress[here], cohesion[here])
    return np.where(carried > _NO_STRENGTH, radius / np.maximum(carried, _NO_STRENGTH), 1.0)
