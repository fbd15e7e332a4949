"""The cone program of one mechanism, and the derivative of its optimum by the mechanism's shape."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geometry.layout import AIR, FOOTING, Layout
from geometry.plane import Floats, Integers, length
from limitanalysis.cone.program import FIXED, Applied, Form, Program, Rows, Solution
from limitanalysis.mechanisms.edges import EdgeTerms, resultant
from limitanalysis.mechanisms.joints import bands, faces
from limitanalysis.problem.faces import Faces
from limitanalysis.problem.problem import Problem

#: load: the least load. collapse: the least dissipation for unit work by the dead loads, with no help from the load.
#: misfit: the least miss of the flow rule, where no motion obeys it.
Goal = Literal["load", "collapse", "misfit"]
#: With ``engaged``, the blocks under the base must take this share of the load's power.
_ENGAGEMENT = 0.1


@dataclass(frozen=True, eq=False)
class _Stations:
    faces: Faces
    edge: Integers
    station: Integers
    inputs: Floats
    columns: Integers
    applied: Applied


class Assembly:
    """The unknowns are each body's (u, v, ω) about the origin. The layout is in the problem's units."""

    def __init__(self, layout: Layout, problem: Problem, goal: Goal = "load", *, engaged: bool = False) -> None:
        self.layout, self.problem, self.goal = layout, problem, goal
        self.program = program = Program()
        self.motions = np.full((layout.blocks + 3, 3), FIXED)
        self.motions[: layout.blocks] = program.variables(layout.blocks, 3)
        free = 3 if problem.case.footing.rotation else 2
        self.motions[FOOTING, :free] = program.variables(free)
        self.parts = np.full((len(layout.edges), 3, 2), FIXED)
        self._bands = bands(layout, problem)
        self._terms = EdgeTerms.of(layout.ends, layout.poles)
        self._slack: list[tuple[Integers, Integers]] = []
        all_faces = faces(layout, problem)
        for shared in (each.edges for each in all_faces if each.share == "part"):
            self.parts[shared, ::2] = program.variables(len(shared), 2, 2)
        self._stations = [self._impose(each) for each in all_faces]

        dead = np.zeros((layout.blocks + 3, 3))
        np.add.at(dead, layout.bodies, self._dead_loads(self._terms))
        dead[FOOTING] = problem.uplift
        if goal == "collapse":
            program.constrain("zero", dead.reshape(1, 1, -1), self.motions.reshape(1, -1), -1.0)
            program.constrain("nonneg", problem.load[None, None], self.motions[None, FOOTING])
        else:
            program.constrain("zero", problem.load[None, None], self.motions[None, FOOTING], -1.0)
        if goal == "load":
            program.charge(-dead, self.motions)
        if engaged:
            under = np.unique(layout.bodies[(layout.bodies[:, 1] == FOOTING) & ~layout.ends[..., 1].any(axis=1), 0])
            push = np.tile(problem.load, len(under)) / max(len(under), 1)
            program.constrain("nonneg", push[None, None], self.motions[under].reshape(1, -1), -_ENGAGEMENT)

    def _impose(self, these: Faces) -> _Stations:
        row, station = np.nonzero(self._terms.lengths[these.edges] > 0)
        edge = these.edges[row]
        jumps = self._terms.jumps[edge, station]
        inputs = these.inputs(np.concatenate([jumps, -jumps], axis=2))
        columns = np.column_stack([self.motions[self.layout.bodies[edge]].reshape(-1, 6), self.parts[edge, station]])
        form, strength = these.law.jump_form, self._strength(self._terms, these, edge, station)
        if self.goal == "misfit":
            # A free extra opening, whose size is charged in place of the dissipation.
            slack = self.program.variables(len(edge), 1)
            sizes = np.ones((len(edge), 1, 1))
            # The contact is dear, so that the miss shows in the soil, where the shape can mend it.
            price = np.where(self.layout.bodies[edge, 1] == FOOTING, 10.0, 1.0)
            self.program.apply(_SIZE, sizes, slack, price * self._terms.lengths[edge, station])
            self._slack.append((edge, slack[:, 0]))
            inputs = np.concatenate([inputs, sizes * [[0.0], [1.0]]], axis=2)
            columns, strength = np.column_stack([columns, slack]), 0 * strength
        return _Stations(these, edge, station, inputs, columns, self.program.apply(form, inputs, columns, strength))

    def _strength(self, terms: EdgeTerms, these: Faces, edge: Integers, station: Integers) -> Floats:
        return terms.lengths[edge, station] * self.problem.cohesion(terms.heights[edge, station], these.band)

    def _dead_loads(self, terms: EdgeTerms) -> Floats:
        """(edges, 2, 3): what each edge adds to the loads on the bodies to its left and right."""
        bodies = self.layout.bodies
        weight = resultant(self.problem.body_forces[self._bands], terms.moments)
        surcharge = resultant(self.problem.surcharge[None], terms.shadows) * (bodies[:, 1:] == AIR)
        return np.stack([weight + surcharge, -weight], axis=1) * (bodies >= 0)[..., None]

    def joint_forces(self, solution: Solution) -> Floats:
        """(edges, 3): the (Fx, Fy, M) that each edge puts on the body to its left. These are the multipliers."""
        total = np.zeros((len(self.layout.edges), 3))
        for each in self._stations:
            np.add.at(total, each.edge, -np.einsum("ni,nij->nj", each.applied.forces(solution), each.inputs[..., :3]))
        return total

    def worst_misfit(self, solution: Solution) -> int:
        """The edge that misses the flow rule most."""
        misses = np.zeros(len(self.layout.edges))
        for edge, slack in self._slack:
            np.add.at(misses, edge, np.abs(solution.at(slack)))
        return int((misses * length(np.diff(self.layout.ends, axis=1)[:, 0])).argmax())

    def end_gradient(self, solution: Solution) -> Floats:
        """(edges, 2, 2): the derivative of the least load by the ends of straight edges, with no further solve.

        It is that of the Lagrangian at fixed velocities and forces, which is a sum over the edges.
        """
        layout, motions = self.layout, solution.at(self.motions)[self.layout.bodies]
        relative = motions[:, 0] - motions[:, 1]
        held = []
        for each in self._stations:
            jumps = np.einsum("nij,nj->ni", each.inputs, solution.at(each.columns))
            forces = each.applied.forces(solution) * (each.faces.share != "part")
            held.append((each, forces, each.faces.law.jump_power(jumps)[0]))

        def lagrangian(terms: EdgeTerms) -> Floats:
            total = -(self._dead_loads(terms) * motions).sum(axis=(1, 2))
            for each, forces, power in held:
                work = np.einsum("ni,nij,nj->n", forces, terms.jumps[each.edge, each.station], relative[each.edge])
                work += power * self._strength(terms, each.faces, each.edge, each.station)
                total += np.bincount(each.edge, work, len(total))
            return total

        step = 1e-7 * np.sqrt(length(layout.ends[:, 1] - layout.ends[:, 0]))
        moves = step[:, None, None] * np.eye(4).reshape(4, 1, 2, 2)
        changes = np.array([lagrangian(EdgeTerms.of(layout.ends + move, layout.poles)) for move in moves])
        return ((changes - lagrangian(self._terms)) / step).T.reshape(-1, 2, 2)


#: The size of one number.
_SIZE = Form((Rows("nonneg", [[1, 1], [-1, 1]]),), [0, 1], extra=1)
