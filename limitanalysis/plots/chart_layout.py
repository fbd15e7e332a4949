"""Arranging the rows of a sweep into the panels and curves of a chart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from limitanalysis.errors import InputError, unknown
from limitanalysis.files.cells import bare, is_number, read_number, value_text
from limitanalysis.files.columns import case_key, plain
from limitanalysis.files.keys import split_number
from limitanalysis.plots.chart_rows import CAPACITIES, Row, is_placed

MAX_CURVES = 12
MAX_PANELS = 16


@dataclass(frozen=True)
class Layout:
    """Which column runs along the axis, which tells the curves apart, and which the panels."""

    x: str
    by: str | None
    panels: str | None
    rows: list[Row]  #: in order of ``x``
    fixed: dict[str, Any]  #: the columns that were narrowed to one value, or have only one

    def values(self, name: str | None) -> list[Any]:
        """The different values of a column: numbers in order, then text as it first appears."""
        return _values(self.rows, name)

    def curve(self, panel: object, curve: object) -> list[Row]:
        """The rows of one curve."""
        return [row for row in self.rows if (row.get(self.panels or ""), row.get(self.by or "")) == (panel, curve)]


def column(rows: Sequence[Row], name: str) -> str:
    """The column of this name, or of this key in any of its spellings."""
    names, key = list(rows[0]), case_key(name)
    found = [other for other in names if plain(other) == plain(name)]
    found = found or [other for other in names if key and _layerless(case_key(other)) == _layerless(key) == key]
    found = found or [other for other in names if key and case_key(other) in (key, key.replace(".1.", "."))]
    if len(found) > 1:
        raise InputError(f"the column '{name}' is ambiguous: write one of {', '.join(found)}")
    if not found:
        raise unknown("column", name, names)
    return found[0]


def arrange(
    rows: list[Row],
    x: str | None,
    by: str | None,
    panels: str | None,
    where: Mapping[str, object],
    lines: Sequence[str] = (),
) -> Layout:
    """Choose what was not given from the keys that vary, most values first, until each point has one row.

    ``lines`` are the columns that are drawn besides those of the bounds and of our methods.
    """
    narrowed = [column(rows, name) for name in where]
    for name, wanted in zip(narrowed, where.values(), strict=True):
        rows = _narrowed(rows, name, wanted)
    rows = [row for row in rows if is_placed(row, lines)]
    if all(row.get(name) is None for row in rows for name in (*CAPACITIES, *lines)):
        raise InputError("no row has an answer in the columns lower or upper, or in that of a method")
    keys = [name for name in rows[0] if case_key(name) not in (None, "title")]
    varying = sorted((name for name in keys if len(_values(rows, name)) > 1), key=lambda k: -len(_values(rows, k)))
    x, by, panels = (name and column(rows, name) for name in (x, by, panels))
    if not x:
        x = next((name for name in varying if name not in (by, panels) and _is_numeric(rows, name)), None)
    if not x:
        raise InputError("no key of these rows runs through several numbers: name the column for the axis (--x)")
    if not _is_numeric(rows, x):
        raise InputError(f"the column '{x}' is for the axis, so every row needs a number in it")
    for name in varying:
        if _splits(rows, [x, by, panels], name):
            if by and panels:
                raise InputError(
                    f"{name} varies too, besides {x}, {by} and {panels}: keep one of its values, such as "
                    f"--where {name}={value_text(rows[0][name])}"
                )
            by, panels = (by, name) if by else (name, panels)
    for chosen, limit, what in ((by, MAX_CURVES, "curves"), (panels, MAX_PANELS, "panels")):
        if (count := len(_values(rows, chosen))) > limit:
            raise InputError(f"{chosen} has {count} values, and a chart holds {limit} {what}: keep fewer (--where)")
    fixed = {name: rows[0][name] for name in (*keys, *narrowed) if len(_values(rows, name)) == 1}
    fixed = {name: value for name, value in fixed.items() if name not in (x, by, panels)}
    return Layout(x, by, panels, _one_each(rows, [x, by, panels], lines), fixed)


def _layerless(key: str | None) -> str | None:
    return key and split_number(key)[0]


def _values(rows: Sequence[Row], name: str | None) -> list[Any]:
    found = dict.fromkeys(row.get(name or "") for row in rows)
    return sorted(found, key=lambda value: (1, 0.0) if (number := _number(value)) is None else (0, number))


def _number(value: object) -> float | None:
    """The number that a value is or spells, if that is beyond doubt."""
    if isinstance(value, int | float):
        return value
    return read_number(value) if isinstance(value, str) and is_number(value) and "," not in value else None


def _is_numeric(rows: Sequence[Row], name: str) -> bool:
    return all(isinstance(row[name], int | float) and not isinstance(row[name], bool) for row in rows)


def _narrowed(rows: list[Row], name: str, wanted: object) -> list[Row]:
    """The rows that hold this value, or one of these values."""

    def loosely(value: object) -> str:
        text = bare(value_text(value)).lower() or "none"
        return text if (number := _number(text)) is None else value_text(number)

    present = _values(rows, name)

    def matching(value: object) -> list[Any]:
        """Names such as 1.1 and 1.10 differ, so another spelling is tried only if none is the same."""
        same = [other for other in present if value_text(other).strip() == value_text(value).strip()]
        return same or [other for other in present if loosely(other) == loosely(value)]

    if isinstance(wanted, str):
        wanted = [wanted] if matching(wanted) else wanted.split(",")
    allowed = []
    for value in list(wanted if isinstance(wanted, Iterable) else [wanted]) or [""]:
        if not (found := matching(value)):
            listed = ", ".join(value_text(other) or "none" for other in present)
            raise InputError(f"no row has {name} = {value_text(value)}: its values are {listed:.200}")
        allowed += found
    return [row for row in rows if row[name] in allowed]


def _splits(rows: Sequence[Row], chosen: Sequence[str | None], name: str) -> bool:
    """Whether a column tells apart rows that the chosen ones do not."""
    points = {tuple(row.get(other or "") for other in chosen) for row in rows}
    return len({tuple(row.get(other or "") for other in (*chosen, name)) for row in rows}) > len(points)


def _one_each(rows: Sequence[Row], chosen: Sequence[str | None], lines: Sequence[str]) -> list[Row]:
    """One row for each point. Two rows at one point must be the same case."""
    points: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        first = points.setdefault(tuple(row.get(name or "") for name in chosen), row)
        if any(first[name] != row[name] for name in row if name in CAPACITIES or name in lines):
            raise InputError(
                f"two rows give different results at {chosen[0]} = {value_text(row[chosen[0] or ''])}: name the "
                "column that tells them apart (--by, --panels or --where)"
            )
    return [points[point] for point in sorted(points, key=lambda point: point[0])]
