"""The colours that mean the same in every picture."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

#: The soils in the order of the case. They are pale, so that a field can be drawn over them.
SOILS = ("#efe3c8", "#dcc9a3", "#e6d9cf", "#cfc3a5", "#dfe0c3", "#e3c4ad")
INK = "#333333"
WATER = "#2f7fc1"
ROCK = "#dddddd"
FOOTING = "#9aa0a6"
#: A load that grows to collapse, and the ground's own loads.
LOAD = "#b3261e"
#: A load that stays as it is while the vertical force grows.
HELD = "#6a3d9a"
#: The scale of dissipation and slip. It lacks the palest end of its parent, which would vanish against the soil.
DISSIPATION = ListedColormap(colormaps["inferno_r"](np.linspace(0.12, 1, 256)), "dissipation")
