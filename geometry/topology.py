"""Finding a mechanism's joints, contacts and free surface from its polygons, and refusing shapes that make none.

Points are snapped together and shared by index: intersecting neighbours loses sloping sides to rounding.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from geometry.borders import Borders, borders_of
from geometry.curves import Curve
from geometry.layout import AIR, FOOTING, REST, Frame, Layout, trace
from geometry.mechanism import Mechanism, representatives, whole_soil
from geometry.plane import Flags, Floats, Integers, ShapeError, cross, length, place, project, turned
from geometry.profile import Profile
from geometry.section import Section
from geometry.survey import heights

#: The columns of a table of sides: first node, last node, the body on the left, and the curve or -1.
_FIRST, _LAST, _BODY, _CURVE = range(4)
_AS_DRAWN = Frame()


def lay_out(
    mechanism: Mechanism, section: Section, frame: Frame = _AS_DRAWN, *, straight_zones: bool = False
) -> Layout:
    """The edges of a mechanism in a section, cut at the borders of its zones. Raises ``ShapeError`` naming the block.

    The layout is in the section's coordinates, which ``frame`` relates to the mechanism's. The mechanism's own
    zones count as blocks; with ``straight_zones``, no side that they touch follows a curve.
    """
    _check_polygons(mechanism)
    profile, borders, drawn = section.profile, borders_of(section), frame.inwards(mechanism.corners)
    curves, tolerance = [curve.moved(frame.origin, frame.unit) for curve in mechanism.curves], profile.tolerance
    surface, marks = _surface_corners(profile, drawn), np.array(section.survey.marks)
    fixed = np.vstack([surface, np.column_stack([marks, heights(profile.surface, marks)])]) if len(marks) else surface
    points = np.concatenate([fixed, drawn, *(_curve_cuts(curve, borders) for curve in curves)])
    kept, node_of = np.unique(representatives(points, tolerance), return_inverse=True)
    nodes, corners = points[kept], kept - len(fixed)
    nodes[corners >= 0] = _snapped(nodes[corners >= 0], profile, borders)
    corners[(corners < 0) | (corners >= len(drawn))] = -1

    contact = np.flatnonzero(profile.on_footing((surface[:-1] + surface[1:]) / 2))
    footing = np.column_stack([node_of[contact], node_of[contact + 1], np.tile([FOOTING, -1], (len(contact), 1))])
    sides = np.concatenate([_sides(mechanism, node_of[len(fixed) :]), footing])
    straight = sides[sides[:, _BODY] >= len(mechanism.polygons), :2] if straight_zones else None
    for number, curve in enumerate(curves):
        sides = _follow_curve(sides, nodes, curve, number, tolerance, straight)
    for first, _, block, _ in sides[length(nodes[sides[:, _LAST]] - nodes[sides[:, _FIRST]]) < tolerance / 100]:
        raise ShapeError(
            f"{mechanism.name(block)} has corners too close to tell apart, near {frame.place(nodes[first])}"
        )
    sides = _split_at_junctions(sides, nodes, tolerance, movable=corners >= 0)
    # Moving a node onto a curve or a side leaves it off the footing's base by rounding.
    _snap_heights(nodes, [profile.bedrock, profile.origin[1], profile.top], tolerance / 1000)
    table, right = _pair(sides, mechanism, frame)
    lone = np.flatnonzero((right == REST) & (table[:, _BODY] >= 0) & (table[:, _CURVE] < 0))
    right[lone[_along_surface(nodes[table[lone, :2]], profile)]] = AIR

    source, edges, nodes, cuts, tangents = _cut_at_borders(table, nodes, borders)
    poles = np.array([*(curve.pole for curve in curves), (np.nan, np.nan)])[table[source, _CURVE]]
    bodies = np.column_stack([table[:, _BODY], right])[source]
    zones, inner = _zones(nodes[edges], poles, bodies, section), np.empty((0, 5), dtype=int)
    layout = Layout(len(mechanism.shapes), nodes, edges, bodies, zones, poles, corners, cuts, tangents, inner)
    _check_cover(layout, mechanism, profile, frame)
    return _with_inner_edges(layout, section)


def _surface_corners(profile: Profile, points: Floats) -> Floats:
    """Those that the footing or the points can reach."""
    corners, x = profile.surface[1:-1], profile.origin[0]
    left, right = min(points[:, 0].min(), x) - profile.size, max(points[:, 0].max(), x) + profile.size
    return corners[(left < corners[:, 0]) & (corners[:, 0] < right)]


def _snapped(points: Floats, profile: Profile, borders: Borders) -> Floats:
    points = borders.snapped(points) if len(borders.ends) else points
    feet = profile.nearest(points)[0]
    return np.where(length(feet - points)[:, None] <= profile.tolerance, feet, points)


def _snap_heights(nodes: Floats, levels: Sequence[float], tolerance: float) -> None:
    for height in levels:
        nodes[np.abs(nodes[:, 1] - height) <= tolerance, 1] = height


def _check_polygons(mechanism: Mechanism) -> None:
    shapes = mechanism.shapes
    for number in np.flatnonzero(~shapely.is_valid(shapes) | shapely.is_empty(shapes)):
        reason = "it is empty" if shapes[number].is_empty else shapely.is_valid_reason(shapes[number])
        raise ShapeError(f"{mechanism.name(number)} is not a simple polygon with an area: {reason}")


def _curve_cuts(curve: Curve, borders: Borders) -> Floats:
    """Where a curve is level, and where it passes from one zone to the next."""
    return curve.at(np.concatenate([curve.turning_points(0.0), curve.meetings(borders.ends, borders.tolerance)]))


def _sides(mechanism: Mechanism, node_of: Integers) -> Integers:
    """The sides of the polygons, each with its block on the left."""
    rings, block = shapely.get_rings(mechanism.shapes, return_index=True)
    ring = np.repeat(np.arange(len(rings)), shapely.get_num_coordinates(rings))
    first = np.flatnonzero(ring[:-1] == ring[1:])
    backwards = (shapely.is_ccw(rings) != np.r_[True, block[1:] != block[:-1]])[ring[first]]
    sides = np.column_stack(
        [node_of[first + backwards], node_of[first + ~backwards], block[ring[first]], np.full(len(first), -1)]
    )
    return sides[sides[:, _FIRST] != sides[:, _LAST]]


def _split(sides: Integers, host: Integers, node: Integers, along: Floats) -> tuple[Integers, Integers]:
    """Cut the sides ``host`` at nodes that lie ``along`` them. Returns the pieces and the side that each came from."""
    source = np.r_[np.arange(len(sides)), host]
    order = np.lexsort([np.r_[np.full(len(sides), -1.0), along], source])
    source, first = source[order], np.r_[sides[:, _FIRST], node][order]
    pieces = sides[source]
    pieces[:, _FIRST] = first
    continued = np.flatnonzero(source[:-1] == source[1:])
    pieces[continued, _LAST] = first[continued + 1]
    return pieces, source


def _follow_curve(
    sides: Integers, nodes: Floats, curve: Curve, number: int, tolerance: float, straight: Integers | None
) -> Integers:
    """Mark the sides that are chords of a curve, move their nodes exactly onto it, and cut them at its other nodes."""
    fractions = np.clip(curve.locate(nodes), 0, 1)
    feet = curve.at(fractions)
    on = length(feet - nodes) <= 2 * tolerance
    span = fractions[sides[:, _LAST]] - fractions[sides[:, _FIRST]]
    chord = on[sides[:, :2]].all(axis=1) & (np.abs(span) * curve.steps < 1.001) & (span != 0) & (sides[:, _BODY] >= 0)
    if not chord.any():
        raise ShapeError(f"curve {number} is the side of no block: put its points among a polygon's corners")
    if straight is not None:
        chord &= ~np.isin(np.sort(sides[:, :2]) @ [len(nodes), 1], np.sort(straight) @ [len(nodes), 1])
    nodes[on] = feet[on]
    sides[chord, _CURVE] = number
    hosts, near = np.flatnonzero(chord), np.flatnonzero(on)
    along = (fractions[near] - fractions[sides[hosts, _FIRST], None]) / span[hosts, None]
    host, node = np.nonzero((along > 0) & (along < 1))
    return _split(sides, hosts[host], near[node], along[host, node])[0]


def _keys(first: Integers, last: Integers, curve: Integers) -> Integers:
    return (first.astype(np.int64) << 32) + (last << 1) + (curve >= 0)


def _split_at_junctions(sides: Integers, nodes: Floats, tolerance: float, movable: Flags) -> Integers:
    """Cut straight sides where another's corner lies on them, and move that corner exactly onto the side."""
    first, last, _, curve = sides.T
    hosts = np.flatnonzero(~np.isin(_keys(last, first, curve), _keys(first, last, curve)) & (curve < 0))
    tree = shapely.STRtree(shapely.points(nodes))
    host, node = tree.query(shapely.linestrings(nodes[sides[hosts, :2]]), "dwithin", tolerance)
    host = hosts[host]
    feet, along = project(nodes[node], nodes[first[host]], nodes[last[host]])
    inside = (node != first[host]) & (node != last[host]) & (along > 0) & (along < 1)
    moved = inside & movable[node] & ~np.isin(node, sides[curve >= 0, :2])
    nodes[node[moved]] = feet[moved]
    return _split(sides, host[inside], node[inside], along[inside])[0]


