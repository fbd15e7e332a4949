"""What zones of shear add to a mechanism's cone program: a quadratic velocity in each of their triangles."""

import numpy as np

from geometry import bernstein
from geometry.layout import AIR, Layout
from geometry.plane import Floats, Integers, cross, length, turned
from limitanalysis.cone.program import FIXED, Program
from limitanalysis.problem.problem import Problem

#: An edge's three stations are then the Bernstein coefficients of its jump.
DEGREE = 2
_COUNT = len(bernstein.powers(DEGREE))


class ZoneTerms:
    """The unknowns are the Bernstein coefficients of the velocity, which may jump on every side of a triangle."""

    def __init__(self, layout: Layout, problem: Problem, program: Program) -> None:
        self.layout, self.problem, self.program = layout, problem, program
        self.velocities = program.variables(len(layout.triangles), _COUNT, 2)
        corners = layout.nodes[layout.triangles]
        opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        self._areas = cross(opposite[:, 0], opposite[:, 1]) / 2
        self._corners, self._gradients = corners, turned(opposite) / (2 * self._areas[:, None, None])
        self._grounds = problem.section.zone_at(corners.mean(axis=1))

        edge, side = np.nonzero(layout.bodies >= layout.rigid)
        triangle, count = layout.bodies[edge, side] - layout.rigid, len(layout.edges)
        shares = bernstein.edge_places(DEGREE)
        offsets = shares @ layout.ends[edge] - corners[triangle].mean(axis=1, keepdims=True)
        values = bernstein.basis(DEGREE, 1 / 3 + offsets @ self._gradients[triangle].mT)
        #: (edges, sides, stations, coefficients): from a triangle's coefficients to those along an edge
        self._traces = np.zeros((count, 2, DEGREE + 1, _COUNT))
        self._traces[edge, side] = (np.linalg.inv(bernstein.basis(DEGREE, shares)) @ values).round(13)
        self._columns = np.full((count, 2, _COUNT, 2), FIXED)
        self._columns[edge, side] = self.velocities[triangle]

    def impose_flow_rule(self, *, charged: bool) -> None:
        """On each coefficient of the strain rate, which is linear, times a size that makes it a velocity."""
        sizes = 1 / np.linalg.norm(self._gradients, axis=(1, 2))
        slopes = DEGREE * self._gradients * sizes[:, None, None]
        strain = np.zeros((len(sizes), 3, 3, 2))
        strain[:, 0, :, 0], strain[:, 1, :, 1], strain[:, 2] = slopes[..., 0], slopes[..., 1], slopes[..., ::-1]
        columns = self.velocities[:, bernstein.parents(DEGREE)].reshape(-1, 3, 6)
        cohesion = self.problem.cohesion(bernstein.centroids(DEGREE - 1) @ self._corners, self._grounds[:, None])
        strength = cohesion * (charged * self._areas / sizes / 3)[:, None]
        for layer, criterion in enumerate(self.problem.strengths):
            here = self.problem.layers[self._grounds] == layer
            if here.any():
                inputs = strain[here].reshape(-1, 3, 6).repeat(3, axis=0)
                self.program.apply(criterion.strain_form, inputs, columns[here].reshape(-1, 6), strength[here].ravel())

    def jumps(self, edge: Integers, station: Integers, tangents: Floats) -> tuple[Floats, Integers]:
        """The slip and opening (n, 2, m) that the triangles give at some stations, and their unknowns (n, m)."""
        axes, traces = np.stack([tangents, turned(tangents)], axis=1), self._traces[edge, :, station]
        jumps = np.einsum("nsc,s,nax->nascx", traces, [1.0, -1.0], axes)
        return jumps.reshape(len(edge), 2, 4 * _COUNT), self._columns[edge].reshape(len(edge), 4 * _COUNT)

    def dead_loads(self, thrusts: Floats) -> tuple[Floats, Integers]:
        """The work of the ground's own loads on each unknown, given the water's ``thrusts`` at the stations."""
        layout, problem = self.layout, self.problem
        weight = (problem.body_forces[self._grounds] * self._areas[:, None] / _COUNT)[:, None].repeat(_COUNT, axis=1)
        steps = layout.ends[:, 1] - layout.ends[:, 0]
        shadows = np.abs(steps[:, 0]) * (layout.bodies[:, 1] == AIR)
        surcharges = problem.surcharge_along(layout.ends, layout.zones[:, 0]) * shadows[:, None, None]
        forces = bernstein.products(1, DEGREE, 2).T @ surcharges
        forces += thrusts[: len(steps), :, None] * (turned(steps) / length(steps)[:, None])[:, None]
        work = np.concatenate([weight.ravel(), (self._traces[:, 0].mT @ forces).ravel()])
        return work, np.concatenate([self.velocities.ravel(), self._columns[:, 0].ravel()])
