"""The stress under a strip goes on in strips and wedges along rays. ``domain/rays.py`` lays those pieces out."""

import math
from functools import cached_property

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, cross, left_normal
from limitanalysis.cone.program import FIXED, Batch, Solution
from limitanalysis.domain.rays import MIRROR, SURFACE, RayPieces
from limitanalysis.elements.equilibrium import Balanced, StressUnknowns
from limitanalysis.elements.far_field.base import LARGEST_FACTOR, FarField
from limitanalysis.elements.far_field.face import rates_under_a_face

#: The bisections that find the largest factor to about ten figures.
_BISECTIONS = 40
#: A load on a seam that is below this share of the water's pressure is only rounding.
_ROUNDING = 1e-13


class Rays(FarField):
    """The unknowns are the stress (pieces, coefficients, 3) at the start of each piece, between its two sides."""

    @cached_property
    def pieces(self) -> RayPieces:
        """The strips and wedges."""
        return RayPieces.of(self.domain)

    @property
    def rates_shape(self) -> tuple[int, ...]:
        """A stress for each ray of each piece."""
        return len(self.pieces), 2, 3

    def find_rates(self) -> Floats:
        """(pieces, 2, 3): the growth of the stress along each ray. It is none along a level one."""
        pieces = self.pieces
        if not pieces.body_forces[pieces.lowest].any():
            return np.zeros((len(pieces), 2, 3))
        if math.isinf(self.domain.problem.profile.drop):
            return _rates_under_a_face(pieces)
        # Under level ground the stress grows with depth alone.
        piece = int(pieces.lowest.argmax())
        # With depth, τxy grows by the body force's x and σyy by its y. The cohesion a + b x + c y grows by −c.
        shear, vertical = pieces.body_forces[piece]
        lateral = vertical
        if shear:
            lateral = pieces.asymptote.lateral_stress(vertical, shear, -pieces.cohesion_planes[piece, 2])
        # A ray gains the depth −y per unit of its length.
        return -pieces.rays[..., 1:] * np.array([lateral, vertical, shear])

    @cached_property
    def largest_factor(self) -> float:
        """The greatest factor on the ground's own loads under which the rates stay within the strength."""
        pieces = self.pieces
        if pieces.body_forces[pieces.lowest].any() and not self.rates.any():
            # There is weight to carry, and no rates were found that carry it.
            return 0.0
        if pieces.rate_excess(LARGEST_FACTOR * self.rates) <= 0:
            return LARGEST_FACTOR
        low, high = 0.0, LARGEST_FACTOR
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if pieces.rate_excess(middle * self.rates) <= 0:
                low = middle
            else:
                high = middle
        return low

    def impose(self, stress: StressUnknowns) -> None:
        """Add the pieces' stress: its strength, its ties to the mesh, and its equilibrium in strips and on seams."""
        pieces, mesh = self.pieces, self.domain.mesh
        # A wedge has one stress, which all its coefficients share. About an unstressed node it is none.
        own = pieces.strips[:, None] | (np.arange(stress.degree + 1) == 0)
        at_corners = self.domain.unstressed(1)
        own[:, [0, -1]] &= ~np.isin(pieces.nodes, mesh.cells[at_corners])
        self.columns = np.full((*own.shape, 3), FIXED)
        self.columns[own] = stress.program.variables(own.sum(), 3)
        self.columns[~pieces.strips] = self.columns[~pieces.strips, :1]
        self.endless_unknowns = np.unique(self.columns[self.columns != FIXED])

        points = bernstein.edge_places(stress.degree) @ pieces.points
        self._limit(stress, own, points)
        self._ties = self._tie_to_mesh(stress, points)
        self.endless_equations = [self._balance_strips(stress), *self._balance_seams(stress, points)]

    def _limit(self, stress: StressUnknowns, own: Flags, points: Floats) -> None:
        """Hold each piece's own coefficients within the strength."""
        pieces, problem = self.pieces, self.domain.problem
        cohesion = pieces.cohesion(points)
        for layer, strength in enumerate(problem.strengths):
            here = own & (problem.layers[pieces.zones] == layer)[:, None]
            if here.any():
                inputs = np.tile(np.eye(3), (here.sum(), 1, 1))
                stress.program.apply(strength.stress_form, inputs, self.columns[here], cohesion[here])

    def _traction_jump(self, normals: Floats) -> Floats:
        """The matrices from the stresses on both sides of lines with these normals to the jump in traction."""
        traction = self.domain.kinematics.force_map(normals)
        return np.dstack([traction, -traction])

    def _tie_to_mesh(self, stress: StressUnknowns, points: Floats) -> Balanced:
        """Balance the total traction on each cut edge. A strip may be given more pore pressure than the mesh has."""
        pieces, strips, count = self.pieces, self.pieces.strips, stress.degree + 1
        edges = pieces.edges[strips]
        normals = self.domain.mesh.normals[edges]
        true_pressures = self.domain.problem.pore_pressure(points[strips], pieces.zones[strips, None])
        water = (pieces.pore_pressure(points)[strips] - true_pressures)[..., None] * normals[:, None]
        columns = np.dstack([stress.first[edges], self.columns[strips]]).reshape(-1, 6)
        values = self._traction_jump(normals).repeat(count, axis=0)
        return stress.balance(values, columns, water.reshape(-1, 2), edges.repeat(count))

    def _balance_strips(self, stress: StressUnknowns) -> Batch:
        """Across a strip, the traction on its rays must change as the weight and the rate demand."""
        pieces, strips, degree = self.pieces, self.pieces.strips, stress.degree
        normals = self.domain.mesh.normals[pieces.edges[strips]]
        rays = pieces.rays[strips, 0]
        # The rate acts along the ray and not along the edge, so it adds rate · n / (ray · n) to the divergence.
        slant = (rays * normals).sum(axis=1, keepdims=True)
        rate_traction = (self.domain.kinematics.force_map(normals) @ self.rates[strips, 0, :, None])[..., 0]
        widths = cross(rays, pieces.points[strips, 1] - pieces.points[strips, 0])
        dead = (rate_traction / slant + pieces.body_forces[strips]) * widths[:, None] / degree
        columns = np.dstack([self.columns[strips, 1:], self.columns[strips, :-1]]).reshape(-1, 6)
        values = self._traction_jump(left_normal(rays)).repeat(degree, axis=0)
        return stress.balance(values, columns, dead.repeat(degree, axis=0)).batch

    def _balance_seams(self, stress: StressUnknowns, points: Floats) -> list[Batch]:
        """Balance the total traction at the start of each seam. The rates keep it so along the seam."""
        pieces, problem = self.pieces, self.domain.problem
        piece, side, beyond = pieces.seam_sides
        # Side 0 has a piece's first coefficient, and side 1 its last. The normals point into the piece.
        coefficient = side * stress.degree
        rays, starts = pieces.rays[piece, side], pieces.points[piece, side]
        normals = left_normal(rays) * (1 - 2 * side[:, None])

        pressures = pieces.pore_pressure(points)
        is_surface = beyond == SURFACE
        outside = np.where(is_surface, problem.standing_water(starts), pressures[beyond, 0])
        dead = (outside - pressures[piece, coefficient])[:, None] * normals
        dead += problem.surcharge(starts[:, 0], pieces.zones[piece]) * np.abs(rays[:, :1]) * is_surface[:, None]
        dead[np.abs(dead) < _ROUNDING * (1 + np.abs(pressures).max(initial=0.0))] = 0.0

        values = self._traction_jump(normals)
        # A negative ``beyond`` is the surface or the mirror. Any other is the next piece, with its side 0 on the seam.
        neighbour = np.where(beyond[:, None] >= 0, self.columns[beyond, 0], FIXED)
        columns = np.hstack([self.columns[piece, coefficient], neighbour])
        mirror = beyond == MIRROR
        whole = stress.balance(values[~mirror], columns[~mirror], dead[~mirror])
        # The mirror x = 0 takes any force along x, so only the row of y is balanced.
        shear_only = stress.balance(values[mirror, 1:], columns[mirror], dead[mirror, 1:])
        return [whole.batch, shear_only.batch]

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the tractions on each cut edge."""
        return self._ties.speeds(solution, len(self.domain.cut))


def _rates_under_a_face(pieces: RayPieces) -> Floats:
    """The rates along the rays of each piece under an endless face; all zero if none carry its weight."""
    wedges = np.flatnonzero(~pieces.strips & pieces.lowest)
    rays = np.vstack([pieces.rays[wedges, 0], pieces.rays[wedges[-1], 1]])
    growth = np.r_[pieces.cohesion_rates[wedges, 0], pieces.cohesion_rates[wedges[-1], 1]]
    on_rays = rates_under_a_face(rays, growth, pieces.body_forces[wedges], pieces.asymptote)
    nearest_ray = np.abs(pieces.rays[:, :, None] - rays).sum(axis=-1).argmin(axis=-1)
    return on_rays[nearest_ray] * pieces.lowest[:, None, None]
