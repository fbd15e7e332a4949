"""How a mesh stands for the ground: drawn out along a strip, turned about the axis of a circle, or as it is.

All that differs between plane strain, axial symmetry and solids is here, so no caller need ask which it has.

Every integral over the mesh has a weight, the *measure*. The stress that is a polynomial is the true one times the
measure, so that equilibrium is polynomial too. Strength is homogeneous, so it holds with the cohesion weighted alike.

A stress or a strain rate lists its components in the mesh's own space, and then its *hoop* components: one in axial
symmetry, and otherwise none. A strain rate has its shears doubled. A traction or a jump is given in its facet's axes,
with the normal last. Tension is positive.
"""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from geometry import bernstein, subdivision
from geometry.plane import Flags, Floats, Integers, length
from limitanalysis.cone.program import Form
from limitanalysis.strength.criterion import ContactLaw, JumpLaw, Strength, mohr_circle
from limitanalysis.strength.principal import TENSOR, PrincipalStrength

#: How a stress field goes on beyond the meshed box: along rays, in vertical columns, or in endless cells of the mesh.
FarFieldKind = Literal["rays", "columns", "cells"]


class Kinematics(ABC):
    """Strain, divergence, traction and measure; and a criterion's cones and formulas in these components."""

    name: str
    far_field: FarFieldKind
    #: Whether the mesh ends on an axis of symmetry at x = 0.
    has_axis = False
    #: The degree of the measure, as a polynomial in the coordinates.
    measure_degree = 0
    #: (dimension, dimension): where each entry of the tensor stands among the components.
    tensor: Integers
    #: (dimension, hoop components): the gradient of the measure. A hoop stress pulls against it.
    hoop_pull: Floats
    #: Which components of the velocity are unknowns of their own. Any other follows from the hoop strain rate.
    own_velocities: Flags

    @property
    def dimension(self) -> int:
        """The number of coordinates of the mesh."""
        return len(self.tensor)

    @property
    def components(self) -> int:
        """The number of components of a stress, without any hoop stress."""
        return int(self.tensor.max()) + 1

    @property
    def hoops(self) -> int:
        """The number of hoop components."""
        return self.hoop_pull.shape[1]

    # Measure

    def measure(self, points: Floats) -> Floats:
        """The weight of points (..., dimension) in an integral. It is linear."""
        return np.ones(points.shape[:-1])

    def hoop_arms(self, points: Floats) -> Floats:
        """(..., dimension, hoop components): the velocity at points, per unit of hoop strain rate."""
        return np.zeros((*points.shape, 0))

    def weighted(self, values: Floats, corners: Floats, degree: int) -> Floats:
        """The Bernstein coefficients (n, coefficients, ...) of the measure times what is linear on n simplices.

        ``corners`` (n, corners, dimension) are those of cells or of facets, and ``values`` (n, corners, ...) the linear
        field's there.
        """
        return np.einsum("ce,ne...->nc...", bernstein.places(degree, corners.shape[1]), values)

    def moments(self, values: Floats, corners: Floats, degree: int, cuts: int = 1) -> Floats:
        """The mean, over each simplex, of the measure times a linear field times each polynomial of a degree.

        With ``cuts``, the polynomials are those of the simplex's pieces.
        """
        products = subdivision.products(2, degree, corners.shape[1], cuts)
        return np.einsum("qc,nq...->nc...", products, self.weighted(values, corners, 2))

    # Stress and strain

    def force_map(self, normals: Floats) -> Floats:
        """(..., dimension, components): the matrix from a stress to the force on planes with these normals.

        Its transpose takes a velocity to the strain rate sym(normal ⊗ velocity). Only the programs use it.
        """
        return np.einsum("...j,ijs->...is", normals, np.eye(self.components)[self.tensor])

    def strain_rate(self, gradient: Floats) -> Floats:
        """The strain rate of a velocity gradient (..., dimension, dimension), without any hoop strain."""
        return np.stack([gradient[..., self.tensor == each].sum(axis=-1) for each in range(self.components)], axis=-1)

    def as_tensor(self, rate: Floats) -> Floats:
        """A strain rate with its shears halved, so that its components are those of its tensor, as a stress's are."""
        return rate / np.r_[np.bincount(self.tensor.ravel()), np.ones(self.hoops)]

    def strain_size(self, rate: Floats) -> Floats:
        """A norm of the strain rate, against which a miss of the flow rule is set."""
        return np.linalg.norm(rate, axis=-1)

    @abstractmethod
    def principal(self, tensor: Floats) -> Floats:
        """(..., 2 or 3): the principal values that bear on yield, in rising order."""

    # The strength of the soil

    def admits(self, strength: Strength) -> bool:
        """Whether a criterion is stated for these stresses."""
        return isinstance(strength, PrincipalStrength)

    @abstractmethod
    def stress_form(self, strength: Strength) -> Form:
        """The stresses that a soil can carry, as cones."""

    @abstractmethod
    def strain_form(self, strength: Strength) -> Form:
        """The strain rates that a soil's flow rule allows, and their power, as cones."""

    def stress_excess(self, strength: Strength, stress: Floats, cohesion: Floats) -> Floats:
        """By how much the radius of the largest Mohr circle exceeds what a soil can carry; negative inside."""
        principal = self.principal(stress)
        # The greatest and least principal stresses, as a plane stress (σxx, σyy, τxy) with no shear.
        extremes = np.stack([principal[..., -1], principal[..., 0], 0 * principal[..., 0]], axis=-1)
        return strength.stress_excess(extremes, cohesion)

    def strain_power(self, strength: Strength, rate: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the dilation by which the flow rule is missed.

        Both depend only on the sums of the positive and of the negative principal rates.
        """
        principal = self.principal(self.as_tensor(rate))
        stretching = np.maximum(principal, 0).sum(axis=-1)
        shortening = np.minimum(principal, 0).sum(axis=-1)
        return strength.strain_power(np.stack([stretching, shortening, 0 * stretching], axis=-1))

    # The strength of a surface. A jump has no hoop strain, so a section of either kind uses the plane laws.

    def traction_form(self, law: JumpLaw) -> Form:
        """The tractions that a surface can carry, as cones."""
        return law.traction_form

    def jump_form(self, law: JumpLaw) -> Form:
        """The jumps that a surface's flow rule allows, and their power, as cones."""
        return law.jump_form

    def jump_inputs(self, law: JumpLaw, axes: Floats) -> Floats:
        """(..., inputs, dimension): the matrix from a jump, on facets with these axes, to the inputs of those cones."""
        # Row 0 of a facet's axes is its tangent, on which the strength of an anisotropic soil depends.
        return law.jump_inputs(axes[..., 0, :])

    def traction_excess(self, law: ContactLaw, traction: Floats, cohesion: Floats) -> Floats:
        """By how much the shear or the tension exceeds what a contact can carry; negative inside."""
        return law.traction_excess(traction, cohesion)

    def jump_power(self, law: JumpLaw, jump: Floats, axes: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion of jumps (facets, points, dimension), and the opening that they lack."""
        return law.jump_power(jump, axes[:, :1])


class PlaneStrain(Kinematics):
    """A section of a strip. A stress is (σxx, σyy, τxy), and the stress along the strip plays no part."""

    name = "plane strain"
    far_field = "rays"
    tensor = np.array([[0, 2], [2, 1]])
    hoop_pull = np.zeros((2, 0))
    own_velocities = np.array([True, True])

    def principal(self, tensor: Floats) -> Floats:
        """The two principal values in the plane."""
        centre, radius = mohr_circle(tensor)
        return np.stack([centre - radius, centre + radius], axis=-1)

    def admits(self, strength: Strength) -> bool:
        """Every criterion is stated in the plane."""
        return True

    def stress_form(self, strength: Strength) -> Form:
        """The criterion's own cones."""
        return strength.stress_form

    def strain_form(self, strength: Strength) -> Form:
        """The criterion's own cones."""
        return strength.strain_form

    def stress_excess(self, strength: Strength, stress: Floats, cohesion: Floats) -> Floats:
        """The criterion's own formula, which may depend on the principal directions."""
        return strength.stress_excess(stress, cohesion)

    def strain_power(self, strength: Strength, rate: Floats) -> tuple[Floats, Floats]:
        """The criterion's own formula, which may depend on the principal directions."""
        return strength.strain_power(rate)


class AxialSymmetry(Kinematics):
    """A meridian about the axis x = 0. A stress is (σrr, σyy, τry, σθθ).

    The radial velocity is the radius times the hoop strain rate, so that no rate has a pole on the axis.
    """

    #: The measure per unit radius. A ring is 2π r long, and the two halves of the section share a base of area π/4.
    #: With this measure the loads on the footing are those of a strip of the same width.
    _PER_RADIUS = 4.0

    name = "axial symmetry"
    far_field = "columns"
    has_axis = True
    measure_degree = 1
    tensor = PlaneStrain.tensor
    hoop_pull = np.array([[_PER_RADIUS], [0.0]])
    own_velocities = np.array([False, True])

    def measure(self, points: Floats) -> Floats:
        """A weight in proportion to the radius."""
        return self._PER_RADIUS * points[..., 0]

    def hoop_arms(self, points: Floats) -> Floats:
        """(..., 2, 1): a unit of hoop strain rate moves a point outwards at a speed equal to its radius."""
        return (points * [1.0, 0.0])[..., None]

    def weighted(self, values: Floats, corners: Floats, degree: int) -> Floats:
        """The coefficients of the radius's measure times a linear field. That is quadratic: the degree is 2 or more."""
        places = bernstein.places(degree, corners.shape[1])
        # The coefficients of the product of two barycentric coordinates, f and e.
        pairs = places[:, :, None] * (degree * places[:, None] - np.eye(corners.shape[1])) / (degree - 1)
        return np.einsum("nce,ne...->nc...", np.einsum("cfe,nf->nce", pairs, self.measure(corners)), values)

    def principal(self, tensor: Floats) -> Floats:
        """The two principal values in the meridian and the hoop value, sorted."""
        centre, radius = mohr_circle(tensor)
        return np.sort(np.stack([centre - radius, centre + radius, tensor[..., 3]], axis=-1), axis=-1)

    def stress_form(self, strength: Strength) -> Form:
        """Second-order cones, since the hoop stress is principal."""
        return _in_three_dimensions(strength).axial_stress_form

    def strain_form(self, strength: Strength) -> Form:
        """Second-order cones, since the hoop strain rate is principal."""
        return _in_three_dimensions(strength).axial_strain_form


class Solid(Kinematics):
    """Three dimensions. A stress is (σxx, σyy, σzz, τxy, τxz, τyz), and a traction (τ, τ, σn)."""

    name = "solid"
    far_field = "cells"
    tensor = TENSOR
    hoop_pull = np.zeros((3, 0))
    own_velocities = np.array([True, True, True])

    def strain_size(self, rate: Floats) -> Floats:
        """The norm of the tensor's six components."""
        return np.linalg.norm(self.as_tensor(rate), axis=-1)

    def principal(self, tensor: Floats) -> Floats:
        """The three eigenvalues."""
        return np.linalg.eigvalsh(tensor[..., TENSOR])

    def stress_form(self, strength: Strength) -> Form:
        """Semidefinite cones."""
        return _in_three_dimensions(strength).spatial_stress_form

    def strain_form(self, strength: Strength) -> Form:
        """The dual of the stress's semidefinite cones."""
        return self.stress_form(strength).dual()

    def traction_form(self, law: JumpLaw) -> Form:
        """The surface's cones for a shear of any direction."""
        return law.spatial_traction_form

    def jump_form(self, law: JumpLaw) -> Form:
        """The dual of the traction's cones."""
        return law.spatial_traction_form.dual()

    def jump_inputs(self, law: JumpLaw, axes: Floats) -> Floats:
        """The identity: every law in space is isotropic, and takes the jump as it is."""
        return np.broadcast_to(np.eye(3), axes.shape)

    def traction_excess(self, law: ContactLaw, traction: Floats, cohesion: Floats) -> Floats:
        """The plane law's excess, in the plane that holds the shear."""
        return law.traction_excess(_in_its_plane(traction), cohesion)

    def jump_power(self, law: JumpLaw, jump: Floats, axes: Floats) -> tuple[Floats, Floats]:
        """The plane law's power and miss, in the plane that holds the slip."""
        return law.jump_power(_in_its_plane(jump), np.array([1.0, 0.0]))


def _in_three_dimensions(strength: Strength) -> PrincipalStrength:
    """A criterion that must be stated beyond plane strain. Callers refuse any other first, by ``admits``."""
    if not isinstance(strength, PrincipalStrength):
        raise TypeError(f"{type(strength).__name__} is stated only in plane strain")
    return strength


def _in_its_plane(vectors: Floats) -> Floats:
    """A traction or a jump (..., 3) as (the size of its part along the surface, its normal part)."""
    return np.stack([length(vectors[..., :2]), vectors[..., 2]], axis=-1)


PLANE = PlaneStrain()
AXIAL = AxialSymmetry()
SOLID = Solid()
