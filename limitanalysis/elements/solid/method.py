"""Method ``bounds`` for a circle, a square or a rectangle on level ground."""

from limitanalysis.case.case import Case
from limitanalysis.elements.method import bracketed
from limitanalysis.elements.solid.box import BESIDE
from limitanalysis.elements.solid.check import slivers_are_borne
from limitanalysis.elements.solid.engine import SOLIDS
from limitanalysis.elements.strategy import Strategy
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.contact import unbearable
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.slides import slide
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings

#: The most times by which a rectangle's longer side may exceed its shorter.
_SLENDEREST = 100.0
_STRATEGY = Strategy(growth=(1.6, 2.4))


def bounds(case: Case, settings: Settings) -> list[Answer]:
    """A verified lower and upper bound in three dimensions, for the true shape and the whole ground."""
    require_solid(case)
    return bracketed(case, settings, _STRATEGY, SOLIDS)


def require_solid(case: Case) -> None:
    """Refuse, by its key, whatever the tetrahedra cannot honour."""
    footing, keys = case.given_footing, case.drawn_keys
    if footing.shape == "strip":
        raise NotApplicable('footing.shape = "strip": tetrahedra are for a circle, a square or a rectangle')
    if keys or case.profile.drop:
        raise NotApplicable(
            f"{', '.join(keys) or f'ground.slope_angle = {case.ground.slope_angle:g}'}: in three dimensions a "
            f"{footing.shape} is bracketed only on level layers of Mohr–Coulomb soil that are given by their depths"
        )
    if not 1 / _SLENDEREST <= (footing.length or footing.width) / footing.width <= _SLENDEREST:
        raise NotApplicable(f"footing.length = {footing.length:g}: it must be within {_SLENDEREST:g} times the width")
    if case.seismic.kh and case.seismic.extent and case.seismic.extent[0] <= 1.01 * BESIDE * footing.width:
        raise NotApplicable(f"seismic.extent: under a {footing.shape} its half-width must reach beyond the footing")
    problem = Problem.of(case)
    if not (slivers_are_borne(problem) or slide(problem) or unbearable(problem)):
        raise NotApplicable(
            f"footing.roughness = {footing.roughness:g}: a circle on the surface is bracketed only if its base could "
            "bear the inertia of ground.surcharge"
        )
