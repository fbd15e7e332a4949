"""Warnings about values that are allowed, but probably not what was meant. The case is still solved as given."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from geometry.survey import Pairs, heights
from limitanalysis.case.case import Case
from limitanalysis.case.ground import local_section
from limitanalysis.case.load_advice import lifted_base, mistaken_force_unit
from limitanalysis.case.rough import RoughStrength
from limitanalysis.case.surcharges import spread
from limitanalysis.case.tables import Soil
from limitanalysis.notices import Notice, NoticeKind

#: An angle below this looks like radians: the steepest friction angle, 60°, is 1.05 of them.
_RADIANS = 1.1
#: Soil weighs less than 30 kN/m³, more than 60 pcf, and more than 1000 N/m³.
_HEAVIEST_SI, _LIGHTEST_US, _LIGHTEST_IN_NEWTONS = 30.0, 60.0, 1000.0
#: A cohesion of this many kPa is beyond any soil's, but it is a very soft clay's in Pa.
_COHESION_IN_PASCALS = 5000.0
#: An intact strength below this is no rock's in kPa or psf, but it takes in hard rock in MPa or ksi.
_STRENGTH_IN_MEGAPASCALS = 400.0
#: A share of a surcharge that is left out counts from this size, which is above rounding.
_LOST_SHARE = 1e-6
#: A zone may reach above the surface with this share of its area, as one that is drawn along the surface does.
_AIRBORNE_SHARE = 0.01
#: Water counts as standing on the ground from this depth, in the profile's tolerances, which is above rounding.
_PUDDLE = 1000
#: A zone looks like a void if it has less than this share of the strongest layer's strength, and also has either less
#: than this share of the heaviest layer's weight, or no more strength than a slurry, in kPa.
_VOID_SHARE, _SLURRY_STRENGTH = 0.05, 1.0


def doubts(case: Case) -> list[str]:
    """A ``Notice`` for each suspicious value, and for each convention that the case leans on unawares."""
    found = [
        *_doubtful(_radians(case)),
        *_doubtful(_soil_units(case)),
        *mistaken_force_unit(case),
        *_doubtful(_acceleration_unit(case)),
        *_doubtful(_idle_keys(case)),
        *(Notice(NoticeKind.ASSUMPTION, text) for text in _spread_surcharges(case)),
        *_doubtful(_sunken_footing(case)),
        *_doubtful(_layer_lines(case)),
        *_doubtful(_model_outline(case)),
        *_doubtful(_beyond_the_surface(case)),
        *_doubtful(_zones_in_the_air(case)),
        *_doubtful(_surcharges_under_the_footing(case)),
        *_doubtful(_zones_like_voids(case)),
        *_doubtful(_standing_water(case)),
    ]
    if case.load.vertical is not None:
        found += lifted_base(case, case.load.vertical)
    return list(dict.fromkeys(found))


def _doubtful(sentences: Iterator[str]) -> list[Notice]:
    """Sentences as warnings about doubtful input."""
    return [Notice(NoticeKind.DOUBTFUL_INPUT, sentence) for sentence in sentences]


def _radians(case: Case) -> Iterator[str]:
    """Warn of angles that look like radians."""
    angles = [("soil.friction_angle", soil.friction_angle) for soil in case.soil]
    angles.append(("ground.slope_angle", case.ground.slope_angle))
    for key, angle in angles:
        if 0 < angle < _RADIANS:
            yield f"{key} = {angle:g} is very small: angles are in degrees, not radians."


def _soil_units(case: Case) -> Iterator[str]:
    """Warn of weights and strengths that look like another unit's, and of soil that has weight only under water."""
    metric = case.units == "SI"
    flooded = case.ground.water_depth is not None and case.ground.water_depth <= 0
    for soil in case.soil:
        yield from _weight_unit("unit_weight", soil.unit_weight, metric=metric)
        if soil.saturated_unit_weight:
            yield from _weight_unit("saturated_unit_weight", soil.saturated_unit_weight, metric=metric)
        if soil.saturated_unit_weight and not soil.unit_weight and not flooded:
            yield "soil.unit_weight = 0, so that soil is weightless wherever it is not below a water table."
        if metric and soil.cohesion >= _COHESION_IN_PASCALS:
            yield f"soil.cohesion = {soil.cohesion:g} is very large: units are kN, m and kPa, not N and Pa."
        if soil.hoek_brown and soil.hoek_brown.sigma_ci < _STRENGTH_IN_MEGAPASCALS:
            strength = f"soil.hoek_brown.sigma_ci = {soil.hoek_brown.sigma_ci:g}"
            yield f"{strength} is very small: it is in {case.unit_system.stress}, not {'MPa' if metric else 'ksi'}."


