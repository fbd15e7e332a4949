"""A run as text for the terminal, and as plain values for JSON."""

import math
from typing import Any

from limitanalysis.results.result import FORMAT
from limitanalysis.results.summary import text_block
from limitanalysis.settings import version
from validation.suite.cell import VERDICTS, Cell
from validation.suite.errata import errata
from validation.suite.run import Outcome, Run


def headline(run: Run) -> str:
    """The run in one line."""
    errors = len(errata(run))
    distinct = f" The errata come from {errors} distinct error{'s' * (errors > 1)}." * bool(errors)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in run.counts.items())
    surprises = len(run.surprises)
    end = f"FAILED: {surprises} unexpected" if surprises else "Every verdict is as expected"
    return f"{sum(run.counts.values())} cells{' (quick run)' if run.quick else ''}: {counts}.{distinct} {end}."


def survey_rows(outcome: Outcome) -> list[list[str]]:
    """A survey as text, with its header first."""

    def shown(value: str | float | None) -> str:
        return "-" if value is None else value if isinstance(value, str) else f"{value:.4g}"

    return [list(outcome.rows[0]), *([shown(value) for value in row.values()] for row in outcome.rows)]


def as_text(run: Run) -> str:
    """The verdicts counted by paper and table, the surveys, and whatever was not expected."""
    blocks = []
    for paper, outcomes in run.papers:
        rows = [["", "", *VERDICTS, ""]]
        for outcome in (outcome for outcome in outcomes if not outcome.rows):
            counts = [str(count or "-") for count in outcome.counts.values()]
            rows.append([outcome.name, outcome.title, *counts, "UNEXPECTED" if outcome.surprises else ""])
        blocks.append(text_block([paper.name], rows, []))
        blocks += [text_block([f"{each.name}: {each.title}"], survey_rows(each), []) for each in outcomes if each.rows]
    surprises = "\n".join(f"Unexpected: {surprise}" for surprise in run.surprises)
    return "\n\n".join(filter(None, [*blocks, surprises, headline(run)]))


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _cell(cell: Cell) -> dict[str, Any]:
    slip = cell.slip if cell.verdict == "erratum" else None
    return {
        "row": cell.row,
        "column": cell.column,
        "verdict": cell.verdict,
        "reference": _finite(float(cell.reference)),
        "computed": _finite(cell.computed),
        "deviation": _finite(cell.deviation),
        "slip": slip.name if slip else None,
        "slipped": _finite(cell.slipped) if slip else None,
        "note": slip.explanation if slip else cell.note if cell.verdict == "differs" else "",
    }


def as_dict(run: Run) -> dict[str, Any]:
    """The object that ``--json`` prints."""
    papers = []
    for paper, outcomes in run.papers:
        tables = [
            {"name": each.name, "title": each.title, "counts": each.counts, "cells": [_cell(c) for c in each.cells]}
            for each in outcomes
            if not each.rows
        ]
        surveys = [{"name": each.name, "title": each.title, "rows": list(each.rows)} for each in outcomes if each.rows]
        about = {"name": paper.name, "citation": paper.citation, "misprints": list(paper.misprints)}
        papers.append({**about, "tables": tables, "surveys": surveys})
    head = {"format": FORMAT, "status": "failed" if run.surprises else "ok", "quick": run.quick}
    head |= {"version": version(), "distinct_errors": len(errata(run))}
    return {**head, "counts": run.counts, "unexpected": run.surprises, "papers": papers}
