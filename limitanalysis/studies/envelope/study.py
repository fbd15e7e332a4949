"""Failure envelopes: the vertical force, shear and moment that a footing can carry together."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError, NotApplicable, unknown
from limitanalysis.methods import Method, Methods, chosen, named
from limitanalysis.own.formula import Formula
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.studies.envelope import solid, strip
from limitanalysis.studies.envelope.estimates import estimate
from limitanalysis.studies.envelope.half_spaces import DOWN, HORIZONTAL, MOMENT, VERTICAL
from limitanalysis.studies.envelope.level import Level, Plane
from limitanalysis.studies.envelope.refine import Request, own_first, refine
from limitanalysis.studies.envelope.result import Envelope
from limitanalysis.studies.envelope.source import Source

DEFAULT_POINTS = 100
DEFAULT_TIME_LIMIT = 120.0
#: The most values of kh, and the most V-M diagrams, that one picture can tell apart.
MAX_LEVELS, MAX_SECTIONS = 8, 4
#: The range of the number of paths in a diagram.
MIN_POINTS, MAX_POINTS = 4, 1000
#: Our methods that give mechanisms, for each shape of footing.
_METHODS = {
    "circle": ("circle-families", "circle-field", "bounds"),
    "strip": ("fan", "spiral", "bounds"),
    "square": ("bounds",),
    "rectangle": ("bounds",),
}
#: The diagram that each pair of letters names, in alphabetical order. Where H is the shear, V is the vertical force.
_DIAGRAMS = {"NV": "N-V", "MN": "N-M", "MV": "V-M", "HV": "N-V", "HM": "V-M"}
_ALL_DIAGRAMS = ("N-V", "N-M", "V-M")


class _Choice(NamedTuple):
    """The methods of an envelope."""

    ours: list[str]
    named: list[str]  #: the names that the user gave. These methods must apply, and any other may give way
    families: list[Method]  #: a user's own, which add their mechanisms
    formulas: list[Method]  #: a user's own, which are only drawn


def envelope(
    case: Case,
    method: Methods = None,
    *,
    kh: float | Sequence[float] | None = None,
    diagram: str | Sequence[str] | None = None,
    vertical: float | Sequence[float] | None = None,
    inner: bool = False,
    points: int = DEFAULT_POINTS,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Envelope:
    """The failure envelope of a footing, bounded from outside by verified mechanisms.

    N is the vertical force, V the shear and M the moment. ``kh`` gives the values of the soil's seismic coefficient: by
    default 0 and the case's own. ``diagram`` is any of "N-V" (or "V-H"), "N-M" and "V-M" (or "H-M"). ``vertical`` gives
    the N of each V-M diagram: by default the case's working load, or about a third of the greatest. With ``inner``, the
    envelope is bounded from inside too, by lower bounds within ``gap``. ``points`` is the most paths in a
    diagram. ``time_limit`` is in seconds, for the whole. A ``family`` among the methods adds its mechanisms, and a
    ``formula`` is only drawn beside the boundaries. A pad's loads across are held, or grow with N, as the case says.
    """
    require_case(case, "envelope")
    settings = Settings(gap, time_limit, progress, memory=[])
    choice = _choice(case, method)
    names = _diagram_names(case, diagram)
    accelerations = sorted(_numbers("kh", [0.0, case.seismic.kh] if kh is None else kh, MAX_LEVELS), key=abs)
    verticals = _verticals(vertical, names)
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or not MIN_POINTS <= points <= MAX_POINTS:
        raise InputError(f"points = {points!r:.60}: it must be a whole number from {MIN_POINTS} to {MAX_POINTS}")

    levels = Level.of(_sources([case.with_values(kh=each) for each in accelerations], choice, inner=bool(inner)))
    for level in own_first(levels, case.seismic.kh):
        settings.report(f"kh = {level.kh:g}: the ground and the vertical load")
        level.open(settings)
    standing = [level for level in levels if level.status == "ok"]

    # A plane is given by the load that is constant in it: M = 0 is the N-V diagram, and V = 0 the N-M.
    planes = [plane for plane in (Plane(MOMENT), Plane(HORIZONTAL)) if plane.name in names]
    if "V-M" in names:
        planes += [Plane(VERTICAL, value) for value in verticals or [_usual_vertical(case, standing)]]
    curves = []
    for formula in choice.formulas:
        curves += [estimate(formula, level, plane, settings) for level in standing for plane in planes]
    request = Request(planes, points, bool(inner), settings)
    return Envelope(case, levels, request, refine(standing, request, case.seismic.kh), curves)


def _sources(cases: list[Case], choice: _Choice, *, inner: bool) -> list[Source]:
    """One source of mechanisms and safe loads for each case. The cases differ only in kh."""
    if cases[0].given_footing.shape == "strip":
        return strip.sources(cases, choice.ours, choice.families, choice.named)
    return solid.sources(cases, choice.ours, choice.named, inner=inner)


def _usual_vertical(case: Case, standing: list[Level]) -> float:
    """The working load; or else a round load about a third of the way from the least to the greatest."""
    if case.load.vertical is not None:
        return case.load.vertical
    if not standing:
        return 1.0  # every diagram is empty, so any load serves
    allowed = standing[0].allowed
    least, _ = allowed.span(DOWN)
    greatest = allowed.units[VERTICAL]
    step = max(greatest - least, 1e-6 * greatest) / 3
    # Rounded at the step's second significant figure.
    return round(float(least + step), 1 - math.floor(math.log10(step)))


def _listed(values: object) -> list[object]:
    """The items of an argument that may be one value or several."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _numbers(name: str, values: object, most: int) -> list[float]:
    """The distinct numbers of an argument, in order. Refuses anything else, and more than ``most`` of them."""
    numbers = set()
    for value in _listed(values):
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} = {value!r:.60}: it must be a finite number")
        numbers.add(float(value))
    if not 1 <= len(numbers) <= most:
        raise InputError(f"{name} has {len(numbers)} values: 1 to {most} are allowed")
    return sorted(numbers)


