"""The cone program of the lower bound: a stress that may jump on every edge, with its tractions in balance."""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Flags, Floats, Integers, cross, length
from limitanalysis.cone.program import FIXED, Applied, Batch, Program, Solution
from limitanalysis.elements import bernstein
from limitanalysis.elements.box import Meshed


@dataclass(frozen=True, eq=False)
class Stresses:
    """An effective stress field, as Bernstein coefficients, and what it is meant to carry."""

    soil: Floats  #: (triangles, coefficients, 3)
    load: float  #: the footing's vertical force
    factor: float  #: on the ground's own loads


def _force_map(normals: Floats) -> Floats:
    """(..., 2, 3): the force on a plane from (σxx, σyy, τxy)."""
    x, y = normals[..., 0], normals[..., 1]
    return np.stack([np.stack([x, 0 * x, y], axis=-1), np.stack([0 * x, y, x], axis=-1)], axis=-2)


class LowerProgram:
    """The greatest load on the footing; or with a ``cap``, the greatest factor up to it on the ground's own loads."""

    def __init__(self, meshed: Meshed, degree: int, cuts: int, *, cap: float | None) -> None:
        self.meshed, self.degree = meshed, degree
        self.program = program = Program()
        free = ~self._unstressed()
        self.soil = np.full((*free.shape, 3), FIXED)
        self.soil[free] = program.variables(free.sum(), 3)
        self.load = program.variables(1) if meshed.domain.loaded else np.array([FIXED])
        self.factor = np.array([FIXED]) if cap is None else program.variables(1)
        self._left, self._right = meshed.along_edges(self.soil)
        program.charge(-1.0, self.load if cap is None else self.factor)
        if cap is not None:
            program.constrain("nonneg", -np.ones((1, 1, 1)), self.factor[None], cap)
        self._interior = self._equilibrium()
        self._tractions()
        if meshed.domain.loaded:
            self._footing()
        self._net = net = bernstein.net(degree, cuts)
        cohesion = meshed.cohesion(net @ bernstein.places(degree))
        combined = np.kron(net, np.eye(3)).reshape(len(net), 3, -1)
        self._yield: list[tuple[Flags, Applied]] = []
        for band, criterion in enumerate(meshed.problem.criteria):
            here = (free @ net.T > 0) & (meshed.bands == band)[:, None]
            triangle, place = np.nonzero(here)
            columns = self.soil.reshape(len(here), -1)[triangle]
            self._yield.append((here, program.apply(criterion.stress_form, combined[place], columns, cohesion[here])))

    def _unstressed(self) -> Flags:
        """On bare ground with no cohesion the stress can only be zero: the tip of the cone, where solvers stall."""
        meshed, mesh = self.meshed, self.meshed.mesh
        weak = meshed.cohesion(bernstein.places(self.degree)) == 0
        zero = np.zeros_like(weak)
        if not meshed.problem.surcharge.any():
            triangle, side = np.divmod(mesh.sides[meshed.surface, 0], 3)
            zero[triangle[:, None], bernstein.on_sides(self.degree)[side]] = True
            corners = bernstein.on_sides(self.degree)[:, 0]
            held = mesh.triangles[~weak[:, corners]]
            zero[:, corners] = np.isin(mesh.triangles, np.setdiff1d(mesh.edges[meshed.surface], held))
        return zero & weak

    def _balance(self, values: Floats, columns: Integers, dead: Floats) -> tuple[Flags, Batch]:
        """``values`` @ stresses + factor × ``dead`` = 0, in every row that has an unknown."""
        used = (columns != FIXED).any(axis=1) | dead.any(axis=1)
        values, columns, dead = values[used], columns[used], dead[used]
        if self.factor[0] == FIXED:
            return used, self.program.constrain("zero", values, columns, dead)
        columns = np.hstack([columns, np.broadcast_to(self.factor, (len(columns), 1))])
        return used, self.program.constrain("zero", np.concatenate([values, dead[..., None]], axis=2), columns)

    def _equilibrium(self) -> tuple[Flags, Batch]:
        meshed, parents = self.meshed, bernstein.parents(self.degree)
        sizes = 1 / np.linalg.norm(meshed.mesh.gradients, axis=(1, 2))
        divergence = _force_map(meshed.mesh.gradients * sizes[:, None, None]).swapaxes(1, 2).reshape(-1, 2, 9)
        dead = meshed.problem.body_forces[meshed.bands] * sizes[:, None] / self.degree
        values, dead = (np.repeat(each, len(parents), axis=0) for each in (divergence, dead))
        return self._balance(values, self.soil[:, parents].reshape(-1, 9), dead)

    def _tractions(self) -> None:
        meshed, count = self.meshed, self.degree + 1
        inward = _force_map(meshed.axes[:, 1])
        surcharge = meshed.problem.surcharge * np.abs(meshed.axes[:, 0, :1])
        both = np.concatenate([self._left, self._right], axis=2)
        for edges, values, columns, dead in (
            (meshed.inner, np.concatenate([inward, -inward], axis=2), both, 0 * surcharge),
            (meshed.surface, inward, self._left, surcharge),
            (meshed.mirror, inward[:, 1:], self._left, 0 * surcharge[:, 1:]),
        ):
            values, dead = (np.repeat(each[edges], count, axis=0) for each in (values, dead))
            self._balance(values, columns[edges].reshape(-1, columns.shape[2]), dead)

    def _footing(self) -> None:
        meshed, problem, count = self.meshed, self.meshed.problem, self.degree + 1
        inward, heights = _force_map(meshed.axes[:, 1]), meshed.edge_points(np.linspace(0, 1, count))[..., 1]
        for band, criterion in enumerate(problem.criteria):
            here = meshed.contact & (meshed.edge_bands[:, 0] == band)
            edge, place = np.nonzero(here[:, None] & (self._left[..., 0] != FIXED))
            form, cohesion = (
                criterion.contact(problem.case.footing.roughness).traction_form,
                problem.cohesion(heights, band),
            )
            self.program.apply(form, (meshed.axes @ inward)[edge], self._left[edge, place], cohesion[edge, place])

        edges = meshed.contact
        arms = meshed.edge_points(np.arange(1, count + 1) / (count + 1))[edges]
        forces = (inward[edges] * meshed.mesh.lengths[edges, None, None] / count).mT[:, None].repeat(count, axis=1)
        rows = np.concatenate([forces, cross(arms[:, :, None], forces)[..., None]], axis=3).reshape(-1, 3).T
        half = meshed.domain.half
        kept = np.array([not half, True, problem.case.footing.rotation and not half])
        values = np.column_stack([rows * (2 if half else 1), problem.load])[kept]
        self._balance(values[None], np.r_[self._left[edges].ravel(), self.load][None], problem.uplift[kept][None])

    def stresses(self, solution: Solution) -> Stresses:
        """The solver's field."""
        factor = 1.0 if self.factor[0] == FIXED else float(solution.at(self.factor)[0])
        return Stresses(solution.at(self.soil), float(solution.at(self.load)[0]), factor)

    def flow(self, solution: Solution) -> Floats:
        """(triangles, coefficients, 3): the multipliers of yield, as strain rate × area. They show what holds the
        bound down."""
        found = np.zeros((len(self.soil), len(self._net), 3))
        for here, applied in self._yield:
            found[here] = applied.forces(solution)
        return self._net.T @ found

    def speeds(self, solution: Solution) -> Floats:
        """The multipliers of equilibrium, as a speed in each triangle."""
        mesh, (used, rows) = self.meshed.mesh, self._interior
        sizes = np.zeros(len(used))
        sizes[used] = length(solution.duals[rows])
        return sizes.reshape(len(mesh), -1).sum(axis=1) / (mesh.areas * np.linalg.norm(mesh.gradients, axis=(1, 2)))
