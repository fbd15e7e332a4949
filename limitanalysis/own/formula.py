"""A user's closed form as a method."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import SupportsFloat

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError, NotApplicable
from limitanalysis.methods import ANY_SHAPE, Method
from limitanalysis.own.function import UserFunction, method_name
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings


def formula(function: Callable[[Case], SupportsFloat | None], /, *, name: str | None = None) -> Method:
    """A method that gives ``function(case)`` as an estimate of the capacity, in the case's unit of stress.

    An estimate never enters a bound, and is marked unsafe where it lies above a verified upper bound. The function
    returns ``None`` for a case to which it does not apply.
    """
    name = method_name(function, name, "formula")
    try:
        inspect.signature(function).bind(None)
    except TypeError as error:
        raise InputError(f"formula needs a function of one argument, the case: {error}") from None
    return Method(name, ANY_SHAPE, Formula(UserFunction(name, function)))


@dataclass(frozen=True, eq=False)
class Formula:
    """What such a method runs."""

    function: UserFunction

    def __call__(self, case: Case, settings: Settings) -> list[Answer]:
        """The one estimate."""
        name = self.function.name
        try:
            given = self.function.call(case)
        except Exception as error:
            raise self.function.blame(error) from error
        if given is None:
            raise NotApplicable("its function returns None for this case")
        value = _number(given)
        if value is None:
            raise MethodError(f"your function for '{name}' returned {given!r:.60}: it should return one real number")
        if not math.isfinite(value):
            return [Answer(name, "estimate", None, "failed", note=f"the formula gives {value}.")]
        if value <= 0:
            return [Answer(name, "estimate", 0.0, "no_capacity", note=f"the formula gives {value:.4g}.")]
        return [Answer(name, "estimate", value)]


def _number(value: object) -> float | None:
    if isinstance(value, bool | complex) or not isinstance(value, SupportsFloat) or getattr(value, "ndim", 0) != 0:
        return None
    return float(value)
