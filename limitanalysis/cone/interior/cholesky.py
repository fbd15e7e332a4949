"""The Cholesky factorisation of a sum of small dense matrices, by the multifrontal method (Duff and Reid, 1983).

Each part of a dissection has a dense *front*, on its pivots and its border. It adds up its elements, or what its two
halves have left on their borders, and eliminates its pivots.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dtrsv

from geometry.plane import Floats, Integers
from limitanalysis.cone.interior.dissection import Part, dissected
from limitanalysis.cone.interior.lapack import eliminate

#: Many equations depend on others, so each diagonal entry is raised by this share. The caller refines the solution.
_RIDGE = 1e-13
#: Where a front is still not positive definite, its ridge grows by this factor until it is, up to the second figure.
_RIDGE_GROWTH = 30.0
_GREATEST_RIDGE = 1e-3
#: Adding one block by slices takes about as long as adding this many entries by their indices.
_ENTRIES_PER_SLICE = 700


class Breakdown(ArithmeticError):
    """A matrix that should be positive definite is not, by more than rounding."""


@dataclass(frozen=True, eq=False)
class _Placing:
    """Where the border of a half lies in the front of the whole."""

    places: Integers
    runs: list[tuple[slice, slice]]  #: each stretch of the border that lies unbroken in the front, and its place there

    @classmethod
    def of(cls, places: Integers) -> "_Placing":
        """Find the runs of some rising places."""
        ends = [0, *(np.flatnonzero(np.diff(places) != 1) + 1).tolist(), len(places)] if len(places) else []
        return cls(places, [(slice(a, b), slice(int(places[a]), int(places[a]) + b - a)) for a, b in pairwise(ends)])

    def add(self, update: Floats, front: Floats) -> None:
        """Add the upper triangle of a half's Schur complement to a front."""
        by_slices = _ENTRIES_PER_SLICE * len(self.runs) ** 2 < len(self.places) ** 2
        for number, (own_rows, rows) in enumerate(self.runs):
            if by_slices:
                for own_columns, columns in self.runs[number:]:
                    front[rows, columns] += update[own_rows, own_columns]
            else:
                front[rows, self.places[own_rows.start :]] += update[own_rows, own_rows.start :]


@dataclass(frozen=True, eq=False)
class _Front:
    """One step of the elimination. Equations are numbered in the order in which they are eliminated."""

    pivots: slice
    border: Integers
    halves: list[_Placing]  #: none for a leaf
    workspace: tuple[int, int]  #: its depth in the dissection, and which half it is. Such fronts never coexist
    sources: Integers  #: for a leaf, where each entry of its elements stands among all their values
    targets: Integers  #: and where it goes in the flattened front

    @property
    def pivot_count(self) -> int:
        """The number of equations that it eliminates."""
        return self.pivots.stop - self.pivots.start

    @property
    def size(self) -> int:
        """The number of its rows."""
        return self.pivot_count + len(self.border)


