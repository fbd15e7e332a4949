"""Tetrahedra for a pad on a slope or a surveyed section: a level sweep, out of which the ground is carved.

Every line of the section is a plane along z. The sweep is cut along each, the air and the rock are taken away, and the
nodes that the cuts have left without need are removed.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from geometry.mesh.collapse import collapsed
from geometry.mesh.cut import cut_along, fanned, parted, with_directions
from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan
from geometry.plane import Flags, Floats, direction, left_normal, length
from geometry.profile import REACH
from geometry.survey import heights
from limitanalysis.domain.bare import BareGround
from limitanalysis.domain.solid import edge_of_the_base
from limitanalysis.domain.swept_box import SweptBox

#: A facet lies on a line of the section if it is within this many of the profile's tolerances.
_ON_THE_LINE = 5
#: A corner of the surface gets one ray if it bends by more than the first figure, in degrees, and a whole fan if by
#: more than the second. With no steep edge under it, a corner could carry its weight only as a flat arch.
_STRAIGHT = 0.01
_SHARP = 8.0
#: The widest angle in a fan at the surface, in degrees.
_FAN_ANGLE = 70.0
#: Within this many times the footing's ``rim`` the sweep is fine enough, and keeps a fan's rays only at their corner.
_FINE_REGION = 4.0
#: A line that only marks a point of the surface goes this many widths into the soil.
_SHORT_LINE = 0.5
#: The angles of the endless directions between level and straight down, in degrees. The stress must pass between them
#: from that under the crest to that under the toe.
_FAR_ANGLES = (30.0, 60.0)
#: Under an endless face the wedges about the crest carry the weight too, and are no wider than this, in degrees.
_FACE_ANGLE = 30.0


def carved(mesh: SimplexMesh, box: SweptBox, plan: Plan, *, with_fans: bool) -> SimplexMesh:
    """The part of a level sweep that is soil, with faces along every line of the ground; and with fans if asked."""
    ground, tolerance = box.ground, box.problem.profile.tolerance
    swept_nodes = len(mesh.points)
    mesh = replace(mesh, boundaries={})
    if with_fans and ground.face is not None:
        mesh = _with_square_ends(mesh, box, ground.face)
    for ends in pairwise(ground.surface):
        mesh = cut_along(mesh, np.array(ends), tolerance)
    for ends in ground.borders:
        mesh = cut_along(mesh, ends, tolerance)
    mesh = mesh.only(shapely.contains_xy(ground.soil, mesh.centres[:, :2]))

    rays = _fans(box) if with_fans else _short_lines(ground)
    if with_fans and ground.face is not None:
        rays = np.concatenate([_rays_under_a_face(box, ground.face), rays])
    for ends in rays:
        mesh = cut_along(mesh, ends, tolerance)
    if with_fans and ground.face is None:
        rightwards = direction(-np.radians(_FAR_ANGLES))
        mesh = with_directions(mesh, np.vstack([rightwards, rightwards * [-1, 1]]))

    materials = ground.materials[ground.zone_at(mesh.centres)][mesh.neighbours]
    kept = ~mesh.inner | (materials[:, 0] != materials[:, 1]) | _needed_of_rays(mesh, box, rays)
    kept |= mesh.bounded_facets & ~mesh.bounded[mesh.neighbours].all(axis=1)
    if box.is_round and box.problem.is_embedded:
        kept |= _about_a_curved_side(mesh, box)
    # The nodes about which the endless ground fans out stay too.
    in_plane = ~mesh.is_point & mesh.points[:, :2].any(axis=1)
    far_wedges = mesh.cells[in_plane[mesh.cells].sum(axis=1) > 1]
    fixed = np.r_[edge_of_the_base(mesh, plan, box.rim, tolerance), far_wedges.ravel()]
    # A collapse runs along the cuts, and is much freer with their nodes. A stress field gains little from them.
    mesh = collapsed(mesh, kept, fixed, swept_nodes, tolerance, only_slivers=not with_fans)
    if not with_fans:
        return named_by_place(mesh, box, plan)
    mesh = named_by_place(_with_fans_in_the_corners(mesh, box), box, plan)
    # One cell could not carry its weight, or a surcharge, on both sides of a slight bend.
    return parted(mesh, mesh.boundary("surface"))


def _with_fans_in_the_corners(mesh: SimplexMesh, box: SweptBox) -> SimplexMesh:
    """Halve each cell that touches both a wall and the floor along z.

    It would give the endless ground beside the box and that below it one shear. Under kh, the shear beside the box
    differs between the crest's side and the toe's, while that below it cannot.
    """
    tolerance = box.problem.profile.tolerance
    for sign in (1, -1):
        x, y, z = mesh.points.T
        along_z = ~mesh.is_point & (np.abs(z) == 1)
        on_wall = mesh.is_point & (np.abs(sign * x - box.reach - box.half_sides[0] + box.rim) <= tolerance)
        on_floor = mesh.is_point & (np.abs(y - box.bottom) <= tolerance)
        mesh = fanned(mesh, on_wall | along_z, on_floor | along_z)
    return mesh


def _about_a_curved_side(mesh: SimplexMesh, box: SweptBox) -> Flags:
    """The facets that part the soil above a circle's base from that below, and keep it there in its own sector."""
    tolerance = box.problem.profile.tolerance
    corners = mesh.near_facet_corners
    on_the_base = (np.abs(corners[..., 1]) <= tolerance).all(axis=1)
    # A slice is upright, and its plane passes through the origin.
    from_origin = np.abs((mesh.normals * corners[:, 0]).sum(axis=1))
    in_a_slice = (np.abs(mesh.normals[:, 1]) <= tolerance) & (from_origin <= tolerance)
    return on_the_base | (in_a_slice & (corners[..., 1] > tolerance).any(axis=1))


