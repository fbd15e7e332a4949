"""The two ways to hand an upper bound to the solver. Both take the same terms, and have the same optimum.

In the *primal* form the unknowns are velocities, and dissipation is made least. In the *dual* form they are a stress
at each point of dissipation, the equations are those of virtual work, and their multipliers are the velocities. The
primal is the smaller in a section, and the dual on tetrahedra, whose cones are semidefinite.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Applied, Equations, Form, Program, Solution

#: In a collapse under the held loads alone, the footing's growing load must do at least this much work. It is a little
#: more than none, so that the solver's rounding cannot let that load resist.
_LEAST_WORK = 1e-6


@dataclass(frozen=True, eq=False)
class Term:
    """Dissipation at n points of one material. The strain rate or jump is ``rates`` @ velocities[``columns``]."""

    flow_rule: Callable[[], Form]  #: gives the rates that are allowed, and their power
    strength: Callable[[], Form]  #: gives the stresses that are allowed: the dual of that
    rates: Floats  #: (n, components, m)
    columns: Integers  #: (n, m)
    sizes: Floats  #: the volume or area for which each point stands, with the measure
    cohesion: Floats  #: the mean cohesion over that
    lengths: Floats  #: a length that turns each rate into a velocity
    #: The matrix from the rates of one simplex to those at which its flow rule is imposed. ``sizes`` and ``cohesion``
    #: belong to the latter.
    tested: Floats


class Work(NamedTuple):
    """The power of some loads: ``forces`` · velocities[``columns``]."""

    forces: Floats
    columns: Integers


class Statement(ABC):
    """A program that is built from velocities, terms of dissipation, and the work of the loads.

    All powers are those in the mesh. ``symmetry_factor`` takes them to the whole ground.
    """

    def __init__(self, symmetry_factor: float) -> None:
        self.program = Program()
        self._symmetry_factor = symmetry_factor

    @abstractmethod
    def velocities(self, *shape: int) -> Integers:
        """Number some new velocities."""

    @abstractmethod
    def expect_speed(self, columns: Integers, speeds: Floats | float) -> None:
        """Say about how large some velocities will be. It changes no solution."""

    @abstractmethod
    def dissipate(self, term: Term) -> None:
        """Add a term of dissipation, with its flow rule."""

    @abstractmethod
    def forbid(self, directions: Floats, columns: Integers, sizes: Floats) -> None:
        """Allow velocities (n, dimension) no part along some directions. Each stands for an area in ``sizes``."""

    @abstractmethod
    def seek_load(self, dead: Work, load: Work, sign: float) -> None:
        """Bound ``sign`` × the footing's growing load from above. ``load`` is the whole footing's, per unit."""

    @abstractmethod
    def seek_factor(self, dead: Work, load: Work | None) -> None:
        """Bound the factor on the dead loads from above, by a collapse that any growing load would help."""

    @abstractmethod
    def is_unbounded(self, solution: Solution) -> bool:
        """Whether the solver found that the dead loads alone bring a collapse."""

    @abstractmethod
    def claimed_load(self, solution: Solution) -> float:
        """The bound of ``seek_load``, as the solver has it."""

    @abstractmethod
    def read(self, solution: Solution, columns: Integers) -> Floats:
        """The velocities in some columns; zero where they are fixed."""

    @abstractmethod
    def forces(self, solution: Solution, term: Term) -> Floats:
        """The stress × size at each point of a term. They are in equilibrium only on average."""


class Primal(Statement):
    """Velocities are the unknowns."""

    def __init__(self, symmetry_factor: float) -> None:
        super().__init__(symmetry_factor)
        self._applied: dict[Term, Applied] = {}

    def velocities(self, *shape: int) -> Integers:
        """Add velocities as unknowns of the program, and return their columns."""
        return self.program.variables(*shape)

    def expect_speed(self, columns: Integers, speeds: Floats | float) -> None:
        """Tell the program about how large some velocities will be, so that it can scale them."""
        self.program.expect_size(columns, speeds)

    def dissipate(self, term: Term) -> None:
        """Impose a term's flow rule on the velocities, and add its power to the cost."""
        if len(term.sizes) != len(term.rates):
            raise ValueError("the flow rule on the pieces of a cell is stated only in the dual form")
        # Rates are multiplied by their lengths, so that every row of the program is a velocity.
        inputs = term.rates * term.lengths[:, None, None]
        strengths = term.cohesion * term.sizes / term.lengths
        self._applied[term] = self.program.apply(term.flow_rule(), inputs, term.columns, strengths)

    def forbid(self, directions: Floats, columns: Integers, sizes: Floats) -> None:
        """Add equations that make the velocities zero along some directions."""
        self.program.constrain("zero", directions[:, None], columns)

    def seek_load(self, dead: Work, load: Work, sign: float) -> None:
        """Minimise dissipation less the dead loads' power, with the growing load's power held at ``sign``."""
        self.program.add_cost(-dead.forces, dead.columns)
        self.program.constrain("zero", load.forces[None, None], load.columns[None], -sign)

    def seek_factor(self, dead: Work, load: Work | None) -> None:
        """Minimise dissipation, with the dead loads' power held at 1 and any growing load helping the collapse."""
        self.program.constrain("zero", dead.forces[None, None], dead.columns[None], -1.0)
        if load is not None:
            self.program.constrain("nonneg", load.forces[None, None], load.columns[None], -_LEAST_WORK)

    def is_unbounded(self, solution: Solution) -> bool:
        """Whether the cost falls without limit, so that the dead loads alone bring a collapse."""
        return solution.status == "unbounded"

    def claimed_load(self, solution: Solution) -> float:
        """The least cost, taken from the mesh to the whole ground."""
        return solution.value * self._symmetry_factor

    def read(self, solution: Solution, columns: Integers) -> Floats:
        """The velocities in some columns, which are the program's own unknowns."""
        return solution.at(columns)

    def forces(self, solution: Solution, term: Term) -> Floats:
        """The stress × size at each point of a term, from the multipliers of its flow rule."""
        return self._applied[term].forces(solution) * term.lengths[:, None]


