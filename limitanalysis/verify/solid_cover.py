"""The check that a mesh of tetrahedra is the ground about a pad.

The cells overlap nowhere, each lies in one material, and every outer facet is where the case has such a boundary. So
the cells fill the soil once. The ground goes on for ever along z, so all that matters of a cell is its shadow on the
plane of x and y.
"""

import numpy as np
import shapely

from geometry.mesh.cut import PARALLEL
from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan
from geometry.plane import Flags, Floats, Integers, cross, left_normal, length
from geometry.profile import REACH
from geometry.zoning import waterlines
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.swept import SweptMesh
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.verify.tolerances import COVER_TOLERANCE

#: A face lies in a mirror, or on the footing, if it is within this share of the box's size.
_IN_PLANE = 1e-11
#: A section's corners are snapped to its tolerance, so its lines are known to this many of them.
_SNAPPED = 3
#: An endless shadow is followed this many widths, which is well within the ground as it is drawn.
_FAR = REACH / 8
#: The normals at the two ends of an arc of a circle's side must have at least this cosine between them.
_WIDEST_ARC = -0.9
#: No node lies further out than this many widths. Nor does the box's wall, whose distance scales ``_IN_PLANE``.
_FARTHEST = 4 * _FAR
#: A facet's unit normal may differ by this from that of its line of the section, since nodes are snapped to the lines.
_TURN_FROM_LINE = 1e-3
#: A facet's unit normal may differ by this from that of its mirror, which is only the rounding of a small facet.
_TURN_FROM_MIRROR = 1e-7


def covers_solid(domain: Domain, layout: SweptMesh, *, whole: bool) -> bool:
    """Whether tetrahedra are the ground: for a stress field the ``whole`` ground, or else a part about the footing."""
    box, mesh = layout.box, domain.mesh
    plan = layout.plan(around=not whole)
    return (
        box.reach <= _FARTHEST
        and not (whole and domain.cut.any())
        and _overlaps_nowhere(mesh)
        and _has_true_mirrors(domain, box)
        and _is_the_true_outline(box, plan, within=whole)
        and _fits_the_outline(domain, box, plan)
        and _lies_in_its_materials(domain, box)
        and _has_true_boundaries(domain, box)
        and _faces_as_the_outline_does(domain, box)
        and (not whole or _reaches_all_the_soil(mesh, box))
    )


def _overlaps_nowhere(mesh: SimplexMesh) -> bool:
    """Whether no point lies in two cells.

    If the two cells of every inner facet lie on opposite sides of it, all points are covered as often as any one is.
    """
    nodes = np.column_stack([mesh.points, mesh.is_point])
    opposite = mesh.cells[mesh.neighbours, mesh.opposite_corners][mesh.inner]
    # The sign of each determinant tells on which side of the facet that cell's remaining corner lies.
    first, second = (np.linalg.det(nodes[np.column_stack([mesh.facets[mesh.inner], each])]) for each in opposite.T)
    if not ((first * second < 0).all() and np.bincount(mesh.facet_of.ravel()).max() <= 2):
        return False
    point = np.append(mesh.centres[mesh.cell_sizes.argmax()], 1.0)
    # A cell holds the point if all its barycentric coordinates are positive.
    holds_the_point = (np.linalg.solve(mesh.frames.mT, point[:, None]) > 0).all(axis=(1, 2))
    return bool(holds_the_point.sum() == 1)


def _has_true_mirrors(domain: Domain, box: SweptBox) -> bool:
    """Whether the cells lie between the mirrors, and the facets that are taken for mirrors lie flat in them."""
    mesh = domain.mesh
    distances = mesh.points @ box.symmetry.mirrors.T
    slack = _IN_PLANE * box.reach
    is_near = np.all(np.abs(distances[mesh.facets[domain.mirror]]) <= slack, axis=1)
    mirror_normals = box.symmetry.mirrors / np.linalg.norm(box.symmetry.mirrors, axis=1, keepdims=True)
    turns = np.linalg.norm(mesh.normals[domain.mirror, None] - mirror_normals, axis=2)
    in_a_mirror = np.any(is_near & (turns <= _TURN_FROM_MIRROR), axis=1)
    lies_between = (distances[mesh.cells] >= -slack).all()
    return bool(in_a_mirror.all() and lies_between)


