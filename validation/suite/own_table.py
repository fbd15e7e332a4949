"""The check of a user's table: each printed value against its method, and against the verified bracket."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial
from typing import TYPE_CHECKING

from limitanalysis.methods import Method
from limitanalysis.settings import Progress, Settings
from limitanalysis.studies.sweep.task import Outcome as Solved
from limitanalysis.studies.sweep.task import Task
from limitanalysis.studies.sweep.workers import solve_here, solve_on_cores
from validation.suite.cell import Cell, half_unit
from validation.suite.paper import Chart, Paper
from validation.suite.printed import Entry, PrintedTable
from validation.suite.run import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ABOVE, INSIDE, BELOW, UNDER_UPPER, OVER_LOWER, UNKNOWN = (
    "above the upper bound: unsafe",
    "inside the bracket",
    "below the lower bound: safe",
    "not above the upper bound",
    "not below the lower bound",
    "no bound was found",
)


def place(printed: str, lower: float | None, upper: float | None) -> str:
    """A value is outside the bracket only if its rounding cannot explain that."""
    value, rounding = float(printed), half_unit(printed)
    if upper is not None and value - rounding > upper:
        return ABOVE
    if lower is not None and value + rounding < lower:
        return BELOW
    if upper is None:
        return UNKNOWN if lower is None else OVER_LOWER
    return UNDER_UPPER if lower is None else INSIDE


def check_table(
    table: PrintedTable, settings: Settings, workers: int = 1, progress: Progress | None = None
) -> tuple[Paper, tuple[Outcome, ...]]:
    """The table as a paper of the report. A value that its method does not reproduce is unexpected."""
    entries, unit = table.entries, table.base.unit_system.stress
    solved: dict[tuple[Method | None, int], Solved] = {}
    for method in dict.fromkeys([None, *(entry.method for entry in entries)]):
        task = Task(table.base, (method,) if method else (), settings.gap, settings.time_limit)
        rows = [(number, each.values) for number, each in enumerate(entries) if method in (None, each.method)]
        count = min(workers, len(rows))
        with closing(solve_on_cores(task, rows, count) if count > 1 else solve_here(task, rows)) as batches:
            for finished in batches:
                solved |= {(method, number): outcome for number, outcome in finished}
                if progress is not None:
                    progress(
                        f"{table.path.name}: {len(solved)} of {len(entries) + sum(bool(e.method) for e in entries)}"
                    )
    brackets = [solved[None, number] for number in range(len(entries))]
    cells = tuple(_cell(each, solved[each.method, number]) for number, each in enumerate(entries))
    places = tuple(_row(each, bracket) for each, bracket in zip(entries, brackets, strict=True))
    counts = ", ".join(f"{count} {name}" for name, count in Counter(row["place"] for row in places).items())
    unbounded = [
        f"{each.label}: no bound was found. {bracket.message}"
        for each, bracket in zip(entries, brackets, strict=True)
        if bracket.lower is None and bracket.upper is None
    ]
    outcomes = [
        Outcome("Printed values", "each against its method", "printed", cells, surprises=tuple(_surprises(cells))),
        Outcome("Against the verified bracket", counts, rows=places, surprises=tuple(unbounded)),
    ]
    remarks: tuple[dict[str, str | float | None], ...] = tuple(
        {"row": each.label, "remark": bracket.message}
        for each, bracket in zip(entries, brackets, strict=True)
        if bracket.message
    )
    outcomes += [Outcome("Remarks", "on the brackets", rows=remarks)] * bool(remarks)
    chart = Chart("Each printed value and its verified bracket", partial(_draw, entries, brackets))
    return Paper(table.path.name, f"Capacities in {unit}, from {table.path.name}.", (), charts=[chart]), tuple(outcomes)


def _cell(entry: Entry, solved: Solved) -> Cell:
    if entry.method is None:
        return Cell(entry.label, "no method", entry.printed)
    computed = solved.capacities.get(entry.method.name, (math.nan, ""))[0]
    if solved.lower and solved.upper:
        # A bracket is compared by its nearest point.
        computed = min(max(float(entry.printed), solved.lower), solved.upper)
    return Cell(entry.label, entry.method.name, entry.printed, computed, entry.tolerance, note=solved.message)


def _surprises(cells: Sequence[Cell]) -> Iterator[str]:
    for cell in (each for each in cells if each.verdict == "differs"):
        found = f"gives no value. {cell.note}" if cell.deviation is None else f"gives {cell.computed:.6g}"
        yield f"{cell.row}: {cell.reference} is printed, and {cell.column} {found}"


def _row(entry: Entry, bracket: Solved) -> dict[str, str | float | None]:
    def outwards(value: float | None, rounding: str) -> float | None:
        """To the four figures that are shown."""
        return value and float(Context(4, rounding).create_decimal(str(value)))

    bounds = {"lower": outwards(bracket.lower, ROUND_FLOOR), "upper": outwards(bracket.upper, ROUND_CEILING)}
    where = place(entry.printed, bracket.lower, bracket.upper)
    return {"row": entry.label, "printed": entry.printed, **bounds, "place": where}


def _draw(entries: Sequence[Entry], brackets: Sequence[Solved], figure: "Figure") -> None:
    """Values may differ by orders of magnitude, so each row is drawn over its own upper bound."""
    axes = figure.subplots()
    marks: dict[bool, list[tuple[int, float]]] = {False: [], True: []}
    for number, (entry, bracket) in enumerate(zip(entries, brackets, strict=True), 1):
        if bracket.upper:
            lower = (bracket.lower or bracket.upper) / bracket.upper
            axes.bar(number, 1 - lower, 0.6, lower, color="#bbbbbb", ec="#444444", lw=0.6, label="verified bracket")
            unsafe = place(entry.printed, bracket.lower, bracket.upper) == ABOVE
            marks[unsafe].append((number, float(entry.printed) / bracket.upper))
    for unsafe, points in marks.items():
        if points:
            style, label = ("^", "printed, and unsafe") if unsafe else ("o", "printed")
            axes.plot(*zip(*points, strict=True), style, color="#d55e00" if unsafe else "#0072b2", label=label)
    axes.use_sticky_edges = False
    axes.set(xlabel="Row of the table", ylabel="Capacity over the upper bound")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    keys = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    axes.legend(keys.values(), keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
