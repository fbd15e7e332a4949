"""By how much a field may miss each condition and still give a bound. Each tolerance has one value in every check."""

from limitanalysis.problem.balance import FLOW_TOLERANCE

__all__ = [
    "AGREEMENT_TOLERANCE",
    "BACKWARD_TOLERANCE",
    "CONTINUITY_TOLERANCE",
    "COVER_TOLERANCE",
    "CRUSHING",
    "ENDLESS_TOLERANCE",
    "FLOW_TOLERANCE",
    "LIFT_LIMIT",
    "POSITION_TOLERANCE",
    "RELEASED_CRUSHING",
    "ROUNDING",
    "ROUNDINGS",
    "UNIT_ROUNDOFF",
]

#: The area that a field accounts for under a footing may differ from the base's by this share, which is rounding.
COVER_TOLERANCE = 1e-9
#: In widths, how far a point may lie in the bedrock, above the ground, or on the wrong side of the footing's rim.
POSITION_TOLERANCE = 5e-10
#: Where two cells share their coefficients, their velocities may differ by this share of the greatest speed.
#: That only refuses a field early: a smaller jump is paid for like any other.
CONTINUITY_TOLERANCE = 1e-8
#: A footing that enters the soil by less than this share of the greatest speed is lifted clear of it before its
#: powers are added up, so that it gains nothing. One that enters further is refused.
LIFT_LIMIT = 1e-4
#: A closed form and a quadrature of the same dissipation must agree to this share. The greater of the two counts.
AGREEMENT_TOLERANCE = 1e-3
#: A stress field is refused unless it is exact for ground and loads that differ from those given by less than this,
#: by the dimension of its mesh. Among tetrahedra some equations all but depend on others, and cannot be met as closely.
BACKWARD_TOLERANCE = {2: 1e-8, 3: 1e-6}
#: A finite-element velocity field pays for missing the flow rule as if the soil gave way under an all-round pressure
#: of so many times its own stress.
CRUSHING = 1e6
#: The multiple for a field that early 0.3.0 or before stored, whose bound left no room to pay for rounding so dearly.
RELEASED_CRUSHING = 1e3
#: A force out of balance in endless ground acts without end, so only this share of the soil's own stress is allowed.
ENDLESS_TOLERANCE = 1e-10
#: Two sums that are one in exact arithmetic may differ by this share.
ROUNDING = 1e-12
#: The greatest relative error of one operation on floating-point numbers.
UNIT_ROUNDOFF = 2.0**-53
#: A value or a difference of a field is taken to be in error by so many of those, of the field's size in its cell.
ROUNDINGS = 16
