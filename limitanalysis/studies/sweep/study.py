"""A whole sweep, from a table of cases to a table of results."""

import hashlib
import pickle
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError
from limitanalysis.files.columns import case_key, plain
from limitanalysis.files.text import Warn
from limitanalysis.methods import METHODS, Method, Methods, chosen
from limitanalysis.results.result import FORMAT
from limitanalysis.settings import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Settings, available_cores
from limitanalysis.studies.sweep.plan import Cases, Plan, Vary
from limitanalysis.studies.sweep.reader import read_results
from limitanalysis.studies.sweep.task import Task
from limitanalysis.studies.sweep.workers import Finished, solve_here, solve_on_cores, solve_on_executor
from limitanalysis.studies.sweep.writer import SUFFIXES, AddRows, Label, ResultsWriter

#: How many workers an executor that does not tell its size is taken to have.
_UNKNOWN_WORKERS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A finished sweep. It is a sequence of dicts, one for each row, which are read when they are first needed."""

    path: Path | None  #: the results file, if one was asked for
    counts: Mapping[str, int]  #: of the rows, by status
    solved: int  #: the rows that this run solved; the others were in the file already, or could not be read
    warnings: tuple[str, ...]
    columns_used: Mapping[str, str]  #: the full key that each column of the table sets, by its name
    columns_copied: tuple[str, ...]  #: the columns of the table that set nothing
    _digest: bytes = b""

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Each row by column: keys and capacities as numbers, flags or None, and all else as text."""
        if self.path is None or _digest(self.path) != self._digest:
            raise InputError(f"{self.path} has changed since this sweep wrote it")
        return list(read_results(self.path).dicts())

    def __len__(self) -> int:
        return sum(self.counts.values())

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> dict[str, Any]:
        return self.rows[index]

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        counts = {"rows": len(self), "solved": self.solved, "counts": dict(self.counts)}
        columns = {"columns_used": dict(self.columns_used), "columns_copied": list(self.columns_copied)}
        out = self.path and str(self.path)
        return {"format": FORMAT, "out": out, **counts, **columns, "warnings": list(self.warnings)}

    @property
    def headline(self) -> str:
        """The count of each status, in one line."""
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        where = f" in {self.path}" if self.path else ""
        return f"{len(self)} row{'s' * (len(self) != 1)}{where}: {counts}. Solved in this run: {self.solved}"

    def __repr__(self) -> str:
        return "\n".join([self.headline, *_column_lines(self.columns_used, self.columns_copied)])


def sweep(
    case: Case,
    cases: Cases | None = None,
    *,
    vary: Vary | None = None,
    method: Methods = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    executor: Executor | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    warn: Warn | None = None,
    inform: Callable[[str], object] | None = None,
) -> Sweep:
    """Solve ``case`` for each row of ``cases`` with each combination of the values in ``vary``.

    ``cases`` is a CSV or .xlsx file, a list of dicts or a data frame; ``sheet`` names a workbook's sheet. ``vary`` maps
    a key to its values or to a range such as ``"0:0.4:0.05"``. ``method``, ``gap`` and ``time_limit`` are those of
    ``solve``, for each row. Rows are kept in ``out`` (.csv or .xlsx), and those that it holds are not solved again.

    The work runs on ``workers`` processes (by default one for each core) or on any ``concurrent.futures`` executor.
    ``progress`` is called with the rows done and their total. ``warn`` takes the place of ``warnings.warn``.
    ``inform`` is told before the work which columns are used, and which are only copied.
    """
    require_case(case, "sweep")
    if not isinstance(vary or {}, Mapping):
        raise InputError(f'vary = {vary!r:.60}: it should be a dict, such as {{"kh": "0:0.4:0.05"}}')
    if workers is not None and workers < 1:
        raise InputError(f"workers = {workers}: it must be at least 1")
    Settings(gap, time_limit)
    methods, everything = chosen(method)
    remarks: list[str] = []

    def remark(text: str) -> None:
        remarks.append(text)
        warn(text) if warn else warnings.warn(text, stacklevel=3)

    found: list[str] = []
    plan = Plan(case, cases, vary or {}, encoding=encoding, sheet=sheet, warn=found.append)
    used = {column.name: column.key for column in plan.columns if column.key}
    copied = tuple(column.name for column in plan.columns if not column.key)
    for line in _column_lines(used, copied):
        if inform is not None:
            inform(line)
    for text in found:
        remark(text)
    _require_own_columns(methods, plan)
    if everything:
        methods += [m for m in METHODS if m.serves(case.given_footing.shape) or "footing.shape" in plan.keys]
    task = Task(case, tuple(dict.fromkeys(methods)), gap, time_limit)
    with ExitStack() as stack:
        if out is None:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "results.csv")
        else:
            path = _checked(Path(out), cases)
        results, report = ResultsWriter(path, plan, task), progress or (lambda *_: None)
        with results.opened(overwrite, encoding, remark) as add:
            solved = plan.count - results.counts.total()
            batches = _batches(task, results, solved, workers, executor)
            _fill(add, batches, lambda: report(results.counts.total(), plan.count))
        counts = dict(sorted(results.counts.items(), key=lambda item: (item[0] != "ok", item[0])))
        done = Sweep(None if out is None else path, counts, solved, tuple(remarks), used, copied, _digest(path))
        if out is None:
            vars(done)["rows"] = list(read_results(path).dicts())
    return done


def _require_own_columns(methods: Sequence[Method], plan: Plan) -> None:
    for method in methods:
        if case_key(method.name) or plain(method.name) in map(plain, plan.header):
            raise InputError(
                f"the method '{method.name}' has the name of a key or of a column of the table: give it another"
            )


def _column_lines(used: Mapping[str, str], copied: Sequence[str]) -> list[str]:
    named = [name if name in (key, key.rsplit(".")[-1]) else f"{name} as {key}" for name, key in used.items()]
    return [f"Columns used: {', '.join(named)}", f"Columns only copied: {', '.join(copied) or 'none'}"] * bool(used)


def _digest(path: Path) -> bytes:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _checked(out: Path, cases: Cases | None) -> Path:
    if out.suffix.lower() not in SUFFIXES or (out.exists() and not out.is_file()):
        raise InputError(f"{out}: the results go to a file whose name ends in .csv or .xlsx")
    if isinstance(cases, str | PathLike) and out.exists() and out.samefile(cases):
        raise InputError(f"{out} is the table of cases: give the results another name")
    return out


def _batches(
    task: Task, results: ResultsWriter, count: int, workers: int | None, executor: Executor | None
) -> Finished[Label]:
    """The outcomes of the ``count`` unsolved rows, from wherever they are to be solved."""
    if executor is not None:
        workers = workers or getattr(executor, "_max_workers", None) or _UNKNOWN_WORKERS
        return solve_on_executor(task, results.unsolved(), executor, workers)
    if (workers := min(workers or available_cores(), count)) > 1:
        pickle.dumps(task.methods)  # a function that cannot be sent is then one error, and not one in every row
        return solve_on_cores(task, results.unsolved(), workers)
    return solve_here(task, results.unsolved())


def _fill(add: AddRows, batches: Finished[Label], report: Callable[[], object]) -> None:
    with closing(batches):
        report()
        for finished in batches:
            add(finished)
            report()
