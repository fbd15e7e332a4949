"""What the check of a stress field within the box and the check beyond it tell each other."""

from dataclasses import dataclass, field

import numpy as np

from geometry.plane import Floats, Integers


@dataclass(frozen=True, eq=False)
class Imbalance:
    """The Bernstein coefficients of the forces out of balance in the mesh, with nothing yet from the far field."""

    in_cells: Floats  #: (cells, coefficients, dimension): per volume
    on_facets: Floats  #: (facets, coefficients, dimension): per area
    scales: Floats  #: the stress against which the forces on each cell are judged


@dataclass(frozen=True, eq=False)
class Beyond:
    """What the check of the far field found."""

    holds: bool  #: whether the field fills all the ground beyond the box, and is in equilibrium there to rounding
    facets: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))  #: the cut facets on which it pushes
    #: (those facets, coefficients, dimension): its effective traction on each, times the measure.
    tractions: Floats = field(default_factory=lambda: np.zeros(0))
    #: The most by which its stress beyond each of those facets passes the strength.
    excess: Floats = field(default_factory=lambda: np.zeros(0))