class Dual(Statement):
    """Stresses are the unknowns, and each velocity is the multiplier of one equation of virtual work."""

    def __init__(self, symmetry_factor: float) -> None:
        super().__init__(symmetry_factor)
        self._count = 0
        self._entries: list[list[np.ndarray]] = []
        self._stresses: dict[Term, tuple[Integers, Floats]] = {}
        self._equations: Equations

    def velocities(self, *shape: int) -> Integers:
        """Number some new velocities. Each is the row of one equation of virtual work."""
        first = self._count
        self._count += int(np.prod(shape))
        return np.arange(first, self._count).reshape(shape)

    def expect_speed(self, columns: Integers, speeds: Floats | float) -> None:
        """Nothing is done: each equation is scaled by its own largest entry."""

    def _add_work(self, velocities: Integers, forces: Integers, work: Floats) -> None:
        """Add the virtual work of some unknown forces on some velocities. The three arrays broadcast."""
        entries = np.broadcast_arrays(velocities, forces, work)
        does_work = entries[2] != 0
        self._entries.append([each[does_work] for each in entries])

    def dissipate(self, term: Term) -> None:
        """Add a stress within the strength at each point of a term, and its virtual work on the velocities."""
        components = term.rates.shape[1]
        sizes = term.sizes.reshape(-1, len(term.tested))
        mean_sizes = sizes.mean(axis=1, keepdims=True)
        # Each stress is weighted by its point's size, so that one combination serves every simplex.
        stresses = self.program.variables(*sizes.shape, components)
        identity = np.broadcast_to(np.eye(components), (sizes.size, components, components))
        cohesion = term.cohesion * (sizes / mean_sizes).ravel()
        strength = term.strength()
        self.program.apply(strength, identity, stresses.reshape(-1, components), cohesion)

        # Even the identity tells a solver which stresses share a simplex, unless they have equations of their own.
        is_whole = term.tested.shape[0] == term.tested.shape[1]
        has_equations = any(rows.cone == "zero" for rows in strength.rows)
        conjugates = stresses if is_whole and has_equations else self.program.combine(term.tested.T, stresses)
        conjugates = conjugates.reshape(-1, components)
        scales = mean_sizes.repeat(term.tested.shape[1])
        self._stresses[term] = conjugates, scales
        self._add_work(term.columns[:, None], conjugates[..., None], term.rates * scales[:, None, None])

    def forbid(self, directions: Floats, columns: Integers, sizes: Floats) -> None:
        """Add a free reaction along each direction, which makes the velocity along it zero."""
        reactions = self.program.variables(len(columns), 1)
        self._add_work(columns, reactions, directions * sizes[:, None])

    def _add_load(self, load: Work) -> Integers:
        """Add the footing's growing load as an unknown, and return its column."""
        size = self.program.variables(1)
        self._add_work(load.columns, size, -load.forces / self._symmetry_factor)
        return size

    def _equate(self, dead: Work | None) -> None:
        """Set the work of all the unknown forces on each velocity against that of the dead loads."""
        offset = np.zeros(self._count + 1)  # the last entry takes the work on fixed velocities
        if dead is not None:
            np.subtract.at(offset, dead.columns, dead.forces)
        rows, columns, values = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        self._entries.clear()
        self._equations = self.program.equate(rows, columns, values, offset[:-1])

    def seek_load(self, dead: Work, load: Work, sign: float) -> None:
        """Maximise ``sign`` × the growing load that the stresses balance, together with the dead loads."""
        self.program.add_cost(-sign, self._add_load(load))
        self._equate(dead)

    def seek_factor(self, dead: Work, load: Work | None) -> None:
        """Maximise the factor on the dead loads that the stresses balance, under a growing load of zero or more."""
        factor = self.program.variables(1)
        self._add_work(dead.columns, factor, -dead.forces)
        self.program.add_cost(-1.0, factor)
        if load is not None:
            size = self._add_load(load)
            self.program.constrain("nonneg", np.ones((1, 1, 1)), size[None])
            self.program.add_cost(-_LEAST_WORK, size)
        self._equate(None)

    def is_unbounded(self, solution: Solution) -> bool:
        """Whether no stresses balance the loads, so that the dead loads alone bring a collapse."""
        return solution.status == "infeasible"

    def claimed_load(self, solution: Solution) -> float:
        """The greatest ``sign`` × load, which the program minimised with the opposite sign."""
        return -solution.value

    def read(self, solution: Solution, columns: Integers) -> Floats:
        """The velocities in some columns, from the multipliers of their equations; zero where they are fixed."""
        return np.append(self._equations.multipliers(solution), 0.0)[columns] / self._symmetry_factor

    def forces(self, solution: Solution, term: Term) -> Floats:
        """The stress × size at each point of a term, from the program's own unknowns."""
        conjugates, scales = self._stresses[term]
        return solution.at(conjugates) * scales[:, None]
