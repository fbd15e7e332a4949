"""The mechanisms and the safe loads of a strip footing, from the methods of ``solve``."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from geometry.mechanism import Mechanism
from geometry.plane import Floats, ShapeError
from limitanalysis import methods as table
from limitanalysis.case.case import Case
from limitanalysis.errors import NotApplicable
from limitanalysis.mechanisms.bound import bound
from limitanalysis.mechanisms.field import BlockField
from limitanalysis.notices import Notice, NoticeKind, kind_of
from limitanalysis.problem.balance import Balance
from limitanalysis.problem.problem import Problem
from limitanalysis.results.answer import Answer, Status
from limitanalysis.results.result import Result
from limitanalysis.settings import Settings
from limitanalysis.studies.envelope.blocks import QuickShapes
from limitanalysis.studies.envelope.half_spaces import (
    DOWN,
    HORIZONTAL,
    MOMENT,
    ORIGIN,
    VERTICAL,
    AllowedLoads,
    footing_alone,
)
from limitanalysis.studies.envelope.source import (
    CheckedMechanism,
    Findings,
    Purpose,
    Source,
    leans_on_footing,
    with_direction,
)

#: A case's load has a vertical part, so V and M / width are tried only up to this many times N.
_FLATTEST = 30.0
#: A load on the very limit of sliding or overturning has no capacity, so one with this fraction of its lean is tried.
_INSIDE = 0.98
#: Fans and spirals cannot shear the soil under a turning footing. Beyond this eccentricity, in widths, that shows.
_CENTRAL = 1e-3
#: Fans and spirals whose vertical load is this many times that of the finite elements do not suit the ground.
_UNSUITED = 1.1
#: Under this fraction of the envelope's size a load gets a wider gap, so that its error is no more of the diagram.
_LIGHT = 1 / 3
#: A search that starts after the time limit still gets so many seconds, in which to finish its first pass.
_LEAST_SECONDS = 0.1
#: These warnings say only that a bound could be sharper. It is true all the same, and the envelope judges the whole.
_ABOUT_EFFORT = (NoticeKind.GAP_NOT_REACHED, NoticeKind.STOPPED_EARLY)
_LOOSE = Notice(
    NoticeKind.LOOSE_BOUND,
    "Under a moment, fans and spirals can lie far outside the true boundary: method 'bounds' is much sharper.",
)


class Allowance(NamedTuple):
    """The time that one search may take."""

    share: float  #: of the whole time limit
    seconds: float  #: at the most


class _Blocks(NamedTuple):
    """A mechanism of rigid blocks that is worth trying under another kh."""

    mechanism: Mechanism
    ray: Floats  #: the load for which it was found, per unit of vertical force
    method: str


@runtime_checkable
class _VelocityField(Protocol):
    """A field with the balance of power that its check found."""

    @property
    def powers(self) -> Balance:
        """The field's dissipation and the power of each load on it."""


def sources(
    cases: Sequence[Case], methods: Sequence[str], families: Sequence[table.Method], named: Sequence[str]
) -> list[Source]:
    """One source for each case. A method that was ``named`` must apply; any other gives way to ``bounds``."""
    shapes = QuickShapes()
    return [StripSource(case, methods, families, named, shapes) for case in cases]


