"""The first box about a pad, and the section that is swept: a fan about the footing's edge, and little else.

Every triangle costs three tetrahedra in each sector, so there is no room for a mesh that suits any collapse. The fan
has the shape of Prandtl's field.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.triangulate import triangulated
from geometry.plane import Floats, direction, length
from geometry.profile import REACH
from limitanalysis.domain.domain import Goal
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.elements.scales import REMOTE_BEDROCK
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.shaking import footing_reach

#: The box holds a strip's collapse, and the lowest level, this many times over.
_MARGIN = 1.5
#: The box's wall lies this many times as far out as the larger extent of shaking.
_EXTENT_MARGIN = 1.6
#: The floor lies at least so many of a slope's heights below its crest.
_SLOPE_DEPTHS = 2.5
#: The box is at least this deep for its reach.
_LEAST_DEPTH = 0.4
#: A rectangle collapses on the scale of the mean of its sides, but no wider than if it were this many times as long.
_LONGEST = 4.0

#: The lines of a first section are joined on this grid. A coarser one would bend straight lines, and so leave equations
#: of the stress that all but depend on others.
_GRID = 2.0**-38
#: The corners of a mesh of triangles lie within this many tolerances of their true places.
_ROUNDED = 4
#: A node that is within this share of its ray's length from a level or a boundary is moved onto it.
_SNAP = 0.2
#: A frame's floor is moved onto a level that is within this share of its depth.
_FRAME_SNAP = 0.3
#: Beyond the fan, each frame of triangles is about this many times as large as the last.
_FRAME_GROWTH = 3.5
#: In layers, the first frame is this many times as large as the fan, if that is within the second share of the box.
_CLOSE_FRAME = 1.3
_CLOSE_FRAME_LIMIT = 0.8
#: A pad's collapse spreads in plan and has weight, so it is smaller than Prandtl's by this × sin φ.
_SHRINKAGE = 0.6
#: The rays of the passive wedge lengthen as if they turned through this share of their angle, which rounds its tip.
_PASSIVE_TURN = 0.8


@dataclass(frozen=True)
class Fan:
    """How fine the fan is."""

    rays: int  #: to a half-turn
    rings: tuple[float, ...] = ()  #: shares of the rays' lengths
    size: float = 1.0  #: the length of its rays, over those of a collapse under a central vertical load


def first_box(problem: Problem, goal: Goal) -> SweptBox:
    """A box that holds a strip's collapse, which is larger than a pad's, and every level and extent."""
    footing = SweptBox(problem, goal, 0.0, 0.0)
    profile, corners = problem.profile, problem.section.corners
    size = 2 * math.sqrt(footing.rim * min(footing.half_sides[0], _LONGEST * footing.rim))
    beside, below = (size * each for each in footing_reach(problem))
    lowest = min(corners[:, 1].min(initial=0.0), *(top for _, top, _ in footing.ground.column(0.0)))
    reach = max(footing.rim + _MARGIN * beside, _EXTENT_MARGIN * np.abs(corners[:, 0]).max(initial=0.0))
    bottom = min(-_MARGIN * below, _MARGIN * lowest, -_LEAST_DEPTH * reach)
    if math.isfinite(profile.drop):
        bottom = min(bottom, profile.top - _SLOPE_DEPTHS * profile.drop)

    # The stress field may take deep bedrock for more soil, unless that soil would slide, weaken or float for ever.
    # With y up, a cohesion a + b x + c y weakens with depth if c > 0, and soil floats if its body force has y > 0.
    soil_goes_on = not (problem.kh.any() or (problem.cohesions[:, 2] > 0).any() or problem.body_forces[:, 1].max() > 0)
    if math.isfinite(profile.bedrock) and not (soil_goes_on and profile.bedrock < REMOTE_BEDROCK * bottom):
        bottom = profile.bedrock
    return SweptBox(problem, goal, float(max(reach, -bottom)), float(bottom))


def scaled(box: SweptBox, factor: float) -> SweptBox:
    """A box that is larger by a factor, as far as the ground is drawn."""
    factor = max(min(factor, REACH / 2 / box.reach), 1.0)
    return replace(box, reach=factor * box.reach, bottom=max(factor * box.bottom, box.problem.profile.bedrock))


def first_section(box: SweptBox, fan: Fan) -> SimplexMesh:
    """Triangles in (r, y) whose first node is the footing's edge. A region is the band between two levels."""
    levels = _levels(box)
    if not box.is_level:
        # A dipping line is cut in later, and a level one that crossed it would only make slivers.
        borders = box.ground.borders[..., 1]
        level_lines = np.r_[box.bottom, 0.0, box.top, borders[np.ptp(borders, axis=1) == 0, 0]]
        levels = levels[np.isin(levels, level_lines)]
    edge = np.array([box.rim, 0.0])
    rings = _fan_nodes(box, fan, levels)

    lines = [*rings, *(np.vstack([edge, ray]) for ray in rings.swapaxes(0, 1))]
    lines += [np.array([(0, y), (box.reach, y)]) for y in levels]
    lines += [np.array([(r, box.top), (r, box.bottom)]) for r in (0, box.reach)]
    if box.top > 0:
        lines.append(np.array([edge, (box.rim, box.top)]))
    lines += _frames(box, rings, levels)

    # On a grid, lines that should meet do. The levels and the walls then get their true places back.
    grid = _GRID
    noded = shapely.union_all([shapely.LineString(each) for each in lines], grid_size=grid)
    mesh = triangulated(shapely.get_parts(shapely.polygonize([noded])))
    r = _snapped(mesh.points[:, 0], np.array([0, box.rim, box.reach]), grid)
    y = _snapped(mesh.points[:, 1], levels, grid)

    centre_r, centre_y = r[mesh.cells].mean(axis=1), y[mesh.cells].mean(axis=1)
    in_soil = (centre_r > box.rim) | (centre_y < 0)
    section = SimplexMesh(np.column_stack([r, y]), mesh.cells[in_soil], np.searchsorted(levels, centre_y[in_soil]))
    return numbered_from_the_edge(box.named(section), box.rim)


