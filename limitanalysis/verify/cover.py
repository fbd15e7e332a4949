"""The check that a mesh is the ground: that its cells fill it once, each within one zone, with the right boundaries.

Triangles are checked here, and tetrahedra in ``solid_cover``.
"""

import numpy as np
import shapely

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.triangulate import least_heights
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.section import Box, SectionMesh
from limitanalysis.domain.swept import SweptMesh
from limitanalysis.verify.outline import follows_the_outline
from limitanalysis.verify.solid_cover import covers_solid
from limitanalysis.verify.tolerances import ROUNDING

#: A section's corners are snapped to its tolerance, so its outline is known to this many of them.
_SNAPPED = 3
#: A zone's area is known to this share, for the same reason.
_ZONE_AREA = 1e-7
#: A triangle's zone is in no doubt if its least height is this many times the uncertainty of the outline.
_CLEAR = 60
#: The barycentric coordinates of three points just within a triangle's corners, at which its zone is looked up.
_NEAR_CORNERS = 0.85 * np.eye(3) + 0.05


def covers(domain: Domain, *, whole: bool) -> bool:
    """Whether a domain's mesh is the ground of its problem: for a stress field the ``whole`` ground, or else a part."""
    layout = domain.layout
    if isinstance(layout, SectionMesh):
        box = layout.box
        slack = _SNAPPED * box.problem.profile.tolerance
        # Beyond an axis the radius is negative, and so would every power be.
        crosses_the_axis = box.kinematics.has_axis and domain.mesh.corners[..., 0].min() < 0
        return not crosses_the_axis and _fills_its_zones(domain.mesh, box) and follows_the_outline(domain, box, slack)
    if isinstance(layout, SweptMesh):
        return covers_solid(domain, layout, whole=whole)
    return False


def tiles_its_box(mesh: SimplexMesh, box: Box) -> bool:
    """Whether triangles that nothing vouches for, such as stored ones, fill each zone of a box once.

    They do if all are anticlockwise and lie in their zones, the inner sides pair off, the others run along the
    outline, and the areas agree. It is slower than ``covers``, which trusts the mesher not to fold a mesh.
    """
    polygons, zones = box.polygons
    slack = _SNAPPED * box.problem.profile.tolerance
    # One number for each directed side. Two triangles that run along a side the same way overlap.
    sides = mesh.cells * len(mesh.points) + mesh.cells[:, [1, 2, 0]]
    if mesh.signed_sizes.min() <= 0 or len(np.unique(sides)) < sides.size:
        return False
    wider = shapely.buffer(polygons, slack, join_style="mitre")
    triangles = shapely.polygons(mesh.corners)
    for zone in np.unique(mesh.regions):
        outline = shapely.union_all(wider[zones == zone])
        shapely.prepare(outline)
        if not shapely.covers(outline, triangles[mesh.regions == zone]).all():
            return False
    soil = box.problem.profile.soil(*box.walls)
    outer = shapely.linestrings(mesh.facet_corners[~mesh.inner])
    closed = shapely.covers(soil.boundary.buffer(slack), outer).all()
    return bool(closed and abs(mesh.cell_sizes.sum() - soil.area) <= slack * soil.length)


def _fills_its_zones(mesh: SimplexMesh, box: Box) -> bool:
    """Whether the triangles of each zone have its area and lie in it, and the outer edges follow the soil's outline."""
    problem = box.problem
    slack = _SNAPPED * problem.profile.tolerance
    if mesh.signed_sizes.min() <= 0:
        return False
    polygons, zones = box.polygons
    soil = problem.profile.soil(*box.walls)
    areas = np.bincount(mesh.regions, mesh.cell_sizes, len(problem.layers))
    wanted = np.bincount(zones, shapely.area(polygons), len(problem.layers))
    same_areas = np.allclose(areas, wanted, rtol=_ZONE_AREA, atol=ROUNDING * wanted.sum())
    same_whole = abs(areas.sum() - soil.area) <= slack * soil.length

    clear = least_heights(mesh) > _CLEAR * slack
    in_zones = (problem.section.zone_at(_NEAR_CORNERS @ mesh.corners[clear]) == mesh.regions[clear, None]).all()
    middles = shapely.points(mesh.facet_corners[~mesh.inner].mean(axis=1))
    return bool(same_areas and same_whole and in_zones and shapely.dwithin(soil.boundary, middles, slack).all())
