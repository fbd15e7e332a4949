"""From a velocity field that a solver found, or that an earlier release stored, to one that obeys the flow rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import FIXED, Batch, Program
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Velocities
from limitanalysis.mend.rounds import mended_points
from limitanalysis.verify.velocity import CheckedVelocities

#: A round aims to miss the flow rule by no more than this, in the units of ``_in_own_units``. It is rounding.
_AIM = 1e-14
#: A missing dilation is made up near where it lacks, so no velocity need change by more than this many times as much.
_LEVERAGE = 100.0
#: A correction below this many times the part that is only for rounding cannot be made much smaller.
_ROUNDING_PARTS = 4.0


@dataclass(frozen=True, eq=False)
class FlowRule:
    """The constraints of the flow rule on a domain, with the columns in which a velocity field lies."""

    domain: Domain
    batches: list[Batch]
    soil: Integers  #: (cells, coefficients, dimension): ``FIXED`` where a component is zero, or follows from ``hoop``
    hoop: Integers
    footing: Integers
    parts: Integers

    @property
    def size(self) -> int:
        """The number of unknowns up to the last that the field has. Not all of them need be its own."""
        return max(int(each.max(initial=FIXED)) for each in (self.soil, self.hoop, self.footing, self.parts)) + 1

    def unknowns_of(self, field: Velocities) -> Floats:
        """The unknowns of a field that was stored."""
        x = np.zeros(self.size + 1)  # The last entry takes what is ``FIXED``.
        x[self.soil] = field.soil
        x[self.hoop] = field.hoop
        x[self.footing] = field.footing
        x[self.parts] = field.parts
        return x[:-1]


def mended_velocities(
    rule: FlowRule,
    x: Floats,
    check: Callable[[Floats], CheckedVelocities],
    share: float,
    stop: Callable[[], bool] = bool,
) -> CheckedVelocities:
    """Mend the velocity field whose unknowns are x. ``check`` reads the field out of any unknowns, and checks it.

    The result is the first field whose correction is below a ``share`` of its powers, or else the one that has lost
    least. The check makes a field pay for whatever is left, so one that cannot be mended only gives a poorer bound.
    ``stop`` is asked after each round whether to give up.
    """
    best = check(x)
    if _is_good_enough(best, share):
        return best
    first_powers = best.balance.powers

    def loss(checked: CheckedVelocities) -> float:
        return checked.balance.correction + abs(checked.balance.powers - first_powers)

    for point in mended_points(_in_own_units(rule), x, _AIM, _LEVERAGE):
        checked = check(point)
        if loss(checked) < loss(best):
            best = checked
        if _is_good_enough(checked, share) or stop():
            break
    return best


def _is_good_enough(checked: CheckedVelocities, share: float) -> bool:
    """Whether a field's correction is below a share of its powers, or is mostly for rounding."""
    return checked.balance.correction <= max(share * checked.balance.powers, _ROUNDING_PARTS * checked.spare)


def _in_own_units(rule: FlowRule) -> Program:
    """The flow rule as a program, in which each unknown is measured in the speed that sweeps a unit of volume.

    That speed is one over the size of a side of its cell. A miss of one unit then costs about the same everywhere.
    """
    domain, mesh = rule.domain, rule.domain.mesh
    sides = mesh.cell_sizes ** (1 - 1 / mesh.dimension) * domain.cell_measures * domain.symmetry_factor
    speeds = 1 / sides[:, None, None]
    radii = domain.kinematics.hoop_arms(mesh.centres).sum(axis=1, keepdims=True)

    program = Program()
    program.variables(rule.size)
    program.batches = rule.batches
    program.expect_size(rule.soil, speeds)
    program.expect_size(rule.hoop, speeds / radii)
    program.expect_size(rule.parts, speeds[mesh.neighbours].min(axis=1))
    program.expect_size(rule.footing, 1.0)
    return program
