"""The rounds of splitting, moving and merging, and the best mechanism that they have found."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.errors import GEOSException

from geometry.mechanism import Mechanism
from geometry.mesh.simplex import Mesh
from geometry.plane import ShapeError, length
from limitanalysis.mechanisms.bound import bound
from limitanalysis.mechanisms.improve.lines import mesh_around, plain_lines, tidied
from limitanalysis.mechanisms.improve.merging import merged
from limitanalysis.mechanisms.improve.moves import descend
from limitanalysis.mechanisms.improve.trial import LEAST_SLIP, Collapse, Trial
from limitanalysis.mechanisms.improve.triangles import as_blocks, quartered
from limitanalysis.mechanisms.improve.unlocking import unlocked
from limitanalysis.problem.problem import Problem
from limitanalysis.results.result import Answer
from limitanalysis.results.rounding import number
from limitanalysis.settings import Settings

METHOD = "improve"
#: A round that lowers the bound by less than this share has gained nothing.
_LEAST_GAIN = 3e-3
#: Merging may raise the bound by this share before it is tried again with more of the joints kept.
_MERGING_LOSS = 5e-4
#: A mesh has about this many triangles for each block that moves: most blocks have four sides, and some soil rests.
_TRIANGLES_PER_BLOCK = 2.4
#: The selections among the starts: how many go on, and with how many triangles.
_SELECTIONS = ((3, 120), (2, 200))
#: The share of the time limit that is left for merging and checking the last mesh, and the most seconds.
_RESERVE, _LONGEST_RESERVE = 0.05, 2.0
_MAX_ROUNDS = 12
_FOOTING_EDGES = np.array([[-0.5, 0.0], [0.5, 0.0]])
_NO_SHAPE = (ShapeError, GEOSException)


@dataclass(eq=False)
class Rounds:
    """Wherever the work is broken off, ``settle`` makes the last of ``answers`` the best so far."""

    problem: Problem
    settings: Settings
    max_blocks: int
    answers: list[Answer] = field(default_factory=list)  #: verified, and each lower than the one before
    out_of_time: bool = False
    _unmerged: Trial | None = None

    @property
    def least(self) -> float:
        """The least bound among the answers, in the case's unit of stress."""
        return (self.answers[-1].capacity or 0.0) if self.answers else np.inf

    def keep(self, answer: Answer | None) -> None:
        """Take a verified answer, if it is the best."""
        if answer is not None and answer.capacity is not None and answer.capacity < self.least:
            self.answers.append(answer)

    def run(self, starts: Sequence[shapely.Geometry]) -> None:
        """Give each set of slip lines a few rounds on a coarse mesh, then go on with the best while it pays."""
        candidates = [trial for lines in starts if (trial := self._round(lines, 0, 3e-3))]
        if len(candidates) < _SELECTIONS[-1][0] and (trial := self._round(plain_lines(self.problem), 0, 3e-3)):
            candidates.append(trial)
        for kept, size in _SELECTIONS:
            candidates = [self._next(trial, size, 2e-3) for trial in sorted(candidates, key=self._rank)[:kept]]
        if not candidates:
            return
        trial, idle = min(candidates, key=self._rank), 0
        for _ in range(_MAX_ROUNDS):
            before, trial = trial, self._next(trial, max(size, 8 * trial.blocks()), 5e-4, rays=idle > 0)
            gain = 1 - trial.capacity / before.capacity
            idle = idle + 1 if gain < _LEAST_GAIN else 0
            # Near the limit on blocks there is no room left to split, so later rounds would gain less still.
            full = 0.6 < trial.blocks() / self.max_blocks <= 1
            if idle == 2 or (full and gain < 3 * _LEAST_GAIN):
                break

    def settle(self) -> None:
        """Merge the best mesh into polygons, and bound those afresh."""
        trial = self._unmerged
        if trial is not None and trial.capacity < self.least:
            for least_slip in dict.fromkeys(
                trial.threshold(self.max_blocks, at) for at in (LEAST_SLIP, LEAST_SLIP / 30)
            ):
                with suppress(*_NO_SHAPE):
                    blocks = merged(trial, least_slip)
                    self.keep(self._bound(blocks) if len(blocks.polygons) <= self.max_blocks else None)
                if self.least <= (1 + _MERGING_LOSS) * trial.capacity:
                    break
        self._unmerged = None

    def _stop(self) -> bool:
        self.out_of_time = self.settings.remaining < min(_RESERVE * self.settings.time_limit, _LONGEST_RESERVE)
        return self.out_of_time or self.least == 0

    def _rank(self, trial: Trial) -> tuple[bool, float]:
        return trial.blocks() > self.max_blocks, trial.capacity

    def _next(self, trial: Trial, size: float, tolerance: float, *, rays: bool = False) -> Trial:
        """The trial after one more round. One with too many blocks loses its slowest joints, and is not split."""
        too_many = trial.blocks() > self.max_blocks
        joints = trial.joints(trial.threshold(0.8 * self.max_blocks) if too_many else LEAST_SLIP)
        if self._stop() or not len(joints):
            return trial
        found = self._round(tidied(joints, self.problem), 0 if too_many else size, tolerance, rays=rays)
        return min(trial, found or trial, key=self._rank)

    def _round(self, lines: shapely.Geometry, size: float, tolerance: float, *, rays: bool = False) -> Trial | None:
        """Mesh the lines anew, split the mesh to at most ``size`` triangles, move its nodes, and merge."""
        if self._stop():
            return None
        trial, size = None, min(size, _TRIANGLES_PER_BLOCK * self.max_blocks)
        with suppress(*_NO_SHAPE):
            try:
                first = self._split(mesh_around(lines, self.problem), size, rays)
                for trial in descend(first, tolerance, self._stop) if first else ():
                    self._offer(trial)
            except Collapse as collapse:
                self.keep(self._bound(as_blocks(collapse.mesh)))
        self.settle()
        return trial

    def _split(self, mesh: Mesh, size: float, rays: bool) -> Trial | None:
        """Cut the triangles that work most into four, or with ``rays`` into two from their sharpest corner."""
        trial = Trial.of(mesh, self.problem)
        if self._stop():
            return trial
        if trial is None:
            finer = quartered(mesh, np.ones((len(mesh), 3), dtype=bool), _FOOTING_EDGES)
            return unlocked(finer if len(mesh) < _SELECTIONS[0][1] else mesh, self.problem, self._stop)
        sides = length(mesh.side_vectors).argmin(axis=1)[:, None] == np.arange(3) if rays else np.ones(3, dtype=bool)
        order, count = trial.ranks()[:, None], len(mesh)
        while count and size > len(mesh):
            finer = quartered(mesh, sides & (order < count), _FOOTING_EDGES)
            if len(finer) <= size:
                return Trial.of(finer, self.problem) or trial
            count = int(0.85 * count)
        return trial

    def _offer(self, trial: Trial) -> None:
        if trial.blocks() and trial.capacity < min(self.least, self._unmerged.capacity if self._unmerged else np.inf):
            self._unmerged = trial
            unit = self.problem.case.unit_system.stress
            self.settings.report(f"{METHOD}: {number(trial.capacity, 'upper', 5)} {unit} with {trial.blocks()} blocks")

    def _bound(self, blocks: Mechanism) -> Answer:
        return bound(self.problem, Mechanism(shapely.transform(blocks.shapes, self.problem.to_case)), METHOD)
