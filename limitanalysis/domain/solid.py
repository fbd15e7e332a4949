"""The strength, loads and boundaries of a problem, on tetrahedra about its footing."""

from itertools import combinations

import numpy as np

from geometry.mesh.simplex import SimplexMesh
from geometry.mesh.sweep import Plan
from geometry.plane import Flags, Floats, Integers, left_normal, length
from limitanalysis.domain.bare import BareGround
from limitanalysis.domain.domain import Discretisation, Domain, part_numbers
from limitanalysis.domain.kinematics import SOLID
from limitanalysis.domain.rigid_body import RigidBody
from limitanalysis.domain.slivers import curved_side, with_slivers
from limitanalysis.domain.swept_box import SweptBox
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.terrain import AIR

#: A face lies in a mirror if it is within this share of the box's size.
_IN_MIRROR = 1e-11


def solid_domain(layout: Discretisation, box: SweptBox, plan: Plan, mesh: SimplexMesh, *, around: bool) -> Domain:
    """The domain of a mesh that names its ``surface``, ``contact`` and ``bedrock``.

    The footing has the outline of ``plan``, which for a circle lies ``around`` it or else within it.
    """
    problem = box.problem
    zones = box.ground.zone_at(mesh.centres)
    facet_zones = zones[mesh.neighbours]
    cohesion = problem.cohesion(mesh.near_corners[..., :2], zones[:, None])

    surface = mesh.boundary("surface")
    contact = mesh.boundary("contact")
    bedrock = mesh.boundary("bedrock")
    mirror = _on_mirrors(box, mesh)
    at_infinity = ~mesh.is_point[mesh.facets].any(axis=1)
    surcharges = _surcharges(problem, mesh, facet_zones[:, 0], surface)
    water_pressures = _water_pressures(box.ground, mesh, facet_zones, surface)
    pressed = np.any(surcharges, axis=(1, 2)) | np.any(water_pressures, axis=1)

    footing = RigidBody.of(problem, box.symmetry.mirrors, box.symmetry.axes)
    # The slivers beside an embedded circle are soil that moves with it.
    has_soil_slivers = box.is_round and bool(mesh.facet_corners[contact, :, 1].max() > problem.profile.tolerance)
    outside_the_disc = (length(mesh.facet_corners[..., ::2]) > box.rim).any(axis=1)
    return Domain(
        layout=layout,
        kinematics=SOLID,
        mesh=mesh,
        footing=with_slivers(footing, box, plan) if box.is_round else footing,
        symmetry_factor=box.copies / box.base_area,
        zones=zones,
        cohesion=cohesion,
        body_forces=_in_space(problem.body_forces[zones])[:, None].repeat(4, axis=1),
        surcharges=surcharges,
        water_pressures=water_pressures,
        surface=surface,
        contact=contact,
        bedrock=bedrock,
        mirror=mirror,
        cut=~(mesh.inner | contact | surface | bedrock | mirror | at_infinity),
        interfaces=(np.ptp(problem.layers[facet_zones], axis=1) > 0) | (mesh.inner & pressed),
        bonded=contact & outside_the_disc & has_soil_slivers,
        apexes=edge_of_the_base(mesh, plan, box.rim, problem.profile.tolerance),
        slips_on_cut=True,
        unstressed_parts=_unstressed_parts(mesh, cohesion, surface & ~pressed, pressed),
        curved_side=curved_side(box, mesh, plan) if has_soil_slivers and not around else None,
    )


def edge_of_the_base(mesh: SimplexMesh, plan: Plan, rim: float, tolerance: float) -> Integers:
    """The nodes on the outline of the footing's base."""
    on_outline = np.abs(plan.beyond(mesh.points, rim)) <= tolerance
    return np.flatnonzero(mesh.is_point & on_outline & (np.abs(mesh.points[:, 1]) <= tolerance))


