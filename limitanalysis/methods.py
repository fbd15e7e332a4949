"""The table of methods. A method is a function ``(case, settings) -> list[Answer]``, imported when it is first run.

Its row lists the keys of a case that it accepts, and any other key is refused by name before it runs. The function
itself raises ``NotApplicable`` for a value of an accepted key that it cannot honour.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

from limitanalysis.case.case import Case
from limitanalysis.case.keys import require_accepted
from limitanalysis.errors import InputError, NotApplicable, unknown
from limitanalysis.problem.accepted import ACROSS, ANY_SECTION, LEVEL_CLAY
from limitanalysis.published.accepted import KREY, SARMA_CHEN, SAWADA, SOUBRA, require_published_case
from limitanalysis.results.answer import Answer
from limitanalysis.settings import Settings

#: The ``shape`` of a method that is given every footing, and itself refuses those that it cannot solve.
ANY_SHAPE = "any"

MethodFunction = Callable[[Case, Settings], list[Answer]]


@dataclass(frozen=True)
class Method:
    """One way to find a capacity: one of ours, or a user's from ``family`` or ``formula``."""

    name: str
    shape: str  #: the shape of footing that it serves, or "any"
    #: The function that solves a case. Ours are named as "module:function", so that listing them loads no solver.
    function: str | MethodFunction = field(repr=False)
    #: The keys of a case that it honours. It refuses any other. None for a user's formula, which gets the whole case.
    accepts: frozenset[str] | None = field(default=None, repr=False)
    #: Raises ``NotApplicable`` for a case that goes beyond ``accepts``. The papers have their own, which says more.
    require_keys: Callable[[Case, Collection[str]], None] = field(default=require_accepted, repr=False)

    def serves(self, shape: str) -> bool:
        """Whether this method is for footings of this shape."""
        return self.shape in (shape, ANY_SHAPE)

    def run(self, case: Case, settings: Settings) -> list[Answer]:
        """Solve a case. Raises ``NotApplicable``, naming the key, if this method cannot honour all of it."""
        if not self.serves(case.given_footing.shape):
            raise NotApplicable(f'footing.shape = "{case.given_footing.shape}": this method is for a {self.shape}')
        if self.accepts is not None:
            self.require_keys(case, self.accepts)
        if not isinstance(self.function, str):
            return self.function(case, settings)
        module, name = self.function.split(":")
        function: MethodFunction = getattr(import_module(f"limitanalysis.{module}"), name)
        return function(case, settings)


METHODS = (
    Method("bounds", "any", "elements.method:bounds", ANY_SECTION | ACROSS),
    Method("fan", "strip", "mechanisms.families.fan:fan", ANY_SECTION),
    Method("spiral", "strip", "mechanisms.families.spiral:spiral", ANY_SECTION),
    Method("improve", "strip", "mechanisms.improve.method:improve_method", ANY_SECTION),
    Method("soubra-m1", "strip", "published.methods:soubra_m1", SOUBRA, require_published_case),
    Method("soubra-m2", "strip", "published.methods:soubra_m2", SOUBRA, require_published_case),
    Method("sarma-chen", "strip", "published.methods:sarma_chen", SARMA_CHEN, require_published_case),
    Method("sarma-chen-fit", "strip", "published.methods:sarma_chen_fit", SARMA_CHEN, require_published_case),
    Method("sawada", "strip", "published.methods:sawada", SAWADA, require_published_case),
    Method("krey", "strip", "published.methods:krey", KREY, require_published_case),
    Method("circle-families", "circle", "mechanisms.disc.methods:families", LEVEL_CLAY),
    Method("circle-field", "circle", "mechanisms.disc.methods:field", LEVEL_CLAY),
)
#: All that a user may give as the name of a method.
NAMES = (*(method.name for method in METHODS), "all")


#: What a study takes as its ``method``.
Methods = str | Method | Sequence[str | Method] | None


class Choice(NamedTuple):
    """What a study's argument ``method`` asks for."""

    methods: list[Method]  #: the methods that are named, each once and in order
    everything: bool  #: whether it also asks for "all", which is every built-in method that applies


def chosen(given: Methods) -> Choice:
    """Read a study's argument ``method``: nothing, a name, a ``Method``, or a list of names and methods."""
    methods: list[Method] = []
    everything = False
    for item in _as_list(given):
        if isinstance(item, str) and item.strip().lower() == "all":
            everything = True
        else:
            methods.append(named(item))
    methods = list(dict.fromkeys(methods))
    _require_distinct_names(methods)
    return Choice(methods, everything)


def _as_list(given: Methods) -> list[object]:
    """The argument ``method`` as a list, whether it holds none, one or several."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def _require_distinct_names(methods: Sequence[Method]) -> None:
    """Refuse two methods whose names differ only in letter case, or in "_" for "-": they would share a column."""
    spellings = set()
    for method in methods:
        spelling = method.name.lower().replace("_", "-")
        if spelling in spellings:
            raise InputError(f"two methods are called '{method.name}': give one another, with name=")
        spellings.add(spelling)


def named(name: object) -> Method:
    """The built-in method of this name, in any letter case. A ``Method`` is returned as it is."""
    if isinstance(name, Method):
        return name
    if not isinstance(name, str):
        raise InputError(
            f"method = {name!r:.60}: it should be a name, or what family(function, ...) or formula(function) returns"
        )
    for method in METHODS:
        if method.name == name.strip().lower():
            return method
    raise unknown("method", name, NAMES)
