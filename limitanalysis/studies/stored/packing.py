"""Fields as the arrays of one file, with the entries by which the JSON lists them, and the digests of both files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from limitanalysis.files.archive import digest_of
from limitanalysis.files.result_file import document_digest
from limitanalysis.files.text import json_text
from limitanalysis.results.answer import Field
from limitanalysis.results.proof import KeptTrial
from limitanalysis.studies.stored.evidence import Archive
from limitanalysis.studies.stored.findings import Finding
from limitanalysis.studies.stored.kinds import kind_of, storage
from limitanalysis.studies.stored.trials import measure_of, trial_prefix


@dataclass
class Packing:
    """The arrays of a result that is being stored."""

    #: The methods and measures whose fields are left out, each with the reason why they do not bear it out.
    left_out: Mapping[str, str]
    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    def add(self, kept: Field, owner: str, prefix: str) -> dict[str, Any]:
        """Add the arrays of a method's or a measure's field under a prefix, and return its entry for the JSON."""
        if owner in self.left_out:
            return {"kind": None, "reason": self.left_out[owner]}
        kind = kind_of(kept)
        if kind is None:
            return {"kind": None, "reason": f"there is no way to store a {type(kept).__name__}"}
        for name, values in storage(kind).store(kept).items():
            if values is not None:
                self.arrays[prefix + name] = np.asarray(values)
        return {"kind": kind}

    def add_trials(self, trials: Iterable[KeptTrial]) -> list[dict[str, Any]]:
        """Add the fields of some trials, and return the list ``trials`` of the JSON. It holds no case."""
        listed = []
        for place, trial in enumerate(trials):
            measure = measure_of(trial.search)
            entries = [self.add(kept, measure, trial_prefix(place, number)) for number, kept in enumerate(trial.fields)]
            listed.append({"search": trial.search, "value": trial.value, "fields": entries})
        return listed

    @property
    def warnings(self) -> list[str]:
        """A warning for each method or measure whose fields are left out."""
        return [
            f"The fields of {owner} are not stored, since they do not bear it out: {reason}."
            for owner, reason in self.left_out.items()
        ]

    def sealed(self, content: Mapping[str, Any], json_name: str, archive_name: str) -> dict[str, Any]:
        """A result's JSON as it will be read, with a warning of what is left out and the digests of both files."""
        plain = json.loads(json_text({**content, "warnings": [*content["warnings"], *self.warnings]}))
        digests = {json_name: document_digest(plain), archive_name: digest_of(self.arrays)}
        return {**plain, "digests": digests}


def edits(content: Mapping[str, Any], json_name: str, archive: Archive) -> Iterator[Finding]:
    """A finding for each file whose digest has changed.

    Digests show an edit that no bound depends on. Whoever renews them gains nothing by it.
    """
    # A plain JSON has none of these. One that lists fields was written with digests, so their loss is an edit.
    if not {"digests", "fields", "trials"} & content.keys():
        return
    stated = content["digests"] if isinstance(content.get("digests"), dict) else {}
    found = {json_name: document_digest(content)}
    if archive.arrays is not None:
        found[archive.name] = digest_of(archive.arrays)
    for name, digest in found.items():
        if stated.get(name) != digest:
            yield Finding(name, "is as it was written", "does not hold", "it has been edited")
