"""How far a case is from failure: in load, in strength and in acceleration."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case, require_case
from limitanalysis.case.tables import STEEPEST
from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.methods import Method, chosen
from limitanalysis.notices import Notice, NoticeKind, as_notice
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import KeptTrial
from limitanalysis.results.result import Result
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.strength.criteria import weakened
from limitanalysis.studies.budget import Budget, OutOfTime
from limitanalysis.studies.interrupt import no_early_answers
from limitanalysis.studies.safety.acceleration import Acceleration
from limitanalysis.studies.safety.along import Along
from limitanalysis.studies.safety.kept import kept_trials
from limitanalysis.studies.safety.margin import Margin, footing_margin, ground_margin
from limitanalysis.studies.safety.result import AS_GIVEN, Factor, Safety
from limitanalysis.studies.safety.search import COARSEST, Scale, Search, Trial, part
from limitanalysis.studies.shear_factor import ON_SHEAR, ShearSearch, has_shear_factor

DEFAULT_TIME_LIMIT = 180.0
#: The search for the factor on strength ends here, and at its reciprocal.
LARGEST_FACTOR = 100.0
#: A quick method with one value costs the same at any gap, so its search can afford this fraction of the gap.
_QUICK_GAP_SHARE = 0.1
#: A circle's finite-element velocity fields give one value too, but slowly, so their search has this fraction of the
#: gap.
_SLOW_GAP_SHARE = 0.5
#: This method is far quicker than a circle's others, and searches alone where it is as good on the case as given.
_QUICK_METHOD = "circle-families"
#: Shares of the time that is left. The case as given is one solve, and the two searches then share the rest evenly.
_GIVEN_SHARE, _STRENGTH_SHARE = 0.25, 0.5
#: The factor on shear takes a few coarse solves, so it needs only this fraction of the time that is left.
_SHEAR_SHARE = 0.15
#: The trials that a pad's verdict needs may be sharpened for this fraction of the time that is left.
_VERDICT_SHARE = 0.5
#: The last search leaves a tenth of the time for the solves that its warnings need.
_LAST_SHARE = 0.9
#: For the first guess of a search, rock counts as soil with this tan φ.
_ROCK_FRICTION = 0.5

_STAGES_NOT_REACHED = Notice(
    NoticeKind.GAP_NOT_REACHED,
    "The time limit came before the footing was solved with no earthquake and in both directions of its own, as the "
    "verdict needs. Allow more time.",
)


def safety(
    case: Case,
    method: str | Method | None = None,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Safety:
    """The factor on load, the factor on strength and the yield acceleration under the working load ``load.vertical``.

    With no working load, the last two for the ground alone. Each is narrowed to ``gap``, within ``time_limit`` seconds
    for the whole. With a ``method``, the values are of its kind: upper bounds, or estimates. A working load with shear
    or moment also gets the factor on those, with the vertical force held.
    """
    require_case(case, "safety")
    methods = _methods(case, method)
    settings = Settings(gap, time_limit, progress, memory=[])
    study = Study(case, methods, settings)
    study.run()
    seconds = time_limit if math.isfinite(time_limit) else None
    asked = {"methods": [each.name for each in methods], "gap": gap, "time_limit": seconds}
    return replace(study.result(), settings=asked)


def _methods(case: Case, method: object) -> list[Method]:
    """The one method that was named, or none for the default. Refuses any that cannot serve the case."""
    if method is None:
        return []
    if isinstance(method, str | Method):
        methods, wants_all = chosen(method or None)
    if not isinstance(method, str | Method) or wants_all:
        raise InputError(f"method = {method!r:.60}: safety takes the name of one method")
    if case.load.vertical is None and methods and methods[0].name != "bounds":
        raise NotApplicable(f"{methods[0].name} finds a capacity, so it needs the working load, load.vertical")
    return methods


class Study:
    """The solve of the case as given, and the searches that start from it.

    That solve is made at once, unless its margin is ``given``. The check of a stored study gives it, and then has the
    study ``recall`` its other trials in place of running.
    """

    def __init__(self, case: Case, methods: list[Method], settings: Settings, given: Margin | None = None) -> None:
        self._case = case
        self._methods = methods
        self._settings = settings
        self._is_loaded = case.load.vertical is not None
        self._interrupted = False
        self._missed_stages = False  # whether the time limit came before a trial that the verdict needs
        # The ground alone has no factor on load, so its first solve need only start the searches.
        self._given_gap = settings.gap if self._is_loaded else COARSEST
        self._budget = Budget.for_solids()
        self._searches: list[Along] = []
        if given is None:
            given = self._solve(case, part(settings, _GIVEN_SHARE, self._given_gap, "as given"))
        self._given = given
        if self._given.kind == "upper" and _QUICK_METHOD in self._given.sharpest:
            self._methods = chosen(_QUICK_METHOD)[0]
        self._hopeless = _beyond_any_strength(case) if self._is_loaded else ""
        self._strength = self._new_search("factor on strength", _strength_scale(case), partial(weakened, case), 1.0)
        self._acceleration = Acceleration(case, self._new_search)
        self._shear: ShearSearch | None = None
        if has_shear_factor(case) and self._given.kind != "estimate" and self._given.solved:
            self._shear = ShearSearch(case)
            self._shear.add_given(self._given.solved)

    def _margin(self, case: Case, settings: Settings) -> Margin:
        """Solve one variant of the case. Raises ``OutOfTime`` for one on tetrahedra that would end past the limit."""
        if self._has_slow_trials and case.needs_three_dimensions and not self._budget.allows_a_solve(self._settings):
            raise OutOfTime
        return self._solve(case, settings)

    @property
    def _has_slow_trials(self) -> bool:
        """Whether the trials are brackets on a pad. The kind "lower" means that the method gives both bounds."""
        return self._is_loaded and self._case.is_pad and self._given.kind == "lower"

    def _solve(self, case: Case, settings: Settings) -> Margin:
        """Solve a case, whatever the time. Ctrl-C ends the study, and not just this solve."""
        with no_early_answers():
            if not self._is_loaded:
                return ground_margin(case, settings)
            margin = footing_margin(case, self._methods, settings)
        if margin.solved and case.needs_three_dimensions:
            self._budget.learn(margin.solved.results)
        return margin

    def _new_search(self, name: str, scale: Scale, vary: Callable[[float], Case], given_at: float | None) -> Along:
        """A search along one quantity. The case as given is its first trial, if it lies at a value ``given_at``."""
        gap = self._settings.gap
        # The kind "lower" has both bounds. Any other method has one value, and its search can be finer.
        if self._given.kind != "lower":
            is_slow = all(method.name == "circle-field" for method in self._methods)
            gap *= _SLOW_GAP_SHARE if is_slow else _QUICK_GAP_SHARE
        trials = [] if given_at is None else [self._given.as_trial(given_at, self._given_gap)]
        search = Along(name, Search(scale, gap, trials), vary, self._margin, self._given.kind)
        self._searches.append(search)
        return search

    def run(self) -> None:
        """Run the searches. Time that the yield acceleration leaves goes back to the factor on strength."""
        settings = self._settings
        try:
            if self._has_slow_trials:
                # There may be time for only a few trials, and the verdict matters more than any factor.
                self._decide_stages()
            # The trials of this factor are solves by ``bounds``. Any other method gives only its own mechanisms.
            if self._shear and self._given.kind == "lower":
                self._shear.run(part(settings, _SHEAR_SHARE, settings.gap))
            if not self._hopeless:
                self._strength.run(part(settings, _STRENGTH_SHARE, settings.gap))
            self._acceleration.run(part(settings, _LAST_SHARE, settings.gap))
            if self._strength.out_of_time:
                self._strength.run(part(settings, _LAST_SHARE, settings.gap))
        except OutOfTime:
            for search in self._searches:
                search.out_of_time = True
        except KeyboardInterrupt:
            self._interrupted = True

    def _decide_stages(self) -> None:
        """Make the trials that the verdict rests on, as far as the time allows."""
        try:
            self._acceleration.decide_stages(part(self._settings, _VERDICT_SHARE, self._settings.gap))
        except OutOfTime:
            self._missed_stages = True

    def result(self) -> Safety:
        """What the trials so far have proved, with the warnings, which may take a solve, and the fields to store."""
        warnings = self._warnings()
        return replace(self.measures(), warnings=warnings, kept_trials=self._kept_trials())

    def measures(self) -> Safety:
        """The brackets and the verdict that the trials so far have proved. Nothing is solved."""
        given = self._given
        on_strength = Factor(0.0, 0.0, solves=1, note=self._hopeless) if self._hopeless else self._strength.factor()
        on_kh = self._acceleration.factor()
        status = given.status
        if status == "failed" and (_has_value(on_strength) or _has_value(on_kh)):
            status = "ok"

        trials: dict[str, Result] = {}
        collapses = []
        if given.solved and given.solved.results:
            trials[AS_GIVEN] = given.solved
        for words, trial in self._ends():
            label = f"{words}: it {'fails' if trial.fails else 'stands'}"
            if trial.solved and trial.solved.results:
                trials[label] = trial.solved
                if trial.fails:
                    collapses.append(label)
        return Safety(
            self._case,
            status,
            _factor_on_load(given) if self._is_loaded else None,
            on_strength,
            on_kh,
            trials=trials,
            factor_on_shear=self._factor_on_shear(),
            collapses=tuple(dict.fromkeys(collapses)),
            stages=self._acceleration.stages(),
        )

    @property
    def _named_searches(self) -> dict[str, Along]:
        """The searches along strength and acceleration, by the names under which their trials are stored."""
        return {self._strength.name: self._strength, **self._acceleration.searches}

    def _kept_trials(self) -> tuple[KeptTrial, ...]:
        """The fields of the case as given, and of each trial that a bracket or the verdict rests on."""
        if self._given.kind == "estimate":
            return ()
        return kept_trials(self._given, self._shear, self._named_searches)

    def trial_case(self, search: str, value: float) -> Case:
        """The case at a value of the search with this name. Raises ``InputError`` if the study has no such trial."""
        if search == AS_GIVEN and value == 1:
            return self._case
        if search == ON_SHEAR and has_shear_factor(self._case):
            return ShearSearch(self._case).trial_case(value)
        along = self._named_searches.get(search)
        if along is None or not along.search.scale.least <= value <= along.search.scale.most:
            raise InputError(f"this case has no trial of {search!r:.80} at {value:g}")
        return along.vary(value)

    def recall(self, trials: Iterable[tuple[str, float, Margin]]) -> None:
        """Take in the margins of some trials, each with the name of its search and its value, in place of solving."""
        searches = self._named_searches
        for name, value, margin in trials:
            if name == ON_SHEAR:
                assert self._shear is not None and margin.solved is not None
                self._shear.add_trial(value, margin.solved)
                continue
            case = searches[name].vary(value)
            # Two searches may meet in one case, as both directions do at kh = 0. It is stored only once.
            for along in searches.values():
                if along.name == searches[name].name and along.vary(value) == case:
                    along.search.trials.append(margin.as_trial(value, COARSEST))
        self._acceleration.recall_at_rest()

    def _factor_on_shear(self) -> Factor | None:
        """The factor on the shear and moment with the vertical force held, if the case has one."""
        if self._shear is None:
            return None
        found = self._shear.factor
        return Factor(found.lower, found.upper, solves=max(len(self._shear.tried), 1))

    def _ends(self) -> list[tuple[str, Trial]]:
        """The trials at the ends of the brackets, each with the words for what was varied."""
        on_strength = [] if self._hopeless else [self._strength.lower_end, self._strength.upper_end]
        labelled = [(f"Strength divided by {trial.value:g}", trial) for trial in on_strength if trial]
        return labelled + self._acceleration.ends()

    def _warnings(self) -> tuple[str, ...]:
        """The warnings of the case as given, and then what each search adds to them."""
        settings = self._settings
        found = _given_warnings(self._given)
        if self._interrupted:
            found.append(Notice(NoticeKind.STOPPED_EARLY, "The search was interrupted."))
            settings = replace(settings, time_limit=1e-9)  # so that no warning starts another solve
        elif self._missed_stages:
            found.append(_STAGES_NOT_REACHED)
        if not self._hopeless:
            found += self._strength.warnings(settings, self._given.warnings)
        found += self._acceleration.warnings(settings, self._given.warnings)
        return tuple(dict.fromkeys(found))


def _given_warnings(given: Margin) -> list[str]:
    """What ``solve`` says of the case as given, but for what a study finds out or words for itself."""
    if given.solved is None:
        return list(given.warnings)
    if given.solved.case.load.vertical is None:
        # The answers of the ground alone are no capacities, so only the doubts about the input apply.
        return [*doubts(given.solved.case), *given.warnings]
    notices = map(as_notice, given.solved.warnings)
    settled_here = (NoticeKind.WORKING_LOAD, NoticeKind.OTHER_DIRECTION)
    return [each for each in notices if each.kind not in settled_here and each.subject != "load.mass_height"]


def _has_value(factor: Factor) -> bool:
    """Whether anything is known of a factor."""
    return any(value is not None for value in (factor.lower, factor.upper, factor.estimate))


def _beyond_any_strength(case: Case) -> str:
    """Why no strength would help, if the footing tips, floats or slides with no soil to hold it; otherwise empty."""
    problem = Problem.of(case)
    least, greatest, reason = load_range(problem, absolute=True)
    load = (case.load.vertical or 0.0) / case.base_area / problem.stress
    if least <= load <= greatest:
        return ""
    if not reason:
        # The uplift is (Fx, Fy, moment), so its second entry is the water's upward force.
        reason = "the water lifts the footing" if load < problem.uplift[1] else "the footing tips or slides by itself"
    return f"no strength helps, since {reason}"


def _strength_scale(case: Case) -> Scale:
    """The range of the divisor F of the strength. Below 1 it ends where a friction angle would pass the steepest.

    A capacity falls as 1/F on clay, and about as F to the power −(1 + 4 tan φ) with friction.
    """
    friction = max(math.tan(math.radians(layer.friction_angle)) for layer in case.soil)
    # The divisor at which tan φ / F reaches the steepest angle, rounded up so as to stay within it.
    steepest_at = math.ceil(1000 * friction / math.tan(math.radians(STEEPEST))) / 1000
    least = max(min(steepest_at, 1.0), 1 / LARGEST_FACTOR)
    if any(layer.hoek_brown for layer in case.soil):
        friction = max(friction, _ROCK_FRICTION)
    return Scale(least, LARGEST_FACTOR, slope=1 + 4 * friction, stride=0.4, logarithmic=True)


def _factor_on_load(given: Margin) -> Factor:
    """The capacity over the working load, from the solve of the case as given."""
    lower, upper = given.on_load
    most = upper if math.isfinite(upper) else None
    if given.kind == "estimate":
        return Factor(estimate=most, solves=1, note=given.note)
    if upper == 0:
        return Factor(0.0, 0.0, solves=1, note=given.note)
    least = lower if given.kind == "lower" and lower > 0 else None
    return Factor(least, most, solves=1, note=given.note)
