"""What ``envelope`` returns."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case
from limitanalysis.case.load_advice import inertia_convention
from limitanalysis.errors import InputError, unknown
from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.results.answer import Status
from limitanalysis.results.meaning import other_direction
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.estimates import Estimate
from limitanalysis.studies.envelope.half_spaces import DOWN, HORIZONTAL, MOMENT, ORIGIN, VERTICAL, Limit
from limitanalysis.studies.envelope.level import Diagram, Level, Plane, own_path
from limitanalysis.studies.envelope.refine import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The names of N, V and M, in arguments and in the JSON.
LOADS = ("vertical", "horizontal", "moment")
#: A surface is swept along this many times the paths of a diagram, since it has one more dimension; but along no more
#: than the second number.
_SURFACE_PATHS_PER_POINT, _MOST_SURFACE_PATHS = 4, 1000


class _Peaks(NamedTuple):
    """The peaks of one level, which are found anew once it has more mechanisms."""

    half_spaces: int  #: how many the level had when they were found
    limits: dict[str, Limit | None]


class Envelope:
    """The failure envelope in (N, V, M) of a footing at each value of kh, in the case's units; per length for a strip.

    N presses down, V acts towards +x, and M is N × eccentricity. A question adds mechanisms where it is asked, so the
    boundaries can only move inwards. Where ``kh`` is not given, it is the case's own if that is a level.
    """

    def __init__(
        self, case: Case, levels: list[Level], request: Request, remarks: list[str], estimates: Sequence[Estimate] = ()
    ) -> None:
        self.estimates = list(estimates)  #: the curves of any formulas, which are no part of the boundaries
        self.case = case
        self._levels = {level.kh: level for level in levels}
        self._request = request
        self._remarks = remarks  # warnings about a search that was cut short
        self._swept: set[float] = set()  # the values of kh whose whole surface has been swept
        self._peaks: dict[float, _Peaks] = {}

    @property
    def statuses(self) -> dict[float, Status]:
        """For each kh: ``ok``, ``ground_unstable``, ``no_capacity`` or ``failed``."""
        return {kh: level.status for kh, level in self._levels.items()}

    @property
    def status(self) -> Status:
        """``ok`` if some kh has an envelope, and otherwise the status of the one nearest to 0."""
        statuses = list(self.statuses.values())
        # ``envelope`` orders the levels by the size of kh.
        return "ok" if "ok" in statuses else statuses[0]

    @property
    def diagrams(self) -> list[Diagram]:
        """Each diagram at each level."""
        return [
            level.diagram(plane, self._request.inner)
            for plane in self._request.planes
            for level in self._levels.values()
        ]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything that the reader of the diagrams should know."""
        found = [doubt for level in self._levels.values() for doubt in doubts(level.case)]
        for level in self._levels.values():
            found += inertia_convention(level.case)
        found += _loads_across(self.case)
        found += [*self._direction_warnings(), *self._level_warnings(), *self._formula_warnings(), *self._remarks]
        return tuple(dict.fromkeys(found))

    def _direction_warnings(self) -> list[Notice]:
        """One warning if an earthquake could do more harm the other way: the case's own, or one drawn one way."""
        own = self.case.seismic.kh
        one_way = [kh for kh in self._levels if kh == own or -kh not in self._levels]
        for kh in sorted(one_way, key=lambda kh: kh != own):
            level = self._levels[kh]
            found = list(other_direction(level.case))
            if found and level.status == "ok":
                return found
        return []

    def _level_warnings(self) -> Iterator[str]:
        """What the searches of each level have warned of, any contradiction, and each diagram that is empty."""
        for kh, level in self._levels.items():
            if level.status == "ok":
                yield from level.warnings
            if level.out_of_time:
                text = (
                    f"Under kh = {kh:g} some solves were left out, since they could not finish within the time limit."
                )
                yield Notice(NoticeKind.STOPPED_EARLY, f"{text} Allow more time.")
            if level.contradicted and self._request.inner:
                text = f"Under kh = {kh:g} a lower bound lies outside a mechanism, so no inner boundary is given."
                yield Notice(NoticeKind.CONTRADICTION, text)
        for diagram in self.diagrams:
            if self.statuses[diagram.kh] == "ok" and not len(diagram.outer):
                held = f"{'NVM'[diagram.plane.held]} = {diagram.plane.value:g}"
                yield Notice(
                    NoticeKind.WORKING_LOAD, f"Under kh = {diagram.kh:g} the footing bears no load with {held}."
                )

    def _formula_warnings(self) -> Iterator[str]:
        """Each curve of a formula that is unsafe, and each formula that has no curve at all."""
        for curve in filter(self.is_unsafe, self.estimates):
            text = (
                f"{curve.method} is unsafe under kh = {curve.kh:g}: in the {curve.plane.name} diagram it allows loads "
                "outside the verified outer boundary."
            )
            yield Notice(NoticeKind.UNSAFE_ESTIMATE, text)
        allowing = {curve.method for curve in self.estimates if len(curve.loads) or not curve.limited}
        for name in dict.fromkeys(curve.method for curve in self.estimates):
            if name not in allowing:
                yield Notice(NoticeKind.METHOD_CAVEAT, f"{name} allows no load in these diagrams, so it has no curve.")

    def is_unsafe(self, estimate: Estimate) -> bool:
        """Whether a formula's curve passes outside the outer boundary."""
        return estimate.is_unsafe(self._levels[estimate.kh])

    def _level(self, kh: float | None) -> Level:
        """All that is known under one kh: its *level*. With none given it is the only one, or else the case's own."""
        if kh is None and len(self._levels) == 1:
            return next(iter(self._levels.values()))
        wanted = self.case.seismic.kh if kh is None else kh
        if wanted not in self._levels:
            levels = ", ".join(f"{each:g}" for each in self._levels)
            raise InputError(f"kh = {wanted!r:.60} is not a level of this envelope: give one of {levels}")
        return self._levels[wanted]

    def _effort(self, search: bool) -> Settings | None:
        """The settings for the slow searches of one question, with the whole time limit anew; None for no search."""
        return replace(self._request.settings, started=time.monotonic()) if search else None

    def limit(
        self,
        direction: Sequence[float],
        start: Sequence[float] = (0, 0, 0),
        *,
        kh: float | None = None,
        search: bool = True,
    ) -> Limit:
        """The load at which the path ``start`` + factor × ``direction`` collapses, each given as (N, V, M).

        The factor is 0 if the footing bears no load on the path. Without ``search``, no slow method is run.
        """
        towards = _load("direction", direction)
        first = _load("start", start)
        found = self._level(kh).limit(first, towards, self._effort(search)) if towards.any() else None
        if found is None:
            raise InputError(f"direction = {direction!r:.60}: no mechanism limits the load in this direction")
        return found

    def greatest(self, load: str, *, kh: float | None = None, search: bool = True, **held: float) -> Limit:
        """The greatest ``"vertical"``, ``"horizontal"`` or ``"moment"``. The others are free unless they are given.

        ``greatest("moment", horizontal=0)`` is the peak of the N-M diagram.
        """
        for name in (load, *held):
            if name not in LOADS:
                raise unknown("load", str(name), LOADS)
        if load in held:
            raise InputError(f"{load} = {held[load]!r:.60}: the load that is sought cannot be held")
        values = _load("the held loads", [held.get(name, 0) for name in LOADS])
        fixed = {axis: float(values[axis]) for axis, name in enumerate(LOADS) if name in held}
        found = self._level(kh).greatest(LOADS.index(load), fixed, self._effort(search))
        if found is None:
            given = "".join(f", {name} = {value:g}" for name, value in held.items())
            raise InputError(
                f"there is no greatest {load}{given}: the footing bears no such load, or nothing limits it"
            )
        return found

    def peaks(self, kh: float | None = None) -> dict[str, Limit | None]:
        """The limits of N alone and of the case's own load, and the greatest V without M and M without V.

        Where a light footing fails too, ``least`` is the N alone under which it does.
        """
        level = self._level(kh)
        known = self._peaks.get(level.kh)
        if known is None or known.half_spaces != len(level.half_spaces):
            limits = _peaks_of(level, self._request.planes)
            known = self._peaks[level.kh] = _Peaks(len(level.half_spaces), limits)
        return dict(known.limits) if level.status == "ok" else {}

    def has_surface(self, kh: float | None = None) -> bool:
        """Whether an envelope is a closed body, and not empty, flat or endless."""
        level = self._level(kh)
        return self.case.given_footing.rotation and level.status == "ok" and level.allowed.centre() is not None

    def surface(self, kh: float | None = None) -> tuple[Floats, Integers, list[str]]:
        """The outer boundary in (N, V, M): points, outward triangles, and the mechanism of each."""
        level = self._level(kh)
        if not self.has_surface(level.kh):
            if not self.case.given_footing.rotation:
                reason = "footing.rotation = false leaves the moment free"
            elif level.status != "ok":
                reason = f"its status is {level.status}"
            else:
                reason = "the base bears no shear, which leaves it flat"
            raise InputError(f"the envelope under kh = {level.kh:g} has no surface: {reason}")
        if level.kh not in self._swept:
            level.sweep_surface(min(_SURFACE_PATHS_PER_POINT * self._request.points, _MOST_SURFACE_PATHS))
            self._swept.add(level.kh)
        return level.allowed.surface()

    def units(self, dimensionless: bool = False) -> tuple[Floats, list[str]]:
        """What (N, V, M) are divided by in files and pictures, and the name of each divisor.

        Without dimensions the force is c0 × the base's area on clay that has strength at the base, and on other soil
        the greatest N at the kh nearest to 0. The moment is that force × the width.
        """
        case = self.case
        footing = case.given_footing
        if not dimensionless:
            moment = case.unit_system.moment
            if footing.shape == "strip":
                moment += f"/{case.unit_system.length}"
            return np.ones(3), [case.force_unit, case.force_unit, moment]
        name, force = self._reference_force()
        width = "D" if footing.shape == "circle" else "B"
        return force * np.array([1, 1, footing.width]), [name, name, f"{name} {width}"]

    def _reference_force(self) -> tuple[str, float]:
        """The name and the size of the force that makes loads dimensionless."""
        problem = next(iter(self._levels.values())).source.problem
        soil = self.case.soil[problem.layers[problem.base_zone]]
        adhesion = float(problem.cohesion(np.zeros(2), problem.base_zone)) * problem.force
        if adhesion and not (soil.friction_angle or soil.hoek_brown):
            return "c0 A", adhesion
        greatest = [level.allowed.units[VERTICAL] for level in self._levels.values() if level.status == "ok"]
        return "N0", float(greatest[0]) if greatest else 1.0

    def labels(self, dimensionless: bool = False) -> list[str]:
        """The headings of N, V and M, with their units."""
        _, names = self.units(dimensionless)
        pairs = zip("NVM", names, strict=True)
        if not dimensionless:
            return [f"{load} ({unit})" for load, unit in pairs]
        return [f"{load} / ({divisor})" if " " in divisor else f"{load} / {divisor}" for load, divisor in pairs]

    def to_dict(self, *, dimensionless: bool = False) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        from limitanalysis.studies.envelope.files import as_dict

        return as_dict(self, dimensionless)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        dimensionless: bool = False,
        ax: Axes | None = None,
        show: str | None = None,
    ) -> Figure:
        """Draw the diagrams, and save them if a path is given (.png, .svg or .pdf).

        ``show`` names one, such as ``"N-V"``, to be drawn alone: on ``ax``, or else 85 mm wide.
        """
        from limitanalysis.plots.envelope import diagrams

        return diagrams(self, dimensionless, path, ax, show)

    def plot_surface(
        self,
        path: str | PathLike[str] | None = None,
        *,
        kh: float | None = None,
        dimensionless: bool = False,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the N-V-M surface of one level, on 3D axes if given, and save it if a path is given."""
        from limitanalysis.plots.envelope import surface

        return surface(self, self._level(kh).kh, dimensionless, path, ax)

    def export(self, path: str | PathLike[str], *, kh: float | None = None, dimensionless: bool = False) -> None:
        """Write the diagrams (.csv), everything (.json), or one level's surface as a mesh (.vtu, .vtk, .msh)."""
        from limitanalysis.studies.envelope.files import export

        export(self, path, kh, dimensionless)

    def __repr__(self) -> str:
        from limitanalysis.studies.envelope.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from limitanalysis.studies.envelope.summary import as_html

        return as_html(self)


def carries_working_load(envelope: Envelope) -> bool | None:
    """Whether the working load is proved to be carried under the case's own kh, or not to be; None if neither is.

    The case must have a working load, and its kh must be a level of the envelope.
    """
    case = envelope.case
    assert case.load.vertical is not None
    start, towards = own_path(case)
    return envelope._level(case.seismic.kh).carries(start + case.load.vertical * towards)


def _loads_across(case: Case) -> list[Notice]:
    """A warning that says which loads across go with every load of the diagrams, if the case has any."""
    clauses = []
    for key, value in case.load.across.items():
        if case.load.holds(key):
            clauses.append(f"load.{key} is held at {value:g}")
        else:
            clauses.append(f"load.{key} is {value:g} at N = {case.load.vertical:g}, and in proportion to N")
    if not clauses:
        return []
    text = f"V and M are those along x. Throughout the envelope, {'; '.join(clauses)}."
    return [Notice(NoticeKind.ASSUMPTION, text)]


def _peaks_of(level: Level, planes: Sequence[Plane]) -> dict[str, Limit | None]:
    """The peaks of one level, by the quick mechanisms alone. V and M have one only if drawn against N."""
    found = {"vertical": level.limit(ORIGIN, DOWN)}
    least, greatest = level.allowed.span(DOWN)
    if level.status == "ok" and least:
        # The least load is where a path leaves the body as N falls from the middle of its range.
        lightest = level.limit((least + greatest) / 2 * DOWN, -DOWN)
        found["least"] = None if lightest is None else replace(lightest, factor=lightest.vertical)
    for axis, absent in ((HORIZONTAL, MOMENT), (MOMENT, HORIZONTAL)):
        # A plane is named by the load that is zero in it: N-V has no moment, and N-M no shear.
        if Plane(absent) in planes:
            found[LOADS[axis]] = level.greatest(axis, {absent: 0.0})
    found["case"] = level.limit(*own_path(level.case))
    return found


def _load(name: str, values: Sequence[float]) -> Floats:
    """An argument as a load (N, V, M). Refuses anything but three finite numbers."""
    try:
        load = np.array(values, dtype=float)
    except (TypeError, ValueError):
        load = np.zeros(0)
    if load.shape != (3,) or not np.isfinite(load).all():
        raise InputError(f"{name} = {values!r:.60}: it must be three finite numbers, (N, V, M)")
    return load
