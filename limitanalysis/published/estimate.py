"""What a paper's method returns: a value, and the slip surface behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from geometry.plane import Floats
from limitanalysis.results.result import FieldMesh, Status

#: Points of the plane as x + iy, in which a log spiral is an exponential.
Complexes = NDArray[np.complexfloating[Any, Any]]


@dataclass(frozen=True, eq=False)
class SlipSurface:
    """A critical shape about the centre of the footing's base, with y up. A factor's is in widths."""

    boundary: Floats  #: (points, 2), from the footing's far edge to the ground
    joints: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  #: (lines, 2 ends, 2), inside the moving soil
    pole: Floats | None = None  #: of the spiral or circle, where it is not the footing's edge
    #: (lines, 2): Sarma and Chen's compression and shear on each joint, per length, or for a factor over cB, qB or γB².
    joint_forces: Floats | None = None

    @property
    def bottom(self) -> float:
        """The y of the lowest point."""
        return float(self.boundary[:, 1].min())

    def scaled(self, length: float, force: float = 1.0) -> "SlipSurface":
        """The same shape with every length and every force multiplied."""
        pole = None if self.pole is None else self.pole * length
        forces = None if self.joint_forces is None else self.joint_forces * force
        return SlipSurface(self.boundary * length, self.joints * length, pole, forces)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A factor, or a capacity in the units of the input. It is 0 unless ``status`` is ``ok``."""

    value: float
    parameters: Mapping[str, float] = field(default_factory=dict)  #: of the critical shape; angles in degrees
    surface: SlipSurface | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    status: Status = "ok"

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, eq=False)
class SlipSurfaces:
    """The field of an answer: one surface for each factor that was minimised alone, by its label."""

    picture: ClassVar[str] = "slip_surface"
    surfaces: Mapping[str, SlipSurface]

    def mesh(self) -> FieldMesh:
        """Line cells. ``surface`` counts the surfaces from 1, and ``joint`` is 1 inside one, where the forces act."""
        lines, tags, forces = [], [], []
        for number, surface in enumerate(self.surfaces.values(), 1):
            sides, joints = np.stack([surface.boundary[:-1], surface.boundary[1:]], axis=1), surface.joints
            lines += [sides, joints]
            tags += [np.tile([number, 0.0], (len(sides), 1)), np.tile([number, 1.0], (len(joints), 1))]
            known = np.zeros((len(joints), 2)) if surface.joint_forces is None else surface.joint_forces
            forces += [np.zeros((len(sides), 2)), known]
        points = np.concatenate(lines).reshape(-1, 2)
        data = dict(zip(("surface", "joint"), np.concatenate(tags).T, strict=True))
        if any(surface.joint_forces is not None for surface in self.surfaces.values()):
            data |= dict(zip(("joint_compression", "joint_shear"), np.concatenate(forces).T, strict=True))
        return FieldMesh(points, {"line": np.arange(len(points)).reshape(-1, 2)}, {}, data)
