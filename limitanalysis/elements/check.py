"""The checks of a velocity field and of a stress field.

They share the mesh with the programs, and none of their matrices: fields are evaluated and differentiated point by
point, and every edge is checked, whether or not the program allowed it a jump.
"""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, cross, length, turned
from limitanalysis.elements import bernstein
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.lower import Stresses
from limitanalysis.elements.upper import Velocities
from limitanalysis.problem.balance import RESIDUAL_FACTOR, Balance, flow_charge

#: A stress field whose leftovers cost more than this share of what it carries is refused.
STRESS_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class CheckedVelocities:
    """A velocity field with its balance, for the whole ground."""

    field: Velocities
    balance: Balance
    rates: Floats  #: (triangles, coefficients, 3): the strain rate
    jumps: Floats  #: (edges, coefficients, 2): slip and opening
    dissipation: Floats  #: of each triangle
    edge_dissipation: Floats


@dataclass(frozen=True, eq=False)
class CheckedStresses:
    """A stress field with what it leaves over, in the problem's units."""

    field: Stresses
    unbalanced: Floats  #: the sum of the sizes of the forces out of balance in and around each triangle
    excess: Floats  #: the most by which its stress, or its traction on the footing, passes the strength


def _derivatives(meshed: Meshed, field: Floats) -> Floats:
    """(triangles, coefficients of one degree less, components, 2): the coefficients of a field's gradient.

    Derivatives are taken at points by a complex step, which is exact, and the polynomial is fitted to them.
    """
    degree = bernstein.degree_of(field)
    places = bernstein.places(degree - 1)
    stepped = places + 1e-30j * np.array([[-1, 1, 0], [-1, 0, 1]])[:, None]
    local = np.linalg.solve(bernstein.basis(degree - 1, places), bernstein.basis(degree, stepped).imag * 1e30)
    frames = np.linalg.inv(meshed.mesh.corners[:, 1:] - meshed.mesh.corners[:, :1])
    return np.einsum("txa,tapc->tpcx", frames, local @ field[:, None])


def _on_pieces(field: Floats, cuts: int) -> Floats:
    """The coefficients of a field on each of the equal pieces of its triangles."""
    return bernstein.on_pieces(bernstein.degree_of(field), cuts).reshape(-1, field.shape[1]) @ field


def _covers(meshed: Meshed) -> bool:
    """Whether the triangles tile the domain, each within one band."""
    mesh = meshed.mesh
    within = meshed.problem.holds(meshed.bands, mesh.corners[..., 1])
    outline = mesh.lengths[~meshed.inner].sum() / meshed.domain.polygon.length
    area = mesh.areas.sum() / meshed.domain.polygon.area
    return bool(within and mesh.areas.min() > 0 and abs(area - 1) < 1e-9 and abs(outline - 1) < 1e-9)


def check_velocities(meshed: Meshed, field: Velocities) -> CheckedVelocities:
    """Add up the powers of a velocity field, and how far it misses the flow rule."""
    mesh, problem, degree = meshed.mesh, meshed.problem, bernstein.degree_of(field.soil)
    gradient = _derivatives(meshed, field.soil)
    rates = np.stack([gradient[..., 0, 0], gradient[..., 1, 1], gradient[..., 0, 1] + gradient[..., 1, 0]], axis=-1)
    strength = meshed.cohesion(np.eye(3)) @ bernstein.products(1, degree - 1, 3)
    dissipation, missed = np.zeros(len(mesh)), np.zeros(len(mesh))
    for band, criterion in enumerate(problem.criteria):
        here = meshed.bands == band
        power, miss = criterion.strain_power(rates[here])
        dissipation[here] = mesh.areas[here] * (power * strength[here]).sum(axis=1)
        missed[here] = mesh.areas[here] * miss.mean(axis=1)

    left, right = meshed.along_edges(field.soil)
    footing = field.footing[:2] + field.footing[2] * turned(meshed.edge_points(np.linspace(0, 1, degree + 1)))
    beyond = right * meshed.inner[:, None, None] + footing * meshed.contact[:, None, None]
    jumps = (left - beyond) @ meshed.axes.mT * ~(meshed.surface | meshed.mirror)[:, None, None]
    edge_dissipation = np.zeros(len(jumps))
    edge_missed = np.abs(left[..., 0]).mean(axis=1) * meshed.mirror
    for each in meshed.faces(meshed.inner | meshed.walls):
        power, miss = each.law.jump_power(each.taken(jumps, field.parts))
        cohesion = problem.cohesion(meshed.ends[each.edges, :, 1], each.band) @ bernstein.products(1, degree, 2)
        edge_dissipation[each.edges] += (power * cohesion).sum(axis=1) * mesh.lengths[each.edges]
        edge_missed[each.edges] += miss.mean(axis=1)

    copies = 2 if meshed.domain.half else 1
    total = copies * float(dissipation.sum() + edge_dissipation.sum())
    weight = copies * float(mesh.areas @ (field.soil.mean(axis=1) * problem.body_forces[meshed.bands]).sum(axis=1))
    surcharge = copies * float(np.abs(mesh.vectors[:, 0] * meshed.surface) @ left.mean(axis=1) @ problem.surcharge)
    load, uplift = float(problem.load @ field.footing), float(problem.uplift @ field.footing)
    deformation = copies * (mesh.areas @ np.linalg.norm(rates, axis=2).mean(1) + mesh.lengths @ length(jumps).mean(1))
    misses = copies * np.r_[missed, edge_missed * mesh.lengths]
    centres = np.concatenate([mesh.corners.mean(axis=1), meshed.ends.mean(axis=1)])
    pressure = abs(total - weight - surcharge - uplift) / load if load > 1e-6 * deformation else 0.0
    residual = float(misses.sum() / deformation) if deformation > 0 and _covers(meshed) else np.inf
    balance = Balance(total, weight, surcharge, uplift, load, residual, flow_charge(problem, misses, centres, pressure))
    return CheckedVelocities(field, balance, rates, jumps, dissipation, edge_dissipation)


