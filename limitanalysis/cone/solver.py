"""The only module that calls a solver."""

import math
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import FIXED, Batch, Program, Solution
from limitanalysis.cone.scaling import Scaled

_STATUSES: dict[str, Any] = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "CallbackTerminated": "stopped",
    "optimal": "solved",
    "optimal_inaccurate": "inaccurate",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}
#: cvxpy numbers its objects from one global counter, so only one thread may build a problem at a time.
_MODELLING = threading.Lock()


@dataclass(frozen=True)
class Effort:
    """Settings of the interior-point solver."""

    gap: float = 1e-8  #: the relative duality gap at which to stop; it costs sharpness, never rigour
    feasibility: float = 1e-8
    refinement: bool = True  #: iterative refinement of each linear solve
    regularisation: float = 1e-8
    step: float = 0.99  #: the share of the way to the cone's boundary that one step may take
    equilibrate: bool = True
    factorisation: str = "qdldl"  #: or "faer", which is faster where there is much fill, as in 3D
    iterations: int = 200
    #: Factors on the multipliers and on the unknowns. The solver starts from values of about one, and its tolerances
    #: have a floor, so it needs fewer iterations when the solution is of that size too.
    cost_scale: float = 1.0
    offset_scale: float = 1.0


_DEFAULT_EFFORT = Effort()


def solve(program: Program, effort: Effort = _DEFAULT_EFFORT, stop: Callable[[], bool] | None = None) -> Solution:
    """Solve through cvxpy with Clarabel. ``stop`` is asked at every iteration whether to give up.

    A stalled solve is returned as ``inaccurate``: the checks on the field decide what it is worth.
    """
    if not program.expected:
        return _through_cvxpy(program, effort, stop)
    scaled = Scaled.of(program)
    return scaled.restore(_through_cvxpy(scaled.program, effort, stop))


def _through_cvxpy(program: Program, effort: Effort, stop: Callable[[], bool] | None) -> Solution:
    import cvxpy as cp

    with _MODELLING:
        problem, unknowns, constraints = _model(program)
        backend = cp.SCIPY_CANON_BACKEND if any(batch.cone == "psd" for batch in program.batches) else None
        data, chain, inverse = problem.get_problem_data(cp.CLARABEL, canon_backend=backend, solver_opts={})
    dims = data["dims"]
    cones = [clarabel.ZeroConeT(dims.zero), clarabel.NonnegativeConeT(dims.nonneg)]
    cones += [clarabel.SecondOrderConeT(size) for size in dims.soc]
    cones += [clarabel.PSDTriangleConeT(size) for size in dims.psd]
    cones += [clarabel.PowerConeT(float(exponent)) for exponent in dims.p3d]
    raw, status = _clarabel(data["c"], data["A"], data["b"], cones, effort, stop)
    if status not in ("solved", "inaccurate"):
        return _nothing(status)
    with _MODELLING:
        problem.unpack_results(raw, chain, inverse)
    return _collect(program, status, unknowns, constraints)


def solve_by_simplex(program: Program) -> Solution:
    """Solve a linear program through cvxpy with HiGHS, whose vertices meet the constraints to rounding."""
    import cvxpy as cp

    with _MODELLING, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem, unknowns, constraints = _model(program)
        try:
            problem.solve(solver=cp.HIGHS)
        except (cp.SolverError, ValueError):  # cvxpy raises ValueError on a status that it does not know
            return _nothing("failed")
    status = _STATUSES.get(problem.status, "failed")
    return _collect(program, status, unknowns, constraints) if status in ("solved", "inaccurate") else _nothing(status)


def solve_directly(
    program: Program, effort: Effort = _DEFAULT_EFFORT, stop: Callable[[], bool] | None = None
) -> Solution:
    """Solve without cvxpy, for the many small trial programs of a search, where modelling would be most of the time."""
    cones: list[Any] = []
    for batch in program.batches:
        count, rows = batch.offset.shape
        if batch.cone == "soc":
            cones += [clarabel.SecondOrderConeT(rows)] * count
        elif batch.cone == "power":
            cones += [clarabel.PowerConeT(batch.exponent)] * count
        else:
            cones.append({"zero": clarabel.ZeroConeT, "nonneg": clarabel.NonnegativeConeT}[batch.cone](count * rows))
    matrix, offset = _stack(program.batches, program.size)
    raw, status = _clarabel(program.cost(), -matrix, offset, cones, effort, stop)
    if status not in ("solved", "inaccurate"):
        return _nothing(status)
    return Solution(status, np.array(raw.x), raw.obj_val, _split(program.batches, np.array(raw.z)))


def balanced(solution: Solution, equations: Sequence[Batch], columns: Integers) -> Solution:
    """The solution with the least change to some unknowns that meets some equations to rounding."""
    from scipy.sparse.linalg import splu

    matrix, offset = _stack(equations, len(solution.x))
    x, part = solution.x.copy(), matrix[:, columns]
    if part.nnz:
        factors = splu(sparse.csc_matrix(part @ part.T + 1e-13 * sparse.identity(len(offset))))
        for _ in range(3):
            x[columns] -= part.T @ factors.solve(matrix @ x + offset)
    return replace(solution, x=x)


