"""A footing, its ground and its loads, under the names of the case file. Units are kN, m, kPa and degrees."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from geometry.profile import Profile
from limitanalysis.errors import InputError, unknown

MAX_LAYERS = 20
WATER_UNIT_WEIGHT = 9.81
#: Equal profiles are one object, so that a search works out its surface once.
_profile = lru_cache(maxsize=32)(Profile)


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("input should be a number")
    return value


Number = Annotated[float, Field(ge=-1e9, le=1e9), BeforeValidator(_not_a_flag)]
NotNegative = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_not_a_flag)]
Positive = Annotated[float, Field(gt=0, le=1e9), BeforeValidator(_not_a_flag)]
Shape = Annotated[Literal["strip", "circle"], BeforeValidator(lambda text: str(text).strip().lower())]


class _Table(BaseModel):
    """One table of the case file: frozen, and checked when it is made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    table: ClassVar[str]

    if not TYPE_CHECKING:  # type checkers keep the signature that the fields give

        def __init__(self, **values: Any) -> None:
            for key in values.keys() - type(self).model_fields.keys():
                raise _misplaced(key, self.table) or unknown(f"key in [{self.table}]:", key, type(self).model_fields)
            try:
                super().__init__(**values)
            except ValidationError as error:
                problem = error.errors()[0]
                key = f"{self.table}.{problem['loc'][0]}"
                if problem["type"] == "missing":
                    raise InputError(f"{key} is required") from None
                reason = problem["msg"].removeprefix("Value error, ").replace("Input", "input")
                raise InputError(f"{key} = {problem['input']!r:.60}: {reason}") from None


class Footing(_Table):
    """A rigid, weightless footing. ``roughness`` is the share of the soil's c and tan φ on the contact."""

    table = "footing"
    shape: Shape = "strip"
    width: Positive
    embedment: NotNegative = 0.0
    roughness: Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_flag)] = 1.0
    rotation: bool = True


class Soil(_Table):
    """A horizontal layer. ``cohesion`` is at its top, and grows by ``cohesion_gradient`` per metre of depth."""

    table = "soil"
    cohesion: NotNegative = 0.0
    cohesion_gradient: NotNegative = 0.0
    friction_angle: Annotated[float, Field(ge=0, le=60), BeforeValidator(_not_a_flag)] = 0.0
    unit_weight: NotNegative = 0.0
    saturated_unit_weight: NotNegative | None = None
    tension_cutoff: bool = False
    thickness: Positive | None = None

    @property
    def wet_unit_weight(self) -> float:
        """The total unit weight below the water table."""
        return self.unit_weight if self.saturated_unit_weight is None else self.saturated_unit_weight


class Ground(_Table):
    """The surface, water and bedrock. ``setback`` runs from the footing's edge; depths are below the crest."""

    table = "ground"
    slope_angle: Annotated[float, Field(ge=0, le=90), BeforeValidator(_not_a_flag)] = 0.0
    setback: NotNegative = 0.0
    surcharge: NotNegative = 0.0
    slope_height: NotNegative | None = None
    water_depth: Number | None = None
    bedrock_depth: Positive | None = None


class Seismic(_Table):
    """Pseudo-static coefficients: ``kh`` acts towards +x, and ``kv`` > 0 lightens."""

    table = "seismic"
    kh: Annotated[float, Field(ge=0, le=10), BeforeValidator(_not_a_flag)] = 0.0
    kv: Annotated[float, Field(gt=-1, lt=1), BeforeValidator(_not_a_flag)] = 0.0
    kh_structure: Annotated[float, Field(ge=-10, le=10), BeforeValidator(_not_a_flag)] | None = None


class Load(_Table):
    """The load at the level of the base; positive is towards +x. Only safety factors need ``vertical``."""

    table = "load"
    inclination: Annotated[float, Field(gt=-90, lt=90), BeforeValidator(_not_a_flag)] = 0.0
    eccentricity: Number = 0.0
    vertical: Positive | None = None


TABLES: dict[str, type[_Table]] = {kind.table: kind for kind in (Footing, Soil, Ground, Seismic, Load)}


def _misplaced(key: str, table: str) -> InputError | None:
    homes = [name for name, kind in TABLES.items() if key in kind.model_fields and name != table]
    return InputError(f"the key '{key}' belongs under [{homes[0]}]") if homes else None


def _table(name: str, values: object) -> Any:
    if isinstance(values, TABLES[name]):
        return values
    if not isinstance(values, Mapping):
        raise InputError(f"{name} = {values!r:.60}: it should be one [{name}] table")
    return TABLES[name](**values)


def _layers(soil: object) -> tuple[Soil, ...]:
    given = soil if isinstance(soil, list | tuple) else [soil]
    if not 1 <= len(given) <= MAX_LAYERS:
        raise InputError(f"soil has {len(given)} layers: 1 to {MAX_LAYERS} are allowed")
    layers = []
    for number, values in enumerate(given, 1):
        try:
            layer = _table("soil", values)
            if layer.thickness is None and number < len(given):
                raise InputError("soil.thickness is required for every layer but the last")
            if not (layer.cohesion or layer.cohesion_gradient or layer.friction_angle):
                raise InputError("soil.cohesion = 0 and soil.friction_angle = 0: one of them must be above 0")
        except InputError as error:
            raise InputError(f"layer {number}: {error}" if len(given) > 1 else str(error)) from None
        layers.append(layer)
    return tuple(layers)


