"""A program in the solver's terms: minimise c · x, with E x + e = 0 and every matrix G x + h positive semidefinite.

A non-negative row is a matrix of side 1, and a second-order cone one of side 2 or more. A vector has an entry for each
column of the program, combinations included, and one more at the end for ``FIXED``.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geometry.plane import Floats
from limitanalysis.cone.program import FIXED, Batch, Program, split_by_batch, stacked


class Unsuitable(Exception):
    """A program has a cone or a structure for which this solver is not made."""


@dataclass(frozen=True, eq=False)
class Cones:
    """One matrix for each constraint of a batch."""

    batch: Batch
    embedding: Floats  #: (side², rows): from the batch's rows to the matrix's entries
    kind: int  #: the number of its ``Kind``
    span: slice  #: where it lies among the matrices of that kind


@dataclass(frozen=True, eq=False)
class Kind:
    """All the matrices of one side."""

    matrix: sparse.csr_matrix  #: G, with its rows in the order of ``offset``
    offset: Floats  #: h, as (side, side, count)

    def change(self, x: Floats) -> Floats:
        """G x."""
        return (self.matrix @ x).reshape(self.offset.shape)


class Standard:
    """The matrices of a program."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.size = program.size + 1
        self.cost = np.append(program.cost(), 0.0)
        #: Fills in the results of the combinations, from the other unknowns.
        self.expansion = _expansion(program)

        ties = {each.batch for each in program.combinations}
        self._zero_batches = [each for each in program.batches if each.cone == "zero" and each not in ties]
        matrix, offset = stacked(self._zero_batches, self.size)
        matrix.eliminate_zeros()
        self._has_unknowns = matrix.getnnz(axis=1) > 0
        #: Whether an equation with no unknowns fails, so that there is no solution.
        self.is_contradictory = bool(offset[~self._has_unknowns].any())
        self.equations = matrix.tocsr()[self._has_unknowns]
        self.offset = offset[self._has_unknowns]

        by_side: dict[int, list[tuple[Batch, Floats]]] = {}
        for batch in program.batches:
            if batch.cone != "zero" and batch.offset.size:
                for embedding in _embeddings(batch):
                    by_side.setdefault(math.isqrt(len(embedding)), []).append((batch, embedding))
        self.cones: list[Cones] = []
        self.kinds = [self._kind(number, side, members) for number, (side, members) in enumerate(by_side.items())]
        #: The number of eigenvalues in all the matrices.
        self.order = sum(len(kind.offset) * kind.offset.shape[2] for kind in self.kinds)

    def _kind(self, number: int, side: int, members: list[tuple[Batch, Floats]]) -> Kind:
        """Gather the matrices of one side, and note where those of each batch lie."""
        count = sum(len(batch.offset) for batch, _ in members)
        rows, columns, values = [], [], []
        first = 0
        for batch, embedding in members:
            entries = embedding @ batch.values
            constraint, entry, slot = np.nonzero((entries != 0) & (batch.columns != FIXED)[:, None])
            rows.append(entry * count + first + constraint)
            columns.append(batch.columns[constraint, slot])
            values.append(entries[constraint, entry, slot])
            self.cones.append(Cones(batch, embedding, number, slice(first, first + len(entries))))
            first += len(entries)
        places = np.concatenate(rows), np.concatenate(columns)
        matrix = sparse.csr_matrix((np.concatenate(values), places), (side**2 * count, self.size))
        offset = np.hstack([embedding @ batch.offset.T for batch, embedding in members])
        return Kind(matrix, offset.reshape(side, side, count))

    def forces(self, multipliers: Floats, matrices: list[Floats]) -> Floats:
        """Eᵀ y + Gᵀ z, for the multipliers of the equations and those of each kind of matrix."""
        found = self.equations.T @ multipliers
        for kind, each in zip(self.kinds, matrices, strict=True):
            found += kind.matrix.T @ each.ravel()
        return found

    def duals(self, multipliers: Floats, matrices: list[Floats]) -> dict[Batch, Floats]:
        """Those multipliers, as a ``Solution`` holds them."""
        found: dict[Batch, Floats] = {batch: np.zeros(batch.offset.shape) for batch in self.program.batches}
        of_all_equations = np.zeros(len(self._has_unknowns))
        of_all_equations[self._has_unknowns] = multipliers
        found |= split_by_batch(self._zero_batches, of_all_equations)
        left_over = self.cost - self.forces(multipliers, matrices)
        for combination in self.program.combinations:
            on_results = left_over[combination.results].swapaxes(1, 2)
            found[combination.batch] = on_results.reshape(combination.batch.offset.shape)
        for each in self.cones:
            found[each.batch] += matrices[each.kind][..., each.span].reshape(len(each.embedding), -1).T @ each.embedding
        return found


def _embeddings(batch: Batch) -> list[Floats]:
    """For each matrix that a constraint makes positive semidefinite, the map from its rows to the entries."""
    rows = batch.offset.shape[1]
    unit = np.eye(rows)
    if batch.cone == "psd":
        return [unit]
    if batch.cone == "nonneg":
        return list(unit[:, None])
    if batch.cone != "soc":
        raise Unsuitable(f"it has a {batch.cone} cone")
    if rows == 3:
        return [np.array([unit[0] + unit[1], unit[2], unit[2], unit[0] - unit[1]])]
    # An arrow: the first row along the diagonal, and the others along the first row and column.
    arrow = np.eye(rows)[..., None] * unit[0]
    arrow[0] = arrow[:, 0] = unit
    return [arrow.reshape(-1, rows)]


def _expansion(program: Program) -> sparse.csr_matrix:
    """The matrix that keeps every unknown but the results of combinations, and works those out from their sources."""
    is_own = np.append(np.ones(program.size, dtype=bool), False)
    rows, columns, values = [], [], []
    for each in program.combinations:
        is_own[each.results] = False
        result, source = np.nonzero(each.weights)
        is_free = each.sources[:, source] != FIXED
        rows.append(each.results[:, result][is_free])
        columns.append(each.sources[:, source][is_free])
        values.append(np.broadcast_to(each.weights[result, source, None], is_free.shape)[is_free])
    own = np.flatnonzero(is_own)
    places = np.concatenate([own, *rows]), np.concatenate([own, *columns])
    return sparse.csr_matrix((np.concatenate([np.ones(len(own)), *values]), places), (len(is_own), len(is_own)))
