"""The check of a stress field that goes on in strips and wedges along rays, as under a strip footing.

A residual along an endless line would add up to any size, so none is allowed there but rounding. The field is
evaluated at points near and far, and its ground is looked up again in the section.
"""

import math

import numpy as np

from geometry import bernstein
from geometry.plane import Floats, cross, left_normal, length
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.domain.rays import MIRROR, SURFACE, RayPieces
from limitanalysis.domain.section import SectionMesh
from limitanalysis.problem.own_stress import own_stress
from limitanalysis.verify.far_field.findings import Beyond, Imbalance
from limitanalysis.verify.polynomials import COMPLEX_STEP, tractions
from limitanalysis.verify.tolerances import ENDLESS_TOLERANCE, UNIT_ROUNDOFF

#: The distances, in sizes of the box, at which the ground is looked up.
_DISTANCES = np.r_[1e-4, np.geomspace(0.01, 100, 13)]
#: An endless face is drawn only so far, and the ground is looked up within this share of that.
_DRAWN_SHARE = 0.25
#: The share by which a piece's ground may differ from the section's, through the rounding of their planes.
_SAME_GROUND = 1e-9
#: A side may lie this many of the profile's tolerances from the surface or the bedrock that it follows.
_ON_THE_LINE = 10
#: The components of a unit pressure, but for its sign.
_ISOTROPIC = np.array([1.0, 1.0, 0.0])


def check_rays(domain: Domain, field: Stresses, imbalance: Imbalance) -> Beyond:
    """Check the field's pieces beyond a mesh's cut edges."""
    return check_pieces(RayPieces.of(domain), field)


def check_pieces(pieces: RayPieces, field: Stresses) -> Beyond:
    """``field.far`` is the stress (pieces, coefficients, 3) at the start of each piece, between its two sides."""
    domain = pieces.domain
    if not _box_holds_every_corner(domain):
        return Beyond(False)
    # With no pieces the field ends with the mesh, which is right only if no soil lies beyond it.
    if not len(pieces):
        return Beyond(not domain.cut.any())
    problem, strips = domain.problem, pieces.strips
    points = bernstein.edge_places(field.far.shape[1] - 1) @ pieces.points
    # The field is in effective stress with tension positive, so the total stress is less by the pore pressure.
    total = field.far - field.factor * pieces.pore_pressure(points)[..., None] * _ISOTROPIC

    size = float(np.abs(pieces.points).max())
    allowed = ENDLESS_TOLERANCE * _scales(pieces, field, size)
    piece, _, beyond = pieces.seam_sides
    allowed_on_seams = np.minimum(allowed[piece], allowed[np.where(beyond >= 0, beyond, piece)])
    holds = (
        (_imbalance_in_pieces(pieces, field) <= allowed).all()
        and (_imbalance_on_seams(pieces, field, size) <= allowed_on_seams).all()
        and not field.rates[~pieces.lowest].any()
        and pieces.rate_excess(field.factor * field.rates) <= allowed[pieces.lowest].min(initial=np.inf) / size
        and _fills_the_ground(pieces)
        and _is_no_stronger(pieces, size)
    )

    edges = pieces.edges[strips]
    water = problem.pore_pressure(points[strips], domain.facet_zones[edges, :1])
    effective = total[strips] + field.factor * water[..., None] * _ISOTROPIC
    forces = tractions(domain.kinematics, effective, domain.mesh.normals[edges])
    return Beyond(bool(holds), edges, forces, _excess(pieces, field.far, points)[strips])


def _scales(pieces: RayPieces, field: Stresses, size: float) -> Floats:
    """The stress against which each piece is judged: its own, and the weight of a box's ``size`` of its soil.

    A great stress in the field only makes it less, by what the rounding of that stress could hide.
    """
    problem = pieces.domain.problem
    own = own_stress(problem, pieces.points, pieces.zones[:, None]).min(axis=1)
    greatest = np.abs(field.far).max(axis=(1, 2)) + field.factor * size * np.abs(field.rates).max(axis=(1, 2))
    return own + size * problem.weights[pieces.zones] - UNIT_ROUNDOFF * greatest / ENDLESS_TOLERANCE


def _excess(pieces: RayPieces, stress: Floats, points: Floats) -> Floats:
    """The greatest excess over the strength in each piece or its two neighbours, so that a strip answers for wedges."""
    problem = pieces.domain.problem
    cohesion = pieces.cohesion(points)
    excess = np.zeros(len(pieces))
    for layer, strength in enumerate(problem.strengths):
        here = problem.layers[pieces.zones] == layer
        excess[here] = strength.stress_excess(stress[here], cohesion[here]).max(axis=1, initial=0.0)
    padded = np.pad(excess, 1)
    return np.max([padded[:-2], excess, padded[2:]], axis=0)


