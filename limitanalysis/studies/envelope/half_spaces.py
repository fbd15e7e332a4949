"""The loads (N, V, M) that a set of mechanisms allows, in the case's units.

N presses down, V acts towards +x, and M = N × eccentricity presses down the edge at +x. Each mechanism allows a
half-space, so their intersection is a convex body that holds every load that the footing can bear.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geometry import polytope
from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import solve_directly
from limitanalysis.problem.contact import contact_limits
from limitanalysis.problem.problem import Problem

#: The side N = 0 of a diagram where no mechanism closes it, as beside an embedded footing: a pull is not studied.
NO_PULL = "N = 0"
#: A mesh of the surface numbers them in this order.
MECHANISMS = (
    *("overturning", "sliding", "translational", "rotational", "shear-rotational", "free field"),
    *("fan", "spiral", "finite elements", NO_PULL, "floating"),
)
ORIGIN = np.zeros(3)
#: In the units in which the body is about one across.
_ROUNDING = 1e-9


def numbered(mechanisms: Iterable[str]) -> list[str]:
    """Our mechanisms, and after them those of these that are a user's."""
    return [*MECHANISMS, *sorted(set(mechanisms) - set(MECHANISMS))]


class HalfSpace(NamedTuple):
    """``motion`` · (N, V, M) ≤ ``limit``."""

    mechanism: str
    motion: Floats
    limit: float


def half_space(mechanism: str, problem: Problem, motion: Floats, limit: float) -> HalfSpace:
    """That of a footing's motion (u, v, ω), in which its load may do so much work; both in the problem's units."""
    u, v, omega = motion
    return HalfSpace(mechanism, np.array([-v, u, -omega / problem.length]), float(limit * problem.force))


def footing_alone(problem: Problem) -> list[HalfSpace]:
    """The half-spaces in which no soil moves."""
    limits, found = contact_limits(problem), []
    for each in limits:
        # A footing that can tip both ways has no use for floating, which lies between them.
        if each.name != "floating" or not any(other.name == "overturning" for other in limits):
            name = NO_PULL if each.name == "floating" and not problem.uplift.any() else each.name
            found.append(half_space(name, problem, each.motion, each.dissipation - float(problem.uplift @ each.motion)))
    return found + [HalfSpace(NO_PULL, np.array([-1.0, 0, 0]), 0.0)] * problem.is_embedded


@dataclass(frozen=True)
class Limit:
    """A load at which the footing is known to collapse, in the case's units; per length for a strip."""

    vertical: float
    horizontal: float
    moment: float
    mechanism: str  #: the one that governs
    factor: float | None = None  #: on a load path, how many times its direction was added to its start

    @classmethod
    def at(cls, load: Floats, mechanism: str, factor: float | None = None) -> "Limit":
        """The limit at (N, V, M)."""
        vertical, horizontal, moment = (load + 0.0).tolist()
        return cls(vertical, horizontal, moment, mechanism, factor)

    @property
    def load(self) -> Floats:
        """(N, V, M)."""
        return np.array([self.vertical, self.horizontal, self.moment])


