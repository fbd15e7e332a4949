"""The pressure on the base of a circle, square or rectangle, in plan."""

from itertools import zip_longest
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch, Polygon

from geometry.clipping import clipped, contour
from geometry.patches import Patches
from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.elements.fields.solid import SolidStresses
from limitanalysis.plots.colours import INK
from limitanalysis.plots.panels import legend_below, letter, write_label
from limitanalysis.plots.plan import mark_resultant, resultant, set_plan_axes
from limitanalysis.plots.section import fill
from limitanalysis.plots.shading import Scale, round_steps, shade, soil_colours
from limitanalysis.results.points import footprint_of

#: The scale darkens steadily, so that it reads in grey, and ends light enough for black contours to show on it.
_COLOURS = ListedColormap(colormaps["YlOrBr"](np.linspace(0.03, 0.75, 256)))
#: The scale holds the pressure on this share of the base.
_SCALE_QUANTILE = 0.98
#: The base counts as lifted where the pressure is below this share of its mean. A solver leaves a trace, never zero.
_LIFTED = 0.01
#: A lifted part is not marked if it is less than this share of the base, as along the edge of a footing on sand.
_LEAST_LIFTED = 0.005
#: In the footing's greatest size: the longest side of a patch, the margin about the base, the shortest contour that
#: is given its value, and the least distance between two such values.
_PATCH_SIZE = 0.06
_MARGIN = 0.04
_SHORTEST_LABELLED = 0.12
_LABEL_SPACING = 0.16
#: Ends of contours, and corners of lifted parts, that are within this many sizes of the footing are one point.
_SAME_POINT = 1e-4
_LIFTED_STYLE: dict[str, Any] = {"fc": "white", "ec": "#777777", "hatch": "/////"}


def draw_pressure(axes: Axes, case: Case, field: SolidStresses, capacity: float | None) -> None:
    """Shade the effective pressure on the whole base, with its contours, the lifted part and the resultant's place."""
    footprint = footprint_of(case)
    size = footprint.size
    reach = footprint.half_sides + _MARGIN * size
    set_plan_axes(axes, case, footprint.centre - reach, footprint.centre + reach)
    base = field.base().no_longer_than(_PATCH_SIZE * size)
    pressures = field.pressure_on(base)
    levels = round_steps(pressures, base.node_areas, _SCALE_QUANTILE)
    scale = Scale(_COLOURS, float(levels[-1]))
    shade(axes, base, base.nodes[..., ::2], scale.paint(pressures, soil_colours(np.array(0))), zorder=1)
    scale.draw_bar(axes, pressures.max()).set_ticks(levels.tolist())
    _draw_contours(axes, base, pressures, levels[1:], size)
    axes.add_patch(Polygon(footprint.corners, fc="none", ec=INK, lw=1.1, zorder=3))

    place = footprint.centre + resultant(case, capacity * case.base_area if capacity else None).eccentricity
    keys: list[Artist] = [mark_resultant(axes, place)]
    lifted = lifted_part(base, pressures)
    if lifted.area > _LEAST_LIFTED * case.base_area:
        fill(axes, lifted, zorder=2.5, **_LIFTED_STYLE)
        # The lower bound of a circle may also leave unloaded the slivers outside the polygon of its mesh.
        label = "lifted or unloaded" if footprint.is_round else "lifted"
        keys.append(Patch(label=label, lw=0.4, **_LIFTED_STYLE))
    legend_below(axes, keys)
    letter(axes, f"Effective pressure on the base\nin the lower bound ({case.unit_system.stress})")


def _small_triangles(base: Patches, pressures: Floats) -> Floats:
    """(n, 3, 3): the triangles between the nodes of the base, with (x, z, pressure) at each corner."""
    return np.dstack([base.nodes[..., ::2], pressures]).reshape(-1, 3)[base.triangles]


def lifted_part(base: Patches, pressures: Floats) -> shapely.Geometry:
    """The part of the base in plan that has next to no pressure, from the ``pressures`` (patches, nodes) on it."""
    triangles = _small_triangles(base, pressures)
    least = _LIFTED * np.average(pressures, weights=base.node_areas)
    is_wholly_lifted = (pressures < least).all(axis=1)
    # Whole patches stand for their small triangles, which makes the union quick.
    mixed = triangles[~is_wholly_lifted.repeat(len(triangles) // len(base))]
    parts, _ = clipped(mixed, mixed[..., 2] - least)
    polygons = shapely.polygons(np.concatenate([base.corners[is_wholly_lifted][..., ::2], parts[..., :2]]))
    grid = _SAME_POINT * np.ptp(triangles[..., 0])
    return shapely.union_all(polygons[shapely.is_valid(polygons)], grid_size=grid)


def _draw_contours(axes: Axes, base: Patches, pressures: Floats, levels: Floats, size: float) -> None:
    """Draw the lines of equal pressure, which break where it jumps, and write its value on the longer ones."""
    triangles = _small_triangles(base, pressures)
    lines_by_level = []
    for level in levels:
        segments = contour(triangles[..., :2], triangles[..., 2] - level)
        axes.add_collection(LineCollection(list(segments), color=INK, lw=0.45, zorder=2), autolim=False)
        snapped = shapely.set_precision(shapely.multilinestrings(segments), _SAME_POINT * size)
        lines = shapely.get_parts(shapely.line_merge(snapped))
        lines_by_level.append(sorted(lines, key=shapely.length, reverse=True))
    labelled: list[shapely.Point] = []
    # The levels take turns, with their longest lines first, so that no one level takes all the room.
    for turn in zip_longest(*lines_by_level):
        for level, line in zip(levels, turn, strict=True):
            if line is None or line.length < _SHORTEST_LABELLED * size:
                continue
            middle = line.interpolate(0.5, normalized=True)
            if all(middle.distance(other) > _LABEL_SPACING * size for other in labelled):
                write_label(axes, (middle.x, middle.y), f"{level:g}")
                labelled.append(middle)
