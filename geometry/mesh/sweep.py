"""Tetrahedra from a section (r, y) that is swept around an outline. The plan is (x, z), and y is up.

A slice puts the section in the vertical plane through ``start + r × step``. Between two slices all lines of constant
r are parallel, so every triangle sweeps a prism with flat faces, whatever its shape.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from geometry.mesh.cut import bounded_first
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Floats, Integers, direction, length
from geometry.solids import swept_tetrahedra

#: Along a rectangle's side, slices are spaced as the distance from the corner plus this many shorter half-sides.
_CORNER = 3.0
#: Two slices start from one point if they would start within this share of the shorter half-side: less makes slivers.
_SAME_START = 1e-3
#: The boundaries of the section that go on to infinity with the ground beyond its wall.
_ENDLESS_BOUNDARIES = ("surface", "bedrock")


@dataclass(frozen=True, eq=False)
class Plan:
    """The slices of a sweep, from the +x axis towards +z."""

    starts: Floats  #: (slices, 2): where r = 0
    steps: Floats  #: (slices, 2): the change of (x, z) with r
    corner: int = -1  #: the slice towards which the prisms lean, from both sides

    @classmethod
    def polygon(cls, angle: float, sectors: int, *, around: bool) -> "Plan":
        """Part of a regular polygon, which lies within the circle of each r, or ``around`` it."""
        steps = direction(np.linspace(0, angle, sectors + 1))
        if around:
            steps = steps / math.cos(angle / sectors / 2)
        return cls(0 * steps, np.where(np.abs(steps) > 1e-15, steps, 0.0))

    @classmethod
    def quarter_with_square_sides(cls, sectors: int) -> "Plan":
        """A quarter of a regular polygon around the circle of each r, with sides that are square to x and to z."""
        half_angle = math.pi / 4 / sectors
        corners = direction(half_angle * np.arange(1, 2 * sectors, 2)) / math.cos(half_angle)
        corners[0, 0] = corners[-1, 1] = 1.0
        steps = np.vstack([(1.0, 0.0), corners, (0.0, 1.0)])
        return cls(0 * steps, steps)

    @classmethod
    def rectangle(cls, half_x: float, half_z: float, sectors: int, *, eighth: bool = False) -> "Plan":
        """A quarter of a rectangle, or an eighth of a square, whose outline is where r is the shorter half-side."""
        short = min(half_x, half_z)
        # Slices are evenly spaced in the logarithm of the distance from the corner, so they crowd towards it.
        spans = np.log1p(np.array([half_z, half_x]) / (_CORNER * short))
        counts = np.maximum(np.round(sectors * spans / spans.sum() + 1e-9), 1).astype(int)

        def towards_corner(half_side: float, span: float, count: int) -> Floats:
            return np.r_[0.0, half_side - _CORNER * short * np.expm1(np.linspace(span, 0, count + 1)[1:])]

        points = [(half_x, z) for z in towards_corner(half_z, spans[0], counts[0])]
        if not eighth:
            points += [(x, half_z) for x in towards_corner(half_x, spans[1], counts[1])[-2::-1]]
        outline = np.array(points)

        # Slices start on the ridge of a hipped roof over the rectangle. Those near the corner start at its end.
        ridge_end = np.array([half_x, half_z]) - short
        ridge_end *= ridge_end > _SAME_START * short
        starts = np.where(outline > ridge_end - _SAME_START * short * (outline > 0), ridge_end, outline)
        return cls(starts, ((outline - starts) / short).round(14), int(counts[0]))

    def at(self, r: float) -> Floats:
        """(slices, 2): the outline at this r."""
        return self.starts + r * self.steps

    def beyond(self, points: Floats, r: float) -> Floats:
        """How far points (..., 3) lie beyond the nearest side of the outline at r, or its images in x = 0 and z = 0."""
        outline = self.at(r)
        along = np.diff(outline, axis=0)
        normals = along[:, ::-1] * [1, -1] / length(along)[:, None]
        # ``::2`` takes (x, z), the plan.
        return (np.abs(points[..., ::2]) @ normals.T - (normals * outline[1:]).sum(axis=1)).max(axis=-1)

    def rays(self, r: float, band: float) -> Floats:
        """(slices, 2): the direction in which the ground goes on from the outline at r, after each slice.

        It is along x or z, and never leaves the band |x| ≤ ``band``. The last lies in its own slice.
        """
        outline = self.at(r)
        along_x, along_z = np.abs(np.diff(outline, axis=0)).T
        faces_x = (along_z > along_x) & (outline[1:, 0] >= band)
        return np.vstack([np.column_stack([faces_x, ~faces_x]), self.steps[-1] / length(self.steps[-1])])


def swept(section: SimplexMesh, plan: Plan, mirrored: tuple[int, ...] = (), band: float = 0.0) -> SimplexMesh:
    """Sweep a section, and the ground beyond its boundaries ``wall`` and ``floor``.

    The sweep is then doubled in each of the coordinates that are ``mirrored``: 0 for x, and 2 for z. The boundaries
    keep their names. No endless cell crosses the planes x = ±``band``.
    """
    per_slice = len(section.points) + 2
    nodes = _nodes(section, plan, band)
    cells = _tetrahedra(_with_endless_triangles(section), per_slice, plan)
    for axis in mirrored:
        cells = np.vstack([cells, cells + len(nodes)])
        nodes = np.vstack([nodes, nodes * np.where(np.arange(4) == axis, -1, 1)])

    # Nodes that coincide, as on the axis, become the first of them, and cells that lose a corner so are dropped.
    _, first, same = np.unique(nodes + 0.0, axis=0, return_index=True, return_inverse=True)
    cells = np.sort(first[same.ravel()][cells], axis=1)
    mesh = SimplexMesh(
        nodes[:, :3] + 0.0, cells, np.zeros(len(cells), dtype=int), directions=np.flatnonzero(nodes[:, 3])
    )
    mesh = bounded_first(mesh.only(np.diff(cells, axis=1).min(axis=1) > 0))

    section_nodes = np.arange(len(nodes)) % per_slice
    at_infinity = ~mesh.is_point[mesh.facets].any(axis=1)
    boundaries = {}
    for name, edges in section.boundaries.items():
        outwards = name in _ENDLESS_BOUNDARIES and len(edges) > 0
        on_boundary = np.r_[section.nodes_on(name), outwards, False][section_nodes]
        boundaries[name] = mesh.facets[on_boundary[mesh.facets].all(axis=1) & ~at_infinity]
    return replace(mesh, boundaries=boundaries)


def _with_endless_triangles(section: SimplexMesh) -> Integers:
    """The section's triangles, and endless ones beyond its wall and floor.

    Two more nodes, after the section's own, stand for the directions outwards and down.
    """
    outwards = len(section.points)
    down = outwards + 1
    wall = section.boundary("wall")
    floor = section.boundary("floor")
    corner = np.intersect1d(section.facets[wall], section.facets[floor])
    triangles = [
        section.cells,
        np.insert(section.facets[wall], 2, outwards, axis=1),
        np.insert(section.facets[floor], 2, down, axis=1),
        np.insert(corner[:, None], [1, 1], [outwards, down], axis=1),
    ]
    return np.vstack(triangles)


def _nodes(section: SimplexMesh, plan: Plan, band: float) -> Floats:
    """(nodes, 4), slice by slice: x, y, z, and 1 for a direction. Each slice ends with outwards and down."""
    count = len(section.points)
    r, y = section.points.T
    nodes: Floats = np.zeros((len(plan.starts), count + 2, 4))
    nodes[:, :count, 0:3:2] = plan.starts[:, None] + r[:, None] * plan.steps[:, None]
    nodes[:, :count, 1] = y
    nodes[:, count, 0:3:2] = plan.rays(float(r.max()), band)
    nodes[:, count + 1, 1] = -1.0
    nodes[:, count:, 3] = 1.0
    return nodes.reshape(-1, 4)


def _tetrahedra(triangles: Integers, per_slice: int, plan: Plan) -> Integers:
    """Three tetrahedra for each triangle in each sector."""
    slices = len(plan.starts)
    own_slice, node = np.divmod(swept_tetrahedra(triangles, per_slice, slices), per_slice)
    sector = np.arange(slices - 1).repeat(3 * len(triangles))[:, None]
    # Prisms that lean away from a corner give far wider bounds, so beyond it the two slices of each change places.
    other_slice = 2 * sector + 1 - own_slice
    return node + per_slice * np.where(sector >= plan.corner % slices, other_slice, own_slice)
