"""The finite-element bracket against exact solutions, and the papers' methods against the bracket."""

import math
from collections.abc import Iterator
from functools import partial

from limitanalysis import published
from limitanalysis.errors import NotApplicable
from limitanalysis.settings import Settings
from limitanalysis.studies.solve import run_methods
from validation.papers.exact.characteristics import smooth_strip
from validation.suite.brackets import bracket, enclosing
from validation.suite.cases import factor_case
from validation.suite.cell import Cell
from validation.suite.paper import Paper, Survey, Table, read_rows

METHODS = ("soubra-m1", "soubra-m2", "sarma-chen", "sarma-chen-fit", "sawada", "krey")

#: (factor, φ, kh, slope)
_WEIGHTLESS = (("Nc", 20, 0.2, 15), ("Nc", 30, 0, 0), ("Nc", 0, 0.1, 30), ("Nq", 30, 0.2, 10), ("Nq", 40, 0.3, 0))
_SOIL = {"width": 2, "cohesion": 10, "unit_weight": 18}
_SURVEYED = {
    "Nc, φ = 0": factor_case("Nc", 0),
    "Nc, φ = 30°, kh = 0.2": factor_case("Nc", 30, kh=0.2),
    "Nγ, φ = 30°": factor_case("Ngamma", 30),
    "Nγ, φ = 30°, kh = 0.2": factor_case("Ngamma", 30, kh=0.2),
    "Nγ, φ = 35°, kh = 0.1, slope": factor_case("Ngamma", 35, kh=0.1, slope_angle=15),
    "c, φ, γ, kh = 0.2": factor_case("Nc", 30, kh=0.2, **_SOIL),
    "c, φ, γ, kh = 0.15, set back": factor_case("Nc", 30, kh=0.15, slope_angle=20, slope_height=6, setback=1, **_SOIL),
}
_SURVEY_GAP = 0.03
#: (label, factor, φ, roughness, exact value, gap)
_CIRCLES = (
    ("Nc, rough", "Nc", 0, 1, 6.05, 0.01),
    ("Nc, smooth", "Nc", 0, 0, 5.69, 0.01),
    ("Nγ, φ = 30°, rough", "Ngamma", 30, 1, 15.5, 0.05),
)


def clay(quick: bool) -> Iterator[Cell]:
    """Prandtl's 2 + π, which holds for any roughness and any weight."""
    yield from enclosing("rough", factor_case("Nc", 0), 2 + math.pi, 0.01)
    if not quick:
        yield from enclosing("smooth, with weight", factor_case("Nc", 0, roughness=0, unit_weight=2), 2 + math.pi, 0.01)


def gradient(quick: bool) -> Iterator[Cell]:
    """A smooth strip on clay whose strength rises by kB/c0."""
    for rise in () if quick else (1, 4):
        case = factor_case("Nc", 0, roughness=0, cohesion_gradient=rise)
        yield from enclosing(f"kB/c0 = {rise}", case, smooth_strip(rise), 0.02, 1e-4)


def weightless(quick: bool) -> Iterator[Cell]:
    """Sarma and Chen's closed forms, which are exact for a footing that is kept level."""
    for factor, angle, kh, slope in _WEIGHTLESS[:1] if quick else _WEIGHTLESS:
        case = factor_case(factor, angle, kh=kh, slope_angle=slope, rotation=False)
        exact = published.sarma_chen(factor, angle, kh, slope_angle=slope).value
        yield from enclosing(f"{factor}, φ = {angle}°, kh = {kh:g}, slope {slope}°", case, exact, 0.02)


def sand(base: str, quick: bool) -> Iterator[Cell]:
    """Nγ for a smooth or a rough base."""
    for row in () if quick else read_rows(__name__, "ngamma.csv"):
        if row["base"] == base:
            angle = float(row["friction_angle"])
            case = factor_case("Ngamma", angle, roughness=float(base == "rough"))
            yield from enclosing(f"φ = {angle:g}°", case, float(row["value"]), 0.03 if angle > 30 else 0.02, 1e-5)


def circle(quick: bool) -> Iterator[Cell]:
    """Values from stress characteristics, which are known to three figures."""
    for label, name, angle, roughness, exact, gap in () if quick else _CIRCLES:
        case = factor_case(name, angle, shape="circle", roughness=roughness)
        yield from enclosing(label, case, exact, gap, 0.5 * 10.0 ** (math.floor(math.log10(exact)) - 2) / exact)


def distances(quick: bool) -> Iterator[dict[str, str | float | None]]:
    """Each method in per cent above the upper bound, or below the lower; 0 inside, and None if it does not apply."""
    for label, case in list(_SURVEYED.items())[: 1 if quick else None]:
        found = bracket(case, _SURVEY_GAP)
        if found.lower is None or found.upper is None:
            raise RuntimeError(f"no bracket was found for {label}")
        row: dict[str, str | float | None] = {"case": label, "lower": found.lower, "upper": found.upper}
        for method in METHODS:
            try:
                value = run_methods(case, [method], Settings()).results[0].capacity or 0.0
                row[method] = round(100 * (value / min(max(value, found.lower), found.upper) - 1), 1)
            except NotApplicable:
                row[method] = None
        yield row


PAPER = Paper(
    name="The bracket against exact solutions",
    citation="Method bounds must give lower ≤ exact ≤ upper, within the gap that it is asked for.",
    of_product=True,
    tables=(
        Table("Clay", "Nc = 2 + π, within 1 %", clay, "exact, or gap asked"),
        Table("Gradient", "Clay that strengthens with depth, within 2 %", gradient, "exact, or gap asked"),
        Table("Weightless", "Nc and Nq with slope and kh, within 2 %", weightless, "exact, or gap asked"),
        Table("Smooth sand", "Nγ within 2 %, and 3 % at 40°", partial(sand, "smooth"), "exact, or gap asked"),
        Table("Rough sand", "Nγ within 2 %, and 3 % at 40°", partial(sand, "rough"), "exact, or gap asked"),
        Table("Circle", "Nc within 1 % and Nγ within 5 %, in axial symmetry", circle, "exact, or gap asked"),
    ),
    surveys=(Survey("The papers' methods", "per cent above the upper bound, or below the lower", distances),),
)
