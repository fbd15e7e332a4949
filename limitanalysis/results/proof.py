"""How a field is kept as plain arrays, and what it proves once they are checked again."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from limitanalysis.case.case import Case
from limitanalysis.results.answer import Answer, Field


class Unsound(Exception):
    """A stored field fails its check. The message says how."""


class Misfit(Unsound):
    """An array is missing, or has not the shape that its field needs."""


@dataclass(frozen=True)
class Proof:
    """What some checked fields prove of a case. Loads are pressures in its unit of stress. The default is nothing."""

    lower: float = 0.0  #: the capacity is at least this
    upper: float = math.inf  #: the capacity is at most this
    fails_below: float = 0.0  #: a load below this fails, as when the footing floats or slides for want of weight
    least_carried: float = math.inf  #: the least load that a stress field is known to carry
    stands: bool = False  #: the ground stands with no footing
    unstable: bool = False  #: the ground fails with no load on the footing
    #: The ground with no footing fails in the case's own earthquake, though perhaps only where the footing would be.
    bare_ground_fails: bool = False

    @classmethod
    def of(cls, proofs: Iterable["Proof"]) -> "Proof":
        """Combine several proofs of one case: the tightest of each bound, and whatever any of them shows."""
        every = [cls(), *proofs]  # The empty proof gives the result where there are no others.
        return cls(
            lower=max(proof.lower for proof in every),
            upper=min(proof.upper for proof in every),
            fails_below=max(proof.fails_below for proof in every),
            least_carried=min(proof.least_carried for proof in every),
            stands=any(proof.stands for proof in every),
            unstable=any(proof.unstable for proof in every),
            bare_ground_fails=any(proof.bare_ground_fails for proof in every),
        )

    @property
    def carries_no_load(self) -> bool:
        """Whether every load is either too heavy, above ``upper``, or too light, below ``fails_below``."""
        return self.upper <= self.fails_below


@dataclass(frozen=True, eq=False)
class KeptTrial:
    """The fields of one solve that an end of a bracket rests on. Its case follows from the search and the value."""

    search: str  #: the name of the search that made it, as it is stored
    value: float  #: the value of what that search varies
    fields: tuple[Field, ...]

    @classmethod
    def of(cls, search: str, value: float, answers: Iterable[Answer]) -> "KeptTrial":
        """Keep every field behind the bounds among some answers."""
        fields: list[Field] = []
        for answer in answers:
            if answer.kind != "estimate":
                fields += filter(None, [answer.field, *answer.evidence])
        return cls(search, value, tuple(fields))


@dataclass(frozen=True)
class Arrays:
    """The arrays of one stored field, as they were read from a file.

    A file is not trusted, so each method checks an array as it hands it out. It raises ``Misfit`` for one that is
    missing or has the wrong type or shape, and ``Unsound`` for a wrong value. In a shape, −1 allows any length.
    """

    held: Mapping[str, np.ndarray]
    #: Whether the field belongs to a study of the ground alone. The reader says so from the case, never the file.
    of_ground_alone: bool = False

    def _take(self, name: str, kinds: str, shape: tuple[int, ...]) -> np.ndarray:
        """The named array, which must have the given shape and a type among ``kinds``, numpy's letters for them."""
        array = self.held.get(name)
        if array is None or array.dtype.kind not in kinds:
            raise Misfit(f"its array '{name}' is missing, or of the wrong type")
        if not _has_shape(array, shape):
            raise Misfit(f"its array '{name}' has the shape {array.shape}, which does not fit the rest")
        return array

    def floats(self, name: str, *shape: int) -> np.ndarray:
        """The named array, which must have the given shape and hold only finite numbers."""
        # numpy's letters for floats, integers and unsigned integers.
        array = self._take(name, "fiu", shape).astype(float)
        require(np.isfinite(array).all(), f"its array '{name}' holds a number that is not finite")
        return array

    def indices(self, name: str, count: int, *shape: int) -> np.ndarray:
        """The named array, which must have the given shape and hold only whole numbers from 0 to below ``count``."""
        array = self._take(name, "iu", shape)
        require(((array >= 0) & (array < count)).all(), f"its array '{name}' holds a number that is out of range")
        return array.astype(int)

    def flag(self, name: str) -> bool:
        """The named value, which must be a single true or false."""
        return bool(self._take(name, "b", ()))

    def word(self, name: str, allowed: Iterable[str] | None = None) -> str:
        """The named value, which must be a single text, and one of ``allowed`` if those are given."""
        text = str(self._take(name, "U", ()))
        require(allowed is None or text in allowed, f"its {name} is {text!r:.40}, which is not known")
        return text


def _has_shape(array: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether an array has a shape, in which −1 allows any length."""
    if array.ndim != len(shape):
        return False
    return all(wanted in (-1, actual) for wanted, actual in zip(shape, array.shape, strict=True))


@dataclass(frozen=True)
class Storage:
    """The two functions by which one type of field is written to a result's file, and read back and checked again.

    Storages of different types of field are listed in one table, so the type of the field is left open here.
    """

    #: Turns a field into named numbers, flags and texts, or arrays of them. A value of None is left out of the file.
    store: Callable[[Any], Mapping[str, Any]]
    #: Rebuilds the field in the ground of a case, checks it, and returns it with what it proves there. It trusts
    #: nothing, calls no solver, and raises ``Unsound`` if the check fails.
    restore: Callable[[Case, Arrays], tuple[Any, Proof]]


def require(condition: object, failure: str) -> None:
    """Raise ``Unsound``, with ``failure`` as its message, unless a condition holds."""
    if not condition:
        raise Unsound(failure)
