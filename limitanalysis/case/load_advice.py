"""Warnings about the loads on a footing: their units, the structure's inertia, and shear on a base that has lifted."""

import math
from collections.abc import Iterator

from limitanalysis.case.case import Case
from limitanalysis.case.rough import rough_capacity, soil_under_base
from limitanalysis.case.tables import Footing
from limitanalysis.notices import Notice, NoticeKind

#: Unit weights in kN/m³, by which a footing's own weight is guessed: concrete, and a footing with its backfill.
_CONCRETE, _BACKFILLED = 24.0, 18.0
#: A heavy footing is taken to be half as thick as it is wide, up to this many metres.
_THICKEST = 1.0
#: The rough factor on load above which a light load is suspect, in each system of units. A force in tonnes makes an
#: ordinary factor of 2 into 20. In US units the likely slips, kips and tons, are a thousandfold or more.
_SUSPECT_FACTOR = {"SI": 15.0, "US": 100.0}
_MISTAKEN_UNITS = {"SI": "MN or tonnes", "US": "kips or tons"}
#: The eccentricity, in widths, beyond which a linear pressure leaves part of the base: the edge of the kern.
_KERN, _CIRCLE_KERN = 1 / 6, 1 / 8
#: The share of the pressed area's adhesion that the shear may need without a warning. Shear lowers the pressure that
#: this area can carry well before it slides, so the lifted part adds to the capacity before it is strictly needed.
_ADHESION_SHARE = 0.5
#: The mean distance of a base from its centre, over its longer side: 1/3 for a circle, 0.25 to 0.38 for a rectangle.
_TORSION_LEVER = 1 / 3


def mistaken_force_unit(case: Case) -> Iterator[Notice]:
    """Warn of a working load that is lighter than the footing might be itself, and far below its rough capacity.

    Either sign alone is common: a light wall has a large factor, and a raft on soft clay has a low pressure.
    """
    if case.footing is None or case.load.vertical is None:
        return
    units = case.unit_system
    pressure = case.load.vertical / case.base_area
    thickness = min(case.footing.least_width / units.metre / 2, _THICKEST)
    own_weight = max(_CONCRETE * thickness, _BACKFILLED * case.footing.embedment / units.metre) * units.kilopascal
    if pressure < own_weight and rough_capacity(case) > _SUSPECT_FACTOR[case.units] * pressure:
        yield Notice(
            NoticeKind.DOUBTFUL_INPUT,
            f"load.vertical = {case.load.vertical:g} is very small for this footing, at {pressure:.3g} {units.stress}: "
            f"forces are in {case.force_unit}, not {_MISTAKEN_UNITS[case.units]}, and include the footing's weight.",
            "load.vertical",
        )


def inertia_convention(case: Case) -> Iterator[Notice]:
    """Say how the structure's inertia is taken, if it has any and the case does not give the height of its mass."""
    if case.footing is None or case.load.mass_height is not None:
        return
    if case.structure_kh:
        text = (
            "The structure's mass is taken at the base, so its inertia adds no moment. Give load.mass_height if it "
            "stands higher."
        )
    elif case.seismic.kh and case.seismic.kh_structure is None:
        text = (
            "load.horizontal is taken to include the structure's inertia, with its mass at the base unless the moment "
            "allows for its height. Give load.mass_height to have the inertia and its moment added."
        )
    else:
        return
    yield Notice(NoticeKind.ASSUMPTION, text, "load.mass_height")


def lifted_base(case: Case, vertical: float) -> Iterator[Notice]:
    """Warn if, under this vertical force, part of the base lifts and the shear draws on that part's adhesion.

    The contact bears no tension, but keeps its adhesion where it has no pressure. A real gap has none.
    """
    footing = case.given_footing
    shear, moment = case.shear_and_moment(vertical)
    across = case.load.across_at(vertical)
    length = footing.width if footing.length is None else footing.length
    # The eccentricities are in widths along x, and in lengths along z.
    along_x = abs(moment) / vertical / footing.width
    along_z = abs(across.moment) / vertical / length
    if not footing.rotation or _is_within_kern(footing, along_x, along_z):
        return
    soil, cohesion = soil_under_base(case)
    adhesion = footing.roughness * cohesion
    if adhesion <= 0 or soil.tension_cutoff:
        return
    friction = footing.roughness * math.tan(math.radians(soil.friction_angle)) * vertical
    pressed_area = _effective_share(footing, along_x, along_z) * case.base_area
    # A torsion counts as the shear that would make it at the lever of the base's mean distance from its centre.
    demand = math.hypot(shear, across.horizontal) + abs(across.torsion) / (_TORSION_LEVER * max(footing.width, length))
    if demand - friction > _ADHESION_SHARE * adhesion * pressed_area:
        yield Notice(
            NoticeKind.ASSUMPTION,
            "The moment lifts part of the base, and the result counts on that part's adhesion to carry shear. A real "
            "gap has none, so the footing may carry much less: solve with soil.tension_cutoff = true too.",
            "soil.tension_cutoff",
        )


def _is_within_kern(footing: Footing, along_x: float, along_z: float) -> bool:
    """Whether a linear pressure covers the base, under a load that is eccentric by these shares of its two sides."""
    if footing.shape == "circle":
        return math.hypot(along_x, along_z) <= _CIRCLE_KERN
    return along_x + along_z <= _KERN


def _effective_share(footing: Footing, along_x: float, along_z: float) -> float:
    """Meyerhof's effective area over the base's. It is centred on a load, eccentric by these shares of a side."""
    if footing.shape == "circle":
        offset = min(2 * math.hypot(along_x, along_z), 1.0)
        return 2 / math.pi * (math.acos(offset) - offset * math.sqrt(1 - offset**2))
    return max(1 - 2 * along_x, 0.0) * max(1 - 2 * along_z, 0.0)
