"""All the ground in the box of a mesh of tetrahedra: the mesh and its images, in the case's coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geometry import bernstein
from geometry.clipping import NOWHERE, Locator, sliced
from geometry.patches import Patches
from geometry.plane import Floats, Integers
from geometry.solids import oriented
from geometry.survey import heights
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.swept import SweptMesh
from limitanalysis.results.answer import FieldMesh

#: For export, a tetrahedron is sampled at its corners and the middles of its edges, which make these eight.
SAMPLES = bernstein.places(2, 4)
_EIGHTHS = np.array(
    [[0, 1, 3, 6], [1, 2, 4, 7], [3, 4, 5, 8], [6, 7, 8, 9], [1, 8, 3, 4], [1, 8, 4, 7], [1, 8, 7, 6], [1, 8, 6, 3]]
)
#: A node within this many widths of a plane lies in it but for rounding.
_IN_PLANE = 1e-11


@dataclass(frozen=True, eq=False)
class WholeGround:
    """The bounded cells of a domain, and their images, which together fill its box."""

    domain: Domain

    @cached_property
    def images(self) -> Floats:
        """(copies, 3, 3): the orthogonal matrices that take the mesh to each of its places in the problem."""
        layout = self.domain.layout
        assert isinstance(layout, SweptMesh)
        return layout.box.images

    @cached_property
    def _cells(self) -> Integers:
        """The numbers of the bounded cells."""
        return np.flatnonzero(self.domain.mesh.bounded)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.domain.mesh.corners[self._cells])

    def _to_case(self, points: Floats) -> Floats:
        """Points (..., 3) in the problem's units, in the case's coordinates."""
        problem = self.domain.problem
        return points * problem.length + [*problem.origin, 0.0]

    def values_at(self, coefficients: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Read a field (cells, coefficients, components) at points (n, 3) of the case.

        Returns its values in the mesh's own axes, which are NaN outside the box; and the matrix (n, 3, 3) of the image
        in which each point lies.
        """
        problem = self.domain.problem
        local = (points - [*problem.origin, 0.0]) / problem.length
        degree = bernstein.degree_of(coefficients, 4)
        values = np.full((len(points), coefficients.shape[2]), np.nan)
        images = np.tile(np.eye(3), (len(points), 1, 1))
        sought = np.arange(len(points))
        for image in self.images:
            # The matrix is orthogonal, so multiplying rows by it takes them from the image back to the mesh.
            cells, places = self._locator.locate(local[sought] @ image)
            is_found = cells != NOWHERE
            basis = bernstein.basis(degree, places[is_found])
            values[sought[is_found]] = np.einsum("nc,nck->nk", basis, coefficients[self._cells[cells[is_found]]])
            images[sought[is_found]] = image
            sought = sought[~is_found]
        return values, images

    def section(self, normal: Floats, distance: float = 0.0) -> Patches:
        """Slice the ground by the plane that lies ``distance`` along a unit ``normal`` from the centre of the base.

        Where the plane follows faces of the mesh, the patches belong to the cells from which the normal points away.
        """
        corners = self.domain.mesh.corners[self._cells]
        offsets = np.einsum("cij,mj->mci", corners, normal @ self.images) - distance / self.domain.problem.length
        offsets[np.abs(offsets) < _IN_PLANE] = 0.0
        image, cell = np.nonzero((offsets.min(axis=2) < 0) & (offsets.max(axis=2) >= 0))
        own_places = np.broadcast_to(np.eye(4), (len(cell), 4, 4))
        places, sources = sliced(own_places, offsets[image, cell])
        return self._patches(places, self._cells[cell[sources]], self.images[image[sources]])

    def surface(self) -> Patches:
        """The top of the ground: its free surface, and any contact that lies in it.

        The contact of a circle's polygon may reach beyond the disc, where it can be seen.
        """
        domain = self.domain
        mesh = domain.mesh
        profile = domain.problem.profile
        x, y, _ = np.moveaxis(mesh.facet_corners, -1, 0)
        lies_on_top = (np.abs(y - heights(profile.ground, x)) <= profile.tolerance).all(axis=1)
        facets = np.flatnonzero((domain.surface | (domain.contact & lies_on_top)) & mesh.bounded[mesh.neighbours[:, 0]])
        image, facet = np.indices((len(self.images), len(facets))).reshape(2, -1)
        places = np.eye(4)[mesh.corners_in_cells[facets[facet], 0]]
        return self._patches(places, mesh.neighbours[facets[facet], 0], self.images[image])

    def _patches(self, places: Floats, cells: Integers, images: Floats) -> Patches:
        """The patches whose corners have these barycentric coordinates (n, 3, 4), each in one image of one cell."""
        corners = self._to_case(places @ self.domain.mesh.corners[cells] @ images.mT)
        return Patches(np.concatenate([corners, places], axis=2), cells, images)

    def mesh(self, at_samples: Mapping[str, Floats], totals: Mapping[str, Floats]) -> FieldMesh:
        """The eighths of every bounded cell and its images, with values, for export.

        ``at_samples`` are (copies or 1, cells, ``SAMPLES``, ...). Each cell's ``totals`` are shared among its eighths.
        """
        domain = self.domain
        copies = len(self.images)
        samples = SAMPLES @ domain.mesh.corners[self._cells]
        points = self._to_case((samples @ self.images.mT[:, None]).reshape(-1, 3))
        cells = (np.arange(copies * len(self._cells))[:, None, None] * len(SAMPLES) + _EIGHTHS).reshape(-1, 4)
        owners = np.tile(self._cells, copies).repeat(len(_EIGHTHS))
        point_data = {}
        for name, values in at_samples.items():
            in_every_image = np.broadcast_to(values, (copies, *values.shape[1:]))[:, self._cells]
            point_data[name] = in_every_image.reshape(len(points), *values.shape[3:])
        cell_data = {"element": owners.astype(float), "layer": domain.layers[owners] + 1.0}
        cell_data |= {name: each[owners] / len(_EIGHTHS) for name, each in totals.items()}
        return FieldMesh(points, {"tetra": oriented(points, cells)[0]}, point_data, cell_data)
