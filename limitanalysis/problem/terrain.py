"""The zones of a section with their strength, weight and water, in effective stress and without units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, length
from geometry.profile import Profile
from geometry.section import Section
from geometry.strata import Box
from geometry.survey import heights, on_plane
from geometry.zoning import OFF_THE_FACE
from limitanalysis.case.case import Case
from limitanalysis.case.surcharges import spread
from limitanalysis.strength.criteria import strength_of
from limitanalysis.strength.criterion import Strength

#: The zone beyond a free surface.
AIR = -1
#: Where nothing gives the ground a size, this many times the cohesion over the unit weight stands for it. That is about
#: the height at which a vertical cut in clay fails.
_CRITICAL_HEIGHT = 4.0
#: The soil under the origin is looked up this many tolerances below it, clear of the surface.
_UNDER_THE_ORIGIN = 10
#: Snapping may move a corner of the ground by a few tolerances. So a cohesion or a surcharge that is no more than its
#: own change over this many tolerances is taken as zero.
_SNAPPING = 10
#: A jump in the water's pressure is the difference of two values, so it is allowed twice as much for snapping.
_SNAPPING_OF_JUMP = 2 * _SNAPPING
#: Standing water is looked up this share of an edge's length inside its ends, where a step in the table cannot mislead.
_INSIDE_THE_ENDS = 1e-9
#: An edge that leans by less than this may lie on a vertical face, with its ends rounded or snapped.
_UPRIGHT = 1e-3
#: Stands for the length of the ramp at a surcharge's sudden edge, so that nothing is divided by zero.
_NO_RAMP = 1e-100
#: Takes the x of an edge's two ends to the x at a quarter and at three quarters of its length.
_TO_QUARTER_POINTS = np.array([[0.75, 0.25], [0.25, 0.75]])


@dataclass(frozen=True, eq=False)
class Terrain:
    """The ground of a case as zones, each with its strength, weight and water, in units of ``length`` and ``stress``.

    The origin is the centre of the footing's base; with no footing, the crest. A *plane* is (a, b, c), which stands for
    the linear function a + b x + c y. Stresses are effective, so water acts by the gradient of its pressure, which is
    part of the body force, and by any jump in that pressure.
    """

    case: Case
    origin: tuple[float, float]  #: the origin, in the case's coordinates
    length: float  #: the unit of length: the footing's width, or with no footing the height of the ground
    stress: float  #: the unit of stress, in the case's units
    section: Section
    strengths: tuple[Strength, ...]  #: the criterion of each soil of the case
    cohesions: Floats  #: (zones, 3): the plane of the cohesion in each zone
    pore_pressures: Floats  #: (zones, 3): the plane of the pore pressure in each zone
    weights: Floats  #: the total unit weight of each zone
    water_weight: float  #: the unit weight of water
    #: (surcharges, 3): the x at the left and right end of each, and its pressure. The first covers all the ground.
    surcharges: Floats
    ramp_lengths: Floats  #: (surcharges, 2): the length of the ramp across which each rises at its left and right end
    kh: Floats  #: the horizontal seismic coefficient in each zone; zero outside the shaken extent

    @classmethod
    def of_case(cls, case: Case, regions: tuple[tuple[Box, ...], ...], *, loaded: bool, **more: Any) -> Self:
        """Build the ground of a case: with its footing if ``loaded``, and otherwise without.

        The zones follow the outlines of the nested ``regions``, of which only the first is shaken; if there are none,
        all the ground is. ``more`` holds the fields that a subclass adds.
        """
        survey = replace(case.survey, boxes=regions)
        if loaded:
            origin = survey.profile.origin
            unit = case.given_footing.width
        else:
            origin = (float(survey.profile.crest[0]), survey.profile.top)
            unit = _size_of_ground(case, regions)
            survey = replace(survey, profile=survey.profile.without_footing(unit))
        section = Section.of(survey.moved(origin, unit))

        soils = _soils_of_zones(case, section, unit)
        surcharges, ramp_lengths = _surcharges(case, origin, unit, loaded=loaded)
        stress = _unit_of_stress(case, section, soils, surcharges[:, 2].max(), loaded=loaded)
        surcharges[:, 2] /= stress
        return cls(
            case=case,
            origin=origin,
            length=unit,
            stress=stress,
            section=section,
            strengths=soils.strengths,
            cohesions=soils.cohesions / stress,
            pore_pressures=soils.pore_pressures / stress,
            weights=soils.weights / stress,
            water_weight=case.unit_system.water * unit / stress,
            surcharges=surcharges,
            ramp_lengths=ramp_lengths,
            kh=np.where(section.regions == 0, case.seismic.kh, 0.0),
            **more,
        )

    @property
    def profile(self) -> Profile:
        """The surface, the footing and the bedrock."""
        return self.section.profile

    @property
    def layers(self) -> Integers:
        """The number of the case's soil in each zone."""
        return self.section.layers

    def strength(self, zone: int) -> Strength:
        """The criterion of strength of the soil in a zone."""
        return self.strengths[self.layers[zone]]

    def to_case(self, points: Floats) -> Floats:
        """Convert points from the terrain's coordinates to the case's."""
        return points * self.length + self.origin

    def from_case(self, points: Floats) -> Floats:
        """Convert points from the case's coordinates to the terrain's."""
        return (points - self.origin) / self.length

    def in_soil(self, points: Floats) -> Flags:
        """Which points (n, 2), in the case's coordinates, lie in the soil or on its outline."""
        local = self.from_case(points)
        reach = np.abs(local).max(initial=0.0) + 1
        soil = self.profile.soil(-reach, reach, -reach)
        return shapely.dwithin(soil, shapely.points(local), self.profile.tolerance)

    @cached_property
    def body_forces(self) -> Floats:
        """The force (zones, 2) on a unit volume: its total weight and inertia, less the pore pressure's gradient."""
        accelerations = np.column_stack([self.kh, np.full(len(self.kh), self.case.seismic.kv - 1)])
        return self.weights[:, None] * accelerations - self.pore_pressures[:, 1:]

    def cohesion(self, points: Floats, zones: Integers | int) -> Floats:
        """The cohesion at points (..., 2), each in the zone that is given for it.

        Where the cohesion grows from zero, the trace of it that the snapping of the ground's corners leaves is dropped.
        """
        planes = self.cohesions[zones]
        cohesions = on_plane(planes, points)
        from_snapping = _SNAPPING * self.profile.tolerance * length(planes[..., 1:])
        return np.where(cohesions > from_snapping, cohesions, 0.0)

    def pore_pressure(self, points: Floats, zones: Integers | int) -> Floats:
        """The pore pressure at points (..., 2), each in the zone that is given for it."""
        return on_plane(self.pore_pressures[zones], points)

    def standing_water(self, points: Floats) -> Floats:
        """The pressure of free water at points (..., 2) outside the soil; zero above the water table."""
        table = self.section.survey.water
        if not table:
            return np.zeros(points.shape[:-1])
        depths = heights(np.array(table), points[..., 0]) - points[..., 1]
        return self.water_weight * np.maximum(depths, 0.0)

    def towards_open_water(self, ends: Floats) -> Floats:
        """The small step (edges, 2) from each free edge (edges, 2, 2) to where its standing water is looked up.

        The water table may step at a vertical face. The water that counts is on the open side, which is the right.
        """
        tolerance = self.profile.tolerance
        run, rise = (ends[:, 1] - ends[:, 0]).T
        is_vertical = np.abs(run) <= np.minimum(tolerance, _UPRIGHT * np.abs(rise))
        along_x = np.where(is_vertical, OFF_THE_FACE * tolerance * np.sign(rise), 0.0)
        return np.column_stack([along_x, np.zeros(len(ends))])

    def pressure_jumps(self, ends: Floats, left: Integers, right: Integers) -> Floats:
        """The water's pressure on the right of edges less that on their left, at both ends of each: (edges, 2).

        It is a load on the edge, towards its left. ``ends`` is (edges, 2, 2), and ``left`` and ``right`` are the zones
        on the two sides; ``right`` may be ``AIR``. A jump that only snapping or rounding could have made is zero.
        """
        tolerance = self.profile.tolerance
        probes = ends + _INSIDE_THE_ENDS * (ends[:, ::-1] - ends)
        probes += self.towards_open_water(ends)[:, None]

        in_the_open = right[:, None] == AIR
        on_right = np.where(in_the_open, self.standing_water(probes), self.pore_pressure(ends, right[:, None]))
        jumps = on_right - self.pore_pressure(ends, left[:, None])

        # An edge spans at most twice its largest coordinate, which limits how far inside its ends the probes lie.
        probe_shift = 2 * _INSIDE_THE_ENDS * np.abs(ends).max(axis=(1, 2), initial=0.0)[:, None]
        steepest_gradient = length(self.pore_pressures[:, 1:]).max()
        negligible = (_SNAPPING_OF_JUMP * tolerance + probe_shift) * steepest_gradient
        return np.where(np.abs(jumps) > negligible, jumps, 0.0)

    def surcharge(self, x: Floats, zones: Integers | int) -> Floats:
        """The force (..., 2) of the surcharges per horizontal length of the free surface at each x, with its inertia.

        The zone that is given for each x says whether the surcharge there is shaken.
        """
        left, right, pressures = self.surcharges.T
        inside_ends = np.stack([x[..., None] - left, right - x[..., None]], axis=-1)
        # Each surcharge rises from none of its pressure to all of it across a ramp that is centred on its end.
        shares = np.clip(inside_ends / np.maximum(self.ramp_lengths, _NO_RAMP) + 0.5, 0, 1).min(axis=-1)
        pressure = shares @ pressures
        return np.stack([self.kh[zones] * pressure, (self.case.seismic.kv - 1) * pressure], axis=-1)

    def surcharge_along(self, ends: Floats, zones: Integers) -> Floats:
        """The force of the surcharges per horizontal length, at both ends of edges along which it is linear.

        ``ends`` and the result are (edges, 2, 2). A surcharge may jump at the end of an edge, so it is found at the
        quarter points and extrapolated. The trace that snapping leaves at the foot of a ramp is dropped.
        """
        at_quarters = self.surcharge(ends[..., 0] @ _TO_QUARTER_POINTS, zones[:, None])
        at_ends = 1.5 * at_quarters - 0.5 * at_quarters[:, ::-1]
        shortest_ramps = np.where(self.ramp_lengths != 0, self.ramp_lengths, np.inf).min(axis=1)
        from_snapping = (_SNAPPING * self.profile.tolerance * self.surcharges[:, 2] / shortest_ramps).sum()
        return np.where((length(at_ends) > from_snapping)[..., None], at_ends, 0.0)

    @property
    def is_unloaded(self) -> bool:
        """Whether the ground has no weight, water or surcharge."""
        return not (self.weights.any() or self.surcharges[:, 2].any() or self.pore_pressures.any())


