"""Tetrahedra from a section (r, y) that is swept around an outline. The plan is (x, z), and y is up.

A slice puts the section in the vertical plane through ``start + r × step``. Between two slices all lines of constant
r are parallel, so every triangle sweeps a prism with flat faces, whatever its shape.
"""

import math
from dataclasses import dataclass

import numpy as np

from geometry.mesh.simplex import Mesh
from geometry.mesh.tetrahedra import Tetrahedra
from geometry.plane import Floats, direction, length
from geometry.solids import swept_tetrahedra

#: Along a rectangle's side, slices are spaced as the distance from the corner plus this many shorter half-sides.
_CORNER = 3.0
#: Two slices start from one point if they would start within this share of the shorter half-side: less makes slivers.
_SAME_START = 1e-3


@dataclass(frozen=True, eq=False)
class Plan:
    """Slices, from the +x axis towards +z."""

    starts: Floats  #: (slices, 2)
    steps: Floats  #: (slices, 2)
    corner: int = -1  #: the slice towards which the prisms lean, from both sides

    @classmethod
    def polygon(cls, angle: float, sectors: int, *, around: bool) -> "Plan":
        """Part of a regular polygon, which lies within the circle of each r, or ``around`` it."""
        steps = direction(np.linspace(0, angle, sectors + 1)) / (math.cos(angle / sectors / 2) if around else 1.0)
        return cls(0 * steps, np.where(np.abs(steps) > 1e-15, steps, 0.0))

    @classmethod
    def rectangle(cls, half_x: float, half_z: float, sectors: int, *, eighth: bool = False) -> "Plan":
        """A quarter of a rectangle, or an eighth of a square, whose outline is where r is the shorter half-side."""
        short = min(half_x, half_z)
        spans = np.log1p(np.array([half_z, half_x]) / (_CORNER * short))
        counts = np.maximum(np.round(sectors * spans / spans.sum() + 1e-9), 1).astype(int)
        first, second = (
            np.r_[0.0, side - _CORNER * short * np.expm1(np.linspace(span, 0, count + 1)[1:])]
            for side, span, count in zip((half_z, half_x), spans, counts, strict=True)
        )
        outline = np.array([(half_x, z) for z in first] + [(x, half_z) for x in second[-2::-1] if not eighth])
        ridge = np.array([half_x, half_z]) - short
        ridge *= ridge > _SAME_START * short
        starts = np.where(outline > ridge - _SAME_START * short * (outline > 0), ridge, outline)
        return cls(starts, ((outline - starts) / short).round(14), int(counts[0]))

    def at(self, r: float) -> Floats:
        """(slices, 2): the outline at this r."""
        return self.starts + r * self.steps

    def rays(self, r: float, band: float) -> Floats:
        """The direction in which the ground goes on from the outline at r, after each slice.

        It is along x or z, and never leaves the band |x| ≤ ``band``. The last lies in its own slice.
        """
        outline = self.at(r)
        along_x, along_z = np.abs(np.diff(outline, axis=0)).T
        outwards = (along_z > along_x) & (outline[1:, 0] >= band)
        return np.vstack([np.column_stack([outwards, ~outwards]), self.steps[-1] / length(self.steps[-1])])


def swept(section: Mesh, plan: Plan, *, mirrored: bool, band: float = 0.0) -> Tetrahedra:
    """Sweep a section, and the ground beyond its boundaries ``wall`` and ``floor``; if ``mirrored``, for x < 0 too.

    A cell's region is the triangle that swept it, or the one that it lies beyond. The boundaries keep their names, and
    ``surface`` and ``bedrock`` go on to infinity.
    """
    count, slices = len(section.points), len(plan.starts)
    outwards, down = count, count + 1
    wall, floor = section.boundary("wall"), section.boundary("floor")
    corner = np.intersect1d(section.edges[wall], section.edges[floor])
    beyond = [np.insert(section.edges[edges], 2, node, axis=1) for edges, node in ((wall, outwards), (floor, down))]
    triangles = np.vstack([section.triangles, *beyond, np.insert(corner[:, None], [1, 1], [outwards, down], axis=1)])
    owners = section.sides[:, 0] // 3
    regions = np.r_[np.arange(len(section)), owners[wall], owners[floor]]
    regions = np.r_[regions, owners[floor & np.isin(section.edges, corner).any(axis=1)]]

    r, y = section.points.T
    nodes: Floats = np.zeros((slices, count + 2, 4))
    nodes[:, :count, 0:3:2] = plan.starts[:, None] + r[:, None] * plan.steps[:, None]
    nodes[:, :count, 1], nodes[:, down, 1], nodes[:, count:, 3] = y, -1.0, 1.0
    nodes[:, outwards, 0:3:2] = plan.rays(float(r.max()), band)
    nodes = nodes.reshape(-1, 4)
    cells, regions = swept_tetrahedra(triangles, count + 2, slices), np.tile(regions.repeat(3), slices - 1)
    # Prisms that lean away from a corner give far wider bounds, so beyond it the two slices of each change places.
    own, node = np.divmod(cells, count + 2)
    sector = np.arange(slices - 1).repeat(3 * len(triangles))[:, None]
    cells = node + (count + 2) * np.where(sector >= plan.corner % slices, 2 * sector + 1 - own, own)
    if mirrored:
        cells, regions = np.vstack([cells, cells + len(nodes)]), np.tile(regions, 2)
        nodes = np.vstack([nodes, nodes * [-1, 1, 1, 1]])
    # Nodes that coincide, as on the axis, become the first of them, and cells that lose a corner so are dropped.
    _, first, same = np.unique(nodes + 0.0, axis=0, return_index=True, return_inverse=True)
    cells = np.sort(first[same.ravel()][cells], axis=1)
    boundaries = {}
    for name, edges in section.boundaries.items():
        on = np.isin(np.arange(count + 2), edges)
        on[outwards] = name in ("surface", "bedrock") and len(edges)
        boundaries[name] = np.resize(on, len(nodes))
    mesh = Tetrahedra(nodes[:, :3] + 0.0, nodes[:, 3] > 0, cells, regions, np.arange(len(cells)), boundaries)
    mesh = mesh.only(np.diff(cells, axis=1).min(axis=1) > 0)
    return mesh.only(np.argsort(~mesh.bounded, kind="stable"))
