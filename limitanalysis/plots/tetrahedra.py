"""A field in tetrahedra: the ground cut open along the plane of the load, and the contact pressure in plan.

The projection is oblique, so the cut keeps its true shape and the axes measure it.
"""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from geometry.plane import Floats, direction, length
from limitanalysis.case.case import Case
from limitanalysis.elements.solid.fields import StressField, VelocityField
from limitanalysis.plots.panels import Panels, colour_scale, letter
from limitanalysis.plots.section import DISSIPATION, FOOTING, INK, LOAD, SOILS
from limitanalysis.results.result import Answer, Result

#: From (x, y, z) to the page. The far half of the ground has z < 0.
_VIEW = np.array([[1.0, 0], [0, 1], [-0.25, -0.55]])
#: Soil that moves at less than this share of the footing's speed is shown at rest.
_AT_REST = 0.02


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """The speed of the collapse, or the utilisation of the stress field; and the pressure on the base."""
    plots = panels(result, answer)
    names = [next(iter(plots)), *plots.keys() & {"pressure"}]
    every = figure.subplots(1, len(names), squeeze=False, width_ratios=[2.4, 1][: len(names)])[0]
    for axes, name in zip(every, names, strict=True):
        plots[name](axes)
    figure.set_size_inches(12, 5)


def panels(result: Result, answer: Answer) -> Panels:
    """The answer's own field first."""
    found: Panels = {}
    for each in [answer, *result.results]:
        if isinstance(each.field, VelocityField):
            found["velocity"] = partial(_draw_cut, case=result.case, answer=each)
        elif isinstance(each.field, StressField):
            found["utilisation"] = partial(_draw_cut, case=result.case, answer=each)
            found["pressure"] = partial(_draw_pressure, case=result.case, field=each.field)
    return found


def _draw_cut(axes: Axes, case: Case, answer: Answer) -> None:
    field = answer.field
    assert isinstance(field, VelocityField | StressField)
    triangles, values = field.skin()
    if isinstance(field, VelocityField):
        u, v, turning = field.footing
        fastest = np.hypot(u, abs(v) + abs(turning) * case.given_footing.width / 2)
        velocities = values / (fastest or np.abs(values).max())
        values = np.linalg.norm(velocities, axis=1)
        shown, label, colours = values > _AT_REST, "Speed, over the footing's greatest", "Blues"
        block = _block(case, triangles[values > 2 * _AT_REST])
        _draw_arrows(axes, block, triangles[shown], velocities[shown])
    else:
        shown, label, colours = values >= 0, "Utilisation in the lower bound", "YlOrRd"
        block = _block(case, _outline(case)[None] * 3 - [0, 1.5 * case.given_footing.width, 0])
    shaded = _draw_ground(axes, case, block, triangles[shown], values[shown])
    top = 1.5 if isinstance(field, VelocityField) else 1.0
    for each in shaded:
        each.set(cmap=colours, norm=Normalize(0, top))
    colour_scale(axes, shaded[0], "max" if values.max() > 1.01 * top else "neither")
    _draw_footing(axes, case, answer.capacity)
    letter(axes, label)


def _outline(case: Case) -> Floats:
    """(n, 3): the far half of the edge of the base, from +x to −x."""
    footing = case.given_footing
    plan = np.array([(1, 0), (1, 1), (-1, 1), (-1, 0)]) * [footing.width, footing.length or footing.width] / 2
    plan = direction(np.linspace(0, np.pi, 41)) * footing.width / 2 if footing.shape == "circle" else plan
    return np.insert(plan * [1, -1], 1, 0.0, axis=1)


def _block(case: Case, triangles: Floats) -> Floats:
    """(2, 3): the least and the greatest corner of the soil that is shown."""
    width, points = case.given_footing.width, np.vstack([triangles.reshape(-1, 3), _outline(case)])
    low, high = points.min(axis=0) - 0.25 * width, points.max(axis=0) + 0.25 * width
    low[1] = max(min(low[1], -0.6 * width), case.profile.bedrock)
    return np.array([low, (high[0], case.profile.top, 0.0)])


def _on_cut(triangles: Floats) -> np.ndarray:
    return (np.abs(triangles[..., 2]) <= 1e-9 * np.abs(triangles).max(initial=0.0)).all(axis=1)


