"""A user's family of mechanisms as a method."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real
from typing import Any

from shapely.errors import GEOSException

from geometry.mechanism import Mechanism
from limitanalysis.case.case import Case
from limitanalysis.errors import InputError, MethodError, NotApplicable
from limitanalysis.methods import ANY_SHAPE, Method
from limitanalysis.own.function import UserFunction, method_name
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings

#: Each combination of whole numbers has a search of its own.
MAX_COMBINATIONS = 100
#: The search's own arguments.
_RESERVED = ("time_limit", "progress")


def family(
    function: Callable[..., Mechanism],
    /,
    *,
    name: str | None = None,
    first_guess: Mapping[str, float] | None = None,
    **parameters: object,
) -> Method:
    """A method that gives the least verified upper bound among the mechanisms ``function(**parameters)``.

    A parameter is searched within ``(low, high)``, takes each whole number of a ``range``, or else is fixed. If the
    function's first argument is called ``case``, it is given the case that is being solved. Shapes that are no
    mechanism, or for which the function raises ``ValueError``, are passed over.
    """
    name = method_name(function, name, "family")
    limits = {key: _limits(key, value) for key, value in parameters.items() if isinstance(value, tuple | list)}
    counts = {key: value for key, value in parameters.items() if isinstance(value, range)}
    fixed = {key: value for key, value in parameters.items() if key not in limits and key not in counts}
    if not 1 <= math.prod(map(len, counts.values())) <= MAX_COMBINATIONS:
        given = ", ".join(f"{key} = {value}" for key, value in counts.items())
        raise InputError(f"{given}: the whole numbers must make 1 to {MAX_COMBINATIONS} combinations")
    signature = inspect.signature(function)
    takes_case = next(iter(signature.parameters), "") == "case" and "case" not in parameters
    try:
        signature.bind(*[None] * takes_case, **parameters)
    except TypeError as error:
        raise InputError(
            f"family needs a function whose arguments are those that are given ({', '.join(parameters) or 'none'}), "
            f"after a first one called 'case' if it needs the case: {error}"
        ) from None
    guess = _guess(first_guess, limits)
    return Method(name, ANY_SHAPE, OwnFamily(UserFunction(name, function), takes_case, limits, counts, fixed, guess))


def _limits(key: str, pair: Any) -> tuple[float, float]:
    if key in _RESERVED:
        raise InputError(f"{key} is an argument of the study, and cannot name a parameter")
    if (
        len(pair) != 2
        or not all(isinstance(each, Real) for each in pair)
        or not -math.inf < pair[0] <= pair[1] < math.inf
    ):
        raise InputError(
            f"{key} = {pair!r:.60}: limits are two finite numbers, (low, high). For whole numbers, write a range"
        )
    return float(pair[0]), float(pair[1])


def _guess(given: Any, limits: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"first_guess = {given!r:.60}: it should be a dict of parameters")
    for key, value in (given or {}).items():
        if key not in limits:
            raise InputError(f"first_guess names '{key}', which has no limits")
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"first_guess has {key} = {value!r:.60}: it should be a finite number")
    return {key: float(value) for key, value in (given or {}).items()}


@dataclass(frozen=True, eq=False)
class OwnFamily:
    """What such a method runs."""

    function: UserFunction
    takes_case: bool
    limits: Mapping[str, tuple[float, float]]
    counts: Mapping[str, range]
    fixed: Mapping[str, object]
    first_guess: Mapping[str, float]

    def __call__(self, case: Case, settings: Settings) -> list[Answer]:
        """The least bound over all combinations of the whole numbers, which share the time."""
        drawing, found, refusal = _Drawing(self, case), list[Answer](), ""
        combinations = [dict(zip(self.counts, each, strict=True)) for each in product(*self.counts.values())]
        for done, whole in enumerate(combinations):
            seconds = max(settings.remaining / (len(combinations) - done), 1e-3)
            try:
                found.append(self._best(drawing, whole, seconds, settings))
            except NotApplicable:
                raise
            except InputError as error:
                refusal = str(error)
        if drawing.mistake and not drawing.count:
            raise drawing.mistake
        failed = Answer(self.function.name, "upper", None, "failed", note=f"{refusal}.")
        return [min(found, key=lambda each: math.inf if each.capacity is None else each.capacity, default=failed)]

    def _best(self, drawing: "_Drawing", whole: Mapping[str, int], seconds: float, settings: Settings) -> Answer:
        from limitanalysis.mechanisms.bound import upper_bound
        from limitanalysis.mechanisms.optimise import optimise

        name = self.function.name

        def shape(**values: float) -> Mechanism:
            return drawing.draw({**values, **whole})

        def report(line: str) -> None:
            settings.report(line.replace("optimise", name, 1))

        if self.limits:
            effort: dict[str, Any] = {"first_guess": self.first_guess, "time_limit": seconds, "progress": report}
            effort |= self.limits
            answer = optimise(drawing.case, shape, **effort).results[0]
        else:
            answer = upper_bound(drawing.case, shape()).results[0]
        numbers = {key: value for key, value in self.fixed.items() if isinstance(value, int | float)}
        parameters = {
            **answer.parameters,
            **whole,
            **{key: each for key, each in numbers.items() if math.isfinite(each)},
        }
        # Only what concerns these shapes is said in their name.
        warnings = [f"{name}: {each}" if each.split(" = ")[0] in self.limits else each for each in answer.warnings]
        return replace(answer, method=name, parameters=parameters, warnings=tuple(warnings))


class _Drawing:
    """The calls of the user's function for one case. An error that passes a shape over is a mistake if all raise it."""

    def __init__(self, family: OwnFamily, case: Case) -> None:
        self._family, self.case = family, case
        self.count = 0  #: of the shapes that were drawn, or refused by the builders
        self.mistake: MethodError | None = None

    def draw(self, values: Mapping[str, float]) -> Mechanism:
        family, function = self._family, self._family.function
        try:
            shape = function.call(*[self.case] * family.takes_case, **values, **family.fixed)
        except InputError:
            self.count += 1
            raise
        except (ValueError, ArithmeticError, GEOSException) as error:
            self.mistake = self.mistake or function.blame(error, values)
            raise InputError(str(error)) from error
        except Exception as error:
            raise function.blame(error, values) from error
        if not type(shape).__module__.startswith(("geometry.", "limitanalysis.")):
            raise MethodError(
                f"your function for '{function.name}' returned {shape!r:.60}: it should return Mechanism(polygons)"
            )
        self.count += 1
        return shape
