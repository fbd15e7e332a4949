"""A strip's case as the engines need it: strength and loads in effective stress, in units of width and stress."""

from dataclasses import dataclass, replace

import numpy as np

from geometry.plane import Floats, Integers
from geometry.profile import Profile
from limitanalysis.case.case import WATER_UNIT_WEIGHT, Case
from limitanalysis.errors import NotApplicable
from limitanalysis.strength.mohr_coulomb import MohrCoulomb


@dataclass(frozen=True, eq=False)
class Problem:
    """The soil is cut into horizontal bands, from the top down, at each layer and at the water table.

    A load on a rigid body is (Fx, Fy, moment about the origin), and its motion (u, v, ω) about the origin.
    """

    case: Case
    length: float  #: the unit of length, in m: the footing's width
    stress: float  #: the unit of stress, in kPa
    profile: Profile
    levels: Floats  #: the y of the boundaries between bands
    layers: Integers  #: the layer of each band
    criteria: tuple[MohrCoulomb, ...]
    intercepts: Floats  #: each band's cohesion, continued to y = 0
    gradients: Floats  #: its growth with depth
    body_forces: Floats  #: (bands, 2): inertia of the total weight, and the buoyant weight
    surcharge: Floats  #: the force per horizontal length of free ground
    load: Floats  #: on the footing, per unit of its vertical force
    uplift: Floats  #: the water's push on the footing

    @classmethod
    def of(cls, case: Case) -> "Problem":
        """The problem of a strip footing."""
        if case.footing.shape != "strip":
            raise NotApplicable(f'footing.shape = "{case.footing.shape}": this method is for a strip')
        width, top, seismic = case.footing.width, case.footing.embedment, case.seismic
        water = np.inf if case.ground.water_depth is None else case.ground.water_depth
        tolerance, floor = case.profile.tolerance, case.profile.bedrock_depth
        depths = [0.0]
        for depth in sorted([*case.layer_depths, water]):
            if depths[-1] + tolerance < depth < floor - tolerance:
                depths.append(depth)
        tops = np.array(depths)
        layers = np.searchsorted(case.layer_depths, tops + tolerance, side="right") - 1
        soils = [case.soil[layer] for layer in layers]
        wet = tops + tolerance >= water
        weights = np.where(wet, [soil.wet_unit_weight for soil in soils], [soil.unit_weight for soil in soils])
        forces = np.column_stack([seismic.kh * weights, WATER_UNIT_WEIGHT * wet - (1 - seismic.kv) * weights])
        gradients = np.array([soil.cohesion_gradient for soil in soils])
        intercepts = [soil.cohesion for soil in soils] + gradients * (top - np.array(case.layer_depths)[layers])
        base = int(np.searchsorted(tops, top + tolerance, side="right")) - 1
        typical = intercepts[base] + gradients[base] * width + case.ground.surcharge
        stress = float(typical + abs(forces[base, 1]) * (width / 2 + top)) or max(*intercepts, *weights * width, 1.0)
        return cls(
            case=case,
            length=width,
            stress=stress,
            profile=case.profile.scaled(1 / width),
            levels=(top - tops[1:]) / width,
            layers=layers,
            criteria=tuple(MohrCoulomb(soil.friction_angle, soil.tension_cutoff) for soil in soils),
            intercepts=intercepts / stress,
            gradients=gradients * width / stress,
            body_forces=forces * width / stress,
            surcharge=np.array([seismic.kh, seismic.kv - 1]) * case.ground.surcharge / stress,
            load=np.array([case.shear_ratio, -1.0, -case.load.eccentricity / width]),
            uplift=np.array([0.0, WATER_UNIT_WEIGHT * max(top - water, 0.0) / stress, 0.0]),
        )

    def with_friction(self, share: float) -> "Problem":
        """The same with this share of every friction angle, in which a locked mechanism may move."""
        criteria = tuple(replace(soil, friction_angle=share * soil.friction_angle) for soil in self.criteria)
        return replace(self, criteria=criteria)

    def band_at(self, y: Floats | float) -> Integers:
        """The band at each height."""
        return np.searchsorted(-self.levels, -np.asarray(y), side="right")

    def holds(self, band: Integers | int, heights: Floats) -> bool:
        """Whether each row of heights lies in its band, or on its boundary."""
        slack = 3 * self.profile.tolerance
        first, last = self.band_at(heights.min(axis=1) + slack), self.band_at(heights.max(axis=1) - slack)
        return bool(((first <= band) & (band <= last)).all())

    def cohesion(self, y: Floats | float, band: Integers | int) -> Floats:
        """The cohesion of each band at each height."""
        return np.maximum(self.intercepts[band] - self.gradients[band] * y, 0.0)

    @property
    def interfaces(self) -> Floats:
        """The levels at which one layer meets another."""
        return self.levels[np.diff(self.layers) > 0]

    @property
    def base_band(self) -> int:
        """The band on which the footing stands."""
        return int(self.band_at(-self.profile.tolerance))

    @property
    def is_symmetric(self) -> bool:
        """Whether the problem is its own mirror image."""
        pushed = self.load[0] or self.load[2] or self.surcharge[0] or self.body_forces[:, 0].any()
        return not pushed and self.profile.drop == 0
