"""The ``limitanalysis-validate`` command."""

import os
from pathlib import Path
from typing import Annotated

import typer

from limitanalysis.cli.common import Json, prepare_folder, run, working_on
from limitanalysis.errors import unknown
from limitanalysis.files.text import json_text, write_json, writing
from limitanalysis.settings import available_cores
from validation.papers import MODULES

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
#: There are few long tables, so more workers than this would only take memory.
_MOST_WORKERS = 6


@app.command()
def validate(
    quick: Annotated[bool, typer.Option("--quick", help="Only a sample of the slow checks by the engines.")] = False,
    json: Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write report.html and report.json here.")] = None,
    paper: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"Only this one; may be repeated: {', '.join(MODULES)}.")
    ] = None,
) -> None:
    """Recompute the papers' tables, and check the engines against them. Exits with 1 if any verdict is unexpected."""
    names = [name.strip().lower().replace("-", "_") for name in paper or MODULES]
    for name in names:
        if name not in MODULES:
            raise unknown("paper", name, MODULES)
    prepare_folder(out)
    # Each worker has a core to itself.
    for library in ("OMP", "OPENBLAS"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    from validation.suite import run as suite
    from validation.suite import summary

    with working_on(Path("validation")) as progress:
        found = suite.run(names, quick=quick, workers=min(available_cores(), _MOST_WORKERS), progress=progress)
    typer.echo(json_text(summary.as_dict(found)) if json else summary.as_text(found))
    if out is not None:
        from validation.suite.report import as_html

        write_json(summary.as_dict(found), out / "report.json")
        with writing(out / "report.html") as target:
            target.write_text(as_html(found), encoding="utf-8")
        typer.echo(f"Wrote report.html and report.json in {out}", err=True)
    raise typer.Exit(1 if found.surprises else 0)


def main() -> None:
    """Run the command line."""
    run(app)
