"""Where each bound's error comes from, and the mesh that lessens it. The two bounds want different meshes.

Most of the error comes from imposing a cone on the coefficients of a field whose principal directions turn. So the
stress wants rays along which they do not turn. The velocity wants those too, and thin triangles along its shear bands.
A triangle's *need* is its share of a bound's error. The weights here affect only how fast the gap falls.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geometry import bernstein
from geometry.mesh.remesh import remeshed
from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.triangulate import Locator, side_vectors
from geometry.plane import Floats, length
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.elements.bound import Lower, Upper, deformation_shares, flow_shares, outflow_shares, shares
from limitanalysis.elements.triangles.bisect import bisected

#: A triangle takes on this share of its neighbours' need: a sliver too stiff to deform shows no error of its own.
_SPREAD = 0.1
#: The weight of jumps in stress beside the slack, since a jump turns the principal directions at once.
_JUMP_WEIGHT = 0.3
#: The weight of plain deformation, so that all soil that yields gets some triangles.
_DEFORMATION_WEIGHT = 0.05
#: The weight of a collapse that the stress field's multipliers show, where it is this many times the velocity's own.
_UNSEEN_WEIGHT = 0.3
_UNSEEN_RATIO = 3.0


class Slenderness(NamedTuple):
    """How thin the triangles of a new mesh may be."""

    #: A metric is a sum of tensors with a trace of one, and of the identity with this weight, which limits its stretch.
    isotropy: float
    widest: float = 0.25  #: in radians, the widest angle that a fan is left with when it loses a ray


_OF_STRESS = Slenderness(0.003)
_OF_VELOCITY = Slenderness(0.01)
#: The stress follows mainly the turning of its directions, and the velocity mainly the variation of its strain rate.
_STRESS_VARIATION = 0.05
_VELOCITY_TURNING = 0.4

#: The fewest and most triangles that may take the place of one, in a new mesh.
_COARSEST = 0.1
_FINEST = 12.0
#: The power of a triangle's squared size as which the velocity's error per area falls.
_ORDER = 0.7
#: The triangles that a corner or a narrow zone needs come on top of those that are asked for, so fewer are.
_ASKED_SHARE = 0.93
#: The rounds in which the counts are scaled to their total, under those limits.
_SCALINGS = 20

#: The points of a triangle at which the turning of a field is sampled.
_SAMPLES = bernstein.centroids(4)
#: A deviator is taken as at least this share of the triangle's greatest, since the direction of none is only noise.
_LEAST_DEVIATOR = 1e-3
#: Stands in for zero in a divisor or a logarithm.
_TINY = 1e-100


def for_stress(layout: SectionMesh, lower: Lower | None, count: int) -> SectionMesh:
    """A finer mesh of about ``count`` triangles. None is taken away: the stress needs some that show no error."""
    mesh = layout.mesh
    metric: Floats = np.tile(_OF_STRESS.isotropy * np.eye(2), (len(mesh), 1, 1))
    need: Floats = np.ones(len(mesh))
    if lower:
        need = _with_neighbours(mesh, _stress_need(lower))
        metric = _stress_metric(lower, _OF_STRESS)
    return replace(layout, mesh=bisected(mesh, layout.apexes, need, metric, count))


def _stress_metric(lower: Lower, slenderness: Slenderness) -> Floats:
    """(triangles, 2, 2): a metric in which an edge is long if the principal directions turn along it."""
    mesh, stress = lower.domain.mesh, _true_stress(lower)
    flow = lower.domain.kinematics.as_tensor(lower.multipliers.conjugate)
    return (
        slenderness.isotropy * np.eye(2) + _turning(mesh, stress, flow) + _STRESS_VARIATION * _variation(mesh, stress)
    )


class Wanted(NamedTuple):
    """What a field asks of a new mesh, in each triangle of its own."""

    shares: Floats  #: the share of the new triangles that should lie there
    shapes: Floats  #: (triangles, 2, 2): a metric with a determinant of one, in which they should be equilateral
    widest: float  #: the widest angle that a fan is left with


def wanted_by_stress(lower: Lower, slenderness: Slenderness) -> Wanted:
    """The mesh on which a stress field would have an even error. Halving an error takes about twice the triangles."""
    need = _with_neighbours(lower.domain.mesh, _stress_need(lower)) + _TINY
    return Wanted(shares(np.sqrt(need)), _unit_determinant(_stress_metric(lower, slenderness)), slenderness.widest)


def wanted_by_velocity(upper: Upper, lower: Lower | None, slenderness: Slenderness = _OF_VELOCITY) -> Wanted:
    """The mesh on which a velocity field would have an even error. Ground at rest gives most of its triangles away."""
    mesh, rates = upper.domain.mesh, upper.checked.rates
    turning = _turning(mesh, upper.domain.kinematics.as_tensor(rates), upper.multipliers.conjugate)
    metric = slenderness.isotropy * np.eye(2) + _variation(mesh, rates) + _VELOCITY_TURNING * turning
    shapes = _unit_determinant(metric)
    sides = side_vectors(mesh.corners)
    squared_sizes = ((sides @ shapes) * sides).sum(axis=(1, 2))
    need = _with_neighbours(mesh, _velocity_need(upper, lower)) + _TINY
    error_constants = need / mesh.cell_sizes / squared_sizes**_ORDER
    return Wanted(shares(mesh.cell_sizes * error_constants ** (1 / (1 + _ORDER))), shapes, slenderness.widest)


def _unit_determinant(metric: Floats) -> Floats:
    """A metric that gives a triangle's shape, and leaves its size to the counts."""
    return metric / np.sqrt(np.linalg.det(metric))[:, None, None]


