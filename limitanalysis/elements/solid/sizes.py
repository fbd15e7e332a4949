"""How fine the first mesh is, and how a larger budget is spent: on degrees, on slices, or on the section."""

import math
from dataclasses import replace

import numpy as np

from limitanalysis.elements.adapt import halved
from limitanalysis.elements.solid.adapt import metric, priorities
from limitanalysis.elements.solid.box import Box
from limitanalysis.elements.solid.meshed import Degrees, Meshed
from limitanalysis.elements.solid.passes import Lower, Upper
from limitanalysis.elements.solid.section import Fan, first_section, from_the_edge
from limitanalysis.elements.strategy import Strategy
from limitanalysis.errors import NotApplicable

#: Degree pays more than elements do, so these come first.
_DEGREES = (Degrees(1, 2), Degrees(2, 3), Degrees(2, 4), Degrees(3, 4))
#: A pass takes time about as its work to this power.
COST = 1.35
#: The most work of a first pass that has more than the least degrees: a few seconds.
_FIRST_WORK = 4000
#: The memory that the two programs take together, in GB, is under this × their work to the power ``COST``.
_MEMORY, _MOST_MEMORY = 1.0e-6, 3.5
#: Refinement adds at least this share to the section.
_LEAST_GROWTH = 1.12


def work(meshed: Meshed) -> int:
    """The number of points at which the two programs impose the strength."""
    degrees = meshed.degrees
    points = math.comb(degrees.stress + 3, 3) + math.comb(degrees.velocity + 2, 3)
    return len(meshed.mesh) * points


def memory(meshed: Meshed) -> float:
    """About the most that solving it could take, in GB."""
    return 0.3 + _MEMORY * work(meshed) ** COST


def first_mesh(box: Box) -> Meshed:
    """A mesh that is solved in seconds, if the layers allow."""
    problem, zone = box.problem, box.problem.base_zone
    weight = -problem.body_forces[zone, 1]
    strength = problem.cohesion(np.zeros(2), zone) + problem.surcharges[0, 2] + weight * problem.profile.embedment
    # Where the strength comes from the weight alone, the stress must fall to nothing at the footing's edge.
    fan = Fan(6 if box.copies == 2 else 8, (0.4,) * bool(strength < 0.15 * weight))
    meshed = Meshed(box, first_section(box, fan), 2, _DEGREES[1])
    meshed = meshed if work(meshed) <= _FIRST_WORK else replace(meshed, degrees=_DEGREES[0])
    if memory(meshed) > _MOST_MEMORY:
        raise NotApplicable(
            f"soil has {len(problem.case.soil)} layers, which need {len(meshed.mesh)} tetrahedra and more than "
            f"{_MOST_MEMORY:g} GB: give fewer"
        )
    return meshed


def _wanted_slices(meshed: Meshed, gap: float) -> int:
    box = meshed.box
    if box.is_round:
        # The two polygons differ by about (π / sides)² in area and half as much again in moment.
        return min(math.ceil(math.pi / 4 * math.sqrt(3.5 / gap)), 10) if box.copies == 2 else meshed.slices
    # With a coarse section more slices only stiffen the velocity field. Friction needs the finer section.
    frictional = box.problem.strength(box.problem.base_zone).friction_angle > 10
    return 2 * (1 + len(meshed.section) // (130 if frictional else 32)) + (box.rim < 0.5 * max(box.halves))


def refined(meshed: Meshed, upper: Upper | None, lower: Lower | None, growth: float, strategy: Strategy) -> Meshed:
    """A mesh with about ``growth`` times the work; or the same, if none that is finer would fit in memory."""
    budget = min(growth * work(meshed), 0.9 * ((_MOST_MEMORY - 0.3) / _MEMORY) ** (1 / COST))
    if budget < 1.05 * work(meshed):
        return meshed
    gap = 1 - lower.value / upper.value if upper and lower and 0 < lower.value < upper.value else 1.0
    finer, step = meshed, 2 if meshed.box.copies == 8 else 1
    higher = _DEGREES[min(_DEGREES.index(meshed.degrees) + 1, len(_DEGREES) - 1)]
    # The first step in degree is worth more than its budget.
    if work(replace(finer, degrees=higher)) <= budget * (1.3 if meshed.degrees == _DEGREES[0] else 1 / _LEAST_GROWTH):
        finer = replace(finer, degrees=higher)
    if meshed.slices + step <= _wanted_slices(meshed, gap):
        wider = replace(finer if finer.degrees != _DEGREES[-1] else meshed, slices=meshed.slices + step)
        finer = wider if work(wider) <= budget else finer
    share = max(budget / work(finer), _LEAST_GROWTH if finer.slices == meshed.slices else 1.0)
    need, stretch = priorities(meshed, upper, lower), metric(meshed, upper)
    section = halved(meshed.section, np.array([0]), need, stretch, round(share * len(meshed.section)), strategy)
    finer = replace(finer, section=from_the_edge(section, meshed.box.rim))
    return finer if memory(finer) <= _MOST_MEMORY else meshed
