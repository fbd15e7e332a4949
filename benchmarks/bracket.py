"""Time to a verified gap, against plainer strategies of the same code; what a minute buys; and growth with size."""

import multiprocessing
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import limitanalysis as la
from limitanalysis.cone.solver import Effort
from limitanalysis.elements.method import bounds
from limitanalysis.elements.strategy import Strategy
from limitanalysis.settings import Settings

EXAMPLES = Path(__file__).parent.parent / "examples"
CASES = {
    "clay": (la.Case({"width": 2}, {"cohesion": 1}), 0.01),
    "Nγ at 30°": (la.Case({"width": 2}, {"friction_angle": 30, "unit_weight": 1}), 0.02),
    "footing_near_slope": (la.read_case(EXAMPLES / "footing_near_slope.toml"), 0.03),
    "layered_abutment": (la.read_case(EXAMPLES / "layered_abutment.toml"), 0.03),
}
DEFAULT = Strategy()
#: Cubic velocity and quadratic stress, five rings, triangles that keep their shape, and the solver's own settings.
PLAIN = Strategy(
    velocity_degree=3,
    stress_cuts=1,
    rings=5,
    stretched=False,
    growth=(1.5, 1.5),
    effort=Effort(),
    loose=False,
    most_triangles=30_000,
)
LOWEST_ORDER = replace(PLAIN, velocity_degree=2, stress_degree=1, adaptive=False, most_triangles=200_000)


def run(case: la.Case, strategy: Strategy, gap: float, limit: float, threads: int = 2) -> tuple[float, float, int]:
    """Seconds, the gap that was reached, and the triangles of the last mesh."""
    started = time.perf_counter()
    result = la.Result(case, tuple(bounds(case, Settings(gap, limit, threads=threads), strategy)))
    return time.perf_counter() - started, result.gap or 2.0, result.answer().details["history"][-1]["triangles"]


def _line(seconds: float, gap: float, triangles: int) -> str:
    return f"{seconds:6.1f} s, {100 * gap:.3g} %, {triangles} triangles"


def speed() -> None:
    """The default on two cores, beside the plain strategy on one."""
    run(CASES["clay"][0], DEFAULT, 1.0, 60)  # so that neither pays for the imports
    ratios = []
    for name, (case, gap) in CASES.items():
        fast, plain = run(case, DEFAULT, gap, 600), run(case, PLAIN, gap, 600, threads=1)
        ratios.append(plain[0] / fast[0])
        print(f"{name:20} default {_line(*fast)}; plain {_line(*plain)}; {ratios[-1]:.1f} times", flush=True)
        if name.startswith("Nγ"):
            uniform = run(case, LOWEST_ORDER, gap, 15 * fast[0], threads=1)
            verdict = f"{uniform[0] / fast[0]:.0f} times" if uniform[1] <= gap else "not reached in 15 times the time"
            print(f"{'':20} lowest order, uniform {_line(*uniform)}; {verdict}", flush=True)
    print(f"geometric mean: {statistics.geometric_mean(ratios):.1f} times faster than plain")


def _with_memory(name: str, strategy: Strategy, limit: float) -> tuple[float, float, int, float]:
    import resource

    run(CASES["clay"][0], DEFAULT, 1.0, 60)
    figures = run(CASES[name][0], strategy, 1e-6, limit)
    return *figures, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _report(name: str, strategy: Strategy, limit: float) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, gap, triangles, memory = pool.submit(_with_memory, name, strategy, limit).result()
    print(f"{name:20} {_line(seconds, gap, triangles)}, {memory:.0f} MB", flush=True)


def minute() -> None:
    """The smallest gap in 60 s, each in a process of its own."""
    for name in CASES:
        _report(name, DEFAULT, 60)


def growth() -> None:
    """All passes up to a mesh of some size, and up to ten times that."""
    for most in (400, 4000):
        _report("Nγ at 30°", replace(DEFAULT, most_triangles=most), 600)


def main(*parts: str) -> None:
    """Run the named parts, or all."""
    # A child inherits its parent's peak memory, so the parts that report it come first.
    for part in (minute, growth, speed):
        if part.__name__ in parts or not parts:
            print(part.__doc__)
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
