"""The check of a finite-element stress field, on triangles or tetrahedra, within the box and beyond it.

It shares the domain with the program, and none of its matrices: the field is evaluated and differentiated point by
point, and strength comes from the criterion's plain formulas.
"""

from dataclasses import dataclass, replace

import numpy as np

from geometry import bernstein, subdivision
from geometry.plane import Flags, Floats
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.domain.rigid_body import velocity_map
from limitanalysis.problem.balance import NEGLIGIBLE_LOAD
from limitanalysis.verify.backward_error import BackwardError, CellScales, hidden_by_rounding, true_stresses
from limitanalysis.verify.cover import covers
from limitanalysis.verify.far_field.cells import check_endless_cells
from limitanalysis.verify.far_field.columns import check_columns
from limitanalysis.verify.far_field.findings import Beyond, Imbalance
from limitanalysis.verify.far_field.rays import check_rays
from limitanalysis.verify.polynomials import fitted, gradient, on_facets, times_measure, tractions
from limitanalysis.verify.slivers import excess_on_curved_side, slivers_are_carried
from limitanalysis.verify.tolerances import BACKWARD_TOLERANCE

#: A roughness, or one of the footing's loads, may be none. It is judged as if it were at least this share of the
#: soil's strength, or of all the loads.
_LEAST_SHARE = 1e-4
#: A load, in the problem's unit of stress, must be at least this many times its field's backward error.
_LOAD_OVER_ERROR = 1e4
_FAR_FIELD_CHECKS = {"rays": check_rays, "columns": check_columns, "cells": check_endless_cells}


@dataclass(frozen=True, eq=False)
class CheckedStresses:
    """A stress field with its residuals in each cell, in the problem's units."""

    field: Stresses
    stress: Floats  #: (cells, coefficients, components): the stress times the measure, with any hoop stress
    #: The sum of the sizes of the forces out of balance in and around each cell and its mirror images, per area of the
    #: base. It is infinite if the field fails a condition that allows no residual.
    unbalanced: Floats
    excess: Floats  #: the most by which each cell's stress, or its traction on the footing, passes the strength
    error: BackwardError
    tolerance: float  #: the backward error that it is allowed

    @property
    def admissible(self) -> bool:
        """Whether the field is exact for ground and loads that differ from those given by less than the tolerance."""
        return self.error.greatest <= self.tolerance


def check_stresses(domain: Domain, field: Stresses, raised_by: int = 0) -> CheckedStresses:
    """Measure how far a stress field is from equilibrium, and from lying within the strength.

    The strength is tested on the field's coefficients of a degree that is ``raised_by`` above its own.
    """
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(field.soil, domain.corners)
    stress = np.dstack([field.soil, times_measure(kinematics, field.hoop, mesh.corners, degree)])
    first, second = (tractions(kinematics, side, mesh.normals) for side in on_facets(mesh, field.soil))
    least_pressures, greatest_stresses = true_stresses(domain, stress)
    scales = CellScales.of(domain, least_pressures)

    on_sides = _imbalance_on_facets(domain, field, first, second)
    imbalance = Imbalance(_imbalance_in_cells(domain, field), on_sides, scales.stress)
    beyond = _FAR_FIELD_CHECKS[kinematics.far_field](domain, field, imbalance)
    imbalance = _with_far_field(imbalance, beyond)
    on_footing = _imbalance_of_footing(domain, field, first)
    holds = (
        beyond.holds
        and _is_finite_on_the_axis(domain, field)
        and covers(domain, whole=True)
        and slivers_are_carried(domain, field.factor)
    )

    excess_on_facets, shear_excess = _excess_on_contact(domain, first)
    excess_on_facets[beyond.facets] = beyond.excess
    excess = np.maximum(_excess_in_cells(domain, stress, raised_by), excess_on_facets[mesh.facet_of].max(axis=1))
    excess = np.maximum(excess, 0.0)

    error = BackwardError(
        strength=_share_beyond_the_strength(domain, excess, shear_excess, scales),
        equilibrium=_share_out_of_balance(domain, imbalance) if holds else np.inf,
        footing=float((on_footing / _sizes_of_loads(domain, field, scales)).max()),
        rounding=float((hidden_by_rounding(domain) * greatest_stresses / scales.stress).max()),
    )
    unbalanced = _unbalanced(domain, imbalance, float(on_footing.sum())) if holds else np.full(len(mesh), np.inf)
    return CheckedStresses(field, stress, unbalanced, excess, error, backward_tolerance(domain, field.load))


def backward_tolerance(domain: Domain, load: float) -> float:
    """The backward error that a field which carries this load is allowed.

    Where the true capacity is zero, a footing can still be held up by the error alone. So a small load must stand far
    above its field's error. The load never makes the tolerance greater.
    """
    tolerance = BACKWARD_TOLERANCE[domain.mesh.dimension]
    if domain.goal != "greatest" or load <= NEGLIGIBLE_LOAD:
        return tolerance
    return min(tolerance, load / _LOAD_OVER_ERROR)


