"""The soil in which each edge of a mechanism lies."""

import numpy as np

from geometry.layout import AIR, FOOTING, Layout
from geometry.plane import Integers
from limitanalysis.problem import faces as laws
from limitanalysis.problem.problem import Problem

_ROUNDING = 1e-12


def bands(layout: Layout, problem: Problem) -> Integers:
    """The band of each edge; the lower one where it lies between two."""
    heights = layout.ends[..., 1]
    level = np.ptp(heights, axis=1) < 2 * _ROUNDING
    return problem.band_at(heights.mean(axis=1) - level * problem.profile.tolerance / 2)


def faces(layout: Layout, problem: Problem) -> list[laws.Faces]:
    """All the faces of a mechanism's joints and of its contact with the footing."""
    contact = np.any(layout.bodies == FOOTING, axis=1)
    apart = np.abs(layout.ends[..., 1, None] - problem.interfaces).max(axis=1, initial=0.0)
    between = np.any(apart < _ROUNDING, axis=1) & ~layout.curved
    return laws.faces(problem, bands(layout, problem), ~contact & (layout.bodies[:, 1] != AIR), contact, between)
