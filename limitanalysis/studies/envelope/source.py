"""What a shape of footing supplies to an envelope: checked mechanisms, and loads that a stress field bears."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Status
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.half_spaces import AllowedLoads

#: A slow search: one of many for a diagram, the best for one load, or for a lower bound.
Purpose = Literal["quick", "full", "lower"]


@dataclass
class Findings:
    """What one search has shown."""

    mechanisms: list[tuple[str, Balance]] = field(default_factory=list)  #: each with the name of its kind
    safe: list[Floats] = field(default_factory=list)  #: each an (N, V, M) that has a stress field of its own
    shapes: list[Any] = field(default_factory=list)  #: worth trying under another kh
    warnings: list[str] = field(default_factory=list)
    status: Status = "ok"  #: what ``solve`` says of the load that was searched


class Source(ABC):
    """The methods for one shape of footing, under one kh."""

    #: A diagram is left alone once no corner is farther than this share of its size from the loads that were tried.
    tolerance: float
    #: How many slow searches may be spent on one load that a user asks for; 0 if there is no slow method.
    max_searches: int
    #: Whether a shape found under another kh is about as good as a search under this one.
    shares_searches = False
    #: Whether a search for a lower bound sharpens the outer boundary as much as a quick search would.
    bounds_both_sides = False

    def __init__(self, case: Case) -> None:
        self.case, self.problem = case, Problem.of(with_direction(case, 0.0, 0.0))

    @abstractmethod
    def vertical(self, settings: Settings) -> Findings:
        """Whether the ground stands, and the greatest and the least vertical load."""

    @abstractmethod
    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """The best of the slow methods for loads in proportion to this one."""

    @abstractmethod
    def borrow(self, shapes: list[Any]) -> Findings:
        """Shapes that were found under another kh, checked under this one."""

    def sweep(self, start: Floats, directions: Floats, *, finely: bool) -> Findings:
        """The best of the quick mechanisms on many paths, if there are quick ones."""
        return Findings()

    def sketch(self) -> tuple[Floats, Floats]:
        """Motions and their limits, in the problem's units. They are not verified, and only show where to search."""
        return np.zeros((0, 3)), np.zeros(0)


def with_direction(case: Case, inclination: float, eccentricity: float) -> Case:
    """The case with this load on its footing in place of its own, and nothing held."""
    tables = case.to_dict()
    tables["load"] = {"inclination": inclination, "eccentricity": eccentricity}
    tables["seismic"]["kh_structure"] = 0.0
    return Case(**tables)


def to_problem(problem: Problem, loads: Floats) -> Floats:
    """Rows of (N, V, M) as the problem's loads."""
    return loads[..., [1, 0, 2]] * [1, -1, -1 / problem.length] / problem.force
