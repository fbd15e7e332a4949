"""One solve of each bound on one mesh, checked, and tried again if the solver stalls."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone import solver
from limitanalysis.cone.program import Program, Solution
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.check import (
    STRESS_TOLERANCE,
    CheckedStresses,
    CheckedVelocities,
    check_stresses,
    check_velocities,
    stress_charge,
)
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.upper import UpperProgram
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD
from limitanalysis.results.result import Status

Stop = Callable[[], bool]
_RETRIES = (
    solver.Effort(gap=1e-7),
    solver.Effort(gap=1e-6, regularisation=1e-7, step=0.9, equilibrate=False),
)


@dataclass(frozen=True, eq=False)
class Upper:
    """A verified upper bound, in the problem's units: on the load, or on the factor on the ground's own loads."""

    meshed: Meshed
    value: float
    status: Status
    checked: CheckedVelocities
    stresses: Floats  #: the multipliers


@dataclass(frozen=True, eq=False)
class Lower:
    """A verified lower bound. Where the mesh cannot carry the ground, it is −∞, and ``flow`` shows the place."""

    meshed: Meshed
    value: float
    charge: float
    checked: CheckedStresses
    flow: Floats  #: the multipliers


def _attempts(program: Program, strategy: Strategy, stop: Stop, cost_scale: float = 1.0) -> Iterator[Solution]:
    for effort in (strategy.effort, *_RETRIES):
        if not stop():
            yield solver.solve(program, replace(effort, cost_scale=cost_scale), stop)


def solve_upper(
    meshed: Meshed, strategy: Strategy, stop: Stop, waste: float = 0.003, *, collapse: bool = False
) -> Upper | None:
    """The best verified velocity field on this mesh, if there is one.

    It is solved again while the charge for what the solver left over is more than the share ``waste`` of the bound.
    """
    loaded = meshed.domain.loaded
    program = UpperProgram(meshed, strategy.velocity_degree, collapse=collapse or not loaded)
    best = None
    # The small triangles at the footing's edge weigh next to nothing and move fast, so their costs must be magnified.
    for solution in _attempts(program.program, strategy, stop, cost_scale=1e3):
        if solution.status == "unbounded" and loaded and not collapse:
            return solve_upper(meshed, strategy, stop, waste, collapse=True)
        if solution.status == "infeasible":
            break
        if not solution.found:
            continue
        field = program.velocities(solution)
        if collapse and meshed.problem.load @ field.footing < 0:
            field.footing[:] = 0.0  # the solver's rounding must not let the load resist
        checked = check_velocities(meshed, field)
        status, capacity = checked.balance.verdict(meshed.problem)
        if loaded:
            value = math.inf if capacity is None else capacity / meshed.problem.stress
        else:
            value = checked.balance.ground_factor if checked.balance.admissible else math.inf
        if value < (best.value if best else math.inf):
            best = Upper(meshed, value, status, checked, program.stresses(solution))
        claimed = max(solution.value * (2 if meshed.domain.half else 1), 0.0)
        if best and (best.value <= claimed * (1 + waste) + NEGLIGIBLE_LOAD or (collapse and best.value == 0)):
            break
    return best


def solve_lower(
    meshed: Meshed, strategy: Strategy, stop: Stop, waste: float = 0.003, *, cap: float | None = None
) -> Lower | None:
    """The best verified stress field on this mesh; with a ``cap``, for the greatest factor on the ground's loads."""
    program = LowerProgram(meshed, strategy.stress_degree, strategy.stress_cuts, cap=cap)
    best = None
    for solution in _attempts(program.program, strategy, stop):
        if solution.status == "infeasible" and cap is None:
            weakest = solve_lower(meshed, strategy, stop, waste, cap=2.0)
            return weakest and Lower(meshed, -math.inf, 0.0, weakest.checked, weakest.flow)
        if not solution.found:
            continue
        checked, flow = check_stresses(meshed, program.stresses(solution), strategy.stress_cuts), program.flow(solution)
        claimed = checked.field.load if cap is None else checked.field.factor
        charge = stress_charge(checked, np.linalg.norm(flow, axis=2).sum(axis=1), program.speeds(solution), claimed)
        value = claimed - charge if claimed > NEGLIGIBLE_LOAD and charge <= STRESS_TOLERANCE * claimed else -math.inf
        if best is None or value > best.value:
            best = Lower(meshed, value, charge, checked, flow)
        if charge <= waste * claimed or claimed <= NEGLIGIBLE_LOAD:
            break
    return best
