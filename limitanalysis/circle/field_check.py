"""The balance of a free field, recomputed from its Cartesian velocity at points.

Strain rates come from complex-step derivatives and power from their eigenvalues, on rules far finer than those that
chose the field. What the solver's tolerance leaves of a broken condition is paid for, so it can only raise the bound.
"""

import numpy as np

from geometry.plane import Floats, Integers
from geometry.solids import SIDES
from limitanalysis.circle.balance import Balance, NotAdmissible
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.quadrature import gauss, half_turn, triangle_rule
from limitanalysis.circle.space import Flow
from limitanalysis.strength.tresca import from_gradient

_STEP = 1e-30
#: The share of its scale by which a field may miss the flow rule or enter the footing.
_TOLERANCE = 1e-4
#: A change of volume that the flow rule forbids is charged this many times the cohesion: more than any mean stress.
_PENALTY = 100.0


def recompute(flow: Flow, clay: Clay) -> Balance:
    """The field's balance. Its power includes the difference between two rules, as a margin for their error."""
    speed = _check_continuity(flow, clay)
    motion = flow.motion - [_penetration(flow, speed), 0, 0]
    (rough, _), (power, work) = (_integrate(flow, motion, clay, order, speed) for order in (5, 8))
    return Balance(np.array([[*motion, *work]]), np.array([power + abs(power - rough)]))


def strain_rates(flow: Flow, points: Floats, angles: Floats) -> Floats:
    """The Cartesian strain rates at (r, z) in every triangle: (triangles, points, angles, 6)."""
    every = np.arange(len(points))
    outward, down = (flow.velocity(every, points + 1j * step, angles).imag / _STEP for step in _STEP * np.eye(2))
    around = flow.velocity(every, points, angles + 1j * _STEP).imag / (_STEP * points[..., :1, None])  # type: ignore[arg-type]
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    return from_gradient(np.stack([cos * outward - sin * around, sin * outward + cos * around, down], axis=-1))


def _along(flow: Flow, triangles: Integers, sides: Integers, shares: Floats) -> tuple[Floats, Floats]:
    """Points along sides, from the end of lower number, and the sides' lengths."""
    mesh = flow.space.mesh
    start, end = mesh.points[np.sort(mesh.triangles[triangles[:, None], SIDES[sides]], axis=1)].swapaxes(0, 1)
    return start[:, None] + shares[:, None] * (end - start)[:, None], np.linalg.norm(end - start, axis=1)[:, None]


def _check_continuity(flow: Flow, clay: Clay) -> float:
    """Check that no jump goes uncharged, between triangles or against the soil at rest. Returns the greatest speed."""
    mesh = flow.space.mesh
    if not (np.isfinite(flow.coefficients).all() and np.isfinite(flow.motion).all()):
        raise NotAdmissible("its velocity is not finite")
    if mesh.points[:, 1].max() > clay.bedrock * (1 + 1e-9):
        raise NotAdmissible("it reaches into the bedrock")
    triangles, sides = np.indices(mesh.triangles.shape).reshape(2, -1)
    points, _ = _along(flow, triangles, sides, gauss(4)[0])
    off_axis = points[..., 0].max(axis=1) > 0
    triangles, sides, points = triangles[off_axis], sides[off_axis], points[off_axis]
    velocities = flow.velocity(triangles, points, half_turn(flow.space.modes + 1)[0])
    ends = np.sort(mesh.triangles[triangles[:, None], SIDES[sides]], axis=1)
    _, first, same, count = np.unique(ends, axis=0, return_index=True, return_inverse=True, return_counts=True)
    buried = (count[same] == 1) & (points[..., 1].max(axis=1) > 0)
    speed = max(np.abs(velocities).max(), np.abs(flow.motion).max())
    if max(np.abs(velocities - velocities[first[same]]).max(), np.abs(velocities[buried]).max()) > 1e-8 * speed:
        raise NotAdmissible("its velocity jumps within the soil")
    return float(speed)


def _base_jumps(flow: Flow, motion: Floats, shares: Floats, angles: Floats) -> tuple[Floats, Floats]:
    """The soil's velocity less the footing's, and r × the length of each side."""
    triangles, sides = flow.space.mesh.boundary("base")
    points, lengths = _along(flow, triangles, sides, shares)
    if abs(lengths.sum() - 1) > 1e-9:
        raise NotAdmissible("its mesh does not cover the base")
    jumps = flow.velocity(triangles, points, angles) - [motion[1], 0, motion[0]]
    jumps[..., 2] -= motion[2] * points[..., :1] * np.cos(angles)
    return jumps, points[..., 0] * lengths


def _penetration(flow: Flow, speed: float) -> float:
    """By how much the footing must be lifted to clear the soil."""
    jumps, _ = _base_jumps(flow, flow.motion, np.linspace(1e-6, 1 - 1e-6, 41), np.linspace(0, np.pi, 181))
    depth = max(-float(jumps[..., 2].min()), 0.0)
    if depth > _TOLERANCE * speed:
        raise NotAdmissible("the footing enters the soil")
    return depth


def _integrate(flow: Flow, motion: Floats, clay: Clay, order: int, speed: float) -> tuple[float, Floats]:
    """The power, and the work of inertia and of weight."""
    mesh, modes = flow.space.mesh, flow.space.modes
    # Two angles are enough in axial symmetry: they cancel each other's momentum.
    (places, weights), (angles, turn) = triangle_rule(order), half_turn(order * (modes + 2) // 2 if modes > 1 else 2)
    points = places @ mesh.corners
    volumes, depths = (points[..., 0] * mesh.areas[:, None] * weights * turn)[..., None], points[..., 1:]
    rates = strain_rates(flow, points, angles)
    density, missed = clay.strength.strain_power(rates)
    if (volumes * missed).sum() > _TOLERANCE * max((volumes * density).sum(), speed):
        raise NotAdmissible("it breaks the flow rule")
    power = (volumes * clay.cohesion_at(depths) * (density + _PENALTY * missed)).sum()
    inertia = clay.soil_mass * (volumes * flow.velocity(np.arange(len(points)), points, angles)[..., 0]).sum()
    # By parts, since the unit weight jumps at the water table and the overburden does not.
    gravity = -(volumes * clay.overburden(depths) * rates[..., :3].sum(axis=-1)).sum()

    (shares, weights), (angles, turn) = gauss(2 * order), half_turn(3 * len(angles))
    jumps, strips = _base_jumps(flow, motion, shares, angles)
    power += clay.cohesion * turn * ((strips * weights)[..., None] * clay.base.jump_power(jumps)[0]).sum()
    triangles, sides = mesh.boundary("free")
    top, lengths = _along(flow, triangles, sides, shares)
    moved = np.einsum("sp,spai->i", top[..., 0] * lengths * weights * turn, flow.velocity(triangles, top, angles))
    return float(power), np.array([inertia + clay.surcharge_mass * moved[0], gravity + clay.surcharge * moved[2]])