def _is_the_true_outline(box: SweptBox, plan: Plan, *, within: bool) -> bool:
    """Whether a plan draws the rectangle; or a polygon ``within`` the disc, or else around it."""
    slack = _IN_PLANE * box.reach
    outline = plan.at(box.rim)
    if not box.is_round:
        same_area = abs(box.outline_area(plan) - box.base_area) <= slack * box.base_area
        return bool(same_area and (outline <= np.add(box.half_sides, slack)).all())
    if within:
        return bool((length(outline) <= box.rim + slack).all())
    to_sides = cross(outline[:-1], outline[1:]) / length(np.diff(outline, axis=0))
    return bool((to_sides >= box.rim - slack).all())


def _fits_the_outline(domain: Domain, box: SweptBox, plan: Plan) -> bool:
    """Whether the contact is the whole base and the sides of an outline, and the mesh is cut off nowhere near it."""
    mesh = domain.mesh
    slack = _IN_PLANE * box.reach
    beyond = plan.beyond(mesh.facet_corners, box.rim)
    heights = mesh.facet_corners[..., 1]
    middles = mesh.facet_corners.mean(axis=1)

    # A normal points into the soil: down from the base, and outwards from a side.
    base = domain.contact & (np.abs(heights) <= slack).all(axis=1) & (mesh.normals[:, 1] < 0)
    area = box.outline_area(plan)
    base_fits = (beyond[base] <= slack).all()
    is_whole = abs(mesh.facet_sizes[base].sum() * box.copies - area) <= COVER_TOLERANCE * area
    sides = domain.contact & ~base
    sides_fit = (
        (np.abs(beyond[sides]) <= slack).all()
        and (np.abs(plan.beyond(middles[sides], box.rim)) <= slack).all()
        and (heights[sides] >= -_SNAPPED * domain.problem.profile.tolerance).all()
        and ((mesh.normals * middles)[sides, ::2].sum(axis=1) > 0).all()
    )
    # Soil at rest beside the footing would let it pass through. All of a cut facet is below the base, or to one side.
    is_aside = np.zeros(len(middles), dtype=bool)
    for heading in (middles[:, ::2], -mesh.normals[:, ::2], *np.eye(2)[:, None] * np.sign(middles[:, ::2])):
        outwards = heading / np.maximum(length(heading), slack)[:, None]
        # The footing reaches this far along that heading.
        radius = (np.abs(outwards) @ plan.at(box.rim).T).max(axis=1, keepdims=True)
        is_aside |= ((mesh.facet_corners[..., ::2] @ outwards[..., None])[..., 0] > radius + slack).all(axis=1)
    is_clear = (is_aside | (heights < -slack).all(axis=1))[domain.cut].all()

    side = domain.curved_side
    has_short_arcs = side is None or (side.arcs.prod(axis=1).sum(axis=1) > _WIDEST_ARC).all()
    bounded = mesh.bounded_facets[domain.contact].all()
    return bool(base_fits and is_whole and sides_fit and is_clear and has_short_arcs and bounded)


def _shadows(mesh: SimplexMesh, simplices: Integers, directions: Floats) -> np.ndarray:
    """The shadows of cells or facets on the plane of x and y, with each one's own ``directions`` (n, k, 2) followed."""
    is_point = mesh.is_point[simplices]
    corners = mesh.points[simplices, :2]
    first = corners[np.arange(len(corners)), is_point.argmax(axis=1)]
    points = np.where(is_point[..., None], corners, first[:, None])
    far = points[:, :, None] + _FAR * directions[:, None]
    return shapely.convex_hull(shapely.multipoints(np.hstack([points, far.reshape(len(points), -1, 2)])))


def _directions(mesh: SimplexMesh, simplices: Integers) -> Floats:
    """(n, corners, 2): the x and y of each direction of some cells or facets, and zero for each point."""
    return mesh.points[simplices, :2] * ~mesh.is_point[simplices, None]


def _widest_directions(mesh: SimplexMesh, face: Floats | None) -> Floats | None:
    """(cells, 3, 2): left, down and right, for each cell that goes on at all that way; None if one leaves the soil.

    Beyond the section's corners all its lines are level or upright. So a cell that could go on in these directions
    within its material stays there however far it goes in its own. Under an endless ``face``, right is down that face.
    """
    own = _directions(mesh, mesh.cells)
    right = np.array([1.0, 0.0]) if face is None else face
    if (own[..., 1] > 0).any() or ((own[..., 0] > 0) & (cross(right, own) > PARALLEL)).any():
        return None
    goes_on = np.any(np.stack([own[..., 0] < 0, own[..., 1] < 0, own[..., 0] > 0], axis=-1), axis=1)
    return goes_on[..., None] * np.array([(-1.0, 0.0), (0.0, -1.0), right])


