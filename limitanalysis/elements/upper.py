"""The cone program of the upper bound: a velocity that is continuous, but for jumps on chosen edges."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometry.plane import Flags, Floats, Integers, cross
from limitanalysis.cone.program import FIXED, Applied, Program, Solution
from limitanalysis.elements import bernstein
from limitanalysis.elements.box import Meshed


@dataclass(frozen=True, eq=False)
class Velocities:
    """A velocity field, as Bernstein coefficients."""

    soil: Floats  #: (triangles, coefficients, 2)
    footing: Floats  #: (u, v, ω)
    parts: Floats  #: (edges, coefficients, 2): the second material's share of a jump between two


class UpperProgram:
    """The collapse that the box's goal asks for; or with ``collapse``, the least factor on all loads that are held."""

    def __init__(self, meshed: Meshed, degree: int, *, collapse: bool = False, discontinuous: bool = False) -> None:
        self.meshed, self.degree = meshed, degree
        self.program = program = Program()
        problem, box = meshed.problem, meshed.box
        # The velocity at an apex depends on the direction, so the rays of its fan are joints too.
        spokes = meshed.inner & (np.isin(meshed.mesh.edges, meshed.apexes).any(axis=1) | discontinuous)
        self.joints: Flags = meshed.at_rest | meshed.interfaces | spokes
        self.soil = self._unknowns()
        free = np.array([not box.half, True, problem.turns and not box.half]) & problem.loaded
        self.footing = np.full(3, FIXED)
        self.footing[free] = program.variables(free.sum())
        self.parts = np.full((len(meshed.inner), degree + 1, 2), FIXED)
        self._flow = self._flow_rule()
        self._jumps()
        # A collapse moves small triangles fast and large ones slowly. Told so, the solver needs far fewer iterations.
        program.expect(self.soil, 1 / np.sqrt(meshed.mesh.areas)[:, None, None])
        program.expect(self.footing, 1.0)

        work, columns = self._dead_loads(0.5 if box.half else 1.0)
        if collapse or box.goal == "ground":
            program.constrain("zero", work[None, None], columns[None], -1.0)
            if problem.loaded:
                # A little more than none, so that the solver's rounding cannot let the load resist.
                program.constrain("nonneg", problem.load[None, None], self.footing[None], -1e-6)
        else:
            program.charge(-work, columns)
            program.constrain(
                "zero", problem.load[None, None], self.footing[None], 1.0 if box.goal == "least" else -1.0
            )

    def _unknowns(self) -> Integers:
        """Coefficients are shared across every inner edge that is not a joint."""
        meshed = self.meshed
        own = np.arange(len(meshed.mesh) * len(bernstein.powers(self.degree))).reshape(len(meshed.mesh), -1)
        left, right = meshed.along_edges(own)
        tied = meshed.inner & ~self.joints
        ties = sparse.coo_matrix((np.ones(left[tied].size), (left[tied].ravel(), right[tied].ravel())), (own.size,) * 2)
        count, shared = connected_components(ties, directed=False)
        free = np.ones((count, 2), dtype=bool)
        free[shared[left[meshed.mirror]], 0] = False
        columns = np.full((count, 2), FIXED)
        columns[free] = self.program.variables(free.sum())
        return columns[shared[own]]

    def _flow_rule(self) -> list[tuple[Flags, Floats, Applied]]:
        """On each coefficient of the strain rate, times its triangle's size so that all rows are velocities."""
        meshed, mesh, parents = self.meshed, self.meshed.mesh, bernstein.parents(self.degree)
        sizes = 1 / np.linalg.norm(mesh.gradients, axis=(1, 2)) / self.degree
        slopes = self.degree * mesh.gradients * sizes[:, None, None]
        strain = np.zeros((len(mesh), 3, 3, 2))
        strain[:, 0, :, 0], strain[:, 1, :, 1], strain[:, 2] = slopes[..., 0], slopes[..., 1], slopes[..., ::-1]
        weights = mesh.areas / sizes / len(parents)
        strength = meshed.cohesion(bernstein.centroids(self.degree - 1)) * weights[:, None]
        imposed = []
        for layer, criterion in enumerate(meshed.problem.strengths):
            here = meshed.layers == layer
            inputs = np.repeat(strain[here].reshape(-1, 3, 6), len(parents), axis=0)
            columns = self.soil[here][:, parents].reshape(-1, 6)
            applied = self.program.apply(criterion.strain_form, inputs, columns, strength[here].ravel())
            imposed.append((here, weights[here], applied))
        return imposed

    def _jumps(self) -> None:
        meshed, count = self.meshed, self.degree + 1
        left, right = meshed.along_edges(self.soil)
        beyond = np.full((len(left), count, 3), FIXED)
        beyond[meshed.inner, :, :2], beyond[meshed.contact] = right[meshed.inner], self.footing
        points, axes = meshed.edge_points(np.linspace(0, 1, count)), meshed.axes[:, None]
        centres = meshed.edge_points(np.arange(1, count + 1) / (count + 1))
        all_faces = meshed.faces(self.joints)
        for shared in (each.edges for each in all_faces if each.share == "part"):
            self.parts[shared] = self.program.variables(len(shared), count, 2)
        for each in all_faces:
            edges = each.edges
            along = np.broadcast_to(axes[edges], (len(edges), count, 2, 2))
            jumps = np.concatenate([along, -along, -cross(points[edges, :, None], along)[..., None]], axis=3)
            columns = np.concatenate([left[edges], beyond[edges], self.parts[edges]], axis=2).reshape(-1, 7)
            strength = meshed.problem.cohesion(centres[edges], each.zones[:, None]) * meshed.mesh.lengths[edges, None]
            inputs = each.inputs(jumps.reshape(-1, 2, 5), along[..., 0, :].reshape(-1, 2))
            self.program.apply(each.law.jump_form, inputs, columns, strength.ravel() / count)

    def _dead_loads(self, share: float) -> tuple[Floats, Integers]:
        meshed, problem, lengths = self.meshed, self.meshed.problem, self.meshed.mesh.lengths[:, None]
        weight = problem.body_forces[meshed.zones] * meshed.mesh.areas[:, None] / self.soil.shape[1]
        linear = bernstein.products(1, self.degree, 2)
        water = meshed.pressures @ linear * lengths
        on_edges = linear.T @ meshed.surcharges * lengths[..., None] + water[..., None] * meshed.axes[:, None, 1]
        # Between two materials the water presses on the film between their two shares of the jump.
        loads = [
            np.broadcast_to(weight[:, None], self.soil.shape),
            on_edges,
            -water,
            share * (problem.uplift + problem.held),
        ]
        columns = [self.soil, meshed.along_edges(self.soil)[0], self.parts[..., 1], self.footing]
        return np.concatenate([each.ravel() for each in loads]), np.concatenate([each.ravel() for each in columns])

    def velocities(self, solution: Solution) -> Velocities:
        """The solver's field."""
        return Velocities(solution.at(self.soil), solution.at(self.footing), solution.at(self.parts))

    def stresses(self, solution: Solution) -> Floats:
        """(triangles, coefficients, 3): the multipliers as stresses. They are in equilibrium only on average."""
        found = np.zeros((len(self.soil), len(bernstein.powers(self.degree - 1)), 3))
        for here, weights, applied in self._flow:
            found[here] = applied.forces(solution).reshape(-1, *found.shape[1:]) / weights[:, None, None]
        return found
