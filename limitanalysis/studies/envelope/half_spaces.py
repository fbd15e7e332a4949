"""The loads (N, V, M) that a set of mechanisms allows, in the case's units.

N presses down, V acts towards +x, and M = N × eccentricity presses down the edge at +x. Each mechanism allows a
half-space, so their intersection is a convex body that holds every load that the footing can carry.

A pad's loads across follow N as the case says: they are held, or grow in proportion to it. So the body is a plane
section of the convex set of all six loads.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geometry import polytope
from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Program
from limitanalysis.cone.solver import solve_directly
from limitanalysis.problem.contact import contact_limits
from limitanalysis.problem.problem import Problem

#: The places of N, V and M in a load.
VERTICAL, HORIZONTAL, MOMENT = range(3)
#: No load, and a unit of N alone.
ORIGIN = np.zeros(3)
DOWN = np.array([1.0, 0.0, 0.0])
#: The motion across of a footing that keeps to the plane of x and y.
_AT_REST = np.zeros(3)
#: The side N = 0 of a diagram where no mechanism closes it, as beside an embedded footing: a pull is not studied.
NO_PULL = "N = 0"
#: A mesh of the surface numbers the kinds of mechanism in this order.
MECHANISMS = (
    *("overturning", "sliding", "translational", "rotational", "shear-rotational", "free field"),
    *("fan", "spiral", "finite elements", NO_PULL, "floating"),
)
#: Less than this is rounding, in the units in which the body is about one across.
_ROUNDING = 1e-9
#: A load this far outside the body still counts as within it, since rounding builds up in a corner of several planes.
_SLACK = 1e-6
#: A value of a linear program's solution that is smaller than this is the solver's version of 0.
_SOLVER_NOISE = 1e-7


def numbered(mechanisms: Iterable[str]) -> list[str]:
    """Our kinds of mechanism in their fixed order, followed by any of a user's own among those given."""
    return [*MECHANISMS, *sorted(set(mechanisms) - set(MECHANISMS))]


class HalfSpace(NamedTuple):
    """The loads that one mechanism allows: ``motion`` · (N, V, M) ≤ ``limit``."""

    mechanism: str
    motion: Floats  #: the footing's velocities in the directions of N, V and M
    limit: float  #: the most power that the load may have


def half_space(
    mechanism: str, problem: Problem, motion: Floats, limit: float, motion_across: Floats = _AT_REST
) -> HalfSpace:
    """The half-space of a motion (u, v, ω) in which the load may have so much power, both in the problem's units.

    The loads across do work on ``motion_across``, (w, ωx, ωy). Those that grow add to the power of N, and those that
    are held use up some of the limit.
    """
    # v is upwards and ω anticlockwise, while N presses down and M turns clockwise: hence the two minus signs.
    u, v, omega = motion
    velocities = np.array([problem.load_across @ motion_across - v, u, -omega / problem.length])
    spare_power = float(limit - problem.held_across @ motion_across)
    return HalfSpace(mechanism, velocities, spare_power * problem.force)


def proper(half_spaces: Iterable[HalfSpace], force: float) -> list[HalfSpace]:
    """Make half-spaces fit to intersect: each that is returned has a motion that is not zero.

    If N, V and M do no work, as when a pad only twists under a held torsion, a mechanism allows every load or none.
    The first kind is dropped. The second becomes one that allows only a pull of ``force`` or more, and no envelope
    holds a pull.
    """
    found = []
    for each in half_spaces:
        if each.motion.any():
            found.append(each)
        elif each.limit < 0:
            found.append(HalfSpace(each.mechanism, DOWN, -force))
    return found


def footing_alone(problem: Problem) -> list[HalfSpace]:
    """The half-spaces in which no soil moves: the footing slides, tips, twists or lifts."""
    limits = contact_limits(problem)
    can_tip = any(limit.name == "overturning" for limit in limits)
    found = []
    for limit in limits:
        name: str = limit.name
        if name == "floating" and can_tip:
            continue  # lifting lies between tipping one way and the other, so it adds nothing
        # With no water to lift it, the footing rises only under a pull.
        if name == "floating" and not problem.uplift.any():
            name = NO_PULL
        spare_power = limit.dissipation - float(problem.uplift @ limit.motion)
        found.append(half_space(name, problem, limit.motion, spare_power, limit.motion_across))
    # No contact limit closes an embedded footing's diagram at N = 0, so it is closed here.
    if problem.is_embedded:
        found.append(HalfSpace(NO_PULL, -DOWN, 0.0))
    return proper(found, problem.force)


@dataclass(frozen=True)
class Limit:
    """A load at which the footing is known to collapse, in the case's units; per length for a strip."""

    vertical: float
    horizontal: float
    moment: float
    mechanism: str  #: the kind of mechanism that governs
    factor: float | None = None  #: on a load path, how many times its direction was added to its start

    @classmethod
    def at(cls, load: Floats, mechanism: str, factor: float | None = None) -> "Limit":
        """The limit at a load (N, V, M)."""
        vertical, horizontal, moment = (load + 0.0).tolist()  # adding 0.0 turns −0.0 into 0.0
        return cls(vertical, horizontal, moment, mechanism, factor)

    @property
    def load(self) -> Floats:
        """The load as an array (N, V, M)."""
        return np.array([self.vertical, self.horizontal, self.moment])


