"""The ``limitanalysis-validate`` command."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from limitanalysis.cli.common import OWN_METHOD, Encoding, Json, Sheet, prepare_folder, run, working_on
from limitanalysis.errors import InputError, unknown
from limitanalysis.files.text import json_text, write_json, writing
from limitanalysis.settings import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Settings, available_cores
from validation.papers import MODULES

if TYPE_CHECKING:
    from validation.suite.printed import PrintedTable

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
#: There are few long tables, so more workers than this would only take memory.
_MOST_WORKERS = 6


@app.command()
def validate(
    quick: Annotated[bool, typer.Option("--quick", help="Only a sample of the slow checks by the engines.")] = False,
    json: Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write report.html and report.json here.")] = None,
    paper: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|TABLE.csv",
            help=f"Only this one; may be repeated: {', '.join(MODULES)}; or a .csv or .xlsx table of your own, with "
            "keys of the case and a column 'printed'.",
        ),
    ] = None,
    case: Annotated[
        Path | None, typer.Option(metavar="BASE.toml", help="The case that each row of your table changes.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"The method that should reproduce your table. Repeatable. {OWN_METHOD}"),
    ] = None,
    gap: Annotated[float | None, typer.Option(help=f"Of your table's brackets; {DEFAULT_GAP} if absent.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help=f"Seconds for each row of your table; {DEFAULT_TIME_LIMIT:g} if absent.")
    ] = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:
    """Recompute the papers' tables, and check the engines against them. Exits with 1 if any verdict is unexpected."""
    paths = [Path(name) for name in dict.fromkeys(paper or ()) if Path(name).suffix]
    names = [name.strip().lower().replace("-", "_") for name in paper or MODULES if not Path(name).suffix]
    for name in names:
        if name not in MODULES:
            raise unknown("paper", name, [*MODULES, "TABLE.csv"])
    options = {"--case": case, "--method": method or None, "--gap": gap, "--time-limit": time_limit, "--sheet": sheet}
    for option in [name for name, value in options.items() if value is not None and not paths]:
        raise InputError(f"{option} is for a table of your own: give one with --paper TABLE.csv")
    settings = Settings(DEFAULT_GAP if gap is None else gap, DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    tables = _read_tables(paths, case, method, encoding, sheet) if paths else []
    prepare_folder(out)
    # Each worker has a core to itself.
    for library in ("OMP", "OPENBLAS"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    from validation.suite import own_table, summary
    from validation.suite import run as suite

    with working_on(Path("validation")) as progress:
        workers = min(available_cores(), _MOST_WORKERS)
        found = suite.run(names, quick=quick, workers=workers if names else 1, progress=progress)
        own = [own_table.check_table(table, settings, workers, progress) for table in tables]
        found = replace(found, papers=(*found.papers, *own))
    typer.echo(json_text(summary.as_dict(found)) if json else summary.as_text(found))
    if out is not None:
        from validation.suite.report import as_html

        write_json(summary.as_dict(found), out / "report.json")
        with writing(out / "report.html") as target:
            target.write_text(as_html(found), encoding="utf-8")
        typer.echo(f"Wrote report.html and report.json in {out}", err=True)
    raise typer.Exit(1 if found.surprises else 0)


def _read_tables(
    paths: list[Path], case: Path | None, names: list[str] | None, encoding: str | None, sheet: str | None
) -> "list[PrintedTable]":
    from limitanalysis.files.case_file import read_case
    from limitanalysis.files.method_file import read_methods
    from limitanalysis.methods import chosen
    from validation.suite.printed import read_printed

    base, (methods, everything) = read_case(case, encoding) if case else None, chosen(read_methods(names))
    if everything:
        raise InputError("--method all: a printed value is reproduced by one method")
    return [read_printed(path, base, methods, encoding=encoding, sheet=sheet) for path in paths]


def main() -> None:
    """Run the command line."""
    run(app)
