"""One solve of each bound on one domain: mended, checked, and tried again if the solver stalls."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limitanalysis.cone import solver
from limitanalysis.cone.interior.path import Diverged, Exact, points_near_the_optimum
from limitanalysis.cone.interior.standard import Unsuitable
from limitanalysis.cone.program import Program, Solution
from limitanalysis.domain.domain import Domain
from limitanalysis.elements.bound import Lower, Multipliers, Upper, claimed_size, lower_bound, upper_bound
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.mending import stresses_of, velocities_of
from limitanalysis.elements.statement import Primal, Statement
from limitanalysis.elements.upper import UpperProgram
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD
from limitanalysis.verify.stress import check_stresses
from limitanalysis.verify.velocity import check_velocities

#: Tells whether to give up a solve.
Stop = Callable[[], bool]
#: Where a mesh cannot carry the ground, the factor on the ground's loads is sought up to this, to see where it fails.
_DIAGNOSTIC_CAP = 2.0
#: A velocity field is mended until its correction is below this share of the loss that is tolerated.
_MENDED_SHARE = 0.003
#: The own solver centres a velocity field until its correction is below this share of that solver's gap.
_CENTRED_SHARE = 0.1


@dataclass(frozen=True)
class Recipe:
    """How one bound is solved on one mesh."""

    degree: int  #: the degree of the field's polynomials
    efforts: Sequence[solver.Effort]  #: ever more careful settings of the solver, to be tried in turn
    tolerated_loss: float  #: the share of the bound that its correction may cost before the next is tried
    raised_by: int = 0  #: how many degrees above its own a stress field's strength is imposed
    form: type[Statement] = Primal  #: how a velocity field's program is stated
    #: If given, the project's own solver is tried first, to this relative gap. Should it give no bound, the ``efforts``
    #: follow, on whole cells in place of their pieces.
    own_gap: float | None = None
    deadline: float = math.inf  #: when the own solver settles for what it has, by ``time.monotonic``


def _never() -> bool:
    return False


def _attempts(program: Program, recipe: Recipe, exact: Exact, stop: Stop) -> Iterator[Solution]:
    """Solve a program with each of a recipe's efforts, for as long as the caller asks for more."""
    if recipe.own_gap is not None:
        try:
            yield from points_near_the_optimum(program, exact, recipe.own_gap, stop, recipe.deadline)
        except Diverged:
            yield Solution("infeasible", np.empty(0), math.nan, {})
        except Unsuitable:
            pass  # The caller falls back on cvxpy.
        return
    for effort in recipe.efforts:
        if not stop():
            yield solver.solve(program, effort, stop)


def _falls_back(recipe: Recipe, best: Lower | Upper | None, stop: Stop, started: float) -> bool:
    """Whether the own solver has failed, and as much time is left for cvxpy as it has had since it ``started``."""
    has_failed = best is None or not math.isfinite(best.value)
    now = time.monotonic()
    return recipe.own_gap is not None and has_failed and not stop() and recipe.deadline - now > now - started


def solve_upper(domain: Domain, recipe: Recipe, stop: Stop = _never, *, collapse: bool = False) -> Upper | None:
    """The best verified velocity field on a domain, if there is one.

    With ``collapse``, or where the held loads turn out to need no help, it is a collapse under those alone.
    """
    started = time.monotonic()
    program = UpperProgram(domain, recipe.degree, recipe.form, collapse=collapse)
    best: Upper | None = None
    for solution in _attempts(program.program, recipe, "multipliers", stop):
        if program.statement.is_unbounded(solution) and domain.goal == "greatest" and not collapse:
            return solve_upper(domain, recipe, stop, collapse=True)
        if solution.status in ("infeasible", "unbounded"):
            break
        if not solution.found:
            continue
        if recipe.own_gap is None:
            checked = velocities_of(program, solution, _MENDED_SHARE * recipe.tolerated_loss, stop)
        else:
            # The own solver mends its field itself, with each further point.
            checked = check_velocities(domain, program.velocities(solution))
        found = upper_bound(domain, checked, program.stresses(solution))
        if found.value < (best.value if best else math.inf):
            best = found
        if best and _is_near_the_solvers(best, program.statement.claimed_load(solution), recipe):
            break
    if _falls_back(recipe, best, stop, started):
        return solve_upper(replace(domain, cuts=1), replace(recipe, own_gap=None), stop, collapse=collapse)
    return best


def _is_near_the_solvers(upper: Upper, claimed: float, recipe: Recipe) -> bool:
    """Whether a verified upper bound lies so little above the solver's own that another solve is not worth its time."""
    if recipe.own_gap is not None:
        return upper.correction <= _CENTRED_SHARE * recipe.own_gap * upper.checked.balance.powers
    if upper.domain.goal == "least":
        # A least load may be none, so its loss is set against at least the problem's unit.
        return upper.value <= claimed + recipe.tolerated_loss * max(abs(claimed), 1.0)
    return upper.value <= max(claimed, 0.0) * (1 + recipe.tolerated_loss) + NEGLIGIBLE_LOAD


def solve_lower(domain: Domain, recipe: Recipe, stop: Stop = _never, *, cap: float | None = None) -> Lower | None:
    """The best verified stress field on a domain; with a ``cap``, for the greatest factor on the ground's own loads.

    Where the mesh cannot carry the ground, the bound is −∞, and its multipliers show the place.
    """
    started = time.monotonic()
    program = LowerProgram(domain, recipe.degree, recipe.raised_by, cap=cap)
    best: Lower | None = None
    for solution in _attempts(program.program, recipe, "unknowns", stop):
        if solution.status == "infeasible" and recipe.own_gap is not None:
            # The next mesh is made without asking why, and cvxpy would take longer to say so than that one to solve.
            return None
        if solution.status == "infeasible" and cap is None:
            weakest = solve_lower(domain, recipe, stop, cap=_DIAGNOSTIC_CAP)
            return None if weakest is None else replace(weakest, value=-math.inf)
        if not solution.found:
            continue
        found = mended_lower(program, solution, stop, mends=recipe.own_gap is None)
        if best is None or found.value > best.value:
            best = found
        size = claimed_size(domain, found.checked.field, on_factor=cap is not None)
        if found.correction <= recipe.tolerated_loss * size or size <= NEGLIGIBLE_LOAD:
            break
    if _falls_back(recipe, best, stop, started):
        return solve_lower(replace(domain, cuts=1), replace(recipe, own_gap=None), stop, cap=cap)
    return best


def mended_lower(program: LowerProgram, solution: Solution, stop: Stop = _never, *, mends: bool = True) -> Lower:
    """The bound that a solution gives: if it ``mends``, once its field is mended. Its correction includes that cost."""
    on_factor = program.cap is not None
    if mends:
        checked = stresses_of(program, solution.x, stop)
    else:
        checked = check_stresses(program.domain, program.stresses(solution), program.raised_by)
    bound = lower_bound(program.domain, checked, program.raised_by, on_factor=on_factor)
    # The program's cost is minus what is bounded.
    lost = max(-solution.value - bound.value, 0.0) if math.isfinite(bound.value) else bound.correction
    multipliers = Multipliers(program.flow(solution), program.far_field.outflow(solution))
    return replace(bound, correction=lost, multipliers=multipliers, ceiling=program.far_field.largest_factor)
