"""Ending workers with the process that they work for, which cannot do so if it is killed."""

import contextlib
import os
import threading
import time

OWNER = "DMCFIT_OWNER"  # the environment variable with the process id of a job's Snakemake


def end_with(owner: int) -> None:
    """End this process and its children within about a second of another process."""

    def watch() -> None:
        time.sleep(1)  # the shortest jobs are spared the import
        import psutil

        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(owner)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        end_children()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_children(pid: int | None = None) -> None:
    import psutil

    for child in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
