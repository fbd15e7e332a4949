"""Where each bound's error comes from, and the mesh that lessens it. The two bounds want different meshes.

Most of the error comes from imposing a cone on the coefficients of a field whose principal directions turn. So the
stress wants rays along which they do not turn. The velocity wants those too, and thin triangles along its shear bands.
"""

import math
from dataclasses import replace

import numpy as np

from geometry import bernstein
from geometry.mesh.remesh import remeshed
from geometry.mesh.simplex import Mesh
from geometry.plane import Floats, Integers, length
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.passes import Lower, Upper

#: No edge is split below this length, in widths.
_SHORTEST = 2e-5
_SPREAD = 0.1
#: The fewest and most triangles that may take the place of one, in a new mesh for the velocity.
_COARSEST, _FINEST = 0.1, 12.0
#: The power of a triangle's squared size as which the velocity's error per area falls.
_ORDER = 0.7
_SAMPLES = bernstein.centroids(4)


def deformation(bound: Upper | Lower) -> Floats:
    """Each triangle's share of a collapse: of the velocity field, or of the stress field's multipliers."""
    if isinstance(bound, Lower):
        sizes = np.linalg.norm(bound.flow, axis=2).sum(axis=1)
    else:
        mesh, checked = bound.meshed.mesh, bound.checked
        edges = bound.meshed.shared_out(mesh.lengths * np.linalg.norm(checked.jumps, axis=2).mean(axis=1))
        sizes = mesh.areas * np.linalg.norm(checked.rates, axis=2).mean(axis=1) + edges
    return shares(sizes * bound.meshed.measure)


def outflow(lower: Lower) -> Floats:
    """Each triangle's share of the multipliers' collapse that passes through the box's walls."""
    passing = lower.meshed.shared_out(lower.outflow) * lower.meshed.measure
    return passing / max(passing.sum() + lower.meshed.measure @ np.linalg.norm(lower.flow, axis=2).sum(axis=1), 1e-300)


def shares(values: Floats) -> Floats:
    values = np.maximum(values, 0.0)
    return values / max(values.sum(), 1e-300)


def _slack(stress: Floats, flow: Floats) -> Floats:
    """The power that is lost in each triangle because the stress stays inside its coefficients, which are at yield."""
    degree = bernstein.degree_of(stress)
    return (flow * (stress - stress.shape[1] * bernstein.products(degree, degree, 3) @ stress)).sum(axis=(1, 2))


