"""How many cells the next mesh should have, by how fast the gap has been falling and how much time is left."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from limitanalysis.elements.engine import AnyMesh, Engine
from limitanalysis.settings import Settings

#: The gap of a bracket that lacks a bound. No two bounds of one sign lie further apart.
_NO_GAP = 2.0
#: The gap falls about as the number of cells to a power: its *rate*. This one is assumed where none can be measured.
_USUAL_RATE = 1.5
#: The rate slows as the mesh grows, so only this share of the last one is counted on.
_SLOWING = 0.8
#: No more than this share of the earlier mesh is taken for idle in measuring the rate, or little would be left of it.
_MOST_IDLE = 0.8
#: The mesh aims this much beyond what should just meet the gap, since a near miss costs a whole pass.
_AIM = 1.15
#: A pass that could add less than this to the mesh is not worth starting.
_LEAST_AFFORDABLE = 1.1
#: With no bound on one side nothing tells how far there is to go, so the mesh grows by at least this.
_BLIND_GROWTH = 1.6
#: The last step may be this much longer than the longest, since one long step costs less than two short ones.
_STRIDE = 1.25
#: A pass counts as taking at least this many seconds.
_SHORTEST_PASS = 1e-3


class Step(NamedTuple):
    """The best bounds after one pass, in the problem's units."""

    cells: int
    seconds: float  #: since the method started
    lower: float
    upper: float

    @property
    def gap(self) -> float:
        """Upper less lower, over their mean size."""
        if math.isinf(self.upper - self.lower):
            return _NO_GAP
        if self.upper == self.lower == 0:
            return 0.0
        return 2 * (self.upper - self.lower) / (abs(self.upper) + abs(self.lower))


def next_count(
    engine: Engine[AnyMesh],
    history: Sequence[Step],
    idle: int,
    known_upper: float,
    seconds: float,
    settings: Settings,
) -> int | None:
    """Grow in equal steps to the size that should meet the gap, or the most that time allows; None if it allows none.

    The last pass took ``seconds``, and ``idle`` of its cells do nothing for the gap. ``known_upper`` is another
    method's bound.
    """
    last = history[-1]
    least, most = engine.strategy.growth
    affordable = _affordable_growth(engine, seconds, settings.remaining)
    if affordable < _LEAST_AFFORDABLE:
        return None
    gap = max(min(last.gap, last._replace(upper=known_upper).gap), 0.0)
    needed = _AIM * (gap / settings.gap) ** (1 / _rate(engine, history, idle))
    if last.gap >= _NO_GAP:
        needed = max(needed, _BLIND_GROWTH)
    needed = min(needed, engine.strategy.most_cells / last.cells)

    total = min(max(needed, least), affordable)
    # The small subtraction keeps rounding from adding a step.
    steps = max(math.ceil(math.log(total / _STRIDE) / math.log(most) - 1e-9), 1)
    growth = max(total ** (1 / steps), min(least, total))
    return round(idle + (last.cells - idle) * growth)


def _affordable_growth(engine: Engine[AnyMesh], seconds: float, remaining: float) -> float:
    """The factor on the number of cells that the remaining time would pay for, with the passes on the way."""
    exponent = engine.time_exponent
    _, most = engine.strategy.growth
    planned = engine.strategy.planned_time * max(remaining, 0.0)
    in_one_pass = (planned / max(seconds, _SHORTEST_PASS)) ** (1 / exponent)
    if in_one_pass <= most:
        return in_one_pass
    # The times of the passes form a geometric series, of which the last term takes this share.
    last_share = 1 - most**-exponent
    return max(most, in_one_pass * last_share ** (1 / exponent))


def _rate(engine: Engine[AnyMesh], history: Sequence[Step], idle: int) -> float:
    """The power of the number of cells as which the gap should go on falling."""
    if len(history) < 2:
        return engine.first_rate
    before, last = history[-2:]
    slowest, fastest = engine.strategy.rates
    # A rate can be measured only between two passes with true gaps, of which the later has more cells.
    if not 0 < last.gap < _NO_GAP or math.isinf(before.upper) or last.cells <= before.cells:
        return min(_USUAL_RATE, fastest)
    resting = min(idle, _MOST_IDLE * before.cells)
    seen = math.log(before.gap / last.gap) / math.log((last.cells - resting) / (before.cells - resting))
    return min(max(_SLOWING * seen, slowest), fastest)
