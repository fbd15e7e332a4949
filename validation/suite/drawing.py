"""What the papers' charts share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from geometry.profile import Profile
from limitanalysis.published import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_slip_surfaces(axes: "Axes", found: Mapping[str, Estimate], **section: Any) -> None:
    """Several critical surfaces under one footing, in widths. ``section`` holds the arguments of ``Profile``."""
    profile = Profile(**section)
    boundaries = {label: each.surface.boundary / profile.width for label, each in found.items() if each.surface}
    for label, boundary in boundaries.items():
        axes.plot(*boundary.T, label=label)
    right, bottom = (np.concatenate(list(boundaries.values())) * [1, -1]).max(axis=0) * [1.04, -1.1]
    top = profile.embedment / profile.width
    axes.plot(*profile.surface.T / profile.width, color="#333333", lw=1)
    axes.fill_between([-0.5, 0.5], 0, top - 0.04 * bottom, color="#9aa0a6")
    axes.set(xlim=(-1, right), ylim=(bottom, top - 0.12 * bottom), aspect="equal", xlabel="x / B", ylabel="y / B")
    axes.legend(fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))
