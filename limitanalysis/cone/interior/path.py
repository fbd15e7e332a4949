"""Following the central path to the optimum: a primal–dual method with Mehrotra's corrector, in the HKM direction.

It starts inside the cones but off the equations, and both residuals fall with every step. Near the optimum it stops
descending and only centres, which takes whole steps, and so meets the equations to rounding well inside the cones.
See Todd, Toh and Tütüncü (1998) for the direction, and Mehrotra (1992) for the choice of each step's target.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.interior.cholesky import Breakdown
from limitanalysis.cone.interior.matrices import inverse_root, longest_step, product, symmetric, transposed
from limitanalysis.cone.interior.newton import NewtonSystem
from limitanalysis.cone.interior.standard import Standard
from limitanalysis.cone.program import Program, Solution

#: The side of a solution that is the field, and so must meet its equations to rounding.
Exact = Literal["unknowns", "multipliers"]

#: The first slacks, and the sum of the first multipliers. A start that is too small takes many short steps, and one
#: that is too large a few long ones. These are above the stresses and loads of dense sand, in the problem's units.
_FIRST_SLACK = 300.0
_FIRST_MULTIPLIERS = 1000.0
#: An unknown that no cone limits, as the pressure in clay, is held in each step as if within this many times the
#: largest. Holding it tightly makes x accurate, and holding it loosely makes the multipliers so.
_FREE_RANGES = {"unknowns": 0.5, "multipliers": 30.0}
#: Where sand is all but locked, its pressure grows with every step, until rounding freezes the multipliers about it. So
#: it is held within this range until they have nearly settled.
_WIDEST_IN_DESCENT = 1000.0
#: A step goes this share of the way to the cones' boundary, and up to the second figure more if it is nearly whole.
_STEP = 0.9
_BOLDNESS = 0.08
#: A step aims at no less than this share of the present gap, nor below the second share of the gap that is asked for.
_LEAST_CENTRING = 0.03
_UNDERSHOOT = 0.7
#: The most steps of descent, and then of centring. Each of the latter is refined so many times.
_MOST_STEPS = 70
_MOST_CENTRINGS = 10
_REFINEMENTS = 2
#: Centring starts when the time that is left would pay for no more than so many steps, if the gap is then within
#: the second figure. From further off, centring would not reach a feasible point in time.
_STEPS_IN_HAND = 3.5
_WIDEST_GAP = 0.7
#: The method has stalled once so many steps in a row have each gone less than this share of the way.
_STALLS = 6
_SHORT_STEP = 0.02
#: A stall is a divergence if the gap has grown by this factor.
_DIVERGENCE = 2.0
#: A cost below this counts as this in the relative gap, so that an optimum of zero is reached too.
_LEAST_COST = 0.01


class Diverged(ArithmeticError):
    """The steps have stalled while the gap grows, as they do where no point meets the constraints."""


class _Point(NamedTuple):
    """A point of the method, or a step from one."""

    x: Floats
    slacks: list[Floats]  #: S, for each kind of matrix. It is G x + h once the point is feasible
    multipliers: Floats  #: y, for the equations
    duals: list[Floats]  #: Z, for each kind of matrix

    @classmethod
    def first(cls, standard: Standard) -> "_Point":
        """A point on the axis of every cone."""
        units = [np.eye(len(kind.offset))[..., None] * np.ones(kind.offset.shape) for kind in standard.kinds]
        slacks: list[Floats] = [_FIRST_SLACK * each for each in units]
        duals: list[Floats] = [_FIRST_MULTIPLIERS / standard.order * each for each in units]
        return cls(np.zeros(standard.size), slacks, np.zeros(len(standard.offset)), duals)

    def moved(self, step: "_Point", primal: float, dual: float) -> "_Point":
        """This point after a share of a step in x and S, and another in y and Z."""
        return _Point(
            self.x + primal * step.x,
            _plus(self.slacks, primal, step.slacks),
            self.multipliers + dual * step.multipliers,
            _plus(self.duals, dual, step.duals),
        )

    def free_range(self, exact: Exact) -> float:
        """The distance within which a step holds an unknown that no cone limits."""
        # The 1 gives the first point, where every unknown is zero, a range too.
        largest_unknown = 1 + float(np.abs(self.x).max())
        return _FREE_RANGES[exact] * largest_unknown

    @property
    def gap(self) -> float:
        """The sum of S : Z, which at a feasible point is the gap between the two costs."""
        return sum(float(np.vdot(slack, dual)) for slack, dual in zip(self.slacks, self.duals, strict=True))


def _plus(first: list[Floats], factor: float, second: list[Floats]) -> list[Floats]:
    """``first`` + ``factor`` × ``second``, for each kind of matrix."""
    return [one + factor * other for one, other in zip(first, second, strict=True)]


class _Linearised:
    """The conditions of optimality, linearised about one point and factorised. Raises ``Breakdown``."""

    def __init__(self, standard: Standard, system: NewtonSystem, point: _Point, free_range: float) -> None:
        self._standard = standard
        self._system = system
        self._point = point
        self._shortfall = -(standard.equations @ point.x + standard.offset)
        self._off_cones = _plus([kind.change(point.x) + kind.offset for kind in standard.kinds], -1.0, point.slacks)
        self._unbalanced = standard.cost - standard.forces(point.multipliers, point.duals)
        self._slack_roots = [inverse_root(each) for each in point.slacks]
        self._dual_roots = [inverse_root(each) for each in point.duals]
        if not all(np.isfinite(each).all() for each in (*self._slack_roots, *self._dual_roots)):
            raise Breakdown
        self._inverses = [product(transposed(root), root) for root in self._slack_roots]
        system.factorise(self._inverses, point.duals, point.gap / standard.order / free_range**2)

    def _weighted(self, changes: list[Floats], duals: list[Floats]) -> list[Floats]:
        """The symmetric part of S⁻¹ Δ Z, for changes Δ of the slacks."""
        return [
            symmetric(product(product(inverse, change), dual))
            for inverse, change, dual in zip(self._inverses, changes, duals, strict=True)
        ]

    def step(self, centring: float, predictor: _Point | None = None, refinements: int = 0) -> _Point:
        """Newton's step to the point of the central path whose gap is the share ``centring`` of the present one.

        With a ``predictor``, it makes up for that step's terms of second order.
        """
        standard, point = self._standard, self._point
        slacks = self._off_cones
        duals = _plus([-each for each in point.duals], centring * point.gap / standard.order, self._inverses)
        duals = _plus(duals, -1.0, self._weighted(slacks, point.duals))
        if predictor is not None:
            duals = _plus(duals, -1.0, self._weighted(predictor.slacks, predictor.duals))
        step = _Point(np.zeros_like(point.x), slacks, np.zeros_like(point.multipliers), duals)

        for _ in range(1 + refinements):
            forces = standard.forces(step.multipliers, step.duals) - self._unbalanced
            x, multipliers = self._system.solve(forces, self._shortfall - standard.equations @ step.x)
            slacks = [kind.change(x) for kind in standard.kinds]
            duals = [-each for each in self._weighted(slacks, point.duals)]
            step = step.moved(_Point(x, slacks, multipliers, duals), 1.0, 1.0)
        if not np.isfinite(step.x).all():
            raise Breakdown
        return step

    def descent(self, least_gap: float) -> _Point:
        """Mehrotra's step: the further that a step straight at the optimum could go, the less it centres."""
        gap = self._point.gap
        predictor = self.step(0.0)
        primal, dual = (min(each, 1.0) for each in self._to_the_boundary(predictor))
        centring = (self._point.moved(predictor, primal, dual).gap / gap) ** 2
        return self.step(min(max(centring, _LEAST_CENTRING, least_gap / gap), 1.0), predictor)

    def _to_the_boundary(self, step: _Point) -> tuple[float, float]:
        """The multiples of a step at which the slacks, and the multipliers, would leave their cones."""
        primal = min(map(longest_step, self._slack_roots, step.slacks))
        dual = min(map(longest_step, self._dual_roots, step.duals))
        return primal, dual

    def shares(self, step: _Point) -> tuple[float, float]:
        """The shares of a step to take in x and in y."""
        primal, dual = self._to_the_boundary(step)
        share = _STEP + _BOLDNESS * min(primal, dual, 1.0) ** 4
        return min(share * primal, 1.0), min(share * dual, 1.0)


