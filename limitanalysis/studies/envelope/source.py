"""What a shape of footing supplies to an envelope: checked mechanisms, and loads that a stress field carries."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.elements.stability import ground_stability
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.answer import Status
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.half_spaces import HORIZONTAL, MOMENT, VERTICAL, AllowedLoads

#: What a slow search is for: ``quick`` is one of many for a diagram, ``full`` is the best for one load that a user
#: asks about, and ``lower`` is for a lower bound.
Purpose = Literal["quick", "full", "lower"]


class CheckedMechanism(NamedTuple):
    """A velocity field that has passed its check."""

    name: str  #: its kind, as the diagrams label it
    balance: Balance


@dataclass
class Findings:
    """What one search has shown."""

    mechanisms: list[CheckedMechanism] = field(default_factory=list)
    safe: list[Floats] = field(default_factory=list)  #: loads (N, V, M) that each have a stress field of their own
    #: Shapes of collapse that are worth trying under another kh. Only a source of the same class can read them.
    shapes: list[object] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    status: Status = "ok"  #: what ``solve`` says of the load that was searched


class Source(ABC):
    """The methods for one shape of footing, under one kh."""

    #: A diagram is left alone once no corner is farther than this fraction of its size from the loads that were tried.
    tolerance: float
    #: How many slow searches may be spent on one load that a user asks for; 0 if there is no slow method.
    max_searches: int
    #: Whether a shape found under another kh is about as good as a search under this one.
    shares_searches = False
    #: Whether a search for a lower bound sharpens the outer boundary as much as a quick search would.
    bounds_both_sides = False

    def __init__(self, case: Case) -> None:
        self.case = case
        self.problem = Problem.of(with_direction(case, 0.0, 0.0))  #: with no V or M

    @abstractmethod
    def vertical(self, settings: Settings) -> Findings:
        """See whether the ground stands, and bound the greatest and the least vertical load.

        This and ``probe`` may raise ``OutOfTime`` in place of a search that could not finish.
        """

    @abstractmethod
    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """Run the slow methods for loads in proportion to this (N, V, M). ``allowed`` is what is known so far."""

    @abstractmethod
    def borrow(self, shapes: Sequence[object]) -> Findings:
        """Check under this kh the shapes that were found under another."""

    def sweep(self, start: Floats, directions: Floats, *, finely: bool) -> Findings:
        """Find the best of the quick mechanisms, if there are any, on paths (n, 3) from one load (N, V, M)."""
        return Findings()

    def sketch(self) -> tuple[Floats, Floats]:
        """Motions (n, 3) and their limits (n,), in the problem's units. Being unverified, they only guide."""
        return np.zeros((0, 3)), np.zeros(0)

    def shows_ground_failure(self, balance: Balance) -> bool:
        """Whether a collapse proves that the ground fails by itself, whatever the load on the footing."""
        if not balance.fails_ground:
            return False
        return not leans_on_footing(balance) or self.fails_with_no_footing

    @cached_property
    def fails_with_no_footing(self) -> bool:
        """Whether a verified mechanism collapses the ground with no footing on it or in it."""
        # The bounds are on the factor by which the ground's own loads can grow, so below 1 it fails under them.
        return ground_stability(self.case, Settings(), decide=True).upper < 1


def leans_on_footing(balance: Balance) -> bool:
    """Whether a collapse moves a footing that has taken the place of soil, surcharge or water.

    Such a field may show only that the footing is pushed away. What was in its place, or another load, could hold it.
    """
    problem = balance.problem
    return bool(problem.loaded and balance.moves_footing and (problem.displaces or problem.uplift.any()))


def with_direction(case: Case, inclination: float, eccentricity: float) -> Case:
    """The case with this load in the plane of x and y in place of its own: none of it held, and no inertia.

    The loads across stay as the case gives them.
    """
    tables = case.to_dict()
    tables["load"] = {"inclination": inclination, "eccentricity": eccentricity}
    across = case.load.across
    if across:
        held = [key for key in across if case.load.holds(key)]
        tables["load"] |= {**across, "vertical": case.load.vertical, "hold": held}
    tables["seismic"]["kh_structure"] = 0.0
    return Case(**tables)


def to_problem(problem: Problem, loads: Floats) -> Floats:
    """Rows of (N, V, M) in the case's units as the problem's loads (Fx, Fy, moment), where y is up.

    N presses down and M turns clockwise, while the problem's moment is anticlockwise, so both change sign.
    """
    return loads[..., [HORIZONTAL, VERTICAL, MOMENT]] * [1, -1, -1 / problem.length] / problem.force
