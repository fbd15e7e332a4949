"""Nested dissection: the order in which equations are eliminated, from halving the mesh again and again.

An *element* is a small dense matrix on some of the equations, such as one cell's. The elements are halved along a
smooth mode of their graph (Pothen, Simon and Liou, 1990), and the equations that both halves share come after both.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from geometry.plane import Flags, Floats, Integers

#: Elements on no more equations than this are not halved, since a smaller matrix costs more in Python than it saves.
_LEAF = 360
#: An equation in more elements than this, such as the footing's balance, says nothing of which are near each other.
_CROWDED = 80
#: The smaller half has at least this share of the elements.
_BALANCE = 0.3
#: So many of the smoothest modes are sought, by so many inverse iterations. A smaller graph is solved whole.
_MODES = 3
_ITERATIONS = 6
_DENSE = 80
#: The shift that makes a graph's Laplacian solvable, as a share of its diagonal.
_SHIFT = 1e-6


@dataclass(frozen=True, eq=False)
class Part:
    """Some elements. A list of parts has each one after its two halves."""

    pivots: Integers  #: the equations that lie only in these elements, and not only in one half of them
    border: Integers  #: the equations that it shares with other elements
    elements: Integers  #: its elements if it is not halved, and otherwise none
    place: tuple[int, int]  #: how many halvings it has come of, and which half of the last it is


def dissected(incidence: sparse.csr_matrix) -> list[Part]:
    """Dissect elements, given the matrix (elements, equations) that has a 1 where an element has an equation."""
    uses = np.bincount(incidence.indices, minlength=incidence.shape[1])
    local = incidence[:, np.flatnonzero(uses <= _CROWDED)]
    graph = sparse.csr_matrix(local @ local.T)
    graph.setdiag(0)
    taken = np.zeros(len(uses), dtype=bool)
    parts: list[Part] = []

    def dissect(elements: Integers, own_graph: sparse.csr_matrix, depth: int, number: int) -> None:
        equations, counts = np.unique(incidence[elements].indices, return_counts=True)
        if len(equations) > _LEAF and len(elements) > 1:
            in_first = _halved(own_graph)
            for which, half in enumerate((in_first, ~in_first)):
                dissect(elements[half], own_graph[half][:, half], depth + 1, which)
            elements = elements[:0]
        is_inner = counts == uses[equations]
        parts.append(Part(equations[is_inner & ~taken[equations]], equations[~is_inner], elements, (depth, number)))
        taken[equations[is_inner]] = True

    dissect(np.arange(incidence.shape[0]), graph, 0, 0)
    return parts


def _halved(graph: sparse.csr_matrix) -> Flags:
    """One of two parts of a graph that few edges join, for their sizes."""
    count = graph.shape[0]
    edges = graph.tocoo()
    sizes = np.arange(1, count)
    is_balanced = np.minimum(sizes, count - sizes) >= int(_BALANCE * count)
    modes = _smooth_modes(graph)
    candidates = list(modes.T)
    if len(candidates) > 1:
        # Two modes that are equally smooth may come out mixed.
        candidates += [modes[:, 0] + modes[:, 1], modes[:, 0] - modes[:, 1]]

    least_cost, best = np.inf, np.arange(count) == 0
    for mode in candidates:
        ranks = np.argsort(np.argsort(mode))
        # An edge is cut by every split between the ranks of its two ends.
        changes = np.bincount(ranks[edges.row], edges.data * np.sign(ranks[edges.col] - ranks[edges.row]), count)
        costs = np.where(is_balanced, (np.cumsum(changes)[:-1] + 1) / np.sqrt(sizes * (count - sizes)), np.inf)
        if costs.min() < least_cost:
            least_cost, best = costs.min(), ranks <= costs.argmin()
    return best


def _smooth_modes(graph: sparse.csr_matrix) -> Floats:
    """(nodes, modes): the eigenvectors of a graph's Laplacian with the least eigenvalues, but for the constant one."""
    degrees = np.ravel(graph.sum(axis=1)) + 1.0
    laplacian = sparse.diags(degrees * (1 + _SHIFT) - 1.0) - graph
    if len(degrees) <= _DENSE:
        # Adding a constant to every entry moves only the constant mode, to the end.
        return np.linalg.eigh(laplacian.toarray() + degrees.max())[1][:, : min(_MODES, len(degrees) - 1)]
    factor = splu(laplacian.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    modes = np.random.default_rng(0).standard_normal((len(degrees), _MODES + 2))
    for _ in range(_ITERATIONS):
        modes = factor.solve(degrees[:, None] * modes)
        modes = np.linalg.qr(modes - degrees @ modes / degrees.sum())[0]
    return modes @ np.linalg.eigh(modes.T @ (laplacian @ modes))[1][:, :_MODES]
