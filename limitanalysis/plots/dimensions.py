"""The case as a dimensioned sketch: the section, with the lengths and the loads that were given."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.plots.colours import INK, LOAD, WATER
from limitanalysis.plots.panels import SMALLEST, letter
from limitanalysis.plots.section import draw_section, overview

#: A surveyed surface with more corners than this would be hidden by their coordinates.
_MOST_CORNERS = 10
#: Levels deeper than this many widths of the view would shrink the rest to nothing.
_DEEPEST = 1.0
#: The fraction of the view's width in which the distances of dimension lines from their objects are measured.
_STEP = 0.035
#: The steps from the left of the view at which each kind of depth is drawn, so that they stand side by side.
_ROCK_STEPS = 0.6
_WATER_STEPS = 2.0
_LAYER_STEPS = 3.4
_BACKING = {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.75}


class _Depth(NamedTuple):
    """An upright dimension at the left of the sketch, between two depths below the crest."""

    start: float
    end: float
    steps: float  #: its distance from the left of the view
    name: str = ""
    colour: str = INK


def draw_dimensions(axes: Axes, case: Case) -> None:
    """Draw the section with the sizes of the footing, slope and layers, and the values of the loads."""
    corners = overview(case)
    depths = _depths(case, _DEEPEST * float(np.ptp(corners[:, 0])))
    draw_section(axes, _with_soils_named(case), _with_room_for(depths, corners, case.profile.top))
    left, right = axes.get_xlim()
    step = _STEP * (right - left)
    _, top = axes.get_ylim()
    axes.set_ylim(top=top + 1.5 * step)  # room above the ground for the values of the loads
    if case.footing:
        _dimension_footing(axes, case, step)
        _write_load(axes, case)
    _dimension_slope(axes, case, step)
    for depth in depths:
        x = left + step * depth.steps
        text = f"{depth.name} {depth.end - depth.start:g} {case.unit_system.length}".strip()
        draw_dimension(axes, (x, case.profile.top - depth.start), (x, case.profile.top - depth.end), text, depth.colour)
    surface = case.ground.surface
    if surface and len(surface) <= _MOST_CORNERS:
        for x, y in surface:
            axes.plot(x, y, "o", color=INK, ms=2, zorder=6)
            write_note(axes, (x, y), f"{x:.10g}, {y:.10g}", (0, -3), va="top")
    letter(axes, f"Lengths in {case.unit_system.length}")


def _with_soils_named(case: Case) -> Case:
    """The case with each of several soils that has no name called by its number, as in messages."""
    if len(case.soil) == 1:
        return case
    unnamed = [number for number, soil in enumerate(case.soil) if not soil.name]
    return case.with_values({f"soil.{number + 1}.name": case.soil_name(number) for number in unnamed})


def _depths(case: Case, deepest: float) -> list[_Depth]:
    """The thicknesses of the level layers, and the depths of water and rock, as far as they end above ``deepest``."""
    found = []
    depth = 0.0
    for soil in case.soil:
        # A soil with a polygon of its own is no layer. A surveyed top, or no thickness, ends the level layers.
        if soil.zone:
            continue
        if soil.top or not soil.thickness:
            break
        found.append(_Depth(depth, depth + soil.thickness, _LAYER_STEPS))
        depth += soil.thickness
    ground = case.ground
    if ground.water_depth is not None and ground.water_depth > 0:
        found.append(_Depth(0.0, ground.water_depth, _WATER_STEPS, "water", WATER))
    if ground.bedrock_depth is not None and ground.bedrock_depth > 0:
        found.append(_Depth(0.0, ground.bedrock_depth, _ROCK_STEPS, "rock"))
    return [each for each in found if each.end <= deepest]


def _with_room_for(depths: list[_Depth], corners: Floats, crest_level: float) -> Floats:
    """The two corners of a view, moved to reach a little below these depths and to leave a margin for them."""
    if not depths:
        return corners
    (left, bottom), (right, top) = corners
    bottom = min(bottom, crest_level - 1.15 * max(depth.end for depth in depths))
    left -= 0.12 * max(right - left, top - bottom)
    return np.array([(left, bottom), (right, top)])


def _dimension_footing(axes: Axes, case: Case, step: float) -> None:
    """Draw the footing's size under its base, and any embedment at its left."""
    footing = case.given_footing
    x, y = case.profile.origin
    half = footing.width / 2
    if footing.shape == "strip":
        size = f"B = {footing.width:g}"
    elif footing.shape == "circle":
        size = f"diameter {footing.width:g}"
    else:
        length = footing.width if footing.length is None else footing.length
        size = f"B × L = {footing.width:g} × {length:g}"
    draw_dimension(axes, (x - half, y - 0.5 * step), (x + half, y - 0.5 * step), size)
    if footing.embedment:
        beside = x - half - 0.4 * step
        draw_dimension(axes, (beside, y), (beside, y + footing.embedment), "")
        write_note(axes, (beside, y + footing.embedment / 2), f"D = {footing.embedment:g}", (-3, 0), ha="right")


