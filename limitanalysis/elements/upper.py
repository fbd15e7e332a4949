"""The cone program of the upper bound, in plane strain, in axial symmetry and in three dimensions.

It seeks a velocity that is continuous, but for jumps on chosen facets: the *joints*. The flow rule is imposed on every
Bernstein coefficient of the strain rate and of the jumps.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometry import bernstein, subdivision
from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.program import FIXED, Batch, Solution
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Velocities
from limitanalysis.domain.rigid_body import MOTIONS, velocity_map
from limitanalysis.elements.statement import Primal, Statement, Term, Work
from limitanalysis.mend.flow_rule import flow_rule_in_soil, flow_rule_on_joints
from limitanalysis.mend.velocities import FlowRule
from limitanalysis.problem.faces import Faces

#: Below this degree a continuous velocity locks, so every inner facet is made a joint.
_LEAST_CONTINUOUS_DEGREE = 3


class UpperProgram:
    """The collapse that the domain's goal asks for; or with ``collapse``, that under the held loads alone."""

    def __init__(self, domain: Domain, degree: int, form: type[Statement] = Primal, *, collapse: bool = False) -> None:
        self.domain = domain
        self.degree = degree
        self.statement = form(domain.symmetry_factor)
        self.program = self.statement.program
        mesh = domain.mesh

        self.joints = self._joints()
        own = self._own_velocities()
        count, shared = self._shared(degree - 1)
        #: (cells, coefficients of one degree less, hoop components): the unknowns of the hoop strain rate.
        self.hoop = self.statement.velocities(count, domain.kinematics.hoops)[shared]
        #: A coefficient of the velocity is ``maps`` (cells, coefficients, dimension, m) @ the unknowns ``soil``.
        self.soil, self.maps = self._with_hoop(own)
        self.footing = np.full(MOTIONS, FIXED)
        self.footing[domain.footing.motions] = self.statement.velocities(domain.footing.motions.sum())
        self.parts = np.full((len(mesh.facets), len(bernstein.powers(degree, mesh.dimension)), mesh.dimension), FIXED)
        self._soil_on_facets = mesh.on_facets(self.soil)
        self._maps_on_facets = mesh.on_facets(self.maps)

        self._in_soil = self._dissipate_in_soil()
        self._dissipate_on_joints()
        self._expect_speeds(own)
        load = Work(domain.footing.load, self.footing)
        if collapse or domain.goal == "ground":
            self.statement.seek_factor(self._dead_loads(), load if domain.problem.loaded else None)
        else:
            self.statement.seek_load(self._dead_loads(), load, -1.0 if domain.goal == "least" else 1.0)

    # The unknowns

    def _joints(self) -> Flags:
        """The facets in the soil on which the velocity may jump."""
        domain, mesh = self.domain, self.domain.mesh
        # The velocity at an apex depends on the direction, so the facets of its fan are joints too.
        in_a_fan = np.isin(mesh.facets, domain.apexes).any(axis=1)
        inner = mesh.inner if self.degree < _LEAST_CONTINUOUS_DEGREE else mesh.inner & in_a_fan
        return inner | domain.interfaces | domain.bedrock | (domain.cut & domain.slips_on_cut)

    def _shared(self, degree: int) -> tuple[int, Integers]:
        """Count and number the coefficients (cells, coefficients) of a field that jumps only on the joints."""
        mesh = self.domain.mesh
        own = np.arange(len(mesh) * len(bernstein.powers(degree, self.domain.corners))).reshape(len(mesh), -1)
        first, second = (side[mesh.inner & ~self.joints].ravel() for side in mesh.on_facets(own))
        ties = sparse.coo_matrix((np.ones(len(first)), (first, second)), (own.size, own.size))
        count, shared = connected_components(ties, directed=False)
        return count, shared[own]

    def _own_velocities(self) -> Integers:
        """(cells, coefficients, dimension): the velocity's unknowns. None crosses a mirror or moves on a rigid cut."""
        domain, mesh = self.domain, self.domain.mesh
        count, shared = self._shared(self.degree)
        on_facets = mesh.on_facets(shared)[0]
        free = np.tile(domain.kinematics.own_velocities, (count, 1))
        free[on_facets[domain.cut & ~self.joints]] = False
        # On a mirror that is square to an axis, one component simply vanishes. Any other mirror needs equations.
        square = domain.mirror & (np.count_nonzero(mesh.normals, axis=1) == 1)
        free[on_facets[square], np.abs(mesh.normals[square]).argmax(axis=1)[:, None]] = False
        columns = np.full(free.shape, FIXED)
        columns[free] = self.statement.velocities(free.sum())

        oblique = np.flatnonzero(domain.mirror & ~square)
        coefficients, first_use = np.unique(on_facets[oblique], return_index=True)
        moves = free[coefficients].any(axis=1)
        facets = oblique[first_use[moves] // on_facets.shape[1]]
        # The area for which each coefficient of a facet stands.
        shares = mesh.facet_sizes[facets] / on_facets.shape[1]
        self.statement.forbid(mesh.normals[facets], columns[coefficients[moves]], shares)
        return columns[shared]

    def _with_hoop(self, own: Integers) -> tuple[Integers, Floats]:
        """All the unknowns on which each coefficient of the velocity depends, and the matrices that give it.

        In axial symmetry the radial velocity is the radius, which is linear, times the hoop strain rate.
        """
        domain = self.domain
        cells, coefficients, dimension = own.shape
        width = domain.corners * domain.kinematics.hoops
        places = bernstein.places(self.degree, domain.corners)
        from_hoop = np.einsum("ci,tixh->tcxih", places, domain.kinematics.hoop_arms(domain.mesh.corners))
        identity = np.broadcast_to(np.eye(dimension), (*own.shape, dimension))
        hoop = self.hoop[:, bernstein.children(self.degree, domain.corners)].reshape(cells, coefficients, width)
        return np.dstack([own, hoop]), np.concatenate([identity, from_hoop.reshape(*own.shape, width)], axis=3)

    def _expect_speeds(self, own: Integers) -> None:
        """A collapse moves small cells fast and large ones slowly. Told so, the solver needs far fewer iterations."""
        domain = self.domain
        speeds = 1 / np.sqrt(domain.mesh.cell_sizes * domain.cell_measures)[:, None, None]
        radii = domain.kinematics.hoop_arms(domain.mesh.centres).sum(axis=1, keepdims=True)
        self.statement.expect_speed(own, speeds)
        self.statement.expect_speed(self.hoop, speeds / radii)
        self.statement.expect_speed(self.footing, 1.0)

    # Dissipation

    def _strain_rates(self) -> tuple[Floats, Integers]:
        """Each coefficient of the strain rate, as a matrix (cells, coefficients, components, m) and its unknowns."""
        domain, mesh, kinematics = self.domain, self.domain.mesh, self.domain.kinematics
        parents = bernstein.parents(self.degree, domain.corners)
        strain = kinematics.force_map(self.degree * mesh.gradients)
        rates = np.einsum("tixk,tpixm->tpkim", strain, self.maps[:, parents], optimize=True)
        rates = rates.reshape(len(mesh), len(parents), kinematics.components, -1)
        columns = self.soil[:, parents].reshape(len(mesh), len(parents), -1)
        # The hoop strain rate is an unknown of its own.
        rates = np.pad(rates, ((0, 0), (0, 0), (0, kinematics.hoops), (0, kinematics.hoops)))
        rates[..., kinematics.components :, columns.shape[2] :] = np.eye(kinematics.hoops)
        return rates, np.dstack([columns, self.hoop])

    def _dissipate_in_soil(self) -> list[tuple[Flags, Term]]:
        """Add the power of every coefficient of the strain rate. Returns each soil's cells and term."""
        domain, mesh, kinematics = self.domain, self.domain.mesh, self.domain.kinematics
        rates, columns = self._strain_rates()
        # Quadrature weights: the mean over the cell of each polynomial times the measure.
        shares = kinematics.moments(np.ones(mesh.cells.shape), mesh.corners, self.degree - 1, domain.cuts)
        cohesion = kinematics.moments(domain.cohesion, mesh.corners, self.degree - 1, domain.cuts) / shares
        terms = []
        for strength, cells in domain.soils():
            term = Term(
                flow_rule=partial(kinematics.strain_form, strength),
                strength=partial(kinematics.stress_form, strength),
                rates=rates[cells].reshape(-1, *rates.shape[2:]),
                columns=columns[cells].reshape(-1, columns.shape[2]),
                sizes=(mesh.cell_sizes[:, None] * shares)[cells].ravel(),
                cohesion=cohesion[cells].ravel(),
                lengths=(mesh.widths[cells] / self.degree).repeat(rates.shape[1]),
                tested=subdivision.on_pieces(self.degree - 1, domain.corners, domain.cuts),
            )
            self.statement.dissipate(term)
            terms.append((cells, term))
        return terms

    def _jumps(self, faces: Faces) -> tuple[Floats, Integers]:
        """Each coefficient of the jump that some faces take, in their facets' axes: as a matrix, and its unknowns.

        The whole jump is the first cell's velocity less that of the second cell, the footing or the ground at rest. A
        face takes either the free part, or the whole less that part, which is ``FIXED`` where the jump is not shared.
        """
        domain, mesh, facets = self.domain, self.domain.mesh, faces.facets
        first, second = (side[facets] for side in self._soil_on_facets)
        from_first, from_second = (side[facets] for side in self._maps_on_facets)
        # An outer facet lists its one cell twice, so it has no second velocity.
        second = np.where(mesh.inner[facets, None, None], second, FIXED)
        footing = np.where(domain.contact[facets, None, None], self.footing, FIXED).repeat(first.shape[1], axis=1)
        from_footing = velocity_map(bernstein.places(self.degree, mesh.dimension) @ mesh.facet_corners[facets])
        whole = mesh.axes[facets, None] @ np.concatenate([from_first, -from_second, -from_footing], axis=3)

        part = np.broadcast_to(np.eye(mesh.dimension), (*whole.shape[:3], mesh.dimension))
        if faces.share == "part":
            return part, self.parts[facets]
        return np.concatenate([whole, -part], axis=3), np.dstack([first, second, footing, self.parts[facets]])

    def _dissipate_on_joints(self) -> None:
        """Add the power of every coefficient of the jumps, in the soil and on the contact.

        A *face* is a thin layer of one material along a facet, with one law. Most joints have one, which takes the
        whole jump. There are two between different soils, at a jump in pore pressure, and under the footing on soil
        with a tension cut-off, which may crack beside the contact. The first cell's soil then takes a *part* of the
        jump, which is an unknown of its own, and the other face takes the rest.
        """
        domain, mesh, kinematics = self.domain, self.domain.mesh, self.domain.kinematics
        # All parts are numbered first: a face that takes the rest needs their columns, and may be listed earlier.
        all_faces = domain.jump_faces(self.joints)
        for faces in all_faces:
            if faces.share == "part":
                self.parts[faces.facets] = self.statement.velocities(len(faces.facets), *self.parts.shape[1:])
        for faces in all_faces:
            facets = faces.facets
            jumps, columns = self._jumps(faces)
            rates = kinematics.jump_inputs(faces.law, mesh.axes[facets])[:, None] @ jumps
            corners = mesh.facet_corners[facets]
            # Quadrature weights, not parts of a jump: the mean over the facet of each polynomial times the measure.
            shares = kinematics.moments(np.ones(corners.shape[:2]), corners, self.degree)
            cohesion = kinematics.moments(domain.facet_cohesion(facets, faces.zones), corners, self.degree) / shares
            term = Term(
                flow_rule=partial(kinematics.jump_form, faces.law),
                strength=partial(kinematics.traction_form, faces.law),
                rates=rates.reshape(-1, *rates.shape[2:]),
                columns=columns.reshape(-1, columns.shape[2]),
                sizes=(mesh.facet_sizes[facets, None] * shares).ravel(),
                cohesion=cohesion.ravel(),
                # A jump is a velocity already, so it needs no length to make it one.
                lengths=np.ones(shares.size),
                tested=np.eye(shares.shape[1]),
            )
            self.statement.dissipate(term)

    def _dead_loads(self) -> Work:
        """The power in the mesh of every load but the footing's growing one."""
        domain, mesh, kinematics = self.domain, self.domain.mesh, self.domain.kinematics
        weight = kinematics.moments(domain.body_forces, mesh.corners, self.degree) * mesh.cell_sizes[:, None, None]
        on_facets = kinematics.moments(domain.facet_loads, mesh.facet_corners, self.degree)
        on_facets *= mesh.facet_sizes[:, None, None]
        water = kinematics.moments(domain.water_pressures, mesh.facet_corners, self.degree) * mesh.facet_sizes[:, None]
        loads = [
            Work(weight[:, :, None] @ self.maps, self.soil),
            Work(on_facets[:, :, None] @ self._maps_on_facets[0], self._soil_on_facets[0]),
            # Between two materials the water presses on the film between their two parts of the jump.
            # A part's last component is its opening.
            Work(-water, self.parts[..., -1]),
            Work(domain.footing.dead_load / domain.symmetry_factor, self.footing),
        ]
        forces = np.concatenate([each.forces.ravel() for each in loads])
        return Work(forces, np.concatenate([each.columns.ravel() for each in loads]))

    def flow_rule(self) -> FlowRule:
        """The conditions on the velocities alone, with no power, by which a field is mended."""
        domain, mesh = self.domain, self.domain.mesh
        batches = []
        for (strength, _), (_, term) in zip(domain.soils(), self._in_soil, strict=True):
            batches += flow_rule_in_soil(domain.kinematics, strength, term.rates, term.columns)
        for faces in domain.jump_faces(self.joints):
            jumps, columns = self._jumps(faces)
            batches += flow_rule_on_joints(faces.law, np.concatenate(jumps), np.concatenate(columns))

        # Nothing crosses a mirror.
        columns = self._soil_on_facets[0][domain.mirror]
        crossing = mesh.normals[domain.mirror, None, None] @ self._maps_on_facets[0][domain.mirror]
        if len(columns):
            offset = np.zeros((columns[..., 0].size, 1))
            batches.append(Batch("zero", np.concatenate(crossing), np.concatenate(columns), offset))
        return FlowRule(domain, batches, self.soil[..., : mesh.dimension], self.hoop, self.footing, self.parts)

    # Reading a solution

    def velocities(self, solution: Solution) -> Velocities:
        """The solver's field."""
        return self._field(partial(self.statement.read, solution))

    def field_at(self, x: Floats) -> Velocities:
        """The field that has these values for the velocities' unknowns."""
        padded = np.append(x, 0.0)  # The last entry stands for ``FIXED``.
        return self._field(lambda columns: padded[columns])

    def _field(self, read: Callable[[Integers], Floats]) -> Velocities:
        """The field whose unknowns in any columns are what ``read`` gives."""
        soil = (self.maps @ read(self.soil)[..., None])[..., 0]
        return Velocities(soil, read(self.hoop), read(self.footing), read(self.parts))

    def stresses(self, solution: Solution) -> Floats:
        """The stress of the collapse times the measure, at each coefficient of the strain rate.

        It is in equilibrium only on average, and serves to show where the mesh should be refined.
        """
        mesh, kinematics = self.domain.mesh, self.domain.kinematics
        count = self.hoop.shape[1]
        forces = np.zeros((len(mesh), count, kinematics.components + kinematics.hoops))
        for cells, term in self._in_soil:
            forces[cells] = self.statement.forces(solution, term).reshape(-1, *forces.shape[1:])
        return forces * count / mesh.cell_sizes[:, None, None]
