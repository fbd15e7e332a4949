"""The boundaries of the loads that a footing of any shape carries under one kh, and how they are sharpened."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.optimize import nnls

from geometry.plane import Floats
from geometry.polytope import hull_section
from limitanalysis.case.case import Case
from limitanalysis.results.answer import Status
from limitanalysis.results.mirror import has_handed_loads
from limitanalysis.settings import Settings
from limitanalysis.studies.budget import OutOfTime
from limitanalysis.studies.envelope.half_spaces import (
    DOWN,
    ORIGIN,
    AllowedLoads,
    HalfSpace,
    Limit,
    footing_alone,
    half_space,
    proper,
)
from limitanalysis.studies.envelope.source import Findings, Purpose, Source
from limitanalysis.studies.envelope.spacing import along_polygon, over_sphere

#: Loads that differ by less than this fraction of the envelope's size are the same, for refinement.
_SETTLED = 1e-3
#: Where no vertical load is carried, loads with these ratios of V to N are tried: from a slight lean to a steep one.
_LEANS = (0.1, -0.1, 0.25, -0.25, 0.5, -0.5)
#: A diagram's size along an axis counts as at least this fraction of the body's, or a flat one would never settle.
_FLATTEST = 0.05
#: The search for a peak ends after so many rounds, or once a round lowers it by less than this fraction.
_PEAK_ROUNDS, _PEAK_SETTLED = 12, 1e-4
#: A load within this fraction of the envelope's size from the hull of the safe loads is off it only by rounding.
_ON_HULL = 1e-9


class Plane(NamedTuple):
    """The plane of a diagram, in which one of the three loads is constant. That load is said to be *held*."""

    held: int  #: the place of that load in (N, V, M)
    value: float = 0.0

    @property
    def axes(self) -> list[int]:
        """The places of the two loads that vary."""
        return [axis for axis in range(3) if axis != self.held]

    @property
    def name(self) -> str:
        """The diagram's name, such as ``N-V``."""
        return "-".join("NVM"[axis] for axis in self.axes)


@dataclass(frozen=True, eq=False)
class Diagram:
    """A plane section of a failure envelope. Loads are rows of (N, V, M) in the case's units."""

    plane: Plane
    kh: float
    outer: Floats  #: the corners of a polygon outside which the footing collapses; none if it always does
    mechanisms: list[str]  #: the kind of mechanism that governs from each corner to the next
    inner: Floats  #: the corners of a polygon inside which the footing is known to stand; none without lower bounds

    @property
    def name(self) -> str:
        """``N-V``, ``N-M`` or ``V-M``."""
        return self.plane.name


class Doubt(NamedTuple):
    """The part of a diagram about which least is known."""

    distance: float  #: from the farthest corner to the hull of the loads tried, over the diagram's size
    load: Floats  #: the (N, V, M) to try next


def own_path(case: Case) -> tuple[Floats, Floats]:
    """The case's load as (N, V, M): the part that is held, and the part that grows, per unit of vertical force.

    The second holds the structure's inertia, with its moment if the mass has a height. A structure that keeps the
    footing level takes all the moment, and leaves the ground none.
    """
    shear, moment = case.held_load
    if not case.given_footing.rotation:
        return np.array([0.0, shear, 0.0]), np.array([1.0, case.shear_ratio, 0.0])
    return np.array([0.0, shear, moment]), np.array([1.0, case.shear_ratio, case.lever])


def is_inclined_or_eccentric(start: Floats, towards: Floats) -> bool:
    """Whether a path of (N, V, M) differs from the vertical load's: it starts from a held load, or V or M grows."""
    return bool(start.any() or towards[1:].any())