def _weight_unit(key: str, weight: float, *, metric: bool) -> Iterator[str]:
    """Warn of a unit weight that looks like N/m³, or like the other system's."""
    if weight >= _LIGHTEST_IN_NEWTONS:
        units = "kN, m and kPa, not N and Pa" if metric else "lbf, ft and pcf"
        yield f"soil.{key} = {weight:g} is very large: units are {units}."
    elif metric and weight >= _LIGHTEST_US:
        yield f'soil.{key} = {weight:g} is very large for kN/m³: for ft and pcf, write units = "US" at the top.'
    elif not metric and 0 < weight < _HEAVIEST_SI:
        yield f'soil.{key} = {weight:g} is very small for pcf: units = "US" means lbf, ft, psf and pcf.'


def _acceleration_unit(case: Case) -> Iterator[str]:
    """Warn of a seismic coefficient that looks like an acceleration."""
    if abs(case.seismic.kh) > 1:
        yield f"seismic.kh = {case.seismic.kh:g} is very large: it is a fraction of g, not m/s²."


def _layers(case: Case) -> list[Soil]:
    """The soils that are layers and not zones, from the top down."""
    return [soil for soil in case.soil if not soil.zone]


def _idle_keys(case: Case) -> Iterator[str]:
    """Warn of the last layer's thickness, and of the dimensions of a slope that has no angle."""
    if _layers(case)[-1].thickness is not None:
        floor = "for ever" if case.profile.floor is None else "to the bedrock"
        yield f"soil.thickness of the last layer has no effect: that layer goes down {floor}."
    if case.ground.slope_angle == 0 and (case.ground.slope_height or case.ground.setback):
        yield "ground.slope_angle = 0, so ground.slope_height and ground.setback have no effect."


def _spread_surcharges(case: Case) -> Iterator[str]:
    """Say where the edge of a local surcharge is spread, and how much of its load is left out."""
    pressing = [surcharge for surcharge in case.surcharge if surcharge.pressure]
    for given, acting in zip(pressing, spread(pressing, case.soil, case.survey, loaded=not case.is_pad), strict=True):
        if not any(acting.lengths):
            continue
        lost = 1 - (acting.last - acting.first) / abs(given.to_x - given.from_x)
        total = "with the same total load"
        if lost > _LOST_SHARE:
            total = f"and {100 * lost:.2g} % of its load is left out beside the footing"
        yield (
            f"The surcharge from x = {given.from_x:.10g} to {given.to_x:.10g} ends on soil with no cohesion, which "
            f"bears no sudden edge. Its edge there is spread over {max(acting.lengths):.3g} "
            f"{case.unit_system.length}, {total}."
        )


def _sunken_footing(case: Case) -> Iterator[str]:
    """Warn of a footing that overhangs a step or a steep face, and so stands at its foot."""
    profile = case.profile
    _, base_level = profile.origin
    depth = float(profile.shoulders.max() - base_level)
    if case.footing and depth - profile.embedment > profile.width / 2 + profile.tolerance:
        yield (
            f"The footing's base is at {base_level:.10g}, {depth:.3g} {case.unit_system.length} below the "
            "ground on one side: footing.embedment is measured from the lowest ground across its width."
        )


def _layer_lines(case: Case) -> Iterator[str]:
    """In surveyed ground, warn of a soil that is nowhere, a top that does nothing, and depths that give levels."""
    if not (case.ground.surface or case.ground.bedrock or any(soil.top for soil in case.soil)):
        return
    present = local_section(case).layers
    for number in range(len(case.soil)):
        if number not in present:
            yield f"There is none of {case.soil_name(number)} in the ground: other lines cut it off everywhere."
    first = _layers(case)[0]
    if first.top and not (first.cohesion_gradient or first.thickness):
        yield "soil.top of the first layer has no effect: that layer reaches up to the surface."
    levels = [f"ground.{key}" for key in ("water_depth", "bedrock_depth") if case.ground.has(key)]
    if first.thickness and not first.top:
        levels.append("soil.thickness")
    if case.ground.surface and case.profile.drop and levels:
        yield (
            f"With ground.surface, {' and '.join(levels)} {'give levels' if len(levels) > 1 else 'gives a level'} "
            f"below the highest ground, at {case.profile.top:.10g}. Draw a line to follow the surface."
        )


def _model_outline(case: Case) -> Iterator[str]:
    """Warn of a surface that ends in a vertical drop, as the outline of a finite-element model does."""
    surface = case.ground.surface
    if not surface:
        return
    for (end_x, end_y), (inner_x, inner_y) in ((surface[0], surface[1]), (surface[-1], surface[-2])):
        if end_x == inner_x and end_y < inner_y:
            yield (
                f"ground.surface ends in a vertical face at x = {end_x:.10g}, with open air beyond it. If that is "
                "the side of a model, leave it out."
            )


