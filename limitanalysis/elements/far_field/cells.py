"""The stress under a pad goes on in endless cells of its own mesh: prisms, wedges and corners."""

import math

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import FIXED, Solution
from limitanalysis.elements.equilibrium import StressUnknowns
from limitanalysis.elements.far_field.base import FarField
from limitanalysis.elements.far_field.face import rates_under_a_face


class EndlessCells(FarField):
    """Their stresses are unknowns like any other. This adds the tractions on their facets, and the rates of growth."""

    @property
    def rates_shape(self) -> tuple[int, ...]:
        """One stress tensor for each of the mesh's directions."""
        return len(self.domain.mesh.directions), 6

    def find_rates(self) -> Floats:
        """The growth of the six stresses along each direction, by the weight and inertia of the last layer."""
        mesh = self.domain.mesh
        directions = mesh.points[mesh.directions, :2]
        descends = ~mesh.is_point[mesh.cells] & (mesh.corners[..., 1] < 0)
        if not descends.any():
            return np.zeros(self.rates_shape)
        # Far to the left the layers are level, whatever the ground.
        deep = np.flatnonzero(descends.any(axis=1))
        zone = int(self.domain.zones[deep[mesh.centres[deep, 0].argmin()]])
        if math.isinf(self.domain.problem.profile.drop):
            in_plane = self._under_a_face(zone, directions)
        else:
            in_plane = -directions[:, 1:] * self._with_depth(zone)
        # In (σxx, σyy, σzz, τxy, τxz, τyz), σzz is put midway, so that it lies between the other principal stresses.
        lateral, vertical, shear = in_plane.T
        return np.column_stack([lateral, vertical, (lateral + vertical) / 2, shear, 0 * shear, 0 * shear])

    def _with_depth(self, zone: int) -> Floats:
        """The growth of (σxx, σyy, τxy) with depth in a zone under level ground."""
        problem = self.domain.problem
        # With depth, τxy grows by the body force's x and σyy by its y. The cohesion a + b x + c y grows by −c.
        shear, vertical = problem.body_forces[zone]
        lateral = vertical
        if shear:
            lateral = problem.strength(zone).asymptote.lateral_stress(vertical, shear, -problem.cohesions[zone, 2])
        return np.array([lateral, vertical, shear])

    def _under_a_face(self, zone: int, directions: Floats) -> Floats:
        """The growth of (σxx, σyy, τxy) along some directions (n, 2), where a zone lies under an endless face."""
        mesh, problem = self.domain.mesh, self.domain.problem
        found = np.zeros((len(directions), 3))
        if not problem.body_forces[zone].any():
            return found
        in_use = np.flatnonzero(np.isin(mesh.directions, mesh.cells) & directions.any(axis=1))
        # The rays point downwards, so they run anticlockwise as their x rises.
        fan = in_use[np.argsort(directions[in_use, 0])]
        rays = directions[fan]
        body_forces = np.tile(problem.body_forces[zone], (len(rays) - 1, 1))
        growth = rays @ problem.cohesions[zone, 1:]
        found[fan] = rates_under_a_face(rays, growth, body_forces, problem.strength(zone).asymptote)
        return found

    def weight_carried(self) -> Floats:
        """(cells, 3): the divergence of the stress that grows at the rates. It is none in a bounded cell."""
        mesh = self.domain.mesh
        at_nodes = np.zeros((len(mesh.points), 6))
        at_nodes[mesh.directions] = self.rates
        return np.einsum("tcis,tcs->ti", self.domain.kinematics.force_map(mesh.gradients), at_nodes[mesh.cells])

    def impose(self, stress: StressUnknowns) -> None:
        """Balance the tractions on the box's walls, and on every endless facet."""
        mesh = self.domain.mesh
        walls = mesh.bounded_facets & ~mesh.bounded[mesh.neighbours].all(axis=1)
        self._ties = stress.balance_facets(walls).inner
        self.endless_equations = [each.batch for each in stress.balance_facets(~mesh.bounded_facets)]
        columns = stress.soil[~mesh.bounded]
        self.endless_unknowns = columns[columns != FIXED]

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the tractions on the box's walls."""
        return self._ties.speeds(solution, len(self.domain.mesh.facets))
