"""Finding where a case passes from standing to failing, as one quantity grows, in few solves.

A trial gives two verified bounds on the *margin*, resistance over demand. A lower bound of 1 or more proves that the
case stands there, and an upper bound below 1 that it fails. The ends of the answer are always trials that proved so;
interpolation only chooses where to try next, and how sharp that trial has to be.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from limitanalysis.settings import Settings

MAX_TRIALS = 30
#: The range of the gap that a trial is asked for.
COARSEST, FINEST = 0.3, 0.001
#: The most that one trial may take of the time that is left.
_TIME_SHARE = 0.4


@dataclass(frozen=True)
class Trial:
    """Bounds on the margin at one value. With no information they are 0 and infinity."""

    value: float
    lower: float
    upper: float
    gap: float = COARSEST  #: what was asked for
    warnings: tuple[str, ...] = ()
    note: str = ""  #: why it has no capacity

    @property
    def stands(self) -> bool:
        """Whether it is proved to stand."""
        return self.lower >= 1

    @property
    def fails(self) -> bool:
        """Whether it is proved to fail."""
        return self.upper < 1

    @property
    def is_measured(self) -> bool:
        """Whether the margin has a size, by which to interpolate."""
        return 0 < self.lower <= self.upper < math.inf

    @property
    def middle(self) -> float:
        """The middle of the bounds on the margin's logarithm."""
        return math.log(self.upper * self.lower) / 2

    @property
    def spread(self) -> float:
        """The distance between the bounds on the margin's logarithm."""
        return math.log(self.upper / self.lower) if self.is_measured else math.inf


@dataclass(frozen=True)
class Scale:
    """The quantity that is searched. Its *place* is the coordinate in which the log of the margin is nearly linear."""

    least: float
    most: float
    slope: float  #: a first guess at how fast the log of the margin falls with the place
    stride: float  #: the first step, in places, where there is nothing to interpolate
    small: float = 0.0  #: below this value, the gap is a share of this and not of the value
    logarithmic: bool = False

    def place(self, value: float) -> float:
        """The place of a value."""
        return math.log(value) if self.logarithmic else value

    def value(self, place: float) -> float:
        """The value at a place, within the range and to four figures, so that what is printed is what was tried."""
        place = min(max(place, self.place(self.least)), self.place(self.most))
        value = math.exp(place) if self.logarithmic else round(place, 5)
        return min(max(float(f"{value:.4g}"), self.least), self.most)

    def width(self, place: float, gap: float) -> float:
        """The length in places of a bracket with this gap."""
        return gap if self.logarithmic else gap * max(place, self.small)


