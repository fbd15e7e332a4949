"""The check of a plane mechanism's velocities. It shares the shapes with the assembly, and none of its integrals."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from geometry import bernstein
from geometry.layout import AIR, FOOTING, Layout, trace
from geometry.plane import Floats, Integers, left_normal, length
from geometry.section import Section
from geometry.survey import heights
from limitanalysis.problem.balance import Balance, flow_correction
from limitanalysis.problem.faces import Faces
from limitanalysis.problem.joints import faces
from limitanalysis.problem.problem import Problem
from limitanalysis.verify.shear_zones import Velocities, check_zones, rigid_velocity
from limitanalysis.verify.tolerances import ROUNDINGS, UNIT_ROUNDOFF

#: Each edge is tested at the ends of so many equal intervals: a multiple of 4, for Simpson's rule on half as many.
_INTERVALS = 32
#: Gauss's two points on (0, 1), which integrate a cubic exactly. Each has the weight ½.
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
#: An edge may lie outside its zone by this many tolerances: the sum of what snapping the zones and the blocks allows.
_SLACK = 6
#: From the values of a quadratic at the start, the middle and the end, to its Bernstein coefficients.
_TO_BERNSTEIN = np.array([[1, 0, 0], [-0.5, 2, -0.5], [0, 0, 1]])
#: Stands, in widths, for the end of a surcharge that has none.
_FAR = 1e9
#: The chords of each curved edge in the finer of the two polygons by which a block is weighed.
_CHORDS = 32
_NO_ZONES = np.empty((0, 6, 2))


@dataclass(frozen=True, eq=False)
class Checked:
    """A balance, and each edge's and each triangle's share of it."""

    balance: Balance
    dissipation: Floats  #: on each edge
    jumps: Floats  #: (edges, 2): the mean sizes of the slip and of the opening
    lengths: Floats  #: the length of each edge
    parts: Floats  #: the left material's part of each jump, as it was given
    shearing: Floats  #: the coefficients of the velocity in the zones' triangles
    triangle_dissipation: Floats


class _Edges(NamedTuple):
    """Evenly spaced points along every edge. Each array is (edges, points, …)."""

    points: Floats
    stretch: Floats  #: the length of the edge per unit of its fraction
    tangents: Floats
    measure: Floats  #: the length that each point stands for, by Simpson's rule
    jumps: Floats  #: the slip and the opening of the body on the left, against that on the right


class _Joints(NamedTuple):
    """What the joints and the contact add to a balance."""

    dissipation: Floats  #: on each edge
    missed: Floats  #: (edges, points): the opening by which the flow rule is missed, times the length
    water_power: float  #: the power of the pore pressure in the joints that open
    in_place: bool  #: whether every edge lies in the zone of the ground whose strength it was given


def check(layout: Layout, problem: Problem, motions: Floats, parts: Floats, shearing: Floats = _NO_ZONES) -> Checked:
    """Test the flow rule point by point along every joint and in every triangle, and add up the powers.

    ``motions`` (bodies, 3) are those of the rigid bodies. ``parts`` is the share of the jump that the material on the
    left takes on an edge between two, as Bernstein coefficients. ``shearing`` holds those of the velocity in each
    triangle of a zone of shear.
    """
    velocities = Velocities(layout, motions, shearing)
    edges = _trace_edges(velocities)
    joints = _check_joints(layout, problem, edges, parts)
    in_place = joints.in_place
    ground_work = _weight_power(layout, problem, motions) + _outer_water_power(velocities, problem) + joints.water_power
    misses = joints.missed.ravel()
    miss_places = edges.points.reshape(-1, 2)

    in_triangles: Floats = np.zeros(0)
    if len(layout.triangles):
        triangles = check_zones(velocities, problem)
        corners = layout.nodes[layout.triangles]
        in_place &= triangles.fitting and not layout.curved[layout.sheared].any()
        in_place &= _lie_in(problem.section, triangles.ground_zones, shapely.polygons(corners))
        in_triangles = triangles.dissipation
        ground_work += triangles.work.sum()
        misses = np.append(misses, triangles.missed)
        miss_places = np.vstack([miss_places, corners.mean(axis=1)])

    dissipation = float(joints.dissipation.sum() + in_triangles.sum())
    surcharge_work = _surcharge_power(velocities, problem)
    uncorrected = Balance(problem, motions[FOOTING].copy(), dissipation, float(ground_work), surcharge_work, 0.0, 0.0)
    missed = float(misses.sum())
    fastest = max(np.abs(each).max(initial=0.0) for each in (motions, parts, shearing))
    hidden_by_rounding = float(ROUNDINGS * UNIT_ROUNDOFF * fastest * edges.measure.sum())
    balance = replace(
        uncorrected,
        residual=uncorrected.residual_of(missed + hidden_by_rounding) if in_place else math.inf,
        correction=flow_correction(problem, misses, miss_places, uncorrected.pressure_on(missed)),
    )
    lengths = edges.measure.sum(axis=1)
    mean_jumps = np.einsum("ef,efi->ei", edges.measure, np.abs(edges.jumps)) / lengths[:, None]
    return Checked(balance, joints.dissipation, mean_jumps, lengths, parts[: len(lengths)], shearing, in_triangles)


def _trace_edges(velocities: Velocities) -> _Edges:
    """The points along every edge, and the jump in velocity at each."""
    layout, motions = velocities.layout, velocities.motions
    points, slopes = trace(layout.ends, layout.poles, np.linspace(0, 1, _INTERVALS + 1))
    stretch = length(slopes)
    tangents = slopes / stretch[..., None]
    left, right = layout.bodies.T
    relative = rigid_velocity((motions[left] - motions[right])[:, None], points)
    sheared = layout.sheared
    relative[sheared] = velocities.at(left[sheared], points[sheared]) - velocities.at(right[sheared], points[sheared])
    slip = (relative * tangents).sum(axis=-1)
    opening = (relative * left_normal(tangents)).sum(axis=-1)
    return _Edges(points, stretch, tangents, stretch * _simpson(_INTERVALS), np.stack([slip, opening], axis=-1))


def _check_joints(layout: Layout, problem: Problem, edges: _Edges, parts: Floats) -> _Joints:
    """Apply each law of strength to the jump that it takes on its edges: all of it, or one material's part."""
    left_parts = bernstein.basis(parts.shape[1] - 1, bernstein.edge_places(_INTERVALS)) @ parts
    free = layout.bodies[:, 1] == AIR
    on_footing = (layout.bodies == FOOTING).any(axis=1)
    lines = layout.lines(_INTERVALS)
    in_place = _lie_in(problem.section, layout.zones[free, 0], lines[free])
    dissipation = np.zeros(len(lines))
    missed = np.zeros(edges.measure.shape)
    water_power = 0.0
    for each in faces(layout, problem):
        chosen = each.facets
        in_place &= _lie_in(problem.section, each.zones, lines[chosen])
        jumps = each.own_jumps(edges.jumps, left_parts)
        power, miss = _face_power(each, jumps, layout, problem, edges)
        dissipation[chosen] += power
        missed[chosen] += miss * edges.measure[chosen]
        pressure = problem.pore_pressure(edges.points[chosen], each.zones[:, None])
        # A jump is (slip, opening). The water's work at the footing is counted in ``_outer_water_power``.
        water_power += (pressure * jumps[..., 1] * edges.measure[chosen])[~on_footing[chosen]].sum()
    return _Joints(dissipation, missed, water_power, in_place)


