"""The yield acceleration. An earthquake acts both ways, so it is the lesser of two.

The loads are linear in kh, so the accelerations that a case bears form one range. That range need not hold 0, and it
is proved only by a field at each of its ends.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.along import Along, part
from limitanalysis.studies.safety.result import Factor
from limitanalysis.studies.safety.search import Scale

LARGEST_KH = 2.0
_NAME = "yield acceleration"


def shaken(case: Case, kh: float) -> Case:
    """The case under another kh. A given ``kh_structure`` keeps its ratio to kh, or its value if kh was 0.

    A given horizontal force holds the structure's inertia in the case's own earthquake, and no more than that.
    """
    given = case.seismic
    if given.kh_structure is None and case.load.horizontal is not None:
        return case.with_values(kh=kh, kh_structure=kh - float(np.clip(kh, min(given.kh, 0), max(given.kh, 0))))
    if given.kh_structure is None or given.kh == 0:
        return case.with_values(kh=kh)
    return case.with_values(kh=kh, kh_structure=given.kh_structure * kh / given.kh)


class Acceleration:
    """A search in the direction that is likely to be worse. The other is searched only if it proves to be."""

    def __init__(self, case: Case, along: Callable[[str, Scale, Callable[[float], Case], float | None], Along]) -> None:
        scale, kh, still = (
            Scale(0.0, max(LARGEST_KH, abs(case.seismic.kh)), 4.0, 0.15, 0.1),
            case.seismic.kh,
            shaken(case, 0),
        )
        ground = case.profile.ground
        leans = [
            ground[0, 1] - ground[-1, 1],
            still.shear_ratio,
            still.held_load[0],
            still.lever,
            still.held_load[1],
            kh,
            1,
        ]
        first = int(np.sign(next(lean for lean in leans if lean)))

        def towards(sign: int) -> Along:
            return along(
                _NAME, scale, lambda size: shaken(case, sign * size + 0.0), abs(kh) if sign * kh >= 0 else None
            )

        self._searches = {sign: towards(sign) for sign in (first, -first)}
        self._kind = self._searches[first].kind
        loaded = case.load.vertical is not None
        self._symmetric = Problem.of(still, loaded=loaded).is_symmetric
        if self._symmetric or self._kind == "estimate":
            # The papers' methods know one direction only.
            kept = 1 if self._kind == "estimate" or kh >= 0 else -1
            self._searches = {kept: self._searches[kept]}
        self._rests = False
        # The searches keep kv as it is given, and it may help.
        calm = case.seismic.kv and self._kind != "estimate"
        self._calm = along(_NAME, scale, lambda _: still.with_values(kv=0), None) if calm else None

    def run(self, settings: Settings) -> None:
        """Decide the case with no earthquake, and then search."""
        first, *others = self._searches.values()
        still = first.decide(0.0, settings)
        calm = self._calm.decide(0.0, settings) if self._calm and not still.fails else still
        if calm.fails and not still.fails:
            first.search.trials[:] = [calm]
            return
        self._rests = still.stands and calm.stands
        for other in others:
            other.search.trials.insert(0, still)
        if still.fails:
            return
        first.run(part(settings, 0.6 if others else 1.0, settings.gap))
        for other in others:
            end = first.search.standing or first.search.failing
            if end and end.value and not other.decide(end.value, part(settings, 0.3, settings.gap)).stands:
                ceiling = first.search.failing.value if first.search.failing else other.search.scale.most
                other.search.scale = replace(other.search.scale, most=ceiling)
                other.run(settings)
        if others and first.out_of_time and self._governing[1] is first:
            first.run(settings)

    @property
    def _governing(self) -> tuple[int, Along]:
        def size(item: tuple[int, Along]) -> float:
            return item[1].search.failing.value if item[1].search.failing else np.inf

        return min(self._searches.items(), key=size)

    def factor(self) -> Factor:
        """The lesser of the two directions."""
        sign, governing = self._governing
        found, each = governing.factor(), [along.factor() for along in self._searches.values()]
        if found.upper == 0 or self._kind == "estimate":
            return found
        lower = min(factor.lower or 0.0 for factor in each) if self._rests and self._kind == "lower" else None
        found = replace(found, lower=lower, solves=sum(factor.solves for factor in each))
        if self._symmetric or found.upper is None:
            return found
        towards = f"the earthquake towards {'+x' if sign > 0 else '-x'} governs"
        return replace(found, direction=sign, note="; ".join(filter(None, [towards, found.note])))

    def warnings(self, settings: Settings, known: tuple[str, ...]) -> list[str]:
        """Those of the governing direction, and whether an end is missing."""
        found, factor = self._governing[1].warnings(settings, known), self.factor()
        if self._kind == "lower" and factor.lower is None:
            found.append(f"The {_NAME} has no lower bound: with no earthquake, the case is not proved to stand.")
        elif factor.lower is not None and factor.lower < (self._governing[1].factor().lower or 0.0):
            found.append(f"The {_NAME} was not narrowed to the gap in the other direction. Allow more time.")
        return found
