"""The box of ground that is meshed, and what holds on each edge of a mesh of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geometry.mesh.generate import Apex, first_mesh
from geometry.mesh.simplex import Mesh
from geometry.plane import Flags, Floats, Integers, length, turned
from geometry.profile import REACH
from limitanalysis.elements import bernstein
from limitanalysis.problem.faces import Faces, faces
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import footing_reach, local_region


@dataclass(frozen=True, eq=False)
class Domain:
    """A box in the problem's units, with fixed sides and floor. Unless ``loaded``, the ground has no footing in it."""

    problem: Problem
    loaded: bool
    left: float
    right: float
    bottom: float

    @classmethod
    def around(cls, problem: Problem, *, loaded: bool) -> "Domain":
        """A box that holds the footing's failure several times over, the whole slope, and the top of every band."""
        profile = problem.profile
        beside, below = (3 * reach for reach in footing_reach(problem))
        lowest = min([0.0, *problem.levels])
        right, bottom = 0.5 + beside, min(-below, 1.5 * lowest)
        if profile.drop > 0:
            steep = math.tan(math.radians(profile.slope_angle))
            drop = profile.drop if math.isfinite(profile.drop) else profile.embedment - bottom
            right = max(right, profile.crest[0] + drop / steep + (2 * drop if math.isfinite(profile.drop) else beside))
            bottom = min(bottom, profile.embedment - 2.5 * drop)
            if math.isinf(profile.drop):
                bottom = min(bottom, profile.embedment - min(steep, 3) * (right - profile.crest[0]) - below)
        return cls(problem, loaded, min(-0.5 - beside, 1.5 * bottom), max(right, -1.5 * bottom), bottom)._limited()

    @property
    def half(self) -> bool:
        """Whether only x ≥ 0 is meshed. The mean of a field and its mirror image is as good as either."""
        return self.loaded and self.problem.is_symmetric

    @cached_property
    def limits(self) -> tuple[float, float, float]:
        """The left, right and bottom beyond which it may not grow."""
        region, far = local_region(self.problem, loaded=self.loaded), REACH / 2
        left = 0.0 if self.half else max(region.left, -far)
        return left, min(region.right, far), max(region.bottom, self.problem.profile.bedrock, -far)

    def _limited(self) -> "Domain":
        left, right, bottom = self.limits
        return replace(self, left=max(self.left, left), right=min(self.right, right), bottom=max(self.bottom, bottom))

    def grown(self) -> "Domain":
        """Three times the size, where it may grow."""
        return replace(self, left=3 * self.left, right=3 * self.right, bottom=3 * self.bottom)._limited()

    @cached_property
    def polygon(self) -> shapely.Polygon:
        """The soil in the box."""
        profile = self.problem.profile
        soil = profile.soil(self.left, self.right, self.bottom)
        if not self.loaded and profile.embedment > 0:
            soil |= shapely.box(-0.5, 0, 0.5, profile.embedment)
        return soil if self.loaded else soil.simplify(0)

    def _rings(self) -> int:
        """The weaker the soil at the footing's edge beside its weight, the smaller the scale on which it matters."""
        problem, band = self.problem, self.problem.base_band
        weight = -problem.body_forces[band, 1]
        strength = problem.cohesion(0.0, band) - problem.surcharge[1] + weight * problem.profile.embedment
        # A footing that lifts stands on what is left of its base.
        contact = (
            1 - 2 * abs(problem.load[2]) if problem.case.footing.rotation and not problem.profile.embedment else 1.0
        )
        narrowed = min(int(-math.log(contact, 3)), 5)
        return 1 + narrowed + int(strength < 0.15 * weight) + int(strength < 0.02 * weight)

    def _apexes(self, rings: int | None) -> list[Apex]:
        profile, found = self.problem.profile, []
        if self.loaded:
            found = [Apex((x, 0.0), 0.4, 20.0, self._rings() if rings is None else rings) for x in (0.5, -0.5)]
            found += [Apex((x, profile.embedment), 1.0, 50.0) for x in (0.5, -0.5) if profile.embedment > 0]
        if profile.drop > 0:
            size = min(profile.drop, profile.embedment - self.bottom) / (1.5 if self.loaded else 3)
            found += [Apex((x, y), size, 35.0) for x, y in (profile.crest, profile.toe)]
        corners = shapely.get_coordinates(self.polygon)
        found = [apex for apex in found if length(corners - apex.point).min() <= profile.tolerance]
        distinct = {round(apex.point[0], 6) + 1j * round(apex.point[1], 6): apex for apex in reversed(found)}
        return list(distinct.values())[::-1] or [Apex((self.left, profile.embedment), (self.right - self.left) / 6, 90)]

    def first_mesh(self, rings: int | None = None) -> "Meshed":
        """The mesh from which refinement starts."""
        heights, levels = shapely.get_coordinates(self.polygon)[:, 1], []
        for level in self.problem.levels:
            nearest = heights[np.abs(heights - level).argmin()]
            levels.append(nearest if abs(nearest - level) <= self.problem.profile.tolerance else level)
        return Meshed(self, *first_mesh(self.polygon, levels, self._apexes(rings), grading=0.9))


