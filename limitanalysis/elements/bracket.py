"""The main loop: solve both bounds, check them, refine where the gap is, and keep the best."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Generic

from threadpoolctl import threadpool_limits

from limitanalysis.domain.domain import Goal
from limitanalysis.elements.bound import Lower, Upper
from limitanalysis.elements.engine import AnyMesh, Engine, Pass, idle_cells
from limitanalysis.elements.pace import Step, next_count
from limitanalysis.elements.passes import Recipe, solve_lower, solve_upper
from limitanalysis.problem.problem import Problem
from limitanalysis.results.details import Ending
from limitanalysis.settings import Settings

#: A box that confines a bound is enlarged by this factor, up to so many times. A graded mesh makes that cheap.
_ENLARGEMENT = 3.0
_MOST_ENLARGEMENTS = 4
#: Refinement has stalled if it adds less than this share to the cells that work for the gap.
_LEAST_REFINEMENT = 0.05
#: A mesher meets the number of cells that it is asked for only roughly, so it may pass the limit by this factor.
_OVERSHOOT = 1.2
#: A solve may lose to its residuals this share of the gap that is asked for; or, if that is more, the second share of
#: the present gap, up to the third figure.
_LOSS_OF_TARGET = 0.1
_LOSS_OF_GAP = 0.05
_MOST_LOSS = 0.05
#: The seconds after which the waiting thread wakes, so that it hears Ctrl-C on every platform.
_WAKING = 0.2


@dataclass
class Bracket(Generic[AnyMesh]):
    """The best verified bounds so far, in the problem's units. Each holds for the whole ground, whatever its box."""

    engine: Engine[AnyMesh]
    layout: AnyMesh  #: the last mesh that was solved
    lower: Lower | None = None
    upper: Upper | None = None
    history: list[Step] = field(default_factory=list)
    ending: Ending = "gap"
    best_stress_mesh: AnyMesh | None = None  #: the mesh that gave ``lower``
    coarsest_feasible_mesh: AnyMesh | None = None  #: the first mesh of the latest box in which a stress field was found
    has_unmended_field: bool = False  #: whether the solver gave a stress field that could not be made exact

    @property
    def values(self) -> tuple[float, float]:
        """The lower and upper bound; infinite where there is none, but a load or factor is never below 0."""
        floor = -math.inf if self.layout.goal == "least" else 0.0
        return self.lower.value if self.lower else floor, self.upper.value if self.upper else math.inf

    @property
    def gap(self) -> float:
        """Upper less lower, over their mean size."""
        return Step(0, 0.0, *self.values).gap

    def keep_lower(self, bound: Lower | None) -> None:
        """Take a lower bound from the present mesh, if it is better."""
        if bound and not bound.checked.admissible:
            self.has_unmended_field = True
        if bound and bound.value > self.values[0]:
            self.lower = bound
            self.best_stress_mesh = self.layout

    def keep_upper(self, bound: Upper | None) -> None:
        """Take an upper bound, if it is better."""
        if bound and bound.value < self.values[1]:
            self.upper = bound


@dataclass(frozen=True)
class Target(Generic[AnyMesh]):
    """When a bracket is good enough."""

    is_met: Callable[[Bracket[AnyMesh]], bool]
    describe: Callable[[Bracket[AnyMesh]], str]  #: gives a line of progress
    cap: float | None = None  #: the greatest factor on the ground's own loads that is of interest
    lower_first: bool = False  #: whether the lower bound alone is likely to meet it
    optional: bool = False  #: whether even the first pass gives way to the time limit
    known_upper: float = math.inf  #: an upper bound from elsewhere, which counts towards the gap
    demand: float | None = None  #: the value on which a verdict turns


def is_enough(bracket: Bracket[AnyMesh], settings: Settings, demand: float | None) -> bool:
    """Whether the gap is met; or, in a trial that only has to decide, nearly met with the ``demand`` outside it."""
    lower, upper = bracket.values
    is_decided = settings.deciding and demand is not None and not lower < demand <= upper
    return bracket.gap <= settings.gap * (bracket.engine.strategy.decided_gap if is_decided else 1)


def narrow(
    engine: Engine[AnyMesh], problem: Problem, goal: Goal, target: Target[AnyMesh], settings: Settings
) -> Bracket[AnyMesh]:
    """Bracket a goal from its first mesh, or from that of a like case in the same study, until the target is met."""
    start = engine.recall(problem, goal, settings) or Pass(engine.first_mesh(problem, goal))
    return _Refinement(engine, start, target, settings).run()


def narrow_from(
    engine: Engine[AnyMesh], layout: AnyMesh, target: Target[AnyMesh], settings: Settings
) -> Bracket[AnyMesh]:
    """Bracket a layout's goal from that mesh. Nothing of it is left for the other cases of a study."""
    return _Refinement(engine, Pass(layout), target, replace(settings, memory=None)).run()


