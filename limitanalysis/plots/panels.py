"""What lets one plot stand alone on any axes: its lettering, its arrows and its scale of colours."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.transforms import ScaledTranslation

from geometry.plane import Floats
from limitanalysis.errors import InputError
from limitanalysis.plots.colours import INK

#: The plots of one answer, by the names that ``show`` takes. The first is the default.
Panels = dict[str, Callable[[Axes], None]]
#: The width of a journal's column, 85 mm, in inches.
COLUMN = 85 / 25.4
#: The sizes of lettering, which follow the user's ``font.size``. With matplotlib's 10 points they are 8.3 and 6.9.
SMALL = "small"
SMALLEST = "x-small"
#: A legend has two columns if no label has more letters than this, so that it is no wider than a journal's column.
_HALF_A_COLUMN = 26


def require_axes(axes: object, projection: str = "rectilinear") -> None:
    """Refuse what a user passed as ``ax``, unless it is one set of axes with this projection."""
    if not isinstance(axes, Axes) or axes.name != projection:
        kind = 'projection="3d"' if projection == "3d" else ""
        raise InputError(f"ax = {axes!r:.60}: it should be one matplotlib Axes, such as figure.add_subplot({kind})")


def letter(axes: Axes, title: str | None = None) -> None:
    """Give a plot its title, and lettering that fits a column."""
    axes.set_title(axes.get_title() if title is None else title, fontsize=SMALL)
    axes.tick_params(labelsize=SMALLEST)
    for axis in (child for child in axes.get_children() if isinstance(child, Axis)):
        axis.label.set_fontsize(SMALL)
        axis.get_offset_text().set_fontsize(SMALLEST)


def write_label(axes: Axes, point: Sequence[float], text: str, **style: Any) -> None:
    """Write a small text at a point, by default centred on a pale backing. It is never read as mathematics."""
    backing = {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0, "alpha": 0.6}
    style = {"ha": "center", "va": "center", "color": INK, "bbox": backing, **style}
    x, y = point
    axes.text(x, y, text, fontsize=SMALLEST, zorder=6, clip_on=True, parse_math=False, **style)


def draw_velocities(
    axes: Axes, points: Floats, arrows: Floats, *, width: float, zorder: float = 1, pivot: str = "middle"
) -> None:
    """Draw black arrows (n, 2) at points (n, 2), both in the units of the axes. Their ``width`` is in inches."""
    true_to_scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1.0}
    axes.quiver(
        *points.T, *arrows.T, color="black", units="inches", width=width, pivot=pivot, zorder=zorder, **true_to_scale
    )


def legend_below(axes: Axes, keys: Sequence[Artist], points: float = 27) -> None:
    """Put a legend so many points under the axes, where it hides no curve."""
    below = axes.transAxes + ScaledTranslation(0, -points / 72, axes.figure.dpi_scale_trans)
    columns = 2 if all(len(str(key.get_label())) <= _HALF_A_COLUMN for key in keys) else 1
    legend = axes.legend(
        handles=keys, loc="upper center", ncols=columns, fontsize=SMALLEST, frameon=False, labelspacing=0.25
    )
    legend.set_bbox_to_anchor((0.5, 0), below)


def colour_scale(
    axes: Axes, shading: ScalarMappable, extend: Literal["neither", "min", "max"] = "neither", width: float = 0.025
) -> Colorbar:
    """Put a bar of colours beside the axes, where it takes no room from any other plot of the figure.

    Its ``width`` is a share of that of the axes.
    """
    bar = axes.figure.colorbar(shading, cax=axes.inset_axes((1.02, 0, width, 1)), extend=extend)
    bar.ax.tick_params(labelsize=SMALLEST)
    bar.ax.locator_params(nbins=4)
    bar.ax.yaxis.get_offset_text().set_fontsize(SMALLEST)
    return bar
