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
    problem, ground = Problem.of(case), by_statics(Problem.of(case, loaded=False))
    before = [Problem.of(case.with_values(kh=0, kv=0))] if is_steadied(problem) else []
    stands = proof.stands or (ground is not None and ground.lower >= 1)
    # A slab must slide with the footing there: one that slides only in its place proves nothing.
    found = [proof, Proof(stands=stands, unstable=any(map(slide, [problem, *before])))]
    found += [Proof(upper=0.0)] * bool(unbearable(problem))
    found += [Proof(borne=0.0)] * (stands and needs_no_load(problem))
    # Loads are per area of the base, and every shape tips about x = ±width / 2, so the range holds for all.
    return Proof.of([*found, Proof(too_light=load_range(problem)[0] * problem.stress)])
