"""The pictures of a bracket: shear, velocity, principal stresses, the pressure under the base, and convergence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter
from matplotlib.tri import Triangulation

from geometry.plane import Floats, direction, length
from limitanalysis.case.case import Case
from limitanalysis.elements.adapt import deformation
from limitanalysis.elements.fields import StressField, VelocityField
from limitanalysis.plots.panels import SMALLEST, Panels, colour_scale, letter
from limitanalysis.plots.section import INK, LOAD, WATER, draw_section, overview
from limitanalysis.results.result import Answer, FieldMesh, Result

_MERIDIAN = "A meridian section through the axis of the circle. The fields are the same all round it."
#: Each darkens steadily, so that it reads in grey, and stays light enough for black strokes to show on it.
_SPEED, _STRESS = (ListedColormap(colormaps[name](np.linspace(0, 0.65, 256))) for name in ("Blues", "Oranges"))
#: The distance between arrows, and between crosses, in inches on the page.
_SPACING = 0.15


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """The upper bound's field in one row, and the lower bound's in the next."""
    fields, plots = _Fields.of(result, answer), panels(result, answer)
    if any(field.bound.meshed.kinematics.revolves for field in (fields.velocity, fields.stress) if field):
        figure.supxlabel(_MERIDIAN, fontsize=10)
    rows = [["shear", "shear", "velocity", "velocity"], ["stress", "stress", "pressure", "convergence"]]
    mosaic: Any = [[name if name in plots else "." for name in row] for row in rows if plots.keys() & row]
    every = figure.subplot_mosaic(mosaic)
    for name, axes in every.items():
        plots[name](axes)
    shape = figure.axes[0].get_data_ratio()
    figure.set_size_inches(11, 0.7 + len(mosaic) * float(np.clip(0.8 + 4.4 * shape, 2.4, 4.4)))


def panels(result: Result, answer: Answer) -> Panels:
    """Both bounds' fields, over the part of the ground that moves."""
    fields = _Fields.of(result, answer)
    found: Panels = {}
    if fields.velocity:
        found |= {"shear": fields.draw_shear, "velocity": fields.draw_velocity, "dissipation": fields.draw_dissipation}
    if fields.stress:
        found |= {"stress": fields.draw_stress, "utilisation": fields.draw_utilisation}
        if fields.stress.bound.meshed.problem.loaded:
            found["pressure"] = partial(_draw_pressure, field=fields.stress, case=result.case)
    if history := answer.details.get("history"):
        found["convergence"] = partial(_draw_history, history=history, unit=result.case.unit_system.stress)
    return found


@dataclass(frozen=True)
class _Fields:
    """The fields of one method, of which one may be missing, in one view of the ground."""

    result: Result
    velocity: VelocityField | None
    stress: StressField | None

    @classmethod
    def of(cls, result: Result, answer: Answer) -> "_Fields":
        fields = [each.field for each in result.results if each.method == answer.method]
        velocity = next((field for field in fields if isinstance(field, VelocityField)), None)
        return cls(result, velocity, next((field for field in fields if isinstance(field, StressField)), None))

    @cached_property
    def collapse(self) -> FieldMesh:
        assert self.velocity
        return self.velocity.section()

    @cached_property
    def shown(self) -> Floats:
        return _moving(self.collapse) if self.velocity else overview(self.result.case)

    def _draw_ground(self, axes: Axes, field: VelocityField | StressField) -> None:
        """As the field had it, which may be with no load on the footing, or before the earthquake."""
        problem = field.bound.meshed.problem
        loaded = problem.loaded and self.result.status != "ground_unstable"
        draw_section(axes, problem.case, self.shown, loaded=loaded, shaken=problem.shaking.boxes)

    def _draw_deformation(self, axes: Axes, name: str, power: float, title: str) -> None:
        assert self.velocity
        self._draw_ground(axes, self.velocity)
        values = self.collapse.point_data[name]
        _shade(axes, self.collapse, values, "inferno_r", PowerNorm(power, 0, _top(self.collapse, values)))
        _draw_edges(axes, self.velocity)
        letter(axes, title)

    def draw_shear(self, axes: Axes) -> None:
        """Unlike dissipation, it shows in sand. There it falls by orders of magnitude away from the footing's edge."""
        case = self.result.case
        power = 0.5 if any(soil.friction_angle for soil in case.soil) else 1.0
        self._draw_deformation(axes, "shear_rate", power, f"Shear strain rate (velocity/{case.unit_system.length})")

    def draw_dissipation(self, axes: Axes) -> None:
        units = self.result.case.unit_system
        title = f"Dissipation ({units.stress}/{units.length} × velocity)"
        self._draw_deformation(axes, "dissipation_per_area", 1.0, title)

    def draw_velocity(self, axes: Axes) -> None:
        assert self.velocity
        self._draw_ground(axes, self.velocity)
        speeds = length(self.collapse.point_data["velocity"])
        top = _top(self.collapse, speeds)
        _shade(axes, self.collapse, speeds, _SPEED, Normalize(0, top))
        points, step = _grid(axes)
        found = np.nan_to_num(self.velocity.velocity_at(points))
        moving = length(found) > 0.04 * top
        arrows = found[moving] * step / np.maximum(length(found[moving]), 0.7 * top)[:, None]
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "units": "inches", "width": 0.009}
        if moving.any():
            axes.quiver(*points[moving].T, *arrows.T, color="black", scale=1.0, pivot="middle", zorder=2.5, **style)
        letter(axes, "Velocity at collapse")

    def draw_stress(self, axes: Axes) -> None:
        """The greatest compression in the section is shaded. Each cross has the directions and ratio of the two."""
        assert self.stress
        self._draw_ground(axes, self.stress)
        mesh, (points, step) = self.stress.section(), _grid(axes)
        found = self.stress.stress_at(points)
        inside = np.isfinite(found).all(axis=1)
        sizes, angles = _principal(found[inside])
        top = max(float(np.abs(sizes).max(initial=0)), 1e-12)
        stresses = np.column_stack([mesh.point_data[f"stress_{name}"] for name in ("xx", "yy", "xy")])
        _shade(axes, mesh, _principal(stresses)[0][:, 0], _STRESS, Normalize(0, top))
        largest = np.maximum(np.abs(sizes).max(axis=1, initial=0), 1e-12 * top)
        # By the square root, or the low stresses beside the footing could not be seen.
        scale = 0.55 * step * np.sqrt(largest / top) / largest
        for turn, size, width in zip((0, np.pi / 2), sizes.T, (0.9, 0.45), strict=True):
            arms = direction(angles + turn) * (scale * np.abs(size))[:, None]
            strokes = np.stack([points[inside] - arms, points[inside] + arms], axis=1)
            axes.add_collection(LineCollection(list(strokes), color="black", lw=width, zorder=2.5), autolim=False)
        letter(axes, f"Principal stresses; major shaded ({self.result.case.unit_system.stress})")

    def draw_utilisation(self, axes: Axes) -> None:
        """Of one admissible field. Where the ground is at rest there are many, and this says little."""
        assert self.stress
        self._draw_ground(axes, self.stress)
        mesh = self.stress.section()
        _shade(axes, mesh, mesh.point_data["utilisation"], "YlOrRd", Normalize(0.5, 1.0))
        letter(axes, "Utilisation in the lower bound")


