"""Short jobs of a local run, done by forks of one process that has its imports and kernels loaded.

Loading those takes several times as long as the paper's methods take on one graph. There is a fork
for each core, which does one job after another and is replaced if it dies. No users' code runs in
them. A job reaches them through `hand_over.py`, and one that they do not serve runs by itself.
"""

import contextlib
import gc
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from dmcfit.study.rules import hand_over

if TYPE_CHECKING:
    from dmcfit.study.plan.batch import Batch

CLIENT = "DMCFIT_HAND_OVER"  # the environment variable with that script, while there is a server
SERVE = "--serve"  # the argument that makes the program of the tasks a server
# Every job waits while the server runs one example of each kind, which these must repay.
_FEWEST_JOBS = 20
_FEWEST_OF_A_KIND = 5
_MOST_NODES = 1000
_servers: list[Any] = []  # each ends when this process does, and so closes its standard input


def start(due: Iterable["Batch"], program: Sequence[str], parallel_jobs: int) -> None:
    """Start `program` as a server, if enough of the jobs that are due would gain by it."""
    from dmcfit.runtime.processes import ONE_THREAD

    short = [batch for batch in due if _is_short(batch)]
    examples = _examples(short)
    if not examples or sys.platform != "linux":  # elsewhere, forking is not safe
        return
    forks = min(parallel_jobs, len(short))
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        path = f"{tempfile.mkdtemp(prefix='dmcfit-')}/jobs"  # which only this user can enter
        listener.bind(path)
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [*program, SERVE, str(listener.fileno()), str(forks), json.dumps(examples)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        _servers.append(server)
        os.environ[hand_over.ADDRESS] = path
        os.environ[CLIENT] = hand_over.__file__


def would_serve(due: Iterable["Batch"]) -> int:
    """Count the jobs of a local run that a server would spare their start."""
    short = [batch for batch in due if _is_short(batch)]
    kinds = set(map(_kind, _examples(short)))
    return sum(_kind(batch.as_dict()) in kinds for batch in short)


def serve(
    descriptor: int, forks: int, examples: list[dict[str, Any]], run: Callable[[str], int]
) -> None:
    """Run each example once, and then keep forks for jobs of those kinds until Snakemake ends."""
    kinds = set(map(_kind, examples))
    listener = socket.socket(fileno=descriptor)
    folder = Path(listener.getsockname()).parent
    try:
        _warm_up(examples)
        for _ in range(forks):
            _fork(listener, kinds, run)
        while True:
            _, status = os.wait()
            if status == 0:  # Snakemake has ended
                return
            _fork(listener, kinds, run)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _is_short(batch: "Batch") -> bool:
    has_the_papers_methods = all(each.method.in_paper for each in batch.by_name.values())
    return has_the_papers_methods and batch.n <= _MOST_NODES and not batch.is_isolated


def _kind(batch: dict[str, Any]) -> str:
    return json.dumps([batch[key] for key in ("model", "graphs", "n", "algorithms")])


def _examples(short: list["Batch"]) -> list[dict[str, Any]]:
    """Return a batch of one graph for each kind of job that is worth serving."""
    counts = Counter[str]()
    examples = {}
    for batch in short:
        example = batch.as_dict()
        example["cells"] = batch.cells[:1]
        example["last_replicate"] = batch.first_replicate
        counts[_kind(example)] += 1
        examples[_kind(example)] = example
    common = [kind for kind, count in counts.items() if count >= _FEWEST_OF_A_KIND]
    if sum(counts[kind] for kind in common) < _FEWEST_JOBS:
        return []
    return [examples[kind] for kind in common]


def _warm_up(examples: list[dict[str, Any]]) -> None:
    from dmcfit.study.jobs.estimate import batch_rows, require_same_code
    from dmcfit.study.plan.batch import Batch

    gc.disable()
    for example in examples:
        list(batch_rows(Batch(**example)))
    require_same_code(len(sys.modules))
    gc.freeze()  # or each child's collector would touch, and so copy, every page


def _fork(listener: socket.socket, kinds: set[str], run: Callable[[str], int]) -> None:
    """Start a process that takes jobs. It exits with 0 only when Snakemake has ended."""
    if os.fork() != 0:
        return
    try:
        gc.enable()
        threading.Thread(target=_end_with_snakemake, daemon=True).start()
        while True:
            connection, _ = listener.accept()
            with connection:
                _take_a_job(connection, kinds, run)
    finally:
        os._exit(1)


def _end_with_snakemake() -> NoReturn:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _take_a_job(connection: socket.socket, kinds: set[str], run: Callable[[str], int]) -> None:
    """Run a job with the caller's output, and send back its exit status."""
    from dmcfit.study.jobs import stopwatch  # Snakemake is spared its imports

    stopwatch.begin_another_job()
    is_over = threading.Event()

    def end_with_the_caller() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        if not is_over.is_set():
            os._exit(1)

    _, outputs, _, _ = socket.recv_fds(connection, bufsize=1, maxfds=2)
    with _writing_to(*outputs), connection.makefile("rb") as lines:
        description = lines.readline().decode()
        if _kind(json.loads(description)["arguments"]["batch"]) not in kinds:
            return
        connection.sendall(hand_over.STARTED)
        watcher = threading.Thread(target=end_with_the_caller, daemon=True)
        watcher.start()
        try:
            status = run(description)
        except Exception:
            traceback.print_exc()
            status = 1
    is_over.set()
    connection.sendall(bytes([status]))
    connection.shutdown(socket.SHUT_RD)
    watcher.join()


@contextlib.contextmanager
def _writing_to(stdout: int, stderr: int) -> Iterator[None]:
    """Send a block's output to two descriptors, and close them: a job's log waits for that."""
    streams = {sys.stdout: stdout, sys.stderr: stderr}
    for stream, descriptor in streams.items():
        os.dup2(descriptor, stream.fileno())
        os.close(descriptor)
    try:
        yield
    finally:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            for stream in streams:
                stream.flush()
                os.dup2(nowhere.fileno(), stream.fileno())
