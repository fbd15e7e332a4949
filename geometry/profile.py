"""The ground's surface, with the footing's notch, the slope and the bedrock."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Point, ShapeError, as_pair, length, place, project
from geometry.survey import Pairs, as_pairs, heights

#: Points closer than this share of the footing's width are the same point.
SNAP = 1e-6
#: Unbounded ground is drawn out to this many widths.
REACH = 1e4
_DETAILED = 30


@dataclass(frozen=True)
class Profile:
    """A cross-section of the ground. Angles are in degrees.

    The ground is a surveyed ``line``; or it is level ``embedment`` above the origin, with one slope towards +x.
    ``slope_height`` and ``bedrock_depth`` are measured from the crest, and are infinite where there is no limit.
    """

    width: float  #: of the footing; 0 if there is none
    embedment: float = 0.0
    slope_angle: float = 0.0
    setback: float = 0.0
    slope_height: float = math.inf
    bedrock_depth: float = math.inf
    line: Pairs = ()
    rock: Pairs = ()  #: the top of the bedrock, in place of its depth
    origin: tuple[float, float] = (0.0, 0.0)  #: the centre of the footing's base
    unit: float = 1.0  #: what stands for the width where there is no footing

    @property
    def size(self) -> float:
        """The length beside which others are large or small."""
        return self.width or self.unit

    @property
    def tolerance(self) -> float:
        """The distance within which two points are one."""
        return SNAP * self.size

    @cached_property
    def top(self) -> float:
        """The y of the highest ground."""
        return max(y for _, y in self.line) if self.line else self.origin[1] + self.embedment

    @cached_property
    def bedrock(self) -> float:
        """The y of the bedrock, where it is lowest."""
        return min(y for _, y in self.rock) if self.rock else self.top - self.bedrock_depth

    @cached_property
    def floor(self) -> Floats | None:
        """The top of the bedrock as a line, if there is any."""
        return np.array(self.rock or [(self.origin[0], self.bedrock)]) if math.isfinite(self.bedrock) else None

    @cached_property
    def drop(self) -> float:
        """From the highest ground to the lowest: 0 on level ground, and infinite if nothing ends the slope."""
        if self.line:
            return self.top - min(y for _, y in self.line)
        return min(self.slope_height, self.bedrock_depth) if self.slope_angle > 0 else 0.0

    @property
    def crest(self) -> Floats:
        """The top of the slope: the highest point that is nearest to the lowest."""
        if self.line:
            return self._extremes[0].copy()
        return np.add(self.origin, [self.width / 2 + self.setback, self.embedment])

    @property
    def toe(self) -> Floats:
        """Where the face ends; the crest on level ground, and very far away on an unbounded slope."""
        if self.line:
            return self._extremes[1].copy()
        if self.drop == 0:
            return self.crest
        angle = math.radians(self.slope_angle)
        drop = self.drop if math.isfinite(self.drop) else REACH * self.size * math.sin(angle)
        return self.crest + drop * np.array([0.0 if self.slope_angle == 90 else 1 / math.tan(angle), -1.0])

    @cached_property
    def _extremes(self) -> tuple[Floats, Floats]:
        line = np.array(self.line)
        high, low = line[line[:, 1] == self.top], line[line[:, 1] == line[:, 1].min()]
        first, second = np.divmod(np.abs(high[:, :1] - low[:, 0]).argmin(), len(low))
        return high[first], low[second]

    @cached_property
    def ground(self) -> Floats:
        """The ground as a line, before the footing is dug into it."""
        if self.line:
            return np.array(self.line)
        return np.array([self.crest, self.toe] if self.drop > 0 else [(self.origin[0], self.top)])

    @property
    def is_detailed(self) -> bool:
        """Whether the ground has so many corners that they, and not the collapse, decide the first mesh."""
        return len(self.line) > _DETAILED

    @cached_property
    def shoulders(self) -> Floats:
        """The y up to which the footing's left and right sides reach: that of the ground across its width."""
        if not self.line:
            return np.array([self.top, self.top])
        return ground_at_edges(self.ground, self.origin[0], self.width)

    @cached_property
    def surface(self) -> Floats:
        """The corners of the soil's surface from left to right, the footing's sides and base included."""
        points, (x, y), half = self.ground, self.origin, self.width / 2
        if self.width:
            left, right = x - half, x + half
            before, after = points[:, 0] < left - self.tolerance, points[:, 0] > right + self.tolerance
            # Beside a step that the footing's edge touches, its side meets the ground beyond the step.
            first = points[np.abs(points[:, 0] - left) <= self.tolerance, 1][:1].tolist() or [heights(points, left)]
            last = points[np.abs(points[:, 0] - right) <= self.tolerance, 1][-1:].tolist() or [heights(points, right)]
            sides = np.minimum([*first, *last], self.shoulders)
            notch = np.column_stack([[left] * 3 + [right] * 3, [*first, sides[0], y, y, sides[1], *last]])
            notch[np.abs(notch[:, 1] - y) <= self.tolerance, 1] = y
            points = np.vstack([points[before], notch, points[after]])
        far = np.array([REACH * self.size, 0.0])
        corners = np.vstack([points[0] - far, points, points[-1] + far])
        return corners[np.r_[True, length(np.diff(corners, axis=0)) > self.tolerance]]

    def moved(self, origin: Point, unit: float) -> "Profile":
        """The same section in coordinates with this origin and this unit of length."""

        def points(given: Pairs) -> Pairs:
            return as_pairs((np.reshape(given, (-1, 2)) - origin) / unit)

        names = ("width", "embedment", "setback", "slope_height", "bedrock_depth", "unit")
        lengths: dict[str, Any] = {name: getattr(self, name) / unit for name in names}
        return replace(
            self, line=points(self.line), rock=points(self.rock), origin=points((self.origin,))[0], **lengths
        )

    def without_footing(self, unit: float) -> "Profile":
        """The ground alone."""
        return replace(self, width=0.0, setback=self.setback + self.width / 2, unit=unit)

    def soil(self, left: float, right: float, bottom: float) -> shapely.Geometry:
        """The soil between two verticals and above a level. Bedrock that crops out can cut it into several polygons."""
        under = min(max(bottom, self.bedrock), self.surface[:, 1].min()) - self.size

        def below(line: Floats) -> shapely.Polygon:
            ends = min(left, line[0, 0]) - self.size, max(right, line[-1, 0]) + self.size
            corners = [(ends[0], under), (ends[0], line[0, 1]), *line, (ends[1], line[-1, 1]), (ends[1], under)]
            return shapely.Polygon(corners)

        soil = below(self.surface) & shapely.box(left, max(bottom, self.bedrock), right, self.top + self.size)
        parts = shapely.get_parts(soil - below(np.array(self.rock)) if self.rock else soil)
        return shapely.union_all(parts[shapely.area(parts) > 0])

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """The nearest points of the surface, and their places along it: corner number plus fraction."""
        feet, fractions = project(points[:, None], self.surface[:-1], self.surface[1:])
        rows, side = np.arange(len(points)), length(feet - points[:, None]).argmin(axis=1)
        return feet[rows, side], side + fractions[rows, side]

    def on_surface(self, points: Floats, tolerance: float) -> Flags:
        """Which points lie on the surface, the footing's contact included."""
        return length(self.nearest(points)[0] - points) <= tolerance

    def on_footing(self, points: Floats) -> Flags:
        """Which of the surface's points the footing touches."""
        slack = self.tolerance / 4
        x, y = np.abs(points[:, 0] - self.origin[0]), points[:, 1] - self.origin[1]
        below = points[:, 1] < self.shoulders[(points[:, 0] > self.origin[0]).astype(int)] - slack
        sides = (x <= self.width / 2 + slack) & (y > slack) & below & (self.width > 0)
        return sides | ((x < self.width / 2 - slack) & (np.abs(y) <= slack))

    def exit(self, start: Point, heading: float) -> Floats:
        """Where a straight line from ``start`` first leaves the soil; ``heading`` in degrees anticlockwise from +x."""
        origin, ray, hits = complex(*as_pair(start)), cmath.rect(1.0, math.radians(heading)), []
        for first, last in pairwise((corner - origin) / ray for corner in self._corners):
            if first.imag >= 0 >= last.imag != first.imag:
                hits.append(first.real + (last - first).real * first.imag / (first - last).imag)
        reach = min((hit for hit in hits if hit > self.tolerance), default=None)
        if reach is None:
            raise ShapeError(f"a line from {place(as_pair(start))} at {heading:.4g}° never leaves the ground")
        return np.array([origin.real + reach * ray.real, origin.imag + reach * ray.imag])

    @cached_property
    def _corners(self) -> list[complex]:
        """For single points, plain numbers are several times faster than arrays."""
        return [complex(x, y) for x, y in self.surface]

    def _place(self, point: complex) -> float:
        found = []
        for number, (first, last) in enumerate(pairwise(self._corners)):
            fraction = min(max(((point - first) / (last - first)).real, 0.0), 1.0)
            found.append((abs(first + fraction * (last - first) - point), number + fraction))
        return min(found)[1]

    def between(self, start: Point, end: Point) -> Floats:
        """The surface's corners strictly between two of its points, in order from ``start`` to ``end``."""
        ends = complex(*as_pair(start)), complex(*as_pair(end))
        first, last = map(self._place, ends)
        between = self._corners[math.floor(min(first, last)) + 1 : math.ceil(max(first, last))]
        inside = [(z.real, z.imag) for z in between if min(abs(z - each) for each in ends) > self.tolerance]
        return np.array(inside if first < last else inside[::-1]).reshape(-1, 2)


def ground_at_edges(line: Floats, centre: float, width: float) -> Floats:
    """The ground's y at the two edges of a footing. At a step on an edge, it is that on the footing's side."""
    found = []
    for side in (1, -1):
        edge = centre - side * width / 2
        step = line[np.abs(line[:, 0] - edge) <= SNAP * width, 1]
        found.append(step[-1 if side > 0 else 0] if len(step) else heights(line, edge))
    return np.array(found)


def as_profile(profile: object) -> Profile:
    """A user's argument, checked."""
    if not isinstance(profile, Profile):
        raise ShapeError(f"the ground must be given as case.profile, not as a {type(profile).__name__}")
    return profile
