"""The checks on what lies between a circular footing and the polygon that stands for it in a mesh of tetrahedra."""

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from geometry.survey import heights
from limitanalysis.domain.bare import BareGround
from limitanalysis.domain.domain import Domain
from limitanalysis.problem.problem import Problem
from limitanalysis.verify.polynomials import fitted

#: The ground is looked up this many of the profile's tolerances to each side of a corner.
_CLEARANCE = 10


def slivers_are_carried(domain: Domain, factor: float = 1.0) -> bool:
    """Whether the footing can take over the surcharge on its slivers, under a factor on the ground's own loads."""
    return not domain.footing.sliver_surcharge.any() or base_carries_surcharge(domain.problem, factor)


def base_carries_surcharge(problem: Problem, factor: float = 1.0) -> bool:
    """Whether a circle's contact could carry the surcharge, which stands for it in slivers that have no soil above."""
    ground, tolerance = BareGround(problem), problem.profile.tolerance
    # Between these the surcharge, the soil and the ground's height are linear, so the ends of each stretch decide.
    breaks = np.r_[-0.5, 0.5, ground.section.survey.marks, ground.section.corners[:, 0]]
    x = (breaks[:, None] + _CLEARANCE * tolerance * np.array([-1, 1])).ravel()
    x = x[(np.abs(x) < 0.5) & (heights(ground.surface, x) <= _CLEARANCE * tolerance)]
    for point in np.column_stack([x, np.full(len(x), -tolerance)]):
        zone = int(ground.zone_at(point))
        traction = factor * problem.surcharge(point[0], zone)
        if problem.contact(problem.layers[zone]).traction_excess(traction, problem.cohesion(point, zone)) > 0:
            return False
    return True


def excess_on_curved_side(domain: Domain, stress: Floats, cohesion: Floats) -> Floats:
    """In each cell, the most by which the stress exceeds the contact's strength on a plane of the true side.

    ``stress`` and ``cohesion`` are coefficients in all the cells. Cells that the side does not pass have no excess.
    """
    excess = np.zeros(len(stress))
    side = domain.curved_side
    if side is None:
        return excess
    for layer in np.unique(domain.layers[side.cells]).tolist():
        here = domain.layers[side.cells] == layer
        cells = side.cells[here]
        forces, squares = _along_arcs(side.arcs[here], stress[cells][..., domain.kinematics.tensor])
        adhesion = cohesion[cells, :, None] * squares[:, None]
        found = domain.kinematics.traction_excess(domain.problem.contact(layer), forces, adhesion)
        excess[cells] = (found / squares[:, None]).max(axis=(1, 2))
    return excess


def _along_arcs(arcs: Floats, tensors: Floats) -> tuple[Floats, Floats]:
    """The traction on a vertical plane times its normal's squared length, and that square, as quadratics along arcs.

    The normal runs along the chord between its two ends. So it is shorter than one, and the vertical shear is
    overstated, which is safe. The results are (cells, coefficients, 3, 3) and (cells, 3).
    """
    normals = bernstein.places(2, 2) @ arcs
    forces = np.einsum("tcij,tnj->tcni", tensors, normals)
    x, _, z = np.moveaxis(normals[:, None], -1, 0)
    # The normal (x, 0, z) is level, so the two shears are along (z, 0, −x) and y. The normal stress goes last.
    level_shear = z * forces[..., 0] - x * forces[..., 2]
    normal_stress = x * forces[..., 0] + z * forces[..., 2]
    components = np.stack([level_shear, forces[..., 1], normal_stress], axis=-1)
    return fitted(components, 2, 2), fitted((normals**2).sum(axis=2).T, 2, 2).T
