"""What the pictures of three dimensions share: a block of ground that is cut open through the footing's centre.

The cut is an upright plane, and the half behind it is shown. The projection is oblique, so the cut keeps its true
shape and the axes measure it. The ground is the case's section, endless along z.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from geometry.clipping import clipped
from geometry.footprint import Footprint
from geometry.plane import Floats, Integers, direction, left_normal, length
from geometry.section import Section
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.plots.colours import FOOTING, INK, LOAD, ROCK, SOILS, WATER
from limitanalysis.plots.panels import write_label
from limitanalysis.plots.plan import is_crease, resultant
from limitanalysis.plots.section import below, between, fill, roomiest_point, seen_in, soil_label, soil_regions, trace
from limitanalysis.results.points import footprint_of

#: (3, 2): the projection. It takes (along the cut, up, towards the viewer) to the page. Distance runs up and right.
TO_PAGE = np.array([[1.0, 0], [0, 1], [-0.25, -0.55]])
#: The direction towards the viewer in those axes, which the projection takes to nothing.
_LINE_OF_SIGHT = np.array([0.25, 0.55, 1.0])
#: The points on half a circle, which are enough for it to look round.
_ARC_POINTS = 41
#: The order of painting. The sheets of the surface lie below the first number, and the walls at it. A shading goes
#: so far above the face that it covers, and the face's lines as far again.
WALL_ORDER = 0.8
SHADING_ORDER = 1e-5
_SHEET_STEP = 4 * SHADING_ORDER
#: The lines on the walls lie over any shading, and the cut through the footing over them.
WALL_LINE_ORDER = 1.5
_FOOTING_ORDER = 4
#: A wall along z has one x. It is drawn by stretching a slice of the section that is this many widths wide.
_THINNEST_SLICE = 1e-4
#: The soil of a piece of the surface is looked up this many tolerances under it.
_UNDER_THE_SURFACE = 10
#: The names of the soils begin this share of the cut from its left end, where they hide little of the collapse.
_NAME_INDENT = 0.012
#: A soil that is thinner there than this share of the cut's length is named where it has most room.
_NAME_HEIGHT = 0.015
#: The view reaches this share of its width beyond the block, so that the block's far edges are not cut in half.
_RIM = 0.003
#: The most intervals between the numbers on an axis, which is as many as fit a journal's column.
_MOST_TICKS = 6
#: In widths: the height of the footing above the ground. A case does not give it.
_FOOTING_HEIGHT = 0.1
#: The outline of the footing is followed in steps of this many widths, so that it meets uneven ground closely.
_OUTLINE_STEP = 0.02


@dataclass(frozen=True)
class Cut:
    """An upright plane through the centre of the footing, and the axes in which it is seen."""

    x: float  #: the x of the footing's centre
    heading: float = 0.0  #: the angle of the plane from +x towards +z, in degrees

    @cached_property
    def axes(self) -> Floats:
        """(3, 3): as rows, the unit vectors along the cut, up, and towards the viewer."""
        cosine, sine = direction(math.radians(self.heading)).round(15)
        return np.array([(cosine, 0.0, sine), (0.0, 1.0, 0.0), (-sine, 0.0, cosine)])

    @property
    def centre(self) -> float:
        """The distance along the cut at which the footing's centre lies. A cut along x is measured by x itself."""
        return 0.0 if self.heading else self.x

    @property
    def label(self) -> str:
        """The name of the distance along the cut."""
        names = {0.0: "x", 90.0: "z"}
        sense = "+z" if self.heading > 0 else "−z"
        return names.get(self.heading, f"along the cut, {abs(self.heading):g}° from x towards {sense}")

    def from_case(self, points: Floats) -> Floats:
        """Points (..., 3) of the case as (along the cut, y, towards the viewer)."""
        return (points - [self.x, 0.0, 0.0]) @ self.axes.T + [self.centre, 0.0, 0.0]

    def to_case(self, points: Floats) -> Floats:
        """Points (..., 3) that are given as (along the cut, y, towards the viewer), in the case's coordinates."""
        return (points - [self.centre, 0.0, 0.0]) @ self.axes + [self.x, 0.0, 0.0]

    def to_page(self, points: Floats) -> Floats:
        """(..., 2): where points (..., 3) of the case are drawn."""
        return self.from_case(points) @ TO_PAGE