def _write_load(axes: Axes, case: Case) -> None:
    """Write the working load, and the shear and eccentricity that grow with it, with the structure's inertia."""
    lines = []
    if case.load.vertical:
        lines.append(f"V = {case.load.vertical:.6g} {case.force_unit}")
    if case.shear_ratio:
        lines.append(f"H = {case.shear_ratio:.3g} V")
    if case.lever:
        lines.append(f"e = {case.lever:.3g}")
    axes.text(0.01, 0.98, "\n".join(lines), transform=axes.transAxes, va="top", color=LOAD, fontsize=SMALLEST, zorder=7)


def _dimension_slope(axes: Axes, case: Case, step: float) -> None:
    """Draw the setback, the angle and the height of a slope that is given by those keys."""
    profile = case.profile
    ground = case.ground
    # The drop is the slope's height: 0 for level ground, and infinite if it has no toe.
    if not ground.slope_angle or not profile.drop:
        return
    x, y = profile.crest
    if ground.setback and case.footing:
        draw_dimension(axes, (x - ground.setback, y + 0.3 * step), (x, y + 0.3 * step), "")
        write_note(axes, (x - ground.setback / 2, y + 0.3 * step), f"{ground.setback:g}", (0, 2), va="bottom")
    # The angle is an arc about the crest, between the face and a level line.
    angle = math.radians(ground.slope_angle)
    radius = min(4 * step, profile.drop / math.sin(angle))
    arc = np.linspace(0, -angle, 12)
    axes.plot(x + radius * np.cos(arc), y + radius * np.sin(arc), color=INK, lw=0.5, zorder=5)
    middle = (x + radius * math.cos(angle / 2), y - radius * math.sin(angle / 2))
    write_note(axes, middle, f"{ground.slope_angle:g}°", (3, 0), ha="left")
    toe_x, toe_y = profile.toe
    has_toe = math.isfinite(profile.drop)
    line_end = toe_x + 0.8 * step if has_toe else x + 1.1 * radius
    axes.plot([x, line_end], [y, y], color=INK, lw=0.4, ls=(0, (6, 3)), zorder=5)
    if has_toe:
        draw_dimension(axes, (line_end, y), (line_end, toe_y), f"{profile.drop:g} {case.unit_system.length}")


def draw_dimension(axes: Axes, start: ArrayLike, end: ArrayLike, text: str, colour: str = INK) -> None:
    """Draw a level or upright line between two ticks, with its text below or beside it."""
    ends = np.array([start, end], dtype=float)
    upright = ends[0, 0] == ends[1, 0]
    axes.plot(*ends.T, color=colour, lw=0.6, marker="_" if upright else "|", ms=5, mew=0.8, zorder=6)
    if text and upright:
        write_note(axes, ends.mean(axis=0), text, (2, 0), colour, ha="left", rotation=90)
    elif text:
        write_note(axes, ends.mean(axis=0), text, (0, -4), colour, va="top")


def write_note(
    axes: Axes, point: ArrayLike, text: str, offset: tuple[float, float], colour: str = INK, **placing: str | float
) -> None:
    """Write a text on a white backing, ``offset`` points away from a point of the section."""
    x, y = np.asarray(point, dtype=float)
    note = axes.annotate(text, (x, y), offset, textcoords="offset points", color=colour, bbox=_BACKING, zorder=7)
    note.update({"ha": "center", "va": "center", "fontsize": SMALLEST, "in_layout": False, **placing})
