"""How a section stands for the ground: drawn out along a strip, or turned about the axis of a circle.

Every integral over the section has a weight, the *measure*. The stress that is a polynomial is the true one times the
measure, so that equilibrium is polynomial too; the strength is homogeneous, so it holds with the cohesion weighted
alike.
"""

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.strength.axial import AxialMohrCoulomb
from limitanalysis.strength.criterion import Strength
from limitanalysis.strength.mohr_coulomb import MohrCoulomb


class Kinematics:
    """Plane strain."""

    #: Whether x is a radius. Stress and strain rate then have a hoop component, which comes last.
    revolves = False

    def measure(self, points: Floats) -> Floats:
        """The weight of points (..., 2)."""
        return np.ones(points.shape[:-1])

    def criterion(self, strength: Strength) -> Strength | AxialMohrCoulomb:
        """A soil's strength, on this kind of stress and strain rate."""
        return strength

    def weighted(self, values: Floats, corners: Floats, degree: int) -> Floats:
        """The coefficients (n, coefficients, ...) of the measure times what is linear on triangles or edges.

        ``corners`` are (n, 3 or 2, 2), and ``values`` (n, 3 or 2, ...) are those at the corners.
        """
        return np.einsum("ce,ne...->nc...", _places(degree, corners), values)

    def moments(self, values: Floats, corners: Floats, degree: int) -> Floats:
        """The means of the same product with each polynomial of a degree."""
        products = bernstein.products(2, degree, corners.shape[1])
        return np.einsum("qc,nq...->nc...", products, self.weighted(values, corners, 2))


class Axisymmetric(Kinematics):
    """Axial symmetry about x = 0. A ring is 2π r long, and the two halves of the section share a base of area π/4."""

    revolves = True

    def measure(self, points: Floats) -> Floats:
        """Four times the radius, so that the loads on the footing are those of a strip of the same width."""
        return 4 * points[..., 0]

    def criterion(self, strength: Strength) -> AxialMohrCoulomb:
        """Only Mohr–Coulomb soil has one."""
        if not isinstance(strength, MohrCoulomb):
            raise TypeError(f"{type(strength).__name__} is not stated in axial symmetry")
        return AxialMohrCoulomb(strength.friction_angle, strength.tension_cutoff)

    def weighted(self, values: Floats, corners: Floats, degree: int) -> Floats:
        """The product is quadratic, so the degree must be 2 or more."""
        places = _places(degree, corners)
        pairs = places[:, :, None] * (degree * places[:, None] - np.eye(corners.shape[1])) / (degree - 1)
        return np.einsum("nce,ne...->nc...", np.einsum("cfe,nf->nce", pairs, self.measure(corners)), values)


def _places(degree: int, corners: Floats) -> Floats:
    return bernstein.places(degree) if corners.shape[1] == 3 else bernstein.edge_places(degree)


PLANE, AXISYMMETRIC = Kinematics(), Axisymmetric()
