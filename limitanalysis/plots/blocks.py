"""The picture of a mechanism: its blocks, zones and joints where they lie, their velocities, and the hodograph."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from geometry.mechanism import Mechanism
from geometry.plane import Floats, Integers, length, turned
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.plots.panels import SMALLEST, Panels, colour_scale, letter
from limitanalysis.plots.section import DISSIPATION, INK, LOAD, draw_section
from limitanalysis.results.result import Answer, Result

BLOCK, ZONE = "#b5d0ea", "#bfe3c5"
#: A centre further from its block than this many sizes of the mechanism would shrink the picture to nothing.
_FARTHEST_CENTRE = 1.0
#: Blocks with less than this share of the mechanism's area are too many to have their centres marked.
_LEAST_SHARE = 0.04
_MOST_NUMBERED = 12


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """The mechanism beside its hodograph."""
    plots, (section, hodograph) = panels(result, answer), figure.subplots(1, 2, width_ratios=[3, 1])
    plots["mechanism"](section)
    plots["hodograph"](hodograph)
    figure.set_figheight(float(np.clip(1.5 + 7 * section.get_data_ratio(), 3.6, 7)))


def panels(result: Result, answer: Answer) -> Panels:
    """In ``mechanism`` the joints are shaded by their slip, which shows in sand as dissipation does not."""
    field = answer.field
    assert isinstance(field, BlockField)
    ground = partial(_draw_blocks, result=result, field=field, loaded=answer.status != "ground_unstable")

    def mechanism(axes: Axes) -> None:
        ground(axes)
        _draw_joints(axes, field, field.edge_jumps[:, 0], "Slip on the discontinuities")

    def velocity(axes: Axes) -> None:
        ground(axes)
        axes.add_collection(LineCollection(list(field.layout.ends[field.is_joint]), color=INK, lw=0.5, zorder=3.4))
        letter(axes, "Velocity at collapse")

    def dissipation(axes: Axes) -> None:
        ground(axes)
        title = f"Dissipation ({result.case.unit_system.stress} × velocity)"
        _draw_joints(axes, field, field.edge_dissipation / field.edge_lengths, title)

    hodograph = partial(_draw_hodograph, field=field)
    return {"mechanism": mechanism, "velocity": velocity, "dissipation": dissipation, "hodograph": hodograph}


def _centroids(field: BlockField) -> tuple[Floats, Floats]:
    """Each body's centroid, and its velocity there."""
    points = shapely.get_coordinates(shapely.centroid(field.layout.polygons(1)))
    return points, field.flow.at(np.arange(field.layout.blocks), points[:, None])[:, 0]


def _draw_blocks(axes: Axes, result: Result, field: BlockField, loaded: bool) -> None:
    """Nothing is displaced, so blocks and joints coincide. Arrows give the motion."""
    layout, polygons = field.layout, field.layout.polygons(1)
    rings = [shapely.get_coordinates(shapely.get_parts(block)[0].exterior) for block in polygons]
    shown, (points, speeds), areas = layout.ends.reshape(-1, 2), _centroids(field), shapely.area(polygons)
    size = float(np.ptp(shown, axis=0).max())
    turning, centres = _centres(field, points, areas, size)
    draw_section(axes, result.case, np.vstack([shown, centres]), loaded=loaded)
    colours = [BLOCK] * layout.given + [ZONE] * (layout.blocks - layout.given)
    axes.add_collection(PolyCollection(rings, fc=colours, ec="white", lw=0.2, alpha=0.85, zorder=2))
    for block, centre in zip(turning, centres, strict=True):
        _mark_centre(axes, centre, rings[block], field.velocities[block, 2])
    # One arrow to each square of a grid, on its largest body. The footing has its own.
    order = np.argsort(-areas)
    chosen = order[np.unique(np.floor(points[order] / (size / 14)), axis=0, return_index=True)[1]]
    tails, arrows = np.vstack([points[chosen], field.origin]), np.vstack([speeds[chosen], field.footing[:2]])
    if (fastest := length(arrows).max()) > 0:
        moving, scale = length(arrows) > 0.02 * fastest, fastest / (0.085 * size)
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "inches", "width": 0.011, "zorder": 5.5}
        axes.quiver(*tails[moving].T, *arrows[moving].T, color="black", scale=scale, **style)
    if 1 < len(field.mechanism.shapes) <= _MOST_NUMBERED:
        number_shapes(axes, field.mechanism)


