"""What the built-in families of mechanisms share."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from limitanalysis.case.case import Case
from limitanalysis.mechanisms.families.slab import nothing_borne
from limitanalysis.mechanisms.optimise import Search
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import local_region
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings


def best_of(
    method: str, searches: Callable[[Problem, Settings], Iterable[Search]], case: Case, settings: Settings
) -> Answer:
    """The least verified bound that the searches found."""
    problem = Problem.of(case)
    zero = nothing_borne(problem, method)
    if zero is not None:
        return zero
    done = []
    for search in searches(problem, settings):
        done.append(search)
        if search.value == 0:
            break
    for search in sorted(done, key=lambda each: each.value):
        answer = search.answer(method)
        if answer is not None:
            return replace(answer, warnings=(*answer.warnings, *local_region(problem).warnings))
    return Answer(method, "upper", None, "failed", note="no shape of this family can move in this ground.")


def directions(problem: Problem) -> list[int]:
    """The ways in which the soil may be pushed out: 1 is towards +x. Loads that lean that way rule out the other."""
    if problem.load[2] == 0 and problem.load[0] < 0 and problem.profile.drop == 0 and problem.case.seismic.kh == 0:
        return [-1]
    return [1, -1] if problem.load[0] < 0 or problem.load[2] != 0 else [1]
