"""Different runs set against each other: no lower bound may lie above an upper bound of the same or stronger ground.

    python benchmarks/campaign.py [hard|sections] [FIRST LAST]

A case of hard ground is solved to a gap of 5 % on one core. A surveyed section, and the relatives of both, are solved
to 20 %: the same ground with a layer split, mirrored, scaled and in other units, often in a far larger box; stronger
ground; and no earthquake.
"""

import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from hard_ground import Dice, hard_case, random_section
from relatives import mirrored, on_bedrock, scaled, split, strengthened

import limitanalysis as la
from limitanalysis.elements.method import bounds
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import shaking_of
from limitanalysis.settings import Settings, available_cores

GAP, RELATIVES_GAP = 0.05, 0.2
#: The default's 60 s on two cores are worth about this many of one.
TIME_LIMIT = 100.0
KINDS: dict[str, tuple[Callable[[int], la.Case], int, int]] = {
    "hard": (hard_case, 10_000, 10_500),
    "sections": (random_section, 10_000, 10_300),
}


class Relative(NamedTuple):
    """A case whose ground is no weaker."""

    name: str
    case: la.Case
    same: bool = False
    pressures: float = 1.0  #: over those of the first case
    box: float = 1.0


def relatives(case: la.Case, seed: int) -> Iterator[Relative]:
    """Those of one case."""
    dice, width = Dice(seed + 10**6), case.given_footing.width
    same, pressures = scaled(mirrored(split(case, dice.spread(0.5, 6) * width)), 10.0, "US" if seed % 2 else "SI")
    yield Relative("the same ground", same, True, pressures, 9.0 if dice.happens(0.4) else 1.0)
    if not (case.seismic.kh or case.profile.floor is not None) and dice.happens(0.5):
        yield Relative("bedrock added", on_bedrock(case, dice.spread(0.5, 8) * width))
    else:
        stronger = strengthened(case, int(dice.random.integers(len(case.soil))))
        # The default extent follows the soil, and ground that is shaken more widely is not the stronger.
        if shaking_of(stronger).boxes == shaking_of(case).boxes:
            yield Relative("a soil strengthened", stronger)
    if case.seismic.kh and Problem.of(case.with_values(kh=0)).is_symmetric:
        yield Relative("no earthquake", case.with_values(kh=0))


class _ProcessorTime(Settings):
    """With a clock that other work on the machine does not advance."""

    @property
    def elapsed(self) -> float:
        return time.process_time() - self.started


def _solve(case: la.Case, gap: float, box: float = 1.0) -> la.Result:
    settings = _ProcessorTime(
        gap, TIME_LIMIT / (1 if gap == GAP else 5), None, 1, time.process_time(), sensitivity=False
    )
    return la.Result(case, tuple(bounds(case, settings, Strategy(box=box))))


def _contradicts(weak: la.Result, strong: la.Result, ratio: float) -> bool:
    """Whether the stronger ground, with pressures ``ratio`` times as large, fails where the other stands."""
    too_heavy = strong.upper is not None and (weak.lower or 0.0) * ratio > strong.upper * (1 + 1e-9)
    borne = weak.least[1]
    return too_heavy or (borne is not None and strong.least[0] > borne * ratio * (1 + 1e-9) + 1e-9)


def family(kind: str, seed: int) -> tuple[list[str], float, str]:
    """What happened in one family, the processor's seconds for its first case, and a line about that case."""
    found, seconds, line = [], 0.0, ""
    try:
        case, started = KINDS[kind][0](seed), time.process_time()
        gap = GAP if kind == "hard" else RELATIVES_GAP
        first = _solve(case, gap)
        seconds, line = time.process_time() - started, f"{first.status}, {first.lower} to {first.upper}"
        found += [first.status, "reached the gap" if first.gap is not None and first.gap <= gap else "MISSED THE GAP"]
        for each in relatives(case, seed):
            other = _solve(each.case, RELATIVES_GAP, each.box)
            wrong = _contradicts(first, other, each.pressures)
            wrong = wrong or (each.same and _contradicts(other, first, 1 / each.pressures))
            found.append(f"CONTRADICTED by {each.name}" if wrong else each.name)
            found += [f"FAILED: {each.name}"] * (other.status == "failed")
            line += f"; {each.name}: {other.status}, {other.lower} to {other.upper}" * wrong
    except Exception:
        found.append("CRASHED")
        line += traceback.format_exc()
    return found, seconds, line


def is_fault(event: str) -> bool:
    """Whether an event of a family is a contradiction, a crash, a failure or a missed gap."""
    return event == "failed" or event[:4].isupper()


def main(kind: str, first: int, last: int, workers: int) -> None:
    """Print each family with a fault, then the counts."""
    counts: Counter[str] = Counter()
    times = []
    with ProcessPoolExecutor(workers) as pool:
        for seed, (found, seconds, line) in enumerate(pool.map(partial(family, kind), range(first, last)), first):
            counts.update(found)
            times.append(seconds)
            if any(map(is_fault, found)) or seconds > 15:
                print(f"{kind} {seed}: {list(filter(is_fault, found))} in {seconds:.0f} s: {line}", flush=True)
    print(f"{last - first} families of {kind}: {dict(sorted(counts.items()))}")
    print("seconds: median {:.1f}, 95th percentile {:.1f}, most {:.1f}".format(*np.percentile(times, [50, 95, 100])))


if __name__ == "__main__":
    for name in sys.argv[1:2] or KINDS:
        start, end, cores = (*map(int, sys.argv[2:]), *(*KINDS[name][1:], available_cores())[len(sys.argv[2:]) :])
        main(name, start, end, cores)