def _centres(field: BlockField, centroids: Floats, areas: Floats, size: float) -> tuple[Integers, Floats]:
    """The large blocks that turn about a point nearby, and those points."""
    count = field.layout.given
    motions = field.velocities[:count]
    turning = np.flatnonzero((motions[:, 2] != 0) & (areas[:count] > _LEAST_SHARE * areas.sum()))
    turning = turning[np.abs(motions[turning, 2]) * size > 1e-3 * length(motions[:, :2]).max(initial=0)]
    centres = field.origin + turned(motions[turning, :2]) / motions[turning, 2:]
    near = length(centres - centroids[turning]) < _FARTHEST_CENTRE * size
    return turning[near], centres[near]


def _mark_centre(axes: Axes, centre: Floats, ring: Floats, rate: float) -> None:
    """With the two radii between which the block lies."""
    arms = (ring - centre) @ [1, 1j]
    angles = np.angle(arms * np.conj(arms.mean()))
    radii = np.array([ring[angles.argmin()], centre, ring[angles.argmax()]])
    axes.plot(*radii.T, color=INK, lw=0.5, ls=":", zorder=3.3)
    axes.plot(*centre, "o", mfc="white", mec="black", ms=6, mew=0.7, zorder=6, gid="centre")
    axes.plot(*centre, "+", color="black", ms=6, mew=0.7, zorder=6)
    sense = "↺" if rate > 0 else "↻"
    axes.annotate(sense, tuple(centre), (5, 2), textcoords="offset points", fontsize="small", zorder=6)


def _draw_joints(axes: Axes, field: BlockField, values: Floats, title: str) -> None:
    """Darker and thicker for a greater value."""
    ends, values = list(field.layout.ends[field.is_joint]), values[field.is_joint]
    top, width = float(values.max(initial=0)) or 1.0, 1.6 if field.layout.given < 50 else 1.0
    axes.add_collection(LineCollection(ends, color=INK, lw=0.3, zorder=3.6))
    lines = LineCollection(ends, array=values, cmap=DISSIPATION, zorder=3.5)
    lines.set(norm=Normalize(0, top), lw=width * (0.3 + values / top), capstyle="round")
    colour_scale(axes, axes.add_collection(lines))
    letter(axes, title)


def number_shapes(axes: Axes, mechanism: Mechanism) -> None:
    """Write each block's number in it, and each zone's name."""
    for number, point in enumerate(shapely.get_coordinates(shapely.point_on_surface(mechanism.shapes))):
        name = mechanism.name(number).removeprefix("block ")
        axes.annotate(name, tuple(point), ha="right", va="top", fontsize=SMALLEST, zorder=6)


def _draw_hodograph(axes: Axes, field: BlockField) -> None:
    """Each body's velocity is a point, and each joint's jump the line between two."""
    speeds = _centroids(field)[1]
    points = np.vstack([speeds, field.footing[:2], np.zeros((2, 2))])
    bodies, given = field.layout.bodies, field.layout.given
    pairs = np.unique(bodies[field.is_joint & (bodies < given).all(axis=1)], axis=0)
    speeds, sheared = np.split(speeds, [given])
    if len(sheared):
        axes.plot(*sheared.T, ".", color=ZONE, mec=INK, mew=0.2, label="zones")
    axes.add_collection(LineCollection(list(points[pairs]), color=INK, lw=0.4))
    axes.plot(*speeds.T, "o", color=BLOCK, mec=INK, mew=0.4, ms=4, label="blocks" if len(speeds) else None)
    axes.plot(*field.footing[:2], "s", color=LOAD, ms=5, label="footing")
    axes.plot(0, 0, "+", color=INK, ms=9, label="at rest")
    for number, point in enumerate(speeds if len(speeds) <= _MOST_NUMBERED else ()):
        axes.annotate(str(number), tuple(point), (4, 2), textcoords="offset points", fontsize=SMALLEST)
    axes.set(xlabel="u", ylabel="v")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize=SMALLEST, frameon=False)
    letter(axes, "Hodograph (velocities at centroids)")
