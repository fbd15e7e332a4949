"""A case as every engine needs it: the ground, the footing and its loads, in effective stress and without units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geometry.plane import Floats, cross, left_normal, length
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.case.surcharges import spread
from limitanalysis.problem.round_uplift import round_uplift
from limitanalysis.problem.shaking import Shaking, shaking_of
from limitanalysis.problem.slides import slide
from limitanalysis.problem.terrain import Terrain
from limitanalysis.strength.criterion import ContactLaw

#: A sum below this share of its terms is only rounding.
_ROUNDING = 1e-9
#: The water table may step at the footing's side, so it is read this many tolerances (of half-widths) beyond that.
_CLEARANCE = 6
#: A point of the contact lies on a side if its x is at least this share of the half-width.
_ON_THE_SIDE = 0.9996
#: The soil under the base is looked up this many tolerances below it.
_UNDER_THE_BASE = 10


@dataclass(frozen=True, eq=False)
class Problem(Terrain):
    """The ground of a ``Terrain``, with the footing's loads and the extent of shaking.

    A load on the footing is (Fx, Fy, moment about the origin), per area of its base, whatever its shape. Its motion is
    (u, v, ω) about the origin. A pad may also have a load *across*, (Fz, moment about x, moment about y), which does
    work on the motion (w, ωx, ωy). The axes are right-handed, with y up.
    """

    shaking: Shaking

    @classmethod
    def of(cls, case: Case, *, loaded: bool = True) -> "Problem":
        """The problem of a case; unless ``loaded``, of its ground with no footing on it or in it."""
        shaking = shaking_of(case)
        return cls.of_case(case, shaking.regions, loaded=loaded, shaking=shaking)

    def more_widely_shaken(self) -> "Problem":
        """This problem, in the same zones, with kh acting in the larger extent."""
        return replace(self, kh=self.case.seismic.kh * (self.section.regions <= 1))

    @property
    def loaded(self) -> bool:
        """Whether there is a footing."""
        return self.profile.width > 0

    @property
    def is_pad(self) -> bool:
        """Whether there is a footing of finite length. Beyond its ends, along z, the section is bare."""
        return self.loaded and self.case.is_pad

    @property
    def ground_slides(self) -> bool:
        """Whether an endless slab slides, with the footing there.

        A slab that slides only in the place of a strip proves nothing, but it still slides beyond the ends of a pad.
        """
        if slide(self) is not None:
            return True
        return self.is_pad and slide(Problem.of(self.case, loaded=False)) is not None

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
        if not self.loaded:
            return np.zeros(3)
        return np.array([self.case.shear_ratio, -1.0, -self.case.lever / self.length])

    @property
    def working_load(self) -> float | None:
        """``load.vertical`` in the problem's units; None if the case gives none."""
        vertical = self.case.load.vertical
        return None if vertical is None else vertical / self.force

    @cached_property
    def held(self) -> Floats:
        """The load on the footing that stays as it is."""
        if not self.loaded:
            return np.zeros(3)
        horizontal, moment = self.case.held_load
        return np.array([horizontal, 0.0, -moment / self.length]) / self.force

    @cached_property
    def load_across(self) -> Floats:
        """The load (Fz, moment about x, moment about y) on the footing that grows, per unit of its vertical force."""
        if not self.loaded:
            return np.zeros(3)
        return np.array(self.case.load.ratios_across) / [1.0, self.length, self.length]

    @cached_property
    def held_across(self) -> Floats:
        """The load (Fz, moment about x, moment about y) on the footing that stays as it is."""
        if not self.loaded:
            return np.zeros(3)
        return np.array(self.case.load.held_across) / [1.0, self.length, self.length] / self.force

    @property
    def is_loaded_across(self) -> bool:
        """Whether any load on the footing, growing or held, leaves the plane of x and y."""
        return bool(self.load_across.any() or self.held_across.any())

    @property
    def has_held_load(self) -> bool:
        """Whether any of the structure's loads, in the plane or across it, is held."""
        return bool(self.held.any() or self.held_across.any())

    @cached_property
    def contact_sides(self) -> tuple[Floats, np.ndarray]:
        """The ends (n, 2, 2) of the soil's sides that touch the footing, with the soil on their left, and its zones."""
        ends, zones, names = self.section.outline
        return ends[names["contact"]], zones[names["contact"]]

    @cached_property
    def uplift(self) -> Floats:
        """The water's load on the footing: from the pores along the contact, and from free water above that.

        The pressures on a rectangle's two ends cancel, so per area of its base it has the load of a strip. So has a
        circle, where the water and the ground are level.
        """
        if not (self.loaded and self.pore_pressures.any()):
            return np.zeros(3)
        if self.case.given_footing.shape == "circle" and not self.section.is_level:
            total = round_uplift(self, Terrain.of_case(self.case, (), loaded=False))
            return np.where(np.abs(total) > _ROUNDING * np.abs(total).max(), total, 0.0)
        ends, zones = self.contact_sides
        pressures = self.pore_pressure(ends, zones[:, None])
        if self.section.survey.water:
            for x in (-0.5, 0.5):
                side, standing = self._flooded_side(x)
                ends = np.vstack([ends, side[None]])
                pressures = np.vstack([pressures, standing])
        # A linear pressure is two forces, at the thirds of its side.
        forces = -pressures[..., None] * left_normal(ends[:, 1] - ends[:, 0])[:, None] / 2
        total = np.r_[forces.sum(axis=(0, 1)), cross((2 * ends + ends[:, ::-1]) / 3, forces).sum()]
        rounding = _ROUNDING * length(forces).sum() * (1 + np.abs(ends).max())
        return np.where(np.abs(total) > rounding, total, 0.0)

    def _flooded_side(self, x: float) -> tuple[Floats, Floats]:
        """The ends of the footing's side at x between the soil and the water table, and the water's pressure at each.

        The ends run as those of the contact do, with the water on their left.
        """
        ends = self.contact_sides[0]
        beside = x * (1 + _CLEARANCE * self.profile.tolerance)
        on_this_side = ends[..., 0] / x > _ON_THE_SIDE
        soil = ends[..., 1][on_this_side].max(initial=0.0)
        water = max(soil, float(heights(np.array(self.section.survey.water), beside)))
        levels = np.array([soil, water] if x < 0 else [water, soil])
        pressures = self.standing_water(np.column_stack([[beside, beside], levels]))
        return np.column_stack([[x, x], levels]), pressures

    @cached_property
    def infill(self) -> Floats:
        """A rough vertical load that soil, surcharge and standing water would put in the footing's place."""
        if not self.loaded:
            return np.zeros(3)
        zone = self.base_zone
        height = self.profile.shoulders.mean()
        pressure = (1 - self.case.seismic.kv) * (self.weights[zone] * height + self.surcharges[0, 2])
        pressure += float(self.standing_water(np.array([0.0, height])))
        return np.array([0.0, -max(pressure, self.uplift[1]), 0.0])

    @cached_property
    def base_zone(self) -> int:
        """The zone under the centre of the footing."""
        return int(self.section.zone_at(np.array([0.0, -_UNDER_THE_BASE * self.profile.tolerance])))

    @property
    def is_embedded(self) -> bool:
        """Whether soil touches the footing's sides, or the ends of a pad."""
        if self.is_pad:
            return self._displaces_soil
        return self.loaded and bool(self.contact_sides[0][..., 1].any())

    @property
    def _displaces_soil(self) -> bool:
        """Whether the bare ground rises above the base anywhere across the footing's width."""
        profile = self.profile
        under_the_footing = np.abs(profile.ground[:, 0]) < 0.5 - profile.tolerance
        return bool(np.r_[profile.shoulders, profile.ground[under_the_footing, 1]].max() > profile.tolerance)

    @property
    def displaces(self) -> bool:
        """Whether the footing takes the place of any soil or surcharge."""
        case = self.case
        if case.ground.surcharge or self._displaces_soil:
            return True
        # With no footing, the edge of a surcharge may be spread otherwise, and into its place.
        bare = spread(case.surcharge, case.soil, case.survey, loaded=False)
        built = spread(case.surcharge, case.soil, case.survey, loaded=not case.is_pad)
        left, right = self.origin[0] - self.length / 2, self.origin[0] + self.length / 2
        return bare != built or any(each.corners[0] < right and each.corners[-1] > left for each in bare)

    @property
    def is_symmetric(self) -> bool:
        """Whether the problem is its own mirror image in x, and has no load across."""
        footing_is_pushed = self.load[0] != 0 or self.load[2] != 0 or self.held.any() or self.is_loaded_across
        ground_has_inertia = self.kh @ (self.weights + self.surcharges[0, 2]) != 0
        return self.section.is_level and not footing_is_pushed and not ground_has_inertia
