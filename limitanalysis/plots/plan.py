"""The footing seen from above: its outline, its loads, and the slope beside it.

The axes are right-handed with y up, so from above x runs to the right and z runs down the page.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from geometry.footprint import Footprint
from geometry.plane import Flags, Floats, cross, direction
from limitanalysis.case.case import Case
from limitanalysis.plots.colours import HELD, INK, LOAD
from limitanalysis.plots.dimensions import draw_dimension, write_note
from limitanalysis.plots.loads import draw_arrow
from limitanalysis.plots.panels import SMALL, legend_below, letter
from limitanalysis.results.points import footprint_of

#: The footing is pale here, so that the arrows on it can be read.
_BASE_COLOUR = "#e3e5e8"
#: In the footing's greatest size: the margin about it, which holds its dimensions; how far from it a dimension lies;
#: and the distance from its edge within which a crest or a toe is brought into view.
_MARGIN = 0.3
_DIMENSION_GAP = 0.13
_NEAR = 1.5
#: The length of the longer arrow of shear, in the footing's greatest size.
_SHEAR_ARROW = 0.3
#: The radius of the arrow of torsion, in the footing's least size.
_TORSION_RADIUS = 0.36
#: The arrow of torsion runs between these angles, in degrees from +x towards +z, clear of the positive axes.
_TORSION_ARC = (115.0, 335.0)
#: The strokes that show a slope's face, across the view; and their two lengths, in the footing's greatest size.
_HACHURES = 17
_HACHURE_LENGTHS = (0.22, 0.11)
#: The limits of the view's width over its height. It suits a page, and leaves room for lettering about the base.
_LEAST_ASPECT = 1.25
_GREATEST_ASPECT = 1.7
#: A corner of the ground gets a line if the ground turns there by more than this many radians.
_CREASE = math.radians(5)


class Resultant(NamedTuple):
    """The load on the base, per unit of its vertical force."""

    shear_ratio: Floats  #: the horizontal force, along x and z
    eccentricity: Floats  #: where the resultant meets the base, along x and z from its centre


def resultant(case: Case, vertical: float | None) -> Resultant:
    """The resultant under a vertical force, with the structure's inertia. With no force, held loads are left out."""
    if not vertical:
        across = case.load.ratios_across
        return Resultant(np.array([case.shear_ratio, across.horizontal]), np.array([case.lever, across.moment]))
    horizontal, moment = case.shear_and_moment(vertical)
    across = case.load.across_at(vertical)
    return Resultant(np.array([horizontal, across.horizontal]) / vertical, np.array([moment, across.moment]) / vertical)


class _Action(NamedTuple):
    """One force or moment on the base, in its two parts."""

    name: str
    unit: str
    ratio: float  #: the part that grows with the vertical force, over that force
    held: float  #: the part that stays as it is

    @property
    def acts(self) -> bool:
        """Whether either part is not zero."""
        return bool(self.ratio or self.held)

    @property
    def colour(self) -> str:
        """The colour of a held load if any part is held, and otherwise that of a load that grows."""
        return HELD if self.held else LOAD

    def size(self, vertical: float | None) -> float:
        """The whole action under a vertical force. With none, a number that gives only the sense of its arrow."""
        if vertical:
            return self.held + self.ratio * vertical
        return float(np.sign(self.held if self.held else self.ratio))

    def words(self, vertical: float | None) -> str:
        """The action's value, as a multiple of V where no vertical force is given."""
        held = f"{self.held:.6g} {self.unit} held"
        if not self.ratio:
            return f"{self.name} = {held}"
        grows = f"{self.ratio * vertical:.6g} {self.unit}" if vertical else f"{self.ratio:.3g} V"
        return f"{self.name} = {grows} and {held}" if self.held else f"{self.name} = {grows}"


def has_plan(case: Case) -> bool:
    """Whether a case has a footing that a section alone does not describe: a circle, a square or a rectangle."""
    return case.footing is not None and case.footing.shape != "strip"


def set_plan_axes(axes: Axes, case: Case, low: Floats, high: Floats) -> None:
    """Show the plan between two corners (x, z) to scale, as it is seen from above."""
    unit = case.unit_system.length
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal", xlabel=f"x ({unit})", ylabel=f"z ({unit})")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])


def slope_lines(case: Case) -> dict[str, float]:
    """The x of the crest and of the toe, by name, as far as the ground has them."""
    profile = case.profile
    lines = {}
    if profile.drop:
        lines["crest"] = float(profile.crest[0])
        if math.isfinite(profile.drop):
            lines["toe"] = float(profile.toe[0])
    return lines


def is_crease(line: Floats) -> Flags:
    """Which of the inner corners of a line of the ground (n, 2) are sharp enough to be drawn."""
    steps = np.diff(line, axis=0)
    turns = np.arctan2(cross(steps[:-1], steps[1:]), (steps[:-1] * steps[1:]).sum(axis=1))
    return np.abs(turns) > _CREASE


