"""The tables of the case file, each checked when it is made. Angles are in degrees."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from geometry.survey import Pairs, as_line, as_ring
from limitanalysis.errors import InputError, unknown

#: The greatest friction angle that a soil may have, in degrees.
STEEPEST = 60.0
#: The keys of ``[load]`` that act out of the plane of x and y, in the order of ``LoadsAcross``.
ACROSS_KEYS = ("horizontal_across", "moment_across", "torsion")
#: The most unknown keys that one error names: a screenful.
_MOST_ERRORS = 20


def _not_a_flag(value: object) -> object:
    """Refuse true and false, which would otherwise pass as 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("input should be a number")
    return value


def _names(value: object) -> object:
    """One name or several as a sorted list in lower case. Anything else is left for the field's type to refuse."""
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple | set):
        return value
    return sorted({str(name).strip().lower() for name in names})


def _pair(value: object) -> object:
    """The two lengths of an extent as a tuple, from a list, a tuple or an array."""
    if isinstance(value, str) or not isinstance(value, Collection) or len(value) != 2:
        raise ValueError("it should be two lengths, [half-width, depth]")
    return tuple(value)


# The types of the keys. The outer limits are beyond any real value, and keep products of values from overflowing.
_NUMERIC = BeforeValidator(_not_a_flag)
Number = Annotated[float, Field(ge=-1e9, le=1e9), _NUMERIC]
NotNegative = Annotated[float, Field(ge=0, le=1e9), _NUMERIC]
Positive = Annotated[float, Field(gt=0, le=1e9), _NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Coefficient = Annotated[float, Field(ge=-10, le=10), _NUMERIC]
Ratio = Annotated[float, Field(ge=0.05, le=20), _NUMERIC]
Shape = Annotated[
    Literal["strip", "circle", "square", "rectangle"], BeforeValidator(lambda text: str(text).strip().lower())
]
Line = Annotated[Pairs, BeforeValidator(as_line)]
Action = Annotated[float, Field(ge=-1e12, le=1e12), _NUMERIC]
ActionName = Literal["horizontal", "moment", "horizontal_across", "moment_across", "torsion"]


class Table(BaseModel):
    """One table of the case file: frozen, and checked when it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    table: ClassVar[str]  #: the table's name in the case file
    #: Each key that stands in place of others, and those others.
    replaces: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    if not TYPE_CHECKING:  # type checkers keep the signature that the fields give

        def __init__(self, **values: Any) -> None:
            refuse_unknown(type(self).unknown_keys(values))
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise _in_our_words(error, type(self).table) from None
            self._refuse_two_keys_for_one_thing()
            self._check()

    @classmethod
    def unknown_keys(cls, values: Mapping[str, Any]) -> Iterator[InputError]:
        """An error for each key that this table, or one within it, does not have."""
        for key, value in values.items():
            if key not in cls.model_fields:
                elsewhere = misplaced(key, cls.table)
                yield unknown(f"key in [{cls.table}]:", str(key), cls.model_fields) if elsewhere is None else elsewhere
            elif key in SUBTABLES and isinstance(value, Mapping):
                yield from SUBTABLES[key].unknown_keys(value)

    def has(self, key: str) -> bool:
        """Whether a key differs from its default."""
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    def _refuse_two_keys_for_one_thing(self) -> None:
        """Refuse a key that is given together with one that it stands in place of."""
        for key, others in self.replaces.items():
            for other in others:
                if self.has(key) and self.has(other):
                    raise InputError(f"{self.table}.{key} stands in place of {self.table}.{other}: give one of them")

    def _check(self) -> None:
        """Refuse keys that do not go together."""


def _in_our_words(error: ValidationError, table: str) -> InputError:
    """The first fault that pydantic found in a table, as an error that names the key as the case file has it."""
    fault = error.errors()[0]
    name = str(fault["loc"][0])
    key = f"{table}.{name}"
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        # The error of a table within this one names its key already.
        return InputError(str(cause) if str(cause).startswith(key) else f"{key}: {cause}")
    if fault["type"] == "missing":
        return InputError(f"{key} is required")
    if fault["type"] == "model_type":
        reason = f"it should be a table with the keys {', '.join(SUBTABLES[name].model_fields)}"
    else:
        reason = fault["msg"].removeprefix("Value error, ").replace("Input", "input")
    return InputError(f"{key} = {fault['input']!r:.60}: {reason}")


class Footing(Table):
    """A rigid, weightless footing. ``roughness`` is the share of the soil's shear strength on the contact.

    ``width`` lies along x and the load, and a rectangle's ``length`` across them.
    """

    table = "footing"
    shape: Shape = "strip"
    width: Positive
    embedment: NotNegative = 0.0
    roughness: Share = 1.0
    rotation: bool = True
    x: Number | None = None
    length: Positive | None = None

    def _check(self) -> None:
        if self.shape == "rectangle" and self.length is None:
            raise InputError('footing.length is required with footing.shape = "rectangle"')
        if self.shape != "rectangle" and self.length is not None:
            raise InputError(f'footing.length is for footing.shape = "rectangle", and this is a {self.shape}')

    @property
    def least_width(self) -> float:
        """The shorter side of a rectangle, or the width of any other shape."""
        return self.width if self.length is None else min(self.width, self.length)


class Anisotropy(Table):
    """The undrained strength in extension and in simple shear, over that in compression."""

    table = "soil.anisotropy"
    extension: Ratio
    shear: Ratio


class HoekBrown(Table):
    """A rock mass, by its Geological Strength Index or by the constants of the generalised criterion."""

    table = "soil.hoek_brown"
    sigma_ci: Positive
    gsi: Annotated[float, Field(ge=1, le=100), _NUMERIC] | None = None
    mi: Annotated[float, Field(ge=1, le=100), _NUMERIC] | None = None
    disturbance: Share | None = None
    mb: Annotated[float, Field(ge=1e-4, le=100), _NUMERIC] | None = None
    s: Share | None = None
    a: Annotated[float, Field(ge=0.4, le=0.75), _NUMERIC] | None = None
    strength_factor: Annotated[float, Field(ge=1e-3, le=1e4), _NUMERIC] | None = None
    replaces = dict.fromkeys(("mb", "s", "a"), ("gsi", "mi", "disturbance"))

    def _check(self) -> None:
        if None in (self.gsi, self.mi) and None in (self.mb, self.s, self.a):
            raise InputError("soil.hoek_brown needs gsi and mi, or else mb, s and a")

    @property
    def constants(self) -> tuple[float, float, float]:
        """The constants mb, s and a: as given, or from the GSI by Hoek, Carranza-Torres and Corkum (2002)."""
        if self.gsi is None or self.mi is None:
            assert self.mb is not None and self.s is not None and self.a is not None
            return self.mb, self.s, self.a
        disturbance = 0.0 if self.disturbance is None else self.disturbance
        mb = self.mi * math.exp((self.gsi - 100) / (28 - 14 * disturbance))
        s = math.exp((self.gsi - 100) / (9 - 3 * disturbance))
        a = 0.5 + (math.exp(-self.gsi / 15) - math.exp(-20 / 3)) / 6
        return mb, s, a


class Soil(Table):
    """A layer or a zone. ``cohesion`` is at its top, and changes by ``cohesion_gradient`` per unit of depth."""

    table = "soil"
    cohesion: NotNegative = 0.0
    cohesion_gradient: Number = 0.0
    friction_angle: Annotated[float, Field(ge=0, le=STEEPEST), _NUMERIC] = 0.0
    unit_weight: NotNegative = 0.0
    saturated_unit_weight: NotNegative | None = None
    tension_cutoff: bool = False
    thickness: Positive | None = None
    name: Annotated[str, Field(max_length=200)] | None = None
    top: Line | None = None
    zone: Annotated[Pairs, BeforeValidator(as_ring)] | None = None
    pore_pressure_ratio: Annotated[float, Field(ge=0, lt=1), _NUMERIC] | None = None
    anisotropy: Anisotropy | None = None
    hoek_brown: HoekBrown | None = None
    replaces = {
        "zone": ("top", "thickness"),
        "hoek_brown": ("cohesion", "cohesion_gradient", "friction_angle", "anisotropy", "tension_cutoff"),
    }

    def _check(self) -> None:
        if self.pore_pressure_ratio and not self.unit_weight:
            raise InputError("soil.pore_pressure_ratio is a share of the overburden, so it needs soil.unit_weight")
        for key in ("friction_angle", "tension_cutoff"):
            if self.anisotropy and self.has(key):
                raise InputError(f"soil.anisotropy is for undrained clay, with no soil.{key}")

    @property
    def wet_unit_weight(self) -> float:
        """The total unit weight below the water table."""
        return self.unit_weight if self.saturated_unit_weight is None else self.saturated_unit_weight


class Ground(Table):
    """The surface, water and bedrock: as lines, or by a slope behind the footing and depths below its crest."""

    table = "ground"
    slope_angle: Annotated[float, Field(ge=0, le=90), _NUMERIC] = 0.0
    setback: NotNegative = 0.0
    surcharge: NotNegative = 0.0
    slope_height: NotNegative | None = None
    water_depth: Number | None = None
    bedrock_depth: Positive | None = None
    surface: Line | None = None
    water_table: Line | None = None
    bedrock: Line | None = None
    replaces = {
        "surface": ("slope_angle", "setback", "slope_height"),
        "water_table": ("water_depth",),
        "bedrock": ("bedrock_depth",),
    }


class Surcharge(Table):
    """A pressure on the free ground between two verticals, per horizontal length, with its inertia."""

    table = "surcharge"
    from_x: Number
    to_x: Number
    pressure: NotNegative

    def _check(self) -> None:
        if self.from_x == self.to_x:
            raise InputError(f"surcharge.from_x and surcharge.to_x are both {self.to_x:g}: it needs a width")


class Seismic(Table):
    """Pseudo-static coefficients: ``kh`` > 0 acts towards +x, and ``kv`` > 0 lightens."""

    table = "seismic"
    kh: Coefficient = 0.0
    kv: Annotated[float, Field(gt=-1, lt=1), _NUMERIC] = 0.0
    kh_structure: Coefficient | None = None
    extent: Annotated[tuple[Positive, Positive], BeforeValidator(_pair)] | None = None


class LoadsAcross(NamedTuple):
    """The loads on a pad that act out of the plane of x and y. The axes are right-handed, with y up."""

    horizontal: float  #: the force towards +z
    moment: float  #: the vertical force times its eccentricity towards +z
    torsion: float  #: the moment about +y, which is anticlockwise when seen from above


class Load(Table):
    """The load at the centre of the base; positive is towards +x. Forces are per unit length of a strip.

    ``mass_height`` is the height above the base at which the structure's inertia acts. With it, ``horizontal`` and
    ``moment`` are those with no earthquake, and the inertia is added to them.

    A circle, square or rectangle may also have ``horizontal_across`` along z, ``moment_across``, which is the vertical
    force times its eccentricity along z, and ``torsion``, which is anticlockwise when seen from above.
    """

    table = "load"
    inclination: Annotated[float, Field(gt=-90, lt=90), _NUMERIC] = 0.0
    eccentricity: Number = 0.0
    vertical: Annotated[float, Field(gt=0, le=1e12), _NUMERIC] | None = None
    horizontal: Action | None = None
    moment: Action | None = None
    hold: Annotated[tuple[ActionName, ...], BeforeValidator(_names)] | None = None
    mass_height: NotNegative | None = None
    horizontal_across: Action | None = None
    moment_across: Action | None = None
    torsion: Action | None = None
    replaces = {"horizontal": ("inclination",), "moment": ("eccentricity",)}

    def _check(self) -> None:
        for force in ("horizontal", "moment", *ACROSS_KEYS):
            if self.vertical is None and getattr(self, force) and not self.holds(force):
                raise InputError(
                    f"load.{force} grows with the vertical force, so it needs load.vertical; or hold it, with "
                    f'load.hold = ["{force}"]'
                )
        for force, ratio in (("horizontal", "inclination"), ("moment", "eccentricity")):
            if self.vertical is None and self.has(ratio) and self.holds(force):
                raise InputError(f'load.hold = ["{force}"] needs load.{force}, or load.vertical with load.{ratio}')

    def holds(self, name: str) -> bool:
        """Whether a force or moment, named by its key, stays as given while the vertical force grows."""
        return self.hold is not None and name in self.hold

    @property
    def _working_vertical(self) -> float:
        """``vertical``, or 1 in its place. The checks ensure that a case without it never depends on the number."""
        return 1.0 if self.vertical is None else self.vertical

    @property
    def horizontal_ratio(self) -> float:
        """The horizontal force over the vertical, from ``horizontal`` or ``inclination``."""
        if self.horizontal is None:
            return math.tan(math.radians(self.inclination))
        return self.horizontal / self._working_vertical

    @property
    def moment_ratio(self) -> float:
        """The moment over the vertical force, from ``moment`` or ``eccentricity``."""
        return self.eccentricity if self.moment is None else self.moment / self._working_vertical

    @property
    def working_horizontal(self) -> float:
        """The horizontal force that goes with ``vertical``, from ``horizontal`` or ``inclination``."""
        return self.horizontal_ratio * self._working_vertical if self.horizontal is None else self.horizontal

    @property
    def working_moment(self) -> float:
        """The moment that goes with ``vertical``, from ``moment`` or ``eccentricity``."""
        return self.eccentricity * self._working_vertical if self.moment is None else self.moment

    @property
    def across(self) -> dict[str, float]:
        """The loads out of the plane of x and y that are given and are not zero, by their keys."""
        return {key: getattr(self, key) for key in ACROSS_KEYS if getattr(self, key)}

    @property
    def ratios_across(self) -> LoadsAcross:
        """The loads across that grow with the vertical force, over that force."""
        growing = {key: value for key, value in self.across.items() if not self.holds(key)}
        return LoadsAcross(*(growing.get(key, 0.0) / self._working_vertical for key in ACROSS_KEYS))

    @property
    def held_across(self) -> LoadsAcross:
        """The loads across that stay as they are while the vertical force grows."""
        held = {key: value for key, value in self.across.items() if self.holds(key)}
        return LoadsAcross(*(held.get(key, 0.0) for key in ACROSS_KEYS))

    def across_at(self, vertical: float) -> LoadsAcross:
        """The whole of the loads across, held and growing, when the vertical force has this value."""
        parts = zip(self.held_across, self.ratios_across, strict=True)
        return LoadsAcross(*(held + ratio * vertical for held, ratio in parts))


#: The tables of the case file by name, and the tables that a soil may hold.
TABLES: dict[str, type[Table]] = {kind.table: kind for kind in (Footing, Soil, Ground, Seismic, Load, Surcharge)}
SUBTABLES: dict[str, type[Table]] = {"anisotropy": Anisotropy, "hoek_brown": HoekBrown}


def misplaced(key: str, table: str) -> InputError | None:
    """The error for a key that was given in this table but belongs elsewhere; None if it belongs nowhere."""
    if key in ("units", "title"):
        return InputError(f"the key '{key}' belongs at the top of the file, before any table")
    homes = [kind.table for kind in (*TABLES.values(), *SUBTABLES.values()) if key in kind.model_fields]
    return InputError(f"the key '{key}' belongs under [{homes[0]}]") if homes and table not in homes else None


def refuse_unknown(errors: Iterator[InputError]) -> None:
    """Raise one error that names all the unknown keys, up to a screenful. With none, do nothing."""
    found = list(dict.fromkeys(map(str, islice(errors, _MOST_ERRORS))))
    if found:
        raise InputError("\n".join(found))
