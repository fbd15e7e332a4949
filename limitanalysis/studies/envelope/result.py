"""What ``envelope`` returns."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.case.advice import doubts
from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, unknown
from limitanalysis.results.result import Status
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.estimates import Estimate
from limitanalysis.studies.envelope.half_spaces import ORIGIN, Limit
from limitanalysis.studies.envelope.level import HORIZONTAL, MOMENT, VERTICAL, Diagram, Level, Plane, own_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LOADS = ("vertical", "horizontal", "moment")


class Request(NamedTuple):
    """What was asked for."""

    planes: list[Plane]
    points: int
    inner: bool
    settings: Settings


class Envelope:
    """The failure envelope in (N, V, M) of a footing at each value of kh, in the case's units; per length for a strip.

    N presses down, V acts towards +x, and M is N × eccentricity. A question adds mechanisms where it is asked, so the
    boundaries can only move inwards. Where ``kh`` is not given, it is the case's own if that is a level.
    """

    def __init__(
        self, case: Case, levels: list[Level], request: Request, remarks: list[str], estimates: Sequence[Estimate] = ()
    ) -> None:
        self.estimates = list(estimates)  #: the curves of any formulas, which are no part of the boundaries
        self.case, self._levels = case, {level.kh: level for level in levels}
        self._request, self._remarks = request, remarks
        self._swept: set[float] = set()
        self._peaks: dict[float, tuple[int, dict[str, Limit | None]]] = {}  # with the count of half-spaces then

    @property
    def statuses(self) -> dict[float, Status]:
        """For each kh: ``ok``, ``ground_unstable``, ``no_capacity`` or ``failed``."""
        return {kh: level.status for kh, level in self._levels.items()}

    @property
    def status(self) -> Status:
        """``ok`` if some kh has an envelope, and otherwise the status of the one nearest to 0."""
        statuses = list(self.statuses.values())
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
        for kh, level in self._levels.items():
            found += level.warnings if level.status == "ok" else ()
            if level.contradicted and self._request.inner:
                found.append(
                    f"Under kh = {kh:g} a lower bound lies outside a mechanism, so no inner boundary is given."
                )
        for diagram in self.diagrams:
            if self.statuses[diagram.kh] == "ok" and not len(diagram.outer):
                held = f"{'NVM'[diagram.plane.held]} = {diagram.plane.value:g}"
                found.append(f"Under kh = {diagram.kh:g} the footing bears no load with {held}.")
        for each in filter(self.is_unsafe, self.estimates):
            found.append(
                f"{each.method} is unsafe under kh = {each.kh:g}: in the {each.plane.name} diagram it allows loads "
                "outside the verified outer boundary."
            )
        for name in dict.fromkeys(each.method for each in self.estimates):
            if not any(len(each.loads) or not each.limited for each in self.estimates if each.method == name):
                found.append(f"{name} allows no load in these diagrams, so it has no curve.")
        return tuple(dict.fromkeys(found + self._remarks))

    def is_unsafe(self, estimate: Estimate) -> bool:
        """Whether a formula's curve passes outside the outer boundary."""
        return estimate.is_unsafe(self._levels[estimate.kh])

    def _level(self, kh: float | None) -> Level:
        wanted = kh if kh is not None else next(iter(self._levels)) if len(self._levels) == 1 else self.case.seismic.kh
        if wanted not in self._levels:
            levels = ", ".join(f"{each:g}" for each in self._levels)
            raise InputError(f"kh = {wanted!r:.60} is not a level of this envelope: give one of {levels}")
        return self._levels[wanted]

    def _effort(self, search: bool) -> Settings | None:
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
        towards, first = _load("direction", direction), _load("start", start)
        found = self._level(kh).limit(first, towards, self._effort(search)) if towards.any() else None
        if found is None:
            raise InputError(f"direction = {direction!r:.60}: no mechanism limits the load in this direction")
        return found

    def greatest(self, load: str, *, kh: float | None = None, search: bool = True, **held: float) -> Limit:
        """The greatest ``"vertical"``, ``"horizontal"`` or ``"moment"``. The others are free unless they are given.

        ``greatest("moment", horizontal=0)`` is the peak of the N-M diagram.
        """
        for name in {load, *held} - set(LOADS):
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
        if level.kh not in self._peaks or self._peaks[level.kh][0] != len(level.half_spaces):
            found = {"vertical": level.limit(ORIGIN, np.eye(3)[VERTICAL])}
            if level.status == "ok" and level.allowed.span(np.eye(3)[VERTICAL])[0]:
                found["least"] = _least_vertical(level)
            for axis, other in ((HORIZONTAL, MOMENT), (MOMENT, HORIZONTAL)):
                if Plane(other) in self._request.planes:
                    found[LOADS[axis]] = level.greatest(axis, {other: 0.0})
            found["case"] = level.limit(*own_path(level.case))
            self._peaks[level.kh] = len(level.half_spaces), found
        return dict(self._peaks[level.kh][1]) if level.status == "ok" else {}

    def has_surface(self, kh: float | None = None) -> bool:
        """Whether an envelope is a closed body, and not empty, flat or endless."""
        level = self._level(kh)
        return self.case.given_footing.rotation and level.status == "ok" and level.allowed.centre() is not None

    def surface(self, kh: float | None = None) -> tuple[Floats, Integers, list[str]]:
        """The outer boundary in (N, V, M): points, outward triangles, and the mechanism of each."""
        level = self._level(kh)
        if not self.has_surface(level.kh):
            reason = (
                f"its status is {level.status}"
                if level.status != "ok"
                else "the base bears no shear, which leaves it flat"
            )
            reason = reason if self.case.given_footing.rotation else "footing.rotation = false leaves the moment free"
            raise InputError(f"the envelope under kh = {level.kh:g} has no surface: {reason}")
        if level.kh not in self._swept:
            level.sweep_surface(min(4 * self._request.points, 1000))
            self._swept.add(level.kh)
        return level.allowed.surface()

    def units(self, dimensionless: bool = False) -> tuple[Floats, list[str]]:
        """What (N, V, M) are divided by in files and pictures, and the name of each divisor.

        Without dimensions the force is c0 × the base's area on clay that has strength at the base, and on other soil
        the greatest N at the kh nearest to 0. The moment is that force × the width.
        """
        case, circle = self.case, self.case.given_footing.shape == "circle"
        if not dimensionless:
            moment = case.unit_system.moment + f"/{case.unit_system.length}" * (case.given_footing.shape == "strip")
            return np.ones(3), [case.force_unit, case.force_unit, moment]
        problem = next(iter(self._levels.values())).source.problem
        soil = case.soil[problem.layers[problem.base_zone]]
        name, force = "c0 A", float(problem.cohesion(np.zeros(2), problem.base_zone)) * problem.force
        if soil.friction_angle or soil.hoek_brown or not force:
            standing = [level.allowed.units[0] for level in self._levels.values() if level.status == "ok"]
            name, force = "N0", float(standing[0]) if standing else 1.0
        return force * np.array([1, 1, case.given_footing.width]), [name, name, f"{name} {'D' if circle else 'B'}"]

    def labels(self, dimensionless: bool = False) -> list[str]:
        """The headings of N, V and M, with their units."""
        form = "{} / ({})" if dimensionless else "{} ({})"
        return [
            form.format(*pair).replace("(N0)", "N0") for pair in zip("NVM", self.units(dimensionless)[1], strict=True)
        ]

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


def _least_vertical(level: Level) -> Limit | None:
    down = np.eye(3)[VERTICAL]
    found = level.limit(np.mean(level.allowed.span(down)) * down, -down)
    return found and replace(found, factor=found.vertical)


def _load(name: str, values: Sequence[float]) -> Floats:
    try:
        load = np.array(values, dtype=float)
    except (TypeError, ValueError):
        load = np.zeros(0)
    if load.shape != (3,) or not np.isfinite(load).all():
        raise InputError(f"{name} = {values!r:.60}: it must be three finite numbers, (N, V, M)")
    return load
