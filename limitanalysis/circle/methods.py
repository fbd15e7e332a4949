"""Methods ``circle-families`` and ``circle-field``."""

import math
from dataclasses import replace

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.circle import field_search, region
from limitanalysis.circle.balance import Paths
from limitanalysis.circle.bounds import factor, ground_fields, ground_members, inertia_warning, members
from limitanalysis.circle.catalogue import FOOTING_ALONE, OVERTURNING
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.collapse import Collapse
from limitanalysis.circle.family_search import FamilySearch, Member, verify
from limitanalysis.circle.space import Flow
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD
from limitanalysis.results.result import Answer, Status
from limitanalysis.settings import Settings


def families(case: Case, settings: Settings) -> list[Answer]:
    """The least upper bound among the fields of Salençon, Chatzigogos and Pecker."""
    problem = _Problem(case, "circle-families")
    # The best mechanism of soil without a cut-off is tried too, so that a cut-off can never raise the bound.
    for clay in dict.fromkeys([problem.clay.without_cutoff(), problem.clay]):
        problem.search(FamilySearch(clay))
    return [problem.answer()]


def field(case: Case, settings: Settings) -> list[Answer]:
    """The least upper bound among free fields, on ever finer meshes until the last or the time limit."""
    problem = _Problem(case, "circle-field")
    clay = problem.clay
    problem.search(FamilySearch(clay, FOOTING_ALONE))
    if problem.answer().capacity != 0:
        settings.report("circle-field: the ground by itself")
        problem.found += ground_fields(clay, case.seismic.kh, settings)
    answer, series, done = problem.answer(), field_search.stages(clay, problem.path), 0
    if answer.capacity == 0:
        return [answer]
    settings.report(f"circle-field: mesh 1 of {len(series)}")
    for done, found in enumerate(field_search.flows(clay, problem.path, series, settings), 1):
        problem.found += [Collapse(*found, clay)] if found else []
        answer = problem.answer()
        if answer.capacity == 0:
            return [answer]
        if answer.capacity is not None and done < len(series):
            settings.report(f"circle-field: at most {answer.capacity:.5g} kPa; mesh {done + 1} of {len(series)}")
    late = f"circle-field stopped at the time limit after {done} of {len(series)} meshes: more time lowers its bound."
    return [replace(answer, warnings=answer.warnings + (late,) * (done < len(series)))]


class _Problem:
    """A case's load path, the verified mechanisms found so far, and what they prove."""

    def __init__(self, case: Case, method: str) -> None:
        self.method, self.clay, self._kh = method, Clay.of(case), case.seismic.kh
        self._arm = case.load.eccentricity / self.clay.radius * self.clay.rotation
        start, direction = np.array([-self.clay.uplift, 0, 0]), np.array([1, case.shear_ratio, self._arm])
        self.path, self._ground = Paths.on_footing(start, direction, self._kh), Paths.on_ground(self._kh)
        self._back = replace(self.path, directions=-self.path.directions)
        self.found: list[Collapse] = []

    def search(self, search: FamilySearch) -> None:
        """Add the families' best mechanisms for the ground alone, and for the greatest and the least load."""
        self.found += ground_members(search, self._kh, self.clay)
        for path in [self.path, self._back] if self.clay.uplift else [self.path]:
            self.found += members(search, path, self.clay)

    def _least(self, path: Paths) -> tuple[float, Collapse | None]:
        factors = [factor(collapse, path) for collapse in self.found]
        return (min(factors), self.found[int(np.argmin(factors))]) if factors else (math.inf, None)

    def answer(self) -> Answer:
        """The status and the least bound."""
        clay = self.clay
        if clay.sheds_surcharge(self._kh):
            return self._answer(0.0, "ground_unstable", None, "the surcharge slides under this seismic.kh.")
        margin, collapse = self._least(self._ground)
        if collapse and margin < 1:
            return self._answer(0.0, "ground_unstable", collapse, "collapses with no load on the footing.")
        if abs(self._arm) >= 1:
            (tipping,) = verify([Member(OVERTURNING, (1.0,), mirrored=self._arm < 0)], clay).items()
            reason = "governs at any load: load.eccentricity is half the width or more."
            return self._answer(0.0, "no_capacity", Collapse(*tipping, clay), reason)
        greatest, collapse = self._least(self.path)
        if collapse is None or math.isinf(greatest):
            return self._answer(None, "failed", None, "no field passed the check of its balance.")
        # Standing water lifts the footing, so there is a least load too.
        if greatest <= max(NEGLIGIBLE_LOAD, -self._least(self._back)[0]):
            return self._answer(0.0, "no_capacity", collapse, "governs at any load.")
        return self._answer(greatest * clay.stress / math.pi, "ok", collapse, "governs.")

    def _answer(self, capacity: float | None, status: Status, collapse: Collapse | None, note: str) -> Answer:
        clay, warnings = self.clay, inertia_warning(self.clay, self._kh)
        if collapse is None:
            return Answer(self.method, "upper", capacity, status, note=note)
        subject = f"the {collapse.name} mechanism"
        if isinstance(collapse.source, Flow):
            subject = f"a free field, sought {region.in_words(clay)},"
            if capacity and region.fills_region(region.moving_part(collapse.source, clay), clay):
                warnings += ("The free field reaches the edge of its region: a wider failure may need less load.",)
        details, note = collapse.to_dict(self._kh), f"{subject} {note}"
        warnings = warnings if capacity else ()
        return Answer(self.method, "upper", capacity, status, collapse.parameters, details, warnings, note, collapse)
