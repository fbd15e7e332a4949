"""Which law of strength holds on each line along which the velocity may jump."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geometry.plane import Flags, Floats, Integers
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.criterion import JumpLaw

Share = Literal["whole", "part", "rest"]


@dataclass(frozen=True, eq=False)
class Faces:
    """Edges that obey one law.

    A joint between two materials has a face in each, and its jump is shared between them in the cheapest way: the one
    on the left takes a free ``part``, and the other the ``rest``. Any other joint has one face, with the ``whole``.
    """

    law: JumpLaw
    share: Share
    edges: Integers
    zones: Integers  #: whose cohesion each has

    def taken(self, jumps: Floats, parts: Floats) -> Floats:
        """These faces' share of the jumps on all edges."""
        if self.share == "part":
            return parts[self.edges]
        return jumps[self.edges] - parts[self.edges] * (self.share == "rest")

    def inputs(self, jumps: Floats, tangents: Floats) -> Floats:
        """The law's inputs: a map of the unknowns that ``jumps`` (n, 2, m) acts on, and then of the part."""
        shared = np.broadcast_to(np.eye(2) * (1 if self.share == "part" else -1), (len(jumps), 2, 2))
        return self.law.jump_inputs(tangents) @ np.concatenate([jumps * (self.share != "part"), shared], axis=2)


def between_materials(problem: Problem, ends: Floats, zones: Integers) -> Flags:
    """Which edges have another soil, or another pore pressure, on their two sides. ``zones`` is (edges, 2)."""
    left, right = zones.T
    return (problem.layers[left] != problem.layers[right]) | problem.pressure_jumps(ends, left, right).any(axis=1)


def faces(problem: Problem, zones: Integers, joint: Flags, contact: Flags, between: Flags) -> list[Faces]:
    """The faces of the joints in the soil and of the contact with the footing.

    ``zones`` (edges, 2) are those on the left and right; where there is soil on one side only, its zone twice.
    """
    found = []
    for layer, soil in enumerate(problem.strengths):
        choices: list[tuple[JumpLaw, Share, int, Flags]] = [
            (soil, "whole", 0, joint & ~between),
            (soil, "part", 0, (joint & between) | (contact & soil.tension_cutoff)),
            (soil, "rest", 1, joint & between),
        ]
        if contact.any():
            choices.append((problem.contact(layer), "rest" if soil.tension_cutoff else "whole", 0, contact))
        for law, share, side, chosen in choices:
            edges = np.flatnonzero(chosen & (problem.layers[zones[:, side]] == layer))
            if len(edges):
                found.append(Faces(law, share, edges, zones[edges, side]))
    return found