def _pair(sides: Integers, mechanism: Mechanism, frame: Frame) -> tuple[Integers, Integers]:
    """One row for each edge, and the body on its right: the soil at rest where no other side runs back along it."""
    first, last, body, curve = sides.T
    keys, back = _keys(first, last, curve), _keys(last, first, curve)
    order = np.argsort(keys)
    if (np.diff(keys[order]) == 0).any():
        twice = order[np.argmin(np.diff(keys[order])) + np.arange(2)]
        low, high = sorted(body[twice])
        if low == FOOTING:
            raise ShapeError(f"{mechanism.name(high)} lies inside the footing: draw only the soil that moves")
        raise _overlap(mechanism, frame) or ShapeError(
            f"{mechanism.name(high)} is too thin beside {mechanism.name(low)} to tell them apart"
        )
    twin = order[np.minimum(np.searchsorted(keys[order], back), len(keys) - 1)]
    right = np.where(keys[twin] == back, body[twin], REST)
    kept = (right == REST) | (body > right)
    present = np.bincount(np.r_[body[kept], right[kept]] - FOOTING, minlength=len(mechanism.shapes) - FOOTING)
    for number in np.flatnonzero(present[-FOOTING:] < 3):
        raise ShapeError(f"{mechanism.name(number)} is thinner than a millionth of the footing's width")
    return sides[kept], right[kept]


