"""Method ``bounds``: a verified lower and upper bound on a footing of any shape."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from limitanalysis.case.case import Case
from limitanalysis.elements.answers import METHOD, bracket_answers, upper_answer
from limitanalysis.elements.bound import Upper
from limitanalysis.elements.bracket import Bracket, Target, is_enough, narrow
from limitanalysis.elements.engine import AnyMesh, Engine
from limitanalysis.elements.extent import extent_warning
from limitanalysis.elements.fields.choice import velocity_field
from limitanalysis.elements.least import LeastLoad, least_load
from limitanalysis.elements.scope import require_axial, require_solid
from limitanalysis.elements.stability import Stability, ground_stability, is_steadied, needs_footprint
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.tetrahedra.engine import SOLIDS
from limitanalysis.elements.triangles.engine import RINGS, STRIP
from limitanalysis.mechanisms.families.slab import zero_capacity_by_statics
from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import earthquake_below_deep_sliding
from limitanalysis.problem.slides import slide
from limitanalysis.results.answer import Answer, Status
from limitanalysis.results.best_bounds import relative_gap
from limitanalysis.results.rounding import span
from limitanalysis.settings import Settings

#: The shares of the time limit by which each stage should end: that of the ground alone, and that of the greatest load.
#: What follows needs a little of the time too, and more where a larger extent must be tried.
_GROUND_TIME = 0.5
_BRACKET_TIME = 0.95
_BRACKET_TIME_WITH_EXTENT = 0.75

_NOTES = {
    "ground_unstable": "a verified collapse needs no load on the footing.",
    "no_capacity": "a verified collapse happens under a load of any size.",
}
_REMEDIES = {
    "time limit": "stopped by the time limit. Allow more time, or ask for a wider gap.",
    "mesh limit": "stopped by the mesh limit. Ask for a wider gap.",
    "interrupt": "stopped by the interrupt.",
}


@dataclass(frozen=True)
class _Ground:
    """What the ground does by itself."""

    stability: Stability
    warnings: tuple[Notice, ...] = ()
    collapse: Answer | None = None  #: the whole answer, if the ground fails whatever the footing
    collapsed_in: Problem | None = None  #: the problem of that collapse, if a field shows it


def bounds(case: Case, settings: Settings, strategy: Strategy | None = None) -> list[Answer]:
    """Bracket a case in plane strain, in axial symmetry or in three dimensions, as it needs.

    A ``strategy`` takes the place of the usual one for triangles.
    """
    if case.given_footing.shape == "strip":
        return bracketed(case, settings, replace(STRIP, strategy=strategy or STRIP.strategy))
    if case.needs_three_dimensions:
        return solid_bounds(case, settings)
    require_axial(case)
    return bracketed(case, settings, replace(RINGS, strategy=strategy or RINGS.strategy))


def solid_bounds(case: Case, settings: Settings) -> list[Answer]:
    """Bracket a circle, a square or a rectangle in three dimensions, even where axial symmetry would serve."""
    require_solid(case)
    return bracketed(case, settings, SOLIDS)


def bracketed(case: Case, settings: Settings, engine: Engine[AnyMesh]) -> list[Answer]:
    """See first that the ground stands by itself. Then find the greatest load on the footing, and the least."""
    problem = Problem.of(case)
    by_statics = zero_capacity_by_statics(problem, METHOD)
    if by_statics is not None:
        return [by_statics]
    ground = _ground(problem, replace(settings, time_limit=_GROUND_TIME * settings.time_limit), engine.strategy)
    if ground.collapse:
        return [_with_warnings(ground.collapse, ground.collapsed_in or problem, [])]

    bracket = _greatest_load(engine, problem, settings)
    warnings = list(ground.warnings)
    if bracket.upper is not None and bracket.upper.value == 0:
        return [_with_warnings(_no_capacity(bracket.upper, ground.stability), problem, warnings)]

    least = LeastLoad()
    try:
        least = least_load(bracket, ground.stability, settings)
        on_extent = None if bracket.ending == "interrupt" else extent_warning(bracket, settings)
        if on_extent:
            warnings.append(on_extent)
    except KeyboardInterrupt:
        bracket.ending = "interrupt"
    if bracket.ending != "gap":
        text = f"The gap of {100 * settings.gap:.3g} % was not reached: {_REMEDIES[bracket.ending]}"
        warnings.insert(0, Notice(NoticeKind.GAP_NOT_REACHED, text))
    return [_with_warnings(each, problem, warnings) for each in bracket_answers(bracket, least, ground.stability)]


def _greatest_load(engine: Engine[AnyMesh], problem: Problem, settings: Settings) -> Bracket[AnyMesh]:
    """Bracket the capacity. Another method's upper bound counts towards the gap."""

    def pressures(bracket: Bracket[AnyMesh]) -> tuple[float, float]:
        lower, upper = bracket.values
        return lower * problem.stress, min(upper * problem.stress, settings.known_upper)

    def gap(bracket: Bracket[AnyMesh]) -> float:
        lower, upper = pressures(bracket)
        return relative_gap(lower, upper) if math.isfinite(upper) else bracket.gap

    def is_met(bracket: Bracket[AnyMesh]) -> bool:
        return is_enough(bracket, settings, problem.working_load) or gap(bracket) <= settings.gap

    def describe(bracket: Bracket[AnyMesh]) -> str:
        lower, upper = span(*pressures(bracket))
        return f"bounds: {lower} to {upper} {problem.case.unit_system.stress}, gap {100 * gap(bracket):.2f} %"

    share = _BRACKET_TIME_WITH_EXTENT if problem.shaking.boxes else _BRACKET_TIME
    target = Target(is_met, describe, known_upper=settings.known_upper / problem.stress, demand=problem.working_load)
    return narrow(engine, problem, "greatest", target, replace(settings, time_limit=share * settings.time_limit))


