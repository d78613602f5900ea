"""Predicting the time of a study's rows: from stored rows where there are any, else from a pilot.

That packs jobs, sets their requests on a cluster, and tells the user what a run will cost.
"""

import contextlib
import math
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, median

from dmcfit.errors import DmcfitError
from dmcfit.study.jobs.formulas import method_seconds
from dmcfit.study.jobs.pilot import Cost, batch_cost
from dmcfit.study.plan.batch import Batch, Cell
from dmcfit.study.plan.jobs import Job

_START_SECONDS = 1  # of CPU, for a job's imports and kernels, until a job has measured its own
_BOOKKEEPING_SECONDS = 6e-5  # for one row, likewise
_MOST_FILES = 500  # of one size, whose times are read
_LEAST_SECONDS = 1e-6  # a time of 0 would let a job take any number of graphs
_PAUSE_SECONDS = 0.5  # a pause of the machine or of the garbage collector is shorter
_TIMES_THE_NEXT = 10  # how far above all other times one must be to count as a pause


@dataclass
class _Times:
    """The seconds that stored rows took, for one model, size and level of each factor."""

    by_cell: dict[tuple[str, tuple[float | None, ...]], float] = field(default_factory=dict)
    by_algorithm: dict[str, float] = field(default_factory=dict)
    overhead: float | None = None  # of one graph, beyond its methods' own time
    start: float | None = None  # of one job


class Costs:
    """The predicted seconds of one study's work."""

    def __init__(self, study: Path) -> None:
        self._study = study
        self._times: dict[str, _Times] = {}
        self._pilots: dict[str, Cost] = {}

    def of_job(self, job: Job) -> float:
        """Return the seconds of a job that has to compute all its rows."""
        return self.of_a_start(job) + sum(map(self.of_batch, job.batches))

    def of_a_start(self, job: Job) -> float:
        """Return the seconds that a job takes before its first row."""
        return self._times_of(job.batches[0]).start or _START_SECONDS

    def of_batch(self, batch: Batch) -> float:
        """Return the seconds of all of a batch's rows."""
        replicates = batch.last_replicate - batch.first_replicate + 1
        return replicates * sum(self.of_graph(batch, cell) for cell in batch.cells)

    def of_graph(self, batch: Batch, cell: Cell) -> float:
        """Return the seconds of one graph, with all its rows."""
        rows = sum(self.of_method(batch, cell, name) for name in batch.algorithms)
        return self.of_overhead(batch, cell) + rows

    def by_place(self, wholes: Sequence[Batch]) -> Callable[[int, int], float]:
        """Return `of_graph` for the places of a whole batch and of one of its cells."""
        seconds = [[self.of_graph(whole, cell) for cell in whole.cells] for whole in wholes]
        return lambda whole, cell: seconds[whole][cell]

    def of_overhead(self, batch: Batch, cell: Cell) -> float:
        """Return the seconds for growing one graph and for storing its rows."""
        measured = self._times_of(batch).overhead
        if measured is not None:
            return measured
        return self.pilot(batch, cell).growth_seconds + _BOOKKEEPING_SECONDS * len(batch.algorithms)

    def of_method(self, batch: Batch, cell: Cell, name: str) -> float:
        """Return the seconds of one algorithm on one graph."""
        times = self._times_of(batch)
        if name in times.by_algorithm:
            return times.by_cell.get((name, tuple(cell)), times.by_algorithm[name])
        algorithm = batch.by_name[name]
        cost = self.pilot(batch, cell)
        seconds = cost.estimator_seconds.get(name) or method_seconds(algorithm, batch, cost)
        seconds *= max(algorithm.options.get("effort", 1), 1) * len(algorithm.assumed_models)
        return min(seconds, batch.limits.get("seconds", math.inf))

    def pilot(self, batch: Batch, cell: Cell) -> Cost:
        """Return a cell's cost from the model's formula or, without one, from a pilot."""
        formula = batch.growth_model.capabilities.expected_edges
        if formula and None not in cell and not batch.runs_users_code:
            return Cost.of_edges(formula(batch.n, *cell))
        if batch.digest not in self._pilots:
            self._pilots[batch.digest] = batch_cost(batch)
        return self._pilots[batch.digest]

    def _times_of(self, batch: Batch) -> _Times:
        if batch.setting not in self._times:
            self._times[batch.setting] = _stored_times(self._study, batch)
        return self._times[batch.setting]


def _stored_times(study: Path, batch: Batch) -> _Times:
    """Read the times of rows of a batch's setting and versions, whatever their seed and cells."""
    paths = sorted(study.glob(f"rows/n{batch.n}/*.parquet"))
    if not paths:
        return _Times()
    from dmcfit.study.store import parquet, row_files  # a first run is spared their imports

    seconds: dict[tuple[str, tuple[float | None, ...]], list[float]] = defaultdict(list)
    timings = []
    parameters = list(batch.growth_model.parameters)
    is_drawn = [value is None for value in batch.cells[0]]
    for path in random.Random(0).sample(paths, min(len(paths), _MOST_FILES)):
        with contextlib.suppress(DmcfitError, KeyError):
            header = row_files.header_of(path)
            algorithms = row_files.algorithms_of_the_same_code(header, batch)
            if not algorithms:
                continue
            table = parquet.read(path, "estimates")
            columns = [table[name].to_pylist() for name in ("algorithm", "seconds", *parameters)]
            for algorithm, taken, *values in zip(*columns, strict=True):
                if algorithm in algorithms and taken is not None:
                    cell = (
                        None if drawn else value
                        for drawn, value in zip(is_drawn, values, strict=True)
                    )
                    seconds[algorithm, tuple(cell)].append(taken)
            if header.get(row_files.TIMING):
                timings.append(row_files.Timing(**header[row_files.TIMING]))

    times = _Times(by_cell={key: _mean_without_a_pause(each) for key, each in seconds.items()})
    for name in {name for name, _ in times.by_cell}:
        times.by_algorithm[name] = fmean(
            mean for key, mean in times.by_cell.items() if key[0] == name
        )
    graphs = sum(timing.graphs for timing in timings)
    if graphs:
        times.overhead = max(sum(timing.overhead for timing in timings) / graphs, _LEAST_SECONDS)
    starts = [timing.start for timing in timings if timing.start]
    times.start = median(starts) if starts else None  # the first jobs may have compiled
    return times


def _mean_without_a_pause(seconds: list[float]) -> float:
    """Leave out the longest time if it is short, and yet far above all others."""
    *others, longest = sorted(seconds)
    is_a_pause = others and _TIMES_THE_NEXT * others[-1] < longest < _PAUSE_SECONDS
    return fmean(others if is_a_pause else seconds)