@dataclass(frozen=True, eq=False)
class Meshed:
    """A mesh of a domain. The kinds of its edges are found from where they lie."""

    domain: Domain
    mesh: Mesh
    apexes: Integers  #: the nodes that have fans

    @property
    def problem(self) -> Problem:
        """That of the domain."""
        return self.domain.problem

    @cached_property
    def bands(self) -> Integers:
        """Of each triangle."""
        return self.problem.band_at(self.mesh.corners[..., 1].mean(axis=1))

    @cached_property
    def ends(self) -> Floats:
        """(edges, 2, 2): the first and last point."""
        return self.mesh.points[self.mesh.edges]

    @cached_property
    def axes(self) -> Floats:
        """(edges, 2, 2): the tangent, and the normal into the triangle on the left."""
        tangents = self.mesh.vectors / self.mesh.lengths[:, None]
        return np.stack([tangents, turned(tangents)], axis=1)

    @cached_property
    def inner(self) -> Flags:
        """The edges between two triangles."""
        return self.mesh.sides[:, 1] >= 0

    def _at(self, axis: int, value: float) -> Flags:
        return ~self.inner & np.all(np.abs(self.ends[..., axis] - value) <= 1e-9 * (1 + abs(value)), axis=1)

    @cached_property
    def mirror(self) -> Flags:
        """The edges on the line of symmetry."""
        return self._at(0, 0.0) & self.domain.half

    @cached_property
    def walls(self) -> Flags:
        """The edges of the box's sides and floor."""
        domain = self.domain
        return (self._at(0, domain.left) & ~self.mirror) | self._at(0, domain.right) | self._at(1, domain.bottom)

    @cached_property
    def false_walls(self) -> Flags:
        """Those of them beyond which failure could go on."""
        domain, (left, right, bottom) = self.domain, self.domain.limits
        sides = (self._at(0, domain.left) & (domain.left > left)) | (self._at(0, domain.right) & (domain.right < right))
        return sides | (self._at(1, domain.bottom) & (domain.bottom > bottom))

    @cached_property
    def contact(self) -> Flags:
        """The edges that touch the footing."""
        touching = self.problem.profile.on_footing(self.ends.mean(axis=1))
        return ~self.inner & ~self.mirror & touching & self.domain.loaded

    @cached_property
    def surface(self) -> Flags:
        """The edges of free ground."""
        return ~(self.inner | self.walls | self.mirror | self.contact)

    @cached_property
    def edge_bands(self) -> Integers:
        """(edges, 2): the bands on both sides; on the boundary, the one twice."""
        return self.bands[np.where(self.mesh.sides >= 0, self.mesh.sides, self.mesh.sides[:, :1]) // 3]

    @cached_property
    def interfaces(self) -> Flags:
        """The edges between two layers."""
        return np.diff(self.problem.layers[self.edge_bands], axis=1)[:, 0] != 0

    def faces(self, joints: Flags) -> list[Faces]:
        """The laws on these joints and on the contact."""
        return faces(self.problem, self.edge_bands.max(axis=1), joints, self.contact, self.interfaces)

    def along_edges(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A field's coefficients (triangles, n, ...) along each edge, from the left and from the right.

        On the boundary, those from the right mean nothing.
        """
        triangle, side = np.divmod(self.mesh.sides, 3)
        numbers = bernstein.on_sides(bernstein.degree_of(field))[side]
        return field[triangle[:, :1], numbers[:, 0]], field[triangle[:, 1:], numbers[:, 1, ::-1]]

    def shared_out(self, on_edges: Floats) -> Floats:
        """Each triangle's part of a quantity that belongs to the edges."""
        return (on_edges / (1 + self.inner))[self.mesh.edge_of].sum(axis=1)

    def edge_points(self, fractions: Floats) -> Floats:
        """(edges, fractions, 2)."""
        return self.ends[:, :1] + fractions[:, None] * self.mesh.vectors[:, None]

    def cohesion(self, coordinates: Floats) -> Floats:
        """(triangles, points): at these barycentric coordinates."""
        return self.problem.cohesion(self.mesh.corners[..., 1] @ coordinates.T, self.bands[:, None])
