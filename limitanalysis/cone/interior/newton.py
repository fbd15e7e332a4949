"""The linear equations of one step: H Δx − Eᵀ Δy = g, and E Δx = r. H is Gᵀ W G, for the cones' weights W.

H is inverted from the inside out. First go each point's extra variables, which nothing else involves. What is left
falls into small *blocks*, such as the stresses of one cell. That leaves the normal equations in Δy, with the matrix
E H⁻¹ Eᵀ, to which each block adds one element.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone.interior.cholesky import Breakdown, Cholesky
from limitanalysis.cone.interior.matrices import inverse_root
from limitanalysis.cone.interior.standard import Cones, Standard, Unsuitable
from limitanalysis.cone.program import FIXED

#: The most unknowns in a block, and the most equations in its element. More would make the solve slow and large.
_LARGEST_BLOCK = 400
_LARGEST_ELEMENT = 600
#: Elements are padded to a multiple of this many equations, so that they come in few sizes.
_PADDING = 12
#: Rounding may leave a block short of definite by this share of its diagonal.
_ROUNDING = 1e-14
#: Blocks up to this size are factorised entry by entry, all at once. Larger ones go to LAPACK in turn.
_SMALL_BLOCK = 8
#: About so many numbers are worked on at once.
_AT_ONCE = 50_000


class _Points:
    """The cones that are imposed at some points, on each one's inputs and on its own extra variables."""

    def __init__(self, cones: list[Cones], is_private: Flags) -> None:
        columns = cones[0].batch.columns
        are_extra = is_private[columns].all(axis=0)
        self.inputs = columns[:, ~are_extra]
        self._extras = columns[:, are_extra]
        self._cones = cones
        order = np.argsort(are_extra, kind="stable")
        #: For each cone, (points or 1, entries, variables). Most forms are the same at every point.
        self._maps = []
        for each in cones:
            values = each.batch.values
            self._maps.append(each.embedding @ (values[:1] if (values == values[0]).all() else values)[..., order])

    def reduced(self, inverses: list[Floats], duals: list[Floats]) -> Floats:
        """(points, inputs, inputs): the part of H from these points, once their extra variables are eliminated."""
        size = self._maps[0].shape[2]
        whole = np.zeros((len(self.inputs), size, size))
        for cones, maps in zip(self._cones, self._maps, strict=True):
            inverse, dual = inverses[cones.kind][..., cones.span], duals[cones.kind][..., cones.span]
            # The weight takes a change Δ of the matrix S, whose multiplier is Z, to S⁻¹ Δ Z.
            weights = (inverse[:, None, :, None] * dual[None, :, None]).reshape(maps.shape[1] ** 2, -1).T
            if len(maps) == 1:
                whole += (weights @ np.kron(maps[0], maps[0])).reshape(whole.shape)
            else:
                whole += maps.mT @ weights.reshape(len(maps), maps.shape[1], -1) @ maps
        count = self.inputs.shape[1]
        root = inverse_root(np.moveaxis(whole[:, count:, count:], 0, -1))
        self._compliance = np.einsum("kin,kjn->nij", root, root)
        self._coupling = whole[:, :count, count:] @ self._compliance
        return whole[:, :count, :count] - self._coupling @ whole[:, count:, :count]

    def pass_on(self, forces: Floats) -> Floats:
        """What the forces on the extra variables take from those on the inputs."""
        passed = np.einsum("nie,ne->ni", self._coupling, forces[self._extras])
        return np.bincount(self.inputs.ravel() % len(forces), passed.ravel(), len(forces)).astype(float)

    def recover(self, forces: Floats, changes: Floats) -> None:
        """Fill in the changes of the extra variables, from the forces on them and the changes of the inputs."""
        own = np.einsum("nef,nf->ne", self._compliance, forces[self._extras])
        changes[self._extras] = own - np.einsum("nie,ni->ne", self._coupling, changes[self.inputs])


