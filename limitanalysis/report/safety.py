"""The report of a study of safety."""

from collections.abc import Sequence
from os import PathLike

from limitanalysis.report.assumptions import assumptions
from limitanalysis.report.inputs import Table
from limitanalysis.report.page import command, require_page, write_page
from limitanalysis.report.pictures import collapse_picture
from limitanalysis.report.residuals import residual_summary
from limitanalysis.settings import version
from limitanalysis.studies.safety.result import Safety
from limitanalysis.studies.safety.summary import parts

_MEANINGS = {
    "factor on load": "The factor on load is the capacity over the working load.",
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
    """``methods`` are as they were typed."""
    require_page(path)
    (_, headline), (head, *rows), remarks = parts(safety)
    case, loaded = safety.case, safety.factor_on_load is not None
    failures = {label: each for label, each in safety.trials.items() if label.endswith("fails")}
    if loaded or not failures:
        failures = {label: each for label, each in safety.trials.items() if label == "As given"} | failures
    subjects = {"As given": f"As given, with {'the load' if loaded else 'all its own loads'} raised to collapse"}
    residuals = residual_summary(dict(safety.trials)) if safety.trials else None
    write_page(
        "safety.html",
        path,
        case,
        Table("", [each.capitalize() for each in head], [[name.capitalize(), *values] for name, *values in rows]),
        version=version(),
        headline=headline,
        adverse=safety.stands is False or safety.status == "failed",
        meaning=[*(_MEANINGS[row[0]] for row in rows), *(each for each in remarks if not each.startswith("Warning: "))],
        warnings=safety.warnings,
        assumptions=[
            *assumptions(case, loaded=loaded),
            _VARYING,
            *[_ALL_SHAKEN] * (not loaded and not case.seismic.extent),
        ],
        pictures=[
            found for label, each in failures.items() for found in collapse_picture(each, subjects.get(label, label))
        ],
        residuals=[residuals] if residuals and residuals.rows else [],
        command=command("safety", safety.settings, methods),
    )