class _Soils(NamedTuple):
    """The soil in each zone, with lengths in the terrain's unit but stresses still in the case's."""

    strengths: tuple[Strength, ...]  #: the criterion of each soil of the case
    cohesions: Floats  #: (zones, 3): the plane of the cohesion in each zone
    pore_pressures: Floats  #: (zones, 3): the plane of the pore pressure in each zone
    weights: Floats  #: the total unit weight of each zone


def _soils_of_zones(case: Case, section: Section, unit: float) -> _Soils:
    """Give each zone of a section, whose unit of length is ``unit``, the strength, water and weight of its soil."""
    strengths, cohesions_at_top = zip(*map(strength_of, case.soil), strict=True)
    soils = [case.soil[layer] for layer in section.layers]

    uniform_cohesions = np.outer(np.array(cohesions_at_top)[section.layers], [1, 0, 0])
    gradients = np.array([soil.cohesion_gradient * unit for soil in soils])
    cohesions = uniform_cohesions + gradients[:, None] * section.depths

    ratios = np.array([0.0 if soil.pore_pressure_ratio is None else soil.pore_pressure_ratio for soil in soils])
    pore_pressures = (case.unit_system.water * section.heads + ratios[:, None] * section.overburdens) * unit

    wet_weights = [soil.wet_unit_weight for soil in soils]
    dry_weights = [soil.unit_weight for soil in soils]
    return _Soils(strengths, cohesions, pore_pressures, np.where(section.wet, wet_weights, dry_weights) * unit)


