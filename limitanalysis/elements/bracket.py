"""The main loop: solve both bounds, check them, refine where the gap is, and keep the best."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from limitanalysis.elements.adapt import deformation, refined
from limitanalysis.elements.box import Domain, Meshed
from limitanalysis.elements.passes import Lower, Upper, solve_lower, solve_upper
from limitanalysis.elements.strategy import Strategy
from limitanalysis.results.result import relative_gap
from limitanalysis.settings import Settings

Ending = Literal["gap", "time limit", "interrupt", "mesh limit"]
#: The share of a collapse's deformation that may lie next to the box's walls.
_TOUCH = 0.01
_MOST_GROWTHS = 3
#: A pass takes time about as triangles ** _COST.
_COST = 1.35


@dataclass
class Bracket:
    """The best verified bounds so far, in the problem's units."""

    domain: Domain
    lower: Lower | None = None
    upper: Upper | None = None
    history: list[tuple[int, float, float, float]] = field(default_factory=list)  #: triangles, seconds, lower, upper
    ending: Ending = "gap"
    cramped: bool = False  #: whether the collapse reaches walls that could not be moved further

    @property
    def values(self) -> tuple[float, float]:
        """Lower and upper; 0 and infinity where there is none."""
        return self.lower.value if self.lower else 0.0, self.upper.value if self.upper else math.inf

    @property
    def gap(self) -> float:
        """Upper less lower, over their mean."""
        return relative_gap(*self.values) if self.upper else 2.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the meaning of the bounds."""
        cramped = "The collapse reaches the edge of the meshed ground, so the lower bound is for that box only."
        return (cramped,) if self.cramped else ()

    def keep(self, bound: Lower | Upper | None) -> None:
        """Take a bound if it is better."""
        if isinstance(bound, Lower) and bound.value > self.values[0]:
            self.lower = bound
        if isinstance(bound, Upper) and bound.value < self.values[1]:
            self.upper = bound


@dataclass(frozen=True)
class Aim:
    """What a bracket is for."""

    met: Callable[[Bracket], bool]
    describe: Callable[[Bracket], str]
    cap: float | None = None  #: the greatest factor on the ground's own loads that is of interest

    def ample(self, bracket: Bracket) -> bool:
        """Whether the ground stands with so much to spare that neither an upper bound nor a larger box matters."""
        return self.cap is not None and bracket.values[0] > 0.8 * self.cap


def narrow(domain: Domain, aim: Aim, settings: Settings, strategy: Strategy) -> Bracket:
    """Refine until the aim is met or time is up. The first pass always finishes, so that there is an answer."""
    bracket, meshed, growths = Bracket(domain), domain.first_mesh(strategy.rings), 0
    try:
        while True:
            started = settings.elapsed
            upper, lower = _both(meshed, bracket, aim, settings, strategy)
            spent = settings.elapsed - started
            if upper is not None:
                bracket.cramped = _touches(upper) and upper.value > 0 and not aim.ample(bracket)
            if bracket.cramped and growths < _MOST_GROWTHS and settings.remaining > 0:
                # A lower bound holds only for its own box.
                bracket.domain, bracket.lower, bracket.history = bracket.domain.grown(), None, []
                meshed, growths, bracket.cramped = bracket.domain.first_mesh(strategy.rings), growths + 1, False
                continue
            bracket.history.append((len(meshed.mesh), settings.elapsed, *bracket.values))
            settings.report(f"{aim.describe(bracket)}, {len(meshed.mesh)} triangles")
            if aim.met(bracket):
                return bracket
            count = _next_count(bracket, spent, settings, strategy)
            if count == 0:
                bracket.ending = "time limit"
                return bracket
            finer = refined(meshed, upper, lower, min(count, strategy.most_triangles), strategy)
            if not 1.05 * len(meshed.mesh) < len(finer.mesh) < 1.2 * strategy.most_triangles:
                bracket.ending = "mesh limit"
                return bracket
            meshed = finer
    except KeyboardInterrupt:
        if bracket.upper is None and bracket.lower is None:
            raise
        bracket.ending = "interrupt"
        return bracket


def _both(
    meshed: Meshed, bracket: Bracket, aim: Aim, settings: Settings, strategy: Strategy
) -> tuple[Upper | None, Lower | None]:
    """Solve in threads, which the solver lets run at once. This one stays free to hear Ctrl-C."""
    cancelled, first = threading.Event(), not bracket.history
    waste = max(0.1 * settings.gap, min(0.05 * bracket.gap, 0.05))

    def stop() -> bool:
        return cancelled.is_set() or (settings.remaining < 0 and not first)

    with ThreadPoolExecutor(min(settings.threads, 2)) as pool:
        try:
            lower = pool.submit(solve_lower, meshed, strategy, stop, waste, cap=aim.cap)
            upper = pool.submit(solve_upper, meshed, strategy, stop, waste)
            waiting: set[Any] = {upper, lower}
            while waiting:
                done, waiting = wait(waiting, 0.2, FIRST_COMPLETED)
                for future in done:
                    bracket.keep(future.result())
                if aim.ample(bracket) or (bracket.upper and aim.met(bracket)):
                    cancelled.set()
        finally:
            cancelled.set()
    return upper.result(), lower.result()


def _touches(upper: Upper) -> bool:
    mesh = upper.meshed.mesh
    beside = np.isin(mesh.triangles, mesh.edges[upper.meshed.false_walls]).any(axis=1)
    return bool(deformation(upper)[beside].sum() > _TOUCH)


def _rate(bracket: Bracket) -> float:
    """The power of the triangles as which the gap should go on falling. It slows from about 2 to 1."""
    if len(bracket.history) < 2 or not 0 < bracket.gap < 2 or math.isinf(bracket.history[-2][3]):
        return 1.5
    before, _, lower, upper = bracket.history[-2]
    seen = math.log(relative_gap(lower, upper) / bracket.gap) / math.log(bracket.history[-1][0] / before)
    return min(max(0.8 * seen, 0.9), 1.5)


def _next_count(bracket: Bracket, spent: float, settings: Settings, strategy: Strategy) -> int:
    """Grow in equal steps to the size that should meet the gap, or the most that time allows; 0 if it allows none."""
    least, most = strategy.growth
    count, needed = bracket.history[-1][0], 1.1 * (max(bracket.gap, 0.0) / settings.gap) ** (1 / _rate(bracket))
    affordable = (0.8 * max(settings.remaining, 0.0) / max(spent, 1e-3)) ** (1 / _COST)
    if affordable < 1.1:
        return 0
    if affordable > most:
        # Leave time for the passes on the way.
        affordable = max(most, affordable * (1 - most**-_COST) ** (1 / _COST))
    total = min(max(needed, least), affordable)
    return round(count * max(total ** (1 / math.ceil(math.log(total) / math.log(most) - 1e-9)), min(least, total)))
