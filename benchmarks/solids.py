"""Circles, squares and rectangles in three dimensions: the gap that a time allows, and runs set against each other.

The targets run in turn from the shell, on two cores. Each other part runs on one, by the processor's clock.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from logged import Record, run_logged
from measuring import on_one_core
from random_pads import random_pad

import limitanalysis as la
from limitanalysis.domain.swept import Degrees
from limitanalysis.elements.method import bracketed, solid_bounds
from limitanalysis.elements.passes import solve_lower, solve_upper
from limitanalysis.elements.tetrahedra.engine import SOLIDS
from limitanalysis.elements.tetrahedra.stand_in import stress_section, velocity_section
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Result
from limitanalysis.settings import DEFAULT_TIME_LIMIT, Settings
from limitanalysis.studies.best import best_bounds

#: A gap so wide, and a time so short, that a solve makes one pass and no more.
ONE_PASS_GAP = 1.9
ONE_PASS_SECONDS = 1e-3
#: The gap of a solve that gave no bracket: that between 0 and any upper bound.
NO_BRACKET = 2.0
#: The gap at which brackets are set against each other.
COMPARISON_GAP = 0.05
#: Prandtl's capacity of a strip on clay of unit strength.
STRIP_CAPACITY = 2 + math.pi
#: A rectangle 40 widths long may carry this many times what the strip does, thanks to its ends.
END_EFFECT = 1.01


class Bracket(NamedTuple):
    """A range in which a capacity lies."""

    lower: float
    upper: float

    @classmethod
    def of(cls, result: Result) -> "Bracket":
        """The bounds of a result, with 0 and infinity for any that it lacks."""
        lower = 0.0 if result.lower is None else result.lower
        upper = math.inf if result.upper is None else result.upper
        return cls(lower, upper)

    def overlaps(self, other: "Bracket") -> bool:
        """Whether two ranges have a value in common."""
        return max(self.lower, other.lower) <= min(self.upper, other.upper)

    def __str__(self) -> str:
        return f"{self.lower:.4g} to {self.upper:.4g}"


class Target(NamedTuple):
    """A case file, and what its bracket should achieve."""

    path: Path
    gap: float
    seconds: float  #: the time that is allowed on two cores


SQUARE = la.Case({"shape": "square", "width": 1}, {"cohesion": 1})
CIRCLE = SQUARE.with_values(shape="circle")
SAND = {"cohesion": 0, "friction_angle": 30, "unit_weight": 2}
PADS = Path(__file__).parent / "pads"
EXAMPLES = Path(__file__).parents[1] / "examples"
TARGETS = {
    "layers": Target(EXAMPLES / "pad_on_layers.toml", 0.3, 90),
    "sand": Target(PADS / "pad_on_sand.toml", 0.3, 90),
    "pier": Target(PADS / "pier.toml", 0.4, 90),
    "nc": Target(PADS / "square_on_clay.toml", 0.02, 150),
    "ngamma": Target(PADS / "square_on_sand.toml", 0.16, 150),
    "circle": Target(PADS / "circle_under_moment.toml", 0.08, 150),
    "two-axes": Target(PADS / "pad_on_two_axes.toml", 0.35, 180),
    "slope": Target(EXAMPLES / "pad_near_slope.toml", 0.4, 180),
    "layers-long": Target(EXAMPLES / "pad_on_layers.toml", 0.2, 600),
    "sand-long": Target(PADS / "pad_on_sand.toml", 0.2, 600),
}
#: A random pad stops at this gap, since all that is asked is whether it comes under 30 %.
RANDOM_GAP = 0.29
#: The second run of a random pad is one pass in a box that is larger by this factor, and so on another mesh.
OTHER_BOX = 1.4


def by_tetrahedra(case: la.Case, gap: float, core_seconds: float) -> Result:
    """Bracket a case by tetrahedra on one core, whatever its symmetry."""
    return Result(case, tuple(solid_bounds(case, on_one_core(gap, core_seconds))))


def meets_target(name: str, share: float) -> bool:
    """Solve one of the ``TARGETS`` from the shell, in a share of its time, and print its bracket.

    Only a missing bound counts as a failure, since the gap depends on the machine.
    """
    target = TARGETS[name]
    effort = ["--gap", str(target.gap), "--time-limit", str(share * target.seconds)]
    command = [sys.executable, "-m", "limitanalysis", "solve", str(target.path), "--json", *effort]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        result = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if result["gap"] is None:
        print(f"{name}: NO BRACKET after {seconds:.0f} s")
        return False
    history = next(each for each in result["results"] if each["method"] == "bounds")["history"]
    print(
        f"{name}: {Bracket(result['lower'], result['upper'])}; gap {100 * result['gap']:.1f} % of "
        f"{100 * target.gap:g} %; passes end at {[round(step['seconds']) for step in history]} s, and all at "
        f"{seconds:.0f} s of {target.seconds}; {usage.ru_maxrss / 2**20:.1f} GB",
        flush=True,
    )
    return True


def against_cvxpy(_: float) -> bool:
    """Time the project's own solver and cvxpy on the same programs, to the same gap. Returns whether they agree."""
    first = SOLIDS.first_mesh(Problem.of(la.read_case(TARGETS["sand"].path)), "greatest")
    allowance, triangles = 0.01, 32
    agree = True
    for name, make in (("stress", stress_section), ("velocity", velocity_section)):
        section = make(first.box, triangles)
        assert section is not None
        layout = replace(first, section=section, degrees=Degrees(2, 3, cuts=2))
        recipe = (SOLIDS.lower_recipe if name == "stress" else SOLIDS.upper_recipe)(layout, allowance)
        assert recipe.own_gap is not None
        efforts = [replace(each, gap=recipe.own_gap) for each in recipe.efforts]
        values, seconds = [], []
        for each in (recipe, replace(recipe, own_gap=None, efforts=efforts)):
            started = time.process_time()
            bound = (
                solve_lower(layout.stress_domain, each)
                if name == "stress"
                else solve_upper(layout.velocity_domain, each)
            )
            seconds.append(time.process_time() - started)
            values.append(math.nan if bound is None else bound.value * layout.problem.stress)
        agree &= math.isclose(*values, rel_tol=2 * allowance)
        print(f"{name}: {values[0]:.5g} in {seconds[0]:.1f} s, and by cvxpy {values[1]:.5g} in {seconds[1]:.1f} s")
    return agree


