"""The report of a footing's capacity."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike

from limitanalysis.report.assumptions import assumptions
from limitanalysis.report.inputs import Table
from limitanalysis.report.page import command, require_page, write_page
from limitanalysis.report.pictures import all_pictures
from limitanalysis.report.residuals import residual_tables
from limitanalysis.results.result import Result
from limitanalysis.results.summary import answer_cells, answer_flag, explanations, opening_lines

#: What each status other than ``ok`` means for the reader.
_STATUSES = {
    "ground_unstable": "The ground collapses under its own loads, so both bounds are 0. Make the ground stable first.",
    "no_capacity": "The footing slides, overturns or floats whatever the size of its load, so both bounds are 0.",
    "failed": "No field passed its check, or the bounds contradict each other. Nothing here may be used for design.",
}
#: The flags of the summary's table, in the report's words.
_FLAGS = {"UNSAFE": "Unsafe", "ground_unstable": "The ground fails", "no_capacity": "No capacity", "failed": "Failed"}
_SHEAR_FACTOR = (
    "The factor on shear and moment multiplies all the horizontal force and moment on the base, the structure's "
    "inertia and any loads across or torsion included, while the vertical force and the shaking of the ground stay as "
    "they are. It can be close to 1 where the factor on load is large."
)


def write_report(
    result: Result,
    path: str | PathLike[str],
    methods: Sequence[str] | None = None,
    digests: Mapping[str, str] | None = None,
) -> None:
    """Write the report of a capacity as one HTML file.

    ``methods`` are the names as they were typed, for the command that repeats the calculation. ``digests`` identify
    the stored files that lie beside the report.
    """
    require_page(path)
    # ``bears`` is False if the load is proved not to be carried, and None if that is undecided. Both are adverse.
    in_doubt = result.working_pressure is not None and not result.bears
    write_page(
        "capacity.html",
        path,
        result.case,
        _answers_table(result),
        version=result.version or "(version not recorded)",
        opening=opening_lines(result),
        adverse=result.status != "ok" or in_doubt,
        meaning=[*_meaning(result), *explanations(result)],
        warnings=result.warnings,
        assumptions=assumptions(result.case),
        pictures=all_pictures(result),
        residuals=residual_tables(result),
        parameters=list(_parameter_tables(result)),
        command=command("solve", result.settings, methods) if result.settings else "",
        digests=digests or {},
    )


def _answers_table(result: Result) -> Table:
    """A row for each answer, with its pressure and its vertical force."""
    case = result.case
    head = ["Method", "Kind", f"Pressure ({case.unit_system.stress})", f"Vertical force ({case.force_unit})", "Remark"]
    rows = []
    for answer in result.results:
        flag = answer_flag(result, answer)
        rows.append([*answer_cells(result, answer), _FLAGS.get(flag, flag)])
    return Table("", head, rows)


def _parameter_tables(result: Result) -> Iterator[Table]:
    """A table for each answer that has a critical shape or bearing capacity factors."""
    for answer in result.results:
        values = {**answer.parameters, **(answer.details.factors or {})}
        if values:
            rows = [[name, f"{value:.5g}"] for name, value in values.items()]
            yield Table(f"{answer.method}: the critical shape", ["", "Value"], rows)


def _meaning(result: Result) -> Iterator[str]:
    """How to read the result, for a checker who does not know limit analysis."""
    if result.status != "ok":
        yield _STATUSES[result.status]
        return
    if result.lower is not None and result.upper is not None:
        yield "The true capacity of the model lies between the two bounds. The lower bound is on the safe side."
    if result.factor_on_shear is not None:
        yield _SHEAR_FACTOR
    if any(answer.kind == "estimate" for answer in result.results):
        yield "An estimate has no checked field behind it, and may lie on either side of the true capacity."
