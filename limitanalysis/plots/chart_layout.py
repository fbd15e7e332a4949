"""Arranging the rows of a sweep into the panels and curves of a chart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from limitanalysis.errors import InputError, unknown
from limitanalysis.files.cells import bare, decimal_mark, is_number, read_number, value_text
from limitanalysis.files.columns import FINGERPRINT, RESULTS, case_key, key_type, plain
from limitanalysis.methods import NAMES

MAX_CURVES = 12
MAX_PANELS = 16
Row = Mapping[str, Any]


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
    table: Iterable[Row], x: str | None, by: str | None, panels: str | None, where: Mapping[str, object]
) -> Layout:
    """Choose what was not given from the keys that vary, most values first, until each point has one row."""
    rows = _numbered(list(table))
    if not rows:
        raise InputError("there are no rows to draw")
    narrowed = [column(rows, name) for name in where]
    for name, wanted in zip(narrowed, where.values(), strict=True):
        rows = _narrowed(rows, name, wanted)
    rows = [row for row in rows if _is_placed(row)]
    if all(row.get(name) is None for row in rows for name in (*RESULTS[1:3], *NAMES)):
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
    return Layout(x, by, panels, _one_each(rows, [x, by, panels]), fixed)


def _layerless(key: str | None) -> str | None:
    return key and f"{key.split('.')[0]}.{key.split('.')[-1]}"


def _values(rows: Sequence[Row], name: str | None) -> list[Any]:
    found = dict.fromkeys(row.get(name or "") for row in rows)
    return sorted(found, key=lambda value: (0, value) if isinstance(value, int | float) else (1, 0))


def _is_numeric(rows: Sequence[Row], name: str) -> bool:
    return all(isinstance(row[name], int | float) and not isinstance(row[name], bool) for row in rows)


def _is_placed(row: Row) -> bool:
    """Whether a row has a place on the chart, if only as a hole in its curve: not a remark, nor an unreadable row."""
    if all(row.get(name) is None for name in (*RESULTS, *NAMES)):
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


def _numbered(rows: list[Row]) -> list[Row]:
    """Every row with every column, and a column of text that is all numbers as numbers."""
    names = list(dict.fromkeys(name for row in rows for name in row if name != FINGERPRINT))
    table: list[dict[str, Any]] = [
        {name: row.get(name) if value_text(row.get(name)) else None for name in names} for row in rows
    ]
    for name in names:
        texts = [row[name] for row in table if isinstance(row[name], str)]
        if texts and all(map(is_number, texts)):
            mark = decimal_mark(texts, ",")
            try:
                numbers = {text: read_number(text, mark) for text in texts}
            except InputError:
                continue
            for row in table:
                row[name] = numbers.get(row[name], row[name])
    return list(table)


def _narrowed(rows: list[Row], name: str, wanted: object) -> list[Row]:
    """The rows that hold this value, or one of these values."""

    def spelled(value: object) -> str:
        text = bare(value_text(value)).lower() or "none"
        return value_text(read_number(text)) if is_number(text) and "," not in text else text

    present = {spelled(value): None for value in _values(rows, name)}
    if isinstance(wanted, str):
        wanted = [wanted] if spelled(wanted) in present else wanted.split(",")
    allowed = [spelled(value) for value in (wanted if isinstance(wanted, Iterable) else [wanted])]
    for value in allowed or [""]:
        if value not in present:
            raise InputError(f"no row has {name} = {value}: its values are {', '.join(present):.200}")
    return [row for row in rows if spelled(row[name]) in allowed]


def _splits(rows: Sequence[Row], chosen: Sequence[str | None], name: str) -> bool:
    """Whether a column tells apart rows that the chosen ones do not."""
    points = {tuple(row.get(other or "") for other in chosen) for row in rows}
    return len({tuple(row.get(other or "") for other in (*chosen, name)) for row in rows}) > len(points)


def _one_each(rows: Sequence[Row], chosen: Sequence[str | None]) -> list[Row]:
    """One row for each point. Two rows at one point must be the same case."""
    points: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        first = points.setdefault(tuple(row.get(name or "") for name in chosen), row)
        if any(first[name] != row[name] for name in row if name in (*RESULTS[1:3], *NAMES)):
            raise InputError(
                f"two rows give different results at {chosen[0]} = {value_text(row[chosen[0] or ''])}: name the "
                "column that tells them apart (--by, --panels or --where)"
            )
    return [points[point] for point in sorted(points, key=lambda point: point[0])]
