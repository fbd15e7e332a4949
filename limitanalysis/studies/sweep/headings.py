"""Which key of the base case each heading of a table sets, and which columns are only copied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare
from limitanalysis.files.columns import FINGERPRINT, RESULTS, UNIT_SYSTEM, fits, key_and_unit, near_key, plain
from limitanalysis.files.keys import KEYS, described, key_type, split_number
from limitanalysis.files.text import Warn
from limitanalysis.files.units import SI, SYSTEMS, is_unit, system_of
from limitanalysis.methods import METHODS


@dataclass(frozen=True)
class Column:
    """One column of a table of cases."""

    place: int
    name: str  #: in the results
    key: str | None  #: the full key that it sets; None if it is only copied


def read_headings(base: Case, headings: Mapping[int, str], warn: Warn) -> list[Column]:
    """The columns under these headings, which are given by place. A table that sets no key is refused."""
    names = {place: heading.strip() or f"column {place + 1}" for place, heading in headings.items()}
    keys = _keys(base, names, warn)
    copied = [name for place, name in names.items() if place not in keys]
    hints = {name: near for name in copied if (near := near_key(name)) and not key_and_unit(name)[0]}
    if set(keys.values()) <= {"title"}:
        raise InputError(
            f"no column is a key of the case, so every row would be the base case. The columns are "
            f"{', '.join(names.values()):.300}. "
            + (
                " ".join(f"Did you mean '{near}' for '{name}'?" for name, near in hints.items())
                or "Name one as in the case file, such as width, kh or soil.cohesion"
            )
        )
    for name, near in hints.items():
        warn(f"column '{name}' is not a key, so it is only copied and NOT used. Did you mean '{near}'?")
    if any(plain(name) in ("unit", "units") for name in copied):
        warn(f"a column of units is only copied: every row is in the units of the base case, {system_of(base)}")
    reserved = (*RESULTS, UNIT_SYSTEM, FINGERPRINT, *(method.name for method in METHODS))
    taken, columns = set(map(plain, reserved)), []
    for place, wanted in names.items():
        name = wanted
        while plain(name) in taken:
            name = f"input_{name}"
        if name != wanted:
            warn(f"column '{wanted}' is written as '{name}', because the results have another of that name")
        taken.add(plain(name))
        columns.append(Column(place, name, keys.get(place)))
    return columns


def is_row_of_units(base: Case, columns: Sequence[Column], cells: Sequence[str]) -> bool:
    """Whether the row under the header gives the columns' units. They must then be those of the case."""
    units = {column: bare(cells[column.place]) for column in columns if column.key and key_type(column.key) is float}
    stated = {column: unit for column, unit in units.items() if unit and unit != "1"}
    if not any(unit.strip("-") for unit in stated.values()) or not all(map(is_unit, stated.values())):
        return False
    for column, unit in stated.items():
        _require_unit(base, column.name, str(column.key), unit.strip("()[]-"))
    return True


def full_key(base: Case, name: str) -> str:
    """The full key that a name spells, with or without its unit."""
    key, unit = key_and_unit(name)
    if key is None:
        found = base.full_key(name)
        if split_number(found)[0] not in KEYS:
            raise InputError(f"{found} cannot be swept: only a key that takes one number, flag or word can")
        return found
    _require_unit(base, name, key, unit)
    layer = split_number(key)[1] if key.startswith("soil.") else None
    if layer is not None and not 1 <= layer <= len(base.soil):
        raise InputError(f"column '{name}': the base case has layers 1 to {len(base.soil)}")
    return base.full_key(key)


def _keys(base: Case, names: Mapping[int, str], warn: Warn) -> dict[int, str]:
    """The full key of each column that has one. A heading with a unit yields to the key's plain name."""
    parsed = {place: key_and_unit(name) for place, name in names.items()}
    plain_keys = {key for key, unit in parsed.values() if not unit}
    keys: dict[int, str] = {}
    for place, (key, unit) in parsed.items():
        name = names[place]
        if key is None:
            continue
        if unit and key in plain_keys:
            warn(f"column '{name}' is only copied and NOT used, because another column sets {key}")
            continue
        full = full_key(base, name)
        for other in keys:
            if keys[other] == full:
                raise InputError(f"the columns '{names[other]}' and '{name}' both set {full}: keep one")
        keys[place] = full
    return keys


def _require_unit(base: Case, name: str, key: str, unit: str) -> None:
    system = system_of(base)
    if not fits(key, unit, system):
        label = SYSTEMS[system][described(key).dimension].replace("°", "degrees")
        own = f"is in {label}" + f" ({system} units)" * (system != SI) if label else "has no unit"
        raise InputError(
            f"column '{name}': '{unit}' is not the unit of {key}, which {own}. Convert the column and its heading, "
            "or give it another name to have it only copied"
        )
