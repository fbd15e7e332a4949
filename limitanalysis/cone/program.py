"""A cone program, assembled from batches of small dense blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from geometry.plane import Floats, Integers

#: "soc": the first row is at least the norm of the others. "psd": the rows are a symmetric matrix, row by row.
#: "power": three rows, with x^exponent y^(1 − exponent) ≥ |z|.
Cone = Literal["zero", "nonneg", "soc", "psd", "power"]
#: The column of an unknown that is fixed at zero.
FIXED = -1


@dataclass(frozen=True)
class Rows:
    """``matrix`` @ (inputs, extra variables) + cohesion × ``constant`` lies in the cone."""

    cone: Cone
    matrix: Sequence[Sequence[float]]
    constant: Sequence[float] | None = None
    exponent: float = 0.0  #: of a power cone


@dataclass(frozen=True)
class Form:
    """A convex condition at one point, and a power of cohesion × ``power`` @ (inputs, extra variables)."""

    rows: tuple[Rows, ...]
    power: Sequence[float]
    extra: int = 0

    def of_inputs(self, inputs: Sequence[Sequence[float]], extra: int = 0) -> "Form":
        """The same condition on ``inputs`` @ (new inputs, new extra variables)."""
        count, size = len(inputs), len(inputs[0])
        change = np.block([[np.array(inputs), np.zeros((count, self.extra))], [np.eye(size + self.extra)[size:]]])
        rows = tuple(replace(each, matrix=(each.matrix @ change).tolist()) for each in self.rows)
        return Form(rows, (self.power @ change).tolist(), self.extra + extra)

    def with_rows(self, cone: Cone, matrix: Sequence[Sequence[float]]) -> "Form":
        """The same with one more condition, on its first variables."""
        padded = [[*row, *[0.0] * (len(self.power) - len(row))] for row in matrix]
        return replace(self, rows=(*self.rows, Rows(cone, padded)))

    def dual(self) -> "Form":
        """The support function of this set: the most that its inputs can do on others, as a least power.

        For A x + k in a cone it is the least k · z with Aᵀ z = −(others, 0) and z in the dual cone. The equations are
        solved here, so that only what is free of z remains as extra variables.
        """
        matrix, count = np.vstack([each.matrix for each in self.rows]).T, len(self.power) - self.extra
        constant = np.concatenate([each.constant or np.zeros(len(each.matrix)) for each in self.rows])
        left, values, right = np.linalg.svd(matrix)
        rank = int((values > 1e-12).sum())
        multipliers = np.hstack([-np.linalg.pinv(matrix)[:, :count], right[rank:].T]).round(14)
        extra, rows = len(constant) - rank, []
        parts = np.split(multipliers, np.cumsum([len(each.matrix) for each in self.rows])[:-1])
        for each, part in zip(self.rows, parts, strict=True):
            scale = np.array([[each.exponent], [1 - each.exponent], [1]]) if each.cone == "power" else 1.0
            if each.cone != "zero":
                rows.append(Rows(each.cone, (part / scale).tolist(), exponent=each.exponent))
        if rank < len(matrix):
            rows.append(Rows("zero", np.pad(left[:count, rank:].T, ((0, 0), (0, extra))).round(14).tolist()))
        return Form(tuple(rows), (constant @ multipliers).tolist(), extra)


@dataclass(frozen=True, eq=False)
class Batch:
    """Constraints of one shape: ``values[i] @ x[columns[i]] + offset[i]`` lies in the cone, for every i."""

    cone: Cone
    values: Floats
    columns: Integers
    offset: Floats
    exponent: float = 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver returned. It proves nothing until the field has been checked."""

    status: Literal["solved", "inaccurate", "infeasible", "unbounded", "stopped", "failed"]
    x: Floats
    value: float
    duals: dict[Batch, Floats]  #: z, such that the Lagrangian is cost − z · constraint

    @property
    def found(self) -> bool:
        """Whether there is a point worth checking."""
        return self.status in ("solved", "inaccurate")

    def at(self, columns: Integers) -> Floats:
        """The unknowns in these columns; zero where they are fixed."""
        return np.append(self.x, 0.0)[columns]


@dataclass(frozen=True, eq=False)
class Applied:
    """A form imposed at many points."""

    form: Form
    batches: tuple[Batch, ...]
    weight: Floats

    def forces(self, solution: Solution) -> Floats:
        """The derivative of the optimum with respect to each point's inputs: the force that does work on them."""
        total = self.weight[:, None] * np.array(self.form.power, dtype=float)
        for rows, batch in zip(self.form.rows, self.batches, strict=True):
            total = total - solution.duals[batch] @ np.array(rows.matrix, dtype=float)
        return total[:, : total.shape[1] - self.form.extra]


