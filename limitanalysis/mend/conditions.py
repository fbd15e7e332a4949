"""The constraints of a program as a few sparse matrices, in unknowns and rows of about unit size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geometry.plane import Floats
from limitanalysis.cone.program import Batch, Cone, stacked
from limitanalysis.mend.cones import SYMMETRIC_CONES, SymmetricCone


class Limits(NamedTuple):
    """Constraints with one kind and size of cone, whose rows are ``matrix`` @ x + ``offset``."""

    cone: SymmetricCone
    rows: int  #: the number of rows of each constraint
    matrix: sparse.csr_matrix
    offset: Floats

    def points(self, x: Floats) -> Floats:
        """(constraints, rows): the points that must lie in the cone."""
        return np.asarray(self.matrix @ x + self.offset).reshape(-1, self.rows)


@dataclass(frozen=True, eq=False)
class Conditions:
    """The equations ``matrix`` @ x + ``offset`` = 0, whose rows have unit length, and the limits."""

    matrix: sparse.csr_matrix
    offset: Floats
    limits: list[Limits]

    @classmethod
    def of(cls, batches: Sequence[Batch], x: Floats) -> "Conditions":
        """The conditions of some batches near the point x. A power cone gives way to its tangent plane there."""
        alike: dict[tuple[Cone, int], list[Batch]] = {}
        for given in batches:
            if given.offset.size:
                batch = _tangent(given, x) if given.cone == "power" else given
                # Only these two kinds of cone tie several rows together.
                rows = batch.offset.shape[1] if batch.cone in ("soc", "psd") else 1
                alike.setdefault((batch.cone, rows), []).append(batch)

        equations = alike.pop(("zero", 1), [])
        limits = []
        for (cone, rows), these in alike.items():
            matrix, offset = stacked(these, len(x))
            limits.append(Limits(SYMMETRIC_CONES[cone], rows, matrix.tocsr(), offset))
        return cls(*_unit_equations(equations, len(x)), limits)

    def residuals(self, x: Floats) -> Floats:
        """By how much x misses each equation."""
        return np.asarray(self.matrix @ x + self.offset)

    @cached_property
    def _sizes_of_entries(self) -> sparse.csr_matrix:
        return abs(self.matrix)

    def miss(self, x: Floats) -> float:
        """The most by which x misses any equation, over 1 plus the sizes of that equation's terms."""
        terms = self._sizes_of_entries @ np.abs(x) + np.abs(self.offset)
        return float((np.abs(self.residuals(x)) / (1 + terms)).max(initial=0.0))

    def excess(self, x: Floats) -> float:
        """The most by which x lies outside any cone; zero if it lies in all."""
        return max([0.0, *(-float(each.cone.depth(each.points(x)).min()) for each in self.limits)])


def _unit_equations(batches: list[Batch], size: int) -> tuple[sparse.csr_matrix, Floats]:
    """The rows of some equations, each divided by its length. Those with no unknown are left to the check."""
    if not batches:
        return sparse.csr_matrix((0, size)), np.zeros(0)
    matrix, offset = stacked(batches, size)
    lengths = np.sqrt(matrix.power(2) @ np.ones(size))
    kept = lengths > 0
    return (sparse.diags(1 / lengths[kept]) @ matrix.tocsr()[kept]).tocsr(), offset[kept] / lengths[kept]


def _tangent(batch: Batch, x: Floats) -> Batch:
    """The half-spaces that touch some power cones near the point x.

    The cone u^a v^(1 − a) ≥ |w| is u ≥ v (|w| / v)^(1/a). The v of a criterion is its cohesion, and so is positive.
    """
    unknowns = np.append(x, 0.0)[batch.columns]
    _, v, w = (np.einsum("nrm,nm->nr", batch.values, unknowns) + batch.offset).T
    power = 1 / batch.exponent
    ratio = np.abs(w) / v
    slopes = [np.ones(len(v)), (power - 1) * ratio**power, -np.sign(w) * power * ratio ** (power - 1)]
    gradient = np.column_stack(slopes)[:, None]
    return Batch("nonneg", gradient @ batch.values, batch.columns, (gradient @ batch.offset[..., None])[..., 0])