def _is_level(line: Pairs) -> bool:
    """Whether all the points of a line have one elevation."""
    return len({y for _, y in line}) <= 1


def _beyond_the_surface(case: Case) -> Iterator[str]:
    """Warn of lines, zones and surcharges that seem to be in other coordinates than the surface's."""
    if not case.ground.surface:
        return
    lines = {"ground.water_table": case.ground.water_table, "ground.bedrock": case.ground.bedrock}
    lines |= {f"soil.top of {case.soil_name(number)}": soil.top for number, soil in enumerate(case.soil)}
    lines |= {f"soil.zone of {case.soil_name(number)}": soil.zone for number, soil in enumerate(case.soil)}
    places = {}
    for name, line in lines.items():
        # A level line is the same wherever its points are.
        if line and not _is_level(line):
            places[name] = [x for x, _ in line]
    for number, surcharge in enumerate(case.surcharge, 1):
        places[f"Surcharge {number}"] = [surcharge.from_x, surcharge.to_x]
    first, *_, last = (x for x, _ in case.ground.surface)
    for name, x in places.items():
        if max(x) < first or min(x) > last:
            yield f"{name} lies wholly beyond ground.surface, which runs from x = {first:.10g} to {last:.10g}."


def _zones_in_the_air(case: Case) -> Iterator[str]:
    """Warn of zones that reach above the surface, as a fill does that was drawn only as a zone."""
    profile = case.profile
    for number, stratum in enumerate(case.survey.strata):
        if not stratum.ring:
            continue
        zone = shapely.Polygon(stratum.ring)
        left, bottom, right, _ = zone.buffer(profile.size).bounds
        bare = replace(profile.without_footing(profile.size), rock=(), bedrock_depth=math.inf)
        if (zone - bare.soil(left, right, bottom)).area > _AIRBORNE_SHARE * zone.area:
            yield (
                f"soil.zone of {case.soil_name(number)} is cut off by the surface, and adds no ground above it. "
                "Draw ground.surface over a fill."
            )


def _surcharges_under_the_footing(case: Case) -> Iterator[str]:
    """Warn of local surcharges that lie wholly in the place of a strip. They run on past the ends of a pad."""
    if case.is_pad:
        return
    centre, _ = case.profile.origin
    for number, surcharge in enumerate(case.surcharge, 1):
        if max(abs(surcharge.from_x - centre), abs(surcharge.to_x - centre)) <= case.profile.width / 2:
            yield f"Surcharge {number} has no effect: it lies in the footing's place, and acts only on free ground."


def _zones_like_voids(case: Case) -> Iterator[str]:
    """Warn of zones with next to no strength. Unlike a void, such a zone keeps its volume and so carries pressure."""
    layers = _layers(case)
    heaviest = max(layer.unit_weight for layer in layers)
    for number, soil in enumerate(case.soil):
        if not soil.zone:
            continue
        levels = [y for _, y in soil.zone]
        depth = max(case.profile.top - min(levels), 0.0)
        around = [RoughStrength.of(layer, layer.cohesion + max(layer.cohesion_gradient, 0) * depth) for layer in layers]
        # Friction is compared under the overburden; or in weightless ground, under a pressure of its own scale.
        pressure = max(heaviest * depth + case.ground.surcharge, *(each.cohesion for each in around))
        cohesion = soil.cohesion + max(soil.cohesion_gradient, 0) * (max(levels) - min(levels))
        strength = RoughStrength.of(soil, cohesion).shear_strength(pressure)
        is_weak = strength < _VOID_SHARE * max(each.shear_strength(pressure) for each in around)
        is_weightless = soil.unit_weight < _VOID_SHARE * heaviest
        if is_weak and (is_weightless or strength <= _SLURRY_STRENGTH * case.unit_system.kilopascal):
            yield (
                f"The soil of {case.soil_name(number)} has almost no strength, but it is not a void: it keeps its "
                "volume, and holds up its roof as a sealed fluid would. Over a real void the ground may carry far less."
            )


def _standing_water(case: Case) -> Iterator[str]:
    """Warn of water above the ground, unless both are level, as on a sea bed."""
    survey = case.survey
    profile = survey.profile
    unit = case.unit_system.length
    tilted = not _is_level(survey.water)
    if not survey.water or not (profile.drop or tilted):
        return
    water = np.array(survey.water)
    x = np.r_[profile.ground[:, 0], water[:, 0]]
    depths = np.max([heights(water, x, side) - heights(profile.ground, x, side) for side in (1, -1)], axis=0)
    if depths.max() <= _PUDDLE * profile.tolerance:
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
