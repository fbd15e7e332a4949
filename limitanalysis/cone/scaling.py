"""A program in unknowns and constraints of about unit size."""

from dataclasses import dataclass, replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Batch, Program, Solution


@dataclass(frozen=True, eq=False)
class Scaled:
    """The solver equilibrates the matrix by itself, but knows nothing of the sizes of the solution."""

    program: Program
    sizes: Floats
    rows: dict[Batch, tuple[Batch, Floats]]  #: each batch as it is scaled, and what its constraints are divided by

    @classmethod
    def of(cls, given: Program) -> "Scaled":
        """An unknown has the least size that is expected of it; or that of the others in a constraint on it."""
        sizes = np.full(given.size + 1, np.inf)
        for columns, values in given.expected:
            np.minimum.at(sizes, columns, values)
        sizes[-1] = 0.0
        for batch in given.batches:
            weights, known = np.abs(batch.values).max(axis=1, initial=0.0), sizes[batch.columns]
            others = (weights * np.where(np.isinf(known), 0.0, known)).max(axis=1, initial=0.0)
            item, slot = np.nonzero(np.isinf(known) & (weights > 0) & (others[:, None] > 0))
            sizes[batch.columns[item, slot]] = others[item] / weights[item, slot]
        sizes[np.isinf(sizes)] = 1.0
        program, rows = Program(), {}
        program.charge(given.cost() * sizes[:-1], program.variables(given.size))
        for batch in given.batches:
            values = batch.values * sizes[batch.columns][:, None]
            largest = np.abs(values).max(axis=(1, 2), initial=0.0)[:, None]
            largest[largest == 0] = 1.0
            program.batches.append(replace(batch, values=values / largest[..., None], offset=batch.offset / largest))
            rows[batch] = program.batches[-1], largest
        return cls(program, sizes[:-1], rows)

    def restore(self, solution: Solution) -> Solution:
        """The solution of the program as it was given."""
        if not solution.found:
            return solution
        duals: dict[Batch, Floats] = {
            batch: solution.duals[scaled] / largest for batch, (scaled, largest) in self.rows.items()
        }
        return replace(solution, x=solution.x * self.sizes, duals=duals)