def _imbalance_in_pieces(pieces: RayPieces, field: Stresses) -> Floats:
    """The largest force out of balance in each piece, per length along it."""
    stress, strips = field.far, pieces.strips
    degree = stress.shape[1] - 1
    stepped = bernstein.edge_places(degree) + 1j * COMPLEX_STEP * np.array([-1, 1])
    # The imaginary part of a value after a complex step is the derivative, times the step.
    along_the_edge = bernstein.basis(degree, stepped).imag / COMPLEX_STEP @ stress

    # The stress's change along two directions gives its gradient: a strip's edge and ray, or a wedge's two rays.
    first = np.where(strips[:, None], pieces.points[:, 1] - pieces.points[:, 0], pieces.rays[:, 0])
    second = pieces.rays[:, 1]
    rates = np.broadcast_to(field.factor * field.rates[:, :, None], (len(pieces), 2, *stress.shape[1:]))
    changes = np.stack([np.where(strips[:, None, None], along_the_edge, rates[:, 0]), rates[:, 1]], axis=2)
    gradient = np.linalg.solve(np.stack([first, second], axis=1)[:, None], changes)
    # Axis −2 is ∂/∂x or ∂/∂y, and the last is (σxx, σyy, τxy): this is ∂x (σxx, τxy) + ∂y (τxy, σyy) + b.
    divergence = gradient[..., 0, [0, 2]] + gradient[..., 1, [2, 1]] + field.factor * pieces.body_forces[:, None]
    widths = np.abs(cross(first, second)) * np.where(strips, 1.0, np.abs(pieces.points).max())

    # A strip has one rate, and a wedge one stress at its tip.
    uneven = np.where(strips, np.ptp(field.rates, axis=1).max(axis=1), np.ptp(stress, axis=1).max(axis=1))
    return np.maximum(length(divergence).max(axis=1) * widths, uneven)


def _imbalance_on_seams(pieces: RayPieces, field: Stresses, size: float) -> Floats:
    """The largest jump in total traction on each seam, at its start and a box's size along it."""
    problem, kinematics = pieces.domain.problem, pieces.domain.kinematics
    distances = np.array([[0.0], [size]])
    # These are (pieces, sides, distances, ...).
    points = pieces.points[:, :, None] + distances * pieces.rays[:, :, None]
    pressures = pieces.pore_pressure(points.reshape(-1, 4, 2)).reshape(-1, 2, 2, 1)
    total = field.far[:, [0, -1], None] + field.factor * (distances * field.rates[:, :, None] - pressures * _ISOTROPIC)

    piece, side, beyond = pieces.seam_sides
    rays = pieces.rays[piece, side]
    # Pieces run anticlockwise, so each lies to the left of its side 0 and to the right of its side 1.
    inward = left_normal(rays) * np.where(side, -1, 1)[:, None]
    left_over = tractions(kinematics, total[piece, side], inward)
    # A number from 0 up is the next piece, which meets the seam with its side 0.
    inner = beyond >= 0
    left_over[inner] -= tractions(kinematics, total[beyond[inner], 0], inward[inner])

    free = beyond == SURFACE
    on_surface = points[piece, side][free]
    surcharge = problem.surcharge(on_surface[..., 0], pieces.zones[piece[free], None]) * np.abs(rays[free, None, :1])
    left_over[free] += field.factor * (surcharge + problem.standing_water(on_surface)[..., None] * inward[free, None])
    # The mirror x = 0 takes any force along x, its normal.
    left_over[beyond == MIRROR, :, 0] = 0.0
    return np.abs(left_over).max(axis=(1, 2), initial=0.0)


def _fills_the_ground(pieces: RayPieces) -> bool:
    """Whether the pieces follow one another without gap or overlap, from one boundary of the ground to another.

    The pieces run anticlockwise about the box. Each has two sides, which start at a node and follow a ray: side 0
    towards the piece before, and side 1 towards the piece after. A *strip* here is the piece beyond one cut edge, and
    its sides are parallel. A wedge's sides start at one node, and open anticlockwise by less than a half turn.
    """
    domain, strips = pieces.domain, pieces.strips
    edges = pieces.edges[strips]
    # Every cut edge has exactly one strip, whose sides start at the edge's two nodes in the mesh's order.
    if not np.array_equal(np.sort(edges), np.flatnonzero(domain.cut)):
        return False
    if not np.array_equal(pieces.nodes[strips], domain.mesh.facets[edges]):
        return False

    # The mesh lies on an outer edge's left, so a ray that leaves it points to the edge's right.
    leads_outwards = cross(pieces.rays[strips, 0], pieces.points[strips, 1] - pieces.points[strips, 0]) > 0
    turns = cross(pieces.rays[:, 0], pieces.rays[:, 1])
    well_shaped = leads_outwards.all() and not turns[strips].any() and (turns[~strips] > 0).all()
    # Beyond the box the ground is level or falls, so a rising ray would in the end leave the soil.
    never_rises = (pieces.rays[..., 1] <= 0).all()

    # A negative number in a seam is the surface or the mirror, not a piece. Those seams are checked last.
    before, after = pieces.seams[(pieces.seams >= 0).all(axis=1)].T
    joined = (pieces.nodes[before, 1] == pieces.nodes[after, 0]).all()
    parallel = (pieces.rays[before, 1] == pieces.rays[after, 0]).all()
    return bool(well_shaped and never_rises and joined and parallel and _ends_on_boundaries(pieces))


