"""The ground as polygonal zones, in each of which the soil is one and its depth and water vary linearly."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from geometry.curves import as_complex
from geometry.plane import Flags, Floats, Integers
from geometry.profile import Profile
from geometry.slabs import OUTSIDE, Slabs
from geometry.strata import Box, Survey
from geometry.survey import heights
from geometry.zoning import cut_into_zones, waterlines

#: A point of the surface within this many widths of the footing's centre belongs to its notch: half, and a margin.
_NOTCH_REACH = 0.51
#: A border is straightened where it bends by less than this many tolerances, since the slabs may shift a node by one.
_LEAST_BEND = 2


class ZonePolygons(NamedTuple):
    """Polygons that tile the soil and share their corners. One zone may consist of several."""

    shapes: np.ndarray  #: shapely polygons
    zones: Integers  #: the zone of each polygon


class ZoneSides(NamedTuple):
    """The sides of all the zones' polygons. A side that two polygons share is listed twice, once in each direction."""

    ends: Floats  #: (sides, 2, 2): the first and last point of each side
    zones: Integers  #: the zone on the left of each side
    keys: Integers  #: a number for each side that identifies its first and last point
    reversed_keys: Integers  #: the key of the side that would run the other way between the same points


class Outline(NamedTuple):
    """The outer sides of the soil. Each has the soil on its left."""

    ends: Floats  #: (sides, 2, 2): the first and last point of each side
    zones: Integers  #: the zone on the left of each side
    boundaries: dict[str, Flags]  #: which sides belong to each boundary that ``Section.boundaries`` names


class ZoneSpan(NamedTuple):
    """The stretch of a vertical line that lies in one zone."""

    zone: int
    top: float  #: the y of its upper end
    bottom: float  #: the y of its lower end; −∞ where the ground has no bottom


