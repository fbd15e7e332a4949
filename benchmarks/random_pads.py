"""Seeded random circles, squares and rectangles: on level layers, under loads on two axes, and on slopes."""

from typing import Any

import numpy as np

import limitanalysis as la


def random_solid(seed: int) -> la.Case:
    """Draw a circle, a square or a rectangle on level layers, with loads along x.

    A seed names a case only as long as the draws are made in this order.
    """
    random = np.random.default_rng(seed)

    def sometimes(chance: float, low: float, high: float) -> float:
        """With the given chance, a number between two limits, to two decimals. Otherwise zero."""
        value = round(random.uniform(low, high), 2)
        return value if random.random() < chance else 0.0

    def always(low: float, high: float) -> float:
        """A number between two limits, to two decimals."""
        return sometimes(1, low, high)

    width = round(random.uniform(1, 6), 1)
    soils: list[dict[str, Any]] = []
    for _ in range(random.choice([1, 1, 2, 3])):
        friction = sometimes(0.5, 15, 40)
        soils.append(
            {
                "friction_angle": friction,
                "cohesion": sometimes(0.5, 1, 20) if friction else always(15, 120),
                "cohesion_gradient": sometimes(0.2, 0, 5),
                "unit_weight": always(15, 21),
                "tension_cutoff": random.random() < 0.3,
                "thickness": width * always(0.2, 1.2),
            }
        )
    del soils[-1]["thickness"]

    shape = ("circle", "square", "rectangle")[seed % 3]
    embedment = width * sometimes(0.4, 0.1, 0.8)
    footing = {"shape": shape, "width": width, "embedment": embedment, "rotation": random.random() < 0.9}
    footing["roughness"] = random.choice([1, 1, 0.6, 0])
    if shape == "rectangle":
        footing["length"] = width * always(0.4, 3)

    ground = {"surcharge": sometimes(0.3, 2, 40)}
    water_depth = width * sometimes(0.4, -0.3, 1.5)
    if water_depth:
        ground["water_depth"] = water_depth
    if random.random() < 0.3:
        ground["bedrock_depth"] = embedment + width * always(0.3, 4)

    vertical = 40 * width**2
    load = {
        "vertical": vertical,
        "horizontal": vertical * sometimes(0.5, -0.2, 0.2),
        "moment": vertical * width * sometimes(0.5, -0.2, 0.2),
        "hold": [name for name in ("horizontal", "moment") if random.random() < 0.25],
    }
    return la.Case(footing, soils, ground=ground, seismic={"kh": sometimes(0.35, -0.2, 0.2)}, load=load)


def random_pad(seed: int) -> la.Case:
    """Draw a pad of each shape and kind in turn: level, loaded on two axes, behind a slope, and on a survey."""
    case = random_solid(seed)
    random = np.random.default_rng([seed, 1])
    kind = seed // 3 % 4
    if kind == 1:
        return _loaded_across(case, random)
    if kind == 2:
        return _behind_a_slope(case, random)
    return _on_a_section(case, random) if kind == 3 else case


def _loaded_across(case: la.Case, random: np.random.Generator) -> la.Case:
    """A case with a shear and a moment along z, and half the time a torsion. A smooth base takes only the moment."""
    footing, vertical = case.given_footing, case.load.vertical
    assert vertical is not None
    shear, lever, twist = random.uniform(-0.1, 0.1, 3).round(2) * [footing.roughness, 1, footing.roughness]
    return case.with_values(
        horizontal_across=vertical * shear,
        moment_across=vertical * lever * footing.least_width,
        torsion=vertical * twist * footing.least_width / 2 * random.integers(2),
    )


def _behind_a_slope(case: la.Case, random: np.random.Generator) -> la.Case:
    """A case with a slope beside the footing. Where the last soil has friction, one in three has no toe."""
    width = case.given_footing.width
    slope = {"slope_angle": round(random.uniform(8, 25)), "setback": round(width * random.uniform(0, 1.5), 1)}
    if not case.soil[-1].friction_angle or random.random() < 2 / 3:
        slope["slope_height"] = round(random.uniform(2, 6), 1)
    return case.with_values(slope)


def _on_a_section(case: la.Case, random: np.random.Generator) -> la.Case:
    """A case on a surface of five points, with dipping layers, and sometimes sloping water and a strip of surcharge."""
    values = case.to_dict()
    width = case.given_footing.width
    x = (width * (np.array([-5, -2, 0, 2, 5]) + random.uniform(-0.4, 0.4, 5))).round(1)
    y = (np.cumsum(np.r_[0, np.diff(x) * random.uniform(-0.25, 0.1, 4)])).round(2)
    depth = 0.0
    for above, soil in zip(case.soil, values["soil"][1:], strict=False):
        assert above.thickness is not None
        depth += above.thickness
        soil["top"] = [[x[0], y.min() - depth + 0.1 * width], [x[-1], y.min() - depth]]
    for soil in values["soil"]:
        soil.pop("thickness", None)

    ground: dict[str, Any] = {"surface": np.column_stack([x, y]).tolist(), "surcharge": case.ground.surcharge}
    if case.ground.water_depth is not None:
        ground["water_table"] = [[x[0], y.min() - 0.2 * width], [x[-1], y.min() - 0.5 * width]]
    if case.ground.bedrock_depth is not None:
        ground["bedrock"] = [[x[0], y.min() - depth - 2 * width], [x[-1], y.min() - depth - 3 * width]]
    if random.random() < 0.3:
        values["surcharge"] = [{"from_x": -3 * width, "to_x": -1.5 * width, "pressure": 20}]
    values["ground"] = ground
    values["footing"]["x"] = 0.0
    return la.Case(**values)
