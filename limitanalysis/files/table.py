"""Reading a table as spreadsheets save it: any encoding and separator, with titles, empty rows and stray quotes."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, is_number
from limitanalysis.files.text import read_text

MAX_BYTES = 2**29
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
#: In order of preference. A table of one column has no separator, and its commas are then decimal marks.
_SEPARATORS = ";\t,|"
_TITLE_ROWS = 100
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class Record(NamedTuple):
    """One row of a table."""

    line: int  #: where it starts in the file, from 1
    cells: list[str]
    end: int  #: the place in the text at which the next starts
    flaw: str = ""  #: why its cells cannot be trusted


@dataclass(frozen=True)
class Table:
    """A header, and rows that are parsed each time they are asked for, so that they take no memory."""

    text: str
    separator: str
    header: Record

    def __iter__(self) -> Iterator[Record]:
        """The rows that are neither empty nor the header again, each at least as long as the header."""
        names = [bare(name).lower() for name in self.header.cells]
        for record in _records(self.text, self.separator, self.header.end):
            first = bare(record.cells[0]).lower()
            if first != names[0] or [bare(cell).lower() for cell in record.cells] != names:
                record.cells.extend([""] * (len(names) - len(record.cells)))
                yield record


def read_table(
    path: str | PathLike[str],
    weight: Callable[[str], float],
    wanted: str,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
) -> Table:
    """Read a table whose header is the row near the top with the greatest sum of ``weight`` over its cells.

    ``wanted`` says what a header must hold, for the message if none is found.
    """
    if Path(path).suffix.lower() in WORKBOOKS:
        raise InputError(f"{path}: this is a workbook: save its sheet as CSV")
    text = read_text(path, MAX_BYTES, encoding, warn and (lambda guess: warn(f"{guess}, or name its encoding")))
    best, table = (False, 0.0), None
    for separator in _SEPARATORS:
        records = list(islice(_records(text, separator, 0), _TITLE_ROWS))
        ranks = [_rank(record.cells, weight) for record in records]
        for record, rank, below in zip(records, ranks, [*ranks[1:], None], strict=False):
            if rank > best and rank != below:  # of two such rows together, the first is a title
                best, table = rank, Table(text, separator, record)
    if table is None:
        first = text.strip().split("\n", 1)[0]
        found = f"Its first line is {first[:80]!r}" if first else "The file is empty"
        raise InputError(f"{path}: no row near the top names {wanted}. {found}")
    return table


def as_dicts(table: Any) -> list[Mapping[str, Any]]:
    """The rows of a table that is given in Python: a data frame, or any sequence of dicts."""
    rows = table.to_dict("records") if hasattr(table, "columns") and hasattr(table, "to_dict") else table
    rows = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, Mapping) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{table!r:.60} is not a table: give a file's name, a list of dicts or a data frame")
    return rows


def _rank(cells: Sequence[str], weight: Callable[[str], float]) -> tuple[bool, float]:
    """A row such as ``width, 2`` above the table is a remark, and yields to a row that holds names alone."""
    total = sum(weight(cell) for cell in cells[:500] if cell)
    return total >= 1 and not any(map(is_number, cells)), total


def _records(text: str, separator: str, start: int) -> Iterator[Record]:
    """The rows that are not empty. An unmatched quotation mark spoils its own line and no other."""
    place, line = start, text.count("\n", 0, start) + 1

    def lines() -> Iterator[str]:
        nonlocal place
        while found := _LINE.match(text, place):
            place = found.end()
            yield found[0]

    def parser() -> Iterator[list[str]]:
        return csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)

    reader = parser()
    while place < len(text):
        begin, flaw = place, ""
        try:
            cells = next(reader)
        except csv.Error:
            place = begin
            cells, flaw = _loosely(next(lines()).rstrip("\n"), separator)
            reader = parser()
        if any(map(bare, cells)):
            yield Record(line, cells, place, flaw)
        line += text.count("\n", begin, place)


def _loosely(line: str, separator: str) -> tuple[list[str], str]:
    """The cells of a line that breaks the rules of quoting, and its flaw unless the quotes at least pair up."""
    if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True)), ""
    return line.split(separator), "a quotation mark is not closed, or a cell is far too long"
