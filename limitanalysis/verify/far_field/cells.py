"""The check of a stress field that goes on in endless cells of the mesh, as under a pad.

Their stress must not change along their directions, but for one rate along each, which carries the weight.
"""

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.verify.far_field.findings import Beyond, Imbalance
from limitanalysis.verify.tolerances import ENDLESS_TOLERANCE


def check_endless_cells(domain: Domain, field: Stresses, imbalance: Imbalance) -> Beyond:
    """The strength of the endless cells is checked with that of the others. This checks the rest."""
    is_balanced = _greatest_imbalance(domain, field, imbalance) <= ENDLESS_TOLERANCE
    return Beyond(bool(is_balanced and not domain.cut.any() and _grows_as_it_may(domain, field)))


def _greatest_imbalance(domain: Domain, field: Stresses, imbalance: Imbalance) -> float:
    """The greatest force out of balance, over the scale of stress there, in any endless cell or facet."""
    mesh = domain.mesh
    is_point = mesh.is_point[mesh.cells]
    rates = _rates_at_nodes(domain, field)[mesh.cells][..., domain.kinematics.tensor]
    # A direction's barycentric coordinate is the distance along it, and its gradient is a column of this inverse.
    growth = np.einsum("tkij,tjk->ti", rates, np.linalg.inv(mesh.local_frames)[:, :-1])

    in_cells = np.linalg.norm(imbalance.in_cells + growth[:, None], axis=2) * (mesh.widths / imbalance.scales)[:, None]
    in_cells *= bernstein.supported_by(is_point, bernstein.degree_of(in_cells, domain.corners))
    on_facets = np.linalg.norm(imbalance.on_facets, axis=2) / imbalance.scales[mesh.neighbours].min(axis=1)[:, None]
    on_facets *= bernstein.supported_by(mesh.is_point[mesh.facets], bernstein.degree_of(on_facets, mesh.dimension))
    return float(max(in_cells[~mesh.bounded].max(initial=0.0), on_facets[~mesh.bounded_facets].max(initial=0.0)))


def _rates_at_nodes(domain: Domain, field: Stresses) -> Floats:
    """(nodes, 6): the growth of the stress along each node that is a direction, and none for a point."""
    rates = np.zeros((len(domain.mesh.points), field.rates.shape[-1]))
    rates[domain.mesh.directions] = field.factor * field.rates
    return rates


def _grows_as_it_may(domain: Domain, field: Stresses) -> bool:
    """Whether the stress changes along each direction only by its rate, and the soil and its boundaries bear that.

    A direction has one rate in all its cells, so the rates make no jump in stress on any facet.
    """
    mesh, problem, kinematics = domain.mesh, domain.problem, domain.kinematics
    degree = bernstein.degree_of(field.soil, domain.corners)
    if field.soil[~bernstein.supported_by(mesh.is_point[mesh.cells], degree)].any():
        return False
    rates = _rates_at_nodes(domain, field)

    # A facet's axes have its normal last, so this is the growth of its two shears and of its normal stress.
    tractions = (rates[mesh.facets][..., kinematics.tensor] @ mesh.normals[:, None, :, None])[..., 0] @ mesh.axes.mT
    # A facet's loads are given one unit along each of its directions from its first point, and may not grow.
    is_point = mesh.is_point[mesh.facets]
    at_first_point = domain.facet_loads[np.arange(len(is_point)), is_point.argmax(axis=1)]
    loads_are_even = np.allclose(
        domain.facet_loads[~is_point], at_first_point[np.nonzero(~is_point)[0]], atol=0, rtol=ENDLESS_TOLERANCE
    )
    faults = [np.abs(each).max(initial=0.0) for each in (tractions[domain.surface], tractions[domain.mirror, :, :-1])]
    for zone in np.unique(domain.zones[~mesh.bounded]).tolist():
        directions = np.intersect1d(mesh.cells[domain.zones == zone], mesh.directions)
        # The cohesion is a + b x + c y, so (b, c) is its gradient.
        growth = mesh.points[directions, :2] @ problem.cohesions[zone, 1:]
        faults.append(kinematics.stress_excess(problem.strength(zone).asymptote, rates[directions], growth).max())
    # Only the weight of the ground that goes down for ever needs a rate.
    descends = (~mesh.is_point[mesh.cells] & (mesh.corners[..., 1] < 0)).any(axis=1)
    weight = problem.weights[domain.zones[descends]].max(initial=0.0)
    return bool(loads_are_even and max(faults) <= ENDLESS_TOLERANCE * weight)
