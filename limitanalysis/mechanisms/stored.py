"""A mechanism and its motion as plain arrays, and their check when they are read."""

from typing import Any

import numpy as np
import shapely

from geometry.curves import Curve
from geometry.mechanism import Mechanism
from limitanalysis.case.case import Case
from limitanalysis.mechanisms.bound import layout_of, problem_of
from limitanalysis.mechanisms.check import check
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.results.proof import Arrays, Proof, Storage, require


def _store(field: BlockField) -> dict[str, Any]:
    rings, blocks = shapely.get_rings(field.mechanism.shapes, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    curves = np.reshape([(*each.pole, *each.start, each.sweep, each.pitch) for each in field.mechanism.curves], (-1, 6))
    shapes = {"corners": corners, "ring": ring, "block": blocks, "curves": curves}
    motions = {"velocities": field.velocities, "footing": field.footing, "parts": field.edge_parts}
    return shapes | motions | {"forces": field.edge_forces}


def _restore(case: Case, arrays: Arrays) -> tuple[BlockField, Proof]:
    problem, corners = problem_of(case), arrays.floats("corners", -1, 2)
    rings = shapely.linearrings(corners, indices=arrays.indices("ring", len(corners), len(corners)))
    polygons = shapely.polygons(rings, indices=arrays.indices("block", len(rings), len(rings)))
    curves = [Curve((x, y), (u, v), *angles) for x, y, u, v, *angles in arrays.floats("curves", -1, 6).tolist()]
    mechanism = Mechanism(polygons, curves)
    # The joints are found again from the shapes, which must lie in the soil without overlapping.
    layout, footing = layout_of(mechanism, problem, loaded=False), arrays.floats("footing", 3)
    require(problem.turns or not footing[2], "its footing turns, and footing.rotation is false")
    motions = np.vstack([arrays.floats("velocities", len(polygons), 3), footing, np.zeros((2, 3))])
    motions, edges = motions * [1, 1, problem.length], len(layout.bodies)
    checked = check(layout, problem, motions, arrays.floats("parts", edges, 2, 2))
    require(checked.balance.admissible, "its velocities are not kinematically admissible")
    forces = arrays.floats("forces", edges, 2) / (problem.stress * problem.length)
    return BlockField.of(mechanism, layout, problem, motions, forces, checked), checked.balance.proof()


BLOCKS = Storage(_store, _restore)
