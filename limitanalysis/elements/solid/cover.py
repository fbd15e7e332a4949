"""The check that a mesh is the ground: that its cells fill it once, each within one zone, with the right boundaries."""

import math
from itertools import pairwise

import numpy as np

from geometry.plane import Flags, Floats, cross, direction, length
from limitanalysis.elements.solid.box import BESIDE, kinds
from limitanalysis.elements.solid.meshed import Body

#: Of the box's size.
_ROUNDING = 1e-11


def covers(body: Body, *, whole: bool) -> bool:
    """Whether the cells tile the ``whole`` of the ground between the mirrors, or else a part that is cut from it."""
    if whole and body.cut.any():
        return False
    return _tiles(body) and _is_bounded(body) and _fits_footing(body, within=whole) and _is_in_zones(body)


def _tiles(body: Body) -> bool:
    """If two cells lie on opposite sides of every inner face, all points are covered as often as any one is."""
    mesh = body.mesh
    nodes = np.column_stack([mesh.points, ~mesh.endless])
    opposite = mesh.cells.ravel()[mesh.sides[mesh.inner]]
    first, second = (np.linalg.det(nodes[np.column_stack([mesh.faces[mesh.inner], each])]) for each in opposite.T)
    if not ((first * second < 0).all() and np.bincount(mesh.face_of.ravel()).max() <= 2):
        return False
    point = np.append(mesh.centres[mesh.volumes.argmax()], 1.0)
    return bool((np.linalg.solve(mesh.frames.mT, point[:, None]) > 0).all(axis=(1, 2)).sum() == 1)


def _on(body: Body, normal: Floats | tuple[float, ...], at: float) -> Flags:
    """The faces that lie in a plane, with their cell on the side to which its normal points."""
    mesh = body.mesh
    apart = np.abs(mesh.points @ normal - at * ~mesh.endless)[mesh.faces].max(axis=1)
    return (apart <= _ROUNDING * body.box.reach) & (mesh.axes[:, 2] @ normal > 0)


def _is_bounded(body: Body) -> bool:
    """Whether the surface, the bedrock and the mirrors are where the case has them."""
    problem, copies = body.problem, body.box.copies
    x, z = direction(2 * math.pi / copies)
    mirror = _on(body, (0, 0, 1), 0.0) | _on(body, (z, 0, -x), 0.0)
    surface = _on(body, (0, -1, 0), -problem.profile.top * problem.is_embedded)
    bedrock = _on(body, (0, 1, 0), max(problem.profile.bedrock, -1e100))
    placed = mirror[body.mirror].all() and surface[body.surface].all() and bedrock[body.bedrock].all()
    return bool(placed and (copies == 2 or problem.is_symmetric))


def _fits_footing(body: Body, *, within: bool) -> bool:
    """Whether the contact is the base and sides of the rectangle; or of a polygon ``within`` the disc, or around it."""
    box, mesh, slack = body.box, body.mesh, _ROUNDING * body.box.reach
    outline = body.plan.at(box.rim)
    along = np.diff(outline, axis=0)
    normals = along[:, ::-1] * [1, -1] / length(along)[:, None]
    distances = (normals * outline[1:]).sum(axis=1)
    area = cross(outline[:-1], outline[1:]).sum() / 2 * max(box.copies, 4)
    if not box.is_round:
        true = abs(area - box.area) <= slack * box.area and (outline <= np.add(box.halves, slack)).all()
    else:
        true = (length(outline) <= 0.5 + slack).all() if within else (distances >= 0.5 - slack).all()
    beyond = (np.abs(body.face_corners[..., ::2]) @ normals.T - distances).max(axis=2)
    base = body.contact & _on(body, (0, -1, 0), 0.0)
    sides = body.contact & ~base
    placed = (beyond[base] <= slack).all() and (np.abs(beyond[sides]) <= slack).all()
    placed = placed and (body.face_corners[sides, :, 1] >= -slack).all()
    return bool(true and placed and abs(mesh.areas[base].sum() * box.copies - area) <= 1e-9 * area)


def _is_in_zones(body: Body) -> bool:
    """Whether every zone that a cell reaches into has the soil and the loads that the cell was given."""
    mesh, problem, slack = body.mesh, body.problem, 2 * body.problem.profile.tolerance
    corners, endless = mesh.corners[..., :2], mesh.endless[mesh.cells][..., None]
    low = np.where(endless, np.where(corners < 0, -np.inf, np.inf), corners).min(axis=1) + slack
    high = np.where(endless, np.where(corners > 0, np.inf, -np.inf), corners).max(axis=1) - slack
    kind = kinds(problem)
    breaks = np.r_[0.0, [region[0][1] for region in problem.section.survey.boxes], np.inf]
    nearest, farthest = np.maximum(np.maximum(low[:, 0], -high[:, 0]), 0), np.maximum(-low[:, 0], high[:, 0])
    for start, end in pairwise(breaks):
        column = problem.section.column(max(start + slack, BESIDE))
        for zone, top, bottom in column:
            met = (nearest < end) & (farthest > start) & (low[:, 1] < top) & (high[:, 1] > bottom)
            if (kind[body.zones[met]] != kind[zone]).any():
                return False
    return True