def _imbalance_in_cells(domain: Domain, field: Stresses) -> Floats:
    """The coefficients of div σ + b in each cell, times the measure."""
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(field.soil, domain.corners)
    # ``tensor`` spreads the components into σij, and the repeated j sums ∂σij/∂xj.
    divergence = np.einsum("tpijj->tpi", gradient(mesh, field.soil)[:, :, kinematics.tensor])
    hoop_pull = field.hoop @ kinematics.hoop_pull.T
    # The result's degree must hold the measure times the body force too, which the stress's own gradient may not.
    common = max(degree - 1, 1 + kinematics.measure_degree)
    internal = bernstein.raised(degree - 1, common - degree + 1, domain.corners) @ (divergence - hoop_pull)
    return internal + field.factor * times_measure(kinematics, domain.body_forces, mesh.corners, common)


def _imbalance_on_facets(domain: Domain, field: Stresses, first: Floats, second: Floats) -> Floats:
    """The coefficients of the force left over on each facet, from the tractions of its two cells and its own load.

    Bedrock takes any force, a mirror any normal force, and the contact is judged as a whole.
    """
    mesh = domain.mesh
    degree = bernstein.degree_of(first, mesh.dimension)
    loads = times_measure(domain.kinematics, domain.facet_loads, mesh.facet_corners, degree)
    # The normal points into the first cell. An outer facet has no second cell, and ``second`` repeats the first there.
    left_over = first - second * mesh.inner[:, None, None] + field.factor * loads
    normals = mesh.normals[domain.mirror, None]
    left_over[domain.mirror] -= (left_over[domain.mirror] * normals).sum(axis=2, keepdims=True) * normals
    left_over[domain.bedrock | domain.contact] = 0.0
    return left_over


def _imbalance_of_footing(domain: Domain, field: Stresses, traction: Floats) -> Floats:
    """The size of the force or moment out of balance on the footing in each motion; zero in one that is not free."""
    mesh, footing, contact = domain.mesh, domain.footing, domain.contact
    degree = bernstein.degree_of(traction, mesh.dimension)
    # A motion is linear on a facet, so the traction does the same work as these forces at its corners.
    at_corners = (
        bernstein.products(1, degree, mesh.dimension) @ traction[contact] * mesh.facet_sizes[contact, None, None]
    )
    resultant = np.einsum("fci,fcim->m", at_corners, velocity_map(mesh.facet_corners[contact]))
    # The mirror images cancel the soil's reaction in every other motion, so there the loads must be none.
    reaction = domain.symmetry_factor * resultant * footing.symmetric
    left_over = reaction + field.load * footing.load + field.factor * footing.dead_load
    return np.where(footing.free, np.abs(left_over), 0.0)


def _sizes_of_loads(domain: Domain, field: Stresses, scales: CellScales) -> Floats:
    """The size of the footing's load in each motion, so that a small shear is not judged by a great vertical force."""
    footing = domain.footing
    sizes = np.abs(field.load * footing.load) + np.abs(footing.dead_load)
    # All the loads may be none, so the least stress of any cell counts with them.
    return np.maximum(sizes, _LEAST_SHARE * (sizes.sum() + scales.stress.min()))


def _share_beyond_the_strength(domain: Domain, excess: Floats, shear_excess: Floats, scales: CellScales) -> float:
    """The greatest share by which any cell passes its soil's strength, or any facet's shear that of the contact."""
    in_soil = (excess / scales.strength).max()
    if not domain.problem.loaded:
        return float(in_soil)
    roughness = max(domain.problem.case.given_footing.roughness, _LEAST_SHARE)
    on_contact = shear_excess / (roughness * scales.strength[domain.mesh.neighbours].min(axis=1))
    return float(np.maximum(in_soil, on_contact.max()))


def _with_far_field(imbalance: Imbalance, beyond: Beyond) -> Imbalance:
    """The forces that are left over once the far field has pushed on the cut."""
    left_over = imbalance.on_facets.copy()
    left_over[beyond.facets] -= beyond.tractions.reshape(left_over[beyond.facets].shape)
    return replace(imbalance, on_facets=left_over)


def _share_out_of_balance(domain: Domain, imbalance: Imbalance) -> float:
    """The greatest force out of balance in each cell or on its facets, as a share of its stress, summed over the cells.

    A force per volume is made a stress by the cell's width. A facet counts for both its cells, so the weaker answers
    for it. Endless cells and facets are left to the far field's check, which is stricter.
    """
    mesh = domain.mesh
    within = np.linalg.norm(imbalance.in_cells, axis=2).max(axis=1) * mesh.widths * mesh.bounded
    across = np.linalg.norm(imbalance.on_facets, axis=2).max(axis=1) * mesh.bounded_facets
    greatest = np.maximum(within, across[mesh.facet_of].max(axis=1))
    return float((greatest / (domain.cell_measures * imbalance.scales)).sum())


