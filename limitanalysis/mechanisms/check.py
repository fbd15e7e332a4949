"""The check of a mechanism's velocities. It shares the shapes with the assembly, and none of its integrals."""

from dataclasses import dataclass

import numpy as np
import shapely

from geometry.layout import AIR, FOOTING, Layout, trace
from geometry.plane import Floats, length, turned
from limitanalysis.mechanisms.joints import faces
from limitanalysis.problem.balance import Balance, flow_charge
from limitanalysis.problem.problem import Problem

_INTERVALS = 32


@dataclass(frozen=True, eq=False)
class Checked:
    """A balance, and each edge's share of it."""

    balance: Balance
    dissipation: Floats
    jumps: Floats  #: (edges, 2): the mean size of the slip, and the mean opening
    lengths: Floats


def velocity(motions: Floats, points: Floats) -> Floats:
    """The velocity at points that move rigidly by (u, v, ω) about the origin."""
    return motions[..., :2] + motions[..., 2:] * turned(points)


def check(layout: Layout, problem: Problem, motions: Floats, parts: Floats) -> Checked:
    """Test the flow rule point by point along every joint, and add up the powers.

    ``parts`` is the share of the jump that the second material takes, at the two ends of an edge between two.
    """
    fractions = np.linspace(0, 1, _INTERVALS + 1)
    points, slopes = trace(layout.ends, layout.poles, fractions)
    tangents = slopes / length(slopes)[..., None]
    relative = velocity((motions[layout.bodies[:, 0]] - motions[layout.bodies[:, 1]])[:, None], points)
    jumps = np.stack([(relative * tangents).sum(-1), (relative * turned(tangents)).sum(-1)], axis=-1)
    part = parts[:, :1] + fractions[:, None] * (parts[:, 1:] - parts[:, :1])
    simpson = np.r_[1, np.tile([4, 2], _INTERVALS // 2)[:-1], 1] / (3 * _INTERVALS)
    measure = length(slopes) * simpson

    dissipation, missed = np.zeros(len(points)), np.zeros(points.shape[:2])
    in_place = True
    for each in faces(layout, problem):
        power, miss = each.law.jump_power(each.taken(jumps, part))
        in_place &= problem.holds(each.band, points[each.edges, :, 1])
        cohesion = problem.cohesion(points[each.edges, :, 1], each.band)
        curved = (power * cohesion * measure[each.edges]).sum(axis=1)
        straight = _chord_integral(power, cohesion) * length(slopes[each.edges, 0])
        dissipation[each.edges] += np.where(layout.curved[each.edges], curved, straight)
        missed[each.edges] += miss * measure[each.edges]

    free = layout.bodies[:, 1] == AIR
    surcharge = (relative[free] @ problem.surcharge * np.abs(slopes[free, :, 0]) @ simpson).sum()
    weight = _body_power(layout, problem, motions)
    load, uplift = problem.load @ motions[FOOTING], problem.uplift @ motions[FOOTING]
    deformation = (length(jumps) * measure)[~free].sum()
    net = abs(dissipation.sum() - weight - surcharge - uplift) / load if load > 1e-6 * deformation else 0.0
    charge = flow_charge(problem, missed.ravel(), points.reshape(-1, 2), net)
    residual = missed.sum() / deformation if deformation > 0 and in_place else np.inf
    powers = (dissipation.sum(), weight, surcharge, uplift, load, residual, charge)
    lengths = measure.sum(axis=1)
    means = np.einsum("ef,efi->ei", measure, np.abs(jumps)) / lengths[:, None]
    return Checked(Balance(*map(float, powers)), dissipation, means, lengths)


def _chord_integral(power: Floats, cohesion: Floats) -> Floats:
    """∫ power × cohesion over 0 to 1, by chords of the power. It is convex on a straight joint, so this is not less."""
    first = power[:, :-1] * (2 * cohesion[:, :-1] + cohesion[:, 1:])
    last = power[:, 1:] * (cohesion[:, :-1] + 2 * cohesion[:, 1:])
    return (first + last).sum(axis=1) / (6 * _INTERVALS)


def _body_power(layout: Layout, problem: Problem, motions: Floats) -> float:
    """The power of weight and inertia, from shapely's areas and centroids; for curves, by Richardson's rule."""
    if not problem.body_forces.any():
        return 0.0
    low, high = layout.nodes.min(axis=0) - 1, layout.nodes.max(axis=0) + 1
    heights = np.clip(np.r_[high[1], problem.levels, low[1]], low[1], high[1])
    used = np.flatnonzero(np.diff(heights) < 0)
    strips = shapely.box(2 * low[0] - high[0], heights[used + 1], 2 * high[0] - low[0], heights[used])

    def power(chords: int) -> float:
        blocks = layout.polygons(chords)[:, None]
        pieces = shapely.intersection(blocks, strips) if len(used) > 1 else blocks
        block, strip = np.nonzero(shapely.area(pieces))
        pieces = pieces[block, strip]
        speeds = velocity(motions[block], shapely.get_coordinates(shapely.centroid(pieces)))
        return float(shapely.area(pieces) @ (speeds * problem.body_forces[used[strip]]).sum(axis=1))

    return (4 * power(32) - power(16)) / 3 if layout.curved.any() else power(1)
