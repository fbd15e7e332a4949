"""One row of a sweep: the base case with other values, solved by each method, and what came of it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError, NotApplicable
from limitanalysis.methods import Method
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import run_methods

Values = Mapping[str, object]
#: A worker hands back what it has after this many seconds, so that a killed sweep loses no more than that.
BATCH_SECONDS = 0.1


@dataclass(frozen=True)
class Outcome:
    """The numbers of one row, in the case's units. ``status`` is that of a result, or ``invalid`` for bad input."""

    status: str
    message: str = ""
    lower: float | None = None
    upper: float | None = None
    capacities: Mapping[str, tuple[float, str]] = field(default_factory=dict)  #: each method's value and its kind
    final: bool = True  #: False if the machine and not the case was at fault, so that a restart should try again


@dataclass(frozen=True)
class Task:
    """What all rows share. With no ``methods``, each row gets the best verified bounds."""

    base: Case
    methods: tuple[Method, ...]
    gap: float
    time_limit: float

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the methods, which head their columns."""
        return tuple(method.name for method in self.methods)

    def solve(self, values: Values) -> Outcome:
        """Solve one row on one thread. Whatever goes wrong becomes its message."""
        try:
            case = self.base.with_values(values)
        except InputError as error:
            return Outcome("invalid", str(error))
        answers: list[Answer] = []
        remarks, status, final = [], "invalid", True
        for method in self.methods or [None]:
            try:
                answers += run_methods(case, method, Settings(self.gap, self.time_limit, threads=1)).results
            except NotApplicable as error:
                remarks.append(str(error))
            except Exception as error:  # one row must not end a night's work
                cause = error.__cause__ if isinstance(error, MethodError) else error
                status, final = "failed", final and not isinstance(cause, MemoryError | OSError | ImportError)
                what = error if isinstance(error, MethodError) else f"{type(error).__name__}: {error}"
                remarks.append(f"{method.name if method else 'The method'} failed: {what}")
        outcome = _outcome(Result(case, tuple(answers)), remarks) if answers else Outcome(status, _joined(remarks))
        return replace(outcome, final=final)

    def solve_batch(self, rows: Sequence[Values]) -> list[Outcome]:
        """Solve the first row, and as many more as begin within ``BATCH_SECONDS``."""
        outcomes, end = [], time.monotonic() + BATCH_SECONDS
        for values in rows:
            outcomes.append(self.solve(values))
            if time.monotonic() > end:
                break
        return outcomes


def _outcome(result: Result, remarks: list[str]) -> Outcome:
    troubled = [answer for answer in result.results if answer.status != "ok"]
    reasons = [f"{answer.method}: {answer.note or answer.status}" for answer in troubled]
    shown = [result.answer(answer.method) for answer in result.results] if result.status != "failed" else []
    capacities = {a.method: (a.capacity, str(a.kind)) for a in shown if a.capacity is not None}
    message = _joined([*reasons, *remarks, *result.warnings])
    return Outcome(result.status, message, result.lower, result.upper, capacities)


def _joined(remarks: Sequence[str]) -> str:
    return " | ".join(dict.fromkeys(remarks))
