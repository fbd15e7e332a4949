"""Reading a sweep's results back, also after a spreadsheet has saved them its own way."""

from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from typing import Any

from limitanalysis.errors import InputError
from limitanalysis.files.cells import Uncalculated, bare, decimal_mark, from_text, is_number, read_flag, read_number
from limitanalysis.files.columns import FINGERPRINT, RESULTS, UNIT_SYSTEM, case_key, method_columns, plain
from limitanalysis.files.keys import key_type
from limitanalysis.files.table import Table, read_table
from limitanalysis.files.text import Warn
from limitanalysis.methods import METHODS
from limitanalysis.studies.sweep.fingerprint import NO_RESULT, PATTERN

_TEXTS = ("status", "message", UNIT_SYSTEM, FINGERPRINT)
_OURS = {plain(name): name for name in (*RESULTS, *_TEXTS, *(method.name for method in METHODS))}


class ResultsTable:
    """The columns and rows of a results file."""

    def __init__(self, table: Table) -> None:
        self._table, self.line_word = table, table.line_word
        self._places = [place for place, name in enumerate(table.header.cells) if bare(name)]
        names = [from_text(table.header.cells[place]).strip() for place in self._places]
        first = [plain(name) for name in names].index("status")
        #: Ours, from ``status`` on, are spelled as we write them; the user's are as they stand.
        self.names = names[:first] + [_OURS.get(plain(name), name) for name in names[first:]]
        self._types = [key_type(key) if (key := case_key(name)) else str for name in names[:first]]
        methods = {*_OURS.values(), *filter(self._holds_numbers, method_columns(self.names[first:]))}
        #: The columns of the bounds and of the methods, in order.
        self.capacities = [name for name in self.names[first:] if name in methods and name not in _TEXTS]
        self._types += [float if name in self.capacities else str for name in self.names[first:]]
        numeric = [place for place, kind in zip(self._places, self._types, strict=True) if kind is float]
        # A key's cell that could not be read is written as it came, so only the rows that were read count.
        status = self._places[first]
        read = (record for record in table if bare(record.cells[status]).lower() != "invalid")
        self._mark = decimal_mark((record.cells[place] for record in read for place in numeric), table.separator)

    def _holds_numbers(self, name: str) -> bool:
        """A user's method does, and a column of remarks that was put among the methods does not."""
        if name in _OURS.values():
            return True
        place = self._places[self.names.index(name)]
        return all(is_number(row.cells[place]) or not bare(row.cells[place]) for row in self._table if not row.flaw)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and cells of each row, but for a last one that was cut short as it was being written."""
        text, marked = self._table.text, self.names[-1] == FINGERPRINT
        for record in self._table:
            cells = [record.cells[place] for place in self._places]
            at_end = record.flaw or (text and record.end == len(text) and not text.endswith("\n"))
            if marked and at_end and not _is_fingerprint(cells[-1]) and not PATTERN.search(text, record.end):
                return
            if record.flaw:
                raise InputError(f"{self._table.source}, line {record.line}: {record.flaw}")
            yield record.line, cells

    def number(self, cell: str, line: int) -> float | None:
        """The number in a cell of results; None if it is empty."""
        try:
            return read_number(cell, self._mark) if bare(cell) else None
        except InputError as error:
            raise InputError(f"{self._table.source}, {self.line_word} {line}: {cell.strip()!r:.60}: {error}") from None

    def dicts(self) -> Iterator[dict[str, Any]]:
        """Each row by column: keys and capacities as numbers, flags or None, and all else as text."""
        for line, cells in self.rows():
            columns = zip(self.names, self._types, cells, strict=True)
            yield {name: self._value(name, kind, cell, line) for name, kind, cell in columns if name != FINGERPRINT}

    def _value(self, name: str, kind: type, cell: str, line: int) -> object:
        if name in self.capacities:
            return self.number(cell, line)
        if name == "status":
            return bare(cell).lower()
        if kind is not str:
            if isinstance(cell, Uncalculated):
                self.number(cell, line)
            if bare(cell).lower() in ("", "none"):
                return None
            with suppress(InputError):  # an invalid row keeps the text that made it so
                return read_flag(cell) if kind is bool else read_number(cell, self._mark)
        return str(from_text(cell))


def read_results(
    path: str | PathLike[str], encoding: str | None = None, sheet: str | None = None, warn: Warn | None = None
) -> ResultsTable:
    """Read a results file. It needs the columns ``status``, ``lower`` and ``upper``."""
    wanted = "the columns status, lower and upper of a sweep's results"
    # No row is a header unless it names three of the results' columns.
    table = read_table(path, lambda name: 0.34 * (plain(name) in RESULTS), wanted, encoding, sheet, warn)
    if not set(RESULTS[:3]) <= set(map(plain, table.header.cells)):
        raise InputError(f"{path}: no row near the top names {wanted}")
    if warn is not None:
        table.warn_of_swallowed_lines(warn)
    return ResultsTable(table)


def _is_fingerprint(cell: str) -> bool:
    return bare(cell).lower() == NO_RESULT or bool(PATTERN.fullmatch(bare(cell)))
