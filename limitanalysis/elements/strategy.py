"""How the bracket is narrowed. The bounds are rigorous under every strategy; only the time differs."""

from dataclasses import dataclass

from limitanalysis.cone.solver import Effort

#: Iterative refinement takes a third of the time, and narrows no bracket.
_EFFORT = Effort(refinement=False)


@dataclass(frozen=True)
class Strategy:
    """The defaults are the fastest that were found. ``benchmarks/`` holds plainer ones to compare with."""

    #: With these two, the two programs take about the same time, which suits two cores.
    velocity_degree: int = 4
    stress_degree: int = 3
    rings: int | None = None  #: about the footing's edges at the start; None chooses by the strength there
    box: float = 1.0  #: the size of the first box, over the usual
    adaptive: bool = True  #: refine where the gap is; or everywhere
    stretched: bool = True  #: stretch triangles along shear bands; or keep their shapes
    growth: tuple[float, float] = (1.2, 2.2)  #: the least and most by which a pass multiplies the triangles
    effort: Effort = _EFFORT
    loose: bool = True  #: solve no more closely than the gap needs
    most_triangles: int = 12_000  #: a thousand take about 0.15 GB
