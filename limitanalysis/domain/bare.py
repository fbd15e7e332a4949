"""The section of the ground beside a pad, which goes on for ever along z.

A problem's own section has a notch for the footing, as if it were a strip. Beyond a pad's ends the notch is soil.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from geometry.plane import Flags, Floats, Integers, length
from geometry.section import Section, ZoneSpan
from limitanalysis.errors import NotApplicable
from limitanalysis.problem.problem import Problem

#: Two zones are alike if their planes of depth, water and overburden differ by no more than this, which is rounding.
_ALIKE = 1e-9


@dataclass(frozen=True, eq=False)
class BareGround:
    """A problem's ground with no footing dug into it, in the problem's units and with its numbers for the zones."""

    problem: Problem

    @cached_property
    def section(self) -> Section:
        """The section with no notch. Its zones have numbers of their own, which ``zones`` translates."""
        survey = self.problem.section.survey
        return Section.of(replace(survey, profile=survey.profile.without_footing(1.0)))

    @cached_property
    def zones(self) -> Integers:
        """For each zone of the bare section, the problem's zone with the same soil, water and shaking."""

        def traits(section: Section) -> Floats:
            return np.column_stack(
                [section.layers, section.regions, section.depths, section.heads, section.overburdens]
            )

        same_traits = np.isclose(traits(self.section)[:, None], traits(self.problem.section), _ALIKE, _ALIKE)
        alike: Flags = np.all(same_traits, axis=2)
        if not alike.any(axis=1).all():
            raise NotApplicable(
                "footing.embedment: a soil, or a stretch of water or of graded strength, lies only above the base and "
                "within the pad's width. Simplify the lines there"
            )
        return alike.argmax(axis=1)

    @property
    def pore_pressure_may_jump(self) -> bool:
        """Whether it can differ on the two sides of a line. Under a level table, with no ru, it never does."""
        section = self.problem.section
        return bool(section.overburdens.any()) or not section.is_level

    @cached_property
    def materials(self) -> Integers:
        """A number for each of the problem's zones. Zones share one if they have the same soil, cohesion and loads."""
        problem = self.problem
        surcharge_inertia = problem.kh * problem.surcharges[:, 2].sum()
        traits = [problem.layers, problem.cohesions, problem.body_forces, surcharge_inertia]
        if self.pore_pressure_may_jump:
            traits.append(problem.pore_pressures)
        # Adding zero turns −0.0 into 0.0.
        return np.unique(np.column_stack(traits) + 0.0, axis=0, return_inverse=True)[1].ravel()

    def zone_at(self, points: Floats) -> Integers:
        """The problem's zone at each of some points (..., 2 or 3) of the soil."""
        return self.zones[self.section.zone_at(points[..., :2])]

    def column(self, x: float) -> list[ZoneSpan]:
        """The materials that the vertical at ``x`` passes through, from the top down, each with one of its zones."""
        spans: list[ZoneSpan] = []
        for own_zone, top, bottom in self.section.column(x):
            zone = int(self.zones[own_zone])
            if spans and self.materials[spans[-1].zone] == self.materials[zone]:
                spans[-1] = spans[-1]._replace(bottom=bottom)
            else:
                spans.append(ZoneSpan(zone, top, bottom))
        return spans

    @cached_property
    def soil(self) -> shapely.Geometry:
        """All the soil, as far as it is drawn."""
        soil = shapely.union_all(self.section.polygons.shapes)
        shapely.prepare(soil)
        return soil

    @property
    def face(self) -> Floats | None:
        """The unit vector (x, y) down an endless face; None if the ground is level in the end."""
        profile = self.problem.profile
        if math.isfinite(profile.drop):
            return None
        down_the_face = profile.toe - profile.crest
        return down_the_face / length(down_the_face)

    @cached_property
    def borders(self) -> Floats:
        """(n, 2, 2): the ends of the lines between different materials, and of those of the bedrock's top."""
        sides = self.section.zone_sides
        own_side = {key: number for number, key in enumerate(sides.keys.tolist())}
        materials = self.materials[self.zones[sides.zones]]
        between = [
            number
            for number, key in enumerate(sides.reversed_keys.tolist())
            if own_side.get(key, -1) > number and materials[own_side[key]] != materials[number]
        ]
        outline = self.section.outline
        return np.concatenate([sides.ends[between], outline.ends[outline.boundaries["bedrock"]]])

    @cached_property
    def surface(self) -> Floats:
        """(n, 2): the corners of the surface, from far left to far right or far down an endless face."""
        corners = self.section.profile.surface
        return corners if self.face is None else corners[:-1]