@dataclass(frozen=True, eq=False)
class Equations:
    """Sparse equations, in batches."""

    batches: tuple[tuple[Integers, Batch], ...]
    sizes: Floats

    def multipliers(self, solution: Solution) -> Floats:
        """Of the equations as they were given."""
        found = np.zeros(len(self.sizes))
        for these, batch in self.batches:
            found[these] = solution.duals[batch][:, 0]
        return found / self.sizes


class Program:
    """Minimise a linear cost subject to batches of cone constraints."""

    def __init__(self) -> None:
        self.size = 0
        self.batches: list[Batch] = []
        self._costs: list[tuple[Integers, Floats]] = []
        self.expected: list[tuple[Integers, Floats]] = []

    def variables(self, *shape: int) -> Integers:
        """New free unknowns: their columns, in this shape."""
        first, self.size = self.size, self.size + int(np.prod(shape))
        return np.arange(first, self.size).reshape(shape)

    def charge(self, values: Floats | float, columns: Integers) -> None:
        """Add ``values`` · x[columns] to the cost."""
        self._costs.append((columns.ravel(), np.broadcast_to(values, columns.shape).ravel()))

    def expect(self, columns: Integers, sizes: Floats | float) -> None:
        """Say about how large some unknowns will be, so that they can be scaled. It changes no solution."""
        self.expected.append((columns.ravel(), np.broadcast_to(sizes, columns.shape).ravel()))

    def constrain(
        self, cone: Cone, values: Floats, columns: Integers, offset: Floats | float = 0.0, exponent: float = 0.0
    ) -> Batch:
        """Add n constraints of r rows: ``values`` is (n, r, m), ``columns`` (n, m), and ``offset`` fits (n, r)."""
        self.batches.append(Batch(cone, values, columns, np.broadcast_to(offset, values.shape[:2]), exponent))
        return self.batches[-1]

    def equate(self, rows: Integers, columns: Integers, values: Floats, offset: Floats) -> "Equations":
        """Add equations of any lengths, from the entries of their matrix. Each is scaled by its largest entry."""
        used = (rows != FIXED) & (columns != FIXED) & (values != 0)
        matrix = sparse.csr_matrix((values[used], (rows[used], columns[used])), (len(offset), self.size))
        lengths, sizes = np.diff(matrix.indptr), abs(matrix).max(axis=1).toarray().ravel()
        sizes[sizes == 0] = 1.0
        # Rows of like lengths share a batch, so that little of it is padding.
        widths, batches = 2 ** np.ceil(np.log2(np.maximum(lengths, 1))).astype(int), []
        for width in np.unique(widths).tolist():
            these = np.flatnonzero(widths == width)
            filled = np.arange(width) < lengths[these, None]
            slots = np.where(filled, matrix.indptr[these, None] + np.arange(width), 0)
            block, where = (
                matrix.data[slots] * filled / sizes[these, None],
                np.where(filled, matrix.indices[slots], FIXED),
            )
            batches.append((these, self.constrain("zero", block[:, None], where, (offset / sizes)[these, None])))
        return Equations(tuple(batches), sizes)

    def apply(self, form: Form, inputs: Floats, columns: Integers, cohesion: Floats) -> Applied:
        """Impose a form at n points, whose k inputs are ``inputs[i] @ x[columns[i]]``.

        For a form with a power, ``cohesion`` includes the length or area that each point stands for.
        """
        count, k, m = inputs.shape
        local = np.zeros((count, k + form.extra, m + form.extra))
        local[:, :k, :m] = inputs
        local[:, k:, m:] = np.eye(form.extra)
        columns = np.concatenate([columns, self.variables(count, form.extra)], axis=1)
        if any(form.power):
            self.charge(cohesion[:, None] * (np.array(form.power, dtype=float) @ local), columns)
        batches = []
        for rows in form.rows:
            offset = 0.0 if rows.constant is None else np.outer(cohesion, rows.constant)
            batches.append(
                self.constrain(rows.cone, np.array(rows.matrix, dtype=float) @ local, columns, offset, rows.exponent)
            )
        return Applied(form, tuple(batches), cohesion)

    def cost(self) -> Floats:
        """The cost of each unknown."""
        total = np.zeros(self.size + 1)
        for columns, values in self._costs:
            np.add.at(total, columns, values)
        return total[:-1]