class _Refinement(Generic[AnyMesh]):
    """Solves and refines until the target is met or time is up. The first pass finishes, so that there is an answer."""

    def __init__(
        self, engine: Engine[AnyMesh], start: Pass[AnyMesh], target: Target[AnyMesh], settings: Settings
    ) -> None:
        self._engine = engine
        self._target = target
        self._settings = settings
        self._bracket = Bracket(engine, start.layout)
        self._last = start
        self._first_count = len(start.layout) / start.growth
        self._enlargements = 0
        self._box_is_feasible = False

    def run(self) -> Bracket[AnyMesh]:
        """Run to the end. Ctrl-C ends it too, with the best bounds so far if there are any."""
        bracket = self._bracket
        try:
            while True:
                started = self._settings.elapsed
                self._solve_pass()
                if self._target.is_met(bracket):
                    return bracket
                layout = self._next_mesh(self._settings.elapsed - started)
                if layout is None:
                    return bracket
                bracket.layout = layout
        except KeyboardInterrupt:
            if bracket.upper is None and bracket.lower is None:
                raise
            bracket.ending = "interrupt"
            return bracket

    def _solve_pass(self) -> None:
        """Solve both bounds on the present mesh, and record what they give."""
        bracket, settings = self._bracket, self._settings
        layout = bracket.layout
        upper, lower = self._solve_both()
        self._last = Pass(layout, upper, lower, bracket.gap, len(layout) / self._first_count)
        if lower and math.isfinite(lower.value):
            self._engine.remember(replace(self._last, upper=bracket.upper), settings)
            if not self._box_is_feasible:
                bracket.coarsest_feasible_mesh = layout
                self._box_is_feasible = True
        bracket.history.append(Step(len(layout), settings.elapsed, *bracket.values))
        settings.report(f"{self._target.describe(bracket)}, {len(layout)} {self._engine.cell_name}")

    def _next_mesh(self, seconds: float) -> AnyMesh | None:
        """A larger box or a finer mesh, after a pass that took so long. If there is none, the bracket is told why."""
        engine, bracket, layout = self._engine, self._bracket, self._bracket.layout
        may_enlarge = self._enlargements < _MOST_ENLARGEMENTS and self._settings.remaining > seconds
        if may_enlarge and engine.is_confined(self._last):
            self._enlargements += 1
            self._box_is_feasible = False
            self._last = Pass(engine.enlarged(layout, _ENLARGEMENT))
            return self._last.layout

        idle = idle_cells(layout)
        count = next_count(engine, bracket.history, idle, self._target.known_upper, seconds, self._settings)
        if count is None:
            bracket.ending = "time limit"
            return None
        most = engine.strategy.most_cells
        finer = engine.refined(self._last, min(count, most))
        least_growth = 1 + _LEAST_REFINEMENT * (1 - idle / len(layout))
        if engine.work(finer) <= least_growth * engine.work(layout) or len(finer) >= _OVERSHOOT * most:
            bracket.ending = "mesh limit"
            return None
        return finer

    def _solve_both(self) -> tuple[Upper | None, Lower | None]:
        """Solve in two threads, which the solver lets run at once. This one stays free to hear Ctrl-C."""
        engine, bracket, target, settings = self._engine, self._bracket, self._target, self._settings
        layout = bracket.layout
        is_first = not bracket.history
        cancelled = threading.Event()
        allowance = max(_LOSS_OF_TARGET * settings.gap, min(_LOSS_OF_GAP * bracket.gap, _MOST_LOSS))

        is_timed = target.optional or not is_first
        workers = min(settings.threads, 2) if engine.fit_side_by_side(layout) else 1
        turns = iter((1 / 2, 1.0) if workers == 1 else (1.0, 1.0))

        def stop() -> bool:
            return cancelled.is_set() or (settings.remaining < 0 and is_timed)

        def with_deadline(recipe: Recipe) -> Recipe:
            """A recipe that ends with its share of the time. Of two solves in turn, the first has half."""
            return replace(recipe, deadline=time.monotonic() + next(turns) * settings.remaining) if is_timed else recipe

        def find_lower() -> Lower | None:
            if stop():
                return None
            recipe = with_deadline(engine.lower_recipe(layout, allowance))
            return solve_lower(layout.stress_domain, recipe, stop, cap=target.cap)

        def find_upper() -> Upper | None:
            if stop():
                return None
            own = engine.for_upper(layout, self._last)
            return solve_upper(own.velocity_domain, with_deadline(engine.upper_recipe(own, allowance)), stop)

        # Each bound has one core, and the threads of the linear algebra would only contend for them.
        with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
            try:
                if self._upper_may_decide():
                    upper = pool.submit(find_upper)
                    lower = pool.submit(find_lower)
                else:
                    lower = pool.submit(find_lower)
                    if is_first and target.lower_first:
                        self._wait(lower, None, cancelled)
                    upper = pool.submit(find_upper)
                self._wait(lower, upper, cancelled)
            finally:
                cancelled.set()
        return upper.result(), lower.result()

    def _upper_may_decide(self) -> bool:
        """Whether only a verdict is needed, and the upper bound is likelier to give it. It then goes first."""
        lower, upper = self._bracket.values
        demand = self._target.demand
        return self._settings.deciding and demand is not None and demand > (lower + upper) / 2

    def _wait(
        self, lower: Future[Lower | None], upper: Future[Upper | None] | None, cancelled: threading.Event
    ) -> None:
        """Keep each bound as it comes in, until both have. Once the target is met, the other solve is cancelled."""
        bracket = self._bracket
        waiting: set[Future] = {lower} if upper is None else {lower, upper}
        while waiting:
            done, waiting = wait(waiting, _WAKING, FIRST_COMPLETED)
            if lower in done:
                bracket.keep_lower(lower.result())
            if upper is not None and upper in done:
                bracket.keep_upper(upper.result())
            if (bracket.upper or bracket.lower) and self._target.is_met(bracket):
                cancelled.set()
