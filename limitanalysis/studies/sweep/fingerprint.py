"""The last cell of a row of results, by which a restart knows the row.

It holds the version that solved the row, a digest of everything that decides its numbers, and a digest of those
numbers. A restart keeps a row only if both agree, so another sweep's row, or an edited one, is never taken.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from limitanalysis.case.case import Case
from limitanalysis.own.digest import Contents
from limitanalysis.studies.sweep.task import Task, Values

#: The fingerprint of a row that holds no result, and is made afresh by every run.
NO_RESULT = "none"
#: It starts with a letter, and has underscores for points, so that nothing takes it for a number.
PATTERN = re.compile(r"(?:v([0-9a-z_+!]+)-)?r([0-9a-f]{16})([0-9a-f]{6})", re.IGNORECASE)
#: The version whose fingerprints do not name it.
FIRST_VERSION = "0.1.0"
#: The keys that this version digested even at their defaults. Any other counts only if it is not at its default, so
#: that a key which is added to the case leaves stored tables valid.
_FIRST_KEYS = {
    "title": "",
    "footing": "shape width embedment roughness rotation",
    "soil": "cohesion cohesion_gradient friction_angle unit_weight saturated_unit_weight tension_cutoff thickness",
    "ground": "slope_angle setback surcharge slope_height water_depth bedrock_depth",
    "seismic": "kh kv kh_structure",
    "load": "inclination eccentricity vertical",
}


class Fingerprints:
    """The fingerprints of one sweep's rows."""

    def __init__(self, task: Task) -> None:
        self.version = version("limitanalysis").lower()
        self.prefix = f"v{self.version.replace('.', '_')}-"  #: of the fingerprints of this version
        methods = [
            each.name if isinstance(each.function, str) else f"{each.name} {Contents(each.function).digest}"
            for each in task.methods
        ]
        self._shared = [_digested_keys(task.base), methods, float(task.gap), float(task.time_limit)]
        self._by_version: dict[str, str] = {}

    def of(self, values: Values, results: Sequence[str]) -> str:
        """The fingerprint of a row that this version solved; ``results`` are its status and its numbers."""
        return f"{self.prefix}r{self.of_inputs(values, self.version)}{of_results(results)}"

    def of_inputs(self, values: Values, solved_by: str) -> str:
        """The digest that this version or another gives to a row's inputs."""
        if solved_by not in self._by_version:
            self._by_version[solved_by] = json.dumps([solved_by, *self._shared], sort_keys=True)
        return _digest([self._by_version[solved_by], *(f"{key}={value!r}" for key, value in sorted(values.items()))], 8)


def of_results(results: Sequence[str]) -> str:
    """The digest of a row's status and numbers."""
    return _digest(results, 3)


def _digest(parts: Sequence[str], size: int) -> str:
    return hashlib.blake2b("\n".join(parts).encode(), digest_size=size).hexdigest()


def _digested_keys(case: Case) -> dict[str, Any]:
    defaults = Case({"width": 1}, {"cohesion": 1}).to_dict()

    def counted(values: Mapping[str, Any], usual: Mapping[str, Any], always: Sequence[str]) -> dict[str, Any]:
        return {key: value for key, value in values.items() if key in always or value != usual.get(key)}

    tables = counted(case.to_dict() | {"title": ""}, defaults, list(_FIRST_KEYS))
    for name in tables.keys() & _FIRST_KEYS.keys() - {"title", "soil"}:
        tables[name] = counted(tables[name], defaults[name], _FIRST_KEYS[name].split())
    tables["soil"] = [counted(layer, defaults["soil"][0], _FIRST_KEYS["soil"].split()) for layer in tables["soil"]]
    return tables
