"""The velocity at points of a plane mechanism, and the check of its zones of shear. None of it uses the assembly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geometry import bernstein
from geometry.layout import Layout
from geometry.plane import Floats, Integers, cross, left_normal
from limitanalysis.problem.problem import Problem

#: The barycentric coordinates of the middles of a triangle's sides. The mean of a quadratic there is its mean overall.
_MIDDLES = (1 - np.eye(3)) / 2


def rigid_velocity(motions: Floats, points: Floats) -> Floats:
    """The velocity at points that move rigidly by (u, v, ω) about the origin."""
    return motions[..., :2] + motions[..., 2:] * left_normal(points)


@dataclass(frozen=True, eq=False)
class Velocities:
    """The velocities of all the bodies of a layout: the rigid ones, and the triangles of its zones of shear."""

    layout: Layout
    motions: Floats  #: (bodies, 3): each body's (u, v, ω), which is zero for a triangle
    shearing: Floats  #: (triangles, 6, 2): the Bernstein coefficients of the velocity in each triangle
    origin: Floats | float = 0.0  #: the point about which the motions are

    def at(self, bodies: Integers, points: Floats) -> Floats:
        """The velocities (n, m, 2) of n bodies, each at its own m points."""
        found = rigid_velocity(self.motions[bodies, None], points - self.origin)
        # The triangles of the zones of shear are numbered after the rigid blocks.
        is_triangle = bodies >= self.layout.rigid
        if is_triangle.any():
            triangles = bodies[is_triangle] - self.layout.rigid
            corners = self.layout.nodes[self.layout.triangles[triangles]]
            along_sides = (points[is_triangle] - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
            barycentric = np.concatenate([1 - along_sides.sum(axis=2, keepdims=True), along_sides], axis=2)
            basis = bernstein.basis(bernstein.degree_of(self.shearing), barycentric)
            found[is_triangle] = basis @ self.shearing[triangles]
        return found


class CheckedZones(NamedTuple):
    """What the check found in the zones of shear. Each array has one entry for each triangle."""

    ground_zones: Integers  #: the zone of the ground whose strength it was given
    dissipation: Floats
    missed: Floats  #: the dilation by which the flow rule is missed
    work: Floats  #: done by the total weight and inertia, and by the pore pressure on the dilation
    fitting: bool  #: whether every triangle has the outline that its edges give it


def check_zones(velocities: Velocities, problem: Problem) -> CheckedZones:
    """Test the flow rule in the triangles of a mechanism's zones of shear, and add up their powers.

    The strain rate is linear in a triangle, so its power and its miss are at most the blend of those at the corners.
    """
    layout = velocities.layout
    corners = layout.nodes[layout.triangles]
    bodies = np.arange(layout.rigid, layout.blocks)
    ground_zones = problem.section.zone_at(corners.mean(axis=1))
    sides = corners[:, 1:] - corners[:, :1]
    areas = cross(sides[:, 0], sides[:, 1]) / 2

    rates = _corner_strain_rates(velocities, bodies, corners)
    power, missed = np.zeros((2, len(corners), 3))
    for layer in np.unique(problem.layers[ground_zones]):
        here = problem.layers[ground_zones] == layer
        power[here], missed[here] = problem.strengths[layer].strain_power(rates[here])

    middles = _MIDDLES @ corners
    cohesion = problem.cohesion(middles, ground_zones[:, None])
    pore_pressure = problem.pore_pressure(middles, ground_zones[:, None])
    speeds = velocities.at(bodies, middles)
    per_weight = problem.kh[ground_zones, None] * speeds[..., 0] + (problem.case.seismic.kv - 1) * speeds[..., 1]
    # The rates are (ε_xx, ε_yy, γ_xy), so the first two add up to the dilation.
    dilation = rates[..., :2].sum(axis=2) @ _MIDDLES
    work = problem.weights[ground_zones, None] * per_weight + pore_pressure * dilation

    def integral(values: Floats) -> Floats:
        return areas * values.mean(axis=1)

    slack = problem.profile.tolerance * np.abs(sides).sum(axis=(1, 2))
    fitting = (areas > 0) & (np.abs(_enclosed_areas(layout)[bodies] - areas) <= slack)
    return CheckedZones(
        ground_zones,
        dissipation=integral(power @ _MIDDLES * cohesion),
        missed=integral(missed),
        work=integral(work),
        fitting=bool(fitting.all()),
    )


def _corner_strain_rates(velocities: Velocities, bodies: Integers, corners: Floats) -> Floats:
    """(triangles, corners, 3): the strain rates ε_xx, ε_yy and γ_xy, by central differences along two sides.

    Those are exact for a quadratic, with a step of any size.
    """
    sides = corners[:, 1:] - corners[:, :1]
    ahead = velocities.at(bodies, (corners[:, :, None] + sides[:, None] / 2).reshape(-1, 6, 2))
    behind = velocities.at(bodies, (corners[:, :, None] - sides[:, None] / 2).reshape(-1, 6, 2))
    gradient = np.linalg.inv(sides)[:, None] @ (ahead - behind).reshape(-1, 3, 2, 2)
    return np.stack([gradient[..., 0, 0], gradient[..., 1, 1], gradient[..., 0, 1] + gradient[..., 1, 0]], axis=-1)


def _enclosed_areas(layout: Layout) -> Floats:
    """The area that the straight edges enclose around each body, by the shoelace formula."""
    enclosed = np.zeros(layout.blocks + 3)  # the footing, the soil at rest and the air follow the blocks
    # An edge runs anticlockwise about the body on its left, and clockwise about that on its right.
    np.add.at(enclosed, layout.bodies, cross(layout.ends[:, 0], layout.ends[:, 1])[:, None] * [0.5, -0.5])
    return enclosed
