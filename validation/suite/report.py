"""A run as one HTML page that needs no other file: the evidence on this product, and then the papers."""

import base64
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from html import escape
from importlib.resources import files

from matplotlib.figure import Figure

from limitanalysis.plots.figure import new_figure
from limitanalysis.settings import version
from validation.suite.cell import Cell, Verdict
from validation.suite.errata import Erratum, errata
from validation.suite.marks import draw_marks
from validation.suite.paper import Chart, Paper, Row
from validation.suite.run import Outcome, Run
from validation.suite.summary import headline, survey_rows

_MEANINGS: dict[Verdict, str] = {
    "match": "agrees at the printed precision, or within the table's stated tolerance",
    "erratum": "the printed figure comes back when a named error is made; the computed one is right",
    "differs": "not reproduced; the deviation is pinned",
    "quoted": "another author's figure, which is not computed",
}


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _number(value: str | float | None) -> str:
    return "–" if value is None else value if isinstance(value, str) else f"{value:.5g}"


def _deviation(cell: Cell) -> str:
    return "–" if cell.deviation is None or not float(cell.reference) else f"{100 * cell.deviation:+.2f} %"


def _scrolling(head: Sequence[str], body: Iterable[str]) -> str:
    rows = "".join(f"<tr>{row}</tr>" for row in body)
    header = "".join(_tag("th", text) for text in head)
    return f'<div class="wide"><table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table></div>'


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return _scrolling(head, ("".join(_tag("td", text) for text in row) for row in rows))


def _folded(summary: str, content: str, is_open: bool = False) -> str:
    return f"<details{' open' if is_open else ''}>{_tag('summary', summary)}{content}</details>"


def _counted(count: int, thing: str = "cell") -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def _effect(erratum: Erratum) -> str:
    return " to ".join(dict.fromkeys(f"{100 * share:+.1f} %" for share in erratum.effects))


def _errata(run: Run) -> Iterator[str]:
    found = errata(run)
    rounding = sum(each.slip.rounding for each in found)
    counts = f"{_counted(len(found), 'distinct error')} in the tables, {rounding} of them only of rounding."
    yield _tag("p", f"{counts} They are ranked by the most that each changes a printed value, with rounding last.")
    ranked = [
        [str(n), each.paper, each.slip.name, _effect(each), str(len(each.cells))] for n, each in enumerate(found, 1)
    ]
    yield _table(("Rank", "Paper", "Error", "Printed, against right", "Cells"), ranked) if found else ""
    for rank, each in enumerate(found, 1):
        rows = [
            [
                name,
                cell.row,
                cell.column,
                *map(_number, (cell.reference, cell.slipped, cell.computed)),
                _deviation(cell),
            ]
            for name, cell in each.cells
        ]
        table = _table(("Table", "Row", "Column", "Printed", "With the error", "Right", "Right over printed"), rows)
        yield f"<p>{_tag('b', f'{rank}. {each.paper}: {each.slip.name}.')} {escape(each.slip.explanation)}</p>"
        yield _folded(_counted(len(rows)), table)
    for paper in (paper for paper, _ in run.papers if paper.misprints):
        yield _folded(f"{paper.name}: misprints in the equations and the text", _list(paper.misprints))


def _evidence(papers: Sequence[tuple[Paper, Sequence[Outcome]]]) -> str:
    """A row for each table that judges the product."""
    rows = [
        [
            paper.name,
            f"{each.name}: {each.title}",
            f"{each.counts['match']} of {len(each.cells) - each.counts['quoted']}",
            "UNEXPECTED" if each.surprises else "as expected",
        ]
        for paper, outcomes in papers
        for each in outcomes
        if not each.rows
    ]
    head = ("Evidence", "Check", "Values that agree", "Verdict")
    return f'<div class="words">{_table(head, rows)}</div>'


def _differences(paper: Paper, outcomes: Sequence[Outcome]) -> Iterator[str]:
    rows = [
        [
            outcome.name,
            cell.row,
            cell.column,
            *map(_number, (cell.reference, cell.computed)),
            _deviation(cell),
            cell.note,
        ]
        for outcome in outcomes
        for cell in outcome.cells
        if cell.verdict == "differs"
    ]
    if rows:
        table = _table(("Table", "Row", "Column", "Reference", "Computed", "Deviation", "What is known"), rows)
        yield _folded(f"{paper.name}: {_counted(len(rows))}", f'<div class="notes">{table}</div>')