def draw_slope_lines(axes: Axes, case: Case) -> None:
    """Draw and name the crest and the toe, and dot other breaks of slope, where they lie within the present view."""
    left, right = axes.get_xlim()
    bottom, _ = axes.get_ylim()
    lines = slope_lines(case)
    ground = case.profile.ground
    with_level_ends = np.vstack([ground[0] - [1.0, 0.0], ground, ground[-1] + [1.0, 0.0]])
    for x in ground[is_crease(with_level_ends), 0]:
        if left < x < right and x not in lines.values():
            axes.axvline(x, color=INK, lw=0.7, ls=":", zorder=1.5)
    for name, x in lines.items():
        if left < x < right:
            axes.axvline(x, color=INK, lw=0.9, ls="-" if name == "crest" else "--", zorder=1.5)
            # A vertical face has both lines in one place, so each name is written on its own side.
            is_on_left = (name == "crest") == (case.profile.toe[0] >= case.profile.crest[0])
            offset = (-2, 3) if is_on_left else (2, 3)
            write_note(axes, (x, bottom), name, offset, va="bottom", ha="right" if is_on_left else "left", rotation=90)


def draw_plan(axes: Axes, case: Case, *, fills_figure: bool = False) -> None:
    """Draw a circle, square or rectangle from above, with its sizes, its loads, the earthquake and any slope.

    The legend lies under the plan. If the plan ``fills_figure``, the figure's layout makes room for it at the right.
    """
    footprint = footprint_of(case)
    place = footprint.centre + resultant(case, case.load.vertical).eccentricity
    set_plan_axes(axes, case, *_view(case, footprint, place))
    axes.add_patch(Polygon(footprint.corners, fc=_BASE_COLOUR, ec=INK, lw=1.1, zorder=2))
    centre_line: dict[str, Any] = {"color": INK, "lw": 0.4, "ls": (0, (12, 3, 2, 3)), "zorder": 2.5}
    axes.axhline(0.0, **centre_line)
    axes.axvline(footprint.x, **centre_line)
    _draw_sizes(axes, case, footprint, _DIMENSION_GAP * footprint.size)
    keys = [*_draw_resultant(axes, case, place), *_draw_shears(axes, case, footprint)]
    keys += [*_draw_torsion(axes, case, footprint), *_draw_earthquake(axes, case, footprint)]
    keys += _draw_slope(axes, case, footprint)
    if fills_figure:
        # Centred axes of fixed aspect mislead the layout, which then leaves too little room for the label of z.
        axes.set_anchor("W")
        axes.figure.legend(handles=keys, loc="outside right center", fontsize=SMALL, frameon=False)
    else:
        legend_below(axes, keys)
    letter(axes, "Plan, seen from above")


def _view(case: Case, footprint: Footprint, place: Floats) -> tuple[Floats, Floats]:
    """The two corners of a view that holds the base, the resultant's ``place``, and a crest or toe that is near."""
    size = footprint.size
    reach = footprint.width / 2 + _NEAR * size
    near = [(x, 0.0) for x in slope_lines(case).values() if abs(x - footprint.x) <= reach]
    points = np.vstack([footprint.corners, place, *near])
    low = points.min(axis=0) - _MARGIN * size
    high = points.max(axis=0) + _MARGIN * size
    width, height = high - low
    widening = np.maximum([_LEAST_ASPECT * height - width, width / _GREATEST_ASPECT - height], 0.0) / 2
    return low - widening, high + widening


def _draw_sizes(axes: Axes, case: Case, footprint: Footprint, gap: float) -> None:
    """Dimension the base at a distance ``gap`` from it: its width below it, and its length at its left."""
    unit = case.unit_system.length
    left, far = footprint.centre - footprint.half_sides
    right, near = footprint.centre + footprint.half_sides
    name = "diameter" if footprint.is_round else "B ="
    draw_dimension(axes, (left, near + gap), (right, near + gap), f"{name} {footprint.width:g} {unit}")
    if not footprint.is_round:
        draw_dimension(axes, (left - gap, far), (left - gap, near), "")
        write_note(axes, (left - gap, 0.0), f"L = {footprint.length:g} {unit}", (-3, 0), ha="right", rotation=90)


def _draw_slope(axes: Axes, case: Case, footprint: Footprint) -> list[Artist]:
    """Draw the crest with strokes down the face and its distance from the base, and the toe.

    Returns the legend's lines, which say where a crest or toe is that lies beyond the view.
    """
    lines = slope_lines(case)
    if not lines:
        return []
    draw_slope_lines(axes, case)
    unit = case.unit_system.length
    left, right = axes.get_xlim()
    crest = lines["crest"]
    run = float(case.profile.toe[0]) - crest
    strokes = np.resize(_HACHURE_LENGTHS, _HACHURES) * footprint.size
    places = np.linspace(*axes.get_ylim(), _HACHURES + 2)[1:-1]
    axes.hlines(places, crest, crest + np.sign(run) * np.minimum(strokes, abs(run)), color=INK, lw=0.5, zorder=1)
    setback = abs(crest - footprint.x) - footprint.width / 2
    if left < crest < right and setback > case.profile.tolerance:
        edge = footprint.x + math.copysign(footprint.width / 2, crest - footprint.x)
        z = -footprint.length / 2 - _DIMENSION_GAP * footprint.size
        draw_dimension(axes, (edge, z), (crest, z), f"{setback:.4g} {unit}")

    keys: list[Artist] = []
    for name, x in lines.items():
        if not left < x < right:
            keys.append(_key(f"{name} at x = {round(x, 2):.10g} {unit}", ">" if x >= right else "<", INK))
    return keys


