"""Sarma and Chen: an active wedge, a fan of slices and a passive wedge, for a footing at the crest of a slope.

Places are complex, about the footing's edge O on the crest, with y up and in widths. The far edge A is −1. The ray at θ
points along −exp(iθ), so θ runs from 0 under the footing to π − β on the face. The wedges' angles are α1 at A and α4
at the exit E. Angles are in radians, but for the public function and the parameters.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from geometry.curves import as_points
from geometry.plane import Floats
from limitanalysis.errors import NotApplicable
from limitanalysis.published.estimate import Complexes, Estimate, SlipSurface
from limitanalysis.published.inputs import check, tilts_too_far
from limitanalysis.published.search import least

#: Within about 0.1 % of a smooth fan at φ = 50°, and closer at lower angles.
SLICES = 60


def _dot(a: Complexes, b: Complexes | complex) -> Floats:
    return (a * np.conj(b)).real


def _obliquity(tilt: float, phi: float) -> float:
    """asin(sin tilt / sin φ): on Mohr's circle, the turn that goes with a traction so tilted."""
    return math.asin(min(math.sin(tilt) / math.sin(phi), 1.0)) if tilt else 0.0


def active_angle(phi: float, kh: float) -> float:
    """α1 for Nq and Nγ: the paper's eq. 4."""
    tilt = math.atan(kh)
    return math.pi / 4 + phi / 2 - (_obliquity(tilt, phi) + tilt) / 2


def exit_angle(phi: float, tilt: float) -> float:
    """α4 of a passive Rankine wedge, where ``tilt`` is the slope plus atan kh."""
    return math.pi / 4 - phi / 2 - (_obliquity(tilt, phi) - tilt) / 2


@dataclass(frozen=True)
class Crest:
    """A footing at the edge of an unbounded face of slope β, where every weight carries kh times itself."""

    phi: float
    kh: float
    beta: float

    def corners(self, alpha1: Floats, alpha4: Floats, offset: Floats, slices: int = SLICES) -> Complexes:
        """A, the fan's boundary from C to D, and E, along a new last axis.

        The spiral's pole lies ``offset`` beyond O on the line DO, so that the boundary is smooth at D.
        """
        phi = self.phi
        last = math.pi / 2 - self.beta + phi + alpha4
        pole = offset * np.exp(1j * last)
        first = -np.sin(alpha1) / math.cos(phi) * np.exp(1j * (math.pi / 2 + phi - alpha1)) - pole
        sweep = np.angle(-np.exp(1j * last) * np.conj(first))
        turns = sweep[..., None] * np.linspace(0, 1, slices + 1)
        curve = pole[..., None] + first[..., None] * np.exp((math.tan(phi) + 1j) * turns)
        leaves = np.abs(curve[..., -1]) * math.cos(phi) / np.sin(alpha4) * np.exp(-1j * self.beta)
        return np.concatenate([np.full_like(curve[..., :1], -1), curve, leaves[..., None]], axis=-1)

    def balance(self, corners: Complexes, cohesion: float, surcharge: float, weight: float) -> tuple[Floats, Floats]:
        """The vertical load on the footing, and the compression on each ray, from the equilibrium of the blocks.

        Strength is fully used on every base and ray. Resolving across a base's reaction leaves one unknown in each
        block, T_inner = gain · T_outer + step, which is summed from the passive wedge inwards.
        """
        tan, gravity = math.tan(self.phi), self.kh - 1j
        inner, outer = corners[..., :-1], corners[..., 1:]
        across = (outer - inner) / np.abs(outer - inner) * (1 + 1j * tan)
        loads = weight * (np.conj(inner) * outer).imag / 2
        loads[..., -1] += surcharge * corners[..., -1].real
        rays = corners.copy()
        rays[..., 0] = rays[..., -1] = 0
        known = _dot(across, loads * gravity + cohesion * (rays[..., :-1] - rays[..., 1:] - (outer - inner)))
        pushes = corners / np.abs(corners) * (tan + 1j)
        pushes[..., 0] = gravity
        driving = _dot(across, pushes[..., :-1])
        gains = np.cumprod(_dot(across, pushes[..., 1:])[..., :-1] / driving[..., :-1], axis=-1)
        gains = np.concatenate([np.ones_like(gains[..., :1]), gains], axis=-1)
        forces = np.cumsum((-known / driving * gains)[..., ::-1], axis=-1)[..., ::-1] / gains
        admissible = (driving > 0).all(axis=-1) & (gains > 0).all(axis=-1)
        return np.where(admissible, forces[..., 0], np.inf), forces[..., 1:]

    def cohesion_factor(self) -> tuple[float, float]:
        """Nc and α1, exact for weightless soil. α1 is 0 if the footing slides."""
        phi, tan = self.phi, math.tan(self.phi)
        if self.beta + math.atan(self.kh) > math.pi / 2 + 1e-9:
            raise NotApplicable(
                f"slope_angle = {math.degrees(self.beta):g} with kh = {self.kh:g}: Sarma and Chen's Nc needs "
                "slope_angle + atan(kh) ≤ 90°"
            )

        def stresses(turn: float) -> tuple[float, float]:
            fan = math.pi - 2 * self.beta - turn
            normal = fan * exprel(fan * tan) * (1 + math.sin(phi) * math.cos(turn))
            normal += math.cos(phi) * (1 + math.cos(turn))
            shear = math.cos(phi) * math.exp(fan * tan) * math.sin(turn)
            return float(normal) / (1 - math.sin(phi)), shear / (1 - math.sin(phi))

        def spare(turn: float) -> float:
            normal, shear = stresses(turn)
            return shear - self.kh * normal

        widest = min(math.pi / 2 + phi, math.pi - 2 * self.beta)
        if spare(widest) <= 0 and widest == math.pi / 2 + phi:
            return 1 / (self.kh - tan), 0.0
        turn = brentq(spare, 0, widest) if spare(widest) > 0 else widest
        return stresses(turn)[0], (math.pi / 2 + phi - turn) / 2

    def surcharge_factor(self) -> float:
        """Nq, exact for weightless soil. The surcharge is per horizontal length."""
        phi, load, face = self.phi, math.atan(self.kh), math.atan(self.kh) + self.beta
        fan = active_angle(phi, self.kh) + exit_angle(phi, face) - self.beta
        active = math.cos(load) + math.sin(phi) * math.cos(_obliquity(load, phi))
        passive = math.cos(face) - math.sin(phi) * math.cos(_obliquity(face, phi))
        return math.cos(self.beta) * active / passive * math.exp(2 * fan * math.tan(phi))

    def factor(self, factor: str, slices: int = SLICES) -> Estimate:
        """One factor with its critical shape. Nq and Nγ need β + atan kh < φ."""
        if factor == "Nc":
            value, alpha1 = self.cohesion_factor()
            return self.described(value, (alpha1, exit_angle(self.phi, 0.0), 0.0), (1, 0, 0), slices)
        alpha1, alpha4 = active_angle(self.phi, self.kh), exit_angle(self.phi, math.atan(self.kh) + self.beta)
        if factor == "Nq":
            return self.described(self.surcharge_factor(), (alpha1, alpha4, 0.0), (0, 1, 0), slices)
        if self.phi == 0:
            return self.described(0.0, (alpha1, alpha4, 0.0), (0, 0, 1), slices)

        def load(offset: Floats) -> Floats:
            return self.balance(self.corners(np.array(alpha1), np.array(alpha4), offset, slices), 0, 0, 1)[0]

        least_load, (offset,) = least(load, (0.0, 1.0), points=11, passes=4, keep=1)
        return self.described(2 * float(least_load), (alpha1, alpha4, float(offset)), (0, 0, 1), slices)

    def described(
        self, value: float, shape: tuple[float, float, float], loads: tuple[float, float, float], slices: int = SLICES
    ) -> Estimate:
        """A value with its shape (α1, α4, offset), and the joint forces under the loads (c, q, γ)."""
        alpha1, alpha4, offset = shape
        parameters = {"alpha1": math.degrees(alpha1), "alpha4": math.degrees(alpha4), "pole_offset": offset}
        if alpha1 == 0:
            base = SlipSurface(np.array([[-0.5, 0.0], [0.5, 0.0]]))
            return Estimate(value, {**parameters, "passive_length": 0.0}, base, ("For Nc the footing slides.",))
        # A fan that has closed leaves the two wedges and the one ray between them.
        closed = alpha1 + alpha4 - self.beta < 1e-7
        corners = self.corners(np.array(alpha1), np.array(alpha4), np.array(offset), 0 if closed else slices)
        rays = corners[1:-1]
        normal = self.balance(corners, *loads)[1]
        forces = np.stack([normal, normal * math.tan(self.phi) + loads[0] * np.abs(rays)], axis=1)
        joints = as_points(np.stack([np.zeros_like(rays), rays], axis=1) + 0.5)
        pole = as_points(0.5 - offset * rays[-1] / abs(rays[-1])) if offset else None
        surface = SlipSurface(as_points(corners + 0.5), joints, pole, forces)
        return Estimate(value, {**parameters, "passive_length": float(abs(corners[-1]))}, surface)


