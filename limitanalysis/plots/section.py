"""The cross-section under every picture: soil, water, bedrock, footing and loads, in the case's coordinates."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWN
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from geometry.plane import Floats
from geometry.section import Box, Section
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.case.ground import local_section
from limitanalysis.case.tables import Soil
from limitanalysis.plots.colours import DISSIPATION, FOOTING, HELD, INK, LOAD, ROCK, SOILS, WATER
from limitanalysis.plots.loads import FOOTING_HEIGHT, draw_footing, draw_footing_loads, draw_surcharges, write_loads
from limitanalysis.plots.panels import write_label
from limitanalysis.problem.shaking import shaking_of
from limitanalysis.results.answer import Answer
from limitanalysis.results.result import Result

__all__ = [
    "DISSIPATION",
    "FOOTING",
    "HELD",
    "INK",
    "LOAD",
    "SOILS",
    "WATER",
    "draw",
    "draw_section",
    "fit_height",
    "overview",
]

#: The letters of the longest name of a soil that is written whole. A longer one would cover the section.
_LONGEST_NAME = 40
#: In fractions of the size of what is shown: the margins at the sides and below it, and the length of a load's arrow.
_SIDE_MARGIN = 0.08
_BOTTOM_MARGIN = 0.06
_ARROW_LENGTH = 0.11
#: The room above the ground for the loads and their note, in lengths of that arrow.
_HEADROOM = 1.4
#: From this x on, as in a survey's coordinates, the numbers on the axis are so long that only a few fit.
_LONG_COORDINATE = 1e4
#: How many times wider than high a soil's name is taken to be, when a place is sought for it.
_LABEL_ASPECT = 4


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Draw the bare section, for an answer that has no field."""
    axes = figure.add_subplot()
    draw_section(axes, result.case, overview(result.case))
    fit_height(figure, axes)


def fit_height(figure: Figure, axes: Axes) -> None:
    """Make a figure of one section as tall as that needs, with room for the title and the labels."""
    # In inches. The axes take nearly all of the figure's width, and a tall section must still fit a screen.
    section_height = 0.93 * figure.get_figwidth() * axes.get_data_ratio()
    figure.set_figheight(min(1.4 + section_height, 8.0))


def overview(case: Case) -> Floats:
    """(2, 2): the lowest and highest corner of a view that holds the footing, slope, zones and local surcharges."""
    profile = case.profile
    survey = case.survey
    # A typical collapse: two sizes of the footing to its left, three to its right, and one below it.
    reach = profile.size if case.footing else profile.size / 2
    points = [profile.origin + reach * np.array([[-2.0, -1.0], [3.0, 0.0]])]
    # A slope with an infinite drop has no toe to show.
    points.append(profile.ground if math.isfinite(profile.drop) else profile.ground[:1])
    points += [np.reshape(stratum.ring, (-1, 2)) for stratum in survey.strata]
    points += [np.array([(x, profile.top)]) for x in survey.marks]
    left, bottom = np.vstack(points).min(axis=0)
    right, top = np.vstack(points).max(axis=0)
    # Go a fifth deeper, or down to the bedrock and the tops of layers that lie within half the view's width.
    levels = np.array([profile.bedrock, *(y for stratum in survey.strata for _, y in stratum.top)])
    near_levels = levels[levels > bottom - (right - left) / 2]
    lowest = near_levels.min(initial=bottom - 0.2 * (top - bottom))
    return np.array([(left, lowest), (right, top)])


def draw_section(
    axes: Axes, case: Case, shown: Floats, *, loaded: bool = True, shaken: Sequence[Box] | None = None
) -> None:
    """Draw the ground around the points ``shown`` (n, 2), and the footing, with its loads if it is ``loaded``.

    ``shaken`` is the ground on which kh acts, if that is not the case's own extent; no boxes stand for all of it.
    """
    profile = case.profile
    view, arrow_length = _view(case, np.vstack([shown, *_footing_points(case, loaded)]))
    left, bottom, right, top = view.bounds
    ground = below(profile.surface, view)
    _draw_soils(axes, case, view)
    if profile.floor is not None:
        fill(axes, below(profile.floor, view) & ground, fc=ROCK, ec="#888888", hatch="//", zorder=0)
    _draw_water(axes, case, view, ground)
    axes.plot(*between(profile.surface, left, right).T, color=INK, lw=1, zorder=3)

    boxes = shaking_of(case).boxes if shaken is None else shaken
    extent = view
    is_outlined = False
    # No boxes mean that all the ground is shaken, which needs no outline.
    if boxes:
        sky = top + (top - bottom)
        extent = shapely.union_all([shapely.box(start, floor, end, sky) for start, end, floor in boxes])
        is_outlined = trace(axes, extent.boundary & ground, color=LOAD, lw=0.9, ls="-.")

    if case.footing:
        draw_footing(axes, case, faded=not loaded)
        if loaded:
            draw_footing_loads(axes, case, arrow_length)
    draw_surcharges(axes, case, (left, right), arrow_length, extent)
    write_loads(axes, case, loaded=loaded, extent_is_outlined=is_outlined)

    unit = case.unit_system.length
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.ticklabel_format(useOffset=False, style="plain")
    if max(-left, right) >= _LONG_COORDINATE:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _footing_points(case: Case, loaded: bool) -> list[tuple[float, float]]:
    """The points that keep the footing in view with some soil under it, and the point at which its load acts.

    That point lies beyond the base if the structure's mass is high enough to overturn it.
    """
    if not case.footing:
        return []
    profile = case.profile
    x, y = profile.origin
    width = profile.width
    points = [(x - width / 2, y - width / 4), (x + width / 2, profile.shoulders.max() + FOOTING_HEIGHT * width)]
    if loaded:
        points.append((x + case.lever, y))
    return points