def _along_surface(ends: Floats, profile: Profile) -> Flags:
    """Which sides run along the surface from right to left, and so have the air on their right."""
    points = np.concatenate([ends[:, 0], ends.mean(axis=1), ends[:, 1]])
    feet, places = profile.nearest(points)
    start, _, end = places.reshape(3, -1)
    return (length(feet - points).reshape(3, -1) <= 2 * profile.tolerance).all(axis=0) & (start > end)


def _cut_at_borders(
    table: Integers, nodes: Floats, borders: Borders
) -> tuple[Integers, Integers, Floats, Integers, Floats]:
    """The row that each edge comes from, the edges, the nodes, and a layout's ``cuts`` and ``cut_tangents``."""
    if not len(borders.ends):
        return np.arange(len(table)), table[:, :2], nodes, np.empty((0, 3), dtype=int), np.empty((0, 2))
    straight = np.flatnonzero(table[:, _CURVE] < 0)
    host, along, border = borders.cuts(nodes[table[straight, :2]])
    host, added = straight[host], len(nodes) + np.arange(len(host))
    start, end = nodes[table[host, :2].T]
    pieces, source = _split(table, host, added, along)
    cuts, tangents = np.column_stack([added, table[host, :2]])[border >= 0], borders.tangents[border[border >= 0]]
    return source, pieces[:, :2], np.concatenate([nodes, start + along[:, None] * (end - start)]), cuts, tangents