class AllowedLoads:
    """The intersection of half-spaces, under a footing of this width. ``force`` is about what it bears."""

    def __init__(self, half_spaces: Sequence[HalfSpace], width: float, force: float = 1.0) -> None:
        self.mechanisms = [each.mechanism for each in half_spaces]
        motions, limits = (
            np.array([each.motion for each in half_spaces]),
            np.array([each.limit for each in half_spaces]),
        )
        sinking = motions[:, 0] > _ROUNDING * np.abs(motions * [1, 1, width]).max(axis=1)
        greatest = (limits[sinking] / motions[sinking, 0]).min(initial=math.inf)
        #: The units in which the body is about one across, and is stored.
        self.units = (greatest if 0 < greatest < math.inf else force) * np.array([1, 0.5, width / 4])
        sizes = np.linalg.norm(motions * self.units, axis=1)
        self._normals, self._limits = motions * self.units / sizes[:, None], limits / sizes

    def holds(self, loads: Floats) -> bool:
        """Whether all these loads lie in the body."""
        return bool((loads / self.units @ self._normals.T <= self._limits + 1e3 * _ROUNDING).all())

    def reach(self, start: Floats, directions: Floats) -> tuple[Floats, Integers]:
        """The factor at which each path leaves the body, and the half-space that stops it.

        The factor is infinite if nothing does, and 0 if no load ahead of ``start`` lies in the body.
        """
        paths = directions / self.units
        rates, margins = self._normals @ paths.T, (self._limits - self._normals @ (start / self.units))[:, None]
        working = rates > _ROUNDING * np.linalg.norm(paths, axis=1)
        factors = np.divide(margins, rates, out=np.full(rates.shape, np.inf), where=working)
        least, rows = np.maximum(factors.min(axis=0), 0), factors.argmin(axis=0)
        excess = rates * np.where(np.isfinite(least), least, 0) - margins
        outside = np.isfinite(least) & (excess.max(axis=0) > 1e3 * _ROUNDING)
        return np.where(outside, 0.0, least), np.where(outside & (least > 0), excess.argmax(axis=0), rows)

    def span(self, load: Floats) -> tuple[float, float]:
        """The least and the greatest multiple of a load that lie in the body; both 0 if none does."""
        greatest = float(self.reach(ORIGIN, load[None])[0][0])
        if not 0 < greatest < math.inf:
            return 0.0, greatest
        least = greatest - float(self.reach(greatest * load, -load[None])[0][0])
        return (least if least > 1e3 * _ROUNDING * greatest else 0.0), greatest

    def greatest(self, axis: int, held: dict[int, float]) -> Limit | None:
        """The load that has most along one axis, with some others held; None if there is none, or no most.

        It is a linear program, whose greatest multiplier names the mechanism.
        """
        program = Program()
        load, count = program.variables(3), len(self._limits)
        program.charge(-1.0, load[[axis]])
        inside = program.constrain("nonneg", -self._normals[:, None], np.tile(load, (count, 1)), self._limits[:, None])
        for index, value in held.items():
            program.constrain("zero", np.ones((1, 1, 1)), load[None, [index]], -value / self.units[index])
        solution = solve_directly(program)
        if not solution.found:
            return None
        found = solution.x * (np.abs(solution.x) > 1e-7) * self.units
        found[list(held)] = list(held.values())
        return Limit.at(found, self.mechanisms[int(solution.duals[inside].argmax())])

    def section(self, axis: int, value: float) -> tuple[Floats, list[str]]:
        """The corners of the polygon in which one load has this value, and the mechanism of the side after each."""
        origin, axes = np.eye(3)[axis] * value / self.units, np.delete(np.eye(3), axis, axis=0)
        corners, sides = polytope.section(self._normals, self._limits, origin, axes)
        corners = corners * (np.abs(corners) > _ROUNDING) * self.units + 0.0
        corners[:, axis] = value
        return corners, [self.mechanisms[side] for side in sides]

    def centre(self) -> Floats | None:
        """The centre of the largest ball in the body; None if it is flat, as it is under a smooth base on clay."""
        program = Program()
        ball, count = program.variables(4), len(self._limits)
        program.charge(-1.0, ball[3:])
        rows = -np.column_stack([self._normals, np.ones(count)])
        program.constrain("nonneg", rows[:, None], np.tile(ball, (count, 1)), self._limits[:, None])
        solution = solve_directly(program)
        return solution.x[:3] * self.units if solution.found and solution.x[3] > 1e3 * _ROUNDING else None

    def surface(self) -> tuple[Floats, Integers, list[str]]:
        """The boundary: points, outward triangles, and the mechanism of each. A flat body has none."""
        centre = self.centre()
        if centre is None:
            return np.zeros((0, 3)), np.zeros((0, 3), dtype=int), []
        points, triangles, rows = polytope.surface(self._normals, self._limits, centre / self.units)
        return points * self.units, triangles, [self.mechanisms[row] for row in rows]
