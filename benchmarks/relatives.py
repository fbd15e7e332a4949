"""Other descriptions of a case's ground, and stronger ground."""

import math
from typing import Any

import numpy as np

import limitanalysis as la

_LENGTHS = {"width", "embedment", "x", "thickness", "setback", "slope_height", "water_depth", "bedrock_depth", "extent"}
_LENGTHS |= {"eccentricity", "surface", "water_table", "bedrock", "top", "zone", "from_x", "to_x"}
#: For each other key with a dimension, the power of length in it beside that of a unit weight.
_POWERS = {"unit_weight": 0, "saturated_unit_weight": 0, "cohesion_gradient": 0, "moment": 3}
_POWERS |= dict.fromkeys(("cohesion", "sigma_ci", "surcharge", "pressure"), 1) | {"vertical": 2, "horizontal": 2}


def scaled(case: la.Case, length: float, units: str = "SI") -> tuple[la.Case, float]:
    """A similar case, in which water weighs what it does in those units, and the factor on its pressures."""
    weight = 62.4 / 9.81 if units == "US" else 1.0

    def change(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: change(name, item) for name, item in value.items()}
        if isinstance(value, list):
            return [change(key, item) for item in value]
        return (
            value * length if key in _LENGTHS else value * weight * length ** _POWERS[key] if key in _POWERS else value
        )

    return la.Case(**change("", case.to_dict()), units=units), weight * length


def by_lines(case: la.Case) -> la.Case:
    """The same ground with its surface, layers, water and bedrock drawn as lines. It must have no endless face."""
    if case.ground.surface:
        return case
    tables, profile = case.to_dict(), case.profile
    ends = np.array([-profile.width, profile.toe[0] + profile.width])

    def level(depth: float) -> list[list[float]]:
        return [[x, profile.top - depth] for x in ends]

    ground: dict[str, Any] = {"surface": [level(0)[0], profile.crest, profile.toe, [ends[1], profile.toe[1]]]}
    for key, depth in (("water_table", case.ground.water_depth), ("bedrock", case.ground.bedrock_depth)):
        ground |= {} if depth is None else {key: level(depth)}
    for soil, depth in zip(tables["soil"], case.layer_depths, strict=True):
        soil |= {"top": level(depth), "thickness": None}
    tables["footing"]["x"] = 0.0
    tables["ground"] = ground | {"surcharge": case.ground.surcharge}
    return la.Case(**tables)


def mirrored(case: la.Case) -> la.Case:
    """The mirror image."""
    tables = by_lines(case).to_dict()
    for table in (
        tables["footing"],
        tables["ground"],
        tables["load"],
        tables["seismic"],
        *tables["soil"],
        *tables.get("surcharge", ()),
    ):
        for key in table.keys() & {"surface", "water_table", "bedrock", "top", "zone"}:
            table[key] = [(-x, y) for x, y in table[key]]
        for key in table.keys() & {
            "x",
            "from_x",
            "to_x",
            "kh",
            "kh_structure",
            "inclination",
            "eccentricity",
            "horizontal",
            "moment",
        }:
            table[key] = -table[key]
    return la.Case(**tables)


def split(case: la.Case, depth: float) -> la.Case:
    """The last layer as two, divided this far below its top."""
    tables = case.to_dict()
    number = max(number for number, soil in enumerate(case.soil) if not soil.zone)
    last, top = tables["soil"][number], np.array(case.survey.strata[number].top)
    below = last | {"cohesion": last["cohesion"] + last["cohesion_gradient"] * depth}
    if case.ground.surface:
        below["top"] = (np.vstack([top[0] - [1, 0], top]) - [0, depth]).tolist()
    else:
        last["thickness"] = depth
    tables["soil"].insert(number + 1, below)
    return la.Case(**tables)


def strengthened(case: la.Case, number: int) -> la.Case:
    """One soil with half as much strength again, and 3° more friction if it has any."""
    soil, key = case.soil[number], f"soil.{number + 1}"
    if soil.hoek_brown:
        return case.with_values({f"{key}.hoek_brown.sigma_ci": 1.5 * soil.hoek_brown.sigma_ci})
    friction = soil.friction_angle + 3 * bool(soil.friction_angle)
    return case.with_values({f"{key}.cohesion": 1.5 * soil.cohesion, f"{key}.friction_angle": friction})


def on_bedrock(case: la.Case, depth: float) -> la.Case:
    """With bedrock this far below the lowest ground and the footing."""
    drop = case.profile.drop if math.isfinite(case.profile.drop) else 0.0
    return case.with_values(bedrock_depth=drop + case.given_footing.embedment + depth)
