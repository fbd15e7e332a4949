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
    if problem.is_embedded:
        return lifting * smooth + _sliding(problem, absolute=smooth)
    tipping = [ContactLimit("overturning", np.array([0.0, 0.5, sign]), 0.0, absolute=True) for sign in (1, -1)]
    return lifting + tipping * problem.turns + _sliding(problem, absolute=smooth)


def _sliding(problem: Problem, *, absolute: bool) -> list[ContactLimit]:
    """Towards each side that no soil touches. On a face, soil may touch the other, and the footing rubs up that."""
    ends, zones = problem.contact_sides
    wall = ends[..., 1].any(axis=1)
    free = [sign for sign in (1, -1) if sign not in np.sign(ends[wall, 0, 0])]
    laws = [problem.contact(layer) for layer in problem.layers[zones]]
    if not (free and all(isinstance(law, Contact) for law in laws)):
        return []
    adhesions, frictions = np.array([(law.adhesion, law.friction) for law in laws if isinstance(law, Contact)]).T
    # Sliding at the greatest friction angle of the base opens every part of it enough.
    rise = frictions[~wall].max()
    if (rise * frictions[wall] > 1).any():
        return []
    strength = problem.cohesion(ends.mean(axis=1), zones) * length(ends[:, 1] - ends[:, 0])
    power = float(adhesions @ (strength * np.where(wall, rise, 1.0)))
    return [ContactLimit("sliding", np.array([sign, rise, 0.0]), power, absolute) for sign in free]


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
