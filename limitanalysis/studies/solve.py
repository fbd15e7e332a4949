"""The capacity of one case, by one or more methods."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import METHODS, Method, Methods, chosen, named
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.problem import Problem
from limitanalysis.results.answer import Answer
from limitanalysis.results.details import LeastPressure
from limitanalysis.results.result import Result
from limitanalysis.settings import DEFAULT_TIME_LIMIT, Progress, Settings
from limitanalysis.studies.best import INTERRUPTED, best_bounds, was_interrupted
from limitanalysis.studies.shear_factor import ShearSearch, has_shear_factor

#: The default gaps. Triangles reach 1 % in seconds, and tetrahedra take a minute for 10 %.
_SECTION_GAP, _SOLID_GAP = 0.01, 0.1
#: The fraction of the time limit that is kept for the factor on shear. Its trials are coarse, so the capacity gets
#: most.
_SHEAR_SHARE = 0.2


def solve(
    case: Case,
    method: Methods = None,
    *,
    gap: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Result:
    """The capacity of a footing. With no method named, the best verified bounds within the gap and the time limit.

    ``method`` is a name, a ``family`` or ``formula``, a list of these, or ``"all"``. ``time_limit`` is in seconds, for
    each named method, or for the whole if none is named. ``progress`` is called with lines of text meanwhile.
    ``gap`` is by default 0.01 for a strip and for a circle in axial symmetry, and 0.1 in three dimensions.
    A working load with shear or moment also gets the factor on those, with the vertical force held.
    """
    require_case(case, "solve")
    settings = Settings(default_gap(case) if gap is None else gap, time_limit, progress)
    if has_shear_factor(case):
        return _with_shear_factor(case, method, settings)
    return run_methods(case, method, settings)


def default_gap(case: Case) -> float:
    """The gap that ``solve`` works to if none is given: narrow for a section, and wide in three dimensions."""
    return _SOLID_GAP if case.needs_three_dimensions else _SECTION_GAP


def run_methods(case: Case, names: Methods, settings: Settings) -> Result:
    """Run methods in turn. One that was asked for by name must apply; under ``all`` it is skipped with its reason."""
    asked, everything = chosen(names)
    methods = list(dict.fromkeys([*METHODS, *asked])) if everything else asked
    found = _in_turn(case, methods, asked, settings) if methods else best_bounds(case, settings)
    return replace(_with_contact_statics(found), settings=_recorded(asked, everything, settings))


def _recorded(asked: list[Method], everything: bool, settings: Settings) -> dict[str, object]:
    """What was asked for, as the entry ``settings`` of the JSON. That has no infinity, so no time limit is None."""
    names = [method.name for method in asked]
    if everything:
        names.append("all")
    seconds = settings.time_limit if math.isfinite(settings.time_limit) else None
    return {"methods": names, "gap": settings.gap, "time_limit": seconds}


def _in_turn(case: Case, methods: list[Method], asked: list[Method], settings: Settings) -> Result:
    """Run each method with a time limit of its own. Ctrl-C keeps the answers so far, and skips the other methods."""
    answers: list[Answer] = []
    skipped = {}
    for place, method in enumerate(methods):
        settings.report(method.name)
        try:
            answers += method.run(case, replace(settings, started=time.monotonic()))
        except NotApplicable as error:
            if method in asked:
                raise NotApplicable(f"{method.name} does not apply: {error}") from None
            skipped[method.name] = str(error)
        except KeyboardInterrupt:
            if not answers:
                raise
            skipped |= {later.name: INTERRUPTED for later in methods[place:]}
            break
    if not answers:
        reasons = [skipped[method.name] for method in methods if method.serves(case.given_footing.shape)]
        raise NotApplicable(f"no method applies: {reasons[0]}")
    return Result(case, tuple(answers), skipped)


def _with_contact_statics(result: Result) -> Result:
    """Give an upper bound the least load that statics demands, if the working load is lighter than that.

    A mechanism tells only how much load is too much. Without this, a footing that slides under its working load would
    be left undecided below a large capacity.
    """
    pressure = result.working_pressure
    # Only a working load that is still undecided, and that has an upper bound to carry the least load, can gain.
    if pressure is None or result.bears is not None or result.upper is None:
        return result
    problem = Problem.of(result.case)
    least_load, _, _ = load_range(problem)
    least = LeastPressure(lower=least_load * problem.stress)
    if pressure >= least.lower:
        return result
    answers = []
    for answer in result.results:
        if answer.kind == "upper" and answer.details.least is None:
            answers.append(replace(answer, details=replace(answer.details, least=least)))
        else:
            answers.append(answer)
    return replace(result, results=tuple(answers))


def _with_shear_factor(case: Case, names: Methods, settings: Settings) -> Result:
    """Run the methods, and then bracket the factor on shear within the same time.

    Its trials are solves by ``bounds``. If only other methods were named there are none, and the factor has just the
    upper end that their mechanisms and statics give. Estimates give no factor.
    """
    asked, everything = chosen(names)
    has_trials = everything or not asked or named("bounds") in asked
    share = 1 - _SHEAR_SHARE if has_trials else 1.0
    result = run_methods(case, names, replace(settings, time_limit=share * settings.time_limit))
    result = replace(result, settings=_recorded(asked, everything, settings))
    if result.lower is None and result.upper is None:
        return result
    search = ShearSearch(case)
    search.add_given(result)
    if has_trials and not was_interrupted(result):
        if everything or len(asked) > 1:
            # Each method had a clock of its own, and this is the fraction that `bounds` left of its time.
            settings = replace(settings, time_limit=_SHEAR_SHARE * settings.time_limit, started=time.monotonic())
        with suppress(KeyboardInterrupt):
            search.run(settings)
    return replace(result, factor_on_shear=replace(search.factor, trials=search.kept_trials()))
