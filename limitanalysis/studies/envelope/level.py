"""The domain of loads at one level of inertia, and how it is sharpened where it is asked."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely

from geometry.plane import Floats, direction
from geometry.polytope import hull_section
from limitanalysis.case.case import Case
from limitanalysis.results.result import Status
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.load_domain import Domain, HalfSpace, Limit

VERTICAL, HORIZONTAL, MOMENT = range(3)
ORIGIN = np.zeros(3)
#: A slow search: one of many for a diagram, the best for one load, or for a lower bound.
Depth = Literal["quick", "full", "lower"]
#: Loads that differ by less than this share of the domain's size are the same, for refinement.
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
    """A plane section of the domain of loads. Loads are rows of (N, V, M), in kN and kNm; per metre for a strip."""

    plane: Plane
    kh: float
    outer: Floats  #: the corners of a polygon outside which the footing collapses; none if it always does
    mechanisms: list[str]  #: the one that governs from each corner to the next
    inner: Floats  #: the corners of a polygon inside which it is known to stand; none without lower bounds

    @property
    def name(self) -> str:
        """``N-V``, ``N-M`` or ``V-M``."""
        return self.plane.name


def own_load(case: Case) -> Floats:
    """The case's load on the footing, per unit of its vertical force."""
    return np.array([1.0, case.shear_ratio, case.load.eccentricity * case.footing.rotation])


