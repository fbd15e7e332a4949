"""The finite-element fields at any point, and the tractions along the footing's base."""

import numpy as np
import shapely

from geometry import bernstein
from geometry.plane import Floats
from limitanalysis.elements.box import Meshed
from limitanalysis.results.points import BasePressure

#: On the axis of a circle the measure vanishes, so the stress is taken this far from it, as a share of a length.
_OFF_AXIS = 1e-9


def sample(
    meshed: Meshed, coefficients: Floats, points: Floats, mirrored: tuple[int, ...], *, weighted: bool = False
) -> Floats:
    """A field at points (n, 2) of the case; NaN outside the mesh. ``mirrored`` gives the signs of its mirror image.

    The coefficients of a stress are ``weighted`` by the measure.
    """
    mesh, local = meshed.mesh, meshed.problem.from_case(points)
    flipped = (local[:, :1] < 0) & meshed.box.half
    local = np.where(flipped, local * [-1, 1], local)
    if meshed.kinematics.revolves:
        local[:, 0] = np.maximum(local[:, 0], _OFF_AXIS)
    tree, slack = shapely.STRtree(shapely.polygons(mesh.corners)), meshed.problem.profile.tolerance
    point, triangle = tree.query_nearest(shapely.points(local), max_distance=slack, all_matches=False)
    places = np.einsum("nid,nd->ni", mesh.gradients[triangle], local[point] - mesh.corners[triangle, 0]) + np.eye(3)[0]
    found = np.full((len(points), coefficients.shape[2]), np.nan)
    found[point] = np.einsum(
        "nc,nck->nk", bernstein.basis(bernstein.degree_of(coefficients), places), coefficients[triangle]
    )
    found /= meshed.kinematics.measure(local)[:, None] if weighted else 1.0
    return np.where(flipped, found * mirrored, found)


def along_base(meshed: Meshed, stress: Floats, count: int) -> BasePressure:
    """At so many points of each edge under the base. The stress may jump between two, so both have the point."""
    problem, shares = meshed.problem, np.linspace(0, 1 - _OFF_AXIS, count)
    edges = np.flatnonzero(meshed.contact & (np.abs(meshed.ends[..., 1]).max(axis=1) <= problem.profile.tolerance))
    edges = edges[np.argsort(-meshed.ends[edges, :, 0].mean(axis=1))]
    coefficients, points = meshed.along_edges(stress)[0][edges], meshed.edge_points(shares)[edges]
    values = bernstein.basis(coefficients.shape[1] - 1, np.column_stack([1 - shares, shares])) @ coefficients
    values /= meshed.kinematics.measure(points)[..., None]
    water = problem.pore_pressure(points, meshed.edge_zones[edges, :1])
    # With the soil on their left, these edges run towards −x.
    rows = np.stack([points[..., 0], -values[..., 1], values[..., 2], water], axis=-1).reshape(-1, 4)[::-1]
    if meshed.box.half:
        rows = np.vstack([rows[::-1] * [-1, 1, -1, 1], rows])
    return BasePressure(rows[:, 0] * problem.length + problem.origin[0], *(rows[:, 1:].T * problem.stress))
