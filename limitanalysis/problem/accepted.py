"""The keys of a case that a ``Problem`` represents.

An engine that works from a ``Problem`` accepts these or fewer. A key that is added to the case file is refused by
every such engine until it is honoured, and listed here.
"""

from limitanalysis.case.keys import LOCAL_SURCHARGE
from limitanalysis.case.tables import ACROSS_KEYS


def _keys(table: str, *names: str) -> frozenset[str]:
    return frozenset(f"{table}.{name}" for name in names)


#: A footing of any shape on level layers, with any loads in the plane of x and y.
LEVEL_GROUND = (
    _keys("footing", "shape", "width", "length", "embedment", "roughness", "rotation", "x")
    | _keys("soil", "name", "thickness", "unit_weight", "saturated_unit_weight")
    | _keys("soil", "cohesion", "cohesion_gradient", "friction_angle", "tension_cutoff")
    | _keys("ground", "surcharge", "water_depth", "bedrock_depth")
    | _keys("seismic", "kh", "kv", "kh_structure", "extent")
    | _keys("load", "vertical", "horizontal", "moment", "inclination", "eccentricity", "hold", "mass_height")
)
#: The loads on a pad that leave the plane of x and y. Only a solid can honour them.
ACROSS = _keys("load", *ACROSS_KEYS)
#: One plane slope behind the footing. These keys describe level ground too, if the angle or the height is 0.
SLOPE = _keys("ground", "slope_angle", "slope_height", "setback")
#: The keys that a ``Disc`` represents. It allows some of them only certain values, such as a slope of no angle.
LEVEL_CLAY = LEVEL_GROUND | SLOPE
#: The keys that give a soil another criterion than Mohr–Coulomb's.
CRITERIA = _keys("soil", "anisotropy", "hoek_brown")
#: Any section of the ground, in any criterion.
ANY_SECTION = (
    LEVEL_GROUND
    | SLOPE
    | _keys("ground", "surface", "water_table", "bedrock")
    | _keys("soil", "top", "zone", "pore_pressure_ratio")
    | CRITERIA
    | {LOCAL_SURCHARGE}
)