def _key(label: str, marker: str = "", colour: str = LOAD) -> Line2D:
    """A line of the legend, with a symbol if one is given."""
    return Line2D([], [], ls="", marker=marker, ms=7 if "$" in marker else 5, mew=0.3, color=colour, label=label)


def mark_resultant(axes: Axes, place: Floats) -> Line2D:
    """Put a dot where the resultant meets the base, at (x, z), and return it for a legend."""
    (dot,) = axes.plot(*place, "o", color=LOAD, mec="white", mew=0.8, ms=6, zorder=7, label="resultant")
    return dot


def _draw_resultant(axes: Axes, case: Case, place: Floats) -> list[Artist]:
    """Mark where the resultant meets the base, and return the legend's lines for it and for the two moments."""
    units = case.unit_system
    vertical = case.load.vertical
    mark_resultant(axes, place)
    keys: list[Artist] = [_key(f"V = {vertical:.6g} {units.force}" if vertical else "V, the vertical force", "o")]
    _, held_moment = case.held_load
    moments = {
        "x": _Action("M", units.moment, case.lever, held_moment),
        "z": _Action("M across", units.moment, case.load.ratios_across.moment, case.load.held_across.moment),
    }
    for (axis, moment), offset in zip(moments.items(), resultant(case, vertical).eccentricity, strict=True):
        parts = []
        if offset:
            parts.append(f"e = {offset:.3g} {units.length} along {axis}")
        # With no vertical force, the part that grows is all in the eccentricity, and a held part has none yet.
        if vertical and moment.acts:
            parts.append(moment.words(vertical))
        elif moment.held:
            parts.append(moment._replace(ratio=0.0).words(None))
        if parts:
            keys.append(_key(": ".join(parts)))
    return keys


def _draw_shears(axes: Axes, case: Case, footprint: Footprint) -> list[Artist]:
    """Draw the horizontal forces along and across from the centre, and return the legend's lines for them."""
    unit = case.unit_system.force
    vertical = case.load.vertical
    held_horizontal, _ = case.held_load
    along = _Action("H", unit, case.shear_ratio, held_horizontal)
    across = _Action("H across", unit, case.load.ratios_across.horizontal, case.load.held_across.horizontal)
    sizes = np.array([along.size(vertical), across.size(vertical)])
    keys: list[Artist] = []
    symbols = [(r"$\leftarrow$", r"$\rightarrow$"), (r"$\uparrow$", r"$\downarrow$")]
    for shear, force, (backwards, forwards) in zip((along, across), np.diag(sizes), symbols, strict=True):
        if force.any():
            arrow = force / np.abs(sizes).max() * _SHEAR_ARROW * footprint.size
            draw_arrow(axes, footprint.centre, footprint.centre + arrow, 1.6, shear.colour)
        if shear.acts:
            keys.append(_key(shear.words(vertical), forwards if force.sum() > 0 else backwards, shear.colour))
    return keys


def _draw_torsion(axes: Axes, case: Case, footprint: Footprint) -> list[Artist]:
    """Draw any torsion as an arrow round the centre, and return the legend's line for it."""
    load = case.load
    torsion = _Action("T", case.unit_system.moment, load.ratios_across.torsion, load.held_across.torsion)
    if not torsion.acts:
        return []
    angles = np.radians(np.linspace(*_TORSION_ARC))
    symbol = r"$\circlearrowright$"
    # Positive torsion turns +z towards +x, against the sense of the angles.
    if torsion.size(load.vertical) > 0:
        angles = angles[::-1]
        symbol = r"$\circlearrowleft$"
    arc = footprint.centre + _TORSION_RADIUS * 2 * footprint.half_sides.min() * direction(angles)
    axes.plot(*arc[:-2].T, color=torsion.colour, lw=1.3, zorder=5, label="torsion")
    draw_arrow(axes, arc[-6], arc[-1], 1.3, torsion.colour)
    return [_key(torsion.words(load.vertical), symbol, torsion.colour)]


def _draw_earthquake(axes: Axes, case: Case, footprint: Footprint) -> list[Artist]:
    """Draw the direction of the ground's inertia, and return the legend's line on that of the structure."""
    kh = case.seismic.kh
    if kh:
        half = np.array([math.copysign(footprint.width / 4, kh), 0.0])
        middle = np.array([footprint.x, -footprint.length / 2 - _DIMENSION_GAP * footprint.size])
        draw_arrow(axes, middle - half, middle + half, 1.0)
        write_note(axes, middle, f"kh = {kh:g}", (0, 4), LOAD, va="bottom")
    if not case.structure_kh:
        return []
    included = "H and e include" if case.inertia_lever else "H includes"
    return [_key(f"{included} the structure's inertia")]