def _with_square_ends(mesh: SimplexMesh, box: SweptBox, face: Floats) -> SimplexMesh:
    """Cut a sweep at each end of the box, and no nearer than where an endless face meets the floor.

    The wedges under such a face have rates of their own. They are in equilibrium only if their edges run along z.
    """
    profile = box.problem.profile
    x = mesh.points[mesh.is_point, 0]
    at_the_floor = profile.crest[0] + (box.bottom - profile.crest[1]) * face[0] / face[1]
    for end in (x.min(), max(x.max(), at_the_floor)):
        mesh = cut_along(mesh, np.array([(end, box.top + 1), (end, -REACH)]), profile.tolerance)
    return mesh


def named_by_place(mesh: SimplexMesh, box: SweptBox, plan: Plan) -> SimplexMesh:
    """A mesh with its boundaries ``contact``, ``surface`` and ``bedrock``, by where its outer facets lie."""
    profile, ground = box.problem.profile, box.ground
    slack = _ON_THE_LINE * profile.tolerance
    outer = ~mesh.inner & mesh.is_point[mesh.facets].any(axis=1)
    on_footing = mesh.is_point & (plan.beyond(mesh.points, box.rim) <= slack) & (mesh.points[:, 1] >= -slack)
    contact = outer & on_footing[mesh.facets].all(axis=1)
    surface = outer & ~contact & _on_lines(mesh, np.array(list(pairwise(ground.surface))), profile.tolerance)
    outline = ground.section.outline
    bedrock = outer & _on_lines(mesh, outline.ends[outline.boundaries["bedrock"]], profile.tolerance)
    names = {"contact": contact, "surface": surface, "bedrock": bedrock}
    return replace(mesh, boundaries={name: mesh.facets[these] for name, these in names.items()})


def _on_lines(mesh: SimplexMesh, lines: Floats, tolerance: float) -> Flags:
    """The facets that lie along z on some lines (n, 2, 2) of the section."""
    corners = mesh.near_facet_corners[..., :2]
    probes = shapely.points(np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1))
    drawn = shapely.multilinestrings(lines)
    shapely.prepare(drawn)
    # A facet across z also has its shadow on a line, if it is a sliver. The others' normals have no z at all.
    lies_along_z = np.abs(mesh.normals[:, 2]) < 0.5
    return lies_along_z & shapely.dwithin(drawn, probes, _ON_THE_LINE * tolerance).all(axis=1)


