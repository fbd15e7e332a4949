"""Where the gap between the bounds comes from, and the finer mesh that narrows it."""

import math
from dataclasses import replace

import numpy as np

from geometry.mesh.simplex import Mesh
from geometry.plane import Floats, Integers, length
from limitanalysis.elements import bernstein
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.passes import Lower, Upper
from limitanalysis.elements.strategy import Strategy
from limitanalysis.elements.tractions import tractions

#: No edge is split below this length, in widths.
_SHORTEST = 2e-5
_SPREAD = 0.1


def gap_shares(upper: Upper, lower: Lower) -> Floats:
    """Each triangle's ∫ π(d) − σ : d, with the like terms on its edges. None is negative, and they sum to the gap."""
    meshed, velocities, stress = upper.meshed, upper.checked, lower.checked.stress
    mesh, degree, other = meshed.mesh, bernstein.degree_of(stress), bernstein.degree_of(velocities.field.soil)
    power = (stress * (bernstein.products(degree, other - 1, 3) @ velocities.rates)).sum(axis=(1, 2))
    borne = tractions(meshed.along_edges(stress)[0], meshed.axes[:, 1]) @ meshed.axes.mT
    on_edges = (borne * (bernstein.products(degree, other, 2) @ velocities.jumps)).sum(axis=(1, 2))
    edges = meshed.shared_out(velocities.edge_dissipation - mesh.lengths * on_edges)
    return velocities.dissipation - mesh.areas * power + edges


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


def priorities(meshed: Meshed, upper: Upper | None, lower: Lower | None) -> Floats:
    """How much each triangle needs refining.

    The gap's shares are blind to a place that holds the lower bound down where the velocity field is at rest. So the
    lower bound's multipliers are set against the upper bound's in the same way, and added.
    """
    if upper and lower and math.isfinite(lower.value):
        stress = lower.checked.stress
        guess = bernstein.basis(bernstein.degree_of(upper.stresses), bernstein.places(bernstein.degree_of(stress)))
        unseen = ((stress - guess @ upper.stresses) * lower.flow).sum(axis=(1, 2))
        return shares(gap_shares(upper, lower)) + 0.7 * shares(unseen) + outflow(lower)
    found = [deformation(bound) for bound in (lower, upper) if bound]
    return found[0] + 0.3 * found[-1] + (outflow(lower) if lower else 0) if found else np.ones(len(meshed.mesh))


def _variation(mesh: Mesh, field: Floats) -> Floats:
    """(triangles, 2, 2): the mean of ∇f ∇fᵀ over a field's components, scaled to a trace of one."""
    parents = bernstein.parents(bernstein.degree_of(field))
    gradient = np.einsum("tpic,tix->tpcx", field[:, parents], mesh.gradients).reshape(len(mesh), -1, 2)
    tensor = gradient.mT @ gradient
    return tensor / np.maximum(np.trace(tensor, axis1=1, axis2=2), 1e-300)[:, None, None]


def _true_stress(lower: Lower) -> Floats:
    """The coefficients of a polynomial near to the stress, without its measure."""
    meshed, stress = lower.meshed, lower.checked.stress
    if not meshed.kinematics.revolves:
        return stress
    points = bernstein.centroids(degree := bernstein.degree_of(stress))
    values = bernstein.basis(degree, points)
    return np.linalg.solve(values, values @ stress / meshed.kinematics.measure(points @ meshed.mesh.corners)[..., None])


def _metric(mesh: Mesh, upper: Upper | None, lower: Lower | None) -> Floats:
    """Lengths in it are long in the direction in which the fields change."""
    metric = np.tile(0.02 * np.eye(2), (len(mesh), 1, 1))
    if upper:
        metric += _variation(mesh, upper.checked.rates)
    if lower:
        metric += 0.3 * _variation(mesh, _true_stress(lower))
    return metric


def refined(meshed: Meshed, upper: Upper | None, lower: Lower | None, count: int, strategy: Strategy) -> Meshed:
    """A mesh of about ``count`` triangles."""
    need = priorities(meshed, upper, lower)
    # A sliver that is too stiff to deform shows no gap of its own, but its neighbours do.
    need = need + _SPREAD * meshed.shared_out(need[meshed.mesh.sides // 3].sum(axis=1) * meshed.inner)
    metric = _metric(meshed.mesh, *((upper, lower) if strategy.stretched else (None, None)))
    return replace(meshed, mesh=halved(meshed.mesh, meshed.apexes, need, metric, count, strategy))


def halved(mesh: Mesh, apexes: Integers, need: Floats, metric: Floats, count: int, strategy: Strategy) -> Mesh:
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

    if not strategy.adaptive:
        return mesh.split(mesh.lengths > 0, rank)[0]
    while len(mesh) < 0.97 * count:
        splittable = mesh.lengths > _SHORTEST
        ranks = np.where(splittable[mesh.edge_of], rank(mesh.points, mesh.triangles, np.arange(len(mesh))), -1.0)
        chosen = np.argsort(-need * (ranks.max(axis=1) > 0))[: max(min((count - len(mesh)) // 3, len(mesh) // 8), 2)]
        marked, first = np.zeros_like(splittable), mesh.edge_of[np.arange(len(mesh)), ranks.argmax(axis=1)]
        marked[first[chosen]] = True
        # A fan's triangle that gains a ray gains a ring too, once the rays are closer than it is long.
        slender = np.isinf(ranks).any(axis=1) & (2 * mesh.areas < 0.1 * mesh.lengths[mesh.edge_of].max(axis=1) ** 2)
        marked[mesh.edge_of[chosen[slender[chosen]]]] = True
        for _ in range(0 if strategy.stretched else 3):
            # Rivara's rule keeps the shapes: a triangle that is split at all is split on its longest side.
            marked[first[marked[mesh.edge_of].any(axis=1) & np.isfinite(ranks).all(axis=1)]] = True
        if not (marked & splittable).any():
            break
        finer, ancestors = mesh.split(marked & splittable, rank)
        need = need[ancestors] * (finer.areas / mesh.areas[ancestors]) ** 1.5
        metric = metric[ancestors]
        mesh = finer.flipped(apexes, metric) if strategy.stretched else finer
    return mesh
