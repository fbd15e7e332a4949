"""What the statics of the footing alone can tell: loads that no ground would bear.

The footing may lift, tip, slide or twist while all the soil stays at rest. Each such motion is a mechanism, and so
limits the load. Everything here is in the problem's units, in which the footing is 1 wide. A *heading* is a unit vector
(x, z) in plan.
"""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from geometry.plane import Flags, Floats, length
from limitanalysis.problem.problem import Problem
from limitanalysis.strength.mohr_coulomb import Contact

#: The ways in which a footing can move while the soil stays at rest. Results give these words as they are.
ContactFailure = Literal["sliding", "overturning", "floating"]
#: A load must pass a limit by more than rounding.
_MARGIN = 1e-9
_HALF_WIDTH = 0.5
#: The headings towards the two sides of a footing, and towards the two ends of a pad.
_ALONG_X = (np.array([1.0, 0.0]), np.array([-1.0, 0.0]))
_ALONG_Z = (np.array([0.0, 1.0]), np.array([0.0, -1.0]))


@dataclass(frozen=True, eq=False)
class ContactLimit:
    """A motion of the footing alone, with all the soil at rest, and the power that the contact dissipates in it."""

    name: ContactFailure
    motion: Floats  #: (u, v, ω) about the centre of the base
    dissipation: float
    absolute: bool  #: whether the limit holds for soil of any strength
    motion_across: Floats = field(default_factory=lambda: np.zeros(3))  #: a pad's (w, ωx, ωy)

    def power(self, load: Floats, load_across: Floats) -> float:
        """The power in this motion of a load (Fx, Fy, moment) and of its part across, (Fz, moments about x and y)."""
        return float(load @ self.motion + load_across @ self.motion_across)


class LoadRange(NamedTuple):
    """The vertical forces that the footing's contact allows."""

    least: float
    greatest: float
    reason: str  #: why it allows none, if that is so; otherwise empty


class _Resultants(NamedTuple):
    """A load as two vectors (x, z) in plan."""

    shear: Floats
    moment: Floats  #: the vertical force times its eccentricity

    @classmethod
    def of(cls, load: Floats, load_across: Floats) -> "_Resultants":
        """The resultants of a load (Fx, Fy, moment about z) and its part across, (Fz, moments about x and y)."""
        shear_x, _, moment_about_z = load
        shear_z, moment_about_x, _ = load_across
        return cls(np.array([shear_x, shear_z]), np.array([-moment_about_z, moment_about_x]))


class _Grip(NamedTuple):
    """What the contact offers against slip in the plane of the base."""

    friction: float  #: the greatest on the base. A footing that rises by this for each unit of slip is free to slip
    sliding: float  #: the dissipation in sliding at unit speed, or more
    adhesion: float  #: the greatest anywhere on the contact


def contact_limits(problem: Problem) -> list[ContactLimit]:
    """List the ways in which the footing may lift, tip, slide or twist because no soil stands in its way.

    Motions that leave the plane of x and y are listed only if some load does.
    """
    is_smooth = problem.case.given_footing.roughness == 0
    limits = []
    # Soil holds an embedded footing down by its sides, unless they are smooth.
    if is_smooth or not problem.is_embedded:
        limits.append(ContactLimit("floating", np.array([0.0, 1.0, 0.0]), dissipation=0.0, absolute=True))
    if problem.turns and not problem.is_embedded:
        limits += _tipping_limits(problem)
    grip = _grip(problem)
    if grip is None:
        return limits
    for towards_x, towards_z in _free_headings(problem):
        # The flow rule makes the footing rise as it slides.
        motion = np.array([towards_x, grip.friction, 0.0])
        limits.append(ContactLimit("sliding", motion, grip.sliding, is_smooth, np.array([towards_z, 0.0, 0.0])))
    return limits + _twisting_limits(problem, grip, absolute=is_smooth)


def _half_length(problem: Problem) -> float:
    """Half the size of a pad along z."""
    footing = problem.case.given_footing
    return _HALF_WIDTH if footing.length is None else _HALF_WIDTH * footing.length / footing.width


def _resultants(problem: Problem) -> list[_Resultants]:
    """The resultants of the load that grows, of the load that is held, and of the whole working load."""
    found = [_Resultants.of(problem.load, problem.load_across), _Resultants.of(problem.held, problem.held_across)]
    vertical = problem.working_load
    if vertical is not None:
        whole = problem.held + vertical * problem.load
        found.append(_Resultants.of(whole, problem.held_across + vertical * problem.load_across))
    return found


