"""``limitanalysis safety``."""

from pathlib import Path
from typing import Annotated

import typer

from limitanalysis.cli.common import OWN_METHOD, CaseFile, Encoding, Gap, Json, TimeLimit, prepare_folder, working_on
from limitanalysis.errors import InputError
from limitanalysis.files.case_file import read_case
from limitanalysis.files.method_file import read_methods
from limitanalysis.files.result_file import SAFETY, SAFETY_FIELDS, read_document
from limitanalysis.files.text import json_text
from limitanalysis.settings import DEFAULT_GAP
from limitanalysis.studies.safety import study

_REPORT = "report.html"


def safety(
    case_file: CaseFile,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"One method to use instead of the best verified bounds. {OWN_METHOD}"),
    ] = None,
    gap: Gap = DEFAULT_GAP,
    time_limit: TimeLimit = study.DEFAULT_TIME_LIMIT,
    json: Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report, JSON and fields here.")] = None,
    encoding: Encoding = None,
) -> None:
    """Find the factors of safety on load and on strength, and the yield acceleration."""
    if method and len(method) > 1:
        raise InputError(f"--method is given {len(method)} times: safety takes one method")
    case = read_case(case_file, encoding)
    methods = read_methods(method)
    prepare_folder(out, (SAFETY, SAFETY_FIELDS, _REPORT))
    with working_on(case_file) as progress:
        found = study.safety(case, methods[0] if methods else None, gap=gap, time_limit=time_limit, progress=progress)
    if not json:
        typer.echo(str(found))
    elif out is None:
        typer.echo(json_text(found.to_dict()))
    if out is not None:
        # Imported here so that matplotlib loads only if a report is written.
        from limitanalysis.report.safety import write_report

        found.save(out)
        if json:
            # What is printed is what was stored, with its list of trials and its digests.
            typer.echo(json_text(read_document(out / SAFETY)))
        write_report(found, out / _REPORT, method)
        typer.echo(f"Wrote {SAFETY}, {SAFETY_FIELDS}, {_REPORT} in {out}", err=True)
    raise typer.Exit(1 if found.status == "failed" else 0)
