"""Making, titling and saving figures."""

import io
import textwrap
from collections.abc import Callable
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from limitanalysis.errors import InputError
from limitanalysis.files.text import require_writable, writing
from limitanalysis.plots import section
from limitanalysis.plots.dimensions import draw_dimensions
from limitanalysis.plots.fonts import fit_fonts, no_glyph_warnings, warn_of
from limitanalysis.plots.panels import COLUMN, Panels, require_axes
from limitanalysis.plots.plan import draw_plan, has_plan
from limitanalysis.results.answer import Answer, Field
from limitanalysis.results.result import Result
from limitanalysis.results.summary import headline

SUFFIXES = (".png", ".svg", ".pdf")
#: Journals refuse the Type 3 fonts that matplotlib embeds by default.
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
#: Dots per inch: what journals ask for, and enough for a screen and for a notebook's cell.
PRINT_DPI = 300
_SCREEN_DPI = 130
_NOTEBOOK_DPI = 90
#: The letters of a title that fit across a whole picture.
_TITLE_LETTERS = 110
#: The inches that a plot by itself needs for its lettering: beside it, for a bar of colours, above and below it, and
#: for each further line of its title.
_SIDE_LETTERING = 0.6
_COLOUR_BAR = 0.45
_UPPER_AND_LOWER_LETTERING = 0.75
_TITLE_LINE = 0.14
#: The greatest height in inches of such a plot, and of one that is true to scale. Either leaves room on its page.
_TALLEST = 3.6
_TALLEST_TO_SCALE = 4.8


class _Painter(Protocol):
    """A module of this package that draws one type of field."""

    def draw(self, figure: Figure, result: Result, answer: Answer) -> None:
        """Draw the whole picture."""

    def panels(self, result: Result, answer: Answer) -> Panels:
        """The picture's plots one by one."""


class Picture(Figure):
    """A figure that a notebook shows without pyplot, and that finds fonts for text in any script."""

    _missing_letters: frozenset[str] = frozenset()  #: the letters with no font of which the user has been told

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save as matplotlib does, with one warning if no installed font has some letters."""
        missing = fit_fonts(self)
        warn_of(missing - self._missing_letters)
        self._missing_letters |= missing
        with no_glyph_warnings(), rc_context(_TRUETYPE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return as_png(self, _NOTEBOOK_DPI)


def as_png(figure: Figure, dpi: int) -> bytes:
    """The content of a PNG file of a figure."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi)
    return stream.getvalue()


def new_figure(width: float = 11.0, height: float = 6.0) -> Picture:
    """An empty figure that lays itself out; sizes in inches."""
    return Picture(figsize=(width, height), layout="constrained")


def set_title(figure: Figure, *lines: str) -> None:
    """Title a figure. Users' text is never read as mathematics."""
    wrapped = [textwrap.fill(line, _TITLE_LETTERS, max_lines=3) for line in lines if line.strip()]
    figure.suptitle("\n".join(wrapped), parse_math=False)


def require_picture(path: str | PathLike[str]) -> None:
    """Refuse a name that is not a picture's, or a file that cannot be written."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {', '.join(SUFFIXES)}")
    require_writable(path)


def save(figure: Figure, path: str | PathLike[str], dpi: int = _SCREEN_DPI) -> None:
    """Save in the format that the file's ending names."""
    require_picture(path)
    with writing(path) as target, rc_context(_TRUETYPE):
        figure.savefig(target, dpi=dpi)


def alone(draw: Callable[[Axes], None], width: float = COLUMN) -> Figure:
    """Draw one plot in a figure of its own, which is ``width`` inches wide and as tall as the plot needs."""
    figure = new_figure(width, min(0.75 * width, _TALLEST))
    axes = figure.add_subplot()
    draw(axes)
    is_to_scale = axes.get_aspect() == 1 and axes.get_adjustable() == "box"
    if is_to_scale:
        plot_width = width - _SIDE_LETTERING
        # ``colour_scale`` puts its bar of colours on child axes.
        if axes.child_axes:
            plot_width -= _COLOUR_BAR
        lettering = _UPPER_AND_LOWER_LETTERING + _TITLE_LINE * axes.get_title().count("\n")
        legend = axes.get_legend()
        if legend is not None and legend.get_window_extent().y1 < axes.bbox.y0:  # it lies under the plot
            lettering += legend.get_window_extent().height / figure.dpi
        figure.set_figheight(min(lettering + plot_width * axes.get_data_ratio(), _TALLEST_TO_SCALE))
    return figure


def on_axes(draw: Callable[[Axes], None], axes: Axes, path: str | PathLike[str] | None) -> Figure:
    """Draw one plot on a user's axes. Their whole figure is returned, and saved if a path is given."""
    draw(axes)
    figure = axes.figure.figure  # the axes may lie in a subfigure
    assert isinstance(figure, Figure)
    # A Picture fits its fonts whenever it is saved or shown. A user's own figure does not, so it is done here.
    if not isinstance(figure, Picture):
        fit_fonts(figure)
    if path is not None:
        save(figure, path, PRINT_DPI)
    return figure


def _painter(field: Field) -> _Painter:
    """The module that a field names. It is imported only now, since it loads the engine that made the field."""
    return cast(_Painter, import_module(f"limitanalysis.plots.{field.picture}"))


def panels_of(result: Result, answer: Answer) -> Panels:
    """The plots of an answer's field that can stand alone, and then the dimensioned section and any plan."""
    found = _painter(answer.field).panels(result, answer) if answer.field else {}
    found["section"] = partial(draw_dimensions, case=result.case)
    if has_plan(result.case):
        found["plan"] = partial(draw_plan, case=result.case)
    return found


def picture(
    result: Result, answer: Answer, path: str | PathLike[str] | None, axes: Axes | None = None, show: str | None = None
) -> Figure:
    """The picture of one answer's field, or of the bare ground if it has none; or one plot of that picture.

    With ``axes`` or ``show`` only the plot that ``show`` names is drawn, which is by default the first.
    """
    if axes is None and show is None:
        figure: Figure = new_figure()
        draw = _painter(answer.field).draw if answer.field else section.draw
        draw(figure, result, answer)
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
