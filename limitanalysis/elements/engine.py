"""What the main loop asks of a kind of mesh, so that triangles and tetrahedra are bracketed alike."""

from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from limitanalysis.domain.domain import Discretisation, Goal
from limitanalysis.elements.bound import Lower, Upper
from limitanalysis.elements.passes import Recipe
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.problem import Problem
from limitanalysis.settings import Settings

#: The layout that an engine makes and refines.
AnyMesh = TypeVar("AnyMesh", bound=Discretisation)

#: A section with more corners than this is a detailed survey. Each further corner costs about one cell.
_PLAIN_CORNERS = 40
#: At most this share of a mesh is taken to be idle, so that the rest still has something to grow from.
_MOST_IDLE = 0.6


@dataclass(frozen=True, eq=False)
class Pass(Generic[AnyMesh]):
    """A mesh, and what was found on it. The fields shape the next mesh of the upper bound."""

    layout: AnyMesh
    upper: Upper | None = None
    lower: Lower | None = None
    gap: float = 2.0  #: the gap after this pass; 2 if a bound is missing
    growth: float = 1.0  #: the number of its cells, over that of the first mesh that it came from


class Engine(Protocol[AnyMesh]):
    """How one kind of layout is first made and then refined, and how hard its programs are solved."""

    @property
    def strategy(self) -> Strategy:
        """The limits on the growth of its meshes."""

    @property
    def cell_name(self) -> Literal["triangles", "tetrahedra"]:
        """What its cells are called, in messages and in the details of an answer."""

    @property
    def time_exponent(self) -> float:
        """A pass takes time about as its ``work`` to this power."""

    @property
    def first_rate(self) -> float:
        """The first refinement narrows the gap about as its ``work`` to this power."""

    def first_mesh(self, problem: Problem, goal: Goal) -> AnyMesh:
        """The mesh from which refinement starts. Raises ``NotApplicable`` if it would be too large."""

    def enlarged(self, layout: AnyMesh, factor: float) -> AnyMesh:
        """The first mesh of a box that is larger by a factor."""

    def is_confined(self, last: Pass[AnyMesh]) -> bool:
        """Whether the box held either bound of a pass back."""

    def refined(self, last: Pass[AnyMesh], count: int) -> AnyMesh:
        """The lower bound's next mesh, of about ``count`` cells; or the last one, if no finer one can be had."""

    def work(self, layout: AnyMesh) -> float:
        """How much solving the lower bound's mesh takes, in the engine's own unit."""

    def fit_side_by_side(self, layout: AnyMesh) -> bool:
        """Whether both bounds' programs fit in memory at once, when the lower has this mesh."""

    def for_upper(self, layout: AnyMesh, before: Pass[AnyMesh]) -> AnyMesh:
        """The upper bound's mesh when the lower has this one, from the fields of the pass before."""

    def lower_recipe(self, layout: AnyMesh, allowance: float) -> Recipe:
        """How to solve for a stress field, when about the share ``allowance`` of it may be lost to residuals."""

    def upper_recipe(self, layout: AnyMesh, allowance: float) -> Recipe:
        """How to solve for a velocity field, when about the share ``allowance`` of it may be lost to residuals."""

    def recall(self, problem: Problem, goal: Goal, settings: Settings) -> Pass[AnyMesh] | None:
        """A pass of an earlier case of the same study from which to start, if one suits."""

    def remember(self, found: Pass[AnyMesh], settings: Settings) -> None:
        """Keep a pass for the later cases of a study."""


def idle_cells(layout: Discretisation) -> int:
    """About how many cells only follow the corners of a detailed survey, and do nothing for the gap."""
    extra_corners = max(len(layout.problem.section.corners) - _PLAIN_CORNERS, 0)
    return min(extra_corners, round(_MOST_IDLE * len(layout)))