def _draw_ground(axes: Axes, case: Case, block: Floats, triangles: Floats, values: Floats) -> list[PolyCollection]:
    (left, bottom, back), (right, top, _) = block
    cut = np.array([(left, top, 0), (right, top, 0), (right, bottom, 0), (left, bottom, 0)]) @ _VIEW
    surface = np.array([(left, top, 0), (right, top, 0), (right, top, back), (left, top, back)]) @ _VIEW
    side = np.array([(right, top, 0), (right, top, back), (right, bottom, back), (right, bottom, 0)]) @ _VIEW
    axes.add_collection(PolyCollection([surface, cut, side], fc=[SOILS[0], SOILS[1], SOILS[3]], ec=INK, lw=0.4))
    level = (np.abs(triangles[..., 1] - top) <= 2 * case.profile.tolerance).all(axis=1)
    shaded = []
    for outline, these in ((cut, _on_cut(triangles)), (surface, level & (triangles[..., 2].mean(axis=1) < 0))):
        shaded.append(PolyCollection(list(triangles[these] @ _VIEW), array=values[these], ec="face", lw=0.3))
        axes.add_collection(shaded[-1], autolim=False).set_rasterized(True)
        shaded[-1].set_clip_path(Polygon(outline, transform=axes.transData))
    lines = [(top - depth, INK, "-") for depth in case.layer_depths]
    lines += [] if case.ground.water_depth is None else [(top - case.ground.water_depth, "tab:blue", "--")]
    for y, colour, style in (line for line in lines if bottom < line[0] <= top):
        axes.plot(*(np.array([(left, y, 0), (right, y, 0), (right, y, back)]) @ _VIEW).T, c=colour, ls=style, lw=0.7)
    high, unit = surface.max(axis=0), case.unit_system.length
    axes.set(xlim=(left, high[0]), ylim=(bottom, max(high[1], top + 0.7 * case.given_footing.width)), aspect="equal")
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", yticks=[y for y in axes.get_yticks() if bottom <= y <= top])
    axes.spines[["top", "right"]].set_visible(False)
    return shaded


def _draw_arrows(axes: Axes, block: Floats, triangles: Floats, velocities: Floats) -> None:
    """One arrow to each square of a grid in the cut."""
    cut, spacing = _on_cut(triangles), np.ptp(block[:, 0]) / 34
    points, velocities = triangles[cut].mean(axis=1)[:, :2], velocities[cut, :2]
    squares = (points - block[1, :2]) / spacing - 0.5
    order = np.argsort(length(squares - squares.round()))
    chosen = order[np.unique(squares.round()[order] + 0.0, axis=0, return_index=True)[1]]
    chosen = chosen[(points[chosen] > block[0, :2]).all(axis=1) & (points[chosen, 0] < block[1, 0])]
    arrows = velocities[chosen] / np.maximum(length(velocities[chosen]), 1)[:, None] * spacing
    axes.quiver(
        *points[chosen].T, *arrows.T, angles="xy", scale_units="xy", scale=0.8, width=0.003, color="black", zorder=3
    )


def _draw_footing(axes: Axes, case: Case, capacity: float | None) -> None:
    """Half the footing, and its load."""
    width, top, edge = case.given_footing.width, case.profile.top, _outline(case)
    base, ground, lid = (np.add(edge, [0, y, 0]) @ _VIEW for y in (0.0, top, top + 0.1 * width))
    faces = [np.vstack([ground, lid[::-1]]), lid, np.array([base[0], lid[0], lid[-1], base[-1]])]
    axes.add_collection(PolyCollection(faces, fc=FOOTING, ec=INK, lw=0.7, zorder=4), autolim=False)
    shear, lever = np.array(case.held_load) / ((capacity or np.inf) * case.base_area)
    tip, push = np.array([case.lever + lever, 0.0]), np.array([case.shear_ratio + shear, -1.0])
    style = {"arrowstyle": "-|>", "color": LOAD, "lw": 2, "shrinkA": 0, "shrinkB": 0}
    tail = tip - (top + 0.6 * width) * push / length(push)
    axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=5)


def _draw_pressure(axes: Axes, case: Case, field: StressField) -> None:
    (triangles, pressures), units, edge = field.contact_pressure(), case.unit_system, _outline(case)[:, ::2]
    shaded = PolyCollection(list(triangles), array=pressures, cmap=DISSIPATION, norm=Normalize(0), ec="face", lw=0.3)
    axes.add_collection(shaded).set_rasterized(True)
    axes.plot(*np.vstack([edge, -edge]).T, color=INK, lw=1)
    axes.set(aspect="equal", xlabel=f"x ({units.length})", ylabel=f"z ({units.length})")
    colour_scale(axes, shaded)
    letter(axes, f"Effective pressure on the base\nin the lower bound ({units.stress})")
