"""Circles, squares and rectangles in three dimensions: the gap that a time allows, and runs set against each other.

The targets run in turn, on two cores. Each other part runs on one, by the processor's clock.
"""

import argparse
import io
import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from circle import peak_memory

import limitanalysis as la
from limitanalysis.elements.solid.method import bounds
from limitanalysis.errors import NotApplicable
from limitanalysis.results.result import Result
from limitanalysis.settings import Settings, available_cores
from limitanalysis.studies.best import best_bounds

SQUARE = la.Case({"shape": "square", "width": 1}, {"cohesion": 1})
CIRCLE = SQUARE.with_values(shape="circle")
SAND = {"cohesion": 0, "friction_angle": 30, "unit_weight": 2}
#: The case, the gap, the seconds allowed, and a range that the bracket must overlap.
TARGETS = {
    "square": (SQUARE, 0.04, 150, (5.654, 5.878)),
    "sand": (SQUARE.with_values(SAND), 0.25, 300, (11.3, 16.4)),
    "circle": (CIRCLE.with_values(vertical=1, horizontal=0.15, moment=0.2), 0.1, 300, (0, 3.233)),
    "tank": (la.read_case(Path(__file__).parents[1] / "examples" / "tank_on_clay.toml"), 0.1, 300, (0, 165.7)),
}


class CoreSeconds(Settings):
    """Settings whose time is that of the processor."""

    @property
    def elapsed(self) -> float:
        """Core-seconds since the start."""
        return time.process_time() - self.started


def effort(gap: float, seconds: float) -> Settings:
    """From now."""
    return CoreSeconds(gap, seconds, threads=1, started=time.process_time(), sensitivity=False)


def solid(case: la.Case, gap: float, seconds: float) -> Result:
    """The bracket by tetrahedra, whatever the case's symmetry."""
    return Result(case, tuple(bounds(case, effort(gap, seconds))))


def ends(result: Result) -> tuple[float, float]:
    """Its two bounds."""
    return result.lower or 0.0, math.inf if result.upper is None else result.upper


