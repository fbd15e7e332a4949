"""Verified mechanisms for load paths, from the families and from free fields."""

import math
from collections.abc import Iterator

from limitanalysis.circle import field_search
from limitanalysis.circle.balance import Paths
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.collapse import Collapse
from limitanalysis.circle.family_search import FINE, FamilySearch, Member, verify
from limitanalysis.settings import Settings

#: A rough field that needs more than this factor on the ground's own loads is taken to mean that no finer one fails.
_SAFE_GROUND = 1.25


def factor(collapse: Collapse, path: Paths) -> float:
    """The bound that a mechanism gives on one path."""
    return float(path.factors(collapse.balance)[0, 0])


def members(search: FamilySearch, paths: Paths, clay: Clay | None = None, last_step: float = FINE) -> list[Collapse]:
    """The best of the families on each path, verified in ``clay``: by default, the ground of the search."""
    return _verified(search.best(paths, last_step), clay or search.clay)


def ground_members(search: FamilySearch, kh: float, clay: Clay | None = None) -> list[Collapse]:
    """The mechanism of the families, if there is one, in which the ground fails with no load on the footing."""
    return _verified(search.best(Paths.on_ground(kh), ceiling=1.0), clay or search.clay)


def _verified(found: list[Member], clay: Clay) -> list[Collapse]:
    return [Collapse(*pair, clay) for pair in verify(found, clay).items()]


def quick_fields(clay: Clay, path: Paths, settings: Settings) -> Iterator[Collapse]:
    """The free fields of the coarse stages."""
    for found in field_search.flows(clay, path, field_search.stages(clay, path, quick=True), settings):
        if found is not None:
            yield Collapse(*found, clay)


def ground_fields(clay: Clay, kh: float, settings: Settings) -> Iterator[Collapse]:
    """Free fields in which the ground comes nearest to failing with no load on the footing."""
    path = Paths.on_ground(kh)
    for collapse in quick_fields(clay, path, settings) if kh * clay.soil_mass or clay.surcharge_mass else ():
        yield collapse
        if not 1 <= factor(collapse, path) < _SAFE_GROUND:
            return


def inertia_warning(clay: Clay, kh: float) -> tuple[str, ...]:
    """What a bound under inertia is a bound of."""
    if not kh * (clay.soil_mass + clay.surcharge_mass):
        return ()
    depth, local = clay.sliding_depth(kh), "With soil inertia, the result is for failure local to the footing."
    deep = f"Under kh = {kh:g}, wide level ground slides by itself below a depth of {depth:.3g} m."
    return (local, deep) if math.isfinite(depth) else (local,)
