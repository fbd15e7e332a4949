"""The table of criteria."""

from limitanalysis.case.case import Case
from limitanalysis.case.tables import Soil
from limitanalysis.strength.anisotropic import AnisotropicClay
from limitanalysis.strength.criterion import Strength
from limitanalysis.strength.hoek_brown import HoekBrownRock
from limitanalysis.strength.mohr_coulomb import MohrCoulomb

#: The first that knows a soil serves it.
CRITERIA: tuple[type[Strength], ...] = (HoekBrownRock, AnisotropicClay, MohrCoulomb)


def strength_of(soil: Soil) -> tuple[Strength, float]:
    """A soil's criterion, and its cohesion at the top."""
    return next(found for kind in CRITERIA if (found := kind.of(soil)))


def weakened(case: Case, factor: float) -> Case:
    """The case with the shear strength of every soil divided by ``factor``. The footing's contact follows."""
    changes = [strength_of(soil)[0].weakened(soil, factor) for soil in case.soil]
    return case.with_values(
        {f"soil.{n}.{key}": value for n, keys in enumerate(changes, 1) for key, value in keys.items()}
    )
