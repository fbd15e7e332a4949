"""Cutting surveyed ground into zones.

Every line of the survey cuts the plane into trapezoidal cells (``geometry.slabs``). Each cell of soil is described by
its stratum, its region and three linear functions, and the cells that have one description make up one zone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geometry.plane import Flags, Floats, Integers
from geometry.profile import REACH
from geometry.slabs import OUTSIDE, Slabs
from geometry.strata import Box, Survey
from geometry.survey import heights, on_plane, planes

#: Unbounded ground is drawn at least this many times as far out as the survey is long or high.
_REACH_IN_SURVEYS = 30
#: A cell's plane is compared with this many of the latest distinct planes. Cells are visited slab by slab, so its
#: neighbours are among the latest, and the limit keeps the work in proportion to the number of cells.
_RECENT_PLANES = 40
#: Standing water is looked up this many tolerances out from a vertical face, clear of a step in the table at that face.
OFF_THE_FACE = 3


@dataclass(frozen=True, eq=False)
class Zoning:
    """The zones of a survey, and the cells that they are made of. A *plane* (a, b, c) stands for a + b x + c y."""

    layers: Integers  #: the stratum of each zone
    regions: Integers  #: the first of the survey's regions that holds each zone; the number of regions if none does
    depths: Floats  #: (zones, 3): the plane of the depth below the stratum's top; zero unless the stratum is graded
    heads: Floats  #: (zones, 3): the plane of the depth below the water table; zero above it
    overburdens: Floats  #: (zones, 3): the plane of the weight of the soil above; zero unless the stratum is weighed
    slabs: Slabs
    cell_zones: Integers  #: (slabs, cells): the zone of each cell; ``OUTSIDE`` in the air, the footing and the bedrock


def cut_into_zones(survey: Survey) -> Zoning:
    """Cut the ground at every line of a survey, and gather into one zone all the cells of soil that are alike."""
    profile = survey.profile
    slabs = Slabs.of(_dividing_lines(survey), np.array(survey.marks), profile.tolerance)
    centres = slabs.centres.reshape(-1, 2)
    x, y = centres.T

    above_rock = slabs.has_area.flatten()
    if profile.floor is not None:
        above_rock &= y > heights(profile.floor, x)
    is_soil = above_rock & (y < heights(profile.surface, x))

    layers = survey.strata_at(centres)
    regions = _regions_at(survey.boxes, x, y)
    depths = _depth_planes(survey, layers, x)
    heads = _head_planes(survey, centres)
    overburdens: Floats = np.zeros((len(centres), 3))
    if any(stratum.weighed for stratum in survey.strata):
        # The soil that was dug out for the footing still counts in the weight on the soil under it.
        was_soil = above_rock & (y < heights(profile.ground, x))
        unit_weights = np.where(was_soil, _unit_weights(survey, layers, heads), 0.0)
        is_weighed = np.array([stratum.weighed for stratum in survey.strata])[layers]
        overburdens = _overburden_planes(slabs, unit_weights, is_soil & is_weighed, profile.tolerance)

    # Adding zero turns −0 into 0, so that equal descriptions are equal in every bit.
    descriptions = np.column_stack([layers, regions, depths, heads, overburdens]) + 0.0
    zones, zone_of_soil_cell = np.unique(descriptions[is_soil], axis=0, return_inverse=True)
    cell_zones = np.full(len(centres), OUTSIDE)
    cell_zones[is_soil] = zone_of_soil_cell.ravel()
    zone_layers, zone_regions = zones[:, :2].astype(int).T
    zone_depths, zone_heads, zone_overburdens = np.hsplit(zones[:, 2:], 3)
    return Zoning(
        layers=zone_layers,
        regions=zone_regions,
        depths=zone_depths,
        heads=zone_heads,
        overburdens=zone_overburdens,
        slabs=slabs,
        cell_zones=cell_zones.reshape(slabs.has_area.shape),
    )


def waterlines(survey: Survey) -> Floats:
    """The points (n, 2) at which standing water ends on a vertical face, where that is not the level in the soil.

    The water's pressure on the face has a kink there, though no two zones meet.
    """
    if not survey.water:
        return np.zeros((0, 2))
    surface, table, tolerance = survey.profile.surface, np.array(survey.water), survey.profile.tolerance
    is_vertical = np.abs(np.diff(surface[:, 0])) <= tolerance
    x, first = surface[:-1][is_vertical].T
    last = surface[1:][is_vertical, 1]
    # The surface runs to the right, so a face that falls is open on its right.
    outwards = OFF_THE_FACE * tolerance * np.sign(first - last)
    outside = heights(table, x + outwards)
    inside = heights(table, x - outwards)
    is_on_the_face = (np.minimum(first, last) + tolerance < outside) & (outside < np.maximum(first, last) - tolerance)
    # A table that only slopes, by up to 45°, differs by no more than the distance between the two places.
    steps = np.abs(outside - inside) > 2 * OFF_THE_FACE * tolerance
    # Where the table steps exactly at the face, its own level there is free of the slope beyond.
    at_the_face = np.where(outwards > 0, heights(table, x), heights(table, x, side=-1))
    levels = np.where(np.abs(at_the_face - outside) <= 2 * OFF_THE_FACE * tolerance, at_the_face, outside)
    return np.column_stack([x, levels])[is_on_the_face & steps]


def _dividing_lines(survey: Survey) -> list[Floats]:
    """Every chain of points that may divide one zone from another, with those that must keep their place first.

    They are the survey's lines, drawn out from far left to far right; the outlines of its polygons; the bottoms of its
    boxes; and last a level line far below them all, which closes the drawing.
    """
    profile = survey.profile
    # The surface's two far ends are left off, so that it is drawn out as far as the other lines are.
    near_surface = profile.surface[1:-1] if len(profile.surface) > 2 else profile.ground
    endless_lines = [near_surface, profile.ground]
    if profile.floor is not None:
        endless_lines.append(profile.floor)
    endless_lines += [np.array(stratum.top) for stratum in survey.strata if stratum.top and not stratum.ring]
    if survey.water:
        endless_lines.append(np.array(survey.water))

    local_lines = [np.array([*stratum.ring, stratum.ring[0]]) for stratum in survey.strata if stratum.ring]
    for region in survey.boxes:
        local_lines += [np.array([(left, bottom), (right, bottom)]) for left, right, bottom in region]
    # A level line that ends at a waterline puts a node there, even if the table steps just beside the face.
    local_lines += [np.array([(x, y), (x + profile.size, y)]) for x, y in waterlines(survey)]

    marked_points = [[(x, profile.top)] for x in survey.marks]
    points = np.vstack([*endless_lines, *local_lines, *marked_points])
    reach = max(REACH * profile.size, _REACH_IN_SURVEYS * float(np.ptp(points, axis=0).max()))
    far_left = points[:, 0].min() - reach
    far_right = points[:, 0].max() + reach
    far_below = points[:, 1].min() - reach

    def drawn_out(line: Floats) -> Floats:
        return np.vstack([(far_left, line[0, 1]), line, (far_right, line[-1, 1])])

    closing_line = drawn_out(np.array([(far_left, far_below)]))
    return [*map(drawn_out, endless_lines), *local_lines, closing_line]


def _regions_at(regions: Sequence[Sequence[Box]], x: Floats, y: Floats) -> Integers:
    """The number of the first region that holds each point (x, y), or the number of regions if none does."""
    numbers = np.full(len(x), len(regions))
    for number in reversed(range(len(regions))):
        for left, right, bottom in regions[number]:
            numbers[(left < x) & (x < right) & (y > bottom)] = number
    return numbers


def _depth_planes(survey: Survey, layers: Integers, x: Floats) -> Floats:
    """The plane (cells, 3) of the depth below the top of its stratum in each cell, given the x of the cells' centres.

    It is zero where the stratum is not graded, so that the bends of a top do not divide a soil that is uniform.
    """
    depths = np.zeros((len(x), 3))
    for number, stratum in enumerate(survey.strata):
        if stratum.graded:
            in_stratum = layers == number
            depths[in_stratum] = planes(np.array(stratum.top), x[in_stratum])
    return depths


def _head_planes(survey: Survey, centres: Floats) -> Floats:
    """The plane (cells, 3) of the depth below the water table in each cell. It is zero in the dry ones."""
    if not survey.water:
        return np.zeros((len(centres), 3))
    heads = planes(np.array(survey.water), centres[:, 0])
    heads[on_plane(heads, centres) <= 0] = 0.0
    return heads


def _unit_weights(survey: Survey, layers: Integers, heads: Floats) -> Floats:
    """The unit weight in each cell: that of its stratum, either above or below the water table."""
    weights = np.array([stratum.weights for stratum in survey.strata])[layers]
    dry_weights = weights[:, 0]
    wet_weights = weights[:, 1]
    is_wet = heads[:, 2] != 0
    return np.where(is_wet, wet_weights, dry_weights)


def _overburden_planes(slabs: Slabs, unit_weights: Floats, wanted: Flags, tolerance: float) -> Floats:
    """The plane of the weight of the soil above a point, in each ``wanted`` cell, and zero in the others.

    The cells of all the slabs are in one row here: ``unit_weights`` and ``wanted`` are (cells,), the result (cells, 3).
    """
    weights = unit_weights.reshape(slabs.has_area.shape)
    # Each of these is (slabs, cells, 2), on the left and the right vertical of each cell.
    own_weight = weights[..., None] * np.diff(slabs.heights, axis=1)
    at_bottom = np.cumsum(own_weight[:, ::-1], axis=1)[:, ::-1]
    continued_to_y_zero = at_bottom + weights[..., None] * slabs.heights[:, :-1]

    on_left = continued_to_y_zero[..., 0]
    on_right = continued_to_y_zero[..., 1]
    x_slopes = (on_right - on_left) / np.diff(slabs.breaks)[:, None]
    overburdens = np.stack([on_left - x_slopes * slabs.breaks[:-1, None], x_slopes, -weights], axis=-1)
    overburdens[~wanted.reshape(weights.shape)] = 0.0
    return _merge_equal_planes(slabs, overburdens, tolerance).reshape(-1, 3)


def _merge_equal_planes(slabs: Slabs, cell_planes: Floats, tolerance: float) -> Floats:
    """Make equal the planes (slabs, cells, 3) that differ only by rounding, so that their cells form one zone.

    A cell takes an earlier cell's plane if that has the same slope in y, and differs at the cell's upper corners by no
    more than moving up by the tolerance would make it.
    """
    merged = cell_planes.copy()
    distinct: list[Floats] = []
    for slab, cell in zip(*np.nonzero(merged.any(axis=2)), strict=True):
        plane = merged[slab, cell]
        upper_corners = slabs.nodes[slabs.rungs[slab, cell + 1]]
        allowed = tolerance * abs(plane[2])
        for earlier in distinct[-_RECENT_PLANES:]:
            difference = earlier - plane
            if difference[2] == 0 and np.abs(on_plane(difference, upper_corners)).max() <= allowed:
                merged[slab, cell] = earlier
                break
        else:
            distinct.append(plane)
    return merged
