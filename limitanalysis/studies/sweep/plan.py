"""The rows of a sweep: each row of a table of cases, with each combination of the varied values."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from os import PathLike
from typing import Any, NamedTuple

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.cells import Typed, Uncalculated, bare, decimal_mark, value_text
from limitanalysis.files.columns import is_total, key_and_unit, near_key
from limitanalysis.files.keys import key_type
from limitanalysis.files.records import Record
from limitanalysis.files.table import Table, as_dicts, read_table
from limitanalysis.files.text import Warn
from limitanalysis.studies.sweep.headings import Column, full_key, is_row_of_units, read_headings
from limitanalysis.studies.sweep.values import MAX_ROWS, base_value, read_value, spelled, varied_values

Cases = str | PathLike[str] | Iterable[Mapping[str, object]]
Vary = Mapping[str, str | float | Iterable[object]]
#: A spreadsheet keeps 15 figures of a number, so a longer one, such as an identifier, is written as text.
_EXACT = 1e15


class Row(NamedTuple):
    """One case of a sweep."""

    cells: list[str]  #: as they are written: each key's value in a standard spelling, and all else as it came
    values: dict[str, object]  #: by full key
    flaw: str = ""  #: why it cannot be solved


class Plan:
    """The header and the rows. Rows are made as they are asked for, and can be gone through more than once."""

    def __init__(
        self, base: Case, cases: Cases | None, vary: Vary, *, encoding: str | None, sheet: str | None, warn: Warn
    ) -> None:
        self._base = base
        self._table: Iterable[Record] = [Record(0, [])]
        self.columns: list[Column] = []  #: of the table
        self._mark, self._width, self._line_word, self._rows_of_units = ".", 0, "row", 0
        self._grid: dict[str, list[object]] = {}
        for name, values in vary.items():
            key = full_key(base, name)
            self._require_new(key, self._grid)
            self._grid[key] = varied_values(key, values)
        points = math.prod(map(len, self._grid.values()))
        if isinstance(cases, str | PathLike):
            table = read_table(cases, _weight, "a key of the case, such as kh or soil.cohesion", encoding, sheet, warn)
            if table.is_longer_than(MAX_ROWS // points + (points > 1)):
                raise InputError(f"{cases}: this sweep has too many rows: at most {MAX_ROWS:,} are allowed")
            self._take(table.source, table.header.cells, table, warn)
            self._inspect(table, warn)
        elif sheet is not None:
            raise InputError(f"the sheet '{sheet}' is asked for, but no workbook is given")
        elif cases is not None:
            self._take("cases", *_from_mappings(cases), warn)
        elif not vary:
            raise InputError("there is nothing to sweep: give a table of cases, or a key to vary")
        for column in self.columns:
            self._require_new(column.key, self._grid)
        self.header = [column.name for column in self.columns] + [name.strip() for name in vary]
        #: The full key under each name of the header; None for a column that is only copied.
        self.keys = [*(column.key for column in self.columns), *self._grid]
        self.count = sum(1 for _ in self._records()) * points
        if self.count > MAX_ROWS:
            raise InputError(f"this sweep has {self.count:,} rows: at most {MAX_ROWS:,} are allowed")

    def __iter__(self) -> Iterator[Row]:
        for record in self._records():
            row = self._row(record)
            for point in product(*self._grid.values()):
                values = row.values | dict(zip(self._grid, point, strict=True))
                yield Row([*row.cells, *map(_cell, point)], values, row.flaw)

    def decimal_mark_with(self, columns: Iterable[Column]) -> str:
        """Let the numbers of some copied columns, too, show a file's decimal mark. Returns the mark."""
        if isinstance(table := self._table, Table):
            keys = [column for column in self.columns if column.key and key_type(column.key) is float]
            places = [column.place for column in (*keys, *columns)]
            self._mark = decimal_mark((record.cells[place] for record in table for place in places), table.separator)
        return self._mark

    def _records(self) -> Iterator[Record]:
        return islice(self._table, self._rows_of_units, None)

    @staticmethod
    def _require_new(key: str | None, varied: Mapping[str, object]) -> None:
        if key in varied:
            raise InputError(f"{key} is given twice: a key is either one column of the table, or varied once")

    def _take(self, source: str, names: list[str], rows: Iterable[Record], warn: Warn) -> None:
        self._table, self._width = rows, len(names)
        empty = {place for place, name in enumerate(names) if not bare(name)}
        if empty:
            empty -= {place for record in rows for place in empty if bare(record.cells[place])}
        headings = {place: name for place, name in enumerate(names) if place not in empty}
        try:
            if (first := next(iter(rows), None)) is not None:
                self.columns = read_headings(self._base, headings, lambda text: warn(f"{source}: {text}"))
                self._rows_of_units = int(is_row_of_units(self._base, self.columns, first.cells))
            if next(self._records(), None) is None:
                raise InputError("the table has no rows")
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def _inspect(self, table: Table, warn: Warn) -> None:
        """Find a file's decimal mark, and point out what may not be meant as it is read."""
        self._line_word = table.line_word
        self.decimal_mark_with(())
        table.warn_of_swallowed_lines(warn)
        for column in self.columns:
            for record in table.sheet_rows:
                if isinstance(cell := record.cells[column.place], Uncalculated):
                    if column.key:
                        raise InputError(f"{table.source}: {cell.complaint}")
                    warn(f"{table.source}: column '{column.name}' is copied with formulas as text: {cell.complaint}")
                    break
        for text in islice(filter(None, map(self._doubt, self._records())), 3):
            warn(f"{table.source}, {table.line_word} {text}")

    def _doubt(self, record: Record) -> str:
        """Why a row looks like a remark or a total under the table. It is solved all the same."""
        if is_total(first := record.cells[self.columns[0].place]):
            return f"{record.line}: '{first}' is solved as a case like any other"
        if not any(bare(record.cells[column.place]) for column in self.columns if column.key not in (None, "title")):
            return f"{record.line}: no key has a value, so this row is the base case"
        return ""

    def _row(self, record: Record) -> Row:
        cells, values, flaws = [], {}, [record.flaw]
        if extra := [cell for cell in record.cells[self._width :] if bare(cell)]:
            flaws.append(f"the header has no column for {', '.join(map(repr, extra)):.80}: is a separator misplaced?")
        for column in self.columns:
            cell = record.cells[column.place]
            if column.key and not bare(cell):
                cell = _as_cell(base_value(self._base, column.key))
            elif column.key and column.key != "title":
                try:
                    values[column.key] = read_value(column.key, cell, self._mark)
                    cell = _cell(values[column.key])
                except InputError as error:
                    flaws.append(str(error))
            cells.append(cell)
        flaw = "; ".join(filter(None, flaws))
        return Row(cells, values, flaw and f"{self._line_word} {record.line}: {flaw}")


def _weight(name: str) -> float:
    """How strongly a cell speaks for its row being the header."""
    key, _ = key_and_unit(name)
    return 1.0 if key not in (None, "title") else 0.01 if key or near_key(name) else 0.0


def _cell(value: object) -> str:
    return _as_cell(value) or spelled(value)


def _as_cell(value: object) -> str:
    return Typed.of(value) if isinstance(value, int | float) and abs(value) < _EXACT else value_text(value)


def _from_mappings(cases: Any) -> tuple[list[str], list[Record]]:
    rows = as_dicts(cases)
    names = list(dict.fromkeys(name for row in rows for name in row))
    records = [Record(line, [_as_cell(row.get(name)) for name in names]) for line, row in enumerate(rows, 1)]
    return list(map(str, names)), records
