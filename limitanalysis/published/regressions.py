"""Senoon's regressions on the results of Krey's circle, a·exp(b·tan φ), with their misprints corrected."""

import math
from functools import cache

from limitanalysis.errors import NotApplicable
from limitanalysis.published.coefficients import SENOON_CURVES, SENOON_RATIOS
from limitanalysis.published.estimate import Estimate
from limitanalysis.published.friction_circle import require_friction
from limitanalysis.published.inputs import check, factor_named

#: The unit weight of the paper's soil, in t/m³. Table 1 has it in its prefactors for a surface footing.
PAPER_UNIT_WEIGHT = 1.8
#: The values of kh that he tabulates.
COLUMNS = ("0.0", "0.2", "0.4", "0.6")
_WARNING = "Senoon's regressions are crude, and at low friction angles or high kh lie far above the true capacity."


@cache
def _curves() -> dict[tuple[str, str], dict[str, str]]:
    curves = {(row["curve"], row["coefficient"]): dict(row) for row in SENOON_CURVES}
    prefactor, exponent = curves["Nq", "prefactor"], curves["Nq", "exponent"]
    # The formulas for f and g are printed in each other's rows, and f = 0.74 as 0.47.
    for key in ("d0", "d1", "d2"):
        prefactor[key], exponent[key] = exponent[key], prefactor[key]
    prefactor["0.6"] = "0.74"
    return curves


def _require_range(friction_angle: float, kh: float) -> None:
    check(friction_angle=friction_angle, kh=kh)
    if not 5 <= friction_angle <= 45:
        raise NotApplicable(f"friction_angle = {friction_angle:g}: Senoon's regressions cover 5° to 45°")
    require_friction(friction_angle, kh)


def _regression(curve: str, friction_angle: float, kh: float, scale: float = 1.0) -> Estimate:
    _require_range(friction_angle, kh)
    column = next((column for column in COLUMNS if abs(float(column) - kh) < 1e-9), None)
    if column is None and not 0.2 < kh < 0.6:
        raise NotApplicable(f"kh = {kh:g}: Senoon's regressions cover kh = 0, and 0.2 to 0.6")
    prefactor, exponent = (
        float(row[column]) if column else sum(float(row[f"d{power}"] or 0) * kh**power for power in range(3))
        for row in (_curves()[curve, "prefactor"], _curves()[curve, "exponent"])
    )
    value = scale * prefactor * math.exp(exponent * math.tan(math.radians(friction_angle)))
    return Estimate(value, {"prefactor": scale * prefactor, "exponent": exponent}, warnings=(_WARNING,))


def krey_fit(factor: str, friction_angle: float, kh: float = 0.0) -> Estimate:
    """A factor from Senoon's regressions: the tabulated curve at kh = 0, 0.2, 0.4, 0.6, and his formulas between."""
    return _regression(factor_named(factor), friction_angle, kh)


def krey_capacity_fit(friction_angle: float, kh: float = 0.0, *, embedment_ratio: float = 0.0) -> Estimate:
    """Q/γB of sand from Senoon's Table 1. ``embedment_ratio`` is Df/B: 0, 0.5, 1, 1.5 or 2."""
    check(embedment_ratio=embedment_ratio)
    curve = f"Rf = {embedment_ratio:g}"
    if (curve, "prefactor") not in _curves():
        raise NotApplicable(f"embedment_ratio = {embedment_ratio:g}: Senoon's Table 1 has 0, 0.5, 1, 1.5 and 2")
    return _regression(curve, friction_angle, kh, 1.0 if embedment_ratio else 1 / PAPER_UNIT_WEIGHT)


def krey_ratio(factor: str, kh: float, *, friction_angle: float | None = None) -> Estimate:
    """A seismic factor over the static one, from Senoon's Table 4.

    With no ``friction_angle`` it is his simple formula, for kh from 0.2 to 0.6. With one, it is the ratio of his two
    regressions, which the table's straight lines summarise; two of those lines do not follow from them.
    """
    factor = factor_named(factor)
    if friction_angle is not None:
        ratio = krey_fit(factor, friction_angle, kh).value / krey_fit(factor, friction_angle).value
        return Estimate(ratio, warnings=(_WARNING,))
    check(kh=kh)
    if not 0.2 <= kh <= 0.6:
        raise NotApplicable(f"kh = {kh:g}: Senoon's simple formula covers 0.2 to 0.6")
    row = next(row for row in SENOON_RATIOS if row["factor"] == factor)
    prefactor, exponent = float(row["prefactor"]), float(row["exponent"])
    parameters = {"prefactor": prefactor, "exponent": exponent}
    return Estimate(prefactor * math.exp(exponent * kh), parameters, warnings=(_WARNING,))
