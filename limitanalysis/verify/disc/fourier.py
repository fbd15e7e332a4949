"""A finite-element velocity field under a disc: polynomials over a meridian mesh, times Fourier modes about the axis.

The mesh lies in the half-plane of the radius r and the depth z, both in radii. With θ from the x axis, and the modes
m = 0, 1, …, the velocity outwards, downwards and around is

    r·u_r = Σ aᵐ(r, z) cos mθ,    r·u_z = Σ bᵐ(r, z) cos mθ,    u_θ = Σ vᵐ(r, z) sin mθ.

The a and b are continuous cubics in Bernstein's form that vanish on the axis, and v is quadratic. Then r·tr d is
Σ (∂a/∂r + ∂b/∂z + m v) cos mθ, a polynomial that can be made to vanish without locking. The circle is exact.

The check takes strain rates from complex-step derivatives of the Cartesian velocity, on rules far finer than those
that chose the field.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geometry import bernstein
from geometry.mesh.simplex import SimplexMesh
from geometry.plane import Flags, Floats, Integers, left_normal
from geometry.quadrature import gauss, half_turn, triangle_rule
from geometry.solids import SIDES, boundary_sides
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.disc import RADIUS, Disc
from limitanalysis.strength.tresca import from_gradient
from limitanalysis.verify.disc.coordinates import COMPLEX_STEP, point, vector
from limitanalysis.verify.quadrature import check_field
from limitanalysis.verify.samples import (
    Cells,
    Contact,
    FreeSurface,
    Miss,
    NotAdmissible,
    Sample,
    SampledFields,
    SlipSurface,
    Volume,
)
from limitanalysis.verify.tolerances import CONTINUITY_TOLERANCE, COVER_TOLERANCE, LIFT_LIMIT, POSITION_TOLERANCE

#: The degree of a and b. Strain rates are then nearly quadratic, and six points in a triangle fix them.
DEGREE = 3
_CUBICS = len(bernstein.powers(DEGREE))
#: How many coefficients a triangle has for each mode.
COEFFICIENTS = 2 * _CUBICS + len(bernstein.powers(DEGREE - 1))
#: Where those of a, of b and of v stand among them.
OUTWARD = slice(0, _CUBICS)
DOWNWARD = slice(_CUBICS, 2 * _CUBICS)
AROUND = slice(2 * _CUBICS, COEFFICIENTS)

#: The orders of the two rules. The difference between them is the margin for their error.
_ORDERS = (5, 8)
#: A change of volume that the flow rule forbids costs this many times the cohesion, besides the ground's own pressure.
#: The mean stress under a disc at collapse is about five times the cohesion.
_MISS_PRICE = 100.0
#: Where the shaken extent ends within a field, each side of a triangle is cut into so many parts.
_CELLS_PER_SIDE = 12
#: And the half turn is then cut into so many.
_CELLS_PER_HALF_TURN = 60
#: The shares of each side under the base at which the footing's clearance is tested. None lies on the axis.
_CLEARANCE_SHARES = np.linspace(1e-6, 1 - 1e-6, 41)
#: The clearance is tested at every degree.
_CLEARANCE_ANGLES = np.linspace(0, np.pi, 181)


@dataclass(frozen=True, eq=False)
class FourierField:
    """The coefficients of a velocity field on a meridian mesh, and the footing's motion."""

    mesh: SimplexMesh
    coefficients: Floats  #: (triangles, modes, coefficients)
    motion: Floats  #: the footing's (u, v, ω)

    @property
    def modes(self) -> int:
        """The number of Fourier modes, from m = 0. With one, the field is axisymmetric."""
        return self.coefficients.shape[1]

    def mirrored(self) -> "FourierField":
        """The field reflected in the plane x = 0."""
        # The reflection takes θ to π − θ, which changes the sign of the odd modes, and of the footing's u and ω.
        signs = (-1.0) ** np.arange(self.modes)
        return FourierField(self.mesh, self.coefficients * signs[:, None], self.motion * [-1, 1, -1])

    def velocity(self, triangles: Integers, places: Floats, angles: np.ndarray) -> Floats:
        """The velocity (triangles, places, angles, 3) in the problem's axes, at places (r, z) in some triangles.

        Places and angles may be complex, which gives exact derivatives by a complex step.
        """
        offsets = places - self.mesh.corners[triangles, :1]
        barycentric = np.einsum("tid,tpd->tpi", self.mesh.gradients[triangles], offsets) + np.eye(3)[0]
        cubics_over_r = bernstein.basis(DEGREE, barycentric) / places[..., :1]
        quadratics = bernstein.basis(DEGREE - 1, barycentric)
        coefficients = self.coefficients[triangles].swapaxes(1, 2)
        phases = np.outer(np.arange(self.modes), angles)
        outward = cubics_over_r @ coefficients[:, OUTWARD] @ np.cos(phases)
        down = cubics_over_r @ coefficients[:, DOWNWARD] @ np.cos(phases)
        around = quadratics @ coefficients[:, AROUND] @ np.sin(phases)
        cos, sin = np.cos(angles), np.sin(angles)
        return vector(outward * cos - around * sin, outward * sin + around * cos, down)

    def strain_rates(self, places: Floats, angles: Floats) -> Floats:
        """The strain rates (triangles, places, angles, 6) in the problem's frame, at places (r, z) in each triangle."""
        every = np.arange(len(places))
        # Each imaginary part is a derivative times the complex step, which the last line divides out.
        by_r, by_depth = (self.velocity(every, places + 1j * step, angles).imag for step in COMPLEX_STEP * np.eye(2))
        by_arc = self.velocity(every, places, angles + 1j * COMPLEX_STEP).imag / places[..., :1, None]
        cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
        gradient = vector(cos * by_r - sin * by_arc, sin * by_r + cos * by_arc, by_depth)
        return from_gradient(gradient) / (COMPLEX_STEP * RADIUS)


