"""The ground of a case as lines and polygons, and what may be wrong with it."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geometry.plane import Floats
from geometry.profile import SNAP, Profile, ground_at_edges
from geometry.section import Section, Stratum, Survey, on_plane
from geometry.survey import aligned, as_pairs, heights, quoted, settled, settled_ring, straightened
from limitanalysis.case.surcharges import spread
from limitanalysis.case.tables import Footing, Ground, Soil, Surcharge
from limitanalysis.errors import InputError

if TYPE_CHECKING:
    from limitanalysis.case.case import Case

MAX_POINTS = 5000
#: Lines that miss each other by no more than 2 mm, with room for rounding, are taken to meet.
_SURVEY_ERROR = 0.002001
#: That is never more than this share of the footing's width, so that a small model keeps its thin layers.
_LARGEST_SHARE = 0.01


def _allowance(size: float, metre: float) -> float:
    return min(_SURVEY_ERROR * metre, _LARGEST_SHARE * size)


@lru_cache(maxsize=32)
def survey_of(
    footing: Footing | None, soils: tuple[Soil, ...], ground: Ground, surcharges: tuple[Surcharge, ...], metre: float
) -> Survey:
    """The ground in the case's own coordinates."""
    profile = _profile(footing, ground, metre)
    tolerance = _allowance(profile.size, metre)
    lines = [profile.ground]

    def drawn(line: Floats) -> Floats:
        for other in lines:
            line = settled(line, other, tolerance, keep_seam=other is not lines[0])
        return straightened(line, profile.tolerance)

    def level(depth: float) -> Floats:
        return np.array([[profile.origin[0], profile.top - depth]])

    tops, below = {}, level(0.0)
    for number, soil in enumerate(soils):
        if not soil.zone:
            tops[number] = drawn(np.array(soil.top)) if soil.top else below
            below = tops[number] - [0.0, soil.thickness or 0.0]
            if len(tops) > 1:
                lines.append(tops[number])
            elif ground.surface and not soil.top:
                tops[number] = profile.ground
    if ground.bedrock:
        lines.append(drawn(np.array(ground.bedrock)))
        profile = replace(profile, rock=as_pairs(lines[-1]))
    water = None if ground.water_depth is None else level(ground.water_depth)
    water = drawn(np.array(ground.water_table)) if ground.water_table else water

    x = np.concatenate([np.array(each)[:, 0] for each in (*lines, *(soil.zone for soil in soils if soil.zone))])
    left, right = x.min() - profile.size, x.max() + profile.size
    strata, edges = [], [np.vstack([(left, line[0, 1]), line, (right, line[-1, 1])]) for line in lines]
    for number, soil in enumerate(soils):
        ring = np.reshape(soil.zone or (), (-1, 2))
        if soil.zone:
            for other in edges[::-1]:
                ring = settled_ring(ring, other, tolerance)
            edges.append(np.vstack([ring, ring[0]]))
            tops[number] = ring[ring[:, 1].argmax()][None]
        weights, weighed = (soil.unit_weight, soil.wet_unit_weight), bool(soil.pore_pressure_ratio)
        strata.append(Stratum(as_pairs(tops[number]), as_pairs(ring), bool(soil.cohesion_gradient), weights, weighed))
    survey = Survey(profile, tuple(strata), () if water is None else as_pairs(water))
    loads = [each for loaded in (True, False) for each in spread(surcharges, soils, survey, loaded=loaded)]
    return replace(survey, marks=tuple(sorted({x for each in loads for x in each.corners})))


@lru_cache(maxsize=32)
def _profile(footing: Footing | None, ground: Ground, metre: float) -> Profile:
    width, embedment = (footing.width, footing.embedment) if footing else (0.0, 0.0)
    bedrock_depth = math.inf if ground.bedrock_depth is None else ground.bedrock_depth
    if not ground.surface:
        angle, height = ground.slope_angle, math.inf if ground.slope_height is None else ground.slope_height
        unit = min(height, bedrock_depth) if angle and 0 < min(height, bedrock_depth) < math.inf else 1.0
        return Profile(width, embedment, angle if height else 0.0, ground.setback, height, bedrock_depth, unit=unit)
    line = np.array(ground.surface)
    unit = float(max(np.ptp(line[:, 1]), _LARGEST_SHARE * np.ptp(line[:, 0])))
    if footing and footing.x is not None:
        # A millimetre of overhang at a step would otherwise drop the base to the foot of the step.
        for edge in (footing.x - width / 2, footing.x + width / 2):
            line = aligned(line, edge, _allowance(width, metre))
    line = straightened(line, SNAP * (width or unit))
    origin = line[line[:, 1].argmax()]
    if footing and footing.x is not None:
        left, right = footing.x - width / 2 + SNAP * width, footing.x + width / 2 - SNAP * width
        between = line[(left < line[:, 0]) & (line[:, 0] < right), 1]
        origin = np.array([footing.x, min([*ground_at_edges(line, footing.x, width), *between]) - embedment])
    (centre,) = as_pairs(origin[None])
    return Profile(width, embedment, bedrock_depth=bedrock_depth, line=as_pairs(line), origin=centre, unit=unit)


