"""The results that a file holds already, which a sweep keeps in place of solving them again."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from limitanalysis.errors import InputError
from limitanalysis.files.cells import bare, from_text, value_text
from limitanalysis.files.columns import plain
from limitanalysis.studies.sweep.fingerprint import FIRST_VERSION, NO_RESULT, PATTERN, Fingerprints, of_results
from limitanalysis.studies.sweep.reader import ResultsTable, read_results
from limitanalysis.studies.sweep.task import Values

WAY_OUT = "name another output file, or overwrite this one (--overwrite)"
#: So many runs of rows are named in a message.
_MOST_RUNS = 20


class StoredResults:
    """The solved rows of a file, each known by its inputs."""

    def __init__(self, fingerprints: Fingerprints) -> None:
        self._fingerprints = fingerprints
        self._rows: dict[str, tuple[int, str]] = {}  #: by the digest of the inputs: the line, and the cells as JSON
        self._unused: set[str] = set()
        self._versions = {fingerprints.version: None}  #: that solved any row, this one first
        self._foreign: dict[str, list[list[int]]] = {}  #: by version: the first and last of each run of rows kept
        self._source, self._line_word = "", "line"

    def read(self, path: Path, header: Sequence[str], encoding: str | None) -> None:
        """Take in a file, which must have this header and no row that was edited."""
        try:
            table = read_results(path, encoding)
        except InputError:
            raise InputError(f"{path} exists, and is not the results of a sweep: {WAY_OUT}") from None
        if list(map(plain, table.names)) != list(map(plain, header)):
            columns = f"its columns are {', '.join(table.names):.300}; this sweep's are {', '.join(header)}"
            raise InputError(f"{path} holds another sweep: {columns}. To go on, {WAY_OUT}")
        self._source, self._line_word = str(path), table.line_word
        for line, cells in table.rows():
            if bare(cells[-1]).lower() != NO_RESULT:
                self._add(table, line, cells)
        self._unused = set(self._rows)

    def take(self, number: int, values: Values) -> list[str] | None:
        """The status, bounds, message, capacities and fingerprint of the row with this number, if it is stored."""
        for version in self._versions if self._rows else ():
            if (inputs := self._fingerprints.of_inputs(values, version)) in self._rows:
                self._unused.discard(inputs)
                cells: list[str] = json.loads(self._rows[inputs][1])
                if not cells[-1].startswith(self._fingerprints.prefix):
                    runs = self._foreign.setdefault(version, [])
                    runs.append([runs.pop()[0] if runs and runs[-1][1] == number - 1 else number, number])
                return cells
        return None

    def require_all_taken(self) -> None:
        """Refuse to go on if that would lose a stored result."""
        if self._unused:
            first = min(self._rows[inputs][0] for inputs in self._unused)
            raise InputError(
                f"{self._source} holds results of other inputs ({len(self._unused)} of its rows, the first on "
                f"{self._line_word} {first}): the base case, the table, the columns that are used, a function of "
                f"your own, the gap or the time limit is not the same. Delete those rows, {WAY_OUT}"
            )

    def of_other_versions(self) -> Iterator[str]:
        """A sentence for each other version whose rows were kept."""
        for version, runs in self._foreign.items():
            named = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:_MOST_RUNS]]
            which = ", ".join(named) + " and others" * (len(runs) > _MOST_RUNS)
            yield (
                f"version {version} solved these rows earlier, counted from the first under the header: {which}. "
                "They are kept as they are. To have them solved again, delete them or use --overwrite"
            )

    def _add(self, table: ResultsTable, line: int, cells: list[str]) -> None:
        row = dict(zip(table.names, cells, strict=True))
        status, fingerprint = bare(row["status"]).lower(), bare(cells[-1]).lower()
        numbers = [value_text(table.number(row[name], line)) for name in table.capacities]
        found = PATTERN.fullmatch(fingerprint)
        if found is None or found[3] != of_results([status, *numbers]):
            raise InputError(
                f"{self._source}, {self._line_word} {line}: this row is not as the sweep wrote it; was it edited or "
                f"rounded? Delete it to have it solved again, {WAY_OUT}"
            )
        self._versions[found[1].replace("_", ".") if found[1] else FIRST_VERSION] = None
        kept = [status, *numbers[:2], from_text(row["message"]), *numbers[2:], fingerprint]
        self._rows[found[2]] = line, json.dumps(kept)
