"""What ``solve`` returns: the bounds, with their words, pictures and files."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from limitanalysis.errors import InputError
from limitanalysis.results import meaning, summary
from limitanalysis.results.answer import Answer, Kind
from limitanalysis.results.best_bounds import BestBounds
from limitanalysis.results.points import (
    BasePressure,
    HasContactStresses,
    HasMechanism,
    HasStresses,
    HasVelocities,
    PadPressure,
    at_points,
    dimensions_of,
    pressure_under,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from geometry.mechanism import Mechanism
    from geometry.plane import Floats

#: The number of the JSON's format. Keys may be added within one format.
FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result(BestBounds):
    """The answers of one or more methods to a case, and the best verified bounds among them, in its units.

    The methods that draw or write import their part of the package when they are called, since it builds on this one.
    """

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of the governing shape."""
        return dict(self.governing.parameters) if self.governing else {}

    @property
    def field(self) -> Any:
        """The governing field, as plain arrays, in a class of its method's own; None if there is none."""
        return self.governing.field if self.governing else None

    @property
    def mechanism(self) -> Mechanism | None:
        """The governing mechanism as shapely polygons, if it is made of rigid blocks."""
        return self.field.mechanism if isinstance(self.field, HasMechanism) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything that the reader of the numbers should know."""
        return meaning.all_warnings(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        entries = [{**answer.to_dict(), "unsafe": self.is_unsafe(answer)} for answer in self.results]
        if self.bounds_cross:
            # One of the bounds is wrong and it is not known which, so no answer's value is given.
            entries = [{**entry, "capacity": None, "status": "failed"} for entry in entries]
        fails_below, lightest_carried = self.least
        return {
            "format": FORMAT,
            "status": self.status,
            "unit": self.case.unit_system.stress,
            "lower": self.lower,
            "upper": self.upper,
            "gap": self.gap,
            "meaning": meaning.MEANING,
            "least": {"lower": fails_below, "upper": lightest_carried},
            "bears": self.bears,
            "factor_on_shear": self.factor_on_shear.to_dict() if self.factor_on_shear else None,
            "results": entries,
            "skipped": dict(self.skipped),
            "assumptions": meaning.assumptions(self),
            "warnings": list(self.warnings),
            "version": self.version,
            "settings": dict(self.settings),
            "case": self.case.to_dict(),
        }

    def answer(self, method: str | None = None, kind: Kind | None = None) -> Answer:
        """The answer of a method or of a kind, the upper bound first; or with neither, the governing one."""
        governing = self.governing
        if method is None and governing is not None and (kind is None or kind == governing.kind == "upper"):
            return governing
        found = [answer for answer in self.results if method in (None, answer.method) and kind in (None, answer.kind)]
        if not found:
            wanted = " ".join(word for word in (method, kind) if word)
            held = ", ".join(f"{answer.method} ({answer.kind})" for answer in self.results)
            raise InputError(f"this result has no answer '{wanted}': it holds {held}")
        return next((answer for answer in found if answer.kind == "upper"), found[0])

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        method: str | None = None,
        ax: Axes | None = None,
        show: str | None = None,
    ) -> Figure:
        """Draw the collapse, and save it if a path is given (.png, .svg or .pdf).

        ``show`` names one plot, such as ``"velocity"``, to be drawn alone: on ``ax``, or else 85 mm wide.
        """
        from limitanalysis.plots.figure import picture

        return picture(self, self.answer(method), path, ax, show)

    def report(self, path: str | PathLike[str]) -> None:
        """Write the calculation report, as one HTML file."""
        from limitanalysis.report.capacity import write_report

        write_report(self, path)

    def export(self, path: str | PathLike[str], *, method: str | None = None, kind: Kind | None = None) -> None:
        """Write the field as a mesh (.vtu, .vtk, .msh), the blocks (.geojson) or the whole result (.json).

        ``kind="lower"`` writes the stress field in place of the collapse.
        """
        from limitanalysis.files.export import export

        export(self, self.answer(method, kind), path)

    def save(self, folder: str | PathLike[str]) -> None:
        """Export the whole result as ``result.json`` and ``fields.npz``, for ``read_result`` and ``check`` to read."""
        from limitanalysis.studies.stored.folder import save

        save(self, folder)

    def velocity_at(self, points: ArrayLike, *, method: str | None = None) -> Floats:
        """The velocity (u, v) of the collapse at a point (x, y), or at an array of them; NaN where there is no soil."""
        answer = self.answer(method, "upper")
        if not isinstance(answer.field, HasVelocities):
            raise _not_available("velocity_at", answer)
        return at_points(answer.field.velocity_at, dimensions_of(answer.field), points)

    def stress_at(self, points: ArrayLike, *, method: str | None = None) -> Floats:
        """The lower bound's effective stress (σxx, σyy, τxy), with tension positive; NaN outside its mesh."""
        answer = self.answer(method, "lower")
        if not isinstance(answer.field, HasStresses):
            raise _not_available("stress_at", answer)
        return at_points(answer.field.stress_at, dimensions_of(answer.field), points)

    def base_pressure(
        self, points: ArrayLike | None = None, *, method: str | None = None
    ) -> BasePressure | PadPressure:
        """The arrays ``x``, ``pressure``, ``shear`` and ``pore_pressure`` on the base, in the lower bound.

        ``points`` are values of x under a strip. Under any other shape they are (x, z), and the arrays ``z`` and
        ``shear_across`` are added. With no points the whole base is sampled: along x in a section, or else on a grid.
        """
        answer = self.answer(method, "lower")
        if not isinstance(answer.field, HasContactStresses):
            raise _not_available("base_pressure", answer)
        return pressure_under(self.case, answer.field, points)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def _not_available(name: str, answer: Answer) -> InputError:
    """The error for asking an answer's field for something that it cannot give."""
    cause = "has no field here" if answer.field is None else "gives that only in its mesh: use export"
    return InputError(f"{name} is not available: {answer.method} {cause}")
