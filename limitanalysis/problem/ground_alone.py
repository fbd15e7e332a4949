"""The ground of a case with no footing and no working load, as a study of its safety takes it."""

from limitanalysis.case.case import Case
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import Shaking


def ground_alone(case: Case) -> Problem:
    """The problem of the bare ground, all of which is shaken unless the case gives an extent.

    A default extent is local to the footing, so it has no meaning where there is none.
    """
    if case.seismic.extent is None:
        return Problem.of_case(case, (), loaded=False, shaking=Shaking())
    return Problem.of(case, loaded=False)
