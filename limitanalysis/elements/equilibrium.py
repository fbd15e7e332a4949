"""The unknowns of a stress field, and the equations that hold them in equilibrium with the ground's own loads."""

from typing import NamedTuple

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.program import FIXED, Batch, Program, Solution
from limitanalysis.domain.domain import Domain

#: The rates carry all of a cell's weight if they miss it by less than this share.
_ROUNDING = 1e-11


class Balanced(NamedTuple):
    """Some equations of equilibrium."""

    owners: Integers  #: the cell or facet to which each belongs
    batch: Batch

    def speeds(self, solution: Solution, count: int) -> Floats:
        """The sizes of the multipliers, which are velocities, added up for each of so many owners."""
        sizes = np.linalg.norm(solution.duals[self.batch], axis=1)
        return np.bincount(self.owners, sizes, count).astype(float)


class FacetBalances(NamedTuple):
    """The equations of traction on some facets, by the kind of facet."""

    inner: Balanced
    surface: Balanced
    mirror: Balanced


class StressUnknowns:
    """The Bernstein coefficients of a stress field in a program. It may jump on every facet.

    An endless cell is treated as the others are. Its stress does not change along its directions, but for a fixed
    rate along each, which carries the weight. So only the coefficients of its points are unknowns.
    """

    def __init__(self, program: Program, domain: Domain, degree: int, *, scales_the_ground: bool) -> None:
        self.program = program
        self.domain = domain
        self.degree = degree
        mesh, kinematics = domain.mesh, domain.kinematics
        self.is_point = mesh.is_point[mesh.cells]

        measure = kinematics.measure(bernstein.places(degree, domain.corners) @ mesh.corners)
        #: (cells, coefficients): those that are unknowns. The others are zero.
        self.free: Flags = bernstein.supported_by(self.is_point, degree) & ~domain.unstressed(degree) & (measure > 0)
        self.soil = self._columns(self.free, kinematics.components)
        self.hoop = self._columns(~domain.unstressed(degree - 1), kinematics.hoops)
        if np.ptp(measure) > 0:
            # The unknowns are stresses times the measure, and the solver does best when told their sizes.
            program.expect_size(self.soil, measure[..., None])
            program.expect_size(self.hoop, 1.0)
        self.first, self.second = mesh.on_facets(self.soil)
        #: The column of the factor on the ground's own loads. Where it is ``FIXED``, the factor is one.
        self.factor = program.variables(1) if scales_the_ground else np.array([FIXED])

    def _columns(self, free: Flags, components: int) -> Integers:
        columns = np.full((*free.shape, components), FIXED)
        columns[free] = self.program.variables(free.sum(), components)
        return columns

    def balance(self, values: Floats, columns: Integers, dead: Floats, owners: Integers | None = None) -> Balanced:
        """Impose ``values`` @ unknowns + factor × ``dead`` = 0 at n points, but for those with no unknown and no load.

        The arrays are (n, rows, m), (n, m) and (n, rows). ``owners`` are by default the numbers of the points.
        """
        used = (columns != FIXED).any(axis=1) | dead.any(axis=1)
        values, columns, dead = values[used], columns[used], dead[used]
        kept = np.flatnonzero(used) if owners is None else owners[used]
        if self.factor[0] == FIXED:
            return Balanced(kept, self.program.constrain("zero", values, columns, dead))
        columns = np.hstack([columns, np.broadcast_to(self.factor, (len(columns), 1))])
        return Balanced(kept, self.program.constrain("zero", np.dstack([values, dead]), columns))

    def _balance_coefficients(self, values: Floats, columns: Integers, dead: Floats, wanted: Flags) -> Balanced:
        """Balance the ``wanted`` coefficients (simplices, coefficients). A simplex has one matrix of ``values``."""
        simplex, coefficient = np.nonzero(wanted)
        return self.balance(values[simplex], columns[simplex, coefficient], dead[simplex, coefficient], simplex)

    def balance_cells(self, cells: Flags, carried: Floats) -> Balanced:
        """Impose div σ + b = 0 on each coefficient of some cells, times the cell's width so that rows are stresses.

        ``carried`` (cells, dimension) is the divergence of the fixed rates, and the unknowns carry the rest.
        """
        domain, degree = self.domain, self.degree
        mesh, kinematics = domain.mesh, domain.kinematics
        scales = mesh.widths[:, None, None] / degree
        parents = bernstein.parents(degree, domain.corners)
        divergence = kinematics.force_map(degree * mesh.gradients).swapaxes(1, 2).reshape(len(mesh), mesh.dimension, -1)
        hoop_pull = np.broadcast_to(-kinematics.hoop_pull, (len(mesh), *kinematics.hoop_pull.shape))
        columns = np.dstack([self.soil[:, parents].reshape(len(mesh), len(parents), -1), self.hoop])

        places = bernstein.places(degree - 1, domain.corners)
        weight = places @ domain.body_forces * kinematics.measure(places @ mesh.corners)[..., None]
        left_over = weight + carried[:, None]
        weight = np.where(np.abs(left_over) > _ROUNDING * np.abs(carried).max(axis=1)[:, None, None], left_over, 0.0)
        wanted = bernstein.supported_by(self.is_point, degree - 1) & cells[:, None]
        return self._balance_coefficients(np.dstack([divergence, hoop_pull]) * scales, columns, weight * scales, wanted)

    def balance_facets(self, facets: Flags) -> FacetBalances:
        """Balance the tractions on some facets: between cells, against the surface's load, and as shear on mirrors."""
        domain = self.domain
        mesh, kinematics = domain.mesh, domain.kinematics
        traction = kinematics.force_map(mesh.normals)
        loads = kinematics.weighted(domain.facet_loads, mesh.facet_corners, self.degree)
        wanted = bernstein.supported_by(mesh.is_point[mesh.facets], self.degree) & facets[:, None]
        jump = np.dstack([traction, -traction])
        # A facet's axes have the normal last. A mirror takes any normal force, so only the others are balanced.
        tangents = mesh.axes[:, :-1]
        return FacetBalances(
            self._balance_coefficients(jump, np.dstack([self.first, self.second]), loads, wanted & mesh.inner[:, None]),
            self._balance_coefficients(traction, self.first, loads, wanted & domain.surface[:, None]),
            self._balance_coefficients(
                tangents @ traction, self.first, loads @ tangents.mT, wanted & domain.mirror[:, None]
            ),
        )
