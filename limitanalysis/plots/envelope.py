"""Interaction diagrams and the N-V-M surface, coloured by the mechanism that governs."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import cycle, groupby
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from geometry.plane import Floats
from limitanalysis.errors import NotApplicable
from limitanalysis.plots.figure import new_figure, save, set_title
from limitanalysis.plots.section import INK, LOAD
from limitanalysis.problem.disc import Disc
from limitanalysis.studies.envelope.half_spaces import MECHANISMS, numbered
from limitanalysis.studies.envelope.level import Diagram, own_path
from limitanalysis.studies.envelope.result import Envelope
from limitanalysis.studies.envelope.summary import VERDICTS

_PALETTE = (
    "#8c8c8c",
    "#56b4e9",
    "#009e73",
    "#e69f00",
    "#0072b2",
    "#cc79a7",
    "#0072b2",
    "#e69f00",
    "#cc79a7",
    "#cccccc",
    "#332288",
)
_COLOURS = dict(zip(MECHANISMS, _PALETTE, strict=True))
_DASHES = ((), (4, 1.5), (1, 1), (5, 1, 1, 1), (8, 2), (2, 2), (5, 1, 1, 1, 1, 1), (1, 2.5))
_SAFE = "#009e73"
#: For a user's families, and the markers of their formulas.
_OWN, _MARKERS = ("#d55e00", "#882255", "#999933", "#44aa99"), "o^sDv"


def diagrams(envelope: Envelope, dimensionless: bool, path: str | PathLike[str] | None) -> Figure:
    """One panel for each diagram, with a line for each value of kh."""
    every, (units, names), labels = envelope.diagrams, envelope.units(dimensionless), envelope.labels(dimensionless)
    planes, dashes = (
        list(dict.fromkeys(each.plane for each in every)),
        dict(zip(envelope.statuses, _DASHES, strict=False)),
    )
    colours = _colours(name for each in every for name in each.mechanisms)
    formulas = _formula_styles(envelope)
    columns = min(len(planes), 2 if len(planes) == 4 else 3)
    rows = math.ceil(len(planes) / columns)
    figure = new_figure(max(4.4 * columns, 7.5), 3.9 * rows + 1.3)
    for number, plane in enumerate(planes, 1):
        axes, held = figure.add_subplot(rows, columns, number), plane.held
        for each in every:
            if each.plane == plane:
                _draw(axes, each, units, dashes[each.kh], colours)
        for curve in envelope.estimates:
            if curve.plane == plane:
                axes.plot(*(curve.loads / units)[:, plane.axes].T, ls=(0, dashes[curve.kh]), **formulas[curve.method])
        start, towards = own_path(envelope.case)
        working = start + towards * (envelope.case.load.vertical or math.nan)
        if working[held] == plane.value:
            axes.plot(*(working / units)[plane.axes], "o", color=LOAD, label="working load")
        title = f"{plane.name.replace('-', '–')} at {'NVM'[held]} = {plane.value / units[held]:.4g}"
        title += f" {names[held]}" if plane.value else ""
        axes.set(xlabel=labels[plane.axes[0]], ylabel=labels[plane.axes[1]], title=title)
        axes.grid(lw=0.3)
    keys = _keys(name for each in every for name in each.mechanisms)
    keys += [Line2D([], [], color=INK, ls=(0, dashes[kh]), label=_level(envelope, kh, dimensionless)) for kh in dashes]
    keys += [Line2D([], [], label=f"{name} (estimate)", **style) for name, style in formulas.items()]
    keys += [Patch(color=_SAFE, alpha=0.3, label="inner boundary")] * any(len(each.inner) for each in every)
    keys += [line for axes in figure.axes for line in axes.lines if line.get_label() == "working load"][:1]
    figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=math.ceil(len(keys) / math.ceil(len(keys) / (1 + 2 * columns))),
        frameon=False,
        handlelength=2.6,
    )
    return _finished(figure, envelope, "The footing collapses under any load outside the coloured lines", path)


def surface(envelope: Envelope, kh: float, dimensionless: bool, path: str | PathLike[str] | None) -> Figure:
    """The outer boundary of one level."""
    points, triangles, mechanisms = envelope.surface(kh)
    figure, labels = new_figure(7.5, 6.5), envelope.labels(dimensionless)
    axes, corners = figure.add_subplot(projection="3d"), (points / envelope.units(dimensionless)[0])[triangles]
    colours = list(map(_colours(mechanisms).__getitem__, mechanisms))
    if len(corners):
        # The light falls on the body as it is drawn, whose axes have unlike units.
        drawn = corners / np.maximum(np.ptp(corners, axis=(0, 1)), 1e-100)
        normals = np.cross(drawn[:, 1] - drawn[:, 0], drawn[:, 2] - drawn[:, 0])
        light = 0.72 + 0.28 * normals @ [0.3, -0.5, 0.81] / (np.linalg.norm(normals, axis=1) + 1e-100)
        shades = to_rgba_array(colours)[:, :3] * light[:, None]
        axes.add_collection3d(Poly3DCollection(corners, fc=shades, ec=shades, lw=0.3, rasterized=True))
    axes.set(xlabel=labels[0], ylabel=labels[1], zlabel=labels[2])
    axes.set_box_aspect((1.6, 1, 1), zoom=0.92)
    axes.locator_params(nbins=5)
    figure.legend(handles=_keys(mechanisms), loc="outside lower center", ncols=3, frameon=False)
    return _finished(figure, envelope, f"Collapse surface under {_level(envelope, kh, dimensionless)}", path)


def _draw(axes: Axes, diagram: Diagram, units: Floats, dashes: tuple[float, ...], colours: dict[str, str]) -> None:
    """Each run of sides of one mechanism is one line, so that its dashes flow."""
    outer, inner = ((corners / units)[:, diagram.plane.axes] for corners in (diagram.outer, diagram.inner))
    first = 0
    for name, sides in groupby(diagram.mechanisms):
        last = first + len(list(sides))
        axes.plot(*outer[np.arange(first, last + 1) % len(outer)].T, color=colours[name], lw=1.8, ls=(0, dashes))
        first = last
    if len(inner):
        axes.fill(*inner.T, fc=(_SAFE, 0.13), ec=_SAFE, lw=0.8, ls=(0, dashes))


def _colours(mechanisms: Iterable[str]) -> dict[str, str]:
    return _COLOURS | dict(zip(numbered(mechanisms)[len(MECHANISMS) :], cycle(_OWN)))


def _formula_styles(envelope: Envelope) -> dict[str, dict[str, Any]]:
    names = dict.fromkeys(each.method for each in envelope.estimates)
    style = {"color": "#555555", "lw": 0.8, "ms": 3, "mfc": "white", "markevery": 2}
    return {name: {**style, "marker": marker} for name, marker in zip(names, cycle(_MARKERS))}


def _keys(mechanisms: Iterable[str]) -> list[Line2D | Patch]:
    shown = set(mechanisms)
    return [Patch(color=colour, label=name) for name, colour in _colours(shown).items() if name in shown]


def _level(envelope: Envelope, kh: float, dimensionless: bool) -> str:
    """For a circle without dimensions, the inertia is also given as F = kh γ r / (π c₀)."""
    case, status, label = envelope.case, envelope.statuses[kh], f"kh = {kh:g}"
    if dimensionless and case.given_footing.shape == "circle" and case.soil[0].cohesion:
        with suppress(NotApplicable):  # F is defined on one layer of clay
            disc = Disc.of(case.with_values(kh=kh))
            label += f", F = {disc.soil_inertia / (math.pi * disc.cohesion):.3g}"
    return label if status == "ok" else f"{label}: {VERDICTS[status]}"


def _finished(figure: Figure, envelope: Envelope, headline: str, path: str | PathLike[str] | None) -> Figure:
    set_title(figure, envelope.case.title, headline)
    if path is not None:
        save(figure, path)
    return figure
