"""Sarma and Chen's three tables of fits, and their two examples, against their own calculation."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from limitanalysis import published
from limitanalysis.published.coefficients import SARMA_CHEN
from limitanalysis.published.fits import TRUSTED_SHARE, parabola, steepest
from validation.suite.cell import Cell, Slip

#: The largest error of a parabola, as a share of the calculation. The paper claims 4 % for all.
FIT_ERRORS = {"Ngamma": 0.06, "Nq": 0.05, "Nc": 0.02, "sliding": 0.12}
#: The slopes, in degrees, in the headings of Table 3's rows, for kh = 0, 0.1, … 1.5.
ROW_LIMITS = (90, 80, 75, 70, 65, 60, 55, 55, 50, 45, 45, 40, 35, 35, 35, 30)

WRONG_COLUMN = Slip(
    "A cell in the wrong column",
    "Table 2's cell at kh = 0.7, φ = 45° belongs to φ = 40°: on level ground it gives that angle's Nq. The true cell "
    "for 45° is missing.",
)
ROUNDED_MU = Slip("μ rounded before use", "The example multiplies by μ = 1.2, where eq. 3 gives 1.2033.", rounding=True)
_POOR_FIT = "The cell is in its right column, but runs from 6 % above the closed form to 16 % below it."


def fits(factor: str) -> Iterator[Cell]:
    """Each cell's three coefficients as one curve, judged at the slope where it uses most of its tolerance.

    Nq and Nγ are tried at ten slopes up to 0.9 of their limit, and Nc at eleven up to the row's heading.
    """
    for row in SARMA_CHEN:
        if row["factor"] != factor:
            continue
        angle, kh = float(row["friction_angle"]), float(row["kh"])
        coefficients, limit = (float(row["a"]), float(row["b"]), float(row["c"])), steepest(factor, angle, kh)
        slopes = np.linspace(0, limit, 11) if factor == "Nc" else np.linspace(0, TRUSTED_SHARE * limit, 10)
        trials = []
        for slope in slopes:
            found, fit = (
                published.sarma_chen(factor, angle, kh, slope_angle=slope),
                parabola(factor, coefficients, slope),
            )
            trials.append((fit, found.value, slope, found.parameters["alpha1"] == 0))
        # Where the footing slides at gentle slopes, the plateau pulls the whole parabola away.
        error = FIT_ERRORS["sliding" if any(trial[3] for trial in trials) else factor]
        fit, value, slope, _ = max(trials, key=lambda trial: abs(trial[0] / trial[1] - 1))
        tolerance = (error / (1 + error), error / (1 - error))
        labels = f"kh = {kh:g}", f"φ = {angle:g}°"
        if (factor, kh, angle) == ("Nq", 0.7, 45):
            slipped = published.sarma_chen(factor, angle - 5, kh).value
            yield Cell(*labels, trials[0][0], trials[0][1], tolerance, WRONG_COLUMN, slipped, "On level ground.")
        else:
            poor = f" {_POOR_FIT}" if (factor, kh, angle) == ("Nq", 0.7, 50) else ""
            yield Cell(*labels, fit, value, tolerance, note=f"Worst at a slope of {slope:.1f}°.{poor}")
    if factor == "Nc":
        for row_number, printed in enumerate(ROW_LIMITS):
            yield Cell(f"kh = {row_number / 10:g}", "limit", str(printed), steepest(factor, 0, row_number / 10))


def combined(friction: float, cohesion_ratio: float) -> float:
    """Q/γB in the ground of Figure 4, for tan φ and c/γB."""
    angle = math.degrees(math.atan(friction))
    return published.sarma_chen_combined(angle, 0.2, cohesion_ratio=cohesion_ratio, slope_angle=10).value


def examples() -> Iterator[Cell]:
    """The submerged footing, and the point X of Figure 4."""
    alone, submerged = (
        published.sarma_chen_fit("Ngamma", 30, 0.2),
        published.sarma_chen_fit("Ngamma", 30, 0.2, kh_structure=0.1),
    )
    mu = submerged.parameters["mu"]
    yield Cell("Submerged", "Nγ at the soil's kh", "9.53", alone.value)
    yield Cell("Submerged", "μ", "1.2", mu)
    slipped = round(mu, 1) * round(alone.value, 2)
    yield Cell("Submerged", "Nγ", "11.44", submerged.value, slip=ROUNDED_MU, slipped=slipped)
    friction = math.tan(math.radians(35))
    whole = combined(friction, 0.5)
    yield Cell("Figure 4", "Q/γB", "18", whole)
    safety = brentq(lambda factor: combined(friction / factor, 0.5 / factor) - whole / 2, 1, 1.5, xtol=1e-5)
    note = "The paper measures it on the chart, as a ratio of two lengths."
    yield Cell("Figure 4", "factor on strength that halves Q", "1.25", safety, note=note)
