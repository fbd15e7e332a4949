"""The checks of a velocity field and of a stress field in three dimensions.

They share the mesh with the programs, and none of their matrices: fields are evaluated and differentiated point by
point, strength is found from eigenvalues, and every face is checked, whether or not the program allowed it a jump.
"""

from dataclasses import dataclass, replace

import numpy as np

from geometry import bernstein
from geometry.mesh.tetrahedra import FACES
from geometry.plane import Floats, length
from limitanalysis.elements.solid.cover import covers
from limitanalysis.elements.solid.lower import Stresses
from limitanalysis.elements.solid.meshed import Body
from limitanalysis.elements.solid.upper import Velocities
from limitanalysis.problem.balance import Balance, flow_correction
from limitanalysis.problem.problem import Problem
from limitanalysis.strength import spatial
from limitanalysis.strength.spatial import TENSOR
from limitanalysis.strength.tresca import from_gradient

#: A residual in endless ground would add up to any size, so none is allowed but this share of the stresses.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class CheckedVelocities:
    """A velocity field with its balance, for the whole ground."""

    field: Velocities
    balance: Balance
    rates: Floats  #: (cells, coefficients, 6): the strain rate
    jumps: Floats  #: (faces, coefficients, 3): slip, slip and opening
    dissipation: Floats  #: of each cell
    face_dissipation: Floats


@dataclass(frozen=True, eq=False)
class CheckedStresses:
    """A stress field with what it leaves over, in the problem's units."""

    field: Stresses
    unbalanced: Floats  #: the sum of the sizes of the forces out of balance in and around each cell, per area of base
    excess: Floats  #: the most by which its stress, or its traction on the footing, passes the strength


def _fitted(values: np.ndarray, degree: int, corners: int) -> Floats:
    """The coefficients of the polynomial that has these values at the places of its degree."""
    return np.linalg.solve(bernstein.basis(degree, bernstein.places(degree, corners)), values)


def _gradients(body: Body, field: Floats, degree: int) -> Floats:
    """(cells, coefficients of this degree, components, 3). Derivatives are taken by a complex step, which is exact."""
    stepped = bernstein.places(degree, 4) + 1e-30j * np.eye(4)[:, None]
    local = _fitted(bernstein.basis(bernstein.degree_of(field, 4), stepped).imag * 1e30, degree, 4)
    return np.einsum("txa,tapc->tpcx", np.linalg.inv(body.mesh.frames)[:, :3], local @ field[:, None])


def _on_faces(body: Body, field: Floats) -> tuple[Floats, Floats]:
    """A field's coefficients on each face, from its two cells, by its values there."""
    degree, sides = bernstein.degree_of(field, 4), body.mesh.sides
    local = _fitted(bernstein.basis(degree, bernstein.places(degree) @ np.eye(4)[FACES]), degree, 3)
    every = (local @ field[:, None]).reshape(-1, local.shape[1], field.shape[2])
    return every[sides[:, 0]], every[sides[:, 1]]


def _sizes(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1)