def _unbalanced(domain: Domain, imbalance: Imbalance, on_footing: float) -> Floats:
    """The integral of the size of the forces out of balance in each cell, with its part of those on its facets.

    The mean of the coefficients' sizes is never less than the mean size. Endless cells and facets are left out, since
    the far field's check allows them only rounding. The footing's own imbalance is spread evenly over the facets of the
    contact.
    """
    mesh = domain.mesh
    in_cells = mesh.cell_sizes * np.linalg.norm(imbalance.in_cells, axis=2).mean(axis=1) * mesh.bounded
    across = mesh.facet_sizes * np.linalg.norm(imbalance.on_facets, axis=2).mean(axis=1) * mesh.bounded_facets
    on_contact = domain.contact * on_footing / max(domain.contact.sum(), 1)
    return domain.symmetry_factor * (in_cells + mesh.shared_out(across)) + mesh.shared_out(on_contact)


def _is_finite_on_the_axis(domain: Domain, field: Stresses) -> bool:
    """Whether the field vanishes wherever the measure does. Anything left there would be an infinite stress."""
    places = bernstein.places(bernstein.degree_of(field.soil, domain.corners), domain.corners)
    return not field.soil[domain.kinematics.measure(places @ domain.mesh.corners) == 0].any()


def _tested_coefficients(domain: Domain, stress: Floats, raised_by: int) -> tuple[Floats, Floats, Flags]:
    """The true stresses and cohesions (cells, coefficients, ...) on which the strength is tested, and which count.

    At every point of a cell, the stress and the cohesion are one and the same convex combination of those that count.
    """
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(stress, domain.corners) + raised_by
    places = bernstein.places(degree, domain.corners)
    if raised_by:
        stress = fitted(bernstein.evaluate(stress, places), degree, domain.corners)
    stress = subdivision.on_pieces(degree, domain.corners, domain.cuts) @ stress
    degree *= domain.cuts
    places = bernstein.places(degree, domain.corners)
    cohesion = times_measure(kinematics, domain.cohesion, mesh.corners, degree)
    measure = kinematics.measure(places @ mesh.corners)
    # In an endless cell the stress does not change along the directions, so only its points' coefficients are stresses.
    counts = (measure > 0) & bernstein.supported_by(mesh.is_point[mesh.cells], degree)
    return *_without_measure(stress, cohesion, measure), counts


def _excess_in_cells(domain: Domain, stress: Floats, raised_by: int) -> Floats:
    """The greatest excess over the strength in each cell, and on an embedded circle's side where it may pass."""
    kinematics = domain.kinematics
    true_stress, true_cohesion, counts = _tested_coefficients(domain, stress, raised_by)
    excess = np.full(counts.shape, -np.inf)
    for strength, cells in domain.soils():
        here = counts & cells[:, None]
        excess[here] = kinematics.stress_excess(strength, true_stress[here], true_cohesion[here])
    return np.maximum(excess.max(axis=1), excess_on_curved_side(domain, true_stress, true_cohesion))


def _excess_on_contact(domain: Domain, traction: Floats) -> tuple[Floats, Floats]:
    """The greatest excess over the contact's strength on each facet, and that of the shear alone.

    Both are zero where the footing does not touch.
    """
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(traction, mesh.dimension)
    excess, shear_excess = np.zeros((2, len(traction)))
    for law, facets in domain.contacts():
        corners = mesh.facet_corners[facets]
        cohesion = domain.facet_cohesion(facets, domain.contact_zones[facets])
        measure = kinematics.measure(bernstein.places(degree, mesh.dimension) @ corners)
        adhesion = times_measure(kinematics, cohesion, corners, degree)
        true, true_adhesion = _without_measure(traction[facets] @ mesh.axes[facets].mT, adhesion, measure)
        # A traction has its normal part last.
        without_tension = np.dstack([true[..., :-1], np.minimum(true[..., -1], 0.0)])
        for greatest, tested in ((excess, true), (shear_excess, without_tension)):
            found = kinematics.traction_excess(law, tested, true_adhesion)
            greatest[facets] = np.where(measure > 0, found, -np.inf).max(axis=1)
    return excess, shear_excess


def _without_measure(values: Floats, cohesion: Floats, measure: Floats) -> tuple[Floats, Floats]:
    """Divide coefficients of stress and of cohesion by those of the measure, except where that is zero.

    The true stress at any point is a convex combination of these quotients, if it has no coefficient on the axis.
    """
    off_axis: Flags = measure > 0
    divisor = np.where(off_axis, measure, 1.0)
    return values / divisor[..., None], cohesion / divisor
