"""The collapse of a circular footing in three dimensions, cut open along the plane of the load."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, Normalize, PowerNorm
from matplotlib.figure import Figure

from geometry.plane import Floats, Integers, cross, length
from limitanalysis.case.case import Case
from limitanalysis.mechanisms.disc.collapse import Collapse
from limitanalysis.plots.colours import DISSIPATION, FOOTING, INK
from limitanalysis.plots.cutaway import (
    SHADING_ORDER,
    TO_PAGE,
    WALL_LINE_ORDER,
    Cut,
    GroundBlock,
    draw_load,
    far_half_circle,
    nearest_to_grid,
)
from limitanalysis.plots.panels import Panels, colour_scale, draw_velocities, letter
from limitanalysis.results.answer import Answer, FieldMesh
from limitanalysis.results.result import Result

#: The corners of each face of a tetrahedron, and of each side of a triangle.
_TETRAHEDRON_FACES = np.array([[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
_TRIANGLE_SIDES = np.array([[0, 1], [1, 2], [2, 0]])
#: These mechanisms lie about the origin, and are their own mirror images in z = 0.
_CUT = Cut(0.0)
#: The width of the whole picture in inches, by the number of its plots.
_FIGURE_WIDTHS = {1: 7.5, 2: 11.0, 3: 13.0}
#: A mechanism near the critical inertia is very long. The picture ends this many radii from the footing.
_REACH = 8
#: In radii: the block of ground reaches so far beyond the field, and the view at least so far above the ground.
_MARGIN = 0.15
_HEADROOM = 0.9
#: In radii: the footing's thickness, how far its fastest point is displaced, and the length of its load's arrow.
_FOOTING_HEIGHT = 0.1
_DISPLACEMENT = 0.07
_LOAD_LENGTH = 0.8
#: A point within this many radii of the cut or of the surface lies in it.
_IN_PLANE = 1e-6
#: A linear scale ends at this multiple of the greatest value, so that black lines show on its darkest colour.
_SCALE_HEADROOM = 1.4
#: Dissipation has no limit at the footing's edge. Its scale ends at this quantile by area, and its colours follow this
#: power of it, so that the edge does not wash out all the rest.
_SINGULAR_QUANTILE = 0.98
_SINGULAR_POWER = 0.6
#: The number of arrows that fit across the view. One shorter than the given fraction of the longest is left out.
_ARROWS_ACROSS = 22
_SLOWEST_ARROW = 0.05


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Draw the plots of the collapse side by side."""
    plots = panels(result, answer)
    (row,) = figure.subplots(1, len(plots), squeeze=False)
    for axes, plot in zip(row, plots.values(), strict=True):
        plot(axes)
    # In inches: the lettering takes about 1 of each plot's width, and with the title 1.3 of the height.
    width = _FIGURE_WIDTHS[len(plots)]
    figure.set_size_inches(width, 1.3 + row[0].get_data_ratio() * (width / len(plots) - 1))


def panels(result: Result, answer: Answer) -> Panels:
    """The plots of the soil's speed and, where there is any, of its dissipation in the volume and on slip surfaces."""
    field = answer.field
    assert isinstance(field, Collapse)
    half = _FarHalf(result.case, field.mesh())
    found: Panels = {"velocity": partial(half.draw_velocity, motion=field.footing, capacity=answer.capacity)}
    if half.volume_dissipation.any():
        found["dissipation"] = half.draw_volume_dissipation
    if half.slip_dissipation.any():
        found["slip"] = half.draw_slip_dissipation
    return found


class _Pieces(NamedTuple):
    """Some cells of a mesh, or some faces or sides of its cells."""

    corners: Integers  #: (n, corners of each): the numbers of their points
    cells: Integers  #: (n,): the number of each one's cell, among the cells of its type


