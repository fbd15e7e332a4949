"""What a study of safety returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.results.answer import Status
from limitanalysis.results.proof import KeptTrial
from limitanalysis.results.result import FORMAT, Result
from limitanalysis.settings import version

#: The label, among the trials, of the solve of the case as it is given.
AS_GIVEN = "As given"


@dataclass(frozen=True)
class Factor:
    """Verified bounds on one measure of safety, or a published method's estimate of it. What is not known is None."""

    lower: float | None = None
    upper: float | None = None
    estimate: float | None = None
    solves: int = 0  #: how many cases were solved to find it
    note: str = ""  #: what governs it, where that is not simply too great a load
    direction: int | None = None  #: for the yield acceleration, 1 if the case fails first with kh towards +x, or −1


@dataclass(frozen=True)
class Stages:
    """Whether the case stands in each stage of its own earthquake: True or False where that is proved, or else None."""

    calm: bool | None = None  #: with no kh and no kv
    kv_alone: bool | None = None  #: with its kv and no kh
    both_ways: bool | None = None  #: with its kv and any kh up to the size of its own, in either direction
    #: Whether it is proved to fail in one of these stages under at least one reading of its shear and moment.
    fails_in_some_reading: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Safety:
    """The measures of safety of a case. ``status`` is that of the case as it is given."""

    case: Case
    status: Status
    factor_on_load: Factor | None  #: capacity over the working load; None for the ground alone
    factor_on_strength: Factor  #: the number by which the shear strength can be divided
    yield_acceleration: Factor  #: the size of kh at which the case fails, in the worse direction
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  #: the methods, gap and time limit asked for
    #: For the report: the solves of the case as given and at the ends of the brackets, each under what was varied.
    #: For the ground alone only their fields count, since there is no capacity.
    trials: Mapping[str, Result] = field(default_factory=dict)
    #: The factor on the shear and moment with the vertical force held; None if there are none, and for estimates.
    factor_on_shear: Factor | None = None
    collapses: tuple[str, ...] = ()  #: for the report: the labels of the trials in which the case fails
    stages: Stages = Stages()  #: for the headline: what is proved of the case's own earthquake
    kept_trials: tuple[KeptTrial, ...] = ()  #: for storing: the fields that the brackets and the verdict rest on

    @property
    def stands_as_given(self) -> bool | None:
        """Whether the case is proved to stand, or to fail, under its own kh and kv; None if neither is proved."""
        for factor in (self.factor_on_load, self.factor_on_shear, self.factor_on_strength):
            if factor and factor.lower is not None and factor.lower >= 1:
                return True
        if self.factor_on_shear and self.factor_on_shear.upper is not None and self.factor_on_shear.upper < 1:
            return False
        # The case was proved to fail at this very divisor, so exactly 1 counts as failure.
        failing_divisor = self.factor_on_strength.upper
        return False if failing_divisor is not None and failing_divisor <= 1 else None

    @property
    def stands(self) -> bool | None:
        """The verdict of the headline: whether the case is proved to stand throughout its own earthquake, or to fail.

        It must stand as given, with no earthquake, under kv alone, and in both directions. None if neither is proved.
        """
        if self.status == "failed":
            return None
        stages = self.stages
        as_given = self.stands_as_given
        if False in (as_given, stages.calm, stages.kv_alone, stages.both_ways):
            return False
        seismic = self.case.seismic
        is_shaken = bool(seismic.kh or seismic.kv or self.case.structure_kh)
        return None if is_shaken and stages.both_ways is None else as_given

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "format": FORMAT,
            "status": self.status,
            "stands": self.stands,
            "stands_as_given": self.stands_as_given,
            "factor_on_load": _plain(self.factor_on_load),
            "factor_on_shear": _plain(self.factor_on_shear),
            "factor_on_strength": _plain(self.factor_on_strength),
            "yield_acceleration": _plain(self.yield_acceleration),
            "warnings": list(self.warnings),
            "version": version(),
            "settings": dict(self.settings),
            "case": self.case.to_dict(),
        }

    def report(self, path: str | PathLike[str]) -> None:
        """Write the calculation report, as one HTML file."""
        from limitanalysis.report.safety import write_report

        write_report(self, path)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write ``safety.json``, and in ``safety.npz`` the fields at the ends of the brackets, for ``check``."""
        from limitanalysis.studies.stored.folder import save_safety

        save_safety(self, folder)

    def __repr__(self) -> str:
        from limitanalysis.studies.safety.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from limitanalysis.studies.safety.summary import as_html

        return as_html(self)


def _plain(factor: Factor | None) -> dict[str, Any] | None:
    """A factor as JSON values."""
    return None if factor is None else asdict(factor)
