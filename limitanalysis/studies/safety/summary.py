"""A study of safety in words."""

from limitanalysis.results.rounding import number
from limitanalysis.studies.safety.result import Safety

_VERDICTS = {True: "stands", False: "fails", None: "is proved neither to stand nor to fail"}


def parts(safety: Safety) -> tuple[list[str], list[list[str]], list[str]]:
    """The headlines, table and remarks of the summary."""
    case = safety.case
    named = {
        "factor on load": safety.factor_on_load,
        "factor on strength": safety.factor_on_strength,
        "yield acceleration": safety.yield_acceleration,
    }
    factors = {name: factor for name, factor in named.items() if factor is not None}
    estimated = any(factor.estimate is not None for factor in factors.values())
    columns = {"estimate": "estimate"} if estimated else {"lower": "at least", "upper": "at most"}
    rows = [["", *columns.values()]]
    for name, factor in factors.items():
        rows.append([name, *(_shown(getattr(factor, kind), kind) for kind in columns)])
    subject = "With no footing on it, the ground"
    if case.load.vertical is not None:
        pressure = f"{number(case.load.vertical / case.base_area)} {case.unit_system.stress}"
        subject = f"Under {case.load.vertical:g} {case.force_unit} ({pressure}) the footing"
    head = f"{subject} {_VERDICTS[safety.stands]}" if safety.status != "failed" else "Failed: nothing was verified"
    shaking = safety.yield_acceleration.upper
    if shaking == 0 and case.seismic.kh and (safety.factor_on_strength.lower or 0) >= 1:
        head += " before the earthquake"
    elif safety.stands and shaking is not None and shaking <= abs(case.seismic.kh):
        head += ", but fails when the earthquake acts the other way"
    if estimated:
        head = f"{subject} has these estimated margins"
    remarks = [f"{name.capitalize()}: {factor.note.rstrip('.')}." for name, factor in factors.items() if factor.note]
    if estimated:
        remarks.append("These are one method's estimates, not bounds.")
    elif safety.stands is None and safety.status == "ok" and all(not factor.lower for factor in factors.values()):
        remarks.append("There are no lower bounds. Upper bounds are on the unsafe side: the true values may be less.")
    return [case.title, head], rows, remarks + [f"Warning: {warning}" for warning in safety.warnings]


def _shown(value: float | None, kind: str) -> str:
    """A value that was tried has four figures at most, and needs no rounding."""
    if value is None:
        return "-"
    return f"{value:g}" if float(f"{value:.4g}") == value else number(value, kind)