def points_near_the_optimum(
    program: Program, exact: Exact, gap: float, stop: Callable[[], bool], deadline: float = math.inf
) -> Iterator[Solution]:
    """Points within a relative ``gap`` of the optimum, each nearer to feasible than the last, until one will do.

    Close to the ``deadline``, by ``time.monotonic``, it settles for the gap that it has. It gives no point if it is
    stopped or stalls. Raises ``Unsuitable``, or ``Diverged``.
    """
    standard = Standard(program)
    if standard.is_contradictory:
        raise Diverged
    system = NewtonSystem(standard)
    try:
        point = _descended(standard, system, exact, gap, stop, deadline)
        for _ in range(0 if point is None else _MOST_CENTRINGS):
            assert point is not None
            here = _Linearised(standard, system, point, point.free_range(exact))
            step = here.step(1.0, refinements=_REFINEMENTS)
            point = point.moved(step, *here.shares(step))
            duals = standard.duals(point.multipliers, point.duals)
            yield Solution("solved", point.x[:-1], float(standard.cost @ point.x), duals)
            if stop():
                return
    except Breakdown:
        return


def _descended(
    standard: Standard, system: NewtonSystem, exact: Exact, gap: float, stop: Callable[[], bool], deadline: float
) -> _Point | None:
    """The first point that is within the gap, or the last that the time allows; None if there is no such point."""
    point = _Point.first(standard)
    short_steps = 0
    least_gap = math.inf
    for _ in range(_MOST_STEPS):
        started = time.monotonic()
        least_gap = min(least_gap, point.gap)
        if short_steps >= _STALLS and point.gap > _DIVERGENCE * least_gap:
            raise Diverged
        if stop() or short_steps >= _STALLS:
            return None
        here = _Linearised(standard, system, point, min(point.free_range(exact), _WIDEST_IN_DESCENT))
        step = here.descent(_UNDERSHOOT * gap * max(abs(float(standard.cost @ point.x)), _LEAST_COST))
        shares = here.shares(step)
        point = point.moved(step, *shares)
        short_steps = short_steps + 1 if min(shares) < _SHORT_STEP else 0

        now = time.monotonic()
        is_late = now + _STEPS_IN_HAND * (now - started) > deadline
        if point.gap <= (max(gap, _WIDEST_GAP) if is_late else gap) * max(
            abs(float(standard.cost @ point.x)), _LEAST_COST
        ):
            return point
    return None
