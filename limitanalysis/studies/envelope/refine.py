"""Sharpening the diagrams of an envelope: quick sweeps first, and then slow searches wherever least is known."""

from dataclasses import replace
from typing import NamedTuple

from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.half_spaces import DOWN
from limitanalysis.studies.envelope.level import Level, Plane, is_inclined_or_eccentric, own_path
from limitanalysis.studies.envelope.solid import SolidSource
from limitanalysis.studies.envelope.source import Purpose

#: Where an inner boundary is to follow, the outer one may take this fraction of the time.
_OUTER_SHARE = 0.6


class Request(NamedTuple):
    """What was asked of an envelope."""

    planes: list[Plane]  #: one for each diagram
    points: int  #: the most paths in a diagram
    inner: bool  #: whether to bound it from inside too
    settings: Settings


def refine(levels: list[Level], request: Request, own_kh: float) -> list[str]:
    """Sweep every diagram, and then search slowly. Returns a warning if that was cut short."""
    for level in levels:
        for plane in request.planes:
            request.settings.report(f"kh = {level.kh:g}: the {plane.name} diagram")
            level.sweep_diagram(plane, request.points)
    # ``max_searches`` is 0 for a source that has no slow method.
    slow = [level for level in levels if level.source.max_searches]
    try:
        for level in own_first(slow, own_kh):
            _search_own_path(level, request)
        if not request.inner:
            return _search_diagrams(slow, request, "quick")
        # Where the search for a lower bound brings its own mechanism, the outer boundary needs no search of its own.
        one_sided = [level for level in slow if not level.source.bounds_both_sides]
        shorter = replace(request.settings, time_limit=_OUTER_SHARE * request.settings.time_limit)
        _search_diagrams(one_sided, request._replace(settings=shorter), "quick")
        for level in slow:
            request.settings.report(f"kh = {level.kh:g}: a lower bound on the vertical load")
            if not level.tried_from_inside:
                level.search(DOWN, request.settings, "lower")
        return _search_diagrams(slow, request, "lower")
    except KeyboardInterrupt:
        return [Notice(NoticeKind.STOPPED_EARLY, "The search was interrupted. The boundaries hold, but are rough.")]


def own_first(levels: list[Level], own_kh: float) -> list[Level]:
    """Order some levels for their searches. On tetrahedra the time may not reach all, so the case's own is first."""
    if not any(isinstance(level.source, SolidSource) for level in levels):
        return levels
    return sorted(levels, key=lambda level: level.kh != own_kh)


def _search_own_path(level: Level, request: Request) -> None:
    """Search the path of the case's own load, unless that is the vertical one, which has had its search."""
    start, towards = own_path(level.case)
    if not is_inclined_or_eccentric(start, towards):
        return
    if request.inner and level.source.bounds_both_sides and not start.any():
        level.search(towards, request.settings, "lower")
    else:
        level.limit(start, towards, request.settings)


def _search_diagrams(levels: list[Level], request: Request, purpose: Purpose) -> list[str]:
    """Search wherever least is known, until all is known well, each diagram has had its points, or time is up.

    Returns a warning in the last two cases.
    """
    settings = request.settings
    points_left = {(level, plane): request.points for level in levels for plane in request.planes}
    while True:
        doubts = {(level, plane): level.greatest_doubt(plane, purpose) for level, plane in points_left}
        rough = [(level, plane) for (level, plane), doubt in doubts.items() if doubt.distance > level.source.tolerance]
        if not rough:
            return []
        rough.sort(key=lambda diagram: -doubts[diagram].distance)
        state = f"corners lie up to {100 * doubts[rough[0]].distance:.0f} % of a diagram's size from the loads searched"
        timed_out = Notice(NoticeKind.GAP_NOT_REACHED, f"At the time limit, {state}: more time sharpens the diagrams.")
        if settings.remaining < 0:
            return [timed_out]
        searchable = [diagram for diagram in rough if points_left[diagram]]
        if not searchable:
            text = f"After {request.points} points, {state}: more points sharpen the diagrams."
            return [Notice(NoticeKind.GAP_NOT_REACHED, text)]

        level, plane = searchable[0]
        boundary = f"{plane.name}, inner" if purpose == "lower" else plane.name
        settings.report(f"kh = {level.kh:g}, {boundary}: {state}")
        points_left[level, plane] -= 1
        if not level.search(doubts[level, plane].load, settings, purpose):
            return [timed_out]
