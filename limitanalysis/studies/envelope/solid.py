"""The mechanisms and the safe loads of a circle, a square or a rectangle, from the bracket in three dimensions."""

from collections.abc import Sequence

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import Method
from limitanalysis.results.answer import Answer
from limitanalysis.settings import Settings
from limitanalysis.studies.budget import Budget, OutOfTime
from limitanalysis.studies.envelope.blocks import QuickShapes
from limitanalysis.studies.envelope.circle import CircleSource
from limitanalysis.studies.envelope.half_spaces import AllowedLoads
from limitanalysis.studies.envelope.source import Findings, Purpose, Source
from limitanalysis.studies.envelope.strip import Allowance, StripSource


def sources(cases: Sequence[Case], methods: Sequence[str], named: Sequence[str], *, inner: bool) -> list[Source]:
    """One source for each case. A circle on clay has quicker mechanisms, and needs the bracket only for safe loads.

    A circle's method that does not apply gives way to ``bounds``, unless it was ``named``.
    """
    circle_methods = [name for name in methods if name != "bounds"]
    budget = Budget.for_solids()
    if circle_methods:
        try:
            if inner or "bounds" in named:
                return [BracketedCircle(case, circle_methods, budget) for case in cases]
            return [CircleSource(case, circle_methods) for case in cases]
        except NotApplicable:
            if set(circle_methods) & set(named):
                raise
    return [SolidSource(case, budget) for case in cases]


class SolidSource(StripSource):
    """Method ``bounds`` alone, asked as it is for a strip. A search takes far longer, so there are fewer."""

    tolerance = 0.06
    max_searches = 2
    usual_allowance = first_allowance = Allowance(1 / 8, 300.0)

    def __init__(self, case: Case, budget: Budget) -> None:
        super().__init__(case, methods=["bounds"], families=[], named=[], shapes=QuickShapes())
        self._budget = budget  #: shared by the sources of all the values of kh

    def vertical(self, settings: Settings) -> Findings:
        """Bracket the vertical load if there is time. An envelope's first bracket is made regardless."""
        if self._budget.is_timed and self.problem.case.needs_three_dimensions:
            self._require_time(settings)
        return super().vertical(settings)

    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """Bracket the loads in proportion to this one, if there is time."""
        self._require_time(settings)
        return super().probe(load, allowed, settings, purpose)

    def _require_time(self, settings: Settings) -> None:
        """Raise ``OutOfTime`` unless another solve is likely to finish within the time limit."""
        if not self._budget.allows_a_solve(settings):
            raise OutOfTime

    def _run(self, method: Method, case: Case, settings: Settings) -> list[Answer]:
        """The answers of one method, from which the budget learns what a solve in three dimensions takes."""
        answers = super()._run(method, case, settings)
        if case.needs_three_dimensions:
            self._budget.learn(answers)
        return answers


class BracketedCircle(CircleSource):
    """A circle on clay, which its own methods bound from outside and method ``bounds`` from inside."""

    def __init__(self, case: Case, methods: Sequence[str], budget: Budget) -> None:
        super().__init__(case, methods)
        self._bracket = SolidSource(case, budget)
        if not self._has_fields:
            self.max_searches = SolidSource.max_searches

    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """The bracket gives the safe loads, and the mechanisms too if ``circle-field`` was not chosen."""
        if purpose == "lower" or (purpose == "full" and not self._has_fields):
            return self._bracket.probe(load, allowed, settings, purpose)
        return super().probe(load, allowed, settings, purpose) if self._has_fields else Findings()
