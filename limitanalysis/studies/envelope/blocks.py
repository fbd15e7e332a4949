"""Quick searches for fans and spirals, for the many neighbouring loads of a diagram.

Methods ``fan`` and ``spiral`` start from nothing and polish the last digit. Here each kind of shape starts from its
best shapes for the nearest loads so far, and only the most promising kinds are improved, roughly.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from geometry.plane import Floats
from limitanalysis.mechanisms.families.best import fall
from limitanalysis.mechanisms.families.fan import Fan
from limitanalysis.mechanisms.families.spiral import behind, spirals
from limitanalysis.mechanisms.optimise import Family, Search
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings

_COARSE, _FINE = 6, 30
#: So many kinds of shape are improved for each load, unless they start more than this many times above the best.
_IMPROVED, _HOPELESS = 2, 1.5

#: A method, the side to which the soil moves, and whether the slip line starts behind the footing.
Kind = tuple[str, int, bool]


class QuickShapes:
    """Searches that remember their results."""

    def __init__(self) -> None:
        self._found: dict[Kind, list[tuple[Floats, Floats]]] = defaultdict(list)

    def answers(self, problem: Problem, methods: Sequence[str], settings: Settings) -> Iterator[Answer]:
        """The verified bounds of the best shapes for the problem's load."""
        load, searches = problem.load / np.linalg.norm(problem.load), {}

        def search(family: Family, method: str) -> Search:
            return Search(problem, family, settings, method)

        for kind, family, seeds in self._kinds(problem, methods):
            nearest = sorted(self._found[kind], key=lambda pair: -pair[0] @ load)[:2]
            first = [shape for _, shape in nearest] + seeds[:: 3 if nearest else 1]
            searches[kind] = search(family, kind[0]).run(first, starts=0)
        ranked = sorted((kind for kind in searches if searches[kind].records), key=lambda kind: searches[kind].value)
        for kind in ranked[:_IMPROVED]:
            rough, (method, side, _) = searches[kind], kind
            if rough.value > _HOPELESS * searches[ranked[0]].value:
                break
            if rough.value > 0:
                rough.run([rough.parameters], tolerance=3e-3, steps=12)
            self._found[kind].append((load, rough.parameters))
            if method == "fan" and rough.value > 0:
                fine = search(Fan(problem, (side,), _FINE).smooth(), method)
                rough = min(rough, fine.run([rough.parameters], starts=0), key=lambda each: each.value)
            if answer := rough.answer(method):
                yield answer

    def _kinds(self, problem: Problem, methods: Sequence[str]) -> Iterator[tuple[Kind, Family, list[Floats]]]:
        for side in (1, -1):
            if "fan" in methods:
                fan = Fan(problem, (side,), _COARSE)
                yield ("fan", side, False), fan.smooth(), fan.seeds()
            if "spiral" in methods:
                # Under an eccentric load the line may start at the back of the effective width.
                start = min(max(-2 * side * problem.load[2], 0.0), 0.98)
                sizes = math.log10(1 - start) + np.array([0.1, -0.2, 0.5])
                seeds = [np.array([start, angle, size]) for size in sizes for angle in (30, 55)]
                yield ("spiral", side, False), spirals(problem, side, (0.0, 0.99)), seeds
            if "spiral" in methods and (problem.is_embedded or fall(problem, side) > 0):
                seeds = [np.array([back, angle, 0.6]) for back in (-0.01, -1.0) for angle in (20, 45)]
                yield ("spiral", side, True), spirals(problem, side, behind(problem)), seeds
