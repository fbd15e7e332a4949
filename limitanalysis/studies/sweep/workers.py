"""Spreading the rows of a sweep over processes or any executor, with only a few in hand at a time."""

import os
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from limitanalysis.studies.interrupt import no_early_answers
from limitanalysis.studies.sweep.task import Outcome, Task, Values

Label = TypeVar("Label")
#: Lists of finished rows, each under the label that it came with.
Finished = Generator[list[tuple[Label, Outcome]], None, None]

LARGEST_BATCH = 200
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"), "1"
)


def solve_here(task: Task, rows: Iterable[tuple[Label, Values]]) -> Finished[Label]:
    """Solve the rows in turn in this process."""
    for label, values in rows:
        with no_early_answers():
            outcome = task.solve(values)
        yield [(label, outcome)]


def solve_on_cores(task: Task, rows: Iterable[tuple[Label, Values]], workers: int) -> Finished[Label]:
    """Solve the rows on new processes. If one dies, the rows that were in hand are tried again one at a time."""
    source, waiting = iter(rows), deque[tuple[Label, Values]]()
    while True:
        try:
            with _processes(workers) as pool:
                yield from _distribute(task, source, waiting, pool, workers, cancel=False)  # they are killed instead
            return
        except BrokenExecutor:
            yield from _retry_one_by_one(task, waiting)


def solve_on_executor(
    task: Task, rows: Iterable[tuple[Label, Values]], executor: Executor, workers: int
) -> Finished[Label]:
    """Solve the rows on the caller's executor, keeping ``workers`` of its workers busy. It is left running."""
    return _distribute(task, iter(rows), deque(), executor, workers, cancel=True)


def _distribute(
    task: Task,
    source: Iterator[tuple[Label, Values]],
    waiting: deque[tuple[Label, Values]],
    executor: Executor,
    workers: int,
    cancel: bool,
) -> Finished[Label]:
    """Hand out batches, which grow while rows are quick. On an error, ``waiting`` holds the rows taken but not done."""
    running: dict[Future[list[Outcome]], list[tuple[Label, Values]]] = {}
    done: queue.SimpleQueue[Future[list[Outcome]]] = queue.SimpleQueue()
    size = 1
    try:
        while True:
            while len(running) < 2 * workers:
                waiting.extend(islice(source, max(size - len(waiting), 0)))
                if not waiting:
                    break
                future = executor.submit(task.solve_batch, [values for _, values in islice(waiting, size)])
                running[future] = [waiting.popleft() for _ in range(min(size, len(waiting)))]
                future.add_done_callback(done.put)
            if not running:
                return
            future = _next_finished(done)
            try:
                outcomes = future.result()
            except (BrokenExecutor, CancelledError):
                raise
            except Exception as error:
                outcomes = [_unsolved(error)] * len(running[future])
            batch = running.pop(future)
            waiting.extendleft(reversed(batch[len(outcomes) :]))
            size = min(2 * len(outcomes), LARGEST_BATCH) if len(outcomes) == len(batch) else len(outcomes)
            yield [(label, outcome) for (label, _), outcome in zip(batch, outcomes, strict=False)]
    finally:
        for future, batch in running.items():
            waiting.extend(batch)
            if cancel:
                future.cancel()


def _next_finished(done: queue.SimpleQueue[Future[list[Outcome]]]) -> Future[list[Outcome]]:
    while True:
        try:
            return done.get(timeout=0.5)  # on Windows, Ctrl-C does not end a wait that has no limit
        except queue.Empty:
            continue


def _retry_one_by_one(task: Task, waiting: deque[tuple[Label, Values]]) -> Finished[Label]:
    """Empty ``waiting`` one row at a time, so that a row that kills its worker takes no other with it."""
    while waiting:
        try:
            with _processes(1) as pool:
                while waiting:
                    label, values = waiting.popleft()
                    yield [(label, pool.submit(task.solve, values).result())]
        except BrokenExecutor as error:
            yield [(label, _unsolved(error))]


def _unsolved(error: Exception) -> Outcome:
    reason = "the worker died, perhaps for lack of memory" if isinstance(error, BrokenExecutor) else repr(error)
    return Outcome("failed", f"Not solved: {reason:.300}. The next run tries this row again.", final=False)


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    """loky's processes, which start without running the user's script again, and can be killed in mid-solve."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_end_with_parent, initargs=(os.getpid(),), env=_ONE_THREAD)
    finished = False
    try:
        yield pool
        finished = True
    finally:
        pool.shutdown(kill_workers=not finished)


def _end_with_parent(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
