"""Handing the fields of the two programs to ``mend``: those of a solver, and those that an earlier release stored."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geometry.plane import Floats
from limitanalysis.cone.program import Solution
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.fields import Stresses, Velocities
from limitanalysis.elements.lower import LowerProgram
from limitanalysis.elements.upper import UpperProgram
from limitanalysis.mend.stresses import StressProgram, mended_stresses, unknowns_of
from limitanalysis.mend.velocities import mended_velocities
from limitanalysis.verify.stress import CheckedStresses, check_stresses
from limitanalysis.verify.tolerances import RELEASED_CRUSHING
from limitanalysis.verify.velocity import CheckedVelocities, check_velocities

#: A stored stress field is mended to this share of the tolerance, since its claim gave nothing up for a backward error.
_RELEASED_SHARE = 1e-3


def stresses_of(program: LowerProgram, start: Floats | Stresses, stop: Callable[[], bool] = bool) -> CheckedStresses:
    """The checked stress field that comes of mending a program's unknowns, or a stored field of that program."""
    domain, unknowns = program.domain, program.unknowns
    far = program.far_field.columns
    posed = StressProgram(domain, program.program, unknowns.soil, unknowns.hoop, far, program.load, unknowns.factor)

    def check(x: Floats) -> CheckedStresses:
        return check_stresses(domain, program.stresses(Solution("solved", x, 0.0, {})), program.raised_by)

    if isinstance(start, Stresses):
        return mended_stresses(posed, unknowns_of(posed, start), check, stop, _RELEASED_SHARE)
    return mended_stresses(posed, start, check, stop)


def velocities_of(
    program: UpperProgram, solution: Solution, share: float, stop: Callable[[], bool] = bool
) -> CheckedVelocities:
    """The checked velocity field of a solution, mended until its correction is below a ``share`` of its powers."""
    rule = program.flow_rule()
    x = rule.unknowns_of(program.velocities(solution))
    return mended_velocities(rule, x, lambda x: check_velocities(program.domain, program.field_at(x)), share, stop)


def released_velocities(domain: Domain, field: Velocities, degree: int) -> CheckedVelocities:
    """The checked velocity field that comes of mending, as far as it can be, one that an earlier release stored."""
    program = UpperProgram(_with_fans_of(domain, field), degree)
    rule = program.flow_rule()

    def check(x: Floats) -> CheckedVelocities:
        return check_velocities(domain, program.field_at(x), RELEASED_CRUSHING)

    return mended_velocities(rule, rule.unknowns_of(field), check, share=0.0)


def _with_fans_of(domain: Domain, field: Velocities) -> Domain:
    """A domain whose apexes take in every node about which a stored field jumps on all sides.

    A stored section does not list its apexes, and its program would otherwise tie the cells of their fans together.
    """
    mesh = domain.mesh
    first, second = mesh.on_facets(field.soil[..., domain.kinematics.own_velocities])
    is_continuous = mesh.inner & (first == second).all(axis=(1, 2))
    apexes = np.setdiff1d(mesh.facets[mesh.inner], mesh.facets[is_continuous])
    return replace(domain, apexes=np.union1d(domain.apexes, apexes).astype(int))
