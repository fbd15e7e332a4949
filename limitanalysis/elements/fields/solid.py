"""The fields in three dimensions, for all the ground in the box: the mesh and its images."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from geometry import bernstein
from geometry.patches import Patches
from geometry.plane import Flags, Floats, length
from geometry.survey import heights
from limitanalysis.domain.rigid_body import velocity_map
from limitanalysis.elements.fields.base import StressField, VelocityField, utilisation
from limitanalysis.elements.fields.whole import SAMPLES, WholeGround
from limitanalysis.results.answer import FieldMesh
from limitanalysis.results.points import footprint_of
from limitanalysis.strength.principal import TENSOR

#: The six components of a stress, by name and by their rows and columns in its tensor.
_COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
_ROWS = [0, 1, 2, 0, 0, 1]
_COLUMNS = [0, 1, 2, 1, 2, 2]
#: The components that make the traction on a level plane, along x, y and z.
_ON_LEVEL_PLANE = [_COMPONENTS.index(name) for name in ("xy", "yy", "yz")]
_UP = np.array([0.0, 1.0, 0.0])


class SolidVelocities(VelocityField):
    """The collapse of a pad or a tank."""

    picture: ClassVar[str] = "tetrahedra"
    dimensions: ClassVar[int] = 3

    @cached_property
    def ground(self) -> WholeGround:
        """The ground that the field fills."""
        return WholeGround(self.bound.domain)

    def velocity_at(self, points: Floats) -> Floats:
        """The velocity at points (n, 3) of the case; NaN outside the soil of the box."""
        found, images = self.ground.values_at(self.bound.checked.field.soil, points)
        velocities = np.einsum("nij,nj->ni", images, found)
        in_sliver = np.isnan(velocities[:, 0]) & self._is_beside_circle(points)
        velocities[in_sliver] = self.footing_velocity_at(points[in_sliver])
        return velocities

    @cached_property
    def sliver_radius(self) -> float:
        """How far from an embedded circle's centre the soil may move with it; zero for any other footing.

        The mesh begins at a polygon round the circle, and the *slivers* of soil within that are part of the footing.
        """
        domain = self.bound.domain
        if not footprint_of(domain.problem.case).is_round:
            return 0.0
        corners = domain.mesh.facet_corners[domain.bonded]
        return float(length(corners[..., ::2]).max(initial=0.0)) * domain.problem.length

    def _is_beside_circle(self, points: Floats) -> Flags:
        """Which points (n, 3) of the case lie in the soil beside the footing, within the ``sliver_radius``."""
        profile = self.bound.domain.problem.case.profile
        centre, base_level = profile.origin
        x, y, z = points.T
        radii = np.hypot(x - centre, z)
        in_ring = (profile.width / 2 <= radii) & (radii <= self.sliver_radius)
        return in_ring & (base_level <= y) & (y <= heights(profile.ground, x) + profile.tolerance)

    def velocity_on(self, patches: Patches) -> Floats:
        """(patches, nodes, 3): the velocity at the nodes of some patches of the ``ground``."""
        return patches.at_nodes(self.bound.checked.field.soil) @ patches.images.mT

    def footing_velocity_at(self, points: Floats) -> Floats:
        """The velocity of points (n, 3) of the case that move with the footing."""
        problem = self.bound.domain.problem
        return velocity_map((points - [*problem.origin, 0.0]) / problem.length) @ self._motion

    def mesh(self) -> FieldMesh:
        """Velocity, the greatest rate of shear, and each cell's dissipation with that of the jumps on its faces."""
        domain, checked = self.bound.domain, self.bound.checked
        values = {
            "velocity": bernstein.evaluate(checked.field.soil, SAMPLES) @ self.ground.images.mT[:, None],
            "shear_rate": self._shear_rates(bernstein.evaluate(checked.rates, SAMPLES))[None],
        }
        powers = self._cell_powers() * domain.problem.stress * domain.problem.length**2
        return self.ground.mesh(values, {"dissipation": powers})


class SolidStresses(StressField):
    """The stress under a pad or a tank."""

    picture: ClassVar[str] = "tetrahedra"
    dimensions: ClassVar[int] = 3

    @cached_property
    def ground(self) -> WholeGround:
        """The part of the ground that lies in the box."""
        return WholeGround(self.bound.domain)

    def stress_at(self, points: Floats) -> Floats:
        """The stress (xx, yy, zz, xy, xz, yz) at points (n, 3) of the case; NaN outside the box."""
        found, images = self.ground.values_at(self.bound.checked.stress, points)
        tensors = images @ found[:, TENSOR] @ images.mT * self.bound.domain.problem.stress
        return tensors[:, _ROWS, _COLUMNS]

    def _level_traction(self, offsets: Floats, y: float) -> Floats:
        """(n, 3): the traction (σxy, σyy, σyz) on the level plane at ``y``, at offsets (x, z) from the centre."""
        centre, _ = self.bound.domain.problem.origin
        points = np.insert(np.add(offsets, [centre, 0.0]), 1, y, axis=1)
        return self.stress_at(points)[:, _ON_LEVEL_PLANE]

    def utilisation_on(self, patches: Patches) -> Floats:
        """(patches, nodes): the fraction of the strength that is used, at the nodes of patches of the ``ground``."""
        domain = self.bound.domain
        # The cohesion is linear in each cell, so its values at the corners are its coefficients.
        cohesion = patches.at_nodes(domain.cohesion[..., None])[..., 0]
        return utilisation(domain, patches.at_nodes(self.bound.checked.stress), cohesion, domain.layers[patches.cells])

    def base(self) -> Patches:
        """The top of the soil under the whole base. A circle's reaches to its true edge, beyond the mesh's polygon."""
        return self.ground.section(_UP).within(*footprint_of(self.bound.domain.problem.case).half_spaces)

    def pressure_on(self, patches: Patches) -> Floats:
        """(patches, nodes): the effective vertical pressure at the nodes of some patches of the ``ground``."""
        # No image changes σyy. Tension is positive.
        vertical = patches.at_nodes(self.bound.checked.stress)[..., _COMPONENTS.index("yy")]
        return -vertical * self.bound.domain.problem.stress

    def contact_pressure(self) -> tuple[Floats, Floats]:
        """Small triangles (n, 3, 2) that cover the base in plan, as (x, z), and the effective pressure on each."""
        base = self.base()
        triangles = base.triangles
        return base.nodes.reshape(-1, 3)[triangles][..., ::2], self.pressure_on(base).ravel()[triangles].mean(axis=1)

    def mesh(self) -> FieldMesh:
        """The six stresses, and the utilisation: the largest Mohr circle over the largest carried at its centre."""
        domain = self.bound.domain
        stress = bernstein.evaluate(self.bound.checked.stress, SAMPLES)
        images = self.ground.images[:, None, None]
        tensors = images @ stress[..., TENSOR] @ images.mT * domain.problem.stress
        entries = zip(_COMPONENTS, _ROWS, _COLUMNS, strict=True)
        values: dict[str, Floats] = {f"stress_{name}": tensors[..., row, column] for name, row, column in entries}
        values["utilisation"] = utilisation(domain, stress, domain.cohesion @ SAMPLES.T, domain.layers)[None]
        return self.ground.mesh(values, {})
