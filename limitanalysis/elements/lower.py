"""The cone program of the lower bound, in plane strain, in axial symmetry and in three dimensions.

It seeks a stress field in equilibrium whose Bernstein coefficients all lie within the strength.
"""

from collections.abc import Callable

import numpy as np

from geometry import bernstein, subdivision
from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.program import FIXED, Applied, Program, Solution
from limitanalysis.cone.solver import project_onto_equations
from limitanalysis.domain.domain import CurvedSide, Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.domain.kinematics import FarFieldKind
from limitanalysis.domain.rigid_body import velocity_map
from limitanalysis.elements.equilibrium import StressUnknowns
from limitanalysis.elements.far_field.base import FarField
from limitanalysis.elements.far_field.cells import EndlessCells
from limitanalysis.elements.far_field.columns import Columns
from limitanalysis.elements.far_field.rays import Rays

#: The least load is sought down to this pull, in the problem's units, so that no load at all is carried with a margin.
PULL = 0.05

_FAR_FIELDS: dict[FarFieldKind, Callable[[Domain, Floats | None], FarField]] = {
    "rays": Rays,
    "columns": Columns,
    "cells": EndlessCells,
}


def far_field_of(domain: Domain, rates: Floats | None = None) -> FarField:
    """The stress beyond a domain's box. Its ``rates`` are found when they are first needed, unless they are given."""
    return _FAR_FIELDS[domain.kinematics.far_field](domain, rates)


