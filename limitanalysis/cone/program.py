"""A cone program, assembled from batches of small dense blocks.

The program is to minimise cost · x, subject to constraints of the form A x + b ∈ cone. Each unknown is known by its
*column* in x. A ``Form`` states a condition at one point, such as a yield criterion, and ``Program.apply`` imposes it
at many.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from geometry.plane import Floats, Integers

#: The cones in which the rows of a constraint may have to lie. "zero": each row is zero. "nonneg": none is negative.
#: "soc": the first row is at least the norm of the others. "psd": the rows are the entries, row by row, of a symmetric
#: matrix that is positive semidefinite. "power": three rows, with x^exponent y^(1 − exponent) ≥ |z|.
Cone = Literal["zero", "nonneg", "soc", "psd", "power"]
#: How a solve ended. "inaccurate" gave a point but missed the tolerances, and "stopped" was given up by the caller.
Status = Literal["solved", "inaccurate", "infeasible", "unbounded", "stopped", "failed"]
#: The column of an unknown that is fixed at zero. As an index it picks the spare entry at the end of a padded vector.
FIXED = -1
#: A singular value below this is zero. The matrices of forms have entries of about one, so this is only rounding.
_NEGLIGIBLE_SINGULAR_VALUE = 1e-12
#: The matrices of a dual form are rounded to this many decimals, so that what should be zero is, and they stay sparse.
_DECIMALS = 14


@dataclass(frozen=True)
class Rows:
    """One constraint of a ``Form``: ``matrix`` @ (inputs, extra variables) + cohesion × ``constant`` is in the cone."""

    cone: Cone
    matrix: Sequence[Sequence[float]]
    constant: Sequence[float] | None = None  #: None stands for zeros
    exponent: float = 0.0  #: the exponent of a power cone; other cones have none


@dataclass(frozen=True)
class Form:
    """A convex condition on some inputs at one point, and the power that is dissipated there.

    The inputs are, for instance, the components of a stress or of a strain rate. They are allowed if the form's own
    *extra* variables can be chosen so that all its ``rows`` hold. The power is cohesion × ``power`` @ (inputs, extra
    variables).
    """

    rows: tuple[Rows, ...]
    power: Sequence[float]  #: one coefficient for each input and each extra variable; all zero if there is no power
    extra: int = 0  #: the number of extra variables

    def substituted(self, inputs: Sequence[Sequence[float]], extra: int = 0) -> "Form":
        """Restate this form in new variables, of which its old inputs are a linear function.

        The old inputs are ``inputs`` @ (new inputs, ``extra`` new extra variables). The old extra variables come last.
        """
        old_input_count = len(inputs)
        new_count = len(inputs[0])
        to_old_inputs = np.hstack([np.array(inputs), np.zeros((old_input_count, self.extra))])
        to_old_extras = np.eye(new_count + self.extra)[new_count:]
        substitution = np.vstack([to_old_inputs, to_old_extras])
        rows = tuple(replace(each, matrix=(each.matrix @ substitution).tolist()) for each in self.rows)
        return Form(rows, (self.power @ substitution).tolist(), self.extra + extra)

    def with_rows(self, cone: Cone, matrix: Sequence[Sequence[float]]) -> "Form":
        """This form with one more constraint. ``matrix`` acts on the first variables, and is padded for the rest."""
        padded = [list(row) + [0.0] * (len(self.power) - len(row)) for row in matrix]
        return replace(self, rows=(*self.rows, Rows(cone, padded)))

    def dual(self) -> "Form":
        """Turn a set of allowed stresses into its flow rule and dissipation, which is the set's support function.

        Let this form allow the stresses s for which A (s, extra variables) + k lies in a cone. By conic duality, the
        most power that they can do on a strain rate e is the least k · z, over the z in the dual cone that have
        Aᵀ z = −(e, 0). The result is that condition, with e as its inputs. The equations are solved here, so that only
        the part of z which they leave free remains, as the extra variables.
        """
        input_count = len(self.power) - self.extra
        transposed = np.vstack([each.matrix for each in self.rows]).T
        constants = [np.zeros(len(each.matrix)) if each.constant is None else each.constant for each in self.rows]

        # Every solution z is a particular one, which is linear in e, plus any vector in the null space of Aᵀ.
        left_vectors, singular_values, right_vectors = np.linalg.svd(transposed)
        rank = int((singular_values > _NEGLIGIBLE_SINGULAR_VALUE).sum())
        particular = -np.linalg.pinv(transposed)[:, :input_count]
        null_space = right_vectors[rank:].T
        free_count = null_space.shape[1]
        to_multipliers = np.hstack([particular, null_space]).round(_DECIMALS)

        rows = []
        parts = np.split(to_multipliers, np.cumsum([len(each.matrix) for each in self.rows])[:-1])
        for each, part in zip(self.rows, parts, strict=True):
            if each.cone != "zero":  # The multipliers of equations are free.
                rows.append(_in_dual_cone(each, part))

        # If no stress in some direction is limited, the equations can be solved only where e does no work on it.
        # That is how soil without friction comes to keep its volume.
        if rank < len(transposed):
            unlimited_stresses = left_vectors[:input_count, rank:].T
            rows.append(Rows("zero", np.pad(unlimited_stresses, ((0, 0), (0, free_count))).round(_DECIMALS).tolist()))
        return Form(tuple(rows), (np.concatenate(constants) @ to_multipliers).tolist(), free_count)


def _in_dual_cone(rows: Rows, matrix: Floats) -> Rows:
    """The constraint that ``matrix`` @ variables lies in the dual of the cone of ``rows``.

    The dual of a power cone is that cone with its first two axes scaled. The other cones are their own duals.
    """
    if rows.cone == "power":
        matrix = matrix / np.array([[rows.exponent], [1 - rows.exponent], [1]])
    return Rows(rows.cone, matrix.tolist(), exponent=rows.exponent)


@dataclass(frozen=True, eq=False)
class Batch:
    """Constraints of one shape: ``values[i] @ x[columns[i]] + offset[i]`` lies in the cone, for every i.

    Batches compare by identity, so that one can be the key to its own multipliers in a solution.
    """

    cone: Cone
    values: Floats  #: (constraints, rows, unknowns of each)
    columns: Integers  #: (constraints, unknowns of each); some may be ``FIXED``
    offset: Floats  #: (constraints, rows)
    exponent: float = 0.0  #: the exponent of a power cone; other cones have none


@dataclass(frozen=True, eq=False)
class Combination:
    """Unknowns that are the same linear function of others in every cell, as ``Program.combine`` has added them."""

    weights: Floats  #: (results, sources)
    sources: Integers  #: (cells, sources, components); some may be ``FIXED``
    results: Integers  #: (cells, results, components)
    batch: Batch  #: the equations that say so


def stacked(batches: Sequence[Batch], size: int) -> tuple[sparse.csc_matrix, Floats]:
    """Write the rows of some batches, one after another, as A x + b for ``size`` unknowns. Returns A and b."""
    rows = []
    columns = []
    values = []
    row_count = 0
    for batch in batches:
        constraint, row, slot = np.nonzero((batch.values != 0) & (batch.columns != FIXED)[:, None, :])
        rows_per_constraint = batch.offset.shape[1]
        rows.append(row_count + constraint * rows_per_constraint + row)
        columns.append(batch.columns[constraint, slot])
        values.append(batch.values[constraint, row, slot])
        row_count += batch.offset.size
    places = (np.concatenate(rows), np.concatenate(columns))
    matrix = sparse.csc_matrix((np.concatenate(values), places), (row_count, size))
    return matrix, np.concatenate([batch.offset.ravel() for batch in batches])


def split_by_batch(batches: Sequence[Batch], values: Floats) -> dict[Batch, Floats]:
    """Share out a vector with one value for each row of some batches, as an array (constraints, rows) for each."""
    parts = np.split(values, np.cumsum([batch.offset.size for batch in batches])[:-1])
    return {batch: part.reshape(batch.offset.shape) for batch, part in zip(batches, parts, strict=True)}


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver returned. It proves nothing until the field has been checked."""

    status: Status
    x: Floats  #: the value of each unknown; empty if no point was found
    value: float  #: the cost at ``x``
    duals: dict[Batch, Floats]  #: the multipliers z of each batch, such that the Lagrangian is cost − z · constraint

    @property
    def found(self) -> bool:
        """Whether the solver gave a point that is worth checking."""
        return self.status in ("solved", "inaccurate")

    def at(self, columns: Integers) -> Floats:
        """The values of the unknowns in some columns, in the shape of ``columns``; zero where they are ``FIXED``."""
        return np.append(self.x, 0.0)[columns]


