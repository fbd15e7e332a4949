"""A collapse mechanism as shapes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from numbers import Real

import numpy as np
import shapely

from geometry.curves import Curve, sides_of
from geometry.plane import Floats, Point, ShapeError, length, project
from geometry.profile import REACH, Profile, as_profile

MAX_BLOCKS = 2000
MAX_CORNERS = 50_000
_PLANE = "a mechanism is drawn in (x, y), with y up; revolved() and over_chords() make a 3D one from it"


@dataclass(frozen=True, init=False, repr=False)
class Mechanism:
    """The soil that moves, as shapely polygons in the case's coordinates: one for each rigid block, numbered from 0.

    The polygons of ``zones`` may shear, as a fan does. Sides that follow the points of one of ``curves`` are that
    curve. The soil around them all is at rest.
    """

    polygons: tuple[shapely.Polygon, ...]
    curves: tuple[Curve, ...]
    zones: tuple[shapely.Polygon, ...]

    def __init__(
        self,
        polygons: Iterable[shapely.Polygon] = (),
        curves: Iterable[Curve] = (),
        *,
        zones: Iterable[shapely.Polygon] = (),
    ) -> None:
        object.__setattr__(self, "polygons", _polygons(polygons, "block"))
        object.__setattr__(self, "zones", _polygons(() if zones is None else zones, "zone"))
        count = len(self.polygons) + len(self.zones)
        if not 1 <= count <= MAX_BLOCKS:
            raise ShapeError(f"a mechanism has 1 to {MAX_BLOCKS} blocks, and this has {'more' if count else 'none'}")
        object.__setattr__(self, "curves", (curves,) if isinstance(curves, Curve) else tuple(curves or ()))
        if not all(isinstance(curve, Curve) for curve in self.curves):
            raise ShapeError(
                "each of a mechanism's curves should come from arc() or log_spiral(); give zones as zones=[...]"
            )
        for number in np.flatnonzero(shapely.has_z(self.shapes)):
            raise ShapeError(f"{self.name(number)} has z values: {_PLANE}")
        if len(self.corners) > MAX_CORNERS:
            raise ShapeError(f"a mechanism has at most {MAX_CORNERS} corners, and this has {len(self.corners)}")

    @cached_property
    def shapes(self) -> np.ndarray:
        """The blocks and then the zones, as an array for shapely's vectorised functions."""
        return np.fromiter((*self.polygons, *self.zones), dtype=object)

    def name(self, number: int | np.integer) -> str:
        """One of the ``shapes``, as messages name it."""
        return f"block {number}" if number < len(self.polygons) else f"zone {number - len(self.polygons)}"

    @cached_property
    def corners(self) -> Floats:
        """The corners of every ring, each with its first repeated at its end."""
        return shapely.get_coordinates(self.shapes)

    @classmethod
    def from_slip_lines(
        cls, profile: Profile, lines: Iterable[shapely.LineString | Curve | Sequence[Point]]
    ) -> "Mechanism":
        """The blocks that lines and curves cut out of the ground ``case.profile``. Ends in the air are ignored."""
        profile = as_profile(profile)
        try:
            lines = shapely.get_parts(lines) if isinstance(lines, shapely.Geometry) else lines
            given = [lines] if isinstance(lines, Curve) else list(islice(lines, MAX_CORNERS))
            curves = [line for line in given if isinstance(line, Curve)]
            straight = [line for line in given if not isinstance(line, Curve)]
            strings = [shapely.LineString(line) for line in straight]
        except (TypeError, ValueError, shapely.errors.GEOSException):
            raise ShapeError("a slip line is a LineString, a curve, or a list of two or more (x, y) points") from None
        if any(line.has_z for line in strings):
            raise ShapeError(f"a slip line has z values: {_PLANE}")
        chains = [shapely.get_coordinates(line) for line in strings]
        if not given or not all(np.isfinite(chain).all() for chain in chains):
            raise ShapeError("there must be at least one slip line, and its points must be finite")
        chains = _joined([profile.surface, *chains], curves, profile.tolerance)
        linework = shapely.get_parts(shapely.union_all([shapely.LineString(chain) for chain in chains]))
        faces = shapely.get_parts(shapely.polygonize(linework))
        soil = whole_soil(profile)
        inside = shapely.intersects(shapely.point_on_surface(faces), soil)
        blocks = faces[inside & (shapely.area(faces) > profile.tolerance * shapely.length(faces))]
        if not len(blocks):
            raise ShapeError("the slip lines cut no block out of the ground: each must end on another or the surface")
        return cls(sorted(blocks, key=lambda block: block.centroid.x), curves)

    def cut(self, levels: float | Iterable[float]) -> "Mechanism":
        """The same soil with its blocks split along horizontal lines, such as the tops of layers."""
        given = levels if isinstance(levels, Iterable) else [levels]
        (left, bottom), (right, top) = self.corners.min(axis=0), self.corners.max(axis=0)
        heights = np.array([bottom, *sorted(level for level in given if bottom < level < top), top])
        if len(heights) == 2 or not self.polygons or not shapely.is_valid(self.shapes).all():
            return self
        shapes = self.shapes[: len(self.polygons)]
        for curve in self.curves:
            for height in heights[1:-1]:
                for fraction in curve.crossings((0, height), 0.0):
                    shapes = np.array([_through(block, curve, fraction, height) for block in shapes])
        bands = shapely.box(left - 1, heights[:-1], right + 1, heights[1:])
        parts = shapely.get_parts(shapely.intersection(shapes[:, None], bands).ravel())
        return Mechanism(parts[shapely.area(parts) > 0], self.curves, zones=self.zones)

    def mirrored(self, about: float = 0.0) -> "Mechanism":
        """Its mirror image in the vertical line x = ``about``. ``half + half.mirrored()`` is symmetric."""
        if not isinstance(about, Real) or not math.isfinite(about):
            raise ShapeError(f"about = {about!r:.60}: it should be the x of a vertical line")
        images = shapely.transform(self.shapes, lambda points: points * [-1, 1] + [2 * about, 0])
        curves = [curve.mirrored(about) for curve in self.curves]
        return Mechanism(images[: len(self.polygons)], curves, zones=images[len(self.polygons) :])

    def __add__(self, other: "Mechanism") -> "Mechanism":
        """The blocks, the curves and the zones of both."""
        if not isinstance(other, Mechanism):
            return NotImplemented
        return Mechanism(self.polygons + other.polygons, self.curves + other.curves, zones=self.zones + other.zones)

    def divided(self, cells: np.ndarray, tolerance: float) -> "Mechanism":
        """The same soil with its straight blocks split among polygons that tile the plane, leaving out slivers."""
        if len(cells) == 1 or not shapely.is_valid(self.shapes).all():
            return self
        parts = shapely.get_parts(shapely.intersection(self.shapes[: len(self.polygons), None], cells).ravel())
        return Mechanism(parts[shapely.area(parts) > tolerance * shapely.length(parts) / 100], zones=self.zones)

    def __repr__(self) -> str:
        zones = f"{len(self.zones)} zones, " * bool(self.zones)
        return f"Mechanism({len(self.polygons)} blocks, {zones}{len(self.curves)} curves)"

    def _repr_svg_(self) -> str:
        return str(shapely.GeometryCollection(list(self.shapes))._repr_svg_())


