"""Running many cases in several processes, with a log from which an interrupted run resumes."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

#: What was found of one case, as JSON values.
Record = dict[str, Any]
Name = TypeVar("Name", int, str)


def run_logged(run: Callable[[Name], Record], names: Sequence[Name], key: str, workers: int, log: Path) -> list[Record]:
    """The record of each case. Those that the log lacks are run, and added to it a line each as they finish.

    Each record holds the name of its case, such as its seed, under ``key``.
    """
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    records = {record[key]: record for record in map(json.loads, lines) if record[key] in names}
    if records:
        print(f"{len(records)} cases are taken from {log}; delete it to run them again", flush=True)
    with ProcessPoolExecutor(workers) as pool, log.open("a", encoding="utf-8") as stream:
        for done in as_completed([pool.submit(run, name) for name in names if name not in records]):
            record = done.result()
            records[record[key]] = record
            print(json.dumps(record), file=stream, flush=True)
    return [records[name] for name in names]
