"""How the stress under a circle goes on to infinity, in level ground at rest.

No shear crosses the box's wall or floor. Beyond the wall the vertical stress is the overburden, and at each level the
radial and hoop stresses keep the wall's normal stress. Under the floor each vertical column carries its own normal
stress down. There, and in the corner beyond, the radial and hoop stresses are one *lateral* stress, and the weight adds
the same pressure in every direction. All these are in equilibrium, whatever the stresses on the box.
"""

from collections.abc import Callable

import numpy as np

from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.program import FIXED, Applied, Batch, Program, Solution
from limitanalysis.elements.box import Meshed

#: Imposes values @ unknowns + factor × dead = 0, and returns the rows that it kept.
Equate = Callable[[Floats, Integers, Floats], tuple[Flags, Batch]]


class Columns:
    """The conditions that this field puts on a lower bound's program. ``stress`` holds its unknowns along each edge."""

    def __init__(self, meshed: Meshed, program: Program, stress: Integers, equate: Equate) -> None:
        self._meshed, self._program, self._stress = meshed, program, stress
        self._borne: list[tuple[Integers, Applied]] = []
        level = meshed.axes[:, 0, 1] == 0
        floor, wall = np.flatnonzero(meshed.cut & level), np.flatnonzero(meshed.cut & ~level)
        wall = wall[np.argsort(-meshed.ends[wall, 0, 1])]
        shear = stress[meshed.cut, :, 2].reshape(-1, 1)
        self._ties = equate(np.ones((len(shear), 1, 1)), shear, np.zeros((len(shear), 1)))

        # The overburden is an unknown too, since the factor on the ground's loads may be.
        pressures = self._overburden(wall)
        vertical = np.full(pressures.shape, FIXED)
        vertical[pressures != 0] = program.variables(int(np.count_nonzero(pressures)))
        equate(np.ones((vertical.size, 1, 1)), vertical.reshape(-1, 1), pressures.reshape(-1, 1))
        self._bear(wall, 0, vertical)
        self.lateral = program.variables(int(len(floor) > 0))
        corner = []
        if len(floor):
            self._bear(floor, 1, np.tile(self.lateral, (len(floor), 2)))
            zone, problem = meshed.edge_zones[wall[-1], 0], meshed.problem
            form = meshed.kinematics.criterion(problem.strength(zone)).stress_form
            cohesion = problem.cohesion(meshed.ends[wall[-1], :1], zone)
            inputs = np.eye(2)[None, [0, 1, 0, 0]] * [[1], [1], [0], [1]]
            outermost = floor[[meshed.ends[floor, 0, 0].argmax()]]
            corner = [(outermost, program.apply(form, inputs, np.r_[self.lateral, vertical[-1, 0]][None], cohesion))]
        #: Every condition of strength, with the edges beyond which it holds.
        self.strengths = self._borne + corner

    def _overburden(self, wall: Integers) -> Floats:
        """(edges, 2): the effective pressure at the foot and the top of each of the wall's edges, from the top down."""
        meshed, problem = self._meshed, self._meshed.problem
        zones, tops = meshed.edge_zones[wall, 0], meshed.ends[wall, 1]
        water = problem.pore_pressure(tops, zones)
        above = np.r_[problem.standing_water(tops[:1]), problem.pore_pressure(tops[1:], zones[:-1])]
        steps = np.column_stack([above - water, -problem.body_forces[zones, 1] * meshed.mesh.lengths[wall]])
        found = (steps.cumsum() - problem.surcharge(tops[0, 0], zones[0])[1]).reshape(-1, 2)[:, ::-1]
        return np.where(np.abs(found) > 1e-12 * np.abs(found).max(), found, 0.0)

    def _bear(self, edges: Integers, normal: int, other: Integers) -> None:
        """The strength just beyond some edges, whose normal stress goes on. The other is linear between their ends."""
        meshed, problem, degree = self._meshed, self._meshed.problem, self._stress.shape[1] - 1
        ends, zones, kinematics = meshed.ends[edges], meshed.edge_zones[edges, 0], meshed.kinematics
        inputs = np.zeros((len(edges), degree + 1, 4, 3))
        inputs[..., normal, 0] = 1.0
        inputs[..., 1 - normal, 1:] = kinematics.weighted(np.tile(np.eye(2), (len(edges), 1, 1)), ends, degree)
        inputs[..., 3, :] = inputs[..., 0, :]
        columns = np.concatenate([self._stress[edges, :, normal, None], other[:, None].repeat(degree + 1, 1)], axis=2)
        cohesion = kinematics.weighted(problem.cohesion(ends, zones[:, None]), ends, degree)
        used = ((columns != FIXED) & inputs.any(axis=2)).any(axis=2)
        for layer, strength in enumerate(problem.strengths):
            here = used & (problem.layers[zones] == layer)[:, None]
            form = kinematics.criterion(strength).stress_form
            applied = self._program.apply(form, inputs[here], columns[here], cohesion[here])
            self._borne.append((edges[np.nonzero(here)[0]], applied))

    def outflow(self, solution: Solution) -> Floats:
        """The multipliers of these conditions, as speed × length on each edge."""
        meshed, (used, rows) = self._meshed, self._ties
        found, slip = np.zeros(len(meshed.cut)), np.zeros(len(used))
        slip[used] = np.abs(solution.duals[rows][:, 0])
        found[meshed.cut] = slip.reshape(-1, self._stress.shape[1]).sum(axis=1)
        for edges, applied in self._borne:
            np.add.at(found, edges, np.abs(applied.forces(solution)[:, 1]))
        return found
