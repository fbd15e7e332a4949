"""An envelope as JSON, as a table of its diagrams' corners, and as a mesh of its surface."""

import csv
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from geometry.plane import Floats
from limitanalysis.errors import InputError
from limitanalysis.files.mesh_file import FORMATS, write_mesh
from limitanalysis.files.text import write_json, writing
from limitanalysis.results.result import FORMAT, FieldMesh
from limitanalysis.studies.envelope.half_spaces import Limit, numbered
from limitanalysis.studies.envelope.result import LOADS, Envelope


def export(envelope: Envelope, path: str | PathLike[str], kh: float | None, dimensionless: bool) -> None:
    """Write in the format that the file's ending names."""
    suffix = Path(path).suffix.lower()
    if suffix in FORMATS:
        points, triangles, mechanisms = envelope.surface(kh)
        numbers = np.array(list(map(numbered(mechanisms).index, mechanisms)), dtype=float)
        loads = points / envelope.units(dimensionless)[0]
        write_mesh(
            FieldMesh(loads, {"triangle": triangles}, dict(zip("NVM", loads.T, strict=True)), {"mechanism": numbers}),
            path,
        )
    elif suffix not in (".csv", ".json"):
        raise InputError(f"{path}: the name must end in .csv, .json, {', '.join(FORMATS)}")
    elif kh is not None:
        raise InputError(f"kh = {kh!r:.60}: a {suffix} file holds every level, and only a mesh is of one")
    elif suffix == ".json":
        write_json(as_dict(envelope, dimensionless), path)
    else:
        _write_table(envelope, path, dimensionless)


def as_dict(envelope: Envelope, dimensionless: bool) -> dict[str, Any]:
    """The peaks of each level and the corners of each diagram."""
    units, names = envelope.units(dimensionless)
    levels = [
        {"kh": kh, "status": status, "peaks": {name: _limit(peak, units) for name, peak in envelope.peaks(kh).items()}}
        for kh, status in envelope.statuses.items()
    ]
    diagrams = [
        {
            "name": each.name,
            "kh": each.kh,
            "held": {LOADS[each.plane.held]: each.plane.value / float(units[each.plane.held])},
            "outer": (each.outer / units).tolist(),
            "mechanisms": each.mechanisms,
            "inner": (each.inner / units).tolist(),
        }
        for each in envelope.diagrams
    ]
    estimates = [
        {
            "method": each.method,
            "name": each.plane.name,
            "kh": each.kh,
            "loads": (each.loads / units).tolist(),
            "unsafe": envelope.is_unsafe(each),
        }
        for each in envelope.estimates
    ]
    head = {"format": FORMAT, "status": envelope.status, "units": names, "scales": units.tolist()}
    return {
        **head,
        "levels": levels,
        "diagrams": diagrams,
        "estimates": estimates,
        "warnings": list(envelope.warnings),
        "case": envelope.case.to_dict(),
    }


def _limit(limit: Limit | None, units: Floats) -> dict[str, Any] | None:
    if limit is None:
        return None
    return {**dict(zip(LOADS, (limit.load / units).tolist(), strict=True)), "mechanism": limit.mechanism}


def _write_table(envelope: Envelope, path: str | PathLike[str], dimensionless: bool) -> None:
    """One row for each corner. A polygon's first corner comes again at its end, so that a chart closes it."""
    units, heads = envelope.units(dimensionless)[0], envelope.labels(dimensionless)
    with writing(path) as target, target.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(["diagram", "kh", "boundary", *heads, "mechanism"])
        for each in envelope.diagrams:
            for side, corners, labels in (
                ("outer", each.outer, each.mechanisms),
                ("inner", each.inner, [""] * len(each.inner)),
            ):
                rows = [
                    [each.name, each.kh, side, *(f"{value:.8g}" for value in load), label]
                    for load, label in zip(corners / units, labels, strict=True)
                ]
                table.writerows(rows + rows[:1])
        for curve in envelope.estimates:
            table.writerows(
                [curve.plane.name, curve.kh, "estimate", *(f"{value:.8g}" for value in load), curve.method]
                for load in curve.loads / units
            )
