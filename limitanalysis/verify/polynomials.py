"""Derivatives, products and traces of the finite-element fields, found from their values at points.

The programs get the same things from identities between Bernstein coefficients. The checks use none of those, so that
an error in one cannot hide in the other.
"""

import numpy as np

from geometry import bernstein, subdivision
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Floats
from limitanalysis.domain.kinematics import Kinematics

#: The imaginary step of a derivative. Nothing is subtracted, so it can be small enough to make the derivative exact.
COMPLEX_STEP = 1e-30


def fitted(values: np.ndarray, degree: int, corners: int) -> Floats:
    """The coefficients of the polynomial that has these values (..., places, components) at its degree's places."""
    return np.linalg.inv(bernstein.basis(degree, bernstein.places(degree, corners))) @ values


def gradient(mesh: SimplexMesh, field: Floats) -> Floats:
    """(cells, coefficients of one degree less, components, dimension): the coefficients of a field's gradient."""
    corners = mesh.dimension + 1
    degree = bernstein.degree_of(field, corners)
    stepped = bernstein.places(degree - 1, corners) + 1j * COMPLEX_STEP * np.eye(corners)[:, None]
    # The imaginary part after a complex step gives the derivative by each barycentric coordinate.
    by_coordinate = fitted(bernstein.basis(degree, stepped).imag / COMPLEX_STEP, degree - 1, corners)
    return np.einsum("txa,tapc->tpcx", np.linalg.inv(mesh.local_frames)[:, :-1], by_coordinate @ field[:, None])


def on_facets(mesh: SimplexMesh, field: Floats) -> tuple[Floats, Floats]:
    """A field's coefficients on each facet, from its first cell and from its second."""
    corners = mesh.dimension + 1
    degree = bernstein.degree_of(field, corners)
    places = bernstein.places(degree, corners - 1)
    found = np.zeros((len(mesh.facets), 2, len(places), field.shape[2]))
    # A facet lies in its cell in one of a few ways, and each way has one matrix.
    ways, way = np.unique(mesh.corners_in_cells.reshape(-1, corners - 1), axis=0, return_inverse=True)
    for number, own_corners in enumerate(ways):
        these = way.reshape(-1, 2) == number
        trace = fitted(bernstein.basis(degree, places @ np.eye(corners)[own_corners]), degree, corners - 1)
        found[these] = trace @ field[mesh.neighbours[these]]
    return found[:, 0], found[:, 1]


def times_measure(kinematics: Kinematics, field: Floats, corners: Floats, degree: int) -> Floats:
    """The coefficients of the measure times a field (n, coefficients, ...) on simplices with these corners.

    The degree must be high enough to hold the product. A linear field's coefficients are its values at the corners.
    """
    count = corners.shape[1]
    places = bernstein.places(degree, count)
    basis = bernstein.basis(bernstein.degree_of(field, count), places)
    values = np.einsum("pc,nc...,np->np...", basis, field, kinematics.measure(places @ corners))
    return np.einsum("cp,np...->nc...", fitted(np.eye(len(places)), degree, count), values)


def moments(kinematics: Kinematics, linear: Floats, corners: Floats, degree: int, cuts: int = 1) -> Floats:
    """The mean, over each simplex, of the measure times a linear field times each polynomial of a degree.

    With ``cuts``, the polynomials are those of the simplex's pieces.
    """
    products = subdivision.products(2, degree, corners.shape[1], cuts)
    return np.einsum("qc,nq...->nc...", products, times_measure(kinematics, linear, corners, 2))


def tractions(kinematics: Kinematics, stress: Floats, normals: Floats) -> Floats:
    """(n, points, dimension): the force of stresses (n, points, components) on planes with normals (n, dimension)."""
    return np.einsum("npij,nj->npi", stress[..., kinematics.tensor], normals)
