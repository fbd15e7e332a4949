"""The two systems of units. Each is consistent, so only the weight of water and the labels differ."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UnitSystem:
    """The units in which a case is given, and its results are."""

    name: str
    length: str
    force: str
    moment: str
    stress: str
    unit_weight: str
    water: float  #: its unit weight
    metre: float  #: in the unit of length


SI = UnitSystem("SI", "m", "kN", "kNm", "kPa", "kN/m³", 9.81, 1.0)
US = UnitSystem("US", "ft", "lbf", "lbf·ft", "psf", "pcf", 62.4, 1 / 0.3048)
SYSTEMS = {system.name: system for system in (SI, US)}
