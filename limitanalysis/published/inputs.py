"""Checks on the arguments of the papers' functions, and the limit that all their factors share."""

import math
from numbers import Real

from limitanalysis.errors import InputError, unknown
from limitanalysis.published.estimate import Estimate

FACTORS = ("Nc", "Nq", "Ngamma")
#: The same ranges as in a case file.
_RANGES = {"friction_angle": (0, 60), "slope_angle": (0, 90), "kh": (0, 1e3), "width": (1e-9, 1e9)}
_OPTIONAL = ("kh_structure", "max_alpha", "slope_height")


def factor_named(name: str) -> str:
    """One of ``FACTORS``, from any letter case; Nγ is Ngamma."""
    for factor in FACTORS:
        if str(name).strip().lower().replace("γ", "gamma") == factor.lower():
            return factor
    raise unknown("factor", str(name), FACTORS)


def check(**values: float | None) -> None:
    """Refuse a number outside its range, which is 0 to 1e9 unless the name has its own. A few may be None."""
    for name, value in values.items():
        low, high = _RANGES.get(name, (0, 1e9))
        if value is None and name in _OPTIONAL:
            continue
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
            raise InputError(f"{name} = {value!r:.60}: it must be a number from {low:g} to {high:g}")


def tilts_too_far(friction_angle: float, kh: float, slope_angle: float = 0.0) -> bool:
    """Whether soil with no cohesion is at or beyond its limit: slope + atan kh ≥ φ. Level and static, it never is."""
    tilt = slope_angle + math.degrees(math.atan(kh))
    return tilt > 0 and tilt >= friction_angle - 1e-9


def vanished(factor: str, friction_angle: float, kh: float, slope_angle: float, shear: float) -> Estimate | None:
    """Nq or Nγ as zero, with the reason, if friction alone holds neither the ground nor the footing."""
    if factor == "Nc":
        return None
    if tilts_too_far(friction_angle, kh, slope_angle):
        reason = (
            "Nq and Nγ drop to zero, because slope_angle + atan(kh) reaches friction_angle. The soil's weight then "
            "drives the failure, so c·Nc alone may be unsafe."
        )
        return Estimate(0.0, warnings=(reason,), status="ground_unstable")
    if tilts_too_far(friction_angle, shear):
        reason = "Nq and Nγ drop to zero, because friction alone cannot carry the shear on the base."
        return Estimate(0.0, warnings=(reason,), status="no_capacity")
    return None
