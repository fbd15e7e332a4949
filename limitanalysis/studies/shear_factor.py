"""The factor on the working shear and moment at collapse, with the vertical force held.

The shear H and the moment M are all that act on the base under the working load V, the structure's inertia included.
A pad's shear and moment across, and its torsion, take the same factor.
The ground's own shaking stays as it is. The search works in the plane of the loads (s V, λ H, λ M), where the working
load is the point s = λ = 1. The loads that are carried form a convex set, and the factor is the greatest λ on its
line s = 1. If the working load is not carried, only factors below 1 count.

* Each stress field gives a point of the set, and so does any point between two of them. These give the lower end.
* Each velocity field, and each motion of the footing alone, gives a half-plane that holds the set. These give the
  upper end.

A trial is an ordinary solve along one ray from the origin, which adds both.
"""

import math
import time
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.case.tables import ACROSS_KEYS, LoadsAcross
from limitanalysis.errors import NotApplicable
from limitanalysis.methods import named
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.contact import ContactLimit, contact_limits
from limitanalysis.problem.problem import Problem
from limitanalysis.results.best_bounds import BestBounds, ShearFactor, relative_gap
from limitanalysis.results.proof import KeptTrial
from limitanalysis.settings import Settings
from limitanalysis.studies.budget import Budget
from limitanalysis.studies.interrupt import no_early_answers

#: The name of this measure, and of its search in a stored result.
ON_SHEAR = "factor on shear"
#: The search ends at this gap on the factor, or at the gap of the settings if that is wider.
_FACTOR_GAP = 0.1
#: Near 1 the margin matters more than the factor, so the bracket must also be narrower than this fraction of the
#: margin.
_MARGIN_SHARE = 0.5
#: A bracket of this width shows even a small margin to the three figures that are printed.
_NARROWEST = 0.005
#: A trial that leaves more than this fraction of the bracket is too coarse to narrow it, and so would the next be.
_STALLED = 0.9
#: The most trials for a strip, and for the other shapes, whose tetrahedra cost far more.
_MOST_TRIALS, _MOST_SOLID_TRIALS = 4, 2
#: The narrowest gap that a trial is asked for, for a strip and for the other shapes.
_TRIAL_GAP, _SOLID_TRIAL_GAP = 0.04, 0.3
#: How far from the lower end to the upper a trial is aimed. Sliding on the base is a limit that stress fields can
#: reach, so a trial goes close to it. Any other upper end is a tangent to a curve that lies further in.
_AIM, _AIM_AT_SLIDING = 0.6, 0.95
#: A trial's load leans by at most 1 (see ``_WorkingLoad.lean``), or this many times more than any that is carried.
_STRIDE = 4.0
#: A shear or moment that is less than this fraction of the vertical force is rounding, as is a power of this fraction.
_ROUNDING = 1e-9


@runtime_checkable
class HasPowers(Protocol):
    """A velocity field with the balance that its check found."""

    @property
    def powers(self) -> Balance:
        """The field's powers, in the units of its problem."""


class _Point(NamedTuple):
    """A load, as factors on the parts of the working load."""

    on_vertical: float
    on_shear: float


class _WorkingLoad(NamedTuple):
    """The forces on the centre of the base, in the case's units."""

    vertical: float
    shear: float
    moment: float  #: 0 if the structure keeps the footing level, since the ground then carries none of it
    across: LoadsAcross  #: its moment too is 0 if the structure keeps the footing level
    width: float  #: the footing's width
    length: float  #: the size of a pad along z

    @classmethod
    def of(cls, case: Case) -> "_WorkingLoad":
        """The working load of a case that has one."""
        vertical = case.load.vertical
        assert vertical is not None
        footing = case.given_footing
        shear, moment = case.shear_and_moment(vertical)
        across = case.load.across_at(vertical)
        if not footing.rotation:
            moment = 0.0
            across = across._replace(moment=0.0)
        length = footing.width if footing.length is None else footing.length
        return cls(vertical, shear, moment, across, footing.width, length)

    @property
    def lean(self) -> float:
        """How far the load is from central and vertical.

        It is the greatest of H / V, the eccentricity in half-sides, and the torsion over V and half the longer side.
        """
        shear = math.hypot(self.shear, self.across.horizontal)
        tipping = 2 * math.hypot(self.moment / self.width, self.across.moment / self.length)
        twisting = 2 * abs(self.across.torsion) / max(self.width, self.length)
        return max(shear, tipping, twisting) / self.vertical


def has_shear_factor(case: Case) -> bool:
    """Whether the case has a working load with a shear, a moment or a torsion that the ground must carry."""
    return case.load.vertical is not None and _WorkingLoad.of(case).lean > _ROUNDING


def shear_factor(case: Case, settings: Settings, given: BestBounds | None = None) -> ShearFactor | None:
    """Bracket the factor on the working shear and moment in a few coarse solves. None if the case has no such loads.

    ``given`` is the result of the case as it stands, if that is at hand. No trial starts that is unlikely to end
    within the time limit. Ctrl-C is raised to the caller.
    """
    if not has_shear_factor(case):
        return None
    search = ShearSearch(case)
    if given is not None:
        search.add_given(given)
    search.run(settings)
    return search.factor


