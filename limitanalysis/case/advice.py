"""Warnings about values that are allowed, but probably not what was meant."""

from collections.abc import Iterator

import numpy as np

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
    for each in spread(case.surcharge, case.soil, case.survey):
        if any(each.lengths):
            found.append(
                f"The surcharge from x = {each.first:.10g} to {each.last:.10g} ends on soil with no cohesion, which bears "
                f"no sudden edge. Its edge there is spread over {max(each.lengths):.3g} {case.unit_system.length}, "
                "with the same total load."
            )
    return list(dict.fromkeys([*found, *_lines(case), *_standing_water(case)]))


def _units(case: Case) -> Iterator[str]:
    metric = case.units == "SI"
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
        if metric and layer.cohesion >= 5000:
            yield f"soil.cohesion = {layer.cohesion:g} is very large: units are kN, m and kPa, not N and Pa."
        if layer.hoek_brown and layer.hoek_brown.sigma_ci < 400:
            strength = f"soil.hoek_brown.sigma_ci = {layer.hoek_brown.sigma_ci:g}"
            yield f"{strength} is very small: it is in {case.unit_system.stress}, not {'MPa' if metric else 'ksi'}."


def _lines(case: Case) -> Iterator[str]:
    if not (case.ground.surface or case.ground.bedrock or any(soil.top for soil in case.soil)):
        return
    present = local_section(case).layers
    for number in range(len(case.soil)):
        if number not in present:
            yield f"There is none of {case.soil_name(number)} in the ground: other lines cut it off everywhere."
    first = next(soil for soil in case.soil if not soil.zone)
    levels = [f"ground.{key}" for key in ("water_depth", "bedrock_depth") if case.ground.has(key)]
    levels += ["soil.thickness"] * bool(first.thickness and not first.top)
    if case.ground.surface and case.profile.drop and levels:
        yield (
            f"With ground.surface, {' and '.join(levels)} {'give levels' if len(levels) > 1 else 'gives a level'} below "
            f"the highest ground, at {case.profile.top:.10g}. Draw a line to follow the surface."
        )


def _standing_water(case: Case) -> Iterator[str]:
    survey = case.survey
    if not survey.water or survey.profile.drop == 0:
        return
    ground, water = survey.profile.ground, np.array(survey.water)
    x = np.r_[ground[:, 0], water[:, 0]]
    depth = float(max((heights(water, x, side) - heights(ground, x, side)).max() for side in (1, -1)))
    if depth > 1000 * survey.profile.tolerance:
        where = f", {depth:.3g} {case.unit_system.length} deep at the toe," if np.isfinite(survey.profile.drop) else ""
        key = "ground.water_table" if case.ground.water_table else "ground.water_depth"
        yield (
            f"Free water stands against the face{where} and its pressure holds the slope up, because {key} lies above "
            "the ground there. If groundwater was meant, draw a ground.water_table that stays below the surface."
        )
