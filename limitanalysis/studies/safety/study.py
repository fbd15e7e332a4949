"""How far a case is from failure: in load, in strength and in acceleration."""

import math
from collections.abc import Callable

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.methods import named
from limitanalysis.results.result import Kind
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.studies.interrupt import no_early_answers
from limitanalysis.studies.safety.margin import Margin, footing_margin, ground_margin
from limitanalysis.studies.safety.result import Factor, Safety
from limitanalysis.studies.safety.search import COARSEST, Scale, Search, Trial

DEFAULT_TIME_LIMIT = 180.0
LARGEST_FACTOR, LARGEST_KH = 100.0, 2.0
#: The greatest friction angle that a case may have; it limits how far a soil can be made stronger.
_STEEPEST = 60.0
#: A quick method with one value costs the same at any gap, so its search can afford this share of the gap.
_SHARPER = 0.1
#: Far quicker than a circle's free fields, and searches alone where it is as good as they are on the case as given.
_QUICK = "circle-families"


def safety(
    case: Case,
    method: str | None = None,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Safety:
    """The factor on load, the factor on strength and the yield acceleration under the working load ``load.vertical``.

    With no working load, the last two for the ground alone. Each is narrowed to ``gap``, within ``time_limit`` seconds
    for the whole. With a ``method``, the values are of its kind: upper bounds, or a paper's estimates.
    """
    require_case(case, "safety")
    if method is not None and (not isinstance(method, str) or method.strip().lower() == "all"):
        raise InputError(f"method = {method!r:.60}: safety takes the name of one method")
    settings = Settings(gap, time_limit, progress)
    names = [named(method).name] if method else []
    loaded = case.load.vertical is not None
    if not loaded and names not in ([], ["bounds"]):
        raise NotApplicable(f"{names[0]} finds a capacity, so it needs the working load, load.vertical")

    def margin(varied: Case, effort: Settings) -> Margin:
        with no_early_answers():
            return footing_margin(varied, names, effort) if loaded else ground_margin(varied, effort)

    first_gap = gap if loaded else COARSEST
    given = margin(case, _part(settings, 0.25, first_gap, "as given"))
    if _QUICK in given.sharpest:
        names = [_QUICK]
    share = 1.0 if given.kind == "lower" else _SHARPER if names not in ([], ["circle-field"]) else 0.5

    def study(name: str, scale: Scale, vary: Callable[[Case, float], Case], start: float) -> _Study:
        first = Trial(start, given.lower, given.upper, first_gap, given.warnings, given.note)
        search = Search(scale, share * gap, [first])
        return _Study(name, search, lambda value, effort: margin(vary(case, value), effort), given.kind)

    kh_scale = Scale(0.0, max(LARGEST_KH, case.seismic.kh), slope=4.0, stride=0.15, small=0.1)
    on_strength = study("factor on strength", _strength_scale(case), weakened, 1.0)
    on_kh = study("yield acceleration", kh_scale, shaken, case.seismic.kh)
    warnings = [*doubts(case), *given.warnings]
    try:
        on_strength.run(_part(settings, 0.5, gap))
        on_kh.run(_part(settings, 1.0, gap))
    except KeyboardInterrupt:
        warnings.append("The search was interrupted.")
    warnings += [*on_strength.warnings(), *on_kh.warnings()]
    on_load = _on_load(given) if loaded else None
    factors = on_strength.factor(), on_kh.factor()
    known = any((factor.lower, factor.upper, factor.estimate) != (None, None, None) for factor in factors)
    status = "ok" if given.status == "failed" and known else given.status
    return Safety(case, status, on_load, *factors, tuple(dict.fromkeys(warnings)))


def weakened(case: Case, factor: float) -> Case:
    """The case with c, its gradient and tan φ of every layer divided by ``factor``. The footing's contact follows."""
    values: dict[str, float] = {}
    for number, layer in enumerate(case.soil, 1):
        friction = math.atan(math.tan(math.radians(layer.friction_angle)) / factor)
        values[f"soil.{number}.friction_angle"] = min(math.degrees(friction), _STEEPEST)
        values[f"soil.{number}.cohesion"] = layer.cohesion / factor
        values[f"soil.{number}.cohesion_gradient"] = layer.cohesion_gradient / factor
    return case.with_values(values)


def shaken(case: Case, kh: float) -> Case:
    """The case under another kh. A given ``kh_structure`` keeps its ratio to kh, or its value if kh was 0."""
    given = case.seismic
    if given.kh_structure is None or given.kh == 0:
        return case.with_values(kh=kh)
    return case.with_values(kh=kh, kh_structure=given.kh_structure * kh / given.kh)


class _Study:
    """The search along one quantity, from the case as it is given, and what it proves."""

    def __init__(self, name: str, search: Search, margin: Callable[[float, Settings], Margin], kind: Kind) -> None:
        self._name, self._search, self._margin, self._kind = name, search, margin, kind

    def run(self, settings: Settings) -> None:
        search = self._search
        # The accelerations that a case bears form one interval, since loads are linear in kh. It need not reach 0.
        if search.scale.least == 0 < search.trials[0].value:
            search.trials.append(self._attempt(0.0, _part(settings, 0.25, COARSEST)))
        search.run(self._attempt, settings)

    def _attempt(self, value: float, settings: Settings) -> Trial:
        try:
            found = self._margin(value, _part(settings, 1.0, settings.gap, f"{self._name} {value:g}"))
        except InputError as error:  # such as a paper's table that ends before this value
            found = Margin(warnings=(str(error),))
        return Trial(value, found.lower, found.upper, settings.gap, found.warnings, found.note)

    def factor(self) -> Factor:
        search, note = self._search, ""
        standing, failing, solves = search.standing, search.failing, len(search.trials) - 1
        if failing and failing.value == 0:
            note = "it fails with no earthquake"
        elif failing and failing.note:
            note = f"at {failing.value:g}, {failing.note}"
        elif failing and failing.value <= search.scale.least:
            note = f"it fails even at {failing.value:g}, the least that can be tried"
        elif standing and standing.value >= search.scale.most:
            note = f"no failure was found up to {search.scale.most:g}"
        upper = failing.value if failing else None
        if self._kind == "estimate":
            return Factor(
                estimate=0.0 if upper == 0 else search.root if search.is_closed else None, solves=solves, note=note
            )
        lower = standing.value if standing and self._kind == "lower" else None
        return Factor(0.0 if upper == 0 else lower, upper, solves=solves, note=note)

    def warnings(self) -> list[str]:
        """Those of the trial that the answer rests on, and of one that told nothing if the search stopped short."""
        search, found = self._search, []
        deciding = [search.standing if self._kind == "lower" and search.standing else search.failing or search.standing]
        if not search.is_closed:
            found.append(f"The {self._name} was not narrowed to the gap.")
            deciding.append(next((t for t in search.trials if not (t.stands or t.fails or t.is_measured)), None))
        for trial in filter(None, deciding):
            fresh = [warning for warning in trial.warnings if warning not in search.trials[0].warnings]
            fresh = [warning for warning in fresh if not warning.startswith("The gap of")]  # a trial's own is no matter
            found += [f"At a {self._name} of {trial.value:g}: {warning}" for warning in fresh]
        return found


def _part(settings: Settings, share: float, gap: float, label: str = "") -> Settings:
    """Settings for one step, with a share of the time that is left."""
    progress = (lambda text: settings.report(f"{label}: {text}")) if label else settings.progress
    return Settings(gap, max(share * settings.remaining, 1e-3), progress, settings.threads)


def _strength_scale(case: Case) -> Scale:
    """A capacity falls as 1/F on clay, and about as F to the power −(1 + 4 tan φ) with friction."""
    friction = max(math.tan(math.radians(layer.friction_angle)) for layer in case.soil)
    least = min(math.ceil(1000 * friction / math.tan(math.radians(_STEEPEST))) / 1000, 1.0)
    return Scale(max(least, 1 / LARGEST_FACTOR), LARGEST_FACTOR, slope=1 + 4 * friction, stride=0.4, logarithmic=True)


def _on_load(given: Margin) -> Factor:
    upper = given.upper if math.isfinite(given.upper) else None
    if given.kind == "estimate":
        return Factor(estimate=upper, solves=1, note=given.note)
    lower = 0.0 if upper == 0 else given.lower if given.kind == "lower" and given.lower else None
    return Factor(lower, upper, solves=1, note=given.note)
