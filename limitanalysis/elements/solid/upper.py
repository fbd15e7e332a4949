"""The cone program of the upper bound: a velocity that is continuous, but for jumps on chosen faces.

It is stated as its dual, which is sparser. The unknowns are a stress for each coefficient of the strain rate, and a
traction for each of a jump. The equations are those of virtual work, and their multipliers are the velocities.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometry import bernstein
from geometry.plane import Floats, Integers
from limitanalysis.cone.program import FIXED, Applied, Program, Solution
from limitanalysis.elements.solid.forces import force_map, rigid_map
from limitanalysis.elements.solid.meshed import Body
from limitanalysis.strength import spatial


@dataclass(frozen=True, eq=False)
class Velocities:
    """A velocity field, as Bernstein coefficients."""

    soil: Floats  #: (cells, coefficients, 3)
    footing: Floats  #: (u, v, ω)
    parts: Floats  #: (faces, coefficients, 3): one material's share of a jump between two, in the face's axes


class UpperProgram:
    """The collapse that the box's goal asks for; or with ``collapse``, the least factor on all loads that are held."""

    def __init__(self, body: Body, degree: int, raise_by: int, *, collapse: bool = False) -> None:
        self.body, self.degree, mesh, box = body, degree, body.mesh, body.box
        self.program = program = Program()
        # The velocity at the footing's edge depends on the direction, so the faces that touch it are joints too.
        # Below the third degree a continuous velocity locks, and all are.
        spokes = mesh.inner & (mesh.boundaries["rim"][mesh.faces].any(axis=1) | (degree < 3))
        self.joints = body.bedrock | body.interfaces | spokes
        self.soil = self._unknowns()
        count = self.soil.max() + 1
        self.footing = np.where(box.motions, count + np.cumsum(box.motions) - 1, FIXED)
        self._entries: list[list[np.ndarray]] = []
        self._stress = self._strains(raise_by)
        self._parts = self._jumps()
        dead, load = self._dead_loads(count + box.motions.sum()), program.variables(1)
        self._add(self.footing, load, -body.problem.load / box.weight)
        if collapse:
            factor = program.variables(1)
            self._add(np.arange(len(dead)), factor, -dead)
            program.charge(-1.0, factor)
            program.constrain("nonneg", np.ones((1, 1, 1)), load[None])
            # A little more than none, so that the solver's rounding cannot let the load resist.
            program.charge(-1e-6, load)
        else:
            program.charge(1.0 if box.goal == "least" else -1.0, load)
        rows, columns, values = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        self._work = program.equate(rows, columns, values, -dead * (not collapse))
        self._entries.clear()

    def _add(self, velocities: Integers, forces: Integers, work: Floats) -> None:
        """The work of some unknown forces on some velocities. The three broadcast."""
        every = np.broadcast_arrays(velocities, forces, work)
        self._entries.append([each[every[2] != 0] for each in every])

    def _unknowns(self) -> Integers:
        """(cells, coefficients, 3): the equation of each. They are shared across smooth faces, and zero on the cut."""
        body, count = self.body, len(bernstein.powers(self.degree, 4))
        own = np.arange(len(body.mesh) * count).reshape(-1, count)
        first, second = body.on_faces(own)
        smooth = body.mesh.inner & ~self.joints
        pairs = first[smooth].ravel(), second[smooth].ravel()
        links = sparse.coo_matrix((np.ones(len(pairs[0])), pairs), (own.size, own.size))
        groups, group = connected_components(links, directed=False)
        free = ~np.isin(np.arange(groups), group[first[body.cut]])
        numbers = np.where(free[:, None], 3 * np.cumsum(free)[:, None] + np.arange(-3, 0), FIXED)
        return numbers[group[own]]

    def _strains(self, raise_by: int) -> Integers:
        body, mesh, degree = self.body, self.body.mesh, self.degree
        net = bernstein.raised(degree - 1, raise_by, 4)
        slopes = degree * np.einsum("pa,aic->pci", net, np.eye(self.soil.shape[1])[bernstein.parents(degree, 4)])
        place, coefficient = np.nonzero(slopes.any(axis=2))
        stress = self.program.variables(len(mesh), len(net), 6)
        work = force_map(slopes[place, coefficient] @ (mesh.gradients * mesh.volumes[:, None, None] / len(net)))
        self._add(self.soil[:, coefficient, :, None], stress[:, place, None], work)
        cohesion = body.cohesion(bernstein.centroids(degree - 1 + raise_by, 4))
        for layer in np.unique(body.layers).tolist():
            columns = stress[body.layers == layer].reshape(-1, 6)
            form, inputs = spatial.stress_form(body.problem.strengths[layer]), np.tile(np.eye(6), (len(columns), 1, 1))
            self.program.apply(form, inputs, columns, cohesion[body.layers == layer].ravel())
        return stress

    def _jumps(self) -> list[tuple[Integers, Applied]]:
        """A traction between two materials obeys both, and the multipliers of each are its share of the jump."""
        body, mesh = self.body, self.body.mesh
        first, second = body.on_faces(self.soil)
        tractions, jumping = np.full(first.shape, FIXED), self.joints | body.contact
        tractions[jumping] = self.program.variables(jumping.sum(), *first.shape[1:])
        tractions[body.mirror, :, 2] = self.program.variables(body.mirror.sum(), first.shape[1])
        work = (mesh.axes * mesh.areas[:, None, None] / first.shape[1])[:, None]
        for these, velocities, sign in ((jumping | body.mirror, first, 1), (jumping & mesh.inner, second, -1)):
            self._add(velocities[these, :, None], tractions[these, :, :, None], sign * work[these])
        rigid = rigid_map(bernstein.places(self.degree) @ body.face_corners[body.contact])
        self._add(self.footing, tractions[body.contact, :, :, None], -work[body.contact] @ rigid)
        parts = []
        for each in body.laws(self.joints):
            columns = tractions[each.edges].reshape(-1, 3)
            cohesion = body.face_cohesion(each.edges, each.zones) @ bernstein.centroids(self.degree).T
            form, inputs = spatial.traction_form(each.law), np.tile(np.eye(3), (len(columns), 1, 1))
            applied = self.program.apply(form, inputs, columns, cohesion.ravel())
            parts += [(each.edges, applied)] * (each.share == "part")
        return parts

    def _dead_loads(self, count: int) -> Floats:
        body, mesh, problem = self.body, self.body.mesh, self.body.problem
        first, found = body.on_faces(self.soil)[0], np.zeros(count + 1)
        np.add.at(found, self.soil, (body.body_forces * mesh.volumes[:, None] / self.soil.shape[1])[:, None])
        np.add.at(found, first, (body.surcharges * mesh.areas[:, None] / first.shape[1])[:, None])
        np.add.at(found, self.footing, (problem.uplift + problem.held + body.slivers.sum(axis=0)) / body.box.weight)
        return found[:-1]

    def velocities(self, solution: Solution) -> Velocities:
        """The solver's field."""
        mesh, weight = self.body.mesh, self.body.box.weight
        values = np.append(self._work.multipliers(solution), 0.0) / weight
        parts = np.zeros((len(mesh.faces), len(bernstein.powers(self.degree)), 3))
        for faces, applied in self._parts:
            sizes = weight * mesh.areas[faces, None, None] / parts.shape[1]
            parts[faces] = applied.forces(solution).reshape(-1, *parts.shape[1:]) / sizes
        return Velocities(values[self.soil], values[self.footing], parts)

    def stresses(self, solution: Solution) -> Floats:
        """(cells, coefficients, 6). They are in equilibrium only on average."""
        return solution.at(self._stress)