@dataclass(frozen=True, eq=False)
class Section:
    """The zones of a survey. A *plane* is (a, b, c), which stands for the linear function a + b x + c y."""

    survey: Survey
    layers: Integers  #: the stratum of each zone
    regions: Integers  #: the first of the survey's regions that holds each zone; the number of regions if none does
    depths: Floats  #: (zones, 3): the plane of the depth below the stratum's top; zero unless the stratum is graded
    heads: Floats  #: (zones, 3): the plane of the depth below the water table; zero above it
    overburdens: Floats  #: (zones, 3): the plane of the weight of the soil above; zero unless the stratum is weighed
    _slabs: Slabs  #: the trapezoidal cells of which the zones are made
    _cell_zones: Integers  #: (slabs, cells): the zone of each cell; ``OUTSIDE`` in the air, the footing and the bedrock

    @classmethod
    def of(cls, survey: Survey) -> "Section":
        """Cut the ground at every line of a survey. Equal surveys give one object, and so share what it has cached."""
        return _cached_section(survey)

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
        """The shapely lines around the zones, from junction to junction. Unbounded ground ends very far away.

        A line keeps a point even on a straight run where the boundary's condition changes: at the footing's corners,
        where a load on the surface begins or ends, and where standing water ends on a vertical face.
        """
        profile = self.profile
        marks = np.array(self.survey.marks)
        marked_points = np.column_stack([marks, heights(profile.surface, marks)])
        kept = np.vstack([profile.surface[1:-1], marked_points])
        if profile.line:
            # The other points of a surveyed surface stay only if they are true corners.
            in_notch = np.abs(kept[:, 0] - profile.origin[0]) <= _NOTCH_REACH * profile.width
            kept = kept[np.isin(kept[:, 0], marks) | in_notch]
        kept = np.vstack([kept, waterlines(self.survey)])
        return self._slabs.borders(self._cell_zones, kept, _LEAST_BEND * profile.tolerance)

    @cached_property
    def polygons(self) -> ZonePolygons:
        """The polygons that tile the soil and share their corners, and the zone of each."""
        faces = shapely.get_parts(shapely.polygonize(self.borders))
        slab, cell = self._slabs.locate(shapely.get_coordinates(shapely.point_on_surface(faces)))
        # One more column serves the points above the highest cell and, as index −1, those below the lowest.
        zones = np.pad(self._cell_zones, ((0, 0), (0, 1)), constant_values=OUTSIDE)[slab, cell]
        is_soil = zones != OUTSIDE
        return ZonePolygons(faces[is_soil], zones[is_soil])

    @cached_property
    def corners(self) -> Floats:
        """The corners (n, 2) of the zones that are not very far away. Beyond them, all lines are level or vertical."""
        points = np.unique(shapely.get_coordinates(self.polygons.shapes), axis=0)
        x, y = points.T
        left, right, bottom = self._drawn_box
        near = (left < x) & (x < right) & (y > bottom)
        if math.isinf(self.profile.drop):
            near &= y > self.profile.toe[1] + self.profile.tolerance
        return points[near]

    @property
    def _drawn_box(self) -> Box:
        """The left, right and bottom at which the drawing of unbounded ground ends."""
        return self._slabs.breaks[0], self._slabs.breaks[-1], self._slabs.nodes[:, 1].min()

    @cached_property
    def zone_sides(self) -> ZoneSides:
        """The sides of all the ``polygons``, each directed so that its polygon lies on its left."""
        rings, polygon_of_ring = shapely.get_rings(shapely.orient_polygons(self.polygons.shapes), return_index=True)
        points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring_of_point[:-1] == ring_of_point[1:])
        _, node_of_point = np.unique(as_complex(points), return_inverse=True)
        start = node_of_point[first]
        end = node_of_point[first + 1]
        return ZoneSides(
            ends=points[first[:, None] + np.arange(2)],
            zones=self.polygons.zones[polygon_of_ring[ring_of_point[first]]],
            keys=start * len(points) + end,
            reversed_keys=end * len(points) + start,
        )

    @cached_property
    def outline(self) -> Outline:
        """The sides that have soil only on their left, with the zone of that soil and the boundary that each is on."""
        sides = self.zone_sides
        unshared = ~np.isin(sides.keys, sides.reversed_keys)
        ends = sides.ends[unshared]
        return Outline(ends, sides.zones[unshared], self.boundaries(ends, self._drawn_box))

    def boundaries(self, ends: Floats, box: Box) -> dict[str, Flags]:
        """Sort the outer sides (n, 2, 2) of the soil in a box, which have that soil on their left, by what lies beyond.

        A side is ``cut`` by the box, rests on ``bedrock``, is in ``contact`` with the footing, or is free ``surface``.
        """
        profile = self.profile
        left, right, bottom = box
        x = ends[..., 0]
        y = ends[..., 1]
        cut = (x == left).all(axis=1) | (x == right).all(axis=1) | (y == bottom).all(axis=1)

        middles = ends.mean(axis=1)
        on_rock = np.zeros(len(ends), dtype=bool)
        if profile.floor is not None:
            # A side that runs to the right has soil above it, and so rock below. A vertical one may be a step in
            # either the rock or the surface, so the height of the rock just beyond it decides.
            run, rise = (ends[:, 1] - ends[:, 0]).T
            rock_beyond = heights(profile.floor, middles[:, 0] + np.sign(rise) * profile.tolerance)
            on_step_in_rock = (run == 0) & (middles[:, 1] < rock_beyond)
            on_rock = ~cut & ((run > 0) | on_step_in_rock)
        contact = ~cut & ~on_rock & profile.on_footing(middles)
        return {"cut": cut, "bedrock": on_rock, "contact": contact, "surface": ~(cut | on_rock | contact)}

    @cached_property
    def _nearest_zones(self) -> Integers:
        """The zone (slabs, cells) of each cell. One with no soil takes the nearest zone below it, or else above it."""
        is_soil = self._cell_zones != OUTSIDE
        cells = np.arange(is_soil.shape[1])
        soil_cell_below = np.maximum.accumulate(np.where(is_soil, cells, -1), axis=1)
        lowest_soil_cell = is_soil.argmax(axis=1)[:, None]
        nearest = np.where(soil_cell_below >= 0, soil_cell_below, lowest_soil_cell)
        return np.take_along_axis(self._cell_zones, nearest, axis=1)

    def zone_at(self, points: Floats) -> Integers:
        """The zone of each point (..., 2). Outside the soil it is the nearest on its vertical, or −1 if none is."""
        slab, cell = self._slabs.locate(points)
        return self._nearest_zones[slab, np.clip(cell, 0, self._cell_zones.shape[1] - 1)]

    def column(self, x: float) -> list[ZoneSpan]:
        """The zones that the vertical at ``x`` passes through, from the top down, with the y of each top and bottom."""
        slab, rung_heights = self._slabs.heights_at(np.asarray(x))
        levels = rung_heights.tolist()
        levels[0] = -math.inf  # The lowest rung only closes the drawing.
        cell_zones = self._cell_zones[slab].tolist()

        spans: list[ZoneSpan] = []
        for cell in reversed(range(len(cell_zones))):
            zone = cell_zones[cell]
            if zone == OUTSIDE:
                continue
            if spans and spans[-1].zone == zone:
                spans[-1] = ZoneSpan(zone, spans[-1].top, levels[cell])
            else:
                spans.append(ZoneSpan(zone, levels[cell + 1], levels[cell]))
        return spans

    @cached_property
    def is_level(self) -> bool:
        """Whether the surface, the water, the bedrock and every layer are level, and no load on them is local."""
        survey = self.survey
        if survey.marks or survey.profile.drop or any(stratum.ring for stratum in survey.strata):
            return False
        lines = [survey.water, survey.profile.rock, *(stratum.top for stratum in survey.strata)]
        return all(len({y for _, y in line}) <= 1 for line in lines)


@lru_cache(maxsize=32)
def _cached_section(survey: Survey) -> Section:
    """Build the section of a survey, or return the one that an equal survey was given lately."""
    zoning = cut_into_zones(survey)
    return Section(
        survey=survey,
        layers=zoning.layers,
        regions=zoning.regions,
        depths=zoning.depths,
        heads=zoning.heads,
        overburdens=zoning.overburdens,
        _slabs=zoning.slabs,
        _cell_zones=zoning.cell_zones,
    )
