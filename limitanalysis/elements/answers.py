"""Bounds as answers: in the case's units, with their fields and details."""

import math
from dataclasses import replace

from geometry import bernstein
from limitanalysis.domain.domain import Domain
from limitanalysis.elements.bound import Lower, Upper
from limitanalysis.elements.bracket import Bracket
from limitanalysis.elements.engine import AnyMesh
from limitanalysis.elements.fields.choice import stress_field, velocity_field
from limitanalysis.elements.least import LeastLoad
from limitanalysis.elements.stability import Stability
from limitanalysis.problem.balance import Balance
from limitanalysis.results.answer import Answer, Field
from limitanalysis.results.details import Details, Refinement, StressResiduals

METHOD = "bounds"
_UNMENDED = (
    "no stress field could be mended into an exact one. That happens where the ground has no strength to spare, as on "
    "sand at exactly its limiting slope."
)


def upper_answer(bound: Upper, least: Balance | None = None) -> Answer:
    """An upper bound with its field. ``least`` is the balance of the collapse under too light a load, if any."""
    field = velocity_field(bound, least)
    details = _mesh_details(bound.domain, bernstein.degree_of(bound.checked.field.soil, bound.domain.corners))
    other = {**details.other, "footing": field.footing.tolist()}
    if field.footing_across.any():
        other["footing_across"] = field.footing_across.tolist()
    details = replace(details, balance=field.powers.in_case_units(), other=other)
    return Answer(METHOD, "upper", bound.value * bound.domain.problem.stress, details=details, field=field)


def lower_answer(bound: Lower) -> Answer:
    """A lower bound with its field."""
    problem, checked = bound.domain.problem, bound.checked
    residuals = StressResiduals(
        equilibrium=float(checked.unbalanced.sum()) * problem.force,
        excess=float(checked.excess.max()) * problem.stress,
        correction=bound.correction * problem.stress,
    )
    details = _mesh_details(bound.domain, bernstein.degree_of(checked.stress, bound.domain.corners))
    details = replace(details, residuals=residuals)
    return Answer(METHOD, "lower", bound.value * problem.stress, details=details, field=stress_field(bound))


def _mesh_details(domain: Domain, degree: int) -> Details:
    """The number of cells in the box, under the name of their kind, and the degree of the field."""
    return Details.from_dict({domain.mesh.cell_name: len(domain.layout), "degree": degree})


def bracket_answers(bracket: Bracket[AnyMesh], least: LeastLoad, ground: Stability) -> list[Answer]:
    """The lower and upper answer of a bracket, with what was found of the least load and of the ground alone."""
    problem = bracket.layout.problem
    lower = lower_answer(bracket.lower) if bracket.lower else Answer(METHOD, "lower", None, "failed")
    if bracket.has_unmended_field and not bracket.lower:
        lower = replace(lower, note=_UNMENDED)
    upper = Answer(METHOD, "upper", None, "failed")
    if bracket.upper:
        upper = upper_answer(bracket.upper, least.collapse.checked.balance if least.collapse else None)

    evidence: list[Field] = []
    if least.stresses:
        evidence.append(stress_field(least.stresses))
    if least.collapse:
        evidence.append(velocity_field(least.collapse))
    if ground.lower >= 1 and ground.bracket and ground.bracket.lower:
        evidence.append(stress_field(ground.bracket.lower))

    refinements = tuple(
        Refinement(
            round(step.seconds, 2),
            step.lower * problem.stress if step.lower else None,
            step.upper * problem.stress if math.isfinite(step.upper) else None,
            **{bracket.engine.cell_name: step.cells},
        )
        for step in bracket.history
    )

    def with_shared_details(answer: Answer) -> Answer:
        details = replace(
            answer.details,
            ended_by=bracket.ending,
            ground_stands=bool(ground.lower >= 1),
            least=least.as_pressures(problem),
            refinements=refinements,
            other={**answer.details.other, "box": bracket.layout.limits},
        )
        return replace(answer, details=details)

    return [with_shared_details(replace(lower, evidence=tuple(evidence))), with_shared_details(upper)]