def _no_capacity(collapse: Upper, ground: Stability) -> Answer:
    """The answer for a collapse that needs no load. What is known of the ground alone says whose failure it is."""
    status: Status
    evidence = ground.evidence
    if ground.lower >= 1:
        status = "no_capacity"
    elif ground.upper < 1:
        status = "ground_unstable"
        if ground.bracket and ground.bracket.upper:
            evidence = (velocity_field(ground.bracket.upper),)
    else:
        status, _ = collapse.checked.balance.verdict()
    return replace(upper_answer(collapse), status=status, note=_NOTES[status], evidence=evidence)


def _with_warnings(answer: Answer, problem: Problem, warnings: list[Notice]) -> Answer:
    """An answer with some warnings, and with the extent of shaking if that is limited."""
    shaking, details = problem.shaking, answer.details
    if shaking.boxes:
        details = replace(details, other={**details.other, "extent": shaking.to_list()})
    return replace(answer, details=details, warnings=(*shaking.warnings, *warnings))


def _ground(problem: Problem, settings: Settings, strategy: Strategy) -> _Ground:
    """Decide whether the ground stands with no footing: in the earthquake, and in lesser states that may be worse."""
    found = _ground_in(problem.case, "", problem, settings, strategy)
    if found.collapse:
        return found
    for state, when in _lesser_states(problem):
        lesser = _ground_in(state, when, problem, settings, strategy)
        if lesser.collapse:
            return lesser
        found = replace(found, warnings=(*found.warnings, *lesser.warnings))
    return found


def _lesser_states(problem: Problem) -> Iterator[tuple[Case, str]]:
    """The case under less shaking, wherever its ground could then fail though it stands as given; each in words."""
    if is_steadied(problem):
        yield problem.case.with_values(kh=0, kv=0), " and no earthquake"
    # Level ground that is shaken throughout stands until it slides at depth.
    unlimited = None if problem.section.is_level else earthquake_below_deep_sliding(problem.case)
    if unlimited is not None:
        yield unlimited, f" and all the ground shaken by a kh of only {unlimited.seismic.kh:.3g}"


def _ground_in(state: Case, when: str, problem: Problem, settings: Settings, strategy: Strategy) -> _Ground:
    """Decide the ground alone in one ``state`` of shaking, which ``when`` names. ``problem`` is the loaded one."""
    stability = ground_stability(state, settings, decide=True, strategy=strategy)
    collapse = stability.bracket.upper if stability.bracket and stability.upper < 1 else None
    if stability.reason and not _slides_only_in_footprint(state):
        note = f"with no footing{when}, {stability.reason}."
        answer = Answer(METHOD, "upper", 0.0, "ground_unstable", note=note, evidence=stability.evidence)
        return _Ground(stability, collapse=answer)
    if collapse and not needs_footprint(collapse, problem):
        percent = math.floor(100 * stability.upper) + 1
        note = f"with no footing{when}, the ground collapses under {percent} % of its own loads."
        answer = replace(upper_answer(collapse), capacity=0.0, status="ground_unstable", note=note)
        return _Ground(stability, collapse=answer, collapsed_in=collapse.domain.problem)
    if stability.bracket and stability.bracket.ending == "interrupt":
        raise KeyboardInterrupt
    if stability.lower >= 1:
        return _Ground(stability)

    if collapse or stability.reason:
        text = f"The ground fails with no footing{when}, if soil and surcharge take the footing's place."
    else:
        lower, upper = span(stability.lower, stability.upper, figures=3)
        text = (
            f"The ground may fail with no footing on it{when}: the factor on its own loads at collapse lies "
            f"between {lower} and {upper}."
        )
    return _Ground(stability, (Notice(NoticeKind.GROUND_STABILITY, text),))


def _slides_only_in_footprint(case: Case) -> bool:
    """Whether a slab slides on the bare ground that is not there once the footing is."""
    if case.is_pad:
        # The slab still slides beyond a pad's ends.
        return False
    return slide(Problem.of(case, loaded=False)) is not None and slide(Problem.of(case)) is None
