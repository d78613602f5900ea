"""A parallel map over local processes, for work that holds Python's global lock."""

import contextlib
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.runtime import orphans, progress
from dmcfit.runtime.executors import Executor, Local, Result, Task

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_PATIENCE = 0.2  # seconds; work that is over by then starts no process
_pools: set[Any] = set()
_function: Any = None  # in a worker


def parallel_map(
    executor: Executor, function: Callable[[Task], Result], tasks: Sequence[Task], activity: str
) -> list[Result]:
    """Map on an executor. On local cores, this process works at once and others join it."""
    progress.tell(activity, 0)
    if not isinstance(executor, Local):
        return list(executor.map(function, tasks))
    work = _SharedWork(function, tasks)
    results: dict[int, Result] = {}
    with work.helpers(min(executor.usable_cores, len(tasks)) - 1):
        while len(results) < len(tasks):
            own = work.take() if work.finished.empty() else None
            with progress.part(0, 0):  # what a task tells of itself says nothing of the whole
                place, result = work.finished.get() if own is None else (own, function(tasks[own]))
            if isinstance(result, BaseException):
                raise result
            results[place] = result
            progress.tell(activity, len(results) / len(tasks))
    return [results[place] for place in range(len(tasks))]


def stop_workers() -> None:
    for pool in list(_pools):
        pool.shutdown(kill_workers=True)


class _SharedWork:
    """Tasks that this process and its helpers each take one at a time."""

    def __init__(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> None:
        self._function, self._tasks = function, tasks
        self._waiting, self._taking = iter(range(len(tasks))), threading.Lock()
        self._over = threading.Event()
        self.finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()

    def take(self) -> int | None:
        with self._taking:
            return next(self._waiting, None)

    @contextlib.contextmanager
    def helpers(self, count: int) -> Iterator[None]:
        import multiprocessing

        if count < 1 or multiprocessing.current_process().daemon:  # that may have no children
            yield
            return
        import cloudpickle
        import loky

        function = cloudpickle.dumps(self._function)
        pools = [loky.ProcessPoolExecutor(1, env=ONE_THREAD) for _ in range(count)]
        _pools.update(pools)
        failed = True
        try:
            for pool in pools:
                threading.Thread(target=self._feed, args=(pool, function), daemon=True).start()
            yield
            failed = False
        finally:
            self._over.set()
            _pools.difference_update(pools)
            for pool in pools:
                pool.shutdown(wait=failed, kill_workers=failed)

    def _feed(self, pool: Any, function: bytes) -> None:
        from loky import BrokenProcessPool

        if self._over.wait(_PATIENCE):
            return
        try:
            # First, so that short work never waits for it.
            pool.submit(_load, function, os.getpid()).result()
            while (place := self.take()) is not None:
                self.finished.put((place, pool.submit(_run, self._tasks[place]).result()))
        except BrokenProcessPool:
            cause = "a worker process died, perhaps for lack of memory; try fewer cores"
            self.finished.put((-1, DmcfitError(cause)))
        except BaseException as error:
            self.finished.put((-1, error))


def _load(function: bytes, owner: int) -> None:
    global _function
    orphans.end_with(owner)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us, without a traceback
    _function = pickle.loads(function)


def _run(task: Any) -> Any:
    return _function(task)
