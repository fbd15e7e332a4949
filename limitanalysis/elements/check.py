"""The checks of a velocity field and of a stress field.

They share the mesh with the programs, and none of their matrices: fields are evaluated and differentiated point by
point, and every edge is checked, whether or not the program allowed it a jump.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import shapely

from geometry import bernstein
from geometry.plane import Floats, Integers, cross, length, turned
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.columns_check import check_columns
from limitanalysis.elements.far_check import CheckedFarField, check_far_field
from limitanalysis.elements.far_field import FarField
from limitanalysis.elements.lower import Stresses
from limitanalysis.elements.tractions import tractions
from limitanalysis.elements.upper import Velocities
from limitanalysis.problem.balance import RESIDUAL_FACTOR, Balance, flow_correction

#: A stress field whose residuals are worth more than this share of what it carries is refused.
STRESS_TOLERANCE = 0.1
#: Of the size of a triangle's velocities.
_ROUNDING = 1e-12


class Residuals(Protocol):
    """What a stress field leaves over in each element, of any kind."""

    @property
    def unbalanced(self) -> Floats:
        """The forces out of balance."""

    @property
    def excess(self) -> Floats:
        """The stress beyond the strength."""


@dataclass(frozen=True, eq=False)
class CheckedVelocities:
    """A velocity field with its balance, for the whole ground."""

    field: Velocities
    balance: Balance
    rates: Floats  #: (triangles, coefficients, 3 or 4): the strain rate
    jumps: Floats  #: (edges, coefficients, 2): slip and opening
    dissipation: Floats  #: of each triangle
    edge_dissipation: Floats


@dataclass(frozen=True, eq=False)
class CheckedStresses:
    """A stress field with what it leaves over, in the problem's units."""

    field: Stresses
    stress: Floats  #: (triangles, coefficients, 3 or 4): times the measure, with any hoop stress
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


def _weighted(meshed: Meshed, field: Floats, degree: int, ends: Floats | None = None) -> Floats:
    """The coefficients of the measure times a field on the triangles, or on some edges. The degree must hold it."""
    if ends is None:
        own, places, corners = bernstein.degree_of(field), bernstein.places(degree), meshed.mesh.corners
    else:
        own, places, corners = field.shape[1] - 1, bernstein.edge_places(degree), ends
    values = np.einsum(
        "pc,nc...,np->np...", bernstein.basis(own, places), field, meshed.kinematics.measure(places @ corners)
    )
    return np.einsum("cp,np...->nc...", np.linalg.inv(bernstein.basis(degree, places)), values)


def _moments(meshed: Meshed, linear: Floats, degree: int, ends: Floats | None = None) -> Floats:
    """The means of the measure times a linear field times each polynomial of a degree."""
    products = bernstein.products(2, degree, linear.shape[1])
    return np.einsum("qc,nq...->nc...", products, _weighted(meshed, linear, 2, ends))


def _excess(law: Callable[[Floats, Floats], Floats], values: Floats, cohesion: Floats, measure: Floats) -> Floats:
    """The greatest excess of each item's coefficients, once they are divided by those of the measure.

    The true stress is a convex combination of these quotients, if it has no coefficient on the axis.
    """
    divisor = np.where(measure > 0, measure, 1.0)
    return np.where(measure > 0, law(values / divisor[..., None], cohesion / divisor), -np.inf).max(axis=1)


def _is_hoop_rate(meshed: Meshed, field: Velocities) -> bool:
    """Whether the radial velocity is the radius times the hoop strain rate that is claimed."""
    if field.hoop is None:
        return False
    places = bernstein.places(degree := bernstein.degree_of(field.soil))
    radial = (places @ meshed.mesh.corners)[..., 0] * (field.hoop @ bernstein.basis(degree - 1, places).T)
    size = np.abs(field.hoop).max(axis=1) * meshed.mesh.corners[..., 0].max(axis=1)
    return bool(
        (np.abs(radial - field.soil[..., 0] @ bernstein.basis(degree, places).T) <= _ROUNDING * size[:, None]).all()
    )