class Sheet(NamedTuple):
    """A stretch of the surface that faces the viewer throughout, so that no part of it hides another."""

    sides: Integers  #: the numbers of its sides in the block's ``profile``
    order: float  #: its place in the order of painting. A nearer sheet may hide a farther one


@dataclass(frozen=True)
class GroundBlock:
    """The box of ground that is shown. Its front is the cut, and its limits are in the axes of the cut."""

    case: Case
    cut: Cut
    left: float
    right: float
    bottom: float
    back: float  #: the distance of its far side towards the viewer, which is negative

    @cached_property
    def plan(self) -> Floats:
        """(4, 3): the floor's corners in the case's coordinates: the cut's left and right end, and then behind."""
        corners = [(self.left, 0.0), (self.right, 0.0), (self.right, self.back), (self.left, self.back)]
        return self.cut.to_case(np.insert(corners, 1, self.bottom, axis=1))

    @cached_property
    def half_spaces(self) -> tuple[Floats, Floats]:
        """The block as ``normals`` (5, 3) @ x ≤ ``limits``: its cut, right side, back, left side and floor."""
        along, up, forward = self.cut.axes
        normals = np.array([forward, along, -forward, -along, -up])
        return normals, (normals * self.plan[[0, 1, 2, 3, 0]]).sum(axis=1)

    @cached_property
    def _section(self) -> Section:
        """The zones of the ground with no footing dug into it, measured from the centre of the base."""
        profile = self.case.profile
        survey = replace(self.case.survey, profile=profile.without_footing(profile.size))
        return Section.of(survey.moved(profile.origin, 1.0))

    @cached_property
    def _ground(self) -> Floats:
        """(n, 2): the ground's line, with no footing, in the case's coordinates."""
        return self._section.profile.surface + self.case.profile.origin

    @cached_property
    def profile(self) -> Floats:
        """(n, 2): the ground's line across the block, with a point wherever a zone of the soil comes up to it."""
        section = self._section
        outcrops = section.corners[section.profile.on_surface(section.corners, section.profile.tolerance)]
        _, outcrop_positions = section.profile.nearest(outcrops)
        corner_positions = np.arange(len(self._ground))
        positions = np.union1d(corner_positions, outcrop_positions)
        line = np.column_stack([np.interp(positions, corner_positions, values) for values in self._ground.T])
        line = between(line, self.plan[:, 0].min(), self.plan[:, 0].max())
        return line[np.r_[True, length(np.diff(line, axis=0)) > section.profile.tolerance]]

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The stretches of the surface that face the viewer, from the farthest to the nearest."""
        sight = (_LINE_OF_SIGHT @ self.cut.axes)[:2]
        faces_viewer = left_normal(np.diff(self.profile, axis=0)) @ sight > 0
        runs = groupby(range(len(faces_viewer)), key=faces_viewer.__getitem__)
        visible = [np.array(list(sides)) for is_seen, sides in runs if is_seen]
        if sight[0] < 0:  # the viewer stands towards −x
            visible.reverse()
        return [Sheet(sides, number * _SHEET_STEP) for number, sides in enumerate(visible)]

    def sides_under(self, points: Floats) -> Integers:
        """The number of the side of the ``profile`` that is nearest to each of some points (n, 3) of the surface."""
        sides = shapely.linestrings(np.stack([self.profile[:-1], self.profile[1:]], axis=1))
        return shapely.STRtree(sides).nearest(shapely.points(points[:, :2]))

    def surface_triangles(self, side: int) -> Floats:
        """(n, 3, 3): the part of the surface within the block that one side of the ``profile`` sweeps along z."""
        start, end = self.profile[side : side + 2]
        near, far = self.plan[:, 2].max(), self.plan[:, 2].min()
        strip = np.array([(*start, near), (*end, near), (*end, far), (*start, far)])
        triangles = strip[[[0, 1, 2], [0, 2, 3]]]
        for normal, limit in zip(*self.half_spaces, strict=True):
            triangles, _ = clipped(triangles, triangles @ normal - limit)
        return triangles

    def draw(self, axes: Axes, headroom: float) -> None:
        """Draw the faces that can be seen, and fit the axes to them and to ``headroom`` above the footing's place."""
        tops = [self._draw_sheet(axes, sheet) for sheet in self.sheets]
        front_left, front_right, back_right, _ = self.plan
        front = self._draw_wall(axes, front_left, front_right, is_cut=True)
        side = self._draw_wall(axes, front_right, back_right, is_cut=False)
        _, _, right, top = shapely.total_bounds([front, side, *tops])
        top = max(top, self.case.profile.shoulders.max() + headroom)
        unit = self.case.unit_system.length
        rim = _RIM * (right - self.left)
        axes.set(xlim=(self.left, right + rim), ylim=(self.bottom, top + rim), aspect="equal")
        axes.set(xlabel=f"{self.cut.label} ({unit})", ylabel=f"y ({unit})")
        axes.ticklabel_format(useOffset=False, style="plain")
        # The axes measure only the cut.
        _, _, _, top_of_cut = front.bounds
        axes.set_xticks(_ticks(self.left, self.right, _MOST_TICKS))
        height_over_width = (top_of_cut - self.bottom) / (self.right - self.left)
        axes.set_yticks(_ticks(self.bottom, top_of_cut, min(2 + int(_MOST_TICKS * height_over_width), _MOST_TICKS)))
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines["left"].set_bounds(self.bottom, top_of_cut)
        axes.spines["bottom"].set_bounds(self.left, self.right)

    def _surface_colours(self, sides: Integers) -> np.ndarray:
        """The colour of the soil, or of the bedrock, that lies under each of some sides of the ``profile``."""
        profile = self.case.profile
        starts = self.profile[sides]
        ends = self.profile[sides + 1]
        inwards = -left_normal(ends - starts) / length(ends - starts)[:, None]
        under = (starts + ends) / 2 + _UNDER_THE_SURFACE * profile.tolerance * inwards
        layers = self._section.layers[self._section.zone_at(under - profile.origin)]
        colours = np.array(SOILS)[layers % len(SOILS)]
        if profile.floor is not None:
            colours[under[:, 1] < heights(profile.floor, under[:, 0])] = ROCK
        return colours

    def _draw_sheet(self, axes: Axes, sheet: Sheet) -> shapely.Geometry:
        """Draw one sheet of the surface with its outline, creases and outcrops, and return its shape on the page."""
        colours = self._surface_colours(sheet.sides)
        is_outcrop = colours[1:] != colours[:-1]
        # Inner corner k of the profile lies between its sides k and k + 1.
        has_line = is_crease(self.profile)[sheet.sides[:-1]] | is_outcrop
        corners = [self.cut.to_page(self.surface_triangles(side)).reshape(-1, 2) for side in sheet.sides]
        panels = np.array([shapely.MultiPoint(points).convex_hull for points in corners])
        for first, last in pairwise([0, *(1 + np.flatnonzero(has_line)), len(panels)]):
            # Rounding may leave a crack between two panels, which a margin closes.
            shape = shapely.union_all(shapely.buffer(panels[first:last], self.case.profile.tolerance, quad_segs=1))
            fill(axes, shape, fc=str(colours[first]), zorder=sheet.order)
            trace(axes, _outline(shape), color=INK, lw=0.6, zorder=sheet.order + 2 * SHADING_ORDER)
        return shapely.geometrycollections(panels)

    def _draw_wall(self, axes: Axes, start: Floats, end: Floats, *, is_cut: bool) -> shapely.Geometry:
        """Draw the soils, rock and water on the wall above two corners of the floor; return its shape on the page."""
        case = self.case
        first_x = start[0]
        last_x = end[0]
        if abs(last_x - first_x) < _THINNEST_SLICE * case.profile.size:
            last_x = first_x + _THINNEST_SLICE * case.profile.size
        page_start, page_end = self.cut.to_page(np.array([start, end]))

        def on_page(shape: shapely.Geometry) -> shapely.Geometry:
            def moved(points: Floats) -> Floats:
                shares = (points[:, :1] - first_x) / (last_x - first_x)
                return page_start + shares * (page_end - page_start) + (points[:, 1:] - self.bottom) * [0.0, 1.0]

            return shapely.transform(shape, moved)

        left, right = sorted([first_x, last_x])
        view = shapely.box(left, self.bottom, right, self.profile[:, 1].max() + case.profile.size)
        ground = below(self._ground, view)
        for number, whole_region in enumerate(soil_regions(case, self._section)):
            region = seen_in(case, view, whole_region)
            fill(axes, on_page(region), fc=SOILS[number % len(SOILS)], zorder=WALL_ORDER)
            trace(axes, on_page(_outline(region)), color=INK, lw=0.6, zorder=WALL_LINE_ORDER)
            if is_cut:
                self._name_soil(axes, soil_label(case.soil[number]), on_page(region))
        if case.profile.floor is not None:
            rock = on_page(below(case.profile.floor, view) & ground)
            fill(axes, rock, fc=ROCK, ec="#888888", hatch="//", zorder=WALL_ORDER)
        if case.survey.water:
            table = np.array(case.survey.water)
            fill(axes, on_page(below(table, view) - ground), fc=WATER, alpha=0.2, zorder=WALL_ORDER)
            line = on_page(shapely.LineString(between(table, left, right)) & view)
            trace(axes, line, color="white", lw=1.6, alpha=0.6, zorder=WALL_LINE_ORDER)  # or it is lost in blue shading
            trace(axes, line, color=WATER, lw=1, ls="--", zorder=WALL_LINE_ORDER)
        # A bold line tells the cut from a slope behind it, and a little shadow turns the corner to the side.
        trace(axes, on_page(_outline(ground)), color=INK, lw=1.2 if is_cut else 0.6, zorder=WALL_LINE_ORDER)
        if not is_cut:
            fill(axes, on_page(ground), fc="black", alpha=0.1, zorder=WALL_LINE_ORDER)
        return on_page(ground)

    def _name_soil(self, axes: Axes, name: str, region: shapely.Geometry) -> None:
        """Write a soil's name, if it has one, in its region of the cut: near the left end, if it reaches there."""
        if not name or region.area == 0:
            return
        _, bottom, _, top = region.bounds
        indent = self.left + _NAME_INDENT * (self.right - self.left)
        at_left_end = region & shapely.box(self.left, bottom, indent, top)
        if at_left_end.area > _NAME_INDENT * _NAME_HEIGHT * (self.right - self.left) ** 2:
            write_label(axes, (indent, at_left_end.point_on_surface().y), name, ha="left")
        else:
            write_label(axes, roomiest_point(region), name)

    def draw_footing(self, axes: Axes) -> float:
        """Draw the half of the footing behind the cut, and return the y of its top."""
        footprint = footprint_of(self.case)
        edge = self._far_edge(footprint)
        ground = np.insert(edge, 1, heights(self._ground, edge[:, 0]), axis=1)
        _, base_level = self.case.profile.origin
        top = ground[:, 1].max() + _FOOTING_HEIGHT * footprint.width

        def edge_at(y: float) -> Floats:
            return self.cut.to_page(np.insert(edge, 1, y, axis=1))

        lid = edge_at(top)
        base = edge_at(base_level)
        # From each end of the cut, the side is seen as far as the outline spreads outwards on the page.
        seen = [slice(0, int(lid[:, 0].argmax()) + 1), slice(int(lid[:, 0].argmin()), None)]
        sides = [np.vstack([self.cut.to_page(ground[part]), lid[part][::-1]]) for part in seen]
        # The footing hides the sheet that it stands in, and may be hidden by those that are nearer.
        own_side = self.sides_under(ground[:1])[0]
        own_sheet = min(self.sheets, key=lambda sheet: np.abs(sheet.sides - own_side).min(), default=None)
        order = 3 * SHADING_ORDER + (own_sheet.order if own_sheet else 0.0)
        style: dict[str, Any] = {"fc": FOOTING, "ec": INK, "lw": 0.7}
        axes.add_collection(PolyCollection([*sides, lid], zorder=order, **style), autolim=False)
        face = np.array([base[0], lid[0], lid[-1], base[-1]])
        axes.add_collection(PolyCollection([face], zorder=_FOOTING_ORDER, **style), autolim=False)
        _, view_top = axes.get_ylim()
        axes.set_ylim(top=max(view_top, lid[:, 1].max() + _FOOTING_HEIGHT * footprint.width))
        return top

    def _far_edge(self, footprint: Footprint) -> Floats:
        """(n, 2): the edge of the base behind the cut, as (x, z), from the cut's right end round to its left."""
        along, _, forward = self.cut.axes[:, ::2]
        size = footprint.width + footprint.length
        behind = footprint.centre + size * np.array([along, along - forward, -along - forward, -along])
        half = shapely.Polygon(footprint.corners) & shapely.Polygon(behind)
        offsets = shapely.get_coordinates(shapely.segmentize(half, _OUTLINE_STEP * footprint.width)) - footprint.centre
        distances = -offsets @ forward
        lengthwise = offsets @ along
        in_cut = distances < self.case.profile.tolerance
        # The half is convex, so its corners are in order of their angle about the centre.
        far = offsets[~in_cut][np.argsort(np.arctan2(distances, lengthwise)[~in_cut])]
        right_end = along * lengthwise[in_cut].max()
        return footprint.centre + np.vstack([right_end, far, -right_end])