class _Blocks:
    """A block-diagonal matrix on the columns of a program, as one flat array of its blocks' entries."""

    def __init__(self, together: list[Integers], size: int) -> None:
        """The columns in each row of the arrays ``together`` are in one block. Any other column is in none."""
        first = np.concatenate([np.broadcast_to(each.max(axis=1)[:, None], each.shape).ravel() for each in together])
        second = np.concatenate([each.ravel() for each in together])
        first, second = first[second != FIXED], second[second != FIXED]
        _, labels = connected_components(sparse.coo_matrix((np.ones(len(first)), (first, second)), (size, size)))
        members = np.unique(second)
        sizes = np.bincount(labels[members], minlength=size)
        if sizes.max() > _LARGEST_BLOCK:
            raise Unsuitable("its cones join too many unknowns")
        members = members[np.lexsort((labels[members], sizes[labels[members]]))]

        #: For each size of block, the columns (blocks, size), and where their entries lie.
        self.groups: list[tuple[Integers, slice]] = []
        self._labels = np.full(size, -1)
        self._row_starts = np.zeros(size, dtype=int)
        self._places = np.zeros(size, dtype=int)
        self.length = 0
        for width in np.unique(sizes[sizes > 0]).tolist():
            columns = members[sizes[labels[members]] == width].reshape(-1, width)
            self._labels[columns] = labels[columns]
            self._row_starts[columns] = self.length + width * np.arange(columns.size).reshape(columns.shape)
            self._places[columns] = np.arange(width)
            self.groups.append((columns, slice(self.length, self.length + columns.size * width)))
            self.length += columns.size * width

    def entries(self, columns: Integers) -> Integers:
        """(..., m, m): where the entries on some columns (..., m) lie. Those in no block share one at the end."""
        labels = self._labels[columns]
        in_a_block = (labels[..., None] == labels[..., None, :]) & (labels[..., None] >= 0)
        found = self._row_starts[columns][..., None] + self._places[columns][..., None, :]
        return np.where(in_a_block, found, self.length).astype(np.int32)


