"""One measure of safety: the trials along one quantity, and what they prove."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError
from limitanalysis.results.result import Kind
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.margin import Margin
from limitanalysis.studies.safety.result import Factor
from limitanalysis.studies.safety.search import COARSEST, FINEST, MAX_TRIALS, Search, Trial

#: How far short of the value at which deep ground starts to slide it is tried with all of it shaken.
_SHORT_OF_SLIDING = 0.97


def part(settings: Settings, share: float, gap: float, label: str = "") -> Settings:
    """Settings for one step, with a share of the time that is left."""
    progress = (lambda text: settings.report(f"{label}: {text}")) if label else settings.progress
    return Settings(gap, max(share * settings.remaining, 1e-3), progress, settings.threads, memory=settings.memory)


@dataclass(eq=False)
class Along:
    """The search along one quantity."""

    name: str
    search: Search
    vary: Callable[[float], Case]
    margin: Callable[[Case, Settings], Margin]
    kind: Kind
    out_of_time: bool = False

    def attempt(self, value: float, settings: Settings, *, sensitivity: bool = False) -> Trial:
        """Solve at one value."""
        effort = replace(
            part(settings, 1.0, settings.gap, f"{self.name} {value:g}"),
            sensitivity=sensitivity,
            deciding=not sensitivity,
        )
        try:
            found = self.margin(self.vary(value), effort)
        except (InputError, MethodError) as error:  # such as a table that ends before this value
            found = Margin(warnings=(str(error),))
        if self.kind == "lower" and found.kind != "lower":
            # Only an upper bound could be had at this value, and that proves nothing to stand.
            found = replace(found, lower=0.0)
        return Trial(value, found.lower, found.upper, settings.gap, found.warnings, found.note)

    def decide(self, value: float, settings: Settings) -> Trial:
        """Solve ever more sharply, until the case is proved to stand or to fail at a value, or no more is gained."""
        known = [trial for trial in self.search.trials if trial.value == value]
        trial = known[-1] if known else self.attempt(value, part(settings, 0.25, COARSEST))
        while not (trial.stands or trial.fails) and trial.gap > FINEST and trial.spread <= 1.2 * trial.gap:
            if settings.remaining < 0:
                break
            known.append(trial)
            trial = self.attempt(value, part(settings, 0.4, max(min(trial.gap, trial.spread) / 3, FINEST)))
        self.search.trials += [each for each in dict.fromkeys([*known, trial]) if each not in self.search.trials]
        return trial

    def run(self, settings: Settings) -> None:
        """Narrow the bracket."""
        self.search.run(self.attempt, settings)
        standing = self.search.standing
        brink = self._brink(standing.value) if standing and self.kind == "lower" else None
        if brink is not None and settings.remaining > 0 and self.decide(brink, settings).fails:
            self.search.run(self.attempt, settings)
        self.out_of_time = settings.remaining <= 0

    def _is_limited(self, value: float) -> bool:
        from limitanalysis.problem.shaking import shaking_of

        case = self.vary(value)
        return bool(case.load.vertical and case.seismic.extent is None and shaking_of(case).boxes)

    def _brink(self, value: float) -> float | None:
        """Where the default extent comes into force below a value, a little less: the case may be worst there."""
        scale = self.search.scale
        low, high = max(scale.least, 1e-3), value
        if high <= low or not self._is_limited(high) or self._is_limited(low):
            return None
        for _ in range(12):
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self._is_limited(middle) else (middle, high)
        return scale.value(scale.place(_SHORT_OF_SLIDING * low))

    def factor(self) -> Factor:
        """What the trials prove."""
        search, note = self.search, ""
        standing, failing, solves = search.standing, search.failing, max(len(search.trials) - 1, 1)
        if failing and failing.value == 0:
            note = "it fails with no earthquake"
        elif failing and failing.note:
            note = f"at {failing.value:g}, {failing.note}"
        elif failing and failing.value <= search.scale.least:
            note = f"it fails even at {failing.value:g}, the least that can be tried"
        elif standing and standing.value >= search.scale.most:
            note = f"no failure was found up to {search.scale.most:g}"
        upper = failing.value if failing else None
        if self.kind == "estimate":
            estimate = 0.0 if upper == 0 else search.root if search.is_closed else None
            return Factor(estimate=estimate, solves=solves, note=note)
        lower = standing.value if standing and self.kind == "lower" else None
        return Factor(0.0 if upper == 0 else lower, upper, solves=solves, note=note)

    def warnings(self, settings: Settings, known: tuple[str, ...]) -> list[str]:
        """Those of the trial that the answer rests on, and of one that told nothing if the search stopped short."""
        search, found = self.search, []
        trial = search.standing if self.kind == "lower" and search.standing else search.failing or search.standing
        if trial and trial.stands and self.kind == "lower" and settings.remaining > 0 and self._is_limited(trial.value):
            trial = self.attempt(trial.value, part(settings, 0.5, settings.gap), sensitivity=True)
        deciding = [trial]
        if not search.is_closed:
            found.append(f"The {self.name} was not narrowed to the gap: {self._cause()}")
            deciding.append(next((t for t in search.trials if not (t.stands or t.fails or t.is_measured)), None))
        for trial in filter(None, deciding):
            # A trial's own gap is no matter.
            fresh = [each for each in trial.warnings if each not in known and not each.startswith("The gap of")]
            found += [f"At a {self.name} of {trial.value:g}: {warning}" for warning in fresh]
        return found

    def _cause(self) -> str:
        if self.out_of_time:
            return "time ran out. Allow more, or ask for a wider gap."
        if len(self.search.trials) >= MAX_TRIALS:
            return f"{MAX_TRIALS} trials were not enough. Ask for a wider gap."
        return "between its ends, the bounds proved the case neither to stand nor to fail. More time may decide it."
