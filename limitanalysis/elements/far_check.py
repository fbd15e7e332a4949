"""The check of a stress field beyond the mesh.

A residual along an endless line would add up to any size, so none is allowed there but rounding. The field is
evaluated at points near and far, and its ground is looked up again in the section.
"""

import math
from dataclasses import dataclass

import numpy as np

from geometry import bernstein
from geometry.plane import Floats, cross, length, turned
from limitanalysis.elements.far_field import MIRROR, SURFACE, FarField
from limitanalysis.elements.tractions import tractions

#: Of the size of the stresses.
_ROUNDING = 1e-10
#: The distances, in sizes of the box, at which the ground is looked up.
_DISTANCES = np.r_[1e-4, np.geomspace(0.01, 100, 13)]


@dataclass(frozen=True, eq=False)
class CheckedFarField:
    """What the field beyond the mesh leaves to the check within it."""

    holds: bool  #: whether it fills all the ground beyond, and is in equilibrium there
    excess: Floats  #: the most by which each piece's stress passes the strength
    forces: Floats  #: (strips, coefficients, 2): the total traction on each cut edge, from beyond


def check_far_field(far: FarField, stress: Floats, factor: float) -> CheckedFarField:
    """``stress`` is (pieces, coefficients, 3), under this factor on the ground's own loads."""
    problem, degree = far.meshed.problem, stress.shape[1] - 1
    shares = np.linspace(0, 1, degree + 1)[:, None]
    points = far.points[:, :1] * (1 - shares) + far.points[:, 1:] * shares
    cohesion, excess = far.cohesion(points), np.zeros(len(stress))
    for layer, strength in enumerate(problem.strengths):
        here = problem.layers[far.zones] == layer
        excess[here] = strength.stress_excess(stress[here], cohesion[here]).max(axis=1, initial=0.0)
    total = stress - factor * far.pore_pressure(points)[..., None] * [1, 1, 0]
    forces = tractions(total[far.strips], far.meshed.axes[far.edges[far.strips], 1])
    if not len(stress):
        return CheckedFarField(not far.meshed.cut.any(), excess, forces)
    size = float(np.abs(far.points).max())
    scale = np.abs(total).max() + factor * size * np.abs(far.body_forces).max() + 1
    residual = max(_divergence(far, stress, factor), _seams(far, stress, factor, size))
    endless = far.rate_excess(factor) <= _ROUNDING * scale / size
    holds = residual <= _ROUNDING * scale and endless and _fills(far) and _is_no_stronger(far, size)
    return CheckedFarField(bool(holds), excess, forces)


def _divergence(far: FarField, stress: Floats, factor: float) -> float:
    """The largest force out of balance in a piece, per length along it."""
    degree, strips = stress.shape[1] - 1, far.strips[:, None]
    shares = np.linspace(0, 1, degree + 1) + 1e-30j
    across = bernstein.basis(degree, np.column_stack([1 - shares, shares])).imag * 1e30 @ stress
    frames = np.stack([np.where(strips, far.points[:, 1] - far.points[:, 0], far.rays[:, 0]), far.rays[:, 1]], axis=1)
    rates = factor * far.rates[:, :, None] + 0 * across[:, None]
    changes = np.stack([np.where(strips[..., None], across, rates[:, 0]), rates[:, 1]], axis=2)
    gradient = np.linalg.solve(frames[:, None], changes)
    divergence = gradient[..., 0, [0, 2]] + gradient[..., 1, [2, 1]] + factor * far.body_forces[:, None]
    widths = np.abs(cross(frames[:, 0], frames[:, 1])) * np.where(far.strips, 1.0, np.abs(far.points).max())
    # A strip has one rate, and a wedge one stress at its tip.
    uneven = np.where(far.strips, np.ptp(far.rates, axis=1).max(axis=1), np.ptp(stress, axis=1).max(axis=1))
    return float(max((length(divergence).max(axis=1) * widths).max(), uneven.max()))


def _seams(far: FarField, stress: Floats, factor: float, size: float) -> float:
    """The largest jump in total traction, at the start of a seam and a box's size along it."""
    problem, distances = far.meshed.problem, np.array([0.0, size])
    points = far.points[:, :, None] + distances[:, None] * far.rays[:, :, None]
    pressures = far.pore_pressure(points.reshape(-1, 4, 2)).reshape(-1, 2, 2, 1)
    total = stress[:, [0, -1], None] + factor * (distances[:, None] * far.rates[:, :, None] - pressures * [1, 1, 0])
    piece, side = far.seam_sides
    rays, beyond = far.rays[piece, side], np.where(side, far.seams[:, 1], far.seams[:, 0])
    inward = turned(rays) * np.where(side, -1, 1)[:, None]
    found = tractions(total[piece, side], inward)
    inner, free = beyond >= 0, beyond == SURFACE
    found[inner] -= tractions(total[beyond[inner], 0], inward[inner])
    on_surface = points[piece, side][free]
    surcharge = problem.surcharge(on_surface[..., 0], far.zones[piece[free], None]) * np.abs(rays[free, None, :1])
    found[free] += factor * (surcharge + problem.standing_water(on_surface)[..., None] * inward[free, None])
    found[beyond == MIRROR, :, 0] = 0.0
    return float(np.abs(found).max(initial=0.0))


