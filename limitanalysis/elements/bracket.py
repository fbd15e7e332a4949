"""The main loop: solve both bounds, check them, refine where the gap is, and keep the best."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any, Literal

from limitanalysis.elements.box import Box
from limitanalysis.elements.engine import Bound, Discretised, Engine, Region, idle_elements
from limitanalysis.elements.memory import Pass, recall, remember
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.triangles import TRIANGLES
from limitanalysis.settings import Settings

Ending = Literal["gap", "time limit", "interrupt", "mesh limit"]
#: A trial that has decided may stop at this many times its gap, which is still close enough to steer a search.
_DECIDED = 3.0
_GROWTH, _MOST_GROWTHS = 3.0, 4
_STRIDE = 1.25


def _gap(lower: float, upper: float) -> float:
    """Upper less lower, over their mean size."""
    if math.isinf(upper - lower):
        return 2.0
    return 2 * (upper - lower) / (abs(upper) + abs(lower)) if upper or lower else 0.0


@dataclass
class Bracket:
    """The best verified bounds so far, in the problem's units. Each holds for the whole ground, whatever its box."""

    engine: Engine
    meshed: Any  #: the last that was solved; it and the bounds are of the engine's own types
    lower: Any = None
    upper: Any = None
    history: list[tuple[int, float, float, float]] = field(default_factory=list)  #: triangles, seconds, lower, upper
    ending: Ending = "gap"
    first_borne: Any = None  #: the coarsest mesh of the last box that gave a lower bound

    @property
    def values(self) -> tuple[float, float]:
        """Lower and upper; infinite where there is none, but a load or factor that is never negative is at least 0."""
        floor = -math.inf if self.meshed.box.goal == "least" else 0.0
        return self.lower.value if self.lower else floor, self.upper.value if self.upper else math.inf

    @property
    def gap(self) -> float:
        """Upper less lower, over their mean."""
        return _gap(*self.values)

    def keep(self, bound: Bound | None) -> None:
        """Take a bound if it is better."""
        if bound and bound.kind == "lower" and bound.value > self.values[0]:
            self.lower = bound
        if bound and bound.kind == "upper" and bound.value < self.values[1]:
            self.upper = bound


@dataclass(frozen=True)
class Target:
    """When a bracket is good enough."""

    met: Callable[[Bracket], bool]
    describe: Callable[[Bracket], str]
    cap: float | None = None  #: the greatest factor on the ground's own loads that is of interest
    lower_first: bool = False  #: whether the lower bound alone is likely to meet it
    optional: bool = False  #: whether even the first pass gives way to the time limit
    known: float = math.inf  #: an upper bound from elsewhere, which counts towards the gap


def is_enough(bracket: Bracket, settings: Settings, demand: float | None) -> bool:
    """Whether the gap is met; or, in a trial that only has to decide, nearly met with the demand on one side."""
    lower, upper = bracket.values
    decided = settings.deciding and demand is not None and not lower < demand <= upper
    return bracket.gap <= settings.gap * (_DECIDED if decided else 1)


def narrow(
    start: Region | Discretised, target: Target, settings: Settings, strategy: Strategy, engine: Engine = TRIANGLES
) -> Bracket:
    """Refine until the target is met or time is up. The first pass always finishes, so that there is an answer."""
    memory = settings.memory if isinstance(start, Box) else None
    known = recall(memory, start, settings.gap * (1 + settings.deciding)) if memory and isinstance(start, Box) else None
    meshed: Any = known.meshed if known else start
    meshed = engine.first_mesh(meshed.scaled(strategy.box), strategy) if hasattr(meshed, "scaled") else meshed
    bracket, growths, first = Bracket(engine, meshed), 0, len(meshed.mesh) / (known.growth if known else 1)
    last: tuple[Any, Any] = (known.upper, known.lower) if known else (None, None)
    try:
        while True:
            started, bracket.meshed = settings.elapsed, meshed
            last = upper, lower = _both(bracket, target, settings, strategy, last)
            if memory is not None and lower and math.isfinite(lower.value):
                remember(memory, Pass(meshed, len(meshed.mesh) / first, bracket.gap, bracket.upper, lower))
            spent = settings.elapsed - started
            if lower and math.isfinite(lower.value) and getattr(bracket.first_borne, "box", None) is not meshed.box:
                bracket.first_borne = meshed
            bracket.history.append((len(meshed.mesh), settings.elapsed, *bracket.values))
            settings.report(f"{target.describe(bracket)}, {len(meshed.mesh)} {engine.elements}")
            if target.met(bracket):
                return bracket
            if growths < _MOST_GROWTHS and settings.remaining > spent and engine.is_confined(upper, lower):
                meshed, growths = engine.first_mesh(meshed.box.scaled(_GROWTH), strategy), growths + 1
                last = None, None
                continue
            count = _next_count(bracket, target.known, spent, settings, strategy)
            if count == 0:
                bracket.ending = "time limit"
                return bracket
            finer = engine.refined(meshed, upper, lower, min(count, strategy.most_triangles), strategy)
            if (
                not len(meshed.mesh) + 0.05 * (len(meshed.mesh) - idle_elements(meshed))
                < len(finer.mesh)
                < 1.2 * strategy.most_triangles
            ):
                bracket.ending = "mesh limit"
                return bracket
            meshed = finer
    except KeyboardInterrupt:
        if bracket.upper is None and bracket.lower is None:
            raise
        bracket.ending = "interrupt"
        return bracket