def _thickened(shapes: shapely.Geometry, box: SweptBox) -> shapely.Geometry:
    """Some lines or polygons of the section, widened by as much as their places are in doubt."""
    wider = shapely.buffer(shapes, _SNAPPED * box.problem.profile.tolerance, cap_style="square", join_style="mitre")
    shapely.prepare(wider)
    return wider


def _lies_in_its_materials(domain: Domain, box: SweptBox) -> bool:
    """Whether every zone that a cell reaches into has the soil and the loads that the cell was given."""
    mesh, ground = domain.mesh, box.ground
    directions = _widest_directions(mesh, ground.face)
    if directions is None or np.abs(mesh.points).max() > _FARTHEST:
        return False
    shadows = _shadows(mesh, mesh.cells, directions)
    polygons, own_zones = ground.section.polygons
    true = ground.materials[ground.zones[own_zones]]
    given = ground.materials[domain.zones]
    return all(
        shapely.covers(_thickened(shapely.union_all(polygons[true == material]), box), shadows[given == material]).all()
        for material in np.unique(given)
    )


def _has_true_boundaries(domain: Domain, box: SweptBox) -> bool:
    """Whether the free surface and the bedrock are where the case has them, and each facet's load is linear."""
    mesh, outline = domain.mesh, box.ground.section.outline

    def lies_on(name: str, facets: Flags) -> bool:
        if not facets.any():
            return True
        nodes = mesh.facets[facets]
        lines = _thickened(shapely.multilinestrings(outline.ends[outline.boundaries[name]]), box)
        directions = _directions(mesh, nodes)
        # A direction that left the line too slowly to be seen would still leave it.
        slant = np.abs(directions[..., 1])
        if box.ground.face is not None:
            slant = np.minimum(slant, np.abs(cross(box.ground.face, directions)))
        return bool(shapely.covers(lines, _shadows(mesh, nodes, directions)).all() and (slant <= PARALLEL).all())

    slack = _SNAPPED * box.problem.profile.tolerance
    nodes = mesh.facets[domain.surface]
    left, low, right, high = shapely.bounds(_shadows(mesh, nodes, _directions(mesh, nodes))).T
    marks = np.array(box.ground.section.survey.marks)[:, None]
    passes_a_mark = ((left + slack < marks) & (marks < right - slack)).any()
    face_x, level = waterlines(box.ground.section.survey).T[..., None]
    is_on_the_face = (left - slack <= face_x) & (face_x <= right + slack)
    passes_a_waterline = (is_on_the_face & (low + slack < level) & (level < high - slack)).any()
    has_linear_loads = not (passes_a_mark or passes_a_waterline)
    return lies_on("surface", domain.surface) and lies_on("bedrock", domain.bedrock) and has_linear_loads


def _faces_as_the_outline_does(domain: Domain, box: SweptBox) -> bool:
    """Whether each facet of the surface and of the bedrock has the normal of a true side of that name, where it lies.

    Nearness is not enough: a sliver in the air is near the surface all round, and would fall with nothing to hold it.
    """
    mesh, outline = domain.mesh, box.ground.section.outline
    slack = _SNAPPED * box.problem.profile.tolerance
    for name, facets in (("surface", domain.surface), ("bedrock", domain.bedrock)):
        sides = outline.ends[outline.boundaries[name]]
        steps = sides[:, 1] - sides[:, 0]
        true_normals = np.column_stack([left_normal(steps / length(steps)[:, None]), np.zeros(len(sides))])
        middles = shapely.points(mesh.near_facet_corners[facets, :, :2].mean(axis=1))
        facet, side = shapely.STRtree(shapely.linestrings(sides)).query(middles, "dwithin", slack)
        agrees = np.linalg.norm(mesh.normals[facets][facet] - true_normals[side], axis=1) <= _TURN_FROM_LINE
        if len(np.unique(facet[agrees])) < len(middles):
            return False
    return True


def _reaches_all_the_soil(mesh: SimplexMesh, box: SweptBox) -> bool:
    """Whether each body of soil has cells. Rock that crops out can part one from the rest."""
    bodies = shapely.get_parts(box.ground.soil)
    return len(bodies) == 1 or all(shapely.contains_xy(body, mesh.centres[:, :2]).any() for body in bodies)
