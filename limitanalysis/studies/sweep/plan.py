"""The rows of a sweep: each row of a table of cases, with each combination of the varied values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, product
from os import PathLike
from typing import Any, NamedTuple

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, decimal_mark, read_flag, read_number, value_text
from limitanalysis.files.columns import case_key, key_type, near_key, plain
from limitanalysis.files.table import Record, as_dicts, read_table

MAX_ROWS = 1_000_000
_TOTALS = ("total", "totals", "sum", "grand_total")
Cases = str | PathLike[str] | Iterable[Mapping[str, object]]
Vary = Mapping[str, str | float | Iterable[object]]
Warn = Callable[[str], None]


class Row(NamedTuple):
    """One case of a sweep."""

    cells: list[str]  #: as they are written: each key's value in a standard spelling, and all else as it came
    values: dict[str, object]  #: by full key
    flaw: str = ""  #: why it cannot be solved


@dataclass(frozen=True)
class _Column:
    place: int
    name: str
    key: str | None


class Plan:
    """The header and the rows. Rows are made as they are asked for, and can be gone through more than once."""

    def __init__(
        self, base: Case, cases: Cases | None, vary: Vary, reserved: Sequence[str], encoding: str | None, warn: Warn
    ) -> None:
        self._base = base
        self._records: Iterable[Record] = [Record(0, [], 0)]
        self._columns: list[_Column] = []
        self._mark, self._width, self._unit = ".", 0, "line"
        if cases is not None:
            self._read(cases, reserved, encoding, warn)
        elif not vary:
            raise InputError("there is nothing to sweep: give a table of cases, or a key to vary")
        self._grid: dict[str, list[object]] = {}
        for name, values in vary.items():
            key = base.full_key(case_key(name) or name)
            if key in self.keys:
                raise InputError(f"{key} is given twice: a key is either one column of the table, or varied once")
            self._grid[key] = _varied(key, values)
        self.header = [column.name for column in self._columns] + [name.strip() for name in vary]
        self.count = sum(1 for _ in self._records) * math.prod(map(len, self._grid.values()))
        if self.count > MAX_ROWS:
            raise InputError(f"this sweep has {self.count:,} rows: at most {MAX_ROWS:,} are allowed")

    @property
    def keys(self) -> list[str]:
        """The full keys that the sweep sets."""
        return [column.key for column in self._columns if column.key] + list(self._grid)

    def __iter__(self) -> Iterator[Row]:
        for record in self._records:
            row = self._row(record)
            for point in product(*self._grid.values()):
                values = row.values | dict(zip(self._grid, point, strict=True))
                yield Row([*row.cells, *map(_spelled, point)], values, row.flaw)

    def _read(self, cases: Cases, reserved: Sequence[str], encoding: str | None, warn: Warn) -> None:
        if isinstance(cases, str | PathLike):
            table = read_table(cases, _weight, "a key of the case, such as kh or soil.cohesion", encoding, warn)
            source, names, self._records = str(cases), table.header.cells, table
        else:
            source, self._unit, table = "cases", "row", None
            names, self._records = _from_mappings(cases)
        if next(iter(self._records), None) is None:
            raise InputError(f"{source}: the table has no rows")
        self._width = len(names)
        unnamed = {place for place, name in enumerate(names) if not bare(name)}
        if unnamed:
            unnamed -= {place for record in self._records for place in unnamed if bare(record.cells[place])}
        try:
            for place in sorted(set(range(len(names))) - unnamed):
                self._add_column(place, names[place], reserved, lambda text: warn(f"{source}: {text}"))
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        if table is not None:
            numeric = [column.place for column in self._columns if column.key and key_type(column.key) is float]
            self._mark = decimal_mark((record.cells[place] for record in table for place in numeric), table.separator)
            self._doubt_rows(lambda text: warn(f"{source}, {text}"))

    def _doubt_rows(self, warn: Warn) -> None:
        """Name the first rows that look like a remark or a total under the table. They are solved all the same."""
        places = [column.place for column in self._columns if column.key]

        def doubt(record: Record) -> str:
            if plain(record.cells[0]).rstrip(":") in _TOTALS:
                return f"line {record.line}: '{record.cells[0]}' is solved as a case like any other"
            empty = places and not any(bare(record.cells[place]) for place in places)
            return f"line {record.line}: no key has a value, so this row is the base case" if empty else ""

        for text in islice(filter(None, map(doubt, self._records)), 3):
            warn(text)

    def _add_column(self, place: int, heading: str, reserved: Sequence[str], warn: Warn) -> None:
        name = heading.strip() or f"column {place + 1}"
        key = case_key(name)
        if key is not None:
            if key.count(".") == 2 and not 1 <= int(key.split(".")[1]) <= len(self._base.soil):
                raise InputError(f"column '{name}': the base case has layers 1 to {len(self._base.soil)}")
            spelled, key = key, self._base.full_key(key)
            for other in self._columns:
                if other.key == key:
                    raise InputError(f"the columns '{other.name}' and '{name}' both set {key}: keep one")
            if name.lower() not in (spelled, spelled.rsplit(".")[-1]):
                warn(f"column '{name}' is read as {spelled}")
        elif near := near_key(name):
            warn(f"column '{name}' is not a key, so it is only copied. Did you mean '{near}'?")
        wanted, taken = name, {plain(other) for other in (*reserved, *(column.name for column in self._columns))}
        while plain(name) in taken:
            name = f"input_{name}"
        if name != wanted:
            warn(f"column '{wanted}' is written as '{name}', because the results have another of that name")
        self._columns.append(_Column(place, name, key))

    def _row(self, record: Record) -> Row:
        cells, values, flaws = [], {}, [record.flaw]
        if extra := [cell for cell in record.cells[self._width :] if bare(cell)]:
            flaws.append(f"the header has no column for {', '.join(map(repr, extra)):.80}: is a separator misplaced?")
        for column in self._columns:
            cell = record.cells[column.place]
            if column.key and not bare(cell):
                cell = value_text(_value_in(self._base, column.key))
            elif column.key and column.key != "title":
                try:
                    values[column.key] = _value(column.key, cell, self._mark)
                    cell = _spelled(values[column.key])
                except InputError as error:
                    flaws.append(str(error))
            cells.append(cell)
        flaw = "; ".join(filter(None, flaws))
        return Row(cells, values, flaw and f"{self._unit} {record.line}: {flaw}")


def _weight(name: str) -> float:
    """How strongly a cell speaks for its row being the header."""
    key = case_key(name)
    return 1.0 if key not in (None, "title") else 0.01 if key or near_key(name) else 0.0


def _from_mappings(cases: Any) -> tuple[list[str], list[Record]]:
    rows = as_dicts(cases)
    names = list(dict.fromkeys(name for row in rows for name in row))
    records = [Record(line, [value_text(row.get(name)) for name in names], 0) for line, row in enumerate(rows, 1)]
    return list(map(str, names)), records


def _value_in(case: Case, key: str) -> object:
    value: Any = case
    for part in key.split("."):
        value = value[int(part) - 1] if part.isdigit() else getattr(value, part)
    return value


def _value(key: str, cell: str, mark: str = ".") -> object:
    """The value of a key's cell; ``none`` takes an optional key away."""
    kind, word = key_type(key), bare(cell).lower()
    try:
        if kind is float:
            return None if word == "none" else read_number(cell, mark)
        return read_flag(cell) if kind is bool else word
    except InputError as error:
        raise InputError(f"{key} = {cell.strip()!r:.60}: {error}") from None


def _spelled(value: object) -> str:
    return "none" if value is None else value_text(value)


def _varied(key: str, given: object) -> list[object]:
    """The values of ``START:STOP:STEP``, of ``A,B,C``, or of any sequence."""
    if isinstance(given, str) and ":" in given:
        return _steps(key, given)
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    values = [_value(key, _spelled(item)) for item in items]
    if not values:
        raise InputError(f"{key} has no values to go through")
    return values


def _steps(key: str, text: str) -> list[object]:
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
