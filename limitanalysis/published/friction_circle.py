"""Senoon (2014): Krey's friction circle on level ground, with the friction angle lowered by θ = atan kh.

An arc about a centre at the level of the base runs from the footing's far edge to D, where a passive wedge pushes on
it. This is the reading that gives the paper's figures. It is not an equilibrium when kh > 0, because it leaves out the
shear on the base, and it is no bound. Inside, lengths are in widths and x runs from the footing's near edge.
"""

import math
from dataclasses import dataclass

import numpy as np

from geometry.curves import as_points
from geometry.plane import Floats
from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.published.estimate import Estimate, SlipSurface
from limitanalysis.published.inputs import check, factor_named, tilts_too_far
from limitanalysis.published.search import least
from limitanalysis.published.slices import exit_angle


@dataclass(frozen=True)
class FrictionCircle:
    """The trial circles under a footing of unit width. ``phi`` is in radians, and ``weight`` is γB."""

    phi: float
    kh: float
    cohesion: float
    weight: float
    depth: float

    @property
    def rise(self) -> float:
        """η, the angle at which the arc ends and the straight line goes on to the ground."""
        return exit_angle(self.phi, math.atan(self.kh))

    @property
    def passive_coefficient(self) -> float:
        """Mononobe and Okabe's, for a smooth vertical wall."""
        phi, theta = self.phi, math.atan(self.kh)
        root = math.sqrt(math.sin(phi) * math.sin(phi - theta) / math.cos(theta))
        return (math.cos(phi - theta) / (math.cos(theta) * (1 - root))) ** 2

    @property
    def friction(self) -> float:
        """The radius of the friction circle over that of the arc."""
        return math.sin(self.phi - math.atan(self.kh))

    def load(self, offset: Floats) -> Floats:
        """The vertical load whose reaction touches the friction circle, for a centre ``offset`` beyond the footing."""
        c, gamma, depth, eta = self.cohesion, self.weight, self.depth, self.rise
        r, sweep = 1 + offset, math.pi / 2 + eta
        a, b = r * math.sin(eta), r * math.cos(eta)
        h, cover = depth + b, depth * (offset + a)
        area = r**2 * sweep / 2 + a * b / 2 + cover
        moment_x = -(r**3) * math.cos(eta) / 3 + a**2 * b / 3 + cover * (a - offset) / 2
        moment_y = -(r**3) * (1 + math.sin(eta)) / 3 - a * b**2 / 6 + cover * depth / 2
        static, seismic = math.tan(math.pi / 4 + self.phi / 2) ** 2, self.passive_coefficient
        at_rest, thrust = (k * gamma * h**2 / 2 + 2 * c * h * math.sqrt(k) for k in (static, seismic))
        # About D: the static parts act at h/3 and h/2, and what the earthquake takes away at 2h/3.
        turning = static * gamma * h**3 / 6 + c * h**2 * math.sqrt(static) - (at_rest - thrust) * 2 * h / 3
        fx, fy = -thrust + self.kh * gamma * area - c * (r + a), -gamma * area + c * b
        moment = -gamma * (moment_x + self.kh * moment_y) + turning - thrust * b - c * r**2 * sweep
        arm, rho = offset + 0.5, r * self.friction
        k2, k1 = arm**2 - rho**2, moment * arm + rho**2 * fy
        # The discriminant k1² − k2·k0 of the quadratic, in a form that is never negative.
        root = rho * np.sqrt((moment + arm * fy) ** 2 + k2 * fx**2)
        return np.where(k2 > 0, (root - k1) / k2, np.inf)

    def critical(self, least_offset: float = 0.0) -> tuple[float, float]:
        """The least load, and its centre."""
        nearest = max(least_offset, (self.friction - 0.5) / (1 - self.friction))
        value, (offset,) = least(self.load, (nearest, 3 * nearest + 10 + 4 * self.depth), points=101, passes=3, keep=1)
        return float(value), float(offset)

    def surface(self, offset: float) -> SlipSurface:
        """The arc and its tangent, with the vertical that carries the passive thrust."""
        centre = 0.5 + offset
        arc = centre - (1 + offset) * np.exp(1j * np.linspace(0, math.pi / 2 + self.rise, 61))
        end = arc[-1]
        leaves = end + (self.depth - end.imag) * (1 / math.tan(self.rise) + 1j)
        wall = np.array([[end, end.real + 1j * self.depth]])
        return SlipSurface(as_points(np.r_[arc, leaves]), as_points(wall), np.array([centre, 0.0]))