@dataclass(frozen=True, eq=False)
class Applied:
    """A form as ``Program.apply`` has imposed it at many points."""

    form: Form
    batches: tuple[Batch, ...]  #: one for each of the form's ``rows``
    weight: Floats  #: the factor on the form's power at each point, which ``apply`` was given as the cohesion

    def forces(self, solution: Solution) -> Floats:
        """The derivative (points, inputs) of the optimum by each point's inputs: the force that does work on them.

        Where the inputs are strain rates or jumps, these are the stresses or tractions, times the point's measure.
        """
        gradient = self.weight[:, None] * np.array(self.form.power, dtype=float)
        for rows, batch in zip(self.form.rows, self.batches, strict=True):
            gradient = gradient - solution.duals[batch] @ np.array(rows.matrix, dtype=float)
        input_count = len(self.form.power) - self.form.extra
        return gradient[:, :input_count]


@dataclass(frozen=True, eq=False)
class Equations:
    """Sparse equations as ``Program.equate`` has added them: scaled, and sorted into batches by their lengths."""

    batches: tuple[tuple[Integers, Batch], ...]  #: each batch, after the numbers of the equations that it holds
    sizes: Floats  #: what each equation was divided by

    def multipliers(self, solution: Solution) -> Floats:
        """The multiplier of each equation, in the order and at the scale in which the equations were given."""
        scaled = np.zeros(len(self.sizes))
        for equations, batch in self.batches:
            scaled[equations] = solution.duals[batch][:, 0]
        return scaled / self.sizes


