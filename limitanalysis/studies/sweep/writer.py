"""The results of a sweep, as one CSV file that is also the record from which a killed sweep goes on.

Each row ends in a fingerprint: a digest of everything that decides its numbers, then a digest of those numbers. A
restart keeps a row only if both agree, so neither another sweep's row nor an edited one is taken for a result.
"""

import csv
import hashlib
import io
import json
import os
import shutil
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from limitanalysis.errors import InputError
from limitanalysis.files.cells import as_text, bare, capacity_text, from_text, value_text
from limitanalysis.files.columns import FINGERPRINT, NO_RESULT, RESULTS, plain
from limitanalysis.files.text import writing
from limitanalysis.studies.sweep.plan import Plan, Row
from limitanalysis.studies.sweep.reader import read_results
from limitanalysis.studies.sweep.task import Outcome, Task, Values

_WAY_OUT = "name another output file, or overwrite this one (--overwrite)"
Label = tuple[int, Row]


class ResultsFile:
    """Rows are added as they finish, and put in the order of the input at the end."""

    def __init__(self, path: Path, plan: Plan, task: Task) -> None:
        self._path, self._plan, self._methods = path, plan, task.methods
        self._target = path.resolve()
        self._header = [*plan.header, *RESULTS, *task.methods, FINGERPRINT]
        shared = [version("limitanalysis"), task.base.with_values(title="").to_dict(), task.methods]
        self._shared = json.dumps([*shared, float(task.gap), float(task.time_limit)], sort_keys=True)
        #: Where each row starts in the file, or 0 until it is there, and its length: all that is held per row.
        self._starts, self._lengths = array("Q", [0]) * plan.count, array("L", [0]) * plan.count
        self._head = b""
        self.counts: Counter[str] = Counter()  #: of the rows in the file, by status

    @contextmanager
    def opened(self, overwrite: bool) -> Iterator[Callable[[Iterable[tuple[Label, Outcome]]], None]]:
        """Take the file over, keep the results that it holds, and give the function that adds more."""
        with self._locked():
            resume = not overwrite and self._target.exists() and self._target.stat().st_size > 0
            self._begin(self._earlier() if resume else {})
            with writing(self._path):
                stream = open(self._target, "ab")  # noqa: SIM115 (errors of the sweep are not errors of writing)
            with stream:
                yield lambda finished: self._add(stream, finished)
            self._sort()

    def unsolved(self) -> Iterator[tuple[Label, Values]]:
        """The rows that are not in the file yet."""
        return (((index, row), row.values) for index, row in enumerate(self._plan) if not self._starts[index])

    def _add(self, stream: BinaryIO, finished: Iterable[tuple[Label, Outcome]]) -> None:
        with writing(self._path):
            for (index, row), outcome in finished:
                self._write(stream, index, row, self._cells(row, outcome))
            stream.flush()

    def _cells(self, row: Row, outcome: Outcome) -> list[str]:
        bounds = [capacity_text(outcome.lower, "lower"), capacity_text(outcome.upper, "upper")]
        methods = [capacity_text(*outcome.capacities.get(name, (None, ""))) for name in self._methods]
        kept = outcome.final and outcome.status != "invalid"
        mark = self._inputs(row) + _digest([outcome.status, *bounds, *methods], 3) if kept else NO_RESULT
        return [outcome.status, *bounds, " ".join(outcome.message.split()), *methods, mark]

    def _inputs(self, row: Row) -> str:
        """It starts with a letter, so that a spreadsheet never reads it as a number."""
        return "r" + _digest([self._shared, *(f"{key}={value!r}" for key, value in sorted(row.values.items()))], 8)

    def _write(self, stream: BinaryIO, index: int, row: Row, results: Sequence[str]) -> None:
        self._starts[index] = stream.tell()
        self._lengths[index] = stream.write(_line([*row.cells, *results]))
        self.counts[results[0]] += 1

    def _earlier(self) -> dict[str, tuple[int, str]]:
        """The line and the result cells of each row in the file, by the digest of its inputs."""
        try:
            table = read_results(self._path)
        except InputError:
            raise InputError(f"{self._path} exists, and is not the results of a sweep: {_WAY_OUT}") from None
        if list(map(plain, table.names)) != list(map(plain, self._header)):
            columns = f"its columns are {', '.join(table.names):.300}; this sweep's are {', '.join(self._header)}"
            raise InputError(f"{self._path} holds another sweep: {columns}. To go on, {_WAY_OUT}")
        found = {}
        for line, cells in table.rows():
            status, lower, upper, message, *methods, mark = cells[len(self._plan.header) :]
            status, mark = bare(status).lower(), bare(mark).lower()
            if mark == NO_RESULT:
                continue
            numbers = [value_text(table.number(cell, line)) for cell in (lower, upper, *methods)]
            if mark[-6:] != _digest([status, *numbers], 3):
                raise InputError(
                    f"{self._path}, line {line}: this row is not as the sweep wrote it; was it edited or rounded? "
                    f"Delete it to have it solved again, {_WAY_OUT}"
                )
            found[mark[:-6]] = line, json.dumps([status, *numbers[:2], from_text(message), *numbers[2:], mark])
        return found

    def _begin(self, earlier: dict[str, tuple[int, str]]) -> None:
        """Write the header and every row that needs no solving, in place of the old file."""
        # Excel needs the byte-order mark to read other letters than ASCII; scripts are better off without it.
        accents = not all("".join(row.cells).isascii() for row in self._plan) or not "".join(self._header).isascii()
        self._head = "\ufeff".encode() * accents + _line(self._header)
        unused = set(earlier)
        with self._replaced() as stream:
            for index, row in enumerate(self._plan):
                if row.flaw:
                    self._write(stream, index, row, self._cells(row, Outcome("invalid", row.flaw)))
                elif earlier and (inputs := self._inputs(row)) in earlier:
                    self._write(stream, index, row, json.loads(earlier[inputs][1]))
                    unused.discard(inputs)
            if unused:
                first = min(earlier[inputs][0] for inputs in unused)
                raise InputError(
                    f"{self._path} holds results of other inputs ({len(unused)} of its rows, the first on line "
                    f"{first}): the base case, the table, the gap, the time limit or the version is not the same. "
                    f"Delete those rows, {_WAY_OUT}"
                )

    def _sort(self) -> None:
        with self._replaced() as stream, open(self._target, "rb") as source:
            if os.fstat(source.fileno()).st_size != len(self._head) + sum(self._lengths):
                raise InputError(f"{self._path} was changed by another program during the sweep: run it again")
            for start, length in zip(self._starts, self._lengths, strict=True):
                source.seek(start)
                stream.write(source.read(length))

    @contextmanager
    def _replaced(self) -> Iterator[BinaryIO]:
        """A new file that takes the old one's place only once it is whole."""
        draft = self._target.with_name(f".{self._target.name}.part")
        with writing(self._path):
            try:
                with open(draft, "wb") as stream:
                    stream.write(self._head)
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                with suppress(OSError):
                    shutil.copymode(self._target, draft)
                os.replace(draft, self._target)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The system frees this lock if the process is killed."""
        name = self._target.with_name(f".{self._target.name}.lock")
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


def _digest(parts: Sequence[str], size: int) -> str:
    return hashlib.blake2b("\n".join(parts).encode(), digest_size=size).hexdigest()


def _line(cells: Sequence[str]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerow(map(as_text, cells))
    return stream.getvalue().encode(errors="backslashreplace")
