"""The check that the outer edges of a mesh of triangles are the true outline of the ground, side by side.

A name alone proves nothing. An edge that lay a hair off a wall, or that spanned two sides, or that faced the wrong way,
would be given the loads and supports of a boundary that is not there.
"""

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, cross, left_normal, length
from limitanalysis.domain.domain import Domain
from limitanalysis.domain.section import Box
from limitanalysis.verify.tolerances import ROUNDING

#: The sine of the angle by which an edge may turn from its side, besides what the rounding of its ends accounts for.
_TURN = 1e-7
#: However short an edge is, the sine of its angle with its side is no more than this.
_GREATEST_TURN = 1e-3
#: The side of an edge that lies along none.
_NO_SIDE = -1


def follows_the_outline(domain: Domain, box: Box, slack: float) -> bool:
    """Whether every outer edge lies along one true side of its own name, and the edges cover each side once.

    An edge that is cut by the box lies exactly on a wall, with the soil within. ``slack`` is the doubt in any place.
    """
    mesh, outline = domain.mesh, domain.problem.section.outline
    outer = ~mesh.inner
    ends, normals = mesh.facet_corners[outer], mesh.normals[outer]
    sides = _sides_of(ends, normals, outline.ends, slack)
    on_a_side = sides != _NO_SIDE
    on_a_wall = _on_walls(ends, normals, box) & ~on_a_side
    mirror = on_a_wall & (ends[..., 0] == 0).all(axis=1) & box.is_halved
    pairs = (
        (domain.surface, on_a_side & outline.boundaries["surface"][sides]),
        (domain.contact, on_a_side & outline.boundaries["contact"][sides]),
        (domain.bedrock, on_a_side & outline.boundaries["bedrock"][sides]),
        (domain.cut, on_a_wall & ~mirror),
        (domain.mirror, mirror),
    )
    has_a_name = np.any([true for _, true in pairs], axis=0).all()
    names_are_true = all(np.array_equal(taken[outer], true) for taken, true in pairs)

    left, right, bottom = box.walls
    window = shapely.box(left, bottom, right, domain.problem.profile.top + 1)
    wanted = shapely.length(shapely.intersection(shapely.linestrings(outline.ends), window))
    covered = np.bincount(sides[on_a_side], mesh.facet_sizes[outer][on_a_side], len(wanted))
    # Each of a side's two ends is in doubt.
    return bool(has_a_name and names_are_true and (np.abs(covered - wanted) <= 2 * slack).all())


def _sides_of(ends: Floats, normals: Floats, true_ends: Floats, slack: float) -> Integers:
    """The true side along which each edge lies from end to end, and whose way it faces; ``_NO_SIDE`` if there is none.

    ``ends`` and ``true_ends`` are (n, 2, 2). The ``normals`` point into the soil, which is on a true side's left.
    """
    lines = shapely.linestrings(true_ends)
    edge, side = shapely.STRtree(lines).query(shapely.points(ends.mean(axis=1)), "dwithin", slack)
    distances = shapely.distance(lines[side, None], shapely.points(ends[edge])).max(axis=1)

    steps = true_ends[side, 1] - true_ends[side, 0]
    true_normals = left_normal(steps / length(steps)[:, None])
    from_rounding = ROUNDING * (1 + np.abs(ends).max(axis=(1, 2))) / length(ends[:, 1] - ends[:, 0])
    allowed_turn = np.minimum(_TURN + from_rounding, _GREATEST_TURN)
    is_parallel = np.abs(cross(normals[edge], true_normals)) <= allowed_turn[edge]
    faces_its_way = (normals[edge] * true_normals).sum(axis=1) > 0

    fits = np.flatnonzero((distances <= slack) & is_parallel & faces_its_way)
    # A very short edge may fit two sides. The nearest is written last, and so counts.
    fits = fits[np.argsort(-distances[fits])]
    sides = np.full(len(ends), _NO_SIDE)
    sides[edge[fits]] = side[fits]
    return sides


def _on_walls(ends: Floats, normals: Floats, box: Box) -> Flags:
    """Which edges (n, 2, 2) lie exactly on a wall or on the floor of a box, with their normals pointing into it."""
    left, right, bottom = box.walls
    x, y = ends[..., 0], ends[..., 1]
    on_left = (x == left).all(axis=1) & (normals[:, 0] > 0)
    on_right = (x == right).all(axis=1) & (normals[:, 0] < 0)
    on_floor = (y == bottom).all(axis=1) & (normals[:, 1] > 0)
    return np.asarray(on_left | on_right | on_floor)
