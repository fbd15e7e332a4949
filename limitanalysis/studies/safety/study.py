"""How far a case is from failure: in load, in strength and in acceleration."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case, require_case
from limitanalysis.case.tables import STEEPEST
from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.methods import Method, chosen
from limitanalysis.problem.contact import load_range
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Result
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.strength.criteria import weakened
from limitanalysis.studies.interrupt import no_early_answers
from limitanalysis.studies.safety.acceleration import Acceleration, shaken
from limitanalysis.studies.safety.along import Along, part
from limitanalysis.studies.safety.margin import Margin, footing_margin, ground_margin
from limitanalysis.studies.safety.result import Factor, Safety
from limitanalysis.studies.safety.search import COARSEST, Scale, Search, Trial

DEFAULT_TIME_LIMIT = 180.0
LARGEST_FACTOR = 100.0
#: A quick method with one value costs the same at any gap, so its search can afford this share of the gap.
_SHARPER = 0.1
#: Far quicker than a circle's free fields, and searches alone where it is as good as they are on the case as given.
_QUICK = "circle-families"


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
    for the whole. With a ``method``, the values are of its kind: upper bounds, or estimates.
    """
    require_case(case, "safety")
    if method is not None and (not isinstance(method, str | Method) or chosen(method or None)[1]):
        raise InputError(f"method = {method!r:.60}: safety takes the name of one method")
    settings = Settings(gap, time_limit, progress, memory=[])
    methods = chosen(method or None)[0]
    names = [each.name for each in methods]
    loaded = case.load.vertical is not None
    if not loaded and names not in ([], ["bounds"]):
        raise NotApplicable(f"{names[0]} finds a capacity, so it needs the working load, load.vertical")

    asked = {"methods": names, "gap": gap, "time_limit": time_limit if math.isfinite(time_limit) else None}
    solved: dict[Case, list[Margin]] = {}

    def margin(varied: Case, effort: Settings) -> Margin:
        with no_early_answers():
            found = footing_margin(varied, methods, effort) if loaded else ground_margin(varied, effort)
        solved.setdefault(varied, []).append(found)
        return found

    first_gap = gap if loaded else COARSEST
    given = margin(case, part(settings, 0.25, first_gap, "as given"))
    if given.kind == "upper" and _QUICK in given.sharpest:
        methods, names = chosen(_QUICK)[0], [_QUICK]
    share = 1.0 if given.kind == "lower" else _SHARPER if names not in ([], ["circle-field"]) else 0.5

    def along(name: str, scale: Scale, vary: Callable[[float], Case], start: float | None) -> Along:
        first = [] if start is None else [Trial(start, given.lower, given.upper, first_gap, given.warnings, given.note)]
        return Along(name, Search(scale, share * gap, first), vary, margin, given.kind)

    on_strength = along("factor on strength", _strength_scale(case), partial(weakened, case), 1.0)
    on_kh, hopeless = Acceleration(case, along), _beyond_any_strength(case) if loaded else ""
    warnings = [*doubts(case), *given.warnings]
    try:
        if not hopeless:
            on_strength.run(part(settings, 0.5, gap))
        on_kh.run(part(settings, 0.9, gap))
        if on_strength.out_of_time:
            on_strength.run(part(settings, 0.9, gap))
    except KeyboardInterrupt:
        warnings.append("The search was interrupted.")
        settings = replace(settings, time_limit=1e-9)
    warnings += [] if hopeless else on_strength.warnings(settings, given.warnings)
    warnings += on_kh.warnings(settings, given.warnings)
    factors = Factor(0.0, 0.0, solves=1, note=hopeless) if hopeless else on_strength.factor(), on_kh.factor()
    known = any((factor.lower, factor.upper, factor.estimate) != (None, None, None) for factor in factors)
    status = "ok" if given.status == "failed" and known else given.status
    on_load, trials = _on_load(given) if loaded else None, _at_the_ends(case, given, *factors, solved)
    return Safety(case, status, on_load, *factors, tuple(dict.fromkeys(warnings)), asked, trials)


def _at_the_ends(
    case: Case, given: Margin, strength: Factor, kh: Factor, solved: dict[Case, list[Margin]]
) -> dict[str, Result]:
    """The case as given, and the solves that prove it to stand at each lower end and to fail at each upper."""
    found = {"As given": Result(case, given.answers)}
    signs = [kh.direction] if kh.direction else [1, -1]
    for end, verdict in (("lower", "stands"), ("upper", "fails")):
        divisor, size = getattr(strength, end), getattr(kh, end)
        varied = {f"Strength divided by {divisor:g}": weakened(case, divisor)} if divisor else {}
        varied |= {f"kh = {sign * size:g}": shaken(case, sign * size) for sign in signs if size}
        for label, each in varied.items():
            for margin in solved.get(each, ()):
                if margin.lower >= 1 if end == "lower" else margin.upper <= 1:
                    found[f"{label}: it {verdict}"] = Result(each, margin.answers)
    return {label: result for label, result in found.items() if result.results}


def _beyond_any_strength(case: Case) -> str:
    """Why no strength would help, if the footing tips, floats or slides with no soil to hold it."""
    problem = Problem.of(case)
    least, greatest, reason = load_range(problem, absolute=True)
    if case.given_footing.shape != "strip" and problem.held.any():
        return ""  # the range is a strip's, and holds for a disc only in terms of pressure
    load = (case.load.vertical or 0.0) / case.base_area / problem.stress
    if least <= load <= greatest:
        return ""
    if not reason:
        reason = "the water lifts the footing" if load < problem.uplift[1] else "the footing tips or slides by itself"
    return f"no strength helps, since {reason}"


def _strength_scale(case: Case) -> Scale:
    """A capacity falls as 1/F on clay, and about as F to the power −(1 + 4 tan φ) with friction."""
    friction = max(math.tan(math.radians(layer.friction_angle)) for layer in case.soil)
    rock = 0.5 * any(layer.hoek_brown for layer in case.soil)
    least = min(math.ceil(1000 * friction / math.tan(math.radians(STEEPEST))) / 1000, 1.0)
    return Scale(
        max(least, 1 / LARGEST_FACTOR), LARGEST_FACTOR, slope=1 + 4 * max(friction, rock), stride=0.4, logarithmic=True
    )


def _on_load(given: Margin) -> Factor:
    lower, upper = given.on_load
    most = upper if math.isfinite(upper) else None
    if given.kind == "estimate":
        return Factor(estimate=most, solves=1, note=given.note)
    least = 0.0 if upper == 0 else lower if given.kind == "lower" and lower else None
    return Factor(least, most, solves=1, note=given.note)
