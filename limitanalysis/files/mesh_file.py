"""The only module that calls meshio."""

from os import PathLike
from pathlib import Path

import numpy as np

from geometry.plane import Floats
from limitanalysis.errors import InputError
from limitanalysis.files.text import writing
from limitanalysis.results.result import FieldMesh

#: The formats that keep every field and read back. Gmsh does so only in binary 2.2.
FORMATS = {".vtu": "vtu", ".vtk": "vtk", ".msh": "gmsh22"}


def write_mesh(mesh: FieldMesh, path: str | PathLike[str]) -> None:
    """Write a mesh in the format that the file's ending names."""
    import meshio

    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{path}: a mesh file's name must end in {', '.join(FORMATS)}")
    cells = [(kind, np.asarray(corners, dtype=np.int64)) for kind, corners in mesh.cells.items()]
    ends = np.cumsum([len(corners) for _, corners in cells])[:-1]
    cell_data = {name: np.split(_padded(values), ends) for name, values in mesh.cell_data.items()}
    if suffix == ".msh":
        tags = [np.full(len(corners), number) for number, (_, corners) in enumerate(cells, 1)]
        cell_data |= {"gmsh:physical": tags, "gmsh:geometrical": tags}
        if mesh.cells.keys() == {"triangle", "line"}:
            # meshio reads fields back only on one type of cell, so each line becomes a triangle of no area.
            cells = [("triangle", np.concatenate([corners[:, [0, 1, -1]] for _, corners in cells]))]
            cell_data = {name: [np.concatenate(parts)] for name, parts in cell_data.items()}
    point_data = {name: _padded(values) for name, values in mesh.point_data.items()}
    content = meshio.Mesh(_padded(mesh.points), cells, point_data=point_data, cell_data=cell_data)
    with writing(path) as target:
        meshio.write(target, content, file_format=FORMATS[suffix], binary=True)


def _padded(values: Floats) -> Floats:
    """Floats, with plane vectors given a third component."""
    values = np.asarray(values, dtype=float)
    return np.pad(values, ((0, 0), (0, 1))) if values.shape[1:] == (2,) else values
