"""What a method tells about an answer besides its value."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

#: Why a search for bounds ended.
Ending = Literal["gap", "time limit", "interrupt", "mesh limit"]


@dataclass(frozen=True)
class LeastPressure:
    """Bounds on the least pressure that holds a footing down, in the case's unit of stress."""

    lower: float = 0.0  #: under less than this the base heaves, floats or slides
    upper: float | None = None  #: a stress field carries this pressure; None if there is no such field


@dataclass(frozen=True)
class Refinement:
    """The best bounds after one pass of the finite elements, in the case's unit of stress."""

    seconds: float
    lower: float | None
    upper: float | None
    triangles: int | None = None
    tetrahedra: int | None = None

    def to_dict(self) -> dict[str, float | None]:
        """The entry of ``history`` in the JSON, which names only the kind of cell that was used."""
        cells = {"triangles": self.triangles} if self.tetrahedra is None else {"tetrahedra": self.tetrahedra}
        return {**cells, "seconds": self.seconds, "lower": self.lower, "upper": self.upper}


@dataclass(frozen=True)
class StressResiduals:
    """What the check of a stress field found, in the case's units."""

    equilibrium: float  #: the sum of the forces that are out of balance
    excess: float  #: the greatest stress beyond the strength
    correction: float  #: the pressure that was given up in mending the field, and for what is left of both

    def to_dict(self) -> dict[str, float]:
        """The entry ``residuals`` in the JSON."""
        return {"equilibrium": self.equilibrium, "yield": self.excess, "charge": self.correction}


@dataclass(frozen=True)
class Powers:
    """The balance of power of a velocity field, as force × velocity in the case's units.

    The ground's work is given as ``body_forces`` and ``surcharge``, or under a circle as ``inertia`` and ``weight``.
    """

    dissipation: float
    body_forces: float | None = None
    surcharge: float | None = None
    inertia: float | None = None
    weight: float | None = None
    uplift: float | None = None  #: the power of the water's push on the footing
    held: float | None = None  #: the power of the loads that stay as they are
    correction: float | None = None  #: added to the dissipation for what the field misses of the flow rule
    load: float | None = None  #: the power of the growing load, per unit of its vertical force
    flow_residual: float | None = None  #: the miss of the flow rule, over the whole deformation

    def to_dict(self) -> dict[str, float]:
        """The entry ``balance`` in the JSON."""
        given = {name: power for name, power in asdict(self).items() if power is not None}
        return {"charge" if name == "correction" else name: power for name, power in given.items()}


@dataclass(frozen=True, eq=False)
class Details(Mapping[str, Any]):
    """The details of an answer. A field that does not apply is None.

    Users may also read it as a mapping, which holds the plain values of the JSON. The package reads the fields.
    """

    ended_by: Ending | None = None
    least: LeastPressure | None = None
    ground_stands: bool | None = None  #: whether a stress field carries the ground with no footing
    triangles: int | None = None
    tetrahedra: int | None = None
    refinements: tuple[Refinement, ...] | None = None  #: ``history`` in the JSON
    residuals: StressResiduals | None = None
    balance: Powers | None = None
    factors: Mapping[str, float] | None = None  #: the bearing capacity factors of an estimate
    #: JSON values that only users read, such as the velocities of blocks.
    other: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> "Details":
        """Read the plain values of the JSON. An entry that has another form than ours is kept as it is."""
        if isinstance(given, Details):
            return given
        known = {}
        other = {}
        for key, value in given.items():
            try:
                name, typed = _typed(key, value)
                known[name] = typed
            except (KeyError, TypeError, AttributeError):
                other[key] = value
        return cls(**known, other=other)

    @cached_property
    def _plain(self) -> dict[str, Any]:
        """The details as the plain values of the JSON, without those that do not apply."""
        plain = {
            "ended_by": self.ended_by,
            "least": None if self.least is None else asdict(self.least),
            "ground_stands": self.ground_stands,
            "triangles": self.triangles,
            "tetrahedra": self.tetrahedra,
            "history": None if self.refinements is None else [step.to_dict() for step in self.refinements],
            "residuals": None if self.residuals is None else self.residuals.to_dict(),
            "balance": None if self.balance is None else self.balance.to_dict(),
            "factors": self.factors,
        }
        return {key: value for key, value in plain.items() if value is not None} | dict(self.other)

    def __getitem__(self, key: str) -> Any:
        return self._plain[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._plain)

    def __len__(self) -> int:
        return len(self._plain)


def _typed(key: str, value: Any) -> tuple[str, Any]:
    """The name and value of the field for one entry of the JSON. Raises ``KeyError`` if it has no field."""
    if key == "least":
        return key, LeastPressure(value["lower"], value.get("upper"))
    if key == "history":
        return "refinements", tuple(Refinement(**step) for step in value)
    if key == "residuals":
        return key, StressResiduals(value["equilibrium"], value["yield"], value["charge"])
    if key == "balance":
        return key, Powers(**{"correction" if name == "charge" else name: power for name, power in value.items()})
    if key in ("ended_by", "ground_stands", "triangles", "tetrahedra", "factors") and value is not None:
        return key, value
    raise KeyError(key)