def _levels(box: SweptBox) -> Floats:
    """The rising y of the floor, the base, the highest ground, and wherever the ground under the centre changes."""
    tolerance = box.problem.profile.tolerance
    ends = np.array([box.bottom, 0.0, box.top])
    changes = [top for _, top, _ in box.ground.column(0.0) if top > box.bottom and np.abs(ends - top).min() > tolerance]
    return np.unique([*ends, *changes])


def fitted_to(box: SweptBox, mesh: SimplexMesh) -> SimplexMesh:
    """A section of a box, from triangles that fill it but for rounding, up to the ground at the footing's centre."""
    # The triangles' own unit of length may be far shorter than the problem's.
    reach = _ROUNDED * box.problem.profile.tolerance * box.rim
    r = _snapped(mesh.points[:, 0], np.array([0, box.rim, box.reach]), reach)
    y = _snapped(mesh.points[:, 1], _levels(box), reach)
    points, cells = np.column_stack([r, y]), mesh.cells
    if y.max() < box.top:
        # Higher ground is carved out of a fan of triangles about the top of the footing's side.
        surface = np.flatnonzero((y == y.max()) & (r >= box.rim))
        rim = [*surface[np.argsort(r[surface])], len(points) + 1]
        cells = np.vstack([cells, [(*side, len(points)) for side in pairwise(rim)]])
        points = np.vstack([points, [(box.rim, box.top), (box.reach, box.top)]])
    return numbered_from_the_edge(box.named(SimplexMesh(points, cells, np.zeros(len(cells), dtype=int))), box.rim)


def numbered_from_the_edge(section: SimplexMesh, rim: float) -> SimplexMesh:
    """A section with its nodes numbered outwards from the footing's edge: the best order by which to cut the prisms."""
    order = np.argsort(length(section.points - [rim, 0.0]), kind="stable")
    number = np.argsort(order)
    boundaries = {name: number[edges] for name, edges in section.boundaries.items()}
    return SimplexMesh(section.points[order], number[section.cells], section.regions, boundaries)