@dataclass(frozen=True)
class _FarHalf:
    """The half of a collapse behind the cut. Its mesh has tetrahedra for the soil and triangles for slip surfaces."""

    case: Case
    mesh: FieldMesh

    @property
    def radius(self) -> float:
        """The footing's radius."""
        return self.case.given_footing.width / 2

    @cached_property
    def visible_faces(self) -> _Pieces:
        """The faces of tetrahedra that lie in the cut or in the ground's surface."""
        return self._visible_parts("tetra", _TETRAHEDRON_FACES)

    @cached_property
    def slip_triangles(self) -> _Pieces:
        """The triangles of the slip surfaces."""
        return self._cells("triangle", corner_count=3)

    @property
    def volume_dissipation(self) -> Floats:
        """The dissipation per volume just behind each of the ``visible_faces``."""
        return self.mesh.cell_data["dissipation"][self.visible_faces.cells]

    @property
    def slip_dissipation(self) -> Floats:
        """The dissipation per area on each of the ``slip_triangles``. In the mesh's data they follow the tetrahedra."""
        first_triangle = len(self.mesh.cells.get("tetra", ()))
        return self.mesh.cell_data["surface_dissipation"][first_triangle + self.slip_triangles.cells]

    def draw_velocity(self, axes: Axes, motion: Floats, capacity: float | None) -> None:
        """Shade the soil's speed, with arrows in the cut, under the footing with this motion (u, v, ω) and its load."""
        faces = self.visible_faces.corners
        speeds = np.linalg.norm(self.mesh.point_data["velocity"], axis=1)[faces].mean(axis=1)
        self._shade(axes, faces, speeds, "Blues", _linear_scale(speeds))
        self._draw_arrows(axes)
        _draw_footing(axes, self.radius, motion)
        draw_load(axes, self.case, _CUT, capacity, _LOAD_LENGTH * self.radius)
        letter(axes, "Speed, over the footing's greatest")

    def draw_volume_dissipation(self, axes: Axes) -> None:
        """Shade the dissipation in the soil that can be seen."""
        units = self.case.unit_system
        faces = self.visible_faces.corners
        values = self.volume_dissipation
        self._shade(axes, faces, values, DISSIPATION, _singular_scale(self.mesh.points[faces] @ TO_PAGE, values))
        _draw_rim(axes, self.radius)
        letter(axes, f"Dissipation in the volume ({units.stress}/{units.length})")

    def draw_slip_dissipation(self, axes: Axes) -> None:
        """Shade the dissipation on the slip surfaces, as if the soil above them had been lifted out."""
        values = self.slip_dissipation
        self._shade(axes, self.slip_triangles.corners, values, DISSIPATION, _linear_scale(values))
        _draw_rim(axes, self.radius)
        letter(axes, f"Dissipation on slip surfaces ({self.case.unit_system.stress})")

    def _cells(self, kind: str, corner_count: int) -> _Pieces:
        """The cells of one type behind the cut, in the order to paint them: from the farthest to the nearest."""
        corners = self.mesh.cells.get(kind, np.zeros((0, corner_count), dtype=int))
        z = self.mesh.points[corners, 2].mean(axis=1)
        # The cut is z = 0, and the half that is shown has z < 0.
        behind = np.argsort(z)[: np.count_nonzero(z < 0)]
        return _Pieces(corners[behind], behind)

    def _visible_parts(self, kind: str, parts: Integers) -> _Pieces:
        """The faces or sides of one type of cell that lie in the cut or in the ground's surface.

        Each row of ``parts`` lists the corners of a cell that make up one of its faces or sides.
        """
        whole = self._cells(kind, corner_count=parts.max() + 1)
        corners = whole.corners[:, parts]
        _, y, z = np.moveaxis(self.mesh.points[corners], -1, 0)
        in_surface = (np.abs(y) < _IN_PLANE * self.radius).all(axis=-1)
        in_cut = (np.abs(z) < _IN_PLANE * self.radius).all(axis=-1)
        cell, part = np.nonzero(in_surface | in_cut)
        return _Pieces(corners[cell, part], whole.cells[cell])

    def _block(self) -> GroundBlock:
        """The block of ground that holds the footing, a little soil under it, and the field as far as ``_REACH``."""
        radius = self.radius
        near = np.clip(self.mesh.points, -_REACH * radius, _REACH * radius)
        left, bottom, back = np.minimum(near.min(axis=0), [-radius, -radius / 4, -radius]) - _MARGIN * radius
        right = max(near[:, 0].max(), radius) + _MARGIN * radius
        return GroundBlock(self.case, _CUT, left, right, bottom, back)

    def _shade(
        self, axes: Axes, triangles: Integers, values: Floats, colours: str | Colormap, scale: Normalize
    ) -> None:
        """Draw the block, a value on each of these triangles of the mesh, and the traces of the slip surfaces."""
        block = self._block()
        block.draw(axes, _HEADROOM * self.radius)
        if not values.any():  # the footing slides or tips, and the soil stays at rest
            return
        on_page = self.mesh.points @ TO_PAGE
        shading = PolyCollection(on_page[triangles], array=values, cmap=colours, norm=scale, ec="face", lw=0.3)
        # Over the block's edges, since a slip surface is shown with the soil above it lifted out.
        shading.set(zorder=WALL_LINE_ORDER + SHADING_ORDER, rasterized=True)
        axes.add_collection(shading, autolim=False)
        colour_scale(axes, shading)
        traces = self._visible_parts("triangle", _TRIANGLE_SIDES).corners
        axes.add_collection(LineCollection(on_page[traces], color=INK, lw=1.1), autolim=False)

    def _draw_arrows(self, axes: Axes) -> None:
        """Draw one arrow in each square of a grid on the cut."""
        visible = np.unique(self.visible_faces.corners)
        points = self.mesh.points[visible, :2]
        velocities = self.mesh.point_data["velocity"][visible, :2]
        speeds = length(velocities)
        spacing = np.ptp(axes.get_xlim()) / _ARROWS_ACROSS
        is_below_surface = points[:, 1] < -0.1 * spacing
        candidates = np.flatnonzero(is_below_surface & (speeds > _SLOWEST_ARROW * speeds.max(initial=0)))
        # The first row of the grid lies half a spacing below the surface.
        chosen = candidates[nearest_to_grid(points[candidates] / spacing - [0, 0.5])]
        if len(chosen):
            draw_velocities(axes, points[chosen], velocities[chosen] * spacing / speeds[chosen].max(), width=0.01)


