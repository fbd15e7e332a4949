"""Mohr–Coulomb soil and its contact in three dimensions.

A stress or a strain rate is its tensor's (xx, yy, zz, xy, xz, yz). A traction is (τ, τ, σn), and a jump (slip, slip,
opening). The cones serve the programs. The checks reduce each to the plane, by eigenvalues, and use its formulas.
"""

import math
from functools import cache

import numpy as np

from geometry.plane import Floats, length
from limitanalysis.cone.program import Form, Rows
from limitanalysis.strength.criterion import ContactLaw, JumpLaw, Strength
from limitanalysis.strength.mohr_coulomb import Contact, MohrCoulomb

#: Where each entry of the 3 × 3 tensor stands.
TENSOR = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


def _angles(soil: JumpLaw) -> tuple[float, float, bool]:
    assert isinstance(soil, MohrCoulomb)
    friction = math.radians(soil.friction_angle)
    return math.sin(friction), math.cos(friction), soil.tension_cutoff


@cache
def stress_form(soil: Strength) -> Form:
    """The stresses that it can bear. The extra variable is at least the greatest principal stress."""
    (sin, cos, cutoff), unit, identity = _angles(soil), np.eye(7), np.eye(3).ravel()
    tensor, greatest = unit[TENSOR.ravel()], np.outer(identity, unit[6])
    rows = (
        Rows("psd", (greatest - tensor).tolist()),
        Rows("psd", ((1 - sin) * tensor - (1 + sin) * greatest).tolist(), (2 * cos * identity).tolist()),
        Rows("nonneg", [(-unit[6]).tolist()]),
    )
    return Form(rows[: 2 + cutoff], [0] * 7, extra=1)


@cache
def traction_form(law: JumpLaw) -> Form:
    """The tractions that a contact, or a plane within a soil, can bear."""
    shear = [[1.0, 0, 0], [0, 1.0, 0]]
    if isinstance(law, Contact):
        limit = Rows("soc", [[0, 0, -law.friction], *shear], [law.adhesion, 0, 0])
        return Form((Rows("nonneg", [[0, 0, -1]]), limit if law.adhesion else Rows("zero", shear)), [0] * 3)
    sin, cos, cutoff = _angles(law)
    if not cutoff:
        return Form((Rows("soc", [[0, 0, -sin / cos], *shear], [1, 0, 0]),), [0] * 3)
    # The extra variable is the centre of a Mohr circle that holds the traction, and has no tension.
    circle = Rows("soc", [[0, 0, 0, -sin], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, -1]], [cos, 0, 0, 0])
    return Form((circle, Rows("nonneg", [[0, 0, 0, -1]], [-cos / (1 - sin)])), [0] * 4, extra=1)


def stress_excess(soil: Strength, stress: Floats, cohesion: Floats) -> Floats:
    """By how much the radius of the largest Mohr circle exceeds what it can bear; negative inside."""
    return soil.stress_excess(np.linalg.eigvalsh(stress[..., TENSOR])[..., [2, 0, 1]] * [1, 1, 0], cohesion)


def strain_power(soil: Strength, rate: Floats) -> tuple[Floats, Floats]:
    """The power per unit cohesion, and the dilation by which the flow rule is missed.

    Both depend only on the sums of the positive and of the negative principal rates.
    """
    principal = np.linalg.eigvalsh(rate[..., TENSOR])
    sums = np.stack([np.maximum(principal, 0), np.minimum(principal, 0), 0 * principal], axis=-2).sum(axis=-1)
    return soil.strain_power(sums)


def _in_plane(vectors: Floats) -> Floats:
    return np.stack([length(vectors), vectors[..., 2]], axis=-1)


def traction_excess(law: ContactLaw, traction: Floats, cohesion: Floats) -> Floats:
    """By how much the shear or the tension exceeds what a contact can bear; negative inside."""
    return law.traction_excess(_in_plane(traction), cohesion)


def jump_power(law: JumpLaw, jump: Floats) -> tuple[Floats, Floats]:
    """The power per unit cohesion, and the opening by which the flow rule is missed."""
    return law.jump_power(_in_plane(jump), np.array([1.0, 0.0]))
