"""The block engine: a fan optimised with the joint forces and with finite differences, and one solve's growth."""

import math
import tracemalloc
from dataclasses import dataclass
from time import perf_counter as clock

import numpy as np
from shapely import Polygon

import limitanalysis as la
from geometry.plane import Floats
from limitanalysis.cone.solver import solve
from limitanalysis.mechanisms.bound import layout_of
from limitanalysis.mechanisms.descent import descend
from limitanalysis.mechanisms.families.fan import Fan
from limitanalysis.mechanisms.optimise import Search
from limitanalysis.mechanisms.program import Assembly
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings

SAND = la.Case({"width": 2}, {"friction_angle": 30, "unit_weight": 1}, seismic={"kh": 0.1})
TOLERANCE, STEPS = 3e-5, 200


@dataclass
class Rebuilt:
    """The slow way: a new cvxpy problem for the value, and one more for each parameter's difference."""

    search: Search
    point: Floats

    def __post_init__(self) -> None:
        problem = self.search.problem
        try:
            solution = solve(Assembly(layout_of(self.search.shape(self.point), problem), problem).program)
            self.value = math.log(solution.value) if solution.found else math.inf
        except la.InputError:
            self.value = math.inf

    def gradient(self) -> Floats:
        """Forward differences."""
        free = self.search.family.high > self.search.family.low
        moved = [Rebuilt(self.search, self.point + step).value for step in 1e-5 * np.eye(len(free))[free]]
        gradient = np.zeros(len(free))
        gradient[free] = (np.array(moved) - self.value) / 1e-5
        return gradient


def optimising() -> None:
    """The same optimiser, start and tolerance for both, with all 27 parameters of 14 blocks free."""
    problem = Problem.of(SAND)
    fan = Fan(problem, (1,), 12)
    family, start = fan.free(fan.seeds()[0])
    times: list[float] = []
    search = Search(problem, family, Settings(time_limit=3600, progress=lambda _: times.append(clock())))
    point = (start - family.low) / np.maximum(family.high - family.low, 1e-9)
    started = clock()
    value = math.exp(descend(lambda at: Rebuilt(search, at), point, TOLERANCE, STEPS)[1])
    slow, started = clock() - started, clock()
    search.run([start], tolerance=TOLERANCE, steps=STEPS)
    whole = clock() - started
    print(f"14 blocks, by finite differences: Nγ = {value * problem.stress:.4f} in {slow:.2f} s")
    factor = search.value * problem.stress
    print(f"by the joint forces: Nγ = {factor:.4f} in {whole:.2f} s, {slow / whole:.0f} times faster")
    for moment, (load, _) in zip(times, search.records, strict=True):
        if load <= value:
            print(f"  and to the same result in {moment - started:.2f} s, {slow / (moment - started):.0f} times faster")
            break


def one_solve(count: int) -> tuple[float, float]:
    """Seconds and Python's peak memory in MB for Prandtl's mechanism with so many blocks, from shapes to bound."""
    first = la.wedge((-1, 0), (1, 0), 60, 60)
    line = la.log_spiral((1, 0), first.exterior.coords[1], 90, 30)
    blocks = [first, *la.fan_blocks((1, 0), line, count - 2), Polygon([(1, 0), line.end, (2 * line.end[0] - 1, 0)])]
    seconds = []
    for _ in range(3):
        started = clock()
        la.upper_bound(SAND, la.Mechanism(blocks))
        seconds.append(clock() - started)
    tracemalloc.start()
    la.upper_bound(SAND, la.Mechanism(blocks))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return min(seconds), peak


def main() -> None:
    """Print both measurements."""
    sizes = {count: one_solve(count) for count in (14, 140, 1400)}
    for count, (seconds, memory) in sizes.items():
        before = sizes.get(count // 10)
        growth = f" (× {seconds / before[0]:.1f} and × {memory / before[1]:.1f})" if before else ""
        print(f"one solve of {count} blocks: {seconds:.3f} s, {memory:.1f} MB{growth}")
    optimising()


if __name__ == "__main__":
    main()
