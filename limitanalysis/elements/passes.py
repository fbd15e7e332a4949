"""One solve of each bound on one mesh, checked, and tried again if the solver stalls."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone import solver
from limitanalysis.cone.duality import flat_duals
from limitanalysis.cone.program import Program, Solution
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.check import (
    STRESS_TOLERANCE,
    CheckedStresses,
    CheckedVelocities,
    check_stresses,
    check_velocities,
    stress_correction,
)
from limitanalysis.elements.engine import Discretised
from limitanalysis.elements.lower import LowerProgram, Stresses
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.upper import UpperProgram
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD, Balance

Stop = Callable[[], bool]
#: The share of a bound that may be lost to the solver's residuals, at a gap of 5 %.
_ALLOWANCE = 0.005
#: A second solve takes as long as a much finer mesh, so it is made only for a loss of this many allowances.
_WORTH = 3.0
#: The triangles beyond which the velocity's equations fill in enough for the supernodal factorisation to be faster.
_SUPERNODAL = 1500
_RETRIES = (
    solver.Effort(gap=1e-7),
    solver.Effort(gap=1e-6, regularisation=1e-7, step=0.9, equilibrate=False),
)


@dataclass(frozen=True, eq=False)
class Upper:
    """A verified upper bound on the box's goal, in the problem's units."""

    kind: ClassVar = "upper"
    meshed: Meshed
    value: float
    checked: CheckedVelocities
    stresses: Floats  #: the multipliers


@dataclass(frozen=True, eq=False)
class Origin:
    """What it takes, beside a stress field, to check it again with no solver."""

    cap: float | None
    rates: Floats | None  #: of a strip's far field
    duals: Floats  #: all the multipliers


@dataclass(frozen=True, eq=False)
class Lower:
    """A verified lower bound. Where the mesh cannot carry the ground, it is −∞, and ``flow`` shows the place."""

    kind: ClassVar = "lower"
    meshed: Meshed
    value: float
    correction: float
    checked: CheckedStresses
    flow: Floats  #: the multipliers of the strength
    outflow: Floats  #: and of the ties to the ground beyond, on each edge
    origin: Origin
    ceiling: float = math.inf  #: the most that the endless ground allows of a factor on its loads


def _attempts(
    program: Program, strategy: Strategy, stop: Stop, allowance: float, feasibility: float, scales: tuple[float, float]
) -> Iterator[Solution]:
    """Ever more careful solves. The first has tolerances that follow the share of the bound that may be lost."""
    share, first = min(math.sqrt(allowance / _ALLOWANCE), 2.0), strategy.effort
    first = replace(first, gap=max(2e-4 * share, 1e-6), feasibility=feasibility * max(share, 0.15), iterations=80)
    for effort in (first, *_RETRIES):
        if not stop():
            yield solver.solve(program, replace(effort, cost_scale=scales[0], offset_scale=scales[1]), stop)


def proved(balance: Balance, meshed: Discretised) -> float:
    """The upper bound that a balance gives on the goal; infinite if it gives none."""
    if not balance.admissible:
        return math.inf
    if meshed.box.goal == "ground":
        return balance.ground_factor
    if meshed.box.goal == "least":
        return balance.surplus / -balance.load if balance.load < 0 else math.inf
    capacity = balance.verdict()[1]
    return math.inf if capacity is None else capacity / meshed.problem.stress


def solve_upper(
    meshed: Meshed, strategy: Strategy, stop: Stop, allowance: float = _ALLOWANCE, *, collapse: bool = False
) -> Upper | None:
    """The best verified velocity field on this mesh, if there is one.

    It is solved again while the correction for its residuals is far more than the share ``allowance`` of the bound.
    """
    program, best = UpperProgram(meshed, strategy.velocity_degree, collapse=collapse), None
    if len(meshed.mesh) > _SUPERNODAL:
        strategy = replace(strategy, effort=replace(strategy.effort, factorisation="faer"))
    for solution in _attempts(program.program, strategy, stop, allowance, 1.5e-7, (0.7, 300.0)):
        if solution.status == "unbounded" and meshed.box.goal == "greatest" and not collapse:
            return solve_upper(meshed, strategy, stop, allowance, collapse=True)
        if solution.status in ("infeasible", "unbounded"):
            break
        if not solution.found:
            continue
        checked = check_velocities(meshed, program.velocities(solution))
        value = proved(checked.balance, meshed)
        if value < (best.value if best else math.inf):
            best = Upper(meshed, value, checked, program.stresses(solution))
        claimed = solution.value * (2 if meshed.box.half else 1)
        claimed = max(claimed, 0.0) if meshed.box.goal == "greatest" else claimed
        if best and (
            best.value <= claimed + _WORTH * allowance * abs(claimed) + NEGLIGIBLE_LOAD or (collapse and not best.value)
        ):
            break
    return best


def solve_lower(
    meshed: Meshed, strategy: Strategy, stop: Stop, allowance: float = _ALLOWANCE, *, cap: float | None = None
) -> Lower | None:
    """The best verified stress field on this mesh; with a ``cap``, for the greatest factor on the ground's loads."""
    program = LowerProgram(meshed, strategy.stress_degree, cap=cap)
    best = None
    # The multipliers shrink with the triangles, and the solver would stop before they had settled.
    scales = max(len(meshed.mesh) / 150, 1.0), 1.0
    for solution in _attempts(program.program, strategy, stop, allowance, 4e-7, scales):
        if solution.status == "infeasible" and cap is None:
            weakest = solve_lower(meshed, strategy, stop, allowance, cap=2.0)
            return weakest and replace(weakest, value=-math.inf)
        if not solution.found:
            continue
        found = checked_lower(program, program.stresses(solution), solution)
        if best is None or found.value > best.value:
            best = found
        size = _size(program, found.checked.field)
        if found.correction <= _WORTH * allowance * size or size <= NEGLIGIBLE_LOAD:
            break
    return best


def _size(program: LowerProgram, field: Stresses) -> float:
    """What residuals are set against. A least load may be none, so for that it is at least the problem's unit."""
    if program.cap is not None:
        return field.factor
    return max(abs(field.load), 1.0) if program.meshed.box.goal == "least" else field.load


def checked_lower(program: LowerProgram, field: Stresses, solution: Solution) -> Lower:
    """The bound that a stress field gives. Of the solution, only the multipliers are read."""
    meshed, far = program.meshed, program.far_field
    checked, flow = check_stresses(meshed, field, far), program.flow(solution)
    deformation = (np.linalg.norm(flow, axis=2).sum(axis=1) + program.slips(solution)) * meshed.measure
    size = _size(program, field)
    correction = stress_correction(checked, deformation, program.speeds(solution), size)
    value = (-field.load if program.cap is None and meshed.box.goal == "least" else size) - correction
    value = value if size > NEGLIGIBLE_LOAD and correction <= STRESS_TOLERANCE * size else -math.inf
    origin = Origin(program.cap, far.rates if far else None, flat_duals(program.program, solution))
    return Lower(meshed, value, correction, checked, flow, program.outflow(solution), origin, program.largest_factor)
