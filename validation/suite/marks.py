"""Verified brackets, drawn on the papers' charts."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from limitanalysis.case.case import Case
from validation.suite.brackets import bracket
from validation.suite.paper import Mark

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: As fine as a chart can show, and that of a quick run.
_GAP, _QUICK_GAP = 0.1, 0.25


def factor_case(factor: str, friction_angle: float, kh: float, **ground: float) -> Case:
    """A rough strip of unit width whose capacity is one bearing capacity factor."""
    soil = {
        "friction_angle": friction_angle,
        "cohesion": float(factor == "Nc"),
        "unit_weight": 2.0 * (factor == "Ngamma"),
    }
    return Case({"width": 1.0}, soil, ground={"surcharge": float(factor == "Nq"), **ground}, seismic={"kh": kh})


@cache
def _bounds(case: Case, gap: float) -> tuple[float | None, float | None]:
    result = bracket(case, gap)
    return result.lower, result.upper


def draw_marks(figure: "Figure", marks: Sequence[Mark], quick: bool) -> None:
    """Each bracket is a black bar. One that lacks an end is left out."""
    for mark in marks:
        lower, upper = _bounds(mark.case, _QUICK_GAP if quick else _GAP)
        if lower and upper:
            points = ([mark.place] * 2, [lower, upper])[:: -1 if mark.level else 1]
            axes, cap = figure.axes[mark.panel], "|" if mark.level else "_"
            axes.plot(*points, color="black", lw=2, marker=cap, ms=9, clip_on=False, zorder=5, gid="bracket")
