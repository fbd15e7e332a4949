"""A user's closed form as a method."""

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import SupportsFloat

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError, NotApplicable
from limitanalysis.methods import ANY_SHAPE, Method
from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.own.function import UserFunction, method_name
from limitanalysis.results.answer import Answer
from limitanalysis.settings import Settings


def formula(function: Callable[[Case], SupportsFloat | None], /, *, name: str | None = None) -> Method:
    """A method that gives ``function(case)`` as an estimate of the capacity, in the case's unit of stress.

    An estimate never enters a bound, and is marked unsafe where it lies above a verified upper bound. The function
    returns ``None`` for a case to which it does not apply. It is given the whole case, and must itself honour every
    key: ``case.shear_ratio`` and ``case.lever`` include the structure's inertia, and the keys of ``case.load`` do not.
    """
    name = method_name(function, name, "formula")
    try:
        inspect.signature(function).bind(None)
    except TypeError as error:
        raise InputError(f"formula needs a function of one argument, the case: {error}") from None
    return Method(name, ANY_SHAPE, Formula(UserFunction(name, function)))


@dataclass(frozen=True, eq=False)
class Formula:
    """The function of a ``Method`` that was made by ``formula``: it calls the user's, and judges what comes back."""

    function: UserFunction

    def __call__(self, case: Case, settings: Settings) -> list[Answer]:
        """The formula's one estimate. A value that is not finite has failed, and one of 0 or less is no capacity."""
        name = self.function.name
        value = self._evaluate(case)
        if not math.isfinite(value):
            return [Answer(name, "estimate", None, "failed", note=f"the formula gives {value}.")]
        if value <= 0:
            return [Answer(name, "estimate", 0.0, "no_capacity", note=f"the formula gives {value:.4g}.")]
        return [Answer(name, "estimate", value, warnings=tuple(self._ignored_loads(case, value)))]

    def _evaluate(self, case: Case) -> float:
        """Call the user's function. ``NotApplicable`` says that it declines, and ``MethodError`` that it is wrong."""
        try:
            returned = self.function.call(case)
        except Exception as error:
            raise self.function.blame(error) from error
        if returned is None:
            raise NotApplicable("its function returns None for this case")
        # Flags, complex numbers and arrays can all be turned into a float, and none of them is a capacity.
        is_impostor = isinstance(returned, bool | complex) or getattr(returned, "ndim", 0) != 0
        if is_impostor or not isinstance(returned, SupportsFloat):
            raise MethodError(
                f"your function for '{self.function.name}' returned {returned!r:.60}: it should return one real number"
            )
        return float(returned)

    def _ignored_loads(self, case: Case, value: float) -> Iterator[Notice]:
        """Warn of the moment of the structure's inertia, and of each load across, if the value is the same without it.

        A formula that was written for ``load.moment`` or ``load.eccentricity`` would otherwise miss them in silence.
        This is only grounds for a warning, since a right formula may be governed by sliding, which feels no moment.
        """
        name = self.function.name
        if case.inertia_lever != 0 and self._is_same_without(case, "load.mass_height", value):
            text = (
                f"{name} gives the same value with load.mass_height = 0. If it leaves out the moment of the "
                "structure's inertia, it is unsafe: case.lever includes that moment."
            )
            yield Notice(NoticeKind.METHOD_CAVEAT, text, subject="load.mass_height")
        for key in case.load.across:
            if self._is_same_without(case, f"load.{key}", value):
                text = f"{name} gives the same value with load.{key} = 0. If it leaves that load out, it is unsafe."
                yield Notice(NoticeKind.METHOD_CAVEAT, text, subject=f"load.{key}")

    def _is_same_without(self, case: Case, key: str, value: float) -> bool:
        """Whether the formula gives this same value if one key of the case is 0."""
        try:
            return self._evaluate(case.with_values({key: 0.0})) == value
        except (NotApplicable, MethodError):
            return False  # it tells the two cases apart
