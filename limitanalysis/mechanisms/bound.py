"""The verified upper bound of one mechanism."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geometry.layout import FOOTING, Layout, body_name
from geometry.mechanism import Mechanism
from geometry.plane import ShapeError, place
from geometry.topology import lay_out
from limitanalysis.case.case import Case
from limitanalysis.cone import solver
from limitanalysis.cone.program import Program, Solution
from limitanalysis.errors import InputError
from limitanalysis.mechanisms.check import check
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.mechanisms.program import Assembly
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import local_region, slide, unbearable
from limitanalysis.results.result import Answer, Result

_TIGHT = solver.Effort(gap=1e-10, feasibility=1e-11, regularisation=1e-10)
_NOTES = {
    "ok": "",
    "ground_unstable": "this mechanism collapses with no load on the footing.",
    "no_capacity": "this mechanism collapses under a load of any size.",
    "failed": "the solver gave no velocities that pass the check of the flow rule.",
}


def upper_bound(case: Case, mechanism: Mechanism) -> Result:
    """The least load at which a mechanism collapses: a verified upper bound on the capacity, in kPa.

    Raises ``InputError``, naming the block, if the shapes are no mechanism or cannot move.
    """
    problem = problem_of(case)
    answer = bound(problem, mechanism, "mechanism")
    if isinstance(answer.field, BlockField) and answer.field.at_rest:
        layout = layout_of(mechanism, problem)
        if not solver.solve_directly(Assembly(layout, problem, engaged=True).program).found:
            raise _locked(layout, problem)
    return Result(case, (with_context(answer, problem),))


def problem_of(case: Case) -> Problem:
    """The problem of a user's argument."""
    if not isinstance(case, Case):
        raise InputError(f"the first argument must be a Case, not {case!r:.60}: read a file with read_case(path)")
    return Problem.of(case)


def with_context(answer: Answer, problem: Problem) -> Answer:
    """The answer for a user's own shapes, with a warning if the problem fails in a way that they may not show."""
    slab, reason = slide(problem), unbearable(problem)
    known = slab.reason if slab else reason
    warning = f"The true capacity is zero: {known}." if known and answer.capacity else ""
    return replace(answer, warnings=(*answer.warnings, *filter(None, [warning or local_region(problem).cause])))


def as_mechanism(mechanism: object) -> Mechanism:
    """A user's argument, checked."""
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"a Mechanism is needed, not {mechanism!r:.60}: write Mechanism([polygon, ...])")
    return mechanism


def layout_of(mechanism: Mechanism, problem: Problem, *, loaded: bool = True) -> Layout:
    """A mechanism's edges in the problem's units."""
    layout = lay_out(as_mechanism(mechanism), problem.case.profile, problem.levels * problem.length)
    if loaded and not (layout.bodies[:, 1] == FOOTING).any():
        nearest = min(range(layout.blocks), key=lambda number: np.abs(mechanism.polygons[number].centroid.coords).sum())
        raise ShapeError(
            f"no block touches the footing, whose base runs from {place([-problem.length / 2, 0])} to "
            f"{place([problem.length / 2, 0])}; the nearest is block {nearest}"
        )
    return layout.scaled(1 / problem.length)


def bound(problem: Problem, mechanism: Mechanism, method: str, *, loaded: bool = True) -> Answer:
    """Solve and check. With ``loaded`` false, only a collapse of the ground by itself is sought."""
    layout = layout_of(mechanism, problem, loaded=loaded)
    assembly = Assembly(layout, problem, "load" if loaded else "collapse")
    best = Answer(method, "upper", None, "failed", note=_NOTES["failed"])
    for solution in _attempts(assembly.program):
        if solution.status == "unbounded" and loaded:
            return bound(problem, mechanism, method, loaded=False)
        if solution.status == "infeasible" and loaded and best.field is None:
            raise _locked(layout, problem)
        if solution.found:
            answer = _checked(assembly, solution, mechanism, method)
            if answer.capacity is not None and (best.capacity is None or answer.capacity < best.capacity):
                best = answer
            if best.field is not None and best.details["balance"]["flow_residual"] < 1e-8:
                break
    if isinstance(best.field, BlockField) and loaded and best.field.at_rest:
        best = replace(best, note="the footing slides or tips by itself, and no block moves.")
    return best


def _attempts(program: Program) -> Iterator[Solution]:
    yield solver.solve(program, _TIGHT)
    if all(batch.cone != "soc" for batch in program.batches):
        yield solver.solve_by_simplex(program)
    yield solver.solve(program)


def _checked(assembly: Assembly, solution: Solution, mechanism: Mechanism, method: str) -> Answer:
    layout, problem, motions = assembly.layout, assembly.problem, solution.at(assembly.motions)
    if assembly.goal == "collapse" and problem.load @ motions[FOOTING] < 0:
        motions[FOOTING] = 0.0  # the solver's rounding must not let the load resist
    checked = check(layout, problem, motions, solution.at(assembly.parts)[:, ::2])
    status, capacity = checked.balance.verdict(problem)
    if capacity is None or not math.isfinite(capacity):
        return Answer(method, "upper", None, "failed", note=_NOTES["failed"])
    field = BlockField.of(mechanism, layout, problem, motions, assembly.joint_forces(solution), checked)
    return Answer(method, "upper", capacity, status, details=field.to_dict(), note=_NOTES[status], field=field)


def _locked(layout: Layout, problem: Problem) -> ShapeError:
    assembly = Assembly(layout, problem, "misfit", engaged=True)
    solution = solver.solve_directly(assembly.program)
    if not solution.found:
        return ShapeError("the mechanism cannot move: no block lies under the footing's base")
    edge = assembly.worst_misfit(solution)
    first, second = map(body_name, layout.bodies[edge])
    start, end = map(place, layout.ends[edge] * problem.length)
    return ShapeError(
        f"the mechanism cannot move: the joint between {first} and {second}, from {start} to {end}, would have to "
        "break the flow rule. A joint that slips must open at the friction angle, and a block needs a way out to "
        "the surface"
    )
