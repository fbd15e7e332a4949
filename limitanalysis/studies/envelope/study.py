"""Interaction diagrams: the vertical force, shear and moment that a footing can bear together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Real

import numpy as np

from limitanalysis.case.case import Case, require_case
from limitanalysis.errors import InputError, NotApplicable, unknown
from limitanalysis.settings import DEFAULT_GAP, Progress, Settings
from limitanalysis.studies.envelope.level import HORIZONTAL, MOMENT, ORIGIN, VERTICAL, Depth, Level, Plane, own_load
from limitanalysis.studies.envelope.result import Envelope, Request

DEFAULT_POINTS = 100
DEFAULT_TIME_LIMIT = 120.0
MAX_LEVELS, MAX_SECTIONS, MAX_POINTS = 8, 4, 1000
_METHODS = {"circle": ("circle-families", "circle-field"), "strip": ("fan", "spiral", "bounds")}
_DIAGRAMS = ("N-V", "N-M", "V-M")


def envelope(
    case: Case,
    method: str | Sequence[str] | None = None,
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
    """The domain of loads (N, V, M) of a footing, bounded from outside by verified mechanisms.

    ``kh`` gives the levels of the soil's inertia: by default 0 and the case's own. ``diagram`` is any of "N-V", "N-M"
    and "V-M". ``vertical`` gives the N of each V-M diagram, in kN or kN/m: by default the case's working load, or
    about a third of the greatest. With ``inner``, a strip's domain is bounded from inside too, by lower bounds within
    ``gap``. ``points`` is the most paths in a diagram. ``time_limit`` is in seconds, for the whole.
    """
    require_case(case, "envelope")
    settings, methods, names = Settings(gap, time_limit, progress), _methods(case, method, inner), _names(case, diagram)
    inertias = _numbers("kh", [0.0, case.seismic.kh] if kh is None else kh, MAX_LEVELS)
    sections = [] if vertical is None else _numbers("vertical", vertical, MAX_SECTIONS)
    if sections and (min(sections) <= 0 or "V-M" not in names):
        raise InputError(
            f"vertical = {sections[0]:g}: it is the N of a V-M diagram, so it must be above 0 and have one"
        )
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or not 4 <= points <= MAX_POINTS:
        raise InputError(f"points = {points!r:.60}: it must be a whole number from 4 to {MAX_POINTS}")
    engine = import_module(f"limitanalysis.studies.envelope.{case.footing.shape}")
    levels: list[Level] = engine.levels([case.with_values(kh=each) for each in inertias], methods)
    for level in levels:
        settings.report(f"kh = {level.kh:g}: the ground and the vertical load")
        _open(level, settings)
    standing = [level for level in levels if level.status == "ok"]
    planes = [Plane(held) for held in (MOMENT, HORIZONTAL) if Plane(held).name in names]
    if "V-M" in names:
        usual = case.load.vertical or (float(f"{standing[0].domain.units[0] / 3:.2g}") if standing else 1.0)
        planes += [Plane(VERTICAL, value) for value in sections or [usual]]
    request = Request(planes, points, bool(inner), settings)
    return Envelope(case, levels, request, _refine(standing, request))


def _open(level: Level, settings: Settings) -> None:
    level.open(settings)
    if level.status == "ok":
        level.settle(np.eye(3)[VERTICAL], settings)
    if level.status == "ok" and math.isinf(level.domain.reach(ORIGIN, np.eye(3)[:1])[0][0]):
        level.status = "failed"


def _refine(levels: list[Level], request: Request) -> list[str]:
    """Sweep every diagram, then search slowly. Returns a remark for each part that was cut short."""
    planes, points, inner, settings = request
    for level in levels:
        for plane in planes:
            settings.report(f"kh = {level.kh:g}: the {plane.name} diagram")
            level.sweep_diagram(plane, points)
    slow = [level for level in levels if level.patience]
    try:
        for level in slow:
            if own_load(level.case)[1:].any():
                level.limit(ORIGIN, own_load(level.case), settings)
        outer = replace(settings, time_limit=settings.time_limit * (0.6 if inner else 1))
        remarks = _search(slow, planes, points, "quick", outer)
        if not inner:
            return remarks
        for level in slow:
            settings.report(f"kh = {level.kh:g}: a lower bound on the vertical load")
            level.open_inner(settings)
            if not level.tried[True]:
                level.settle(np.eye(3)[VERTICAL], settings, "lower")
        return _search(slow, planes, points, "lower", settings)
    except KeyboardInterrupt:
        return ["The search was interrupted. The boundaries hold, but are rough."]


def _search(levels: list[Level], planes: list[Plane], points: int, depth: Depth, settings: Settings) -> list[str]:
    """Search wherever least is known, until all is known well, each diagram has had its points, or time is up."""
    left = {(level, plane): points for level in levels for plane in planes}
    while True:
        corners = {key: key[0].least_known(key[1], depth) for key in left}
        doubtful = sorted((key for key in left if corners[key][0] > key[0].tolerance), key=lambda key: -corners[key][0])
        if not doubtful:
            return []
        state = f"corners lie up to {100 * corners[doubtful[0]][0]:.0f} % of a diagram's size from the loads searched"
        if settings.remaining < 0:
            return [f"At the time limit, {state}: more time sharpens the diagrams."]
        if not any(left[key] for key in doubtful):
            return [f"After {points} points, {state}: more points sharpen the diagrams."]
        level, plane = next(key for key in doubtful if left[key])
        settings.report(f"kh = {level.kh:g}, {plane.name}{', inner' * (depth == 'lower')}: {state}")
        left[level, plane] -= 1
        level.settle(corners[level, plane][1], settings, depth)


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


def _methods(case: Case, method: str | Sequence[str] | None, inner: bool) -> list[str]:
    shape = case.footing.shape
    asked = [str(name).strip().lower() for name in _listed(method or "all")]
    for name in set(asked) - {*_METHODS[shape], "all"}:
        raise unknown(f"method for the envelope of a {shape}:", name, [*_METHODS[shape], "all"])
    if inner and shape == "circle":
        raise NotApplicable('footing.shape = "circle": there is no lower bound for a circle, and so no inner boundary')
    return [name for name in _METHODS[shape] if name in asked or "all" in asked]


def _names(case: Case, diagram: str | Sequence[str] | None) -> list[str]:
    if not diagram:
        return list(_DIAGRAMS if case.footing.rotation else _DIAGRAMS[:1])
    names = []
    for given in map(str, _listed(diagram)):
        letters = {letter for letter in given.upper() if letter.isalnum()}
        found = [name for name in _DIAGRAMS if set(name[::2]) == letters]
        if not found:
            raise unknown("diagram", given, _DIAGRAMS)
        if "M" in letters and not case.footing.rotation:
            raise NotApplicable(
                f"footing.rotation = false: the structure takes any moment, so there is no {found[0]} diagram"
            )
        names += found
    return names
