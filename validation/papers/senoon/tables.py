"""Senoon's regressions, refitted: to Krey's circle where they describe it, and to his own coefficients elsewhere."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geometry.plane import Floats
from limitanalysis import published
from limitanalysis.errors import NotApplicable
from limitanalysis.published.coefficients import SENOON_CURVES, SENOON_RATIOS
from limitanalysis.published.regressions import COLUMNS, PAPER_UNIT_WEIGHT
from validation.suite.cell import Cell, Slip, half_unit

#: His grid of centres is not known. Where a curve is recovered at all, its coefficients come back within this.
REFIT_TOLERANCE = 0.002
#: The circle's Nc follows the printed curve within this, angle by angle.
NC_TOLERANCE = 0.04

FAR_CENTRES = Slip(
    "The search starts at half a width",
    "At kh = 0.6 the printed curves come back when the circle's centre is kept at least B/2 beyond the footing. The "
    "critical centre is nearer, so they lie above the method's own minimum.",
)
SWAPPED_DIGITS = Slip(
    "Two digits swapped", "f = 0.74 is printed as 0.47. The paper's quadratic for f and its mean ratio both need 0.74."
)
SWAPPED_ROWS = Slip("Formulas in each other's rows", "The quadratic printed for f gives g, and that for g gives f.")


def _swapped(value: float) -> float:
    """The value to two decimals, in the wrong order."""
    text = f"{value:.2f}"
    return float(text[:-2] + text[-1] + text[-2])


def _angles(kh: float) -> Floats:
    """The paper's friction angles at which the construction exists."""
    angles = np.arange(5.0, 46.0, 5.0)
    return angles[np.tan(np.radians(angles)) > kh]


def _exponential(x: Floats, values: Floats) -> Floats:
    """The prefactor and exponent of the least-squares line through ln(values)."""
    exponent, logarithm = np.polyfit(x, np.log(values), 1)
    return np.array([math.exp(logarithm), exponent])


def _refit(curve: str, kh: float, least_offset: float = 0.0) -> Floats:
    """The prefactor and exponent that Krey's circle gives for a curve."""
    points = []
    for angle in _angles(kh):
        try:
            if curve == "Nq":
                value = published.krey_factor(curve, angle, kh).value
            else:
                depth, weight = (0.0, 2.0) if curve == "Ngamma" else (float(curve.removeprefix("Rf = ")), 1.0)
                sand = {"friction_angle": angle, "unit_weight": weight, "embedment": depth, "kh": kh}
                value = published.krey(width=1, least_offset=least_offset, **sand).value
        except NotApplicable:
            continue  # The deepest footing has no positive capacity at the lowest angles.
        points.append((math.tan(math.radians(angle)), value))
    return _exponential(*np.array(points).T)


def _pair(curve: str) -> list[dict[str, str]]:
    return [row for row in SENOON_CURVES if row["curve"] == curve]


def _what_is_known(curve: str, kh: float) -> str:
    if curve == "Nq":
        return "Nq depends on the embedment, which the paper does not give; this is for Df = B."
    if curve == "Rf = 2" or (curve, kh) == ("Rf = 1.5", 0):
        return "The construction degenerates for deep footings at low φ, where the thrust drives the rotation."
    if kh == 0.4 and curve in ("Rf = 0", "Ngamma"):
        return "Tables 1 and 2 disagree with each other at kh = 0.4, and neither is reproduced."
    if kh == 0.6:
        return "A search that starts at half a width comes within 1 %."
    return "The refitted curve lies within 11 % of the printed one. The paper's grid of centres is not known."


def regressions(curve: str) -> Iterator[Cell]:
    """The two coefficients of a curve at each kh, refitted to the circle."""
    for column in COLUMNS:
        kh = float(column)
        right = _refit(curve, kh)
        slipped = _refit(curve, kh, 0.5) if kh == 0.6 and curve != "Nq" else right
        for row, value, other in zip(_pair(curve), right, slipped, strict=True):
            cell = Cell(f"{curve}, {row['symbol']}", f"kh = {kh:g}", row[column], float(value), REFIT_TOLERANCE)
            note, slip = _what_is_known(curve, kh), FAR_CENTRES
            if (curve, row["symbol"]) == ("Rf = 0", "a"):
                other *= PAPER_UNIT_WEIGHT
                note = f"The printed figure holds γ = 1.8 t/m³; with that the refit is {other:.3f}. {note}"
            if (row["symbol"], kh) == ("f", 0.6):
                # The circle cannot settle this one, but the paper's own quadratic for f does.
                value = sum(float(_pair(curve)[1][f"d{power}"]) * kh**power for power in range(3))
                cell = replace(cell, computed=value)
                slip, other, note = SWAPPED_DIGITS, _swapped(value), "From the paper's own quadratic for f."
            yield replace(cell, slip=slip, slipped=float(other), note=note)


