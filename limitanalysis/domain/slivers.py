"""What lies between a circular footing and the polygon that stands for it in a mesh: its *slivers*.

The stress field's polygon lies within the disc, and the velocity field's around it.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan
from geometry.plane import Floats, direction
from limitanalysis.domain.domain import CurvedSide
from limitanalysis.domain.rigid_body import RigidBody, in_space
from limitanalysis.domain.swept_box import SweptBox

#: Gauss points on each smooth stretch of the slivers. The integrand is a short trigonometric sum, which so many
#: integrate to rounding.
_GAUSS_POINTS = 12
#: A node whose angle is within this share of a sector from a slice lies in that slice.
_ON_A_SLICE = 1e-9


def with_slivers(footing: RigidBody, box: SweptBox, plan: Plan) -> RigidBody:
    """A circle with the loads of the soil and the surcharge in its slivers, which it takes over."""
    soil = np.zeros(3)
    surcharge = np.zeros(3)
    for x, share in zip(*_strips(box, plan), strict=True):
        zones, tops, bottoms = np.array(box.ground.column(x)).T
        # Only the soil above the base, y = 0, lies in a sliver.
        tops, bottoms = np.maximum(tops, 0), np.maximum(bottoms, 0)
        thicknesses = tops - bottoms
        # The weight and inertia of each layer, per area in plan.
        forces = box.problem.body_forces[zones.astype(int)] * thicknesses[:, None]
        moment = x * forces[:, 1].sum() - forces[:, 0] @ (tops + bottoms) / 2
        soil += share * np.array([*forces.sum(axis=0), moment])
        shear, vertical = box.problem.surcharge(np.array(x), int(zones[0]))
        surcharge += share * np.array([shear, vertical, x * vertical - shear * tops[0]])
    return replace(footing, sliver_soil=in_space(soil), sliver_surcharge=in_space(surcharge))


def _strips(box: SweptBox, plan: Plan) -> tuple[Floats, Floats]:
    """A quadrature over the slivers: some x, and the area at each over the base's. Within the disc it is negative."""
    if box.is_level:
        return np.zeros(1), np.array([box.outline_area(plan) / box.base_area - 1])
    # The outline runs from +x to +z. A side that is square to x has no width, and its first end is left out.
    outline = plan.at(box.rim)
    outline = outline[np.r_[np.diff(outline[:, 0]) < -_ON_A_SLICE, True]][::-1]
    kinks = np.r_[outline[:, 0], -outline[:, 0], box.ground.section.corners[:, 0]].clip(-box.rim, box.rim)
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    places, shares = [], []
    # With x = rim × sin θ, the circle's half-chord is rim × cos θ, and so is dx / dθ.
    for start, end in pairwise(np.unique(np.arcsin(kinks / box.rim))):
        half_chord, x = box.rim * direction(start + (end - start) * (nodes + 1) / 2).T
        widths = 2 * (np.interp(np.abs(x), *outline.T) - half_chord)
        places.append(x)
        shares.append(widths * half_chord * weights * (end - start) / 2 / box.base_area)
    return np.concatenate(places), np.concatenate(shares)


def curved_side(box: SweptBox, mesh: SimplexMesh, plan: Plan) -> CurvedSide:
    """The cells above the base that reach within the circle, and the level faces under them."""
    step = math.atan2(*plan.steps[1, ::-1])
    tolerance = box.problem.profile.tolerance
    heading = np.arctan2(mesh.centres[:, 2], mesh.centres[:, 0])[:, None]
    # Each corner's angle in plan, within half a turn of its cell's.
    angles = np.arctan2(mesh.corners[..., 2], mesh.corners[..., 0])
    angles = heading + (angles - heading + math.pi) % (2 * math.pi) - math.pi
    first = np.floor(angles.min(axis=1) / step + _ON_A_SLICE)
    last = np.ceil(angles.max(axis=1) / step - _ON_A_SLICE)
    arcs = np.insert(direction(np.column_stack([first, last]) * step), 1, 0.0, axis=2)

    middles = np.insert(direction((first + last) * step / 2), 1, 0.0, axis=1)
    nearest = (mesh.corners @ middles[..., None]).min(axis=(1, 2))
    crossed = mesh.bounded & (mesh.corners[..., 1].max(axis=1) > tolerance) & (nearest < box.rim)
    level = (np.abs(mesh.facet_corners[..., 1]) <= tolerance).all(axis=1)
    covered = mesh.inner & level & crossed[mesh.neighbours].any(axis=1)
    return CurvedSide(np.flatnonzero(crossed), arcs[crossed], covered)
