"""What the lower bound's program asks of the stress beyond the box."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Batch, Solution
from limitanalysis.domain.domain import Domain
from limitanalysis.elements.equilibrium import StressUnknowns

#: The greatest factor on the ground's own loads that is ever of interest.
LARGEST_FACTOR = 100.0


class FarField(ABC):
    """One way to carry a stress field to infinity. ``impose`` adds it to a program, and fills in these attributes."""

    def __init__(self, domain: Domain, rates: Floats | None) -> None:
        self.domain = domain
        self._given_rates = rates
        #: The unknowns of the stress beyond the mesh.
        self.columns: Integers = np.zeros(0, dtype=int)
        #: The equations that must hold to rounding, and the unknowns that may be changed so that they do.
        self.endless_equations: list[Batch] = []
        self.endless_unknowns: Integers = np.zeros(0, dtype=int)

    @cached_property
    def rates(self) -> Floats:
        """How the stress grows with distance, per unit of the factor on the ground's own loads. It is no unknown."""
        return self.find_rates() if self._given_rates is None else self._given_rates

    @property
    @abstractmethod
    def rates_shape(self) -> tuple[int, ...]:
        """The shape of the array of rates."""

    @property
    def largest_factor(self) -> float:
        """The greatest factor on the ground's own loads under which the rates stay within the strength."""
        return LARGEST_FACTOR

    def weight_carried(self) -> Floats:
        """(cells, dimension): the divergence that the rates add in each cell. They reach only into endless ones."""
        return np.zeros((len(self.domain.mesh), self.domain.mesh.dimension))

    @abstractmethod
    def find_rates(self) -> Floats:
        """Choose rates that carry the weight of the endless ground."""

    @abstractmethod
    def impose(self, stress: StressUnknowns) -> None:
        """Add the equilibrium and strength of the ground beyond the box, and its ties to the mesh."""

    @abstractmethod
    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the ties, as speed × size on each facet. They show a collapse that passes the box."""