class Level(ABC):
    """The mechanisms found so far under one kh. A footing's shape decides how more are found."""

    #: A diagram is left alone once no corner is farther than this share of its size from the loads that were tried.
    tolerance: float
    #: How many slow searches may be spent on one load that a user asks for.
    patience: int

    def __init__(self, case: Case) -> None:
        self.case, self.kh = case, case.seismic.kh
        self.half_spaces: list[HalfSpace] = []
        self.warnings: dict[str, None] = {}
        self.status: Status = "ok"
        #: The loads on the boundary at which a slow search has been made, by whether it was for a lower bound.
        self.tried: dict[bool, list[Floats]] = {False: [], True: []}
        self.safe: list[Floats] = []  #: loads that a lower bound has shown the footing to bear

    @abstractmethod
    def open(self, settings: Settings) -> None:
        """See whether the ground stands, and find enough mechanisms to bound the vertical load."""

    def open_inner(self, settings: Settings) -> None:  # noqa: B027
        """Add the safe loads that need no path, if lower bounds are to be had."""

    def images(self, vector: Floats) -> list[Floats]:
        """A load or a motion, and its mirror image if the ground is its own."""
        return [vector] if self.kh or self.case.profile.drop else [vector, vector * [1, -1, -1]]

    def sketch(self) -> list[HalfSpace]:
        """Half-spaces that are not verified, and only show where paths should go."""
        return []

    def sweep(self, start: Floats, directions: Floats, *, finely: bool = False) -> None:  # noqa: B027
        """Add the best of the quick mechanisms on many paths, if there are quick ones."""

    @abstractmethod
    def probe(self, load: Floats, settings: Settings, depth: Depth) -> None:
        """Add the best of the slow mechanisms for loads in proportion to this one."""

    @property
    def domain(self) -> Domain:
        """What the mechanisms so far allow."""
        return Domain(self.half_spaces, self.case.footing.width)

    @property
    def contradicted(self) -> bool:
        """Whether a mechanism forbids a load that a lower bound allows."""
        return bool(self.safe) and self.status == "ok" and not self.domain.holds(np.array(self.safe))

    def diagram(self, plane: Plane, inner: bool) -> Diagram:
        """The section as it stands."""
        outer, mechanisms = self.domain.section(*plane) if self.status == "ok" else (np.zeros((0, 3)), [])
        safe = np.reshape(self.safe if inner and self.status == "ok" and not self.contradicted else [], (-1, 3))
        ring = shapely.get_coordinates(shapely.orient_polygons(hull_section(safe, *plane)))
        corners = np.insert(ring[:-1] if len(ring) > 2 else ring, plane.held, plane.value, axis=1)
        return Diagram(plane, self.kh, outer, mechanisms, corners)

    def sweep_diagram(self, plane: Plane, points: int) -> None:
        """Sweep a diagram along so many paths, closest together where its sketch bends most."""
        sketch = Domain([*self.half_spaces, *self.sketch()], self.case.footing.width)
        corners, _ = sketch.section(*plane)
        if len(corners):
            centre, sizes = corners.mean(axis=0), np.maximum(np.ptp(corners, axis=0), _SETTLED * sketch.units)
            centre[plane.axes] = shapely.MultiPoint(corners[:, plane.axes]).convex_hull.centroid.coords[0]
            self.sweep(centre, _spread(corners / sizes, points) * sizes - centre)

    def sweep_surface(self, points: int) -> None:
        """Sweep the whole boundary, along a Fibonacci spiral of directions."""
        corners, centre = self.domain.surface()[0], self.domain.centre()
        heights = 1 - (2 * np.arange(points) + 1) / points
        around = direction(np.pi * (3 - math.sqrt(5)) * np.arange(points)) * np.sqrt(1 - heights**2)[:, None]
        if centre is not None:
            self.sweep(centre, np.column_stack([heights, around]) * np.ptp(corners, axis=0))

    def least_known(self, plane: Plane, depth: Depth) -> tuple[float, Floats]:
        """How far a diagram's corners lie from the hull of the loads tried, over its size, and the load to try next.

        The true boundary is convex, so at the farthest corner a search can cut off most. The corner itself may lie far
        outside that boundary, so the load lies halfway to it.
        """
        domain = self.domain
        corners, _ = domain.section(*plane)
        if not len(corners) or self.status != "ok":
            return 0.0, ORIGIN
        sizes = np.maximum(np.ptp(corners, axis=0), 0.05 * domain.units)
        tried = np.array([ORIGIN, *self.tried[depth == "lower"]])
        known = hull_section(tried / sizes, plane.held, plane.value / sizes[plane.held])
        if known.is_empty:
            return 1.0, corners.mean(axis=0)
        lines = shapely.shortest_line(known, shapely.points((corners / sizes)[:, plane.axes]))
        farthest = int(shapely.length(lines).argmax())
        load, distance = corners[farthest], lines[farthest].length
        load[plane.axes] = lines[farthest].centroid.coords[0] * sizes[plane.axes]
        return distance, load

    def settle(self, load: Floats, settings: Settings, depth: Depth = "full") -> None:
        """Probe towards a load, and note where the boundary then lies."""
        known = len(self.safe)
        self.probe(load, settings, depth)
        self.note(load, lower=False)
        if depth == "lower" or len(self.safe) > known:
            self.note(load, lower=True)

    def note(self, load: Floats, *, lower: bool) -> None:
        """Count the boundary's load in this direction as tried."""
        (factor,), _ = self.domain.reach(ORIGIN, load[None])
        self.tried[lower] += self.images(load * factor if 0 < factor < math.inf else load)

    def limit(self, start: Floats, towards: Floats, settings: Settings | None = None) -> Limit | None:
        """Where a path leaves the domain; None if it never does. With settings, slow mechanisms are searched too."""
        if self.status == "ok":
            self.sweep(start, np.array([towards, -towards]), finely=True)
        load = None
        for left in range(self.patience if settings else 0, -1, -1):
            if self.status != "ok":
                return Limit.at(start, self.status, 0.0)
            domain = self.domain
            (factor,), (row,) = domain.reach(start, towards[None])
            if math.isinf(factor):
                return None
            before, load = load, start + factor * towards
            # On a path through the origin one search is all there is to do.
            done = before is not None and (not start.any() or np.abs((load - before) / domain.units).max() < _SETTLED)
            if done or not (left and factor and settings and settings.remaining > 0):
                break
            self.settle(load, settings)
        return Limit.at(start + factor * towards, domain.mechanisms[row], float(factor))

    def greatest(self, axis: int, held: dict[int, float], settings: Settings | None = None) -> Limit | None:
        """The linear program's answer, with mechanisms added at its solution until it stays."""
        best = self.domain.greatest(axis, held) if self.status == "ok" else None
        searches = self.patience if settings else 0
        for _ in range(12):
            if best is None:
                break
            load, units = best.load, self.domain.units
            step = np.eye(3)[axis] * max(abs(load[axis]), _SETTLED * units[axis]) / 4
            self.sweep(load - step, step[None], finely=True)
            if settings and searches and settings.remaining > 0:
                searches -= 1
                self.settle(load, settings)
            best = self.domain.greatest(axis, held) if self.status == "ok" else None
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
