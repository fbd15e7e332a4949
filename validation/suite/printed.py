"""A user's table of cases and printed values. It is read as a sweep's table is."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, unknown
from limitanalysis.files.cells import Typed, bare, read_number, value_text
from limitanalysis.files.columns import plain
from limitanalysis.files.text import Warn
from limitanalysis.files.units import spells
from limitanalysis.methods import METHODS, Method
from limitanalysis.studies.sweep.plan import Plan, Row

PRINTED, METHOD, TOLERANCE = "printed", "method", "tolerance"
#: With no base case every key has its default. A case needs a width and a strength, which each row must then give.
_DEFAULTS = Case({"width": 1.0}, {"cohesion": 1.0})
_WIDTH, _COHESION = "footing.width", "soil.1.cohesion"
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?")


@dataclass(frozen=True)
class Entry:
    """One row."""

    label: str  #: its number under the header, and those of its keys that vary
    values: Mapping[str, object]  #: in which its case differs from the base
    printed: str  #: a capacity in the case's unit of stress, with the figures that it was printed to
    method: Method | None  #: that should reproduce it
    tolerance: float  #: allowed beyond the printed precision, as a share of the value


@dataclass(frozen=True)
class PrintedTable:
    """A whole file."""

    path: Path
    base: Case
    entries: tuple[Entry, ...]


def read_printed(
    path: Path,
    base: Case | None = None,
    methods: Sequence[Method] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    warn: Warn = warnings.warn,
) -> PrintedTable:
    """A row may name one of ours or of ``methods``. If there is just one of those, it is every row's default."""
    plan = Plan(base or _DEFAULTS, path, {}, encoding=encoding, sheet=sheet, warn=warn)
    try:
        places = _places(plan, base or _DEFAULTS)
        mark = plan.decimal_mark_with([plan.columns[places[name]] for name in places if name != METHOD])
        entries, first = [], next(iter(plan))
        varied = {
            key for row in plan for key in row.values | first.values if row.values.get(key) != first.values.get(key)
        }
        for number, row in enumerate(plan, 1):
            if row.flaw:
                raise InputError(row.flaw)
            try:
                cells = {name: row.cells[place] for name, place in places.items() if bare(row.cells[place])}
                entries.append(_entry(_label(number, plan, row, varied), _values(row, base), cells, mark, methods))
            except InputError as error:
                raise InputError(f"row {number} under the header: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return PrintedTable(path, base or _DEFAULTS, tuple(entries))


def _places(plan: Plan, base: Case) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, heading in enumerate(plan.header):
        found = _HEADING.fullmatch(" ".join(bare(heading).split()))
        name, unit = (plain(found[1]).removeprefix("input_"), found[2]) if found else ("", None)
        if name not in (PRINTED, METHOD, TOLERANCE):
            continue
        if name in places:
            raise InputError(f"there are two columns called '{name}': keep one")
        if unit and not (name == PRINTED and spells(unit, base.unit_system.stress)):
            own = f"a capacity in {base.unit_system.stress}" if name == PRINTED else "without a unit"
            raise InputError(f"column '{heading}': its values must be {own}")
        places[name] = place
    if PRINTED not in places:
        raise InputError(f"no column is called '{PRINTED}'. The columns are {', '.join(plan.header):.300}")
    return places


def _label(number: int, plan: Plan, row: Row, varied: set[str]) -> str:
    cells = zip(plan.header, plan.keys, row.cells, strict=True)
    keys = ", ".join(f"{name} = {cell}" for name, key, cell in cells if key in varied & row.values.keys())
    return f"{number}: {keys}" if keys else str(number)


def _values(row: Row, base: Case | None) -> dict[str, object]:
    if base is None and _WIDTH not in row.values:
        raise InputError("it has no width: give one, or a base case with --case")
    values = row.values if base else {_COHESION: 0.0} | row.values
    (base or _DEFAULTS).with_values(values)
    return values


def _entry(
    label: str, values: Mapping[str, object], cells: Mapping[str, str], mark: str, methods: Sequence[Method]
) -> Entry:
    numbers = {}
    for name in (PRINTED, TOLERANCE):
        cell = cells.get(name, "0" * (name == TOLERANCE))
        share = name == TOLERANCE and bare(cell).endswith("%")
        try:
            numbers[name] = read_number(bare(cell)[:-1], mark) / 100 if share else read_number(cell, mark)
        except InputError as error:
            raise InputError(f"{name} = {bare(cell)!r:.40}: {error}") from None
    if not 0 <= numbers[PRINTED] < 1e15:
        raise InputError(f"{PRINTED} = {numbers[PRINTED]:g}: a capacity is finite, and at least 0")
    if not 0 <= numbers[TOLERANCE] < 1:
        raise InputError(f"{TOLERANCE} = {numbers[TOLERANCE]:g}: it is a share below 1, such as 0.02 or 2 %")
    method = _method(bare(cells[METHOD]), methods) if METHOD in cells else methods[0] if len(methods) == 1 else None
    return Entry(label, values, _as_printed(cells[PRINTED], numbers[PRINTED]), method, numbers[TOLERANCE])


def _as_printed(cell: str, value: float) -> str:
    """The number in a standard spelling, with the zeros that it ends in, since they tell its precision."""
    if isinstance(cell, Typed):
        return value_text(value)
    digits = re.sub(r"\D", "", re.split("[eE]", bare(cell))[0]).lstrip("0")
    exact = Decimal(value_text(value))
    return (
        f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - len(digits))):f}"
        if 0 < len(digits) < 16
        else value_text(value)
    )


def _method(name: str, methods: Sequence[Method]) -> Method:
    """A table only ever names a method. It never names a file to be run."""
    for method in (*methods, *METHODS):
        if plain(method.name) == plain(name):
            return method
    if ".py" in name.lower():
        raise InputError(f"method = {name!r:.60}: give the file with --method FILE.py:NAME, and only its name here")
    raise unknown("method", name, dict.fromkeys(method.name for method in (*methods, *METHODS)))