def _both(
    bracket: Bracket, target: Target, settings: Settings, strategy: Strategy, last: tuple[Any, Any]
) -> tuple[Any, Any]:
    """Solve in threads, which the solver lets run at once. This one stays free to hear Ctrl-C."""
    meshed, cancelled, first = bracket.meshed, threading.Event(), not bracket.history
    allowance = max(0.1 * settings.gap, min(0.05 * bracket.gap, 0.05))

    def stop() -> bool:
        return cancelled.is_set() or (settings.remaining < 0 and (target.optional or not first))

    def find_lower() -> Any:
        return bracket.engine.solve_lower(meshed, strategy, stop, allowance, cap=target.cap)

    def find_upper() -> Any:
        if stop():
            return None
        return bracket.engine.solve_upper(bracket.engine.for_upper(meshed, *last), strategy, stop, allowance)

    with ThreadPoolExecutor(min(settings.threads, 2)) as pool:
        try:
            lower = pool.submit(find_lower)
            upper = None if first and target.lower_first else pool.submit(find_upper)
            waiting: set[Any] = {upper, lower} - {None}
            while waiting:
                done, waiting = wait(waiting, 0.2, FIRST_COMPLETED)
                for future in done:
                    bracket.keep(future.result())
                if (bracket.upper or bracket.lower) and target.met(bracket):
                    cancelled.set()
                elif upper is None and not waiting:
                    waiting = {upper := pool.submit(find_upper)}
        finally:
            cancelled.set()
    return upper.result() if upper else None, lower.result()


def _rate(bracket: Bracket) -> float:
    """The power of the triangles as which the gap should go on falling. It slows to about 1."""
    if len(bracket.history) < 2:
        return bracket.engine.first_rate
    if not 0 < bracket.gap < 2 or math.isinf(bracket.history[-2][3]):
        return 1.5
    before, _, lower, upper = bracket.history[-2]
    if bracket.history[-1][0] <= before:
        return 1.5
    idle = min(idle_elements(bracket.meshed), 0.8 * before)
    seen = math.log(_gap(lower, upper) / bracket.gap) / math.log((bracket.history[-1][0] - idle) / (before - idle))
    return min(max(0.8 * seen, 0.9), 1.7)


def _next_count(bracket: Bracket, known: float, spent: float, settings: Settings, strategy: Strategy) -> int:
    """Grow in equal steps to the size that should meet the gap, or the most that time allows; 0 if it allows none."""
    (least, most), cost = strategy.growth, bracket.engine.cost
    gap = min(bracket.gap, _gap(bracket.values[0], known))
    count, needed = bracket.history[-1][0], 1.15 * (max(gap, 0.0) / settings.gap) ** (1 / _rate(bracket))
    affordable = (0.8 * max(settings.remaining, 0.0) / max(spent, 1e-3)) ** (1 / cost)
    if affordable < 1.1:
        return 0
    if affordable > most:
        # Leave time for the passes on the way.
        affordable = max(most, affordable * (1 - most**-cost) ** (1 / cost))
    # With no bound on one side, nothing tells how far there is to go.
    needed = max(needed, 1.6) if bracket.gap >= 2 else needed
    total = min(max(min(needed, strategy.most_triangles / count), least), affordable)
    # One long last step costs less than two short ones.
    steps = max(math.ceil(math.log(total / _STRIDE) / math.log(most) - 1e-9), 1)
    step, idle = total ** (1 / steps), idle_elements(bracket.meshed)
    return round(idle + (count - idle) * max(step, min(least, total)))
