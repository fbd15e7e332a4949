"""The ground's own loads on the blocks, as sums over their edges."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geometry.layout import AIR, Layout
from geometry.plane import Floats, cross
from geometry.section import Section, on_plane
from limitanalysis.mechanisms.edges import EdgeTerms, resultant
from limitanalysis.problem import terrain
from limitanalysis.problem.problem import Problem


@lru_cache(maxsize=32)
def _may_jump(section: Section) -> bool:
    """The pore pressure is continuous, unless a ratio gives it or the water table has a step."""
    return bool(
        section.overburdens.any() or (np.diff([x for x, _ in section.survey.water]) <= section.profile.tolerance).any()
    )


@dataclass(frozen=True, eq=False)
class GroundLoads:
    """The intensities on each edge, the inner ones included. They stay as they are when the edge is moved a little."""

    body_forces: Floats  #: (edges, 2, 2): in the block to its left, and in that to its right
    surcharges: Floats  #: (edges, 2)
    couples: Floats  #: the moment of a surcharge that varies along the edge, about its middle
    pressures: Floats | None  #: (edges, 3): the plane of the jump in pore pressure, if there is any

    @classmethod
    def of(cls, layout: Layout, problem: Problem) -> "GroundLoads":
        """The loads on a mechanism."""
        layout = layout.with_inner
        ends, zones, free = layout.ends, layout.zones, layout.bodies[:, 1] == AIR
        body_forces = problem.body_forces[zones] * (layout.bodies >= 0)[..., None]
        surcharges, couples, steps = np.zeros((len(ends), 2)), np.zeros(len(ends)), ends[:, 1] - ends[:, 0]
        if problem.surcharges[:, 2].any():
            first, last = problem.surcharge_along(ends, zones[:, 0]).swapaxes(0, 1) * free[:, None]
            surcharges, couples = (first + last) / 2, cross(steps, last - first) * np.abs(steps[:, 0]) / 12
        if _may_jump(problem.section):
            jumps = problem.pressure_jumps(ends, zones[:, 0], np.where(free, terrain.AIR, zones[:, 1]))
            if jumps.any():
                slopes = np.diff(jumps) * steps / (steps * steps).sum(axis=1, keepdims=True)
                return cls(
                    body_forces, surcharges, couples, np.c_[jumps[:, 0] - (slopes * ends[:, 0]).sum(axis=1), slopes]
                )
        return cls(body_forces, surcharges, couples, None)

    def on_bodies(self, terms: EdgeTerms) -> Floats:
        """(edges, 2, 3): what each edge adds to the loads on the bodies to its left and right."""
        left = resultant(self.body_forces[:, 0], terms.moments) + resultant(self.surcharges, terms.shadows)
        left[:, 2] += self.couples
        if self.pressures is not None:
            left += np.einsum("es,esj->ej", self.thrusts(terms), terms.jumps[:, :, 1])
        return np.stack([left, -resultant(self.body_forces[:, 1], terms.moments)], axis=1)

    def thrusts(self, terms: EdgeTerms) -> Floats:
        """(edges, 3): the water's net push towards the left at each station.

        It acts between a joint's two faces, which moves as the body on the left less that face's part of the jump.
        """
        if self.pressures is None:
            return np.zeros(terms.lengths.shape)
        return terms.lengths * on_plane(self.pressures[:, None], terms.centres)
