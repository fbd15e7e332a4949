"""The picture of a bracket: dissipation, velocity, stress utilisation and convergence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter
from matplotlib.tri import Triangulation
from scipy.spatial import KDTree

from geometry.plane import Floats, length
from limitanalysis.elements.adapt import deformation
from limitanalysis.elements.fields import StressField, VelocityField
from limitanalysis.plots.section import INK, LOAD, WATER, draw_section, overview
from limitanalysis.results.result import Answer, FieldMesh, Result

_MERIDIAN = "A meridian section through the axis of the circle. The fields are the same all round it."


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Both bounds' fields, over the part of the ground that moves."""
    fields = [each.field for each in result.results if each.method == answer.method]
    velocity = next((field for field in fields if isinstance(field, VelocityField)), None)
    stress = next((field for field in fields if isinstance(field, StressField)), None)
    if any(field.bound.meshed.kinematics.revolves for field in (velocity, stress) if field):
        figure.supxlabel(_MERIDIAN, fontsize=10)
    history = answer.details.get("history")
    count = 2 * bool(velocity) + bool(stress) + bool(history)
    panels = list(figure.subplots((count + 1) // 2, 2, squeeze=False).flat)
    shown, units = overview(result.case), result.case.unit_system
    if velocity:
        mesh = velocity.section()
        shown = _moving(mesh)
        name, label = "dissipation_per_area", f"Dissipation per area ({units.stress}/{units.length} × velocity)"
        if not velocity.bound.checked.dissipation.any():
            name, label = "shear_rate", "Rate of shear (no cohesion, so no dissipation)"
        for axes in panels[:2]:
            _draw_ground(axes, result, velocity, shown)
        shading = _shade(panels[0], mesh, mesh.point_data[name], label, "inferno_r")
        if name == "shear_rate":
            # In sand it falls by orders of magnitude away from the footing's edge.
            shading.set_norm(PowerNorm(0.35, *shading.get_clim()))
        _draw_edges(panels[0], velocity)
        _shade(panels[1], mesh, length(mesh.point_data["velocity"]), "Velocity", "Blues")
        _draw_arrows(panels[1], mesh, shown)
        panels = panels[2:]
    if stress:
        mesh = stress.section()
        label = "Stress utilisation in the lower bound"
        _draw_ground(panels[0], result, stress, shown)
        _shade(panels.pop(0), mesh, mesh.point_data["utilisation"], label, "YlOrRd", (0.5, 1.0))
    if history:
        _draw_history(panels.pop(0), history, units.stress)
    for axes in panels:
        axes.set_axis_off()
    shape = figure.axes[0].get_data_ratio()
    figure.set_size_inches(12, 0.7 + (count + 1) // 2 * float(np.clip(1.0 + 4.7 * shape, 2.6, 4.6)))


def _areas(mesh: FieldMesh) -> Floats:
    """The area that each point stands for."""
    corners = mesh.points[mesh.cells["triangle"]]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    return np.bincount(mesh.cells["triangle"].ravel(), areas.repeat(3)).astype(float)


def _moving(mesh: FieldMesh) -> Floats:
    """Two corners of the box that holds nearly all the motion."""
    weights = _areas(mesh) * length(mesh.point_data["velocity"])
    return np.quantile(mesh.points, [0.001, 0.999], axis=0, weights=weights, method="inverted_cdf")


def _draw_ground(axes: Axes, result: Result, field: VelocityField | StressField, shown: Floats) -> None:
    """As the field had it, which may be with no load on the footing, or before the earthquake."""
    problem = field.bound.meshed.problem
    loaded = problem.loaded and result.status != "ground_unstable"
    draw_section(axes, problem.case, shown, loaded=loaded, shaken=problem.shaking.boxes)


def _shade(
    axes: Axes, mesh: FieldMesh, values: Floats, title: str, colours: str, span: tuple[float, float] | None = None
) -> Collection:
    if span is None:
        # The values at the footing's edge have no limit, and would take the whole scale.
        top = np.quantile(values, 0.95, weights=_areas(mesh) * np.sqrt(values) + 1e-300, method="inverted_cdf")
        span = (0.0, max(float(top), 1e-12))
    x, y = mesh.points.T
    shading = axes.tripcolor(Triangulation(x, y, mesh.cells["triangle"]), values, shading="gouraud", cmap=colours)
    shading.set(clim=span, rasterized=True, zorder=1)
    axes.figure.colorbar(shading, cax=axes.inset_axes((1.02, 0, 0.025, 1)), extend="min" if span[0] else "max")
    axes.set_title(title, fontsize=10)
    return shading


def _draw_edges(axes: Axes, field: VelocityField) -> None:
    """The mesh, with the edges on which the velocity jumps in bold."""
    meshed = field.bound.meshed
    slip = length(field.bound.checked.jumps).mean(axis=1)
    typical = np.average(length(field.bound.checked.field.soil).mean(axis=1), weights=deformation(field.bound))
    slipping = slip > 0.1 * typical
    for side in (1, -1) if meshed.box.half else (1,):
        ends = meshed.problem.to_case(meshed.ends * [side, 1])
        axes.add_collection(LineCollection(list(ends), color=INK, lw=0.15, alpha=0.5, zorder=2))
        axes.add_collection(LineCollection(list(ends[slipping]), color="black", lw=1.2, zorder=3.5))


def _draw_arrows(axes: Axes, mesh: FieldMesh, shown: Floats) -> None:
    step = float(np.ptp(shown, axis=0).max()) / 24
    grid = np.stack(np.meshgrid(*(np.arange(low, high, step) for low, high in shown.T)), axis=-1).reshape(-1, 2)
    nearest = np.unique(KDTree(mesh.points).query(grid)[1])
    points, speeds = mesh.points[nearest], mesh.point_data["velocity"][nearest]
    typical = np.quantile(length(speeds), 0.9) + 1e-300
    moving = length(speeds) > 0.05 * typical
    arrows = speeds[moving] * step / np.maximum(length(speeds[moving]), typical)[:, None]
    axes.quiver(*points[moving].T, *arrows.T, color=INK, angles="xy", scale_units="xy", scale=1.1, width=0.0025)


def _draw_history(axes: Axes, history: Sequence[Mapping[str, Any]], unit: str) -> None:
    counts = [step["triangles"] for step in history]
    lower, upper = (np.array([step[kind] for step in history], dtype=float) for kind in ("lower", "upper"))
    axes.fill_between(counts, lower, upper, color="#dddddd")
    axes.plot(counts, upper, "v-", color=LOAD, label="upper bound")
    axes.plot(counts, lower, "^-", color=WATER, label="lower bound")
    axes.set(xscale="log", xlabel="triangles", ylabel=f"capacity ({unit})")
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    axes.set_title("Convergence", fontsize=10)
    axes.legend(fontsize=8, frameon=False)
