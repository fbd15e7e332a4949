"""The footing on a cross-section, and the arrows and words for its loads and for the surcharges."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from geometry.plane import Floats
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.plots.colours import FOOTING, HELD, INK, LOAD
from limitanalysis.plots.panels import SMALLEST, write_label

#: How far the footing is drawn above the ground beside it, in its widths. A case does not give its height.
FOOTING_HEIGHT = 0.12
#: The arrows of the uniform surcharge over that of the footing's load, and those of a local surcharge over them. The
#: local ones are longer, so that both can be seen where they overlap.
_SURCHARGE_ARROW = 0.3
_LOCAL_ARROW = 1.3
#: The number of arrows across the whole view. Those of a local surcharge are closer, so that a short one has several.
_SURCHARGE_ARROWS = 23
_LOCAL_ARROWS = 40


def draw_footing(axes: Axes, case: Case, faded: bool) -> None:
    """Draw the footing as a rectangle. It is ``faded`` where it has no load."""
    corners = np.array([[-0.5, 0], [0.5, 0], [0.5, 1], [-0.5, 1]]) * [case.profile.width, _footing_height(case)]
    alpha = 0.45 if faded else 1
    axes.add_patch(Polygon(corners + case.profile.origin, fc=FOOTING, ec=INK, lw=0.8, alpha=alpha, zorder=4))


def draw_footing_loads(axes: Axes, case: Case, arrow_length: float) -> None:
    """Draw the load that grows, and the shear and moment that are held.

    The load that grows includes the structure's inertia and its moment, and ends where it meets the level of the base.
    """
    origin = np.array(case.profile.origin)
    height = _footing_height(case)
    tip = origin + np.array([case.lever, 0.0])
    draw_arrow(axes, tip - (arrow_length + height) * _load_direction(case.shear_ratio), tip, 2.0)
    horizontal, moment = case.held_load
    if horizontal:
        reach = math.copysign(case.profile.width / 2 + 0.7 * arrow_length, horizontal)
        draw_arrow(axes, origin - [reach, 0], origin, 1.6, HELD)
    if moment:
        # A positive moment moves the load towards +x, so its arrow bends clockwise over the footing.
        half_span = math.copysign(0.4 * arrow_length, moment)
        above = height + 0.15 * arrow_length
        start, end = origin + np.array([[-half_span, above], [half_span, above]])
        draw_arrow(axes, start, end, 1.6, HELD, connectionstyle=f"arc3,rad={-math.copysign(0.7, moment)}")


def draw_surcharges(
    axes: Axes, case: Case, span: tuple[float, float], arrow_length: float, shaken: shapely.Geometry
) -> None:
    """Draw the uniform and local surcharges between two values of x. They lean where the ground is ``shaken``.

    ``arrow_length`` is that of the footing's load, beside which these arrows are short.
    """
    left, right = span
    uniform_length = _SURCHARGE_ARROW * arrow_length
    if case.ground.surcharge:
        places = np.linspace(left, right, _SURCHARGE_ARROWS + 2)[1:-1]
        _draw_surface_arrows(axes, case, places, uniform_length, shaken)
    for surcharge in case.surcharge:
        start, end = np.sort([surcharge.from_x, surcharge.to_x]).clip(left, right)
        # The ends were clipped to the view, so they meet if the surcharge lies outside it.
        if not surcharge.pressure or start >= end:
            continue
        count = 2 + int(_LOCAL_ARROWS * (end - start) / (right - left))
        # Just inside its ends, so that an end at a step in the surface takes the level of the loaded side.
        places = np.linspace(start + case.profile.tolerance, end - case.profile.tolerance, count)
        tails = _draw_surface_arrows(axes, case, places, _LOCAL_ARROW * uniform_length, shaken)
        axes.plot(*tails.T, color=LOAD, lw=0.6, zorder=5)
        # There are none if the footing covers the whole surcharge.
        if len(tails):
            above = [tails[:, 0].mean(), tails[:, 1].max() + 0.1 * uniform_length]
            pressure = f"{surcharge.pressure:g} {case.unit_system.stress}"
            write_label(axes, above, pressure, color=LOAD, va="bottom", bbox=None)


def write_loads(axes: Axes, case: Case, *, loaded: bool, extent_is_outlined: bool) -> None:
    """Write in the top right corner, two to a line, the values that the arrows do not give."""
    seismic = case.seismic
    parts = []
    if seismic.kh:
        sense = "→" if seismic.kh > 0 else "←"
        where = " within –·–" if extent_is_outlined else ""
        parts.append(f"kh = {seismic.kh:g} {sense}{where}")
    if seismic.kv:
        parts.append(f"kv = {seismic.kv:g}")
    if case.ground.surcharge:
        parts.append(f"surcharge {case.ground.surcharge:g} {case.unit_system.stress}")
    if case.footing and loaded:
        parts += _footing_load_words(case)
    note = "\n".join("   ".join(parts[first : first + 2]) for first in range(0, len(parts), 2))
    axes.text(0.99, 0.98, note, transform=axes.transAxes, ha="right", va="top", color=LOAD, fontsize=SMALLEST, zorder=7)


def _footing_load_words(case: Case) -> list[str]:
    """The held loads, and the height of the structure's mass if its inertia has a moment."""
    units = case.unit_system
    per_length = f"/{units.length}" if case.given_footing.shape == "strip" else ""
    horizontal, moment = case.held_load
    words = []
    if horizontal:
        words.append(f"H = {horizontal:.6g} {units.force}{per_length} held")
    if moment:
        words.append(f"M = {moment:.6g} {units.moment}{per_length} held")
    if case.inertia_lever:
        words.append(f"mass {case.load.mass_height:g} {units.length} up")
    return words


def _footing_height(case: Case) -> float:
    """The height to which the footing is drawn above its base."""
    profile = case.profile
    _, base_level = profile.origin
    return float(profile.shoulders.max() - base_level + FOOTING_HEIGHT * profile.width)


def _load_direction(shear_ratio: float) -> Floats:
    """The unit vector of a downward load whose component towards +x is this multiple of its vertical component."""
    return np.array([shear_ratio, -1]) / math.hypot(shear_ratio, 1)


def _draw_surface_arrows(axes: Axes, case: Case, places: Floats, length: float, shaken: shapely.Geometry) -> Floats:
    """Draw an arrow onto the surface at each x that is clear of the footing, and return their tails (n, 2)."""
    profile = case.profile
    centre, _ = profile.origin
    clear = places[np.abs(places - centre) >= profile.width / 2]
    tips = np.column_stack([clear, heights(profile.surface, clear)])
    leaning = _load_direction(case.seismic.kh / (1 - case.seismic.kv))
    is_shaken = shapely.intersects_xy(shaken, *tips.T)
    tails = tips - length * np.where(is_shaken[:, None], leaning, [0, -1])
    for tail, tip in zip(tails, tips, strict=True):
        draw_arrow(axes, tail, tip, 0.6)
    return tails


def draw_arrow(axes: Axes, tail: Floats, tip: Floats, thickness: float, colour: str = LOAD, **style: Any) -> None:
    """Draw an arrow whose head grows with its thickness, which is in points."""
    style |= {"arrowstyle": "-|>", "color": colour, "lw": thickness, "shrinkA": 0, "shrinkB": 0}
    style["mutation_scale"] = 5 + 3 * thickness
    axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=5)
