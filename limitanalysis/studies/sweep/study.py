"""A whole sweep, from a table of cases to a table of results."""

import hashlib
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError
from limitanalysis.files.columns import FINGERPRINT, RESULTS
from limitanalysis.methods import METHODS, named
from limitanalysis.results.result import FORMAT
from limitanalysis.settings import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Settings, available_cores
from limitanalysis.studies.sweep.plan import Cases, Plan, Vary, Warn
from limitanalysis.studies.sweep.reader import read_results
from limitanalysis.studies.sweep.task import Task
from limitanalysis.studies.sweep.workers import solve_here, solve_on_cores, solve_on_executor
from limitanalysis.studies.sweep.writer import ResultsFile

#: How many workers an executor that does not tell its size is taken to have.
_UNKNOWN_WORKERS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A finished sweep. It is a sequence of dicts, one for each row, which are read when they are first needed."""

    path: Path | None  #: the results file, if one was asked for
    counts: Mapping[str, int]  #: of the rows, by status
    solved: int  #: the rows that this run solved; the others were in the file already, or could not be read
    warnings: tuple[str, ...]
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
        return {"format": FORMAT, "out": self.path and str(self.path), **counts, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        where = f" in {self.path}" if self.path else ""
        return f"{len(self)} row{'s' * (len(self) != 1)}{where}: {counts}. Solved in this run: {self.solved}"


def sweep(
    case: Case,
    cases: Cases | None = None,
    *,
    vary: Vary | None = None,
    method: str | Sequence[str] | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    executor: Executor | None = None,
    encoding: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    warn: Warn | None = None,
) -> Sweep:
    """Solve ``case`` for each row of ``cases`` with each combination of the values in ``vary``.

    ``cases`` is a CSV file, a list of dicts or a data frame. ``vary`` maps a key to its values or to a range such as
    ``"0:0.4:0.05"``. ``method``, ``gap`` and ``time_limit`` are those of ``solve``, for each row. Rows are written to
    the CSV file ``out`` as they finish, and those that it holds already are not solved again.

    The work runs on ``workers`` processes (by default one for each core) or on any ``concurrent.futures`` executor.
    ``progress`` is called with the rows done and their total. ``warn`` takes the place of ``warnings.warn``.
    """
    require_case(case, "sweep")
    if not isinstance(vary or {}, Mapping):
        raise InputError(f'vary = {vary!r:.60}: it should be a dict, such as {{"kh": "0:0.4:0.05"}}')
    if workers is not None and workers < 1:
        raise InputError(f"workers = {workers}: it must be at least 1")
    Settings(gap, time_limit)
    names = [name.strip().lower() for name in ([method] if isinstance(method, str) else method or ())]
    methods = [named(name).name for name in names if name != "all"]
    remarks: list[str] = []
    reserved = [*RESULTS, FINGERPRINT, *(known.name for known in METHODS)]
    plan = Plan(case, cases, vary or {}, reserved, encoding, remarks.append)
    for remark in remarks:
        warn(remark) if warn else warnings.warn(remark, stacklevel=2)
    if "all" in names:
        methods += [m.name for m in METHODS if m.shape == case.footing.shape or "footing.shape" in plan.keys]
    task = Task(case, tuple(dict.fromkeys(methods)), gap, time_limit)
    if out is not None:
        path = _checked(Path(out), cases)
        counts, solved = _run(path, overwrite, plan, task, workers, executor, progress)
        return Sweep(path, counts, solved, tuple(remarks), _digest(path))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.csv")
        done = Sweep(None, *_run(path, overwrite, plan, task, workers, executor, progress), tuple(remarks))
        vars(done)["rows"] = list(read_results(path).dicts())
    return done


def _digest(path: Path) -> bytes:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _checked(out: Path, cases: Cases | None) -> Path:
    if out.suffix.lower() != ".csv" or (out.exists() and not out.is_file()):
        raise InputError(f"{out}: the results go to a file whose name ends in .csv")
    if isinstance(cases, str | PathLike) and out.exists() and out.samefile(cases):
        raise InputError(f"{out} is the table of cases: give the results another name")
    return out


def _run(
    path: Path,
    overwrite: bool,
    plan: Plan,
    task: Task,
    workers: int | None,
    executor: Executor | None,
    progress: Callable[[int, int], object] | None,
) -> tuple[dict[str, int], int]:
    """Fill the file, and return the count of each status and the number of rows that had to be solved."""
    results, report = ResultsFile(path, plan, task), progress or (lambda *_: None)
    with results.opened(overwrite) as add:
        report(results.counts.total(), plan.count)
        left = plan.count - results.counts.total()
        if executor is not None:
            workers = workers or getattr(executor, "_max_workers", None) or _UNKNOWN_WORKERS
            batches = solve_on_executor(task, results.unsolved(), executor, workers)
        elif (workers := min(workers or available_cores(), left)) > 1:
            batches = solve_on_cores(task, results.unsolved(), workers)
        else:
            batches = solve_here(task, results.unsolved())
        with closing(batches):
            for finished in batches:
                add(finished)
                report(results.counts.total(), plan.count)
    return dict(sorted(results.counts.items(), key=lambda item: (item[0] != "ok", item[0]))), left
