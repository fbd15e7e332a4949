"""Where the gap comes from. Splitting single tetrahedra gains little, so it is the section that is refined."""

import math

import numpy as np

from geometry import bernstein
from geometry.plane import Floats, length
from limitanalysis.elements.adapt import shares
from limitanalysis.elements.solid.meshed import Body, Meshed
from limitanalysis.elements.solid.passes import Lower, Upper
from limitanalysis.strength.spatial import TENSOR

#: The tensor's shears each count twice in a power.
_TWICE = np.array([1, 1, 1, 2, 2, 2])


def deformation(upper: Upper) -> Floats:
    """Each cell's share of a collapse."""
    mesh, checked = upper.meshed.mesh, upper.checked
    on_faces = mesh.shared_out(mesh.areas * np.linalg.norm(checked.jumps, axis=2).mean(axis=1))
    return shares(mesh.volumes * np.linalg.norm(checked.rates, axis=2).mean(axis=1) + on_faces)


def outflow(lower: Lower) -> Floats:
    """Each cell's share of the multipliers' collapse that passes through the box's walls."""
    return lower.outflow / max(lower.outflow.sum() + np.linalg.norm(lower.flow, axis=2).sum(), 1e-300)


def _carried(field: Floats, source: Body, target: Body) -> Floats:
    """A field in the like cells of the other mesh. Where a cell was cut, its mean stands for it."""
    own, wanted = source.mesh.ancestors, target.mesh.ancestors
    size = max(own.max(), wanted.max()) + 1
    found, counts = np.zeros((size, *field.shape[1:])), np.bincount(own, minlength=size)
    np.add.at(found, own, field / counts[own, None, None])
    cut = (counts > 1) | (np.bincount(wanted, minlength=size) > 1)
    found[cut] = found[cut].mean(axis=1, keepdims=True)
    return found[wanted]


def gap_shares(upper: Upper, lower: Lower) -> Floats:
    """Each cell's ∫ π(d) − σ : d, with the like terms on its faces."""
    body, checked, degrees = upper.meshed.moving, upper.checked, upper.meshed.degrees
    mesh, stress = body.mesh, _carried(lower.checked.field.soil, lower.meshed.stressed, body)
    rates = bernstein.products(degrees.stress, bernstein.degree_of(checked.rates, 4), 4) @ checked.rates
    borne = np.einsum("fcij,fj->fci", body.on_faces(stress)[0][..., TENSOR], mesh.axes[:, 2]) @ mesh.axes.mT
    on_faces = (borne * (bernstein.products(degrees.stress, degrees.velocity, 3) @ checked.jumps)).sum(axis=(1, 2))
    on_faces = mesh.shared_out(checked.face_dissipation - mesh.areas * on_faces)
    return checked.dissipation - mesh.volumes * (stress * rates * _TWICE).sum(axis=(1, 2)) + on_faces


def _by_triangle(meshed: Meshed, body: Body, values: Floats) -> Floats:
    found = np.zeros((len(meshed.section), *values.shape[1:]))
    np.add.at(found, body.mesh.regions, values)
    return found


def priorities(meshed: Meshed, upper: Upper | None, lower: Lower | None) -> Floats:
    """How much each triangle of the section needs refining.

    The gap's shares are blind to a place that holds the lower bound down where the velocity field is at rest, so the
    lower bound's multipliers are added.
    """
    need = np.full(len(meshed.section), 1e-9)
    if upper and lower and math.isfinite(lower.value):
        guess = bernstein.basis(bernstein.degree_of(upper.stresses, 4), bernstein.places(meshed.degrees.stress, 4))
        guess = _carried(guess @ upper.stresses, meshed.moving, meshed.stressed)
        unseen = shares(((lower.checked.field.soil - guess) * lower.flow).sum(axis=(1, 2)))
        need += _by_triangle(meshed, meshed.moving, shares(gap_shares(upper, lower)))
        return need + _by_triangle(meshed, meshed.stressed, 0.5 * unseen + outflow(lower))
    if upper:
        need += _by_triangle(meshed, meshed.moving, 0.3 * deformation(upper))
    if lower:
        flow = shares(np.linalg.norm(lower.flow, axis=2).sum(axis=1))
        need += _by_triangle(meshed, meshed.stressed, flow + outflow(lower))
    return need


def metric(meshed: Meshed, upper: Upper | None) -> Floats:
    """(triangles, 2, 2): lengths in it are long in the direction of the section in which the strain rate changes."""
    plain = np.tile(np.eye(2), (len(meshed.section), 1, 1))
    if upper is None:
        return plain
    body, rates = meshed.moving, upper.checked.rates
    parents = bernstein.parents(bernstein.degree_of(rates, 4), 4)
    gradient = np.einsum("tpic,tix->tpcx", rates[:, parents], body.mesh.gradients).reshape(len(rates), -1, 3)
    plan = body.mesh.centres[:, ::2]
    if not meshed.box.is_round:
        plan = np.sign(plan) * np.eye(2)[(np.abs(plan) - meshed.box.halves).argmax(axis=1)]
    outwards = (gradient[..., ::2] * (plan / length(plan)[:, None])[:, None]).sum(axis=2)
    gradient = np.stack([outwards, gradient[..., 1]], axis=-1)
    tensor = _by_triangle(meshed, body, gradient.mT @ gradient * body.mesh.volumes[:, None, None])
    return 0.05 * plain + tensor / np.maximum(np.trace(tensor, axis1=1, axis2=2), 1e-300)[:, None, None]
