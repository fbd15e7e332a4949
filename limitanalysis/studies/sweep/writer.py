"""Writing the results of a sweep, such that a killed sweep can go on from them.

Rows are added to a CSV file as they finish. A workbook cannot be added to, so its rows go to such a file beside it, the
journal, which is turned into the workbook when the sweep ends or is stopped.
"""

import csv
import io
import os
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from limitanalysis.errors import InputError
from limitanalysis.files.cells import Typed, as_text, capacity_text, from_text
from limitanalysis.files.columns import FINGERPRINT, RESULTS, UNIT_SYSTEM
from limitanalysis.files.text import Warn, replacing, require_writable, writing
from limitanalysis.files.units import SI, system_of, system_text
from limitanalysis.studies.sweep.fingerprint import NO_RESULT, Fingerprints
from limitanalysis.studies.sweep.plan import Plan, Row
from limitanalysis.studies.sweep.restart import WAY_OUT, StoredResults
from limitanalysis.studies.sweep.task import Outcome, Task, Values

SUFFIXES = (".csv", ".xlsx")
Label = tuple[int, Row]
AddRows = Callable[[Iterable[tuple[Label, Outcome]]], None]


class ResultsWriter:
    """Rows are added as they finish, and put in the order of the input at the end."""

    def __init__(self, path: Path, plan: Plan, task: Task) -> None:
        self._path, self._plan, self._methods = path, plan, task.names
        self._is_workbook = path.suffix.lower() == ".xlsx"
        self._journal = path.with_name(f"{path.name}.unfinished.csv") if self._is_workbook else path
        system = system_of(task.base)
        self._units = {} if system == SI else {UNIT_SYSTEM: system_text(system)}
        self._header = [*plan.header, *RESULTS, *task.names, *self._units, FINGERPRINT]
        self._fingerprints = Fingerprints(task)
        #: Where each row starts in the journal, or 0 until it is there, and its length: all that is held per row.
        self._starts, self._lengths = array("Q", [0]) * plan.count, array("L", [0]) * plan.count
        self._head = b""
        self.counts: Counter[str] = Counter()  #: of the rows in the file, by status

    @contextmanager
    def opened(self, overwrite: bool, encoding: str | None, warn: Warn) -> Iterator[AddRows]:
        """Take the file over, keep the results that it holds, and give the function that adds more."""
        require_writable(self._path)
        with self._locked():
            stored = StoredResults(self._fingerprints)
            held = [path for path in (self._journal, self._path) if path.exists() and path.stat().st_size > 0]
            if held and not overwrite:
                stored.read(held[0], self._header, encoding)  # a journal holds all the rows that its workbook did
                if self._is_workbook and self._path in held:
                    self._require_results_alone()
            self._begin(stored)
            for sentence in stored.of_other_versions():
                warn(f"{self._path}: {sentence}")
            with writing(self._journal):
                stream = open(self._journal, "ab")  # noqa: SIM115 (errors of the sweep are not errors of writing)
            try:
                with stream:
                    yield lambda finished: self._add(stream, finished)
            except BaseException:
                if self._is_workbook:
                    with suppress(InputError):  # the journal then stays, and the first error is the one to tell
                        self._finish_workbook()
                raise
            self._finish_workbook() if self._is_workbook else self._finish_csv()

    def unsolved(self) -> Iterator[tuple[Label, Values]]:
        """The rows that are not in the file yet."""
        return (((index, row), row.values) for index, row in enumerate(self._plan) if not self._starts[index])

    def _require_results_alone(self) -> None:
        from limitanalysis.files.workbook import open_workbook

        with open_workbook(self._path) as book:
            if book.has_pictures or (len(book.sheets) > 1 and sum(bool(book.records(n)) for n in book.sheets) > 1):
                raise InputError(
                    f"{self._path} holds other sheets, charts or pictures, which writing it again would lose: move "
                    f"them to another workbook, {WAY_OUT}"
                )

    def _begin(self, stored: StoredResults) -> None:
        """Write the header and every row that needs no solving, in place of the old file."""
        # Excel needs the byte-order mark to read other letters than ASCII; scripts are better off without it.
        accents = not all("".join(row.cells).isascii() for row in self._plan) or not "".join(self._header).isascii()
        self._head = "\ufeff".encode() * accents + _line(self._header)
        with replacing(self._journal) as stream:
            stream.write(self._head)
            for index, row in enumerate(self._plan):
                if row.flaw:
                    self._write(stream, index, row, self._cells(row, Outcome("invalid", row.flaw)))
                elif cells := stored.take(index + 1, row.values):
                    self._write(stream, index, row, cells)
            stored.require_all_taken()

    def _add(self, stream: BinaryIO, finished: Iterable[tuple[Label, Outcome]]) -> None:
        with writing(self._journal):
            for (index, row), outcome in finished:
                self._write(stream, index, row, self._cells(row, outcome))
            stream.flush()

    def _cells(self, row: Row, outcome: Outcome) -> list[str]:
        bounds = [capacity_text(outcome.lower, "lower"), capacity_text(outcome.upper, "upper")]
        methods = [capacity_text(*outcome.capacities.get(name, (None, ""))) for name in self._methods]
        kept = outcome.final and outcome.status != "invalid"
        fingerprint = self._fingerprints.of(row.values, [outcome.status, *bounds, *methods]) if kept else NO_RESULT
        return [outcome.status, *bounds, " ".join(outcome.message.split()), *methods, fingerprint]

    def _write(self, stream: BinaryIO, index: int, row: Row, results: Sequence[str]) -> None:
        start = stream.tell()
        self._lengths[index] = stream.write(_line([*row.cells, *results[:-1], *self._units.values(), results[-1]]))
        self._starts[index] = start
        self.counts[results[0]] += 1

    def _in_order(self) -> Iterator[bytes]:
        """The journal's line for each row of the input; empty if it is not solved."""
        with open(self._journal, "rb") as source:
            if os.fstat(source.fileno()).st_size != len(self._head) + sum(self._lengths):
                raise InputError(f"{self._journal} was changed by another program during the sweep: run it again")
            for start, length in zip(self._starts, self._lengths, strict=True):
                source.seek(start)
                yield source.read(length if start else 0)

    def _finish_csv(self) -> None:
        with replacing(self._path) as stream:
            stream.write(self._head)
            stream.writelines(self._in_order())

    def _finish_workbook(self) -> None:
        from limitanalysis.files.workbook import write_workbook

        names = self._header[len(self._plan.header) :]
        numeric = [name in ("lower", "upper", *self._methods) for name in names]

        def values(row: Row, line: bytes) -> list[object]:
            inputs = [cell.value if isinstance(cell, Typed) else cell for cell in row.cells]
            results = next(csv.reader([line[len(_line(row.cells)) - 1 :].decode()]))
            pairs = zip(results, numeric, strict=True)
            return [*inputs, *(float(cell) if cell and is_number else from_text(cell) for cell, is_number in pairs)]

        rows = (values(row, line) for row, line in zip(self._plan, self._in_order(), strict=True) if line)
        try:
            with replacing(self._path) as stream:
                write_workbook(stream, "Results", self._header, rows)
        except InputError as error:
            raise InputError(f"{error}. The rows are safe in {self._journal}: run the sweep again") from None
        with writing(self._journal):
            self._journal.unlink()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The system frees this lock if the process is killed."""
        target = self._path.resolve()
        name = target.with_name(f".{target.name}.lock")
        lock = FileLock(name)
        with writing(self._path):
            try:
                lock.acquire(timeout=0)
            except Timeout:
                raise InputError(f"{self._path} is being written by another sweep") from None
        try:
            yield
        finally:
            with suppress(OSError):
                name.unlink()
            lock.release()


def _line(cells: Sequence[str]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerow(map(as_text, cells))
    return stream.getvalue().encode(errors="backslashreplace")
