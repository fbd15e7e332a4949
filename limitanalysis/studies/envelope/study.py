"""Failure envelopes: the vertical force, shear and moment that a footing can bear together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError, NotApplicable, unknown
from limitanalysis.methods import Method, Methods, chosen
from limitanalysis.own.formula import Formula
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.studies.envelope.estimates import estimate
from limitanalysis.studies.envelope.level import HORIZONTAL, MOMENT, VERTICAL, Level, Plane, own_path
from limitanalysis.studies.envelope.result import Envelope, Request
from limitanalysis.studies.envelope.source import Purpose, Source

DEFAULT_POINTS = 100
DEFAULT_TIME_LIMIT = 120.0
MAX_LEVELS, MAX_SECTIONS, MAX_POINTS = 8, 4, 1000
_METHODS: dict[str, tuple[str, ...]] = {
    "circle": ("circle-families", "circle-field", "bounds"),
    "strip": ("fan", "spiral", "bounds"),
}
_METHODS |= dict.fromkeys(("square", "rectangle"), ("bounds",))
_DIAGRAMS = ("N-V", "N-M", "V-M")
#: Where H is the horizontal force, V is the vertical.
_OTHER_NAMES = {"HV": "NV", "HM": "MV"}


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
    ``formula`` is only drawn beside the boundaries.
    """
    require_case(case, "envelope")
    given: list[Any] = _listed(method or "all")
    own = chosen([each for each in given if not isinstance(each, str)])[0]
    formulas = [each for each in own if isinstance(each.function, Formula)]
    families = [each for each in own if each not in formulas]
    ours = [each for each in given if isinstance(each, str)] or ["all"] * (not families)
    settings, (methods, named) = Settings(gap, time_limit, progress, memory=[]), _methods(case, ours)
    if families and case.given_footing.shape != "strip":
        raise NotApplicable(f"{families[0].name} does not apply: a family bounds the envelope of a strip only")
    names = _names(case, diagram)
    inertias = sorted(_numbers("kh", [0.0, case.seismic.kh] if kh is None else kh, MAX_LEVELS), key=abs)
    sections = [] if vertical is None else _numbers("vertical", vertical, MAX_SECTIONS)
    if sections and (min(sections) <= 0 or "V-M" not in names):
        raise InputError(
            f"vertical = {sections[0]:g}: it is the N of a V-M diagram, so it must be above 0 and have one"
        )
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or not 4 <= points <= MAX_POINTS:
        raise InputError(f"points = {points!r:.60}: it must be a whole number from 4 to {MAX_POINTS}")
    cases = [case.with_values(kh=each) for each in inertias]
    levels = Level.of(_sources(cases, methods, families, named, inner=bool(inner)))
    for level in levels:
        settings.report(f"kh = {level.kh:g}: the ground and the vertical load")
        level.open(settings)
    standing = [level for level in levels if level.status == "ok"]
    planes = [Plane(held) for held in (MOMENT, HORIZONTAL) if Plane(held).name in names]
    if "V-M" in names:
        usual = case.load.vertical or (_usual_vertical(standing[0]) if standing else 1.0)
        planes += [Plane(VERTICAL, value) for value in sections or [usual]]
    request = Request(planes, points, bool(inner), settings)
    curves = [estimate(each, level, plane, settings) for each in formulas for level in standing for plane in planes]
    return Envelope(case, levels, request, _refine(standing, request), curves)


def _sources(
    cases: list[Case], methods: list[str], families: list[Method], named: list[str], *, inner: bool
) -> list[Source]:
    from limitanalysis.studies.envelope import solid, strip

    if cases[0].given_footing.shape == "strip":
        return strip.sources(cases, [*methods, *families], named)
    return solid.sources(cases, methods, named, inner=inner)


def _usual_vertical(level: Level) -> float:
    """A round load about a third of the way from the least to the greatest."""
    least, greatest = level.allowed.span(np.eye(3)[VERTICAL])[0], level.allowed.units[0]
    step = max(greatest - least, 1e-6 * greatest) / 3
    return round(float(least + step), 1 - math.floor(math.log10(step)))


