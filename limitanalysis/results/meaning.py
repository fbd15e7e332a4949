"""What a result means, in sentences: the verdict on the working load, the remarks and the warnings."""

from collections.abc import Iterator

import numpy as np

from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case
from limitanalysis.case.load_advice import inertia_convention, lifted_base
from limitanalysis.notices import Notice, NoticeKind, as_notice
from limitanalysis.results.best_bounds import BestBounds
from limitanalysis.results.mirror import has_handed_loads, has_lopsided_features
from limitanalysis.results.rounding import above, between, number

MEANING = (
    "The capacity is ultimate, gross and unfactored: the whole vertical force at collapse over the base's area, with "
    "no factor of safety."
)
#: A stress field for a load below this fraction of the capacity leaves no lighter load that is worth a remark.
_NEGLIGIBLE_SHARE = 1e-3
#: A lean that is smaller than this is rounding.
_NO_LEAN = 1e-9
#: The significant figures of a printed factor.
_FACTOR_FIGURES = 3


def verdict(result: BestBounds) -> str:
    """Whether the working load is carried, not carried or not decided, and why, in one line. Empty if there is none."""
    if result.working_pressure is None:
        return ""
    if result.bears:
        return "The working load is carried"
    if result.bears is None:
        return f"NOT DECIDED whether the working load is carried: {_why_undecided(result)}"
    return f"The working load is NOT CARRIED: {_why_not_carried(result)}"


def _why_not_carried(result: BestBounds) -> str:
    """The cause of a proved failure under the working load, to follow a colon."""
    pressure = result.working_pressure
    assert pressure is not None
    fails_below, _ = result.least
    if result.status == "ground_unstable":
        return "the ground fails by itself"
    if result.status == "no_capacity":
        return "the footing has no capacity"
    if result.upper is not None and pressure > result.upper:
        return "it exceeds the capacity"
    if pressure < fails_below:
        return "the base slides, tips, floats or heaves under so light a load"
    if result.case.load.torsion:
        return "its shear, moment or torsion is too great"
    return "its shear or moment is too great"


def _why_undecided(result: BestBounds) -> str:
    """What is missing for a verdict on the working load, to follow a colon."""
    pressure = result.working_pressure
    assert pressure is not None
    if result.lower is None and result.upper is None:
        return "there is no verified bound"
    if result.lower is None:
        return "there is no lower bound"
    if pressure <= result.lower:
        return "it may be too light to hold the base down"
    if result.upper is None:
        return "it lies above the lower bound"
    return "it lies between the bounds"


def shear_line(result: BestBounds) -> str:
    """The factor on the shear and moment, in one line. Empty if the result has none."""
    factor = result.factor_on_shear
    if factor is None:
        return ""
    if factor.lower is None and factor.upper is None:
        bracket = "not found"
    elif factor.upper == 0:
        bracket = "0"
    else:
        bracket = between(factor.lower, factor.upper, _FACTOR_FIGURES)
    loads = "shear, moment and torsion" if result.case.load.torsion else "shear and moment"
    return f"Factor on {loads}, with the vertical force held: {bracket}"


def remarks(result: BestBounds) -> Iterator[str]:
    """What the capacity is, what least load goes with it, and the factor on a working load that is carried."""
    yield MEANING
    unit = result.case.unit_system.stress
    fails_below, lightest_carried = result.least
    if fails_below:
        yield (
            f"The footing also needs a least load, {between(fails_below, lightest_carried)} {unit}: under less, "
            "its base heaves, floats or slides."
        )
    elif result.lower and (lightest_carried is None or lightest_carried > _NEGLIGIBLE_SHARE * result.lower):
        loads = f"Loads under {number(lightest_carried, 'upper')} {unit}" if lightest_carried else "Lighter loads"
        yield f"{loads} are not shown to be carried: the base might heave, float or slide."
    if result.bears:
        yield f"{_working_load(result)} is carried, with a factor on load {_factor_on_load(result)}."


def assumptions(result: BestBounds) -> list[str]:
    """What was taken for granted because the case does not say, each with the key that settles it."""
    return list(inertia_convention(result.case))


def _working_load(result: BestBounds) -> str:
    """The working load as a force and as a pressure, to start a sentence."""
    case = result.case
    assert result.working_pressure is not None
    pressure = f"{number(result.working_pressure)} {case.unit_system.stress}"
    return f"load.vertical = {case.load.vertical:g} {case.force_unit} ({pressure})"


def _factor_on_load(result: BestBounds) -> str:
    """The bracket on the capacity over the working load, in words."""
    pressure = result.working_pressure
    assert pressure is not None
    lower = None if result.lower is None else result.lower / pressure
    upper = None if result.upper is None else result.upper / pressure
    return between(lower, upper, _FACTOR_FIGURES)


def all_warnings(result: BestBounds) -> tuple[Notice, ...]:
    """Every warning of a result, each once: on its case, from its methods, and on how its numbers compare."""
    found = [as_notice(doubt) for doubt in doubts(result.case)]
    for answer in result.results:
        found += map(as_notice, answer.warnings)
    found += warnings(result)
    found += _unsafe_estimates(result)
    if result.bounds_cross:
        found.append(Notice(NoticeKind.CONTRADICTION, "A lower bound lies above an upper bound, so neither is given."))
    # A stored warning is plain text. Where it is found again, the copy that has a kind takes its place.
    by_text: dict[str, Notice] = {}
    for warning in found:
        if warning not in by_text or by_text[warning].kind is NoticeKind.OTHER:
            by_text[warning] = warning
    return tuple(by_text.values())


