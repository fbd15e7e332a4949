"""The rows of separated text, as spreadsheets and people write it."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from limitanalysis.files.cells import bare

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class Record(NamedTuple):
    """One row of a table."""

    line: int  #: where it starts in the file or sheet, from 1
    cells: list[str]
    end: int = 0  #: the place in the text at which the next starts
    flaw: str = ""  #: why its cells cannot be trusted


def records(text: str, separator: str, start: int = 0) -> Iterator[Record]:
    """The rows that are not empty. An unmatched quotation mark spoils its own line and no other."""
    place, line = start, text.count("\n", 0, start) + 1
    empty = re.compile(rf'(?:[ \t\n{re.escape(separator)}]+|""(?!"))*+')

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
        elif run := empty.match(text, place):  # a spreadsheet may save a million empty rows: pass them in one step
            place = max(place, text.rfind("\n", place, run.end()) + 1)
        line += text.count("\n", begin, place)


def quick_count(text: str, separator: str, header: Record) -> int:
    """About how many rows follow the header, and no more than there are, at the speed of the parser alone."""
    rows = csv.reader(io.StringIO(text[header.end :].rstrip(f" \t\n{separator}")), delimiter=separator)
    try:
        return sum(1 for cells in rows if cells != header.cells and bare("".join(cells)))
    except csv.Error:
        return 0


def _loosely(line: str, separator: str) -> tuple[list[str], str]:
    """The cells of a line that breaks the rules of quoting, and its flaw unless the quotes at least pair up."""
    if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True)), ""
    return line.split(separator), "a quotation mark is not closed, or a cell is far too long"
