"""The boundaries of the loads that a footing of any shape bears under one kh, and how they are sharpened."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from geometry.plane import Floats, direction
from geometry.polytope import hull_section
from limitanalysis.case.case import Case
from limitanalysis.problem.slides import slide
from limitanalysis.results.result import Status
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.half_spaces import (
    ORIGIN,
    AllowedLoads,
    HalfSpace,
    Limit,
    footing_alone,
    half_space,
)
from limitanalysis.studies.envelope.source import Findings, Purpose, Source

VERTICAL, HORIZONTAL, MOMENT = range(3)
#: Loads that differ by less than this share of the envelope's size are the same, for refinement.
_SETTLED = 1e-3
#: A sketch that turns by more than this, in radians, has a true corner there, which needs no more paths.
_KINK = 0.4


class Plane(NamedTuple):
    """The plane of a diagram, in which one load is held."""

    held: int
    value: float = 0.0

    @property
    def axes(self) -> list[int]:
        """The two loads that vary."""
        return [axis for axis in range(3) if axis != self.held]

    @property
    def name(self) -> str:
        """Such as ``N-V``."""
        return "-".join("NVM"[axis] for axis in self.axes)


@dataclass(frozen=True, eq=False)
class Diagram:
    """A plane section of a failure envelope. Loads are rows of (N, V, M) in the case's units."""

    plane: Plane
    kh: float
    outer: Floats  #: the corners of a polygon outside which the footing collapses; none if it always does
    mechanisms: list[str]  #: the one that governs from each corner to the next
    inner: Floats  #: the corners of a polygon inside which it is known to stand; none without lower bounds

    @property
    def name(self) -> str:
        """``N-V``, ``N-M`` or ``V-M``."""
        return self.plane.name


def own_path(case: Case) -> tuple[Floats, Floats]:
    """The case's load on the footing: the part that is held, and the part that grows, per unit of vertical force."""
    felt = np.array([1, 1, case.given_footing.rotation])
    return felt * np.array([0.0, *case.held_load]), felt * np.array([1.0, case.shear_ratio, case.lever])


