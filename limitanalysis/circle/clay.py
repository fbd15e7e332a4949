"""A circular footing's case as the engines need it: in effective stress, in units of radius and strength."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.case.case import WATER_UNIT_WEIGHT, Case
from limitanalysis.errors import NotApplicable
from limitanalysis.strength.tresca import Base, Tresca


@dataclass(frozen=True)
class Clay:
    """Level, purely cohesive ground under a disc of unit radius. The defaults are weightless soil of unit strength."""

    strength: Tresca = Tresca()  # noqa: RUF009
    cohesion: float = 1.0  #: at the surface
    gradient: float = 0.0
    roughness: float = 1.0
    rotation: bool = True
    bedrock: float = math.inf  #: its depth
    weights: tuple[float, float] = (0.0, 0.0)  #: the effective unit weight above and below the water table
    water: float = math.inf  #: the depth of the water table, or 0 under standing water
    surcharge: float = 0.0  #: its vertical pressure
    soil_mass: float = 0.0  #: the soil's inertia per volume and per unit of kh
    surcharge_mass: float = 0.0  #: the surcharge's, per area
    uplift: float = 0.0  #: the force of standing water on the base
    radius: float = 1.0  #: the unit of length, in m
    stress: float = 1.0  #: the unit of stress, in kPa

    @classmethod
    def of(cls, case: Case) -> "Clay":
        """The ground of a case. Raises ``NotApplicable``, naming the key, for anything but level clay."""
        _refuse_all_but_clay(case)
        soil, ground, radius = case.soil[0], case.ground, case.footing.width / 2
        stress, lightened = soil.cohesion + soil.cohesion_gradient * radius / 2, 1 - case.seismic.kv
        water = math.inf if ground.water_depth is None else ground.water_depth
        above, below = lightened * soil.unit_weight, lightened * soil.wet_unit_weight - WATER_UNIT_WEIGHT
        if water < case.profile.bedrock_depth:
            _refuse_two_weights(case, water, below)
        return cls(
            strength=Tresca(soil.tension_cutoff),
            cohesion=soil.cohesion / stress,
            gradient=soil.cohesion_gradient * radius / stress,
            roughness=case.footing.roughness,
            rotation=case.footing.rotation,
            bedrock=case.profile.bedrock_depth / radius,
            weights=(above * radius / stress, below * radius / stress),
            water=max(water, 0.0) / radius,
            surcharge=lightened * ground.surcharge / stress,
            soil_mass=(soil.unit_weight if water > 0 else soil.wet_unit_weight) * radius / stress,
            surcharge_mass=ground.surcharge / stress,
            uplift=math.pi * WATER_UNIT_WEIGHT * max(-water, 0.0) / stress,
            radius=radius,
            stress=stress,
        )

    @property
    def base(self) -> Base:
        """The contact with the footing."""
        return self.strength.contact(self.roughness)

    @property
    def load_units(self) -> Floats:
        """The units of (N, V, M), in kN and kNm."""
        return self.stress * self.radius ** np.array([2.0, 2.0, 3.0])

    def without_cutoff(self) -> "Clay":
        """The same ground, able to bear tension. Its mechanisms are mechanisms of this one too."""
        return replace(self, strength=Tresca())

    def cohesion_at(self, depth: Floats) -> Floats:
        """The cohesion at these depths."""
        return self.cohesion + self.gradient * depth

    def overburden(self, depth: Floats) -> Floats:
        """The effective pressure of the soil above these depths."""
        dry = np.minimum(depth, self.water)
        return self.weights[0] * dry + self.weights[1] * (depth - dry)

    def sheds_surcharge(self, kh: float) -> bool:
        """Whether the surcharge slides on the top of the soil: its traction lies outside the Mohr envelope."""
        relief = max(self.cohesion - self.surcharge, 0.0) * self.strength.tension_cutoff
        return math.hypot(kh * self.surcharge_mass, relief) > self.cohesion

    def sliding_depth(self, kh: float) -> float:
        """The depth, in m, below which unbounded level ground slides as a slab; infinite if it never does."""
        excess = kh * self.soil_mass - self.gradient
        depth = max(self.cohesion - kh * self.surcharge_mass, 0.0) / excess if excess > 0 else math.inf
        return depth * self.radius if depth < self.bedrock else math.inf


def _refuse_all_but_clay(case: Case) -> None:
    soil, slope = case.soil[0], case.profile.slope_angle
    for wrong, given, allowed in (
        (len(case.soil) > 1, f"soil has {len(case.soil)} layers", "one layer, which may have a cohesion_gradient"),
        (soil.friction_angle, f"soil.friction_angle = {soil.friction_angle:g}", "cohesive soil: friction_angle = 0"),
        (slope, f"ground.slope_angle = {slope:g}", "level ground: slope_angle = 0"),
        (case.footing.embedment, f"footing.embedment = {case.footing.embedment:g}", "the surface: embedment = 0"),
    ):
        if wrong:
            raise NotApplicable(f"{given}: a circular footing is solved only on {allowed}")


def _refuse_two_weights(case: Case, water: float, buoyant: float) -> None:
    soil = case.soil[0]
    if water > 0 and case.seismic.kh and soil.wet_unit_weight != soil.unit_weight:
        raise NotApplicable(
            f"soil.saturated_unit_weight = {soil.wet_unit_weight:g} below ground.water_depth = {water:g} makes two "
            "layers of inertia: under a circular footing with kh > 0 it must equal soil.unit_weight"
        )
    if buoyant < 0 and soil.tension_cutoff:
        raise NotApplicable(
            f"seismic.kv = {case.seismic.kv:g} makes the soil lighter than water: under a circular footing that "
            "needs soil.tension_cutoff = false"
        )
