"""Moving a point that nearly meets a program's constraints to one close by that meets them to rounding.

A plain projection onto the equations would push the points that are at yield out of their cones. So a change is
weighed as an interior-point method weighs it: a constraint may move freely along its cone, and across it only by about
its depth inside. A *round* factorises the least squares in that metric once. It then alternates between those and the
cones (the method of Douglas and Rachford), and ends by polishing the equations.

Nothing here is trusted: the caller checks each point that it is given.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from geometry.plane import Floats
from limitanalysis.cone.program import Program
from limitanalysis.cone.scaling import Scaled
from limitanalysis.mend.conditions import Conditions, Limits
from limitanalysis.mend.cones import SymmetricCone

#: The most rounds, the most alternations in each, and the most steps that polish its equations.
_ROUNDS = 9
_ALTERNATIONS = 10
_POLISHES = 6
#: A point on a cone is weighed as if it lay as far inside as the worst fault is large, within these limits.
_LEAST_DEPTH = 1e-9
_GREATEST_DEPTH = 1e-5
#: A point outside its cone is weighed as if it lay inside by this share of its excess, and so moves others aside.
_DEPTH_PER_EXCESS = 0.1
#: A constraint that lies deeper than this is left out of a round. It is of the size of the unknowns.
_OUT_OF_REACH = 1.0
#: The *reach* is the change of an unknown that costs as much as that of a constraint by its depth. It is at most this.
_GREATEST_REACH = 3.0
#: Each constraint is aimed this share of its weighed depth inside its cone. Some have no room inside, as on a free
#: surface, so the share falls by the second factor at each alternation.
_MARGIN = 0.03
_MARGIN_DECAY = 0.8
#: Equations that are missed by less than this share of their terms are met to rounding.
_MET = 3e-16


class _Manner(NamedTuple):
    """How a round weighs the equations against the cones.

    Some equations all but depend on others, and only a great change would meet them. A gentle round leaves those, which
    is often good enough. A firm one meets them, and leaves to the next round what that does to the cones.
    """

    ridge: float  #: what is taken from the diagonal for each equation, so that dependent ones leave it solvable
    #: A move along a curved cone leaves it by the square of that move, so the reach is this × the root of the depth.
    reach_per_root: float
    longest_polish: float  #: no polishing step is taken that moves an unknown by more than this share of the reach


_GENTLE = _Manner(ridge=1e-12, reach_per_root=3.0, longest_polish=0.01)
_FIRM = _Manner(ridge=1e-14, reach_per_root=0.1, longest_polish=1e3)
_GENTLE_ROUNDS = 2


def mended_points(program: Program, x: Floats, tolerance: float, leverage: float) -> Iterator[Floats]:
    """Points near x that come ever closer to meeting a program's constraints: one after each round.

    The unknowns are measured in the sizes that the program expects. In those units, a round ends once no constraint
    lies outside its cone by more than ``tolerance``. ``leverage`` is about how many times as far as a constraint lies
    outside some unknown may have to move to bring it in. The program's cost plays no part.
    """
    scaled = Scaled.of(program)
    point: Floats = x / scaled.sizes
    conditions = Conditions.of(scaled.program.batches, point)
    has_power_cones = any(batch.cone == "power" for batch in program.batches)
    miss = conditions.miss(point)
    for number in range(_ROUNDS):
        try:
            current = _Round(conditions, point, miss, leverage, _GENTLE if number < _GENTLE_ROUNDS else _FIRM)
        except (RuntimeError, ValueError):  # The factorisation broke down.
            return
        point = current.polished(current.alternated(tolerance))
        if not np.isfinite(point).all():
            return
        yield point * scaled.sizes
        # What is left of the miss is beyond mending, and so does not size the next round.
        miss = 0.0
        if has_power_cones:
            conditions = Conditions.of(scaled.program.batches, point)


class _Centred(NamedTuple):
    """The constraints of one cone that are within reach, each mapped so that its depth is its unit."""

    cone: SymmetricCone
    start: Floats  #: (constraints, rows): the mapped points at the start of the round
    matrix: sparse.csr_matrix  #: from a change of the unknowns to that of those points

    @classmethod
    def of(cls, limits: Limits, x: Floats, least_depth: float) -> "_Centred":
        """Map each constraint by s → w s w, where w is the inverse root of its point at x, moved inside the cone."""
        cone = limits.cone
        points = limits.points(x)
        depths = cone.depth(points)
        near = depths < _OUT_OF_REACH
        points = points[near]
        shifts = least_depth + _DEPTH_PER_EXCESS * np.maximum(-depths[near, None], 0.0)
        maps = cone.congruence(cone.mapped(points, lambda eigenvalues: (np.maximum(eigenvalues, 0) + shifts) ** -0.5))

        count = len(maps)
        diagonal = sparse.bsr_matrix((maps, np.arange(count), np.arange(count + 1)), shape=(points.size, points.size))
        return cls(cone, (maps @ points[..., None])[..., 0], diagonal.tocsr() @ limits.matrix[near.repeat(limits.rows)])

    def after(self, change: Floats) -> Floats:
        """The mapped points after a change of the unknowns."""
        return self.start + np.asarray(self.matrix @ change).reshape(self.start.shape)


class _Round:
    """The least squares about one point: the least weighed change that meets the equations and nears some targets."""

    def __init__(self, conditions: Conditions, x: Floats, miss: float, leverage: float, manner: _Manner) -> None:
        self._manner = manner
        self._conditions = conditions
        self._x = x
        excess = conditions.excess(x)
        depth = float(np.clip(max(excess, miss), _LEAST_DEPTH, _GREATEST_DEPTH))
        self._reach = max(manner.reach_per_root * depth**0.5, min(leverage * excess, _GREATEST_REACH))
        self._limits = [_Centred.of(each, x, depth) for each in conditions.limits]

        metric = sparse.identity(len(x), format="csr")
        for each in self._limits:
            metric = metric + self._reach**2 * (each.matrix.T @ each.matrix)
        ridge = manner.ridge * sparse.identity(len(conditions.offset))
        upper_half = sparse.bmat([[sparse.triu(metric), conditions.matrix.T], [None, -ridge]], format="csc")
        self._factors = qdldl.Solver(upper_half, upper=True)

    def _solve(self, pull: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """The change that follows a pull on the unknowns and undoes some residuals, and its multipliers."""
        found = self._factors.solve(np.r_[pull, -residuals])
        return found[: len(pull)], found[len(pull) :]

    def alternated(self, tolerance: float) -> Floats:
        """Alternate between the equations and the cones, until no constraint is outside by more than ``tolerance``.

        What each constraint has lacked so far is added to its target, so one that stays outside pulls ever harder.
        """
        conditions = self._conditions
        change = np.zeros(len(self._x))
        multipliers = np.zeros(len(conditions.offset))
        shortfalls = [np.zeros(each.start.shape) for each in self._limits]
        for alternation in range(_ALTERNATIONS):
            margin = _MARGIN * _MARGIN_DECAY**alternation
            pull = -(conditions.matrix.T @ multipliers)
            for each, shortfall in zip(self._limits, shortfalls, strict=True):
                points = each.after(change)
                inside = each.cone.clipped(points + shortfall, margin)
                shortfall += points - inside
                pull += self._reach**2 * (each.matrix.T @ (inside - shortfall - points).ravel())
            step, more_multipliers = self._solve(pull, conditions.residuals(self._x + change))
            change += step
            multipliers += more_multipliers
            if conditions.excess(self._x + change) <= tolerance:
                break
        return self._x + change

    def polished(self, x: Floats) -> Floats:
        """Meet the equations to rounding, by the method of generalised conjugate residuals."""
        conditions = self._conditions
        earlier: list[tuple[Floats, Floats]] = []
        for _ in range(_POLISHES):
            if conditions.miss(x) <= _MET:
                break
            residuals = conditions.residuals(x)
            direction, _ = self._solve(np.zeros(len(x)), residuals)
            effect = conditions.matrix @ direction
            for earlier_direction, earlier_effect in earlier:
                overlap = effect @ earlier_effect
                direction = direction - overlap * earlier_direction
                effect = effect - overlap * earlier_effect
            size = np.linalg.norm(effect)
            if not size > 0:
                break
            earlier.append((direction / size, effect / size))
            step = -(residuals @ effect) / size**2 * direction
            if np.abs(step).max() > self._manner.longest_polish * self._reach:
                break
            x = x + step
        return x
