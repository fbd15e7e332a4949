"""Whether the answer depends on how much of the ground is shaken."""

from dataclasses import replace

from limitanalysis.elements.bracket import Bracket, Target, narrow
from limitanalysis.elements.strategy import Strategy
from limitanalysis.problem.shaking import LARGER
from limitanalysis.results.rounding import number
from limitanalysis.settings import Settings


def extent_warning(found: Bracket, settings: Settings, strategy: Strategy) -> list[str]:
    """Solve again with the larger extent, until a field shows that it changes little, or the change is known."""
    problem, (lower, upper) = found.meshed.problem, found.values
    if not problem.shaking.boxes or found.lower is None or not settings.sensitivity:
        return []
    enough = (1 - max(settings.gap, found.gap)) * lower

    def met(bracket: Bracket) -> bool:
        known = bracket.values[1] < enough and bracket.gap <= 2 * settings.gap
        return bracket.values[0] >= enough or known or bracket.gap <= settings.gap

    # The zones hold both extents, so the same mesh serves.
    meshed = replace(found.lower.meshed, box=replace(found.lower.meshed.box, problem=problem.more_widely_shaken()))
    bracket = narrow(
        meshed,
        Target(met, lambda _: "a larger extent", lower_first=True, optional=True),
        settings,
        strategy,
        found.engine,
    )
    if bracket.ending == "interrupt":
        raise KeyboardInterrupt
    low, high = bracket.values
    if low >= enough:
        return []
    if bracket.lower is None and bracket.upper is None:
        return ["It is not known whether a larger seismic.extent changes the answer. Allow more time."]
    start = f"With an extent {LARGER:g} times as large"
    if high == 0:
        return [f"The answer depends on seismic.extent. {start}, the ground bears no load at all."]
    figures = f"at least {number(low * problem.stress, 'lower')}"
    if bracket.upper:
        figures = f"between {number(low * problem.stress, 'lower')} and {number(high * problem.stress, 'upper')}"
    verb = "depends" if high < min(lower, upper) else "may depend"
    return [
        f"The answer {verb} on seismic.extent. {start}, the capacity is {figures} {problem.case.unit_system.stress}."
    ]
