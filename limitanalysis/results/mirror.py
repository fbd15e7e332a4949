"""Whether the ground, and a pad's loads across, are the same for an earthquake in either direction."""

import numpy as np
import shapely

from geometry.plane import Floats
from geometry.survey import Pairs, heights
from limitanalysis.case.case import Case


def has_handed_loads(case: Case) -> bool:
    """Whether a pad's loads across differ from every image of them in which x is reversed.

    The mirror in x keeps the shear and the moment across, and reverses the torsion. Half a turn about the vertical does
    the opposite. So it takes a torsion together with one of the other two.
    """
    across = case.load.across
    return "torsion" in across and len(across) > 1


def has_lopsided_features(case: Case) -> bool:
    """Whether the ground has zones, local surcharges or dipping lines, and is not its own mirror image.

    The mirror is the vertical through the footing's centre. Level layers under any surface have no such features.
    This only decides a warning.
    """
    drawn = [case.ground.water_table, case.ground.bedrock, *(soil.top for soil in case.soil)]
    dipping = [line for line in drawn if line and not _is_level(line)]
    has_zones = any(soil.zone for soil in case.soil)
    has_surcharges = any(surcharge.pressure for surcharge in case.surcharge)
    if not (dipping or has_zones or has_surcharges):
        return False
    lines = [case.profile.ground, *map(np.array, dipping)]
    lines_match = all(_line_is_mirrored(case, line) for line in lines)
    return not (lines_match and _zones_are_mirrored(case) and _surcharges_are_mirrored(case))


def _is_level(line: Pairs) -> bool:
    """Whether all the points of a line have one elevation."""
    return len({y for _, y in line}) == 1


def _probes(case: Case, breaks: Floats) -> tuple[Floats, Floats]:
    """Values of x to the right of the footing's centre, and their mirror images.

    Two lie in each stretch between the ``breaks`` of either side, so they fix anything that is linear between those.
    """
    centre, _ = case.profile.origin
    distances = np.unique(np.r_[0.0, np.abs(breaks - centre)])
    # One more stretch, for all that lies beyond the last break.
    distances = np.r_[distances, distances[-1] + case.profile.size]
    lengths = np.diff(distances)
    is_stretch = lengths > case.profile.tolerance
    offsets = (distances[:-1, None] + lengths[:, None] * [0.25, 0.75])[is_stretch].ravel()
    return centre + offsets, centre - offsets


def _line_is_mirrored(case: Case, line: Floats) -> bool:
    """Whether a line (n, 2), which is level beyond its ends, has the same elevations on both sides."""
    right, left = _probes(case, line[:, 0])
    return bool(np.abs(heights(line, right) - heights(line, left)).max() <= case.profile.tolerance)


def _surcharges_are_mirrored(case: Case) -> bool:
    """Whether the local surcharges add up to the same pressure on both sides."""
    if not case.surcharge:
        return True
    starts, ends = np.sort([(each.from_x, each.to_x) for each in case.surcharge]).T
    pressures = np.array([each.pressure for each in case.surcharge])

    def pressure_at(x: Floats) -> Floats:
        return ((starts < x[:, None]) & (x[:, None] < ends)) @ pressures

    right, left = _probes(case, np.r_[starts, ends])
    return bool(np.allclose(pressure_at(right), pressure_at(left)))


def _zones_are_mirrored(case: Case) -> bool:
    """Whether the zones of each material fill the same ground on both sides. A later zone prevails over an earlier."""
    filled: dict[str, shapely.Geometry] = {}
    for soil in case.soil:
        if not soil.zone:
            continue
        polygon = shapely.Polygon(soil.zone)
        filled = {material: shape.difference(polygon) for material, shape in filled.items()}
        material = soil.model_dump_json(exclude={"name", "zone"})
        filled[material] = polygon.union(filled.get(material, polygon))

    centre, _ = case.profile.origin
    for shape in filled.values():
        image = shapely.transform(shape, lambda points: points * [-1, 1] + [2 * centre, 0])
        # Rounding may leave a sliver as wide as the tolerance all along the outline.
        if shape.symmetric_difference(image).area > case.profile.tolerance * shape.length:
            return False
    return True