def made_anew(box: Box, domain: Domain, wanted: Wanted, count: int) -> SectionMesh:
    """A new mesh of a box with about ``count`` triangles, as a field on an earlier domain wants it."""
    scale = float(count)
    for _ in range(_SCALINGS):
        scale *= _ASKED_SHARE * count / np.clip(scale * wanted.shares, _COARSEST, _FINEST).sum()
    counts = np.clip(scale * wanted.shares, _COARSEST, _FINEST)
    # A load may change its law at a corner of the outline even where that runs straight on.
    corners = box.problem.section.outline.ends[:, 0]
    return SectionMesh(box, *remeshed(domain.mesh, domain.apexes, counts, wanted.shapes, wanted.widest, corners))


def _stress_need(lower: Lower) -> Floats:
    """Each triangle's share of a lower bound's error: its slack, and the jumps of stress on its edges."""
    if not math.isfinite(lower.value):
        # The field proves nothing, but its multipliers still show what stops it.
        return flow_shares(lower) + outflow_shares(lower)
    mesh, stress, flow = lower.domain.mesh, lower.checked.stress, lower.multipliers.conjugate
    jumps = (np.subtract(*mesh.on_facets(stress)) * np.subtract(*mesh.on_facets(flow))).sum(axis=(1, 2))
    # Between two materials the true stress may jump too, so a jump there is no sign of error.
    on_edges = mesh.shared_out(np.maximum(jumps, 0.0) * (mesh.inner & ~lower.domain.interfaces))
    error = shares(_slack(stress, flow) + _JUMP_WEIGHT * on_edges)
    return error + _DEFORMATION_WEIGHT * flow_shares(lower) + outflow_shares(lower)


def _velocity_need(upper: Upper, lower: Lower | None) -> Floats:
    """Each triangle's share of an upper bound's error: its slack, and any collapse that only the lower bound shows."""
    mesh = upper.domain.mesh
    deformation = deformation_shares(upper)
    slack = mesh.cell_sizes * _slack(upper.multipliers.conjugate, upper.checked.rates)
    need = shares(slack) + _DEFORMATION_WEIGHT * deformation
    if lower:
        places = bernstein.centroids(2)
        hosts, _ = Locator(mesh).locate((places @ lower.domain.mesh.corners).reshape(-1, 2))
        shown = np.bincount(hosts, flow_shares(lower).repeat(len(places)) / len(places), len(mesh))
        need += _UNSEEN_WEIGHT * np.maximum(shown - _UNSEEN_RATIO * _with_neighbours(mesh, deformation), 0.0)
    return need


