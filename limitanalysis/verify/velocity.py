"""The check of a finite-element velocity field, on triangles or tetrahedra.

It shares the domain with the program, and none of its matrices: the field is evaluated and differentiated point by
point, power comes from the criterion's plain formulas, and every facet is checked, whether or not the program allowed
it a jump. Dissipation is convex, so that of the coefficients is never less than that of the field.

No miss of the flow rule is free. The field is exact for soil that also gives way under an all-round pressure of a
million times its own stress, and the power of that is the correction. So no motion buys any tolerance.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geometry import bernstein, subdivision
from geometry.plane import Floats
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Velocities
from limitanalysis.domain.rigid_body import ACROSS, IN_PLANE, velocity_map
from limitanalysis.problem.balance import RESIDUAL_FACTOR, Balance
from limitanalysis.problem.own_stress import bearing_pressure, own_stress
from limitanalysis.verify.backward_error import hidden_by_rounding
from limitanalysis.verify.cover import covers
from limitanalysis.verify.polynomials import gradient, moments, on_facets
from limitanalysis.verify.slivers import slivers_are_carried
from limitanalysis.verify.tolerances import CRUSHING, ROUNDING, ROUNDINGS, UNIT_ROUNDOFF


@dataclass(frozen=True, eq=False)
class CheckedVelocities:
    """A velocity field with its balance of power, which is that of the whole ground."""

    field: Velocities
    balance: Balance
    rates: Floats  #: (cells, coefficients, components): the strain rate, with any hoop strain
    jumps: Floats  #: (facets, coefficients, dimension): the slip, and last the opening
    cell_dissipation: Floats
    facet_dissipation: Floats
    #: The correction pays twice for what rounding could hide. This is the second time, which a later check of the same
    #: field may waive, since another machine rounds otherwise.
    spare: float
    crushing: float  #: the multiple of its own stress at which the soil was taken to give way


class _Flow(NamedTuple):
    """Integrals over each cell, or over each facet."""

    dissipation: Floats
    missed: Floats  #: the dilation that the flow rule needs, and the field lacks
    deformation: Floats  #: the size of the strain rate or of the jump


def check_velocities(domain: Domain, field: Velocities, crushing: float = CRUSHING) -> CheckedVelocities:
    """Add up the powers of a velocity field, and pay for its miss of the flow rule at ``crushing`` own stresses."""
    mesh, scale = domain.mesh, domain.symmetry_factor
    rates = np.dstack([domain.kinematics.strain_rate(gradient(mesh, field.soil)), field.hoop])
    first, second = on_facets(mesh, field.soil)
    jumps = _jumps(domain, field, first, second)
    in_cells = _flow_in_cells(domain, rates)
    across = _flow_on_facets(domain, field, first, jumps)

    dissipation = scale * float(in_cells.dissipation.sum() + across.dissipation.sum())
    body_forces, surcharge = _work_of_the_ground(domain, field, first)
    motion = domain.footing.in_problem_axes(field.footing)
    balance = Balance(domain.problem, motion[IN_PLANE], dissipation, body_forces, surcharge, 0.0, 0.0)
    balance = replace(balance, motion_across=motion[ACROSS])

    misses = scale * np.r_[in_cells.missed, across.missed]
    pressures = _crushing_pressures(domain, crushing)
    spare = scale * float(pressures @ _hidden_misses(domain, field, in_cells))
    # A negative share would cancel the true cost of another cell.
    has_no_credit = min(misses.min(), in_cells.dissipation.min(), across.dissipation.min(), spare) >= 0
    residual = balance.residual_of(float(misses.sum())) if has_no_credit and _is_compatible(domain, field) else np.inf
    balance = replace(balance, residual=residual, correction=float(pressures @ misses) + 2 * spare)
    return CheckedVelocities(field, balance, rates, jumps, in_cells.dissipation, across.dissipation, spare, crushing)


def _crushing_pressures(domain: Domain, crushing: float) -> Floats:
    """The all-round pressure at which a miss of the flow rule is paid for, in each cell and then on each facet.

    It is far above the greatest own stress there, and above all that a stronger neighbour could put on a weak soil.
    """
    mesh, problem = domain.mesh, domain.problem
    own = own_stress(problem, mesh.corners[..., :2], domain.zones[:, None]).max(axis=1)
    pressures = np.maximum(crushing * own, RESIDUAL_FACTOR * bearing_pressure(problem))
    return np.r_[pressures, pressures[mesh.neighbours].max(axis=1)]


def _hidden_misses(domain: Domain, field: Velocities, in_cells: _Flow) -> Floats:
    """The miss of the flow rule that rounding could hide in each cell, and then on each facet.

    It grows with the speeds themselves, and not only with their differences, so a fast rigid motion hides nothing.
    """
    mesh, kinematics = domain.mesh, domain.kinematics
    speeds = np.abs(field.soil).max(axis=(1, 2))
    swept = speeds * mesh.cell_sizes * domain.cell_measures / mesh.widths
    within = ROUNDINGS * UNIT_ROUNDOFF * swept + hidden_by_rounding(domain) * in_cells.deformation

    # A jump between two cells is covered by their own share. That leaves the footing's speed, and the parts'.
    footing = (np.abs(velocity_map(mesh.facet_corners)) @ np.abs(field.footing)).max(axis=(1, 2))
    others = footing * domain.contact + np.abs(field.parts).max(axis=(1, 2))
    areas = mesh.facet_sizes * kinematics.measure(mesh.facet_corners).mean(axis=1)
    return np.r_[within, ROUNDINGS * UNIT_ROUNDOFF * others * areas]


def _jumps(domain: Domain, field: Velocities, first: Floats, second: Floats) -> Floats:
    """The jump on each facet, in its axes: against the second cell, the footing, or the ground at rest."""
    mesh = domain.mesh
    places = bernstein.places(bernstein.degree_of(first, mesh.dimension), mesh.dimension)
    beyond = second * mesh.inner[:, None, None]
    beyond[domain.contact] = velocity_map(places @ mesh.facet_corners[domain.contact]) @ field.footing
    jumps = (first - beyond) @ mesh.axes.mT
    # Nothing lies beyond the surface. A mirror's image slides with the soil, and any crossing is counted apart.
    jumps[domain.surface | domain.mirror] = 0.0
    return jumps


def _flow_in_cells(domain: Domain, rates: Floats) -> _Flow:
    """Apply each soil's flow rule to every coefficient of the strain rate."""
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(rates, domain.corners)
    sizes = mesh.cell_sizes[:, None]
    volumes = sizes * moments(kinematics, np.ones(mesh.cells.shape), mesh.corners, degree, domain.cuts)
    strengths = sizes * moments(kinematics, domain.cohesion, mesh.corners, degree, domain.cuts)
    rates = subdivision.on_pieces(degree, domain.corners, domain.cuts) @ rates
    power, miss = np.zeros((2, *volumes.shape))
    for strength, cells in domain.soils():
        power[cells], miss[cells] = kinematics.strain_power(strength, rates[cells])
    deformation = volumes * kinematics.strain_size(rates)
    return _Flow((strengths * power).sum(axis=1), (volumes * miss).sum(axis=1), deformation.sum(axis=1))


