"""The pictures of a report, each with a caption that says how to read it."""

from collections.abc import Iterator

from limitanalysis.plots.figure import alone, panels_of
from limitanalysis.plots.panels import COLUMN
from limitanalysis.report.page import PAGE, Illustration
from limitanalysis.results.result import Answer, Result

_CAPTIONS = {
    "mechanism": "The mechanism. Arrows are velocities, and a crossed circle is the centre about which a block turns.",
    "shear": "Where the soil shears in the upper bound, on its mesh. Bold lines are velocity discontinuities.",
    "velocity": "The velocity at collapse. Only its pattern has a meaning.",
    "stress": "The effective stress in the lower bound. Each cross gives the principal directions, the major in bold.",
    "pressure": "The stress under the base in the lower bound. It is one admissible distribution, not the only one.",
    "convergence": "The bounds as the mesh was refined.",
}


def _plots(result: Result, answer: Answer, most: int | None, subject: str, wide: bool) -> Iterator[Illustration]:
    panels = panels_of(result, answer)
    # A mechanism has its arrows already.
    names = [name for name in panels if name in _CAPTIONS and not (name == "velocity" and "mechanism" in panels)]
    if len(answer.details.get("history", ())) < 2:
        names = [name for name in names if name != "convergence"]
    for number, name in enumerate(names[:most]):
        caption = "The critical slip surfaces." if answer.kind == "estimate" else _CAPTIONS[name]
        yield Illustration.of(alone(panels[name], PAGE if wide and not number else COLUMN), f"{subject}. {caption}")


def all_pictures(result: Result) -> list[Illustration]:
    """Those of each method that has a field, the governing one first."""
    drawn = {each.method: each for each in [result.governing, *result.results] if each and each.field}
    answers = [each if (own := result.answer(method)).field is None else own for method, each in drawn.items()]
    return [
        found
        for number, answer in enumerate(answers)
        for found in _plots(result, answer, None, f"Method {answer.method}", wide=not number)
    ]


def collapse_picture(result: Result, subject: str) -> list[Illustration]:
    """The governing collapse alone, if there is one."""
    answer = result.governing
    return list(_plots(result, answer, 1, subject, wide=True)) if answer and answer.kind != "lower" else []