def check_velocities(body: Body, field: Velocities, raise_by: int) -> CheckedVelocities:
    """Add up the powers of a velocity field, and how far it misses the flow rule."""
    mesh, problem, degree = body.mesh, body.problem, bernstein.degree_of(field.soil, 4)
    rates = from_gradient(_gradients(body, field.soil, degree - 1 + raise_by))
    strength = body.cohesion(np.eye(4)) @ bernstein.products(1, degree - 1 + raise_by, 4)
    dissipation, missed = np.zeros(len(mesh)), np.zeros(len(mesh))
    for layer, criterion in enumerate(problem.strengths):
        here = body.layers == layer
        power, miss = spatial.strain_power(criterion, rates[here])
        dissipation[here] = mesh.volumes[here] * (power * strength[here]).sum(axis=1)
        missed[here] = mesh.volumes[here] * miss.mean(axis=1)

    (first, second), (u, v, turning) = _on_faces(body, field.soil), field.footing
    footing = np.array([u, v, 0]) + np.cross([0, 0, turning], bernstein.places(degree) @ body.face_corners)
    beyond = second * mesh.inner[:, None, None] + footing * body.contact[:, None, None]
    jumps = (first - beyond) @ mesh.axes.mT
    on_faces, face_missed = np.zeros(len(jumps)), np.abs(jumps[..., 2]).mean(axis=1) * body.mirror
    jumps[body.surface | body.mirror] = 0.0
    for each in body.laws(mesh.inner | body.bedrock | body.cut):
        power, miss = spatial.jump_power(each.law, each.taken(jumps, field.parts))
        cohesion = body.face_cohesion(each.edges, each.zones) @ bernstein.products(1, degree, 3)
        on_faces[each.edges] += (power * cohesion).sum(axis=1) * mesh.areas[each.edges]
        face_missed[each.edges] += miss.mean(axis=1)

    scale, slivers = body.box.weight, body.slivers @ field.footing
    total = scale * float(dissipation.sum() + on_faces.sum())
    weight = scale * mesh.volumes @ (field.soil.mean(axis=1) * body.body_forces).sum(axis=1) + slivers[0]
    surcharge = scale * mesh.areas @ (first.mean(axis=1) * body.surcharges).sum(axis=1) + slivers[1]
    deformation = scale * (mesh.volumes @ _sizes(rates).mean(axis=1) + mesh.areas @ _sizes(jumps).mean(axis=1))
    misses = scale * np.r_[missed, face_missed * mesh.areas]
    centres = np.concatenate([mesh.centres, body.face_corners.mean(axis=1)])
    places = np.column_stack([length(centres[:, ::2]) * body.box.rim / max(body.box.halves), centres[:, 1]])
    # The footing must move as its mirror images do, and one that is kept level must not turn.
    allowed = not field.footing[~body.box.motions].any() and covers(body, whole=False) and slivers_are_borne(problem)
    residual = float(misses.sum() / deformation) if deformation > 0 and allowed else np.inf
    balance = Balance(problem, field.footing, total, float(weight), float(surcharge), residual, 0.0)
    pressure = abs(balance.surplus / balance.load) if abs(balance.load) > 1e-3 * deformation else 0.0
    pressure = max(pressure, abs(balance.surplus) / deformation if deformation > 0 else 0.0)
    balance = replace(balance, correction=flow_correction(problem, misses, places, pressure))
    return CheckedVelocities(field, balance, rates, jumps, dissipation, on_faces)


def slivers_are_borne(problem: Problem, factor: float = 1.0) -> bool:
    """Whether the contact of a circle on the surface could bear the surcharge, which stands for it in the slivers."""
    zone = problem.base_zone
    if problem.case.given_footing.shape != "circle" or problem.is_embedded:
        return True
    traction, cohesion = factor * problem.surcharge(np.zeros(()), zone), problem.cohesion(np.zeros(2), zone)
    return bool(problem.contact(problem.layers[zone]).traction_excess(traction, cohesion) <= 0)


def check_stresses(body: Body, field: Stresses, raise_by: int) -> CheckedStresses:
    """Measure how far a stress field is from equilibrium and from lying within the strength, in the box and beyond."""
    mesh, degree = body.mesh, bernstein.degree_of(field.soil, 4)
    endless, far_faces = mesh.endless[mesh.cells], mesh.endless[mesh.faces]
    depths = -mesh.corners[..., 1] * endless
    gradient = _gradients(body, field.soil, degree - 1)
    growth = np.einsum("ij,tjk,tk->ti", field.rate[TENSOR], np.linalg.inv(mesh.frames)[:, :3], depths)
    forces = np.einsum("tpijj->tpi", gradient[:, :, TENSOR]) + (growth + field.factor * body.body_forces)[:, None]
    inside = _sizes(forces) * (endless @ bernstein.powers(degree - 1, 4).T == 0)

    normals = mesh.axes[:, 2]
    first, second = (np.einsum("fcij,fj->fci", each[..., TENSOR], normals) for each in _on_faces(body, field.soil))
    left_over = (first - second * mesh.inner[:, None, None] + field.factor * body.surcharges[:, None]) @ mesh.axes.mT
    left_over[body.mirror, :, 2], left_over[body.bedrock | body.contact] = 0.0, 0.0
    across = _sizes(left_over) * (far_faces @ bernstein.powers(degree).T == 0)

    on_faces = body.box.weight * mesh.areas * across.mean(axis=1) * ~far_faces.any(axis=1)
    on_faces[body.contact] = _footing_imbalance(body, first[body.contact], field) / body.contact.sum()
    unbalanced = body.box.weight * mesh.volumes * inside.mean(axis=1) * mesh.bounded + mesh.shared_out(on_faces)
    widths = 1 / np.linalg.norm(mesh.gradients, axis=(1, 2))
    beyond = max(
        (inside.max(axis=1) * widths)[~mesh.bounded].max(initial=0), across[far_faces.any(axis=1)].max(initial=0)
    )
    size = 1 + np.abs(field.soil[~mesh.bounded]).max(initial=0.0)
    holds = beyond <= _ROUNDING * size and _goes_on(body, field) and slivers_are_borne(body.problem, field.factor)
    unbalanced = unbalanced if holds and covers(body, whole=True) else np.full(len(mesh), np.inf)
    return CheckedStresses(field, unbalanced, _excess(body, field.soil, first, degree + raise_by))