def _ticks(low: float, high: float, intervals: int) -> list[float]:
    """Round numbers between two limits, with at most so many intervals."""
    ticks = MaxNLocator(intervals, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [tick for tick in ticks if low <= tick <= high]


def _outline(shape: shapely.Geometry) -> shapely.Geometry:
    """The lines round those parts of a shape that have an area."""
    parts = shapely.get_parts(shape)
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0])).boundary


def far_half_circle(radius: float) -> Floats:
    """(n, 3): the far half of a level circle about the origin, from +x to −x."""
    x, distance = (radius * direction(np.linspace(0, np.pi, _ARC_POINTS))).T
    return np.column_stack([x, np.zeros_like(x), -distance])


def nearest_to_grid(points: Floats) -> Integers:
    """Thin out points (n, 2): of those round each point with whole coordinates, give the number of the nearest."""
    grid_points = points.round() + 0.0  # adding zero turns −0 into 0
    nearest_first = np.argsort(length(points - grid_points))
    _, first_at_each = np.unique(grid_points[nearest_first], axis=0, return_index=True)
    return nearest_first[first_at_each]


def draw_load(axes: Axes, case: Case, cut: Cut, capacity: float | None, arrow_length: float) -> None:
    """Draw the resultant on the base at collapse, as it is seen square on to the cut."""
    load = resultant(case, capacity * case.base_area if capacity else None)
    along = cut.axes[0, ::2]
    _, base_level = case.profile.origin
    tip = np.array([cut.centre + load.eccentricity @ along, base_level])
    push = np.array([load.shear_ratio @ along, -1.0])
    tail = tip - arrow_length * push / length(push)
    style = {"arrowstyle": "-|>", "color": LOAD, "lw": 2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=5)
