"""The pieces in which a stress field goes on beyond the mesh, to infinity.

Beyond each cut edge lies a *strip* along a ray, and between two strips whose rays diverge lies a *wedge*. Two pieces
meet on a *seam*. A strip's stress is a polynomial along its edge, and a wedge's a constant; to each is added a rate
along every ray, which carries the weight and is fixed here. If the coefficients obey the strength and the rates obey
its asymptote, then so does the stress everywhere, by convexity.

Rays are level in every layer but the lowest. There they diverge from the footing or the slope, so that the pressure
can pass from that under the crest to that under the toe.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geometry.plane import Flags, Floats, Integers, cross, direction, length
from geometry.section import on_plane
from limitanalysis.cone.program import FIXED, Program
from limitanalysis.cone.solver import balanced, solve_directly
from limitanalysis.elements.box import Meshed
from limitanalysis.elements.tractions import force_map
from limitanalysis.strength.criterion import Strength

#: What may lie beyond a seam, in place of a piece.
SURFACE, MIRROR, _BEDROCK = -1, -2, -3
#: The greatest factor on the ground's own loads that is ever of interest.
LARGEST_FACTOR = 100.0


@dataclass(frozen=True, eq=False)
class FarField:
    """Pieces are in order, anticlockwise about the box. Each has two sides, which start at a node and follow a ray."""

    meshed: Meshed
    edges: Integers  #: the edge of each strip; −1 for a wedge
    nodes: Integers  #: (pieces, 2)
    rays: Floats  #: (pieces, 2, 2)
    zones: Integers
    seams: Integers  #: (seams, 2): the pieces before and after each
    given_rates: Floats | None = None  #: those of a stored field, which are then checked and not found

    @classmethod
    def of(cls, meshed: Meshed, rates: Floats | None = None) -> "FarField":
        """The pieces beyond a mesh's cut edges."""
        mesh, edges = meshed.mesh, np.flatnonzero(meshed.cut)
        middles, along = meshed.ends[edges].mean(axis=1), meshed.axes[edges, 0]
        order = np.lexsort([(middles * along).sum(axis=1), along[:, 1].round()])
        edges, middles, along = edges[order], middles[order], along[order]
        zones, on_floor = meshed.edge_zones[edges, 0], along[:, 1] == 0
        rays = np.column_stack([np.sign(along[:, 1]), np.zeros(len(edges))])
        if on_floor.any():
            lowest = on_floor | (zones == np.where(along[:, 1] < 0, zones[on_floor][0], zones[on_floor][-1]))
            top = meshed.ends[edges[lowest], :, 1].max()
            profile = meshed.problem.profile
            relief = (profile.crest[0] + profile.toe[0]) / 2 if profile.drop else 0.0
            centre = profile.crest if math.isinf(profile.drop) else np.array([relief, top])
            rays[lowest] = (middles[lowest] - centre) / length(middles[lowest] - centre)[:, None]

        pieces: list[tuple[int, list[int], list[Floats], int]] = []
        seams: list[tuple[int, int]] = []
        nodes, ends = mesh.edges[edges], _chain_ends(meshed)
        for edge, (first, last), ray, zone in zip(edges.tolist(), nodes.tolist(), rays, zones.tolist(), strict=True):
            follows = bool(pieces) and pieces[-1][1][1] == first
            before, turn = (len(pieces) - 1, pieces[-1][2][1]) if follows else ends.get(first, (_BEDROCK, ray))
            if (turn != ray).any():
                # A wedge lies in the lowest layer, and so takes the zone of the strip whose ray is not level.
                seams.append((before, len(pieces)))
                before = len(pieces)
                pieces.append((-1, [first, first], [turn, ray], zone if ray[1] else pieces[-1][3]))
            if before != _BEDROCK:
                seams.append((before, len(pieces)))
            pieces.append((edge, [first, last], [ray, ray], zone))
            if last in ends and last not in nodes[:, 0]:
                after, turn = ends[last]
                if (turn != ray).any():
                    seams.append((len(pieces) - 1, len(pieces)))
                    pieces.append((-1, [last, last], [ray, turn], zone))
                seams.append((len(pieces) - 1, after))
        own, starts, soils = (np.array([piece[k] for piece in pieces], dtype=int) for k in (0, 1, 3))
        sides = np.reshape([piece[2] for piece in pieces], (-1, 2, 2))
        return cls(meshed, own, starts.reshape(-1, 2), sides, soils, np.array(seams, dtype=int).reshape(-1, 2), rates)

    @property
    def strips(self) -> Flags:
        """Which pieces are strips."""
        return self.edges >= 0

    @cached_property
    def points(self) -> Floats:
        """(pieces, 2, 2): where the two sides start."""
        return self.meshed.mesh.points[self.nodes]

    @cached_property
    def lowest(self) -> Flags:
        """The pieces that go down for ever."""
        return np.abs(self.rays[..., 1]).sum(axis=1) > 0

    @cached_property
    def _planes(self) -> tuple[Floats, Floats]:
        """Under uneven water or layers, a piece passes through several zones. It takes the weakest of them all."""
        problem, found = self.meshed.problem, []
        floor = self.strips & (self.points[:, 0, 1] == self.points[:, 1, 1])
        corners, below = self.points[floor], self.zones[floor, None]
        reach = self.points[..., 0] + np.where(self.rays[..., 0] == 0, 0.0, np.copysign(np.inf, self.rays[..., 0]))
        x = np.clip(
            np.hstack([self.points[..., 0], reach]), corners[..., 0].min(initial=0), corners[..., 0].max(initial=0)
        )
        met = (x.min(axis=1)[:, None] <= corners[:, 1, 0]) & (corners[:, 0, 0] <= x.max(axis=1)[:, None])
        for planes, sign in ((problem.cohesions, -1), (problem.pore_pressures, 1)):
            own = planes[self.zones].copy()
            if floor.any():
                levels = (sign * on_plane(planes[below] * [1, 1, 0], corners)).max(axis=1)
                own[self.lowest, 0] = sign * np.where(met, levels, -np.inf).max(axis=1)[self.lowest]
                own[self.lowest, 1] = 0.0
            found.append(own)
        return found[0], found[1]

    def cohesion(self, points: Floats) -> Floats:
        """Of each piece, at its points (pieces, n, 2)."""
        return np.maximum(on_plane(self._planes[0][:, None], points), 0.0)

    def pore_pressure(self, points: Floats) -> Floats:
        """Of each piece, at its points (pieces, n, 2)."""
        return on_plane(self._planes[1][:, None], points)

    @cached_property
    def body_forces(self) -> Floats:
        """(pieces, 2): with each piece's own pore pressure."""
        problem = self.meshed.problem
        return problem.body_forces[self.zones] + problem.pore_pressures[self.zones, 1:] - self._planes[1][:, 1:]

    @cached_property
    def cohesion_rates(self) -> Floats:
        """(pieces, 2): along each ray."""
        return (self._planes[0][:, None, 1:] * self.rays).sum(axis=2)

    @cached_property
    def rates(self) -> Floats:
        """(pieces, 2, 3): the growth of the stress along each ray, under the ground's own loads."""
        if self.given_rates is not None:
            return self.given_rates
        if not self.body_forces[self.lowest].any():
            return np.zeros((len(self.edges), 2, 3))
        piece = int(self.lowest.argmax())
        asymptote, (shear, normal) = self.meshed.problem.strength(self.zones[piece]).asymptote, self.body_forces[piece]
        if math.isinf(self.meshed.problem.profile.drop):
            return self._rates_under_a_face(asymptote)
        lateral = asymptote.lateral_stress(normal, shear, -self._planes[0][piece, 2]) if shear else normal
        return -self.rays[..., 1:] * np.array([lateral, normal, shear])

    def _rates_under_a_face(self, asymptote: Strength) -> Floats:
        """Seen from afar, the ground is a fan of wedges about the crest. A small program finds their best field."""
        wedges = np.flatnonzero(~self.strips & self.lowest)
        rays = np.vstack([self.rays[wedges, 0], self.rays[wedges[-1], 1]])
        growth = np.r_[self.cohesion_rates[wedges, 0], self.cohesion_rates[wedges[-1], 1]]
        program, count = Program(), len(wedges)
        rates, factor = np.full((count + 1, 3), FIXED), program.variables(1)
        rates[1:-1] = program.variables(count - 1, 3)
        # Along the face only a stress in its own direction can grow, and only if the cohesion does.
        rates[-1, 0] = program.variables(1)[0] if growth[-1] else FIXED
        maps = np.tile(np.eye(3), (count + 1, 1, 1))
        maps[-1] = np.outer([rays[-1, 0] ** 2, rays[-1, 1] ** 2, rays[-1].prod()], [1, 0, 0])
        slopes = force_map(np.linalg.inv(self.rays[wedges]).mT) * cross(rays[:-1], rays[1:])[:, None, None, None]
        dead = self.body_forces[wedges, :, None] * cross(rays[:-1], rays[1:])[:, None, None]
        values = np.concatenate([slopes[:, 0] @ maps[:-1], slopes[:, 1] @ maps[1:], dead], axis=2)
        rows = program.constrain("zero", values, np.column_stack([rates[:-1], rates[1:], factor.repeat(count)]))
        free = rates[:, 0] != FIXED
        program.apply(asymptote.stress_form, maps[free], rates[free], growth[free])
        program.constrain("nonneg", -np.ones((1, 1, 1)), factor[None], 1.01 * LARGEST_FACTOR)
        program.charge(-1.0, factor)
        solution = solve_directly(program)
        if not solution.found or solution.x[factor[0]] < 1e-3:
            return np.zeros((len(self.edges), 2, 3))
        solution = balanced(solution, [rows], rates[rates != FIXED])
        found = (maps @ solution.at(rates)[..., None])[..., 0] / solution.x[factor[0]]
        return found[np.abs(self.rays[:, :, None] - rays).sum(axis=-1).argmin(axis=-1)] * self.lowest[:, None, None]

    def rate_excess(self, factor: float) -> float:
        """By how much the rates, under this factor on the ground's own loads, exceed the asymptote's strength."""
        if not self.lowest.any():
            return 0.0
        asymptote = self.meshed.problem.strength(self.zones[self.lowest][0]).asymptote
        return float(asymptote.stress_excess(factor * self.rates, self.cohesion_rates)[self.lowest].max())

    @cached_property
    def largest_factor(self) -> float:
        """The greatest factor on the ground's own loads that the rates can bear."""
        if self.body_forces[self.lowest].any() and not self.rates.any():
            return 0.0
        low, high = 0.0, LARGEST_FACTOR
        if self.rate_excess(high) <= 0:
            return high
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self.rate_excess(middle) <= 0 else (low, middle)
        return low

    @cached_property
    def seam_sides(self) -> tuple[Integers, Integers]:
        """For each seam, a piece that it bounds and which of that piece's sides it is."""
        before = self.seams[:, 0] >= 0
        return np.where(before, self.seams[:, 0], self.seams[:, 1]), before.astype(int)


def _chain_ends(meshed: Meshed) -> dict[int, tuple[int, Floats]]:
    """The nodes at which the cut may meet the surface or the line of symmetry, and the ray along which that goes on."""
    profile, mesh = meshed.problem.profile, meshed.mesh
    onwards = direction(-math.radians(profile.slope_angle)) if math.isinf(profile.drop) else np.array([1.0, 0.0])
    found: dict[int, tuple[int, Floats]] = {}
    for node in np.intersect1d(mesh.edges[meshed.surface], mesh.edges[meshed.cut]).tolist():
        found[node] = SURFACE, np.array([-1.0, 0.0]) if mesh.points[node, 0] == meshed.box.left else onwards
    for node in np.intersect1d(mesh.edges[meshed.mirror], mesh.edges[meshed.cut]).tolist():
        found[node] = MIRROR, np.array([0.0, -1.0])
    return found