def _polygons(shapes: Iterable[shapely.Polygon], kind: str) -> tuple[shapely.Polygon, ...]:
    given = shapely.get_parts(shapes) if isinstance(shapes, shapely.Geometry) else shapes
    if not isinstance(given, Iterable):
        raise ShapeError(f"a mechanism is a list of shapely polygons, not {shapes!r:.60}")
    found = tuple(islice(given, MAX_BLOCKS + 1))
    for number, polygon in enumerate(found if len(found) <= MAX_BLOCKS else ()):
        if not isinstance(polygon, shapely.Polygon):
            raise ShapeError(f"{kind} {number} is {polygon!r:.60}: it should be one shapely Polygon")
    return found


def whole_soil(profile: Profile) -> shapely.Geometry:
    """All the soil, as far as it is drawn."""
    left, right = profile.surface[[0, -1], 0]
    return profile.soil(left, right, profile.surface[:, 1].min() - REACH * profile.size)


def _through(block: shapely.Polygon, curve: Curve, fraction: float, height: float) -> shapely.Polygon:
    """The block with a corner where its curved side crosses a height: a cut through the chord would miss the curve."""
    ring = shapely.get_coordinates(block.exterior)
    places = np.clip(curve.locate(ring), 0, 1)
    on = length(curve.at(places) - ring) < 1e-6 * block.length
    chords = on[:-1] & on[1:] & (np.abs(np.diff(places)) * curve.steps < 1.001)
    crossed = np.flatnonzero(chords & ((places[:-1] - fraction) * (places[1:] - fraction) < -1e-18))
    return shapely.Polygon(np.insert(ring, crossed + 1, (curve.at(fraction)[0], height), axis=0), block.interiors)


def _joined(chains: list[Floats], curves: list[Curve], tolerance: float) -> list[Floats]:
    """The chains and curves, with a shared point wherever one ends on another or a line crosses a curve."""
    known = np.concatenate([*chains, *(curve.points for curve in curves)])
    drawn, sides = [], np.concatenate([sides_of(chain) for chain in chains])
    for curve in curves:
        fractions = [np.linspace(0, 1, curve.steps + 1), _on_curve(curve, known, tolerance)]
        fractions.append(curve.meetings(sides[(sides[:, 0] != sides[:, 1]).any(axis=1)], tolerance))
        drawn.append(curve.at(np.sort(np.concatenate(fractions))))
    points = np.concatenate([*chains, *drawn])
    points = points[representatives(points, tolerance)]
    parts = np.split(points, np.cumsum([len(chain) for chain in (*chains, *drawn)])[:-1])
    points, joined = np.unique(points, axis=0), parts[len(chains) :]
    for start, end in (pair for chain in parts[: len(chains)] for pair in pairwise(chain)):
        if (start != end).any():
            feet, along = project(points, start, end)
            near = length(feet - points) <= tolerance
            joined.append(points[near][np.argsort(along[near])])
    return joined


def _on_curve(curve: Curve, points: Floats, tolerance: float) -> Floats:
    fractions = np.clip(curve.locate(points), 0, 1)
    return fractions[length(curve.at(fractions) - points) <= tolerance]


def representatives(points: Floats, tolerance: float) -> np.ndarray:
    """For each point, the index of the first point that is the same within the tolerance."""
    from scipy.spatial import KDTree

    _, first, inverse = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True)
    pairs = first[KDTree(points[first]).query_pairs(tolerance, output_type="ndarray")]
    chosen = first[inverse]
    while (chosen[pairs[:, 0]] != chosen[pairs[:, 1]]).any():
        np.minimum.at(chosen, pairs, chosen[pairs].min(axis=1, keepdims=True))
    return chosen[first[inverse]]