@dataclass
class Search:
    """The trials so far, and the choice of the next."""

    scale: Scale
    gap: float
    trials: list[Trial] = field(default_factory=list)

    @property
    def failing(self) -> Trial | None:
        """The least value that is proved to fail."""
        return min((trial for trial in self.trials if trial.fails), key=lambda trial: trial.value, default=None)

    @property
    def standing(self) -> Trial | None:
        """The greatest value below that which is proved to stand."""
        ceiling = self.failing.value if self.failing else math.inf
        below = [trial for trial in self.trials if trial.stands and trial.value < ceiling]
        return max(below, key=lambda trial: trial.value, default=None)

    @property
    def is_closed(self) -> bool:
        """Whether the bracket is as narrow as was asked, or lies beyond the range."""
        low, high = self._ends
        if low >= self.scale.place(self.scale.most) or high <= self.scale.place(self.scale.least):
            return True
        if not self.scale.logarithmic:
            low = max(
                low, self.scale.least
            )  # at the brink of failure with no earthquake, only the upper end can be had
        return math.isfinite(high - low) and high - low <= self.scale.width((low + high) / 2, self.gap)

    @property
    def root(self) -> float | None:
        """The best guess at the value where the margin is 1, if both ends are known."""
        low, high = self._ends
        return self.scale.value(self._guess()[0]) if math.isfinite(high - low) else None

    def run(self, attempt: Callable[[float, Settings], Trial], settings: Settings) -> None:
        """Try values until the bracket is closed, the time is up, or no trial could narrow it."""
        while not self.is_closed and settings.remaining > 0 and len(self.trials) < MAX_TRIALS:
            choice = self._choose()
            if choice is None:
                return
            limit = max(_TIME_SHARE * settings.remaining, 1e-3)
            effort = Settings(choice[1], limit, settings.progress, settings.threads, memory=settings.memory)
            self.trials.append(attempt(choice[0], effort))

    @property
    def _ends(self) -> tuple[float, float]:
        standing, failing, place = self.standing, self.failing, self.scale.place
        return place(standing.value) if standing else -math.inf, place(failing.value) if failing else math.inf

    def _choose(self) -> tuple[float, float] | None:
        """The next value and gap: just to one side of the root, and no sharper than it takes to prove that side."""
        scale, (low, high) = self.scale, self._ends
        root, slope, doubt = self._guess()
        width = scale.width(root, self.gap)
        undecided = {trial: scale.place(trial.value) for trial in self.trials if low < scale.place(trial.value) < high}
        if any(map(self._is_stuck, undecided)):
            return self._around(min(undecided.values()), max(undecided.values()), width, slope)
        root = min(max(root, scale.place(scale.least)), scale.place(scale.most))
        place = root
        if math.isfinite(doubt):
            floor = max(low, scale.place(scale.least))
            side, other = (-1, high) if root - floor > high - root else (1, floor)
            place = root + side * max(0.47 * width, 0.95 * width - abs(other - root))
        value = scale.value(place)
        if not low < scale.place(value) < high:
            value = scale.value((low + high) / 2)
        gap = max(1.6 * slope * abs(place - root), doubt)
        place = scale.place(value)
        for trial, tried in undecided.items():
            if abs(tried - place) < width / 4:
                gap = min(gap, 0.6 * min(trial.spread, trial.gap))
        return (value, min(max(gap, FINEST), COARSEST)) if low < scale.place(value) < high else None

    def _is_stuck(self, trial: Trial) -> bool:
        """Whether asking again near this trial would be of no use, since it did not reach the gap that it had."""
        return trial.spread > 1.2 * trial.gap or trial.gap <= FINEST

    def _around(self, first: float, last: float, width: float, slope: float) -> tuple[float, float] | None:
        """Close in from both sides on the stretch of places in which the methods cannot decide."""
        scale, (low, high) = self.scale, self._ends
        spreads = [t.spread for t in self.trials if t.is_measured and low < scale.place(t.value) < high]
        step = max(0.47 * width, 0.75 * min(spreads, default=0.0) / slope, last - first)
        sides = []
        for edge, end, limit, sign in ((first, low, scale.least, -1), (last, high, scale.most, 1)):
            room = abs(end - edge)
            if room > max(0.5 * width, 0.3 * (last - first)) and edge != scale.place(limit):
                sides.append((room, scale.value(edge + sign * min(step, room / 2))))
        tried = {trial.value for trial in self.trials}
        values = [value for _, value in sorted(sides, reverse=True) if value not in tried]
        return (values[0], min(max(0.7 * slope * width, FINEST), COARSEST)) if values else None

    def _guess(self) -> tuple[float, float, float]:
        """The root's place, the slope there, and the doubt in the log of the margin: infinite for a mere guess."""
        scale, (low, high) = self.scale, self._ends
        measured, slope = [trial for trial in self.trials if trial.is_measured], scale.slope
        if measured:
            best = min(measured, key=lambda trial: 0.3 * abs(trial.middle) + trial.spread / 2)
            start = scale.place(best.value)
            apart = [
                t for t in measured if abs(t.middle - best.middle) > t.spread + best.spread and t.value != best.value
            ]
            if apart:
                other = min(apart, key=lambda trial: abs(trial.middle))
                secant = (best.middle - other.middle) / (scale.place(other.value) - start)
                slope = secant if secant > 0 else slope
            root = start + best.middle / slope
            reach = 4 * scale.stride
            if self._is_slow():
                root = math.nan if math.isfinite(high - low) else 2 * root - start
            if low <= root <= high:
                return start + min(max(root - start, -reach), reach), slope, 0.3 * abs(best.middle)
        if math.isfinite(high - low):
            return (low + high) / 2, slope, math.inf
        stride = scale.stride * 2 ** max(len(self.trials) - 1, 0)
        if math.isfinite(low) or math.isfinite(high):
            return low + stride if math.isfinite(low) else high - stride, slope, math.inf
        return scale.place(self.trials[-1].value if self.trials else scale.least), slope, math.inf

    def _is_slow(self) -> bool:
        """Whether the last three trials all fell on one side, so that a bolder step would do better."""
        last = self.trials[-3:]
        return len(self.trials) > 3 and (all(t.stands for t in last) or all(t.fails for t in last))
