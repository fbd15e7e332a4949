"""The flow rule alone, without the power, as cones on the unknowns of a velocity field.

For every criterion it is one of two things: the volume must not change, or it must grow by at least some share of the
shear. Both are read off the criterion's plain formulas, so a new criterion needs nothing here.
"""

import numpy as np

from geometry.plane import Floats, Integers
from limitanalysis.cone.program import Batch, Cone
from limitanalysis.domain.kinematics import Kinematics
from limitanalysis.strength.criterion import JumpLaw, Strength

#: Strain rates (εxx, εyy, γxy) with a unit of shear and no dilation, and with a unit of dilation and no shear.
_PURE_SHEAR = np.array([0.0, 0.0, 1.0])
_PURE_DILATION = np.array([0.5, 0.5, 0.0])
_LEVEL = np.array([1.0, 0.0])
#: Adding the opening that a jump lacks may raise what it needs, by far less each time. So it is added this many times.
_OPENINGS = 4


def flow_rule_in_soil(kinematics: Kinematics, strength: Strength, rates: Floats, columns: Integers) -> list[Batch]:
    """The flow rule of a soil at n points, where the strain rate is ``rates`` (n, components, m) @ x[``columns``].

    With s the sine of the least angle of dilation, the rule is tr d ≥ s Σ|dᵢ|. That is linear in the least principal
    rate and in the greatest: 2s dᵢ + (1 − s) tr d ≥ 0 and (1 + s) tr d − 2s dᵢ ≥ 0.
    """
    sine = float(strength.strain_power(_PURE_SHEAR)[1])
    # Row k is component k of the tensor, as a function of the strain rate, whose shears are doubled.
    components = kinematics.as_tensor(np.eye(rates.shape[1]))
    tensor = components[kinematics.tensor]
    hoops = components[kinematics.components :]
    volume = np.trace(tensor) + hoops.sum(axis=0)

    def rule(cone: Cone, rows: Floats) -> Batch:
        return Batch(cone, rows @ rates, columns, np.zeros((len(rates), len(rows))))

    if sine == 0:
        may_dilate = strength.strain_power(_PURE_DILATION)[1] == 0
        return [rule("nonneg" if may_dilate else "zero", volume[None])]

    def no_negative_principal(of_rate: float, of_volume: float) -> list[Batch]:
        """The conditions that ``of_rate`` × dᵢ + ``of_volume`` × tr d ≥ 0 for each principal rate."""
        matrix = of_rate * tensor + of_volume * np.eye(kinematics.dimension)[..., None] * volume
        if kinematics.dimension == 3:
            return [rule("psd", matrix.reshape(9, -1))]
        (xx, xy), (_, yy) = matrix
        found = [rule("soc", np.array([(xx + yy) / 2, (xx - yy) / 2, xy]))]
        if kinematics.hoops:
            found.append(rule("nonneg", of_rate * hoops + of_volume * volume))
        return found

    rules = no_negative_principal(2 * sine, 1 - sine)
    # With only two principal rates, the two conditions are one.
    if kinematics.dimension + kinematics.hoops == 3:
        rules += no_negative_principal(-2 * sine, 1 + sine)
    return rules


def flow_rule_on_joints(law: JumpLaw, jumps: Floats, columns: Integers) -> list[Batch]:
    """The flow rule of a surface at n points, where the jump is ``jumps`` (n, dimension, m) @ x[``columns``].

    A jump is in its facet's axes, with the opening last.
    """
    opening_per_slip = 0.0
    for _ in range(_OPENINGS):
        opening_per_slip += float(law.jump_power(np.array([1.0, opening_per_slip]), _LEVEL)[1])
    opening, slips = jumps[:, -1:], jumps[:, :-1]
    if opening_per_slip:
        rows = np.concatenate([opening, opening_per_slip * slips], axis=1)
        return [Batch("soc", rows, columns, np.zeros(rows.shape[:2]))]
    may_open = law.jump_power(np.array([0.0, 1.0]), _LEVEL)[1] == 0
    return [Batch("nonneg" if may_open else "zero", opening, columns, np.zeros(opening.shape[:2]))]
