"""The pictures of a report, each with a caption that says how to read it."""

from collections.abc import Iterator
from itertools import islice

from limitanalysis.plots.figure import alone, panels_of
from limitanalysis.plots.panels import COLUMN
from limitanalysis.report.page import PAGE, Illustration
from limitanalysis.results.answer import Answer
from limitanalysis.results.points import dimensions_of
from limitanalysis.results.result import Result

#: The plots that a report shows, by their names among an answer's panels.
_CAPTIONS = {
    "mechanism": "The mechanism. Arrows are velocities, and a crossed circle is the centre about which a block turns.",
    "shear": "Where the soil shears in the upper bound, on its mesh. Bold lines are velocity discontinuities.",
    "velocity": "The velocity at collapse. Only its pattern has a meaning.",
    "surface": "The collapse from above. Arrows are level velocities, and the chain line is the cut.",
    "stress": "The effective stress in the lower bound. Each cross gives the principal directions, the major in bold.",
    "pressure": "The stress under the base in the lower bound. It is one admissible distribution, not the only one.",
    "convergence": "The bounds as the mesh was refined.",
}
#: What is added to a caption for a field in three dimensions.
_IN_SOLIDS = {
    "velocity": "The ground is cut open through the footing's centre. Arrows are the part that lies in the cut.",
    "pressure": "It may jump between the cells of the mesh, and the contours break there.",
}


def _caption(answer: Answer, name: str) -> str:
    """How to read the plot of this name among an answer's panels."""
    if answer.kind == "estimate":
        return "The critical slip surfaces."
    if name in _IN_SOLIDS and dimensions_of(answer.field) == 3:
        return f"{_CAPTIONS[name]} {_IN_SOLIDS[name]}"
    return _CAPTIONS[name]


def _plots(result: Result, answer: Answer, subject: str, *, first_is_wide: bool) -> Iterator[Illustration]:
    """Draw an answer's plots one at a time, each with a caption that starts with ``subject``."""
    panels = panels_of(result, answer)
    left_out = set()
    if "mechanism" in panels:
        left_out.add("velocity")  # a mechanism has its arrows already
    # One mesh alone shows no convergence.
    if answer.details.refinements is None or len(answer.details.refinements) < 2:
        left_out.add("convergence")
    names = [name for name in panels if name in _CAPTIONS and name not in left_out]
    for place, name in enumerate(names):
        caption = _caption(answer, name)
        width = PAGE if first_is_wide and place == 0 else COLUMN
        yield Illustration.of(alone(panels[name], width), f"{subject}. {caption}")


def all_pictures(result: Result) -> list[Illustration]:
    """The pictures of each method that has a field, the governing one first."""
    with_field = {}
    for answer in (result.governing, *result.results):
        if answer is not None and answer.field is not None:
            with_field[answer.method] = answer
    pictures: list[Illustration] = []
    for place, (method, answer) in enumerate(with_field.items()):
        # A method's own first answer is its upper bound, whose plots take in its lower bound too.
        first = result.answer(method)
        shown = answer if first.field is None else first
        pictures += _plots(result, shown, f"Method {method}", first_is_wide=place == 0)
    return pictures


def collapse_picture(result: Result, subject: str) -> list[Illustration]:
    """The picture of the governing collapse alone, or none if the result has no collapse."""
    answer = result.governing
    # A lower bound's field is one of stress, and shows no collapse.
    if answer is None or answer.kind == "lower":
        return []
    return list(islice(_plots(result, answer, subject, first_is_wide=True), 1))
