"""Whether one case stands: bounds on its margin, which is resistance over demand."""

import math
from dataclasses import dataclass

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case
from limitanalysis.methods import Methods
from limitanalysis.results import meaning
from limitanalysis.results.result import Answer, Kind, Result, Status
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import run_methods

_TOO_LIGHT = "the load is less than the least that holds the footing down, so its base heaves, floats or slides"


@dataclass(frozen=True)
class Margin:
    """With no information the bounds are 0 and infinity."""

    lower: float = 0.0
    upper: float = math.inf
    #: ``lower`` if both are verified bounds. Otherwise the kind of one value, which stands for both to steer a search.
    kind: Kind = "lower"
    status: Status = "ok"
    note: str = ""  #: why it fails, where that is not for too great a load
    warnings: tuple[str, ...] = ()
    sharpest: tuple[str, ...] = ()  #: the methods whose upper bound is within 1 % of the least
    on_load: tuple[float, float] = (0.0, math.inf)  #: by how much the load may grow
    answers: tuple[Answer, ...] = ()  #: with the fields that it rests on


def footing_margin(case: Case, methods: Methods, settings: Settings) -> Margin:
    """The lesser of the capacity over the working load, and the working load over the least load."""
    result = run_methods(case, methods, settings)
    kind, pressure, (least, borne) = _kind(result), result.working_pressure or math.nan, result.least
    capacity = result.answer().capacity if kind == "estimate" else result.upper
    lower = (result.lower if kind == "lower" else capacity) or 0.0
    on_load = lower / pressure, math.inf if capacity is None else capacity / pressure
    if kind == "upper":
        from limitanalysis.problem.contact import load_range
        from limitanalysis.problem.problem import Problem

        problem = Problem.of(case)
        least = max(least, load_range(problem)[0] * problem.stress * (case.given_footing.shape == "strip"))
    borne = borne if kind == "lower" else least
    light = 0.0 if borne is None else pressure / borne if borne else math.inf, pressure / least if least else math.inf
    note = next((answer.note for answer in result.results if answer.status == result.status != "ok"), "")
    note = note or _TOO_LIGHT * (light[1] < 1)
    # A study says these things itself.
    said = {*doubts(case), *meaning.warnings(result)}
    warnings = tuple(warning for warning in result.warnings if warning not in said)
    uppers = [answer for answer in result.results if answer.kind == "upper" and answer.capacity is not None]
    sharpest = tuple(answer.method for answer in uppers if (answer.capacity or 0.0) <= 1.01 * (capacity or 0.0))
    bounds = min(on_load[0], light[0]), min(on_load[1], light[1])
    on_load = on_load[0] * (light[0] >= 1), on_load[1]
    return Margin(*bounds, kind, result.status, note, warnings, sharpest, on_load, result.results)


def ground_margin(case: Case, settings: Settings) -> Margin:
    """The factor on the ground's own loads at which it collapses with no footing.

    There is then nothing for the shaking to be local to. So all the ground is shaken, unless the case gives an extent.
    """
    from limitanalysis.elements.stability import ground_stability
    from limitanalysis.problem.problem import Problem
    from limitanalysis.problem.shaking import Shaking
    from limitanalysis.problem.slides import level_slides

    whole = case.seismic.extent is None
    problem = Problem.under(case, (), loaded=False, shaking=Shaking()) if whole else Problem.of(case, loaded=False)
    found = ground_stability(problem, settings)
    note = found.reason
    if case.profile.floor is None and any(each.reason == note and each.thickness for each in level_slides(problem)):
        note += ", since it has no floor: give ground.bedrock_depth, or limit the shaking by seismic.extent"
    status: Status = "ground_unstable" if found.upper < 1 else "ok"
    answers = []
    if bracket := found.bracket:
        answers += [bracket.engine.lower_answer(bracket.lower)] if bracket.lower else []
        answers += [bracket.engine.upper_answer(bracket.upper)] if bracket.upper else []
    return Margin(
        found.lower, found.upper, status=status, note=note, warnings=problem.shaking.warnings, answers=tuple(answers)
    )


def _kind(result: Result) -> Kind:
    if any(answer.kind == "lower" or answer.method == "bounds" for answer in result.results):
        return "lower"
    return result.results[0].kind
