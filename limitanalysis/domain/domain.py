"""A mesh with what holds on it: strength, loads, the footing and the kinds of boundary, as plain arrays.

The programs and the checks read a ``Domain`` alone, and so serve triangles and tetrahedra alike. A ``Discretisation``
makes one from a problem: ``SectionMesh`` for a strip or a circle in axial symmetry, and ``SweptMesh`` for a solid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol, Self

import numpy as np

from geometry import bernstein
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Flags, Floats, Integers
from limitanalysis.domain.kinematics import Kinematics
from limitanalysis.domain.rigid_body import RigidBody
from limitanalysis.problem.faces import Faces, faces
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.criterion import ContactLaw, Strength

#: What is bounded: the greatest load on the footing, minus the least, or the greatest factor on the ground's own loads.
Goal = Literal["greatest", "least", "ground"]


class Discretisation(Protocol):
    """A box of ground and the way in which it is meshed. It is all that must be kept to make its domains again."""

    @property
    def problem(self) -> Problem:
        """The problem that is solved in the box."""

    @property
    def goal(self) -> Goal:
        """What is bounded."""

    @property
    def stress_domain(self) -> "Domain":
        """The domain of the lower bound."""

    @property
    def velocity_domain(self) -> "Domain":
        """The domain of the upper bound."""

    @property
    def limits(self) -> dict[str, float]:
        """The box's walls, in the case's coordinates."""

    def __len__(self) -> int:
        """The number of cells in the box."""

    def posed(self, problem: Problem, goal: Goal) -> Self:
        """This mesh under another problem with the same zones, or with another goal."""


@dataclass(frozen=True, eq=False)
class CurvedSide:
    """Where the true side of an embedded circle may lie in a mesh of the polygon within it."""

    cells: Integers  #: the cells through which it may pass
    arcs: Floats  #: (those cells, 2, 3): the circle's normals at the two ends of each one's sector
    covered: Flags  #: the inner facets that the true base may cover


@dataclass(frozen=True, eq=False)
class Domain:
    """Everything is in the problem's units. A field that is linear on each cell or facet is given at its corners."""

    layout: Discretisation
    kinematics: Kinematics
    mesh: SimplexMesh
    footing: RigidBody
    #: The factor from a power in the mesh to that of the whole ground, per area of the base. It counts the mesh's
    #: mirror images: the mean of a field and its images is as good as any of them.
    symmetry_factor: float
    zones: Integers  #: the zone of the section in which each cell lies

    cohesion: Floats  #: (cells, corners)
    body_forces: Floats  #: (cells, corners, dimension)
    surcharges: Floats  #: (facets, corners, dimension): the force per size of facet
    water_pressures: Floats  #: (facets, corners): the jump in the water's pressure, which pushes along the normal

    surface: Flags  #: the facets of free ground
    contact: Flags  #: the facets that touch the footing
    bedrock: Flags  #: the facets that rest on rock
    mirror: Flags  #: the facets on a plane of symmetry
    cut: Flags  #: the outer facets beyond which the soil goes on
    interfaces: Flags  #: the facets between two materials
    bonded: Flags  #: the facets of the contact where soil moves with the footing, so that a jump lies in the soil

    apexes: Integers  #: the nodes at which the fields depend on the direction of approach, as at the footing's edge
    slips_on_cut: bool  #: whether the velocity may jump on the cut; if not, it falls to nothing there
    #: (cells, 2^corners): the parts of each cell on which the stress can only be zero. A part is a corner, an edge
    #: or a face, and its number has a bit for each of its corners.
    unstressed_parts: Flags
    curved_side: CurvedSide | None = None
    #: The strength and the flow rule hold on the coefficients of each cell's pieces, with its edges cut into so many.
    cuts: int = 1

    @property
    def problem(self) -> Problem:
        """The problem that is solved."""
        return self.layout.problem

    @property
    def goal(self) -> Goal:
        """What is bounded."""
        return self.layout.goal

    @property
    def corners(self) -> int:
        """The number of corners of a cell. A facet has one fewer."""
        return self.mesh.dimension + 1

    @cached_property
    def layers(self) -> Integers:
        """The number of each cell's soil."""
        return self.problem.layers[self.zones]

    @cached_property
    def facet_zones(self) -> Integers:
        """(facets, 2): the zones of each facet's two cells; on the boundary, the one zone twice."""
        return self.zones[self.mesh.neighbours]

    @cached_property
    def cell_measures(self) -> Floats:
        """The mean of the kinematics' measure over each cell."""
        return self.kinematics.measure(self.mesh.corners).mean(axis=1)

    @cached_property
    def facet_loads(self) -> Floats:
        """(facets, corners, dimension): the force of surcharge and water on each facet's first cell."""
        return self.surcharges + self.water_pressures[..., None] * self.mesh.normals[:, None]

    def soils(self) -> Iterator[tuple[Strength, Flags]]:
        """Each criterion that occurs in the mesh, with its cells."""
        for layer in np.unique(self.layers).tolist():
            yield self.problem.strengths[layer], self.layers == layer

    @cached_property
    def contact_zones(self) -> Integers:
        """The zone at each facet that would set the strength of a contact there: of two, the lower."""
        # The normal points into the first cell, so that is the lower one if the normal points down.
        return np.where(self.mesh.normals[:, 1] < 0, self.facet_zones[:, 0], self.facet_zones[:, 1])

    def contacts(self) -> Iterator[tuple[ContactLaw, Integers]]:
        """The law of each soil's contact with the footing, with the facets whose tractions must obey it."""
        touching = self.contact if self.curved_side is None else self.contact | self.curved_side.covered
        layers = self.problem.layers[self.contact_zones]
        for layer in np.unique(layers[touching]).tolist():
            yield self.problem.contact(layer), np.flatnonzero(touching & (layers == layer))

    def jump_faces(self, joints: Flags) -> list[Faces]:
        """The laws that a jump in velocity obeys on these joints in the soil, and on the contact.

        A *face* is the thin layer of one material along a facet, not a side of a tetrahedron. A facet may have two.
        """
        sliding = self.contact & ~self.bonded
        return faces(self.problem, self.facet_zones, joints | self.bonded, sliding, self.interfaces)

    def facet_cohesion(self, facets: Integers, zones: Integers) -> Floats:
        """(facets, corners): the cohesion of one zone beside each of some facets, at its corners."""
        # The cohesion depends only on (x, y), so a solid's z is dropped.
        return self.problem.cohesion(self.mesh.facet_corners[facets, :, :2], zones[:, None])

    def unstressed(self, degree: int) -> Flags:
        """(cells, coefficients): those of a stress that can only be zero, because they lie on bare cohesionless ground.

        They are at the tip of the cone, where solvers stall, and so are left out of the program.
        """
        return self.unstressed_parts[:, part_numbers(bernstein.powers(degree, self.corners) > 0)]


def part_numbers(has_corner: Flags) -> Integers:
    """The number of each part of a cell, from which of the cell's corners (..., corners) it has."""
    return has_corner @ 2 ** np.arange(has_corner.shape[-1])
