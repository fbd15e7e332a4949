"""Textbook mechanisms with a fan, under a footing of width 2."""

import math

from shapely import Polygon

import limitanalysis as la

EDGE = (1.0, 0.0)


def prandtl_parts(friction):
    """The active wedge, the spiral and the passive wedge."""
    active = la.wedge((-1, 0), EDGE, 45 + friction / 2, 45 + friction / 2)
    spiral = la.log_spiral(EDGE, active.exterior.coords[1], 90, friction)
    return active, spiral, Polygon([EDGE, spiral.end, (2 * spiral.end[0] - 1, 0)])


def prandtl(friction):
    active, spiral, passive = prandtl_parts(friction)
    return la.Mechanism([active, passive], [spiral], zones=[Polygon([EDGE, *spiral.points])])


def turning(contact, depth, exit_angle=45.0):
    """A block that turns about a pole below the far end of its contact, and feeds a fan and a wedge that shear."""
    pole, reach = (1 - contact, -depth), math.degrees(math.atan2(contact, depth))
    arc = la.arc(pole, (1 - contact, 0), -reach)
    rim = la.arc(EDGE, arc.end, reach + exit_angle)
    end = (1 + math.dist(EDGE, rim.end) / math.sin(math.radians(exit_angle)), 0)
    zones = [Polygon([EDGE, *rim.points]), Polygon([EDGE, rim.end, end])]
    return la.Mechanism([Polygon([*arc.points, EDGE])], [arc, rim], zones=zones)
