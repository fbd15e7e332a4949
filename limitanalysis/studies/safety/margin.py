"""Whether one case stands: bounds on its margin, which is resistance over demand."""

import math
from dataclasses import dataclass

from limitanalysis.case.case import Case
from limitanalysis.methods import Methods
from limitanalysis.notices import NoticeKind, as_notice
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.ground_alone import ground_alone
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import slide
from limitanalysis.results.answer import Answer, Kind, Status
from limitanalysis.results.result import Result
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.search import Trial
from limitanalysis.studies.solve import run_methods

_TOO_LIGHT = "the load is less than the least that holds the footing down, so its base heaves, floats or slides"
#: An upper bound within this many times the least counts as being as good.
_AS_SHARP = 1.01


@dataclass(frozen=True)
class Margin:
    """Bounds on resistance over demand in one case. With no information they are 0 and infinity."""

    lower: float = 0.0
    upper: float = math.inf
    #: ``lower`` if both are verified bounds. Otherwise the kind of one value, which stands for both to steer a search.
    kind: Kind = "lower"
    status: Status = "ok"
    note: str = ""  #: why the case fails, where that is not for too great a load
    warnings: tuple[str, ...] = ()  #: the warnings of the methods, without any about the input or the working load
    sharpest: tuple[str, ...] = ()  #: the methods whose upper bound is as good as the least
    on_load: tuple[float, float] = (0.0, math.inf)  #: bounds on the factor by which the working load may grow
    solved: Result | None = None  #: the case, with the fields that the bounds rest on

    def as_trial(self, value: float, gap: float) -> Trial:
        """This margin as the trial of a search at a value, which was solved to a gap."""
        return Trial(value, self.lower, self.upper, gap, self.warnings, self.note, solved=self.solved)


def footing_margin(case: Case, methods: Methods, settings: Settings) -> Margin:
    """Solve a case for the margin of its footing under its working load."""
    return margin_of(run_methods(case, methods, settings))


def margin_of(result: Result) -> Margin:
    """The margin that a result gives its working load, which may be too heavy or too light.

    It is the lesser of the capacity over the working load, and the working load over the least load.
    """
    kind = _kind(result)
    heavy_lower, heavy_upper = _margin_on_capacity(result, kind)
    light_lower, light_upper = _margin_on_least_load(result, kind)
    return Margin(
        lower=min(heavy_lower, light_lower),
        upper=min(heavy_upper, light_upper),
        kind=kind,
        status=result.status,
        note=_reason(result, too_light=light_upper < 1),
        warnings=_method_warnings(result),
        sharpest=_sharpest(result),
        # A load that is not shown to be heavy enough is not shown to be carried at all.
        on_load=(heavy_lower if light_lower >= 1 else 0.0, heavy_upper),
        solved=Result(result.case, result.results),
    )


def _kind(result: Result) -> Kind:
    """``lower`` if a method that gives both bounds has run, and otherwise the kind of the first answer."""
    if any(answer.kind == "lower" or answer.method == "bounds" for answer in result.results):
        return "lower"
    return result.results[0].kind


def _margin_on_capacity(result: Result, kind: Kind) -> tuple[float, float]:
    """Bounds on the capacity over the working load. A method with one value gives it for both."""
    pressure = result.working_pressure or math.nan
    most = result.answer().capacity if kind == "estimate" else result.upper
    least = result.lower if kind == "lower" else most
    return (least or 0.0) / pressure, math.inf if most is None else most / pressure


def _margin_on_least_load(result: Result, kind: Kind) -> tuple[float, float]:
    """Bounds on the working load over the least load that holds the footing down; infinite if it needs none."""
    case = result.case
    # The lower and the upper bound on the least pressure. The margin divides by them, so they change places.
    fails_below, carried = result.least
    if kind == "upper" and case.given_footing.shape == "strip":
        # Mechanisms seek only the greatest load, but statics tells when a strip floats or slides.
        problem = Problem.of(case)
        fails_below = max(fails_below, load_range(problem)[0] * problem.stress)
    # A method with one value gives it for both bounds.
    if kind != "lower":
        carried = fails_below

    def over(least: float) -> float:
        return (result.working_pressure or math.nan) / least if least else math.inf

    return 0.0 if carried is None else over(carried), over(fails_below)


def _reason(result: Result, *, too_light: bool) -> str:
    """Why the footing has no capacity, or that its load is too light; empty if neither is so."""
    if result.status != "ok":
        for answer in result.results:
            if answer.status == result.status and answer.note:
                return answer.note
    return _TOO_LIGHT if too_light else ""


def _method_warnings(result: Result) -> tuple[str, ...]:
    """The warnings that belong to one solve. A study tells of the input and the working load once, by itself."""
    found = [warning for answer in result.results for warning in answer.warnings]
    found += [warning for warning in result.warnings if as_notice(warning).kind is NoticeKind.CONTRADICTION]
    return tuple(dict.fromkeys(found))


def _sharpest(result: Result) -> tuple[str, ...]:
    """The methods whose upper bound is as good as the least."""
    ceiling = _AS_SHARP * (result.upper or 0.0)
    uppers = [answer for answer in result.results if answer.kind == "upper"]
    return tuple(answer.method for answer in uppers if answer.capacity is not None and answer.capacity <= ceiling)


def ground_margin(case: Case, settings: Settings) -> Margin:
    """The factor on the ground's own loads at which it collapses with no footing.

    There is then nothing for the shaking to be local to. So all the ground is shaken, unless the case gives an extent.
    """
    # Imported here so that a study by closed forms does not load cvxpy.
    from limitanalysis.elements.answers import lower_answer, upper_answer
    from limitanalysis.elements.stability import ground_stability

    problem = ground_alone(case)
    found = ground_stability(problem, settings)

    note = found.reason
    slab = slide(problem)  # if there is one, it is the failure that was found
    slides_at_depth = slab is not None and slab.thickness is not None
    if slides_at_depth and case.profile.floor is None:
        note += ", since it has no floor: give ground.bedrock_depth, or limit the shaking by seismic.extent"

    answers: list[Answer] = []
    bracket = found.bracket
    if bracket and bracket.lower:
        answers.append(lower_answer(bracket.lower))
    if bracket and bracket.upper:
        answers.append(upper_answer(bracket.upper))
    if found.evidence:
        answers.append(Answer("bounds", "upper", 0.0, "ground_unstable", evidence=found.evidence))
    return Margin(
        found.lower,
        found.upper,
        status="ground_unstable" if found.upper < 1 else "ok",
        note=note,
        warnings=problem.shaking.warnings,
        solved=Result(case, tuple(answers)),
    )
