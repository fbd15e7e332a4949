"""What a study of safety returns."""

from dataclasses import asdict, dataclass
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.results.result import FORMAT, Status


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
        return {**head, **factors, "warnings": list(self.warnings), "case": self.case.to_dict()}

    def __repr__(self) -> str:
        from limitanalysis.results.summary import text_block
        from limitanalysis.studies.safety.summary import parts

        return text_block(*parts(self))

    def _repr_html_(self) -> str:
        from limitanalysis.results.summary import html_block
        from limitanalysis.studies.safety.summary import parts

        return html_block(*parts(self))
