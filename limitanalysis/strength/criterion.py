"""What every strength criterion in plane strain provides, and what follows from its cone.

Tension is positive. A stress is (σxx, σyy, τxy), a strain rate (dxx, dyy, 2 dxy), a traction (τ, σn) and a jump in
velocity (slip, opening). A criterion is a convex set of stresses that grows in proportion to one number, its
*cohesion*. That varies from point to point, so it is an argument, and powers are per unit of it.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from geometry.plane import Floats, turned
from limitanalysis.case.tables import Soil
from limitanalysis.cone.program import Form


class JumpLaw(ABC):
    """The strength of a surface. ``tangents`` (..., 2) are its unit directions; the opening is to their left."""

    @property
    @abstractmethod
    def jump_form(self) -> Form:
        """The jumps that the flow rule allows, and their power, in terms of ``jump_inputs``."""

    def jump_inputs(self, tangents: Floats) -> Floats:
        """(..., inputs, 2): from (slip, opening) to the inputs of ``jump_form``."""
        return np.broadcast_to(np.eye(2), (*tangents.shape[:-1], 2, 2))

    @abstractmethod
    def jump_power(self, jump: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the opening by which the flow rule is missed."""


class ContactLaw(JumpLaw):
    """The strength of the contact with a footing, whose faces are level or vertical. It bears no tension."""

    @property
    @abstractmethod
    def traction_form(self) -> Form:
        """The tractions that it can bear."""

    @abstractmethod
    def traction_excess(self, traction: Floats, cohesion: Floats) -> Floats:
        """By how much the shear or the tension exceeds what it can bear; negative inside."""


class Strength(JumpLaw):
    """A criterion with an associated flow rule. More pressure must never weaken it.

    It is stated twice: as a cone for the programs, and as plain formulas for the checks.
    """

    #: In degrees. It only sizes meshes and seeds shapes: no bound or verdict may rest on it.
    friction_angle: float
    #: Whether the contact is stronger than the soil in some direction, so that part of its jump may lie in the soil.
    tension_cutoff: bool = False

    @classmethod
    @abstractmethod
    def of(cls, soil: Soil) -> "tuple[Strength, float] | None":
        """The criterion of a soil and its cohesion at the top, if the soil is of this kind."""

    @staticmethod
    def weakened(soil: Soil, factor: float) -> dict[str, Any]:
        """The soil's keys that change when its shear strength on every plane is divided by ``factor``."""
        return {"cohesion": soil.cohesion / factor, "cohesion_gradient": soil.cohesion_gradient / factor}

    @property
    @abstractmethod
    def stress_form(self) -> Form:
        """The stresses that it can bear."""

    @abstractmethod
    def stress_excess(self, stress: Floats, cohesion: Floats) -> Floats:
        """By how much the radius of Mohr's circle exceeds what it can bear; negative inside."""

    @abstractmethod
    def shear_strength(self, normal: Floats, cohesion: Floats, along: Floats) -> Floats:
        """The most shear that the soil above a plane can bear, pushed ``along`` it; negative if it parts."""

    @abstractmethod
    def strain_power(self, rate: Floats) -> tuple[Floats, Floats]:
        """The power per unit cohesion, and the dilation by which the flow rule is missed."""

    @abstractmethod
    def contact(self, roughness: float) -> ContactLaw:
        """The contact with a footing, which has this share of the shear strength."""

    @property
    def typical(self) -> float:
        """About its shear strength at low stress, per unit cohesion. It only sets the unit of stress."""
        return 1.0

    @property
    def asymptote(self) -> "Strength":
        """The criterion that the rates obey at which stress and cohesion grow without end."""
        return self

    @abstractmethod
    def lateral_stress(self, normal: float, shear: float, cohesion: float) -> float:
        """A σxx with which σyy and τxy are borne, if they are with any."""

    @cached_property
    def strain_form(self) -> Form:
        """The strain rates that the flow rule allows, and their power: the dual of ``stress_form``."""
        return self.stress_form.dual()

    @property
    def jump_form(self) -> Form:
        """A jump is the strain rate sym(n ⊗ [v]), on a line."""
        return self.strain_form

    def jump_inputs(self, tangents: Floats) -> Floats:
        """(..., 3, 2): from (slip, opening) to that strain rate."""
        normals = turned(tangents)
        axes = np.stack([tangents, normals], axis=-1)
        x, y = normals[..., :1], normals[..., 1:]
        return np.stack([x * axes[..., 0, :], y * axes[..., 1, :], x * axes[..., 1, :] + y * axes[..., 0, :]], axis=-2)

    def jump_power(self, jump: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """That of its strain rate."""
        return self.strain_power((Strength.jump_inputs(self, tangents) @ jump[..., None])[..., 0])


def mohr_circle(stress: Floats) -> tuple[Floats, Floats]:
    """The centre and radius of Mohr's circle."""
    return (stress[..., 0] + stress[..., 1]) / 2, np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2])


def dilation_and_shear(rate: Floats) -> tuple[Floats, Floats]:
    """The sum and the difference of the principal strain rates."""
    return rate[..., 0] + rate[..., 1], np.hypot(rate[..., 0] - rate[..., 1], rate[..., 2])
