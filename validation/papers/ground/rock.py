"""A strip on weightless Hoek–Brown rock, by stress characteristics. It shares nothing with the engines.

The field is Prandtl's: a passive wedge in which σ3 is the surcharge, a fan in which the principal stresses turn by 90°,
and a wedge under the footing in which σ1 is the capacity. For a Mohr circle of centre p and radius R(p), the
instantaneous friction angle has sin ρ = dR/dp, and along a characteristic cos ρ dp = 2 R dθ. In terms of σ3, with
σ1 − σ3 = D(σ3), that is dθ = √(1 + D′) dσ3 / D. The base carries no shear, so its roughness does not matter.
"""

import math

from scipy.integrate import quad
from scipy.optimize import brentq


def weightless_strip(sigma_ci: float, mb: float, s: float, a: float, surcharge: float = 0.0) -> float:
    """The capacity, in the unit of ``sigma_ci``."""

    def turning(bracket: float) -> float:
        """dθ per unit of the criterion's bracket, mb σ3 / σci + s."""
        return math.sqrt(1 + a * mb * bracket ** (a - 1)) / (mb * bracket**a)

    passive = mb * surcharge / sigma_ci + s
    active = brentq(lambda end: quad(turning, passive, end, limit=200)[0] - math.pi / 2, passive, passive + 1e4)
    return float(sigma_ci * ((active - s) / mb + active**a))
