"""A case as every engine needs it: the ground, the footing and its loads, in effective stress and without units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.plane import Floats, cross, length, turned
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.case.surcharges import spread
from limitanalysis.problem.shaking import Shaking, shaking_of
from limitanalysis.problem.terrain import Terrain
from limitanalysis.strength.criterion import ContactLaw


@dataclass(frozen=True, eq=False)
class Problem(Terrain):
    """A load on a rigid body is (Fx, Fy, moment about the origin), and its motion (u, v, ω) about the origin.

    The loads on the footing are those of a strip of its width and its area.
    """

    shaking: Shaking

    @classmethod
    def of(cls, case: Case, *, loaded: bool = True) -> "Problem":
        """The problem of a case; unless ``loaded``, of its ground with no footing on it or in it."""
        shaking = shaking_of(case)
        return cls.under(case, shaking.regions, loaded=loaded, shaking=shaking)

    def more_widely_shaken(self) -> "Problem":
        """The same, in the same zones, with kh acting in the larger extent."""
        return replace(self, kh=self.case.seismic.kh * (self.section.regions <= 1))

    @property
    def loaded(self) -> bool:
        """Whether there is a footing."""
        return self.profile.width > 0

    @property
    def turns(self) -> bool:
        """Whether there is a footing that is free to turn."""
        return self.loaded and self.case.given_footing.rotation

    @property
    def force(self) -> float:
        """The unit of force: that of stress, on the footing's base. With no footing it is per unit length."""
        return self.stress * (self.case.base_area if self.loaded else self.length)

    def contact(self, layer: int) -> ContactLaw:
        """The strength of the footing's contact with a soil."""
        return self.strengths[layer].contact(self.case.given_footing.roughness)

    @cached_property
    def load(self) -> Floats:
        """The load on the footing that grows, per unit of its vertical force."""
        return np.array([self.case.shear_ratio, -1.0, -self.case.lever / self.length]) * self.loaded

    @property
    def working_load(self) -> float | None:
        """``load.vertical``, if the case gives it."""
        return self.case.load.vertical and self.case.load.vertical / self.force

    @cached_property
    def held(self) -> Floats:
        """The load on the footing that stays as it is."""
        horizontal, moment = self.case.held_load
        return np.array([horizontal, 0.0, -moment / self.length]) / self.force * self.loaded

    @cached_property
    def contact_sides(self) -> tuple[Floats, np.ndarray]:
        """The ends (n, 2, 2) of the soil's sides that touch the footing, with the soil on their left, and its zones."""
        ends, zones, names = self.section.outline
        return ends[names["contact"]], zones[names["contact"]]

    @cached_property
    def uplift(self) -> Floats:
        """The water's push on the footing: that in the pores along the contact, and free water above it."""
        if not (self.loaded and self.pore_pressures.any()):
            return np.zeros(3)
        ends, zones = self.contact_sides
        pressures, table = self.pore_pressure(ends, zones[:, None]), self.section.survey.water
        for x in (-0.5, 0.5) if table else ():
            beside = np.array([x * (1 + 6 * self.profile.tolerance), 0.0])
            low = ends[..., 1][ends[..., 0] * x > 0.2499].max(initial=0.0)
            high = float(heights(np.array(table), beside[0]))
            side = np.array([[(x, low), (x, max(low, high))]])[:, :: 1 if x < 0 else -1]
            ends, pressures = (
                np.vstack([ends, side]),
                np.vstack([pressures, self.standing_water(side * [0, 1] + beside)]),
            )
        # A linear pressure is two forces, at the thirds of its side.
        forces = -pressures[..., None] * turned(ends[:, 1] - ends[:, 0])[:, None] / 2
        total = np.r_[forces.sum(axis=(0, 1)), cross((2 * ends + ends[:, ::-1]) / 3, forces).sum()]
        return np.where(np.abs(total) > 1e-9 * length(forces).sum() * (1 + np.abs(ends).max()), total, 0.0)

    @cached_property
    def infill(self) -> Floats:
        """About the load that soil, surcharge and standing water would put in the footing's place."""
        zone = self.base_zone
        height = self.profile.shoulders.mean()
        pressure = (1 - self.case.seismic.kv) * (self.weights[zone] * height + self.surcharges[0, 2])
        pressure += float(self.standing_water(np.array([0.0, height])))
        return np.array([0.0, -max(pressure, self.uplift[1]), 0.0]) * self.loaded

    @cached_property
    def base_zone(self) -> int:
        """The zone under the centre of the footing."""
        return int(self.section.zone_at(np.array([0.0, -10 * self.profile.tolerance])))

    @property
    def is_embedded(self) -> bool:
        """Whether soil touches the footing's sides."""
        return self.loaded and bool(self.contact_sides[0][..., 1].any())

    @property
    def displaces(self) -> bool:
        """Whether the footing takes the place of any soil or surcharge."""
        case = self.case
        # With no footing, the edge of a surcharge may be spread otherwise, and into its place.
        bare, built = (spread(case.surcharge, case.soil, case.survey, loaded=loaded) for loaded in (False, True))
        x, half = self.origin[0], self.length / 2
        covered = bare != built or any(each.corners[0] < x + half and each.corners[-1] > x - half for each in bare)
        ground = self.profile.ground
        mound = (ground[np.abs(ground[:, 0]) < 0.5, 1] > self.profile.tolerance).any()
        return bool(self.profile.shoulders.max() > self.profile.tolerance or mound or covered or case.ground.surcharge)

    @property
    def is_symmetric(self) -> bool:
        """Whether the problem is its own mirror image."""
        pushed = self.load[0] or self.load[2] or self.held.any() or self.kh @ (self.weights + self.surcharges[0, 2])
        return not pushed and self.section.is_level
