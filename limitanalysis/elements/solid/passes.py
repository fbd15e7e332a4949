"""One solve of each bound on one mesh of tetrahedra, checked, and tried again if the solver stalls."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone import solver
from limitanalysis.cone.duality import flat_duals
from limitanalysis.cone.program import Program, Solution
from limitanalysis.elements.check import STRESS_TOLERANCE, stress_correction
from limitanalysis.elements.passes import Stop, proved
from limitanalysis.elements.solid.check import CheckedStresses, CheckedVelocities, check_stresses, check_velocities
from limitanalysis.elements.solid.lower import LowerProgram, Stresses
from limitanalysis.elements.solid.meshed import Meshed
from limitanalysis.elements.solid.upper import UpperProgram
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD

#: Many of the equations depend on others, and with less regularisation the factorisation breaks down.
_EFFORT = solver.Effort(gap=1e-4, regularisation=1e-7, factorisation="faer", iterations=60)
_EFFORTS = (replace(_EFFORT, refinement=False), replace(_EFFORT, gap=1e-6, step=0.9))


@dataclass(frozen=True, eq=False)
class Upper:
    """A verified upper bound on the box's goal, in the problem's units."""

    kind: ClassVar = "upper"
    meshed: Meshed
    value: float
    checked: CheckedVelocities
    stresses: Floats  #: the multipliers


@dataclass(frozen=True, eq=False)
class Lower:
    """A verified lower bound. Where the mesh cannot carry the ground, it is −∞, and ``flow`` shows the place."""

    kind: ClassVar = "lower"
    meshed: Meshed
    value: float
    correction: float
    checked: CheckedStresses
    flow: Floats  #: the multipliers of the strength
    outflow: Floats  #: and of the ties to the ground beyond, in each cell
    duals: Floats  #: all the multipliers, by which it can be checked again with no solver


def _attempts(program: Program, stop: Stop, feasibility: float, cost_scale: float = 1.0) -> Iterator[Solution]:
    for effort, share in zip(_EFFORTS, (1.0, 0.1), strict=True):
        if not stop():
            yield solver.solve(program, replace(effort, feasibility=share * feasibility, cost_scale=cost_scale), stop)


def solve_upper(meshed: Meshed, stop: Stop, allowance: float, *, collapse: bool = False) -> Upper | None:
    """The best verified velocity field on this mesh, if there is one.

    It is solved again while the correction for residuals is more than the share ``allowance`` of the bound.
    """
    body, degrees, best = meshed.moving, meshed.degrees, None
    program = UpperProgram(body, degrees.velocity, degrees.velocity_raise, collapse=collapse)
    # The velocities are multipliers, so their residuals are small only if the cost is large.
    for solution in _attempts(program.program, stop, 1e-8, cost_scale=100.0):
        if solution.status == "infeasible" and meshed.box.goal == "greatest" and not collapse:
            return solve_upper(meshed, stop, allowance, collapse=True)
        if solution.status in ("infeasible", "unbounded"):
            break
        if not solution.found:
            continue
        checked = check_velocities(body, program.velocities(solution), degrees.velocity_raise)
        value = proved(checked.balance, meshed)
        if value < (best.value if best else math.inf):
            best = Upper(meshed, value, checked, program.stresses(solution))
        lost = checked.balance.correction
        if best and (
            not best.value or lost <= allowance * max(abs(checked.balance.surplus), meshed.box.goal == "least")
        ):
            break
    return best


def solve_lower(meshed: Meshed, stop: Stop, allowance: float, *, cap: float | None = None) -> Lower | None:
    """The best verified stress field on this mesh; with a ``cap``, for the greatest factor on the ground's loads."""
    body, degrees = meshed.stressed, meshed.degrees
    program = LowerProgram(body, degrees.stress, degrees.stress_raise, cap=cap)
    best = None
    for solution in _attempts(program.program, stop, 1e-7):
        if solution.status == "infeasible" and cap is None:
            weakest = solve_lower(meshed, stop, allowance, cap=2.0)
            return weakest and replace(weakest, value=-math.inf)
        if not solution.found:
            continue
        found = checked_lower(meshed, program, program.stresses(solution), solution, cap=cap)
        if best is None or found.value > best.value:
            best = found
        size = _size(meshed, found.checked.field, cap)
        if found.correction <= allowance * size or size <= NEGLIGIBLE_LOAD:
            break
    return best


def _size(meshed: Meshed, field: Stresses, cap: float | None) -> float:
    """What residuals are set against. A least load may be none, so for that it is at least the problem's unit."""
    if cap is not None:
        return field.factor
    return max(abs(field.load), 1.0) if meshed.box.goal == "least" else field.load


def checked_lower(
    meshed: Meshed, program: LowerProgram, field: Stresses, solution: Solution, *, cap: float | None
) -> Lower:
    """The bound that a stress field gives. Of the solution, only the multipliers are read."""
    checked, flow = check_stresses(meshed.stressed, field, meshed.degrees.stress_raise), program.flow(solution)
    deformation, size = np.linalg.norm(flow, axis=2).sum(axis=1) + program.slips(solution), _size(meshed, field, cap)
    correction = stress_correction(checked, deformation, program.speeds(solution), size)
    value = (-field.load if cap is None and meshed.box.goal == "least" else size) - correction
    value = value if size > NEGLIGIBLE_LOAD and correction <= STRESS_TOLERANCE * size else -math.inf
    duals = flat_duals(program.program, solution)
    return Lower(meshed, value, correction, checked, flow, program.outflow(solution), duals)
