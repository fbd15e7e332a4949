"""The page that both reports share. The templates escape all text, so users' text stays text."""

import base64
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, partial
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from limitanalysis.case.case import Case
from limitanalysis.errors import InputError
from limitanalysis.files.case_text import case_text
from limitanalysis.files.text import writing
from limitanalysis.plots.dimensions import draw_dimensions
from limitanalysis.plots.figure import Figure, alone, as_png, new_figure
from limitanalysis.plots.panels import COLUMN
from limitanalysis.plots.plan import draw_plan, has_plan
from limitanalysis.report.inputs import Table, input_tables

#: The width of the text on A4, in inches.
PAGE = 7.0
#: The resolution of the pictures: enough to print, and small enough to keep within the page's file.
_DPI = 180
#: The height of the plan, in inches. Its legend stands beside it.
_PLAN_HEIGHT = 3.2


@dataclass(frozen=True)
class Illustration:
    """A picture, held in the page itself."""

    source: str  #: the PNG, as a data URL
    caption: str
    wide: bool  #: whether it takes the width of the page, and not of one column

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "Illustration":
        """Render a matplotlib figure as a picture for the page."""
        encoded = base64.b64encode(as_png(figure, _DPI)).decode()
        return cls(f"data:image/png;base64,{encoded}", caption, figure.get_figwidth() > COLUMN)


@cache
def _templates() -> Environment:
    """The Jinja templates, set to escape all text and to fail on a name that is not given."""
    loader = PackageLoader("limitanalysis.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def command(name: str, settings: Mapping[str, Any], methods: Sequence[str] | None) -> str:
    """The line that repeats a calculation. ``methods`` are as they were typed, with the files of a user's own."""
    words = ["limitanalysis", name, "case.toml"]
    for method in methods or settings.get("methods", ()):
        words += ["--method", str(method)]
    if "gap" in settings:
        words += ["--gap", _setting(settings["gap"])]
    if "time_limit" in settings:
        words += ["--time-limit", _setting(settings["time_limit"])]
    return shlex.join([*words, "--out", "again"])


def _setting(value: float | None) -> str:
    """A recorded setting as it is typed. None stands for no limit."""
    return "inf" if value is None else f"{value:g}"


def require_page(path: str | PathLike[str]) -> None:
    """Refuse a name that a browser would not open as a page."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html")


def _sketches(case: Case) -> list[Illustration]:
    """The drawings of the input: the section, and the plan of a circle, square or rectangle."""
    section = alone(partial(draw_dimensions, case=case), PAGE)
    if not has_plan(case):
        return [Illustration.of(section, "The ground and the loads, to scale in the plane of the load.")]
    plan = new_figure(PAGE, _PLAN_HEIGHT)
    draw_plan(plan.add_subplot(), case, fills_figure=True)
    return [
        Illustration.of(section, "The ground, and the loads in the plane of x and y, to scale."),
        Illustration.of(plan, "The base and its loads. The dot is where the resultant meets the base."),
    ]


def write_page(template: str, path: str | PathLike[str], case: Case, results: Table, **content: object) -> None:
    """Fill a template with the case and a calculation's own ``content``."""
    text = (
        _templates()
        .get_template(template)
        .render(
            case=case,
            date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
            sketches=_sketches(case),
            inputs=input_tables(case),
            case_text=case_text(case),
            results=results,
            **content,
        )
    )
    with writing(path) as target:
        # UTF-8 can encode all but lone surrogates, which stand for the undecodable bytes of a file name or an argument.
        # Each becomes "?", so that it does not cost the whole report.
        target.write_text(text, encoding="utf-8", errors="replace")
