"""Running the tables, on several cores, and finding the verdicts that were not expected."""

import csv
import io
import multiprocessing
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from importlib import import_module

from limitanalysis.settings import Progress
from validation.papers import MODULES
from validation.suite.cell import VERDICTS, Cell, Verdict
from validation.suite.paper import Known, Paper, Row, Survey, Table

#: How far a known deviation may move, as a share of the computed value. It is a tenth of the 1 % that must be caught.
DRIFT = 1e-3


@dataclass(frozen=True)
class Outcome:
    """What became of one table or survey."""

    name: str
    title: str
    reference: str = ""
    cells: tuple[Cell, ...] = ()
    rows: tuple[Row, ...] = ()
    surprises: tuple[str, ...] = ()  #: one sentence for each unexpected verdict

    @property
    def counts(self) -> dict[Verdict, int]:
        """The number of cells with each verdict."""
        found = Counter(cell.verdict for cell in self.cells)
        return {verdict: found[verdict] for verdict in VERDICTS}


@dataclass(frozen=True)
class Run:
    """The outcomes of each paper."""

    quick: bool
    papers: tuple[tuple[Paper, tuple[Outcome, ...]], ...]

    @property
    def surprises(self) -> list[str]:
        """Everything that makes the run fail."""
        return [
            f"{paper.name}, {outcome.name}: {surprise}"
            for paper, outcomes in self.papers
            for outcome in outcomes
            for surprise in outcome.surprises
        ]

    @property
    def counts(self) -> dict[Verdict, int]:
        """The number of cells with each verdict."""
        return {v: sum(outcome.counts[v] for _, outcomes in self.papers for outcome in outcomes) for v in VERDICTS}


def load(module: str) -> Paper:
    """The paper that a module of ``validation.papers`` defines."""
    paper: Paper = import_module(f"validation.papers.{module}").PAPER
    return paper


def check(paper: Paper, table: Table | Survey, quick: bool = False) -> Outcome:
    """Compute one table and compare its verdicts with the known ones. A crash is a surprise, and spares the rest."""
    try:
        if isinstance(table, Survey):
            return Outcome(table.name, table.title, rows=tuple(table.rows(quick)))
        cells = tuple(table.cells(quick))
    except Exception as error:
        return Outcome(table.name, table.title, surprises=(f"it stopped with {type(error).__name__}: {error}",))
    known = [entry for entry in paper.known if entry.table == table.name]
    surprises = tuple(_surprises(table.name, cells, known, quick))
    return Outcome(table.name, table.title, table.reference, cells, surprises=surprises)


def _surprises(table: str, cells: Sequence[Cell], known: Sequence[Known], quick: bool) -> Iterator[str]:
    waiting = {(entry.row, entry.column): entry for entry in known}
    seen = Counter((cell.row, cell.column) for cell in cells)
    yield from (f"{row}, {column} stands {count} times" for (row, column), count in seen.items() if count > 1)
    for cell in cells:
        entry, verdict, deviation = waiting.get((cell.row, cell.column)), cell.verdict, cell.deviation
        if entry is None and verdict in ("match", "quoted"):
            continue
        if entry is None or entry.verdict != verdict:
            problem = f"expected {entry.verdict if entry else 'match'}, found {verdict}"
        elif deviation is None or abs(deviation - entry.deviation) > DRIFT * max(abs(1 + entry.deviation), 0.01):
            problem = f"its deviation was {entry.deviation:+.2%}, and has moved"
        elif verdict == "differs" and not cell.note:
            problem = "it differs, and no note says what is known"
        else:
            continue
        values = f"computed {cell.computed:.6g} against {cell.reference}" if cell.computed is not None else "no value"
        yield f"{cell.row}, {cell.column}: {problem} ({values}){_as_known(table, cell)}"
    if not quick:
        yield from (f"{row}, {column} is missing" for row, column in waiting if (row, column) not in seen)
        if not cells:
            yield "it has no cells"


def _as_known(table: str, cell: Cell) -> str:
    """The line that would record this verdict, for the author of a new table."""
    if cell.verdict not in ("erratum", "differs") or cell.deviation is None:
        return ""
    line = io.StringIO()
    csv.writer(line).writerow([table, cell.row, cell.column, cell.verdict, f"{cell.deviation:.5f}"])
    return f". As a line of known.csv: {line.getvalue().strip()}"


def _parts(paper: Paper) -> list[Table | Survey]:
    return [*paper.tables, *paper.surveys]


def _job(module: str, number: int, quick: bool) -> Outcome:
    paper = load(module)
    return check(paper, _parts(paper)[number], quick)


def run(
    modules: Sequence[str] = MODULES, *, quick: bool = False, workers: int = 1, progress: Progress | None = None
) -> Run:
    """Check every table of the named papers. Workers find their table by name, so a table need not be picklable."""
    papers = {module: load(module) for module in modules}
    jobs = [(module, number) for module, paper in papers.items() for number in range(len(_parts(paper)))]
    done: dict[tuple[str, int], Outcome] = {}
    for job, outcome in _outcomes(jobs, quick, workers):
        done[job] = outcome
        if progress is not None:
            progress(f"{len(done)} of {len(jobs)} tables: {papers[job[0]].name}, {outcome.name}")
    gathered = []
    for module, paper in papers.items():
        outcomes = [done[job] for job in jobs if job[0] == module]
        strays = sorted({entry.table for entry in paper.known} - {table.name for table in paper.tables})
        outcomes += [Outcome(name, "", surprises=("it has known verdicts, but is missing",)) for name in strays]
        gathered.append((paper, tuple(each for each in outcomes if each.cells or each.rows or each.surprises)))
    return Run(quick, tuple(gathered))


def _outcomes(jobs: list[tuple[str, int]], quick: bool, workers: int) -> Iterator[tuple[tuple[str, int], Outcome]]:
    if workers == 1:
        yield from ((job, _job(*job, quick)) for job in jobs)
        return
    pool = ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))
    try:
        # The slow tables stand last, so they start first and the short ones fill the gaps.
        futures = {pool.submit(_job, *job, quick): job for job in reversed(jobs)}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)
