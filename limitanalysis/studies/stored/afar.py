"""The collapse of an endless face from afar as plain arrays, and its check in the view that the case gives."""

from dataclasses import replace

from limitanalysis.case.case import Case
from limitanalysis.elements.afar import CollapseFromAfar, view_from_afar
from limitanalysis.elements.stored import VELOCITIES
from limitanalysis.problem.ground_alone import ground_alone
from limitanalysis.problem.problem import Problem
from limitanalysis.results.proof import Arrays, Proof, Storage, Unsound, require


def _store(field: CollapseFromAfar) -> dict[str, object]:
    """The arrays of the collapse, with the kh and kv under which the case's ground was judged."""
    seismic = field.state.seismic
    return {**VELOCITIES.store(field.collapse), "shaking": [seismic.kh, seismic.kv]}


def _restore(case: Case, arrays: Arrays) -> tuple[CollapseFromAfar, Proof]:
    """Check a stored collapse in the view from afar of the case, under its own earthquake or a lesser one."""
    kh, kv = arrays.floats("shaking", 2).tolist()
    own = case.seismic
    is_lesser = min(own.kh, 0) <= kh <= max(own.kh, 0) and kv == own.kv
    require(is_lesser or kh == kv == 0, "its earthquake is stronger than the case's")
    state = case.with_values(kh=kh, kv=kv)
    view = view_from_afar(ground_alone(state) if arrays.of_ground_alone else Problem.of(state, loaded=False))
    if view is None:
        raise Unsound("the case has no endless face whose cohesion grows with depth")
    collapse, in_view = VELOCITIES.restore(view, replace(arrays, of_ground_alone=True))
    is_as_given = state.seismic == own
    proof = Proof(unstable=in_view.unstable, bare_ground_fails=in_view.unstable and is_as_given)
    return CollapseFromAfar(collapse, state), proof


FROM_AFAR = Storage(_store, _restore)