def _nothing(status: Any) -> Solution:
    return Solution(status, np.empty(0), math.nan, {})


def _stack(batches: Sequence[Batch], size: int) -> tuple[Any, Floats]:
    """The batches as one sparse matrix and one offset."""
    rows, columns, values, first = [], [], [], 0
    for batch in batches:
        item, row, slot = np.nonzero((batch.values != 0) & (batch.columns != FIXED)[:, None, :])
        rows.append(first + item * batch.offset.shape[1] + row)
        columns.append(batch.columns[item, slot])
        values.append(batch.values[item, row, slot])
        first += batch.offset.size
    matrix = sparse.csc_matrix((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), (first, size))
    return matrix, np.concatenate([batch.offset.ravel() for batch in batches])


def _split(batches: Sequence[Batch], duals: Floats) -> dict[Batch, Floats]:
    parts = np.split(duals, np.cumsum([batch.offset.size for batch in batches])[:-1])
    return {batch: part.reshape(batch.offset.shape) for batch, part in zip(batches, parts, strict=True)}


def _model(program: Program) -> tuple[Any, Any, list[tuple[list[Batch], Any]]]:
    """The cvxpy problem, with one vectorised constraint for each kind and size of cone."""
    import cvxpy as cp

    groups: dict[tuple[str, int], list[Batch]] = {}
    for batch in program.batches:
        if batch.offset.size:
            size = batch.offset.shape[1] if batch.cone in ("soc", "psd") else 1
            groups.setdefault((batch.cone, size), []).append(batch)
    unknowns = cp.Variable(program.size)
    constraints = []
    for (cone, size), batches in groups.items():
        matrix, offset = _stack(batches, program.size)
        rows = matrix @ unknowns + offset
        if cone == "soc":
            table = cp.reshape(rows, (size, len(offset) // size), order="F")
            constraints.append((batches, cp.SOC(table[0], table[1:], axis=0)))
        elif cone == "power":
            exponents = np.concatenate([np.full(len(batch.offset), batch.exponent) for batch in batches])
            constraints.append((batches, cp.PowCone3D(rows[0::3], rows[1::3], rows[2::3], exponents)))
        elif cone == "psd":
            side = math.isqrt(size)
            constraints.append((batches, cp.PSD(cp.reshape(rows, (len(offset) // size, side, side), order="C"))))
        else:
            constraints.append((batches, -rows == 0 if cone == "zero" else rows >= 0))
    problem = cp.Problem(cp.Minimize(program.cost() @ unknowns), [constraint for _, constraint in constraints])
    return problem, unknowns, constraints


def _collect(program: Program, status: Any, unknowns: Any, constraints: list[tuple[list[Batch], Any]]) -> Solution:
    duals: dict[Batch, Floats] = {batch: np.zeros(batch.offset.shape) for batch in program.batches}
    for batches, constraint in constraints:
        dual = constraint.dual_value
        if batches[0].cone == "soc":
            dual = np.vstack([np.ravel(dual[0]), np.reshape(dual[1], (-1, np.size(dual[0])))]).T
        elif batches[0].cone == "power":
            dual = np.column_stack([np.ravel(each) for each in dual])
        duals.update(_split(batches, np.ravel(dual)))
    return Solution(status, unknowns.value, float(program.cost() @ unknowns.value), duals)


class _Accepted:
    """Clarabel's solution at the true scale, under a status for which cvxpy unpacks the point."""

    status = "Solved"

    def __init__(self, raw: Any, effort: Effort) -> None:
        self._raw, self.obj_val = raw, raw.obj_val / effort.cost_scale / effort.offset_scale
        self.x, self.z = np.array(raw.x) / effort.offset_scale, np.array(raw.z) / effort.cost_scale

    def __getattr__(self, name: str) -> Any:
        return getattr(self._raw, name)


def _clarabel(
    cost: Floats, matrix: Any, offset: Floats, cones: list[Any], effort: Effort, stop: Callable[[], bool] | None
) -> tuple[Any, Any]:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, effort.iterations
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = (
        min(effort.gap, 1e-8),
        effort.gap,
        effort.feasibility,
    )
    settings.iterative_refinement_enable = effort.refinement
    settings.static_regularization_constant = effort.regularisation
    settings.max_step_fraction = effort.step
    settings.equilibrate_enable = effort.equilibrate
    settings.direct_solve_method = effort.factorisation
    settings.chordal_decomposition_enable = False
    nothing = sparse.csc_matrix((len(cost), len(cost)))
    solver = clarabel.DefaultSolver(
        nothing, cost * effort.cost_scale, sparse.csc_matrix(matrix), offset * effort.offset_scale, cones, settings
    )
    if stop is not None:
        solver.set_termination_callback(lambda _: bool(stop()))
    raw = solver.solve()
    stalled = "inaccurate" if np.isfinite(raw.x).all() and raw.r_prim < 1e-4 else "failed"
    return _Accepted(raw, effort), _STATUSES.get(str(raw.status), stalled)
