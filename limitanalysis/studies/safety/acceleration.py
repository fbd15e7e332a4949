"""The yield acceleration, for both directions of the earthquake and for every reading of the loads."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.case.load_advice import lifted_base
from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.problem.problem import Problem
from limitanalysis.results.meaning import lightened_load, weight_at_rest
from limitanalysis.results.mirror import has_handed_loads
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.along import Along
from limitanalysis.studies.safety.both_ways import BothWays, side
from limitanalysis.studies.safety.readings import Reading, lacks_ratio, readings_of, working_loads
from limitanalysis.studies.safety.result import Factor, Stages
from limitanalysis.studies.safety.search import Scale, Trial, part

#: The search ends here, far beyond any design earthquake.
LARGEST_KH = 2.0
_NAME = "yield acceleration"
#: The greatest ``seismic.kh_structure`` that a case may have, less a little for rounding.
_LARGEST_STRUCTURE_KH = 9.99
#: A kh that does next to nothing to the soil. It stands for the earthquake of a case that shakes only its structure.
_SLIGHT_KH = 1e-4
#: Loads per unit of vertical force that differ by less than this differ only by rounding.
_ROUNDING = 1e-12
#: The fraction of the time for the trial of the weight at rest. It decides only a warning, so the searches keep most.
_FULL_WEIGHT_SHARE = 0.15

_MASS_AT_BASE = Notice(
    NoticeKind.ASSUMPTION,
    "The structure's mass is taken at the base, so its inertia has no moment. A mass above the base yields sooner: "
    "give load.mass_height.",
    "load.mass_height",
)
_SEVERAL_READINGS = Notice(
    NoticeKind.ASSUMPTION,
    "The case does not say whether its shear and moment are the earthquake's, and grow and reverse with it, or are "
    "there all the time. Both ends of the yield acceleration hold under every reading. load.mass_height settles it: "
    "with that key, give the shear and the moment with no earthquake.",
    "load.mass_height",
)
_NO_RATIO = Notice(
    NoticeKind.ASSUMPTION,
    "seismic.kh_structure is given with kh = 0, so nothing says how it grows with kh, and no yield acceleration above "
    "0 is proved. The search keeps it at its size. Give seismic.kh too, which sets their ratio.",
    "seismic.kh",
)
_NO_INERTIA = Notice(
    NoticeKind.ASSUMPTION,
    "seismic.kh_structure = 0, so the structure's inertia does not grow in the search for the yield acceleration, and "
    "may make the footing yield far sooner. Leave that key out to have it grow with kh.",
    "seismic.kh_structure",
)
_ALONG_X_ONLY = Notice(
    NoticeKind.ASSUMPTION,
    "The earthquake acts along x only. In the search for the yield acceleration the loads across and the torsion stay "
    "as they are given: if they are the earthquake's and grow with it, the footing yields sooner.",
    "seismic.kh",
)

#: Makes a search from its name, its scale, the case at each value, and the value of the case as given if it has one.
SearchMaker = Callable[[str, Scale, Callable[[float], Case], float | None], Along]


class Acceleration:
    """The searches for the yield acceleration. Its lower end is the least of any reading, its upper the most."""

    def __init__(self, case: Case, new_search: SearchMaker) -> None:
        self._case = case
        self._new_search = new_search
        self._scale = _scale(case)
        unshaken = Problem.of(case.with_values(kh=0), loaded=case.load.vertical is not None)
        # Whether the case with kh, the shear and the moment all reversed is an image of itself.
        self._is_symmetric = unshaken.section.is_level and not has_handed_loads(case)
        self._made: list[tuple[Floats, Along]] = []  # each search with its path, so that none is made twice
        self._readings = [self._both_ways(reading) for reading in readings_of(case)]
        self._at_full_weight = self._searches_at_full_weight()

    def _searches_at_full_weight(self) -> list[Along]:
        """If kv lightens the working load, one search for each distinct case with no earthquake and the whole weight.

        Only their trials at 0 are made. They decide a warning, and no end of the bracket.
        """
        weight = weight_at_rest(self._case)
        if weight is None:
            return []
        at_rest: dict[tuple[float, ...], Case] = {}
        for each in self._readings:
            case = each.reading.at(0.0).with_values(kv=0, vertical=weight)
            at_rest.setdefault(tuple(working_loads(case)), case)
        return [self._unvarying_search(case) for case in at_rest.values()]

    def _unvarying_search(self, case: Case) -> Along:
        """A search that has one case at every value, so as to decide that case."""
        return self._new_search(_NAME, self._scale, lambda _: case, None)

    def _both_ways(self, reading: Reading) -> BothWays:
        """The searches of one reading, with the direction that is likely to be worse first."""
        at_rest = reading.at(0.0)
        first = self._likely_worse(at_rest)
        searches = {direction: self._search(reading, direction) for direction in (first, -first)}
        without_kv = None
        if at_rest.seismic.kv:
            without_kv = self._unvarying_search(at_rest.with_values(kv=0))
        return BothWays(reading, searches, without_kv)

    def _likely_worse(self, at_rest: Case) -> int:
        """The way that the ground falls, or else that the load leans, or else that the case's own earthquake acts."""
        heights = at_rest.profile.ground[:, 1]
        # Each of these is positive towards +x. The first that is not zero decides: 1 for +x, and −1 for −x.
        leans = [heights[0] - heights[-1], *working_loads(at_rest), self._case.seismic.kh]
        return next((int(np.sign(lean)) for lean in leans if lean), 1)

    def _search(self, reading: Reading, direction: int) -> Along:
        """The search along the size of kh towards +x (1) or −x (−1). One with equal or mirrored loads is reused."""

        def vary(size: float) -> Case:
            return reading.at(direction * size + 0.0)  # adding 0.0 turns −0.0 into 0.0

        # The loads are linear on each side of the case's own size of kh, so three sizes fix them all.
        own = abs(self._case.seismic.kh)
        path = np.array([_actions(vary(size)) for size in (0.0, own, self._scale.most)])
        for known, search in self._made:
            if _are_same(path, known) or (self._is_symmetric and _are_same(path, -known)):
                return search

        given = _actions(self._case)
        holds_given = _are_same(_actions(vary(own)), given)
        mirrors_given = self._is_symmetric and _are_same(_actions(vary(own)), -given)
        search = self._new_search(_NAME, self._scale, vary, own if holds_given or mirrors_given else None)
        # The given shear includes the inertia only in the direction of the case's own kh, so only that has a kink.
        if reading.has_kink and direction * self._case.seismic.kh > 0:
            search.kinks = (own,)
        self._made.append((path, search))
        return search

    @property
    def searches(self) -> dict[str, Along]:
        """Each search that bears on the bracket, by the name under which its trials are stored."""
        names: dict[Along, str] = {}
        for number, reading in enumerate(self._readings, 1):
            for direction, search in reading.searches.items():
                names.setdefault(search, f"{_NAME}: reading {number} towards {side(direction)}")
            if reading.without_kv:
                names[reading.without_kv] = f"{_NAME}: reading {number} with no earthquake"
        return {name: search for search, name in names.items()}

    def recall_at_rest(self) -> None:
        """Let each reading take its trials with no kh from those that the searches hold, with no solve."""
        for reading in self._readings:
            reading.recall_at_rest()

    @property
    def _own_size(self) -> float:
        """The size of kh in the case's own earthquake."""
        return _SLIGHT_KH if lacks_ratio(self._case) else abs(self._case.seismic.kh)

    def decide_stages(self, settings: Settings) -> None:
        """Make only the trials that the verdict needs: with no earthquake, and in the case's own in both directions."""
        for reading in self._readings:
            reading.decide_at_rest(settings)
            if reading.failure_at_rest or not self._own_size:
                continue
            for search in reading.distinct:
                if search.decide(self._own_size, settings).fails:
                    break
                search.pass_checkpoints(settings)

    def run(self, settings: Settings) -> None:
        """Search each reading for an equal time, and decide the case's own earthquake both ways."""
        for search in self._at_full_weight:
            search.decide(0.0, part(settings, _FULL_WEIGHT_SHARE, settings.gap))
        for done, reading in enumerate(self._readings):
            reading.run(part(settings, 1 / (len(self._readings) - done), settings.gap))
        for reading in self._readings:
            reading.decide_at(self._own_size, settings)

    def factor(self) -> Factor:
        """The bracket that holds under every reading; or the least of a method's estimates."""
        found = self._over_readings()
        # Nothing says how the structure's inertia grows with kh, so no kh above 0 is proved to be carried.
        if lacks_ratio(self._case) and found.lower is not None:
            return replace(found, lower=0.0)
        return found

    def _over_readings(self) -> Factor:
        """The bracket from the least lower end of any reading to the greatest upper end."""
        factors = [reading.factor() for reading in self._readings]
        worst = self._worst.factor()
        if len(factors) == 1:
            return worst
        lowers = [factor.lower for factor in factors if factor.lower is not None]
        uppers = [factor.upper for factor in factors if factor.upper is not None]
        found = replace(
            worst,
            lower=min(lowers) if len(lowers) == len(factors) else None,
            upper=max(uppers) if len(uppers) == len(factors) else None,
            solves=sum(search.factor().solves for _, search in self._made),
        )
        if len({_in_words(factor) for factor in factors}) == 1:
            return found
        each = [f"{_in_words(reading.factor())} {reading.reading.condition}" for reading in self._readings]
        note = "; ".join(each) + ". load.mass_height settles which"
        if worst.note:
            note += f". In the worst case, {worst.note}"
        return replace(found, note=note)

    @property
    def _worst(self) -> BothWays:
        """The reading under which the case fails first."""

        def failure(reading: BothWays) -> float:
            factor = reading.factor()
            return min((end for end in (factor.upper, factor.estimate) if end is not None), default=math.inf)

        return min(self._readings, key=failure)

    def stages(self) -> Stages:
        """What is proved, under every reading, of the stages that the case's own earthquake passes through."""
        found = self._over_readings()
        both_ways = None
        if found.upper is not None and found.upper <= self._own_size:
            both_ways = False
        elif found.lower is not None and found.lower >= self._own_size:
            both_ways = True
        calm = self._agreed(reading.calm for reading in self._readings)
        kv_alone = self._agreed(reading.kv_alone for reading in self._readings)
        worst_upper = self._worst.factor().upper
        fails_if_so_read = worst_upper is not None and worst_upper <= self._own_size
        return Stages(calm, kv_alone, both_ways, fails_if_so_read)

    def _agreed(self, trials: Iterable[Trial | None]) -> bool | None:
        """True if all these trials are proved to stand, False if all are proved to fail, and otherwise None."""
        kind = self._worst.governing.kind
        listed = list(trials)
        # The kind "lower" means that the method gives both bounds. Only a lower bound proves that a case stands.
        if kind == "lower" and all(trial and trial.stands for trial in listed):
            return True
        if kind != "estimate" and all(trial and trial.fails for trial in listed):
            return False
        return None

    def ends(self) -> list[tuple[str, Trial]]:
        """The trials that the bracket rests on, each with the words for its earthquake."""
        found = []
        for reading in self._readings:
            trials = [along.lower_end for along in reading.distinct] + [reading.governing.upper_end]
            for trial in trials:
                if trial and trial.solved and trial.value > 0:
                    label = f"kh = {trial.solved.case.seismic.kh:g}"
                    if len(self._readings) > 1:
                        label += f", with {_loads_in_words(trial.solved.case)}"
                    found.append((label, trial))
        return found

    def warnings(self, settings: Settings, known: tuple[str, ...]) -> list[str]:
        """What was assumed of the structure, and then the warnings of each search that are not ``known`` already."""
        found: list[str] = []
        if len(self._readings) > 1:
            found.append(_SEVERAL_READINGS)
        if self._case.load.vertical is not None and self._case.load.mass_height is None:
            found.append(_MASS_AT_BASE)
        if lacks_ratio(self._case):
            found.append(_NO_RATIO)
        if self._case.load.vertical is not None and self._case.seismic.kh_structure == 0:
            found.append(_NO_INERTIA)
        if self._case.load.vertical is not None and self._case.load.across:
            found.append(_ALONG_X_ONLY)
        found += self._full_weight_warnings()
        for reading in self._readings:
            found += reading.warnings(settings, known)
        return found + self._lifted_base_warnings()

    def _full_weight_warnings(self) -> list[str]:
        """A warning if kv lightens the working load, and its weight at rest is not shown to be carried."""
        searches = [along.search for along in self._at_full_weight]
        if all(search.standing for search in searches):
            return []
        is_proved = self._worst.governing.kind != "estimate" and all(search.failing for search in searches)
        finding = "NOT CARRIED" if is_proved else "not proved to be carried"
        return [lightened_load(self._case, f"With no earthquake, that is {finding}.")]

    def _lifted_base_warnings(self) -> list[str]:
        """A warning if the lower end rests on adhesion where the base has lifted, in any reading and direction."""
        lower = self.factor().lower
        vertical = self._case.load.vertical
        if vertical is None or not lower:
            return []
        cases = [each.reading.at(kh) for each in self._readings for kh in (lower, -lower)]
        found = [warning for case in cases for warning in lifted_base(case, vertical)]
        return [warning.prefixed(f"At a {_NAME} of {lower:g}: ") for warning in found[:1]]