class Level:
    """The mechanisms and the safe loads found so far under one kh."""

    def __init__(self, source: Source) -> None:
        self.source, self.case, self.kh = source, source.case, source.case.seismic.kh
        self.others: Sequence[Level] = ()  #: those under other values of kh, which are offered the shapes found here
        self.half_spaces = footing_alone(source.problem)
        self.warnings = dict.fromkeys(source.problem.shaking.warnings)
        self.status: Status = "ground_unstable" if slide(source.problem) else "ok"
        #: The loads on the boundary at which a slow search has been made, by whether it was for a lower bound.
        self.tried: dict[bool, list[Floats]] = {False: [], True: []}
        self.safe: list[Floats] = []  #: loads that a stress field bears

    @classmethod
    def of(cls, sources: Sequence[Source]) -> list["Level"]:
        """One for each source."""
        levels = [cls(source) for source in sources]
        for level in levels:
            level.others = [other for other in levels if other is not level]
        return levels

    def open(self, settings: Settings) -> None:
        """See whether the ground stands, and bound the vertical load. Only here does a method's status count."""
        if self.status != "ok":
            return
        down, found = np.eye(3)[VERTICAL], self.source.vertical(settings)
        if found.status == "ground_unstable":
            self.status = found.status
            return
        self._record(found, down)
        greatest = self.allowed.span(down)[1]
        if self.status == "ok" and (found.status == "no_capacity" or greatest == 0):
            # Ground that pushes the footing sideways may still bear a load that leans against it.
            start, towards = own_path(self.case)
            own = self.limit(start, towards, settings) if start.any() or towards[1:].any() else None
            if self.status == "ok" and not (own and own.factor):
                self.status = "no_capacity"
        elif self.status == "ok" and math.isinf(greatest):
            self.status = "failed"

    def _images(self, vector: Floats) -> list[Floats]:
        """A load or a motion, and its mirror image if the ground and its shaking are their own."""
        return [vector, vector * [1, -1, -1]] if self.source.problem.is_symmetric else [vector]

    def _add(self, found: Findings) -> None:
        self.warnings |= dict.fromkeys(found.warnings)
        self.safe += [image for load in found.safe for image in self._images(load)]
        for name, balance in found.mechanisms:
            # A field of the ground with no footing says nothing of the loads on one.
            if not (balance.admissible and balance.problem.loaded):
                continue
            if balance.motion.any():
                _, motion, limit = half_space(name, balance.problem, balance.motion, balance.limit)
                self.half_spaces += [HalfSpace(name, image, limit) for image in self._images(motion)]
            if balance.fails_ground and not self.safe:
                self.status = "ground_unstable"

    def _record(self, found: Findings, load: Floats, *, lower: bool = False) -> None:
        """Add what a slow search towards a load has found, here and under the other values of kh."""
        self._add(found)
        self._mark(load, lower=False)
        if lower or found.safe:
            self._mark(load, lower=True)
        for other in self.others if found.shapes else ():
            if other.status == "ok":
                other._add(other.source.borrow(found.shapes))
                if other.source.shares_searches and load[1:].any():
                    other._mark(load, lower=False)

    def _mark(self, load: Floats, *, lower: bool) -> None:
        """Count the boundary's loads in this direction as tried."""
        least, greatest = self.allowed.span(load)
        for factor in (least, greatest) if 0 < greatest < math.inf else (1.0,):
            self.tried[lower] += self._images(factor * load)

    def search(self, load: Floats, settings: Settings, purpose: Purpose = "full") -> None:
        """Add the best of the slow methods for loads in proportion to this one."""
        self._record(self.source.probe(load, self.allowed, settings, purpose), load, lower=purpose == "lower")

    def sweep(self, start: Floats, directions: Floats, *, finely: bool = False) -> None:
        """Add the best of the quick mechanisms on many paths."""
        self._add(self.source.sweep(start, directions, finely=finely))

    @property
    def allowed(self) -> AllowedLoads:
        """What the mechanisms so far allow."""
        return self._allowed_by(self.half_spaces)

    def _allowed_by(self, half_spaces: Sequence[HalfSpace]) -> AllowedLoads:
        return AllowedLoads(half_spaces, self.source.problem.length, self.source.problem.force)

    @property
    def contradicted(self) -> bool:
        """Whether a mechanism forbids a load that a lower bound allows."""
        return bool(self.safe) and self.status == "ok" and not self.allowed.holds(np.array(self.safe))

    def diagram(self, plane: Plane, inner: bool) -> Diagram:
        """The section as it stands."""
        outer, mechanisms = self.allowed.section(*plane) if self.status == "ok" else (np.zeros((0, 3)), [])
        safe = np.reshape(self.safe if inner and self.status == "ok" and not self.contradicted else [], (-1, 3))
        ring = shapely.get_coordinates(shapely.orient_polygons(hull_section(safe, *plane)))
        corners = np.insert(ring[:-1] if len(ring) > 2 else ring, plane.held, plane.value, axis=1)
        return Diagram(plane, self.kh, outer, mechanisms, corners)

    def sweep_diagram(self, plane: Plane, points: int) -> None:
        """Sweep a diagram along so many paths, closest together where its sketch bends most."""
        problem, rows = self.source.problem, zip(*self.source.sketch(), strict=True)
        sketch = self._allowed_by([*self.half_spaces, *(half_space("", problem, *row) for row in rows if row[0].any())])
        corners, _ = sketch.section(*plane)
        if len(corners):
            centre, sizes = corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0), _SETTLED * sketch.units)
            centre[plane.axes] = shapely.MultiPoint(corners[:, plane.axes]).convex_hull.centroid.coords[0]
            self.sweep(centre, _spread(corners / sizes, points) * sizes - centre)

    def sweep_surface(self, points: int) -> None:
        """Sweep the whole boundary, along a Fibonacci spiral of directions."""
        corners, centre = self.allowed.surface()[0], self.allowed.centre()
        heights = 1 - (2 * np.arange(points) + 1) / points
        around = direction(np.pi * (3 - math.sqrt(5)) * np.arange(points)) * np.sqrt(1 - heights**2)[:, None]
        if centre is not None:
            self.sweep(centre, np.column_stack([heights, around]) * np.ptp(corners, axis=0))

    def widest_gap(self, plane: Plane, purpose: Purpose) -> tuple[float, Floats]:
        """How far a diagram's corners lie from the hull of the loads tried, over its size, and the load to try next.

        The true boundary is convex, so at the farthest corner a search can cut off most. The corner itself may lie far
        outside that boundary, so the load lies halfway to it.
        """
        allowed = self.allowed
        corners, _ = allowed.section(*plane)
        if not len(corners) or self.status != "ok":
            return 0.0, ORIGIN
        sizes = np.maximum(np.ptp(corners, axis=0), 0.05 * allowed.units)
        tried = np.reshape(self.tried[purpose == "lower"], (-1, 3))
        known = hull_section(tried / sizes, plane.held, plane.value / sizes[plane.held])
        if known.is_empty:
            return 1.0, corners.mean(axis=0)
        lines = shapely.shortest_line(known, shapely.points((corners / sizes)[:, plane.axes]))
        farthest = int(shapely.length(lines).argmax())
        load, distance = corners[farthest], lines[farthest].length
        load[plane.axes] = lines[farthest].centroid.coords[0] * sizes[plane.axes]
        return distance, load

    def limit(self, start: Floats, towards: Floats, settings: Settings | None = None) -> Limit | None:
        """Where a path leaves the allowed loads; None if it never does. With settings, the slow methods search too."""
        if self.status == "ok":
            self.sweep(start, np.array([towards, -towards]), finely=True)
        load = None
        for left in range(self.source.max_searches if settings else 0, -1, -1):
            if self.status != "ok":
                return Limit.at(start, self.status, 0.0)
            allowed = self.allowed
            (factor,), (row,) = allowed.reach(start, towards[None])
            if math.isinf(factor):
                return None
            before, load = load, start + factor * towards
            # On a path through the origin one search is all there is to do.
            done = before is not None and (not start.any() or np.abs((load - before) / allowed.units).max() < _SETTLED)
            if done or not (left and factor and settings and settings.remaining > 0):
                break
            self.search(load, settings)
        return Limit.at(start + factor * towards, allowed.mechanisms[row], float(factor))

    def greatest(self, axis: int, held: dict[int, float], settings: Settings | None = None) -> Limit | None:
        """The linear program's answer, with mechanisms added at its solution until it stays."""
        best = self.allowed.greatest(axis, held) if self.status == "ok" else None
        searches = self.source.max_searches if settings else 0
        for _ in range(12):
            if best is None:
                break
            load, units = best.load, self.allowed.units
            step = np.eye(3)[axis] * max(abs(load[axis]), _SETTLED * units[axis]) / 4
            self.sweep(load - step, step[None], finely=True)
            if settings and searches and settings.remaining > 0:
                searches -= 1
                self.search(load, settings)
            best = self.allowed.greatest(axis, held) if self.status == "ok" else None
            if best and load[axis] - best.load[axis] <= abs(load[axis]) * 1e-4:
                break
        return best


def _spread(corners: Floats, count: int) -> Floats:
    """So many points along a polygon, spaced so that tangents there would follow the curve that it stands for.

    A piece of length s that turns by θ strays by about s θ, so each side gets points in proportion to √(s θ).
    """
    ring = np.vstack([corners, corners[:1]])
    sides = np.diff(ring, axis=0)
    lengths = np.linalg.norm(sides, axis=1)
    headings = sides / (lengths[:, None] + 1e-100)
    turns = np.minimum(np.linalg.norm(np.roll(headings, 1, axis=0) - headings, axis=1), _KINK)
    shares = np.r_[0, np.cumsum(np.sqrt(lengths * (turns + np.roll(turns, -1))) + 1e-100)]
    places = shares[-1] * (np.arange(count) + 0.5) / count
    return np.column_stack([np.interp(places, shares, coordinate) for coordinate in ring.T])
