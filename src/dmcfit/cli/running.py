"""Long work on the command line: progress on standard error, and a Ctrl-C that acts at once."""

import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import typer
from rich.console import Console
from rich.text import Text

import dmcfit
from dmcfit.cli.reading import READING
from dmcfit.networks.read import Network

Result = TypeVar("Result")

_QUIET_SECONDS = 10  # between lines of progress where standard error is no terminal
_INTERRUPTED = 130


class _Progress(logging.Handler):
    """Print what the library says, and keep its debug messages as the present activity."""

    def __init__(self, console: Console, activity: str) -> None:
        super().__init__()
        self.console, self.activity = console, activity

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.DEBUG:
            self.activity = record.getMessage()
        else:
            self.console.print(Text(record.getMessage()), soft_wrap=True)


def with_progress(activity: str, work: Callable[[], Result]) -> Result:
    """Run `work` in a thread, because Python sees no signal while a kernel or the compiler runs."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    warnings.simplefilter("ignore", dmcfit.DmcfitWarning)  # commands print them with the result
    progress, logger = _Progress(Console(stderr=True), activity), logging.getLogger("dmcfit")
    logger.addHandler(progress)
    logger.setLevel(logging.DEBUG)
    try:
        threading.Thread(target=run, daemon=True).start()
        _show(progress, lambda seconds: bool(wait([future], seconds).done))
    except KeyboardInterrupt:
        from dmcfit.core.processes import stop_workers
        from dmcfit.core.slurm import cancel_submitted

        cancel_submitted()
        stop_workers()
        print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)  # an orderly exit would wait for kernels, which no signal stops
    finally:
        logger.removeHandler(progress)
    return future.result()


def _show(progress: _Progress, ends_within: Callable[[float], bool]) -> None:
    started = time.monotonic()

    def line() -> Text:
        return Text(f"{progress.activity} ({time.monotonic() - started:.0f} s)")

    if progress.console.is_terminal:
        with progress.console.status(line()) as status:
            while not ends_within(0.2):
                status.update(line())
    else:
        while not ends_within(_QUIET_SECONDS):
            progress.console.print(line())


def read_graph(file: str, context: typer.Context) -> Network:
    """Read the command's network, which must have something to fit."""
    keywords = {name: context.params[name] for name in READING}
    graph = with_progress("Reading", lambda: dmcfit.read_network(file, **keywords))
    if len(graph.nodes) < 2:
        raise dmcfit.DmcfitError(f"{file} has fewer than two nodes, so there is nothing to fit")
    if not len(graph.edges):
        raise dmcfit.DmcfitError(f"{file} has no edges, so there is nothing to fit")
    return graph
