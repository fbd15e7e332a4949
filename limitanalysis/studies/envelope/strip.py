"""The domain of loads of a strip footing: verified mechanisms outside, and lower bounds inside."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np

from geometry.mechanism import Mechanism
from geometry.plane import Floats, ShapeError
from limitanalysis.case.case import Case
from limitanalysis.elements.stability import ground_stability
from limitanalysis.mechanisms.bound import bound
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.methods import named
from limitanalysis.problem.problem import Problem
from limitanalysis.problem.screening import slide
from limitanalysis.results.result import Answer
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.blocks import QuickShapes
from limitanalysis.studies.envelope.level import ORIGIN, Depth, Level
from limitanalysis.studies.envelope.load_domain import NO_PULL, HalfSpace

#: A case's load has a vertical part, so V and M / width are tried only up to this many times N.
_FLATTEST = 30.0
#: A load on the very limit of sliding or overturning would be screened out, so one a little inside is tried.
_INSIDE = 0.98
#: Fans and spirals cannot shear the soil under a turning footing. Beyond this eccentricity, in widths, that shows.
_CENTRAL = 1e-3
#: Seconds for one search, however much time there is for the whole.
_LONGEST = 30.0
_LOOSE = "Under a moment, fans and spirals can lie far outside the true boundary: method 'bounds' is much sharper."


def levels(cases: Sequence[Case], methods: Sequence[str]) -> list[Level]:
    """One level for each case. A shape that is found for one is tried on all."""
    siblings: list[StripLevel] = []
    shapes = QuickShapes(methods)
    siblings += [StripLevel(case, methods, shapes, siblings) for case in cases]
    return list(siblings)


class StripLevel(Level):
    """A strip under one kh."""

    tolerance, patience = 0.03, 5

    def __init__(self, case: Case, methods: Sequence[str], shapes: QuickShapes, siblings: list["StripLevel"]) -> None:
        super().__init__(case)
        self._methods, self._siblings, self._problem = methods, siblings, Problem.of(case)
        self._shapes = shapes
        self._contact: list[HalfSpace] = []

    def open(self, settings: Settings) -> None:
        """What the contact can bear: no pull, and a limited shear."""
        problem, footing = self._problem, self.case.footing
        force = problem.stress * problem.length
        uplift = problem.uplift[1] * force
        if slide(problem) is not None:
            self.status = "ground_unstable"
        if footing.embedment:
            self.half_spaces.append(HalfSpace(NO_PULL, np.array([-1.0, 0, 0]), 0.0))
        else:
            contact = problem.criteria[problem.base_band].contact(footing.roughness)
            adhesion = contact.adhesion * float(problem.cohesion(0.0, problem.base_band)) * force
            for sign in (1, -1):
                motion = np.array([-contact.friction, sign, 0])
                self.half_spaces.append(HalfSpace("sliding", motion, adhesion - contact.friction * uplift))
                tipping = np.array([-1, 0, 2 * sign * footing.rotation / footing.width])
                self.half_spaces.append(HalfSpace("overturning" if footing.rotation else NO_PULL, tipping, -uplift))
        self._contact = list(self.half_spaces)

    def open_inner(self, settings: Settings) -> None:
        """The unloaded footing is a safe load only if the ground is shown to stand."""
        if ground_stability(self.case, _restarted(settings), decide=True).lower >= 1:
            self.safe.append(np.array([self._problem.uplift[1] * self._problem.stress * self._problem.length, 0, 0]))

    def probe(self, load: Floats, settings: Settings, depth: Depth) -> None:
        """Solve the case that has this load's inclination and eccentricity."""
        ray = self._ray(load)
        case, methods, turning = self._loaded(ray), list(self._methods), abs(ray[2]) > _CENTRAL * self._problem.length
        if depth == "lower" or (turning and "bounds" in methods):
            methods = ["bounds"]
        elif turning:
            self.warnings[_LOOSE] = None
        if depth != "full" and load[1:].any():
            # A light load is a small part of a diagram, and its bracket is slow to close.
            domain = self.domain
            size = np.abs(ray * domain.reach(ORIGIN, ray[None])[0] / domain.units).max()
            settings = replace(settings, gap=max(settings.gap, min(settings.gap / max(3 * size, 1e-3), 1.0)))
        if depth == "quick" and methods != ["bounds"]:
            answers = list(self._shapes.answers(Problem.of(case), _restarted(settings)))
        else:
            answers = [answer for method in methods for answer in named(method).run(case, _restarted(settings))]
        for answer in answers:
            self._take(answer, ray)
            if isinstance(answer.field, BlockField) and answer.status == "ok":
                self._lend(answer.field.mechanism, ray, answer.method)
        # Method ``bounds`` hears Ctrl-C itself, and only says so.
        if any(answer.details.get("ended_by") == "interrupt" for answer in answers):
            raise KeyboardInterrupt

    def _lend(self, mechanism: Mechanism, ray: Floats, method: str) -> None:
        """Solve the same shapes under the other levels of inertia, which costs little beside a search."""
        for level in self._siblings:
            if level is not self and level.status == "ok":
                with suppress(ShapeError):
                    level._take(bound(Problem.of(level._loaded(ray)), mechanism, method), ray)

    def _ray(self, load: Floats) -> Floats:
        """The load per unit of its vertical force."""
        sideways = max(abs(load[1]), abs(load[2]) / self.case.footing.width)
        leaning = load[1:] / max(load[0], sideways / _FLATTEST, 1e-100)
        for _, motion, limit in self._contact:
            if limit <= 0 and motion[1:] @ leaning > -_INSIDE * motion[0] > 0:
                leaning *= -_INSIDE * motion[0] / (motion[1:] @ leaning)
        return np.array([1.0, *leaning])

    def _loaded(self, ray: Floats) -> Case:
        return self.case.with_values(inclination=math.degrees(math.atan(ray[1])), eccentricity=ray[2], kh_structure=0)

    def _take(self, answer: Answer, ray: Floats) -> None:
        """A lower bound is a safe load. An upper bound's field is a half-space, whatever load it was found for."""
        width = self.case.footing.width
        # A search that stopped early still gives a true bound, and the envelope tells how sharp the whole is.
        self.warnings |= dict.fromkeys(warning for warning in answer.warnings if "stopped" not in warning)
        if answer.status == "ground_unstable" or (answer.status == "no_capacity" and not ray[1:].any()):
            self.status = answer.status
        elif answer.kind == "lower" and answer.capacity:
            self.safe += self.images(ray * answer.capacity * width)
        elif answer.kind == "upper" and "footing" in answer.details:
            (u, v, omega), powers = answer.details["footing"], answer.details["balance"]
            work = sum(powers[name] for name in ("body_forces", "surcharge", "uplift"))
            limit = powers["dissipation"] + powers["charge"] - work
            name = "finite elements" if answer.method == "bounds" else answer.method
            if isinstance(answer.field, BlockField) and answer.field.at_rest:
                name = "sliding" if abs(u) > abs(omega) * width else "overturning"
            self.half_spaces += [HalfSpace(name, motion, limit) for motion in self.images(np.array([-v, u, -omega]))]


def _restarted(settings: Settings) -> Settings:
    """For one silent search, which may take a share of the whole time."""
    share = max(min(settings.time_limit / 8, settings.remaining, _LONGEST), 0.1)
    return replace(settings, time_limit=share, progress=None, started=monotonic())