def check_ground(case: Case) -> None:
    """Refuse ground that cannot be, naming the line or zone and the cause."""
    ground = case.ground
    lines = [ground.surface, ground.water_table, ground.bedrock, *(soil.top or soil.zone for soil in case.soil)]
    count = sum(len(line or ()) for line in lines)
    if count > MAX_POINTS:
        raise InputError(f"the lines and zones have {count} points in all: the limit is {MAX_POINTS}")
    if case.footing:
        _check_footing(case, case.footing)
    if math.isinf(case.profile.drop) and (count or any(soil.pore_pressure_ratio for soil in case.soil)):
        raise InputError("ground.slope_height is required in ground with lines, zones or a pore_pressure_ratio")
    _check_zones(case)
    wet, water = bool(case.survey.water), case.unit_system.water
    if count or any(
        soil.cohesion_gradient < 0 or (wet and (soil.pore_pressure_ratio or soil.wet_unit_weight < water))
        for soil in case.soil
    ):
        _check_soils(case, local_section(case))


def local_section(case: Case) -> Section:
    """The zones about the footing's base, in the case's own unit of length."""
    return Section.of(case.survey.moved(case.profile.origin, 1.0))


def _check_footing(case: Case, footing: Footing) -> None:
    ground, profile, unit = case.ground, case.profile, case.unit_system.length
    if ground.surface is None and footing.x is not None:
        raise InputError("footing.x is the footing's place on ground.surface: give that line, or leave footing.x out")
    if ground.surface:
        first, last = ground.surface[0][0], ground.surface[-1][0]
        if footing.x is None:
            raise InputError(f"footing.x is required with ground.surface, which runs from {first:.10g} to {last:.10g}")
        if min(footing.x - first, last - footing.x) < footing.width / 2 - profile.tolerance:
            raise InputError(
                f"footing.x = {footing.x:.10g}: the footing, {footing.width:g} {unit} wide, is off ground.surface, "
                f"which runs from x = {first:.10g} to {last:.10g}"
            )
    if not ground.surface and ground.bedrock_depth is not None and ground.bedrock_depth <= footing.embedment:
        raise InputError(
            f"ground.bedrock_depth = {ground.bedrock_depth:g}: it must exceed footing.embedment = {footing.embedment:g}"
        )
    if profile.floor is not None:
        x, y = profile.origin
        under = np.r_[profile.floor[:, 0], -np.inf, np.inf].clip(x - footing.width / 2, x + footing.width / 2)
        highest = np.r_[heights(profile.floor, under), heights(profile.floor, under, -1)].max()
        if highest >= y - profile.tolerance:
            raise InputError(
                f"ground.{'bedrock' if ground.bedrock else 'bedrock_depth'}: the bedrock rises to {highest:.10g} under "
                f"the footing, whose base is at {y:.10g}: there must be soil between them"
            )
    if ground.slope_angle == 90 and ground.setback == 0 and footing.embedment >= profile.drop > 0:
        raise InputError(
            f"ground.setback = 0: at a vertical face no higher than {footing.embedment:g} {unit} it must be above 0"
        )


def _check_zones(case: Case) -> None:
    zones = {number: shapely.Polygon(each.ring) for number, each in enumerate(case.survey.strata) if each.ring}
    for first, second in combinations(zones, 2):
        shared = zones[first] & zones[second]
        if not shared.buffer(-case.profile.tolerance).is_empty:
            near = quoted(shapely.get_coordinates(shared.point_on_surface())[0].round(3))
            raise InputError(
                f"soil.zone of {case.soil_name(first)} and of {case.soil_name(second)} overlap by "
                f"{shared.area:.3g} {case.unit_system.length}², near {near}"
            )


def _check_soils(case: Case, section: Section) -> None:
    if not len(section.layers):
        raise InputError("ground.bedrock lies above the surface everywhere, which leaves no soil")
    water, table = case.unit_system.water, "ground.water_table" if case.ground.water_table else "ground.water_depth"
    for number, soil in enumerate(case.soil):
        here, where = section.layers == number, f"{case.soil_name(number)}: " * (len(case.soil) > 1)
        if soil.zone and not here.any():
            raise InputError(f"{where}soil.zone lies wholly outside the soil")
        if soil.pore_pressure_ratio and section.wet[here].any():
            raise InputError(f"{where}soil.pore_pressure_ratio and {table} both give its pore pressure: give one")
        if soil.wet_unit_weight < water and section.wet[here].any():
            raise InputError(
                f"{where}soil.saturated_unit_weight = {soil.wet_unit_weight:g}: below {table} it must be at least that "
                f"of water, {water}"
            )
        if soil.cohesion_gradient and here.any():
            polygons, zones = section.polygons
            points, part = shapely.get_coordinates(polygons[here[zones]], return_index=True)
            depths = on_plane(section.depths[zones[here[zones]][part]], points)
            least = (soil.cohesion + soil.cohesion_gradient * depths).min()
            if soil.cohesion_gradient < 0 and least <= 0:
                raise InputError(
                    f"{where}soil.cohesion_gradient = {soil.cohesion_gradient:g} leaves no cohesion from "
                    f"{soil.cohesion / -soil.cohesion_gradient:.4g} {case.unit_system.length} below its top, and the "
                    "soil goes deeper"
                )
            if least < -10 * case.profile.tolerance * soil.cohesion_gradient:
                raise InputError(f"{where}soil.top lies below the surface, where its cohesion would be negative")