def _covers(meshed: Meshed) -> bool:
    """Whether the triangles tile the soil in the box, each within its zone, and the boundaries are rightly named."""
    mesh, problem, (left, right, bottom) = meshed.mesh, meshed.problem, meshed.box.walls
    polygons, zones = meshed.box.polygons
    count, slack = len(problem.layers), 3 * problem.profile.tolerance
    areas, wanted = np.bincount(mesh.regions, mesh.areas, count), np.bincount(zones, shapely.area(polygons), count)
    soil = problem.profile.soil(left, right, bottom)
    tiled = mesh.areas.min() > 0 and np.allclose(areas, wanted, rtol=1e-7, atol=1e-12 * wanted.sum())
    tiled = tiled and abs(areas.sum() - soil.area) <= slack * soil.length
    # The heights of a triangle's corners above its sides must exceed the tolerance for its zone to be in no doubt.
    clear = mesh.areas > 30 * slack * mesh.lengths[mesh.edge_of].max(axis=1)
    inside = (0.85 * np.eye(3) + 0.05) @ mesh.corners[clear]
    placed = (problem.section.zone_at(inside) == mesh.regions[clear, None]).all()
    outer = meshed.ends[~meshed.inner]
    closed = shapely.dwithin(soil.boundary, shapely.points(outer.mean(axis=1)), slack).all()
    names = problem.section.boundaries(outer, meshed.box.walls)
    named = all(
        np.array_equal(names[name], mesh.boundary(name)[~meshed.inner]) for name in ("surface", "contact", "bedrock")
    )
    mirror = (outer[..., 0] == 0).all(axis=1) & meshed.box.half
    named = named and np.array_equal(names["cut"] & ~mirror, meshed.cut[~meshed.inner])
    return bool(tiled and placed and closed and named and np.array_equal(mirror, meshed.mirror[~meshed.inner]))


def check_velocities(meshed: Meshed, field: Velocities) -> CheckedVelocities:
    """Add up the powers of a velocity field, and how far it misses the flow rule."""
    mesh, problem, degree = meshed.mesh, meshed.problem, bernstein.degree_of(field.soil)
    gradient = _derivatives(meshed, field.soil)
    rates = np.stack([gradient[..., 0, 0], gradient[..., 1, 1], gradient[..., 0, 1] + gradient[..., 1, 0]], axis=-1)
    kinematics = meshed.kinematics
    if kinematics.revolves:
        rates = np.dstack([rates, np.zeros(rates.shape[:2]) if field.hoop is None else field.hoop])
    strength = _moments(meshed, meshed.cohesion(np.eye(3)), degree - 1)
    volumes = _moments(meshed, mesh.areas[:, None].repeat(3, axis=1), degree - 1)
    dissipation, missed = np.zeros(len(mesh)), np.zeros(len(mesh))
    for layer, criterion in enumerate(problem.strengths):
        here = meshed.layers == layer
        power, miss = kinematics.criterion(criterion).strain_power(rates[here])
        dissipation[here] = mesh.areas[here] * (power * strength[here]).sum(axis=1)
        missed[here] = (volumes[here] * miss).sum(axis=1)

    left, right = meshed.along_edges(field.soil)
    footing = field.footing[:2] + field.footing[2] * turned(meshed.edge_points(np.linspace(0, 1, degree + 1)))
    beyond = right * meshed.inner[:, None, None] + footing * meshed.contact[:, None, None]
    jumps = (left - beyond) @ meshed.axes.mT * ~(meshed.surface | meshed.mirror)[:, None, None]
    edge_dissipation, spans = np.zeros(len(jumps)), _moments(meshed, np.ones((len(jumps), 2)), degree, meshed.ends)
    edge_missed = np.abs(left[..., 0]).mean(axis=1) * meshed.mirror
    for each in meshed.faces(meshed.inner | meshed.at_rest):
        power, miss = each.law.jump_power(each.taken(jumps, field.parts), meshed.axes[each.edges, :1])
        ends = meshed.ends[each.edges]
        cohesion = _moments(meshed, problem.cohesion(ends, each.zones[:, None]), degree, ends)
        edge_dissipation[each.edges] += (power * cohesion).sum(axis=1) * mesh.lengths[each.edges]
        edge_missed[each.edges] += (miss * spans[each.edges]).sum(axis=1)

    copies = 2 if meshed.box.half else 1
    total = copies * float(dissipation.sum() + edge_dissipation.sum())
    film = (left * meshed.axes[:, 1:]).sum(axis=2) - field.parts[..., 1] * meshed.interfaces[:, None]
    water = mesh.lengths @ (_moments(meshed, meshed.pressures, degree, meshed.ends) * film).sum(axis=1)
    forces = _moments(meshed, problem.body_forces[meshed.zones, None].repeat(3, axis=1), degree)
    weight = copies * float(mesh.areas @ (field.soil * forces).sum(axis=(1, 2)) + water)
    forces = _moments(meshed, meshed.surcharges, degree, meshed.ends)
    surcharge = copies * float(mesh.lengths @ (left * forces).sum(axis=(1, 2)))
    deformation = copies * (
        np.vdot(volumes, np.linalg.norm(rates, axis=2)) + mesh.lengths @ (spans * length(jumps)).sum(1)
    )
    misses = copies * np.r_[missed, edge_missed * mesh.lengths]
    centres = np.concatenate([mesh.corners.mean(axis=1), meshed.ends.mean(axis=1)])
    # In a half mesh the footing must move as its mirror image does, and one that is kept level must not turn.
    allowed = not (field.footing * [meshed.box.half, False, meshed.box.half or not problem.turns]).any()
    allowed = allowed and (not kinematics.revolves or _is_hoop_rate(meshed, field))
    residual = float(misses.sum() / deformation) if deformation > 0 and allowed and _covers(meshed) else np.inf
    balance = Balance(problem, field.footing, total, weight, surcharge, residual, 0.0)
    pressure = abs(balance.surplus / balance.load) if abs(balance.load) > 1e-3 * deformation else 0.0
    pressure = max(pressure, abs(balance.surplus) / deformation if deformation > 0 else 0.0)
    balance = replace(balance, correction=flow_correction(problem, misses, centres, pressure))
    return CheckedVelocities(field, balance, rates, jumps, dissipation, edge_dissipation)