def _face_power(these: Faces, jumps: Floats, layout: Layout, problem: Problem, edges: _Edges) -> tuple[Floats, Floats]:
    """The dissipation of some faces, never less than the true one, and the miss of the flow rule at their points.

    A *face* is the thin layer of one material along an edge, and ``jumps`` are what that layer takes.
    """
    chosen = these.facets
    tangents = edges.tangents[chosen]
    stretch = edges.stretch[chosen]
    power, miss = these.law.jump_power(jumps, tangents)
    cohesion = problem.cohesion(edges.points[chosen], these.zones[:, None])
    if_curved = _curve_integral(power * cohesion * stretch)
    if_straight = _chord_integral(power, cohesion) * stretch[:, 0]
    sheared = layout.sheared[chosen]
    if sheared.any():
        # A quadratic jump is a blend of its coefficients, each of which has its centroid at a quarter point.
        coefficients = _TO_BERNSTEIN @ jumps[:, :: _INTERVALS // 2]
        powers, misses = these.law.jump_power(coefficients, tangents[:, :3])
        at_quarters = cohesion[:, _INTERVALS // 4 : -1 : _INTERVALS // 4]
        if_straight = np.where(sheared, (powers * at_quarters).mean(axis=1) * stretch[:, 0], if_straight)
        # The power is convex only where the flow rule holds, so the coefficients must obey it too.
        blended_miss = misses @ bernstein.basis(2, bernstein.edge_places(_INTERVALS)).T
        miss = np.where(sheared[:, None], np.maximum(miss, blended_miss), miss)
    return np.where(layout.curved[chosen], if_curved, if_straight), miss


@lru_cache(maxsize=32)
def _zone_outlines(section: Section) -> np.ndarray:
    """Each zone of the ground as one shape, widened by the slack that an edge is allowed."""
    polygons, zones = section.polygons
    wider = shapely.buffer(polygons, _SLACK * section.profile.tolerance, join_style="mitre")
    outlines = np.array([shapely.union_all(wider[zones == zone]) for zone in range(len(section.layers))])
    shapely.prepare(outlines)
    return outlines


def _lie_in(section: Section, zones: Integers, shapes: np.ndarray) -> bool:
    """Whether each line or triangle lies in its zone of the ground, or on that zone's boundary."""
    return bool(shapely.covers(_zone_outlines(section)[zones], shapes).all())


def _simpson(intervals: int) -> Floats:
    """The weights of Simpson's rule on (0, 1), for an even number of intervals."""
    return np.r_[1, np.tile([4, 2], intervals // 2)[:-1], 1] / (3 * intervals)


def _curve_integral(values: Floats) -> Floats:
    """The integral over (0, 1) by Simpson's rule, with its change from half as many points added for its error."""
    fine = values @ _simpson(_INTERVALS)
    return fine + np.abs(fine - values[:, ::2] @ _simpson(_INTERVALS // 2))


def _chord_integral(power: Floats, cohesion: Floats) -> Floats:
    """∫ power × cohesion over (0, 1), by chords of the power. It is convex on a straight joint, so this is not less."""
    first = power[:, :-1] * (2 * cohesion[:, :-1] + cohesion[:, 1:])
    last = power[:, 1:] * (cohesion[:, :-1] + 2 * cohesion[:, 1:])
    return (first + last).sum(axis=1) / (6 * _INTERVALS)


def _outer_water_power(velocities: Velocities, problem: Problem) -> float:
    """The power of the water's pressure on the blocks at the surface and at the footing.

    The assembly has the gradient of the pore pressure and its jumps. By the divergence theorem, they do the same work
    on rigid blocks as the pressure on the blocks' outlines does: here, and in the opening of the joints.
    """
    layout = velocities.layout
    # These edges have a block (numbered from 0 up) on the left, and the air or the footing on the right.
    outer = (layout.bodies[:, 0] >= 0) & np.isin(layout.bodies[:, 1], (AIR, FOOTING))
    is_free = layout.bodies[outer, 1] == AIR
    points, slopes = trace(layout.ends[outer], layout.poles[outer], _GAUSS)
    pressures = problem.pore_pressure(points, layout.zones[outer, :1])

    # Free edges are straight. The pressure has a kink at the water's level, so the rule is laid on the wet part alone.
    free_ends = layout.ends[outer][is_free]
    outwards = problem.towards_open_water(free_ends)[:, None]
    wet = _under_water(free_ends, outwards[:, 0, 0], problem)
    wet_start = wet[:, :1]
    wet_span = wet[:, 1:] - wet_start
    points[is_free] = wet_start + _GAUSS[:, None] * wet_span
    slopes[is_free] = wet[:, 1:] - wet[:, :1]
    pressures[is_free] = problem.standing_water(points[is_free] + outwards)
    return float(
        (pressures[..., None] * left_normal(slopes) * velocities.at(layout.bodies[outer, 0], points)).sum() / 2
    )


def _under_water(ends: Floats, outwards: Floats, problem: Problem) -> Floats:
    """Free edges (n, 2, 2), with the vertical ones cut off at the level of the water that stands against them.

    ``outwards`` is the step along x to that water, and zero for any other edge, which is all wet or all dry.
    """
    table = problem.section.survey.water
    if not table:
        return ends
    levels = np.where(outwards != 0, heights(np.array(table), ends[..., 0].mean(axis=1) + outwards), np.inf)
    return np.stack([ends[..., 0], np.minimum(ends[..., 1], levels[:, None])], axis=-1)


def _surcharge_power(velocities: Velocities, problem: Problem) -> float:
    """The power of the surcharges' weight and inertia, each on the part of each free edge that it covers.

    A surcharge is a trapezium along x: a ramp up, a level stretch, and a ramp down. Arrays are (edges, surcharges).
    """
    layout = velocities.layout
    # A surcharge is per unit of x, so a vertical edge carries none.
    free = (layout.bodies[:, 1] == AIR) & (layout.ends[:, 0, 0] != layout.ends[:, 1, 0])
    start, end = layout.ends[free, :1], layout.ends[free, 1:]
    kh = problem.kh[layout.zones[free, :1]]
    first, last, pressures = problem.surcharges.T
    first, last = first.clip(min=-_FAR), last.clip(max=_FAR)
    rise, fall = problem.ramp_lengths.T
    corners = [first - rise / 2, first + rise / 2, last - fall / 2, last + fall / 2]
    shares = [0, 1, 1, 0]
    total = 0.0
    for piece in range(3):
        left, right = corners[piece], corners[piece + 1]
        # A ramp of no length covers nothing, and has no width to divide by.
        widths = np.where(right > left, right - left, 1.0)
        x_from, x_to = np.clip(start[..., 0], left, right), np.clip(end[..., 0], left, right)
        for root in _GAUSS:
            x = x_from * (1 - root) + x_to * root
            along_edge = ((x - start[..., 0]) / (end - start)[..., 0]).clip(0, 1)
            speeds = velocities.at(layout.bodies[free, 0], start + along_edge[..., None] * (end - start))
            # Per unit of weight the force is (kh, kv − 1), with y up. Each of Gauss's two points has the weight ½.
            work = kh * speeds[..., 0] + (problem.case.seismic.kv - 1) * speeds[..., 1]
            height = shares[piece] + (shares[piece + 1] - shares[piece]) * (x - left) / widths
            total += float((work * np.abs(x_to - x_from) * height * pressures).sum()) / 2
    return total


def _weight_power(layout: Layout, problem: Problem, motions: Floats) -> float:
    """The power of the rigid blocks' total weight and inertia, from shapely's areas and centroids."""
    if not problem.weights.any():
        return 0.0
    polygons, zones = problem.section.polygons
    accelerations = np.column_stack([problem.kh, np.full(len(problem.kh), problem.case.seismic.kv - 1)])
    forces = problem.weights[:, None] * accelerations

    def power(chords: int) -> float:
        """The power if each curved edge is so many chords."""
        blocks = layout.polygons(chords)
        block, part = shapely.STRtree(polygons).query(blocks)
        pieces = shapely.intersection(blocks[block], polygons[part]) if len(polygons) > 1 else blocks[block]
        # The tree matches bounding boxes, so some pieces are empty and have no centroid.
        real = shapely.area(pieces) > 0
        speeds = rigid_velocity(motions[block[real]], shapely.get_coordinates(shapely.centroid(pieces[real])))
        return float(shapely.area(pieces[real]) @ (speeds * forces[zones[part[real]]]).sum(axis=1))

    if not layout.curved.any():
        return power(1)
    # The error of chords falls as the square of their number, so Richardson's rule removes it.
    return (4 * power(_CHORDS) - power(_CHORDS // 2)) / 3
