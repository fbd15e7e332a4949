"""Fonts for users' text in any script."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache

from matplotlib import cbook, font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def fit_fonts(figure: Figure) -> set[str]:
    """Give each text installed fonts that have its letters, and return the letters that none has."""
    missing: set[str] = set()
    for text in figure.findobj(Text):
        letters = {letter for letter in text.get_text() if not letter.isascii() and letter.isprintable()}
        if not letters:
            continue
        families = list(text.get_fontfamily())
        for family in families:
            letters = _lacking(_file(family), letters)
        while letters and (found := _best_family(frozenset(letters))):
            # Around mathematics, matplotlib draws with the first font alone.
            families.insert(0 if cbook.is_math_text(text.get_text()) else len(families), found)
            letters = _lacking(_file(found), letters)
        text.set_fontfamily(families)
        missing |= letters
    return missing


def warn_of(missing: set[str]) -> None:
    """One warning for all the letters that are drawn as boxes."""
    if missing:
        warnings.warn(
            f"no installed font has the letters {''.join(sorted(missing)):.20}, so they are drawn as boxes. Install "
            "one that has them, such as a Noto font",
            stacklevel=3,
        )


@contextmanager
def no_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib's own warning for each letter."""

    def is_other(record: logging.LogRecord) -> bool:
        return "glyph" not in record.getMessage()

    logger = logging.getLogger("matplotlib.mathtext")
    logger.addFilter(is_other)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
            yield
    finally:
        logger.removeFilter(is_other)


@lru_cache(maxsize=256)
def _best_family(letters: frozenset[str]) -> str | None:
    """The installed family that has most of these letters; of equals, one without serifs."""
    counts = {name: len(letters) - len(_lacking(_file(name), set(letters))) for name in _families()}
    best = max(counts, key=lambda name: (counts[name], "Sans" in name or "Gothic" in name), default=None)
    return best if best and counts[best] else None


def _families() -> list[str]:
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(Exception):  # installed since matplotlib made its list, and perhaps of a kind that it cannot read
            manager.addfont(path)
    upright = {font.name for font in manager.ttflist if font.style == "normal" and font.weight in (400, "normal")}
    return sorted(name for name in upright if not name.replace(" ", "").lstrip(".").startswith("LastResort"))


def _file(family: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _lacking(file: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