def _principal(stress: Floats) -> tuple[Floats, Floats]:
    """The two principal stresses as compressions, the greater first, and the angle of that one from x."""
    xx, yy, xy = -stress[:, :3].T
    centre, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.column_stack([centre + radius, centre - radius]), np.arctan2(2 * xy, xx - yy) / 2


def _grid(axes: Axes) -> tuple[Floats, float]:
    """Points all over the view, as far apart on the page whatever its size, and their distance."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    inches = axes.get_position(original=True).width * axes.figure.bbox.width / axes.figure.dpi
    step = float(np.ptp(limits, axis=1).max() / np.clip(inches / _SPACING, 20, 36))
    lines = (np.arange(low + step / 2, high, step) for low, high in limits)
    return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2), step


def _areas(mesh: FieldMesh) -> Floats:
    """The area that each point stands for."""
    corners = mesh.points[mesh.cells["triangle"]]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    return np.bincount(mesh.cells["triangle"].ravel(), areas.repeat(3)).astype(float)


def _moving(mesh: FieldMesh) -> Floats:
    """Two corners of the box that holds nearly all the motion."""
    weights = _areas(mesh) * length(mesh.point_data["velocity"])
    return np.quantile(mesh.points, [0.001, 0.999], axis=0, weights=weights, method="inverted_cdf")


def _top(mesh: FieldMesh, values: Floats) -> float:
    """The end of a scale. The values at the footing's edge have no limit, and would take the whole of it."""
    weights = _areas(mesh) * np.sqrt(np.maximum(values, 0)) + 1e-300
    return max(float(np.quantile(values, 0.95, weights=weights, method="inverted_cdf")), 1e-12)


def _shade(axes: Axes, mesh: FieldMesh, values: Floats, colours: str | Colormap, scale: Normalize) -> None:
    x, y = mesh.points.T
    shading = axes.tripcolor(Triangulation(x, y, mesh.cells["triangle"]), values, shading="gouraud", cmap=colours)
    shading.set(norm=scale, rasterized=True, zorder=1)
    colour_scale(axes, shading, "min" if scale.vmin else "max")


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


def _draw_pressure(axes: Axes, field: StressField, case: Case) -> None:
    base, units = field.base_pressure(), case.unit_system
    axes.fill_between(base.x, base.pressure, color="#e4e4e4")
    axes.plot(base.x, base.pressure, color=INK, lw=1.2, label="effective pressure")
    axes.plot(base.x, base.shear, color=LOAD, lw=1, ls="--", label="shear, towards +x")
    if base.pore_pressure.any():
        axes.plot(base.x, base.pore_pressure, color=WATER, lw=1, ls=":", label="pore pressure")
    low, high = axes.get_ylim()
    axes.set(xlabel=f"x ({units.length})", ylabel=f"stress ({units.stress})", ylim=(low, high + 0.3 * (high - low)))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.legend(fontsize=SMALLEST, frameon=False, loc="upper right", labelspacing=0.2)
    letter(axes, "Contact stress in the lower bound")


def _draw_history(axes: Axes, history: Sequence[Mapping[str, Any]], unit: str) -> None:
    counts = [step["triangles"] for step in history]
    lower, upper = (np.array([step[kind] for step in history], dtype=float) for kind in ("lower", "upper"))
    axes.fill_between(counts, lower, upper, color="#dddddd")
    axes.plot(counts, upper, "v-", color=LOAD, label="upper bound")
    axes.plot(counts, lower, "^-", color=WATER, label="lower bound")
    axes.set(xscale="log", xlabel="triangles", ylabel=f"capacity ({unit})")
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(counts) > 5 * min(counts) else (1, 1.5, 2, 3, 5, 7)))
    axes.legend(fontsize=SMALLEST, frameon=False)
    letter(axes, "Convergence")
