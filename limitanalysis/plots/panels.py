"""What lets one plot stand alone on any axes: its lettering and its scale of colours."""

from collections.abc import Callable, Sequence
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.transforms import ScaledTranslation

from limitanalysis.errors import InputError

#: The plots of one answer, by the names that ``show`` takes. The first is the default.
Panels = dict[str, Callable[[Axes], None]]
#: The width of a journal's column, 85 mm, in inches.
COLUMN = 85 / 25.4
#: Sizes follow the user's ``font.size``. Of matplotlib's 10 points, these are 8.3 and 6.9.
SMALL, SMALLEST = "small", "x-small"


def require_axes(axes: object, projection: str = "rectilinear") -> None:
    """Refuse anything else that a user passed as ``ax``."""
    if not isinstance(axes, Axes) or axes.name != projection:
        kind = 'projection="3d"' * (projection == "3d")
        raise InputError(f"ax = {axes!r:.60}: it should be one matplotlib Axes, such as figure.add_subplot({kind})")


def letter(axes: Axes, title: str | None = None) -> None:
    """Give a plot its title, and lettering that fits a column."""
    axes.set_title(axes.get_title() if title is None else title, fontsize=SMALL)
    axes.tick_params(labelsize=SMALLEST)
    for axis in (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", axes.yaxis)):
        axis.label.set_fontsize(SMALL)
        axis.get_offset_text().set_fontsize(SMALLEST)


def legend_below(axes: Axes, keys: Sequence[Artist], points: float = 27) -> None:
    """A legend so many points under the axes, where it hides no curve."""
    below = axes.transAxes + ScaledTranslation(0, -points / 72, axes.figure.dpi_scale_trans)
    columns = 2 if all(len(str(key.get_label())) <= 26 for key in keys) else 1
    legend = axes.legend(
        handles=keys, loc="upper center", ncols=columns, fontsize=SMALLEST, frameon=False, labelspacing=0.25
    )
    legend.set_bbox_to_anchor((0.5, 0), below)


def colour_scale(axes: Axes, shading: ScalarMappable, extend: Literal["neither", "min", "max"] = "neither") -> None:
    """A bar beside the axes, which takes no room from any other plot of the figure."""
    bar = axes.figure.colorbar(shading, cax=axes.inset_axes((1.02, 0, 0.025, 1)), extend=extend)
    bar.ax.tick_params(labelsize=SMALLEST)
    bar.ax.locator_params(nbins=4)
    bar.ax.yaxis.get_offset_text().set_fontsize(SMALLEST)