def sarma_chen_combined(
    friction_angle: float, kh: float = 0.0, *, cohesion_ratio: float, slope_angle: float = 0.0
) -> Estimate:
    """Q/γB at the crest from one mechanism that bears cohesion and weight together, as in the paper's Figure 4.

    ``cohesion_ratio`` is c/γB. Both wedges' angles and the spiral's pole are searched. Angles are in degrees.
    """
    check(friction_angle=friction_angle, kh=kh, cohesion_ratio=cohesion_ratio, slope_angle=slope_angle)
    if tilts_too_far(friction_angle, kh, slope_angle):
        reason = "slope_angle + atan(kh) reaches friction_angle, so the unbounded ground fails under its own weight."
        return Estimate(0.0, warnings=(reason,), status="ground_unstable")
    crest = Crest(math.radians(friction_angle), kh, math.radians(slope_angle))

    def load(alpha1: Floats, alpha4: Floats, offset: Floats, slices: int = 12) -> Floats:
        corners = crest.corners(alpha1, alpha4, offset, slices)
        sides = np.diff(corners)
        convex = (np.angle(sides[..., 1:] / sides[..., :-1]) >= 0).all(axis=-1)
        return np.where(convex, crest.balance(corners, cohesion_ratio, 0, 1)[0], np.inf)

    # Each wedge's angle lies near those for Nc and for Nγ alone.
    tilt = math.atan(kh) + crest.beta
    active = (0.5 * active_angle(crest.phi, kh), min(1.2 * crest.cohesion_factor()[1], math.pi / 2))
    passive = (0.9 * exit_angle(crest.phi, tilt), 1.1 * exit_angle(crest.phi, 0.0))
    shape = least(load, active, passive, (0.0, 1.0), points=7, passes=8)[1]
    value = float(load(shape[:1], shape[1:2], shape[2:], SLICES)[0])
    return crest.described(value, (float(shape[0]), float(shape[1]), float(shape[2])), (cohesion_ratio, 0, 1))
