"""What the independent check of each field found."""

from collections.abc import Iterator

from limitanalysis.case.case import Case
from limitanalysis.report.inputs import Table
from limitanalysis.results.details import Details, Powers
from limitanalysis.results.result import Result
from limitanalysis.results.rounding import number

#: A power below this fraction of the largest in its balance is printed with an exponent, in place of a row of zeros.
_SMALL_SHARE = 1e-4
#: The significant figures of a power: enough for a checker to add up the balance and get the printed bound.
_POWER_FIGURES = 6


def residual_tables(result: Result) -> list[Table]:
    """A table for each answer whose check left figures. Powers are forces in the case's units times a unit velocity."""
    tables = []
    for answer in result.results:
        rows = list(_rows(answer.details, result.case))
        if rows:
            tables.append(Table(f"{answer.method}: {answer.kind} bound", ["", "Value", "Unit"], rows))
    return tables


def _rows(details: Details, case: Case) -> Iterator[list[str]]:
    """The size of a field's mesh, and its residuals or its balance of power, as rows of name, value and unit."""
    if details.triangles is not None:
        yield ["Triangles", str(details.triangles), ""]
    if details.tetrahedra is not None:
        yield ["Tetrahedra", str(details.tetrahedra), ""]
    if details.residuals is not None:
        stress = case.unit_system.stress
        yield ["Sum of the forces out of balance", _small(details.residuals.equilibrium), case.force_unit]
        yield ["Greatest excess of stress over strength", _small(details.residuals.excess), stress]
        yield ["Given up in mending the field", _small(details.residuals.correction), stress]
    if details.balance is not None:
        yield from _balance_rows(details.balance, case.force_unit)


def _balance_rows(balance: Powers, force_unit: str) -> Iterator[list[str]]:
    """The sum that gives an upper bound: the power that the soil resists with, less that of every other load."""
    resisting = {"Dissipation": balance.dissipation}
    if balance.correction is not None:
        resisting["Correction for the residual"] = balance.correction
    other_loads = {
        "Less the power of weight, inertia and pore pressure": balance.body_forces,
        "Less the power of weight and surcharge": balance.weight,
        "Less the power of the soil's inertia": balance.inertia,
        "Less the power of the surcharge": balance.surcharge,
        "Less the power of the uplift": balance.uplift,
        "Less the power of held loads": balance.held,
    }
    # A power is None if this kind of field does not have it, and 0 if its load does no work. Neither gets a row.
    driving = {words: power for words, power in other_loads.items() if power}
    shown = resisting | driving
    largest = max(map(abs, shown.values()))
    for words, power in shown.items():
        is_small = abs(power) <= _SMALL_SHARE * largest
        yield [words, _small(power) if is_small else number(power, figures=_POWER_FIGURES), force_unit]
    left = sum(resisting.values()) - sum(driving.values())
    yield ["Left for the footing's load", number(left, figures=_POWER_FIGURES), force_unit]
    if balance.load is not None:
        yield ["Power of a unit of vertical force", f"{balance.load:.{_POWER_FIGURES}g}", ""]
    if balance.flow_residual is not None:
        yield ["Residual of the flow rule, over the flow", _small(balance.flow_residual), ""]


def residual_summary(trials: dict[str, Result]) -> Table:
    """One table of the residuals alone, with a row for each field of several solves, which are given by label."""
    case = next(iter(trials.values())).case
    rows = []
    for label, result in trials.items():
        for answer in result.results:
            residuals = answer.details.residuals
            balance = answer.details.balance
            if residuals is None and balance is None:
                continue
            stress_cells = [_small(residuals.equilibrium), _small(residuals.excess)] if residuals else ["–", "–"]
            flow_cell = "–" if balance is None or balance.flow_residual is None else _small(balance.flow_residual)
            rows.append([label, f"{answer.method}, {answer.kind}", *stress_cells, flow_cell])
    stress_heads = [f"Out of balance ({case.force_unit})", f"Excess of stress ({case.unit_system.stress})"]
    return Table("", ["Solve", "Field", *stress_heads, "Residual of the flow rule"], rows)


def _small(value: float) -> str:
    """A residual, of which only the order of size matters."""
    return f"{value:.1e}" if value else "0"
