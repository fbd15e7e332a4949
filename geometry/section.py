"""The ground as polygonal zones, in each of which the soil is one and its depth and water vary linearly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, Point
from geometry.profile import REACH, Profile
from geometry.slabs import Slabs
from geometry.survey import Pairs, as_pairs, heights, planes

#: The left, right and bottom of all the ground between two verticals and above a level.
Box = tuple[float, float, float]


@dataclass(frozen=True)
class Stratum:
    """One soil: all that is below its ``top`` and above the later ones; or, with a ``ring``, that polygon."""

    top: Pairs  #: depth in this soil is measured from it
    ring: Pairs = ()
    graded: bool = False  #: whether depth matters in it
    weights: tuple[float, float] = (0.0, 0.0)  #: above and below the water table
    weighed: bool = False  #: whether the weight of the soil above matters in it


@dataclass(frozen=True)
class Survey:
    """What is known of the ground. The first stratum with no ring reaches up to the surface."""

    profile: Profile
    strata: tuple[Stratum, ...]
    water: Pairs = ()
    marks: tuple[float, ...] = ()  #: the x at which a load on the surface begins or ends
    boxes: tuple[tuple[Box, ...], ...] = ()  #: regions, each a union of boxes and within the next

    def moved(self, origin: Point, unit: float) -> "Survey":
        """The same in coordinates with this origin and this unit of length."""

        def points(given: Pairs) -> Pairs:
            return as_pairs((np.reshape(given, (-1, 2)) - origin) / unit)

        def box(left: float, right: float, bottom: float) -> Box:
            return (left - origin[0]) / unit, (right - origin[0]) / unit, (bottom - origin[1]) / unit

        return Survey(
            self.profile.moved(origin, unit),
            tuple(replace(each, top=points(each.top), ring=points(each.ring)) for each in self.strata),
            points(self.water),
            tuple((x - origin[0]) / unit for x in self.marks),
            tuple(tuple(box(*each) for each in region) for region in self.boxes),
        )

    def strata_at(self, points: Floats) -> Integers:
        """The number of the soil at each point, as if the ground had no surface."""
        x, y = points.T
        found = np.full(len(points), next(number for number, each in enumerate(self.strata) if not each.ring))
        for number, each in enumerate(self.strata):
            if not each.ring:
                found[y < heights(np.array(each.top), x)] = number
        for number, each in enumerate(self.strata):
            if each.ring:
                found[shapely.contains_xy(shapely.Polygon(each.ring), x, y)] = number
        return found


@dataclass(frozen=True, eq=False)
class Section:
    """The zones of a survey. A *plane* is (a, b, c), which stands for a + b x + c y."""

    survey: Survey
    layers: Integers  #: the stratum of each zone
    regions: Integers  #: the first of the survey's regions that holds it; their number if none does
    depths: Floats  #: (zones, 3): the plane of the depth below its stratum's top, where that matters
    heads: Floats  #: (zones, 3): that of the depth below the water table; zero above it
    overburdens: Floats  #: (zones, 3): that of the weight of the soil above, where that matters
    _slabs: Slabs
    _cells: Integers  #: the zone of each cell; −1 in the air, the footing and the bedrock

    @classmethod
    def of(cls, survey: Survey) -> "Section":
        """Cut the ground at every line. Equal surveys give one object."""
        return _section(survey)

    @property
    def profile(self) -> Profile:
        """The surface, the footing and the bedrock."""
        return self.survey.profile

    @property
    def wet(self) -> Flags:
        """Which zones lie below the water table."""
        return self.heads[:, 2] != 0

    @cached_property
    def borders(self) -> np.ndarray:
        """The lines around the zones, from junction to junction. Unbounded ground ends very far away."""
        profile = self.profile
        x = np.array(self.survey.marks)
        kept = np.vstack([profile.surface[1:-1], np.column_stack([x, heights(profile.surface, x)])])
        if profile.line:
            kept = kept[np.isin(kept[:, 0], x) | (np.abs(kept[:, 0] - profile.origin[0]) <= 0.51 * profile.width)]
        return self._slabs.borders(self._cells, kept, 2 * profile.tolerance)

    @cached_property
    def polygons(self) -> tuple[np.ndarray, Integers]:
        """Polygons that tile the soil and share their corners, and the zone of each."""
        faces = shapely.get_parts(shapely.polygonize(self.borders))
        slab, cell = self._slabs.locate(shapely.get_coordinates(shapely.point_on_surface(faces)))
        zones = np.pad(self._cells, ((0, 0), (0, 1)), constant_values=-1)[slab, cell]
        return faces[zones >= 0], zones[zones >= 0]

    @cached_property
    def corners(self) -> Floats:
        """The corners of the zones that are not very far away. Beyond them, all lines are level or vertical."""
        points = np.unique(shapely.get_coordinates(self.polygons[0]), axis=0)
        near = (self._slabs.breaks[0] < points[:, 0]) & (points[:, 0] < self._slabs.breaks[-1])
        near &= points[:, 1] > self._slabs.nodes[:, 1].min()
        if math.isinf(self.profile.drop):
            near &= points[:, 1] > self.profile.toe[1] + self.profile.tolerance
        return points[near]

    @cached_property
    def outline(self) -> tuple[Floats, Integers, dict[str, Flags]]:
        """The sides (n, 2, 2) that have soil only on their left, its zone, and the boundary that each belongs to."""
        polygons, zones = self.polygons
        rings, part = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[:-1] == ring[1:])
        nodes = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
        start, end = nodes[first], nodes[first + 1]
        first = first[~np.isin(start * len(nodes) + end, end * len(nodes) + start)]
        ends = points[first[:, None] + np.arange(2)]
        (left, bottom), (right, _) = self._slabs.nodes.min(axis=0), self._slabs.nodes.max(axis=0)
        return ends, zones[part[ring[first]]], self.boundaries(ends, (left, right, bottom))

    def boundaries(self, ends: Floats, box: Box) -> dict[str, Flags]:
        """Name the outer sides of the soil in a box: ``cut`` by it, ``bedrock``, ``contact`` or free ``surface``."""
        profile, middles, steps = self.profile, ends.mean(axis=1), ends[:, 1] - ends[:, 0]
        cut = np.any([(ends[..., axis] == at).all(axis=1) for axis, at in zip((0, 0, 1), box, strict=True)], axis=0)
        rock = np.zeros(len(ends), dtype=bool)
        if profile.floor is not None:
            beyond = heights(profile.floor, middles[:, 0] + np.sign(steps[:, 1]) * profile.tolerance)
            rock = ~cut & ((steps[:, 0] > 0) | ((steps[:, 0] == 0) & (middles[:, 1] < beyond)))
        contact = ~cut & ~rock & profile.on_footing(middles)
        return {"cut": cut, "bedrock": rock, "contact": contact, "surface": ~(cut | rock | contact)}

    @cached_property
    def _nearest_cells(self) -> Integers:
        """As ``_cells``, with the nearest zone below or above in place of none."""
        cells, places = self._cells, np.arange(self._cells.shape[1])
        under = np.maximum.accumulate(np.where(cells >= 0, places, -1), axis=1)
        return np.take_along_axis(cells, np.where(under >= 0, under, (cells >= 0).argmax(axis=1)[:, None]), axis=1)

    def zone_at(self, points: Floats) -> Integers:
        """The zone of each point; outside the soil, the nearest on its vertical, or −1 if that has no soil."""
        slab, cell = self._slabs.locate(points)
        return self._nearest_cells[slab, np.clip(cell, 0, self._cells.shape[1] - 1)]

    def column(self, x: float) -> list[tuple[int, float, float]]:
        """The zones on a vertical from the top down, each with the y of its top and bottom."""
        slabs, found = self._slabs, list[tuple[int, float, float]]()
        slab = int(np.clip(np.searchsorted(slabs.breaks, x, side="right") - 1, 0, len(self._cells) - 1))
        share = np.clip((x - slabs.breaks[slab]) / np.diff(slabs.breaks)[slab], 0, 1)
        y = (slabs.heights[slab, :, 0] + share * np.diff(slabs.heights[slab])[:, 0]).tolist()
        y[0] = -math.inf
        for cell in np.flatnonzero(self._cells[slab] >= 0)[::-1].tolist():
            zone = int(self._cells[slab, cell])
            top = found.pop()[1] if found and found[-1][0] == zone else y[cell + 1]
            found.append((zone, top, y[cell]))
        return found

    @cached_property
    def is_level(self) -> bool:
        """Whether the surface, the water, the bedrock and every layer are level, and no load on them is local."""
        survey = self.survey
        lines = [survey.water, survey.profile.rock, *(each.top for each in survey.strata)]
        uneven = any(len({y for _, y in line}) > 1 for line in lines)
        return not (uneven or survey.marks or survey.profile.drop or any(each.ring for each in survey.strata))


def on_plane(plane: Floats, points: Floats) -> Floats:
    """The value of planes (..., 3) at points (..., 2)."""
    return plane[..., 0] + plane[..., 1] * points[..., 0] + plane[..., 2] * points[..., 1]


def _chains(survey: Survey) -> list[Floats]:
    """Every line from far left to far right, and every ring and box. The last is the floor of the drawing."""
    profile = survey.profile
    lines = [profile.surface[1:-1] if len(profile.surface) > 2 else profile.ground, profile.ground]
    lines += [] if profile.floor is None else [profile.floor]
    lines += [np.array(line) for line in (*(each.top for each in survey.strata if not each.ring), survey.water) if line]
    closed = [np.array([*each.ring, each.ring[0]]) for each in survey.strata if each.ring]
    closed += [np.array([(left, bottom), (right, bottom)]) for region in survey.boxes for left, right, bottom in region]
    points = np.vstack([*lines, *closed, *([(x, profile.top)] for x in survey.marks)])
    far = max(REACH * profile.size, 30 * float(np.ptp(points, axis=0).max()))
    left, right, floor = points[:, 0].min() - far, points[:, 0].max() + far, points[:, 1].min() - far
    lines.append(np.array([(left, floor)]))
    longer = [np.vstack([(left, line[0, 1]), line, (right, line[-1, 1])]) for line in lines]
    return [*longer[:-1], *closed, longer[-1]]


def _overburdens(slabs: Slabs, weights: Floats) -> Floats:
    """(slabs, cells, 3): the plane of the weight above each point of each cell."""
    above = np.cumsum((weights[..., None] * np.diff(slabs.heights, axis=1))[:, ::-1], axis=1)[:, ::-1]
    ends = above + weights[..., None] * slabs.heights[:, :-1]
    slopes = np.diff(ends, axis=2)[..., 0] / np.diff(slabs.breaks)[:, None]
    return np.stack([ends[..., 0] - slopes * slabs.breaks[:-1, None], slopes, -weights], axis=-1)


def _same_as_neighbour(slabs: Slabs, values: Floats, tolerance: float) -> Floats:
    """Planes (slabs, cells, 3) that differ only by rounding, made equal, so that their cells form one zone."""
    known: list[Floats] = []
    values = values.copy()
    for slab, cell in zip(*np.nonzero(values.any(axis=2)), strict=True):
        corners = slabs.nodes[slabs.rungs[slab, cell + 1]]
        limit = tolerance * abs(values[slab, cell, 2])
        for other in known[-40:]:
            difference = other - values[slab, cell]
            if difference[2] == 0 and np.abs(on_plane(difference, corners)).max() <= limit:
                values[slab, cell] = other
                break
        else:
            known.append(values[slab, cell])
    return values


def _regions(regions: Sequence[Sequence[Box]], x: Floats, y: Floats) -> Integers:
    found = np.full(len(x), len(regions))
    for number, region in reversed(list(enumerate(regions))):
        for left, right, bottom in region:
            found[(left < x) & (x < right) & (y > bottom)] = number
    return found


@lru_cache(maxsize=32)
def _section(survey: Survey) -> Section:
    profile = survey.profile
    slabs = Slabs.of(_chains(survey), np.array(survey.marks), profile.tolerance)
    shape, points = slabs.centres.shape[:2], slabs.centres.reshape(-1, 2)
    x, y = points.T
    solid = (np.diff(slabs.rungs, axis=1) > 0).any(axis=2).ravel()
    if profile.floor is not None:
        solid &= y > heights(profile.floor, x)
    layers = survey.strata_at(points)
    blank: Floats = np.zeros((len(x), 3))
    depths, heads, overburdens = blank.copy(), blank, blank
    for number, each in enumerate(survey.strata):
        if each.graded:
            depths[layers == number] = planes(np.array(each.top), x[layers == number])
    if survey.water:
        heads = planes(np.array(survey.water), x)
        heads[on_plane(heads, points) <= 0] = 0.0
    soil = solid & (y < heights(profile.surface, x))
    if any(each.weighed for each in survey.strata):
        weights = np.array([each.weights for each in survey.strata])[layers, (heads[:, 2] != 0).astype(int)]
        weights *= solid & (y < heights(profile.ground, x))
        weighed = soil & np.array([each.weighed for each in survey.strata])[layers]
        found = _overburdens(slabs, weights.reshape(shape)) * weighed.reshape(*shape, 1)
        overburdens = _same_as_neighbour(slabs, found, profile.tolerance).reshape(-1, 3)
    table = np.column_stack([layers, _regions(survey.boxes, x, y), depths, heads, overburdens]) + 0.0
    zones, inverse = np.unique(table[soil], axis=0, return_inverse=True)
    cells = np.full(len(x), -1)
    cells[soil] = inverse.ravel()
    numbers = zones[:, :2].astype(int).T
    return Section(
        survey, numbers[0], numbers[1], zones[:, 2:5], zones[:, 5:8], zones[:, 8:], slabs, cells.reshape(shape)
    )
