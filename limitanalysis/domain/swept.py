"""The ground about a pad or a tank in three dimensions: a section that is swept around the footing's outline.

A circle has two meshes. The stress field's polygon lies within the disc, and the velocity field's around it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.mesh.cut import cut, fanned
from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan, swept
from limitanalysis.domain.carving import carved, named_by_place
from limitanalysis.domain.domain import Domain, Goal
from limitanalysis.domain.solid import solid_domain
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.problem.problem import Problem


@dataclass(frozen=True)
class Degrees:
    """The degrees of the polynomials of the two fields."""

    stress: int
    velocity: int
    #: The strength is imposed on the stress's coefficients of a degree this much higher, which lie closer to it.
    #: Only results stored up to early 0.3.0 have it.
    stress_raise: int = 0
    cuts: int = 1  #: the pieces into which each edge is cut, for the strength and the flow rule


@dataclass(frozen=True, eq=False)
class SweptMesh:
    """A ``Discretisation`` of tetrahedra: a section of a box, how finely it is swept, and the degrees that suit it."""

    box: SweptBox
    section: SimplexMesh  #: triangles in (r, y), whose first node is the footing's edge
    slices: int  #: sectors to a quarter
    degrees: Degrees
    #: Whether the stress has a fan where the shaken extent meets frictional ground. Fields stored by 0.2.0 have none.
    has_extent_fan: bool = True
    #: The tetrahedra of a stored field in ground that is not level. They are read, and not carved again.
    stored: SimplexMesh | None = None

    def __len__(self) -> int:
        return int(self.stress_domain.mesh.bounded.sum())

    @property
    def problem(self) -> Problem:
        """The problem that is solved in the box."""
        return self.box.problem

    @property
    def goal(self) -> Goal:
        """What is bounded."""
        return self.box.goal

    @property
    def limits(self) -> dict[str, float]:
        """The box's walls, in the case's coordinates. It reaches ``across`` to each side of z = 0."""
        x, y = self.problem.origin
        unit = self.problem.length
        footing = self.problem.case.given_footing
        margin = unit * (self.box.reach - self.box.rim)
        along = footing.width / 2 + margin
        across = (footing.width if footing.length is None else footing.length) / 2 + margin
        return {"left": x - along, "right": x + along, "bottom": y + unit * self.box.bottom, "across": across}

    def posed(self, problem: Problem, goal: Goal) -> "SweptMesh":
        """This mesh under another problem with the same zones, or with another goal."""
        return replace(self, box=replace(self.box, problem=problem, goal=goal))

    def plan(self, *, around: bool) -> Plan:
        """The sweep of the velocity field, ``around`` a circle, or else that of the stress field."""
        return self.box.plan(self.slices, around=around)

    @cached_property
    def stress_domain(self) -> Domain:
        """All the ground between the mirrors, to infinity."""
        return self.domain_of(self.whole_mesh(for_velocity=False), around=False)

    @cached_property
    def velocity_domain(self) -> Domain:
        """The ground in the box."""
        mesh = self.whole_mesh(for_velocity=True)
        return self.domain_of(mesh.only(mesh.bounded), around=True)

    def domain_of(self, mesh: SimplexMesh, *, around: bool) -> Domain:
        """Tetrahedra of the box with the strength and loads of its problem."""
        domain = solid_domain(self, self.box, self.plan(around=around), mesh, around=around)
        return replace(domain, cuts=self.degrees.cuts)

    def whole_mesh(self, *, for_velocity: bool) -> SimplexMesh:
        """The tetrahedra of one field, with the endless ones. Only the stress needs fans at the surface."""
        box, plan = self.box, self.plan(around=for_velocity)
        if self.stored is not None:
            return named_by_place(self.stored, box, plan)
        # The x and the z of the plan, in which a quarter is mirrored to make half of the ground or all of it.
        mirrored = {1: (0, 2), 2: (0,)}.get(box.copies, ())
        if not box.is_level:
            band = float(np.abs(box.ground.section.corners[:, 0]).max(initial=0.0))
            return carved(swept(self.section, plan, mirrored, band), box, plan, with_fans=not for_velocity)
        mesh = swept(self.section, plan, mirrored, box.extent[0] if box.extent else 0.0)
        return self._cut_at_extent(mesh, with_fan=self.has_extent_fan and not for_velocity)

    def _cut_at_extent(self, mesh: SimplexMesh, *, with_fan: bool) -> SimplexMesh:
        """Make faces follow the sides and bottom of shaken level ground, with fans where its sides meet the surface."""
        if self.box.extent is None:
            return mesh
        problem = self.problem
        half, bottom = self.box.extent
        tolerance = problem.profile.tolerance
        mesh = cut(mesh, (0, 1, 0), bottom, tolerance)
        for x in (half, -half):
            mesh = cut(mesh, (1, 0, 0), x, tolerance, above=bottom)

        column = self.box.ground.column(0.0)
        surface = column[0].top
        clay = max([bottom, *(top for zone, top, _ in column if problem.strength(zone).friction_angle == 0)])
        if with_fan and clay < surface:
            # The shear under shaken sand must fall to nothing at the extent. A plane at 45° beyond it lets it.
            for sign in (1, -1):
                mesh = cut(mesh, (sign, 1, 0), half + surface, tolerance, above=clay)
        if problem.surcharges[0, 2]:
            # The surcharge's inertia ends at the extent, and no stress has a jump in shear there without a fan.
            # Of the nodes that are directions, only those along z run along the extent's side.
            x, _, z = mesh.points.T
            on_extent = np.where(mesh.is_point, np.abs(np.abs(x) - half) <= tolerance, np.abs(z) == 1)
            mesh = fanned(mesh, mesh.nodes_on("surface"), on_extent)
        return mesh
