"""The domain of loads of a circular footing: the families along many paths, and free fields along a few."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.circle import region
from limitanalysis.circle.balance import MIRROR, Balance, Paths
from limitanalysis.circle.bounds import factor, ground_fields, ground_members, inertia_warning, members, quick_fields
from limitanalysis.circle.catalogue import FAMILIES, FOOTING_ALONE
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.collapse import Collapse
from limitanalysis.circle.family_search import FINE, ROUGH, FamilySearch
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.level import ORIGIN, Depth, Level
from limitanalysis.studies.envelope.load_domain import HalfSpace

#: Below this share of the greatest vertical load the footing lifts far or slides, and the families are the sharper.
_LIGHT = 0.45


def levels(cases: Sequence[Case], methods: Sequence[str]) -> list[Level]:
    """One level for each case. They differ only in kh, in which a balance is linear, so all share one table."""
    clays = [Clay.of(case) for case in cases]
    search = FamilySearch(clays[0], FAMILIES if "circle-families" in methods else FOOTING_ALONE)
    siblings: list[CircleLevel] = []
    siblings += [CircleLevel(case, search, "circle-field" in methods, siblings) for case in cases]
    return list(siblings)


class CircleLevel(Level):
    """A circle under one kh."""

    tolerance = 0.04

    def __init__(self, case: Case, search: FamilySearch, fields: bool, siblings: list["CircleLevel"]) -> None:
        super().__init__(case)
        self._search, self._clay, self._siblings = search, search.clay, siblings
        self.patience = 3 if fields else 0
        self._unloaded = np.array([self._clay.uplift, 0, 0])

    def open(self, settings: Settings) -> None:
        """The ground by itself, the footing alone, and the vertical load."""
        clay = self._clay
        self.warnings |= dict.fromkeys(inertia_warning(clay, self.kh))
        self._add(ground_members(self._search, self.kh))
        if clay.sheds_surcharge(self.kh):
            self.status = "ground_unstable"
        if self.patience and self.status == "ok":
            self._share(ground_fields(clay, self.kh, settings))
        if self.status == "ok":
            # Straight from the tables: the diagrams' own paths will sharpen these.
            around = Paths.on_footing(np.array([10.0, 0, 0]), np.vstack([np.eye(3), -np.eye(3)]), 0.0)
            self._add(members(FamilySearch(clay, FOOTING_ALONE), around, last_step=1))
            self._add(members(self._search, Paths.on_footing(ORIGIN, np.eye(3)[0], self.kh), last_step=1))

    def sketch(self) -> list[HalfSpace]:
        """The table of the families."""
        return self._half_spaces("", self._search.sketch())

    def sweep(self, start: Floats, directions: Floats, *, finely: bool = False) -> None:
        """Search the families."""
        units = self._clay.load_units
        paths = Paths.on_footing(start / units - self._unloaded, directions / units, self.kh)
        self._add(members(self._search, paths, last_step=FINE if finely else ROUGH))

    def probe(self, load: Floats, settings: Settings, depth: Depth) -> None:
        """Solve a free field, unless the load is too light for one to do better than the families."""
        clay, alone = self._clay, not load[1:].any()
        if self.patience and (alone or load[0] > _LIGHT * self.domain.units[0] or not self._search.moves_soil):
            towards = load / clay.load_units
            path = Paths.on_footing(-self._unloaded, towards / np.linalg.norm(towards), self.kh)
            self._share(quick_fields(clay, path, settings))
            # The best field changes little with inertia, so the other levels are better served by other paths.
            for level in self._siblings if not alone else ():
                if level is not self and level.status == "ok":
                    level.note(load, lower=False)
            if self.kh * clay.soil_mass:
                self.warnings[f"Free fields are sought {region.in_words(clay)}."] = None

    def _share(self, fields: Iterable[Collapse]) -> None:
        """A free field is dear, so it and its mirror image serve every level."""
        for collapse in fields:
            mirrored = replace(collapse, balance=replace(collapse.balance, work=collapse.balance.work * MIRROR))
            for level in self._siblings:
                level._add([collapse, mirrored] if level.kh else [collapse])

    def _add(self, found: Iterable[Collapse]) -> None:
        ground = Paths.on_ground(self.kh)
        for collapse in found:
            for name, motion, limit in self._half_spaces(collapse.name, collapse.balance):
                self.half_spaces += [HalfSpace(name, image, limit) for image in self.images(motion)]
            if factor(collapse, ground) < 1:
                self.status = "ground_unstable"

    def _half_spaces(self, name: str, balance: Balance) -> list[HalfSpace]:
        """In kN and m, and in terms of the gross load, which includes the push of standing water."""
        limits = balance.power - balance.work @ [-self._clay.uplift, 0, 0, self.kh, 1]
        motions, moving = balance.work[:, :3] / self._clay.load_units, balance.work[:, :3].any(axis=1)
        return [HalfSpace(name, *pair) for pair in zip(motions[moving], limits[moving].tolist(), strict=True)]