class AllowedLoads:
    """The intersection of half-spaces, under a footing of this width. ``force`` is about what the footing carries."""

    def __init__(self, half_spaces: Sequence[HalfSpace], width: float, force: float = 1.0) -> None:
        self.mechanisms = [each.mechanism for each in half_spaces]
        motions = np.array([each.motion for each in half_spaces])
        limits = np.array([each.limit for each in half_spaces])
        sinking = motions[:, VERTICAL] > _ROUNDING * np.abs(motions * [1, 1, width]).max(axis=1)
        # Only a mechanism in which the footing sinks limits N from above.
        greatest = (limits[sinking] / motions[sinking, VERTICAL]).min(initial=math.inf)
        #: The sizes of N, V and M in which the body is about one across, and is stored. The first is the greatest N
        #: with no V or M, if there is one.
        self.units = (greatest if 0 < greatest < math.inf else force) * np.array([1, 0.5, width / 4])
        lengths = np.linalg.norm(motions * self.units, axis=1)
        self._normals = motions * self.units / lengths[:, None]
        self._limits = limits / lengths

    def holds(self, loads: Floats) -> bool:
        """Whether all these loads (n, 3) lie in the body."""
        return bool((loads / self.units @ self._normals.T <= self._limits + _SLACK).all())

    def reach(self, start: Floats, directions: Floats) -> tuple[Floats, Integers]:
        """The factor at which each path, start + factor × direction, leaves the body; and the half-space there.

        The factor is infinite if it never does, and 0 if no load ahead of ``start`` lies in the body. ``directions`` is
        (paths, 3). The start itself may lie outside.
        """
        paths = directions / self.units
        rates = self._normals @ paths.T  # (half-spaces, paths)
        margins = (self._limits - self._normals @ (start / self.units))[:, None]
        approaching = rates > _ROUNDING * np.linalg.norm(paths, axis=1)
        crossings = np.divide(margins, rates, out=np.full(rates.shape, np.inf), where=approaching)
        factors = np.maximum(crossings.min(axis=0), 0)
        stops = crossings.argmin(axis=0)

        # A path that is still outside one half-space where it leaves another never was in the body.
        excess = rates * np.where(np.isfinite(factors), factors, 0) - margins
        misses = np.isfinite(factors) & (excess.max(axis=0) > _SLACK)
        return np.where(misses, 0.0, factors), np.where(misses & (factors > 0), excess.argmax(axis=0), stops)

    def factor(self, start: Floats, direction: Floats) -> float:
        """The factor at which one path leaves the body: infinite if it never does, and 0 if it never is within."""
        factors, _ = self.reach(start, direction[None])
        return float(factors[0])

    def span(self, load: Floats) -> tuple[float, float]:
        """The least and the greatest multiple of a load that lie in the body; both 0 if none does."""
        greatest = self.factor(ORIGIN, load)
        if not 0 < greatest < math.inf:
            return 0.0, greatest
        # The least multiple is where the path leaves the body on its way back from the greatest.
        least = greatest - self.factor(greatest * load, -load)
        return (least if least > _SLACK * greatest else 0.0), greatest

    def greatest(self, axis: int, held: Mapping[int, float]) -> Limit | None:
        """The load that has most along one axis, with some others held; None if there is none, or no most.

        It is a linear program, whose greatest multiplier names the mechanism.
        """
        program = Program()
        load = program.variables(3)
        program.add_cost(-1.0, load[[axis]])
        in_each_row = np.tile(load, (len(self._limits), 1))
        inside = program.constrain("nonneg", -self._normals[:, None], in_each_row, self._limits[:, None])
        for index, value in held.items():
            program.constrain("zero", np.ones((1, 1, 1)), load[None, [index]], -value / self.units[index])
        solution = solve_directly(program)
        if not solution.found:
            return None
        found = np.where(np.abs(solution.x) > _SOLVER_NOISE, solution.x, 0.0) * self.units
        found[list(held)] = list(held.values())
        return Limit.at(found, self.mechanisms[int(solution.duals[inside].argmax())])

    def section(self, axis: int, value: float) -> tuple[Floats, list[str]]:
        """The corners (n, 3) of the section where one load has this value, and the mechanism of each next side."""
        origin = np.eye(3)[axis] * value / self.units
        other_axes = np.delete(np.eye(3), axis, axis=0)
        corners, sides = polytope.section(self._normals, self._limits, origin, other_axes)
        loads = np.where(np.abs(corners) > _ROUNDING, corners, 0.0) * self.units
        loads[:, axis] = value
        return loads, [self.mechanisms[side] for side in sides]

    def centre(self) -> Floats | None:
        """The centre of the largest ball in the body; None if it is flat, as it is under a smooth base on clay."""
        program = Program()
        ball = program.variables(4)  # its centre, and then its radius
        count = len(self._limits)
        program.add_cost(-1.0, ball[3:])
        rows = -np.column_stack([self._normals, np.ones(count)])
        program.constrain("nonneg", rows[:, None], np.tile(ball, (count, 1)), self._limits[:, None])
        solution = solve_directly(program)
        return solution.x[:3] * self.units if solution.found and solution.x[3] > _SLACK else None

    def surface(self) -> tuple[Floats, Integers, list[str]]:
        """The boundary: points (n, 3), outward triangles (m, 3), and the mechanism of each. A flat body has none."""
        centre = self.centre()
        if centre is None:
            return np.zeros((0, 3)), np.zeros((0, 3), dtype=int), []
        points, triangles, rows = polytope.surface(self._normals, self._limits, centre / self.units)
        return points * self.units, triangles, [self.mechanisms[row] for row in rows]
