"""The cone program of the upper bound: a velocity that is continuous, but for jumps on chosen edges."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers, cross
from limitanalysis.cone.program import FIXED, Applied, Program, Solution
from limitanalysis.elements.box import Meshed


@dataclass(frozen=True, eq=False)
class Velocities:
    """A velocity field, as Bernstein coefficients."""

    soil: Floats  #: (triangles, coefficients, 2)
    footing: Floats  #: (u, v, ω)
    parts: Floats  #: (edges, coefficients, 2): the second material's share of a jump between two
    hoop: Floats | None = None  #: (triangles, coefficients of one degree less): under a circle, the hoop strain rate


class UpperProgram:
    """The collapse that the box's goal asks for; or with ``collapse``, the least factor on all loads that are held."""

    def __init__(self, meshed: Meshed, degree: int, *, collapse: bool = False, discontinuous: bool = False) -> None:
        self.meshed, self.degree = meshed, degree
        self.program = program = Program()
        problem, box = meshed.problem, meshed.box
        # The velocity at an apex depends on the direction, so the rays of its fan are joints too.
        spokes = meshed.inner & (np.isin(meshed.mesh.edges, meshed.apexes).any(axis=1) | discontinuous)
        self.joints: Flags = meshed.at_rest | meshed.interfaces | spokes
        self.soil, self.hoop, self._maps = self._unknowns()
        free = np.array([not box.half, True, problem.turns and not box.half]) & problem.loaded
        self.footing = np.full(3, FIXED)
        self.footing[free] = program.variables(free.sum())
        self.parts = np.full((len(meshed.inner), degree + 1, 2), FIXED)
        self._flow = self._flow_rule()
        self._jumps()
        # A collapse moves small triangles fast and large ones slowly. Told so, the solver needs far fewer iterations.
        speeds = 1 / np.sqrt(meshed.mesh.areas * meshed.measure)[:, None]
        program.expect(self.soil[..., :2], speeds[..., None])
        program.expect(
            self.hoop, speeds / meshed.mesh.corners[..., 0].mean(axis=1, keepdims=True) if self.hoop.size else 1.0
        )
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

    def _unknowns(self) -> tuple[Integers, Integers, Floats]:
        """The unknowns (triangles, coefficients, m) of each coefficient, those of the hoop strain rate, and the maps
        (triangles, coefficients, 2, m) from the first to the velocity.

        Under a circle the radial velocity is the radius times the hoop strain rate, so no rate has a pole.
        """
        meshed, degree = self.meshed, self.degree
        count, shared = self._shared(degree)
        free = np.ones((count, 2), dtype=bool)
        free[shared if meshed.kinematics.revolves else meshed.along_edges(shared)[0][meshed.mirror], 0] = False
        columns = np.full((count, 2), FIXED)
        columns[free] = self.program.variables(free.sum())
        maps = np.broadcast_to(np.eye(2), (*shared.shape, 2, 2))
        if not meshed.kinematics.revolves:
            return columns[shared], np.full((len(shared), 0), FIXED), maps
        count, lower = self._shared(degree - 1)
        hoop, radii = (
            self.program.variables(count)[lower],
            bernstein.places(degree) * meshed.mesh.corners[:, None, :, 0],
        )
        columns = np.concatenate([columns[shared], hoop[:, bernstein.children(degree)]], axis=2)
        return columns, hoop, np.concatenate([maps, np.stack([radii, 0 * radii], axis=2)], axis=3)

    def _shared(self, degree: int) -> tuple[int, Integers]:
        """The count and the numbers of coefficients that are shared across every inner edge that is not a joint."""
        meshed = self.meshed
        own = np.arange(len(meshed.mesh) * len(bernstein.powers(degree))).reshape(len(meshed.mesh), -1)
        left, right = meshed.along_edges(own)
        tied = meshed.inner & ~self.joints
        ties = sparse.coo_matrix((np.ones(left[tied].size), (left[tied].ravel(), right[tied].ravel())), (own.size,) * 2)
        count, shared = connected_components(ties, directed=False)
        return count, shared[own]

    def _flow_rule(self) -> list[tuple[Flags, Floats, Applied]]:
        """On each coefficient of the strain rate, times its triangle's size so that all rows are velocities."""
        meshed, mesh, parents = self.meshed, self.meshed.mesh, bernstein.parents(self.degree)
        sizes = 1 / np.linalg.norm(mesh.gradients, axis=(1, 2)) / self.degree
        slopes, kinematics = self.degree * mesh.gradients * sizes[:, None, None], meshed.kinematics
        strain = np.zeros((len(mesh), 3, 3, 2))
        strain[:, 0, :, 0], strain[:, 1, :, 1], strain[:, 2] = slopes[..., 0], slopes[..., 1], slopes[..., ::-1]
        inputs = np.einsum("tkix,tpixm->tpkim", strain, self._maps[:, parents]).reshape(len(mesh), len(parents), 3, -1)
        columns = self.soil[:, parents].reshape(len(mesh), len(parents), -1)
        if kinematics.revolves:
            inputs, columns = np.pad(inputs, ((0, 0), (0, 0), (0, 1), (0, 1))), np.dstack([columns, self.hoop])
            inputs[..., -1, -1] = sizes[:, None]
        weights = mesh.areas / sizes / len(parents)
        strength = kinematics.moments(meshed.cohesion(np.eye(3)), mesh.corners, self.degree - 1)
        strength *= (mesh.areas / sizes)[:, None]
        imposed = []
        for layer, criterion in enumerate(meshed.problem.strengths):
            here, form = meshed.layers == layer, kinematics.criterion(criterion).strain_form
            points = (each[here].reshape(-1, *each.shape[2:]) for each in (inputs, columns, strength))
            imposed.append((here, weights[here], self.program.apply(form, *points)))
        return imposed

    def _jumps(self) -> None:
        meshed, count = self.meshed, self.degree + 1
        (left, right), (from_left, from_right) = meshed.along_edges(self.soil), meshed.along_edges(self._maps)
        right = np.where(meshed.inner[:, None, None], right, FIXED)
        footing = np.broadcast_to(np.where(meshed.contact[:, None, None], self.footing, FIXED), (len(left), count, 3))
        points, axes = meshed.edge_points(np.linspace(0, 1, count)), meshed.axes[:, None]
        all_faces = meshed.faces(self.joints)
        for shared in (each.edges for each in all_faces if each.share == "part"):
            self.parts[shared] = self.program.variables(len(shared), count, 2)
        for each in all_faces:
            edges = each.edges
            along = np.broadcast_to(axes[edges], (len(edges), count, 2, 2))
            turning = cross(points[edges, :, None], along)[..., None]
            jumps = np.concatenate([along @ from_left[edges], -along @ from_right[edges], -along, -turning], axis=3)
            columns = np.concatenate([left[edges], right[edges], footing[edges], self.parts[edges]], axis=2)
            cohesion = meshed.problem.cohesion(meshed.ends[edges], each.zones[:, None])
            strength = meshed.kinematics.moments(cohesion, meshed.ends[edges], self.degree)
            strength *= meshed.mesh.lengths[edges, None]
            inputs = each.inputs(jumps.reshape(-1, *jumps.shape[2:]), along[..., 0, :].reshape(-1, 2))
            self.program.apply(each.law.jump_form, inputs, columns.reshape(len(inputs), -1), strength.ravel())

    def _dead_loads(self, share: float) -> tuple[Floats, Integers]:
        meshed, problem, lengths = self.meshed, self.meshed.problem, self.meshed.mesh.lengths[:, None]
        forces = (problem.body_forces[meshed.zones] * meshed.mesh.areas[:, None])[:, None].repeat(3, axis=1)
        weight = meshed.kinematics.moments(forces, meshed.mesh.corners, self.degree)
        water = meshed.kinematics.moments(meshed.pressures, meshed.ends, self.degree) * lengths
        on_edges = meshed.kinematics.moments(meshed.surcharges, meshed.ends, self.degree) * lengths[..., None]
        on_edges += water[..., None] * meshed.axes[:, None, 1]
        # Between two materials the water presses on the film between their two shares of the jump.
        loads = [
            weight[:, :, None] @ self._maps,
            on_edges[:, :, None] @ meshed.along_edges(self._maps)[0],
            -water,
            share * (problem.uplift + problem.held),
        ]
        columns = [self.soil, meshed.along_edges(self.soil)[0], self.parts[..., 1], self.footing]
        return np.concatenate([each.ravel() for each in loads]), np.concatenate([each.ravel() for each in columns])

    def velocities(self, solution: Solution) -> Velocities:
        """The solver's field."""
        soil, hoop = (self._maps @ solution.at(self.soil)[..., None])[..., 0], solution.at(self.hoop)
        return Velocities(soil, solution.at(self.footing), solution.at(self.parts), hoop if hoop.size else None)

    def stresses(self, solution: Solution) -> Floats:
        """The multipliers as coefficients of stress, times the measure. They are in equilibrium only on average."""
        found = np.zeros((len(self.soil), len(bernstein.powers(self.degree - 1)), 3 + self.meshed.kinematics.revolves))
        for here, weights, applied in self._flow:
            found[here] = applied.forces(solution).reshape(-1, *found.shape[1:]) / weights[:, None, None]
        return found
