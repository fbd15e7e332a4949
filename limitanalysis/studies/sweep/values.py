"""The values that a sweep gives to a key: from a cell, a list or a range."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, read_flag, read_number, value_text
from limitanalysis.files.keys import key_type

MAX_ROWS = 1_000_000


def base_value(case: Case, key: str) -> object:
    """The value of a full key in a case; None if it has none."""
    value: Any = case
    for part in key.split("."):
        if value is not None:
            value = value[int(part) - 1] if part.isdigit() else getattr(value, part)
    return value


def read_value(key: str, cell: str, mark: str = ".") -> object:
    """The value of a key's cell; ``none`` takes an optional key away."""
    kind, word = key_type(key), bare(cell).lower()
    try:
        if kind is float:
            return None if word == "none" else read_number(cell, mark)
        return read_flag(cell) if kind is bool else word
    except InputError as error:
        raise InputError(f"{key} = {cell.strip()!r:.60}: {error}") from None


def spelled(value: object) -> str:
    """The inverse of ``read_value``."""
    return "none" if value is None else value_text(value)


def varied_values(key: str, given: object) -> list[object]:
    """The values of ``START:STOP:STEP``, of ``A,B,C``, or of any sequence."""
    if isinstance(given, str) and ":" in given:
        return _range(key, given)
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    values = [read_value(key, spelled(item)) for item in items]
    if not values:
        raise InputError(f"{key} has no values to go through")
    return values


def _range(key: str, text: str) -> list[object]:
    """Decimal arithmetic, so that the third step of 0.05 is 0.15 and the last is not lost to rounding."""
    try:
        start, stop, step = (Decimal(bare(part)) for part in text.split(":"))
        count = (stop - start) / step
        valid = step.is_finite() and 0 <= count < MAX_ROWS and key_type(key) is float
    except (ArithmeticError, ValueError):
        valid = False
    if not valid:
        raise InputError(
            f"{key} = {text!r:.60}: a range is START:STOP:STEP, such as 0:0.4:0.05, with decimal points and a step "
            f"that leads from START to STOP in fewer than {MAX_ROWS:,} values"
        )
    return [float(start + index * step) for index in range(int(count) + 1)]
