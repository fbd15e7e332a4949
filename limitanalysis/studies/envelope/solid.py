"""The mechanisms and the safe loads of a circle, a square or a rectangle, from the bracket in three dimensions."""

from collections.abc import Sequence

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.blocks import QuickShapes
from limitanalysis.studies.envelope.circle import CircleSource
from limitanalysis.studies.envelope.half_spaces import AllowedLoads
from limitanalysis.studies.envelope.source import Findings, Purpose, Source
from limitanalysis.studies.envelope.strip import StripSource


def sources(cases: Sequence[Case], methods: Sequence[str], named: Sequence[str], *, inner: bool) -> list[Source]:
    """One for each case. A circle on clay has quicker mechanisms, and needs the bracket only for safe loads."""
    own = [name for name in methods if name != "bounds"]
    try:
        if own:
            both = inner or "bounds" in named
            return [BracketedCircle(case, own) if both else CircleSource(case, own) for case in cases]
    except NotApplicable:
        if set(own) & set(named):
            raise
    return [SolidSource(case) for case in cases]


class SolidSource(StripSource):
    """Method ``bounds`` alone, asked as it is for a strip. A search takes far longer, so there are fewer."""

    tolerance, max_searches = 0.06, 2
    usual, first = (1 / 8, 300.0), (1 / 8, 300.0)

    def __init__(self, case: Case) -> None:
        super().__init__(case, ["bounds"], [], QuickShapes())


class BracketedCircle(CircleSource):
    """A circle on clay, whose own methods bound it from outside."""

    def __init__(self, case: Case, methods: Sequence[str]) -> None:
        super().__init__(case, methods)
        self._bracket = SolidSource(case)
        self.max_searches = self.max_searches or SolidSource.max_searches

    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """The bracket gives the safe loads, and the mechanisms too if ``circle-field`` was not chosen."""
        if purpose == "lower" or (purpose == "full" and not self._has_fields):
            return self._bracket.probe(load, allowed, settings, purpose)
        return super().probe(load, allowed, settings, purpose) if self._has_fields else Findings()
