"""Finding a table in a text file or a workbook, under any titles and among empty rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, is_number
from limitanalysis.files.records import Record, quick_count, records
from limitanalysis.files.text import Warn, read_text

MAX_BYTES = 2**29
WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
#: In order of preference. A table of one column has no separator, and its commas are then decimal marks.
_SEPARATORS = ";\t,|"
_TITLE_ROWS = 100
#: How strongly a cell speaks for its row being the header. A sum of 1 or more makes a header.
Weight = Callable[[str], float]
_Rank = tuple[bool, float]


@dataclass(frozen=True)
class Table:
    """A header and its rows. Those of a text are parsed each time they are asked for, so that they take no memory."""

    source: str  #: the file, and the sheet if it has one
    header: Record
    text: str = ""
    separator: str = ""  #: empty for a sheet
    sheet_rows: Sequence[Record] = ()

    def __iter__(self) -> Iterator[Record]:
        """The rows that are neither empty nor the header again, each at least as long as the header."""
        names = [bare(name).lower() for name in self.header.cells]
        for record in records(self.text, self.separator, self.header.end) if self.separator else self.sheet_rows:
            first = bare(record.cells[0]).lower()
            if first != names[0] or [bare(cell).lower() for cell in record.cells] != names:
                record.cells.extend([""] * (len(names) - len(record.cells)))
                yield record

    @property
    def line_word(self) -> str:
        """What a message calls the place of a row."""
        return "line" if self.separator else "row"

    def is_longer_than(self, limit: int) -> bool:
        """Whether the rows clearly outnumber a limit. It is quick, and may miss a table with broken quotes."""
        return self.text.count("\n") > limit and quick_count(self.text, self.separator, self.header) > limit

    def warn_of_swallowed_lines(self, warn: Warn) -> None:
        """Point out quoted cells that hold what look like rows, as happens between two ditto marks."""

        def swallows(cell: str) -> bool:
            return "\n" in cell and (self.separator in cell or len(self.header.cells) == 1)

        suspects = (record for record in self if any(map(swallows, record.cells))) if '"' in self.text else ()
        for record in islice(suspects, 3):
            last = record.line + sum(cell.count("\n") for cell in record.cells)
            warn(
                f"{self.source}, line {record.line}: a quotation mark starts a cell that swallows the lines up to "
                f"{last}, so they are not rows. If it is a ditto mark, write the value instead"
            )


def read_table(
    path: str | PathLike[str],
    weight: Weight,
    wanted: str,
    encoding: str | None = None,
    sheet: str | None = None,
    warn: Warn | None = None,
) -> Table:
    """Read a table whose header is the row near the top with the greatest sum of ``weight`` over its cells.

    ``wanted`` says what a header must hold, for the message if none is found.
    """
    suffix = Path(path).suffix.lower()
    if suffix in WORKBOOKS:
        return _read_sheet(path, weight, wanted, sheet)
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: this kind of workbook cannot be read: save it as .xlsx or CSV")
    if sheet is not None:
        raise InputError(f"{path}: the sheet '{sheet}' is asked for, but only an .xlsx workbook has sheets")
    text = read_text(path, MAX_BYTES, encoding, warn)
    headers = {separator: _header(records(text, separator), weight) for separator in _SEPARATORS}
    separator = max(headers, key=lambda separator: headers[separator][0])
    if (header := headers[separator][1]) is None:
        first = text.strip().split("\n", 1)[0]
        found = f"Its first line is {first[:80]!r}" if first else "The file is empty"
        raise InputError(f"{path}: no row near the top names {wanted}. {found}")
    return Table(str(path), header, text, separator)


def as_dicts(table: Any) -> list[Mapping[str, Any]]:
    """The rows of a table that is given in Python: a data frame, or any sequence of dicts."""
    rows = table.to_dict("records") if hasattr(table, "columns") and hasattr(table, "to_dict") else table
    rows = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, Mapping) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{table!r:.60} is not a table: give a file's name, a list of dicts or a data frame")
    return rows


def _read_sheet(path: str | PathLike[str], weight: Weight, wanted: str, sheet: str | None) -> Table:
    """The sheet that is named, or else the one visible sheet that holds such a table."""
    from limitanalysis.files.workbook import open_workbook

    with open_workbook(path) as book:
        names = book.visible
        if sheet is not None:
            names = [name for name in book.sheets if name.strip().lower() == str(sheet).strip().lower()]
            if not names:
                raise InputError(f"{path} has no sheet '{sheet}': its sheets are {_listed(book.sheets)}")
        sheets = {name: book.records(name) for name in names}
    tables, sure = {}, []
    for name, rows in sheets.items():
        (is_sure, _), header = _header(rows, weight)
        if header is not None:
            below = [row for row in rows if row.line > header.line]
            width = max(len(row.cells) for row in (header, *below))
            for row in (header, *below):
                row.cells.extend([""] * (width - len(row.cells)))
            tables[name] = Table(f"{path}, sheet '{name}'", header, sheet_rows=below)
            sure += [name] * is_sure
    found = sure or list(tables)
    if not found:
        raise InputError(f"{path}: no row near the top of {_listed(names)} names {wanted}")
    if len(found) > 1:
        raise InputError(f"{path}: the sheets {_listed(found)} each hold a table: name one with --sheet")
    return tables[found[0]]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)


def _header(rows: Iterable[Record], weight: Weight) -> tuple[_Rank, Record | None]:
    top = list(islice(rows, _TITLE_ROWS))
    ranks = [_rank(record.cells, weight) for record in top]
    best, header = (False, 0.0), None
    for record, rank, below in zip(top, ranks, [*ranks[1:], None], strict=False):
        if rank > best and rank != below:  # of two such rows together, the first is a title
            best, header = rank, record
    return best, header


def _rank(cells: Sequence[str], weight: Weight) -> _Rank:
    """A row such as ``width, 2`` above the table is a remark, and yields to a row that holds names alone."""
    total = sum(weight(cell) for cell in cells[:500] if cell)
    return total >= 1 and not any(map(is_number, cells)), total
