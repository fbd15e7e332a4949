"""The cells of a table: numbers as spreadsheets spell them, and text that stays text."""

import re
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

from limitanalysis.errors import InputError

#: Spreadsheets keep this many significant figures when they save a table again.
FIGURES = 9
_ROUNDINGS = {"upper": ROUND_CEILING, "lower": ROUND_FLOOR}
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_SIGNS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": None, "\ufeff": None})
_SIGNS |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # East Asian full-width forms
_TRUE = "true yes y 1 1.0 on wahr vrai vero verdadero verdadeiro waar sant prawda истина"
_FALSE = "false no n 0 0.0 off falsch faux falso onwaar falskt fałsz ложь"
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)


class Typed(str):
    """The text of a cell that holds a number, flag or date as such, so that its spelling is never in doubt."""

    value: object

    @classmethod
    def of(cls, value: object) -> "Typed":
        """The cell that holds this value."""
        cell = cls(value_text(value))
        cell.value = value
        return cell


class Uncalculated(str):
    """The text of a formula for which its workbook stores no value."""

    address: str

    @property
    def complaint(self) -> str:
        """What is wrong, and what to do."""
        return (
            f"cell {self.address} holds the formula {self:.60} but no value for it: open the workbook in a "
            "spreadsheet program and save it, so that its formulas are calculated"
        )


def bare(cell: str) -> str:
    """A cell without padding, or the marks by which a spreadsheet keeps a value as text."""
    text = cell.strip() if cell.isascii() else cell.translate(_SIGNS).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    text = bare(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The decimal mark that a table's numbers show, or else its separator, if any, implies; empty if not clear."""
    seen = set()
    for text in (bare(cell) for cell in cells if not isinstance(cell, Typed)):
        if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text):
            seen |= {mark for mark in ".," if mark in text}
    if seen:
        return seen.pop() if len(seen) == 1 else ""
    return {";": ",", "": ""}.get(separator, ".")


def read_number(cell: str, mark: str = ".") -> float:
    """The number in a cell. ``mark``, the table's decimal mark, is needed only where 1,250 could be 1250 or 1.25."""
    if isinstance(cell, Uncalculated):
        raise InputError(cell.complaint)
    text = bare(cell)
    if (either := _EITHER.fullmatch(text)) and either[1] != mark and not isinstance(cell, Typed):
        whole, part = text.split(either[1])
        raise InputError(f"it is not clear whether this is {whole}{part} or a decimal: write {whole}{part} or {text}0")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    raise InputError("it should be a number, with no unit")


def read_flag(cell: str) -> bool:
    """True or false, as spreadsheets of several languages write them."""
    try:
        return _FLAGS[bare(cell).lower()]
    except KeyError:
        raise InputError("it should be true or false") from None


def value_text(value: object) -> str:
    """A value as the text of a cell, which reads back as the same value."""
    if value is None or value != value:  # a data frame marks an empty cell as NaN
        return ""
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    return str(value).lower() if isinstance(value, bool) else str(value)


def capacity_text(value: float | None, kind: str) -> str:
    """A capacity to ``FIGURES`` figures. A bound is rounded outwards, so that what is written is a bound too."""
    if value is None:
        return ""
    return value_text(float(Context(FIGURES, _ROUNDINGS.get(kind, ROUND_HALF_EVEN)).create_decimal(str(value))))


def as_text(cell: str) -> str:
    """The cell with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _PLAIN.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    """The inverse of ``as_text``."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
