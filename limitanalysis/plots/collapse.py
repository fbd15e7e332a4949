"""The collapse of a pad or a tank in tetrahedra: on the ground cut open, and from above."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Polygon

from geometry.patches import Patches
from geometry.plane import Floats, length
from geometry.survey import heights
from limitanalysis.case.case import Case
from limitanalysis.elements.fields.solid import SolidVelocities
from limitanalysis.plots.colours import FOOTING, INK, SOILS
from limitanalysis.plots.cutaway import SHADING_ORDER, WALL_ORDER, Cut, GroundBlock
from limitanalysis.plots.panels import draw_velocities, letter
from limitanalysis.plots.plan import draw_slope_lines, set_plan_axes
from limitanalysis.plots.shaded_block import (
    MARGIN,
    PATCH_SIZE,
    base_corners,
    block_round,
    by_sheet,
    draw_loaded_footing,
    draw_shaded_block,
)
from limitanalysis.plots.shading import Scale, round_steps, shade, soil_colours
from limitanalysis.results.points import footprint_of

#: The scale darkens steadily, so that it reads in grey, and ends light enough for black arrows to show on it.
_SPEED_COLOURS = ListedColormap(colormaps["Blues"](np.linspace(0.15, 0.8, 256)))
#: The scale of speed holds this share, by area, of the soil that moves at over the second share of the footing's speed.
_SCALE_QUANTILE = 0.95
_MOVING = 0.2
#: Dilating soil is squeezed out at many times the footing's speed. Colours and arrows follow this power of the speed,
#: so that the slower soil under the footing can be seen too.
_SPEED_POWER = 0.6
#: In shares of the scale of speed: below the first the colour fades into the soil's; the view holds the soil that is
#: faster than the second; and an arrow below the third would be a dot, and is left out.
_FADE = 0.25
_IN_VIEW = 0.17
_SLOWEST_ARROW = 0.17
#: An arrow is as long as the spacing at this share of the scale, and no longer beyond it, so that none overlap.
_LONGEST_ARROW = 0.75
#: In the order of painting, a shading that the mesh's own is to cover lies this far above its face.
_UNDER_MESH = SHADING_ORDER / 2
#: The distance between arrows in inches on the page, and the fewest and most that lie across a view.
_ARROW_SPACING = 0.19
_FEWEST_ARROWS = 16
_MOST_ARROWS = 40
#: The footing has no direction of its own if it slides and tilts at less than this share of its greatest speed.
_NO_DIRECTION = 0.02
#: A cut within this many degrees of an axis is taken along it, so that the picture can be read in x or z.
_NEAR_AXIS = 8.0


def _footing_speed(case: Case, field: SolidVelocities) -> float:
    """The speed of the fastest point of the base."""
    return float(np.linalg.norm(field.footing_velocity_at(base_corners(case)), axis=1).max())


def cut_through(case: Case, collapse: SolidVelocities | None) -> Cut:
    """The cut that lies closest to the directions in which the footing slides and tilts; along x if it does neither."""
    footprint = footprint_of(case)
    if collapse is None:
        return Cut(footprint.x)
    sliding_x, _, about_z = collapse.footing
    sliding_z, about_x, _ = collapse.footing_across
    # Tilting is measured by the speed at which it takes an edge down, towards that edge.
    motions = np.array([(sliding_x, sliding_z), footprint.width / 2 * np.array([-about_z, about_x])])
    if length(motions).max() <= _NO_DIRECTION * _footing_speed(case, collapse):
        return Cut(footprint.x)
    # A footing may slide against its tilt, so the two are combined as axes, which have no sense.
    (xx, xz), (_, zz) = motions.T @ motions
    heading = math.degrees(math.atan2(2 * xz, xx - zz)) / 2
    if abs(heading) < _NEAR_AXIS:
        return Cut(footprint.x)
    return Cut(footprint.x, 90.0 if abs(heading) > 90 - _NEAR_AXIS else float(round(heading)))


def _arrow_grid(axes: Axes, low: Floats, high: Floats) -> tuple[Floats, float]:
    """Points (n, 2) for arrows between two corners of a view, spaced to suit the axes' size; and the spacing."""
    count = np.clip(axes.bbox.width / axes.figure.dpi / _ARROW_SPACING, _FEWEST_ARROWS, _MOST_ARROWS)
    spacing = float((high - low).max() / count)
    columns, rows = (np.arange(end - spacing / 2, start, -spacing) for start, end in zip(low, high, strict=True))
    return np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2), spacing