def _oblique_headings(vectors: list[Floats]) -> list[Floats]:
    """The headings of those vectors (x, z) that lie along neither axis."""
    return [vector / math.hypot(*vector) for vector in vectors if vector.all()]


def _tipping_limits(problem: Problem) -> list[ContactLimit]:
    """The limits from tipping at unit rate about an edge of the base, or about a tangent to a circle."""
    edges = [(heading, _HALF_WIDTH) for heading in reversed(_ALONG_X)]
    if problem.is_loaded_across:
        edges += [(heading, _half_length(problem)) for heading in _ALONG_Z]
        if problem.case.given_footing.shape == "circle":
            moments = [each.moment for each in _resultants(problem)]
            edges += [(heading, _HALF_WIDTH) for heading in _oblique_headings(moments)]
    limits = []
    for (towards_x, towards_z), distance in edges:
        motion = np.array([0.0, distance, -towards_x])
        limits.append(ContactLimit("overturning", motion, 0.0, True, np.array([0.0, towards_z, 0.0])))
    return limits


def _free_headings(problem: Problem) -> list[Floats]:
    """The headings along which the footing is tried in sliding. No soil stands in the way of any.

    A strip on a slope may slide away from soil that touches its other side. A pad that is cut into a slope has soil
    along its ends too, and cannot open from both. So it slides only if it is smooth and those ends are straight.
    """
    footing = problem.case.given_footing
    if problem.is_pad and problem.is_embedded and (footing.roughness > 0 or footing.shape == "circle"):
        return []
    ends, _ = problem.contact_sides
    sides_with_walls = np.sign(ends[_is_wall(ends), 0, 0])
    headings = [heading for heading in _ALONG_X if heading[0] not in sides_with_walls]
    if problem.is_loaded_across and not problem.is_embedded:
        headings += [*_ALONG_Z, *_oblique_headings([each.shear for each in _resultants(problem)])]
    return headings


def _is_wall(ends: Floats) -> Flags:
    """Which pieces (n, 2, 2) of the contact lie on the footing's sides. Its base lies at y = 0."""
    return np.abs(ends[..., 1]).max(axis=1) > 0


def _grip(problem: Problem) -> _Grip | None:
    """The contact's resistance to slip. None unless it is one of adhesion and friction, and lets the footing slip."""
    ends, zones = problem.contact_sides
    is_wall = _is_wall(ends)
    laws = []
    for layer in problem.layers[zones]:
        law = problem.contact(layer)
        if not isinstance(law, Contact):
            return None
        laws.append(law)
    adhesions = np.array([law.adhesion for law in laws])
    frictions = np.array([law.friction for law in laws])

    # Sliding at the greatest friction angle of the base opens every part of it enough.
    rise = float(frictions[~is_wall].max())
    # A wall that the footing leaves slips by the rise and opens by 1, which must be enough for its own friction.
    if (rise * frictions[is_wall] > 1).any():
        return None
    greatest_adhesion = float((adhesions[:, None] * problem.cohesion(ends, zones[:, None])).max())
    if problem.case.given_footing.shape == "circle":
        # A circle's area is not spread evenly along x, so the section's mean adhesion could be too little.
        return _Grip(rise, greatest_adhesion, greatest_adhesion)
    slips = np.where(is_wall, rise, 1.0)
    cohesive_forces = problem.cohesion(ends.mean(axis=1), zones) * length(ends[:, 1] - ends[:, 0])
    return _Grip(rise, float(adhesions @ (cohesive_forces * slips)), greatest_adhesion)


def _twisting_limits(problem: Problem, grip: _Grip, *, absolute: bool) -> list[ContactLimit]:
    """The limits from twisting at unit rate about the vertical through the centre, either way.

    Each point of the base slips by its distance from the centre, and the footing rises by enough for the farthest.
    Of embedded pads only a smooth circle is treated.
    """
    footing = problem.case.given_footing
    is_circle = footing.shape == "circle"
    if not problem.is_loaded_across or (problem.is_embedded and not (is_circle and footing.roughness == 0)):
        return []
    if is_circle:
        farthest = _HALF_WIDTH
        mean_distance = 2 / 3 * _HALF_WIDTH
    else:
        farthest = math.hypot(_HALF_WIDTH, _half_length(problem))
        mean_distance = _mean_distance_in_rectangle(_HALF_WIDTH, _half_length(problem))
    motion = np.array([0.0, grip.friction * farthest, 0.0])
    dissipation = grip.adhesion * mean_distance
    return [ContactLimit("sliding", motion, dissipation, absolute, np.array([0.0, 0.0, turn])) for turn in (1, -1)]


