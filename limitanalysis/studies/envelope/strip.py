"""The mechanisms and the safe loads of a strip footing, from the methods of ``solve``."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np

from geometry.mechanism import Mechanism
from geometry.plane import Floats, ShapeError
from limitanalysis import methods as table
from limitanalysis.case.case import Case
from limitanalysis.elements.fields import VelocityField
from limitanalysis.elements.solid import fields as solid
from limitanalysis.errors import NotApplicable
from limitanalysis.mechanisms.bound import bound
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Answer, Result
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.blocks import QuickShapes
from limitanalysis.studies.envelope.half_spaces import ORIGIN, AllowedLoads, footing_alone
from limitanalysis.studies.envelope.source import Findings, Purpose, Source, with_direction

#: A case's load has a vertical part, so V and M / width are tried only up to this many times N.
_FLATTEST = 30.0
#: A load on the very limit of sliding or overturning has no capacity, so one a little inside is tried.
_INSIDE = 0.98
#: Fans and spirals cannot shear the soil under a turning footing. Beyond this eccentricity, in widths, that shows.
_CENTRAL = 1e-3
#: Fans and spirals whose vertical load is this many times that of the finite elements do not suit the ground.
_UNSUITED = 1.1
_LOOSE = "Under a moment, fans and spirals can lie far outside the true boundary: method 'bounds' is much sharper."

#: A mechanism of blocks, the load per unit of vertical force for which it was found, and its method.
Shape = tuple[Mechanism, Floats, str]


def sources(cases: Sequence[Case], methods: Sequence[str | table.Method], named: Sequence[str]) -> list[Source]:
    """One for each case. A method that was ``named`` must apply; any other gives way to ``bounds``."""
    shapes = QuickShapes()
    return [StripSource(case, methods, named, shapes) for case in cases]


class StripSource(Source):
    """A strip under one kh."""

    tolerance, max_searches = 0.03, 5
    #: The share of the time for one search, and its most seconds. The first also settles whether the ground stands.
    usual, first = (1 / 8, 30.0), (1 / 2, 60.0)

    def __init__(
        self, case: Case, methods: Sequence[str | table.Method], named: Sequence[str], shapes: QuickShapes
    ) -> None:
        super().__init__(case)
        self._methods, self._named, self._shapes = [each for each in methods if isinstance(each, str)], named, shapes
        self._own = [each for each in methods if not isinstance(each, str)]  #: a user's families, tried on every load
        # Statics does not close an embedded footing's diagram, so mechanisms must first show where its boundary is.
        self.bounds_both_sides = "bounds" in self._methods and not self._own and not self.problem.is_embedded

    def vertical(self, settings: Settings) -> Findings:
        """Every method. From then on ``bounds`` serves alone if blocks miss the collapse, or if light loads heave."""
        ray, answers = np.array([1.0, 0, 0]), list[Answer]()
        every: list[str | table.Method] = [*sorted(self._methods, key=lambda name: name != "bounds"), *self._own]
        for method in every:
            if not any(answer.capacity == 0 and answer.kind == "upper" for answer in answers):
                answers += self._run(
                    method, self.problem.case, _restarted(settings, self.first if method == "bounds" else self.usual)
                )
        blocks = min((each.capacity or math.inf for each in answers if each.method != "bounds"), default=math.inf)
        for answer in answers:
            field = answer.field
            if isinstance(field, VelocityField) and (field.least or blocks > _UNSUITED * (answer.capacity or 0.0)):
                self._methods = ["bounds"]
        # A search that stopped early still gives a true bound, and the envelope tells how sharp the whole is.
        warnings = [warning for answer in answers for warning in answer.warnings if "stopped" not in warning]
        return replace(self._findings(answers, ray), warnings=warnings)

    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """Solve the case that has this load's inclination and eccentricity."""
        ray = self._ray(load)
        case, turning = self._loaded(ray), abs(ray[2]) > _CENTRAL * self.problem.length
        methods = ["bounds"] if purpose == "lower" or (turning and "bounds" in self._methods) else self._methods
        if purpose != "full" and load[1:].any():
            # A light load is a small part of a diagram, and its bracket is slow to close.
            size = np.abs(ray * min(allowed.reach(ORIGIN, ray[None])[0][0], allowed.units[0]) / allowed.units).max()
            settings = replace(settings, gap=max(settings.gap, min(settings.gap / max(3 * size, 1e-3), 1.0)))
        settings, answers = replace(settings, sensitivity=False), []
        if purpose == "lower":
            settings = replace(settings, known_upper=allowed.reach(ORIGIN, ray[None])[0][0] / self.case.base_area)
        if purpose == "quick" and methods not in ([], ["bounds"]):
            answers = list(self._shapes.answers(Problem.of(case), methods, _restarted(settings, self.usual)))
            methods = ["bounds"] if "bounds" in methods and not answers else []
        every: list[str | table.Method] = [*methods, *self._own * (purpose != "lower")]
        for method in every:
            answers += self._run(method, case, _restarted(settings, self.usual))
        findings = self._findings(answers, ray)
        findings.warnings += [_LOOSE] * bool(
            turning and purpose != "lower" and self._methods and "bounds" not in self._methods
        )
        return findings

    def borrow(self, shapes: list[Shape]) -> Findings:
        """Solve the same blocks again, which costs little beside a search."""
        findings = Findings()
        for mechanism, ray, method in shapes:
            with suppress(ShapeError):
                answer = bound(Problem.of(self._loaded(ray)), mechanism, method)
                findings.mechanisms += self._findings([answer], ray).mechanisms
        return findings

    def _run(self, method: str | table.Method, case: Case, settings: Settings) -> list[Answer]:
        try:
            answers = table.named(method).run(case, settings)
        except NotApplicable as error:
            if method in self._named or method == "bounds" or method in self._own:
                raise NotApplicable(f"{table.named(method).name} does not apply: {error}") from None
            self._methods = [each for each in self._methods if each != method]
            return []
        # Method ``bounds`` hears Ctrl-C itself, and only says so.
        if any(answer.details.get("ended_by") == "interrupt" for answer in answers):
            raise KeyboardInterrupt
        return answers

    def _ray(self, load: Floats) -> Floats:
        """The load per unit of its vertical force."""
        problem = self.problem
        sideways = max(abs(load[1]), abs(load[2]) / problem.length)
        leaning = load[1:] / max(load[0], sideways / _FLATTEST, 1e-100)
        for _, motion, limit in footing_alone(problem):
            if limit <= 0 and motion[1:] @ leaning > -_INSIDE * motion[0] > 0:
                leaning *= -_INSIDE * motion[0] / (motion[1:] @ leaning)
        return np.array([1.0, *leaning])

    def _loaded(self, ray: Floats) -> Case:
        return with_direction(self.case, math.degrees(math.atan(ray[1])), float(ray[2]))

    def _findings(self, answers: Sequence[Answer], ray: Floats) -> Findings:
        """A velocity field limits every load, whichever it was found for. A stress field bears its own alone."""
        findings = Findings(status=Result(self.case, tuple(answers)).status)
        for answer in answers:
            field = answer.field
            if answer.kind == "lower" and answer.capacity:
                pressures = [answer.capacity, answer.details["least"]["upper"]]
                findings.safe += [ray * each * self.case.base_area for each in pressures if each is not None]
            elif isinstance(field, VelocityField | solid.VelocityField):
                findings.mechanisms += [("finite elements", each) for each in (field.powers, field.least) if each]
            elif isinstance(field, BlockField):
                u, _, omega = np.abs(field.powers.motion)
                name = ("sliding" if u > omega else "overturning") if field.at_rest else answer.method
                findings.mechanisms.append((name if answer.method != "bounds" else "sliding", field.powers))
                findings.shapes += [(field.mechanism, ray, answer.method)] * (answer.status == "ok")
        return findings


def _restarted(settings: Settings, allowance: tuple[float, float]) -> Settings:
    """For one silent search."""
    share, longest = allowance
    seconds = max(min(share * settings.time_limit, settings.remaining, longest), 0.1)
    return replace(settings, time_limit=seconds, progress=None, started=monotonic())