def cohesion_curves() -> Iterator[Cell]:
    """Each pair (h, z) as one curve, at the angle where it lies farthest from the circle's Nc."""
    for column in COLUMNS:
        kh, (prefactor, exponent) = float(column), (float(row[column]) for row in _pair("Nc"))
        angles = _angles(kh)
        curve = prefactor * np.exp(exponent * np.tan(np.radians(angles)))
        values = np.array([published.krey_factor("Nc", angle, kh).value for angle in angles])
        worst = np.abs(values / curve - 1).argmax()
        note = f"Worst at φ = {angles[worst]:g}°, for c = 2γB."
        yield Cell("Nc, h and z", f"kh = {kh:g}", float(curve[worst]), float(values[worst]), NC_TOLERANCE, note=note)


def _polynomial(values: Floats, rounding: Floats, terms: int) -> tuple[Floats, Floats]:
    """The least-squares polynomial in kh through three seismic values, and how far their rounding can move it."""
    weights = np.linalg.pinv(np.vander(np.array(COLUMNS[1:], dtype=float), terms, increasing=True))
    return weights @ values, np.abs(weights) @ rounding


def _figures(texts: list[str]) -> tuple[Floats, Floats]:
    return np.array(texts, dtype=float), np.array([half_unit(text) for text in texts])


def _share(printed: str, rounding: float) -> float:
    """The tolerance of a figure that was worked from rounded ones."""
    return float((rounding + half_unit(printed)) / abs(float(printed)))


def _deduced(row: dict[str, str]) -> tuple[Floats, Floats]:
    texts = [row[column] for column in COLUMNS[1:]]
    if row["symbol"] == "f":
        texts[-1] = str(_swapped(float(texts[-1])))
    return _polynomial(*_figures(texts), 3 if row["d2"] else 2)


def formulas(curve: str) -> Iterator[Cell]:
    """The deduced formulas in kh, refitted to the printed coefficients."""
    rows = _pair(curve)
    for row, other in zip(rows, rows[::-1], strict=True):
        (values, rounding), (swapped, swapped_rounding) = _deduced(row), _deduced(other)
        for power, value in enumerate(values):
            printed = row[f"d{power}"]
            label, column = f"{curve}, {row['symbol']}", ("constant", "× kh", "× kh²")[power]
            note = "The line through the three printed seismic coefficients is not quite the printed one."
            cell = Cell(label, column, printed, float(value), _share(printed, rounding[power]), note=note)
            if curve == "Nq":
                tolerance = _share(printed, swapped_rounding[power])
                cell = replace(cell, tolerance=tolerance, slip=SWAPPED_ROWS, slipped=float(swapped[power]))
            yield cell


def _ratio_note(factor: str, kh: float) -> str:
    if (factor, kh) == ("Ngamma", 0.2):
        return "The printed line never reaches its own printed average, 0.265."
    if (factor, kh) == ("Nq", 0.4):
        return "The printed average, 0.26, does not follow from the paper's regressions, which give 0.326."
    return "This is fitted to the ratio of the paper's own regressions. What the printed one was fitted to is not said."


def ratios() -> Iterator[Cell]:
    """Table 4, from the paper's own regressions: a line in tan φ, its mean, and an exponential through the means."""
    for factor in ("Nc", "Nq", "Ngamma"):
        rows = [row for row in SENOON_RATIOS if row["factor"] == factor]
        for row in rows:
            kh = float(row["kh"])
            values = [published.krey_ratio(factor, kh, friction_angle=angle).value for angle in _angles(kh)]
            slope, intercept = np.polyfit(np.tan(np.radians(_angles(kh))), values, 1)
            for column, value in (("intercept", intercept), ("slope", slope), ("average", np.mean(values))):
                yield Cell(f"{factor}, kh = {kh:g}", column, row[column], float(value), note=_ratio_note(factor, kh))
        means, rounding = _figures([row["average"] for row in rows])
        (logarithm, exponent), slack = _polynomial(np.log(means), rounding / means, 2)
        prefactor = math.exp(logarithm)
        for column, value, moved in (("prefactor", prefactor, prefactor * slack[0]), ("exponent", exponent, slack[1])):
            printed, label = rows[0][column], f"{factor}, simple formula"
            rounded = "The exponential through the three printed averages is not quite the printed one."
            yield Cell(label, column, printed, float(value), _share(printed, moved), note=rounded)
