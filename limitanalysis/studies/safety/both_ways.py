"""The yield acceleration under one reading of the loads. An earthquake acts both ways, so it is the lesser of two.

The loads are linear in kh, so the accelerations that a case carries form one range. That range need not hold 0, and it
is proved only by a field at each of its ends.
"""

import math
from dataclasses import dataclass, replace

from limitanalysis.notices import Notice, NoticeKind
from limitanalysis.settings import Settings
from limitanalysis.studies.safety.along import Along
from limitanalysis.studies.safety.readings import Reading
from limitanalysis.studies.safety.result import Factor
from limitanalysis.studies.safety.search import Trial, part

#: The fraction of the time for the direction that is likely to be worse, and for the one trial that may clear the
#: other.
_FIRST_SHARE, _CLEARING_SHARE = 0.6, 0.3


def side(direction: int) -> str:
    """A direction of kh, 1 or −1, as messages name it."""
    return "+x" if direction > 0 else "-x"


@dataclass(eq=False)
class BothWays:
    """A search in the direction that is likely to be worse. The other is searched only if one trial cannot clear it."""

    reading: Reading
    #: The search along the size of kh for each direction, 1 or −1, the likely worse first. Mirror images share one.
    searches: dict[int, Along]
    #: Solves the case with no earthquake, if it has a kv. The searches keep kv as it is given, and it may help.
    without_kv: Along | None
    kv_alone: Trial | None = None  #: the trial with kh = 0 and the case's kv
    calm: Trial | None = None  #: the trial with no kh and no kv

    @property
    def distinct(self) -> list[Along]:
        """The searches, of which there is one if the two directions are mirror images."""
        return list(dict.fromkeys(self.searches.values()))

    def decide_at_rest(self, settings: Settings) -> Trial:
        """Decide the case under kv alone and with no earthquake at all. Returns the trial under kv alone."""
        self.kv_alone = self.distinct[0].decide(0.0, settings)
        self.calm = self.without_kv.decide(0.0, settings) if self.without_kv else self.kv_alone
        return self.kv_alone

    def recall_at_rest(self) -> None:
        """Take the trials under kv alone and with no earthquake from those that the searches hold, with no solve."""
        first, *others = self.distinct
        self.kv_alone = first.decided_at(0.0)
        self.calm = self.without_kv.decided_at(0.0) if self.without_kv else self.kv_alone
        if self.kv_alone is not None:
            for other in others:
                other.search.trials.append(self.kv_alone)

    def run(self, settings: Settings) -> None:
        """Decide the case with no kh. Unless it fails so, find the least kh at which it fails in either direction."""
        first, *others = self.distinct
        kv_alone = self.decide_at_rest(settings)
        if self.failure_at_rest:
            return
        first.run(part(settings, _FIRST_SHARE if others else 1.0, settings.gap))
        for other in others:
            # With kh = 0 the two directions are one case, so one trial serves both.
            if kv_alone not in other.search.trials:
                other.search.trials.insert(0, kv_alone)
            self._compare(first, other, settings)
            if first.out_of_time and self.governing is first:
                first.run(settings)
                self._compare(first, other, settings)

    def _compare(self, first: Along, other: Along, settings: Settings) -> None:
        """Show in one trial that the other direction stands as far as the first does, or else search it too."""
        end = first.lower_end or first.search.standing
        # At 0 there is nothing to compare, so the other direction is tried where the first fails.
        if end is None or end.value == 0:
            end = first.upper_end
        if end is None:
            other.run(settings)
            return
        trial = other.decide(end.value, part(settings, _CLEARING_SHARE, settings.gap))
        if trial.stands:
            other.pass_checkpoints(settings)
        elif not trial.refused:
            other.run(settings)

    def decide_at(self, size: float, settings: Settings) -> None:
        """Decide both directions at one size of kh, if it lies within the bracket. The verdict rests on this."""
        found = self.factor()
        is_within = (found.lower or 0.0) < size < (math.inf if found.upper is None else found.upper)
        if not is_within or found.lower is None:
            return
        for along in self.distinct:
            is_proved = along.lower_end is not None and along.lower_end.value >= size
            if not is_proved:
                along.decide(size, settings)
                along.pass_checkpoints(settings)

    @property
    def failure_at_rest(self) -> Trial | None:
        """The trial that fails with no earthquake, or else the one that fails under kv alone, if either does."""
        return next((trial for trial in (self.calm, self.kv_alone) if trial and trial.fails), None)

    @property
    def direction(self) -> int:
        """The direction in which the case fails first: 1 for kh towards +x, and −1 for −x."""

        def failure(direction: int) -> float:
            end = self.searches[direction].upper_end
            return end.value if end else math.inf

        return min(self.searches, key=failure)

    @property
    def governing(self) -> Along:
        """The search in the direction in which the case fails first."""
        return self.searches[self.direction]

    def factor(self) -> Factor:
        """The lesser of the two directions. It has a lower end only if the case is proved to stand with no kh."""
        found = self.governing.factor()
        solves = sum(along.factor().solves for along in self.distinct)
        if self.failure_at_rest:
            if self.governing.kind == "estimate":
                return Factor(estimate=0.0, solves=solves, note=self._note_at_rest())
            return Factor(0.0, 0.0, solves=solves, note=self._note_at_rest())

        lower = None
        # The kind "lower" means that the method gives both bounds.
        if self.governing.kind == "lower" and all(trial and trial.stands for trial in (self.calm, self.kv_alone)):
            lower = min(along.factor().lower or 0.0 for along in self.distinct)
        found = replace(found, lower=lower, solves=solves)
        if len(self.distinct) == 1 or self.governing.upper_end is None or self._refused_directions():
            return found
        note = f"the earthquake towards {side(self.direction)} governs"
        if found.note:
            note += f"; {found.note}"
        return replace(found, direction=self.direction, note=note)

    def _note_at_rest(self) -> str:
        """What fails the case with no kh."""
        if self.failure_at_rest is self.calm:
            return "it fails with no earthquake"
        note = "kv alone fails it, with no kh"
        if self.calm and self.calm.stands and self.governing.kind == "lower":
            note += "; it stands with no earthquake"
        return note

    def _refused_directions(self) -> list[int]:
        """The directions in which the method took no kh but 0. The published methods know only +x."""
        return [direction for direction, along in self.searches.items() if along.refuses_all]

    def warnings(self, settings: Settings, known: tuple[str, ...]) -> list[str]:
        """The warnings of the governing direction, and why an end is missing or held back by the other direction."""
        if self.failure_at_rest:
            return []
        governing = self.governing
        lower = self.factor().lower
        found = governing.warnings(settings, known)
        if governing.kind == "lower" and lower is None:
            text = f"The {governing.name} has no lower bound: with no earthquake, the case is not proved to stand."
            found.append(Notice(NoticeKind.GAP_NOT_REACHED, text))
        elif lower is not None and lower < (governing.factor().lower or 0.0):
            text = f"The {governing.name} was not narrowed to the gap in the other direction. Allow more time."
            found.append(Notice(NoticeKind.GAP_NOT_REACHED, text))
            found += self.searches[-self.direction].checkpoint_warnings()
        refused = self._refused_directions()
        if len(refused) == len(self.searches) and governing.refusal:
            text = f"The {governing.name} was not found, as the method refuses every earthquake that was tried: "
            return [*found, Notice(NoticeKind.METHOD_CAVEAT, f"{text}{governing.refusal.note}.")]
        for direction in refused:
            text = (
                f"The method does not take the earthquake towards {side(direction)}, so the {governing.name} leaves "
                "that direction out. It may be the worse one."
            )
            found.append(Notice(NoticeKind.OTHER_DIRECTION, text))
        return found