class Level:
    """The mechanisms and the safe loads found so far under one kh. A *level* is a value of kh, and not a height."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.case = source.case
        self.kh = source.case.seismic.kh
        self.others: Sequence[Level] = ()  #: the levels of other values of kh, which are offered the shapes found here
        self.half_spaces = footing_alone(source.problem)
        self.warnings = list(source.problem.shaking.warnings)
        self.status: Status = "ground_unstable" if source.problem.ground_slides else "ok"
        self.safe: list[Floats] = []  #: the loads that a stress field carries
        self.tried: list[Floats] = []  #: the loads on the boundary at which a slow search has been made
        self.tried_from_inside: list[Floats] = []  #: the loads on the boundary at which a lower bound has been sought
        self.out_of_time = False  #: whether a search was left out, since it could not finish within the time limit

    @classmethod
    def of(cls, sources: Sequence[Source]) -> list["Level"]:
        """One level for each source, each of which knows the others."""
        levels = [cls(source) for source in sources]
        for level in levels:
            level.others = [other for other in levels if other is not level]
        return levels

    def open(self, settings: Settings) -> None:
        """See whether the ground stands, and bound the vertical load. Only here does a method's status count."""
        if self.status != "ok":
            return
        try:
            found = self.source.vertical(settings)
        except OutOfTime:
            self.out_of_time = True
            self.status = "failed"
            return
        if found.status == "ground_unstable":
            self.status = found.status
            return
        self._record(found, DOWN)
        if self.status != "ok":
            return
        greatest = self.allowed.factor(ORIGIN, DOWN)
        if found.status == "no_capacity" or greatest == 0:
            allows_some = self._allows_a_leaning_load(settings)
            if not self.safe and self.source.fails_with_no_footing:
                # A collapse in which the footing moves cannot show this, so the ground is asked alone, as by `solve`.
                self.status = "ground_unstable"
            elif self.status == "ok" and not allows_some:
                # A path that there was no time to search may yet have a capacity. Under a shear across and a torsion,
                # so may an eccentric one.
                self.status = "failed" if self.out_of_time or has_handed_loads(self.case) else "no_capacity"
        elif math.isinf(greatest):
            self.status = "failed"

    def _allows_a_leaning_load(self, settings: Settings) -> bool:
        """Search the case's own path, and then a few leaning ones, until one has a capacity.

        Ground that pushes the footing sideways carries no vertical load, but may carry one that leans against it.
        """
        paths: list[tuple[Floats, Floats]] = [(ORIGIN, np.array([1.0, lean, 0.0])) for lean in _LEANS]
        if is_inclined_or_eccentric(*own_path(self.case)):
            paths.insert(0, own_path(self.case))
        for start, towards in paths:
            is_open = math.isinf(self.allowed.factor(start, towards))
            if is_open and self.source.max_searches:
                # No mechanism crosses this path yet, so there is no collapse load on it for ``limit`` to start from.
                self.search(start + self.source.problem.force * towards, settings)
            # That search has covered the whole of a path from the origin.
            found = self.limit(start, towards, None if is_open and not start.any() else settings)
            if found and found.factor:
                return True
        return False

    def _images(self, vector: Floats) -> list[Floats]:
        """A load (N, V, M) or its motion; and if the problem is symmetric its mirror image, with V and M reversed."""
        return [vector, vector * [1, -1, -1]] if self.source.problem.is_symmetric else [vector]

    def _add(self, found: Findings) -> None:
        """Take in the warnings, the safe loads and the mechanisms of a search."""
        self.warnings += [warning for warning in dict.fromkeys(found.warnings) if warning not in self.warnings]
        for load in found.safe:
            self.safe += self._images(load)
        for name, balance in found.mechanisms:
            # A field of the ground with no footing says nothing of the loads on one.
            if not (balance.admissible and balance.problem.loaded):
                continue
            # A field that leaves the footing at rest limits no load on it.
            if balance.moves_footing:
                _, motion, limit = half_space(
                    name, balance.problem, balance.motion, balance.limit, balance.motion_across
                )
                images = [HalfSpace(name, image, limit) for image in self._images(motion)]
                self.half_spaces += proper(images, balance.problem.force)
            # Once a stress field carries some load, there is an envelope, whatever the ground does without that load.
            if not self.safe and self.source.shows_ground_failure(balance):
                self.status = "ground_unstable"

    def _record(self, found: Findings, load: Floats, *, from_inside: bool = False) -> None:
        """Add what a slow search towards a load has found, here and under the other values of kh."""
        was_allowed = self.allowed.factor(ORIGIN, load) > 0
        self._add(found)
        # A ray that this search has cut off altogether shows nothing of where the boundary lies.
        if not was_allowed or self.allowed.factor(ORIGIN, load) > 0:
            self.tried += self._on_boundary(load)
            if from_inside or found.safe:
                self.tried_from_inside += self._on_boundary(load)
        if not found.shapes:
            return
        for other in self.others:
            if other.status == "ok":
                other._add(other.source.borrow(found.shapes))
                # ``load[1:]`` is the shear and the moment. Each level makes its own search of the vertical load.
                if other.source.shares_searches and load[1:].any():
                    other.tried += other._on_boundary(load)

    def _on_boundary(self, load: Floats) -> list[Floats]:
        """Where the ray through a load enters and leaves the body, or else that load; with any mirror images."""
        least, greatest = self.allowed.span(load)
        factors = (least, greatest) if 0 < greatest < math.inf else (1.0,)
        return [image for factor in factors for image in self._images(factor * load)]

    def search(self, load: Floats, settings: Settings, purpose: Purpose = "full") -> bool:
        """Add the best of the slow methods for loads in proportion to this one. Returns whether there was time."""
        try:
            found = self.source.probe(load, self.allowed, settings, purpose)
        except OutOfTime:
            self.out_of_time = True
            return False
        self._record(found, load, from_inside=purpose == "lower")
        return True

    def sweep(self, start: Floats, directions: Floats, *, finely: bool = False) -> None:
        """Add the best of the quick mechanisms on many paths (n, 3) from one load."""
        self._add(self.source.sweep(start, directions, finely=finely))

    @property
    def allowed(self) -> AllowedLoads:
        """The loads that the mechanisms so far allow."""
        return self._allowed_by(self.half_spaces)

    def _allowed_by(self, half_spaces: Sequence[HalfSpace]) -> AllowedLoads:
        return AllowedLoads(half_spaces, self.source.problem.length, self.source.problem.force)

    @property
    def contradicted(self) -> bool:
        """Whether a mechanism forbids a load that a lower bound allows."""
        return bool(self.safe) and self.status == "ok" and not self.allowed.holds(np.array(self.safe))

    def carries(self, load: Floats) -> bool | None:
        """True for a load within the hull of the safe loads, False for one that a mechanism forbids, or else None."""
        if self.status == "ground_unstable":
            return False
        if self.contradicted:
            return None
        allowed = self.allowed
        if not allowed.holds(load[None]):
            return False
        if not self.safe:
            return None
        # The load is in the hull if it is a sum of safe loads, with weights that are not negative and add up to 1.
        columns = np.vstack([(np.array(self.safe) / allowed.units).T, np.ones(len(self.safe))])
        _, distance = nnls(columns, np.append(load / allowed.units, 1.0))
        return True if distance <= _ON_HULL else None

    def diagram(self, plane: Plane, inner: bool) -> Diagram:
        """The section in a plane as it now stands, with its inner boundary if ``inner``."""
        no_corners = np.zeros((0, 3))
        if self.status != "ok":
            return Diagram(plane, self.kh, no_corners, [], no_corners)
        outer, mechanisms = self.allowed.section(*plane)
        if not inner or self.contradicted:
            return Diagram(plane, self.kh, outer, mechanisms, no_corners)
        hull = hull_section(np.reshape(self.safe, (-1, 3)), *plane)
        corners = shapely.get_coordinates(shapely.orient_polygons(hull))
        if len(corners) > 2:
            corners = corners[:-1]  # a polygon, unlike a point or a line, repeats its first corner
        return Diagram(plane, self.kh, outer, mechanisms, np.insert(corners, plane.held, plane.value, axis=1))

    def sweep_diagram(self, plane: Plane, points: int) -> None:
        """Sweep a diagram along so many paths from its centre, closest together where its sketch bends most."""
        motions, limits = self.source.sketch()
        sketched = [
            half_space("", self.source.problem, motion, limit)
            for motion, limit in zip(motions, limits, strict=True)
            if motion.any()
        ]
        sketch = self._allowed_by([*self.half_spaces, *sketched])
        corners, _ = sketch.section(*plane)
        if not len(corners):
            return
        sizes = np.maximum(np.ptp(corners, axis=0), _SETTLED * sketch.units)
        centre = corners.mean(axis=0)
        centre[plane.axes] = shapely.MultiPoint(corners[:, plane.axes]).convex_hull.centroid.coords[0]
        self.sweep(centre, along_polygon(corners / sizes, points) * sizes - centre)

    def sweep_surface(self, points: int) -> None:
        """Sweep the whole boundary along so many paths from its centre, spread evenly over the body's own shape."""
        centre = self.allowed.centre()
        if centre is not None:
            corners, _, _ = self.allowed.surface()
            self.sweep(centre, over_sphere(points) * np.ptp(corners, axis=0))

    def greatest_doubt(self, plane: Plane, purpose: Purpose) -> Doubt:
        """How far a diagram's corners lie from the hull of the loads tried for a purpose, and the load to try next.

        The true boundary is convex, so at the farthest corner a search can cut off most. The corner itself may lie far
        outside that boundary, so the load lies halfway to it.
        """
        allowed = self.allowed
        corners, _ = allowed.section(*plane)
        if not len(corners) or self.status != "ok":
            return Doubt(0.0, ORIGIN)
        sizes = np.maximum(np.ptp(corners, axis=0), _FLATTEST * allowed.units)
        tried = np.reshape(self.tried_from_inside if purpose == "lower" else self.tried, (-1, 3))
        known = hull_section(tried / sizes, plane.held, plane.value / sizes[plane.held])
        # Nothing has been tried in this plane, so the doubt is the whole diagram, and its middle is tried first.
        if known.is_empty:
            return Doubt(1.0, corners.mean(axis=0))
        lines = shapely.shortest_line(known, shapely.points((corners / sizes)[:, plane.axes]))
        farthest = int(shapely.length(lines).argmax())
        load = corners[farthest]
        load[plane.axes] = lines[farthest].centroid.coords[0] * sizes[plane.axes]
        return Doubt(lines[farthest].length, load)

    def limit(self, start: Floats, towards: Floats, settings: Settings | None = None) -> Limit | None:
        """Where a path leaves the allowed loads; None if it never does. With settings, the slow methods search too.

        A search is along a ray from the origin, so a path that starts elsewhere is searched again as its limit moves.
        """
        if self.status == "ok":
            self.sweep(start, np.array([towards, -towards]), finely=True)
        found = self._limit_so_far(start, towards)
        if settings is None:
            return found
        for _ in range(self.source.max_searches):
            # None is a path with no limit, and a factor of 0 one with no capacity. Neither gives a load to search at.
            if found is None or not found.factor or settings.remaining <= 0:
                break
            searched = found.load
            self.search(searched, settings)
            found = self._limit_so_far(start, towards)
            # A path from the origin is the very ray that was searched, so once is enough.
            if found is None or not start.any():
                break
            if np.abs((found.load - searched) / self.allowed.units).max() < _SETTLED:
                break
        return found

    def _limit_so_far(self, start: Floats, towards: Floats) -> Limit | None:
        """Where a path leaves the loads that the mechanisms so far allow; None if it never does."""
        if self.status != "ok":
            return Limit.at(start, self.status, 0.0)
        allowed = self.allowed
        (factor,), (stop,) = allowed.reach(start, towards[None])
        if math.isinf(factor):
            return None
        return Limit.at(start + factor * towards, allowed.mechanisms[stop], float(factor))

    def greatest(self, axis: int, held: Mapping[int, float], settings: Settings | None = None) -> Limit | None:
        """The load that has most along one axis, with some others held; None if there is none, or no most.

        Mechanisms are added at the peak until it stays where it is. With settings, the slow methods search there too.
        """
        best = self._greatest_so_far(axis, held)
        for round_number in range(_PEAK_ROUNDS):
            if best is None:
                break
            peak = best.load
            # The path of the sweep runs along the axis to the peak, from a little inside it.
            step = np.eye(3)[axis] * max(abs(peak[axis]), _SETTLED * self.allowed.units[axis]) / 4
            self.sweep(peak - step, step[None], finely=True)
            if settings and round_number < self.source.max_searches and settings.remaining > 0:
                self.search(peak, settings)
            best = self._greatest_so_far(axis, held)
            if best and peak[axis] - best.load[axis] <= _PEAK_SETTLED * abs(peak[axis]):
                break
        return best

    def _greatest_so_far(self, axis: int, held: Mapping[int, float]) -> Limit | None:
        """The peak of the loads that the mechanisms so far allow, if this level has an envelope."""
        return self.allowed.greatest(axis, held) if self.status == "ok" else None
