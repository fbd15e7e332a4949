"""A result in words, for the terminal and for notebooks."""

import html
import textwrap
from collections.abc import Sequence

from limitanalysis.results import meaning
from limitanalysis.results.result import Answer, Result
from limitanalysis.results.rounding import between, number

_KINDS = {"upper": "upper bound", "lower": "lower bound", "estimate": "estimate"}
_VERDICTS = {
    "ground_unstable": "No capacity: the ground fails with no load on the footing",
    "no_capacity": "No capacity: the footing cannot bear a load of any size",
    "failed": "Failed: no verified answer was found",
}


def headline(result: Result, answer: Answer | None = None) -> str:
    """The result in one line; of one answer, if that is not what sets the bounds."""
    unit = result.case.unit_system.stress
    if answer and answer.capacity and answer.capacity not in (result.lower, result.upper):
        return f"{answer.method}: {number(answer.capacity, answer.kind)} {unit} ({_KINDS[answer.kind]})"
    if result.status != "ok":
        return _VERDICTS[result.status]
    if result.lower is None and result.upper is None:
        return "Estimates only: no verified bound"
    gap = "" if result.gap is None else f" (gap {100 * result.gap:.{2 + (result.gap > 0.99)}g} %)"
    return f"Capacity {between(result.lower, result.upper)} {unit}{gap}"


def answer_rows(result: Result) -> list[tuple[str, ...]]:
    """The table of answers, with its header first."""
    rows: list[tuple[str, ...]] = [("method", "kind", result.case.unit_system.stress, result.case.force_unit, "")]
    for answer in result.results:
        values = ["-", "-"]
        if answer.capacity is not None and result.status != "failed":
            values = [number(answer.capacity * area, answer.kind) for area in (1, result.case.base_area)]
        flag = "UNSAFE" if result.is_unsafe(answer) else "" if answer.status == "ok" else answer.status
        rows.append((answer.method, _KINDS[answer.kind], *values, flag))
    return rows


def explanations(result: Result) -> list[str]:
    """What the numbers mean, and why any are missing."""
    remarks = list(meaning.remarks(result)) if result.status == "ok" else []
    if result.status == "ok" and result.lower is None and result.upper is not None:
        remarks.append("There is no lower bound. An upper bound is on the unsafe side: the true capacity may be less.")
    notes: dict[str, list[str]] = {}
    for answer in result.results:
        notes.setdefault(answer.note, []).append(answer.method)
    remarks += [f"{', '.join(dict.fromkeys(methods))}: {note}" for note, methods in notes.items() if note]
    reasons: dict[str, list[str]] = {}
    for method, reason in result.skipped.items():
        reasons.setdefault(reason, []).append(method)
    remarks += [f"Skipped {', '.join(methods)}: {reason}" for reason, methods in reasons.items()]
    return remarks


def _remarks(result: Result) -> list[str]:
    return explanations(result) + [f"Warning: {warning}" for warning in result.warnings]


def text_block(heads: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    """Headlines, a table whose first row is its header, and wrapped remarks."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    wrapped = [textwrap.fill(remark, 100, subsequent_indent="  ") for remark in remarks]
    printable = ["".join(letter if letter.isprintable() else " " for letter in head) for head in heads if head]
    return "\n\n".join("\n".join(part) for part in (printable, table, wrapped) if part)


def html_block(heads: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    """The same as ``text_block``, for a notebook. All text is escaped."""

    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts if text or tag in ("td", "th"))

    table = "".join(f"<tr>{tagged('td' if index else 'th', row)}</tr>" for index, row in enumerate(rows))
    return f'<div class="tex2jax_ignore">{tagged("h4", heads)}<table>{table}</table>{tagged("p", remarks)}</div>'


def as_text(result: Result) -> str:
    """The summary that the command line prints."""
    return text_block([result.case.title, headline(result)], answer_rows(result), _remarks(result))


def as_html(result: Result) -> str:
    """The summary that a notebook shows."""
    return html_block([result.case.title, headline(result)], answer_rows(result), _remarks(result))