@dataclass
class ShearSearch:
    """What is proved so far about the factor on shear of a case that has one."""

    case: Case
    load: _WorkingLoad = field(init=False)
    carried: list[_Point] = field(default_factory=list)  #: loads that each have a stress field
    ceiling: float = math.inf  #: the factor is proved to be at most this
    sliding: float = math.inf  #: the factor at which the footing slides on its base
    tried: list[float] = field(default_factory=list)  #: the factor on shear of each trial's ray, at s = 1
    budget: Budget = field(init=False)
    given: BestBounds | None = None  #: the result of the working load itself, if that has been solved
    solved: dict[float, BestBounds] = field(default_factory=dict)  #: the result of each trial, by its aim

    def __post_init__(self) -> None:
        self.load = _WorkingLoad.of(self.case)
        self.budget = Budget.for_solids() if self.case.is_pad else Budget()
        problem = Problem.of(self.case)
        for limit in contact_limits(problem):
            spare_power = limit.dissipation - float(problem.uplift @ limit.motion)
            factor = self._greatest_factor(problem, limit, spare_power)
            self.ceiling = min(self.ceiling, factor)
            if limit.name == "sliding":
                self.sliding = min(self.sliding, factor)

    @property
    def factor(self) -> ShearFactor:
        """The bracket so far. If its ends contradict each other, neither is given."""
        lower = self._floor()
        if lower is not None and lower > self.ceiling:
            return ShearFactor()
        if self.ceiling == 0:
            return ShearFactor(0.0, 0.0)
        return ShearFactor(lower, self.ceiling if math.isfinite(self.ceiling) else None)

    def add_given(self, result: BestBounds) -> None:
        """Take in what the result of the case as it stands proves. This needs no solve."""
        self.given = result
        self._add_collapses(result)
        if result.status == "ground_unstable" and result.upper == 0:
            self.ceiling = 0.0
        elif result.bears:
            # The point (1, 1) is the working load itself.
            self.carried.append(_Point(1.0, 1.0))
        elif result.bears is False:
            self.ceiling = min(self.ceiling, 1.0)
        # If one part of the load is held and another grows, the stress fields lie outside the plane of the search.
        load = self.case.load
        if not (any(self.case.held_load) or any(load.held_across)):
            self.carried += [_Point(share, share) for share in _carried_shares(result)]
        elif not (self.case.shear_ratio or self.case.lever or any(load.ratios_across)):
            self.carried += [_Point(share, 1.0) for share in _carried_shares(result)]

    def run(self, settings: Settings) -> None:
        """Solve trials until the bracket is narrow enough, stops narrowing, or the trials or the time run out."""
        is_strip = self.case.given_footing.shape == "strip"
        most_trials = _MOST_TRIALS if is_strip else _MOST_SOLID_TRIALS
        trial_gap = max(_TRIAL_GAP if is_strip else _SOLID_TRIAL_GAP, settings.gap)
        effort = Settings(trial_gap, threads=settings.threads, sensitivity=False, memory=[])
        while len(self.tried) < most_trials and not self._is_narrow(settings.gap):
            aim = self._next_aim()
            seconds_left = settings.remaining
            if aim in self.tried or not self.budget.allows_a_solve(settings):
                return
            settings.report(f"the factor on shear: trying {aim:.3g}")
            width_before = self._width()
            # A trial gets half of what is left, so that a hard one leaves time for another.
            try:
                self._try(aim, replace(effort, time_limit=seconds_left / 2, started=time.monotonic()))
            except NotApplicable:
                return
            if self._width() > _STALLED * width_before:
                return

    def _try(self, aim: float, settings: Settings) -> None:
        """Solve along the ray through the working vertical force with ``aim`` times the shear and moment."""
        trial = self.trial_case(aim)
        with no_early_answers():
            self.add_trial(aim, BestBounds(trial, tuple(named("bounds").run(trial, settings))))

    def trial_case(self, aim: float) -> Case:
        """The case with the working vertical force and ``aim`` times the shear and moment, which all grow together."""
        tables = self.case.to_dict()
        tables["seismic"]["kh_structure"] = 0.0  # the structure's inertia is in the forces already
        tables["load"] = {
            "vertical": self.load.vertical,
            "horizontal": aim * self.load.shear,
            "moment": aim * self.load.moment,
        }
        if self.case.load.across:
            tables["load"] |= {key: aim * value for key, value in zip(ACROSS_KEYS, self.load.across, strict=True)}
        return Case(**tables)

    def add_trial(self, aim: float, result: BestBounds) -> None:
        """Take in what the result of ``trial_case(aim)`` proves."""
        self.tried.append(aim)
        self.solved[aim] = result
        self._add_collapses(result)
        self.carried += [_Point(share, share * aim) for share in _carried_shares(result)]

    def kept_trials(self) -> tuple[KeptTrial, ...]:
        """The trials that the two ends rest on. One is left out if the others give the same bracket without it."""
        needed = dict(self.solved)
        for aim in self.solved:
            others = {other: result for other, result in needed.items() if other != aim}
            if self._factor_from(others) == self.factor:
                needed = others
        return tuple(KeptTrial.of(ON_SHEAR, aim, result.results) for aim, result in needed.items())

    def _factor_from(self, trials: dict[float, BestBounds]) -> ShearFactor:
        """The bracket that the working load's own result gives with only some trials, by their aims."""
        search = ShearSearch(self.case)
        if self.given is not None:
            search.add_given(self.given)
        for aim, result in trials.items():
            search.add_trial(aim, result)
        return search.factor

    def _add_collapses(self, result: BestBounds) -> None:
        """Lower the ceiling by a result's velocity fields, and note how long its first mesh took."""
        self.budget.learn(result.results)
        if result.status == "failed":
            return
        for answer in result.results:
            if answer.kind == "estimate":
                continue
            for collapse in (answer.field, *answer.evidence):
                balance = collapse.powers if isinstance(collapse, HasPowers) else None
                if isinstance(balance, Balance) and balance.admissible and balance.problem.loaded:
                    factor = self._greatest_factor(balance.problem, balance, balance.limit)
                    self.ceiling = min(self.ceiling, factor)

    def _greatest_factor(self, problem: Problem, collapse: Balance | ContactLimit, limit: float) -> float:
        """The greatest factor on shear that a collapse allows under the working vertical force; infinite if any.

        A load with more power than ``limit`` in the footing's motion is not carried.
        Both are in the units of ``problem``.
        """
        # The problem's loads are (Fx, Fy, moment), with y up and the moment anticlockwise: hence the minus signs.
        vertical = np.array([0.0, -self.load.vertical, 0.0]) / problem.force
        sideways = np.array([self.load.shear, 0.0, -self.load.moment / problem.length]) / problem.force
        across = np.array(self.load.across) / [1.0, problem.length, problem.length] / problem.force
        vertical_power = float(vertical @ collapse.motion)
        shear_power = float(sideways @ collapse.motion + across @ collapse.motion_across)
        spare_power = limit - vertical_power
        if shear_power > 0:
            # Rounding must not bring a limit below a load that just reaches it.
            slack = _ROUNDING * (abs(limit) + abs(vertical_power))
            return max(spare_power + slack, 0.0) / shear_power
        # The shear does no work here and the vertical force alone is too much, so no factor is carried.
        if shear_power == 0 and spare_power < -_ROUNDING * abs(vertical_power):
            return 0.0
        return math.inf

    def _floor(self) -> float | None:
        """The greatest factor that is proved to be carried, or None.

        A factor above 1 counts only with one of 1 or less: a footing may need its shear, as against the thrust of
        water, and then carries more than the working shear without carrying that.
        """
        lighter = [point for point in self.carried if point.on_vertical < 1]
        heavier = [point for point in self.carried if point.on_vertical > 1]
        factors = [point.on_shear for point in self.carried if point.on_vertical == 1]
        for light, heavy in product(lighter, heavier):
            along = (1 - light.on_vertical) / (heavy.on_vertical - light.on_vertical)
            factors.append(light.on_shear + along * (heavy.on_shear - light.on_shear))
        return max(factors) if factors and min(factors) <= 1 else None

    def _width(self) -> float:
        """The upper end less the lower; infinite while either is missing."""
        floor = self._floor()
        return math.inf if floor is None else self.ceiling - floor

    def _is_narrow(self, gap: float) -> bool:
        """Whether the bracket shows both the factor and its margin over 1 well enough."""
        if self.ceiling == 0:
            return True
        floor = self._floor()
        if floor is None or math.isinf(self.ceiling):
            return False
        widest = max(_MARGIN_SHARE * abs(self.ceiling - 1), _NARROWEST)
        return relative_gap(floor, self.ceiling) <= max(_FACTOR_GAP, gap) and self._width() <= widest

    def _next_aim(self) -> float:
        """The factor on shear for the next trial."""
        # A factor of 1 is the working load, which is tried first unless it is known to fail.
        if self.given is None and not self.tried and self.ceiling > 1:
            return 1.0
        floor = self._floor()
        if floor is None and self.tried:
            # No chord crosses the line s = 1 yet, and the vertical force alone is the likeliest to give one.
            return 0.0
        start = 0.0 if floor is None else floor
        sliding_governs = math.isfinite(self.sliding) and self.ceiling == self.sliding
        share = _AIM_AT_SLIDING if sliding_governs else _AIM
        farthest = max(1 / self.load.lean, _STRIDE * start)
        return min(start + share * (self.ceiling - start), farthest)


def _carried_shares(result: BestBounds) -> list[float]:
    """The lightest and the heaviest load that a result's stress fields carry, as multiples of the working load."""
    pressure = result.working_pressure
    assert pressure is not None
    if result.status != "ok" or not result.lower:
        return []
    _, lightest = result.least
    return [carried / pressure for carried in (lightest, result.lower) if carried is not None]