def _goes_on(body: Body, field: Stresses) -> bool:
    """Whether the stress changes along no direction but downwards, and there at a rate that the soil bears for ever."""
    mesh, problem = body.mesh, body.problem
    endless, powers = mesh.endless[mesh.cells], bernstein.powers(bernstein.degree_of(field.soil, 4), 4)
    deep, slack = (endless & (mesh.corners[..., 1] != 0)).any(axis=1), _ROUNDING * (1 + np.abs(field.rate).max())
    steep = mesh.points[mesh.endless & (mesh.points[:, 1] != 0)]
    # The rate starts from one level in every cell, so it has no jump.
    floor = mesh.corners[deep][~endless[deep], 1]
    if field.soil[endless @ powers.T > 0].any() or (steep != [0, -1, 0]).any() or (floor != body.box.bottom).any():
        return False
    axes = mesh.axes[body.mirror & deep[mesh.sides[:, 0] // 4]]
    shear = np.abs((axes @ field.rate[TENSOR] @ axes.mT)[:, 2, :2]).max(initial=0.0)
    excess = [
        spatial.stress_excess(problem.strength(zone), field.rate, -problem.cohesions[zone, 2])
        for zone in np.unique(body.zones[deep]).tolist()
    ]
    return bool(max([shear, *excess]) <= slack)


def _excess(body: Body, stress: Floats, tractions: Floats, degree: int) -> Floats:
    mesh, problem, own = body.mesh, body.problem, bernstein.degree_of(stress, 4)
    coefficients = _fitted(bernstein.basis(own, bernstein.places(degree, 4)), degree, 4) @ stress
    real, cohesion = (
        mesh.endless[mesh.cells] @ bernstein.powers(degree, 4).T == 0,
        body.cohesion(bernstein.places(degree, 4)),
    )
    (beside, under), zones = body.under_slivers, body.contact_zones
    excess, on_faces = np.zeros(len(mesh)), np.zeros(len(mesh.faces))
    for layer, criterion in enumerate(problem.strengths):
        here, law = body.layers == layer, problem.contact(layer)
        excess[here] = (spatial.stress_excess(criterion, coefficients[here], cohesion[here]) * real[here]).max(axis=1)
        faces = np.flatnonzero((body.contact | under) & (problem.layers[zones] == layer))
        adhesion = body.face_cohesion(faces, zones[faces]) @ bernstein.places(own).T
        on_faces[faces] = spatial.traction_excess(law, tractions[faces] @ mesh.axes[faces].mT, adhesion).max(axis=1)
        here &= beside
        borne, sizes = _on_arcs(body.arcs[here], coefficients[here])
        on_side = spatial.traction_excess(law, borne, cohesion[here, :, None] * sizes[:, None]) / sizes[:, None]
        excess[here] = np.maximum(excess[here], on_side.max(axis=(1, 2)))
    return np.maximum(np.maximum(excess, on_faces[mesh.face_of].max(axis=1)), 0.0)


def _on_arcs(arcs: Floats, stress: Floats) -> tuple[Floats, Floats]:
    """The traction on a vertical plane, times the square of its normal, and that square: as quadratics along arcs.

    The normal is a chord, so it is shorter than one, and the vertical shear is overstated.
    """
    normals = bernstein.places(2, 2) @ arcs
    forces, (x, _, z) = np.einsum("tcij,tnj->tcni", stress[..., TENSOR], normals), np.moveaxis(normals[:, None], -1, 0)
    parts = [z * forces[..., 0] - x * forces[..., 2], forces[..., 1], x * forces[..., 0] + z * forces[..., 2]]
    return _fitted(np.stack(parts, axis=-1), 2, 2), _fitted((normals**2).sum(axis=2).T, 2, 2).T


def _footing_imbalance(body: Body, tractions: Floats, field: Stresses) -> float:
    problem, mesh = body.problem, body.mesh
    at_corners = bernstein.products(1, bernstein.degree_of(tractions), 3) @ tractions
    forces = body.box.weight * mesh.areas[body.contact, None, None] * at_corners
    resultant = np.r_[forces.sum(axis=(0, 1))[:2], np.cross(body.face_corners[body.contact], forces)[..., 2].sum()]
    dead = problem.uplift + problem.held + body.slivers.sum(axis=0)
    return float(np.abs(resultant + field.load * problem.load + field.factor * dead)[body.box.motions].sum())