def _linear_scale(values: Floats) -> Normalize:
    return Normalize(0, _SCALE_HEADROOM * values.max(initial=0))


def _singular_scale(triangles: Floats, values: Floats) -> Normalize:
    """A scale for a value on each of the triangles (n, 3, 2) that has no limit at the footing's edge."""
    doubled_areas = np.abs(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    weights = np.where(values > 0, doubled_areas, 0) + 1e-100  # weights may not all be zero
    end = np.quantile(values, _SINGULAR_QUANTILE, weights=weights, method="inverted_cdf")
    return PowerNorm(_SINGULAR_POWER, 0, float(end))


def _draw_rim(axes: Axes, radius: float) -> None:
    """Draw only the edge of the footing, which would otherwise hide what lies under it."""
    axes.plot(*(far_half_circle(radius) @ TO_PAGE).T, color="white", lw=0.8, ls="--")


def _draw_footing(axes: Axes, radius: float, motion: Floats) -> None:
    """Draw the far half of the footing, displaced a little along its motion (u, v, ω)."""
    u, v, turn = _DISPLACEMENT * radius * motion
    x, _, z = far_half_circle(radius).T

    def rim_at(y: float) -> Floats:
        return np.column_stack([x + u - turn * y, y + v + turn * x, z]) @ TO_PAGE

    base = rim_at(0.0)
    lid = rim_at(_FOOTING_HEIGHT * radius)
    cut = np.array([base[0], lid[0], lid[-1], base[-1]])
    axes.add_collection(PolyCollection([lid, cut], fc=FOOTING, ec=INK, lw=0.7, alpha=0.6, zorder=3), autolim=False)