def _verticals(vertical: object, diagrams: list[str]) -> list[float]:
    """The N of each V-M diagram that was asked for; none if the argument was not given."""
    if vertical is None:
        return []
    values = _numbers("vertical", vertical, MAX_SECTIONS)
    if min(values) <= 0 or "V-M" not in diagrams:
        raise InputError(f"vertical = {values[0]:g}: it is the N of a V-M diagram, so it must be above 0 and have one")
    return values


def _choice(case: Case, method: Methods) -> _Choice:
    """Sort out the methods that an argument gives. With no name and no family, all of ours for the shape are used."""
    shape = case.given_footing.shape
    given = _listed(method) if method else []
    own, _ = chosen([named(each) for each in given if not isinstance(each, str)])
    formulas = [each for each in own if isinstance(each.function, Formula)]
    families = [each for each in own if each not in formulas]
    names = [each.strip().lower() for each in given if isinstance(each, str)]
    if not names and not families:
        names = ["all"]
    for name in names:
        if name not in (*_METHODS[shape], "all"):
            raise unknown(f"method for the envelope of a {shape}:", name, [*_METHODS[shape], "all"])
    if families and shape != "strip":
        raise NotApplicable(f"{families[0].name} does not apply: a family bounds the envelope of a strip only")
    ours = [name for name in _METHODS[shape] if name in names or "all" in names]
    return _Choice(ours, names, families, formulas)


def _diagram_names(case: Case, diagram: str | Sequence[str] | None) -> list[str]:
    """Our names for the diagrams that an argument asks for, in any spelling; by default, all that the footing has."""
    turns = case.given_footing.rotation
    if not diagram:
        return list(_ALL_DIAGRAMS) if turns else ["N-V"]
    names = []
    for given in map(str, _listed(diagram)):
        letters = "".join(sorted({letter for letter in given.upper() if letter.isalnum()}))
        if letters not in _DIAGRAMS:
            raise unknown("diagram", given, [*_ALL_DIAGRAMS, "V-H", "H-M"])
        name = _DIAGRAMS[letters]
        if "M" in letters and not turns:
            raise NotApplicable(
                f"footing.rotation = false: the structure takes any moment, so there is no {name} diagram"
            )
        names.append(name)
    return names