class LowerProgram:
    """The greatest or least load on the footing; or with a ``cap``, the greatest factor up to it on all other loads.

    The strength is imposed on the coefficients of a degree that is ``raised_by`` above the field's own. ``rates`` are
    those of a stored far field, which then need not be found.
    """

    def __init__(
        self, domain: Domain, degree: int, raised_by: int = 0, *, cap: float | None = None, rates: Floats | None = None
    ) -> None:
        self.domain = domain
        self.degree = degree
        self.raised_by = raised_by
        self.cap = cap
        self.program = Program()
        self.far_field = far_field_of(domain, rates)
        self.unknowns = StressUnknowns(self.program, domain, degree, scales_the_ground=cap is not None)
        self.load = self.program.variables(1) if domain.problem.loaded else np.array([FIXED])

        mesh = domain.mesh
        self._set_goal()
        carried = self.far_field.weight_carried()
        self._interior = self.unknowns.balance_cells(mesh.bounded, carried)
        self._endless_interior = self.unknowns.balance_cells(~mesh.bounded, carried)
        self.unknowns.balance_facets(np.all(mesh.bounded[mesh.neighbours], axis=1))
        self.far_field.impose(self.unknowns)
        self._limit_contact()
        if domain.problem.loaded:
            self._balance_footing()
        if domain.curved_side is not None:
            self._limit_curved_side(domain.curved_side)
        self._in_soil = self._limit_soil()

    # Assembly

    def _set_goal(self) -> None:
        """Say what is to be made greatest."""
        program, one = self.program, np.ones((1, 1, 1))
        seeks_least = self.domain.goal == "least"
        if self.cap is None:
            # The cost is made least, so the greatest load has the cost −1.
            program.add_cost(1.0 if seeks_least else -1.0, self.load)
        else:
            program.add_cost(-1.0, self.unknowns.factor)
            program.constrain("nonneg", -one, self.unknowns.factor[None], min(self.cap, self.far_field.largest_factor))
        if self.domain.problem.loaded and (seeks_least or self.cap is not None):
            program.constrain("nonneg", one, self.load[None], PULL)

    def _limit_contact(self) -> None:
        """Hold each coefficient of the traction on the footing within the contact's strength."""
        domain = self.domain
        mesh, kinematics = domain.mesh, domain.kinematics
        for law, facets in domain.contacts():
            cohesion = domain.facet_cohesion(facets, domain.contact_zones[facets])
            adhesion = kinematics.weighted(cohesion, mesh.facet_corners[facets], self.degree)
            traction = mesh.axes[facets] @ kinematics.force_map(mesh.normals[facets])
            columns = self.unknowns.first[facets]
            # A coefficient that is fixed at zero has no traction to limit.
            facet, coefficient = np.nonzero(columns[..., 0] != FIXED)
            form = kinematics.traction_form(law)
            self.program.apply(form, traction[facet], columns[facet, coefficient], adhesion[facet, coefficient])

    def _balance_footing(self) -> None:
        """Balance the tractions on the contact against the footing's loads, in each motion that it may have."""
        domain = self.domain
        mesh, footing, contact = domain.mesh, domain.footing, domain.contact
        # Each polynomial's traction has the resultant of an equal piece of the facet, at the polynomial's centroid.
        centroids = bernstein.centroids(self.degree, mesh.dimension)
        shares = domain.symmetry_factor * mesh.facet_sizes[contact] / len(centroids)
        forces = domain.kinematics.force_map(mesh.normals[contact]) * shares[:, None, None]
        arms = velocity_map(centroids @ mesh.facet_corners[contact])
        resultants = np.einsum("fcim,fis->mfcs", arms, forces).reshape(len(footing.load), -1)
        values = np.column_stack([resultants, footing.load])[footing.motions]
        columns = np.r_[self.unknowns.first[contact].ravel(), self.load]
        self.unknowns.balance(values[None], columns[None], footing.dead_load[None, footing.motions])

    def _limit_curved_side(self, side: CurvedSide) -> None:
        """Wherever an embedded circle's side may pass, limit the traction on every plane that the side may have.

        With the normal linear between the ends of the arc, the traction is quadratic: three coefficients hold it.
        """
        domain, kinematics = self.domain, self.domain.kinematics
        columns = self.unknowns.soil[side.cells]
        cohesion = domain.cohesion[side.cells] @ bernstein.places(self.degree, domain.corners).T
        layers = domain.layers[side.cells]

        def traction(axis: Floats, normal: Floats) -> Floats:
            """The matrix from a stress to its force on the plane of ``normal``, in the axes that go with ``axis``."""
            up = np.broadcast_to([0.0, 1.0, 0.0], axis.shape)
            return np.stack([np.cross(up, axis), up, axis], axis=1) @ kinematics.force_map(normal)

        start, end = side.arcs.swapaxes(0, 1)
        for first, second in ((start, start), (start, end), (end, end)):
            inputs = (traction(first, second) + traction(second, first)) / 2
            adhesion = cohesion * (first * second).sum(axis=1, keepdims=True)
            for layer in np.unique(layers).tolist():
                cell, coefficient = np.nonzero((layers == layer)[:, None] & (columns[..., 0] != FIXED))
                form = kinematics.traction_form(domain.problem.contact(layer))
                self.program.apply(form, inputs[cell], columns[cell, coefficient], adhesion[cell, coefficient])

    @property
    def _tested(self) -> Floats:
        """The matrix from the field's coefficients to those on which the strength is imposed."""
        corners = self.domain.corners
        raising = bernstein.raised(self.degree, self.raised_by, corners)
        return subdivision.on_pieces(self.degree + self.raised_by, corners, self.domain.cuts) @ raising

    def _limit_soil(self) -> list[tuple[Flags, Applied]]:
        """Hold the stress within each soil's strength. Returns each condition, and the coefficients that it binds."""
        domain, unknowns, tested = self.domain, self.unknowns, self._tested
        degree = (self.degree + self.raised_by) * domain.cuts
        cohesion = domain.kinematics.weighted(domain.cohesion, domain.mesh.corners, degree)
        wanted = bernstein.supported_by(unknowns.is_point, degree) & (unknowns.free @ tested.T > 0)
        combined = self.program.combine(tested, unknowns.soil) if degree > self.degree else None

        imposed = []
        for strength, cells in domain.soils():
            here = wanted & cells[:, None]
            if combined is None:
                inputs, columns = self._whole_stress(*np.nonzero(here))
            else:
                columns = combined[here]
                inputs = np.broadcast_to(np.eye(columns.shape[1]), (*columns.shape, columns.shape[1]))
            form = domain.kinematics.stress_form(strength)
            imposed.append((here, self.program.apply(form, inputs, columns, cohesion[here])))
        return imposed

    def _whole_stress(self, cells: Integers, coefficients: Integers) -> tuple[Floats, Integers]:
        """Some coefficients of the stress with its hoop components, as matrices and the unknowns that they act on.

        The hoop stress has one degree less, and is multiplied by the measure here, as the rest already is.
        """
        domain, kinematics = self.domain, self.domain.kinematics
        own, hoops = kinematics.components, kinematics.hoops
        shape = coefficients.shape
        shares = (
            kinematics.measure(domain.mesh.corners)[cells] * bernstein.places(self.degree, domain.corners)[coefficients]
        )
        # ``shares`` are the weights, one for each corner, by which the hoop coefficients enter that product.
        inputs = np.zeros((*shape, own + hoops, own + domain.corners * hoops))
        inputs[..., :own, :own] = np.eye(own)
        inputs[..., own:, own:] = np.kron(shares[..., None, :], np.eye(hoops))
        hoop = self.unknowns.hoop[cells[..., None], bernstein.children(self.degree, domain.corners)[coefficients]]
        hoop = hoop.reshape(*shape, domain.corners * hoops)
        return inputs, np.hstack([self.unknowns.soil[cells, coefficients], hoop])

    # Reading a solution

    def stresses(self, solution: Solution) -> Stresses:
        """The solver's field, with its residuals moved from the endless ground to the facets of the box."""
        unknowns, far = self.unknowns, self.far_field
        solution = project_onto_equations(
            solution, [self._endless_interior.batch, *far.endless_equations], far.endless_unknowns
        )
        return Stresses(
            soil=solution.at(unknowns.soil),
            hoop=solution.at(unknowns.hoop),
            far=solution.at(far.columns),
            rates=far.rates,
            load=float(solution.at(self.load)[0]),
            factor=1.0 if self.cap is None else float(solution.at(unknowns.factor)[0]),
        )

    def flow(self, solution: Solution) -> Floats:
        """(cells, coefficients, components): the multipliers of yield, as strain rate × volume.

        They are the collapse that holds the bound down.
        """
        kinematics = self.domain.kinematics
        found = np.zeros((len(self.domain.mesh), len(self._tested), kinematics.components + kinematics.hoops))
        for here, applied in self._in_soil:
            found[here] = applied.forces(solution)
        return self._tested.T @ found
