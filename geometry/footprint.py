"""The base of a circular or rectangular footing in plan. A point in plan is (x, z)."""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Flags, Floats, direction, left_normal, length

#: The sides of the polygon that stands for a circle. It looks round, and lacks 0.05 % of the area.
_SIDES_OF_A_CIRCLE = 120
#: A point may lie outside the base by this share of its distance from the centre, and still count as on its edge.
_ON_THE_EDGE = 1e-9


@dataclass(frozen=True)
class Footprint:
    """A circle, or a rectangle with its sides along the axes. Its centre lies on z = 0."""

    x: float  #: the x of the centre
    width: float  #: the size along x
    length: float  #: the size along z
    is_round: bool

    @property
    def centre(self) -> Floats:
        """The centre, as (x, z)."""
        return np.array([self.x, 0.0])

    @property
    def size(self) -> float:
        """The greater of the width and the length."""
        return max(self.width, self.length)

    @property
    def half_sides(self) -> Floats:
        """Half the size along x and along z."""
        return np.array([self.width, self.length]) / 2

    @property
    def corners(self) -> Floats:
        """(n, 2): the outline, which turns from +x towards +z. A circle's corners lie on it."""
        if self.is_round:
            unit_outline = direction(2 * np.pi * np.arange(_SIDES_OF_A_CIRCLE) / _SIDES_OF_A_CIRCLE)
        else:
            unit_outline = np.array([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)])
        return self.centre + unit_outline * self.half_sides

    @property
    def half_spaces(self) -> tuple[Floats, Floats]:
        """The upright prism on the ``corners``, as ``normals`` (n, 3) @ (x, y, z) ≤ ``limits`` (n,)."""
        corners = self.corners
        outwards = -left_normal(np.roll(corners, -1, axis=0) - corners)
        return np.insert(outwards, 1, 0.0, axis=1), (outwards * corners).sum(axis=1)

    def holds(self, points: Floats) -> Flags:
        """Which points (..., 2) lie on the base or on its edge."""
        scaled = np.abs(points - self.centre) / self.half_sides
        reach = length(scaled) if self.is_round else scaled.max(axis=-1)
        return reach <= 1 + _ON_THE_EDGE

    def grid(self, count: int) -> Floats:
        """(count, count, 2): the middles of equal tiles of the base's bounding box. Rows run along x."""
        shares = (2 * np.arange(count) + 1) / count - 1
        return self.centre + np.stack(np.meshgrid(shares, shares), axis=-1) * self.half_sides
