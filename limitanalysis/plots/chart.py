"""Design charts from a sweep: the verified bracket as a band, and each method as a line."""

import math
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from geometry.plane import Floats
from limitanalysis.errors import InputError, unknown
from limitanalysis.files.cells import is_number, read_number, value_text
from limitanalysis.files.columns import plain
from limitanalysis.files.table import as_dicts
from limitanalysis.methods import NAMES, Method, Methods
from limitanalysis.plots.chart_labels import Labels, literal
from limitanalysis.plots.chart_layout import Layout, arrange, column
from limitanalysis.plots.chart_rows import Row, as_numbers, drawable, own_methods, unit_system
from limitanalysis.plots.figure import PRINT_DPI, new_figure, on_axes, save
from limitanalysis.plots.panels import legend_below, letter, require_axes
from limitanalysis.studies.sweep.reader import read_results

#: Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES: tuple[Any, ...] = ("--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
_MARKERS = "os^Dv<>PXph*"
_GREY = "#444444"
_STYLE: Any = {"font.size": 9, "axes.titlesize": 9, "legend.fontsize": 8}


def chart(
    results: str | PathLike[str] | Iterable[Row],
    path: str | PathLike[str] | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    panels: str | None = None,
    where: Mapping[str, object] | None = None,
    method: Methods = None,
    divide_by: float | str | None = None,
    log: bool = False,
    title: str = "",
    y_label: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw capacity against the column ``x``, with a curve for each value of ``by`` and a panel for each of ``panels``.

    ``results`` is a sweep, its .csv or .xlsx file, or its rows. Columns that are not named are chosen from the keys
    that vary. ``where`` keeps only the rows with these values, and ``method`` only these lines: any columns of numbers.
    ``divide_by``, a number or a column, makes capacity dimensionless. The chart is saved if a path is given
    (.png, .svg or .pdf). A chart of one panel may be drawn on given axes, ``ax``.
    """
    source = f"{results}: " if isinstance(results, str | PathLike) else ""
    remarks: list[str] = []
    if isinstance(results, str | PathLike):
        results = list(read_results(results, encoding, sheet, remarks.append).dicts())
    table = as_dicts(results)
    try:
        rows = drawable(table, lambda text: remarks.append(f"{source}{text}"))
        labels, divisor = Labels(unit_system(rows)), _divisor(rows, divide_by)
        rows = as_numbers(rows, [column(rows, name) for name in (x, divisor) if name and isinstance(name, str)])
        lines = _lines(rows, method)
        rows = as_numbers(rows, lines)
        layout = arrange(rows, x, by, panels, where or {}, lines)
        lines = [name for name in lines if any(row[name] is not None for row in layout.rows)]
        _require_positive(layout, divisor)
        quantity = labels.capacity(divisor) if y_label is None else literal(y_label)
        draw = partial(_draw, layout=layout, labels=labels, methods=lines, divisor=divisor or 1.0, log=log)
        if ax is not None:
            _require_one_panel(ax, layout)
            return on_axes(lambda axes: _label_alone(axes, draw([axes]), layout, labels, title, quantity), ax, path)
        with rc_context(_STYLE):
            figure = _grid(len(layout.values(layout.panels)))
            figure.legend(handles=draw(figure.axes), loc="outside right center", frameon=False, handlelength=3)
            _label(figure, layout, labels, title, quantity)
    except InputError as error:
        raise InputError(f"{source}{error}") from None
    finally:
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
    if path is not None:
        save_chart(figure, path)
    return figure


def save_chart(figure: Figure, path: str | PathLike[str]) -> None:
    """Save at print resolution, with the embedded fonts that journals ask for."""
    with rc_context(_STYLE):
        save(figure, path, dpi=PRINT_DPI)


def _lines(rows: Sequence[Row], asked: Methods) -> list[str]:
    """The columns to draw as lines: every method's, or any that are named. That of ``bounds`` is the band already."""
    own, found = own_methods(rows), []
    present = [name for name in rows[0] if name in NAMES or name in own]
    for each in [asked] if isinstance(asked, str | Method) else asked or ["all"]:
        name = each.name if isinstance(each, Method) else str(each).strip()
        columns = [other for other in rows[0] if plain(other) == plain(name)]
        if not columns and name.lower() not in ("all", "bounds"):
            raise unknown("method in these results:", name, dict.fromkeys([*present, "bounds"]))
        found += present if name.lower() == "all" else [name] if name in columns else columns[:1]
    return [name for name in dict.fromkeys(found) if name != "bounds"]


def _divisor(rows: Sequence[Row], given: float | str | None) -> float | str | None:
    """The number or column by which to divide."""
    if given is None:
        return None
    text = value_text(given)
    return read_number(text) if is_number(text) else column(rows, text)


def _require_positive(layout: Layout, divisor: float | str | None) -> None:
    values = layout.values(divisor) if isinstance(divisor, str) else [1.0 if divisor is None else divisor]
    if not all(isinstance(value, int | float) and 0 < value < math.inf for value in values):
        raise InputError(
            f"capacity cannot be divided by {value_text(divisor)}: that needs a number above 0 in every row"
        )


def _require_one_panel(axes: Axes, layout: Layout) -> None:
    require_axes(axes)
    if len(layout.values(layout.panels)) > 1:
        raise InputError(f"ax holds one panel, and '{layout.panels}' has several values: choose one with where=")


def _grid(count: int) -> Figure:
    """A figure with so many panels."""
    across = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    down = math.ceil(count / across)
    figure = new_figure(*((6.3, 4.0) if count == 1 else (1.9 + 2.7 * across, 0.7 + 2.7 * down)))
    grid = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    figure.set_layout_engine("constrained", wspace=0.05)
    for place in range(count, len(grid)):
        grid[place].remove()
        grid[place - across].tick_params(labelbottom=True)
    return figure


def _draw(
    grid: Sequence[Axes], layout: Layout, labels: Labels, methods: list[str], divisor: float | str, log: bool
) -> list[Artist]:
    """Draw each panel, and return the entries of the legend."""
    panels, curves = layout.values(layout.panels), layout.values(layout.by)
    many = len(curves) > len(COLOURS)
    colours: Sequence[Any] = list(colormaps["viridis"](np.linspace(0, 0.9, len(curves)))) if many else COLOURS
    lines = {name: _line_style(number, name, coloured=len(curves) == 1) for number, name in enumerate(methods)}
    # A filled marker tells the curves apart in grey. The methods have hollow ones.
    markers = _MARKERS if curves[1:] else "_"
    keys: dict[str, Artist] = {}
    for axes, panel in zip(grid, panels, strict=False):
        for curve, colour, marker in zip(curves, colours, markers, strict=False):
            rows = layout.curve(panel, curve)
            values = {name: _series(rows, name, divisor, log) for name in ("lower", "upper", *methods)}
            places = np.array([row[layout.x] for row in rows], dtype=float)
            keys |= _draw_bracket(
                axes, places, values["lower"], values["upper"], colour if curves[1:] else _GREY, marker
            )
            for name, style in lines.items():
                every = max(len(rows) // 10, 1)
                axes.plot(places, values[name], **{"color": colour, **style}, markevery=_marked(values[name], every))
            keys |= _mark_zeros(axes, places, rows, colour if curves[1:] else _GREY)
        if layout.panels:
            axes.set_title(labels.settings(layout.panels, panels)[panels.index(panel)])
        axes.grid(color="#dddddd", lw=0.5)
        axes.set_axisbelow(True)
        axes.tick_params(which="both", direction="in", top=True, right=True)
        axes.margins(x=0)
    if log and not any(row.get(name) for row in layout.rows for name in ("lower", "upper", *methods)):
        raise InputError("no capacity is above 0, so the scale cannot be logarithmic")
    _scale(grid[0], log)
    if layout.by:
        named = zip(labels.settings(layout.by, curves), colours, markers, strict=False)
        keys = {
            **{label: Line2D([], [], color=colour, lw=2, marker=mark, ms=5) for label, colour, mark in named},
            **keys,
        }
    keys |= {literal(name): Line2D([], [], **{"color": _GREY, **style}) for name, style in lines.items()}
    for label, key in keys.items():
        key.set_label(label)
    return list(keys.values())


def _series(rows: Sequence[Row], name: str, divisor: float | str, log: bool) -> Floats:
    """A column, with NaN where nothing can be drawn, so that no line crosses a row that has no answer."""
    try:
        values = np.array([row.get(name) for row in rows], dtype=float)
    except ValueError:
        raise InputError(f"the column '{name}' should hold numbers") from None
    values /= [row[divisor] for row in rows] if isinstance(divisor, str) else divisor
    return np.where(values > 0, values, np.nan) if log else values


def _line_style(number: int, name: str, coloured: bool) -> dict[str, Any]:
    style = {
        "ls": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "lw": 1.0,
        "ms": 3.5,
        "mew": 0.7,
    }
    colour = {"color": COLOURS[number % (len(COLOURS) - 1)]} if coloured else {}
    return {**style, **colour, "mfc": "white", "gid": name, "clip_on": False}


def _marked(values: Floats, every: int) -> list[bool]:
    """Every so many points, and each that has no neighbour for a line to show it."""
    drawn = np.pad(np.isfinite(values), 1)
    return ((np.arange(len(values)) % every == 0) | ~(drawn[:-2] | drawn[2:])).tolist()


def _draw_bracket(
    axes: Axes, places: Floats, lower: Floats, upper: Floats, colour: Any, marker: str
) -> dict[str, Artist]:
    """Draw what bounds there are, and return their entry in the legend."""
    both = np.isfinite(lower) & np.isfinite(upper)
    axes.fill_between(places, lower, upper, where=both.tolist(), color=colour, alpha=0.3, lw=0, gid="bracket")
    for name, values in (("lower", lower), ("upper", upper)):
        axes.plot(
            places,
            values,
            color=colour,
            lw=0.8,
            marker=marker if name == "upper" else "_",
            markevery=_marked(values, 1),
            ms=3,
            gid=name,
        )
    keys: dict[str, Artist] = {}
    if (both & (upper > 0)).any():
        keys["verified bracket"] = Patch(fc=(_GREY, 0.3), ec=_GREY, lw=0.8)
    for label, alone in (("least upper bound", upper), ("lower bound", lower)):
        if (np.isfinite(alone) & ~both).any():
            keys[label] = Line2D([], [], color=_GREY, lw=0.8)
    return keys


def _mark_zeros(axes: Axes, places: Floats, rows: Sequence[Row], colour: Any) -> dict[str, Artist]:
    """Mark on the axis the rows that have no capacity, which a logarithmic scale could not show."""
    keys: dict[str, Artist] = {}
    for status, label, marker in (
        ("ground_unstable", "ground fails unloaded", "x"),
        ("no_capacity", "no capacity", "+"),
    ):
        if len(found := places[[row.get("status") == status for row in rows]]):
            style: dict[str, Any] = {"marker": marker, "ls": "", "ms": 5}
            floor = axes.get_xaxis_transform()
            axes.plot(found, 0 * found, color=colour, transform=floor, clip_on=False, zorder=4, gid=status, **style)
            keys[label] = Line2D([], [], color=_GREY, **style)
    return keys


def _scale(axes: Axes, log: bool) -> None:
    if not log:
        axes.set_ylim(bottom=0)
        return
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high / low < 1000:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 5, 7)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _label_alone(axes: Axes, keys: list[Artist], layout: Layout, labels: Labels, title: str, quantity: str) -> None:
    settings = [labels.setting(name, value) for name, value in layout.fixed.items()]
    lines = [*map(literal, textwrap.wrap(title, 45, max_lines=3)), axes.get_title()]
    lines += [",  ".join(settings[first : first + 2]) for first in range(0, len(settings), 2)]
    axes.set(xlabel=labels.axis(layout.x), ylabel=quantity)
    legend_below(axes, keys)
    letter(axes, "\n".join(filter(None, lines)))


def _label(figure: Figure, layout: Layout, labels: Labels, title: str, quantity: str) -> None:
    along = labels.axis(layout.x)
    for axes in figure.axes:
        if axes.xaxis.get_tick_params().get("labelbottom", True):
            axes.set_xlabel(along)
        if (place := axes.get_subplotspec()) and place.is_first_col():
            axes.set_ylabel(quantity)
    settings = [labels.setting(name, value) for name, value in layout.fixed.items()]
    lines = [literal(line) for line in textwrap.wrap(title, int(13 * figure.get_figwidth()), max_lines=3)]
    lines += [",  ".join(settings[first : first + 4]) for first in range(0, len(settings), 4)]
    if lines:
        figure.suptitle("\n".join(lines), fontsize=10)