def _surcharges(case: Case, origin: tuple[float, float], unit: float, *, loaded: bool) -> tuple[Floats, Floats]:
    """A terrain's ``surcharges`` and ``ramp_lengths``, with the pressures still in the case's unit of stress."""
    local = spread(case.surcharge, case.soil, case.survey, loaded=loaded and not case.is_pad)
    everywhere = (-np.inf, np.inf, case.ground.surcharge)
    surcharges = np.array([everywhere, *((each.first, each.last, each.pressure) for each in local)])
    surcharges[:, :2] = (surcharges[:, :2] - origin[0]) / unit
    ramp_lengths = np.array([(0.0, 0.0), *(each.lengths for each in local)]) / unit
    return surcharges, ramp_lengths


def _unit_of_stress(case: Case, section: Section, soils: _Soils, greatest_surcharge: float, *, loaded: bool) -> float:
    """Choose a stress that is typical of the soil under the origin, so that the programs' numbers are of about one.

    It is the sum of that soil's strength a unit of length down, the surcharge, and its effective weight from the
    surface to half a unit below the origin. If all of those are zero, it is the greatest stress anywhere in the case.
    """
    just_under_origin = np.array([0.0, -_UNDER_THE_ORIGIN * section.profile.tolerance])
    zone = max(int(section.zone_at(just_under_origin)), 0)  # Any zone will do if there is no soil there.
    cohesion = abs(soils.cohesions[zone] @ [1, 0, -1])  # The plane at x = 0 and y = −1.
    strength = cohesion * soils.strengths[section.layers[zone]].typical
    effective_weight = abs((1 - case.seismic.kv) * soils.weights[zone] + soils.pore_pressures[zone, 2])
    depth = 0.5 + section.profile.embedment if loaded else 0.5
    stress = strength + case.ground.surcharge + effective_weight * depth
    if stress:
        return float(stress)
    return float(max(np.abs(soils.cohesions).max(), soils.weights.max(), greatest_surcharge, 1.0))


def _size_of_ground(case: Case, regions: tuple[tuple[Box, ...], ...]) -> float:
    """Choose the unit of length for ground with no footing, in the case's units.

    It is the height of the slope, if that is finite. Otherwise it is the least size of any feature: the depth of a
    soil, the water, the bedrock or the shaken extent, or a distance between the ends of surcharges. Ground with no
    feature has the critical height of its soil, or else 1.
    """
    survey = case.survey
    profile = survey.profile
    if 0 < profile.drop < np.inf:
        return profile.drop

    levels = [profile.bedrock, *(y for _, y in survey.water)]
    for stratum in survey.strata:
        levels += [y for _, y in (*stratum.top, *stratum.ring)]
    if regions:
        levels += [bottom for _, _, bottom in regions[0]]
    depths = [profile.top - y for y in levels if -np.inf < y < profile.top]
    sizes = [*np.diff(survey.marks), *depths]
    if sizes:
        return float(min(sizes))

    soil = case.soil[0]
    if soil.cohesion and soil.unit_weight:
        return float(_CRITICAL_HEIGHT * soil.cohesion / soil.unit_weight)
    return 1.0
