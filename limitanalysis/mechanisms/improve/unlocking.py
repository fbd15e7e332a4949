"""Freeing a mesh that cannot move."""

from collections.abc import Callable
from dataclasses import replace

from geometry.mesh.simplex import Mesh
from limitanalysis.mechanisms.dilation import with_friction
from limitanalysis.mechanisms.improve.moves import descend
from limitanalysis.mechanisms.improve.trial import Trial
from limitanalysis.problem.problem import Problem

#: The most friction angles that are tried.
_STAGES = 10


def unlocked(mesh: Mesh, problem: Problem, stop: Callable[[], bool]) -> Trial | None:
    """The trial of a locked mesh, after its nodes have been moved to where it is free.

    Blocks jam because their joints must open as they slip. So the mesh is shaped in soil of less friction, which is
    raised in stages to the true one. Those stages only steer, and give no bound.
    """
    reached, share = 0.0, 1.0
    for _ in range(_STAGES):
        trial = None if stop() else Trial.of(mesh, problem if share == 1 else _easier(problem, share))
        if trial is None:
            share = (reached + share) / 2
        elif share == 1:
            return trial
        else:
            *_, last = descend(trial, 0.1, stop)
            mesh, reached, share = last.mesh, share, 1.0
    return None


def _easier(problem: Problem, share: float) -> Problem:
    """This share of the friction, in weightless soil of one cohesion, which cannot collapse by itself."""
    return replace(
        with_friction(problem, share),
        cohesions=0 * problem.cohesions + [1, 0, 0],
        weights=0 * problem.weights,
        pore_pressures=0 * problem.pore_pressures,
        water_weight=0.0,
        surcharges=problem.surcharges * [1, 1, 0],
    )
