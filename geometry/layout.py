"""A mechanism as nodes and edges, with the body on each side of every edge."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from geometry.curves import as_complex, as_points
from geometry.plane import Flags, Floats, Integers, Point, cross, place, turned

#: The bodies that are not blocks. They count from the end, so that one array holds the motions of all.
FOOTING, REST, AIR = -3, -2, -1


def body_name(body: int) -> str:
    """A body as messages and results name it."""
    return {FOOTING: "the footing", REST: "the soil at rest", AIR: "the air"}.get(body, f"block {body}")


def trace(ends: Floats, poles: Floats, fractions: Floats) -> tuple[Floats, Floats]:
    """Points along edges, and their derivatives by the fraction: each (edges, fractions, 2).

    An edge with a pole is the logarithmic spiral about it through its two ends; with NaN it is straight.
    """
    start, end = as_complex(ends).T[:, :, None]
    points, slopes = start + (end - start) * fractions, (end - start) * np.ones_like(fractions)
    curved = ~np.isnan(poles[:, 0])
    if curved.any():
        ray = start[curved] - as_complex(poles[curved])[:, None]
        exponent = np.log(1 + (end - start)[curved] / ray)
        points[curved] = start[curved] + ray * np.expm1(exponent * fractions)
        slopes[curved] = ray * exponent * np.exp(exponent * fractions)
    return as_points(points), as_points(slopes)


@dataclass(frozen=True)
class Frame:
    """The origin and the unit of length of a layout, in the coordinates in which its mechanism is drawn."""

    origin: tuple[float, float] = (0.0, 0.0)
    unit: float = 1.0
    unit_name: str = "m"  #: that of the drawing

    def inwards(self, points: Floats) -> Floats:
        """Points of the drawing, in the layout."""
        return (points - self.origin) / self.unit

    def outwards(self, points: Floats) -> Floats:
        """Points of the layout, in the drawing."""
        return points * self.unit + self.origin

    def place(self, point: Point) -> str:
        """A point of the layout as messages quote it."""
        return place(self.outwards(np.asarray(point, dtype=float)))


@dataclass(frozen=True, eq=False)
class Layout:
    """The edges of a mechanism. Each lies in one zone or between two, and has a block or the footing on its left.

    An *inner* edge is no joint, but a piece of a border between zones that runs through a block. The last
    of the blocks may be ``triangles``, which are not rigid: they make up the mechanism's zones of shear.
    """

    blocks: int
    nodes: Floats
    edges: Integers  #: (edges, 2): the first and last node
    bodies: Integers  #: (edges, 2): on the left and on the right
    zones: Integers  #: (edges, 2): likewise; they differ only along a border
    poles: Floats  #: (edges, 2): NaN for a straight edge
    corners: Integers  #: for each of the first nodes, the corner of the mechanism that it is, or -1
    cuts: Integers  #: (cuts, 3): a node where a border crosses a straight side, and the two ends of that side
    cut_tangents: Floats  #: (cuts, 2): the direction of that border
    inner: Integers  #: (inner edges, 5): the first and last node, the zones on the left and right, and the block
    triangles: Integers = field(default_factory=lambda: np.empty((0, 3), dtype=int))  #: their nodes, anticlockwise
    owners: Integers = field(default_factory=lambda: np.empty(0, dtype=int))  #: the zone of shear that each is part of

    @property
    def rigid(self) -> int:
        """The number of blocks that are rigid."""
        return self.blocks - len(self.triangles)

    @cached_property
    def sheared(self) -> Flags:
        """Which edges are sides of a triangle. They are all straight."""
        return np.any(self.bodies >= self.rigid, axis=1)

    @cached_property
    def shapes(self) -> Integers:
        """(edges, 2): the ``bodies``, with each triangle's zone in its place. Zones are numbered after the blocks."""
        return np.r_[np.arange(self.rigid), self.rigid + self.owners, FOOTING, REST, AIR][self.bodies]

    def name(self, shape: int) -> str:
        """One of the ``shapes``, as messages and results name it."""
        return body_name(shape) if shape < self.rigid else f"zone {shape - self.rigid}"

    @cached_property
    def ends(self) -> Floats:
        """(edges, 2, 2): the first and last point."""
        return self.nodes[self.edges]

    @cached_property
    def curved(self) -> Flags:
        """Which edges are curves."""
        return ~np.isnan(self.poles[:, 0])

    @cached_property
    def with_inner(self) -> "Layout":
        """The same with the inner edges after the others, each with its block on both sides."""
        if not len(self.inner):
            return self
        return replace(
            self,
            edges=np.vstack([self.edges, self.inner[:, :2]]),
            bodies=np.vstack([self.bodies, self.inner[:, [4, 4]]]),
            zones=np.vstack([self.zones, self.inner[:, 2:4]]),
            poles=np.vstack([self.poles, np.full((len(self.inner), 2), np.nan)]),
            inner=self.inner[:0],
        )

    def drawn(self, frame: Frame) -> "Layout":
        """The same in the coordinates of the drawing."""
        return replace(self, nodes=frame.outwards(self.nodes), poles=frame.outwards(self.poles))

    def blocks_at(self, points: Floats) -> Integers:
        """The block that holds each point, or -1: by winding numbers, which are exact for curves too."""
        start, end = (self.ends[:, index] - points[:, None] for index in (0, 1))
        turn = np.sign(cross(start, end))
        winding = turn * ((end[..., 1] > 0).astype(int) - (start[..., 1] > 0) == turn)
        if self.curved.any():
            poles = self.poles[self.curved]
            first, last = as_complex(self.ends[self.curved] - poles[:, None]).T
            exponent, polar = np.log(last / first), np.log((as_complex(points[:, None] - poles) + 1e-300) / first)
            share, sense = polar.imag / exponent.imag, np.sign(exponent.imag)
            beyond_chord = (share > 0) & (share < 1) & (turn[:, self.curved] == -sense)
            winding[:, self.curved] += sense * (beyond_chord & (polar.real < share * exponent.real))
        point, edge = np.nonzero(winding)
        around = np.zeros((len(points), self.blocks + 3))
        np.add.at(around, (point[:, None], self.bodies[edge]), winding[point, edge, None] * [1, -1])
        inside = around[:, : self.blocks] > 0
        return np.where(inside.any(axis=1), inside.argmax(axis=1), -1)

    def lines(self, chords: int) -> np.ndarray:
        """Each edge as a shapely line; a curved one has this many chords."""
        lines = shapely.linestrings(self.ends)
        if self.curved.any():
            ends = self.ends[self.curved]
            points = trace(ends, self.poles[self.curved], np.linspace(0, 1, chords + 1))[0]
            points[:, [0, -1]] = ends
            lines[self.curved] = shapely.linestrings(points)
        return lines

    def polygons(self, chords: int) -> np.ndarray:
        """The blocks, built anew from their edges."""
        edge, side = np.nonzero(self.bodies >= 0)
        order = np.argsort(self.bodies[edge, side], kind="stable")
        outlines = shapely.multilinestrings(self.lines(chords)[edge[order]], indices=self.bodies[edge, side][order])
        return shapely.build_area(outlines)

    def cut_slides(self) -> Floats:
        """(cuts, 2, 2): how far each cut slides along its border, for a move of the first and last end of its side."""
        cut, first, last = self.nodes[self.cuts.T]
        side = last - first
        share = ((cut - first) * side).sum(axis=1) / (side * side).sum(axis=1)
        across = turned(side) / cross(side, self.cut_tangents)[:, None]
        return np.stack([1 - share, share], axis=1)[..., None] * across[:, None]

    def corner_gradient(self, by_ends: Floats, corners: int) -> Floats:
        """Turn a derivative by the ends of the edges, the inner ones included, into one by the mechanism's corners."""
        by_nodes = np.zeros_like(self.nodes)
        np.add.at(by_nodes, self.with_inner.edges, by_ends)
        by_slides = (by_nodes[self.cuts[:, 0]] * self.cut_tangents).sum(axis=1)
        np.add.at(by_nodes, self.cuts[:, 1:], by_slides[:, None, None] * self.cut_slides())
        gradient, own = np.zeros((corners, 2)), np.flatnonzero(self.corners >= 0)
        gradient[self.corners[own]] = by_nodes[own]
        return gradient
