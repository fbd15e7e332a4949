"""A box of a section and its mesh of triangles: the layout of a strip, and of a circle in axial symmetry.

The box holds every corner of the section, so the ground beyond it is in level layers, or under an endless face. Its
size changes only how sharp the bounds are.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Flags, Floats, Integers
from limitanalysis.domain.domain import Domain, Goal, part_numbers
from limitanalysis.domain.kinematics import PLANE, Kinematics
from limitanalysis.domain.rigid_body import RigidBody
from limitanalysis.problem.faces import between_materials
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.terrain import AIR


@dataclass(frozen=True, eq=False)
class Box:
    """The part of a section that is meshed, in the problem's units. Velocities vanish beyond it, and stresses go on."""

    problem: Problem
    goal: Goal
    left: float
    right: float
    bottom: float
    kinematics: Kinematics = PLANE

    @property
    def is_halved(self) -> bool:
        """Whether only x ≥ 0 is meshed: about an axis, or because the loaded problem is its own mirror image."""
        return self.kinematics.has_axis or (self.problem.loaded and self.problem.is_symmetric)

    @cached_property
    def walls(self) -> tuple[float, float, float]:
        """Where the ground is cut: left, right and below. A box that reaches the bedrock is cut below that."""
        on_rock = self.bottom <= self.problem.profile.bedrock
        return 0.0 if self.is_halved else self.left, self.right, self.bottom - 1 if on_rock else self.bottom

    @cached_property
    def polygons(self) -> tuple[np.ndarray, Integers]:
        """The soil in the box as shapely polygons, and the zone of each."""
        left, right, bottom = self.walls
        polygons, zones = self.problem.section.polygons
        clipped = shapely.intersection(polygons, shapely.box(left, bottom, right, self.problem.profile.top + 1))
        parts, source = shapely.get_parts(clipped, return_index=True)
        has_area = shapely.area(parts) > 0
        return parts[has_area], zones[source[has_area]]

    def named(self, mesh: SimplexMesh) -> SimplexMesh:
        """A mesh of the box with its boundaries: ``surface``, ``contact``, ``bedrock``, ``cut`` and ``mirror``."""

        def names(ends: Floats) -> dict[str, Flags]:
            found = self.problem.section.boundaries(ends, self.walls)
            mirror = (ends[..., 0] == 0).all(axis=1) & self.is_halved
            return found | {"cut": found["cut"] & ~mirror, "mirror": mirror}

        return mesh.named(names)


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """A ``Discretisation`` of triangles. The mesh's regions are zones, and both bounds can use it as it is."""

    box: Box
    mesh: SimplexMesh
    apexes: Integers  #: the nodes that have fans

    def __len__(self) -> int:
        return len(self.mesh)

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
        """The box's walls, in the case's coordinates."""
        corners = np.array([[self.box.left, self.box.bottom], [self.box.right, 0.0]])
        (left, bottom), (right, _) = self.problem.to_case(corners).tolist()
        return {"left": left, "right": right, "bottom": bottom}

    def posed(self, problem: Problem, goal: Goal) -> "SectionMesh":
        """This mesh under another problem with the same zones, or with another goal."""
        return replace(self, box=replace(self.box, problem=problem, goal=goal))

    @property
    def stress_domain(self) -> Domain:
        """The domain of the lower bound."""
        return self.domain

    @property
    def velocity_domain(self) -> Domain:
        """The domain of the upper bound."""
        return self.domain

    @cached_property
    def domain(self) -> Domain:
        """The mesh with the strength and loads of its problem."""
        problem, mesh = self.problem, self.mesh
        zones = mesh.regions
        left, right = zones[mesh.neighbours].T
        surface = mesh.boundary("surface")
        cohesion = problem.cohesion(mesh.corners, zones[:, None])

        # A surcharge is given per horizontal length.
        surcharges = np.zeros(mesh.facet_corners.shape)
        surcharges[surface] = problem.surcharge_along(mesh.facet_corners[surface], left[surface])
        surcharges *= np.abs(mesh.normals[:, None, 1:])
        water_pressures = problem.pressure_jumps(mesh.facet_corners, left, np.where(surface, AIR, right))
        pressed = np.any(surcharges, axis=(1, 2)) | np.any(water_pressures, axis=1)

        # The normals of the planes of symmetry: z, and x.
        along_the_strip, across_it = np.eye(3)[[2, 0]]
        mirrors = [along_the_strip, across_it] if self.box.is_halved else [along_the_strip]
        return Domain(
            layout=self,
            kinematics=self.box.kinematics,
            mesh=mesh,
            footing=RigidBody.of(problem, np.array(mirrors)),
            symmetry_factor=2.0 if self.box.is_halved else 1.0,
            zones=zones,
            cohesion=cohesion,
            body_forces=problem.body_forces[zones, None].repeat(3, axis=1),
            surcharges=surcharges,
            water_pressures=water_pressures,
            surface=surface,
            contact=mesh.boundary("contact"),
            bedrock=mesh.boundary("bedrock"),
            mirror=mesh.boundary("mirror"),
            cut=mesh.boundary("cut"),
            interfaces=between_materials(problem, mesh.facet_corners, zones[mesh.neighbours]),
            bonded=np.zeros_like(surface),
            apexes=self.apexes,
            slips_on_cut=True,
            unstressed_parts=self._unstressed_parts(cohesion, surface & ~pressed, pressed),
        )

    def _unstressed_parts(self, cohesion: Floats, bare: Flags, pressed: Flags) -> Flags:
        """The bare edges of frictional soil with no cohesion, and their nodes that touch no other soil or load."""
        mesh, problem = self.mesh, self.problem
        frictional = np.array([strength.friction_angle > 0 for strength in problem.strengths])
        weak = (cohesion == 0) & frictional[problem.layers[mesh.regions], None]
        # A *part* here is a set of a triangle's corners, numbered with a bit for each: one is a node, and two an edge.
        parts = np.zeros((len(mesh), 2**3), dtype=bool)

        triangles = mesh.neighbours[bare, 0]
        ends = mesh.corners_in_cells[bare, 0]
        parts[triangles, part_numbers(np.any(np.eye(3, dtype=bool)[ends], axis=1))] = weak[
            triangles[:, None], ends
        ].all(1)

        nodes = np.setdiff1d(mesh.facets[bare], np.r_[mesh.cells[~weak], mesh.facets[pressed].ravel()])
        parts[:, part_numbers(np.eye(3, dtype=bool))] = np.isin(mesh.cells, nodes)
        return parts
