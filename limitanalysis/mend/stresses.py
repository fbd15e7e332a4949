"""From a stress field that a solver found, or that an earlier release stored, to one that passes the check."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geometry import bernstein
from geometry.plane import Flags, Floats, Integers
from limitanalysis.cone import solver
from limitanalysis.cone.program import FIXED, Batch, Program
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses
from limitanalysis.mend.cones import SYMMETRIC_CONES
from limitanalysis.mend.rounds import mended_points
from limitanalysis.verify.backward_error import CellScales, true_stresses
from limitanalysis.verify.stress import CheckedStresses

#: A field is mended to this share of the check's tolerance if it can be, so that it passes on any machine.
_HEADROOM = 0.5
#: A round aims at this share of the error that is asked for, since the check measures an excess in other units.
_AIM = 0.2
#: Sand multiplies a change at the footing's edge by its bearing capacity factor, which may be in the thousands.
_LEVERAGE = 1e4
#: The footing's load is measured in this share of itself. That makes it stiff, so that it gives way only as it must.
_LOAD_UNIT = 0.03
#: How precisely the unknowns that a stored field lacks are found. It is all that the solver can do.
_PRECISE = solver.Effort(gap=1e-10, feasibility=1e-10)


@dataclass(frozen=True, eq=False)
class StressProgram:
    """A program whose constraints are those of a stress field, with the columns in which that field lies."""

    domain: Domain
    program: Program
    soil: Integers
    hoop: Integers
    far: Integers
    load: Integers  #: (1,)
    factor: Integers  #: (1,)


def mended_stresses(
    posed: StressProgram,
    x: Floats,
    check: Callable[[Floats], CheckedStresses],
    stop: Callable[[], bool] = bool,
    share: float = _HEADROOM,
) -> CheckedStresses:
    """Mend the stress field whose unknowns are x. ``check`` reads the field out of any unknowns, and checks it.

    The result is the first field whose backward error is below a ``share`` of its tolerance, or else the one whose
    error is least. If that is not ``admissible``, the field cannot be mended: as a rule, because no exact field lies
    near it. ``stop`` is asked after each round whether to give up.
    """
    best = check(x)
    if _used_share(best) <= share:
        return best
    for point in mended_points(_in_own_units(posed, x), x, _AIM * share * best.tolerance, _LEVERAGE):
        checked = check(point)
        if _used_share(checked) < _used_share(best):
            best = checked
        if _used_share(best) <= share or stop():
            break
    return best


def _used_share(checked: CheckedStresses) -> float:
    """A field's backward error, as a share of that which it is allowed."""
    return checked.error.greatest / checked.tolerance


def _in_own_units(posed: StressProgram, x: Floats) -> Program:
    """The program's constraints, with each stress expected to be as large as the strength by which it is judged."""
    domain = posed.domain
    padded = np.append(x, 0.0)
    least_pressures, _ = true_stresses(domain, padded[posed.soil])
    strengths = CellScales.of(domain, least_pressures).strength
    places = bernstein.places(bernstein.degree_of(posed.soil, domain.corners), domain.corners)
    measure = domain.kinematics.measure(places @ domain.mesh.corners)

    program = Program()
    program.variables(len(x))
    program.batches = posed.program.batches
    program.expect_size(posed.soil, (strengths[:, None] * measure)[..., None])
    program.expect_size(posed.hoop, strengths[:, None, None])
    program.expect_size(posed.load, _LOAD_UNIT * np.maximum(np.abs(padded[posed.load]), strengths.min()))
    program.expect_size(posed.factor, 1.0)
    return program


def unknowns_of(posed: StressProgram, field: Stresses) -> Floats:
    """All the unknowns of a program, for a field that was stored without those that only its cones need.

    Those are chosen by the solver, so that the sum of what the constraints lie outside their cones is least.
    """
    size = posed.program.size
    x = np.full(size + 1, np.nan)  # The last entry stands for ``FIXED``.
    x[posed.soil] = field.soil
    x[posed.hoop] = field.hoop
    x[posed.far] = field.far
    x[posed.load] = field.load
    x[posed.factor] = field.factor
    x[FIXED] = 0.0
    missing = np.isnan(x)
    x[missing] = 0.0
    if not missing.any():
        return x[:-1]

    fitting = Program()
    columns = np.full(size + 1, FIXED)
    columns[missing] = fitting.variables(int(missing.sum()))
    for batch in posed.program.batches:
        offset = np.einsum("nrm,nm->nr", batch.values, x[batch.columns]) + batch.offset
        own = replace(batch, columns=columns[batch.columns], offset=offset)
        _add_relaxed(fitting, own, (missing[batch.columns] & batch.values.any(axis=1)).any(axis=1))
    solution = solver.solve(fitting, _PRECISE)
    if solution.found:
        x[missing] = solution.at(columns[missing])
    return x[:-1]


def _add_relaxed(program: Program, batch: Batch, wanted: Flags) -> None:
    """Add some of a batch's constraints to a program. Each may lie outside its cone, at a cost of as much."""
    values, columns, offset = batch.values[wanted], batch.columns[wanted], batch.offset[wanted]
    count, rows = offset.shape
    if batch.cone == "zero":
        program.constrain("zero", values, columns, offset)
        return
    if batch.cone == "power":
        inwards = np.array([[1.0, 0.0, 0.0]])
    else:
        # The point whose eigenvalues are all 1.
        inwards = SYMMETRIC_CONES[batch.cone].mapped(np.zeros((1, rows)), np.ones_like)
    excess = program.variables(count, 1)
    program.add_cost(1.0, excess)
    program.constrain("nonneg", np.ones((count, 1, 1)), excess)
    relaxed = np.dstack([values, inwards.repeat(count, axis=0)])
    program.constrain(batch.cone, relaxed, np.hstack([columns, excess]), offset, batch.exponent)