def against_axial_symmetry(share: float) -> bool:
    """Solve three circles by tetrahedra and by triangles in axial symmetry. Returns whether the brackets overlap."""
    layers: list[dict[str, Any]] = [
        {"cohesion": 5, "friction_angle": 25, "unit_weight": 18, "thickness": 0.9},
        {"cohesion": 20},
    ]
    embedded = la.Case({"shape": "circle", "width": 1, "embedment": 0.4}, layers, ground={"surcharge": 5})
    core_seconds = 30 * share
    holds = True
    for name, case in (("clay", CIRCLE), ("sand", CIRCLE.with_values(SAND)), ("embedded in layers", embedded)):
        solid = Bracket.of(by_tetrahedra(case, COMPARISON_GAP, core_seconds))
        axial = Bracket.of(best_bounds(case, on_one_core(COMPARISON_GAP, core_seconds)))
        holds &= solid.overlaps(axial)
        print(f"{name}: {solid} by tetrahedra, {axial} by triangles")
    return holds


def towards_the_strip(share: float) -> bool:
    """Check that a rectangle on clay carries at least the strip's 2 + π, and comes down to that as it lengthens."""
    brackets = []
    for length in (2, 8, 40):
        rectangle = SQUARE.with_values(shape="rectangle", length=length)
        brackets.append(Bracket.of(by_tetrahedra(rectangle, COMPARISON_GAP, 60 * share)))
        print(f"length {length}: {brackets[-1]}; the strip bears {STRIP_CAPACITY:.4g}")
    shortest, _, longest = brackets
    return longest.lower <= END_EFFECT * STRIP_CAPACITY and STRIP_CAPACITY <= longest.upper < shortest.upper


def solved_twice(seed: int, threads: int, seconds: float) -> Record:
    """Bracket a random pad within a time, and again in one pass on another mesh."""
    case = random_pad(seed)
    started = time.perf_counter()
    try:
        result = best_bounds(case, Settings(RANDOM_GAP, seconds, threads=threads, sensitivity=False))
    except NotApplicable as error:
        return {"seed": seed, "status": "refused", "reason": str(error)}
    record = {"seed": seed, "status": result.status, "lower": result.lower, "upper": result.upper, "gap": result.gap}
    record["seconds"] = time.perf_counter() - started
    engine = replace(SOLIDS, strategy=replace(SOLIDS.strategy, box=OTHER_BOX))
    other = Result(case, tuple(bracketed(case, on_one_core(ONE_PASS_GAP, ONE_PASS_SECONDS), engine)))
    return record | {"contradicted": not Bracket.of(result).overlaps(Bracket.of(other))}


def random_pads(given: argparse.Namespace) -> bool:
    """Solve random pads of all kinds. Returns whether each that stands has a lower bound, and none is contradicted."""
    run = partial(solved_twice, threads=2 // given.workers, seconds=given.share * DEFAULT_TIME_LIMIT)
    records = run_logged(run, range(given.seed, given.seed + given.count), "seed", given.workers, given.log)
    standing = [each for each in records if each["status"] in ("ok", "failed", "refused")]
    missing = [each["seed"] for each in standing if each.get("lower") is None]
    contradicted = [each["seed"] for each in records if each.get("contradicted")]
    gaps = [NO_BRACKET if each.get("gap") is None else each["gap"] for each in standing]
    print(f"{len(records)} random pads, of which {len(records) - len(standing)} are proved to have no capacity")
    print(f"no lower bound: {missing}; contradicted: {contradicted}")
    print(f"median gap {100 * np.median(gaps):.1f} %, and {np.sum(np.less(gaps, 0.3))} of {len(gaps)} are under 30 %")
    return not (missing or contradicted)


def main() -> None:
    """Run the parts that the command line names, or else all. Exit with 1 on any contradiction or missing bound."""
    others = {"axial": against_axial_symmetry, "strip": towards_the_strip, "cvxpy": against_cvxpy}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*TARGETS, "random", *others])
    parser.add_argument("--share", type=float, default=1.0, help="the share of its time that each part is allowed")
    parser.add_argument("--count", type=int, default=60, help="the number of random pads")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first random pad")
    parser.add_argument("--workers", type=int, choices=(1, 2), default=1, help="2 gives each random pad only one core")
    parser.add_argument("--log", type=Path, default=Path("random_pads.jsonl"), help="where that part resumes from")
    given = parser.parse_args()
    holds = True
    for part in given.parts:
        if part == "random":
            holds &= random_pads(given)
        else:
            holds &= others[part](given.share) if part in others else meets_target(part, given.share)
    sys.exit(not holds)


if __name__ == "__main__":
    main()
