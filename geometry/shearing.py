"""Cutting a mechanism's zones of shear into triangles, each of which lies in one zone of the ground."""

import math
from dataclasses import replace

import numpy as np
import shapely

from geometry.layout import Frame, Layout
from geometry.mechanism import MAX_BLOCKS, Mechanism
from geometry.plane import Floats, ShapeError, cross, direction, length
from geometry.section import Section
from geometry.topology import lay_out

#: The widest slice, in radians. The error of a fan falls as its square: at φ = 30° this leaves about 0.1 %.
_SLICE = math.radians(2.6)
#: The same where no curve says that the zone is a fan.
_PLAIN_SLICE = math.radians(7.6)
#: Rays closer than this would make slivers.
_SAME_RAY = 1e-3


def lay_out_zones(mechanism: Mechanism, section: Section, frame: Frame) -> Layout:
    """The layout in which each zone is a fan of triangles, and follows its curved sides by short chords."""
    whole, rigid = lay_out(mechanism, section, frame), len(mechanism.polygons)
    if not mechanism.zones:
        return whole
    tolerance, polygons = section.profile.tolerance, _outlines(whole, rigid)
    pieces = [
        _triangles(polygon, _apexes(polygon, whole.poles[(whole.bodies == body).any(axis=1)], tolerance), section)
        for body, polygon in enumerate(polygons[rigid:], rigid)
    ]
    owners = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
    if rigid + len(owners) > MAX_BLOCKS:
        raise ShapeError(f"the zones need {len(owners)} triangles, and the limit is {MAX_BLOCKS}: draw fewer corners")
    corners = np.concatenate(pieces)
    curves = [curve.moved(frame.origin, frame.unit) for curve in mechanism.curves]
    cut = Mechanism(polygons[:rigid], curves, zones=shapely.polygons(corners))
    try:
        layout = lay_out(cut, section, straight_zones=True)
    except ShapeError:
        raise ShapeError(
            "the zones cannot be cut into triangles: a part of one is too thin, or a curved side grazes another side"
        ) from None
    nodes = shapely.STRtree(shapely.points(layout.nodes)).nearest(shapely.points(corners.reshape(-1, 2))).reshape(-1, 3)
    return replace(layout, triangles=nodes, owners=owners)


def _outlines(layout: Layout, rigid: int) -> np.ndarray:
    """The polygons, with more corners on the curves that bound a zone."""
    lines = np.where((layout.bodies >= rigid).any(axis=1), layout.lines(2), layout.lines(1))
    return np.array(
        [
            shapely.build_area(shapely.multilinestrings(lines[(layout.bodies == body).any(axis=1)]))
            for body in range(layout.blocks)
        ]
    )


def _apexes(zone: shapely.Polygon, poles: Floats, tolerance: float) -> tuple[Floats, float]:
    """The corners from which a zone is sliced, and the widest slice.

    That is the pole of a curved side; or else the footing's edges, or the corner that is nearest to one.
    """
    corners = shapely.get_coordinates(zone)
    at_pole = (length(corners[:, None] - poles) <= 3 * tolerance).any(axis=1)
    if at_pole.any():
        return corners[at_pole][:1], _SLICE
    distances = length(corners[:, None] - np.array([[-0.5, 0.0], [0.5, 0.0]]))
    nearest, least = corners[distances.argmin(axis=0)], distances.min(axis=0)
    return (nearest if least.max() <= 3 * tolerance else nearest[[int(least[1] <= least[0])]]), _PLAIN_SLICE


def _triangles(zone: shapely.Polygon, slicing: tuple[Floats, float], section: Section) -> Floats:
    """(n, 3, 2): anticlockwise corners."""
    (apexes, widest), tolerance, reach = slicing, section.profile.tolerance, 2 * zone.length
    parts = [zone]
    if len(apexes) == 2:
        parts = [zone & shapely.box(0, -reach, side * reach, reach) for side in (-1, 1)]
    slices = [
        shapely.intersection(part, _wedges(part, apex, widest, reach, tolerance))
        for part, apex in zip(parts, apexes, strict=True)
    ]
    pieces, ground = _solid(np.concatenate(slices), tolerance), section.polygons[0]
    if len(ground) > 1:
        piece, part = shapely.STRtree(ground).query(pieces)
        pieces = _solid(shapely.intersection(pieces[piece], ground[part]), tolerance)
    triangles = _solid(shapely.constrained_delaunay_triangles(shapely.simplify(pieces, tolerance / 10)), tolerance)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    turns = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.where(turns[:, None, None] > 0, corners, corners[:, ::-1])


def _solid(shapes: np.ndarray, tolerance: float) -> np.ndarray:
    """The polygons among some shapes that are thicker than rounding."""
    parts = shapely.get_parts(shapes)
    return parts[shapely.area(parts) > tolerance * shapely.length(parts) / 4]


def _wedges(zone: shapely.Geometry, apex: Floats, widest: float, reach: float, tolerance: float) -> np.ndarray:
    """Triangles all round an apex, with a side through every corner of the zone."""
    rays = shapely.get_coordinates(zone) - apex
    x, y = rays[length(rays) > 3 * tolerance].T
    angles = np.sort(np.arctan2(y, x))
    angles = angles[np.diff(angles, append=angles[0] + 2 * math.pi) > _SAME_RAY]
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    steps = [np.linspace(0, gap, math.ceil(gap / widest), endpoint=False) for gap in gaps]
    ends = apex + reach * direction(np.concatenate([first + each for first, each in zip(angles, steps, strict=True)]))
    return shapely.polygons(np.stack([np.broadcast_to(apex, ends.shape), ends, np.roll(ends, -1, axis=0)], axis=1))
