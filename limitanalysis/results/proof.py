"""How a field is kept as plain arrays, and what it proves once they are checked again."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from limitanalysis.case.case import Case


class Unsound(Exception):
    """A stored field fails its check. The message says how."""


class Misfit(Unsound):
    """An array is missing, or has not the shape that its field needs."""


@dataclass(frozen=True)
class Proof:
    """What is known of a case, in its unit of stress. By default, nothing."""

    lower: float = 0.0  #: the capacity is at least this
    upper: float = math.inf  #: and at most this
    too_light: float = 0.0  #: a load below this fails
    borne: float = math.inf  #: the least load that a stress field bears
    stands: bool = False  #: the ground stands with no footing
    unstable: bool = False  #: the ground fails with no load on the footing

    @classmethod
    def of(cls, proofs: Iterable["Proof"]) -> "Proof":
        """All that several prove."""
        every = [cls(), *proofs]
        return cls(
            max(each.lower for each in every),
            min(each.upper for each in every),
            max(each.too_light for each in every),
            min(each.borne for each in every),
            any(each.stands for each in every),
            any(each.unstable for each in every),
        )


@dataclass(frozen=True)
class Arrays:
    """The arrays of one field, as they were read. Each is looked over as it is taken. In a shape, −1 is any length."""

    held: Mapping[str, np.ndarray]

    def _take(self, name: str, kinds: str, shape: tuple[int, ...]) -> np.ndarray:
        found = self.held.get(name)
        if found is None or found.dtype.kind not in kinds:
            raise Misfit(f"its array '{name}' is missing, or of the wrong type")
        if found.ndim != len(shape) or any(size not in (-1, own) for size, own in zip(shape, found.shape, strict=True)):
            raise Misfit(f"its array '{name}' has the shape {found.shape}, which does not fit the rest")
        return found

    def floats(self, name: str, *shape: int) -> np.ndarray:
        """Finite numbers."""
        found = self._take(name, "fiu", shape).astype(float)
        require(np.isfinite(found).all(), f"its array '{name}' holds a number that is not finite")
        return found

    def indices(self, name: str, count: int, *shape: int) -> np.ndarray:
        """Whole numbers from 0 to below ``count``."""
        found = self._take(name, "iu", shape)
        require(((found >= 0) & (found < count)).all(), f"its array '{name}' holds a number that is out of range")
        return found.astype(int)

    def flag(self, name: str) -> bool:
        """True or false."""
        return bool(self._take(name, "b", ()))

    def word(self, name: str, allowed: Iterable[str] | None = None) -> str:
        """A text, which may have to be one of some."""
        found = str(self._take(name, "U", ()))
        require(allowed is None or found in allowed, f"its {name} is {found!r:.40}, which is not known")
        return found


@dataclass(frozen=True)
class Storage:
    """What a type of field supplies so that it can be kept."""

    #: The field as numbers, flags and texts, or arrays of them. What is None is left out.
    store: Callable[[Any], Mapping[str, Any]]
    #: The field in the ground of a case, and what it proves there. It trusts nothing, and calls no solver.
    restore: Callable[[Case, Arrays], tuple[Any, Proof]]


def require(condition: object, failure: str) -> None:
    """Raise ``Unsound`` unless a condition holds."""
    if not condition:
        raise Unsound(failure)
