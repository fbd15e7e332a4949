"""The trapezoids into which lines cut the plane, between verticals through all their corners and crossings.

Lines that coincide within a tolerance share their nodes by index, so no sliver can lie between them. Overlaying
polygons cannot promise that where a corner of one was computed on a side of another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geometry.plane import Floats, Integers, ShapeError

#: The most pieces into which the verticals may cut the lines. Twenty layers of 250 points make a quarter of it.
MAX_PIECES = 400_000


def _merged(values: Floats, tolerance: float) -> Floats:
    values = np.unique(values)
    return values[np.r_[True, np.diff(values) > tolerance]]


@dataclass(frozen=True, eq=False)
class Slabs:
    """Cell k of a slab lies between its rungs k and k + 1. A slab with few rungs repeats its highest."""

    breaks: Floats  #: the x of the verticals
    nodes: Floats  #: in order of x, and then of y
    rungs: Integers  #: (slabs, most rungs, 2): the nodes at the left and right of each line, from the bottom up

    @classmethod
    def of(cls, chains: Sequence[Floats], verticals: Floats, tolerance: float) -> "Slabs":
        """Where chains of points nearly coincide, the earlier keeps its place. One must span all the others."""
        segments = np.concatenate([np.stack([chain[:-1], chain[1:]], axis=1) for chain in chains])
        segments = np.take_along_axis(segments, segments[..., 0].argsort(axis=1)[..., None], axis=1)
        corners = _merged(np.r_[segments[..., 0].ravel(), verticals], tolerance / 100)
        segments[..., 0] = corners[np.searchsorted(corners, segments[..., 0], side="right") - 1]
        segments = segments[segments[:, 0, 0] < segments[:, 1, 0]]
        crossings = shapely.get_coordinates(shapely.union_all(shapely.linestrings(segments)))[:, 0]
        after = np.clip(np.searchsorted(corners, crossings), 1, len(corners) - 1)
        clear = np.minimum(crossings - corners[after - 1], corners[after] - crossings) > tolerance / 100
        breaks = _merged(np.r_[corners, crossings[clear]], tolerance / 1000)

        first, last = np.searchsorted(breaks, segments[..., 0]).T
        if (last - first).sum() > MAX_PIECES:
            raise ShapeError(
                f"the lines and zones have {len(breaks)} corners and crossings, too many for the number that lie one "
                "above another: smooth them, or draw them with fewer points"
            )
        segment = np.repeat(np.arange(len(segments)), last - first)
        slab = np.arange(len(segment)) - np.repeat(np.cumsum(last - first) - last, last - first)
        at = slab[:, None] + np.arange(2)
        (x0, y0), (x1, y1) = segments[segment].transpose(1, 2, 0)[..., None]
        y = np.where(breaks[at] == x1, y1, y0 + (breaks[at] - x0) / (x1 - x0) * (y1 - y0))
        order = np.lexsort([y.ravel(), at.ravel()])
        fresh = np.r_[True, (np.diff(at.ravel()[order]) > 0) | (np.diff(y.ravel()[order]) > tolerance)]
        node = np.empty(y.size, dtype=int)
        node[order] = np.cumsum(fresh) - 1
        chosen = np.unique(node, return_index=True)[1]
        nodes = np.column_stack([breaks[at.ravel()[chosen]], y.ravel()[chosen]])

        pairs, kept = np.unique(node.reshape(-1, 2), axis=0, return_index=True)
        counts = np.bincount(slab[kept], minlength=len(breaks) - 1)
        rows = (np.cumsum(counts) - counts)[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        return cls(breaks, nodes, np.maximum.accumulate(pairs[rows], axis=1))

    @cached_property
    def heights(self) -> Floats:
        """(slabs, rungs, 2): the y of each rung's ends."""
        return self.nodes[self.rungs, 1]

    @cached_property
    def centres(self) -> Floats:
        """(slabs, cells, 2): a point in each cell."""
        middles = self.heights.mean(axis=2)
        y = (middles[:, 1:] + middles[:, :-1]) / 2
        return np.stack([np.broadcast_to((self.breaks[1:] + self.breaks[:-1])[:, None] / 2, y.shape), y], axis=-1)

    def locate(self, points: Floats) -> tuple[Integers, Integers]:
        """The slab and the cell of each point; the cell is −1 below the lowest rung."""
        slab = np.clip(np.searchsorted(self.breaks, points[..., 0], side="right") - 1, 0, len(self.rungs) - 1)
        share = np.clip((points[..., 0] - self.breaks[slab]) / (self.breaks[slab + 1] - self.breaks[slab]), 0, 1)
        left, right = self.heights[slab, :, 0], self.heights[slab, :, 1]
        return slab, (left + share[..., None] * (right - left) < points[..., 1:]).sum(axis=-1) - 1

    def borders(self, labels: Integers, kept: Floats, tolerance: float) -> np.ndarray:
        """The lines between cells of different labels, with only their true corners and the nodes at ``kept``.

        The label −1 is that of the outside.
        """
        padded = np.pad(labels, ((0, 0), (1, 1)), constant_values=-1)
        solid = np.pad((np.diff(self.rungs, axis=1) > 0).any(axis=2), ((0, 0), (1, 1)), constant_values=True)
        below = np.take_along_axis(padded, np.maximum.accumulate(solid * np.arange(solid.shape[1]), axis=1), axis=1)
        across = self.rungs[solid[:, 1:] & (below[:, :-1] != padded[:, 1:])]
        beside = np.zeros((2, len(self.nodes) + 1), dtype=int)
        for end in (0, 1):
            np.add.at(beside[end], self.rungs[:, :-1, end], labels + 1)
            np.add.at(beside[end], self.rungs[:, 1:, end], -labels - 1)
        upright = np.flatnonzero(np.cumsum(beside[0]) != np.cumsum(beside[1]))
        edges = np.vstack([across, np.column_stack([upright, upright + 1])])
        # A stub at a node makes it a junction, at which lines are not merged.
        held = np.array([np.abs(self.nodes - point).sum(axis=1).argmin() for point in kept], dtype=int)
        aside = self.nodes[:, 0].min() - 1
        stubs = np.stack([self.nodes[held], np.column_stack([np.full(len(held), aside), np.arange(len(held))])], axis=1)
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings([*self.nodes[edges], *stubs])))
        lines = lines[shapely.bounds(lines)[:, 0] > aside]
        return shapely.get_parts(shapely.simplify(shapely.multilinestrings(lines), tolerance))
