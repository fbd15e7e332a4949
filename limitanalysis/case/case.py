"""A footing, its ground and its loads, under the names of the case file."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict

from geometry.profile import Profile
from geometry.section import Survey
from limitanalysis.case.building import as_table, soil_label, soils_of, surcharges_of, unknown_keys
from limitanalysis.case.ground import survey_of
from limitanalysis.case.ground_checks import check_ground
from limitanalysis.case.spellings import resolve_key
from limitanalysis.case.tables import Footing, Ground, Load, Seismic, Soil, Surcharge, refuse_unknown
from limitanalysis.case.units import SYSTEMS, UnitSystem
from limitanalysis.errors import InputError, NotApplicable

#: A table of the case file as plain keys and values.
Given = Mapping[str, Any]
#: The keys among ``Case.drawn_keys`` that leave level layers the same everywhere in plan.
_SAME_IN_PLAN = ("soil.pore_pressure_ratio", "soil.anisotropy", "soil.hoek_brown")


class Case(BaseModel):
    """A whole problem. ``soil`` is one layer or a list from the top down; any part may be given as a dict.

    ``units`` is ``"SI"`` (kN, m, kPa) or ``"US"`` (lbf, ft, psf). With no ``footing`` it is the ground alone.
    """

    model_config = ConfigDict(frozen=True)
    title: str
    units: str
    footing: Footing | None
    soil: tuple[Soil, ...]
    ground: Ground
    surcharge: tuple[Surcharge, ...]
    seismic: Seismic
    load: Load

    def __init__(
        self,
        footing: Footing | Given | None = None,
        soil: Soil | Given | Sequence[Soil | Given] | None = None,
        *,
        ground: Ground | Given | None = None,
        seismic: Seismic | Given | None = None,
        load: Load | Given | None = None,
        surcharge: Surcharge | Given | Sequence[Surcharge | Given] | None = (),
        title: str = "",
        units: str = "SI",
        **others: object,
    ) -> None:
        tables = {
            "footing": footing,
            "soil": soil,
            "ground": ground,
            "seismic": seismic,
            "load": load,
            "surcharge": surcharge,
        }
        refuse_unknown(unknown_keys(tables, others, allowed=Case.model_fields))
        if not isinstance(title, str):
            raise InputError(f"title = {title!r:.60}: it should be text in quotes")
        if str(units).strip().upper() not in SYSTEMS:
            raise InputError(f'units = {units!r:.60}: it should be "SI" (kN, m, kPa) or "US" (lbf, ft, psf)')
        super().__init__(
            title=title,
            units=units.strip().upper(),
            ground=as_table(Ground, {} if ground is None else ground),
            seismic=as_table(Seismic, {} if seismic is None else seismic),
            load=as_table(Load, {} if load is None else load),
            footing=None if footing is None else as_table(Footing, footing),
            soil=soils_of(soil),
            surcharge=surcharges_of(surcharge),
        )
        load_keys = [key for key in Load.model_fields if self.load.has(key)]
        if self.footing is None and load_keys:
            raise InputError(
                f"load.{load_keys[0]} needs a [footing] to act on; a load on the ground is a [[surcharge]]"
            )
        if self.load.across and self.given_footing.shape == "strip":
            keys = ", ".join(f"load.{key}" for key in self.load.across)
            raise InputError(
                f'{keys}: a strip is endless across, so this needs footing.shape = "circle", "square" or "rectangle"'
            )
        check_ground(self)

    @property
    def unit_system(self) -> UnitSystem:
        """The names of the case's units, and the weight of water in them."""
        return SYSTEMS[self.units]

    @property
    def given_footing(self) -> Footing:
        """The footing, for a calculation that needs one."""
        if self.footing is None:
            raise NotApplicable("the case has no [footing], and so no capacity: use safety for the ground alone")
        return self.footing

    @property
    def survey(self) -> Survey:
        """The ground as lines and polygons."""
        return survey_of(self.footing, self.soil, self.ground, self.surcharge, self.unit_system.metre)

    @property
    def profile(self) -> Profile:
        """The shape of the ground, for drawing mechanisms in it."""
        return self.survey.profile

    def soil_name(self, number: int) -> str:
        """A layer or zone, counted from 0, as messages name it."""
        return soil_label(number, self.soil[number])

    @property
    def layer_depths(self) -> list[float]:
        """The depth of each layer's top below the crest, where layers are given by their thickness."""
        thicknesses = [0.0 if layer.thickness is None else layer.thickness for layer in self.soil]
        return [sum(thicknesses[:number], 0.0) for number in range(len(thicknesses))]

    @property
    def drawn_keys(self) -> list[str]:
        """The keys in use that describe more than level layers of Mohr–Coulomb soil behind one slope.

        It is for a user's own formula. Our methods list the keys that they accept instead.
        """
        keys = [f"ground.{key}" for key in ("surface", "water_table", "bedrock") if self.ground.has(key)]
        for key in ("top", "zone", "pore_pressure_ratio", "anisotropy", "hoek_brown"):
            if any(getattr(soil, key) for soil in self.soil):
                keys.append(f"soil.{key}")
        if any(surcharge.pressure for surcharge in self.surcharge):
            keys.append("[[surcharge]]")
        return keys

    @property
    def structure_kh(self) -> float:
        """The horizontal seismic coefficient of the structure.

        By default it is kh. But a given horizontal force includes the structure's inertia, unless
        ``load.mass_height`` is given too.
        """
        if self.seismic.kh_structure is not None:
            return self.seismic.kh_structure
        inertia_is_in_the_force = self.load.horizontal is not None and self.load.mass_height is None
        return 0.0 if inertia_is_in_the_force else self.seismic.kh

    @property
    def inertia_ratio(self) -> float:
        """The structure's horizontal inertia over the vertical force, which kv has already lightened."""
        return self.structure_kh / (1 - self.seismic.kv)

    @property
    def inertia_lever(self) -> float:
        """The moment of the structure's inertia about the base, over the vertical force."""
        return 0.0 if self.load.mass_height is None else self.inertia_ratio * self.load.mass_height

    @property
    def static_shear_ratio(self) -> float:
        """The horizontal force that grows with the vertical, over the vertical, before the inertia is added."""
        return 0.0 if self.load.holds("horizontal") else self.load.horizontal_ratio

    @property
    def static_lever(self) -> float:
        """The moment that grows with the vertical force, over that force, before the inertia's moment is added."""
        return 0.0 if self.load.holds("moment") else self.load.moment_ratio

    @property
    def shear_ratio(self) -> float:
        """The horizontal force that grows with the vertical, over the vertical. It includes the structure's inertia."""
        return self.static_shear_ratio + self.inertia_ratio

    @property
    def lever(self) -> float:
        """The moment that grows with the vertical force, over that force. It includes the structure's inertia."""
        return self.static_lever + self.inertia_lever

    @property
    def held_load(self) -> tuple[float, float]:
        """The horizontal force and the moment that stay as they are while the vertical force grows."""
        horizontal = self.load.working_horizontal if self.load.holds("horizontal") else 0.0
        moment = self.load.working_moment if self.load.holds("moment") else 0.0
        return horizontal, moment

    def shear_and_moment(self, vertical: float) -> tuple[float, float]:
        """The whole horizontal force and moment on the base when the vertical force has this value."""
        held_horizontal, held_moment = self.held_load
        return held_horizontal + self.shear_ratio * vertical, held_moment + self.lever * vertical

    @property
    def asymmetries(self) -> list[str]:
        """The keys of the footing, the ground and the loads that are not the same all round a vertical axis.

        The structure's inertia and its moment go under the name of the seismic coefficient that causes them. A line of
        the ground counts even if it is level.
        """
        footing = self.given_footing
        held_horizontal, held_moment = self.held_load
        keys = []
        if footing.shape != "circle":
            keys.append(f'footing.shape = "{footing.shape}"')
        if self.ground.slope_angle and self.profile.drop:
            keys.append(f"ground.slope_angle = {self.ground.slope_angle:g}")
        keys += [key for key in self.drawn_keys if key not in _SAME_IN_PLAN]
        if self.seismic.kh:
            keys.append(f"seismic.kh = {self.seismic.kh:g}")
        elif self.structure_kh:
            keys.append(f"seismic.kh_structure = {self.structure_kh:g}")
        if held_horizontal or self.static_shear_ratio:
            keys.append("load.inclination" if self.load.horizontal is None else "load.horizontal")
        if footing.rotation and (held_moment or self.static_lever):
            keys.append("load.eccentricity" if self.load.moment is None else "load.moment")
        return keys + [f"load.{key}" for key in self.load.across]

    @property
    def needs_three_dimensions(self) -> bool:
        """Whether there is a footing that neither plane strain nor axial symmetry can represent."""
        return self.is_pad and bool(self.asymmetries)

    @property
    def is_pad(self) -> bool:
        """Whether there is a footing of finite length: a circle, a square or a rectangle."""
        return self.footing is not None and self.footing.shape != "strip"

    @property
    def base_area(self) -> float:
        """The area of the base; per unit length for a strip."""
        footing = self.given_footing
        if footing.shape == "strip":
            return footing.width
        if footing.shape == "circle":
            return footing.width * (math.pi * footing.width / 4)
        return footing.width * (footing.width if footing.length is None else footing.length)

    @property
    def force_unit(self) -> str:
        """The unit of a force on the footing; per unit length for a strip."""
        units = self.unit_system
        return units.force if self.footing and self.footing.shape != "strip" else f"{units.force}/{units.length}"

    def to_dict(self) -> dict[str, Any]:
        """The tables of the case file, such that ``Case(**case.to_dict()) == case``."""
        unused = set()
        if self.units == "SI":
            unused.add("units")
        if not self.surcharge:
            unused.add("surcharge")
        return self.model_dump(mode="json", exclude_none=True, exclude=unused)

    def with_values(self, values: Mapping[str, object] | None = None, /, **bare: object) -> "Case":
        """A copy with other values: ``case.with_values(kh=0.2)`` or ``case.with_values({"soil.2.cohesion": 40})``."""
        tables = self.to_dict()
        given = {**values, **bare} if values else bare
        changes = {self._resolved(key, everyday=True): value for key, value in given.items()}
        for key, value in changes.items():
            _set_value(tables, key, value)
        return Case(**tables)

    def full_key(self, key: str) -> str:
        """The full form of a dotted or bare key, such as ``seismic.kh`` or ``soil.1.cohesion``; layers count from 1."""
        return self._resolved(key, everyday=False)

    def _resolved(self, key: str, *, everyday: bool) -> str:
        return resolve_key(key, soils=len(self.soil), surcharges=len(self.surcharge), everyday=everyday)


def _set_value(tables: dict[str, Any], full_key: str, value: object) -> None:
    """Put a value into nested tables, at a key such as ``soil.2.hoek_brown.gsi``. A missing table is added."""
    *path, name = full_key.split(".")
    table: Any = tables
    for step in path:
        table = table[int(step) - 1] if step.isdigit() else table.setdefault(step, {})
    table[name] = value


def require_case(case: object, function: str) -> None:
    """Refuse anything else that a user passed to a function in place of a case."""
    if not isinstance(case, Case):
        raise InputError(f"{function} needs a Case, not {case!r:.60}: read a file with read_case(path)")