@dataclass(frozen=True)
class CollapseView:
    """The plots of one collapse, which share a scale of speed."""

    case: Case
    field: SolidVelocities
    cut: Cut

    @cached_property
    def _survey(self) -> tuple[Floats, Floats, Floats]:
        """Points (n, 3) all over the cut and the surface, the field's own speed at each, and the area of each."""
        faces = [self.field.ground.section(self.cut.axes[2]), self.field.ground.surface()]
        points = np.concatenate([face.nodes.reshape(-1, 3) for face in faces])
        speeds = np.concatenate([np.linalg.norm(self.field.velocity_on(face), axis=2).ravel() for face in faces])
        return points, speeds, np.concatenate([face.node_areas.ravel() for face in faces])

    @cached_property
    def _is_footing_moved(self) -> bool:
        """Whether the footing moves. The ground may fail and leave it where it is."""
        return _footing_speed(self.case, self.field) > 0

    @cached_property
    def _unit(self) -> float:
        """The speed over which all others are shown: the footing's greatest, or else the soil's."""
        _, speeds, _ = self._survey
        return _footing_speed(self.case, self.field) if self._is_footing_moved else float(speeds.max())

    @cached_property
    def _scale(self) -> Scale:
        """The scale of speed. It reaches at least the footing's, and soil that is squeezed out is often faster."""
        _, speeds, areas = self._survey
        moving = speeds > _MOVING * self._unit
        end = 1.0
        if moving.any():
            end = max(end, round_steps(speeds[moving] / self._unit, areas[moving], _SCALE_QUANTILE)[-1])
        return Scale(_SPEED_COLOURS, end, _FADE, _SPEED_POWER)

    @cached_property
    def _moving_points(self) -> Floats:
        """(n, 3): points of the soil that a view should hold. The slowest fringe would only enlarge it."""
        points, speeds, _ = self._survey
        return points[self._scale.shares(speeds / self._unit) > _IN_VIEW]

    def _speeds_on(self, patches: Patches) -> Floats:
        """(patches, nodes): the speed as it is shown."""
        return np.linalg.norm(self.field.velocity_on(patches), axis=2) / self._unit

    def _draw_arrows(self, axes: Axes, points: Floats, velocities: Floats, spacing: float) -> None:
        """Draw velocities (n, 2) at points of the axes. Those that are slow, or NaN for want of soil, are left out."""
        speeds = length(velocities)
        shares = self._scale.shares(speeds / self._unit)
        shown = shares > _SLOWEST_ARROW
        lengths = spacing * np.minimum(shares[shown] / _LONGEST_ARROW, 1.0)
        headings = velocities[shown] / speeds[shown, None]
        arrows = headings * lengths[:, None]
        if shown.any():
            draw_velocities(axes, points[shown], arrows, width=0.01, zorder=3)

    def _rigid_colours(self, patches: Patches) -> Floats:
        """(patches, nodes, 4): the colours of soil that moves with the footing."""
        speeds = np.linalg.norm(self.field.footing_velocity_at(patches.nodes), axis=2)
        return self._scale.paint(speeds / self._unit, soil_colours(np.array(0)))

    def _on_ground(self, plan: Floats) -> Floats:
        """(..., 3): the points of the ground's surface above points (..., 2) of the plan."""
        return np.insert(plan, 1, heights(self.case.profile.ground, plan[..., 0]), axis=-1)

    def _top_of_slivers(self) -> Patches:
        """A disc of the surface that holds the soil between an embedded circle and the polygon of its mesh."""
        diameter = 2 * self.field.sliver_radius
        disc = replace(footprint_of(self.case), width=diameter, length=diameter)
        rim = disc.corners
        fan = np.stack([np.broadcast_to(disc.centre, rim.shape), rim, np.roll(rim, 1, axis=0)], axis=1)
        return Patches.loose(self._on_ground(fan))

    def _shade_slivers_of_block(self, axes: Axes, block: GroundBlock) -> None:
        """Shade the soil that moves with an embedded circle. It lies under the mesh's shading, and fills its gaps."""
        top = self._top_of_slivers().within(*block.half_spaces)
        for patches, order in by_sheet(block, top):
            shade(axes, patches, self.cut.to_page(patches.nodes), self._rigid_colours(patches), order + _UNDER_MESH)
        centre, base_level = self.case.profile.origin
        ends = np.outer([-1, 0, 1], self.field.sliver_radius * self.cut.axes[0, ::2]) + np.array([centre, 0.0])
        corners = np.vstack([self._on_ground(ends), np.insert(ends[::-2], 1, base_level, axis=1)])
        front = Patches.loose(corners[[[1, 2, 3], [1, 3, 4], [1, 4, 0]]])
        shade(axes, front, self.cut.to_page(front.nodes), self._rigid_colours(front), WALL_ORDER + _UNDER_MESH)

    def _title(self, subject: str) -> str:
        """The title of a plot of speed, which says what the speed is measured by."""
        return f"{subject}, over the {'footing' if self._is_footing_moved else 'soil'}'s greatest"

    def draw_cutaway(self, axes: Axes, capacity: float | None) -> None:
        """Shade the speed of the soil on a block that is cut open, with arrows for the velocity within the cut."""
        block = block_round(self.case, self.cut, self._moving_points)
        draw_shaded_block(axes, block, self.field.ground, self._speeds_on, self._scale)
        if self.field.sliver_radius:
            self._shade_slivers_of_block(axes, block)
        low = np.array([block.left, block.bottom])
        points, spacing = _arrow_grid(axes, low, np.array([block.right, block.profile[:, 1].max()]))
        velocities = self.field.velocity_at(self.cut.to_case(np.pad(points, ((0, 0), (0, 1)))))
        self._draw_arrows(axes, points, velocities @ self.cut.axes[:2].T, spacing)
        draw_loaded_footing(axes, block, capacity)
        letter(axes, self._title("Speed"))

    def draw_surface(self, axes: Axes) -> None:
        """Shade the speed of the surface from above, with the level velocity of the soil and the base, and the cut."""
        case = self.case
        footprint = footprint_of(case)
        held = np.vstack([self._moving_points[:, ::2], footprint.corners])
        low = held.min(axis=0) - MARGIN * footprint.width
        high = held.max(axis=0) + MARGIN * footprint.width
        set_plan_axes(axes, case, low, high)
        axes.set_facecolor(SOILS[0])
        ground = self.field.ground
        sideways = np.eye(3)[::2]
        surface = ground.surface().within(np.vstack([sideways, -sideways]), np.r_[high, -low])
        surface = surface.no_longer_than(PATCH_SIZE * (high - low).max())
        speeds = self._speeds_on(surface)
        colours = self._scale.paint(speeds, soil_colours(ground.domain.layers[surface.cells, None]))
        shade(axes, surface, surface.nodes[..., ::2], colours, zorder=1)
        self._scale.draw_bar(axes, speeds.max(initial=0.0))
        if self.field.sliver_radius:
            top = self._top_of_slivers()
            shade(axes, top, top.nodes[..., ::2], self._rigid_colours(top), zorder=1 - SHADING_ORDER)
        axes.add_patch(Polygon(footprint.corners, fc=FOOTING, ec=INK, lw=0.8, zorder=2))
        draw_slope_lines(axes, case)
        self._draw_line_of_cut(axes)

        plan, spacing = _arrow_grid(axes, low, high)
        velocities = self.field.velocity_at(self._on_ground(plan))
        on_base = footprint.holds(plan)
        _, base_level = case.profile.origin
        velocities[on_base] = self.field.footing_velocity_at(np.insert(plan[on_base], 1, base_level, axis=1))
        self._draw_arrows(axes, plan, velocities[:, ::2], spacing)
        letter(axes, self._title("Speed of the surface").replace(", ", ",\n"))

    def _draw_line_of_cut(self, axes: Axes) -> None:
        """Draw in a plan the line along which the ground is cut open."""
        centre = footprint_of(self.case).centre
        x, z = centre + self.case.profile.width * self.cut.axes[0, ::2]
        axes.axline((centre[0], centre[1]), (x, z), color=INK, lw=0.7, ls="-.", zorder=2.5)