@dataclass(frozen=True, eq=False)
class _Elements:
    """Elements of the normal equations that are of one size."""

    source: int  #: the number of the array of H⁻¹ from which they come
    blocks: Integers  #: the block of that array for each
    equations: Integers  #: (elements, equations), padded with −1
    matrix: Floats  #: (elements, equations, unknowns): their part of E
    values: Floats  #: (elements, equations, equations): their part of E H⁻¹ Eᵀ

    def updated(self, inverses: Floats) -> Floats:
        """Work out the ``values`` anew from the blocks of H⁻¹, a few at a time so that they stay in the cache."""
        count = max(_AT_ONCE // self.matrix[0].size, 1)
        for first in range(0, len(self.blocks), count):
            these = slice(first, first + count)
            np.matmul(self.matrix[these] @ inverses[self.blocks[these]], self.matrix[these].mT, out=self.values[these])
        return self.values


class NewtonSystem:
    """The equations of a step, for one program. ``factorise`` takes the weights of each new point."""

    def __init__(self, standard: Standard) -> None:
        self._standard = standard
        size = standard.size
        in_equations = standard.equations.getnnz(axis=0) > 0
        combinations = standard.program.combinations
        self._points = _points_of(standard, in_equations)
        in_cones = np.zeros(size, dtype=bool)
        for points in self._points:
            in_cones[points.inputs] = True

        # The cones bind the results of some combinations, and so their sources together. Others enter the equations.
        self._limited = [each for each in combinations if in_cones[each.results].any()]
        self._summed = [each for each in combinations if in_equations[each.results].any()]
        is_result = np.zeros(size, dtype=bool)
        for each in combinations:
            is_result[each.results] = True
        own = [points.inputs[~is_result[points.inputs].any(axis=1)] for points in self._points]
        own += [each.sources.reshape(len(each.sources), -1) for each in self._limited]
        own.append(np.flatnonzero(in_equations & ~is_result)[:, None])
        self._blocks = _Blocks([each for each in own if each.size], size)
        self._require_plain_combinations(is_result, in_equations)

        self._point_entries = [self._entries_of(points.inputs, is_result) for points in self._points]
        self._limited_entries = [self._blocks.entries(_flat(each.sources)) for each in self._limited]
        self._summed_entries = [self._blocks.entries(each.sources) for each in self._summed]
        sources = [columns for columns, _ in self._blocks.groups] + [_flat(each.results) for each in self._summed]
        by_column = standard.equations.tocsc()
        self._elements = [
            each for number, columns in enumerate(sources) for each in _elements(by_column, number, columns)
        ]
        self.normal_equations = Cholesky([each.equations for each in self._elements], len(standard.offset))

    def _require_plain_combinations(self, is_result: Flags, in_equations: Flags) -> None:
        """Raise ``Unsuitable`` unless each combination is either limited point by point, or summed from such points."""
        for points in self._points:
            of_results = is_result[points.inputs]
            is_one_point = of_results.all() and (np.diff(points.inputs, axis=1) == 1).all()
            if of_results.any() and not is_one_point:
                raise Unsuitable("a cone binds more than one result of a combination")
        for each in self._summed:
            if each in self._limited or in_equations[each.sources].any():
                raise Unsuitable("a combination is both in the equations and in the cones, or its sources are")

    def _entries_of(self, inputs: Integers, is_result: Flags) -> Integers:
        """Where the entries on some points' inputs lie: in the blocks, or after them if they are results."""
        if not is_result[inputs].any():
            return self._blocks.entries(inputs)
        first = self._blocks.length + 1
        for each in self._limited:
            width = each.results.shape[2]
            offsets = inputs - each.results.flat[0]
            if 0 <= offsets[0, 0] < each.results.size and inputs.shape[1] == width:
                return (first + offsets[..., None] * width + np.arange(width)).astype(np.int32)
            first += each.results.size * width
        raise Unsuitable("a cone binds a part of a combination's result")

    def factorise(self, inverses: list[Floats], duals: list[Floats], ridge: float) -> None:
        """Take the inverse and the multiplier of every matrix. H gains a ``ridge``, for what no cone limits."""
        self._invert(self._assembled(inverses, duals), ridge)
        sources: list[Floats] = [
            self._inverse[span].reshape(*columns.shape, -1) for columns, span in self._blocks.groups
        ]
        for each, entries in zip(self._summed, self._summed_entries, strict=True):
            sources.append(_congruent(each.weights.T, self._inverse[entries]))
        self.normal_equations.factorise([each.updated(sources[each.source]) for each in self._elements])

    def _assembled(self, inverses: list[Floats], duals: list[Floats]) -> Floats:
        """The entries of H's blocks."""
        first = self._blocks.length + 1
        total = np.zeros(first + sum(each.results.size * each.results.shape[2] for each in self._limited))
        for points, entries in zip(self._points, self._point_entries, strict=True):
            np.add.at(total, entries.ravel(), points.reduced(inverses, duals).ravel())
        for each, entries in zip(self._limited, self._limited_entries, strict=True):
            width = each.results.shape[2]
            on_results = total[first : first + each.results.size * width].reshape(*each.results.shape, width)
            np.add.at(total, entries.ravel(), _congruent(each.weights, on_results).ravel())
            first += on_results.size
        return total

    def _invert(self, entries: Floats, ridge: float) -> None:
        """Invert each block through its Cholesky factor, so that the inverse is definite too."""
        self._inverse = np.zeros(self._blocks.length + 1)
        for columns, span in self._blocks.groups:
            blocks = entries[span].reshape(*columns.shape, -1)
            diagonals = np.einsum("nii->ni", blocks)
            diagonals += ridge + _ROUNDING * diagonals.sum(axis=1, keepdims=True)
            root = _inverse_roots(blocks)
            self._inverse[span] = (root.mT @ root).ravel()

    def changes(self, forces: Floats) -> Floats:
        """H⁻¹ ``forces``."""
        expansion = self._standard.expansion
        on_unknowns = expansion.T @ (forces - sum(points.pass_on(forces) for points in self._points))
        found = np.zeros(len(forces))
        for columns, span in self._blocks.groups:
            found[columns] = np.einsum(
                "nij,nj->ni", self._inverse[span].reshape(*columns.shape, -1), on_unknowns[columns]
            )
        found = expansion @ found
        for points in self._points:
            points.recover(forces, found)
        return found

    def solve(self, forces: Floats, shortfall: Floats) -> tuple[Floats, Floats]:
        """Δx and Δy, for the ``forces`` g and the ``shortfall`` r."""
        equations = self._standard.equations
        multipliers = self.normal_equations.solve(shortfall - equations @ self.changes(forces))
        return self.changes(forces + equations.T @ multipliers), multipliers


def _points_of(standard: Standard, in_equations: Flags) -> list[_Points]:
    """The cones of a program, gathered by the points at which one form was applied. Those share their columns."""
    together: dict[int, list[Cones]] = {}
    for cones in standard.cones:
        together.setdefault(id(cones.batch.columns), []).append(cones)
    uses = np.zeros(standard.size, dtype=int)
    for cones, *_ in together.values():
        np.add.at(uses, cones.batch.columns, 1)
    is_private = (uses == 1) & ~in_equations
    for each in standard.program.combinations:
        is_private[each.sources] = is_private[each.results] = False
    is_private[FIXED] = False
    return [_Points(each, is_private) for each in together.values()]


def _flat(columns: Integers) -> Integers:
    """(cells, points × components), from (cells, points, components)."""
    return columns.reshape(len(columns), -1)


def _congruent(weights: Floats, blocks: Floats) -> Floats:
    """Tᵀ B T for each cell, where B has the ``blocks`` (cells, p, c, c) on its diagonal, and T is ``weights`` ⊗ I."""
    cells, points, width, _ = blocks.shape
    count = weights.shape[1]
    pairs = (weights[:, :, None] * weights[:, None]).reshape(points, -1)
    found = (pairs.T @ blocks.reshape(cells, points, -1)).reshape(cells, count, count, width, width)
    return found.swapaxes(2, 3).reshape(cells, count * width, count * width)


def _inverse_roots(blocks: Floats) -> Floats:
    """The inverses of the lower Cholesky factors of blocks (n, size, size). Raises ``Breakdown``."""
    size = blocks.shape[1]
    if size <= _SMALL_BLOCK:
        roots = np.moveaxis(inverse_root(np.ascontiguousarray(np.moveaxis(blocks, 0, -1))), -1, 0)
        if not np.isfinite(roots).all():
            raise Breakdown
        return np.ascontiguousarray(roots)
    try:
        return _inverse_triangles(np.linalg.cholesky(blocks))
    except np.linalg.LinAlgError:
        raise Breakdown from None


def _inverse_triangles(factors: Floats) -> Floats:
    """The inverses of lower triangular matrices (n, size, size), by halves."""
    half = factors.shape[1] // 2
    if not half:
        return 1 / factors
    found = np.zeros(factors.shape)
    found[:, :half, :half] = _inverse_triangles(factors[:, :half, :half])
    found[:, half:, half:] = _inverse_triangles(factors[:, half:, half:])
    found[:, half:, :half] = -found[:, half:, half:] @ factors[:, half:, :half] @ found[:, :half, :half]
    return found


def _elements(by_column: sparse.csc_matrix, source: int, columns: Integers) -> list[_Elements]:
    """The elements of some blocks (blocks, unknowns), in groups of one size. A block in no equation has none."""
    entries = by_column[:, columns.ravel()].tocoo()
    block, unknown = np.divmod(entries.col.astype(int), columns.shape[1])
    pairs, pair_of_entry = np.unique(block * by_column.shape[0] + entries.row, return_inverse=True)
    block_of_pair, equation_of_pair = np.divmod(pairs, by_column.shape[0])
    counts = np.bincount(block_of_pair, minlength=len(columns))
    if counts.max() > _LARGEST_ELEMENT:
        raise Unsuitable("an unknown is in too many equations")
    place_of_pair = np.arange(len(pairs)) - (np.cumsum(counts) - counts)[block_of_pair]

    found = []
    sizes = -(-counts // _PADDING) * _PADDING
    for size in np.unique(sizes[sizes > 0]).tolist():
        chosen = sizes == size
        number = np.cumsum(chosen) - 1
        equations = np.full((chosen.sum(), size), -1)
        here = chosen[block_of_pair]
        equations[number[block_of_pair[here]], place_of_pair[here]] = equation_of_pair[here]
        matrix = np.zeros((len(equations), size, columns.shape[1]))
        here = chosen[block]
        matrix[number[block[here]], place_of_pair[pair_of_entry[here]], unknown[here]] = entries.data[here]
        found.append(_Elements(source, np.flatnonzero(chosen), equations, matrix, np.zeros((len(matrix), size, size))))
    return found
