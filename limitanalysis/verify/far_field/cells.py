"""The check of a stress field that goes on in endless cells of the mesh, as under a pad.

Their stress must not change along their directions, but for one rate below the floor, which carries the weight.
"""

import numpy as np

from geometry import bernstein
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.verify.far_field.findings import Beyond, Imbalance
from limitanalysis.verify.tolerances import ENDLESS_TOLERANCE


def check_endless_cells(domain: Domain, field: Stresses, imbalance: Imbalance) -> Beyond:
    """The strength of the endless cells is checked with that of the others. This checks the rest."""
    is_balanced = _greatest_imbalance(domain, field, imbalance) <= ENDLESS_TOLERANCE
    return Beyond(bool(is_balanced and not domain.cut.any() and _grows_only_downwards(domain, field)))


def _greatest_imbalance(domain: Domain, field: Stresses, imbalance: Imbalance) -> float:
    """The greatest force out of balance, over the scale of stress there, in any endless cell or facet."""
    mesh = domain.mesh
    is_point = mesh.is_point[mesh.cells]
    # A corner that is no point is a direction, and this is the depth that is gained per unit along it.
    depths = -mesh.corners[..., 1] * ~is_point
    rate = field.factor * field.rates[domain.kinematics.tensor]
    growth = np.einsum("ij,tjk,tk->ti", rate, np.linalg.inv(mesh.local_frames)[:, :-1], depths)

    in_cells = np.linalg.norm(imbalance.in_cells + growth[:, None], axis=2) * (mesh.widths / imbalance.scales)[:, None]
    in_cells *= bernstein.supported_by(is_point, bernstein.degree_of(in_cells, domain.corners))
    on_facets = np.linalg.norm(imbalance.on_facets, axis=2) / imbalance.scales[mesh.neighbours].min(axis=1)[:, None]
    on_facets *= bernstein.supported_by(mesh.is_point[mesh.facets], bernstein.degree_of(on_facets, mesh.dimension))
    return float(max(in_cells[~mesh.bounded].max(initial=0.0), on_facets[~mesh.bounded_facets].max(initial=0.0)))


def _grows_only_downwards(domain: Domain, field: Stresses) -> bool:
    """Whether the stress changes along no direction but down, and there at a rate that the soil carries for ever."""
    mesh, problem, kinematics = domain.mesh, domain.problem, domain.kinematics
    is_point = mesh.is_point[mesh.cells]
    degree = bernstein.degree_of(field.soil, domain.corners)
    if field.soil[~bernstein.supported_by(is_point, degree)].any():
        return False
    directions = mesh.points[mesh.directions]
    if (directions[directions[:, 1] != 0] != [0, -1, 0]).any():
        return False
    # The rate must start from one level in every cell, or the stress would jump between them.
    # These cells have a direction that is not level, and so go down for ever.
    deep = (~is_point & (mesh.corners[..., 1] != 0)).any(axis=1)
    if len(np.unique(mesh.corners[deep][is_point[deep], 1])) > 1:
        return False

    rate = field.factor * field.rates
    # A facet's axes have its normal last, so [−1, :−1] of a tensor in them is the shear on it.
    axes = mesh.axes[domain.mirror & deep[mesh.neighbours[:, 0]]]
    faults = [np.abs((axes @ rate[kinematics.tensor] @ axes.mT)[:, -1, :-1]).max(initial=0.0)]  # shear on the mirrors
    for zone in np.unique(domain.zones[deep]).tolist():
        # The cohesion is a + b x + c y with y up, so it grows with depth at the rate −c.
        faults.append(kinematics.stress_excess(problem.strength(zone).asymptote, rate, -problem.cohesions[zone, 2]))
    weight = problem.weights[domain.zones[deep]].max(initial=0.0)
    return bool(max(faults) <= ENDLESS_TOLERANCE * weight)
