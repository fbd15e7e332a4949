"""Mechanisms as slip lines, in widths: from a sketch to lines, and from lines to a mesh or to blocks."""

import numpy as np
import shapely

from geometry.borders import borders_of, interfaces_of
from geometry.layout import AIR, FOOTING, Layout
from geometry.mechanism import Mechanism
from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, direction, length
from geometry.profile import SNAP
from geometry.survey import heights
from limitanalysis.mechanisms.improve.triangles import LOWEST, triangulated
from limitanalysis.problem.problem import Problem

#: A sketch's lines may stray by this share of its size, which leaves a curve with a corner about every 20°.
_SKETCH_TOLERANCE = 0.008
#: A corner that stands out by less than this, in widths, is none.
_STRAIGHT = 1e-4
#: An edge shorter than this share of those around it has shrunk to nothing.
_SHORT = 0.04
#: The radius, in widths, of a new fan.
_SEED_RADIUS = 0.15


def in_soil(layout: Layout) -> Flags:
    """Which edges have soil on both sides."""
    return np.isin(layout.bodies, (FOOTING, AIR)).sum(axis=1) == 0


def chains(ends: Floats, tolerance: float) -> shapely.Geometry:
    """Edges joined into lines from junction to junction, without the corners that stand out less than this."""
    joined = shapely.line_merge(shapely.MultiLineString(list(ends)))
    return shapely.MultiLineString(list(shapely.get_parts(joined.simplify(tolerance))))


def tidied(ends: Floats, problem: Problem) -> shapely.Geometry:
    """Edges as lines, with those that have shrunk to almost nothing beside their neighbours drawn into one point.

    Moves alone never close such a gap, and it would keep a fan from forming about the point.
    """
    points, line = shapely.get_coordinates(shapely.get_parts(chains(ends, _STRAIGHT)), return_index=True)
    nodes, node = np.unique(np.vstack([points, problem.profile.surface[1:-1]]), axis=0, return_inverse=True)
    edges = np.column_stack([node[: len(line) - 1], node[1 : len(line)]])[line[:-1] == line[1:]]
    sizes = length(nodes[edges[:, 1]] - nodes[edges[:, 0]])
    # How firmly a node is held: 0 in the soil, 1 on a border, 2 on the surface, 3 on both, 4 at a corner of it.
    holds = 2 * problem.profile.on_surface(nodes, 2 * SNAP)
    holds[borders_of(problem.section).near(shapely.points(nodes))[0]] += 1
    holds[node[len(line) :]] = 4
    target = np.arange(len(nodes))
    for edge in np.argsort(sizes):
        loose, firm = sorted(target[edges[edge]], key=lambda end: holds[end])
        around = sizes[np.isin(target[edges], (loose, firm)).sum(axis=1) == 1]
        if holds[loose] == 0 and len(around) and sizes[edge] < max(_SHORT * np.median(around), 10 * LOWEST):
            target[target == loose] = firm
    edges = np.unique(np.sort(target[edges], axis=1), axis=0)
    return chains(nodes[edges[edges[:, 0] != edges[:, 1]]], _STRAIGHT)


def sketch_lines(layout: Layout) -> shapely.Geometry:
    """A sketch's joints, with few corners.

    A polygon cannot turn, so a block on a curve is sliced along rays from the pole, which are slip lines too.
    """
    lines = chains(layout.ends[in_soil(layout)], _SKETCH_TOLERANCE * np.ptp(layout.ends, axis=(0, 1)).max())
    kept = np.isin(layout.nodes @ [1, 1j], shapely.get_coordinates(lines) @ [1, 1j])
    edge = np.flatnonzero(layout.curved & kept[layout.edges[:, 1]])
    rays = shapely.linestrings(np.stack([layout.ends[edge, 1], layout.poles[edge]], axis=1))
    inside = shapely.get_parts(shapely.intersection(rays, layout.polygons(1)[layout.bodies[edge, 0]]))
    return shapely.MultiLineString([*lines.geoms, *inside[shapely.length(inside) > LOWEST]])


