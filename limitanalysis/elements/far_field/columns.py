"""How the stress under a circle goes on to infinity, in axial symmetry and in level ground at rest.

No shear crosses the box's wall or floor. Beyond the wall the vertical stress is the overburden, and at each level the
radial and hoop stresses keep the wall's normal stress. Under the floor each vertical column carries its own normal
stress down. There, and in the corner beyond, the radial and hoop stresses are one *lateral* stress, and the weight adds
the same pressure in every direction. All these are in equilibrium, whatever the stresses on the box.
"""

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import FIXED, Applied, Solution
from limitanalysis.elements.equilibrium import StressUnknowns
from limitanalysis.elements.far_field.base import FarField

# The components of a stress.
_RADIAL, _VERTICAL, _SHEAR, _HOOP = range(4)
#: An overburden below this share of the greatest is only rounding.
_ROUNDING = 1e-12


class Columns(FarField):
    """The conditions that this field puts on the mesh's stress. Its one unknown is the lateral stress."""

    @property
    def rates_shape(self) -> tuple[int, ...]:
        """There are none."""
        return (0,)

    def find_rates(self) -> Floats:
        """None: the growth with depth is the weight's own pressure, which the check works out for itself."""
        return np.zeros(0)

    def impose(self, stress: StressUnknowns) -> None:
        """Allow no shear on the cut, and hold the stress just beyond each cut edge within the strength."""
        domain, mesh = self.domain, self.domain.mesh
        self._beyond_edges: list[tuple[Integers, Applied]] = []
        level = mesh.normals[:, 0] == 0
        floor = np.flatnonzero(domain.cut & level)
        wall = np.flatnonzero(domain.cut & ~level)
        # From the top down. The mesh is on an edge's left, so on the wall corner 0 is the foot and corner 1 the top.
        wall = wall[np.argsort(-mesh.facet_corners[wall, 0, 1])]

        shear = stress.first[domain.cut, :, _SHEAR].reshape(-1, 1)
        edges = np.flatnonzero(domain.cut).repeat(stress.degree + 1)
        self._ties = stress.balance(np.ones((len(shear), 1, 1)), shear, np.zeros((len(shear), 1)), edges)

        # The overburden is an unknown too, since the factor on the ground's loads may be.
        pressures = self._overburden(wall)
        vertical = np.full(pressures.shape, FIXED)
        vertical[pressures != 0] = stress.program.variables(int(np.count_nonzero(pressures)))
        stress.balance(np.ones((vertical.size, 1, 1)), vertical.reshape(-1, 1), pressures.reshape(-1, 1))
        self._limit_beyond(stress, wall, _RADIAL, vertical)

        if len(floor):
            self.columns = stress.program.variables(1)
            self._limit_beyond(stress, floor, _VERTICAL, np.tile(self.columns, (len(floor), 2)))
            self._limit_corner(stress, wall[-1], vertical[-1, 0])

    def _overburden(self, wall: Integers) -> Floats:
        """(edges, 2): the effective pressure at the foot and the top of each of the wall's edges, from the top down."""
        mesh, problem = self.domain.mesh, self.domain.problem
        zones = self.domain.facet_zones[wall, 0]
        tops = mesh.facet_corners[wall, 1]
        water_below = problem.pore_pressure(tops, zones)
        water_above = np.r_[problem.standing_water(tops[:1]), problem.pore_pressure(tops[1:], zones[:-1])]
        # Going down, the pressure changes by any jump in the water's at each edge's top, and then by its weight.
        steps = np.column_stack([water_above - water_below, -problem.body_forces[zones, 1] * mesh.facet_sizes[wall]])
        found = (steps.cumsum() - problem.surcharge(tops[0, 0], zones[0])[1]).reshape(-1, 2)[:, ::-1]
        return np.where(np.abs(found) > _ROUNDING * np.abs(found).max(), found, 0.0)

    def _limit_beyond(self, stress: StressUnknowns, edges: Integers, normal: int, other: Integers) -> None:
        """Impose the strength just beyond some edges, where the component ``normal`` of the mesh's stress goes on.

        The other direct stress is linear between the unknowns ``other`` (edges, 2) at their ends.
        """
        domain, degree = self.domain, stress.degree
        problem, kinematics = domain.problem, domain.kinematics
        ends = domain.mesh.facet_corners[edges]
        zones = domain.facet_zones[edges, 0]
        inputs = np.zeros((len(edges), degree + 1, 4, 3))
        inputs[..., normal, 0] = 1.0
        # ``normal`` is the radial or the vertical component, 0 or 1, so ``1 - normal`` is the other.
        inputs[..., 1 - normal, 1:] = kinematics.weighted(np.tile(np.eye(2), (len(edges), 1, 1)), ends, degree)
        inputs[..., _HOOP, :] = inputs[..., _RADIAL, :]
        columns = np.dstack([stress.first[edges, :, normal], other[:, None].repeat(degree + 1, axis=1)])
        cohesion = kinematics.weighted(domain.facet_cohesion(edges, zones), ends, degree)
        has_unknown = ((columns != FIXED) & inputs.any(axis=2)).any(axis=2)
        for layer, strength in enumerate(problem.strengths):
            here = has_unknown & (problem.layers[zones] == layer)[:, None]
            applied = stress.program.apply(
                kinematics.stress_form(strength), inputs[here], columns[here], cohesion[here]
            )
            self._beyond_edges.append((edges[np.nonzero(here)[0]], applied))

    def _limit_corner(self, stress: StressUnknowns, lowest_edge: int, overburden: int) -> None:
        """Impose the strength beyond both wall and floor, where the lateral stress meets the unknown ``overburden``."""
        domain = self.domain
        zone = domain.facet_zones[lowest_edge, 0]
        form = domain.kinematics.stress_form(domain.problem.strength(zone))
        cohesion = domain.problem.cohesion(domain.mesh.facet_corners[lowest_edge, :1], zone)
        inputs = np.array([[[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0, 0.0]]])
        stress.program.apply(form, inputs, np.r_[self.columns, overburden][None], cohesion)

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of the shear on each cut edge, and of the strength beyond it."""
        found = self._ties.speeds(solution, len(self.domain.cut))
        for edges, applied in self._beyond_edges:
            np.add.at(found, edges, np.abs(applied.forces(solution)[:, _VERTICAL]))
        return found
