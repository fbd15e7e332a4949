"""Whether there is time for one more solve.

A solve finishes its first mesh whatever its time limit. On triangles that is soon done, but on tetrahedra it takes
seconds, so a study that started every trial regardless would run far past its own limit.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from limitanalysis.results.answer import Answer
from limitanalysis.settings import Settings

#: A solve finishes a first mesh for the greatest load, and again for the least.
_FIRST_MESHES = 2
#: The seconds that a first mesh of tetrahedra is taken to need, until one has been timed.
_UNTIMED_SOLID = 2.0


class OutOfTime(Exception):
    """A solve was not started, since it could not finish within the study's time limit."""


@dataclass
class Budget:
    """How long the solves of one study take at the least, judged by the latest."""

    first_mesh_seconds: float = 0.0
    is_timed: bool = False  #: whether any solve has had a mesh yet

    @classmethod
    def for_solids(cls) -> "Budget":
        """The budget of a study in three dimensions that has solved nothing yet."""
        return cls(_UNTIMED_SOLID)

    def learn(self, answers: Iterable[Answer]) -> None:
        """Note how long a solve took to finish its first mesh, if it had one."""
        for answer in answers:
            if answer.details.refinements:
                self.first_mesh_seconds = answer.details.refinements[0].seconds
                self.is_timed = True

    def allows_a_solve(self, settings: Settings) -> bool:
        """Whether another solve is likely to finish within the time that these settings have left."""
        return settings.remaining > _FIRST_MESHES * self.first_mesh_seconds