def require_friction(friction_angle: float, kh: float) -> None:
    """The exit angle and the passive coefficient exist only while φ > atan kh, whatever the cohesion."""
    if tilts_too_far(friction_angle, kh):
        raise NotApplicable(f"friction_angle = {friction_angle:g} with kh = {kh:.4g}: Krey's circle needs kh < tan φ")


def krey(
    *,
    width: float,
    cohesion: float = 0.0,
    friction_angle: float = 0.0,
    unit_weight: float = 0.0,
    embedment: float = 0.0,
    kh: float = 0.0,
    least_offset: float = 0.0,
) -> Estimate:
    """The capacity by Senoon's modified Krey circle, in any consistent units. Angles are in degrees.

    The centre lies at least ``least_offset`` beyond the footing's edge. The parameters are its ``offset``, the
    ``radius``, the ``exit_angle``, and the failure's ``extent`` from the far edge and ``depth`` below the ground.
    """
    check(width=width, cohesion=cohesion, friction_angle=friction_angle, unit_weight=unit_weight, kh=kh)
    check(embedment=embedment, least_offset=least_offset)
    if not (cohesion or friction_angle):
        raise InputError("cohesion = 0 and friction_angle = 0: one of them must be above 0")
    require_friction(friction_angle, kh)
    circle = FrictionCircle(math.radians(friction_angle), kh, cohesion, unit_weight * width, embedment / width)
    value, offset = circle.critical(least_offset / width)
    if value <= 0 and (cohesion or unit_weight):
        raise NotApplicable(f"embedment = {embedment:g}: so deep, Krey's construction gives no positive capacity")
    surface = circle.surface(offset).scaled(width)
    parameters = {
        "offset": offset * width,
        "radius": (1 + offset) * width,
        "exit_angle": math.degrees(circle.rise),
        "extent": float(surface.boundary[-1, 0]) + width / 2,
        "depth": (1 + offset) * width + embedment,
    }
    warning = "embedment exceeds the width: Krey's passive thrust then drives the rotation, and the capacity can fall."
    return Estimate(value, parameters, surface, (warning,) if embedment > width else ())


def krey_factor(
    factor: str, friction_angle: float, kh: float = 0.0, *, embedment_ratio: float = 1.0, cohesion_ratio: float = 2.0
) -> Estimate:
    """A factor as Senoon defines it: what cohesion or embedment adds to the capacity of a surface footing on sand.

    The construction does not superpose, so Nq depends on ``embedment_ratio`` (Df/B) and Nc on ``cohesion_ratio``
    (c/γB). Lengths in the result are in widths.
    """
    factor = factor_named(factor)
    check(friction_angle=friction_angle, kh=kh, embedment_ratio=embedment_ratio, cohesion_ratio=cohesion_ratio)
    if not (embedment_ratio and cohesion_ratio and friction_angle):
        raise InputError("friction_angle, embedment_ratio and cohesion_ratio must all be above 0 for Krey's factors")
    found = sand = krey(width=1, friction_angle=friction_angle, unit_weight=1, kh=kh)
    value = 2 * sand.value
    if factor != "Ngamma":
        added = {"embedment": embedment_ratio} if factor == "Nq" else {"cohesion": cohesion_ratio}
        found = krey(width=1, friction_angle=friction_angle, unit_weight=1, kh=kh, **added)
        value = (found.value - sand.value) / sum(added.values())
    return Estimate(value, found.parameters, found.surface, found.warnings)
