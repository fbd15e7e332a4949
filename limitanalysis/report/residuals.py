"""What the independent check of each field found."""

from collections.abc import Iterator

from limitanalysis.report.inputs import Table
from limitanalysis.results.result import Answer, Result
from limitanalysis.results.rounding import number

#: The powers of a balance, and the sign with which each adds to that of the footing's load.
_POWERS = {
    "dissipation": ("Dissipation", 1),
    "charge": ("Correction for the residual", 1),
    "body_forces": ("Less the power of weight, inertia and pore pressure", -1),
    "weight": ("Less the power of weight and surcharge", -1),
    "inertia": ("Less the power of the soil's inertia", -1),
    "surcharge": ("Less the power of the surcharge", -1),
    "uplift": ("Less the power of the uplift", -1),
    "held": ("Less the power of held loads", -1),
}


def residual_tables(result: Result) -> list[Table]:
    """One for each answer whose check left figures. Forces are in the case's units, times a unit velocity."""
    found = [(each, list(_rows(result, each))) for each in result.results]
    return [Table(f"{each.method}: {each.kind} bound", ["", "Value", "Unit"], rows) for each, rows in found if rows]


def _rows(result: Result, answer: Answer) -> Iterator[list[str]]:
    details, force, stress = answer.details, result.case.force_unit, result.case.unit_system.stress
    yield from ([name.capitalize(), str(details[name]), ""] for name in ("triangles", "tetrahedra") if name in details)
    if residuals := details.get("residuals"):
        yield ["Sum of the forces out of balance", _small(residuals["equilibrium"]), force]
        yield ["Greatest excess of stress over strength", _small(residuals["yield"]), stress]
        yield ["Correction taken off the bound", _small(residuals["charge"]), stress]
    balance = details.get("balance", {})
    powers = [(words, sign, balance[key]) for key, (words, sign) in _POWERS.items() if key in balance]
    largest = max((abs(power) for _, _, power in powers), default=0.0)
    for words, _, power in (each for each in powers if each[2] or each[1] > 0):
        yield [words, number(power, figures=6) if abs(power) > 1e-4 * largest else _small(power), force]
    if powers:
        yield ["Left for the footing's load", number(sum(sign * power for _, sign, power in powers), figures=6), force]
    if "load" in balance:
        yield ["Power of a unit of vertical force", f"{balance['load']:.6g}", ""]
    if "flow_residual" in balance:
        yield ["Residual of the flow rule, over the deformation", _small(balance["flow_residual"]), ""]


def residual_summary(trials: dict[str, Result]) -> Table:
    """The residuals alone, in a row for each field of several solves."""
    case, rows = next(iter(trials.values())).case, []
    for label, answer in ((label, answer) for label, result in trials.items() for answer in result.results):
        found = answer.details.get("residuals", {}) | answer.details.get("balance", {})
        values = [_small(found[key]) if key in found else "–" for key in ("equilibrium", "yield", "flow_residual")]
        rows += [[label, f"{answer.method}, {answer.kind}", *values]] * bool(found)
    head = [f"Out of balance ({case.force_unit})", f"Excess of stress ({case.unit_system.stress})"]
    return Table("", ["Solve", "Field", *head, "Residual of the flow rule"], rows)


def _small(value: float) -> str:
    return f"{value:.1e}" if value else "0"
