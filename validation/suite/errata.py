"""The distinct errors that a run finds in the papers, in the order of their consequence."""

from dataclasses import dataclass

from validation.suite.cell import Cell, Slip
from validation.suite.run import Run


@dataclass(frozen=True)
class Erratum:
    """One mistake, and every cell that it spoils with the name of its table."""

    paper: str
    slip: Slip
    cells: tuple[tuple[str, Cell], ...]

    @property
    def effects(self) -> tuple[float, float]:
        """The least and the greatest share by which a printed value exceeds the right one in size."""
        shares = [abs(float(cell.reference) / cell.computed) - 1 for _, cell in self.cells if cell.computed]
        return min(shares, default=0.0), max(shares, default=0.0)


def errata(run: Run) -> list[Erratum]:
    """The one that changes a printed value most comes first, and rounding last."""
    found: dict[tuple[str, Slip], list[tuple[str, Cell]]] = {}
    for paper, outcomes in run.papers:
        for name, cell in ((outcome.name, cell) for outcome in outcomes for cell in outcome.cells):
            if cell.verdict == "erratum" and cell.slip is not None:
                found.setdefault((paper.name, cell.slip), []).append((name, cell))
    every = [Erratum(paper, slip, tuple(cells)) for (paper, slip), cells in found.items()]
    return sorted(every, key=lambda each: (each.slip.rounding, -max(map(abs, each.effects))))
