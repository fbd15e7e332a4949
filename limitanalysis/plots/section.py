"""The cross-section under every picture: soil, water, bedrock, footing and loads."""

import math

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from geometry.plane import Floats, turned
from limitanalysis.case.case import Case
from limitanalysis.results.result import Answer, Result

SOILS = ("#efe3c8", "#dcc9a3", "#e6d9cf", "#cfc3a5")
INK, LOAD, WATER, FOOTING = "#333333", "#b3261e", "#2f7fc1", "#9aa0a6"
#: Without its palest end, which would vanish against the soil.
DISSIPATION = ListedColormap(colormaps["inferno_r"](np.linspace(0.12, 1, 256)), "dissipation")


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """The bare section, for an answer that has no field."""
    width = result.case.footing.width
    draw_section(figure.add_subplot(), result.case, np.array([[-2 * width, -width], [3 * width, 0.0]]))


def draw_section(
    axes: Axes, case: Case, shown: Floats, footing_motion: Floats | None = None, *, loaded: bool = True
) -> None:
    """Draw the ground around the points ``shown``, and the footing, displaced by (u, v, ω) about the origin."""
    profile, width, top = case.profile, case.footing.width, case.footing.embedment
    low, high = np.minimum(shown.min(axis=0), [-width / 2, -width / 4]), np.maximum(shown.max(axis=0), [width / 2, top])
    size = float((high - low).max())
    left, right, bottom = low[0] - 0.08 * size, high[0] + 0.08 * size, low[1] - 0.06 * size
    arrow = 0.11 * size
    soil = profile.soil(left, right, bottom)
    levels = [top - depth for depth in case.layer_depths] + [bottom - width]
    for number in range(len(case.soil)):
        for part in shapely.get_parts(soil & shapely.box(left, levels[number + 1], right, levels[number])):
            if part.area > 0:
                axes.add_patch(Polygon(part.exterior.coords, fc=SOILS[number % len(SOILS)], lw=0, zorder=0))
        if number:
            _draw_level(axes, soil, levels[number], color=INK, lw=0.5, ls=":")
    if profile.bedrock > bottom:
        rock = Rectangle((left, bottom), right - left, profile.bedrock - bottom, fc="#dddddd", ec="#888888", lw=0)
        rock.set_hatch("//")
        axes.add_patch(rock)
    if case.ground.water_depth is not None:
        level = top - case.ground.water_depth
        axes.axhspan(min(bottom, level), level, color=WATER, alpha=0.15, lw=0, zorder=-1)
        axes.axhline(level, color=WATER, lw=0.9, ls="--", zorder=3)
    axes.plot(*profile.surface.T, color=INK, lw=1, zorder=3)
    height = top + 0.12 * width
    corners = np.array([[-0.5, 0], [0.5, 0], [0.5, 1], [-0.5, 1]]) * [width, height]
    if footing_motion is not None:
        corners = corners + footing_motion[:2] + footing_motion[2] * turned(corners)
    axes.add_patch(Polygon(corners, fc=FOOTING, ec=INK, lw=0.8, zorder=4))
    _draw_loads(axes, case, arrow, (left, right), height, loaded=loaded)
    axes.set(xlim=(left, right), ylim=(bottom, max(high[1], height) + 1.15 * arrow), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")


def _draw_level(axes: Axes, soil: shapely.Polygon, level: float, **style: object) -> None:
    left, _, right, _ = soil.bounds
    for part in shapely.get_parts(soil & shapely.LineString([(left, level), (right, level)])):
        axes.plot(*shapely.get_coordinates(part).T, zorder=3, **style)  # type: ignore[arg-type]


def _draw_loads(axes: Axes, case: Case, size: float, span: tuple[float, float], height: float, *, loaded: bool) -> None:
    def arrow(tip: Floats, shear: float, reach: float, thickness: float) -> None:
        tail = tip - reach * np.array([shear, -1]) / math.hypot(shear, 1)
        style = {"arrowstyle": "-|>", "color": LOAD, "lw": thickness, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=5)

    seismic = case.seismic
    if loaded:
        arrow(np.array([case.load.eccentricity, 0.0]), case.shear_ratio, size + height, 2.0)
    if case.ground.surcharge:
        places = np.linspace(*span, 25)[1:-1]
        for x in places[np.abs(places) > case.footing.width / 2]:
            tip = np.array([x, np.interp(x, *case.profile.surface.T)])
            arrow(tip, seismic.kh / (1 - seismic.kv), 0.3 * size, 0.6)
    values = {"kh = {:g} →": seismic.kh, "kv = {:g}": seismic.kv, "surcharge {:g} kPa": case.ground.surcharge}
    text = "   ".join(label.format(value) for label, value in values.items() if value)
    axes.text(0.99, 0.97, text, transform=axes.transAxes, ha="right", va="top", color=LOAD, fontsize=9)
