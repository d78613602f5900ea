"""Short jobs of a local run, forked from one process that has its imports and kernels loaded.

Loading those takes several times as long as the paper's methods take on one graph. Each job is
still a process of its own, and any job that is not served here simply runs by itself.
"""

import contextlib
import json
import os
import socket
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dmcfit.study.plan.batch import Batch

ADDRESS = "DMCFIT_WARM_JOBS"  # the environment variable that names the socket
_FEWEST_JOBS, _FEWEST_OF_A_KIND, _MOST_NODES = 20, 5, 1000
_STARTED = b"+"
_servers: list[Any] = []  # each ends when this process does, and so closes its standard input


def _kind(batch: dict[str, Any]) -> str:
    return json.dumps([batch[key] for key in ("model", "graphs", "n", "algorithms")])


def start(due: Iterable["Batch"]) -> None:
    """Start the process, if enough of the jobs that are due would gain by it."""
    import subprocess
    import tempfile

    from dmcfit.runtime.processes import ONE_THREAD

    short = [
        batch.as_dict() | {"cells": batch.cells[:1], "last_replicate": batch.first_replicate}
        for batch in due
        if batch.model == "dmc" and batch.n <= _MOST_NODES
        if all(each.method.in_paper for each in batch.by_name.values())
        if not batch.runs_users_code and not batch.limits
    ]
    jobs = Counter(map(_kind, short))  # every job waits while an example of each kind is run
    short = [batch for batch in short if jobs[_kind(batch)] >= _FEWEST_OF_A_KIND]
    if len(short) < _FEWEST_JOBS or sys.platform != "linux":  # elsewhere, forking is not safe
        return
    examples = json.dumps(list({_kind(batch): batch for batch in short}.values()))
    with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        path = f"{tempfile.mkdtemp(prefix='dmcfit-')}/jobs"  # which only this user can enter
        listener.bind(path)
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-m", "dmcfit.cli.tasks", "--serve", str(listener.fileno()), examples],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        _servers.append(server)
        os.environ[ADDRESS] = path


def hand_over(description: str) -> int | None:
    """Have a job run warm, and return its exit status; or None, if it is to run here."""
    if ADDRESS not in os.environ or json.loads(description)["task"] != "job":
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            socket.send_fds(connection, [b"."], [sys.stdout.fileno(), sys.stderr.fileno()])
            connection.sendall(description.encode() + b"\n")
            if connection.recv(1) != _STARTED:
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print("Error: the job was killed, perhaps for lack of memory", file=sys.stderr)
    return 1


def serve(descriptor: int, examples: list[dict[str, Any]], run: Callable[[str], int]) -> None:
    """Run each example once, then fork for every job of the same kind until Snakemake ends."""
    import gc
    import select
    import shutil
    import signal

    import dmcfit.study.rules.receipts  # noqa: F401  (each job needs it)
    from dmcfit.study.jobs.estimate import batch_rows, require_same_code
    from dmcfit.study.plan.batch import Batch
    from dmcfit.study.plan.versions import row_version

    with socket.socket(fileno=descriptor) as listener:
        try:
            gc.disable()
            for batch in (Batch(**example) for example in examples):
                list(map(row_version, batch.by_name.values()))
                list(batch_rows(batch))
            require_same_code(len(sys.modules))
            gc.freeze()
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody waits for the children
            while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
                with listener.accept()[0] as connection:
                    if os.fork() == 0:
                        listener.close()
                        _run_for(connection, set(map(_kind, examples)), run)
        finally:
            shutil.rmtree(os.path.dirname(listener.getsockname()), ignore_errors=True)  # noqa: PTH120


def _run_for(connection: socket.socket, kinds: set[str], run: Callable[[str], int]) -> None:
    """Be the job, in the child. This never returns."""
    import signal
    import threading
    import traceback

    def end_with_caller() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        os._exit(1)

    try:
        for stream, descriptor in enumerate(socket.recv_fds(connection, 1, 2)[1], 1):
            os.dup2(descriptor, stream)
        description = connection.makefile("rb").readline().decode()
        if _kind(json.loads(description)["arguments"]["batch"]) in kinds:
            connection.sendall(_STARTED)
            threading.Thread(target=end_with_caller, daemon=True).start()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # a job waits for its own children
            try:
                status = run(description)
            except Exception:
                traceback.print_exc()
                status = 1
            sys.stdout.flush()
            connection.sendall(bytes([status]))
    finally:
        os._exit(0)
