"""An envelope in words, for the terminal and for notebooks."""

from limitanalysis.results.rounding import number
from limitanalysis.results.summary import html_block, text_block
from limitanalysis.studies.envelope.result import Envelope

_PEAKS = {
    "vertical": "N alone",
    "horizontal": "greatest V",
    "moment": "greatest M",
    "case": "the case's load",
    "least": "least N alone",
}
VERDICTS = {
    "ground_unstable": "the ground fails with no load on the footing",
    "no_capacity": "the footing cannot bear a load of any size",
    "failed": "no verified mechanism was found",
}


def _parts(envelope: Envelope, dimensionless: bool) -> tuple[list[str], list[list[str]], list[str]]:
    units, names = envelope.units(dimensionless)
    rows, remarks = [["kh", "", *envelope.labels(dimensionless), "mechanism"]], []
    for kh, status in envelope.statuses.items():
        if status != "ok":
            remarks.append(f"Under kh = {kh:g} {VERDICTS[status]}.")
        for name, peak in envelope.peaks(kh).items():
            if peak is not None:
                loads = [
                    "-" * bool(value < 0) + number(abs(value), "lower" if name == "least" else "upper")
                    for value in peak.load / units
                ]
                rows.append([f"{kh:g}", _PEAKS[name], *loads, peak.mechanism])
    if dimensionless:
        remarks.append(f"{names[0]} = {units[0]:.6g} {envelope.units(False)[1][0]}.")
    if any(len(diagram.inner) for diagram in envelope.diagrams):
        remarks.append("The table is of the outer boundary. The footing bears every load within the inner one.")
    elif envelope.status == "ok":
        remarks.append("These are upper bounds, on the unsafe side: the true envelope may be smaller.")
    heads = [envelope.case.title, "Loads at which the footing collapses"]
    return heads, rows if rows[1:] else [], remarks + [f"Warning: {warning}" for warning in envelope.warnings]


def as_text(envelope: Envelope, dimensionless: bool = False) -> str:
    """The summary that the command line prints."""
    return text_block(*_parts(envelope, dimensionless))


def as_html(envelope: Envelope) -> str:
    """The summary that a notebook shows."""
    return html_block(*_parts(envelope, False))
