"""What a capacity is, and how the working load compares with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from limitanalysis.results.rounding import between, number

if TYPE_CHECKING:
    from limitanalysis.results.result import Result

MEANING = (
    "The capacity is ultimate, gross and unfactored: the whole vertical force at collapse over the base's area, with "
    "no factor of safety."
)


def remarks(result: Result) -> Iterator[str]:
    """For the summary of a result that has a capacity."""
    yield MEANING
    unit, (least, borne) = result.case.unit_system.stress, result.least
    if least:
        yield (
            f"The footing also needs a least load, {between(least, borne)} {unit}: under less, its base heaves, "
            "floats or slides."
        )
    elif result.lower and (borne is None or borne > 1e-3 * result.lower):
        shown = f"Loads under {number(borne, 'upper')} {unit}" if borne else "Lighter loads"
        yield f"{shown} are not shown to be borne: the base might heave, float or slide."
    if result.bears:
        yield f"{_working(result)} is borne, with a factor on load {_factors(result)}."


def _working(result: Result) -> str:
    case = result.case
    pressure = number(result.working_pressure or 0.0)
    return f"load.vertical = {case.load.vertical:g} {case.force_unit} ({pressure} {case.unit_system.stress})"


def _factors(result: Result) -> str:
    lower, upper = (bound and bound / (result.working_pressure or 1.0) for bound in (result.lower, result.upper))
    return between(lower, upper, 3)


def warnings(result: Result) -> Iterator[str]:
    """Where the working load is not shown to be borne, or the earthquake could do more harm the other way."""
    if result.status != "ok":
        return
    pressure, case = result.working_pressure, result.case
    if pressure and result.upper and pressure > result.upper:
        times = number(pressure / result.upper, "lower", 3)
        yield f"The footing fails: {_working(result)} is at least {times} times the capacity."
    elif pressure and result.bears is False:
        yield f"The footing fails: {_working(result)} is less than the least load that holds it down."
    elif pressure and result.bears is None and pressure <= (result.lower or 0.0):
        yield f"{_working(result)} is below the capacity, but is not shown to be enough to hold the base down."
    elif pressure and result.bears is None and (result.lower or result.upper):
        yield f"{_working(result)} is not shown to be borne: the factor on load is {_factors(result)}."
    ground = case.profile.ground
    shear = case.shear_ratio - case.structure_kh / (1 - case.seismic.kv)
    leans = np.array([shear, case.lever, *case.held_load, *-np.diff(ground[:, 1])])
    if (leans * case.seismic.kh < -1e-9).any():
        yield (
            f"seismic.kh = {case.seismic.kh:g} acts against the lean of the load or of a slope. An earthquake acts "
            f"both ways, so solve kh = {-case.seismic.kh:g} too."
        )