def tractions(stress: Floats, normals: Floats) -> Floats:
    """(edges, coefficients, 2): the force on planes with these normals."""
    x, y = normals[:, None, 0], normals[:, None, 1]
    return np.stack([stress[..., 0] * x + stress[..., 2] * y, stress[..., 2] * x + stress[..., 1] * y], axis=-1)


def check_stresses(meshed: Meshed, field: Stresses, cuts: int) -> CheckedStresses:
    """Measure how far a stress field is from equilibrium and from lying within the strength."""
    mesh, problem, degree = meshed.mesh, meshed.problem, bernstein.degree_of(field.soil)
    gradient = _derivatives(meshed, field.soil)
    divergence = gradient[..., [0, 2], 0] + gradient[..., [2, 1], 1]
    unbalanced = mesh.areas * length(divergence + field.factor * problem.body_forces[meshed.bands, None]).mean(axis=1)

    left, right = (tractions(each, meshed.axes[:, 1]) for each in meshed.along_edges(field.soil))
    left_over = (left - right) * meshed.inner[:, None, None]
    surcharge = field.factor * problem.surcharge * np.abs(meshed.axes[meshed.surface, :1, :1])
    left_over[meshed.surface] = left[meshed.surface] + surcharge
    left_over[meshed.mirror, :, 1] = left[meshed.mirror, :, 1]
    edges = mesh.lengths * length(left_over).mean(axis=1)
    if meshed.domain.loaded:
        edges[meshed.contact] = _footing_imbalance(meshed, left, field) / meshed.contact.sum()
    unbalanced += meshed.shared_out(edges)

    excess, on_edges = np.zeros(len(mesh)), np.zeros(len(edges))
    cohesion = meshed.cohesion((bernstein.places(degree) @ bernstein.pieces(cuts)).reshape(-1, 3))
    heights = meshed.edge_points(np.linspace(0, 1, degree + 1))[..., 1]
    for band, criterion in enumerate(problem.criteria):
        here, touching = meshed.bands == band, meshed.contact & (meshed.edge_bands[:, 0] == band)
        contact, borne = criterion.contact(problem.case.footing.roughness), left[touching] @ meshed.axes[touching].mT
        excess[here] = criterion.stress_excess(_on_pieces(field.soil[here], cuts), cohesion[here]).max(axis=1)
        on_edges[touching] = contact.traction_excess(borne, problem.cohesion(heights[touching], band)).max(axis=1)
    excess = np.maximum(np.maximum(excess, on_edges[mesh.edge_of].max(axis=1)), 0.0)
    return CheckedStresses(field, unbalanced if _covers(meshed) else np.full(len(mesh), np.inf), excess)


def _footing_imbalance(meshed: Meshed, traction: Floats, field: Stresses) -> float:
    problem, edges = meshed.problem, meshed.contact
    roots, weights = np.polynomial.legendre.leggauss(4)
    values = bernstein.basis(traction.shape[1] - 1, np.column_stack([1 - roots, 1 + roots]) / 2)
    forces = values @ traction[edges] * (meshed.mesh.lengths[edges, None] * weights / 2)[..., None]
    resultant = np.r_[forces.sum(axis=(0, 1)), cross(meshed.edge_points((1 + roots) / 2)[edges], forces).sum()]
    if meshed.domain.half:
        resultant *= [0, 2, 0]
    left_over = resultant + field.load * problem.load + field.factor * problem.uplift
    return float(np.abs(left_over[: 3 if problem.case.footing.rotation else 2]).sum())


def stress_charge(checked: CheckedStresses, deformation: Floats, speed: Floats, claimed: float) -> float:
    """What the leftovers could be worth, given each triangle's deformation and speed in the collapse.

    An excess is like so much more cohesion, and a force out of balance does work. Both are also set against the bound
    itself, so that none is free where the multipliers say that nothing moves.
    """
    local = checked.excess @ deformation + checked.unbalanced @ speed
    return RESIDUAL_FACTOR * float(local + (checked.excess.max() + checked.unbalanced.sum()) * abs(claimed))
