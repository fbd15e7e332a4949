"""How the bracket is narrowed. The bounds are rigorous under every strategy; only the time differs."""

from dataclasses import dataclass

from limitanalysis.cone.solver import Effort

#: Iterative refinement takes a third of the time, and narrows no bracket.
_EFFORT = Effort(refinement=False)


@dataclass(frozen=True)
class Strategy:
    """The defaults are the fastest that were found for a strip. Tetrahedra choose their own degrees and effort."""

    #: With these two, the two programs take about the same time, which suits two cores.
    velocity_degree: int = 4
    stress_degree: int = 3
    box: float = 1.0  #: the size of the first box, over the usual
    growth: tuple[float, float] = (1.2, 2.2)  #: the least and most by which a pass multiplies the work
    #: The gap falls about as the work to a power: its *rate*. These are the slowest and fastest that are counted on.
    rates: tuple[float, float] = (0.9, 1.7)
    #: A trial that has decided may stop at this many times its gap, which is still close enough to steer a search.
    decided_gap: float = 3.0
    #: The share of the time left that is planned for. A pass of cvxpy that is cut off by the limit gives nothing.
    planned_time: float = 0.8
    effort: Effort = _EFFORT  #: the solver's settings for a first attempt
    most_cells: int = 12_000  #: in the mesh of each bound; a thousand triangles take about 0.2 GB