class Cholesky:
    """Solves with a matrix whose pattern is fixed, and whose values are given anew to each ``factorise``."""

    def __init__(self, equations: Sequence[Integers], count: int) -> None:
        """``equations`` are arrays (elements, size) of the rows on which the elements lie, padded with −1.

        Each of the ``count`` rows must be in some element.
        """
        elements = [each for group in equations for each in group]
        starts = np.cumsum([0, *(len(each) ** 2 for each in elements)])
        used = [each[each >= 0] for each in elements]
        pointers = np.cumsum([0, *map(len, used)])
        incidence = sparse.csr_matrix((np.ones(pointers[-1]), np.concatenate(used), pointers), (len(used), count))
        parts = dissected(incidence)
        self._order = _elimination_order(parts, incidence)
        self._equations = equations

        # The last entry gives padding the number −1.
        numbers = np.append(np.argsort(self._order), -1)
        self._fronts: list[_Front] = []
        waiting: list[Integers] = []
        first = 0
        for part in parts:
            border = np.sort(numbers[part.border])
            pivots = slice(first, first + len(part.pivots))
            rows = np.r_[pivots, border]
            halves = [] if len(part.elements) else [_Placing.of(np.searchsorted(rows, waiting.pop())) for _ in range(2)]
            own = [(numbers[elements[each]], int(starts[each])) for each in part.elements]
            self._fronts.append(_Front(pivots, border, halves, part.place, *_entries(own, rows)))
            waiting.append(border)
            first = pivots.stop

        # Fresh memory costs as much as the arithmetic on it, so all of it is kept from one factorisation to the next.
        # One allocation is also given back to the system whole.
        lengths = [each.pivot_count * width for each in self._fronts for width in (each.pivot_count, len(each.border))]
        pieces = iter(np.split(np.zeros(sum(lengths)), np.cumsum(lengths)[:-1]))
        self._factors = [
            (
                next(pieces).reshape(each.pivot_count, each.pivot_count).T,
                next(pieces).reshape(each.pivot_count, len(each.border)),
            )
            for each in self._fronts
        ]
        largest = {each.workspace: each.size for each in sorted(self._fronts, key=lambda front: front.size)}
        self._workspaces = {place: np.zeros(size**2) for place, size in largest.items()}

    def factorise(self, matrices: Sequence[Floats]) -> None:
        """Factorise the sum of the elements (elements, size, size). Raises ``Breakdown``."""
        values = np.concatenate([each.ravel() for each in matrices])
        diagonal = np.zeros(len(self._order) + 1)
        for equations, each in zip(self._equations, matrices, strict=True):
            np.add.at(diagonal, equations, np.diagonal(each, axis1=1, axis2=2))
        diagonal = diagonal[self._order]

        updates: list[Floats] = []
        for front, (triangle, beside) in zip(self._fronts, self._factors, strict=True):
            entries = self._workspaces[front.workspace][: front.size**2]
            entries.fill(0.0)
            np.add.at(entries, front.targets, values[front.sources])
            matrix = entries.reshape(front.size, front.size)
            for half in front.halves:
                half.add(updates.pop(), matrix)
            pivots = front.pivot_count
            if pivots:
                _eliminate_with_ridge(matrix, diagonal[front.pivots], spare=triangle.T)
            triangle.T[...] = matrix[:pivots, :pivots]
            beside[...] = matrix[:pivots, pivots:]
            updates.append(matrix[pivots:, pivots:])

    def solve(self, right: Floats) -> Floats:
        """The solution for one right-hand side."""
        x = right[self._order]
        steps = [each for each in zip(self._fronts, self._factors, strict=True) if each[0].pivot_count]
        for front, (triangle, beside) in steps:
            x[front.pivots] = dtrsv(triangle, x[front.pivots], lower=1)
            x[front.border] -= x[front.pivots] @ beside
        for front, (triangle, beside) in reversed(steps):
            x[front.pivots] = dtrsv(triangle, x[front.pivots] - beside @ x[front.border], lower=1, trans=1)
        found = np.empty_like(x)
        found[self._order] = x
        return found


def _elimination_order(parts: Sequence[Part], incidence: sparse.csr_matrix) -> Integers:
    """The pivots of each part in turn. Those of one part follow its leaves, so that borders lie in long runs."""
    leaf_of_element = np.zeros(incidence.shape[0], dtype=int)
    for number, part in enumerate(parts):
        leaf_of_element[part.elements] = number
    by_equation = incidence.tocsc()
    leaves = leaf_of_element[by_equation.indices]
    first_leaf = np.minimum.reduceat(leaves, by_equation.indptr[:-1])
    last_leaf = np.maximum.reduceat(leaves, by_equation.indptr[:-1])
    orders = (np.lexsort((last_leaf[each.pivots], first_leaf[each.pivots])) for each in parts)
    return np.concatenate([each.pivots[order] for each, order in zip(parts, orders, strict=True)])


def _entries(elements: Sequence[tuple[Integers, int]], rows: Integers) -> tuple[Integers, Integers]:
    """The sources and targets of the upper triangle of a leaf, from each element's equations and its first value."""
    sources, targets = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)]
    for equations, start in elements:
        places = np.searchsorted(rows, equations)
        row, column = np.nonzero((equations[:, None] >= 0) & (equations[:, None] <= equations))
        sources.append(start + row * len(equations) + column)
        targets.append(places[row] * len(rows) + places[column])
    return np.concatenate(sources, dtype=np.int32), np.concatenate(targets, dtype=np.int32)


def _eliminate_with_ridge(matrix: Floats, diagonal: Floats, spare: Floats) -> None:
    """Eliminate a front's pivots, whose entries on the whole matrix's diagonal are given, with the least ridge.

    The block of the pivots is kept in ``spare`` meanwhile.
    """
    pivots = len(diagonal)
    spare[...] = matrix[:pivots, :pivots]
    ridge = _RIDGE
    while ridge <= _GREATEST_RIDGE:
        np.einsum("ii->i", matrix)[:pivots] += ridge * diagonal
        if eliminate(matrix, pivots):
            return
        matrix[:pivots, :pivots] = spare
        ridge *= _RIDGE_GROWTH
    raise Breakdown
