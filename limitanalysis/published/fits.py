"""Sarma and Chen's Tables 1 to 3: log₁₀ of each factor as a parabola in the slope, at the crest."""

import math
from functools import cache

from limitanalysis.errors import NotApplicable
from limitanalysis.published.coefficients import SARMA_CHEN

Coefficients = tuple[float, float, float]

#: Beyond this share of the limiting slope, φ − atan kh, the fits of Nq and Nγ rise well above the calculation.
TRUSTED_SHARE = 0.9
#: Two cells of Table 2 cannot be used: the first belongs to φ = 40°, and the second is up to 16 % out. These
#: replace them. They are not the paper's, and follow the closed form within 2.3 %.
REFITTED = {("Nq", 7, 9): (-6.863, -1.511, 1.021), ("Nq", 7, 10): (-3.899, -1.526, 1.374)}
_KH_STEP, _ANGLE_STEP = 0.1, 5.0


@cache
def _table() -> dict[tuple[str, int, int], Coefficients]:
    """(a, b, c) by the factor, and by kh and φ counted in the tables' steps."""
    table = {}
    for row in SARMA_CHEN:
        steps = round(float(row["kh"]) / _KH_STEP), round(float(row["friction_angle"]) / _ANGLE_STEP)
        table[(row["factor"], *steps)] = (float(row["a"]), float(row["b"]), float(row["c"]))
    return table | REFITTED


def parabola(factor: str, coefficients: Coefficients, slope_angle: float) -> float:
    """One cell's value: the parabola is in degrees for Nc, and in the tangent for Nq and Nγ."""
    a, b, c = coefficients
    x = slope_angle if factor == "Nc" else math.tan(math.radians(slope_angle))
    return float(10 ** (a * x * x + b * x + c))


def steepest(factor: str, friction_angle: float, kh: float) -> float:
    """The slope at which a cell ends: for Nc the row's heading, which is 90° − atan kh rounded down to 5°."""
    tilt = math.degrees(math.atan(kh))
    return 5 * math.floor((90 - tilt) / 5 + 1e-9) if factor == "Nc" else friction_angle - tilt


def _neighbours(steps: float) -> list[tuple[int, float]]:
    below = math.floor(steps + 1e-9)
    return [(below, 1.0)] if steps - below < 1e-9 else [(below, below + 1 - steps), (below + 1, steps - below)]


def fitted(factor: str, friction_angle: float, kh: float, slope_angle: float) -> tuple[float, tuple[str, ...]]:
    """A factor from the tables, and warnings. Between cells its logarithm is interpolated in φ and kh.

    Each cell of Nq and Nγ ends at its own slope, so the neighbours are read at the same share of theirs.
    """
    share = slope_angle / steepest(factor, friction_angle, kh) if slope_angle and factor != "Nc" else 0.0
    logarithm, warnings = 0.0, []
    for row, row_weight in _neighbours(kh / _KH_STEP):
        for column, column_weight in _neighbours(friction_angle / _ANGLE_STEP):
            key, cell_kh, cell_angle = (factor, row, column), row * _KH_STEP, column * _ANGLE_STEP
            if key not in _table():
                raise NotApplicable(
                    f"friction_angle = {friction_angle:g} with kh = {kh:.4g}: Sarma and Chen's table of {factor} has "
                    f"no cell at {cell_angle:g}° and {cell_kh:.2g}; their calculation (sarma-chen) needs none"
                )
            limit = steepest(factor, cell_angle, cell_kh)
            if factor == "Nc" and slope_angle > limit:
                raise NotApplicable(f"slope_angle = {slope_angle:g}: at kh = {kh:.4g} the fit of Nc ends at {limit:g}°")
            value = parabola(factor, _table()[key], slope_angle if factor == "Nc" else share * limit)
            logarithm += row_weight * column_weight * math.log(value)
            if key in REFITTED:
                warnings.append("Sarma and Chen's printed fits of Nq at kh = 0.7 are wrong; refitted ones are used.")
    if share > TRUSTED_SHARE:
        warnings.append(
            f"slope_angle is above {TRUSTED_SHARE:.0%} of friction_angle − atan(kh), where Sarma and Chen's fits of Nq "
            "and Nγ are unsafe by 10 to 50 %."
        )
    return math.exp(logarithm), tuple(dict.fromkeys(warnings))