def points_at(places: Floats, angles: Floats) -> Floats:
    """The points (…, angles, 3) in the problem's frame that places (…, 2) of the meridian reach at some angles."""
    r, depth = places[..., :1], places[..., 1:]
    return point(r * np.cos(angles), r * np.sin(angles), depth)


def check_fourier(field: FourierField, disc: Disc) -> Balance:
    """The balance of a finite-element field. Raises ``NotAdmissible`` if it fails the check."""
    if not (np.isfinite(field.coefficients).all() and np.isfinite(field.motion).all()):
        raise NotAdmissible("its velocity is not finite")
    _require_mesh_in_ground(field.mesh, disc)
    _require_no_source_on_axis(field)
    top_speed = _require_continuity(field)
    return check_field(_FourierSamples(field, _cleared_motion(field, top_speed), disc))


def _require_mesh_in_ground(mesh: SimplexMesh, disc: Disc) -> None:
    """Refuse a mesh that folds or leaves the soil, or whose named boundaries are not its whole top, each part once."""
    if mesh.points[:, 1].max() * RADIUS > -disc.bedrock * (1 + POSITION_TOLERANCE / RADIUS):
        raise NotAdmissible("it reaches into the bedrock")
    # A side that two triangles run along in the same direction is where the mesh folds over itself.
    directed_sides = mesh.cells * len(mesh.points) + mesh.cells[:, [1, 2, 0]]
    unfolded = mesh.signed_sizes.min() > 0 and len(np.unique(directed_sides)) == directed_sides.size
    # Points are (r, z) in radii, with z downwards: the top is z = 0, and the base is 1 long.
    under_base, beside_base = mesh.boundary("contact"), mesh.boundary("surface")
    top = np.sort(mesh.points[mesh.facets[under_base | beside_base], 0], axis=1)
    top = top[top[:, 0].argsort()]
    reach = mesh.points[mesh.points[:, 1] == 0, 0].max(initial=0.0)
    chained = np.array_equal(np.append(top[:, 0], reach), np.append(0.0, top[:, 1]))
    ends_at_rim = abs(mesh.facet_sizes[under_base].sum() - 1) <= COVER_TOLERANCE
    if not (mesh.points.min() >= 0 and unfolded and chained and ends_at_rim):
        raise NotAdmissible("its mesh does not cover the ground of this case")


def _require_no_source_on_axis(field: FourierField) -> None:
    """Refuse a field whose a or b is not zero on the axis. They are r × the velocity, so soil would well up there."""
    on_axis = (bernstein.places(DEGREE) @ field.mesh.corners)[..., 0] == 0
    for part in (OUTWARD, DOWNWARD):
        if field.coefficients[..., part].swapaxes(1, 2)[on_axis].any():
            raise NotAdmissible("its velocity is infinite on the axis")