def _flow_on_facets(domain: Domain, field: Velocities, first: Floats, jumps: Floats) -> _Flow:
    """Apply the law of each joint and contact to every coefficient of its jump. Nothing may cross a mirror."""
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(jumps, mesh.dimension)
    sizes = mesh.facet_sizes[:, None]
    areas = sizes * moments(kinematics, np.ones(mesh.facets.shape), mesh.facet_corners, degree)
    crossing = np.abs(first @ mesh.normals[..., None]).mean(axis=(1, 2))
    missed = mesh.facet_sizes * crossing * domain.mirror
    dissipation = np.zeros(len(jumps))
    for faces in domain.jump_faces(mesh.inner | domain.bedrock | domain.cut):
        these = faces.facets
        power, miss = kinematics.jump_power(faces.law, faces.own_jumps(jumps, field.parts), mesh.axes[these])
        cohesion = domain.facet_cohesion(these, faces.zones)
        strengths = sizes[these] * moments(kinematics, cohesion, mesh.facet_corners[these], degree)
        dissipation[these] += (strengths * power).sum(axis=1)
        missed[these] += (areas[these] * miss).sum(axis=1)
    return _Flow(dissipation, missed, (areas * np.linalg.norm(jumps, axis=2)).sum(axis=1))


def _work_of_the_ground(domain: Domain, field: Velocities, first: Floats) -> tuple[float, float]:
    """The power of the body forces and the water, and that of the surcharge, in the whole ground."""
    mesh, kinematics = domain.mesh, domain.kinematics
    degree = bernstein.degree_of(field.soil, domain.corners)
    forces = moments(kinematics, domain.body_forces, mesh.corners, degree)
    weight = mesh.cell_sizes @ (field.soil * forces).sum(axis=(1, 2))

    # Between two materials the water presses on the film between their two parts of the jump.
    film = (first @ mesh.normals[..., None])[..., 0] - field.parts[..., -1] * domain.interfaces[:, None]
    # The film moves along the normal as the first cell does, less the opening (last) of that cell's part.
    pressures = moments(kinematics, domain.water_pressures, mesh.facet_corners, degree)
    water = mesh.facet_sizes @ (pressures * film).sum(axis=1)

    loads = moments(kinematics, domain.surcharges, mesh.facet_corners, degree)
    surcharge = mesh.facet_sizes @ (first * loads).sum(axis=(1, 2))
    return (
        float(domain.symmetry_factor * (weight + water) + domain.footing.sliver_soil @ field.footing),
        float(domain.symmetry_factor * surcharge + domain.footing.sliver_surcharge @ field.footing),
    )


def _is_compatible(domain: Domain, field: Velocities) -> bool:
    """Whether the mesh is the ground, the footing moves only as it may, and the hoop strain is the velocity's."""
    return (
        not field.footing[~domain.footing.motions].any()
        and _hoop_rate_is_the_velocitys(domain, field)
        and covers(domain, whole=False)
        and slivers_are_carried(domain)
    )


def _hoop_rate_is_the_velocitys(domain: Domain, field: Velocities) -> bool:
    """Whether each component of the velocity that follows from the hoop strain rate is what that rate gives."""
    kinematics, corners = domain.kinematics, domain.mesh.corners
    places = bernstein.places(bernstein.degree_of(field.soil, domain.corners), domain.corners)
    implied = kinematics.hoop_arms(places @ corners) @ bernstein.evaluate(field.hoop, places)[..., None]
    differences = (implied[..., 0] - bernstein.evaluate(field.soil, places))[..., ~kinematics.own_velocities]
    # The hoop strain rate times the radius, x, is the radial speed, against which rounding is judged.
    speeds = np.abs(field.hoop).max(axis=(1, 2), initial=0.0) * corners[..., 0].max(axis=1)
    return bool((np.abs(differences) <= ROUNDING * speeds[:, None, None]).all())