def check_stresses(meshed: Meshed, field: Stresses, far: FarField | None = None) -> CheckedStresses:
    """Measure how far a stress field is from equilibrium and from lying within the strength, in the mesh and beyond."""
    mesh, problem, degree = meshed.mesh, meshed.problem, bernstein.degree_of(field.soil)
    gradient = _derivatives(meshed, field.soil)
    divergence = gradient[..., [0, 2], 0] + gradient[..., [2, 1], 1]
    kinematics, stress, bounded = meshed.kinematics, field.soil, True
    if kinematics.revolves:
        hoop = np.zeros(divergence.shape[:2]) if field.hoop is None else field.hoop
        divergence -= hoop[..., None] * kinematics.measure(np.eye(2))
        stress = np.dstack([stress, _weighted(meshed, hoop, degree)])
        # Anything left on the axis would be an infinite stress.
        bounded = not field.soil[kinematics.measure(bernstein.places(degree) @ mesh.corners) == 0].any()
    forces = (
        kinematics.measure(bernstein.places(degree - 1) @ mesh.corners)[..., None]
        * problem.body_forces[meshed.zones, None]
    )
    unbalanced = mesh.areas * length(divergence + field.factor * forces).mean(axis=1)

    normals, shares = meshed.axes[:, 1], np.linspace(0, 1, degree + 1)
    left, right = (tractions(each, normals) for each in meshed.along_edges(field.soil))
    loads = _weighted(meshed, meshed.surcharges + meshed.pressures[..., None] * normals[:, None], degree, meshed.ends)
    left_over = left + field.factor * loads
    left_over[meshed.inner] -= right[meshed.inner]
    left_over[meshed.mirror, :, 0] = 0.0
    left_over[mesh.boundary("bedrock")] = 0.0
    cut, beyond = _beyond(meshed, field, far)
    left_over[cut] -= beyond.forces
    edges = mesh.lengths * length(left_over).mean(axis=1)
    if problem.loaded:
        edges[meshed.contact] = _footing_imbalance(meshed, left, field) / meshed.contact.sum()
    unbalanced += meshed.shared_out(edges)

    excess, on_edges = np.zeros(len(mesh)), np.zeros(len(edges))
    cohesion = _weighted(meshed, meshed.cohesion(np.eye(3)), degree)
    measure = kinematics.measure(bernstein.places(degree) @ mesh.corners)
    adhesion = _weighted(meshed, problem.cohesion(meshed.ends, meshed.edge_zones[:, :1]), degree, meshed.ends)
    spans = kinematics.measure(meshed.edge_points(shares))
    for layer, criterion in enumerate(problem.strengths):
        here, touching = meshed.layers == layer, meshed.contact & (problem.layers[meshed.edge_zones[:, 0]] == layer)
        law = kinematics.criterion(criterion).stress_excess
        excess[here] = _excess(law, stress[here], cohesion[here], measure[here])
        if touching.any():
            borne, contact = left[touching] @ meshed.axes[touching].mT, problem.contact(layer)
            on_edges[touching] = _excess(contact.traction_excess, borne, adhesion[touching], spans[touching])
    on_edges[cut] = beyond.excess
    excess = np.maximum(np.maximum(excess, on_edges[mesh.edge_of].max(axis=1)), 0.0)
    holds = bounded and beyond.holds and _covers(meshed)
    return CheckedStresses(field, stress, unbalanced if holds else np.full(len(mesh), np.inf), excess)