def _grid(outcome: Outcome) -> str:
    """The table in its printed shape, with the computed value under each figure."""
    columns = list(dict.fromkeys(cell.column for cell in outcome.cells))
    rows: dict[str, dict[str, str]] = {}
    for cell in outcome.cells:
        # The verdict is written out, so that colour is not its only sign.
        below = {"match": _number(cell.computed), "quoted": "quoted"}.get(cell.verdict)
        below = below or f"{_number(cell.computed)} {cell.verdict}"
        attributes = f' class="{cell.verdict}" title="{escape(f"{_deviation(cell)} {cell.note}")}"'
        content = f"<td{attributes}>{escape(_number(cell.reference))}{_tag('small', below)}</td>"
        rows.setdefault(cell.row, {})[cell.column] = content
    body = (
        _tag("th", name) + "".join(row.get(column, "<td></td>") for column in columns) for name, row in rows.items()
    )
    return _tag("p", f"Above: {outcome.reference}. Below: computed.", ' class="aside"') + _scrolling(
        ["", *columns], body
    )


def _chart(chart: Chart, quick: bool) -> str:
    figure, stream = new_figure(*chart.size), io.BytesIO()
    chart.draw(figure)
    draw_marks(figure, chart.marks, quick)
    figure.savefig(stream, format="svg", metadata={"Date": None}, bbox_inches="tight")
    source = f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return f'<figure><img src="{source}" alt="{escape(chart.title)}">{_tag("figcaption", chart.title)}</figure>'


def _drawn(draw: Callable[[Figure, Sequence[Row]], None], rows: Sequence[Row], figure: Figure) -> None:
    draw(figure, rows)


def _paper(number: int, paper: Paper, outcomes: Sequence[Outcome], quick: bool) -> Iterator[str]:
    yield _tag("h3", paper.name, f' id="paper-{number}"') + _tag("p", paper.citation, ' class="aside"')
    for outcome in outcomes:
        title = f"{outcome.name}: {outcome.title}"
        if outcome.rows:
            head, *rows = survey_rows(outcome)
            yield _folded(title, _table(head, rows), is_open=True)
            for draw in (each.draw for each in paper.surveys if each.name == outcome.name and each.draw):
                yield _chart(
                    Chart(f"{outcome.name}: the table above, as a chart.", partial(_drawn, draw, outcome.rows)), quick
                )
        else:
            counts = ", ".join(f"{count} {verdict}" for verdict, count in outcome.counts.items() if count)
            yield _folded(f"{title} ({counts or 'no cells'})", _grid(outcome), is_open=bool(outcome.surprises))
    yield from (_chart(chart, quick) for chart in paper.charts)


def as_html(run: Run) -> str:
    """The whole page."""
    title = "Validation of limitanalysis"
    numbered = [(number, paper, outcomes) for number, (paper, outcomes) in enumerate(run.papers, 1)]
    # The brackets against exact solutions are the strongest evidence, and run last only because they are slow.
    ours = sorted((each for each in numbered if each[1].of_product), key=lambda each: "exact" not in each[1].name)
    theirs = [each for each in numbered if not each[1].of_product]
    links = {"product": "Evidence on this product"} if ours else {}
    links |= {"errata": "Errors in the papers", "differs": "What differs"} if theirs else {}
    links |= {f"paper-{number}": paper.name for number, paper, _ in theirs}
    parts = [
        _tag("h1", title),
        _tag("p", f"Version {version()}, run on {date.today().isoformat()}.", ' class="aside"'),
        _tag("p", headline(run), f' class="{"failed" if run.surprises else "passed"}"'),
        _list(run.surprises) if run.surprises else "",
        "<nav>",
        *(_tag("a", text, f' href="#{target}"') for target, text in links.items()),
        "</nav><dl>",
        *(_tag("dt", name, f' class="{name}"') + _tag("dd", meaning) for name, meaning in _MEANINGS.items()),
        "</dl>",
    ]
    if ours:
        parts += ['<h2 id="product">Evidence on this product</h2>', _evidence([each[1:] for each in ours])]
        parts += [part for _, paper, outcomes in ours for part in _differences(paper, outcomes)]
        parts += [part for each in ours for part in _paper(*each, run.quick)]
    if theirs:
        parts += ['<h2 id="errata">Errors in the papers</h2>', *_errata(run), '<h2 id="differs">What differs</h2>']
        parts += [part for _, paper, outcomes in theirs for part in _differences(paper, outcomes)]
        parts += [
            "<h2>The papers, table by table</h2>",
            *(part for each in theirs for part in _paper(*each, run.quick)),
        ]
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}{_tag("title", title)}<style>{style}</style></head>\n' + (
        f"<body>{body}</body></html>\n"
    )
