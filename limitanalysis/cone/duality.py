"""Whether some multipliers are those of a program's solution. It takes no solver to tell."""

import math

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Batch, Program, Solution

#: By these shares, multipliers may miss their equations and cones, and the optimum. Solvers are asked for far less.
_FEASIBILITY, _GAP = 1e-4, 2e-3


def flat_duals(program: Program, solution: Solution) -> Floats:
    """All the multipliers, in the order of the program's batches."""
    return np.concatenate([solution.duals[batch].ravel() for batch in program.batches])


def with_duals(program: Program, duals: Floats, value: float) -> Solution | None:
    """A solution that holds only these multipliers, if they prove that ``value`` is the optimum; and otherwise None."""
    parts = np.split(duals, np.cumsum([batch.offset.size for batch in program.batches])[:-1])
    found = {batch: part.reshape(batch.offset.shape) for batch, part in zip(program.batches, parts, strict=True)}
    left_over, sizes = np.append(program.cost(), 0.0), np.ones(program.size + 1)
    for batch, dual in found.items():
        terms = np.einsum("nr,nrm->nm", dual, batch.values)
        np.subtract.at(left_over, batch.columns, terms)
        np.add.at(sizes, batch.columns, np.abs(terms))
    outside = max(_outside(batch, dual).max(initial=0.0) for batch, dual in found.items())
    gap = value + sum(float(np.vdot(dual, batch.offset)) for batch, dual in found.items())
    feasible = max((np.abs(left_over) / sizes)[:-1].max(), outside) <= _FEASIBILITY
    return Solution("solved", np.empty(0), value, found) if feasible and abs(gap) <= _GAP * max(abs(value), 1) else None


def _outside(batch: Batch, dual: Floats) -> Floats:
    """How far each multiplier lies outside the dual of its cone."""
    if batch.cone == "soc":
        return np.linalg.norm(dual[:, 1:], axis=1) - dual[:, 0]
    if batch.cone == "power":
        shares = np.array([batch.exponent, 1 - batch.exponent])
        mean = ((np.maximum(dual[:, :2], 0.0) / shares) ** shares).prod(axis=1)
        return np.maximum(np.abs(dual[:, 2]) - mean, -dual[:, :2].min(axis=1))
    if batch.cone == "psd":
        side = math.isqrt(dual.shape[1])
        return -np.linalg.eigvalsh(dual.reshape(-1, side, side))
    return -dual if batch.cone == "nonneg" else np.zeros(0)
