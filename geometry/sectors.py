"""Cutting the polygons of like mechanisms into sectors: figures between an apex and one straight or curved side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.curves import as_complex, as_points
from geometry.layout import Layout
from geometry.mechanism import Mechanism
from geometry.plane import Floats, Integers, ShapeError

#: The most that a sector's curved side may turn, in radians. A cubic then follows it to a hundred-thousandth.
_SWEEP = math.radians(15.01)
#: The sine of the angle at which an apex sees a side: enough to take it at once, and the least that will do.
_CLEAR, _GRAZING = 0.05, 1e-3
_SAME = 1e-5


@dataclass(frozen=True, eq=False)
class _Ring:
    """A polygon's sides, anticlockwise, in each of some sections: complex arrays (sections, sides)."""

    starts: np.ndarray
    exponents: np.ndarray  #: of a spiral's growth and turn; 0 for a straight side
    poles: np.ndarray

    def at(self, side: int, fractions: Floats) -> np.ndarray:
        """(sections, *fractions): points along a side."""
        start, end, exponent = (
            each.reshape(-1, *[1] * fractions.ndim)
            for each in (self.starts[:, side], np.roll(self.starts, -1, axis=1)[:, side], self.exponents[:, side])
        )
        shares = np.expm1(exponent * fractions) / np.expm1(exponent) if exponent.any() else fractions
        return start + (end - start) * shares

    def facing(self, corner: int | None) -> list[int]:
        """The sides that make a sector with an apex at a corner, or inside."""
        count = self.starts.shape[1]
        return [side for side in range(count) if corner not in (side, (side + 1) % count)]

    def apex(self, corner: int | None) -> np.ndarray:
        """(sections, 1): that corner, or else the mean of the sides' middles."""
        middles = [self.at(side, np.array([0.5])) for side in self.facing(None)]
        return np.mean(middles, axis=0) if corner is None else self.starts[:, [corner]]

    def view(self, corner: int | None) -> float:
        """The sine of the least angle at which an apex sees a side; negative if it sees one from behind."""
        if corner is not None and self.exponents[:, [corner - 1, corner]].any():
            return -1.0
        places, apex = np.linspace(0, 1, 9), self.apex(corner)
        turns = [
            (self.at(side, places + 1e-6) - self.at(side, places)) * np.conj(self.at(side, places) - apex)
            for side in self.facing(corner)
        ]
        return float(np.sin(np.angle(turns)).min())


def sectors(mechanism: Mechanism, layouts: Sequence[Layout], degree: int) -> tuple[Floats, Integers]:
    """Evenly spaced points (sections, sectors, outwards, clockwise, 2) in each layout, and each sector's polygon."""
    found, owners, even = [], [], np.linspace(0, 1, degree + 1)
    if len({layout.blocks for layout in layouts}) > 1:
        raise ShapeError("the sections have different numbers of polygons: draw the same ones under every chord")
    for body in range(layouts[0].blocks):
        ring = _ring(layouts, body, mechanism.name(body))
        corner = _best_apex(ring, mechanism.name(body))
        apex = ring.apex(corner)[..., None, None]
        for side in ring.facing(corner):
            count = max(math.ceil(np.abs(ring.exponents[:, side].imag).max() / _SWEEP), 1)
            rims = ring.at(side, (np.arange(count)[:, None] + even[::-1]) / count)[:, :, None]
            found.append(apex + even[:, None] * (rims - apex))
            owners += [body] * count
    return as_points(np.concatenate(found, axis=1)), np.array(owners)


def _best_apex(ring: _Ring, name: str) -> int | None:
    """The velocity may depend on the direction at an apex, so a fan's pole and the footing's edge come first."""
    at_pole = (np.abs(ring.starts[..., None] - ring.poles[:, None]) < _SAME).any(axis=2).all(axis=0)
    at_edge = [(np.abs(ring.starts - x) < _SAME).all(axis=0) for x in (0.5, -0.5)]
    corners = [*np.argsort(-(4 * at_pole + 2 * at_edge[0] + at_edge[1]), kind="stable").tolist(), None]
    views = np.array([min(ring.view(corner), _CLEAR) for corner in corners])
    if views.max() < _GRAZING:
        raise ShapeError(
            f"{name} is too concave, or has too sharp a corner: under a circle, all the sides of a polygon must be "
            "in plain view from one of its corners or from its middle"
        )
    return corners[views.argmax()]


def _ring(layouts: Sequence[Layout], body: int, name: str) -> _Ring:
    sides = [_sides(layout, body, name) for layout in layouts]
    if len({tuple((beyond, bool(exponent)) for _, exponent, _, beyond in each) for each in sides}) > 1:
        raise ShapeError(
            f"{name} has other sides or neighbours under one chord than under another: draw it alike under all, "
            "from the same corner"
        )
    return _Ring(*np.moveaxis(np.array(sides)[..., :3], -1, 0))


def _sides(layout: Layout, body: int, name: str) -> list[tuple[complex, complex, complex, int]]:
    """The start, the exponent, the pole and the neighbour of each side, from the first corner that was drawn."""
    nodes, (edges, on_right) = as_complex(layout.nodes), np.nonzero(layout.bodies == body)
    first, last = layout.edges[edges, on_right], layout.edges[edges, 1 - on_right]
    poles, beyond = as_complex(layout.poles[edges]), layout.bodies[edges, 1 - on_right]
    curved, exponents = layout.curved[edges], np.zeros(len(edges), dtype=complex)
    exponents[curved] = np.log((nodes[last] - poles)[curved] / (nodes[first] - poles)[curved])
    order, leaving = [0], {node: number for number, node in enumerate(first.tolist())}
    while len(order) < len(edges):
        order.append(leaving[last[order[-1]]])
    if len(set(order)) < len(edges):
        raise ShapeError(f"{name} has a hole: under a circle, draw it as two polygons")
    before = np.roll(order, 1)
    continued = (poles[order] == poles[before]) & (beyond[order] == beyond[before])
    continued &= np.abs(np.angle(exponents[order] * np.conj(exponents[before]))) < 1e-4
    starts = np.flatnonzero(~continued)
    totals = np.add.reduceat(np.roll(exponents[order], -starts[0]), starts - starts[0])
    kept = np.array(order)[starts]
    sides = list(zip(nodes[first[kept]], totals, poles[kept], beyond[kept].tolist(), strict=True))
    shift = int(kept.argmin())
    return sides[shift:] + sides[:shift]
