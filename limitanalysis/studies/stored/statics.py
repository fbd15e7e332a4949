"""What a case proves by itself, with no field."""

from limitanalysis.case.case import Case
from limitanalysis.elements.least import needs_no_load
from limitanalysis.elements.stability import by_statics, is_steadied
from limitanalysis.problem.contact import load_range, unbearable
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import slide
from limitanalysis.results.proof import Proof


def with_statics(proof: Proof, case: Case) -> Proof:
    """What some fields prove, with the balance of an endless slab, of level ground, and of the footing alone."""
    problem, bare = Problem.of(case), Problem.of(case, loaded=False)
    before = [Problem.of(case.with_values(kh=0), loaded=False)] if is_steadied(problem) else []
    ground = by_statics(bare)
    stands = proof.stands or (ground is not None and ground.lower >= 1)
    found = [proof, Proof(stands=stands, unstable=any(map(slide, [problem, bare, *before])))]
    found += [Proof(upper=0.0)] * bool(unbearable(problem))
    found += [Proof(borne=0.0)] * (stands and needs_no_load(problem))
    # The range is a strip's, and holds for another shape only in terms of pressure.
    if case.given_footing.shape == "strip" or not problem.held.any():
        found.append(Proof(too_light=load_range(problem)[0] * problem.stress))
    return Proof.of(found)
