"""Method ``improve``, and the same from a user's sketch."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import shapely

from geometry.mechanism import Mechanism
from geometry.plane import ShapeError
from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.mechanisms.bound import as_mechanism, bound, layout_of, problem_of, with_shaking
from limitanalysis.mechanisms.families import fan, spiral
from limitanalysis.mechanisms.families.slab import nothing_borne
from limitanalysis.mechanisms.improve.lines import sketch_lines
from limitanalysis.mechanisms.improve.rounds import METHOD, Rounds
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import DEFAULT_TIME_LIMIT, Progress, Settings

DEFAULT_BLOCKS = 300
#: The limits of ``max_blocks``. The most leaves room for a mesh of triangles within a mechanism's own limit.
_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 800
#: The share of the time limit that each built-in family may take to find its best shapes.
_FAMILY_SHARE = 0.2


def improve(
    case: Case,
    mechanism: Mechanism | None = None,
    *,
    max_blocks: int = DEFAULT_BLOCKS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Result:
    """A better mechanism of at most ``max_blocks`` rigid blocks, and its verified upper bound.

    Corners are moved, and blocks split and merged, until the bound stops falling. The sketch ``mechanism`` competes
    with the best fans and spiral as a start, and comes back as it is if nothing beats it. At ``time_limit`` seconds,
    or on Ctrl-C, the best so far is returned.
    """
    if not isinstance(max_blocks, Integral) or not _FEWEST_BLOCKS <= max_blocks <= _MOST_BLOCKS:
        raise InputError(
            f"max_blocks = {max_blocks!r:.60}: it must be a whole number from {_FEWEST_BLOCKS} to {_MOST_BLOCKS}"
        )
    settings = Settings(time_limit=time_limit, progress=progress)
    return Result(case, (_improved(Rounds(problem_of(case), settings, max_blocks), mechanism),))


def improve_method(case: Case, settings: Settings) -> list[Answer]:
    """The least upper bound that the built-in fans and spiral can be improved to."""
    return [_improved(Rounds(problem_of(case), settings, DEFAULT_BLOCKS), None)]


def _improved(rounds: Rounds, sketch: Mechanism | None) -> Answer:
    problem, warnings = rounds.problem, []
    if sketch is not None and as_mechanism(sketch).zones:
        raise InputError(
            "improve reshapes rigid blocks only, and this mechanism has zones: draw them as blocks, or use optimise"
        )
    starts = [] if sketch is None else [sketch_lines(layout_of(sketch, problem))]
    zero = nothing_borne(problem, METHOD)
    if zero is not None:
        return zero
    if sketch is not None:
        try:
            rounds.keep(bound(problem, sketch, METHOD))
        except ShapeError as error:
            warnings.append(f"The sketch has no bound of its own, and served only as a first guess: {error}.")
    try:
        rounds.run([*starts, *_built_in_starts(rounds)])
    except KeyboardInterrupt:
        rounds.settle()
        if not rounds.answers:
            raise
        warnings.append("The improvement was interrupted: this is the best mechanism so far.")
    if rounds.out_of_time:
        warnings.append("The improvement stopped at the time limit: more time may lower the bound.")
    if not rounds.answers:
        note = f"no mechanism of at most {rounds.max_blocks} blocks was found that can move in this ground."
        return with_shaking(Answer(METHOD, "upper", None, "failed", warnings=tuple(warnings), note=note), problem)
    best = rounds.answers[-1]
    details = {**best.details, "history": [answer.capacity for answer in rounds.answers]}
    return with_shaking(replace(best, parameters={}, details=details, warnings=tuple(warnings)), problem)


def _built_in_starts(rounds: Rounds) -> Iterator[shapely.Geometry]:
    """The slip lines of each kind of fan and of the best spiral. The best of each family counts as an answer."""
    problem, settings = rounds.problem, rounds.settings
    for family in (fan, spiral):
        if rounds.least == 0 or (rounds.answers and settings.remaining < 0):
            return
        share = Settings(time_limit=_FAMILY_SHARE * settings.time_limit, progress=settings.progress)
        searches = []
        for search in family.searches(problem, share):
            searches += [search] if search.records else []
            if search.out_of_time or search.value == 0:
                break
        ranked = sorted(searches, key=lambda search: search.value)
        shapes = {search: search.family.shape(search.parameters) for search in searches}
        few = [search for search in ranked if len(shapes[search].polygons) <= rounds.max_blocks]
        rounds.keep(few[0].answer(METHOD) if few else None)
        # The last two fans are finer copies of an earlier one, and a coarse start is the more easily reshaped.
        for search in (searches[:-2] or searches[:1]) if family is fan else ranked[:1]:
            yield sketch_lines(layout_of(shapes[search], problem))
