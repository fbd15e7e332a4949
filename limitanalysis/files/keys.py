"""The keys of a case that a cell of a table can set, with their dimensions and the field's words for them."""

from typing import NamedTuple


class Key(NamedTuple):
    """What tables and charts know of one key."""

    dimension: str  #: a dimension of ``units.Units``, or "text" or "flag"
    #: Other words for the key, between spaces. They are too loose to be taken for it, so they only lead to a hint.
    synonyms: str = ""
    symbol: str = ""  #: the key's symbol on a chart, in LaTeX
    words: str = ""  #: the key's name on an axis, if its own words will not do
    bare: bool = True  #: whether the key's last word alone names it


class NumberedKey(NamedTuple):
    """A key such as ``soil.2.cohesion``, taken apart."""

    key: str  #: the key without its number, as ``KEYS`` has it
    number: int | None  #: the number of the layer or surcharge, from 1; None if the key has none


#: The tables of which a case may have several, counted from 1.
NUMBERED = ("soil", "surcharge")
KEYS = {
    "title": Key("text"),
    "footing.shape": Key("text", "footing_type foundation_type"),
    "footing.width": Key("length", "b diameter dia breadth bf", "B"),
    "footing.length": Key("length", "l footing_length", "L"),
    "footing.embedment": Key("length", "df d depth foundation_depth footing_depth founding_depth embedded_depth", "D"),
    "footing.roughness": Key("ratio", "rough adhesion interface"),
    "footing.rotation": Key("flag"),
    "footing.x": Key("length", symbol="x", words="Position of the footing", bare=False),
    "soil.cohesion": Key(
        "stress", "c cu su c0 su0 cu0 undrained_strength undrained_shear_strength shear_strength strength", "c"
    ),
    "soil.cohesion_gradient": Key("gradient", "gradient rho ρ strength_gradient su_gradient"),
    "soil.friction_angle": Key(
        "angle", "phi fi φ ϕ ø friction angle_of_friction internal_friction shearing_resistance", r"\varphi"
    ),
    "soil.unit_weight": Key("unit_weight", "gamma γ weight density bulk_density", r"\gamma"),
    "soil.saturated_unit_weight": Key("unit_weight", "gamma_sat γ_sat gsat saturated_weight saturated_density"),
    "soil.tension_cutoff": Key("flag", "cutoff no_tension"),
    "soil.thickness": Key("length"),
    "soil.pore_pressure_ratio": Key("ratio", "ru", "r_u"),
    "soil.anisotropy.extension": Key("ratio", words="Strength ratio in extension", bare=False),
    "soil.anisotropy.shear": Key("ratio", words="Strength ratio in simple shear", bare=False),
    "soil.hoek_brown.sigma_ci": Key("stress", "ucs", r"\sigma_{ci}", "Intact strength"),
    "soil.hoek_brown.gsi": Key("ratio", words="GSI"),
    "soil.hoek_brown.mi": Key("ratio", "", "m_i", "Hoek–Brown constant"),
    "soil.hoek_brown.disturbance": Key("ratio"),
    "soil.hoek_brown.mb": Key("ratio", "", "m_b", "Hoek–Brown constant"),
    "soil.hoek_brown.s": Key("ratio", "", "s", "Hoek–Brown constant", bare=False),
    "soil.hoek_brown.a": Key("ratio", "", "a", "Hoek–Brown exponent", bare=False),
    "ground.slope_angle": Key("angle", "beta β slope slope_inclination", r"\beta"),
    "ground.setback": Key("length", "edge_distance crest_distance distance_to_crest"),
    "ground.surcharge": Key("stress", "q q0 overburden", "q"),
    "ground.slope_height": Key("length", "h height", "H"),
    "ground.water_depth": Key("length", "gwl gwt gw wt wl dw zw hw water groundwater water_table water_level phreatic"),
    "ground.bedrock_depth": Key("length", "bedrock rock_depth depth_to_rock rockhead"),
    "surcharge.from_x": Key("length", words="Start of the surcharge", bare=False),
    "surcharge.to_x": Key("length", words="End of the surcharge", bare=False),
    "surcharge.pressure": Key("stress", words="Surcharge pressure", bare=False),
    "seismic.kh": Key(
        "ratio", "k kx ah pga amax seismic seismic_coefficient acceleration", "k_h", "Horizontal seismic coefficient"
    ),
    "seismic.kv": Key("ratio", "av ky kz vertical_seismic_coefficient", "k_v", "Vertical seismic coefficient"),
    "seismic.kh_structure": Key("ratio", words="Seismic coefficient of the structure"),
    "load.inclination": Key("angle", "alpha α load_angle", words="Load inclination"),
    "load.eccentricity": Key("length", "e ecc", "e"),
    "load.vertical": Key("force", "load v p axial_load axial_force", words="Vertical load"),
    "load.horizontal": Key("force", "shear shear_force lateral_load", words="Horizontal load"),
    "load.moment": Key("moment", "m"),
    "load.horizontal_across": Key("force", "shear_across transverse_shear", words="Horizontal load across"),
    "load.moment_across": Key("moment", "transverse_moment"),
    "load.torsion": Key("moment", "torque twist twisting_moment torsional_moment"),
    "load.mass_height": Key(
        "length",
        "centre_of_mass center_of_mass centre_of_gravity center_of_gravity height_of_mass cg_height cog hcg zcg",
        words="Height of the mass",
    ),
}


def split_number(key: str) -> NumberedKey:
    """A dotted key as ``KEYS`` has it, and the number of its layer or surcharge if it has one."""
    table, *rest = key.split(".")
    if rest and rest[0].isdigit():
        return NumberedKey(".".join([table, *rest[1:]]), int(rest[0]))
    return NumberedKey(key, None)


def described(key: str) -> Key:
    """The entry of a dotted key, with or without a number."""
    return KEYS[split_number(key).key]


def key_type(key: str) -> type:
    """Whether a key takes text, a flag or a number."""
    return {"text": str, "flag": bool}.get(described(key).dimension, float)
