"""What the statics of the footing alone can tell: loads that no ground would bear."""

from dataclasses import dataclass

import numpy as np

from geometry.plane import Floats, length
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.mohr_coulomb import Contact

#: A load must pass a limit by more than rounding.
_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class ContactLimit:
    """A motion of the footing alone, with all the soil at rest, and the power that the contact dissipates in it."""

    name: str  #: "sliding", "overturning" or "floating"
    motion: Floats
    dissipation: float
    absolute: bool  #: whether it holds for soil of any strength


def contact_limits(problem: Problem) -> list[ContactLimit]:
    """The footing may lift, tip or slide wherever no soil stands in its way."""
    smooth = problem.case.given_footing.roughness == 0
    lifting = [ContactLimit("floating", np.array([0.0, 1.0, 0.0]), 0.0, absolute=True)]
    ends, zones = problem.contact_sides
    if problem.is_embedded:
        # On a face, soil may touch only one side.
        walls = np.sign(ends[ends[..., 1].any(axis=1), 0, 0])
        free = [sign for sign in (1, -1) if sign not in walls]
        return (lifting + [ContactLimit("sliding", np.array([sign, 0.0, 0.0]), 0.0, True) for sign in free]) * smooth
    laws = [problem.contact(layer) for layer in problem.layers[zones]]
    found = [ContactLimit("overturning", np.array([0.0, 0.5, sign]), 0.0, absolute=True) for sign in (1, -1)]
    found = lifting + found * problem.turns
    # Sliding at the greatest friction angle of the contact opens every part of it enough.
    if all(isinstance(law, Contact) for law in laws):
        adhesions, frictions = np.array([(law.adhesion, law.friction) for law in laws if isinstance(law, Contact)]).T
        strength = problem.cohesion(ends.mean(axis=1), zones) * length(ends[:, 1] - ends[:, 0])
        power = float(adhesions @ strength)
        found += [ContactLimit("sliding", np.array([sign, frictions.max(), 0.0]), power, smooth) for sign in (1, -1)]
    return found


def load_range(problem: Problem, *, absolute: bool = False) -> tuple[float, float, str]:
    """The least and the greatest vertical force that the contact allows, and why it allows none if that is so.

    With ``absolute``, only the limits count that no strength would lift.
    """
    least, greatest, reason = 0.0, np.inf, ""
    for limit in contact_limits(problem):
        if absolute and not limit.absolute:
            continue
        rate = float(problem.load @ limit.motion)
        spare = limit.dissipation - float((problem.held + problem.uplift) @ limit.motion)
        if rate > _MARGIN:
            greatest = min(greatest, spare / rate)
        elif rate < -_MARGIN:
            least = max(least, spare / rate)
        elif spare < -_MARGIN or (limit.name == "overturning" and spare <= 0):
            greatest = 0.0
        if not reason and greatest <= least:
            reason = _reason(problem, limit)
    return float(least), float(greatest), reason


def _reason(problem: Problem, limit: ContactLimit) -> str:
    if limit.name == "overturning" and abs(problem.load[2]) < 0.5:
        return "the footing overturns under the moment that is held, or that of the water"
    if limit.name == "overturning":
        key = "load.eccentricity" if problem.case.load.moment is None else "load.moment over load.vertical"
        return f"{key} is half the width or more, so the footing overturns"
    if problem.uplift[0] and abs(problem.uplift[0] + problem.held[0]) >= limit.dissipation:
        return "the footing slides: the thrust of the water on its side exceeds the strength of its base"
    if problem.held[0] and abs(problem.held[0]) >= limit.dissipation:
        return "the footing slides: the horizontal force that is held exceeds the strength of its base"
    return (
        f"the footing slides: horizontal over vertical force is {abs(problem.load[0]):.3g}, and the friction on its "
        f"base {limit.motion[1]:.3g}"
    )


def unbearable(problem: Problem) -> str | None:
    """Why the footing bears no load of any size, if statics shows that it does not."""
    if problem.is_unloaded and not problem.cohesions.any():
        return "soil with no cohesion, no weight and no surcharge has no strength"
    return load_range(problem)[2] or None
