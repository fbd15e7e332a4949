"""The cone program of the lower bound: a stress that may jump on every face, with its tractions in balance.

The cells beyond the box are treated as the others are. Their stress does not change along their directions, but for
one fixed rate below the floor, which carries the weight. So only the coefficients of their points are unknowns.
"""

from dataclasses import dataclass

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.program import FIXED, Applied, Batch, Program, Solution
from limitanalysis.cone.solver import balanced
from limitanalysis.elements.lower import PULL
from limitanalysis.elements.solid.forces import force_map, rigid_map
from limitanalysis.elements.solid.meshed import Body
from limitanalysis.strength import spatial


@dataclass(frozen=True, eq=False)
class Stresses:
    """An effective stress field, as Bernstein coefficients, and what it is meant to carry."""

    soil: Floats  #: (cells, coefficients, 6)
    rate: Floats  #: (6,): its growth with depth below the floor
    load: float  #: the footing's vertical force
    factor: float  #: on the ground's own loads, and on those that are held on the footing


def _among(nodes: Flags, degree: int) -> Flags:
    """(simplices, coefficients): those that belong to none but the chosen nodes (simplices, corners)."""
    return ~nodes @ bernstein.powers(degree, nodes.shape[1]).T == 0


class LowerProgram:
    """The greatest or least load on the footing; or with a ``cap``, the greatest factor up to it on all other loads."""

    def __init__(self, body: Body, degree: int, raise_by: int, *, cap: float | None) -> None:
        self.body, self.degree, mesh = body, degree, body.mesh
        self.program = program = Program()
        self._points = ~mesh.endless[mesh.cells]
        self._deep = (~self._points & (mesh.corners[..., 1] < 0)).sum(axis=1) > 0
        free = _among(self._points, degree) & ~self._unstressed()
        self.soil = np.full((*free.shape, 6), FIXED)
        self.soil[free] = program.variables(free.sum(), 6)
        self.load = program.variables(1)
        self.factor = np.array([FIXED]) if cap is None else program.variables(1)
        self._first, self._second = body.on_faces(self.soil)
        if cap is not None:
            program.charge(-1.0, self.factor)
            program.constrain("nonneg", -np.ones((1, 1, 1)), self.factor[None], cap)
        else:
            program.charge(1.0 if body.box.goal == "least" else -1.0, self.load)
        if cap is not None or body.box.goal == "least":
            program.constrain("nonneg", np.ones((1, 1, 1)), self.load[None], PULL)
        self._interior, far = self._equilibrium(mesh.bounded), self._equilibrium(~mesh.bounded)
        near = mesh.endless[mesh.faces].sum(axis=1) == 0
        self._ties = near & mesh.inner & ~mesh.bounded[mesh.sides[:, 1] // 4]
        self._tractions(near & ~self._ties)
        self._outflow = self._tractions(self._ties)[0]
        self._endless = [batch for _, batch in (far, *self._tractions(~near))]
        self._contact: list[tuple[Integers, Applied]] = []  #: its strength, and the cells that it binds
        self._footing()
        self._side()
        self._net = bernstein.raised(degree, raise_by, 4)
        self._yield = self._strength(free, degree + raise_by)

    def _unstressed(self) -> Flags:
        """On bare ground with no cohesion the stress can only be zero: the tip of the cone, where solvers stall."""
        body, mesh = self.body, self.body.mesh
        bare = mesh.boundaries["surface"][mesh.cells] & (body.cohesion(np.eye(4)) == 0)
        return _among(bare & (not body.surcharges.any()), self.degree)

    def _balance(self, values: Floats, columns: Integers, dead: Floats, wanted: Flags) -> tuple[Integers, Batch]:
        """``values`` @ stresses + factor × ``dead`` = 0, at the wanted coefficients of each simplex."""
        item, place = np.nonzero(wanted & ((columns != FIXED).any(axis=2) | dead.any(axis=1, keepdims=True)))
        values, columns, dead = values[item], columns[item, place], dead[item]
        if self.factor[0] == FIXED:
            return item, self.program.constrain("zero", values, columns, dead)
        columns = np.hstack([columns, np.broadcast_to(self.factor, (len(columns), 1))])
        return item, self.program.constrain("zero", np.concatenate([values, dead[..., None]], axis=2), columns)

    def _equilibrium(self, cells: Flags) -> tuple[Integers, Batch]:
        mesh, parents = self.body.mesh, bernstein.parents(self.degree, 4)
        sizes = 1 / np.linalg.norm(mesh.gradients, axis=(1, 2))
        divergence = force_map(mesh.gradients * sizes[:, None, None]).swapaxes(1, 2).reshape(-1, 3, 24)
        dead = self.body.body_forces * (sizes * ~self._deep)[:, None] / self.degree
        wanted = _among(self._points, self.degree - 1) & cells[:, None]
        return self._balance(divergence, self.soil[:, parents].reshape(len(mesh), -1, 24), dead, wanted)

    def _tractions(self, chosen: Flags) -> list[tuple[Integers, Batch]]:
        body, mesh = self.body, self.body.mesh
        inward, loads = force_map(mesh.axes[:, 2]), body.surcharges
        wanted = _among(~mesh.endless[mesh.faces], self.degree) & chosen[:, None]
        both = np.concatenate([self._first, self._second], axis=2)
        return [
            self._balance(np.concatenate([inward, -inward], axis=2), both, loads, wanted & mesh.inner[:, None]),
            self._balance(inward, self._first, loads, wanted & body.surface[:, None]),
            self._balance(mesh.axes[:, :2] @ inward, self._first, loads[:, :2], wanted & body.mirror[:, None]),
        ]

    def _footing(self) -> None:
        body, problem, mesh = self.body, self.body.problem, self.body.mesh
        inward, zones = force_map(mesh.axes[:, 2]), body.contact_zones
        cohesion = body.face_cohesion(np.arange(len(zones)), zones) @ bernstein.places(self.degree).T
        touching = body.contact | body.under_slivers[1]
        for layer in np.unique(problem.layers[zones[touching]]).tolist():
            here = touching & (problem.layers[zones] == layer)
            face, place = np.nonzero(here[:, None] & (self._first[..., 0] != FIXED))
            form = spatial.traction_form(problem.contact(layer))
            inputs, columns = (mesh.axes @ inward)[face], self._first[face, place]
            applied = self.program.apply(form, inputs, columns, cohesion[face, place])
            self._contact.append((mesh.sides[face, 0] // 4, applied))

        faces, kept = body.contact, body.box.motions
        arms = rigid_map(bernstein.centroids(self.degree) @ body.face_corners[faces])
        forces = inward[faces] * (body.box.weight * mesh.areas[faces] / arms.shape[1])[:, None, None]
        values = np.column_stack([np.einsum("fcim,fis->mfcs", arms, forces).reshape(3, -1), problem.load])
        dead = problem.uplift + problem.held + body.slivers.sum(axis=0)
        columns, wanted = np.r_[self._first[faces].ravel(), self.load], np.ones((1, 1), dtype=bool)
        self._motion = self._balance(values[None, kept], columns[None, None], dead[None, kept], wanted)[1]

    def _side(self) -> None:
        """Wherever an embedded circle's side may pass, the contact bears the traction on every plane that it may have.

        With the normal linear between the ends of the arc, the traction is quadratic: three coefficients hold it.
        """
        body, (start, end) = self.body, self.body.arcs.swapaxes(0, 1)
        cells, cohesion = body.under_slivers[0], body.cohesion(bernstein.places(self.degree, 4))

        def traction(first: Floats, second: Floats) -> Floats:
            up = np.broadcast_to([0.0, 1.0, 0.0], first.shape)
            return np.stack([np.cross(up, first), up, first], axis=1) @ force_map(second)

        for first, second in ((start, start), (start, end), (end, end)) if cells.any() else ():
            inputs, size = (traction(first, second) + traction(second, first)) / 2, (first * second).sum(axis=1)
            for layer in np.unique(body.layers[cells]).tolist():
                cell, place = np.nonzero((cells & (body.layers == layer))[:, None] & (self.soil[..., 0] != FIXED))
                form = spatial.traction_form(body.problem.contact(layer))
                adhesion = cohesion[cell, place] * size[cell]
                self._contact.append((cell, self.program.apply(form, inputs[cell], self.soil[cell, place], adhesion)))

    def _strength(self, free: Flags, degree: int) -> list[tuple[Flags, Applied]]:
        body, net, imposed = self.body, self._net, []
        sources = np.argsort(-net, axis=1, kind="stable")[:, : (net > 0).sum(axis=1).max()]
        combined = np.kron(np.take_along_axis(net, sources, axis=1), np.eye(6)).reshape(len(net), 6, -1)
        cohesion, wanted = body.cohesion(bernstein.places(degree, 4)), _among(self._points, degree) & (free @ net.T > 0)
        for layer in np.unique(body.layers).tolist():
            here = wanted & (body.layers == layer)[:, None]
            cell, place = np.nonzero(here)
            columns = self.soil[cell[:, None], sources[place]].reshape(len(cell), combined.shape[2])
            form = spatial.stress_form(body.problem.strengths[layer])
            imposed.append((here, self.program.apply(form, combined[place], columns, cohesion[here])))
        return imposed

    def _rate(self) -> Floats:
        if not self._deep.any():
            return np.zeros(6)
        problem, zone = self.body.problem, self.body.zones[self._deep][0]
        shear, normal = problem.body_forces[zone]
        lateral = problem.strength(zone).lateral_stress(normal, shear, -problem.cohesions[zone, 2]) if shear else normal
        return np.array([lateral, normal, (lateral + normal) / 2, shear, 0.0, 0.0])

    def stresses(self, solution: Solution) -> Stresses:
        """The solver's field, with its residuals moved from the endless cells to the faces of the box."""
        far = self.soil[~self.body.mesh.bounded]
        solution = balanced(solution, self._endless, far[far != FIXED])
        factor = 1.0 if self.factor[0] == FIXED else float(solution.at(self.factor)[0])
        return Stresses(solution.at(self.soil), factor * self._rate(), float(solution.at(self.load)[0]), factor)

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the ties, as speed × area in each cell. They show a collapse that passes the box."""
        (faces, rows), mesh = self._outflow, self.body.mesh
        sizes = np.linalg.norm(solution.duals[rows], axis=1)
        return np.bincount(mesh.sides[faces, 0] // 4, sizes, len(mesh)).astype(float)

    def flow(self, solution: Solution) -> Floats:
        """(cells, coefficients, 6): the multipliers of yield, as strain rate × volume."""
        found = np.zeros((len(self.soil), len(self._net), 6))
        for here, applied in self._yield:
            found[here] = applied.forces(solution)
        return self._net.T @ found

    def slips(self, solution: Solution) -> Floats:
        """The multipliers of the contact's strength, as speed × area in each cell."""
        found = np.zeros(len(self.soil))
        for cells, applied in self._contact:
            np.add.at(found, cells, np.linalg.norm(applied.forces(solution), axis=1))
        return found

    def speeds(self, solution: Solution) -> Floats:
        """The multipliers of equilibrium, as a speed in each cell; or of the footing that it touches."""
        mesh, (cells, rows) = self.body.mesh, self._interior
        sizes = np.bincount(cells, np.linalg.norm(solution.duals[rows], axis=1), len(mesh))
        own = sizes / (self.body.box.weight * mesh.volumes * np.linalg.norm(mesh.gradients, axis=(1, 2)))
        return np.maximum(own, np.abs(solution.duals[self._motion]).max() * self.body.contact[mesh.face_of].any(axis=1))
