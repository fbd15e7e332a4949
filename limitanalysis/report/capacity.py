"""The report of a footing's capacity."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike

from limitanalysis.report.assumptions import assumptions
from limitanalysis.report.inputs import Table
from limitanalysis.report.page import command, require_page, write_page
from limitanalysis.report.pictures import all_pictures
from limitanalysis.report.residuals import residual_tables
from limitanalysis.results.result import Result
from limitanalysis.results.summary import answer_rows, explanations, headline

_STATUSES = {
    "ground_unstable": "The ground collapses under its own loads, so both bounds are 0. Make the ground stable first.",
    "no_capacity": "The footing slides, overturns or floats whatever the size of its load, so both bounds are 0.",
    "failed": "No field passed its check, or the bounds contradict each other. Nothing here may be used for design.",
}
_FLAGS = {"UNSAFE": "Unsafe", "ground_unstable": "The ground fails", "no_capacity": "No capacity", "failed": "Failed"}


def write_report(
    result: Result,
    path: str | PathLike[str],
    methods: Sequence[str] | None = None,
    digests: Mapping[str, str] | None = None,
) -> None:
    """``methods`` are as they were typed, and ``digests`` those of the files that are stored beside the report."""
    require_page(path)
    (_, _, stress, force, _), *rows = answer_rows(result)
    head = ["Method", "Kind", f"Pressure ({stress})", f"Vertical force ({force})", "Remark"]
    write_page(
        "capacity.html",
        path,
        result.case,
        Table("", head, [[*row[:-1], _FLAGS.get(row[-1], row[-1])] for row in rows]),
        version=result.version or "(version not recorded)",
        headline=headline(result),
        adverse=result.status != "ok" or result.bears is False,
        meaning=[*_meaning(result), *explanations(result)],
        warnings=result.warnings,
        assumptions=assumptions(result.case),
        pictures=all_pictures(result),
        residuals=residual_tables(result),
        parameters=[
            Table(f"{each.method}: the critical shape", ["", "Value"], [[k, f"{v:.5g}"] for k, v in found.items()])
            for each in result.results
            if (found := {**each.parameters, **each.details.get("factors", {})})
        ],
        command=command("solve", result.settings, methods) if result.settings else "",
        digests=digests or {},
    )


def _meaning(result: Result) -> Iterator[str]:
    if result.status != "ok":
        yield _STATUSES[result.status]
        return
    if result.lower is not None and result.upper is not None:
        yield "The true capacity of the model lies between the two bounds. The lower bound is on the safe side."
    if any(answer.kind == "estimate" for answer in result.results):
        yield "An estimate has no checked field behind it, and may lie on either side of the true capacity."
