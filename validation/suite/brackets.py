"""The cells by which a finite-element bracket is judged."""

import math
from collections.abc import Iterator

from limitanalysis.case.case import Case
from limitanalysis.results.result import Result
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import run_methods
from validation.suite.cell import Cell

#: Generous, so that a slow machine does not change a verdict. A bracket stops as soon as it reaches its gap.
TIME_LIMIT = 300.0


def bracket(case: Case, gap: float) -> Result:
    """That of method ``bounds``, on one core."""
    return run_methods(case, ["bounds"], Settings(gap, TIME_LIMIT, threads=1))


def enclosing(label: str, case: Case, exact: float, gap: float, accuracy: float = 1e-9) -> Iterator[Cell]:
    """Lower ≤ exact ≤ upper within the ``accuracy`` of the exact value, and no more than the gap between them."""
    result = bracket(case, gap)
    lower, upper, reached = (math.nan if each is None else each for each in (result.lower, result.upper, result.gap))
    widest = gap / (1 - gap / 2)
    yield Cell(label, "lower", exact, lower, (widest, accuracy))
    yield Cell(label, "upper", exact, upper, (accuracy, widest))
    yield Cell(label, "gap", gap, reached, (1.0, 0.0))
