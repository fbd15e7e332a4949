"""The rows of a table of results that a chart can draw, with numbers as numbers and names as text."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

from limitanalysis.errors import InputError
from limitanalysis.files.cells import decimal_mark, is_number, read_number, value_text
from limitanalysis.files.columns import FINGERPRINT, RESULTS, UNIT_SYSTEM, case_key, is_total, method_columns
from limitanalysis.files.keys import key_type
from limitanalysis.files.text import Warn
from limitanalysis.files.units import SI, SYSTEMS
from limitanalysis.methods import NAMES

Row = Mapping[str, Any]
#: The columns that hold capacities.
CAPACITIES = (*RESULTS[1:3], *NAMES)


def drawable(table: Sequence[Row], warn: Warn) -> list[Row]:
    """Every row with every column and None in its empty cells, without totals and the like."""
    names = list(dict.fromkeys(name for row in table for name in row if name != FINGERPRINT))
    rows: list[Row] = [{name: _tidied(row.get(name)) for name in names} for row in table]
    rows = _without_totals(rows, warn)
    if not rows:
        raise InputError("there are no rows to draw")
    keys = [name for name in names if (key := case_key(name)) and key_type(key) is float]
    return as_numbers(rows, [*keys, *(name for name in names if name in CAPACITIES), *method_columns(names)])


def own_methods(rows: Sequence[Row]) -> list[str]:
    """The columns of a user's methods: those that hold only numbers, where a sweep writes its methods."""
    return [name for name in method_columns(rows[0]) if name not in NAMES and holds_numbers(rows, name)]


def holds_numbers(rows: Sequence[Row], name: str) -> bool:
    """Whether every cell of a column is a number or empty."""
    return all(isinstance(row[name], Real | None) and not isinstance(row[name], bool) for row in rows)


def as_numbers(rows: list[Row], names: Iterable[str]) -> list[Row]:
    """The rows with numbers in place of text in each of these columns whose text is all numbers."""
    for name in names:
        texts = [row[name] for row in rows if isinstance(row[name], str)]
        if texts and all(map(is_number, texts)):
            mark = decimal_mark(texts, ",")
            with suppress(InputError):
                numbers = {text: read_number(text, mark) for text in texts}
                rows = [{**row, name: numbers.get(row[name], row[name])} for row in rows]
    return rows


def unit_system(rows: Sequence[Row]) -> str:
    """The system of units that the rows state; SI if they state none."""
    capacities = (*CAPACITIES, *own_methods(rows))
    stated = {value_text(row.get(UNIT_SYSTEM)) for row in rows if any(row.get(name) for name in capacities)}
    systems = {text.split("(")[0].strip().upper() or SI for text in stated} or {SI}
    if len(systems) > 1 or not systems <= SYSTEMS.keys():
        raise InputError(f"{UNIT_SYSTEM} is {', '.join(sorted(systems)):.60}: all rows need {' or '.join(SYSTEMS)}")
    return systems.pop()


def is_placed(row: Row, lines: Sequence[str] = ()) -> bool:
    """Whether a row has a place on the chart, if only as a hole in its curve: not a remark, nor an unreadable row."""
    if all(row.get(name) is None for name in (*RESULTS, *NAMES, *lines)):
        return False
    texts = [
        name
        for name, value in row.items()
        if isinstance(value, str) and (key := case_key(name)) and key_type(key) is float
    ]
    if row.get("status") == "invalid":
        return not texts and not str(row.get("message")).startswith(("line ", "row "))
    if texts:
        raise InputError(f"{texts[0]} = {row[texts[0]]!r:.60}: it should be a number")
    return True


def _tidied(value: object) -> object:
    """Spaces that cannot be seen do not make another name."""
    if isinstance(value, str):
        return " ".join(value.split()) or None
    return value if value_text(value) else None


def _without_totals(rows: list[Row], warn: Warn) -> list[Row]:
    """A total has numbers but no status among rows that have one, or is called so and ends the table."""

    def has_status(row: Row) -> bool:
        return row.get("status") is not None and not is_number(value_text(row["status"]))

    def label(row: Row) -> str:
        return next(filter(None, map(value_text, row.values())), "")

    end, any_status = len(rows), any(map(has_status, rows))
    while end and is_total(label(rows[end - 1])):
        end -= 1
    kept, totals = [], []
    for place, row in enumerate(rows):
        is_odd = not has_status(row) and (any_status or is_total(label(row)))
        if place < end and not is_odd:
            kept.append(row)
        elif any(row.get(name) is not None for name in CAPACITIES):
            totals.append(repr(label(row)))
    if totals:
        warn(f"left out as a total, or for having no status: the row of {', '.join(dict.fromkeys(totals)):.200}")
    return kept
