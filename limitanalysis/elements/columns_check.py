"""The check of the stress beyond the mesh under a circle.

The field is built again from the normal stresses on the box, the lateral stress, and the total weight of the section's
own column of ground. So it is in equilibrium exactly, and what is left to check is its strength, and that the ground
beyond is the ground that it assumes.
"""

import numpy as np

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.far_check import CheckedFarField

#: Of the unit weight.
_ROUNDING = 1e-12


def check_columns(meshed: Meshed, stress: Floats, lateral: Floats, factor: float) -> CheckedFarField:
    """``stress`` is the mesh's along each cut edge, times the measure. Its shear is left out of balance."""
    problem, kinematics, (_, radius, bottom) = meshed.problem, meshed.kinematics, meshed.box.walls
    ends, zones = meshed.ends[meshed.cut], meshed.edge_zones[meshed.cut, 0]
    places = bernstein.edge_places(stress.shape[1] - 1)
    points, normals = places @ ends, meshed.axes[meshed.cut, 1]
    measure = kinematics.measure(points)
    wall, floor = (ends[..., 0] == radius).all(axis=1), (ends[..., 1] == bottom).all(axis=1)
    forces = stress[..., :2] * normals[:, None]

    true = stress / np.where(measure > 0, measure, 1.0)[..., None]
    sideways = float(lateral[0]) if len(lateral) else 0.0
    at_rest = factor * (problem.pore_pressure(points, zones[:, None]) - _overburden(meshed, points[..., 1]))
    radial, vertical = np.where(wall[:, None], true[..., 0], sideways), np.where(wall[:, None], at_rest, true[..., 1])
    beyond = np.stack([radial, vertical, 0 * radial, radial], axis=-1)
    corner = np.stack(np.broadcast_arrays(sideways, at_rest, 0.0, sideways), axis=-1)
    excess, cohesion = np.zeros(len(ends)), problem.cohesion(points, zones[:, None])
    for layer, strength in enumerate(problem.strengths):
        here, criterion = problem.layers[zones] == layer, kinematics.criterion(strength)
        found = np.where(measure > 0, criterion.stress_excess(beyond, cohesion), -np.inf)
        found[floor] = np.maximum(found, criterion.stress_excess(corner, cohesion))[floor]
        excess[here] = found[here].max(axis=1)

    holds = (wall | floor).all() and problem.section.is_level and not problem.kh.any()
    holds = holds and (_goes_down(meshed, factor) if floor.any() else bottom < problem.profile.bedrock)
    return CheckedFarField(bool(holds), excess, forces)


def _overburden(meshed: Meshed, levels: Floats) -> Floats:
    """The total vertical pressure at these levels, far from the footing."""
    problem, (_, radius, _) = meshed.problem, meshed.box.walls
    column = problem.section.column(2 * radius)
    weight = sum(problem.weights[zone] * (top - np.clip(levels, foot, top)) for zone, top, foot in column)
    water = problem.standing_water(np.array([2 * radius, column[0][1]]))
    return np.asarray((1 - problem.case.seismic.kv) * (weight + problem.surcharges[0, 2]) + water)


def _goes_down(meshed: Meshed, factor: float) -> bool:
    """Whether the floor lies in the last zone, and that bears the pressure of its own weight however deep."""
    problem, (_, radius, bottom) = meshed.problem, meshed.box.walls
    zone, top, _ = problem.section.column(2 * radius)[-1]
    rate = factor * problem.body_forces[zone, 1] * np.array([1.0, 1.0, 0.0, 1.0])
    excess = meshed.kinematics.criterion(problem.strength(zone)).stress_excess(rate, -problem.cohesions[zone, 2])
    return bool(top > bottom and excess <= _ROUNDING * problem.weights[zone])
