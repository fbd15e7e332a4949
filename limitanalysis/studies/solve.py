"""The capacity of one case, by one or more methods."""

import math
import time
from dataclasses import replace

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import METHODS, Method, Methods, chosen
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import DEFAULT_TIME_LIMIT, Progress, Settings
from limitanalysis.studies.best import best_bounds

_SECTION_GAP, _SOLID_GAP = 0.01, 0.1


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
    """
    require_case(case, "solve")
    return run_methods(case, method, Settings(default_gap(case) if gap is None else gap, time_limit, progress))


def default_gap(case: Case) -> float:
    """A section reaches 1 % in seconds. Tetrahedra take a minute for 10 %."""
    if case.given_footing.shape == "strip":
        return _SECTION_GAP
    from limitanalysis.elements.axial import asymmetries

    return _SOLID_GAP if asymmetries(case) else _SECTION_GAP


def run_methods(case: Case, names: Methods, settings: Settings) -> Result:
    """Run methods in turn. One that was asked for by name must apply; under ``all`` it is skipped with its reason."""
    asked, everything = chosen(names)
    methods = list(dict.fromkeys([*METHODS * everything, *asked]))
    found = _in_turn(case, methods, asked, settings) if methods else best_bounds(case, settings)
    seconds = settings.time_limit if math.isfinite(settings.time_limit) else None
    named = [method.name for method in asked] + ["all"] * everything
    return replace(found, settings={"methods": named, "gap": settings.gap, "time_limit": seconds})


def _in_turn(case: Case, methods: list[Method], asked: list[Method], settings: Settings) -> Result:
    answers: list[Answer] = []
    skipped = {}
    for method in methods:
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
            skipped.update({later.name: "interrupted" for later in methods[methods.index(method) :]})
            break
    if not answers:
        reasons = [skipped[method.name] for method in methods if method.serves(case.given_footing.shape)]
        raise NotApplicable(f"no method applies: {reasons[0]}")
    return Result(case, tuple(answers), skipped)