class Case(BaseModel):
    """A whole problem. ``soil`` is one layer or a list from the top down; any part may be given as a dict."""

    model_config = ConfigDict(frozen=True)
    title: str
    footing: Footing
    soil: tuple[Soil, ...]
    ground: Ground
    seismic: Seismic
    load: Load

    def __init__(
        self,
        footing: Footing | Mapping[str, Any] | None = None,
        soil: Soil | Mapping[str, Any] | Sequence[Soil | Mapping[str, Any]] | None = None,
        *,
        ground: Ground | Mapping[str, Any] | None = None,
        seismic: Seismic | Mapping[str, Any] | None = None,
        load: Load | Mapping[str, Any] | None = None,
        title: str = "",
        **others: object,
    ) -> None:
        for key in others:
            raise _misplaced(key, "") or unknown("table or key", key, type(self).model_fields)
        if not isinstance(title, str):
            raise InputError(f"title = {title!r:.60}: it should be text in quotes")
        given = {"footing": footing, "ground": ground, "seismic": seismic, "load": load}
        tables = {name: _table(name, {} if values is None else values) for name, values in given.items()}
        if soil is None:
            raise InputError("a [soil] table is required")
        super().__init__(title=title, soil=_layers(soil), **tables)
        self._check_depths()

    def _check_depths(self) -> None:
        ground, embedment = self.ground, self.footing.embedment
        if ground.bedrock_depth is not None and ground.bedrock_depth <= embedment:
            raise InputError(
                f"ground.bedrock_depth = {ground.bedrock_depth:g}: it must exceed footing.embedment = {embedment:g}"
            )
        if ground.slope_angle == 90 and ground.setback == 0 and embedment >= self.profile.drop > 0:
            raise InputError(
                f"ground.setback = 0: at a vertical face no higher than {embedment:g} m it must be above 0"
            )
        bottoms = [*self.layer_depths[1:], math.inf]
        for layer, top, bottom in zip(self.soil, self.layer_depths, bottoms, strict=True):
            wet = ground.water_depth is not None
            wet = wet and max(top, ground.water_depth or 0.0) < min(bottom, self.profile.bedrock_depth)
            if wet and layer.wet_unit_weight < WATER_UNIT_WEIGHT:
                raise InputError(
                    f"soil.saturated_unit_weight = {layer.wet_unit_weight:g}: below ground.water_depth it must be "
                    f"at least that of water, {WATER_UNIT_WEIGHT}"
                )

    @property
    def profile(self) -> Profile:
        """The shape of the ground, for drawing mechanisms in it."""
        ground = self.ground
        return _profile(
            width=self.footing.width,
            embedment=self.footing.embedment,
            slope_angle=ground.slope_angle if ground.slope_height != 0 else 0.0,
            setback=ground.setback,
            slope_height=math.inf if ground.slope_height is None else ground.slope_height,
            bedrock_depth=math.inf if ground.bedrock_depth is None else ground.bedrock_depth,
        )

    @property
    def layer_depths(self) -> list[float]:
        """The depth of each layer's top below the crest."""
        return [sum((layer.thickness or 0.0 for layer in self.soil[:i]), 0.0) for i in range(len(self.soil))]

    @property
    def structure_kh(self) -> float:
        """The horizontal seismic coefficient of the structure."""
        return self.seismic.kh if self.seismic.kh_structure is None else self.seismic.kh_structure

    @property
    def shear_ratio(self) -> float:
        """The horizontal force on the footing over the vertical."""
        return math.tan(math.radians(self.load.inclination)) + self.structure_kh / (1 - self.seismic.kv)

    @property
    def base_area(self) -> float:
        """The area of the base: m² for a circle, m² per metre for a strip."""
        width = self.footing.width
        return math.pi * width**2 / 4 if self.footing.shape == "circle" else width

    def to_dict(self) -> dict[str, Any]:
        """The tables of the case file, such that ``Case(**case.to_dict()) == case``."""
        return self.model_dump(mode="json", exclude_none=True)

    def with_values(self, values: Mapping[str, object] | None = None, /, **bare: object) -> "Case":
        """A copy with other values: ``case.with_values(kh=0.2)`` or ``case.with_values({"soil.2.cohesion": 40})``."""
        tables = self.to_dict()
        for key, value in {**(values or {}), **bare}.items():
            *path, name = self.full_key(key).split(".")
            target: Any = tables[path[0]] if path else tables
            if path[:1] == ["soil"]:
                target = target[int(path[1]) - 1]
            target[name] = value
        return Case(**tables)

    def full_key(self, key: str) -> str:
        """The full form of a dotted or bare key, such as ``seismic.kh`` or ``soil.1.cohesion``; layers count from 1."""
        layers = range(1, len(self.soil) + 1)
        keys = ["title"] + [f"soil.{number}.{name}" for number in layers for name in Soil.model_fields]
        keys += [f"{table}.{name}" for table, kind in TABLES.items() if kind is not Soil for name in kind.model_fields]
        wanted = key.strip().lower()
        spellings = {full: (full, full.split(".")[-1], f"{full.split('.')[0]}.{full.split('.')[-1]}") for full in keys}
        found = [full for full, names in spellings.items() if wanted in names]
        if len(found) > 1:
            raise InputError(f"the key '{key}' is ambiguous with several layers: write one of {', '.join(found)}")
        if not found:
            raise unknown("key", key, keys if "." in key else dict.fromkeys(names[1] for names in spellings.values()))
        return found[0]


def require_case(case: object, function: str) -> None:
    """Refuse anything else that a user passed to a function in place of a case."""
    if not isinstance(case, Case):
        raise InputError(f"{function} needs a Case, not {case!r:.60}: read a file with read_case(path)")