def _mean_distance_in_rectangle(a: float, b: float) -> float:
    """The mean distance from its centre of the points of a rectangle with the half-sides ``a`` and ``b``."""
    return (2 * a * b * math.hypot(a, b) + a**3 * math.asinh(b / a) + b**3 * math.asinh(a / b)) / (6 * a * b)


def load_range(problem: Problem, *, absolute: bool = False) -> LoadRange:
    """Find the least and the greatest vertical force that the contact allows, and why it allows none if that is so.

    In each motion of the footing, the power of the loads may not exceed the dissipation. That caps a load which drives
    the motion, and puts a floor under one which resists it. With ``absolute``, only the limits count that no strength
    of the soil would lift.
    """
    least = 0.0
    greatest = np.inf
    reason = ""
    for limit in contact_limits(problem):
        if absolute and not limit.absolute:
            continue
        power_per_force = limit.power(problem.load, problem.load_across)
        spare_power = limit.dissipation - limit.power(problem.held + problem.uplift, problem.held_across)
        if power_per_force > _MARGIN:
            greatest = min(greatest, spare_power / power_per_force)
        elif power_per_force < -_MARGIN:
            least = max(least, spare_power / power_per_force)
        else:
            # The growing load does no work, so its size does not matter. On the very edge it has no base to stand on.
            balanced_on_edge = limit.name == "overturning" and spare_power <= 0
            if spare_power < -_MARGIN or balanced_on_edge:
                greatest = 0.0
        if not reason and greatest <= least:
            reason = _reason(problem, limit)
    return LoadRange(float(least), float(greatest), reason)


def _reason(problem: Problem, limit: ContactLimit) -> str:
    """Say which load moves a footing, in the motion of ``limit``, whatever its vertical force."""
    _, _, twist = limit.motion_across
    if twist:
        return "the footing twists: load.torsion exceeds the strength of its base"
    if limit.name == "overturning":
        return _overturning_reason(problem, limit)
    return _sliding_reason(problem, limit)


def _overturning_reason(problem: Problem, limit: ContactLimit) -> str:
    """Say which load overturns a footing, about the edge of ``limit``, so that no vertical force can hold it down."""
    if limit.motion_across.any():
        if limit.power(problem.load, problem.load_across) >= -_MARGIN:
            return "with load.moment_across the load acts on the base's edge or beyond it, so the footing overturns"
    elif abs(_Resultants.of(problem.load, problem.load_across).moment[0]) >= _HALF_WIDTH:
        key = "load.eccentricity" if problem.case.load.moment is None else "load.moment over load.vertical"
        return f"{key} is half the width or more, so the footing overturns"
    return "the footing overturns under the moment that is held, or that of the water"


def _sliding_reason(problem: Problem, limit: ContactLimit) -> str:
    """Say which load slides a footing, in the motion of ``limit``, whatever its vertical force."""
    water_thrust, _, _ = problem.uplift
    held_shear = _Resultants.of(problem.held, problem.held_across).shear
    if water_thrust and math.hypot(*(held_shear + np.array([water_thrust, 0.0]))) >= limit.dissipation:
        return "the footing slides: the thrust of the water on its side exceeds the strength of its base"
    if held_shear.any() and math.hypot(*held_shear) >= limit.dissipation:
        return "the footing slides: the horizontal force that is held exceeds the strength of its base"
    shear_per_force = math.hypot(*_Resultants.of(problem.load, problem.load_across).shear)
    _, friction, _ = limit.motion  # The footing rises by the friction of its base.
    return (
        f"the footing slides: horizontal over vertical force is {shear_per_force:.3g}, and the friction on its "
        f"base {friction:.3g}"
    )


def why_no_capacity(problem: Problem) -> str | None:
    """Say why the footing bears no load of any size, if statics shows that it does not. Otherwise return None."""
    if problem.is_unloaded and not problem.cohesions.any():
        return "soil with no cohesion, no weight and no surcharge has no strength"
    reason = load_range(problem).reason
    return reason if reason else None
