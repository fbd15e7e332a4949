"""The input as tables, in words and with units. Defaults are given too, since a checker needs them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.case.tables import Table as CaseTable

#: Each key in words, with its unit. A key that is missing here is still shown, under its own name.
_KEYS = {
    "shape": ("Shape", ""),
    "width": ("Width B, or diameter", "{length}"),
    "length": ("Length L, across the load", "{length}"),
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
    "inclination": ("Inclination, before the structure's inertia", "°"),
    "eccentricity": ("Eccentricity e, towards +x", "{length}"),
    "hold": ("Held while V grows", ""),
}
#: A longer line is given only in the case file, at the end of the report.
_MOST_POINTS = 12
_SOILS_ACROSS = 4


@dataclass(frozen=True)
class Table:
    """Text in rows, each of which starts with its name."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


def input_tables(case: Case) -> list[Table]:
    """Every table of the case."""
    tables = [_table(case, "Footing", [case.footing])] if case.footing else []
    tables.append(_table(case, "Ground", [case.ground]))
    for title, every, name in (
        ("Soil", case.soil, case.soil_name),
        ("Local surcharges", case.surcharge, lambda number: f"surcharge {number + 1}"),
    ):
        for first in range(0, len(every), _SOILS_ACROSS):
            some = every[first : first + _SOILS_ACROSS]
            tables.append(_table(case, title, some, [name(first + number) for number in range(len(some))]))
    seismic = case.seismic.model_copy(update={"kh_structure": case.structure_kh if case.footing else None})
    tables.append(_table(case, "Earthquake", [seismic]))
    return tables + [_table(case, "Load at the centre of the base", [case.load])] * bool(case.footing)


def _table(case: Case, title: str, given: Sequence[CaseTable], names: Sequence[str] = ("Value",)) -> Table:
    columns = [dict(_values(each)) for each in given]
    units = asdict(case.unit_system) | {"per": case.force_unit.removeprefix(case.unit_system.force)}
    keys = dict.fromkeys(key for column in columns for key in column)
    rows = []
    for key in [*(key for key in _KEYS if key in keys), *(key for key in keys if key not in _KEYS)]:
        words, unit = _KEYS.get(key, (key, ""))
        rows.append([words, *(_text(column.get(key)) for column in columns), unit.format(**units)])
    return Table(title, ["", *names, "Unit"], rows)


def _values(table: CaseTable) -> Iterator[tuple[str, Any]]:
    """Without the defaults of keys that others stand in place of."""
    replaced = {other for key, others in table.replaces.items() if table.has(key) for other in others}
    for key, value in table.model_dump(exclude_none=True, exclude={"name", *replaced}).items():
        if isinstance(value, dict):
            yield from ((f"{key}.{name}", each) for name, each in value.items())
        else:
            yield key, value


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.12g}".replace("-", "−", 1 if value < 0 else 0)
    if not isinstance(value, tuple | list):
        return "–" if value is None else str(value)
    if len(value) > _MOST_POINTS:
        return f"{len(value)} points, listed in the case file below"
    points = (f"({_text(each)})".replace(" ", "\xa0") if isinstance(each, tuple) else _text(each) for each in value)
    return ", ".join(points) or "–"
