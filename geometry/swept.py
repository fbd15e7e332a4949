"""Mechanisms under a circular footing, as plane ones that are swept through space."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from geometry.mechanism import Mechanism
from geometry.plane import ShapeError


@dataclass(frozen=True)
class SolidMechanism:
    """A mechanism under a circle: its ``section``, which either ``revolves`` or stands under every chord."""

    section: Mechanism | Callable[[float], Mechanism]
    revolves: bool
    laminar: bool = False


def revolved(section: Mechanism) -> SolidMechanism:
    """The mechanism that the part of ``section`` with x ≥ 0 sweeps out about the axis of a circular footing.

    A ring that moves outwards must stretch, so blocks deform as zones do. The velocity may jump on every side.
    """
    if not isinstance(section, Mechanism):
        raise ShapeError(f"revolved needs a plane Mechanism, not {section!r:.60}: write Mechanism([polygon, ...])")
    if section.corners[:, 0].min(initial=0) >= 0 or not shapely.is_valid(section.shapes).all():
        return SolidMechanism(section, revolves=True)
    reach, count = 2 * np.abs(section.corners).max(), len(section.polygons)
    parts, source = shapely.get_parts(section.shapes & shapely.box(0, -reach, reach, reach), return_index=True)
    kept = shapely.area(parts) > 1e-12 * reach**2
    if not kept.any():
        raise ShapeError("revolved turns the part of a section with x ≥ 0, and this has none: use section.mirrored()")
    curves = [curve for curve in section.curves if (np.convolve(curve.points[:, 0] > -1e-9 * reach, [1, 1]) > 1).any()]
    half = Mechanism(parts[kept & (source < count)], curves, zones=parts[kept & (source >= count)])
    return SolidMechanism(half, revolves=True)


def over_chords(section: Mechanism | Callable[[float], Mechanism], *, laminar: bool = False) -> SolidMechanism:
    """The mechanism in which the soil moves in the vertical planes of a circular footing's chords, parallel to x.

    ``section`` is drawn under the diameter, and shrinks with the chord. Or it is a function that draws the section
    under a chord of a given half-length, always with the same polygons in the same order. With
    ``laminar``, each zone flows parallel to the sides that face its apex, as in a calculation by hand.
    """
    if not isinstance(section, Mechanism) and not callable(section):
        raise ShapeError(f"over_chords needs a plane Mechanism, or a function that returns one, not {section!r:.60}")
    return SolidMechanism(section, revolves=False, laminar=bool(laminar))
