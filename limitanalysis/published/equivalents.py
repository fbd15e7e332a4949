"""Sarma and Chen's factors away from their basic case: an equivalent slope for a setback, and unequal accelerations."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from limitanalysis.errors import InputError, NotApplicable
from limitanalysis.published.estimate import Estimate
from limitanalysis.published.fits import fitted
from limitanalysis.published.inputs import check, factor_named, tilts_too_far, vanished
from limitanalysis.published.slices import SLICES, Crest, active_angle

#: A factor at the crest, from its name, φ, kh and the slope.
AtCrest = Callable[[str, float, float, float], Estimate]


def sarma_chen(
    factor: str,
    friction_angle: float,
    kh: float = 0.0,
    *,
    slope_angle: float = 0.0,
    setback_ratio: float = 0.0,
    kh_structure: float | None = None,
    slices: int = SLICES,
) -> Estimate:
    """A bearing capacity factor of Sarma and Chen, by their wedge, fan and wedge. Angles are in degrees.

    ``setback_ratio`` is the distance from the footing's edge to the crest, in widths. ``kh`` is the soil's coefficient,
    and ``kh_structure`` the footing's if it differs. For soil submerged in still water, pass kh·γ/γ′ as ``kh`` and the
    true coefficient as ``kh_structure``, and multiply Nγ by the buoyant weight γ′. The surface has the joint forces.
    """
    if isinstance(slices, bool) or not isinstance(slices, int | np.integer) or not 4 <= slices <= 10_000:
        raise InputError(f"slices = {slices!r:.60}: it must be a whole number from 4 to 10000")

    def at_crest(name: str, angle: float, coefficient: float, slope: float) -> Estimate:
        return Crest(math.radians(angle), coefficient, math.radians(slope)).factor(name, slices)

    return _adjusted(at_crest, factor, friction_angle, kh, slope_angle, setback_ratio, kh_structure)


def sarma_chen_fit(
    factor: str,
    friction_angle: float,
    kh: float = 0.0,
    *,
    slope_angle: float = 0.0,
    setback_ratio: float = 0.0,
    kh_structure: float | None = None,
) -> Estimate:
    """The same as ``sarma_chen``, with the value read from the paper's tables. The shape is still the calculation's."""
    return _adjusted(_shape, factor, friction_angle, kh, slope_angle, setback_ratio, kh_structure, _fit)


def _shape(factor: str, friction_angle: float, kh: float, slope_angle: float) -> Estimate:
    return Crest(math.radians(friction_angle), kh, math.radians(slope_angle)).factor(factor)


def _fit(factor: str, friction_angle: float, kh: float, slope_angle: float) -> Estimate:
    value, warnings = fitted(factor, friction_angle, kh, slope_angle)
    shape = _shape(factor, friction_angle, kh, slope_angle)
    if shape.parameters["alpha1"] == 0:
        warnings += ("A parabola cannot follow Nc where the footing slides: the fit may be 12 % low or 4 % high.",)
    return replace(shape, value=value, warnings=shape.warnings + warnings)


def _adjusted(
    shape: AtCrest,
    factor: str,
    angle: float,
    kh: float,
    slope: float,
    setback: float,
    kh_structure: float | None,
    value: AtCrest | None = None,
) -> Estimate:
    factor = factor_named(factor)
    check(friction_angle=angle, kh=kh, slope_angle=slope, setback_ratio=setback, kh_structure=kh_structure)
    shear = kh if kh_structure is None else kh_structure
    if (zero := vanished(factor, angle, kh, slope, shear)) is not None:
        return zero
    # Weightless soil feels only the footing's shear. Otherwise the paper applies the greater coefficient to both.
    used = shear if factor == "Nc" else max(kh, shear)
    if factor != "Nc" and tilts_too_far(angle, used, slope):
        raise NotApplicable(
            f"kh_structure and inclination put {shear:.4g} times the load on the base as shear: Sarma and Chen apply "
            "that to the soil too, and the slope could not bear it"
        )
    found = _set_back(shape, value or shape, factor, angle, used, slope, setback)
    if shear >= used:
        return found
    # Eq. 3. Of the two wedges that eq. 5 offers, that of the smaller coefficient always gives the smaller μ.
    wedge = math.tan(active_angle(math.radians(angle), shear) - math.radians(angle))
    mu = (wedge + kh) / (wedge + shear)
    return replace(found, value=mu * found.value, parameters={**found.parameters, "mu": mu})


def _set_back(
    shape: AtCrest, value: AtCrest, factor: str, angle: float, kh: float, slope: float, setback: float
) -> Estimate:
    """The factor at the slope β′ of the line from the footing's edge to where the slip surface leaves the real face."""
    if setback == 0 or slope == 0:
        return value(factor, angle, kh, slope)

    def overshoot(trial: float) -> float:
        length = shape(factor, angle, kh, trial).parameters["passive_length"]
        return length * math.sin(math.radians(slope - trial)) / math.sin(math.radians(slope)) - setback

    # A footing that slides on level ground may still push out a steep face, so Nc seeks the steepest root.
    trials = np.linspace(slope, 0, 19 if factor == "Nc" else 2)[1:]
    start = next((float(trial) for trial in trials if overshoot(trial) > 0), None)
    level = value(factor, angle, kh, 0.0)
    if start is None:
        return replace(level, parameters={**level.parameters, "equivalent_slope": 0.0})
    equivalent = float(brentq(overshoot, start, slope, xtol=1e-4))
    found = value(factor, angle, kh, equivalent)
    total = found.value
    if factor == "Ngamma":
        # The soil between that line and the real ground rests on it as a surcharge.
        total += setback * math.tan(math.radians(equivalent)) * value("Nq", angle, kh, equivalent).value
    warning = (
        "Sarma and Chen's equivalent slope for a setback does not search the real ground, and errs on the unsafe side."
    )
    parameters = {**found.parameters, "equivalent_slope": equivalent}
    # Near the end of the slope's influence the surcharge can lift the sum above level ground, which no slope does.
    return Estimate(min(total, level.value), parameters, found.surface, (*found.warnings, warning))
