"""Making, titling and saving figures."""

import io
import textwrap
from collections.abc import Callable
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from limitanalysis.errors import InputError
from limitanalysis.files.text import require_writable, writing
from limitanalysis.plots.dimensions import draw_dimensions
from limitanalysis.plots.fonts import fit_fonts, no_glyph_warnings, warn_of
from limitanalysis.plots.panels import COLUMN, Panels, require_axes
from limitanalysis.results.result import Answer, Result
from limitanalysis.results.summary import headline

SUFFIXES = (".png", ".svg", ".pdf")
#: Journals refuse the Type 3 fonts that matplotlib embeds by default.
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
PRINT_DPI = 300


class Picture(Figure):
    """A figure that a notebook shows without pyplot, and that finds fonts for text in any script."""

    _missing_letters: frozenset[str] = frozenset()  #: those that the user has been told of

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save as matplotlib does, with one warning if no installed font has some letters."""
        missing = fit_fonts(self)
        warn_of(missing - self._missing_letters)
        self._missing_letters |= missing
        with no_glyph_warnings(), rc_context(_TRUETYPE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return as_png(self, 90)


def as_png(figure: Figure, dpi: int) -> bytes:
    """What a PNG file of it would hold."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi)
    return stream.getvalue()


def new_figure(width: float = 11.0, height: float = 6.0) -> Picture:
    """An empty figure that lays itself out; sizes in inches."""
    return Picture(figsize=(width, height), layout="constrained")


def set_title(figure: Figure, *lines: str) -> None:
    """Title a figure. Users' text is never read as mathematics."""
    wrapped = [textwrap.fill(line, 110, max_lines=3) for line in lines if line.strip()]
    figure.suptitle("\n".join(wrapped), parse_math=False)


def require_picture(path: str | PathLike[str]) -> None:
    """Refuse a name that is not a picture's, or a file that cannot be written."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {', '.join(SUFFIXES)}")
    require_writable(path)


def save(figure: Figure, path: str | PathLike[str], dpi: int = 130) -> None:
    """Save in the format that the file's ending names."""
    require_picture(path)
    with writing(path) as target, rc_context(_TRUETYPE):
        figure.savefig(target, dpi=dpi)


def alone(draw: Callable[[Axes], None], width: float = COLUMN) -> Figure:
    """One plot in a figure of its own, which is as tall as the plot needs."""
    figure = new_figure(width, min(0.75 * width, 3.6))
    axes = figure.add_subplot()
    draw(axes)
    if axes.get_aspect() == 1 and axes.get_adjustable() == "box":
        # What the lettering takes of the width and of the height, in inches.
        across, down = 0.6 + 0.45 * bool(axes.child_axes), 0.75 + 0.14 * axes.get_title().count("\n")
        figure.set_figheight(min(down + (width - across) * axes.get_data_ratio(), 4.8))
    return figure


def on_axes(draw: Callable[[Axes], None], axes: Axes, path: str | PathLike[str] | None) -> Figure:
    """One plot on a user's axes. Their whole figure is returned, and saved if a path is given."""
    draw(axes)
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    if not isinstance(figure, Picture):
        fit_fonts(figure)
    if path is not None:
        save(figure, path, PRINT_DPI)
    return figure


def panels_of(result: Result, answer: Answer) -> Panels:
    """The plots of an answer's field that can stand alone, and then the dimensioned section."""
    module = import_module(f"limitanalysis.plots.{answer.field.picture}") if answer.field else None
    found: Panels = module.panels(result, answer) if module else {}
    return found | {"section": partial(draw_dimensions, case=result.case)}


def picture(
    result: Result, answer: Answer, path: str | PathLike[str] | None, axes: Axes | None = None, show: str | None = None
) -> Figure:
    """The picture of one answer's field, or of the bare ground if it has none; or one plot of that picture."""
    if axes is None and show is None:
        figure: Figure = new_figure()
        module = answer.field.picture if answer.field else "section"
        import_module(f"limitanalysis.plots.{module}").draw(figure, result, answer)
        set_title(figure, result.case.title, headline(result, answer))
        if path is not None:
            save(figure, path)
        return figure
    panels = panels_of(result, answer)
    name = next(iter(panels)) if show is None else str(show).strip().lower()
    if name not in panels:
        raise InputError(f"show = {show!r:.40}: the plots of {answer.method} here are {', '.join(panels)}")
    if axes is not None:
        require_axes(axes)
        return on_axes(panels[name], axes, path)
    figure = alone(panels[name])
    if path is not None:
        save(figure, path, PRINT_DPI)
    return figure
