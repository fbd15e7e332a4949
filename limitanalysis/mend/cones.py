"""The cones of a program as sets of matrices or vectors whose eigenvalues are not negative.

A point of a non-negative cone is its own eigenvalue. A point (t, u) of a second-order cone has the two t ± |u|. Arrays
of points are (constraints, rows).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Cone

#: A function that is applied to each eigenvalue (constraints, eigenvalues).
OfEigenvalues = Callable[[Floats], Floats]


class SymmetricCone(ABC):
    """A cone that can be mapped onto itself so that any point inside it becomes its centre."""

    @abstractmethod
    def depth(self, points: Floats) -> Floats:
        """The least eigenvalue of each point, which is negative outside the cone."""

    @abstractmethod
    def mapped(self, points: Floats, function: OfEigenvalues) -> Floats:
        """The points that have the same eigenvectors as these, and a function of their eigenvalues."""

    @abstractmethod
    def congruence(self, points: Floats) -> Floats:
        """(constraints, rows, rows): for each point w inside the cone, the map s → w s w, which keeps the cone."""

    def clipped(self, points: Floats, least: float) -> Floats:
        """The nearest points that have no eigenvalue below ``least``."""
        found = points.copy()
        shallow = self.depth(points) < least
        found[shallow] = self.mapped(points[shallow], lambda eigenvalues: np.maximum(eigenvalues, least))
        return found


class NonNegative(SymmetricCone):
    """The numbers that are not negative. Each constraint has one row."""

    def depth(self, points: Floats) -> Floats:
        """The numbers themselves."""
        return points[:, 0]

    def mapped(self, points: Floats, function: OfEigenvalues) -> Floats:
        """The function of each number."""
        return function(points)

    def congruence(self, points: Floats) -> Floats:
        """The square of each number."""
        return points[..., None] ** 2


class SecondOrder(SymmetricCone):
    """The vectors (t, u) with t ≥ |u|."""

    def depth(self, points: Floats) -> Floats:
        """t − |u| for each point."""
        return points[:, 0] - np.linalg.norm(points[:, 1:], axis=1)

    def mapped(self, points: Floats, function: OfEigenvalues) -> Floats:
        """Apply a function to t + |u| and t − |u|, and keep the direction of u."""
        radii = np.linalg.norm(points[:, 1:], axis=1, keepdims=True)
        greater, lesser = function(points[:, :1] + radii * [1, -1]).T
        directions = points[:, 1:] / np.where(radii > 0, radii, 1.0)
        return np.column_stack([(greater + lesser) / 2, directions * (greater - lesser)[:, None] / 2])

    def congruence(self, points: Floats) -> Floats:
        """2 w wᵀ − (wᵀ J w) J, where J = diag(1, −1, …, −1)."""
        signs = np.r_[1.0, -np.ones(points.shape[1] - 1)]
        return 2 * points[:, :, None] * points[:, None] - (points**2 @ signs)[:, None, None] * np.diag(signs)


class Semidefinite(SymmetricCone):
    """The symmetric matrices with no negative eigenvalue. The rows of a constraint are all of a matrix's entries."""

    def depth(self, points: Floats) -> Floats:
        """The least eigenvalue of each matrix."""
        return np.linalg.eigvalsh(_matrices(points))[:, 0]

    def mapped(self, points: Floats, function: OfEigenvalues) -> Floats:
        """Apply a function to the eigenvalues of each matrix."""
        eigenvalues, vectors = np.linalg.eigh(_matrices(points))
        return (vectors * function(eigenvalues)[:, None] @ vectors.mT).reshape(points.shape)

    def congruence(self, points: Floats) -> Floats:
        """The Kronecker product of each matrix with itself."""
        matrices = _matrices(points)
        count, rows = points.shape
        return np.einsum("nij,nkl->nikjl", matrices, matrices).reshape(count, rows, rows)


def _matrices(points: Floats) -> Floats:
    side = math.isqrt(points.shape[1])
    return points.reshape(-1, side, side)


SYMMETRIC_CONES: dict[Cone, SymmetricCone] = {"nonneg": NonNegative(), "soc": SecondOrder(), "psd": Semidefinite()}
