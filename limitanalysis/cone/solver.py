"""Solving cone programs. This is the only module that calls a solver.

cvxpy is slow to load, so it is imported inside the functions that use it. Importing this module, or calling only
``solve_directly``, then does not load it.
"""

import math
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Batch, Cone, Program, Solution, Status, split_by_batch, stacked
from limitanalysis.cone.scaling import Scaled

if TYPE_CHECKING:
    import cvxpy

_STATUS_FROM_CLARABEL: dict[str, Status] = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "CallbackTerminated": "stopped",
}
_STATUS_FROM_CVXPY: dict[str, Status] = {
    "optimal": "solved",
    "optimal_inaccurate": "inaccurate",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}
_STATUSES_WITH_A_POINT = ("solved", "inaccurate")
#: cvxpy numbers its objects from one global counter, so only one thread may build a problem at a time.
_MODELLING = threading.Lock()
#: Clarabel stops at an absolute gap or a relative one. The first is held to this, its own default, so that a loose
#: ``Effort.gap`` is always relative, however small the optimum.
_LOOSEST_ABSOLUTE_GAP = 1e-8
#: A solve that stalls still gives a point worth checking if it misses its constraints by less than this.
_STALLED_RESIDUAL = 1e-4
#: ``project_onto_equations`` adds this to the diagonal of its normal equations, so that redundant equations
#: leave them solvable.
_RIDGE = 1e-13
#: ``project_onto_equations`` corrects this many times, since the ridge and rounding leave a little of the residual
#: each time.
_CORRECTIONS = 3


@dataclass(frozen=True)
class Effort:
    """Settings of the interior-point solver."""

    gap: float = 1e-8  #: the relative duality gap at which to stop; it costs sharpness, never rigour
    feasibility: float = 1e-8  #: the relative residual of the constraints at which to stop
    refinement: bool = True  #: whether each linear solve is refined iteratively
    regularisation: float = 1e-8  #: what is added to the diagonal of the linear systems, to keep them solvable
    step: float = 0.99  #: the share of the way to the cone's boundary that one step may take
    equilibrate: bool = True  #: whether the solver scales the rows and columns of the matrix
    factorisation: str = "qdldl"  #: "qdldl"; or "faer", which is faster where there is much fill, as in 3D
    iterations: int = 200  #: the most iterations of one solve
    #: A factor on the cost, and so on the multipliers, while the solver works. It starts from values of about one, and
    #: its tolerances have a floor, so it needs fewer iterations when the solution is of that size too.
    cost_scale: float = 1.0
    #: A factor on the constraints' offsets, and so on the unknowns, for the same purpose as ``cost_scale``.
    offset_scale: float = 1.0


_DEFAULT_EFFORT = Effort()


def solve(program: Program, effort: Effort = _DEFAULT_EFFORT, stop: Callable[[], bool] | None = None) -> Solution:
    """Solve a program through cvxpy with Clarabel. ``stop`` is asked at every iteration whether to give up.

    A stalled solve is returned as ``inaccurate``: the checks on the field decide what it is worth.
    """
    if not program.expected:
        return _solve_through_cvxpy(program, effort, stop)
    scaled = Scaled.of(program)
    return scaled.restore(_solve_through_cvxpy(scaled.program, effort, stop))


def _solve_through_cvxpy(program: Program, effort: Effort, stop: Callable[[], bool] | None) -> Solution:
    """Have cvxpy state a program and read its solution, but call Clarabel here, between the two.

    That lets the solve be stopped, run outside the lock on modelling, and give up its point even when it has stalled.
    """
    import cvxpy as cp

    with _MODELLING:
        model = _build_model(program)
        # cvxpy's default backend cannot take the three-dimensional expression that holds a batch of matrices.
        backend = cp.SCIPY_CANON_BACKEND if any(batch.cone == "psd" for batch in program.batches) else None
        data, chain, inverse = model.problem.get_problem_data(cp.CLARABEL, canon_backend=backend, solver_opts={})
    dimensions = data["dims"]
    cones = [clarabel.ZeroConeT(dimensions.zero), clarabel.NonnegativeConeT(dimensions.nonneg)]
    cones += [clarabel.SecondOrderConeT(size) for size in dimensions.soc]
    cones += [clarabel.PSDTriangleConeT(size) for size in dimensions.psd]
    cones += [clarabel.PowerConeT(float(exponent)) for exponent in dimensions.p3d]
    point, status = _run_clarabel(data["c"], data["A"], data["b"], cones, effort, stop)
    if status not in _STATUSES_WITH_A_POINT:
        return _without_point(status)
    with _MODELLING:
        model.problem.unpack_results(point, chain, inverse)
    return _read_solution(program, model, status)