def _along(mesh: SimplexMesh, triangles: Integers, sides: Integers, shares: Floats) -> tuple[Floats, Floats]:
    """The places (sides, shares, 2) along some sides, each from its end of lower number, and their lengths.

    ``shares`` are fractions of the way from that end, so two triangles give the same places on their common side.
    """
    ends = np.sort(mesh.cells[triangles[:, None], SIDES[sides]], axis=1)
    start, end = mesh.points[ends].swapaxes(0, 1)
    return start[:, None] + shares[:, None] * (end - start)[:, None], np.linalg.norm(end - start, axis=1)[:, None]


class _Sides(NamedTuple):
    """Points along every side of every triangle that is off the axis, each at some angles."""

    places: Floats  #: (sides, shares, 2): their (r, z)
    lengths: Floats  #: (sides, 1): the length of each side, in radii
    normals: Floats  #: (sides, 2): a unit normal of each side in the meridian
    velocities: Floats  #: (sides, shares, angles, 3)
    #: The jumps in those velocities: against the soil at rest, or on the second of two triangles against the first.
    jumps: Floats


def _sides(field: FourierField, shares: Floats, angles: Floats) -> _Sides:
    """The velocity and its jump at some ``shares`` of the way along the triangles' sides, and at some angles."""
    mesh = field.mesh
    triangles, sides = np.indices(mesh.cells.shape).reshape(2, -1)
    places, lengths = _along(mesh, triangles, sides, shares)
    # A side on the axis is left out, since the velocity is found by dividing by r.
    off_axis = places[..., 0].max(axis=1) > 0
    triangles, sides, places, lengths = triangles[off_axis], sides[off_axis], places[off_axis], lengths[off_axis]
    velocities = field.velocity(triangles, places, angles)
    ends = np.sort(mesh.cells[triangles[:, None], SIDES[sides]], axis=1)
    _, first_side, edge, side_count = np.unique(
        ends, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    jumps = velocities - velocities[first_side[edge]]
    # A side that only one triangle has, and that is not on the top, borders the soil at rest.
    borders_rest = (side_count[edge] == 1) & (places[..., 1].max(axis=1) > 0)
    jumps[borders_rest] = velocities[borders_rest]
    normals = left_normal(mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]) / lengths
    return _Sides(places, lengths, normals, velocities, jumps)


def _require_continuity(field: FourierField) -> float:
    """Refuse a field that plainly jumps; a lesser jump is paid for. Returns the field's greatest speed."""
    # Two polynomials are equal along a side if they agree at one more point than their degree.
    sides = _sides(field, gauss(DEGREE + 1)[0], half_turn(field.modes + 1)[0])
    top_speed = max(np.abs(sides.velocities).max(), np.abs(field.motion * [1, 1, RADIUS]).max())
    if np.abs(sides.jumps).max() > CONTINUITY_TOLERANCE * top_speed:
        raise NotAdmissible("its velocity jumps within the soil")
    return float(top_speed)


def _cleared_motion(field: FourierField, top_speed: float) -> Floats:
    """The footing's motion, lifted by as much as the solver's tolerance has let it enter the soil anywhere."""
    triangles, sides = boundary_sides(field.mesh, "contact")
    places, _ = _along(field.mesh, triangles, sides, _CLEARANCE_SHARES)
    x = RADIUS * places[..., :1] * np.cos(_CLEARANCE_ANGLES)
    _, v, omega = field.motion
    penetration = field.velocity(triangles, places, _CLEARANCE_ANGLES)[..., 1] - (v + omega * x)
    lift = max(float(penetration.max()), 0.0)
    if lift > LIFT_LIMIT * top_speed:
        raise NotAdmissible("the footing enters the soil")
    return field.motion + np.array([0.0, lift, 0.0])