def _snapped(values: Floats, true: Floats, reach: float) -> Floats:
    """Values, with each that lies within ``reach`` of a ``true`` one replaced by it."""
    nearest = true[np.abs(values[:, None] - true).argmin(axis=1)]
    return np.where(np.abs(values - nearest) <= reach, nearest, values)


def _frames(box: SweptBox, rings: Floats, levels: Floats) -> list[Floats]:
    """Nested lines from the surface down and in to the axis, which grade the mesh from the fan out to the box."""
    size = np.array([rings[..., 0].max(), rings[..., 1].min()])
    # A layer that the fan does not end would have a sliver of a triangle from the fan to the wall.
    has_close_frame = len(levels) > 2 and _CLOSE_FRAME * size[0] < _CLOSE_FRAME_LIMIT * box.reach
    if has_close_frame:
        size = _CLOSE_FRAME * size
    size = np.maximum(size, box.bottom)
    count = max(round(math.log(box.reach / size[0], _FRAME_GROWTH)), 1)
    exponents = np.arange(0 if has_close_frame else 1, count)[:, None] / count

    lines = []
    for r, y in size * (np.array([box.reach, box.bottom]) / size) ** exponents:
        nearest = levels[np.abs(levels - y).argmin()]
        floor = nearest if abs(nearest - y) < -_FRAME_SNAP * y else y
        lines.append(np.array([(r, box.top), (r, floor), (0, floor)]))
    return lines


def _fan_nodes(box: SweptBox, fan: Fan, levels: Floats) -> Floats:
    """(rings, rays, 2): the nodes of the fan, from under the footing round to its side or the surface."""
    angles = math.pi / fan.rays * np.arange(fan.rays + 1)
    if box.problem.is_embedded:
        angles = np.r_[angles, np.linspace(math.pi, 1.5 * math.pi, max(fan.rays // 3, 2) + 1)[1:]]
    rays = -direction(angles).round(15)
    radii = fan.size * _prandtl_radii(box, angles)

    # A ray ends on the axis, the floor or the surface if it would pass them, or nearly reach them.
    with np.errstate(divide="ignore", invalid="ignore"):
        to_levels = levels / rays[:, 1:]
        to_axis = np.where(rays[:, 0] < 0, -box.rim / rays[:, 0], np.inf)
    # A ray never meets a level that lies behind it. The levels rise: the first is the floor, the last the surface.
    to_levels = np.where(to_levels > 0, to_levels, np.inf)
    limits = np.minimum(to_levels[:, [0, -1]].min(axis=1), to_axis)
    radii = np.where(limits < (1 + _SNAP) * radii, limits, radii)

    # A node moves onto a level that is near, but no more than a third of the way to the next ring.
    # ``shares`` are the rings' radii as fractions of the rays' lengths.
    shares = np.array([*fan.rings, 1.0])
    radii = shares[:, None] * radii
    room = np.minimum(np.diff(np.r_[0, shares]), np.diff(np.r_[shares, np.inf])) / shares / 3
    nearest = to_levels[np.arange(len(rays)), np.abs(to_levels - radii[..., None]).argmin(axis=2)]
    moves = (np.abs(nearest - radii) < np.minimum(room, _SNAP)[:, None] * radii) & (np.maximum(nearest, radii) < limits)
    return [box.rim, 0.0] + np.where(moves, nearest, radii)[..., None] * rays


def _prandtl_radii(box: SweptBox, angles: Floats) -> Floats:
    """The distance from the footing's edge to the border of its collapse, at angles that turn down from the base."""
    problem = box.problem
    near = [zone for zone, top, _ in problem.section.column(0.0) if top > -2 * box.rim]
    friction = math.radians(max(problem.strength(zone).friction_angle for zone in near))
    wedge = math.pi / 4 + friction / 2
    in_spiral = np.clip(angles - wedge, 0, math.pi / 2)
    in_passive_wedge = np.clip(angles - wedge - math.pi / 2, 0, math.pi / 2 - wedge)
    spiral = box.rim / math.cos(wedge) * np.exp(math.tan(friction) * in_spiral)
    return spiral * ((1 - _SHRINKAGE * math.sin(friction)) / np.cos(_PASSIVE_TURN * in_passive_wedge))