def solve_by_simplex(program: Program) -> Solution:
    """Solve a linear program through cvxpy with HiGHS, whose vertices meet the constraints to rounding."""
    import cvxpy as cp

    with _MODELLING, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The status says all that cvxpy would warn of.
        model = _build_model(program)
        try:
            model.problem.solve(solver=cp.HIGHS)
        except (cp.SolverError, ValueError):  # cvxpy raises ValueError on a status that it does not know
            return _without_point("failed")
    status = _STATUS_FROM_CVXPY.get(model.problem.status, "failed")
    if status not in _STATUSES_WITH_A_POINT:
        return _without_point(status)
    return _read_solution(program, model, status)


def solve_directly(
    program: Program, effort: Effort = _DEFAULT_EFFORT, stop: Callable[[], bool] | None = None
) -> Solution:
    """Solve without cvxpy, for the many small trial programs of a search, where modelling would be most of the time.

    It takes every cone but "psd".
    """
    cones: list[object] = []
    for batch in program.batches:
        count, rows = batch.offset.shape
        if batch.cone == "soc":
            cones += [clarabel.SecondOrderConeT(rows)] * count
        elif batch.cone == "power":
            cones += [clarabel.PowerConeT(batch.exponent)] * count
        elif batch.cone == "zero":
            cones.append(clarabel.ZeroConeT(count * rows))
        elif batch.cone == "nonneg":
            cones.append(clarabel.NonnegativeConeT(count * rows))
        else:
            raise ValueError(f"a program with a {batch.cone!r} cone must be solved through cvxpy")
    matrix, offset = stacked(program.batches, program.size)
    point, status = _run_clarabel(program.cost(), -matrix, offset, cones, effort, stop)
    if status not in _STATUSES_WITH_A_POINT:
        return _without_point(status)
    return Solution(status, point.x, point.obj_val, split_by_batch(program.batches, point.z))


def project_onto_equations(solution: Solution, equations: Sequence[Batch], columns: Integers) -> Solution:
    """Correct a solution so that it meets some equations to rounding, and not only to the solver's tolerance.

    Only the unknowns in ``columns`` change, and by the least sum of squares: for the equations A x + b = 0, of which B
    is those columns, the change is −Bᵀ (B Bᵀ)⁻¹ (A x + b).
    """
    # Imported here, since it is slow to load and most solves never need it.
    from scipy.sparse.linalg import splu

    matrix, offset = stacked(equations, len(solution.x))
    adjustable = matrix[:, columns]
    x = solution.x.copy()
    if adjustable.nnz:
        normal_equations = splu(sparse.csc_matrix(adjustable @ adjustable.T + _RIDGE * sparse.identity(len(offset))))
        for _ in range(_CORRECTIONS):
            x[columns] -= adjustable.T @ normal_equations.solve(matrix @ x + offset)
    return replace(solution, x=x)


def _without_point(status: Status) -> Solution:
    """The solution of a solve that ended with no point to check."""
    return Solution(status, np.empty(0), math.nan, {})


class _Group(NamedTuple):
    """Batches with one kind and size of cone, and the one vectorised cvxpy constraint that states them all."""

    cone: Cone
    batches: list[Batch]
    constraint: "cvxpy.Constraint"


class _Model(NamedTuple):
    """A program as cvxpy holds it."""

    problem: "cvxpy.Problem"
    unknowns: "cvxpy.Variable"
    groups: list[_Group]


def _build_model(program: Program) -> _Model:
    """State a program in cvxpy, with one vectorised constraint for each kind and size of cone."""
    import cvxpy as cp

    alike: dict[tuple[Cone, int], list[Batch]] = {}
    for batch in program.batches:
        if batch.offset.size:
            # Only these two kinds of cone come in sizes that cannot be mixed.
            cone_size = batch.offset.shape[1] if batch.cone in ("soc", "psd") else 1
            alike.setdefault((batch.cone, cone_size), []).append(batch)
    unknowns = cp.Variable(program.size)
    groups = [_Group(cone, batches, _constraint(cone, batches, unknowns)) for (cone, _), batches in alike.items()]
    problem = cp.Problem(cp.Minimize(program.cost() @ unknowns), [group.constraint for group in groups])
    return _Model(problem, unknowns, groups)


