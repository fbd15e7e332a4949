"""Whether there is time for one more solve.

A solve finishes its first mesh whatever its time limit. On triangles that is soon done, but on tetrahedra it takes
seconds, so a study that started every trial regardless would run far past its own limit.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from limitanalysis.results.answer import Answer
from limitanalysis.settings import Settings

#: The seconds that a solve on tetrahedra is taken to need at the least, until one has been timed.
_UNTIMED_SOLID = 4.0


class OutOfTime(Exception):
    """A solve was not started, since it could not finish within the study's time limit."""


@dataclass
class Budget:
    """How long the solves of one study take at the least, judged by the latest."""

    least_seconds: float = 0.0  #: how long a solve takes if it has no time at all
    is_timed: bool = False  #: whether any solve has had a mesh yet

    @classmethod
    def for_solids(cls) -> "Budget":
        """The budget of a study in three dimensions that has solved nothing yet."""
        return cls(_UNTIMED_SOLID)

    def learn(self, answers: Iterable[Answer]) -> None:
        """Note how long a solve took to finish its first mesh, if it had one.

        A solve has one first mesh for the greatest load and another for the least. The second is left out of account
        for a pad that is known to need no load, since there it would cost whole trials.
        """
        for answer in answers:
            details = answer.details
            if not details.refinements:
                continue
            first = details.refinements[0]
            needs_no_load = details.least is not None and details.least.upper == 0
            meshes = 1 if first.tetrahedra and needs_no_load else 2
            self.least_seconds = meshes * first.seconds
            self.is_timed = True

    def allows_a_solve(self, settings: Settings) -> bool:
        """Whether another solve is likely to finish within the time that these settings have left."""
        return settings.remaining > self.least_seconds
