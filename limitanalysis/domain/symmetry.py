"""The mirrors of a pad under its loads, and the axes in which it is meshed.

On level ground with no inertia, only the loads have a direction. The mesh is then turned in plan until its x lies
along them, so that its mirror z = 0 serves for a load in any direction that the footing's own shape allows.
"""

import math
from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, direction, length
from limitanalysis.domain.rigid_body import ACROSS, loads_of, turned
from limitanalysis.problem.problem import Problem

#: A circle under a central load needs one sector only, so its polygon may as well have many sides.
_SIDES = 96


@dataclass(frozen=True, eq=False)
class Symmetry:
    """How a mesh stands for the whole ground."""

    copies: int  #: how many mirror images of the mesh make the whole ground; 1 if it has no mirror
    axes: Floats  #: (3, 3): the rotation about y that takes the mesh's coordinates to the problem's

    @classmethod
    def of(cls, problem: Problem) -> "Symmetry":
        """The most symmetry that a problem has."""
        footing = problem.case.given_footing
        if problem.is_symmetric:
            if footing.shape == "circle":
                return cls(_SIDES, np.eye(3))
            return cls(8 if footing.length in (None, footing.width) else 4, np.eye(3))
        axes = _along_the_loads(problem)
        has_mirror = not any(turned(load, axes.T)[ACROSS].any() for load in loads_of(problem))
        return cls(2 if has_mirror else 1, axes)

    @property
    def mirrors(self) -> Floats:
        """(n, 3): the inward normals of the planes between which the mesh lies."""
        if self.copies == 1:
            return np.zeros((0, 3))
        x, z = direction(2 * math.pi / self.copies)
        # In half the ground the two planes are one.
        return np.array([(0.0, 0.0, 1.0), (z, 0.0, -x)])

    @property
    def images(self) -> Floats:
        """(copies, 3, 3): the orthogonal matrices that take the mesh to each of its places in the problem."""
        if self.copies == 1:
            return self.axes[None]
        angles = 4 * math.pi / self.copies * np.arange(self.copies // 2)
        turns = np.array([_turn(*each) for each in direction(angles).round(15)])
        return self.axes @ np.concatenate([turns, turns * [1, 1, -1]])


def _turn(x: float, z: float) -> Floats:
    """The rotation about y that takes the x axis to the unit vector (x, z) of the plan."""
    return np.array([[x, 0.0, -z], [0.0, 1.0, 0.0], [z, 0.0, x]])


def _along_the_loads(problem: Problem) -> Floats:
    """The axes whose x is nearest to the first shear or eccentricity that there is, and which suit the footing."""
    ground_has_inertia = (problem.kh * (problem.weights + problem.surcharges[0, 2])).any()
    if ground_has_inertia or not problem.section.is_level:
        return np.eye(3)
    pushes = []
    for fx, _, mz, fz, mx, _ in loads_of(problem):
        pushes += [np.array([fx, fz]), np.array([-mz, mx])]
    push = next((each for each in pushes if each.any()), np.zeros(2))
    if not push[1]:
        return np.eye(3)
    if problem.case.given_footing.shape == "circle":
        return _turn(*push / length(push))
    return _turn(0.0, 1.0) if abs(push[1]) > abs(push[0]) else np.eye(3)
