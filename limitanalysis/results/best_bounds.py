"""What the answers to one case prove together: the bracket, the status, and whether the working load is carried."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.results.answer import Answer, Kind, Status
from limitanalysis.results.proof import KeptTrial
from limitanalysis.settings import version

#: An estimate may exceed an upper bound by this fraction before it is called unsafe, since both may be one number.
_ROUNDING = 1e-9
#: Where the answers differ in status, the result has the first of these that any of them has.
_WORST_FIRST: tuple[Status, ...] = ("ground_unstable", "no_capacity", "ok")


def relative_gap(lower: float, upper: float) -> float:
    """The width of a bracket: upper less lower, over their mean."""
    return 2 * (upper - lower) / (upper + lower) if upper + lower > 0 else 0.0


@dataclass(frozen=True)
class ShearFactor:
    """Verified bounds on the factor on the working shear and moment at collapse, with the vertical force held.

    An end that is not proved is None. Both are 0 if the footing fails under any multiple of the shear and moment.
    """

    lower: float | None = None
    upper: float | None = None
    #: The further solves that the ends rest on, for storing. None if they are not known, as in a plain JSON.
    trials: tuple[KeptTrial, ...] | None = dataclasses.field(default=None, compare=False, repr=False)

    def to_dict(self) -> dict[str, float | None]:
        """The entry ``factor_on_shear`` in the JSON."""
        return {"lower": self.lower, "upper": self.upper}


@dataclass(frozen=True, eq=False, repr=False)
class BestBounds:
    """The numbers of a ``Result``, without its words, pictures and files. Pressures are in the case's units."""

    case: Case
    results: tuple[Answer, ...]
    skipped: Mapping[str, str] = dataclasses.field(default_factory=dict)  #: why each other method does not apply
    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)  #: the methods, gap and time limit asked for
    #: The version of the package that found the result; None if its file does not say.
    version: str | None = dataclasses.field(default_factory=version)
    #: Only ``solve`` finds this, for a working load with shear or moment.
    factor_on_shear: ShearFactor | None = None

    def _best(self, kind: Kind) -> Answer | None:
        """The answer with the least upper bound, or with the greatest lower bound."""
        found = [answer for answer in self.results if answer.kind == kind and answer.capacity is not None]
        if not found:
            return None
        return min(found, key=_capacity) if kind == "upper" else max(found, key=_capacity)

    @property
    def bounds_cross(self) -> bool:
        """Whether a lower bound lies above an upper bound. One of them is then wrong, so neither is given."""
        lower = self._best("lower")
        upper = self._best("upper")
        # An upper bound of another status is the 0 of a failure with no load, and that status decides the result.
        if lower is None or upper is None or upper.status != "ok":
            return False
        return _capacity(lower) > _capacity(upper)

    @property
    def status(self) -> Status:
        """``ok``, ``ground_unstable`` (it fails unloaded), ``no_capacity`` (it slides or overturns) or ``failed``.

        Estimates set the status only if no verified answer does.
        """
        if self.bounds_cross:
            return "failed"
        statuses = {answer.status for answer in self.results if answer.kind != "estimate"} - {"failed"}
        if not statuses:
            statuses = {answer.status for answer in self.results}
        return next((status for status in _WORST_FIRST if status in statuses), "failed")

    @property
    def upper(self) -> float | None:
        """The least verified upper bound."""
        best = self._best("upper")
        return None if best is None or self.bounds_cross else best.capacity

    @property
    def lower(self) -> float | None:
        """The greatest verified lower bound."""
        # No capacity is negative, so an upper bound of 0 closes the bracket with no stress field.
        if self.upper == 0:
            return 0.0
        best = self._best("lower")
        return None if best is None or self.bounds_cross else best.capacity

    @property
    def gap(self) -> float | None:
        """The width of the bracket: upper less lower, over their mean."""
        return None if self.lower is None or self.upper is None else relative_gap(self.lower, self.upper)

    @property
    def least(self) -> tuple[float, float | None]:
        """Bounds on the least pressure that the footing needs: less than the first fails, and the second is carried."""
        if self.bounds_cross:
            return 0.0, None
        verified = [answer for answer in self.results if answer.kind != "estimate"]
        found = [answer.details.least for answer in verified if answer.details.least is not None]
        fails_below = max((each.lower for each in found), default=0.0)
        carried = min((each.upper for each in found if each.upper is not None), default=None)
        return fails_below, carried

    @property
    def working_pressure(self) -> float | None:
        """``load.vertical`` over the base's area; None if the case has no working load."""
        vertical = self.case.load.vertical
        return None if vertical is None else vertical / self.case.base_area

    @property
    def bears(self) -> bool | None:
        """Whether ``load.vertical`` is proved to be carried, or not to be; None if neither, or if there is none.

        It is carried only if it lies between two loads that each have a stress field. Estimates never decide.
        """
        pressure = self.working_pressure
        if pressure is None:
            return None
        fails_below, lightest_carried = self.least
        if pressure < fails_below or (self.upper is not None and pressure > self.upper):
            return False
        shear = self.factor_on_shear
        # A factor of 1 is the working shear and moment, so below 1 the footing fails before it reaches them.
        if shear is not None and shear.upper is not None and shear.upper < 1:
            return False
        if lightest_carried is not None and self.lower is not None and lightest_carried <= pressure <= self.lower:
            return True
        return None

    @property
    def governing(self) -> Answer | None:
        """The answer that is drawn and exported: the least upper bound with a field, or else the first field."""
        with_field = [answer for answer in self.results if answer.field is not None]
        uppers = [answer for answer in with_field if answer.kind == "upper"]
        if uppers:
            return min(uppers, key=_capacity)
        return with_field[0] if with_field else None

    def is_unsafe(self, answer: Answer) -> bool:
        """Whether an estimate lies above a verified upper bound by more than rounding."""
        if answer.kind != "estimate" or self.upper is None:
            return False
        return _capacity(answer) > self.upper * (1 + _ROUNDING)


def _capacity(answer: Answer) -> float:
    """An answer's capacity for comparisons, in which a failed answer counts as 0."""
    return 0.0 if answer.capacity is None else answer.capacity
