"""The picture of a rigid-block mechanism: the moved blocks, their joints, and the hodograph."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from geometry.layout import AIR
from geometry.plane import Floats, length
from limitanalysis.mechanisms.check import velocity
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.plots.section import DISSIPATION, INK, LOAD, draw_section
from limitanalysis.results.result import Answer, Result

_BLOCK = "#8fb8de"


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Joints are shaded by dissipation, or by slip where the soil has no cohesion and so dissipates nothing."""
    field = answer.field
    assert isinstance(field, BlockField)
    layout = field.layout
    polygons = layout.polygons(1)
    rings = [shapely.get_coordinates(shapely.get_parts(block)[0].exterior) for block in polygons]
    speeds = [velocity(motion, ring - field.origin) for motion, ring in zip(field.velocities, rings, strict=True)]
    shown = layout.ends.reshape(-1, 2)
    size, height = np.ptp(shown, axis=0)
    fastest = max(length(np.concatenate(speeds)).max(), length(field.footing[:2]))
    scale = min(0.025 * max(size, height), 0.2 * max(height, 0.2 * result.case.profile.size)) / fastest
    figure.set_figheight(float(np.clip(2.9 + 7 * height / max(size, 1e-9), 4.2, 7)))
    section, hodograph = figure.subplots(1, 2, width_ratios=[3, 1])
    draw_section(section, result.case, shown, scale * field.footing, loaded=answer.status != "ground_unstable")
    moved = [ring + scale * speed for ring, speed in zip(rings, speeds, strict=True)]
    section.add_collection(PolyCollection(moved, fc=_BLOCK, ec="white", lw=0.3, alpha=0.75, zorder=2))

    joints = layout.bodies[:, 1] != AIR
    values: Floats = field.edge_dissipation / field.edge_lengths
    label = f"dissipation per length of joint ({result.case.unit_system.stress} × velocity)"
    if field.edge_dissipation.sum() <= 1e-9 * abs(field.balance["body_forces"] + field.balance["surcharge"]):
        values, label = field.edge_jumps[:, 0], "slip (no cohesion, so no dissipation)"
    width = 1.8 if layout.blocks < 50 else 1.1
    share = values[joints] / max(values[joints].max(), 1e-12)
    lines = LineCollection(list(layout.ends[joints]), array=values[joints], cmap=DISSIPATION, zorder=3.5)
    lines.set(norm=Normalize(0, max(values[joints].max(), 1e-12)), lw=width * (0.4 + share), capstyle="round")
    figure.colorbar(section.add_collection(lines), label=label, location="bottom", shrink=0.5, aspect=40)
    centres = shapely.get_coordinates(shapely.centroid(polygons))
    _draw_hodograph(hodograph, field, velocity(field.velocities, centres - field.origin))
    if layout.blocks <= 12:
        for number, point in enumerate(shapely.get_coordinates(shapely.point_on_surface(polygons))):
            section.annotate(str(number), tuple(point), ha="center", va="center", fontsize=8, zorder=6)


def _draw_hodograph(axes: Axes, field: BlockField, speeds: Floats) -> None:
    """Each body's velocity is a point, and each joint's jump the line between two."""
    points = np.vstack([speeds, field.footing[:2], np.zeros((2, 2))])
    pairs = np.unique(field.layout.bodies[field.layout.bodies[:, 1] != AIR], axis=0)
    axes.add_collection(LineCollection(list(points[pairs]), color=INK, lw=0.4))
    axes.plot(*speeds.T, "o", color=_BLOCK, mec=INK, mew=0.4, ms=4, label="blocks")
    axes.plot(*field.footing[:2], "s", color=LOAD, ms=5, label="footing")
    axes.plot(0, 0, "+", color=INK, ms=9, label="at rest")
    for number, point in enumerate(speeds if len(speeds) <= 12 else ()):
        axes.annotate(str(number), tuple(point), (4, 2), textcoords="offset points", fontsize=8)
    axes.set(xlabel="u", ylabel="v")
    axes.set_title("Hodograph (velocities at centroids)", fontsize=9)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize=8, frameon=False)
