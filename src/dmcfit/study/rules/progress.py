"""One display of a run's progress, in place of Snakemake's lines for every job.

Those lines still go to Snakemake's log. Warnings and errors reach the terminal as before.
"""

import logging
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

from dmcfit.study.rules.cohorts import Cohorts
from dmcfit.study.rules.studies import StudyFiles
from dmcfit.study.store.run_record import progress_text, seconds_left

_SECONDS_BETWEEN_LOOKS = 1
_SHARE_OF_TIME_FOR_LOOKS = 0.02  # on a slow file system, it looks less often
_STEPS_IN_A_FILE = 10  # output that is no terminal gets a line for each tenth of the rows
_LONGEST_SILENCE = 600  # and one after so many seconds without
_CLEAR_LINE = "\r\x1b[K"


class Display(logging.Filter):
    """Shows the rows that are done and the time that is left, from `start` until `stop`."""

    def __init__(
        self, studies: Sequence[StudyFiles], cohorts: Cohorts, logger: logging.Logger
    ) -> None:
        super().__init__()
        self._studies = studies
        self._cohorts = cohorts
        self._started = time.time()
        self._parallel_jobs = 1
        self._terminals = [each for each in logger.handlers if each.name == "DefaultStreamHandler"]
        self._is_on_a_terminal = sys.stderr.isatty()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_showing, daemon=True)
        self._last_step: tuple[int, int] | None = None
        self._last_line_at = 0.0

    def start(self, settings: Any, parallel_jobs: int) -> None:
        """Begin, unless Snakemake's `settings` ask for more output than usual, or for none."""
        is_silent = any(each.name in ("ALL", "PROGRESS") for each in settings.quiet or ())
        if settings.verbose or settings.printshellcmds or is_silent:
            return
        self._started = time.time()
        self._parallel_jobs = parallel_jobs
        for handler in self._terminals:
            handler.addFilter(self)
        self._thread.start()

    def stop(self) -> None:
        """Show the final count, and let Snakemake speak again."""
        if not self._thread.is_alive():
            return
        self._over.set()
        self._thread.join()
        has_shown = self._show()
        if has_shown and self._is_on_a_terminal:
            print(file=sys.stderr)
        for handler in self._terminals:
            handler.removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        """Pass warnings, errors and the table of the jobs that are due."""
        is_shown = record.levelno >= logging.WARNING or getattr(record, "event", "") == "run_info"
        if is_shown and self._is_on_a_terminal:
            sys.stderr.write(_CLEAR_LINE)
        return is_shown

    def _keep_showing(self) -> None:
        pause: float = _SECONDS_BETWEEN_LOOKS
        while not self._over.wait(pause):
            began = time.monotonic()
            self._show()
            pause = max(
                _SECONDS_BETWEEN_LOOKS, (time.monotonic() - began) / _SHARE_OF_TIME_FOR_LOOKS
            )

    def _show(self) -> bool:
        tallies = [study.tally for study in self._studies if study.tally]
        counts = [tally.status() for tally in tallies] + self._cohorts.counts()
        if not counts:
            return False
        done = sum(each.rows_done for each in counts)
        planned = sum(each.rows_planned for each in counts)
        left = seconds_left(
            sum(each.seconds_done for each in counts),
            sum(each.seconds_to_do for each in counts),
            min((tally.record.started for tally in tallies), default=self._started),
            self._parallel_jobs,
        )
        is_final = all(tally.record.is_final for tally in tallies)
        line = progress_text(done, planned, left, is_final)
        step = (_STEPS_IN_A_FILE * done // max(planned, 1), planned + is_final)
        if self._is_on_a_terminal:
            print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
        elif step != self._last_step or time.monotonic() - self._last_line_at > _LONGEST_SILENCE:
            print(line, file=sys.stderr, flush=True)
            self._last_step = step
            self._last_line_at = time.monotonic()
        return True
