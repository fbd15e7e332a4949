"""Smooth shading of a field on patches of a mesh, and the scales of its colours."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import TriMesh
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, ListedColormap, PowerNorm, to_rgba_array
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from geometry.patches import Patches
from geometry.plane import Floats
from limitanalysis.plots.colours import SOILS
from limitanalysis.plots.panels import colour_scale

#: A scale gets an arrow at its end if some value exceeds that end by more than this factor, and so not for rounding.
_BEYOND_SCALE = 1.01
#: A scale is cut into at most this many round steps.
_STEPS = 8
#: The width of a bar of colours, over its height.
_BAR_SLENDERNESS = 0.04


@dataclass(frozen=True)
class Scale:
    """Colours for values from zero up to ``end``."""

    colours: Colormap
    end: float
    #: Below this share of the scale the colour fades into that of the soil, so that soil at rest has no edge.
    fade: float = 0.0
    #: The colour follows this power of the value. One below 1 gives more of the colours to the small values.
    power: float = 1.0

    def shares(self, values: Floats) -> Floats:
        """How far along the scale each value lies, from 0 to 1."""
        return np.clip(values / self.end, 0.0, 1.0) ** self.power

    def paint(self, values: Floats, soils: Floats) -> Floats:
        """(..., 4): the colours of values (...), over soils with colours that broadcast to (..., 4)."""
        shares = self.shares(values)
        # The square leaves the slowest fringe quite clear.
        opacity = np.minimum(shares / self.fade, 1.0)[..., None] ** 2 if self.fade else 1.0
        return opacity * self.colours(shares) + (1 - opacity) * soils

    def draw_bar(self, axes: Axes, greatest: float) -> Colorbar:
        """Put the bar of colours beside the axes. It ends in an arrow if the ``greatest`` value lies beyond it."""
        values = self.end * np.linspace(0, 1, self.colours.N) ** (1 / self.power)
        on_first_soil = ListedColormap(self.paint(values, soil_colours(np.array(0))))
        mapping = ScalarMappable(PowerNorm(self.power, 0, self.end), on_first_soil)
        # The bar is as high as the axes, so a tall plot gives it a larger share of its width.
        width = _BAR_SLENDERNESS * axes.get_data_ratio()
        bar = colour_scale(axes, mapping, "max" if greatest > _BEYOND_SCALE * self.end else "neither", width)
        bar.set_ticks(MaxNLocator(_STEPS, steps=[1, 2, 5, 10]))
        return bar


def soil_colours(layers: np.ndarray) -> Floats:
    """(..., 4): the colours of the soils with these numbers."""
    return to_rgba_array(SOILS)[layers % len(SOILS)]


def round_steps(values: Floats, areas: Floats, quantile: float) -> Floats:
    """Round, even steps from zero to just beyond the value that this share of the area stays below.

    A field has no limit at the footing's edge, so its greatest value would leave the rest of a scale unused.
    """
    end = float(np.quantile(values, quantile, weights=areas, method="inverted_cdf"))
    return np.asarray(MaxNLocator(_STEPS, steps=[1, 2, 2.5, 5, 10]).tick_values(0.0, end))


def shade(axes: Axes, patches: Patches, on_page: Floats, colours: Floats, zorder: float) -> None:
    """Paint patches, blending ``colours`` (patches, nodes, 4) between the nodes ``on_page`` (patches, nodes, 2)."""
    if not len(patches):
        return
    # Each triangle is painted a little too large. In order of their cells, one side of a jump covers the other all
    # along it, and so the jump is straight.
    triangles = patches.triangles.reshape(len(patches), -1, 3)[np.argsort(patches.cells, kind="stable")].reshape(-1, 3)
    x, y = on_page.reshape(-1, 2).T
    at_nodes = colours.reshape(-1, 4).clip(0, 1)
    mesh = TriMesh(Triangulation(x, y, triangles), facecolors=at_nodes, zorder=zorder, rasterized=True)
    axes.add_collection(mesh, autolim=False)
