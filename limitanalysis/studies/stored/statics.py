"""What a case proves by itself, with no field."""

from limitanalysis.case.case import Case
from limitanalysis.elements.afar import view_from_afar
from limitanalysis.elements.least import needs_no_load
from limitanalysis.elements.stability import by_statics, is_steadied
from limitanalysis.problem.contact import load_range, why_no_capacity
from limitanalysis.problem.ground_alone import ground_alone
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import earthquake_below_deep_sliding
from limitanalysis.results.proof import Proof


def with_statics(proof: Proof, case: Case) -> Proof:
    """Add to what some fields prove all that statics shows: of an endless slab, of level ground and of the footing."""
    problem = Problem.of(case)
    proof = Proof.of([proof, _of_bare_ground(Problem.of(case, loaded=False))])
    # A slab must slide with the footing there: one that slides only in its place proves nothing.
    slides = problem.ground_slides
    if not slides and is_steadied(problem):
        slides = Problem.of(case.with_values(kh=0, kv=0)).ground_slides
    # Loads are per area of the base, and every shape tips about x = ±width / 2, so the range holds for all.
    fails_below = load_range(problem)[0] * problem.stress

    found = [proof, Proof(unstable=slides, fails_below=fails_below)]
    if why_no_capacity(problem):
        found.append(Proof(upper=0.0))
    if proof.stands and needs_no_load(problem):
        found.append(Proof(least_carried=0.0))
    return Proof.of(found)


def has_lesser_states(case: Case) -> bool:
    """Whether ground that stands in the case's earthquake could fail in a weaker one, or with none."""
    problem = Problem.of(case)
    is_partly_shaken = not problem.section.is_level and earthquake_below_deep_sliding(case) is not None
    return is_steadied(problem) or is_partly_shaken


def with_statics_of_ground_alone(proof: Proof, case: Case) -> Proof:
    """Whether the ground of a case with no working load stands or fails, by some fields and by statics."""
    by_fields = Proof(stands=proof.stands, bare_ground_fails=proof.bare_ground_fails)
    return Proof.of([by_fields, _of_bare_ground(ground_alone(case))])


def _of_bare_ground(problem: Problem) -> Proof:
    """Whether statics shows ground with no footing to stand, or to fail."""
    ground = by_statics(problem)
    if ground is None:
        view = view_from_afar(problem)
        slides_from_afar = view is not None and ground_alone(view).ground_slides
        return Proof(unstable=slides_from_afar, bare_ground_fails=slides_from_afar)
    # The bounds are on the factor by which the ground's own loads can grow, so at 1 or more it stands.
    return Proof(stands=ground.lower >= 1, bare_ground_fails=ground.upper < 1)
