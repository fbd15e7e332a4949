"""Method ``bounds``: a verified lower and upper bound on any strip footing."""

import math
from dataclasses import replace

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.elements.box import Domain
from limitanalysis.elements.bracket import Aim, Bracket, narrow
from limitanalysis.elements.fields import StressField, VelocityField
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.elements.stability import ground_stability
from limitanalysis.elements.strategy import Strategy
from limitanalysis.mechanisms.families.slab import nothing_borne
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import local_region
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings

_STRATEGY = Strategy()
_NOTES = {
    "ground_unstable": "a verified collapse needs no load on the footing.",
    "no_capacity": "a verified collapse happens under a load of any size.",
}


def bounds(case: Case, settings: Settings, strategy: Strategy = _STRATEGY) -> list[Answer]:
    """See first that the ground stands by itself, then load it."""
    problem = Problem.of(case)
    zero = nothing_borne(problem, "bounds")
    if zero is not None:
        return [zero]
    warnings = list(local_region(problem).warnings)
    ground = ground_stability(
        case, replace(settings, time_limit=settings.time_limit / 2), decide=True, strategy=strategy
    )
    collapse = ground.bracket.upper if ground.bracket and ground.upper < 1 else None
    if ground.upper < 1 and collapse is None:
        note = "the cohesion grows too slowly with depth for a face of unbounded height; give ground.slope_height."
        return [Answer("bounds", "upper", 0.0, "ground_unstable", note=note)]
    if collapse and not _needs_footprint(collapse):
        note = f"with no footing, the ground collapses under {math.floor(100 * ground.upper) + 1} % of its own loads."
        answer = replace(_upper_answer(collapse), capacity=0.0, status="ground_unstable", note=note)
        return [replace(answer, warnings=tuple(warnings))]
    if ground.bracket and ground.bracket.ending == "interrupt":
        raise KeyboardInterrupt
    if collapse:
        warnings.append("The ground fails with no footing, if soil and surcharge take the footing's place.")
    elif ground.lower < 1:
        warnings.append(
            "The ground may fail with no footing on it: the factor on its own loads at collapse lies between "
            f"{ground.lower:.3g} and {ground.upper:.3g}."
        )

    def describe(bracket: Bracket) -> str:
        lower, upper = (value * problem.stress for value in bracket.values)
        return f"bounds: {lower:.5g} to {upper:.5g} kPa, gap {100 * bracket.gap:.2f} %"

    aim = Aim(lambda bracket: bracket.gap <= settings.gap, describe)
    bracket = narrow(Domain.around(problem, loaded=True), aim, settings, strategy)
    return _answers(bracket, settings, warnings, stands=ground.lower >= 1)


def _needs_footprint(collapse: Upper) -> bool:
    """Whether soil or surcharge moves that is not there once the footing is. Then only the loaded ground can tell."""
    problem, corners = collapse.meshed.problem, collapse.meshed.mesh.corners
    (left, _), (right, top) = corners.min(axis=1).T, corners.max(axis=1).T
    speeds = np.abs(collapse.checked.field.soil).max(axis=(1, 2))
    moves = speeds[(left < 0.5) & (right > -0.5) & (top >= 0)].max(initial=0.0) > 1e-3 * speeds.max()
    return bool(moves and (problem.surcharge.any() or problem.profile.embedment))


def _answers(bracket: Bracket, settings: Settings, warnings: list[str], *, stands: bool) -> list[Answer]:
    domain, problem = bracket.domain, bracket.domain.problem
    if bracket.upper is not None and bracket.upper.value == 0:
        answer = _upper_answer(bracket.upper)
        return [replace(answer, note=_NOTES[answer.status], warnings=tuple(warnings))]
    if bracket.ending != "gap":
        warnings.append(f"The gap of {100 * settings.gap:.3g} % was not reached: stopped by the {bracket.ending}.")
    warnings += bracket.warnings
    left, right, bottom = (
        problem.length * x for x in (-domain.right if domain.half else domain.left, domain.right, domain.bottom)
    )
    note = (
        f"the lower bound is for the ground from x = {left:.4g} to {right:.4g} m and above y = {bottom:.4g} m, held "
        "fixed beyond. The upper bound holds for all the ground."
    )
    history = [
        {
            "triangles": count,
            "seconds": round(seconds, 2),
            "lower": low * problem.stress or None,
            "upper": _finite(high * problem.stress),
        }
        for count, seconds, low, high in bracket.history
    ]
    shared = {"box": {"left": left, "right": right, "bottom": bottom}, "ended_by": bracket.ending}
    answers = [
        _lower_answer(bracket.lower) if bracket.lower else Answer("bounds", "lower", None, "failed"),
        _upper_answer(bracket.upper) if bracket.upper else Answer("bounds", "upper", None, "failed"),
    ]
    details = {**shared, "ground_stands": stands, "history": history}
    return [replace(each, details={**each.details, **details}, note=note, warnings=tuple(warnings)) for each in answers]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _upper_answer(bound: Upper) -> Answer:
    problem, field = bound.meshed.problem, VelocityField(bound)
    details = {
        "triangles": len(bound.meshed.mesh),
        "balance": bound.checked.balance.to_dict(problem),
        "footing": field.footing.tolist(),
    }
    return Answer("bounds", "upper", bound.value * problem.stress, bound.status, details=details, field=field)


def _lower_answer(bound: Lower) -> Answer:
    problem = bound.meshed.problem
    residuals = {
        "equilibrium": float(bound.checked.unbalanced.sum()) * problem.stress * problem.length,
        "yield": float(bound.checked.excess.max()) * problem.stress,
        "charge": bound.charge * problem.stress,
    }
    details = {"triangles": len(bound.meshed.mesh), "residuals": residuals}
    return Answer("bounds", "lower", bound.value * problem.stress, details=details, field=StressField(bound))