class Program:
    """Minimise a linear cost subject to batches of cone constraints."""

    def __init__(self) -> None:
        #: The number of unknowns.
        self.size = 0
        self.batches: list[Batch] = []
        #: Terms of the cost, each as some columns and their coefficients.
        self._costs: list[tuple[Integers, Floats]] = []
        #: What ``expect_size`` was told, each time as some columns and their sizes.
        self.expected: list[tuple[Integers, Floats]] = []
        self.combinations: list[Combination] = []

    def variables(self, *shape: int) -> Integers:
        """Add free unknowns, and return their columns as an array of the given shape."""
        first = self.size
        self.size += int(np.prod(shape))
        return np.arange(first, self.size).reshape(shape)

    def add_cost(self, values: Floats | float, columns: Integers) -> None:
        """Add ``values`` · x[columns] to the cost. ``values`` broadcasts to the shape of ``columns``."""
        self._costs.append((columns.ravel(), np.broadcast_to(values, columns.shape).ravel()))

    def expect_size(self, columns: Integers, sizes: Floats | float) -> None:
        """Say about how large some unknowns will be, so that they can be scaled. It changes no solution."""
        self.expected.append((columns.ravel(), np.broadcast_to(sizes, columns.shape).ravel()))

    def constrain(
        self, cone: Cone, values: Floats, columns: Integers, offset: Floats | float = 0.0, exponent: float = 0.0
    ) -> Batch:
        """Add n constraints of r rows on m unknowns each: ``values[i] @ x[columns[i]] + offset[i]`` lies in the cone.

        ``values`` is (n, r, m) and ``columns`` (n, m). ``offset`` broadcasts to (n, r).
        """
        batch = Batch(cone, values, columns, np.broadcast_to(offset, values.shape[:2]), exponent)
        self.batches.append(batch)
        return batch

    def combine(self, weights: Floats, sources: Integers) -> Integers:
        """Add unknowns (cells, results, components) that equal ``weights`` @ those in the columns ``sources``.

        They are tied by plain equations, but a solver that knows of the combination can do without them.
        """
        cells, _, components = sources.shape
        results = self.variables(cells, len(weights), components)
        columns = np.hstack([results, sources]).swapaxes(1, 2).reshape(cells * components, -1)
        rows = np.hstack([np.eye(len(weights)), -weights])
        batch = self.constrain("zero", np.broadcast_to(rows, (len(columns), *rows.shape)), columns)
        self.combinations.append(Combination(weights, sources, results, batch))
        return results

    def equate(self, rows: Integers, columns: Integers, values: Floats, offset: Floats) -> "Equations":
        """Add the sparse equations A x + ``offset`` = 0, each of which is scaled by its largest entry.

        ``rows``, ``columns`` and ``values`` have one shape, and list the entries of A. Entries at one place are summed,
        and those whose row or column is ``FIXED`` are left out.
        """
        used = (rows != FIXED) & (columns != FIXED) & (values != 0)
        matrix = sparse.csr_matrix((values[used], (rows[used], columns[used])), (len(offset), self.size))
        sizes = abs(matrix).max(axis=1).toarray().ravel()
        sizes[sizes == 0] = 1.0

        # A batch is dense, so short equations are padded. Rounding each length up to a power of two gives few batches,
        # none of which is more than half padding.
        lengths = np.diff(matrix.indptr)
        widths = 2 ** np.ceil(np.log2(np.maximum(lengths, 1))).astype(int)
        batches = []
        for width in np.unique(widths).tolist():
            equations = np.flatnonzero(widths == width)
            is_entry = np.arange(width) < lengths[equations, None]
            entries = np.where(is_entry, matrix.indptr[equations, None] + np.arange(width), 0)
            padded_values = np.where(is_entry, matrix.data[entries], 0.0) / sizes[equations, None]
            padded_columns = np.where(is_entry, matrix.indices[entries], FIXED)
            batch = self.constrain("zero", padded_values[:, None], padded_columns, (offset / sizes)[equations, None])
            batches.append((equations, batch))
        return Equations(tuple(batches), sizes)

    def apply(self, form: Form, inputs: Floats, columns: Integers, cohesion: Floats) -> Applied:
        """Impose a form at n points, with new unknowns for its extra variables, and add its power to the cost.

        The form's k inputs at point i are ``inputs[i] @ x[columns[i]]``, where ``inputs`` is (n, k, m) and ``columns``
        (n, m). For a form with a power, ``cohesion`` (n,) includes the length or area that each point stands for.
        """
        point_count, input_count, column_count = inputs.shape
        all_columns = np.concatenate([columns, self.variables(point_count, form.extra)], axis=1)
        if point_count and (inputs == inputs[0]).all():
            # One matrix then serves every point, which saves much memory.
            inputs = inputs[:1]
        # At each point, this matrix takes the unknowns in ``all_columns`` to the form's (inputs, extra variables).
        to_form = np.zeros((len(inputs), input_count + form.extra, column_count + form.extra))
        to_form[:, :input_count, :column_count] = inputs
        to_form[:, input_count:, column_count:] = np.eye(form.extra)

        if any(form.power):
            self.add_cost(cohesion[:, None] * (np.array(form.power, dtype=float) @ to_form), all_columns)
        batches = []
        for rows in form.rows:
            values = np.array(rows.matrix, dtype=float) @ to_form
            values = np.broadcast_to(values, (point_count, *values.shape[1:]))
            offset = 0.0 if rows.constant is None else np.outer(cohesion, rows.constant)
            batches.append(self.constrain(rows.cone, values, all_columns, offset, rows.exponent))
        return Applied(form, tuple(batches), cohesion)

    def cost(self) -> Floats:
        """The coefficient of each unknown in the cost."""
        total = np.zeros(self.size + 1)  # The extra last entry collects what was charged to ``FIXED``.
        for columns, values in self._costs:
            np.add.at(total, columns, values)
        return total[:-1]
