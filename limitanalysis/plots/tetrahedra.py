"""A field in tetrahedra: the ground cut open through the footing, its surface from above, and the contact pressure."""

from functools import partial

from matplotlib.figure import Figure

from limitanalysis.elements.fields.solid import SolidStresses, SolidVelocities
from limitanalysis.plots.collapse import CollapseView, cut_through
from limitanalysis.plots.contact import draw_pressure
from limitanalysis.plots.panels import Panels
from limitanalysis.plots.shaded_block import draw_utilisation
from limitanalysis.results.answer import Answer
from limitanalysis.results.result import Result

#: The whole picture, in inches: its width, and the height of its title and lettering; the width that is left for the
#: cutaway, and its greatest height; and the least height of each plan beside it.
_FIGURE_WIDTH = 12.0
_LETTERING = 1.3
_CUTAWAY_WIDTH = 7.3
_TALLEST_CUTAWAY = 5.5
_PLAN_HEIGHT = 3.3
#: The cutaway is this many times as wide as the plan beside it.
_CUTAWAY_SHARE = 2.6


def draw(figure: Figure, result: Result, answer: Answer) -> None:
    """Draw the speed of the collapse, or the utilisation of the stress field; and the pressure on the base.

    A collapse that is not its own mirror image in the cut is shown from above too, since the cut takes half of it away.
    """
    plots = panels(result, answer)
    plans = []
    if isinstance(answer.field, SolidVelocities) and answer.field.footing_across.any():
        plans.append(plots["surface"])
    if "pressure" in plots:
        plans.append(plots["pressure"])
    grid = figure.add_gridspec(max(len(plans), 1), 2, width_ratios=[_CUTAWAY_SHARE, 1])
    cutaway = figure.add_subplot(grid[:, 0] if plans else grid[:, :])
    draw_own_field = next(iter(plots.values()))
    draw_own_field(cutaway)
    for row, draw_plan in enumerate(plans):
        draw_plan(figure.add_subplot(grid[row, 1]))
    height = min(_CUTAWAY_WIDTH * cutaway.get_data_ratio(), _TALLEST_CUTAWAY)
    figure.set_size_inches(_FIGURE_WIDTH, _LETTERING + max(height, _PLAN_HEIGHT * len(plans)))


def panels(result: Result, answer: Answer) -> Panels:
    """The plots of every field in tetrahedra that the result has, with that of the answer's own field first."""
    case = result.case
    answers = [answer, *result.results]
    collapse = next((each.field for each in answers if isinstance(each.field, SolidVelocities)), None)
    cut = cut_through(case, collapse)
    found: Panels = {}
    for each in answers:
        if isinstance(each.field, SolidVelocities):
            view = CollapseView(case, each.field, cut)
            found.setdefault("velocity", partial(view.draw_cutaway, capacity=each.capacity))
            found.setdefault("surface", view.draw_surface)
        elif isinstance(each.field, SolidStresses):
            utilisation = partial(draw_utilisation, case=case, field=each.field, cut=cut, capacity=each.capacity)
            found.setdefault("utilisation", utilisation)
            found.setdefault("pressure", partial(draw_pressure, case=case, field=each.field, capacity=each.capacity))
    return found
