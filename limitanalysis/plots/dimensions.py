"""The case as a dimensioned sketch: the section, with the lengths and the loads that were given."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from limitanalysis.case.case import Case
from limitanalysis.plots.panels import SMALLEST, letter
from limitanalysis.plots.section import INK, LOAD, WATER, draw_section, overview

#: A surveyed surface with more corners than this would be hidden by their coordinates.
_MOST_CORNERS = 10
#: Levels deeper than this many widths of the view would shrink the rest to nothing.
_DEEPEST = 1.0
_BACKING = {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.75}


def draw_dimensions(axes: Axes, case: Case) -> None:
    """Soils with no name are numbered, as in messages."""
    profile, shown = case.profile, overview(case)
    depths = _depths(case, _DEEPEST * float(np.ptp(shown[:, 0])))
    lowest = profile.top - 1.15 * max((depth for _, _, depth in depths), default=0.0)
    shown[0, 1] = min(shown[0, 1], lowest)
    shown[0, 0] -= 0.12 * np.ptp(shown, axis=0).max() * bool(depths)
    unnamed = [number for number, soil in enumerate(case.soil) if not soil.name and len(case.soil) > 1]
    named = case.with_values({f"soil.{number + 1}.name": case.soil_name(number) for number in unnamed})
    draw_section(axes, named, shown)
    step, left = 0.035 * float(np.ptp(axes.get_xlim())), axes.get_xlim()[0]
    # Room above the ground for the values of the loads.
    axes.set_ylim(top=axes.get_ylim()[1] + 1.5 * step)
    if case.footing:
        _footing(axes, case, step)
    _slope(axes, case, step)
    for kind, start, end in depths:
        x = left + step * {"": 3.4, "rock": 0.6, "water": 2.0}[kind]
        text = f"{kind} {end - start:g} {case.unit_system.length}".strip()
        _dimension(axes, (x, profile.top - start), (x, profile.top - end), text, WATER if kind == "water" else INK)
    corners = case.ground.surface or ()
    for x, y in corners if len(corners) <= _MOST_CORNERS else ():
        axes.plot(x, y, "o", color=INK, ms=2, zorder=6)
        _note(axes, (x, y), f"{x:.10g}, {y:.10g}", (0, -3), va="top")
    letter(axes, f"Lengths in {case.unit_system.length}")


def _depths(case: Case, deepest: float) -> list[tuple[str, float, float]]:
    """The thicknesses of level layers, and the depths of water and rock: from and to a depth below the crest."""
    found, depth = [], 0.0
    for soil in (each for each in case.soil if not each.zone):
        if soil.top or not soil.thickness:
            break
        found.append(("", depth, depth + soil.thickness))
        depth += soil.thickness
    levels = {"water": case.ground.water_depth, "rock": case.ground.bedrock_depth}
    found += [(kind, 0.0, level) for kind, level in levels.items() if level and level > 0]
    return [each for each in found if each[2] <= deepest]


def _footing(axes: Axes, case: Case, step: float) -> None:
    footing, (x, y) = case.given_footing, case.profile.origin
    half, across = footing.width / 2, footing.length or footing.width
    size = {"strip": f"B = {footing.width:g}", "circle": f"diameter {footing.width:g}"}
    text = size.get(footing.shape, f"B × L = {footing.width:g} × {across:g}")
    _dimension(axes, (x - half, y - 0.5 * step), (x + half, y - 0.5 * step), text)
    if footing.embedment:
        place = x - half - 0.4 * step
        _dimension(axes, (place, y), (place, y + footing.embedment), "")
        _note(axes, (place, y + footing.embedment / 2), f"D = {footing.embedment:g}", (-3, 0), ha="right")
    vertical, lines = case.load.vertical, []
    lines += [f"V = {vertical:.6g} {case.force_unit}"] if vertical else []
    lines += [f"H = {case.shear_ratio:.3g} V"] * bool(case.shear_ratio) + [f"e = {case.lever:.3g}"] * bool(case.lever)
    axes.text(0.01, 0.98, "\n".join(lines), transform=axes.transAxes, va="top", color=LOAD, fontsize=SMALLEST, zorder=7)


def _slope(axes: Axes, case: Case, step: float) -> None:
    profile, ground = case.profile, case.ground
    if not ground.slope_angle or not profile.drop:
        return
    (x, y), toe, angle = profile.crest, profile.toe, math.radians(ground.slope_angle)
    if ground.setback and case.footing:
        _dimension(axes, (x - ground.setback, y + 0.3 * step), (x, y + 0.3 * step), "")
        _note(axes, (x - ground.setback / 2, y + 0.3 * step), f"{ground.setback:g}", (0, 2), va="bottom")
    reach = min(4 * step, profile.drop / math.sin(angle))
    arc = np.linspace(0, -angle, 12)
    axes.plot(x + reach * np.cos(arc), y + reach * np.sin(arc), color=INK, lw=0.5, zorder=5)
    middle = (x + reach * math.cos(angle / 2), y - reach * math.sin(angle / 2))
    _note(axes, middle, f"{ground.slope_angle:g}°", (3, 0), ha="left")
    end = toe[0] + 0.8 * step if math.isfinite(profile.drop) else x + 1.1 * reach
    axes.plot([x, end], [y, y], color=INK, lw=0.4, ls=(0, (6, 3)), zorder=5)
    if math.isfinite(profile.drop):
        _dimension(axes, (end, y), (end, toe[1]), f"{profile.drop:g} {case.unit_system.length}")


def _dimension(axes: Axes, start: ArrayLike, end: ArrayLike, text: str, colour: str = INK) -> None:
    """A level or upright line between two ticks, with its text below or beside it."""
    ends = np.array([start, end], dtype=float)
    upright = ends[0, 0] == ends[1, 0]
    axes.plot(*ends.T, color=colour, lw=0.6, marker="_" if upright else "|", ms=5, mew=0.8, zorder=6)
    if text and upright:
        _note(axes, ends.mean(axis=0), text, (2, 0), colour, ha="left", rotation=90)
    elif text:
        _note(axes, ends.mean(axis=0), text, (0, -4), colour, va="top")


def _note(
    axes: Axes, point: ArrayLike, text: str, offset: tuple[float, float], colour: str = INK, **placing: str | float
) -> None:
    x, y = np.asarray(point, dtype=float)
    note = axes.annotate(text, (x, y), offset, textcoords="offset points", color=colour, bbox=_BACKING, zorder=7)
    note.update({"ha": "center", "va": "center", "fontsize": SMALLEST, "in_layout": False, **placing})
