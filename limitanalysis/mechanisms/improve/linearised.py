"""The cone program of a mechanism whose nodes may move a little."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from geometry.layout import Layout
from geometry.plane import Floats, Integers, length
from limitanalysis.cone.program import Batch, Program, Solution
from limitanalysis.mechanisms.edges import EdgeTerms
from limitanalysis.mechanisms.program import Assembly, Stations


def linearised(assembly: Assembly, solution: Solution) -> tuple[Program, Integers]:
    """The program of straight edges in velocities and moves of the nodes, and the columns of the moves: (nodes, 2).

    Each jump is taken times its edge's length. For blocks that do not turn, that is linear in the velocities and
    in the nodes, so the only error is the product of the two changes. The caller must limit the moves.
    """
    layout, base, program = assembly.layout.with_inner, assembly.terms, Program()
    program.charge(assembly.program.cost(), program.variables(assembly.program.size))
    moves = program.variables(len(layout.nodes), 2)
    columns = moves[layout.edges].reshape(-1, 4)
    motions, relative, parts = assembly.velocities(solution)
    step = 1e-6 * length(layout.ends[:, 1] - layout.ends[:, 0])
    nudges = step[:, None, None] * np.eye(4).reshape(4, 1, 2, 2)
    nudged = [EdgeTerms.of(layout.ends + nudge, layout.poles) for nudge in nudges]

    def derivative(function: Callable[[EdgeTerms], Floats], edges: Integers | slice = slice(None)) -> Floats:
        """By the four coordinates of each row's edge, along a new last axis."""
        value = function(base)
        return np.stack([((function(terms) - value).T / step[edges]).T for terms in nudged], axis=-1)

    def stretched_rates(stations: Stations, terms: EdgeTerms) -> Floats:
        stretch = terms.lengths[:, :1] / base.lengths[:, :1]
        return stations.rates(terms, relative * stretch, parts)

    program.charge(-derivative(lambda terms: assembly.ground_power(terms, motions, parts)), columns)
    centres = derivative(lambda terms: terms.centres)
    widened: dict[Batch, Batch] = {}
    for each in assembly.stations:
        at, form = (each.edge, each.station), each.applied.form
        change = derivative(partial(stretched_rates, each), each.edge)
        count, power = change.shape[1], each.powers(base, relative, parts) * base.lengths[at]
        stronger = power[:, None] * np.einsum("ni,nij->nj", assembly.problem.cohesions[each.zones, 1:], centres[at])
        program.charge(each.applied.weight[:, None] * (form.power[:count] @ change) + stronger, columns[each.edge])
        for rows, batch in zip(form.rows, each.applied.batches, strict=True):
            values = np.concatenate([batch.values, np.array(rows.matrix)[:, :count] @ change], axis=2)
            widened[batch] = replace(batch, values=values, columns=np.hstack([batch.columns, columns[each.edge]]))
    program.batches = [widened.get(batch, batch) for batch in assembly.program.batches]
    _follow_sides(program, moves, layout)
    return program, moves


def _follow_sides(program: Program, moves: Integers, layout: Layout) -> None:
    """A point where a side crosses a border stays on both."""
    if len(layout.cuts):
        by_ends = layout.cut_tangents[..., None] * layout.cut_slides().reshape(-1, 1, 4)
        values = np.concatenate([np.broadcast_to(-np.eye(2), (len(by_ends), 2, 2)), by_ends], axis=2)
        program.constrain("zero", values, moves[layout.cuts].reshape(-1, 6))