def _ends_on_boundaries(pieces: RayPieces) -> bool:
    """Whether each side with no piece beyond runs along the surface, the mirror or the bedrock, as far as is seen."""
    domain = pieces.domain
    # No piece has this number. A side that keeps it is in no seam, and must run along the bedrock.
    no_seam = len(pieces)
    before, after = pieces.seams.T
    beyond = np.full(pieces.nodes.shape, no_seam)
    beyond[before[before >= 0], 1] = after[before >= 0]
    beyond[after[after >= 0], 0] = before[after >= 0]

    # Two points of each side: its start, and one width along its ray.
    lines = pieces.points[:, :, None] + np.array([[0.0], [1.0]]) * pieces.rays[:, :, None]
    slack = _ON_THE_LINE * domain.problem.profile.tolerance
    on_mirror = lines[beyond == MIRROR]
    if len(on_mirror) and not (domain.mirror.any() and (on_mirror[..., 0] == 0).all()):
        return False
    for x, y in lines[beyond == no_seam].reshape(-1, 2).tolist():
        _, _, bedrock = domain.problem.section.column(x)[-1]
        if not abs(bedrock - y) <= slack:
            return False
    return bool((_distances_from_surface(pieces, lines[beyond == SURFACE].reshape(-1, 2)) <= slack).all())


def _distances_from_surface(pieces: RayPieces, points: Floats) -> Floats:
    """How far points outside the box lie from the level ground on their side, or from an endless face."""
    profile = pieces.domain.problem.profile
    level = np.where(points[:, 0] < 0, profile.surface[0, 1], profile.surface[-1, 1])
    distances = np.abs(points[:, 1] - level)
    # An infinite drop is a slope with no toe. Its *face* is the sloping ground.
    if math.isinf(profile.drop):
        face = (profile.toe - profile.crest) / length(profile.toe - profile.crest)
        distances = np.minimum(distances, np.abs(cross(points - profile.crest, face)))
    return distances


def _is_no_stronger(pieces: RayPieces, size: float) -> bool:
    """Whether each piece has the true soil and weight, no more cohesion, and no less pore pressure."""
    problem = pieces.domain.problem
    distances = _DISTANCES * size
    if math.isinf(problem.profile.drop):
        distances = distances[distances < _DRAWN_SHARE * length(problem.profile.toe)]
    points = pieces.points.mean(axis=1)[:, None] + distances[:, None] * pieces.rays.mean(axis=1)[:, None]
    zones = problem.section.zone_at(points)

    same_soil = (problem.layers[zones] == problem.layers[pieces.zones, None]).all()
    # A plane's last two numbers are its gradient. Effective body force plus that of the pore pressure is the total.
    true_weight = problem.body_forces[zones] + problem.pore_pressures[zones, 1:]
    own_weight = pieces.body_forces + pieces.pressure_planes[:, 1:]
    same_weight = np.allclose(true_weight, own_weight[:, None], rtol=0, atol=_SAME_GROUND)

    largest = max(np.abs(problem.cohesions).max(), np.abs(problem.pore_pressures).max())
    slack = _SAME_GROUND * (1 + length(points)) * largest
    weaker = (pieces.cohesion(points) <= problem.cohesion(points, zones) + slack).all()
    wetter = (pieces.pore_pressure(points) >= problem.pore_pressure(points, zones) - slack).all()
    return bool(same_soil and same_weight and weaker and wetter)


def _box_holds_every_corner(domain: Domain) -> bool:
    """Whether no corner of the section lies beyond the box.

    The points that are looked up could miss such a corner's zone. And behind a wall that stands in an outcrop of rock
    there are no pieces at all, so the soil there would go unseen.
    """
    assert isinstance(domain.layout, SectionMesh)
    box = domain.layout.box
    _, right, bottom = box.walls
    x, y = domain.problem.section.corners.T
    return bool(((box.left < x) & (x < right) & (y > bottom)).all())