def _slack(stress: Floats, flow: Floats) -> Floats:
    """The power in each triangle of ``flow`` on the stress's coefficients, less that on the stress itself.

    The coefficients are at yield and the stress between them lies inside, so this power is lost. Each coefficient is
    set against the mean of the stress, weighted by that coefficient's own polynomial.
    """
    degree = bernstein.degree_of(stress)
    local_means = stress.shape[1] * bernstein.products(degree, degree, 3) @ stress
    return (flow * (stress - local_means)).sum(axis=(1, 2))


def _with_neighbours(mesh: SimplexMesh, need: Floats) -> Floats:
    """Each triangle's need, with a little of that about each of its inner edges."""
    return need + _SPREAD * mesh.shared_out(need[mesh.neighbours].sum(axis=1) * mesh.inner)


def _true_stress(lower: Lower) -> Floats:
    """The coefficients of a polynomial near to the stress without its measure. It is exact in plane strain."""
    stress = lower.checked.stress
    degree = bernstein.degree_of(stress)
    points = bernstein.centroids(degree)
    measure = lower.domain.kinematics.measure(points @ lower.domain.mesh.corners)
    return np.linalg.inv(bernstein.basis(degree, points)) @ (bernstein.evaluate(stress, points) / measure[..., None])


def _slopes(mesh: SimplexMesh, field: Floats) -> Floats:
    """(triangles, coefficients of one degree less, components, 2): a field's gradient, over its degree."""
    return np.einsum("tpic,tix->tpcx", field[:, bernstein.parents(bernstein.degree_of(field))], mesh.gradients)


def _unit_trace(tensors: Floats) -> Floats:
    return tensors / np.maximum(np.trace(tensors, axis1=1, axis2=2), _TINY**3)[:, None, None]


def _deviator(tensor: Floats) -> Floats:
    """(..., 2): the vector (xx − yy, 2 xy), whose angle is twice that of the principal direction."""
    return np.stack([tensor[..., 0] - tensor[..., 1], 2 * tensor[..., 2]], axis=-1)


def _deviator_sizes(deviators: Floats) -> Floats:
    """The lengths of deviators (triangles, samples, 2), kept a little above zero."""
    sizes = length(deviators)
    return sizes + _LEAST_DEVIATOR * sizes.max(axis=1, keepdims=True) + _TINY


def _turning(mesh: SimplexMesh, field: Floats, conjugate: Floats) -> Floats:
    """(triangles, 2, 2): a weighted mean of ∇θ ∇θᵀ for a field's principal direction θ, scaled to a trace of one.

    Each point counts by the product of the sizes of two deviators, the field's and its ``conjugate``'s. That is in
    proportion to their power only where they are coaxial. Both fields are given as tensors' components. A deviator's
    angle is 2θ, and the factor 2 drops out in the scaling.
    """
    deviator = _deviator(field)
    values = bernstein.evaluate(deviator, _SAMPLES)
    basis = bernstein.basis(bernstein.degree_of(field) - 1, _SAMPLES)
    slopes = np.einsum("qp,tpcx->tqcx", basis, _slopes(mesh, deviator))
    sizes = _deviator_sizes(values)
    # This is the deviator's size times the gradient of its angle.
    turns = (values[..., :1] * slopes[:, :, 1] - values[..., 1:] * slopes[:, :, 0]) / sizes[..., None]
    # ``turns`` enters twice and brings the size squared, so one size is divided out.
    weights = _deviator_sizes(bernstein.evaluate(_deviator(conjugate), _SAMPLES)) / sizes
    return _unit_trace((turns * weights[..., None]).mT @ turns)


def _variation(mesh: SimplexMesh, field: Floats) -> Floats:
    """(triangles, 2, 2): the mean of ∇f ∇fᵀ over a field's components f, scaled to a trace of one."""
    slopes = _slopes(mesh, field).reshape(len(mesh), -1, 2)
    return _unit_trace(slopes.mT @ slopes)
