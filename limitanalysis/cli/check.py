"""``limitanalysis check``."""

from pathlib import Path
from typing import Annotated

import typer

from limitanalysis.cli.common import Json
from limitanalysis.files.text import json_text

#: The exit code of each verdict. Bad input has 2.
_EXIT_CODES = {"verified": 0, "does not hold": 1, "not checked": 3}


def check(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="What solve or safety wrote to --out.", show_default=False)
    ],
    json: Json = False,
) -> None:
    """Verify a stored result, or study of safety, again from its case and its fields, with no solver.

    Exits with 0 if every bound holds, 1 if one does not or a file was edited, and 3 if one could not be checked.
    """
    from limitanalysis.studies.stored import folder as stored  # here, so that --help does not load the engines

    found = stored.check(folder)
    typer.echo(json_text(found.to_dict()) if json else str(found))
    raise typer.Exit(_EXIT_CODES[found.verdict])
