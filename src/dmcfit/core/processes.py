"""Local work that holds Python's lock, such as a model in plain Python, spread over processes."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from dmcfit.core.executors import Executor, Local, Result, Task
from dmcfit.errors import DmcfitError

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_pools: set[Any] = set()
_function: Any = None  # in a worker


def spread(
    executor: Executor, function: Callable[[Task], Result], tasks: Sequence[Task], activity: str
) -> list[Result]:
    """Map on an executor. On local cores, this process works at once and others join it."""
    logging.getLogger("dmcfit").debug(activity)
    if not isinstance(executor, Local):
        return list(executor.map(function, tasks))
    waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
    for place in range(len(tasks)):
        waiting.put(place)
    finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    results: dict[int, Result] = {}
    with _helpers(min(executor.usable_cores, len(tasks)) - 1, function, tasks, waiting, finished):
        while len(results) < len(tasks):
            own = None if not finished.empty() else _next(waiting)
            place, result = finished.get() if own is None else (own, function(tasks[own]))
            if isinstance(result, BaseException):
                raise result
            results[place] = result
            logging.getLogger("dmcfit").debug("%s: %d%%", activity, 100 * len(results) / len(tasks))
    return [results[place] for place in range(len(tasks))]


def stop_workers() -> None:
    for pool in list(_pools):
        pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def _helpers(
    count: int,
    function: Any,
    tasks: Sequence[Any],
    waiting: queue.SimpleQueue[int],
    finished: queue.SimpleQueue[tuple[int, Any]],
) -> Any:
    if count < 1:
        yield
        return
    import cloudpickle
    import loky

    pool = loky.ProcessPoolExecutor(
        count, initializer=_start, initargs=(cloudpickle.dumps(function),), env=_ONE_THREAD
    )

    def feed(started: Any) -> None:
        place = None
        try:
            started.result()  # short work is over by then, and does not wait for a worker
            while (place := _next(waiting)) is not None:
                finished.put((place, pool.submit(_run, tasks[place]).result()))
        except loky.BrokenProcessPool as error:
            cause = "a worker process died, perhaps for lack of memory; try fewer cores"
            finished.put((-1, DmcfitError(f"{cause} ({str(error).partition('.')[0]})")))
        except BaseException as error:
            finished.put((-1, error))

    _pools.add(pool)
    try:
        for _ in range(count):
            threading.Thread(target=feed, args=(pool.submit(int),), daemon=True).start()
        yield
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    finally:
        _pools.discard(pool)
        pool.shutdown(wait=False)


def _next(waiting: queue.SimpleQueue[int]) -> int | None:
    with contextlib.suppress(queue.Empty):
        return waiting.get_nowait()
    return None


def _start(function: bytes) -> None:
    import pickle
    import signal

    global _function
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us, without a traceback
    _function = pickle.loads(function)


def _run(task: Any) -> Any:
    return _function(task)
