"""The picture of a mechanism: the moved blocks and zones, their joints, and the hodograph."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from geometry.mechanism import Mechanism
from geometry.plane import Floats, length
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.plots.section import DISSIPATION, INK, LOAD, draw_section
from limitanalysis.results.result import Answer, Result

BLOCK, ZONE = "#8fb8de", "#9fd3a8"


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Joints are shaded by dissipation, or by slip where the soil has no cohesion and so dissipates nothing."""
    field = answer.field
    assert isinstance(field, BlockField)
    layout = field.layout
    polygons = layout.polygons(1)
    rings = [shapely.get_coordinates(shapely.get_parts(block)[0].exterior) for block in polygons]
    speeds = [field.flow.at(np.array([body]), ring[None])[0] for body, ring in enumerate(rings)]
    shown = layout.ends.reshape(-1, 2)
    size, height = np.ptp(shown, axis=0)
    fastest = max(length(np.concatenate(speeds)).max(), length(field.footing[:2]))
    scale = min(0.025 * max(size, height), 0.2 * max(height, 0.2 * result.case.profile.size)) / fastest
    figure.set_figheight(float(np.clip(2.9 + 7 * height / max(size, 1e-9), 4.2, 7)))
    section, hodograph = figure.subplots(1, 2, width_ratios=[3, 1])
    draw_section(section, result.case, shown, scale * field.footing, loaded=answer.status != "ground_unstable")
    moved = [ring + scale * speed for ring, speed in zip(rings, speeds, strict=True)]
    colours = [BLOCK] * layout.rigid + [ZONE] * len(layout.triangles)
    section.add_collection(PolyCollection(moved, fc=colours, ec="white", lw=0.3, alpha=0.75, zorder=2))

    joints = field.is_joint
    values: Floats = field.edge_dissipation / field.edge_lengths
    label = f"dissipation per length of joint ({result.case.unit_system.stress} × velocity)"
    if field.edge_dissipation.sum() <= 1e-9 * abs(field.balance["body_forces"] + field.balance["surcharge"]):
        values, label = field.edge_jumps[:, 0], "slip (no cohesion, so no dissipation)"
    width = 1.8 if layout.rigid < 50 else 1.1
    share = values[joints] / max(values[joints].max(), 1e-12)
    lines = LineCollection(list(layout.ends[joints]), array=values[joints], cmap=DISSIPATION, zorder=3.5)
    lines.set(norm=Normalize(0, max(values[joints].max(), 1e-12)), lw=width * (0.4 + share), capstyle="round")
    figure.colorbar(section.add_collection(lines), label=label, location="bottom", shrink=0.5, aspect=40)
    centres = shapely.get_coordinates(shapely.centroid(polygons))
    _draw_hodograph(hodograph, field, field.flow.at(np.arange(layout.blocks), centres[:, None])[:, 0])
    if len(field.mechanism.shapes) <= 12:
        number_shapes(section, field.mechanism)


def number_shapes(axes: Axes, mechanism: Mechanism) -> None:
    """Write each block's number in it, and each zone's name."""
    for number, point in enumerate(shapely.get_coordinates(shapely.point_on_surface(mechanism.shapes))):
        name = mechanism.name(number).removeprefix("block ")
        axes.annotate(name, tuple(point), ha="center", va="center", fontsize=8, zorder=6)


def _draw_hodograph(axes: Axes, field: BlockField, speeds: Floats) -> None:
    """Each body's velocity is a point, and each joint's jump the line between two."""
    points = np.vstack([speeds, field.footing[:2], np.zeros((2, 2))])
    pairs = np.unique(field.layout.bodies[field.is_joint & ~field.layout.sheared], axis=0)
    speeds, sheared = np.split(speeds, [field.layout.rigid])
    if len(sheared):
        axes.plot(*sheared.T, ".", color=ZONE, mec=INK, mew=0.2, label="zones")
    axes.add_collection(LineCollection(list(points[pairs]), color=INK, lw=0.4))
    axes.plot(*speeds.T, "o", color=BLOCK, mec=INK, mew=0.4, ms=4, label="blocks" if len(speeds) else None)
    axes.plot(*field.footing[:2], "s", color=LOAD, ms=5, label="footing")
    axes.plot(0, 0, "+", color=INK, ms=9, label="at rest")
    for number, point in enumerate(speeds if len(speeds) <= 12 else ()):
        axes.annotate(str(number), tuple(point), (4, 2), textcoords="offset points", fontsize=8)
    axes.set(xlabel="u", ylabel="v")
    axes.set_title("Hodograph (velocities at centroids)", fontsize=9)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize=8, frameon=False)
