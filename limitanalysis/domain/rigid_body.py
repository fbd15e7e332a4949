"""The footing as a rigid body with up to six motions.

A motion is (u, v, ωz, w, ωx, ωy): the three of the plane of x and y, and then the three that leave it. A load has the
forces and moments that do work on those, about the centre of the base and per unit of its area.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geometry.plane import Flags, Floats
from limitanalysis.problem.problem import Problem

#: The number of motions, and those that keep to the plane of x and y.
MOTIONS = 6
IN_PLANE = slice(0, 3)
ACROSS = slice(3, 6)
#: Where the translations and the rotations along x, y and z stand in a motion.
_TRANSLATIONS = [0, 1, 3]
_ROTATIONS = [4, 5, 2]
#: The rotations that tilt the base.
_TILTS = [2, 4]
#: A component of a turned load that is below this share of the largest of its kind is only rounding.
_ROUNDING = 1e-12


def in_space(plane: Floats | Sequence[float]) -> Floats:
    """A load or a motion in the plane of x and y, with all six components."""
    return np.r_[plane, 0.0, 0.0, 0.0]


def loads_of(problem: Problem) -> tuple[Floats, Floats]:
    """The load on a problem's footing that grows, and that which is held, the water's included: six components each."""
    return np.r_[problem.load, problem.load_across], np.r_[problem.uplift + problem.held, problem.held_across]


def turned(load: Floats, rotation: Floats) -> Floats:
    """A load or a motion after a rotation (3, 3) about y."""
    found = np.zeros(MOTIONS)
    for kind in (_TRANSLATIONS, _ROTATIONS):
        vector = rotation @ load[kind]
        # ``::2`` takes (x, z), the components that a turn about y mixes.
        vector[::2] *= np.abs(vector[::2]) > _ROUNDING * np.abs(vector[::2]).max()
        found[kind] = vector
    return found


def velocity_map(points: Floats) -> Floats:
    """(..., dimension, 6): the matrix from a body's motion to its velocity at points (..., dimension).

    Its transpose takes a force at a point to its load on the body.
    """
    dimension = points.shape[-1]
    arms = np.zeros((*points.shape[:-1], 3))
    arms[..., :dimension] = points
    found = np.zeros((*points.shape[:-1], 3, MOTIONS))
    found[..., _TRANSLATIONS] = np.eye(3)
    # A unit rotation about each axis gives the velocity axis × arm.
    found[..., _ROTATIONS] = np.cross(np.eye(3), arms[..., None, :]).swapaxes(-1, -2)
    return found[..., :dimension, :]


def symmetric_motions(mirrors: Floats) -> Flags:
    """The motions that are their own images in vertical planes through the origin, with these normals (n, 3)."""
    kept = np.ones(MOTIONS, dtype=bool)
    for normal in mirrors:
        reflection = np.eye(3) - 2 * np.outer(normal, normal)
        # A rotation is an axial vector, so its image has the opposite sign to a translation's.
        kept[_TRANSLATIONS] &= np.isclose(np.diag(reflection), 1.0, rtol=0, atol=1e-12)
        kept[_ROTATIONS] &= np.isclose(np.diag(reflection), -1.0, rtol=0, atol=1e-12)
    return kept


@dataclass(frozen=True, eq=False)
class RigidBody:
    """The footing's motions and loads. Its contact is a boundary of the mesh."""

    free: Flags  #: the motions that nothing but the soil resists. A footing that is kept level cannot tilt
    symmetric: Flags  #: the motions that the mesh's mirrors allow
    load: Floats  #: the load that grows, per unit of its vertical force
    held: Floats  #: the loads that stay as they are: the structure's, and the water's
    #: A circle is meshed as a polygon. These are the loads of the soil and of the surcharge between the two outlines,
    #: which the footing takes over. Where the polygon lies within the circle they are negative.
    sliver_soil: Floats = field(default_factory=lambda: np.zeros(MOTIONS))
    sliver_surcharge: Floats = field(default_factory=lambda: np.zeros(MOTIONS))
    #: The rotation from the mesh's coordinates, in which motions and loads are given, to the problem's.
    axes: Floats = field(default_factory=lambda: np.eye(3))

    @classmethod
    def of(cls, problem: Problem, mirrors: Floats, axes: Floats | None = None) -> "RigidBody":
        """The footing of a problem, in a mesh with these planes of symmetry. With no footing, nothing is free."""
        free = np.full(MOTIONS, problem.loaded)
        free[_TILTS] = problem.turns
        axes = np.eye(3) if axes is None else axes
        load, held = (turned(each, axes.T) for each in loads_of(problem))
        return cls(free, symmetric_motions(mirrors), load, held, axes=axes)

    def in_problem_axes(self, motion: Floats) -> Floats:
        """A motion of the footing in the mesh, as it is in the problem's coordinates."""
        return turned(motion, self.axes)

    @property
    def motions(self) -> Flags:
        """The motions that the footing may have in this mesh."""
        return self.free & self.symmetric

    @property
    def dead_load(self) -> Floats:
        """All the load on the footing that does not grow."""
        return self.held + self.sliver_soil + self.sliver_surcharge
