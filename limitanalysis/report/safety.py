"""The report of a study of safety."""

from collections.abc import Sequence
from os import PathLike

from limitanalysis.report.assumptions import assumptions
from limitanalysis.report.inputs import Table
from limitanalysis.report.page import Illustration, command, require_page, write_page
from limitanalysis.report.pictures import collapse_picture
from limitanalysis.report.residuals import residual_summary
from limitanalysis.settings import version
from limitanalysis.studies.safety import summary
from limitanalysis.studies.safety.result import AS_GIVEN, Safety

_MEANINGS = {
    "factor on load": "The factor on load is the capacity over the working load.",
    "factor on shear": "The factor on shear is the number by which the whole shear and moment can be multiplied, with "
    "the vertical force held and the ground shaken as it is. Any loads across and any torsion are part of them.",
    "factor on strength": "The factor on strength is the number by which the shear strength of every soil, and of any "
    "contact, can be divided. For Mohr–Coulomb soil it divides c and tan φ.",
    "yield acceleration": "The yield acceleration is the size of kh at which the case fails, in the worse direction.",
}
_VARYING = (
    "In the search for the yield acceleration the earthquake is pseudo-static, and kv and any working load stay as "
    "they are. A given coefficient of the structure keeps its ratio to kh."
)
_ALL_SHAKEN = "All the ground is shaken, so a deep slide counts as its failure."


def write_report(safety: Safety, path: str | PathLike[str], methods: Sequence[str] | None = None) -> None:
    """Write the report as one HTML file. ``methods`` are as they were typed, for the command that repeats it."""
    require_page(path)
    write_page(
        "safety.html",
        path,
        safety.case,
        _results(safety),
        version=version(),
        headline=summary.headline(safety),
        adverse=summary.is_adverse(safety),
        meaning=[_MEANINGS[name] for name in summary.factors(safety)] + summary.remarks(safety),
        warnings=safety.warnings,
        assumptions=_assumptions(safety),
        pictures=_pictures(safety),
        residuals=_residuals(safety),
        command=command("safety", safety.settings, methods),
    )


def _results(safety: Safety) -> Table:
    """The table of the summary, with capitals."""
    headings, *rows = summary.table(safety)
    return Table("", [each.capitalize() for each in headings], [[name.capitalize(), *values] for name, *values in rows])


def _assumptions(safety: Safety) -> list[str]:
    """The assumptions of the case, and those of the search for the yield acceleration."""
    case = safety.case
    loaded = case.load.vertical is not None
    found = [*assumptions(case, loaded=loaded), _VARYING]
    if loaded and case.load.mass_height is not None:
        height = f"{case.load.mass_height:g} {case.unit_system.length}"
        found.append(f"At each kh the structure's inertia acts {height} above the base, beside any shear and moment.")
    if not loaded and case.seismic.extent is None:
        found.append(_ALL_SHAKEN)
    return found


def _pictures(safety: Safety) -> list[Illustration]:
    """The collapse at each upper end, after that of the case as given. The ground alone needs only the former."""
    loaded = safety.case.load.vertical is not None
    found: list[Illustration] = []
    if AS_GIVEN in safety.trials and (loaded or not safety.collapses):
        raised = "the load" if loaded else "all its own loads"
        found += collapse_picture(safety.trials[AS_GIVEN], f"{AS_GIVEN}, with {raised} raised to collapse")
    for label in safety.collapses:
        found += collapse_picture(safety.trials[label], label)
    return found


def _residuals(safety: Safety) -> list[Table]:
    """The table of what the checks found in each trial's fields, or no table if there are no fields."""
    if not safety.trials:
        return []
    table = residual_summary(dict(safety.trials))
    return [table] if table.rows else []