def overlap(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Whether two ranges have a value in common."""
    return max(first[0], second[0]) <= min(first[1], second[1])


def target(name: str, share: float) -> bool:
    """One row of the table, as ``solve`` finds it. Only a contradiction fails: the gap depends on the machine."""
    case, gap, seconds, known = TARGETS[name]
    started = time.perf_counter()
    result = la.solve(case, gap=gap, time_limit=share * seconds)
    for step in result.answer("bounds").details["history"]:
        print(f"    {step['seconds']:6.1f} s {step['tetrahedra']:5} tetrahedra  {step['lower']} to {step['upper']}")
    print(f"    peak memory {peak_memory()}")
    (lower, upper), holds = ends(result), result.status == "ok" and overlap(ends(result), known)
    print(
        f"{name}: {lower:.4g} to {upper:.4g} ({result.answer().method}) {'overlaps' if holds else 'MISSES'} {known}; "
        f"gap {100 * (result.gap or 2):.1f} % of {100 * gap:g} %; {time.perf_counter() - started:.0f} s of {seconds}"
    )
    return holds


def against_axial_symmetry(share: float) -> bool:
    """The same circles by tetrahedra and by triangles."""
    layers: list[dict[str, Any]] = [
        {"cohesion": 5, "friction_angle": 25, "unit_weight": 18, "thickness": 0.9},
        {"cohesion": 20},
    ]
    embedded = la.Case({"shape": "circle", "width": 1, "embedment": 0.4}, layers, ground={"surcharge": 5})
    holds = True
    for name, case in (("clay", CIRCLE), ("sand", CIRCLE.with_values(SAND)), ("embedded in layers", embedded)):
        found, axial = ends(solid(case, 0.05, 30 * share)), ends(best_bounds(case, effort(0.05, 30 * share)))
        holds &= overlap(found, axial)
        print("{}: {:.4g} to {:.4g} by tetrahedra, {:.4g} to {:.4g} by triangles".format(name, *found, *axial))
    return holds


def towards_the_strip(share: float) -> bool:
    """A rectangle on clay bears at least the strip's 2 + π, and less more as it lengthens."""
    uppers = []
    for length in (2, 8, 40):
        lower, upper = ends(solid(SQUARE.with_values(shape="rectangle", length=length), 0.05, 60 * share))
        uppers.append(upper)
        print(f"length {length}: {lower:.4g} to {upper:.4g}; the strip bears {2 + math.pi:.4g}")
    return lower <= 1.01 * (2 + math.pi) and 2 + math.pi <= uppers[-1] < uppers[0]


def random_solid(seed: int) -> la.Case:
    """Any footing that the tetrahedra take, on any ground, under any load."""
    random = np.random.default_rng(seed)

    def sometimes(chance: float, low: float, high: float) -> float:
        return round(random.uniform(low, high), 2) * (random.random() < chance)

    width, soils = round(random.uniform(1, 6), 1), list[dict[str, Any]]()
    for _ in range(random.choice([1, 1, 2, 3])):
        friction = sometimes(0.5, 15, 40)
        soil = {"friction_angle": friction, "cohesion": sometimes(0.5, 1, 20) if friction else sometimes(1, 15, 120)}
        soil |= {"cohesion_gradient": sometimes(0.2, 0, 5), "unit_weight": sometimes(1, 15, 21)}
        soils.append(soil | {"tension_cutoff": random.random() < 0.3, "thickness": width * sometimes(1, 0.2, 1.2)})
    del soils[-1]["thickness"]
    shape, embedment = ("circle", "square", "rectangle")[seed % 3], width * sometimes(0.4, 0.1, 0.8)
    footing = {"shape": shape, "width": width, "embedment": embedment, "rotation": random.random() < 0.9}
    footing |= {"roughness": random.choice([1, 1, 0.6, 0])}
    footing |= {"length": width * sometimes(1, 0.4, 3)} if shape == "rectangle" else {}
    ground = {"surcharge": sometimes(0.3, 2, 40), "water_depth": width * sometimes(0.4, -0.3, 1.5) or None}
    ground |= {"bedrock_depth": embedment + width * sometimes(1, 0.3, 4) if random.random() < 0.3 else None}
    vertical = 40 * width**2
    load = {"horizontal": vertical * sometimes(0.5, -0.2, 0.2), "moment": vertical * width * sometimes(0.5, -0.2, 0.2)}
    held = {"vertical": vertical, "hold": [name for name in load if random.random() < 0.25]}
    return la.Case(footing, soils, ground=ground, seismic={"kh": sometimes(0.35, -0.2, 0.2)}, load=load | held)


def random_solids(first: int, count: int) -> bool:
    """One pass of each. No shear, moment or earthquake may raise a lower bound above the upper bound without them."""
    wrong = 0
    for seed in range(first, first + count):
        case, started = random_solid(seed), time.process_time()
        try:
            result = solid(case, 1.9, 1e-3)
        except NotApplicable as error:
            print(f"seed {seed}: refused: {error}")
            continue
        central = case.with_values(horizontal=0, moment=0, kh=0)
        ceiling = ends(best_bounds(central, effort(1.9, 1e-3)) if central != case else result)[1]
        lower, upper = ends(result)
        sound = result.status != "failed" and math.isfinite(upper) and lower <= ceiling
        wrong += not sound
        print(
            f"seed {seed}: {case.given_footing.shape}, {result.status}, {lower:.4g} to {upper:.4g}, central at most "
            f"{ceiling:.4g}; {time.process_time() - started:.0f} s{'' if sound else '  WRONG'}"
        )
    print(f"{count} random solids: {wrong} wrong")
    return not wrong


def run(part: str, given: argparse.Namespace) -> tuple[bool, str]:
    """Whether one part holds, and what it has to say."""
    solid(CIRCLE, 1.9, 1e-3)  # so that no import is timed
    with redirect_stdout(io.StringIO()) as said:
        if part == "random":
            holds = random_solids(given.seed, given.count)
        elif part in TARGETS:
            holds = target(part, given.share)
        else:
            holds = {"axial": against_axial_symmetry, "strip": towards_the_strip}[part](given.share)
    return holds, said.getvalue()


def main() -> None:
    """Exit with 1 on any contradiction."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*TARGETS, "random", "axial", "strip"])
    parser.add_argument("--share", type=float, default=1.0, help="of the time that each part is allowed")
    parser.add_argument("--count", type=int, default=60, help="of random solids")
    parser.add_argument("--seed", type=int, default=0, help="of the first")
    given, holds = parser.parse_args(), True
    for workers, timed in ((1, True), (min(available_cores(), 2), False)):
        with ProcessPoolExecutor(workers, max_tasks_per_child=1) as pool:
            parts = [part for part in given.parts if (part in TARGETS) == timed]
            for held, said in pool.map(partial(run, given=given), parts):
                print(said, end="", flush=True)
                holds &= held
    sys.exit(not holds)


if __name__ == "__main__":
    main()
