"""By how much the ground and the loads would have to differ for a stress field to be exact.

Every residual is set against the values of the cell in which it lies. So nothing is gained by a strong neighbour, and
in soil without friction nothing by a great pressure.
"""

from typing import NamedTuple

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.domain.domain import Domain
from limitanalysis.problem.own_stress import own_cohesion, own_stress
from limitanalysis.verify.tolerances import ROUNDINGS, UNIT_ROUNDOFF

#: Soil with less shear strength than this share of its own stress is judged as if it had this much, since the rounding
#: of its pressure would otherwise exceed any share of its strength.
_LEAST_STRENGTH = 1e-6


class BackwardError(NamedTuple):
    """The shares by which a problem would have to change for a stress field to be exact. Each may be infinite."""

    strength: float  #: the greatest excess of stress, over the shear strength of the soil or the contact that bears it
    #: The forces out of balance in and around each cell, as a stress, over that cell's own stress. It is the sum over
    #: all the cells, so that nothing is gained by cutting the ground into slivers.
    equilibrium: float
    footing: float  #: the greatest force or moment out of balance on the footing, over its load in that direction
    rounding: float  #: the most that the check's own rounding could hide in any cell, over that cell's own stress

    @property
    def greatest(self) -> float:
        """The greatest of the four shares. It is infinite if any is not a number."""
        return float(np.nan_to_num(self, nan=np.inf, posinf=np.inf).max())


class CellScales(NamedTuple):
    """What the residuals in each cell are set against. Each is the least that the cell has anywhere."""

    strength: Floats  #: the shear strength of its soil, under its own stress and the field's pressure
    stress: Floats  #: its own stress, and that strength

    @classmethod
    def of(cls, domain: Domain, pressures: Floats) -> "CellScales":
        """The scales of a domain's cells, in which a field has at least these mean pressures."""
        stress = least_own_stress(domain)
        cohesion = _least_at_points(
            domain, own_cohesion(domain.problem, domain.mesh.corners[..., :2], domain.zones[:, None])
        )
        # A plane stress (σxx, σyy, τxy) with no shear lies inside the criterion by the whole of the shear strength.
        hydrostatic = -(stress + np.maximum(pressures, 0.0))[:, None] * np.array([1.0, 1.0, 0.0])
        strength = _LEAST_STRENGTH * stress
        for soil, cells in domain.soils():
            strength[cells] = np.maximum(strength[cells], -soil.stress_excess(hydrostatic[cells], cohesion[cells]))
        return cls(strength, stress + strength)


def least_own_stress(domain: Domain) -> Floats:
    """The least ``own_stress`` at any corner of each cell."""
    # The ground depends only on (x, y), so a solid's z is dropped.
    return _least_at_points(domain, own_stress(domain.problem, domain.mesh.corners[..., :2], domain.zones[:, None]))


def _least_at_points(domain: Domain, values: Floats) -> Floats:
    """The least of some values (cells, corners) in each cell, without those at the directions of an endless one."""
    return np.where(domain.mesh.is_point[domain.mesh.cells], values, np.inf).min(axis=1)


def true_stresses(domain: Domain, stress: Floats) -> tuple[Floats, Floats]:
    """The least mean pressure and the greatest component in each cell, of a stress that is given times the measure."""
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(stress, domain.corners)
    measure = kinematics.measure(bernstein.places(degree, domain.corners) @ mesh.corners)
    counts = (measure > 0) & bernstein.supported_by(mesh.is_point[mesh.cells], degree)
    true = stress / np.where(counts, measure, 1.0)[..., None]
    pressures = -true[..., np.diag(kinematics.tensor)].mean(axis=2)
    return np.where(counts, pressures, np.inf).min(axis=1), np.abs(true).max(axis=(1, 2))


def hidden_by_rounding(domain: Domain) -> Floats:
    """The share of a field's size in each cell by which rounding may spoil its differences across that cell.

    A gradient is found by inverting the cell's edges, which loses as many figures as the cell is slender.
    """
    edges = domain.mesh.local_frames[..., :-1]
    slenderness = np.abs(edges).max(axis=(1, 2)) / domain.mesh.widths
    return UNIT_ROUNDOFF * (ROUNDINGS + slenderness * domain.mesh.bounded)