class StripSource(Source):
    """A strip footing under one kh, searched by our ``methods`` and by a user's own ``families``."""

    tolerance = 0.03
    max_searches = 5
    usual_allowance = Allowance(1 / 8, 30.0)
    #: The first search of ``bounds`` also settles whether the ground stands, so it has longer.
    first_allowance = Allowance(1 / 2, 60.0)

    def __init__(
        self,
        case: Case,
        methods: Sequence[str],
        families: Sequence[table.Method],
        named: Sequence[str],
        shapes: QuickShapes,
    ) -> None:
        super().__init__(case)
        self._methods = list(methods)
        self._families = families  #: tried on every load
        self._named = named
        self._shapes = shapes
        # Statics does not close an embedded footing's diagram, so mechanisms must first show where its boundary is.
        self.bounds_both_sides = "bounds" in methods and not families and not self.problem.is_embedded

    def vertical(self, settings: Settings) -> Findings:
        """Run every method on the vertical load, ``bounds`` first, unless one proves that there is no capacity."""
        answers: list[Answer] = []
        ours = sorted(self._methods, key=lambda name: name != "bounds")
        for method in [*map(table.named, ours), *self._families]:
            if any(answer.capacity == 0 and answer.kind == "upper" for answer in answers):
                break
            allowance = self.first_allowance if method.name == "bounds" else self.usual_allowance
            answers += self._run(method, self.problem.case, _restarted(settings, allowance))
        if _blocks_are_unsuited(answers):
            self._methods = ["bounds"]

        findings = self._findings(answers, DOWN)
        for answer in answers:
            findings.warnings += [warning for warning in answer.warnings if kind_of(warning) not in _ABOUT_EFFORT]
        return findings

    def probe(self, load: Floats, allowed: AllowedLoads, settings: Settings, purpose: Purpose) -> Findings:
        """Solve the case that has this load's inclination and eccentricity."""
        ray = self._ray(load)
        case = self._loaded(ray)
        turning = abs(ray[MOMENT]) > _CENTRAL * self.problem.length
        effort = replace(settings, sensitivity=False)
        # A load is (N, V, M), so ``load[1:]`` is its shear and moment.
        if purpose != "full" and load[1:].any():
            effort = replace(effort, gap=_gap_for(ray, allowed, settings.gap))
        if purpose == "lower":
            effort = replace(effort, known_upper=allowed.factor(ORIGIN, ray) / self.case.base_area)

        answers: list[Answer] = []
        names = self._methods
        if purpose == "lower" or (turning and "bounds" in names):
            names = ["bounds"]
        elif purpose == "quick" and any(name != "bounds" for name in names):
            answers += self._shapes.answers(Problem.of(case), names, _restarted(effort, self.usual_allowance))
            names = ["bounds"] if "bounds" in names and not answers else []
        methods = [table.named(name) for name in names]
        if purpose != "lower":
            methods += self._families
        for method in methods:
            answers += self._run(method, case, _restarted(effort, self.usual_allowance))

        findings = self._findings(answers, ray)
        if turning and purpose != "lower" and self._methods and "bounds" not in self._methods:
            findings.warnings.append(_LOOSE)
        return findings

    def borrow(self, shapes: Sequence[object]) -> Findings:
        """Solve the same blocks again under this kh, which costs little beside a search."""
        findings = Findings()
        for shape in shapes:
            assert isinstance(shape, _Blocks)
            with suppress(ShapeError):
                answer = bound(Problem.of(self._loaded(shape.ray)), shape.mechanism, shape.method)
                findings.mechanisms += self._findings([answer], shape.ray).mechanisms
        return findings

    def _run(self, method: table.Method, case: Case, settings: Settings) -> list[Answer]:
        """The answers of one method. One that does not apply is dropped, unless the envelope cannot do without it."""
        try:
            answers = method.run(case, settings)
        except NotApplicable as error:
            if method.name in self._named or method.name == "bounds" or method in self._families:
                raise NotApplicable(f"{method.name} does not apply: {error}") from None
            self._methods = [name for name in self._methods if name != method.name]
            return []
        # Method ``bounds`` hears Ctrl-C itself, and only says so.
        if any(answer.details.ended_by == "interrupt" for answer in answers):
            raise KeyboardInterrupt
        return answers

    def _ray(self, load: Floats) -> Floats:
        """The load per unit of its vertical force, made just steep enough that the footing neither slides nor tips."""
        sideways = max(abs(load[HORIZONTAL]), abs(load[MOMENT]) / self.problem.length)
        lean = load[1:] / max(load[VERTICAL], sideways / _FLATTEST, 1e-100)
        for _, motion, limit in footing_alone(self.problem):
            # With no dissipation, only the vertical force's work against the footing's rise resists this motion.
            resisting = -_INSIDE * motion[VERTICAL]
            driving = motion[1:] @ lean
            if limit <= 0 and driving > resisting > 0:
                lean *= resisting / driving
        return np.array([1.0, *lean])

    def _loaded(self, ray: Floats) -> Case:
        """The case whose load grows along a ray (1, V / N, M / N)."""
        return with_direction(self.case, math.degrees(math.atan(ray[HORIZONTAL])), float(ray[MOMENT]))

    def _findings(self, answers: Sequence[Answer], ray: Floats) -> Findings:
        """What the answers on one ray prove. A velocity field limits every load, and a stress field carries its own."""
        findings = Findings(status=self._status(answers))
        for answer in answers:
            if answer.kind == "lower" and answer.capacity:
                findings.safe.append(ray * answer.capacity * self.case.base_area)
                least = answer.details.least
                # The upper bound on the least load is its safe side: a stress field carries that load.
                if least is not None and least.upper is not None:
                    findings.safe.append(ray * least.upper * self.case.base_area)
            if isinstance(answer.field, BlockField):
                findings.mechanisms.append(CheckedMechanism(_name(answer.method, answer.field), answer.field.powers))
                if answer.status == "ok":
                    findings.shapes.append(_Blocks(answer.field.mechanism, ray, answer.method))
            else:
                findings.mechanisms += [CheckedMechanism("finite elements", each) for each in _balances(answer)]
        return findings

    def _status(self, answers: Sequence[Answer]) -> Status:
        """The status of these answers, unless it blames the ground for a footing that is only pushed away."""
        status = Result(self.case, tuple(answers)).status
        if status != "ground_unstable":
            return status
        for answer in answers:
            if answer.status == "ground_unstable":
                balances = _balances(answer)
                if not any(leans_on_footing(each) and not self.shows_ground_failure(each) for each in balances):
                    return status
        return "no_capacity"


