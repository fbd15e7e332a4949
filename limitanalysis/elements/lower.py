"""The cone program of the lower bound: a stress that may jump on every edge, with its tractions in balance."""

from dataclasses import dataclass

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers, cross, length, turned
from limitanalysis.cone.program import FIXED, Applied, Batch, Program, Solution
from limitanalysis.cone.solver import balanced
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.columns import Columns
from limitanalysis.elements.far_field import LARGEST_FACTOR, MIRROR, SURFACE, FarField
from limitanalysis.elements.tractions import force_map

#: The least load is sought down to this pull, in the problem's units, so that no load at all is borne with a margin.
PULL = 0.05


@dataclass(frozen=True, eq=False)
class Stresses:
    """An effective stress field, as Bernstein coefficients, and what it is meant to carry."""

    soil: Floats  #: (triangles, coefficients, 3): times the measure
    far: Floats  #: (pieces, coefficients, 3): beyond the mesh; under a circle, only the lateral stress
    load: float  #: the footing's vertical force
    factor: float  #: on the ground's own loads, and on those that are held on the footing
    hoop: Floats | None = None  #: (triangles, coefficients of one degree less): under a circle


class LowerProgram:
    """The greatest or least load on the footing; or with a ``cap``, the greatest factor up to it on all other loads."""

    def __init__(self, meshed: Meshed, degree: int, *, cap: float | None, rates: Floats | None = None) -> None:
        self.meshed, self.degree, kinematics = meshed, degree, meshed.kinematics
        self.far_field = None if kinematics.revolves else FarField.of(meshed, rates)
        self.largest_factor = self.far_field.largest_factor if self.far_field else LARGEST_FACTOR
        self.cap = cap
        self.program = program = Program()
        unstressed, nodes = self._unstressed(degree)
        measure = kinematics.measure(bernstein.places(degree) @ meshed.mesh.corners)
        free = ~unstressed & (measure > 0)
        self.soil = np.full((*free.shape, 3), FIXED)
        self.soil[free] = program.variables(free.sum(), 3)
        self.hoop: Integers = np.full((len(free), 0), FIXED)
        if kinematics.revolves:
            stressed = ~self._unstressed(degree - 1)[0]
            self.hoop = np.full(stressed.shape, FIXED)
            self.hoop[stressed] = program.variables(stressed.sum())
            program.expect(self.soil, measure[..., None])
            program.expect(self.hoop, 1.0)
        self.load = program.variables(1) if meshed.problem.loaded else np.array([FIXED])
        self.factor = np.array([FIXED]) if cap is None else program.variables(1)
        self._left, self._right = meshed.along_edges(self.soil)
        if cap is not None:
            program.charge(-1.0, self.factor)
            program.constrain("nonneg", -np.ones((1, 1, 1)), self.factor[None], min(cap, self.largest_factor))
        else:
            program.charge(1.0 if meshed.box.goal == "least" else -1.0, self.load)
        if meshed.problem.loaded and (cap is not None or meshed.box.goal == "least"):
            program.constrain("nonneg", np.ones((1, 1, 1)), self.load[None], PULL)
        self._interior = self._equilibrium()
        self._on_edges: list[tuple[Integers, Applied]] = []  #: the strength of the contact, and of the ground beyond
        self._tractions()
        if self.far_field:
            self._beyond(self.far_field, nodes)
        else:
            self._columns = Columns(meshed, program, self._left, self._balance)
            self.far = self._columns.lateral
            self._on_edges += self._columns.strengths
        if meshed.problem.loaded:
            self._footing()
        self._yield = self._strength(free)

    def _strength(self, free: Flags) -> list[tuple[Flags, Applied]]:
        meshed, corners, kinematics = self.meshed, self.meshed.mesh.corners, self.meshed.kinematics
        cohesion = kinematics.weighted(meshed.cohesion(np.eye(3)), corners, self.degree)
        imposed = []
        for layer, strength in enumerate(meshed.problem.strengths):
            here = free & (meshed.layers == layer)[:, None]
            triangle, place = np.nonzero(here)
            inputs, columns = np.tile(np.eye(3), (len(place), 1, 1)), self.soil[here]
            if kinematics.revolves:
                # The hoop stress has one degree less, and is times the measure here as the others are.
                inputs = np.pad(inputs, ((0, 0), (0, 1), (0, 3)))
                inputs[:, 3, 3:] = kinematics.measure(corners)[triangle] * bernstein.places(self.degree)[place]
                columns = np.hstack([columns, self.hoop[:, bernstein.children(self.degree)][here]])
            form = kinematics.criterion(strength).stress_form
            imposed.append((here, self.program.apply(form, inputs, columns, cohesion[here])))
        return imposed

    def _unstressed(self, degree: int) -> tuple[Flags, Integers]:
        """On bare ground with no cohesion the stress can only be zero: the tip of the cone, where solvers stall.

        Returns those coefficients, and the nodes about which all are.
        """
        meshed, mesh = self.meshed, self.meshed.mesh
        frictional = np.array([strength.friction_angle > 0 for strength in meshed.problem.strengths])[meshed.layers]
        weak = (meshed.cohesion(bernstein.places(degree)) == 0) & frictional[:, None]
        pressed = meshed.surcharges.any(axis=2) | (meshed.pressures != 0)
        bare = meshed.surface & ~pressed.any(axis=1)
        zero = np.zeros_like(weak)
        triangle, side = np.divmod(mesh.sides[bare, 0], 3)
        zero[triangle[:, None], bernstein.on_sides(degree)[side]] = True
        corners = bernstein.on_sides(degree)[:, 0]
        nodes = np.setdiff1d(mesh.edges[bare], np.r_[mesh.triangles[~weak[:, corners]], mesh.edges[pressed]])
        zero[:, corners] = np.isin(mesh.triangles, nodes)
        return zero & weak, nodes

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
        divergence = force_map(meshed.mesh.gradients * sizes[:, None, None]).swapaxes(1, 2).reshape(-1, 2, 9)
        forces = meshed.problem.body_forces[meshed.zones] * sizes[:, None] / self.degree
        values, dead = (np.repeat(each, len(parents), axis=0) for each in (divergence, forces))
        measure = meshed.kinematics.measure(bernstein.places(self.degree - 1) @ meshed.mesh.corners).reshape(-1, 1)
        columns = self.soil[:, parents].reshape(-1, 9)
        if meshed.kinematics.revolves:
            # The hoop stress pulls towards the axis, by the slope of the measure.
            pull = -meshed.kinematics.measure(np.eye(2)) * sizes.repeat(len(parents))[:, None] / self.degree
            values, columns = np.dstack([values, pull]), np.concatenate([columns, self.hoop.reshape(-1, 1)], axis=1)
        return self._balance(values, columns, dead * measure)

    def _along(self, at_ends: Floats) -> Floats:
        """The coefficients (n, coefficients, ...) of what is linear between two ends (n, 2, ...)."""
        shares = np.linspace(0, 1, self.degree + 1)
        return np.einsum("ce,ne...->nc...", np.column_stack([1 - shares, shares]), at_ends)

    def _tractions(self) -> None:
        meshed, count = self.meshed, self.degree + 1
        inward = force_map(meshed.axes[:, 1])
        at_ends = meshed.surcharges + meshed.pressures[..., None] * meshed.axes[:, None, 1]
        loads = meshed.kinematics.weighted(at_ends, meshed.ends, self.degree)
        both = np.concatenate([self._left, self._right], axis=2)
        for edges, values, columns, dead in (
            (meshed.inner, np.concatenate([inward, -inward], axis=2), both, loads),
            (meshed.surface, inward, self._left, loads),
            (meshed.mirror, inward[:, 1:], self._left, loads[..., 1:]),
        ):
            unknowns, forces = columns[edges].reshape(-1, columns.shape[2]), dead[edges].reshape(-1, dead.shape[2])
            self._balance(np.repeat(values[edges], count, axis=0), unknowns, forces)

    def _beyond(self, far: FarField, unstressed: Integers) -> None:
        """The stress beyond the mesh: its equilibrium and strength, and its ties to the mesh."""
        meshed, problem, degree = self.meshed, self.meshed.problem, self.degree
        strips, points = far.strips, self._along(far.points)
        own = strips[:, None] | (np.arange(degree + 1) == 0)
        own[:, [0, -1]] &= ~np.isin(far.nodes, unstressed)
        self.far = np.full((*own.shape, 3), FIXED)
        self.far[own] = self.program.variables(own.sum(), 3)
        self.far[~strips] = self.far[~strips, :1]
        cohesion, pressures = far.cohesion(points), far.pore_pressure(points)
        numbers = np.flatnonzero(strips)
        for layer, strength in enumerate(problem.strengths):
            here = own & (problem.layers[far.zones] == layer)[:, None]
            if here.any():
                inputs = np.tile(np.eye(3), (here.sum(), 1, 1))
                applied = self.program.apply(strength.stress_form, inputs, self.far[here], cohesion[here])
                nearest = numbers[np.abs(np.nonzero(here)[0][:, None] - numbers).argmin(axis=1)]
                self._on_edges.append((far.edges[nearest], applied))

        edges, rays = far.edges[strips], far.rays[strips, 0]
        normals = meshed.axes[edges, 1]
        inward = np.repeat(force_map(normals), degree + 1, axis=0)
        jumps = pressures[strips] - problem.pore_pressure(points[strips], far.zones[strips, None])
        columns = np.concatenate([self._left[edges], self.far[strips]], axis=2).reshape(-1, 6)
        dead = (jumps[..., None] * normals[:, None]).reshape(-1, 2)
        self._ties = self._balance(np.concatenate([inward, -inward], axis=2), columns, dead)

        # Across a strip, the traction on its rays changes as the weight and the rate demand.
        across, slant = force_map(turned(rays)), (rays * normals).sum(axis=1, keepdims=True)
        growth = (force_map(normals) @ far.rates[strips, 0, :, None])[..., 0] / slant + far.body_forces[strips]
        dead = growth * cross(rays, meshed.mesh.vectors[edges])[:, None] / degree
        columns = np.concatenate([self.far[strips, 1:], self.far[strips, :-1]], axis=2).reshape(-1, 6)
        values = np.repeat(np.concatenate([across, -across], axis=2), degree, axis=0)
        self._endless = [self._balance(values, columns, np.repeat(dead, degree, axis=0))[1]]

        piece, side = far.seam_sides
        beyond, place = np.where(side, far.seams[:, 1], far.seams[:, 0]), side * degree
        rays, starts = far.rays[piece, side], far.points[piece, side]
        normals = turned(rays) * (1 - 2 * side[:, None])
        outside = np.where(beyond == SURFACE, problem.standing_water(starts), pressures[beyond, 0])
        dead = (outside - pressures[piece, place])[:, None] * normals
        dead += problem.surcharge(starts[:, 0], far.zones[piece]) * np.abs(rays[:, :1]) * (beyond == SURFACE)[:, None]
        dead[np.abs(dead) < 1e-13 * (1 + np.abs(pressures).max(initial=0.0))] = 0.0
        values = np.concatenate([force_map(normals), -force_map(normals)], axis=2)
        columns = np.hstack([self.far[piece, place], np.where(beyond[:, None] >= 0, self.far[beyond, 0], FIXED)])
        for these, rows in ((beyond != MIRROR, slice(2)), (beyond == MIRROR, slice(1, 2))):
            self._endless.append(self._balance(values[these, rows], columns[these], dead[these, rows])[1])

    def _footing(self) -> None:
        meshed, problem, count = self.meshed, self.meshed.problem, self.degree + 1
        inward = force_map(meshed.axes[:, 1])
        cohesion = problem.cohesion(meshed.ends, meshed.edge_zones[:, :1])
        cohesion = meshed.kinematics.weighted(cohesion, meshed.ends, self.degree)
        for layer in np.unique(problem.layers[meshed.edge_zones[meshed.contact, 0]]).tolist():
            here = meshed.contact & (problem.layers[meshed.edge_zones[:, 0]] == layer)
            edge, place = np.nonzero(here[:, None] & (self._left[..., 0] != FIXED))
            form = problem.contact(layer).traction_form
            inputs, columns = (meshed.axes @ inward)[edge], self._left[edge, place]
            self._on_edges.append((edge, self.program.apply(form, inputs, columns, cohesion[edge, place])))

        edges = meshed.contact
        arms = meshed.edge_points(np.arange(1, count + 1) / (count + 1))[edges]
        forces = (inward[edges] * meshed.mesh.lengths[edges, None, None] / count).mT[:, None].repeat(count, axis=1)
        rows = np.concatenate([forces, cross(arms[:, :, None], forces)[..., None]], axis=3).reshape(-1, 3).T
        half = meshed.box.half
        kept = np.array([not half, True, problem.turns and not half])
        values, dead = np.column_stack([rows * (2 if half else 1), problem.load])[kept], problem.uplift + problem.held
        columns = np.r_[self._left[edges].ravel(), self.load]
        self._motion = self._balance(values[None], columns[None], dead[kept][None])[1]

    def stresses(self, solution: Solution) -> Stresses:
        """The solver's field, with its residuals moved from the endless pieces to the edges of the mesh."""
        if self.far_field:
            solution = balanced(solution, self._endless, np.unique(self.far[self.far != FIXED]))
        factor = 1.0 if self.factor[0] == FIXED else float(solution.at(self.factor)[0])
        load, hoop = float(solution.at(self.load)[0]), solution.at(self.hoop) if self.hoop.size else None
        return Stresses(solution.at(self.soil), solution.at(self.far), load, factor, hoop)

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the ties, as speed × length on each edge. They show a collapse that passes the box."""
        if not self.far_field:
            return self._columns.outflow(solution)
        (used, rows), found = self._ties, np.zeros(len(self.meshed.cut))
        sizes = np.zeros(len(used))
        sizes[used] = length(solution.duals[rows])
        found[self.far_field.edges[self.far_field.strips]] = sizes.reshape(-1, self.degree + 1).sum(axis=1)
        return found

    def flow(self, solution: Solution) -> Floats:
        """(triangles, coefficients, 3 or 4): the multipliers of yield, as strain rate × area. They show what holds the
        bound down."""
        found = np.zeros((*self.soil.shape[:2], 3 + self.meshed.kinematics.revolves))
        for here, applied in self._yield:
            found[here] = applied.forces(solution)
        return found

    def slips(self, solution: Solution) -> Floats:
        """The multipliers of strength on each triangle's contact and beyond its cut edges, as speed × length.

        A footing may slide on soil that does not deform at all.
        """
        found = np.zeros(len(self.meshed.cut))
        for edges, applied in self._on_edges:
            np.add.at(found, edges, np.linalg.norm(applied.forces(solution), axis=1))
        return self.meshed.shared_out(found)

    def speeds(self, solution: Solution) -> Floats:
        """The multipliers of equilibrium, as a speed in each triangle; or of the footing that it touches."""
        mesh, (used, rows) = self.meshed.mesh, self._interior
        sizes = np.zeros(len(used))
        sizes[used] = length(solution.duals[rows])
        own = sizes.reshape(len(mesh), -1).sum(axis=1) / (mesh.areas * np.linalg.norm(mesh.gradients, axis=(1, 2)))
        footing = np.abs(solution.duals[self._motion]).max() if self.meshed.problem.loaded else 0.0
        return np.maximum(own, footing * self.meshed.contact[mesh.edge_of].any(axis=1))
