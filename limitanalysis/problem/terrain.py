"""The zones of a section with their strength, weight and water, in effective stress and without units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, length
from geometry.profile import Profile
from geometry.section import Box, Section, on_plane
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.case.surcharges import spread
from limitanalysis.strength.criteria import strength_of
from limitanalysis.strength.criterion import Strength

#: The zone beyond a free surface.
AIR = -1
#: Where nothing gives the ground a size, this many times the strength over the weight stands for it.
_CRITICAL_HEIGHT = 4.0


@dataclass(frozen=True, eq=False)
class Terrain:
    """The origin is the centre of the footing's base; with no footing, the crest. A *plane* is a + b x + c y.

    Water acts by the gradient of its pressure, which is part of the body force, and by any jump in that pressure.
    """

    case: Case
    origin: tuple[float, float]  #: in the case's coordinates
    length: float  #: the unit of length: the footing's width, or with no footing the height of the ground
    stress: float  #: the unit of stress
    section: Section
    strengths: tuple[Strength, ...]  #: of each soil of the case
    cohesions: Floats  #: (zones, 3): planes
    pore_pressures: Floats  #: (zones, 3): planes
    weights: Floats  #: the total unit weight of each zone
    water_weight: float
    surcharges: Floats  #: (n, 3): the x at each end, and the pressure
    spreads: Floats  #: (n, 2): the length across which it rises at each end
    kh: Floats  #: in each zone

    @classmethod
    def under(cls, case: Case, regions: tuple[tuple[Box, ...], ...], *, loaded: bool, **more: Any) -> Self:
        """The ground with its footing, or without. Only the first of the regions is shaken, if there are any."""
        survey = replace(case.survey, boxes=regions)
        profile = survey.profile
        if loaded:
            origin, unit = profile.origin, case.given_footing.width
        else:
            origin, unit = (float(profile.crest[0]), profile.top), _size(case, regions)
            survey = replace(survey, profile=profile.without_footing(unit))
        section = Section.of(survey.moved(origin, unit))
        strengths, tops = zip(*map(strength_of, case.soil), strict=True)
        soils, water = [case.soil[layer] for layer in section.layers], case.unit_system.water
        gradients = np.array([[soil.cohesion_gradient * unit] for soil in soils])
        cohesions = np.outer(np.array(tops)[section.layers], [1, 0, 0]) + gradients * section.depths
        ratios = np.array([[soil.pore_pressure_ratio or 0.0] for soil in soils])
        pressures = (water * section.heads + ratios * section.overburdens) * unit
        weights = np.where(
            section.wet, *zip(*((soil.wet_unit_weight, soil.unit_weight) for soil in soils), strict=True)
        )
        weights = weights * unit
        local = spread(case.surcharge, case.soil, case.survey, loaded=loaded)
        surcharges = np.array([(-np.inf, np.inf, case.ground.surcharge), *(each[:3] for each in local)])
        spreads = np.array([(0.0, 0.0), *(each.lengths for each in local)]) / unit
        surcharges[:, :2] = (surcharges[:, :2] - origin[0]) / unit

        base = max(int(section.zone_at(np.array([0.0, -10 * section.profile.tolerance]))), 0)
        stress = abs(cohesions[base] @ [1, 0, -1]) * strengths[section.layers[base]].typical + case.ground.surcharge
        buoyant = abs((1 - case.seismic.kv) * weights[base] + pressures[base, 2])
        stress += buoyant * (0.5 + section.profile.embedment * loaded)
        stress = float(stress or max(np.abs(cohesions).max(), weights.max(), surcharges[:, 2].max(), 1.0))
        surcharges[:, 2] /= stress
        planes: tuple[Any, ...] = cohesions / stress, pressures / stress
        loads: tuple[Any, ...] = (
            weights / stress,
            water * unit / stress,
            surcharges,
            spreads,
            case.seismic.kh * (section.regions == 0),
        )
        return cls(case, origin, unit, stress, section, strengths, *planes, *loads, **more)

    @property
    def profile(self) -> Profile:
        """The surface, the footing and the bedrock."""
        return self.section.profile

    @property
    def layers(self) -> Integers:
        """The soil of each zone."""
        return self.section.layers

    def strength(self, zone: int) -> Strength:
        """The criterion of a zone."""
        return self.strengths[self.layers[zone]]

    def to_case(self, points: Floats) -> Floats:
        """Points in the case's coordinates."""
        return points * self.length + self.origin

    def in_soil(self, points: Floats) -> Flags:
        """Which points (n, 2) of the case lie in the soil or on its outline."""
        local = self.from_case(points)
        reach = np.abs(local).max(initial=0.0) + 1
        soil = self.profile.soil(-reach, reach, -reach)
        return shapely.dwithin(soil, shapely.points(local), self.profile.tolerance)

    def from_case(self, points: Floats) -> Floats:
        """Points of the case in these coordinates."""
        return (points - self.origin) / self.length

    @cached_property
    def body_forces(self) -> Floats:
        """(zones, 2): the inertia of the total weight, and that weight, less the gradient of the pore pressure."""
        total = self.weights[:, None] * np.column_stack([self.kh, np.full(len(self.kh), self.case.seismic.kv - 1)])
        return total - self.pore_pressures[:, 1:]

    def cohesion(self, points: Floats, zones: Integers | int) -> Floats:
        """The cohesion of each zone at each point. What only the rounding of the ground's corners leaves is none."""
        planes = self.cohesions[zones]
        found = on_plane(planes, points)
        return np.where(found > 10 * self.profile.tolerance * length(planes[..., 1:]), found, 0.0)

    def standing_water(self, points: Floats) -> Floats:
        """The pressure that the water table gives at points in the open."""
        table = self.section.survey.water
        depths = heights(np.array(table), points[..., 0]) - points[..., 1] if table else 0 * points[..., 1]
        return self.water_weight * np.maximum(depths, 0.0)

    def pressure_jumps(self, ends: Floats, left: Integers, right: Integers) -> Floats:
        """(edges, 2): the water's pressure to the right of each edge's ends, less that to their left.

        It is a load on the edge, towards its left. The ends are (edges, 2, 2), and ``right`` may be ``AIR``.
        """
        inside = ends + 1e-9 * (ends[:, ::-1] - ends)
        # The water table may step at a vertical face. The water that counts is on the open side.
        steps = ends[:, 1] - ends[:, 0]
        inside[..., 0] += (3 * self.profile.tolerance * np.sign(steps[:, 1]) * (steps[:, 0] == 0))[:, None]
        beyond = np.where(right[:, None] == AIR, self.standing_water(inside), self.pore_pressure(ends, right[:, None]))
        jumps = beyond - self.pore_pressure(ends, left[:, None])
        rounding = 20 * self.profile.tolerance + 2e-9 * np.abs(ends).max(axis=(1, 2), initial=0.0)[:, None]
        return np.where(np.abs(jumps) > rounding * length(self.pore_pressures[:, 1:]).max(), jumps, 0.0)

    def pore_pressure(self, points: Floats, zones: Integers | int) -> Floats:
        """That of each zone at each point."""
        return on_plane(self.pore_pressures[zones], points)

    def surcharge(self, x: Floats, zones: Integers | int) -> Floats:
        """(..., 2): the force per horizontal length on the free surface of each zone at each x."""
        first, last, pressures = self.surcharges.T
        inside = np.stack([x[..., None] - first, last - x[..., None]], axis=-1)
        pressure = np.clip(inside / np.maximum(self.spreads, 1e-100) + 0.5, 0, 1).min(axis=-1) @ pressures
        return np.stack([self.kh[zones] * pressure, (self.case.seismic.kv - 1) * pressure], axis=-1)

    def surcharge_along(self, ends: Floats, zones: Integers) -> Floats:
        """(edges, 2, 2): the same at both ends of edges along which it is linear."""
        inner = self.surcharge(ends[..., 0] @ np.array([[0.75, 0.25], [0.25, 0.75]]), zones[:, None])
        found = 1.5 * inner - 0.5 * inner[:, ::-1]
        rounding = (
            10
            * self.profile.tolerance
            * self.surcharges[:, 2]
            / np.where(self.spreads, self.spreads, np.inf).min(axis=1)
        )
        return found * (length(found) > rounding.sum())[..., None]

    @property
    def is_unloaded(self) -> bool:
        """Whether the ground has no weight, water or surcharge."""
        return not (self.weights.any() or self.surcharges[:, 2].any() or self.pore_pressures.any())


def _size(case: Case, regions: tuple[tuple[Box, ...], ...]) -> float:
    """A length of the ground itself, which owes nothing to the footing if the ground has any relief."""
    survey = case.survey
    profile = survey.profile
    if 0 < profile.drop < np.inf:
        return profile.drop
    levels = [y for each in survey.strata for _, y in (*each.top, *each.ring)] + [y for _, y in survey.water]
    levels += [box[2] for region in regions[:1] for box in region]
    depths = [profile.top - y for y in (*levels, profile.bedrock) if -np.inf < y < profile.top]
    sizes = [*np.diff(survey.marks), *depths]
    soil = case.soil[0]
    return float(min(sizes, default=_CRITICAL_HEIGHT * soil.cohesion / (soil.unit_weight or np.inf) or 1.0))