def _view(case: Case, shown: Floats) -> tuple[shapely.Polygon, float]:
    """The rectangle that holds these points, the surface and the loads on it; and the length of a load's arrow."""
    size = float(np.ptp(shown, axis=0).max())
    arrow_length = _ARROW_LENGTH * size
    left = shown[:, 0].min() - _SIDE_MARGIN * size
    right = shown[:, 0].max() + _SIDE_MARGIN * size
    bottom = shown[:, 1].min() - _BOTTOM_MARGIN * size
    top = max(shown[:, 1].max(), between(case.profile.surface, left, right)[:, 1].max())
    if case.survey.water:
        water_level = between(np.array(case.survey.water), left, right)[:, 1].max()
        if water_level < top + size / 2:  # the surface of deeper water would shrink the ground to nothing
            top = max(top, water_level - arrow_length / 2)
    return shapely.box(left, bottom, right, top + _HEADROOM * arrow_length), arrow_length


def between(line: Floats, left: float, right: float) -> Floats:
    """(n, 2): the part of a surveyed line between two verticals, which is carried on to them if it ends sooner."""
    inside = line[(left < line[:, 0]) & (line[:, 0] < right)]
    return np.vstack([np.r_[left, heights(line, left)], inside, np.r_[right, heights(line, right, -1)]])


def below(line: Floats, view: shapely.Polygon) -> shapely.Geometry:
    """The part of the view that lies below a surveyed line."""
    left, bottom, right, top = view.bounds
    points = between(line, left, right)
    floor = min(bottom, points[:, 1].min()) - (top - bottom)
    return shapely.make_valid(shapely.Polygon([*points, (right, floor), (left, floor)]), method="structure") & view


def fill(axes: Axes, shape: shapely.Geometry, **style: Any) -> None:
    """Fill the polygons of a shape, which may have holes, and may have lines and points among its parts."""
    parts = shapely.get_parts(shape)
    rings = shapely.get_rings(shapely.orient_polygons(parts[shapely.area(parts) > 0]))
    if len(rings):
        path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        axes.add_patch(PathPatch(path, lw=0, **style))


def trace(axes: Axes, shape: shapely.Geometry, **style: Any) -> bool:
    """Draw the lines of a shape, and say whether it has any."""
    lines = [shapely.get_coordinates(part) for part in shapely.get_parts(shapely.line_merge(shape))]
    axes.add_collection(LineCollection(lines, **{"zorder": 3, **style}), autolim=False)
    return bool(lines)


def soil_regions(case: Case, section: Section) -> list[shapely.Geometry]:
    """The ground that each of a case's soils fills in a section of it, in the section's coordinates."""
    polygons, zones = section.polygons
    soil_numbers = section.layers[zones]
    return [shapely.union_all(polygons[soil_numbers == number]) for number in range(len(case.soil))]


def seen_in(case: Case, view: shapely.Polygon, shape: shapely.Geometry) -> shapely.Geometry:
    """The part of a shape about the base's centre that lies in a view. That part is in the case's coordinates."""
    origin = np.array(case.profile.origin)
    window = shapely.transform(view, lambda points: points - origin)
    return shapely.transform(shape & window, lambda points: points + origin)


def _draw_soils(axes: Axes, case: Case, view: shapely.Polygon) -> None:
    """Fill each soil that is in view, dot its borders with the others, and write its name in it."""
    in_view = partial(seen_in, case, view)
    regions = soil_regions(case, local_section(case))
    for number, (soil, region) in enumerate(zip(case.soil, regions, strict=True)):
        if in_view(region).area == 0:
            continue
        fill(axes, in_view(region), fc=SOILS[number % len(SOILS)], zorder=0)
        for earlier in regions[:number]:
            trace(axes, in_view(region & earlier), color=INK, lw=0.7, ls=":")
        label = soil_label(soil)
        if label:
            write_label(axes, roomiest_point(in_view(region)), label)


def soil_label(soil: Soil) -> str:
    """A soil's name and its pore pressure ratio; empty if it has neither."""
    words = []
    name = " ".join((soil.name or "").split())
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    if name:
        words.append(name)
    if soil.pore_pressure_ratio:
        words.append(f"ru = {soil.pore_pressure_ratio:g}")
    return ", ".join(words)


def roomiest_point(shape: shapely.Geometry) -> list[float]:
    """The point of a shape at which a line of text has the most room: the centre of the largest flat ellipse in it."""
    stretch = np.array([_LABEL_ASPECT, 1])
    largest_part = max(shapely.get_parts(shape), key=shapely.area)
    squeezed = shapely.transform(largest_part, lambda points: points / stretch)
    centre, _ = shapely.get_coordinates(shapely.maximum_inscribed_circle(squeezed))
    return list(centre * stretch)


def _draw_water(axes: Axes, case: Case, view: shapely.Polygon, ground: shapely.Geometry) -> None:
    """Draw the water table with its sign near each end, and tint any water that stands above the ground."""
    if not case.survey.water:
        return
    table = np.array(case.survey.water)
    left, _, right, _ = view.bounds
    fill(axes, below(table, view) - ground, fc=WATER, alpha=0.2, zorder=-1)
    axes.plot(*between(table, left, right).T, color=WATER, lw=1, ls="--", zorder=3.2)
    x = left + np.array([0.04, 0.96]) * (right - left)
    axes.plot(x, heights(table, x), ls="", marker=CARETDOWN, color=WATER, ms=6, zorder=3.2)
