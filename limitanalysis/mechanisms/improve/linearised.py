"""The cone program of a mechanism whose nodes may move a little."""

import numpy as np

from geometry.plane import Floats, Integers, length
from limitanalysis.cone.program import Batch, Program, Solution
from limitanalysis.mechanisms.edges import EdgeTerms
from limitanalysis.mechanisms.program import Assembly


class Movable(Assembly):
    """An assembly of straight edges that can be linearised in its shape."""

    def linearised(self, solution: Solution) -> tuple[Program, Integers]:
        """The program in velocities and moves of the nodes, and the columns of the moves: (nodes, 2).

        Each jump is taken times its edge's length. For blocks that do not turn, that is linear in the velocities and
        in the nodes, so the only error is the product of the two changes. The caller must limit the moves.
        """
        layout, program = self.layout, Program()
        program.charge(self.program.cost(), program.variables(self.program.size))
        moves = program.variables(len(layout.nodes), 2)
        columns = moves[layout.edges].reshape(-1, 4)
        motions = solution.at(self.motions)[layout.bodies]
        relative = motions[:, 0] - motions[:, 1]
        step = 1e-6 * length(layout.ends[:, 1] - layout.ends[:, 0])[:, None]
        nudges = step[..., None] * np.eye(4).reshape(4, 1, 2, 2)
        nudged = [EdgeTerms.of(layout.ends + nudge, layout.poles) for nudge in nudges]

        def rates(terms: EdgeTerms) -> tuple[Floats, Floats, Floats]:
            jumps = np.einsum("esij,ej->esi", terms.jumps, relative) * terms.lengths[..., None]
            return jumps, terms.heights, (self._dead_loads(terms) * motions).sum(axis=(1, 2))

        jumps, heights, work = (
            np.stack([((each - base).T / step.T[0]).T for each in others], axis=-1)
            for base, *others in zip(rates(self._terms), *map(rates, nudged), strict=True)
        )
        program.charge(-work, columns)
        widened: dict[Batch, Batch] = {}
        for each in self._stations:
            at, form = (each.edge, each.station), each.applied.form
            lengths = self._terms.lengths[at]
            change = jumps[at] / lengths[:, None, None] * (each.faces.share != "part")
            power = each.faces.law.jump_power(np.einsum("nij,nj->ni", each.inputs, solution.at(each.columns)))[0]
            deeper = -self.problem.gradients[each.faces.band] * (power * lengths)[:, None] * heights[at]
            program.charge(each.applied.weight[:, None] * (np.array(form.power[:2]) @ change) + deeper, columns[at[0]])
            for rows, batch in zip(form.rows, each.applied.batches, strict=True):
                values = np.concatenate([batch.values, np.array(rows.matrix)[:, :2] @ change], axis=2)
                widened[batch] = Batch(batch.cone, values, np.hstack([batch.columns, columns[at[0]]]), batch.offset)
        program.batches = [widened.get(batch, batch) for batch in self.program.batches]
        _follow_sides(program, moves, layout.nodes, layout.cuts)
        return program, moves


def _follow_sides(program: Program, moves: Integers, nodes: Floats, cuts: Integers) -> None:
    """A point where a side crosses a level stays on both."""
    if len(cuts):
        cut, first, last = nodes[cuts.T]
        share = (cut - first)[:, 1:] / (last - first)[:, 1:]
        across = np.column_stack([np.ones(len(cuts)), -(last - first)[:, 0] / (last - first)[:, 1]])
        values = np.hstack([-across, (1 - share) * across, share * across])
        program.constrain("zero", values[:, None], moves[cuts].reshape(-1, 6))
        program.constrain("zero", np.ones((len(cuts), 1, 1)), moves[cuts[:, 0], 1:])
