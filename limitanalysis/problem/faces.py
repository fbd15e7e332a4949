"""Which law of strength holds on each line along which the velocity may jump."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geometry.plane import Flags, Floats, Integers
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.mohr_coulomb import JointLaw

Share = Literal["whole", "part", "rest"]


@dataclass(frozen=True, eq=False)
class Faces:
    """Edges that obey one law.

    A joint between two materials has a face in each, and its jump is shared between them in the cheapest way: one
    takes a free ``part``, and the other the ``rest``. Any other joint has one face, which takes the ``whole``.
    """

    law: JointLaw
    band: int
    share: Share
    edges: Integers

    def taken(self, jumps: Floats, parts: Floats) -> Floats:
        """These faces' share of the jumps on all edges."""
        if self.share == "part":
            return parts[self.edges]
        return jumps[self.edges] - parts[self.edges] * (self.share == "rest")

    def inputs(self, jumps: Floats) -> Floats:
        """The same as a linear map: of the unknowns that ``jumps`` (n, 2, m) acts on, and then of the part."""
        shared = np.broadcast_to(np.eye(2) * (1 if self.share == "part" else -1), (len(jumps), 2, 2))
        return np.concatenate([jumps * (self.share != "part"), shared], axis=2)


def faces(problem: Problem, band: Integers, joint: Flags, contact: Flags, between: Flags) -> list[Faces]:
    """The faces of the joints in the soil and of the contact with the footing.

    ``between`` marks the edges that lie between two layers; their ``band`` is the lower one.
    """
    found = []
    for number, soil in enumerate(problem.criteria):
        here, base = band == number, soil.contact(problem.case.footing.roughness)
        choices: list[tuple[JointLaw, int, Share, Flags]] = [
            (soil, number, "whole", joint & ~between),
            (soil, number, "rest", joint & between),
            (problem.criteria[number - 1], number - 1, "part", joint & between & (number > 0)),
            (base, number, "rest" if soil.tension_cutoff else "whole", contact),
            (soil, number, "part", contact & soil.tension_cutoff),
        ]
        for law, own, share, chosen in choices:
            if (here & chosen).any():
                found.append(Faces(law, own, share, np.flatnonzero(here & chosen)))
    return found
