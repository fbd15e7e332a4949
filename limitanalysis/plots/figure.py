"""Making, titling and saving figures."""

import io
import textwrap
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from limitanalysis.errors import InputError
from limitanalysis.files.text import require_writable, writing
from limitanalysis.plots.fonts import fit_fonts, no_glyph_warnings, warn_of
from limitanalysis.results.result import Answer, Result
from limitanalysis.results.summary import headline

SUFFIXES = (".png", ".svg", ".pdf")


class Picture(Figure):
    """A figure that a notebook shows without pyplot, and that finds fonts for text in any script."""

    _missing_letters: frozenset[str] = frozenset()  #: those that the user has been told of

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save as matplotlib does, with one warning if no installed font has some letters."""
        missing = fit_fonts(self)
        warn_of(missing - self._missing_letters)
        self._missing_letters |= missing
        with no_glyph_warnings():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=90)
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
    with writing(path) as target:
        figure.savefig(target, dpi=dpi)


def picture(result: Result, answer: Answer, path: str | PathLike[str] | None) -> Figure:
    """The picture of one answer's field, or of the bare ground if it has none."""
    figure = new_figure()
    module = answer.field.picture if answer.field else "section"
    import_module(f"limitanalysis.plots.{module}").draw(figure, result, answer)
    set_title(figure, result.case.title, headline(result, answer))
    if path is not None:
        save(figure, path)
    return figure
