"""The scales of stress against which the checks judge a field. They come from the case, and never from a claim."""

import math

import numpy as np

from geometry.plane import Floats, Integers, length
from limitanalysis.problem.problem import Problem


def own_cohesion(problem: Problem, points: Floats, zones: Integers) -> Floats:
    """The cohesion at points (..., 2) of some zones, with its growth over one width, since it may start from none."""
    return problem.cohesion(points, zones) + length(problem.cohesions[:, 1:])[zones]


def own_stress(problem: Problem, points: Floats, zones: Integers) -> Floats:
    """A stress that is typical of points (..., 2) of some zones, and owes nothing to any other soil.

    It is the sum of the point's cohesion, the uniform surcharge, and the weight of a column of its own soil that
    reaches one width above the highest ground. Soil with none of these has no scale of its own, and takes the least
    that any other soil or surcharge has.
    """
    typical = np.array([strength.typical for strength in problem.strengths])[problem.layers]
    weights = np.maximum(problem.weights, length(problem.body_forces))
    uniform_surcharge = problem.surcharges[0, 2]
    column = 1 + np.abs(problem.profile.top - points[..., 1])
    found = typical[zones] * own_cohesion(problem, points, zones) + weights[zones] * column + uniform_surcharge

    others = np.r_[typical * np.abs(problem.cohesions).sum(axis=1) + weights, problem.surcharges[:, 2]]
    return np.where(found > 0, found, others[others > 0].min(initial=1.0))


def bearing_pressure(problem: Problem) -> float:
    """A generous estimate of the pressure at collapse, made with no field.

    It is Prandtl's, for ground that has throughout the greatest friction and the greatest ``own_stress`` of any zone
    one width under the base, and that bears all the surcharges at once.
    """
    zones = np.arange(len(problem.layers))
    greatest = own_stress(problem, np.tile([0.0, -1.0], (len(zones), 1)), zones).max()
    friction = math.radians(max(strength.friction_angle for strength in problem.strengths))
    surcharge_factor = math.exp(math.pi * math.tan(friction)) * math.tan(math.pi / 4 + friction / 2) ** 2
    # Nc is at most (2 + π) Nq, with equality in clay.
    return float((2 + math.pi) * surcharge_factor * (greatest + problem.surcharges[1:, 2].sum()))