def _balances(answer: Answer) -> list[Balance]:
    """The balances of an answer's velocity fields: its own, and that of the least load if it has one."""
    fields: list[object] = [answer.field, *answer.evidence]
    return [field.powers for field in fields if isinstance(field, _VelocityField)]


def _name(method: str, field: BlockField) -> str:
    """The label of a mechanism of blocks: its method, or how the footing moves if no soil does."""
    if method == "bounds":
        return "sliding"  # the only blocks that it returns are slabs that slide, and the footing by itself
    if not field.at_rest:
        return method
    # No soil moves, so the footing either slides (u) or tips (ω).
    u, _, omega = np.abs(field.powers.motion)
    return "sliding" if u > omega else "overturning"


def _blocks_are_unsuited(answers: Sequence[Answer]) -> bool:
    """Whether the finite elements show that light loads heave, or that blocks miss the vertical load's collapse."""
    elements = [answer for answer in answers if answer.method == "bounds" and not isinstance(answer.field, BlockField)]
    # A velocity field among the evidence is the collapse under the least load.
    if any(isinstance(field, _VelocityField) for answer in elements for field in answer.evidence):
        return True
    blocks = min((answer.capacity or math.inf for answer in answers if answer.method != "bounds"), default=math.inf)
    uppers = [answer.capacity or 0.0 for answer in elements if isinstance(answer.field, _VelocityField)]
    return any(blocks > _UNSUITED * upper for upper in uppers)


def _gap_for(ray: Floats, allowed: AllowedLoads, gap: float) -> float:
    """The gap for one ray of a diagram. A light load is a small part of it, and its bracket closes slowly."""
    collapse = ray * min(allowed.factor(ORIGIN, ray), allowed.units[VERTICAL])
    size = np.abs(collapse / allowed.units).max()
    widened = gap / max(size / _LIGHT, 1e-3)
    return max(gap, min(widened, 1.0))


def _restarted(settings: Settings, allowance: Allowance) -> Settings:
    """Settings for one search that reports no progress, with a clock of its own."""
    seconds = min(allowance.share * settings.time_limit, allowance.seconds, settings.remaining)
    return replace(settings, time_limit=max(seconds, _LEAST_SECONDS), progress=None, started=time.monotonic())