def _constraint(cone: Cone, batches: list[Batch], unknowns: "cvxpy.Variable") -> "cvxpy.Constraint":
    """State, as one cvxpy constraint, some batches that all have one kind and size of cone."""
    import cvxpy as cp

    matrix, offset = stacked(batches, unknowns.size)
    rows = matrix @ unknowns + offset
    if cone == "zero":
        return -rows == 0  # Negated, so that cvxpy's multipliers have the sign that ``Solution.duals`` promises.
    if cone == "nonneg":
        return rows >= 0
    if cone == "power":
        exponents = np.concatenate([np.full(len(batch.offset), batch.exponent) for batch in batches])
        return cp.PowCone3D(rows[0::3], rows[1::3], rows[2::3], exponents)
    cone_size = batches[0].offset.shape[1]
    count = len(offset) // cone_size
    if cone == "soc":
        one_cone_per_column = cp.reshape(rows, (cone_size, count), order="F")
        return cp.SOC(one_cone_per_column[0], one_cone_per_column[1:], axis=0)
    side = math.isqrt(cone_size)
    return cp.PSD(cp.reshape(rows, (count, side, side), order="C"))


def _read_solution(program: Program, model: _Model, status: Status) -> Solution:
    """Read the unknowns and the multipliers out of a model that cvxpy has solved."""
    duals: dict[Batch, Floats] = {batch: np.zeros(batch.offset.shape) for batch in program.batches}
    for group in model.groups:
        duals.update(split_by_batch(group.batches, _multipliers(group)))
    x = model.unknowns.value
    return Solution(status, x, float(program.cost() @ x), duals)


def _multipliers(group: _Group) -> Floats:
    """The multipliers of a solved group as one vector, in the order of its batches' rows.

    cvxpy gives those of a second-order or a power cone as one array for each argument of the constraint.
    """
    dual = group.constraint.dual_value
    if group.cone == "soc":
        first_rows, other_rows = dual
        return np.vstack([np.ravel(first_rows), np.reshape(other_rows, (-1, np.size(first_rows)))]).T.ravel()
    if group.cone == "power":
        return np.column_stack([np.ravel(argument) for argument in dual]).ravel()
    return np.ravel(dual)


class _ClarabelPoint:
    """Clarabel's solution with the scales of an ``Effort`` undone, in the form in which cvxpy reads one.

    It always claims to be solved, because cvxpy would throw away the point of a solve that had stalled.
    """

    status = "Solved"

    def __init__(self, raw: clarabel.DefaultSolution, effort: Effort) -> None:
        self._raw = raw
        self.obj_val = raw.obj_val / effort.cost_scale / effort.offset_scale
        self.x = np.array(raw.x) / effort.offset_scale
        self.z = np.array(raw.z) / effort.cost_scale

    def __getattr__(self, name: str) -> object:
        """Pass on whatever else cvxpy asks of Clarabel's solution, such as its time and its iterations."""
        return getattr(self._raw, name)


def _run_clarabel(
    cost: Floats,
    matrix: sparse.spmatrix,
    offset: Floats,
    cones: Sequence[object],
    effort: Effort,
    stop: Callable[[], bool] | None,
) -> tuple[_ClarabelPoint, Status]:
    """Minimise ``cost`` · x with ``offset`` − ``matrix`` @ x in the ``cones``, which take its rows in turn."""
    no_quadratic_cost = sparse.csc_matrix((len(cost), len(cost)))
    solver = clarabel.DefaultSolver(
        no_quadratic_cost,
        cost * effort.cost_scale,
        sparse.csc_matrix(matrix),
        offset * effort.offset_scale,
        cones,
        _clarabel_settings(effort),
    )
    if stop is not None:
        solver.set_termination_callback(lambda _: bool(stop()))
    raw = solver.solve()
    status = _STATUS_FROM_CLARABEL.get(str(raw.status))
    if status is None:  # It ran out of iterations, or could make no more progress.
        nearly_feasible = np.isfinite(raw.x).all() and raw.r_prim < _STALLED_RESIDUAL
        status = "inaccurate" if nearly_feasible else "failed"
    return _ClarabelPoint(raw, effort), status


def _clarabel_settings(effort: Effort) -> clarabel.DefaultSettings:
    """Translate an ``Effort`` into Clarabel's settings, for a silent solve on one thread."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.max_iter = effort.iterations
    settings.tol_gap_abs = min(effort.gap, _LOOSEST_ABSOLUTE_GAP)
    settings.tol_gap_rel = effort.gap
    settings.tol_feas = effort.feasibility
    settings.iterative_refinement_enable = effort.refinement
    settings.static_regularization_constant = effort.regularisation
    settings.max_step_fraction = effort.step
    settings.equilibrate_enable = effort.equilibrate
    settings.direct_solve_method = effort.factorisation
    settings.chordal_decomposition_enable = False  # The semidefinite cones here are too small to gain by it.
    return settings
