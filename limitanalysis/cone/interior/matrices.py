"""Many small matrices at once. An array of them is (side, side, count), so that each entry is one long vector."""

import math

import numpy as np

from geometry.plane import Floats


def product(first: Floats, second: Floats) -> Floats:
    """The product of each pair."""
    return np.einsum("ijn,jkn->ikn", first, second)


def transposed(matrices: Floats) -> Floats:
    """The transpose of each."""
    return matrices.swapaxes(0, 1)


def symmetric(matrices: Floats) -> Floats:
    """The symmetric part of each."""
    return (matrices + transposed(matrices)) / 2


def inverse_root(matrices: Floats) -> Floats:
    """The inverse R of each one's lower Cholesky factor, so that R A Rᵀ = I. It is NaN unless A is definite."""
    side = len(matrices)
    factor = np.zeros_like(matrices)
    inverse = np.zeros_like(matrices)
    with np.errstate(invalid="ignore", divide="ignore"):
        for k in range(side):
            column = matrices[k:, k] - np.einsum("ijn,jn->in", factor[k:, :k], factor[k, :k])
            factor[k:, k] = column / np.sqrt(column[0])
            inverse[k, k] = 1 / factor[k, k]
            inverse[k, :k] = -inverse[k, k] * np.einsum("jn,jin->in", factor[k, :k], inverse[:k, :k])
    return inverse


def longest_step(root: Floats, change: Floats) -> float:
    """The greatest α for which every A + α × ``change`` is positive semidefinite, given the ``inverse_root`` of A."""
    scaled = product(product(root, change), transposed(root))
    side = len(scaled)
    mean = np.einsum("iin->n", scaled) / side
    spread = np.sqrt(np.maximum(np.einsum("ijn,ijn->n", scaled, scaled) - side * mean**2, 0.0) / side)
    # The least eigenvalue lies between these two (Wolkowicz and Styan, 1980), so few need be worked out.
    at_least = mean - spread * math.sqrt(side - 1)
    at_most = mean - spread / math.sqrt(max(side - 1, 1))
    in_doubt = at_least <= at_most.min()
    least = float(np.linalg.eigvalsh(np.moveaxis(scaled[..., in_doubt], -1, 0)).min())
    return -1 / least if least < 0 else math.inf
