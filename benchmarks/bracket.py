"""The gap that 10 s and 60 s buy on two cores, and how time and memory grow with the triangles."""

import multiprocessing
import resource
import sys
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import limitanalysis as la
from limitanalysis.elements.method import bounds
from limitanalysis.elements.strategy import Strategy
from limitanalysis.settings import Settings

EXAMPLES = Path(__file__).parent.parent / "examples"
#: The text of each case file, and the gap to which it is timed against the first release.
CASES = {
    "Nγ at 25°": ("footing.width = 2\nsoil = { friction_angle = 25, unit_weight = 18 }", 0.01),
    "Nγ at 35°": ("footing.width = 2\nsoil = { friction_angle = 35, unit_weight = 18 }", 0.01),
    "sand near a slope": (
        "footing.width = 2\nsoil = { friction_angle = 35, unit_weight = 18 }\nseismic.kh = 0.15\n"
        "ground = { slope_angle = 15, slope_height = 5, setback = 1.5 }",
        0.015,
    ),
    "embedded, eccentric": (
        "footing = { width = 2, embedment = 1 }\nsoil = { cohesion = 12, friction_angle = 28, unit_weight = 18 }\n"
        "load = { inclination = 10, eccentricity = 0.25 }",
        0.005,
    ),
    "footing_near_slope": ((EXAMPLES / "footing_near_slope.toml").read_text(encoding="utf-8"), 0.002),
    "layered_abutment": ((EXAMPLES / "layered_abutment.toml").read_text(encoding="utf-8"), 0.002),
}


def _megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _run(name: str, limit: float, most: int) -> tuple[float, float, int, float]:
    la.solve(la.Case({"width": 2}, {"cohesion": 1}), gap=1.0)  # so that the imports are not counted
    case, before, started = la.Case(**tomllib.loads(CASES[name][0])), _megabytes(), time.perf_counter()
    result = la.Result(case, tuple(bounds(case, Settings(1e-6, limit), Strategy(most_triangles=most))))
    triangles = result.answer().details["history"][-1]["triangles"]
    return time.perf_counter() - started, result.gap or 2.0, triangles, _megabytes() - before


def run(name: str, limit: float, most: int = Strategy.most_triangles) -> tuple[float, float, int, float]:
    """Seconds, the gap, the triangles and the megabytes that were added, in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, gap, triangles, memory = found = pool.submit(_run, name, limit, most).result()
    print(f"{name:20} {seconds:6.1f} s, {100 * gap:.2g} %, {triangles} triangles, {memory:.0f} MB", flush=True)
    return found


def budgets() -> None:
    """The smallest gap in 10 s and in 60 s."""
    for name in CASES:
        for limit in (10, 60):
            run(name, limit)


def growth() -> None:
    """All passes up to a mesh of some size, and up to ten times that."""
    few, many = (run("Nγ at 35°", 600, most) for most in (400, 4000))
    seconds, _, triangles, memory = (large / small for large, small in zip(many, few, strict=True))
    print(f"{triangles:.1f} times the triangles: {seconds:.1f} times the time, {memory:.1f} times the memory")


if __name__ == "__main__":
    for part in (budgets, growth):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part.__doc__, flush=True)
            part()
