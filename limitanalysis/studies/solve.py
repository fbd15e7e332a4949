"""The capacity of one case, by one or more methods."""

import time
from collections.abc import Sequence
from dataclasses import replace

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import METHODS, named
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Progress, Settings
from limitanalysis.studies.best import best_bounds


def solve(
    case: Case,
    method: str | Sequence[str] | None = None,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Result:
    """The capacity of a footing. With no method named, the best verified bounds within the gap and the time limit.

    ``method`` is a name, several names, or ``"all"``. ``time_limit`` is in seconds, for each named method, or for
    the whole if none is named. ``progress`` is called with a line of text as the work goes on.
    """
    require_case(case, "solve")
    names = [method] if isinstance(method, str) else list(method or ())
    return run_methods(case, names, Settings(gap, time_limit, progress))


def run_methods(case: Case, names: Sequence[str], settings: Settings) -> Result:
    """Run methods in turn. One that was asked for by name must apply; under ``all`` it is skipped with its reason."""
    if not names:
        return best_bounds(case, settings)
    asked = [named(name) for name in names if name.strip().lower() != "all"]
    methods = list(METHODS) if len(asked) < len(names) else list(dict.fromkeys(asked))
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
