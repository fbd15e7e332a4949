"""Surveyed ground, water, held loads and the other criteria, against published and exact values."""

import math
from collections.abc import Iterator
from functools import partial

from scipy.special import ellipe

from limitanalysis.case.case import Case
from limitanalysis.studies.safety.study import safety
from validation.papers.ground.rock import weightless_strip
from validation.papers.ground.slopes import SLOPES, Slope
from validation.suite.brackets import TIME_LIMIT, enclosing
from validation.suite.cases import factor_case
from validation.suite.cell import Cell
from validation.suite.paper import Paper, Table

#: Slices and elastoplastic programs give no bounds, so their factors may lie this far outside the bracket.
ALLOWANCE = 0.03
SLOPE_GAP, EXACT_GAP = 0.03, 0.02
#: (GSI, mi, surcharge over σci)
_ROCKS = ((40, 10, 0.0), (10, 5, 0.0), (80, 25, 0.0), (25, 15, 0.01))
_EXACT = "exact, or gap asked"


def factors(slope: Slope, quick: bool) -> Iterator[Cell]:
    """The bracket on the factor on strength must reach its gap, and come within the allowance of each factor."""
    if quick:
        return
    found = safety(slope.case, gap=SLOPE_GAP, time_limit=2 * TIME_LIMIT).factor_on_strength
    lower, upper = (math.nan if each is None else each for each in (found.lower, found.upper))
    farthest = ALLOWANCE + SLOPE_GAP
    for label, printed in slope.factors.items():
        yield Cell(label, "lower", printed, lower, (farthest, ALLOWANCE))
        yield Cell(label, "upper", printed, upper, (ALLOWANCE, farthest))
    yield Cell("F", "gap", SLOPE_GAP, 2 * (upper - lower) / (upper + lower), (1.0, 0.0))


def held_shear(quick: bool) -> Iterator[Cell]:
    """Green's V / Bc = 1 + π/2 + arccos h + √(1 − h²), where h = H / Bc. Here V = 896.8 kN/m."""
    width, cohesion, horizontal = 2.0, 100.0, 100.0
    share = horizontal / (width * cohesion)
    exact = cohesion * (1 + math.pi / 2 + math.acos(share) + math.sqrt(1 - share**2))
    case = Case({"width": width}, {"cohesion": cohesion}, load={"horizontal": horizontal, "hold": ["horizontal"]})
    yield from enclosing("B = 2, c = 100, H = 100", case, exact, EXACT_GAP)


def anisotropic(quick: bool) -> Iterator[Cell]:
    """Nc is the sum of the strengths in compression and extension, plus half the ellipse's perimeter."""
    for extension, shear in ((1.0, 0.5), (0.5, 0.7))[: 1 if quick else None]:
        axis = (1 + extension) / 2
        exact = 1 + extension + 2 * axis * float(ellipe(1 - (shear / axis) ** 2))
        case = factor_case("Nc", 0, anisotropy={"extension": extension, "shear": shear})
        yield from enclosing(f"extension {extension:g}, shear {shear:g}", case, exact, EXACT_GAP)


def rock(quick: bool) -> Iterator[Cell]:
    """The capacity of a rough strip. The constants are those of Hoek, Carranza-Torres and Corkum (2002)."""
    for gsi, mi, surcharge in () if quick else _ROCKS:
        mb, s = mi * math.exp((gsi - 100) / 28), math.exp((gsi - 100) / 9)
        exact = weightless_strip(1e4, mb, s, 0.5 + (math.exp(-gsi / 15) - math.exp(-20 / 3)) / 6, 1e4 * surcharge)
        soil = {"hoek_brown": {"sigma_ci": 1e4, "gsi": gsi, "mi": mi}}
        case = Case({"width": 1.0}, soil, ground={"surcharge": 1e4 * surcharge})
        yield from enclosing(f"GSI {gsi}, mi {mi}, q/σci = {surcharge:g}", case, exact, EXACT_GAP, 1e-6)


PAPER = Paper(
    name="Ground of any shape",
    citation="Factors on strength from slices and elastoplastic programs are not bounds, and may lie "
    f"{100 * ALLOWANCE:g} % outside the bracket. Those of Slide2 and ACADS were seen at second hand, in the "
    "verification pages of xslope (github.com/njones61/xslope). Exact values must lie inside it.",
    of_product=True,
    tables=(
        Table("Shear held", "Green's rough strip on clay, within 2 %", held_shear, _EXACT),
        Table("Anisotropic clay", "Nc of a rough strip, within 2 %", anisotropic, _EXACT),
        Table("Hoek–Brown rock", "Weightless, σci = 10 MPa, by stress characteristics, within 2 %", rock, _EXACT),
        *(Table(each.name, each.source, partial(factors, each), "published, or gap asked") for each in SLOPES),
    ),
)