def warnings(result: BestBounds) -> Iterator[Notice]:
    """The warnings on the loads of a result that has a capacity. A study that varies the loads gives its own."""
    if result.status != "ok":
        return
    case = result.case
    trouble = _working_load_trouble(result)
    if trouble:
        yield Notice(NoticeKind.WORKING_LOAD, trouble, "load.vertical")
    yield from _heavier_at_rest(result)
    yield from other_direction(case)
    capacity = result.upper if result.lower is None else result.lower
    if capacity:
        yield from lifted_base(case, capacity * case.base_area)
    if case.load.vertical is not None and case.inertia_ratio:
        # A verdict rests on this assumption, and errs on the unsafe side if the mass stands higher.
        yield from inertia_convention(case)


def _working_load_trouble(result: BestBounds) -> str:
    """A sentence on a working load that verified bounds do not show to be carried. Empty if there is nothing to say."""
    pressure = result.working_pressure
    if pressure is None or result.bears:
        return ""
    load = _working_load(result)
    fails_below, _ = result.least
    if result.upper and pressure > result.upper:
        times = number(pressure / result.upper, "lower", _FACTOR_FIGURES)
        return f"The footing fails: {load} is at least {times} times the capacity."
    if pressure < fails_below:
        return f"The footing fails: {load} is less than the least load that holds it down."
    if result.bears is False:
        return f"The footing fails: {load} comes with more shear or moment than it can carry."
    if result.lower is not None and pressure <= result.lower:
        return f"{load} is below the capacity, but is not shown to be enough to hold the base down."
    if result.lower or result.upper:
        return f"{load} is not shown to be carried: the factor on load is {_factor_on_load(result)}."
    return ""


def weight_at_rest(case: Case) -> float | None:
    """What the working load weighs with no earthquake, if kv has lightened it; otherwise None."""
    # Weights are multiplied by 1 − kv, so only a positive kv lightens them.
    if case.load.vertical is None or case.seismic.kv <= 0:
        return None
    return case.load.vertical / (1 - case.seismic.kv)


def lightened_load(case: Case, finding: str) -> Notice:
    """The warning that kv has lightened the working load, which ends with a ``finding`` on its weight at rest."""
    weight = weight_at_rest(case)
    assert weight is not None
    text = (
        f"load.vertical = {case.load.vertical:g} is already lightened by kv = {case.seismic.kv:g}, so the structure "
        f"weighs {weight:.6g} {case.force_unit} at rest. {finding}"
    )
    return Notice(NoticeKind.WORKING_LOAD, text, "seismic.kv")


def _heavier_at_rest(result: BestBounds) -> Iterator[Notice]:
    """Warn if a working load is carried as kv has lightened it, but its weight at rest lies above the lower bound."""
    case = result.case
    weight = weight_at_rest(case)
    if weight is not None and result.bears and result.lower is not None and weight > result.lower * case.base_area:
        yield lightened_load(case, "That is not shown to be carried: solve it with no earthquake too.")


def other_direction(case: Case) -> Iterator[Notice]:
    """Warn if the earthquake could do more harm the other way.

    It could if it acts against the loads or a slope, or if the ground differs between the footing's two sides, or
    the loads across do. The structure's inertia is left out of the loads: it turns with the earthquake, and would hide
    their own lean.
    """
    key = "kh" if case.seismic.kh else "kh_structure"
    coefficient = case.seismic.kh if case.seismic.kh else case.structure_kh
    if not coefficient:
        return
    # Each lean is positive towards +x, as kh is: so is a side of the ground that falls from left to right.
    falls = -np.diff(case.profile.ground[:, 1])
    leans_towards_x = np.array([case.static_shear_ratio, case.static_lever, *case.held_load, *falls])
    if (leans_towards_x * coefficient < -_NO_LEAN).any():
        cause = "acts against the lean of the load or of a slope"
    elif has_lopsided_features(case):
        cause = "acts on ground that differs between the two sides of the footing"
    elif has_handed_loads(case):
        cause = "acts with a torsion and a load across, so that its two directions are not mirror images"
    else:
        return
    advice = f"An earthquake acts both ways, so solve {key} = {-coefficient:g} too."
    yield Notice(NoticeKind.OTHER_DIRECTION, f"seismic.{key} = {coefficient:g} {cause}. {advice}", f"seismic.{key}")


def _unsafe_estimates(result: BestBounds) -> Iterator[Notice]:
    """A warning for each estimate that lies above the verified upper bound."""
    unit = result.case.unit_system.stress
    for answer in filter(result.is_unsafe, result.results):
        assert answer.capacity is not None and result.upper is not None
        estimate, upper = above(answer.capacity, result.upper)
        yield Notice(
            NoticeKind.UNSAFE_ESTIMATE,
            f"{answer.method} is unsafe here: its {estimate} {unit} lies above the verified upper bound "
            f"of {upper} {unit}.",
        )
