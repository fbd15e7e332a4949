"""Reading a sweep's results back, also after a spreadsheet has saved them its own way."""

import re
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from typing import Any

from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, decimal_mark, from_text, read_flag, read_number
from limitanalysis.files.columns import FINGERPRINT, NO_RESULT, RESULTS, case_key, key_type, plain
from limitanalysis.files.table import Table, read_table
from limitanalysis.methods import METHODS

_OURS = {plain(name): name for name in (*RESULTS, FINGERPRINT, *(method.name for method in METHODS))}
_DIGEST = re.compile(r"r[0-9a-f]{22}", re.IGNORECASE)
_MARK = re.compile(f"{_DIGEST.pattern}|{NO_RESULT}", re.IGNORECASE)


class ResultsTable:
    """The columns and rows of a results file."""

    def __init__(self, path: str | PathLike[str], table: Table) -> None:
        self._path, self._table = path, table
        self._places = [place for place, name in enumerate(table.header.cells) if bare(name)]
        names = [from_text(table.header.cells[place]).strip() for place in self._places]
        first = [plain(name) for name in names].index("status")
        #: Ours, from ``status`` on, are spelled as we write them; the user's are as they stand.
        self.names = names[:first] + [_OURS.get(plain(name), name) for name in names[first:]]
        self._types = [key_type(key) if (key := case_key(name)) else str for name in names[:first]]
        self._capacities = set(self.names[first:]) & set(_OURS.values()) - {"status", "message", FINGERPRINT}
        self._types += [float if name in self._capacities else str for name in self.names[first:]]
        numeric = [place for place, kind in zip(self._places, self._types, strict=True) if kind is float]
        # A key's cell that could not be read is written as it came, so only the rows that were read count.
        status = self._places[first]
        read = (record for record in table if bare(record.cells[status]).lower() != "invalid")
        self._mark = decimal_mark((record.cells[place] for record in read for place in numeric), table.separator)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line and cells of each row, but for a last one that was cut short as it was being written."""
        text, marked = self._table.text, self.names[-1] == FINGERPRINT
        for record in self._table:
            cells = [record.cells[place] for place in self._places]
            at_end = record.flaw or (record.end == len(text) and not text.endswith("\n"))
            if marked and at_end and not _MARK.fullmatch(bare(cells[-1])) and not _DIGEST.search(text, record.end):
                return
            if record.flaw:
                raise InputError(f"{self._path}, line {record.line}: {record.flaw}")
            yield record.line, cells

    def number(self, cell: str, line: int) -> float | None:
        """The number in a cell of results; None if it is empty."""
        try:
            return read_number(cell, self._mark) if bare(cell) else None
        except InputError as error:
            raise InputError(f"{self._path}, line {line}: {cell.strip()!r:.60}: {error}") from None

    def dicts(self) -> Iterator[dict[str, Any]]:
        """Each row by column: keys and capacities as numbers, flags or None, and all else as text."""
        for line, cells in self.rows():
            columns = zip(self.names, self._types, cells, strict=True)
            yield {name: self._value(name, kind, cell, line) for name, kind, cell in columns if name != FINGERPRINT}

    def _value(self, name: str, kind: type, cell: str, line: int) -> object:
        if name in self._capacities:
            return self.number(cell, line)
        if name == "status":
            return bare(cell).lower()
        if kind is not str:
            if bare(cell).lower() in ("", "none"):
                return None
            with suppress(InputError):  # an invalid row keeps the text that made it so
                return read_flag(cell) if kind is bool else read_number(cell, self._mark)
        return from_text(cell)


def read_results(path: str | PathLike[str], encoding: str | None = None) -> ResultsTable:
    """Read a results file. It needs the columns ``status``, ``lower`` and ``upper``."""
    wanted = "the columns status, lower and upper of a sweep's results"
    table = read_table(path, lambda name: float(plain(name) in RESULTS), wanted, encoding)
    if not set(RESULTS[:3]) <= set(map(plain, table.header.cells)):
        raise InputError(f"{path}: no row near the top names {wanted}")
    return ResultsTable(path, table)