def _beyond(meshed: Meshed, field: Stresses, far: FarField | None) -> tuple[Integers, CheckedFarField]:
    """The cut edges, with the effective traction from beyond each and the excess for which it answers."""
    if meshed.kinematics.revolves:
        along = meshed.along_edges(field.soil)[0][meshed.cut]
        return np.flatnonzero(meshed.cut), check_columns(meshed, along, field.far, field.factor)
    far = far or FarField.of(meshed)
    beyond, cut = check_far_field(far, field.far, field.factor), far.edges[far.strips]
    points = meshed.edge_points(np.linspace(0, 1, field.far.shape[1]))[cut]
    water = meshed.problem.pore_pressure(points, meshed.edge_zones[cut, :1])[..., None] * meshed.axes[cut, 1:]
    # A strip answers for the wedges beside it, and the triangle on its edge for both.
    padded = np.pad(beyond.excess, 1)
    excess = np.max([padded[:-2], padded[1:-1], padded[2:]], axis=0)[far.strips]
    return cut, CheckedFarField(beyond.holds, excess, beyond.forces + field.factor * water)


def _footing_imbalance(meshed: Meshed, traction: Floats, field: Stresses) -> float:
    problem, edges = meshed.problem, meshed.contact
    roots, weights = np.polynomial.legendre.leggauss(4)
    values = bernstein.basis(traction.shape[1] - 1, np.column_stack([1 - roots, 1 + roots]) / 2)
    forces = values @ traction[edges] * (meshed.mesh.lengths[edges, None] * weights / 2)[..., None]
    resultant = np.r_[forces.sum(axis=(0, 1)), cross(meshed.edge_points((1 + roots) / 2)[edges], forces).sum()]
    if meshed.box.half:
        resultant *= [0, 2, 0]
    left_over = resultant + field.load * problem.load + field.factor * (problem.uplift + problem.held)
    return float(np.abs(left_over[: 3 if problem.turns else 2]).sum())


def stress_correction(checked: Residuals, deformation: Floats, speed: Floats, claimed: float) -> float:
    """What the residuals could be worth, given each triangle's deformation and speed in the collapse.

    An excess is like so much more cohesion, and a force out of balance does work. Both are also set against the bound
    itself, so that none is free where the multipliers say that nothing moves.
    """
    if not np.isfinite(checked.unbalanced).all():
        return np.inf
    local = checked.excess @ deformation + checked.unbalanced @ speed
    return RESIDUAL_FACTOR * float(local + (checked.excess.max() + checked.unbalanced.sum()) * abs(claimed))
