"""The table of methods. A method is a function ``(case, settings) -> list[Answer]``, imported when it is first run.

It raises ``NotApplicable``, naming the key, if it cannot honour the case.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable, unknown
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings


@dataclass(frozen=True)
class Method:
    """One way to find a capacity."""

    name: str
    shape: str  #: the footing that it serves, or "any"
    function: str  #: "module:function", within this package

    def serves(self, shape: str) -> bool:
        """Whether it is for footings of this shape."""
        return self.shape in (shape, "any")

    def run(self, case: Case, settings: Settings) -> list[Answer]:
        """This method's answers to the case."""
        if not self.serves(case.given_footing.shape):
            raise NotApplicable(f'footing.shape = "{case.given_footing.shape}": this method is for a {self.shape}')
        module, name = self.function.split(":")
        function: Callable[[Case, Settings], list[Answer]] = getattr(import_module(f"limitanalysis.{module}"), name)
        return function(case, settings)


METHODS = (
    Method("bounds", "any", "elements.method:bounds"),
    Method("fan", "strip", "mechanisms.families.fan:fan"),
    Method("spiral", "strip", "mechanisms.families.spiral:spiral"),
    Method("improve", "strip", "mechanisms.improve.method:improve_method"),
    Method("soubra-m1", "strip", "published.methods:soubra_m1"),
    Method("soubra-m2", "strip", "published.methods:soubra_m2"),
    Method("sarma-chen", "strip", "published.methods:sarma_chen"),
    Method("sarma-chen-fit", "strip", "published.methods:sarma_chen_fit"),
    Method("sawada", "strip", "published.methods:sawada"),
    Method("krey", "strip", "published.methods:krey"),
    Method("circle-families", "circle", "circle.methods:families"),
    Method("circle-field", "circle", "circle.methods:field"),
)
NAMES = (*(method.name for method in METHODS), "all")


def named(name: str) -> Method:
    """The method of this name, in any letter case."""
    for method in METHODS:
        if method.name == name.strip().lower():
            return method
    raise unknown("method", name, NAMES)