def _scale(case: Case) -> Scale:
    """The range of the size of kh. It ends sooner where ``kh_structure`` would pass the greatest that is allowed."""
    own = abs(case.seismic.kh)
    most = LARGEST_KH
    if own and case.seismic.kh_structure:
        most = min(most, _LARGEST_STRUCTURE_KH * own / abs(case.seismic.kh_structure))
    # The slope and the stride only steer the first trial: they halve a capacity within about 0.17 of kh.
    return Scale(0.0, max(most, own), slope=4.0, stride=0.15, small=0.1)


def _actions(case: Case) -> Floats:
    """All that pushes a case sideways, and changes sign in a mirror: kh, the shear and the moment."""
    return np.array([case.seismic.kh, *working_loads(case)])


def _are_same(first: Floats, second: Floats) -> bool:
    """Whether two sets of actions differ by no more than rounding."""
    return bool(np.allclose(first, second, rtol=_ROUNDING, atol=_ROUNDING))


def _in_words(factor: Factor) -> str:
    """A bracket or an estimate, for a note. Its values were tried, and need no rounding."""
    if factor.estimate is not None:
        return f"about {factor.estimate:g}"
    if factor.upper is None:
        return "not known" if factor.lower is None else f"at least {factor.lower:g}"
    if factor.upper == 0:
        return "0"
    return f"at most {factor.upper:g}" if factor.lower is None else f"{factor.lower:g} to {factor.upper:g}"


def _loads_in_words(case: Case) -> str:
    """The whole shear and the eccentricity of a case's working load."""
    shear, eccentricity = working_loads(case)
    force = shear * (case.load.vertical or 0.0)
    return (
        f"a shear of {force:.4g} {case.force_unit} and an eccentricity of {eccentricity:.4g} {case.unit_system.length}"
    )