def _needed_of_rays(mesh: SimplexMesh, box: SweptBox, rays: Floats) -> Flags:
    """The facets along some rays (n, 2, 2), but for those about the footing that do not touch the start of one."""
    tolerance = box.problem.profile.tolerance
    to_starts = length(mesh.points[:, None, :2] - rays[:, 0]).min(axis=1, initial=np.inf)
    is_far = (box.radii(mesh.points) > _FINE_REGION * box.rim) | (mesh.points[:, 1] < -_FINE_REGION * box.rim)
    needs_ray = ~mesh.is_point | is_far | (to_starts <= _ON_THE_LINE * tolerance)
    # The cells that a ray enters are cut right through, so its facets go on beyond its tip.
    headings = (rays[:, 1] - rays[:, 0]) / length(rays[:, 1] - rays[:, 0])[:, None]
    endless = np.stack([rays[:, 0], rays[:, 0] + REACH * headings], axis=1)
    return _on_lines(mesh, endless, tolerance) & needs_ray[mesh.facets].any(axis=1)


def _short_lines(ground: BareGround) -> Floats:
    """(n, 2, 2): a short line into the soil from each point at which the load on the surface changes its law.

    Those are the corners of the surcharges, and the level of the water against a vertical face.
    """
    x = np.array(ground.section.survey.marks)
    starts = np.column_stack([x, heights(ground.surface, x)])
    lines = [np.stack([starts, starts - [0.0, _SHORT_LINE]], axis=1)]

    outline = ground.section.outline
    faces = outline.ends[outline.boundaries["surface"] & (outline.ends[:, 0, 0] == outline.ends[:, 1, 0])]
    for start, end in faces:
        if (faces[:, 0] == end).all(axis=1).any():
            # The soil is on a side's left.
            lines.append(np.array([[end, end + _SHORT_LINE * left_normal(np.sign(end - start))]]))
    return np.concatenate(lines)


def _fans(box: SweptBox) -> Floats:
    """(n, 2, 2): rays into the soil from each point of the surface where it bends, or where its loads change.

    No stress can turn such a corner within one cell, and under bare sand none can within two.
    """
    problem, ground = box.problem, box.ground
    outline = ground.section.outline
    on_surface = outline.boundaries["surface"]
    ends = outline.ends[on_surface]
    zones = ground.zones[outline.zones[on_surface]]
    # A side has the soil on its left, so it runs towards −x and ends where the next one starts.
    starting_at = {tuple(start): number for number, start in enumerate(ends[:, 0].tolist())}
    marks = np.array(ground.section.survey.marks)

    rays = [_short_lines(ground)]
    for before, (start, corner) in enumerate(ends):
        after = starting_at.get(tuple(corner.tolist()))
        if after is None or not (length(ground.section.corners - corner) == 0).any():
            continue
        first = math.atan2(*(ends[after, 1] - corner)[::-1])
        angle = (math.atan2(*(start - corner)[::-1]) - first) % (2 * math.pi)
        bend = abs(math.degrees(angle) - 180)
        is_marked = (np.abs(marks - corner[0]) <= _ON_THE_LINE * problem.profile.tolerance).any()
        changes_load = is_marked or problem.kh[zones[before]] != problem.kh[zones[after]]
        # The crest of an endless face has rays of its own.
        is_bent = bend > _STRAIGHT and ground.face is None
        if is_bent or changes_load:
            wedges = math.ceil(math.degrees(angle) / _FAN_ANGLE) if changes_load or bend > _SHARP else 2
            headings = direction(first + angle * np.arange(1, wedges) / wedges)
            walls = np.column_stack([np.copysign(box.reach, headings[:, 0]), np.full(len(headings), box.bottom)])
            with np.errstate(divide="ignore"):
                reaches = np.abs((walls - corner) / headings).min(axis=1, keepdims=True)
            tips = corner + reaches * headings
            rays.append(np.stack([np.broadcast_to(corner, tips.shape), tips], axis=1))
    return np.concatenate(rays)


def _rays_under_a_face(box: SweptBox, face: Floats) -> Floats:
    """(n, 2, 2): endless rays from the crest. The stress grows along each, as it does in the ground with no footing."""
    down = -math.pi / 2
    sides = []
    for end in (-math.pi, math.atan2(face[1], face[0])):
        wedges = math.ceil(abs(end - down) / math.radians(_FACE_ANGLE) - 1e-9)
        sides.append(np.linspace(down, end, wedges + 1)[1:-1])
    crest = box.problem.profile.crest
    tips = crest + REACH * np.vstack([(0.0, -1.0), direction(np.concatenate(sides))])
    return np.stack([np.broadcast_to(crest, tips.shape), tips], axis=1)
