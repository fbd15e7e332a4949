"""Seeded cases that are hard on purpose: level layers behind a slope, and surveyed sections."""

import math
from typing import Any

import numpy as np

import limitanalysis as la

Tables = dict[str, Any]


class Dice:
    """Rounded random numbers."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        """Evenly."""
        return round(float(self.random.uniform(low, high)), 3)

    def spread(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return round(math.exp(self.random.uniform(math.log(low), math.log(high))), 3)

    def happens(self, chance: float) -> bool:
        """With this chance."""
        return bool(self.random.random() < chance)

    def sometimes(self, chance: float, **ranges: tuple[float, float]) -> Tables:
        """These keys, or none."""
        return {key: self.between(*span) for key, span in ranges.items()} if self.happens(chance) else {}


def _soil(dice: Dice, least_cohesion: float) -> Tables:
    """Sand, clay or soil with both. Cohesions differ by up to a hundred times."""
    kinds = [
        {"friction_angle": dice.between(26, 40)},
        {"cohesion": dice.spread(least_cohesion, 400)} | dice.sometimes(0.3, cohesion_gradient=(0.5, 6)),
        {"cohesion": dice.spread(1, 60), "friction_angle": dice.between(12, 36)},
    ]
    weight = dice.between(15, 21)
    soil = kinds[dice.random.choice(3, p=[0.25, 0.5, 0.25])]
    return soil | {"unit_weight": weight, "saturated_unit_weight": weight + 1, "tension_cutoff": dice.happens(0.15)}


def _footing(dice: Dice, width: float) -> Tables:
    roughness = [1.0, 0.0, dice.between(0.3, 1)][dice.random.choice(3, p=[0.7, 0.08, 0.22])]
    footing = {"width": width, "rotation": dice.happens(0.7), "roughness": roughness}
    return footing | dice.sometimes(0.4, embedment=(0.05 * width, min(width, 6)))


def hard_case(seed: int) -> la.Case:
    """Weak layers down to ten widths, buoyant footings, and widths from a twentieth of the slope to twice it."""
    dice = Dice(seed)
    height = dice.spread(2, 15) if dice.happens(0.45) else 0.0
    width = dice.spread(height / 20, 2 * height) if height else dice.spread(0.8, 12)
    footing, count = _footing(dice, width), dice.random.choice([1, 2, 3], p=[0.2, 0.5, 0.3])
    soil = [
        _soil(dice, 4.0) | {"thickness": dice.spread(0.2 * width, 10 * width / max(count - 1, 1))} for _ in range(count)
    ]
    del soil[-1]["thickness"]
    ground = dice.sometimes(0.25, surcharge=(2, 60)) | dice.sometimes(0.4, water_depth=(-4, 2 * width))
    if height:
        ground |= {"slope_angle": dice.between(8, 35), "slope_height": height} | dice.sometimes(
            0.8, setback=(0, 4 * width)
        )
    if dice.happens(0.3):
        ground["bedrock_depth"] = round(footing.get("embedment", 0) + dice.spread(0.5 * width, 12 * width), 3)
    seismic = dice.sometimes(0.5, kh=(-0.1, 0.25)) | dice.sometimes(0.15, kv=(-0.1, 0.15))
    load = dice.sometimes(0.2, inclination=(-10, 10)) | dice.sometimes(0.2, eccentricity=(-width / 5, width / 5))
    return la.Case(footing, soil, ground=ground, seismic=seismic, load=load, title=f"hard ground {seed}")


def _other_soil(dice: Dice) -> Tables:
    soil = _soil(dice, 20.0)
    weights = {key: soil[key] for key in ("unit_weight", "saturated_unit_weight")}
    if dice.happens(0.12):
        ratios = {"extension": dice.between(0.4, 1.1), "shear": dice.between(0.5, 1)}
        return weights | {"cohesion": dice.spread(30, 200), "anisotropy": ratios}
    if dice.happens(0.1):
        rock = {"sigma_ci": dice.spread(2000, 30000), "gsi": dice.between(15, 50), "mi": dice.between(5, 20)}
        return weights | {"hoek_brown": rock}
    return soil


def random_section(seed: int) -> la.Case:
    """A surface with berms that falls either way, dipping layers, zones, sloping water or ru, and local loads."""
    dice = Dice(seed)
    steps = [(dice.between(6, 15), 0.0)]
    for _ in range(dice.random.integers(1, 4)):
        rise = dice.between(1, 4) * (-1 if dice.happens(0.2) else 1)
        steps += [(abs(rise) / math.tan(math.radians(dice.between(8, 27))), rise), (dice.between(1, 8), 0.0)]
    surface = np.vstack([[0, 0], np.cumsum(steps, axis=0)]).round(3) * [1, 1 if dice.happens(0.5) else -1]
    end, lowest, width = surface[-1, 0], surface[:, 1].min(), dice.spread(0.8, 4)
    origin = np.array([431_250.0, 180.0]) * dice.happens(0.3)

    def line(shallowest: float, deepest: float, count: int) -> list[list[float]]:
        x = np.linspace(0, end, count)
        y = np.interp(x, *surface.T) - [dice.between(shallowest, deepest) for _ in x]
        return (np.column_stack([x, y]) + origin).round(3).tolist()

    soil = [_other_soil(dice)] + [
        _other_soil(dice) | {"top": line(3 * k - 1, 3 * k + 5, 3)} for k in range(dice.random.integers(3))
    ]
    if dice.happens(0.35):
        x, reach = dice.between(2, end - 2), dice.between(1.5, 5)
        y = float(np.interp(x, *surface.T)) + dice.between(-1.5, 0.5)
        corners = np.array([(x - reach, y), (x + reach, y), (x + reach / 2, y - 2.5), (x - reach / 3, y - 2)])
        soil.append(_other_soil(dice) | {"zone": (corners + origin).round(3).tolist()})
    ground: Tables = {"surface": (surface + origin).tolist()}
    if dice.happens(0.4):
        ground["water_table"] = line(0.5, 5, 3)
    elif dice.happens(0.3):
        soil[dice.random.integers(len(soil))]["pore_pressure_ratio"] = dice.between(0.05, 0.3)
    footing = _footing(dice, width) | {"x": round(dice.between(width, end - width) + origin[0], 3)}
    if dice.happens(0.5):
        depths = [footing.get("embedment", 0) + dice.between(3, 10) for _ in range(3)]
        ground["bedrock"] = (
            (np.column_stack([np.linspace(0, end, 3), lowest - np.array(depths)]) + origin).round(3).tolist()
        )
        if soil[0].get("cohesion", 0) > 30 and dice.happens(0.5):
            soil[0]["cohesion_gradient"] = -round(soil[0]["cohesion"] / 40, 3)
    start = round(dice.between(0, end - 3) + origin[0], 3)
    surcharge = [{"from_x": start, "to_x": start + dice.between(2, 8), "pressure": dice.between(5, 40)}] * dice.happens(
        0.35
    )
    load = dice.sometimes(0.3, horizontal=(-15 * width, 15 * width), moment=(-10 * width**2, 10 * width**2))
    load |= {"vertical": 150 * width} | ({"hold": ["horizontal"]} if dice.happens(0.5) else {}) if load else {}
    seismic = dice.sometimes(0.4, kh=(-0.15, 0.15))
    return la.Case(
        footing, soil, ground=ground, seismic=seismic, load=load, surcharge=surcharge, title=f"section {seed}"
    )