def _spread(meshed: Meshed, need: Floats) -> Floats:
    """A sliver that is too stiff to deform shows no error of its own, but its neighbours do."""
    return need + _SPREAD * meshed.shared_out(need[meshed.mesh.sides // 3].sum(axis=1) * meshed.inner)


def _stress_need(lower: Lower) -> Floats:
    """Each triangle's share of the error: its slack, and the jumps by which the principal directions turn at once."""
    meshed, stress = lower.meshed, lower.checked.stress
    if not math.isfinite(lower.value):
        return deformation(lower) + outflow(lower)
    jumps = (np.subtract(*meshed.along_edges(stress)) * np.subtract(*meshed.along_edges(lower.flow))).sum(axis=(1, 2))
    jumps = meshed.shared_out(np.maximum(jumps, 0.0) * (meshed.inner & ~meshed.interfaces))
    return shares(_slack(stress, lower.flow) + 0.3 * jumps) + 0.05 * deformation(lower) + outflow(lower)


def _velocity_need(upper: Upper, lower: Lower | None) -> Floats:
    """The slack, and where the stress field's multipliers show a collapse that this mesh cannot follow."""
    mesh, own = upper.meshed.mesh, deformation(upper)
    need = shares(mesh.areas * _slack(upper.stresses, upper.checked.rates)) + 0.05 * own
    if lower:
        places = bernstein.centroids(2)
        hosts = mesh.locate((places @ lower.meshed.mesh.corners).reshape(-1, 2))[0]
        shown = np.bincount(hosts, deformation(lower).repeat(len(places)) / len(places), len(mesh))
        need += 0.3 * np.maximum(shown - 3 * _spread(upper.meshed, own), 0.0)
    return need


def _unit(tensors: Floats) -> Floats:
    return tensors / np.maximum(np.trace(tensors, axis1=1, axis2=2), 1e-300)[:, None, None]


def _slopes(mesh: Mesh, field: Floats) -> Floats:
    """(triangles, coefficients of one degree less, components, 2), but for a factor."""
    return np.einsum("tpic,tix->tpcx", field[:, bernstein.parents(bernstein.degree_of(field))], mesh.gradients)


def _turning(mesh: Mesh, field: Floats, shear: float, weights: Floats) -> Floats:
    """(triangles, 2, 2): the mean of ∇θ ∇θᵀ, for a field's principal direction θ, scaled to a trace of one.

    ``shear`` is the factor on the field's third component, and ``weights`` are the coefficients of its dual.
    """
    degree, deviator = bernstein.degree_of(field), np.dstack([field[..., 0] - field[..., 1], shear * field[..., 2]])
    values = bernstein.basis(degree, _SAMPLES) @ deviator
    slopes = np.einsum("qp,tpcx->tqcx", bernstein.basis(degree - 1, _SAMPLES), _slopes(mesh, deviator))
    sizes = length(values) + 1e-3 * length(values).max(axis=1, keepdims=True) + 1e-100
    turns = (values[..., :1] * slopes[:, :, 1] - values[..., 1:] * slopes[:, :, 0]) / sizes[..., None]
    dual = bernstein.basis(degree, _SAMPLES) @ weights
    dual = np.hypot(dual[..., 0] - dual[..., 1], 2 / shear * dual[..., 2])
    dual += 1e-3 * dual.max(axis=1, keepdims=True) + 1e-100
    return _unit((turns * (dual / sizes)[..., None]).mT @ turns)


def _variation(mesh: Mesh, field: Floats) -> Floats:
    """(triangles, 2, 2): the mean of ∇f ∇fᵀ over a field's components, scaled to a trace of one."""
    slopes = _slopes(mesh, field).reshape(len(mesh), -1, 2)
    return _unit(slopes.mT @ slopes)


def _true_stress(lower: Lower) -> Floats:
    """The coefficients of a polynomial near to the stress, without its measure."""
    meshed, stress = lower.meshed, lower.checked.stress
    if not meshed.kinematics.revolves:
        return stress
    points = bernstein.centroids(degree := bernstein.degree_of(stress))
    values = bernstein.basis(degree, points)
    return np.linalg.solve(values, values @ stress / meshed.kinematics.measure(points @ meshed.mesh.corners)[..., None])


def for_stress(meshed: Meshed, lower: Lower | None, count: int) -> Meshed:
    """A finer mesh of about ``count`` triangles. None is taken away: the stress needs some that show no error."""
    mesh = meshed.mesh
    metric = np.tile(0.003 * np.eye(2), (len(mesh), 1, 1))
    need = _spread(meshed, _stress_need(lower)) if lower else np.ones(len(mesh))
    if lower:
        stress = _true_stress(lower)
        metric += _turning(mesh, stress, 2.0, lower.flow) + 0.05 * _variation(mesh, stress)
    return replace(meshed, mesh=halved(mesh, meshed.apexes, need, metric, count))


def for_velocity(upper: Upper, lower: Lower | None, count: int) -> Meshed:
    """A new mesh of about ``count`` triangles with equal errors. Ground at rest gives most of its own away."""
    meshed, mesh, rates = upper.meshed, upper.meshed.mesh, upper.checked.rates
    shapes = 0.01 * np.eye(2) + _variation(mesh, rates) + 0.4 * _turning(mesh, rates, 1.0, upper.stresses)
    shapes /= np.sqrt(np.linalg.det(shapes))[:, None, None]
    sizes = ((mesh.side_vectors @ shapes) * mesh.side_vectors).sum(axis=(1, 2))
    need = _spread(meshed, _velocity_need(upper, lower)) + 1e-30
    counts = shares(mesh.areas * (need / mesh.areas / sizes**_ORDER) ** (1 / (1 + _ORDER)))
    scale = float(count)
    for _ in range(20):
        # The triangles that a corner or a narrow zone needs come on top of those that are asked for.
        scale *= 0.93 * count / np.clip(scale * counts, _COARSEST, _FINEST).sum()
    mesh, apexes = remeshed(mesh, meshed.apexes, np.clip(scale * counts, _COARSEST, _FINEST), shapes)
    return replace(meshed, mesh=mesh, apexes=apexes)


def halved(mesh: Mesh, apexes: Integers, need: Floats, metric: Floats, count: int) -> Mesh:
    """The neediest triangles are halved in rounds, and their halves need less, until there are about ``count``."""

    def rank(points: Floats, triangles: Integers, ancestors: Integers) -> Floats:
        """A fan's triangle is split across its angle first, so that the fan gains rays.

        If one ray is much the longer, that is split instead: halving the angle would only pile slivers along it.
        """
        sides = points[triangles[:, [1, 2, 0]]] - points[triangles]
        lengths = ((sides @ metric[ancestors]) * sides).sum(axis=2)
        at_apex, plain = np.isin(triangles, apexes), length(sides)
        across, rays = at_apex[:, [2, 0, 1]], at_apex | at_apex[:, [1, 2, 0]]
        overlong = rays & (plain > 2 * np.where(rays, plain, np.inf).min(axis=1, keepdims=True))
        return np.where(np.where(overlong.any(axis=1, keepdims=True), overlong, across), np.inf, lengths)

    while len(mesh) < 0.97 * count:
        splittable = mesh.lengths > _SHORTEST
        ranks = np.where(splittable[mesh.edge_of], rank(mesh.points, mesh.triangles, np.arange(len(mesh))), -1.0)
        chosen = np.argsort(-need * (ranks.max(axis=1) > 0))[: max(min((count - len(mesh)) // 3, len(mesh) // 8), 2)]
        marked, first = np.zeros_like(splittable), mesh.edge_of[np.arange(len(mesh)), ranks.argmax(axis=1)]
        marked[first[chosen]] = True
        # A fan's triangle that gains a ray gains a ring too, once the rays are closer than it is long.
        slender = np.isinf(ranks).any(axis=1) & (2 * mesh.areas < 0.1 * mesh.lengths[mesh.edge_of].max(axis=1) ** 2)
        marked[mesh.edge_of[chosen[slender[chosen]]]] = True
        if not (marked & splittable).any():
            break
        finer, ancestors = mesh.split(marked & splittable, rank)
        need = need[ancestors] * (finer.areas / mesh.areas[ancestors]) ** 1.5
        metric = metric[ancestors]
        mesh = finer.flipped(apexes, metric)
    return mesh