def _zones(ends: Floats, poles: Floats, bodies: Integers, section: Section) -> Integers:
    """Each edge is probed on a side that is soil; a curve, which may graze a border, on its inner side."""
    zones = np.zeros(bodies.shape, dtype=int)
    if len(section.layers) > 1:
        middles, slopes = (each[:, 0] for each in trace(ends, poles, np.array([0.5])))
        leftwards = np.where((bodies[:, 0] == FOOTING) | (cross(slopes, poles - middles) < 0), -0.5, 0.5)
        step = leftwards * section.profile.tolerance / length(slopes)
        zones[:] = section.zone_at(middles + step[:, None] * turned(slopes))[:, None]
        joints = np.flatnonzero(np.isnan(poles[:, 0]) & (bodies != FOOTING).all(axis=1) & (bodies[:, 1] != AIR))
        edge, beside = borders_of(section).followed(ends[joints])
        zones[joints[edge]] = beside
    return zones


@lru_cache(maxsize=32)
def _loaded_borders(section: Section) -> Flags:
    """Those that add to a block's loads. A level one adds nothing to ∮ x dy, but the pore pressure may jump on it."""
    borders = borders_of(section)
    jumps = section.overburdens[borders.zones].any(axis=(1, 2))
    return (borders.zones[:, 0] != borders.zones[:, 1]) & ((borders.tangents[:, 1] != 0) | jumps)


def _with_inner_edges(layout: Layout, section: Section) -> Layout:
    borders, chosen = borders_of(section), _loaded_borders(section)
    if chosen.any():
        low, high = layout.ends.min(axis=(0, 1)), layout.ends.max(axis=(0, 1))
        bulge = (high - low).max() / 50
        chosen = chosen & ((borders.ends.max(axis=1) > low - bulge) & (borders.ends.min(axis=1) < high + bulge)).all(1)
    if not chosen.any():
        return layout
    nodes, pieces, border = borders.pieces(chosen, layout.nodes)
    middles = nodes[pieces].mean(axis=1)
    blocks = layout.blocks_at(middles)
    on_borders = shapely.STRtree(shapely.linestrings(layout.ends[layout.zones[:, 0] != layout.zones[:, 1]]))
    blocks[on_borders.query(shapely.points(middles), "dwithin", borders.tolerance)[0]] = -1
    return replace(layout, nodes=nodes, inner=np.column_stack([pieces, borders.zones[border], blocks])[blocks >= 0])


@lru_cache(maxsize=8)
def _ground(profile: Profile) -> shapely.Polygon:
    ground = whole_soil(profile).buffer(3 * profile.tolerance, join_style="mitre")
    shapely.prepare(ground)
    return ground


def _check_cover(layout: Layout, mechanism: Mechanism, profile: Profile, frame: Frame) -> None:
    """Blocks tile their region once if its outline does not cross itself and encloses their summed area."""
    outer = (layout.bodies[:, 0] >= 0) & (layout.bodies[:, 1] < 0)
    lines = layout.lines(16)[outer]
    ground = _ground(profile)
    for edge in np.flatnonzero(~shapely.covers(ground, lines)):
        point = shapely.get_coordinates(shapely.point_on_surface(lines[edge] - ground))[0]
        in_rock = profile.floor is not None and point[1] < heights(profile.floor, point[0])
        where = "in the bedrock" if in_rock else "outside the ground"
        raise ShapeError(f"{mechanism.name(layout.bodies[outer][edge, 0])} reaches {where}, at {frame.place(point)}")
    outline = shapely.multilinestrings(lines)
    points, line = shapely.get_coordinates(lines, return_index=True)
    (x, y), joined = (points - points[0]).T, line[:-1] == line[1:]
    area = ((x[:-1] * y[1:] - x[1:] * y[:-1]) @ joined) / 2
    if not outline.is_simple or abs(shapely.build_area(outline).area - area) > 1e-9 * area:
        raise _overlap(mechanism, frame) or ShapeError("the sides of the blocks cross each other")


def _overlap(mechanism: Mechanism, frame: Frame) -> ShapeError | None:
    shapes = mechanism.shapes
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    first, second = first[first < second][:20_000], second[first < second][:20_000]
    shared = shapely.intersection(shapes[first], shapes[second])
    if not shapely.area(shared).any():
        return None
    worst = shapely.area(shared).argmax()
    near, area = place(shared[worst].centroid.coords[0]), f"{shared[worst].area:.3g} {frame.unit_name}²"
    one, other = first[worst], second[worst]
    both = f"{mechanism.name(one)} and {mechanism.name(other)}" if mechanism.zones else f"blocks {one} and {other}"
    return ShapeError(f"{both} overlap by {area} near {near}")