def _refine(levels: list[Level], request: Request) -> list[str]:
    """Sweep every diagram, then search slowly. Returns a remark for each part that was cut short."""
    planes, points, inner, settings = request
    for level in levels:
        for plane in planes:
            settings.report(f"kh = {level.kh:g}: the {plane.name} diagram")
            level.sweep_diagram(plane, points)
    slow = [level for level in levels if level.source.max_searches]
    try:
        for level in slow:
            start, towards = own_path(level.case)
            if inner and level.source.bounds_both_sides and towards[1:].any() and not start.any():
                level.search(towards, settings, "lower")
            elif start.any() or towards[1:].any():
                level.limit(start, towards, settings)
        outer = replace(settings, time_limit=settings.time_limit * (0.6 if inner else 1))
        # The search for a lower bound may bring its own mechanism.
        apart = [level for level in slow if not (inner and level.source.bounds_both_sides)]
        remarks = _search(apart, planes, points, "quick", outer)
        if not inner:
            return remarks
        for level in slow:
            settings.report(f"kh = {level.kh:g}: a lower bound on the vertical load")
            if not level.tried[True]:
                level.search(np.eye(3)[VERTICAL], settings, "lower")
        return _search(slow, planes, points, "lower", settings)
    except KeyboardInterrupt:
        return ["The search was interrupted. The boundaries hold, but are rough."]


def _search(levels: list[Level], planes: list[Plane], points: int, purpose: Purpose, settings: Settings) -> list[str]:
    """Search wherever least is known, until all is known well, each diagram has had its points, or time is up."""
    left = {(level, plane): points for level in levels for plane in planes}
    while True:
        corners = {key: key[0].widest_gap(key[1], purpose) for key in left}
        doubtful = sorted(
            (key for key in left if corners[key][0] > key[0].source.tolerance), key=lambda key: -corners[key][0]
        )
        if not doubtful:
            return []
        state = f"corners lie up to {100 * corners[doubtful[0]][0]:.0f} % of a diagram's size from the loads searched"
        if settings.remaining < 0:
            return [f"At the time limit, {state}: more time sharpens the diagrams."]
        if not any(left[key] for key in doubtful):
            return [f"After {points} points, {state}: more points sharpen the diagrams."]
        level, plane = next(key for key in doubtful if left[key])
        settings.report(f"kh = {level.kh:g}, {plane.name}{', inner' * (purpose == 'lower')}: {state}")
        left[level, plane] -= 1
        level.search(corners[level, plane][1], settings, purpose)


def _listed(values: object) -> list[object]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _numbers(name: str, values: object, most: int) -> list[float]:
    numbers = set()
    for value in _listed(values):
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} = {value!r:.60}: it must be a finite number")
        numbers.add(float(value))
    if not 1 <= len(numbers) <= most:
        raise InputError(f"{name} has {len(numbers)} values: 1 to {most} are allowed")
    return sorted(numbers)


def _methods(case: Case, method: Sequence[str]) -> tuple[list[str], list[str]]:
    """The methods to use, and those of them that were named."""
    shape = case.given_footing.shape
    asked = [str(name).strip().lower() for name in method]
    for name in set(asked) - {*_METHODS[shape], "all"}:
        raise unknown(f"method for the envelope of a {shape}:", name, [*_METHODS[shape], "all"])
    return [name for name in _METHODS[shape] if name in asked or "all" in asked], asked


def _names(case: Case, diagram: str | Sequence[str] | None) -> list[str]:
    if not diagram:
        return list(_DIAGRAMS if case.given_footing.rotation else _DIAGRAMS[:1])
    names = []
    for given in map(str, _listed(diagram)):
        given_letters = "".join(sorted({letter for letter in given.upper() if letter.isalnum()}))
        letters = set(_OTHER_NAMES.get(given_letters, given_letters))
        found = [name for name in _DIAGRAMS if set(name[::2]) == letters]
        if not found:
            raise unknown("diagram", given, [*_DIAGRAMS, "V-H", "H-M"])
        if "M" in letters and not case.given_footing.rotation:
            raise NotApplicable(
                f"footing.rotation = false: the structure takes any moment, so there is no {found[0]} diagram"
            )
        names += found
    return names
