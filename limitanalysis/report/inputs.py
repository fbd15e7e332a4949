"""The input as tables, in words and with units. Defaults are given too, since a checker needs them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

from limitanalysis.case.case import Case
from limitanalysis.case.tables import Table as CaseTable

#: Each key in words, with its unit. A key that is missing here is still shown, under its own name.
_KEYS = {
    "shape": ("Shape", ""),
    "width": ("Width B, or diameter", "{length}"),
    "length": ("Length L, along z", "{length}"),
    "x": ("Centre of the base, x", "{length}"),
    "embedment": ("Embedment D", "{length}"),
    "roughness": ("Roughness, as a share of the soil's strength", ""),
    "rotation": ("Free to rotate", ""),
    "cohesion": ("Cohesion c, at the top", "{stress}"),
    "cohesion_gradient": ("Increase of c with depth", "{stress}/{length}"),
    "friction_angle": ("Friction angle φ", "°"),
    "unit_weight": ("Unit weight γ", "{unit_weight}"),
    "saturated_unit_weight": ("Saturated unit weight", "{unit_weight}"),
    "tension_cutoff": ("Tension cut-off", ""),
    "thickness": ("Thickness", "{length}"),
    "top": ("Top (x, y)", "{length}"),
    "zone": ("Corners (x, y)", "{length}"),
    "pore_pressure_ratio": ("Pore pressure ratio ru", ""),
    "anisotropy.extension": ("Strength in extension, over c", ""),
    "anisotropy.shear": ("Strength in simple shear, over c", ""),
    "hoek_brown.sigma_ci": ("Intact strength σci", "{stress}"),
    "hoek_brown.gsi": ("Geological Strength Index", ""),
    "hoek_brown.disturbance": ("Disturbance factor", ""),
    "hoek_brown.strength_factor": ("Divisor of the rock's shear strength", ""),
    **{f"hoek_brown.{name}": (f"Hoek–Brown {name}", "") for name in ("mi", "mb", "s", "a")},
    "slope_angle": ("Slope angle", "°"),
    "setback": ("Setback from the crest", "{length}"),
    "slope_height": ("Slope height", "{length}"),
    "surcharge": ("Surcharge on all free ground", "{stress}"),
    "water_depth": ("Depth of water below the highest ground", "{length}"),
    "bedrock_depth": ("Depth of bedrock below the highest ground", "{length}"),
    "surface": ("Surface (x, y)", "{length}"),
    "water_table": ("Water table (x, y)", "{length}"),
    "bedrock": ("Top of the bedrock (x, y)", "{length}"),
    "from_x": ("From x", "{length}"),
    "to_x": ("To x", "{length}"),
    "pressure": ("Pressure", "{stress}"),
    "kh": ("Horizontal coefficient kh, towards +x", ""),
    "kv": ("Vertical coefficient kv, upwards", ""),
    "kh_structure": ("Horizontal coefficient of the structure", ""),
    "extent": ("Half-width and depth of the shaking", "{length}"),
    "vertical": ("Working vertical force V", "{force}{per}"),
    "horizontal": ("Horizontal force H, towards +x", "{force}{per}"),
    "moment": ("Moment M = V e", "{moment}{per}"),
    "horizontal_across": ("Horizontal force across, towards +z", "{force}"),
    "moment_across": ("Moment across, V × eccentricity towards +z", "{moment}"),
    "torsion": ("Torsion, anticlockwise from above", "{moment}"),
    "inclination": ("Inclination, before the structure's inertia", "°"),
    "eccentricity": ("Eccentricity e, towards +x", "{length}"),
    "mass_height": ("Height of the structure's mass above the base", "{length}"),
    "hold": ("Held while V grows", ""),
}
#: A longer line is given only in the case file, at the end of the report.
_MOST_POINTS = 12
#: The most soils or surcharges that fit side by side in one table on A4.
_MOST_COLUMNS = 4


@dataclass(frozen=True)
class Table:
    """A table of the report: text in rows, each of which starts with its name."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


def input_tables(case: Case) -> list[Table]:
    """Every table of the case, in the order in which the report shows them."""
    tables = []
    if case.footing:
        tables.append(_table(case, "Footing", {"Value": case.footing}))
    tables.append(_table(case, "Ground", {"Value": case.ground}))
    tables += _side_by_side(case, "Soil", {case.soil_name(number): soil for number, soil in enumerate(case.soil)})
    surcharges = {f"surcharge {number}": surcharge for number, surcharge in enumerate(case.surcharge, 1)}
    tables += _side_by_side(case, "Local surcharges", surcharges)
    # The structure's coefficient has a default that depends on other keys, so the one that acts is shown.
    seismic = case.seismic.model_copy(update={"kh_structure": case.structure_kh if case.footing else None})
    tables.append(_table(case, "Earthquake", {"Value": seismic}))
    if case.footing:
        tables.append(_table(case, "Load at the centre of the base", {"Value": case.load}))
    return tables


def _side_by_side(case: Case, title: str, columns: Mapping[str, CaseTable]) -> list[Table]:
    """As many tables as it takes to show these columns, a few to each."""
    named = list(columns.items())
    starts = range(0, len(named), _MOST_COLUMNS)
    return [_table(case, title, dict(named[start : start + _MOST_COLUMNS])) for start in starts]


def _table(case: Case, title: str, columns: Mapping[str, CaseTable]) -> Table:
    """A table with a row for each key, and under each heading of ``columns`` the values of one table of the case."""
    values = [dict(_values(table)) for table in columns.values()]
    units = asdict(case.unit_system) | {"per": per_length(case)}
    present = dict.fromkeys(key for column in values for key in column)
    known = [key for key in _KEYS if key in present]
    unknown = [key for key in present if key not in _KEYS]
    rows = []
    for key in known + unknown:
        words, unit = _KEYS.get(key, (key, ""))
        rows.append([words, *(_text(column.get(key)) for column in values), unit.format(**units)])
    return Table(title, ["", *columns, "Unit"], rows)


def per_length(case: Case) -> str:
    """What follows the unit of a force or a moment on the footing: "/m" or "/ft" for a strip, and otherwise nothing."""
    return case.force_unit.removeprefix(case.unit_system.force)


def _values(table: CaseTable) -> Iterator[tuple[str, object]]:
    """A table's keys and values, with dotted keys for a table within it. A key that another replaces is left out."""
    hidden = {"name"}
    for key, replaced in table.replaces.items():
        if table.has(key):
            hidden.update(replaced)
    for key, value in table.model_dump(exclude_none=True, exclude=hidden).items():
        if isinstance(value, dict):
            yield from ((f"{key}.{name}", inner) for name, inner in value.items())
        else:
            yield key, value


def _text(value: object) -> str:
    """A value of the case as it is printed in a cell."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"−{-value:.12g}" if value < 0 else f"{value:.12g}"
    if not isinstance(value, tuple | list):
        return str(value)
    if not value:
        return "–"
    if len(value) > _MOST_POINTS:
        return f"{len(value)} points, listed in the case file below"
    return ", ".join(_point(item) if isinstance(item, tuple) else _text(item) for item in value)


def _point(coordinates: tuple[float, ...]) -> str:
    """A point in brackets, with spaces at which a line cannot break."""
    return f"({_text(coordinates)})".replace(" ", "\N{NO-BREAK SPACE}")
