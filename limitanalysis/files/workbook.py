"""Excel workbooks. The only module that calls openpyxl."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from os import PathLike
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import escape, get_column_letter, range_boundaries

from limitanalysis.errors import InputError
from limitanalysis.files.cells import Typed, Uncalculated, bare
from limitanalysis.files.records import Record

MAX_UNPACKED_BYTES = 2**30
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: In characters: room for a capacity of nine figures.
_COLUMN_WIDTH = 13


class Workbook:
    """An open workbook, whose cells are read as the values that it stores."""

    def __init__(self, values: Any, formulas: Any, archive: zipfile.ZipFile) -> None:
        self._values, self._formulas = values, formulas
        self.sheets = [sheet.title for sheet in values.worksheets]
        self.visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
        self.has_pictures = any(name.startswith(("xl/charts/", "xl/media/")) for name in archive.namelist())
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        self._asks_for_calculation = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', settings))

    def records(self, name: str) -> list[Record]:
        """The rows of a sheet that are not empty."""
        sheet = self._values[name]
        with sheet._get_source() as stream:  # openpyxl gives merged cells only if it holds every cell in memory
            source = stream.read()
        rows: dict[int, list[str]] = {}
        for cell in _cells(sheet):
            if cell.value is not None:
                _put(rows, cell.row, cell.column, _text(cell.value))
        if _FORMULA.search(source):
            self._mark_uncalculated(name, rows)
        for area in _MERGED.findall(source):
            _spread(rows, *range_boundaries(area.decode()))
        return [Record(line, cells) for line, cells in sorted(rows.items()) if any(map(bare, cells))]

    def _mark_uncalculated(self, name: str, rows: dict[int, list[str]]) -> None:
        """A program that writes formulas but cannot work them out stores no values, or 0 for every one."""
        stored = {(cell.row, cell.column): cell.value for cell in _cells(self._values[name]) if _has_value(cell)}
        formulas = [cell for cell in _cells(self._formulas[name]) if cell.data_type == "f"]
        zeros = self._asks_for_calculation and all(stored.get((cell.row, cell.column), 0) == 0 for cell in formulas)
        for cell in formulas:
            if zeros or (cell.row, cell.column) not in stored:
                formula = Uncalculated(getattr(cell.value, "text", cell.value))
                formula.address = cell.coordinate
                _put(rows, cell.row, cell.column, formula)


@contextmanager
def open_workbook(path: str | PathLike[str]) -> Iterator[Workbook]:
    """Open a workbook, and report whatever is wrong with it as bad input."""
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
            archive = stack.enter_context(zipfile.ZipFile(path))
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
            books = [
                openpyxl.load_workbook(stack.enter_context(open(path, "rb")), read_only=True, data_only=only)
                for only in (True, False)
            ]
            values, formulas = (stack.enter_context(closing(book)) for book in books)
            yield Workbook(values, formulas, archive)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: {error.strerror}") from None
        raise InputError(
            f"{path}: this is not an .xlsx workbook, or it is damaged or has a password ({error!s:.80}). Open it in "
            "a spreadsheet program, and save it as .xlsx or CSV"
        ) from None


def write_workbook(stream: BinaryIO, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write one sheet. Text is stored as text, whatever it looks like, so none of it is ever run as a formula."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(len(name) + 2, _COLUMN_WIDTH)

    def cell(value: object) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        text.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            text.quotePrefix = True  # so that it stays text when the cell is edited
        return text

    headings = [cell(name) for name in header]
    for heading in headings:
        heading.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([None if value == "" else cell(value) for value in row])
    book.save(stream)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state the size wrongly
    return (cell for row in sheet.iter_rows() for cell in row)


def _has_value(cell: Any) -> bool:
    """The type "str" with no value is a formula that gave empty text."""
    return cell.value is not None or cell.data_type == "str"


def _text(value: object) -> str:
    if isinstance(value, str):
        return escape.unescape(value).replace("\r\n", "\n")
    if isinstance(value, float):
        value = float(f"{value:.15g}")  # as Excel shows it: 0.1 + 0.2 is 0.3
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return Typed.of(value)


def _put(rows: dict[int, list[str]], line: int, column: int, text: str) -> None:
    cells = rows.setdefault(line, [])
    cells.extend([""] * (column - len(cells)))
    cells[column - 1] = text


def _spread(rows: dict[int, list[str]], left: int, top: int, right: int, bottom: int) -> None:
    """A merged cell holds for each of its rows; a number for each column too, but a title or heading only for one."""
    text = next(iter(rows.get(top, [])[left - 1 : left]), "")
    for line in range(top, bottom + 1):
        if text and line in rows:
            for column in range(left, (right if isinstance(text, Typed) else left) + 1):
                _put(rows, line, column, text)