class _FourierSamples(SampledFields):
    """A finite-element field as the check by quadrature sees it."""

    def __init__(self, field: FourierField, motion: Floats, disc: Disc) -> None:
        self._field = field
        self.disc = disc
        self.motions = motion[None]
        self.orders = _ORDERS
        self.keeps_volume = False
        self.axisymmetric = field.modes == 1

    def samples(self, order: int) -> Iterator[Sample]:
        """Gauss points in the triangles, on their sides and along the top, each at evenly spaced angles."""
        # Two angles are enough in axial symmetry: they cancel each other's momentum.
        angle_count = 2 if self.axisymmetric else order * (self._field.modes + 2) // 2
        yield self._volume(order, angle_count)
        yield self._jumps(order, angle_count)
        # The power on the base has kinks where it lifts, and a line has few points, so its rule is finer.
        yield Contact(*self._on_top("contact", 2 * order, 3 * angle_count))
        yield FreeSurface(*self._on_top("surface", 2 * order, 3 * angle_count))

    def _volume(self, order: int, angle_count: int) -> Volume:
        field, mesh = self._field, self._field.mesh
        barycentric, weights = triangle_rule(order)
        angles, turn = half_turn(angle_count)
        places = barycentric @ mesh.corners
        volumes = RADIUS**3 * (places[..., 0] * mesh.signed_sizes[:, None] * weights * turn)[..., None]
        velocities = field.velocity(np.arange(len(mesh)), places, angles)
        strains = field.strain_rates(places, angles) * volumes[..., None]
        return Volume(-RADIUS * places[..., 1:], velocities, strains, volumes)

    def _jumps(self, order: int, angle_count: int) -> SlipSurface:
        """The surfaces that the triangles' sides sweep. However small a jump on them is, it is paid for."""
        shares, weights = gauss(order)
        angles, turn = half_turn(angle_count)
        sides = _sides(self._field, shares, angles)
        areas = RADIUS**2 * sides.places[..., 0] * sides.lengths * weights * turn
        outward, down = sides.normals.T[..., None, None] * areas[..., None]
        normals = vector(outward * np.cos(angles), outward * np.sin(angles), down * np.ones(len(angles)))
        return SlipSurface(-RADIUS * sides.places[..., 1:], sides.jumps, normals)

    def _on_top(self, boundary: str, order: int, angle_count: int) -> tuple[Floats, Floats, Floats]:
        """The points, the soil's velocities and the areas on the boundary ``contact`` or ``surface``."""
        shares, weights = gauss(order)
        angles, turn = half_turn(angle_count)
        triangles, sides = boundary_sides(self._field.mesh, boundary)
        places, lengths = _along(self._field.mesh, triangles, sides, shares)
        areas = RADIUS**2 * (places[..., 0] * lengths * weights * turn)[..., None]
        return points_at(places, angles), self._field.velocity(triangles, places, angles), areas

    def may_leave_extent(self) -> Flags:
        """Whether the mesh reaches beyond the shaken extent."""
        return np.array([(RADIUS * self._field.mesh.points > self.disc.extent).any()])

    def soil_cells(self, field: int) -> Cells:
        """Small triangles of the meridian, each swept through a small angle."""
        mesh = self._field.mesh
        corners = bernstein.pieces(_CELLS_PER_SIDE) @ mesh.corners[:, None]
        areas = RADIUS**2 * mesh.signed_sizes[:, None] / _CELLS_PER_SIDE**2
        return self._swept_cells(np.arange(len(mesh)), corners, areas)

    def surface_cells(self, field: int) -> Cells:
        """Short stretches of the free surface, each swept through a small angle."""
        triangles, sides = boundary_sides(self._field.mesh, "surface")
        places, lengths = _along(self._field.mesh, triangles, sides, np.linspace(0, 1, _CELLS_PER_SIDE + 1))
        corners = np.stack([places[:, :-1], places[:, 1:]], axis=2)
        return self._swept_cells(triangles, corners, RADIUS * lengths / _CELLS_PER_SIDE)

    def _swept_cells(self, triangles: Integers, corners: Floats, sizes: Floats) -> Cells:
        """The cells that pieces of the meridian sweep, from their corners (triangles, pieces, corners, 2) and sizes."""
        angles, turn = half_turn(_CELLS_PER_HALF_TURN)
        centres = corners.mean(axis=2)
        measures = RADIUS * centres[..., 0] * sizes * turn
        momenta = self._field.velocity(triangles, centres, angles)[..., 0] * measures[..., None]
        r, depth = RADIUS * corners.transpose(3, 2, 0, 1)[..., None]
        # An angle's weight counts its twin at −θ too, so a cell spans a quarter of it on each side.
        x = np.concatenate([r * np.cos(angles - turn / 4), r * np.cos(angles + turn / 4)])
        return Cells(x, -depth, momenta)

    def correction(self, misses: Sequence[Miss], footing_pressures: Floats) -> Floats:
        """Each miss at the price of many times the cohesion where it lies, and the ground's own pressure there."""
        disc = self.disc
        total = 0.0
        for heights, amounts in misses:
            cohesion = np.maximum(disc.cohesion_at(heights), disc.typical_cohesion)
            price = _MISS_PRICE * cohesion + disc.surcharge + np.abs(disc.overburden(heights))
            total += float((price * amounts).sum())
        return np.array([total])
