"""The section that is swept: a fan about the footing's edge in the shape of Prandtl's field, and little else.

Every triangle costs three tetrahedra in each sector, so there is no room for a mesh that suits any collapse.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, direction, length
from limitanalysis.elements.solid.box import Box

#: A node that is within this share of its ray's length from a level or a boundary is moved onto it.
_SNAP = 0.2
#: Beyond the fan, each frame of triangles is about this many times as large as the last; and the first, in layers.
_FRAMES, _CLOSE = 3.5, 1.3


@dataclass(frozen=True)
class Fan:
    """How fine the fan is."""

    rays: int  #: to a half-turn
    rings: tuple[float, ...] = ()  #: shares of the rays' lengths
    size: float = 1.0  #: its rays, over those of a collapse under a central vertical load


def first_section(box: Box, fan: Fan) -> Mesh:
    """Triangles whose first node is the footing's edge. A region is the band between two levels."""
    problem, rim, reach, bottom = box.problem, box.rim, box.reach, box.bottom
    top, apex = problem.profile.top * problem.is_embedded, np.array([rim, 0.0])
    inner = (y for y in box.levels if y > bottom and abs(y) > problem.profile.tolerance)
    levels = np.unique([top, 0.0, bottom, *inner])
    rings = _rings(box, fan, levels)
    lines = [*rings, *(np.vstack([apex, each]) for each in rings.swapaxes(0, 1))]
    lines += [np.array([(0, y), (reach, y)]) for y in levels] + [np.array([(x, top), (x, bottom)]) for x in (0, reach)]
    lines += [np.array([apex, (rim, top)])] * (top > 0)
    size = np.array([rings[..., 0].max(), rings[..., 1].min()])
    # A layer that the fan does not end would have a sliver of a triangle from the fan to the wall.
    close = len(levels) > 2 and _CLOSE * size[0] < 0.8 * reach
    size = np.maximum(size * (_CLOSE if close else 1), bottom)
    count = max(round(math.log(reach / size[0], _FRAMES)), 1)
    for x, y in size * (np.array([reach, bottom]) / size) ** (np.arange(1 - close, count)[:, None] / count):
        nearest = levels[np.abs(levels - y).argmin()]
        y = nearest if abs(nearest - y) < -1.5 * _SNAP * y else y
        lines.append(np.array([(x, top), (x, y), (0, y)]))
    # On a grid, lines that should meet do; the levels and the walls then get their true places back.
    grid = 2.0 ** round(math.log2(0.1 * problem.profile.tolerance))
    noded = shapely.union_all([shapely.LineString(each) for each in lines], grid_size=grid)
    mesh = Mesh.of(shapely.get_parts(shapely.polygonize([noded])))
    for values, true in zip(mesh.points.T, (np.array([0, rim, reach]), levels), strict=True):
        nearest = true[np.abs(values[:, None] - true).argmin(axis=1)]
        values[:] = np.where(np.abs(values - nearest) <= grid, nearest, values)

    r, y = mesh.corners.mean(axis=1).T
    soil = (r > rim) | (y < 0)
    mesh = Mesh(mesh.points, mesh.triangles[soil], np.searchsorted(levels, y[soil]))
    return from_the_edge(named(box, mesh), rim)


def named(box: Box, section: Mesh) -> Mesh:
    """A section of the box, with its boundaries."""
    problem, rim, reach, bottom = box.problem, box.rim, box.reach, box.bottom
    top = problem.profile.top * problem.is_embedded
    rock = bottom <= problem.profile.bedrock

    def names(ends: Floats) -> dict[str, Flags]:
        r, y = np.moveaxis(ends, -1, 0)
        floor, contact = (y == bottom).all(axis=1), ((r <= rim) & (y >= 0)).all(axis=1)
        found = {"contact": contact, "surface": (y == top).all(axis=1) & ~contact, "wall": (r == reach).all(axis=1)}
        return found | {"floor": floor & (not rock), "bedrock": floor & rock}

    return section.named(names)


def from_the_edge(mesh: Mesh, rim: float) -> Mesh:
    """The same, numbered outwards from the footing's edge: the best order by which to cut the prisms."""
    order = np.argsort(length(mesh.points - [rim, 0.0]), kind="stable")
    number = np.argsort(order)
    boundaries = {name: number[edges] for name, edges in mesh.boundaries.items()}
    return Mesh(mesh.points[order], number[mesh.triangles], mesh.regions, boundaries)


def _rings(box: Box, fan: Fan, levels: Floats) -> Floats:
    """(rings, rays, 2): the nodes of the fan, from under the footing to its side or the surface."""
    problem, rim = box.problem, box.rim
    near = [zone for zone, top, _ in problem.section.column(0.0) if top > -2 * rim]
    friction = math.radians(max(problem.strength(zone).friction_angle for zone in near))
    wedge, step = math.pi / 4 + friction / 2, math.pi / fan.rays
    angles = step * np.arange(fan.rays + 1)
    angles = np.r_[angles, np.linspace(math.pi, 1.5 * math.pi, max(fan.rays // 3, 2) + 1)[1:]] if levels[-1] else angles
    radii = rim / math.cos(wedge) * np.exp(math.tan(friction) * np.clip(angles - wedge, 0, math.pi / 2))
    # A pad's collapse spreads in plan and has weight, so it is smaller than Prandtl's.
    radii *= (1 - 0.6 * math.sin(friction)) / np.cos(
        0.8 * np.clip(angles - wedge - math.pi / 2, 0, math.pi / 2 - wedge)
    )
    radii *= fan.size
    rays = -direction(angles).round(15)
    with np.errstate(divide="ignore", invalid="ignore"):
        to_levels = levels / rays[:, 1:]
        to_axis = np.where(rays[:, 0] < 0, -rim / rays[:, 0], np.inf)
    to_levels = np.where(to_levels > 0, to_levels, np.inf)
    limits = np.minimum(to_levels[:, [0, -1]].min(axis=1), to_axis)
    radii = np.where(limits < (1 + _SNAP) * radii, limits, radii)
    shares = np.array([*fan.rings, 1.0])
    radii = shares[:, None] * radii
    # A ring moves no more than a third of the way to the next.
    room = np.minimum(np.diff(np.r_[0, shares]), np.diff(np.r_[shares, np.inf])) / shares / 3
    nearest = np.take_along_axis(to_levels[None], np.abs(to_levels - radii[..., None]).argmin(axis=2)[..., None], 2)[
        ..., 0
    ]
    moved = (np.abs(nearest - radii) < np.minimum(room, _SNAP)[:, None] * radii) & (np.maximum(nearest, radii) < limits)
    return [rim, 0.0] + np.where(moved, nearest, radii)[..., None] * rays
