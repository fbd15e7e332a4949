"""The straight borders between the zones of a section, and where a mechanism's edges meet them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from geometry.curves import as_complex
from geometry.plane import Flags, Floats, Integers, cross, length, project, turned
from geometry.section import Section, Survey


@dataclass(frozen=True, eq=False)
class Borders:
    """A side along the bedrock is a border too, with the same zone on its left and its right."""

    ends: Floats  #: (borders, 2, 2)
    zones: Integers  #: (borders, 2): on the left and on the right
    tolerance: float

    @cached_property
    def tangents(self) -> Floats:
        """Their unit directions."""
        steps = self.ends[:, 1] - self.ends[:, 0]
        return steps / length(steps)[:, None]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.ends))

    def near(self, shapes: np.ndarray) -> Integers:
        """(2, pairs): each shape with each border that it touches."""
        return self._tree.query(shapes, "dwithin", self.tolerance)

    def offsets(self, points: Floats, borders: Integers) -> Floats:
        """How far each point lies to the left of its border's line."""
        return cross(self.tangents[borders], points - self.ends[borders, 0])

    def snapped(self, points: Floats) -> Floats:
        """The points, with those that touch a border moved onto it."""
        point, border = self.near(shapely.points(points))
        if not len(point):
            return points
        moved = points.copy()
        moved[point] -= self.offsets(points[point], border)[:, None] * turned(self.tangents[border])
        return moved

    def cuts(self, ends: Floats) -> tuple[Integers, Floats, Integers]:
        """Where straight edges must be cut: the edge, the fraction along it, and the border that crosses it there.

        That border is −1 where a corner of the zones lies on the edge.
        """
        edge, border = self.near(shapely.linestrings(ends))
        first, last = ends[edge, :1], ends[edge, 1:]
        feet, at_corners = project(self.ends[border], first, last)
        touched = length(feet - self.ends[border]) <= self.tolerance
        offsets = self.offsets(ends[edge], border[:, None])
        crossed = (offsets.min(axis=1) < -self.tolerance) & (offsets.max(axis=1) > self.tolerance) & ~touched.any(1)
        host = np.concatenate([edge[crossed], edge[np.nonzero(touched)[0]]])
        along = np.concatenate([offsets[crossed, 0] / (offsets[crossed] @ [1, -1]), at_corners[touched]])
        crossing = np.concatenate([border[crossed], np.full(len(host) - crossed.sum(), -1)])
        order, slack = np.lexsort([along, host]), self.tolerance / length(ends[host, 1] - ends[host, 0])
        apart = (along > slack) & (along < 1 - slack)
        apart[order[1:]] &= (np.diff(host[order]) > 0) | (np.diff(along[order]) > slack[order[1:]] / 10)
        return host[apart], along[apart], crossing[apart]

    def followed(self, ends: Floats) -> tuple[Integers, Integers]:
        """The straight edges that run along a border, and the zones (n, 2) on their left and right."""
        edge, border = self.near(shapely.points(ends.mean(axis=1)))
        if not len(edge):
            return edge, self.zones[border]
        along = (np.abs(self.offsets(ends[edge], border[:, None])) <= self.tolerance).all(axis=1)
        edge, border = edge[along], border[along]
        forwards = ((ends[edge, 1] - ends[edge, 0]) * self.tangents[border]).sum(axis=1) > 0
        return edge, np.where(forwards[:, None], self.zones[border], self.zones[border, ::-1])

    def pieces(self, chosen: Flags, nodes: Floats) -> tuple[Floats, Integers, Integers]:
        """Some borders, cut at the nodes on them: the nodes with the borders' ends added, the pieces, their borders."""
        node, border = self.near(shapely.points(nodes))
        node, border, whole = node[chosen[border]], border[chosen[border]], np.flatnonzero(chosen)
        node, border = np.r_[node, len(nodes) + np.arange(2 * len(whole))], np.r_[border, np.repeat(whole, 2)]
        nodes = np.vstack([nodes, self.ends[whole].reshape(-1, 2)])
        along = ((nodes[node] - self.ends[border, 0]) * self.tangents[border]).sum(axis=1)
        order = np.lexsort([along, border])
        node, border = node[order], border[order]
        first = np.flatnonzero((np.diff(border) == 0) & (np.diff(along[order]) > self.tolerance))
        return nodes, np.column_stack([node[first], node[first + 1]]), border[first]


def rock_sides(section: Section) -> Floats:
    """(n, 2, 2): the sides of the soil along the bedrock."""
    borders = borders_of(section)
    return borders.ends[borders.zones[:, 0] == borders.zones[:, 1]]


@lru_cache(maxsize=32)
def borders_of(section: Section) -> Borders:
    """Every side that two zones share, and every side along the bedrock."""
    polygons, zones = section.polygons
    rings, part = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first, nodes = np.flatnonzero(ring[:-1] == ring[1:]), np.unique(as_complex(points), return_inverse=True)[1]
    start, end = nodes[first], nodes[first + 1]
    _, left, right = np.intersect1d(start * len(nodes) + end, end * len(nodes) + start, return_indices=True)
    pairs = first[np.column_stack([left, right])[left < right]]
    outer, outer_zones, names = section.outline
    rock = names["bedrock"]
    return Borders(
        np.concatenate([points[pairs[:, :1] + np.arange(2)], outer[rock]]),
        np.concatenate([zones[part[ring[pairs]]], np.column_stack([outer_zones[rock]] * 2)]),
        section.profile.tolerance,
    )


@lru_cache(maxsize=32)
def interfaces_of(section: Section) -> Floats:
    """(n, 2, 2): the straight lines on which one soil meets another, each as long as it can be."""
    borders = borders_of(section)
    between = borders.ends[np.diff(section.layers[borders.zones], axis=1)[:, 0] != 0]
    lines = shapely.line_merge(shapely.MultiLineString(list(between))).simplify(borders.tolerance / 100)
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return points[np.flatnonzero(line[:-1] == line[1:])[:, None] + np.arange(2)]


@lru_cache(maxsize=32)
def soil_cells(survey: Survey) -> np.ndarray:
    """Polygons that tile the plane about the ground, as if it had no surface, with one soil in each."""
    surface = survey.profile.surface
    (left, right), reach = surface[[0, -1], 0], 2 * np.ptp(surface, axis=0).max()
    tops = [each.top for each in survey.strata if not each.ring][1:]
    lines = [shapely.LineString([(left - reach, top[0][1]), *top, (right + reach, top[-1][1])]) for top in tops]
    lines += [shapely.LinearRing(each.ring) for each in survey.strata if each.ring]
    frame = shapely.box(left - reach, surface[0, 1] - reach, right + reach, surface[0, 1] + reach)
    return shapely.get_parts(shapely.polygonize([shapely.union_all([*lines, frame.exterior])]))
