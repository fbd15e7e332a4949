"""Warnings about values that are allowed, but probably not what was meant."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.case.ground import local_section
from limitanalysis.case.surcharges import spread


def doubts(case: Case) -> list[str]:
    """One sentence for each suspicious value. The case is still solved as given."""
    found = []
    angles = [("soil.friction_angle", layer.friction_angle) for layer in case.soil]
    for key, angle in [*angles, ("ground.slope_angle", case.ground.slope_angle)]:
        if 0 < angle < 1.1:
            found.append(f"{key} = {angle:g} is very small: angles are in degrees, not radians.")
    found += _units(case)
    if abs(case.seismic.kh) > 1:
        found.append(f"seismic.kh = {case.seismic.kh:g} is very large: it is a fraction of g, not m/s².")
    if [soil for soil in case.soil if not soil.zone][-1].thickness is not None:
        floor = "for ever" if case.profile.floor is None else "to the bedrock"
        found.append(f"soil.thickness of the last layer has no effect: that layer goes down {floor}.")
    if case.ground.slope_angle == 0 and (case.ground.slope_height or case.ground.setback):
        found.append("ground.slope_angle = 0, so ground.slope_height and ground.setback have no effect.")
    for advice in (_spread, _sunk, _lines, _surface, _cut_off, _standing_water):
        found += advice(case)
    return list(dict.fromkeys(found))


def _spread(case: Case) -> Iterator[str]:
    pressing = [each for each in case.surcharge if each.pressure]
    for given, each in zip(pressing, spread(pressing, case.soil, case.survey, loaded=True), strict=True):
        lost = 1 - (each.last - each.first) / abs(given.to_x - given.from_x)
        total = (
            f"and {100 * lost:.2g} % of its load is left out beside the footing"
            if lost > 1e-6
            else "with the same total load"
        )
        if any(each.lengths):
            yield (
                f"The surcharge from x = {given.from_x:.10g} to {given.to_x:.10g} ends on soil with no cohesion, which "
                f"bears no sudden edge. Its edge there is spread over {max(each.lengths):.3g} "
                f"{case.unit_system.length}, {total}."
            )


def _units(case: Case) -> Iterator[str]:
    metric, flooded = case.units == "SI", case.ground.water_depth is not None and case.ground.water_depth <= 0
    for layer in case.soil:
        for key in ("unit_weight", "saturated_unit_weight"):
            value = getattr(layer, key) or 0.0
            if metric and 60 <= value < 1000:
                yield f'soil.{key} = {value:g} is very large for kN/m³: for ft and pcf, write units = "US" at the top.'
            elif value >= 1000:
                units = "kN, m and kPa, not N and Pa" if metric else "lbf, ft and pcf"
                yield f"soil.{key} = {value:g} is very large: units are {units}."
            elif not metric and 0 < value < 30:
                yield f'soil.{key} = {value:g} is very small for pcf: units = "US" means lbf, ft, psf and pcf.'
        if layer.saturated_unit_weight and not layer.unit_weight and not flooded:
            yield "soil.unit_weight = 0, so that soil is weightless wherever it is not below a water table."
        if metric and layer.cohesion >= 5000:
            yield f"soil.cohesion = {layer.cohesion:g} is very large: units are kN, m and kPa, not N and Pa."
        if layer.hoek_brown and layer.hoek_brown.sigma_ci < 400:
            strength = f"soil.hoek_brown.sigma_ci = {layer.hoek_brown.sigma_ci:g}"
            yield f"{strength} is very small: it is in {case.unit_system.stress}, not {'MPa' if metric else 'ksi'}."


def _sunk(case: Case) -> Iterator[str]:
    """A footing that overhangs a step or a steep face stands at its foot."""
    profile = case.profile
    depth = float(profile.shoulders.max() - profile.origin[1])
    if case.footing and depth - profile.embedment > profile.width / 2 + profile.tolerance:
        yield (
            f"The footing's base is at {profile.origin[1]:.10g}, {depth:.3g} {case.unit_system.length} below the "
            "ground on one side: footing.embedment is measured from the lowest ground across its width."
        )


def _lines(case: Case) -> Iterator[str]:
    if not (case.ground.surface or case.ground.bedrock or any(soil.top for soil in case.soil)):
        return
    present = local_section(case).layers
    for number in range(len(case.soil)):
        if number not in present:
            yield f"There is none of {case.soil_name(number)} in the ground: other lines cut it off everywhere."
    first = next(soil for soil in case.soil if not soil.zone)
    if first.top and not (first.cohesion_gradient or first.thickness):
        yield "soil.top of the first layer has no effect: that layer reaches up to the surface."
    levels = [f"ground.{key}" for key in ("water_depth", "bedrock_depth") if case.ground.has(key)]
    levels += ["soil.thickness"] * bool(first.thickness and not first.top)
    if case.ground.surface and case.profile.drop and levels:
        yield (
            f"With ground.surface, {' and '.join(levels)} {'give levels' if len(levels) > 1 else 'gives a level'} "
            f"below the highest ground, at {case.profile.top:.10g}. Draw a line to follow the surface."
        )


def _surface(case: Case) -> Iterator[str]:
    """A model's outline in place of its surface, and lines or loads in other coordinates than the surface's."""
    surface = case.ground.surface
    if not surface:
        return
    for end, inner in (surface[:2], surface[:-3:-1]):
        if end[0] == inner[0] and end[1] < inner[1]:
            yield (
                f"ground.surface ends in a vertical face at x = {end[0]:.10g}, with open air beyond it. If that is "
                "the side of a model, leave it out."
            )
    lines = {f"ground.{key}": getattr(case.ground, key) for key in ("water_table", "bedrock")}
    lines |= {f"soil.top of {case.soil_name(number)}": soil.top for number, soil in enumerate(case.soil)}
    lines |= {f"soil.zone of {case.soil_name(number)}": soil.zone for number, soil in enumerate(case.soil)}
    spans = {name: [x for x, _ in line] for name, line in lines.items() if len({y for _, y in line or ()}) > 1}
    spans |= {f"Surcharge {number}": [each.from_x, each.to_x] for number, each in enumerate(case.surcharge, 1)}
    first, last = surface[0][0], surface[-1][0]
    for name, x in spans.items():
        if max(x) < first or min(x) > last:
            yield f"{name} lies wholly beyond ground.surface, which runs from x = {first:.10g} to {last:.10g}."


def _cut_off(case: Case) -> Iterator[str]:
    """Zones in the air, and surcharges in the footing's place."""
    profile = case.profile
    for number, stratum in enumerate(case.survey.strata):
        if stratum.ring:
            zone = shapely.Polygon(stratum.ring)
            left, bottom, right, _ = zone.buffer(profile.size).bounds
            bare = replace(profile.without_footing(profile.size), rock=(), bedrock_depth=math.inf)
            if (zone - bare.soil(left, right, bottom)).area > 0.01 * zone.area:
                yield (
                    f"soil.zone of {case.soil_name(number)} is cut off by the surface, and adds no ground above it. "
                    "Draw ground.surface over a fill."
                )
    for number, each in enumerate(case.surcharge, 1):
        if max(abs(x - profile.origin[0]) for x in (each.from_x, each.to_x)) <= profile.width / 2:
            yield f"Surcharge {number} has no effect: it lies in the footing's place, and acts only on free ground."


def _standing_water(case: Case) -> Iterator[str]:
    survey, unit = case.survey, case.unit_system.length
    profile, tilted = survey.profile, len({y for _, y in survey.water}) > 1
    if not survey.water or not (profile.drop or tilted):
        return
    water = np.array(survey.water)
    x = np.r_[profile.ground[:, 0], water[:, 0]]
    depths = np.max([heights(water, x, side) - heights(profile.ground, x, side) for side in (1, -1)], axis=0)
    if depths.max() <= 1000 * profile.tolerance:
        return
    if tilted:
        cause = f"on the ground, up to {depths.max():.3g} {unit} deep at x = {x[depths.argmax()]:.10g},"
    else:
        where = f", {depths.max():.3g} {unit} deep at the toe," if math.isfinite(profile.drop) else ""
        cause = f"against the face{where} and its pressure holds the slope up,"
    yield (
        f"Free water stands {cause} because ground.{'water_table' if case.ground.water_table else 'water_depth'} lies "
        "above the ground there. If groundwater was meant, draw a ground.water_table that stays below the surface."
    )
