"""The fields that a study of safety keeps, so that it can be stored and verified again."""

from collections.abc import Mapping
from dataclasses import replace

from limitanalysis.results.points import HasStresses
from limitanalysis.results.proof import KeptTrial
from limitanalysis.results.result import Result
from limitanalysis.studies.safety.along import Along
from limitanalysis.studies.safety.margin import Margin
from limitanalysis.studies.safety.result import AS_GIVEN
from limitanalysis.studies.shear_factor import ShearSearch


def kept_trials(given: Margin, shear: ShearSearch | None, searches: Mapping[str, Along]) -> tuple[KeptTrial, ...]:
    """The fields of the case as given, and those of each trial that a bracket rests on, each once.

    ``searches`` are those along strength and acceleration, by the names under which their trials are stored.
    """
    if given.solved is None:
        return ()
    kept = [KeptTrial.of(AS_GIVEN, 1.0, given.solved.results)]
    if shear is not None:
        kept += shear.kept_trials()
    seen: set[Result] = {given.solved}
    for name, along in searches.items():
        for trial in along.proving_trials:
            # A trial that a search took over from another may be a mirror image. That other search stores it.
            if trial.solved is None or trial.solved in seen or trial.solved.case != along.vary(trial.value):
                continue
            seen.add(trial.solved)
            whole = KeptTrial.of(name, trial.value, trial.solved.results)
            # Stress fields prove that a case stands, and the others that it fails.
            proving = [field for field in whole.fields if isinstance(field, HasStresses) != trial.fails]
            kept.append(replace(whole, fields=tuple(proving)))
    return tuple(kept)