def plain_lines(problem: Problem) -> shapely.Geometry:
    """A wedge under the footing and two blocks on each side, which fit any ground: a start where there is no other."""
    floor = problem.profile.floor
    rock = -np.inf if floor is None else heights(floor, np.r_[-1.0, 1.0, floor[:, 0].clip(-1, 1)]).max()
    top, depth = problem.profile.top, min(0.6, -0.8 * rock) if rock < 0 else 0.6
    edge, tip, heel, toe = np.array([(0.5, 0), (0, -0.7 * depth), (1, -depth), (1 + 2 * (top + depth), top)])
    half = np.array([(edge, tip), (tip, heel), (edge, heel), (heel, toe)])
    return shapely.MultiLineString([*half, *(half * [-1, 1])])


def blocks_between(lines: shapely.Geometry | list[shapely.Geometry], problem: Problem) -> Mechanism:
    """The blocks that the lines cut out of the ground."""
    parts = shapely.get_parts(lines)
    return Mechanism.from_slip_lines(problem.profile, parts[shapely.length(parts) > 0])


def mesh_around(lines: shapely.Geometry, problem: Problem) -> Mesh:
    """Triangles that follow the lines and the layers, and fill some soil around them for the mechanism to grow into."""
    profile = problem.profile
    points = np.vstack(
        [shapely.get_coordinates(lines), [(x, y) for x in (-1, 1) for y in (0, profile.shoulders.max())]]
    )
    margin = 0.25 * np.sqrt(np.ptp(points, axis=0).prod())
    far = length(points).max() + 2 * margin
    outline = shapely.multipoints(points).convex_hull.buffer(margin).simplify(margin / 4)
    if profile.floor is not None:
        left, right = min(profile.floor[0, 0], -far) - 1, max(profile.floor[-1, 0], far) + 1
        first, last, top = *profile.floor[[0, -1], 1], max(profile.floor[:, 1].max(), far) + 1
        outline &= shapely.Polygon([(left, top), (left, first), *profile.floor, (right, last), (right, top)])
    every = np.array([*lines.geoms, *_seed_fans(lines, problem), *shapely.linestrings(interfaces_of(problem.section))])
    inside = np.where(shapely.covers(outline, every), every, shapely.intersection(every, outline))
    return triangulated(blocks_between([*inside, outline.boundary], problem))


def _seed_fans(lines: shapely.Geometry, problem: Problem) -> list[shapely.Geometry]:
    """A small fan of Prandtl's shape at each edge of the footing, as far as the soil there is at rest.

    Moving the nodes of resting soil changes nothing, so a new fan starts only if it is already about right.
    """
    moving = shapely.union_all(blocks_between(lines, problem).shapes)
    friction = np.radians(problem.strength(problem.base_zone).friction_angle)
    turns = np.pi / 4 + friction / 2 + np.pi / 8 * np.arange(-1, 5)
    spiral = -_SEED_RADIUS * np.exp((turns - turns[1]) * np.tan(friction))[:, None] * direction(turns)
    leaving = spiral[-1] + 4 * (problem.profile.shoulders.max() + 1) * direction(np.pi / 4 - friction / 2)
    fans = []
    for side in (1, -1):
        edge = np.array([side / 2, 0.0])
        rim = edge + np.vstack([spiral, leaving]) * [side, 1]
        # A corner or a ray that grazes a joint would leave a sliver.
        clear = shapely.distance(shapely.points(rim), moving) > _SEED_RADIUS / 8
        if clear[-2]:
            first = np.flatnonzero(~clear[:-1]).max(initial=-1) + 1
            inner = [edge + spiral[0] * [side, 1]] if first else []
            fans += [
                shapely.LineString([*inner, *rim[first:]]),
                *(shapely.LineString([edge, at]) for at in rim[first:-1]),
            ]
    return list(shapely.difference(fans, moving.buffer(SNAP / 100, 1))) if fans else []
