"""A field in tetrahedra, shaded on the faces of a block of ground that is cut open through the footing."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from geometry.patches import Patches
from geometry.plane import Floats
from limitanalysis.case.case import Case
from limitanalysis.elements.fields.solid import SolidStresses
from limitanalysis.elements.fields.whole import WholeGround
from limitanalysis.plots.cutaway import SHADING_ORDER, WALL_ORDER, Cut, GroundBlock, draw_load
from limitanalysis.plots.panels import letter
from limitanalysis.plots.section import between
from limitanalysis.plots.shading import Scale, shade, soil_colours
from limitanalysis.results.points import footprint_of

#: The scale darkens steadily, so that it reads in grey.
_UTILISATION = Scale(ListedColormap(colormaps["YlOrRd"](np.linspace(0, 0.85, 256))), 1.0)
#: Sizes in widths of the footing. The block reaches so far beyond what it must hold, and so far below the base.
MARGIN = 0.25
_LEAST_DEPTH = 0.6
#: A stress field has no natural end. Its block reaches this many widths beyond the base, and the second below it.
_STRESS_REACH = 1.0
_STRESS_DEPTH = 1.5
#: In widths: how far the load's arrow reaches above the footing, and the room above the ground for both.
_LOAD_HEIGHT = 0.5
_HEADROOM = 0.7
#: The longest side of a patch, as a share of the view's width. A polynomial is nearly linear between its nodes.
PATCH_SIZE = 0.04


def base_corners(case: Case) -> Floats:
    """(n, 3): the outline of the base, in the case's coordinates."""
    _, level = case.profile.origin
    return np.insert(footprint_of(case).corners, 1, level, axis=1)


def block_round(case: Case, cut: Cut, points: Floats) -> GroundBlock:
    """The block that holds the base and those of some points (n, 3) that lie behind the cut, with a margin.

    It has some depth under all of its surface, and goes no further than a margin into the bedrock.
    """
    profile = case.profile
    margin = MARGIN * profile.width
    held = cut.from_case(np.vstack([points, base_corners(case)]))
    held = held[held[:, 2] <= profile.tolerance]
    # The base may be cut between two of its corners, but it is its own image through its centre.
    half_base = np.abs(cut.from_case(base_corners(case)) - [cut.centre, 0.0, 0.0]).max(axis=0)
    left = min(held[:, 0].min(), cut.centre - half_base[0]) - margin
    right = max(held[:, 0].max(), cut.centre + half_base[0]) + margin
    back = held[:, 2].min() - margin
    _, base_level = profile.origin
    bottom = max(min(held[:, 1].min() - margin, base_level - _LEAST_DEPTH * profile.width), profile.bedrock - margin)
    x = GroundBlock(case, cut, left, right, bottom, back).plan[:, 0]
    lowest_ground = between(profile.ground, x.min(), x.max())[:, 1].min()
    return GroundBlock(case, cut, left, right, min(bottom, lowest_ground - margin), back)


def visible_patches(block: GroundBlock, ground: WholeGround) -> list[tuple[Patches, float]]:
    """The patches of a mesh on each face of a block that can be seen, with its place in the order of painting."""
    normals, limits = block.half_spaces
    along, _, forward = block.cut.axes
    # The first two half-spaces are the cut and the right side. A wall is clipped by all but its own.
    front = ground.section(forward).within(normals[1:], limits[1:])
    side = ground.section(along, block.right - block.cut.centre).within(np.delete(normals, 1, 0), np.delete(limits, 1))
    return [*by_sheet(block, ground.surface().within(normals, limits)), (front, WALL_ORDER), (side, WALL_ORDER)]


def by_sheet(block: GroundBlock, surface: Patches) -> list[tuple[Patches, float]]:
    """Sort patches of the surface into the block's sheets, each with its order. Those that face away are dropped."""
    sides = block.sides_under(surface.corners.mean(axis=1))
    return [(surface.only(np.isin(sides, sheet.sides)), sheet.order) for sheet in block.sheets]


def draw_shaded_block(
    axes: Axes, block: GroundBlock, ground: WholeGround, values_on: Callable[[Patches], Floats], scale: Scale
) -> None:
    """Draw a block, and shade on its faces the values that a function gives at the nodes of patches."""
    block.draw(axes, _HEADROOM * block.case.profile.width)
    greatest = 0.0
    for face, order in visible_patches(block, ground):
        patches = face.no_longer_than(PATCH_SIZE * (block.right - block.left))
        values = values_on(patches)
        colours = scale.paint(values, soil_colours(ground.domain.layers[patches.cells, None]))
        shade(axes, patches, block.cut.to_page(patches.nodes), colours, order + SHADING_ORDER)
        greatest = values.max(initial=greatest)
    scale.draw_bar(axes, greatest)


def draw_loaded_footing(axes: Axes, block: GroundBlock, capacity: float | None) -> None:
    """Draw the far half of the footing, and its load at collapse."""
    profile = block.case.profile
    _, base_level = profile.origin
    top = block.draw_footing(axes)
    draw_load(axes, block.case, block.cut, capacity, top - base_level + _LOAD_HEIGHT * profile.width)


def draw_utilisation(axes: Axes, case: Case, field: SolidStresses, cut: Cut, capacity: float | None) -> None:
    """Shade the fraction of the soil's strength that the stress field uses."""
    width = case.profile.width
    base = cut.from_case(base_corners(case))
    reach = width * np.array([_STRESS_REACH, _STRESS_DEPTH, _STRESS_REACH])
    # With its margin the block stays within the mesh, as far as the cut shows that.
    meshed = cut.from_case(field.ground.section(cut.axes[2]).corners.reshape(-1, 3))
    low = np.maximum(base.min(axis=0) - reach, [*(meshed[:, :2].min(axis=0) + MARGIN * width), -math.inf])
    right = min(base[:, 0].max() + reach[0], meshed[:, 0].max() - MARGIN * width)
    block = block_round(case, cut, cut.to_case(np.array([low, [right, *low[1:]]])))
    draw_shaded_block(axes, block, field.ground, field.utilisation_on, _UTILISATION)
    draw_loaded_footing(axes, block, capacity)
    letter(axes, "Utilisation in the lower bound")