def _on_mirrors(box: SweptBox, mesh: SimplexMesh) -> Flags:
    """The outer facets that lie in a plane of symmetry."""
    distances = np.abs(mesh.points @ box.symmetry.mirrors.T)[mesh.facets].max(axis=1)
    has_a_point = mesh.is_point[mesh.facets].any(axis=1)
    return ~mesh.inner & has_a_point & (distances <= _IN_MIRROR * box.reach).any(axis=1)


def _in_space(forces: Floats) -> Floats:
    """Forces (..., 2) of the section, with no component along z."""
    return np.concatenate([forces, np.zeros((*forces.shape[:-1], 1))], axis=-1)


def _seen_along_z(mesh: SimplexMesh, facets: Flags) -> tuple[Floats, Floats]:
    """Facets that lie along z, as the edges of the section that they look like. Their first cells are on the left.

    Returns the ends (n, 2, 2) of the edges, and the shares (n, 3, 2) of those ends at each facet's corners.
    """
    corners = mesh.near_facet_corners[facets, :, :2]
    distances = (corners @ -left_normal(mesh.normals[facets, :2])[..., None])[..., 0]
    outermost = np.column_stack([distances.argmin(axis=1), distances.argmax(axis=1)])
    along = (distances - distances.min(axis=1, keepdims=True)) / np.ptp(distances, axis=1, keepdims=True)
    return np.take_along_axis(corners, outermost[..., None], axis=1), np.stack([1 - along, along], axis=-1)


def _surcharges(problem: Problem, mesh: SimplexMesh, zones: Integers, surface: Flags) -> Floats:
    """(facets, 3, 3): the surcharge per area at the corners of each facet. It is given per area in plan."""
    ends, shares = _seen_along_z(mesh, surface)
    found = np.zeros(mesh.facet_corners.shape)
    found[surface] = _in_space(shares @ problem.surcharge_along(ends, zones[surface]))
    return found * np.abs(mesh.normals[:, None, 1:2])


def _water_pressures(ground: BareGround, mesh: SimplexMesh, zones: Integers, surface: Flags) -> Floats:
    """(facets, 3): the jump in the water's pressure at the corners of each facet, whose two ``zones`` are given."""
    if not ground.pore_pressure_may_jump:
        # Cells may then pass the water table, where the soil weighs the same below it, so their zones would mislead.
        return np.zeros(mesh.facets.shape)
    problem = ground.problem
    first, second = zones.T
    may_jump = surface | (problem.pore_pressures[first] != problem.pore_pressures[second]).any(axis=1)
    ends, shares = _seen_along_z(mesh, may_jump)
    jumps = problem.pressure_jumps(ends, first[may_jump], np.where(surface, AIR, second)[may_jump])
    found = np.zeros(mesh.facets.shape)
    found[may_jump] = (shares @ jumps[..., None])[..., 0]
    return found


def _unstressed_parts(mesh: SimplexMesh, cohesion: Floats, bare: Flags, pressed: Flags) -> Flags:
    """(cells, 2⁴): the corners, edges and faces of cells with no cohesion that lie in the bare surface.

    A node that touches a load, or soil with cohesion, may bear a stress in the cells that only meet the surface there.
    """
    weak = cohesion == 0
    may_bear = np.zeros(len(mesh.points), dtype=bool)
    may_bear[mesh.cells[~weak]] = True
    may_bear[mesh.facets[pressed]] = True
    may_bear[mesh.directions] = False

    parts = np.zeros((len(mesh), 2**4), dtype=bool)
    for count in (1, 2, 3):
        digits = len(mesh.points) ** np.arange(count)
        in_surface = np.sort(mesh.facets[bare], axis=1)[:, list(combinations(range(3), count))] @ digits
        for corners in map(list, combinations(range(4), count)):
            nodes = mesh.cells[:, corners]
            # The sides that have this part face the cell's other corners.
            has_bare_side = np.delete(bare[mesh.facet_of], corners, axis=1).any(axis=1)
            is_loose = np.isin(nodes @ digits, in_surface) & ~may_bear[nodes].any(axis=1)
            number = part_numbers(np.isin(np.arange(4), corners))
            parts[:, number] = weak[:, corners].all(axis=1) & (has_bare_side | is_loose)
    return parts