def _fills(far: FarField) -> bool:
    """Whether the pieces follow one another without gap or overlap, from one boundary of the ground to another."""
    meshed, profile = far.meshed, far.meshed.problem.profile
    strips, (before, after) = far.strips, far.seams.T
    on_edges = np.array_equal(np.sort(far.edges[strips]), np.flatnonzero(meshed.cut))
    on_edges = on_edges and np.array_equal(far.nodes[strips], meshed.mesh.edges[far.edges[strips]])
    outward = cross(far.rays[strips, 0], far.points[strips, 1] - far.points[strips, 0]) > 0
    turns = cross(far.rays[:, 0], far.rays[:, 1])
    shaped = outward.all() and not turns[strips].any() and (turns[~strips] > 0).all() and (far.rays[..., 1] <= 0).all()
    first, second = before[(before >= 0) & (after >= 0)], after[(before >= 0) & (after >= 0)]
    joined = (far.nodes[first, 1] == far.nodes[second, 0]).all() and (far.rays[first, 1] == far.rays[second, 0]).all()

    # Every other side must run along the surface, the line of symmetry or the bedrock, as far as can be seen.
    beyond = np.full(far.nodes.shape, len(far.nodes))
    beyond[before[before >= 0], 1], beyond[after[after >= 0], 0] = after[before >= 0], before[after >= 0]
    line = far.points[:, :, None] + np.array([[0.0], [1.0]]) * far.rays[:, :, None]
    slack = 10 * profile.tolerance
    free, mirror, rock = line[beyond == SURFACE], line[beyond == MIRROR], line[beyond == len(far.nodes)]
    bounded = (mirror[..., 0] == 0).all() and (meshed.box.half or not len(mirror))
    bounded = bounded and _on_surface(far, free.reshape(-1, 2), slack)
    for x, y in rock.reshape(-1, 2).tolist():
        bounded = bounded and abs(meshed.problem.section.column(x)[-1][2] - y) <= slack
    return bool(on_edges and shaped and joined and bounded)


def _on_surface(far: FarField, points: Floats, slack: float) -> bool:
    profile = far.meshed.problem.profile
    level = np.where(points[:, 0] < 0, profile.surface[0, 1], profile.surface[-1, 1])
    apart = np.abs(points[:, 1] - level)
    if math.isinf(profile.drop):
        face = (profile.toe - profile.crest) / length(profile.toe - profile.crest)
        apart = np.minimum(apart, np.abs(cross(points - profile.crest, face)))
    return bool((apart <= slack).all())


def _is_no_stronger(far: FarField, size: float) -> bool:
    """Whether each piece has the true soil and weight, no more cohesion, and no less pore pressure."""
    problem, (_, right, bottom) = far.meshed.problem, far.meshed.box.walls
    x, y = problem.section.corners.T
    if not ((far.meshed.box.left < x) & (x < right) & (y > bottom)).all():
        return False
    distances = _DISTANCES * size
    if math.isinf(problem.profile.drop):
        distances = distances[distances < 0.25 * length(problem.profile.toe)]
    points = far.points.mean(axis=1)[:, None] + distances[:, None] * far.rays.mean(axis=1)[:, None]
    zones = problem.section.zone_at(points)
    slack = 1e-9 * (1 + length(points)) * max(np.abs(problem.cohesions).max(), np.abs(problem.pore_pressures).max())
    true = problem.body_forces[zones] + problem.pore_pressures[zones, 1:]
    own = far.body_forces + far.pore_pressure(np.eye(2)[None]) - far.pore_pressure(np.zeros((1, 1, 2)))
    same = (problem.layers[zones] == problem.layers[far.zones, None]).all() and np.allclose(true, own[:, None], 0, 1e-9)
    weaker = far.cohesion(points) <= problem.cohesion(points, zones) + slack
    return bool(
        same and weaker.all() and (far.pore_pressure(points) >= problem.pore_pressure(points, zones) - slack).all()
    )
