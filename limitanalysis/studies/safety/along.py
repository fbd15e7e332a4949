"""One measure of safety: the trials along one quantity, and what they prove.

A case that stands at two values stands between them, as long as the problem changes linearly. Where it does not, there
is a *checkpoint*: a value at which the case must be proved to stand before any greater value counts.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError
from limitanalysis.notices import Notice, NoticeKind, as_notice, kind_of
from limitanalysis.problem.shaking import shaking_of
from limitanalysis.results.answer import Kind
from limitanalysis.settings import Settings
from limitanalysis.studies.budget import OutOfTime
from limitanalysis.studies.safety.margin import Margin
from limitanalysis.studies.safety.result import Factor
from limitanalysis.studies.safety.search import COARSEST, FINEST, MAX_TRIALS, Search, Trial, part

#: A change in which ground is shaken is sought from this value up. A search places no trial between 0 and this.
_SLIGHT = 1e-6
#: Which ground is shaken is looked up at values this many times apart. Deep sliding has one onset, but a face with no
#: toe can be steadied by a small kh and slide under a greater one.
_SCAN_RATIO = 2.0
#: A change in which ground is shaken is found to this fraction of its value, which leaves only rounding.
_ROUNDING = 1e-12
#: Statics calls a slide only once its shear exceeds the strength by 10⁻⁹ of the load, and no stress field exists that
#: far beyond the true onset. So the checkpoint steps back by what ten times that rounding amounts to in kh.
_ROUNDING_OF_KH = 1e-8
#: The check of a stored study finds each checkpoint again, by another bisection. Values this close are the same one.
_SAME_CHECKPOINT = 100 * _ROUNDING
#: Below a checkpoint that stays undecided, these fractions of it are tried in turn for a lower end.
_RETREATS = (0.97, 0.9, 0.75, 0.5)
#: The fraction of the remaining time for the first solve at a value, which is coarse, and for each sharper one.
_FIRST_SHARE, _LATER_SHARE = 0.25, 0.4
#: Each solve at an undecided value is this many times sharper than the one before.
_SHARPER = 3


@dataclass(eq=False)
class Along:
    """The search along one quantity, such as the divisor of the strength or the size of kh."""

    name: str  #: the measure of safety, as messages name it
    search: Search
    vary: Callable[[float], Case]  #: the case at a value of the quantity
    margin: Callable[[Case, Settings], Margin]  #: solves a case, or raises ``OutOfTime``
    kind: Kind  #: ``lower`` if the method gives both bounds, and otherwise the kind of its one value
    kinks: tuple[float, ...] = ()  #: the values at which the loads change their rate of growth
    out_of_time: bool = False
    #: The checkpoints at the last value before each change in which ground is shaken, as far as ``_scanned_to``.
    _brinks: list[float] = field(default_factory=list)
    _scanned_to: float = 0.0

    def attempt(self, value: float, settings: Settings, *, sensitivity: bool = False) -> Trial:
        """Solve at one value. With ``sensitivity``, also see whether shaking more of the ground would matter."""
        labelled = part(settings, 1.0, settings.gap, f"{self.name} {value:g}")
        effort = replace(labelled, sensitivity=sensitivity, deciding=not sensitivity)
        try:
            found = self.margin(self.vary(value), effort)
        except (InputError, MethodError) as error:  # such as a table that ends before this value
            # Bounds of 0 and infinity on the margin prove nothing either way.
            return Trial(value, 0.0, math.inf, settings.gap, note=str(error).rstrip("."), refused=True)
        if self.kind == "lower" and found.kind != "lower":
            # Only an upper bound could be had at this value, and that proves nothing to stand.
            found = replace(found, lower=0.0)
        return found.as_trial(value, settings.gap)

    def decide(self, value: float, settings: Settings) -> Trial:
        """Solve ever more sharply, until the case is proved to stand or to fail at a value, or no more is gained.

        A value that has not been tried is solved once, even if the time of these settings is up.
        """
        trials = self.search.trials
        known = [trial for trial in trials if trial.value == value]
        if known:
            trial = next((each for each in known if each.is_decided), known[-1])
        else:
            trial = self.attempt(value, part(settings, _FIRST_SHARE, COARSEST))
            trials.append(trial)
        while not trial.is_decided and trial.can_be_sharpened and settings.remaining > 0:
            gap = max(min(trial.gap, trial.spread) / _SHARPER, FINEST)
            trial = self.attempt(value, part(settings, _LATER_SHARE, gap))
            trials.append(trial)
        return trial

    def run(self, settings: Settings) -> None:
        """Narrow the bracket, and prove the checkpoints below its lower end."""
        self.search.run(self.attempt, settings)
        self.pass_checkpoints(settings)
        self.out_of_time = settings.remaining <= 0

    def pass_checkpoints(self, settings: Settings) -> None:
        """Decide the checkpoints below the greatest value that stands. Search again below one that does not stand."""
        while (checkpoint := self.open_checkpoint) is not None:
            trial = self.decide(checkpoint, settings)
            if trial.fails:
                self.search.run(self.attempt, settings)
            elif not trial.stands:
                self._retreat_from(checkpoint, settings)
                if self.upper_end and self.upper_end.value < checkpoint:
                    self.search.run(self.attempt, settings)
                if self.open_checkpoint == checkpoint:
                    return

    def _retreat_from(self, checkpoint: float, settings: Settings) -> None:
        """Look for a value a little below an undecided checkpoint at which the case stands."""
        scale = self.search.scale
        for share in _RETREATS:
            value = scale.value(scale.place(share * checkpoint))
            known = self.search.standing_below(checkpoint)
            if settings.remaining <= 0 or (known and known.value >= value):
                return
            self.decide(value, settings)

    @property
    def open_checkpoint(self) -> float | None:
        """The least checkpoint below the greatest value that stands, at which the case is not proved to stand."""
        standing = self.search.standing
        # Checkpoints guard the lower end, which only a method with both bounds (the kind "lower") can give.
        if standing is None or self.kind != "lower":
            return None
        self._find_brinks_below(standing.value)
        checkpoints = (*self.kinks, *self._brinks)
        below = [value for value in checkpoints if value < standing.value]
        return min((value for value in below if self._standing_at(value) is None), default=None)

    def _standing_at(self, checkpoint: float) -> Trial | None:
        """The trial that proves the case to stand at a checkpoint, if there is one."""
        for trial in self.search.trials:
            if trial.stands and math.isclose(trial.value, checkpoint, rel_tol=_SAME_CHECKPOINT):
                return trial
        return None

    def decided_at(self, value: float) -> Trial | None:
        """The trial that proves the case to stand or to fail at a value, if there is one. Nothing is solved."""
        return next((trial for trial in self.search.trials if trial.value == value and trial.is_decided), None)

    @property
    def proving_trials(self) -> list[Trial]:
        """The trials that the bracket rests on: at its two ends, at 0, and at each checkpoint below the lower end."""
        lower_end = self.lower_end
        found = [self.upper_end, self.decided_at(0.0), lower_end]
        if lower_end is not None:
            found += [self._standing_at(value) for value in (*self.kinks, *self._brinks) if value < lower_end.value]
        # Only a method with both bounds, the kind "lower", proves that a case stands.
        return [trial for trial in found if trial is not None and (trial.fails or self.kind == "lower")]

    def _has_default_extent(self, value: float) -> bool:
        """Whether deep ground slides at this value, so that only a default extent about the footing is shaken."""
        case = self.vary(value)
        # The boxes are the ground that is shaken. There are none where all of it is.
        return case.load.vertical is not None and case.seismic.extent is None and bool(shaking_of(case).boxes)

    def _find_brinks_below(self, value: float) -> None:
        """Add a checkpoint at each change in which ground is shaken, up to this value.

        Up to the onset of deep sliding all the ground is shaken, and beyond it only an extent. So a field from beyond
        the onset proves nothing before it, and the case may be at its worst at the onset itself.
        """
        low = max(self._scanned_to, self.search.scale.least, _SLIGHT)
        while low < value:
            high = min(_SCAN_RATIO * low, value)
            if self._has_default_extent(low) != self._has_default_extent(high):
                self._brinks.append(self._last_before_change(low, high))
            low = high
            self._scanned_to = high

    def _last_before_change(self, low: float, high: float) -> float:
        """Bisect for the last value at which the same ground is shaken as at ``low``. It is not so at ``high``."""
        is_limited = self._has_default_extent(low)
        while high - low > _ROUNDING * high:
            middle = (low + high) / 2
            if self._has_default_extent(middle) == is_limited:
                low = middle
            else:
                high = middle
        kh = max(abs(self.vary(low).seismic.kh), _SLIGHT)
        return low * (1 - _ROUNDING_OF_KH / kh)

    @property
    def lower_end(self) -> Trial | None:
        """The trial with the greatest value up to which the case is proved to stand, at every checkpoint too."""
        if self.kind != "lower":
            return None
        checkpoint = self.open_checkpoint
        return self.search.standing if checkpoint is None else self.search.standing_below(checkpoint)

    @property
    def upper_end(self) -> Trial | None:
        """The trial with the least value at which the case fails."""
        return self.search.failing

    def factor(self) -> Factor:
        """What the trials prove."""
        search = self.search
        solves = max(len(search.trials) - 1, 1)
        if self.kind == "estimate":
            return Factor(estimate=search.root if search.is_closed else None, solves=solves, note=self._note())
        lower = self.lower_end.value if self.lower_end else None
        upper = self.upper_end.value if self.upper_end else None
        return Factor(lower, upper, solves=solves, note=self._note())

    def _note(self) -> str:
        """Why the case fails, if that is not for too great a load; or that the search reached an end of its range."""
        scale = self.search.scale
        failing = self.search.failing
        standing = self.search.standing
        if failing and failing.note:
            return f"at {failing.value:g}, {failing.note}"
        if failing and failing.value <= scale.least:
            return f"it fails even at {failing.value:g}, the least that can be tried"
        if standing and standing.value >= scale.most:
            return f"no failure was found up to {scale.most:g}"
        return ""

    def warnings(self, settings: Settings, known: tuple[str, ...]) -> list[str]:
        """Why the bracket is wider than was asked, and the warnings of the trials that it rests on.

        Warnings that are ``known`` from the case as given are left out. If only a default extent is shaken at the lower
        end, that end is solved once more, to see whether a larger extent would matter.
        """
        search = self.search
        found = self.checkpoint_warnings()
        governing = self.lower_end
        if governing is None:
            governing = search.failing or search.standing
        elif settings.remaining > 0 and self._has_default_extent(governing.value):
            with suppress(OutOfTime):
                governing = self.attempt(governing.value, part(settings, 0.5, settings.gap), sensitivity=True)
        telling = [governing] if governing else []
        if not search.is_closed and not self.refuses_all:
            text = f"The {self.name} was not narrowed to the gap: {self._cause()}"
            found.append(Notice(NoticeKind.GAP_NOT_REACHED, text))
            # The first trial that gave no margin at all may say why.
            silent = [trial for trial in search.trials if not (trial.is_decided or trial.is_measured or trial.refused)]
            telling += silent[:1]
        for trial in telling:
            for warning in trial.warnings:
                # A trial's own gap is no matter: the bracket's is.
                if warning not in known and kind_of(warning) is not NoticeKind.GAP_NOT_REACHED:
                    found.append(as_notice(warning).prefixed(f"At a {self.name} of {trial.value:g}: "))
        return found

    def checkpoint_warnings(self) -> list[str]:
        """One warning if an undecided checkpoint holds the lower end back, and otherwise none."""
        checkpoint = self.open_checkpoint
        if checkpoint is None:
            return []
        where = "in the case's own earthquake"
        if checkpoint in self._brinks:
            where = "at the onset of deep sliding, where the shaking changes between all the ground and an extent"
        text = (
            f"The {self.name} has no lower end beyond {checkpoint:g}: the case is not proved to stand there, {where}. "
            "More time may decide it."
        )
        return [Notice(NoticeKind.GAP_NOT_REACHED, text)]

    @property
    def refusal(self) -> Trial | None:
        """The trial with the least value between the bracket's ends that the method refused. Its note says why."""
        refused = [trial for trial in self.search.trials if trial.refused and self.search.is_inside(trial.value)]
        return min(refused, key=lambda trial: trial.value, default=None)

    @property
    def refuses_all(self) -> bool:
        """Whether values above 0 were tried, and the method refused every one."""
        tried = [trial for trial in self.search.trials if trial.value > 0]
        return bool(tried) and all(trial.refused for trial in tried)

    def _cause(self) -> str:
        """Why the search ended before its bracket was closed."""
        if self.refusal:
            return f"the method refuses the case at {self.refusal.value:g}: {self.refusal.note}."
        if self.out_of_time:
            return "time ran out. Allow more, or ask for a wider gap."
        if len(self.search.trials) >= MAX_TRIALS:
            return f"{MAX_TRIALS} trials were not enough. Ask for a wider gap."
        return "between its ends, the bounds proved the case neither to stand nor to fail. More time may decide it."
