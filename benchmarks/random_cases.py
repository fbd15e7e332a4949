"""Robustness: seeded random cases over every key of a strip, each solved by the default method and by mechanisms."""

import sys
import time
from collections import Counter
from typing import Any

import numpy as np

import limitanalysis as la


def random_case(seed: int) -> la.Case:
    """An ordinary case: one to three layers of sand, clay or soil with both, and each other key now and then."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 2)

    def sometimes(chance: float, **ranges: tuple[float, float]) -> dict[str, Any]:
        return {key: between(*span) for key, span in ranges.items()} if random.random() < chance else {}

    width = between(1, 5)
    footing = {"width": width, "rotation": random.random() < 0.7} | sometimes(0.4, embedment=(0.1, width))
    footing |= {"roughness": [1.0, 1.0, 0.0, between(0.3, 1)][random.choice(4, p=[0.3, 0.3, 0.1, 0.3])]}
    soil = []
    for _ in range(random.choice([1, 2, 3], p=[0.5, 0.35, 0.15])):
        sand = {"friction_angle": between(26, 42)}
        clay = {"cohesion": between(25, 150)} | sometimes(0.5, cohesion_gradient=(0.5, 6))
        both = {"cohesion": between(2, 30), "friction_angle": between(15, 36)}
        weight = between(16, 20)
        layer = {"unit_weight": weight, "saturated_unit_weight": weight + 2, "thickness": between(0.4, 2 * width)}
        soil.append([sand, clay, both][random.integers(3)] | layer | {"tension_cutoff": random.random() < 0.25})
    del soil[-1]["thickness"]
    ground = sometimes(0.5, slope_angle=(5, 35), slope_height=(1, 10))
    if ground:
        ground |= sometimes(0.75, setback=(0, 3 * width))
        if random.random() < 0.15:
            del ground["slope_height"]
    ground |= sometimes(0.3, surcharge=(2, 30)) | sometimes(0.35, water_depth=(-0.5, 3 * width))
    ground |= sometimes(0.35, bedrock_depth=(1.3 * width, 6 * width))
    seismic = sometimes(0.65, kh=(0.02, 0.3)) | sometimes(0.3, kv=(-0.1, 0.15)) | sometimes(0.2, kh_structure=(0, 0.3))
    load = sometimes(0.3, inclination=(-10, 12)) | sometimes(0.35, eccentricity=(-width / 4, width / 4))
    return la.Case(footing, soil, ground=ground, seismic=seismic, load=load, title=f"seed {seed}")


def main(first: int = 0, last: int = 40) -> None:
    """Print each case that misses the gap or whose bounds cross, then the counts."""
    counts: Counter[str] = Counter()
    seconds = []
    for seed in range(first, last):
        case, started = random_case(seed), time.perf_counter()
        result = la.solve(case, gap=0.05)
        seconds.append(time.perf_counter() - started)
        reached = result.gap is not None and result.gap <= 0.05
        others = la.solve(case, ["fan", "spiral"], time_limit=1).results
        others += la.solve(case, "improve", time_limit=3).results if seed % 5 == 0 else ()
        uppers = [answer.capacity for answer in others]
        crossed = any((result.lower or 0) > upper for upper in uppers if upper is not None)
        counts.update([result.status] + ["reached the gap"] * reached + ["crossed"] * crossed)
        if crossed or not reached:
            print(f"seed {seed}: {result.status}, {result.lower} to {result.upper}; mechanisms {uppers}", flush=True)
    print(f"{last - first} random cases: {dict(counts)}; lower above an upper bound: {counts['crossed']}")
    print("seconds: median {:.1f}, 95th percentile {:.1f}, most {:.1f}".format(*np.percentile(seconds, [50, 95, 100])))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
