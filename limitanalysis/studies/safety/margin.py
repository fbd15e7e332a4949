"""Whether one case stands: bounds on its margin, which is resistance over demand."""

import math
from dataclasses import dataclass

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case
from limitanalysis.results.result import Kind, Result, Status
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import run_methods

_DEEP_SLIDE = "level ground slides at depth, since it has no floor: give ground.bedrock_depth"


@dataclass(frozen=True)
class Margin:
    """With no information the bounds are 0 and infinity."""

    lower: float = 0.0
    upper: float = math.inf
    #: ``lower`` if both are verified bounds. Otherwise the kind of one value, which stands for both to steer a search.
    kind: Kind = "lower"
    status: Status = "ok"
    note: str = ""  #: why there is no capacity
    warnings: tuple[str, ...] = ()
    sharpest: tuple[str, ...] = ()  #: the methods whose upper bound is within 1 % of the least


def footing_margin(case: Case, methods: list[str], settings: Settings) -> Margin:
    """Capacity over the working load."""
    result = run_methods(case, methods, settings)
    kind, pressure = _kind(result), (case.load.vertical or math.nan) / case.base_area
    upper = result.answer().capacity if kind == "estimate" else result.upper
    lower = result.lower if kind == "lower" else upper
    # A load below a lower bound is borne because it lies between two that are: that bound, and no load at all.
    if kind == "lower" and (lower or 0.0) >= pressure and not result.answer("bounds", "lower").details["ground_stands"]:
        lower = None
    note = next((answer.note for answer in result.results if answer.status == result.status != "ok"), "")
    warnings = tuple(warning for warning in result.warnings if warning not in doubts(case))
    bounds = (lower or 0.0) / pressure, math.inf if upper is None else upper / pressure
    uppers = [answer for answer in result.results if answer.kind == "upper" and answer.capacity is not None]
    sharpest = tuple(answer.method for answer in uppers if (answer.capacity or 0.0) <= 1.01 * (upper or 0.0))
    return Margin(*bounds, kind, result.status, note, warnings, sharpest)


def ground_margin(case: Case, settings: Settings) -> Margin:
    """The factor on the ground's own loads at which it collapses with no footing."""
    from limitanalysis.elements.stability import ground_stability
    from limitanalysis.problem.problem import Problem
    from limitanalysis.problem.screening import local_region

    section = case.with_values(shape="strip")
    if local_region(Problem.of(section)).cause:  # with no footing, there is nothing for failure to be local to
        return Margin(0.0, 0.0, status="ground_unstable", note=_DEEP_SLIDE)
    found = ground_stability(section, settings)
    warnings = found.bracket.warnings if found.bracket else ()
    return Margin(found.lower, found.upper, status="ground_unstable" if found.upper < 1 else "ok", warnings=warnings)


def _kind(result: Result) -> Kind:
    if any(answer.kind == "lower" or answer.method == "bounds" for answer in result.results):
        return "lower"
    return result.results[0].kind
