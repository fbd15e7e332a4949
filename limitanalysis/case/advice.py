"""Warnings about values that are allowed, but probably not what was meant."""

from limitanalysis.case.case import Case


def doubts(case: Case) -> list[str]:
    """One sentence for each suspicious value. The case is still solved as given."""
    found = []
    angles = [("soil.friction_angle", layer.friction_angle) for layer in case.soil]
    for key, angle in [*angles, ("ground.slope_angle", case.ground.slope_angle)]:
        if 0 < angle < 1.1:
            found.append(f"{key} = {angle:g} is very small: angles are in degrees, not radians.")
    for layer in case.soil:
        for key, limit in (("unit_weight", 100), ("saturated_unit_weight", 100), ("cohesion", 5000)):
            value = getattr(layer, key) or 0.0
            if value >= limit:
                found.append(f"soil.{key} = {value:g} is very large: units are kN, m and kPa, not N and Pa.")
    if case.seismic.kh > 1:
        found.append(f"seismic.kh = {case.seismic.kh:g} is very large: it is a fraction of g, not m/s².")
    if case.soil[-1].thickness is not None:
        floor = "for ever" if case.ground.bedrock_depth is None else "to the bedrock"
        found.append(f"soil.thickness of the last layer has no effect: that layer goes down {floor}.")
    if case.ground.slope_angle == 0 and (case.ground.slope_height or case.ground.setback):
        found.append("ground.slope_angle = 0, so ground.slope_height and ground.setback have no effect.")
    return list(dict.fromkeys(found))
