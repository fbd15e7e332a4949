"""What the main loop asks of a discretisation, so that triangles and tetrahedra are bracketed alike."""

from collections.abc import Callable, Sized
from typing import Any, ClassVar, Literal, Protocol, Self

from limitanalysis.elements.box import Goal
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Answer


class Region(Protocol):
    """The ground that is meshed: a frozen dataclass with these fields."""

    @property
    def problem(self) -> Problem:
        """What is solved in it."""

    @property
    def goal(self) -> Goal:
        """What is bounded."""

    def scaled(self, factor: float) -> Self:
        """A larger region."""


class Discretised(Protocol):
    """A mesh of a region: a frozen dataclass with the field ``box``."""

    @property
    def box(self) -> Region:
        """The region."""

    @property
    def problem(self) -> Problem:
        """That of the region."""

    @property
    def mesh(self) -> Sized:
        """Its length is the number of elements."""


class Bound(Protocol):
    """A verified bound on a region's goal, in the problem's units. An upper one has ``checked.balance``."""

    kind: ClassVar[Literal["lower", "upper"]]

    @property
    def meshed(self) -> Discretised:
        """Where it was found."""

    @property
    def value(self) -> float:
        """The bound; a lower one is −∞ where the mesh cannot carry the ground."""


class Engine(Protocol):
    """One kind of element. Its regions, meshes and bounds are its own types, which meet the protocols above."""

    #: What its elements are called, in messages and as a key of the details.
    elements: str
    #: A pass takes time about as the number of elements to this power.
    cost: float
    #: The first refinement narrows the gap about as the number of elements to this power.
    first_rate: float

    def around(self, problem: Problem, goal: Goal) -> Any:
        """The first region."""

    def first_mesh(self, box: Any, strategy: Strategy) -> Any:
        """The mesh from which refinement starts. Raises ``NotApplicable`` if it would be too large."""

    def solve_lower(
        self, meshed: Any, strategy: Strategy, stop: Callable[[], bool], allowance: float, *, cap: float | None
    ) -> Any:
        """The best verified stress field, or None. The share ``allowance`` of it may be lost to residuals."""

    def solve_upper(self, meshed: Any, strategy: Strategy, stop: Callable[[], bool], allowance: float) -> Any:
        """The best verified velocity field, or None."""

    def is_confined(self, upper: Any, lower: Any) -> bool:
        """Whether the region holds either bound back. Either may be None."""

    def refined(self, meshed: Any, upper: Any, lower: Any, count: int, strategy: Strategy) -> Any:
        """A mesh of about ``count`` elements; or the same mesh, if no finer one can be had."""

    def for_upper(self, meshed: Any, upper: Any, lower: Any) -> Any:
        """The upper bound's mesh, when the lower has this one. The bounds are those of the pass before, or None."""

    def lower_answer(self, bound: Any) -> Answer:
        """A lower bound in the case's units, with its field."""

    def upper_answer(self, bound: Any, least: Balance | None = None) -> Answer:
        """An upper bound in the case's units, with its field and the collapse under too light a load."""

    def limits(self, box: Any) -> dict[str, float]:
        """A region's walls in the case's coordinates."""


def idle_elements(meshed: Discretised) -> int:
    """About how many elements only follow the corners of a detailed survey, and do nothing for the gap."""
    return min(max(len(meshed.problem.section.corners) - 40, 0), round(0.6 * len(meshed.mesh)))
