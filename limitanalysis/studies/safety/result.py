"""What a study of safety returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.results.result import FORMAT, Result, Status
from limitanalysis.settings import version


@dataclass(frozen=True)
class Factor:
    """Verified bounds on one measure of safety, or a published method's estimate of it. What is not known is None."""

    lower: float | None = None
    upper: float | None = None
    estimate: float | None = None
    solves: int = 0
    note: str = ""
    direction: int | None = None  #: of the yield acceleration: 1 if it fails first with kh towards +x, or −1


@dataclass(frozen=True, eq=False, repr=False)
class Safety:
    """The three measures of safety. ``status`` is that of the case as it is given."""

    case: Case
    status: Status
    factor_on_load: Factor | None  #: capacity over the working load; None for the ground alone
    factor_on_strength: Factor  #: by which the shear strength can be divided
    yield_acceleration: Factor  #: the size of kh at which it fails, in the worse direction
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  #: the methods, gap and time limit asked for
    #: For the report: the solves of the case as given and at the ends of the brackets, each under what was varied.
    #: For the ground alone only their fields count, since there is no capacity.
    trials: Mapping[str, Result] = field(default_factory=dict)

    @property
    def stands(self) -> bool | None:
        """Whether the case as given is proved to stand, or to fail; None if neither is proved.

        One that fails before the earthquake does not stand, even if the earthquake would relieve it.
        """
        if self.yield_acceleration.upper == 0:
            return False
        factors = [factor for factor in (self.factor_on_load, self.factor_on_strength) if factor]
        strength = self.factor_on_strength.upper
        if any(factor.lower is not None and factor.lower >= 1 for factor in factors):
            return True
        return False if strength is not None and strength <= 1 else None

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        names = ("factor_on_load", "factor_on_strength", "yield_acceleration")
        factors = {name: getattr(self, name) and asdict(getattr(self, name)) for name in names}
        head = {"format": FORMAT, "status": self.status, "stands": self.stands}
        origin = {"version": version(), "settings": dict(self.settings)}
        return {**head, **factors, "warnings": list(self.warnings), **origin, "case": self.case.to_dict()}

    def report(self, path: str | PathLike[str]) -> None:
        """Write the calculation report, as one HTML file."""
        from limitanalysis.report.safety import write_report

        write_report(self, path)

    def __repr__(self) -> str:
        from limitanalysis.results.summary import text_block
        from limitanalysis.studies.safety.summary import parts

        return text_block(*parts(self))

    def _repr_html_(self) -> str:
        from limitanalysis.results.summary import html_block
        from limitanalysis.studies.safety.summary import parts

        return html_block(*parts(self))
