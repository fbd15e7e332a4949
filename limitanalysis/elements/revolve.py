"""A field in the meridian, turned about the axis into tetrahedra."""

from collections.abc import Collection

import numpy as np

from geometry.solids import oriented, swept_tetrahedra
from limitanalysis.results.result import FieldMesh

#: A multiple of four, so that both vertical planes of the axes are faces of cells.
_SECTORS = 24


def revolved(meridian: FieldMesh, sums: Collection[str] = ()) -> FieldMesh:
    """The whole ring, with y up. Vectors turn with it, and the cell data named in ``sums`` are shared out by volume."""
    angles, count = 2 * np.pi * np.arange(_SECTORS) / _SECTORS, len(meridian.points)
    turns = np.zeros((_SECTORS, 2, 3))
    turns[:, 0, 0], turns[:, 0, 2], turns[:, 1, 1] = np.cos(angles), np.sin(angles), 1.0
    points = (meridian.points @ turns).reshape(-1, 3)
    triangles = meridian.cells["triangle"]
    cells, volumes = oriented(points, swept_tetrahedra(triangles, count, _SECTORS + 1) % len(points))
    # A prism with a corner on the axis needs fewer than three tetrahedra.
    on_axis = np.tile(meridian.points[:, 0] == 0, _SECTORS)
    numbers = np.sort(np.where(on_axis[cells], cells % count, cells), axis=1)
    kept = (np.diff(numbers, axis=1) > 0).all(axis=1)
    source = np.tile(np.arange(len(triangles)).repeat(3), _SECTORS)[kept]
    shares = volumes[kept] / np.bincount(source, volumes[kept])[source]
    point_data = {
        name: (each @ turns).reshape(-1, 3) if each.ndim > 1 else np.tile(each, _SECTORS)
        for name, each in meridian.point_data.items()
    }
    cell_data = {name: each[source] * (shares if name in sums else 1.0) for name, each in meridian.cell_data.items()}
    return FieldMesh(points, {"tetra": cells[kept]}, point_data, cell_data)
