"""A study's jobs, and the rounds in which they run."""

import dataclasses
import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from dmcfit.runtime.digests import digest
from dmcfit.study.plan.batch import Batch

if TYPE_CHECKING:
    from dmcfit.study.plan.study import StudyPlan

# With `graphs_per_job: auto`, starting jobs and waiting for the last one cost about the same if a
# job takes the root of (all the work times this).
_BALANCE_SECONDS = 2
LONGEST_JOB_SECONDS = 1200  # with its margins, that fits a partition of about an hour
_MOST_GRAPHS = 200_000  # in one job of auto's, which holds a batch's rows in memory
_SHORTEST_BATCH_SECONDS = 0.1  # each batch has a file to write
_SLACK = 1.25  # a job may be so much longer than aimed at, before another one is begun
_MOST_BYTES = 100_000  # a job gets its batches in one argument, which Linux limits to 128 kB
_BYTES_PER_VALUE = 24


class Span(NamedTuple):
    """Some replicates of one scenario, which is given by its place among the `whole_batches`."""

    whole: int
    cell: int
    first: int
    last: int

    @property
    def graphs(self) -> int:
        """The number of its replicates."""
        return self.last - self.first + 1


@dataclass(frozen=True)
class Job:
    """The batches that one process computes."""

    batches: tuple[Batch, ...]

    @classmethod
    def of(cls, spans: Sequence[Span], wholes: Sequence[Batch]) -> "Job":
        """Join the spans that differ only in their cell."""
        cells: dict[tuple[int, int, int], list[int]] = {}
        for span in spans:
            cells.setdefault((span.whole, span.first, span.last), []).append(span.cell)
        batches = [
            dataclasses.replace(
                wholes[whole],
                cells=[wholes[whole].cells[place] for place in places],
                first_replicate=first,
                last_replicate=last,
            )
            for (whole, first, last), places in cells.items()
        ]
        return cls(tuple(batches))

    @property
    def name(self) -> str:
        """The path of its output below `jobs`. A job of one batch has that batch's file for it."""
        if len(self.batches) == 1:
            return self.batches[0].name
        return f"batches_{digest(' '.join(batch.digest for batch in self.batches))}"


@dataclass(frozen=True)
class Round:
    """The jobs that bring each scenario to the replicates of a plan. The last round has none.

    `unmet` describes the scenarios that have reached `max_replicates` short of the precision.
    """

    plan: "StudyPlan"
    spans: list[list[Span]]  # by job
    unmet: list[dict[str, Any]] = field(default_factory=list)

    def jobs(self) -> list[Job]:
        """Return its jobs."""
        return [Job.of(spans, self.plan.wholes) for spans in self.spans]


def next_round(
    before: "StudyPlan | None", plan: "StudyPlan", seconds_of: Callable[[int, int], float]
) -> Round:
    """Pack the replicates that a plan has beyond an earlier one into jobs.

    `seconds_of(whole, cell)` predicts the time of one graph. Each job of a first round has its
    share of every scenario, so that a study that is half done has something everywhere.
    """
    spans = list(_new_spans(before, plan))
    if not spans:
        return Round(plan, [])
    if plan.study.graphs_per_job != "auto":
        capacity = float(plan.study.graphs_per_job)
        return Round(plan, _packed(spans, plan.wholes, lambda whole, cell: 1, capacity))

    total = sum(span.graphs * seconds_of(span.whole, span.cell) for span in spans)
    graphs = sum(span.graphs for span in spans)
    aim = min(math.sqrt(_BALANCE_SECONDS * total), LONGEST_JOB_SECONDS)
    job_count = max(round(total / aim), math.ceil(graphs / _MOST_GRAPHS), 1)
    slices = 1
    if before is None:
        most_slices = total / (_SHORTEST_BATCH_SECONDS * len(plan.wholes))
        slices = max(min(job_count, plan.study.replicates, int(most_slices)), 1)
    capacity = _SLACK * total / job_count
    jobs = []
    for place in range(slices):
        its_spans = [_slice_of(span, place, slices) for span in spans]
        jobs += _packed(its_spans, plan.wholes, seconds_of, capacity)
    return Round(plan, jobs)


def _new_spans(before: "StudyPlan | None", plan: "StudyPlan") -> Iterator[Span]:
    for whole_place, whole in enumerate(plan.wholes):
        for cell_place, cell in enumerate(whole.cells):
            done = before.replicates_of(whole, cell) if before else 0
            wanted = plan.replicates_of(whole, cell)
            if wanted > done:
                yield Span(whole_place, cell_place, done + 1, wanted)


def _slice_of(span: Span, place: int, slices: int) -> Span:
    first = span.first + span.graphs * place // slices
    end = span.first + span.graphs * (place + 1) // slices
    return span._replace(first=first, last=end - 1)


def _packed(
    spans: Sequence[Span],
    wholes: Sequence[Batch],
    cost_of: Callable[[int, int], float],
    capacity: float,
) -> list[list[Span]]:
    """Fill one job after another. A graph that costs more than a job may has one to itself."""
    total = sum(span.graphs * cost_of(span.whole, span.cell) for span in spans)
    even_share = total / math.ceil(total / capacity)
    jobs = [_OpenJob()]
    for span in spans:
        cost = cost_of(span.whole, span.cell)
        while span.graphs > 0:
            job = jobs[-1]
            to_its_share = math.ceil((even_share - job.cost) / cost)
            count = min(span.graphs, to_its_share, math.floor((capacity - job.cost) / cost))
            if job.spans and (count < 1 or job.bytes > _MOST_BYTES):
                jobs.append(_OpenJob())
                continue
            count = max(count, 1)
            job.add(span._replace(last=span.first + count - 1), wholes[span.whole], count * cost)
            span = span._replace(first=span.first + count)
    return [job.spans for job in jobs]


class _OpenJob:
    """A job while it is filled. `bytes` is about the length of its description."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self.cost = 0.0
        self.bytes = 0
        self._batches: set[tuple[int, int, int]] = set()

    def add(self, span: Span, whole: Batch, cost: float) -> None:
        self.spans.append(span)
        self.cost += cost
        self.bytes += _BYTES_PER_VALUE * len(whole.cells[span.cell])
        if (span.whole, span.first, span.last) not in self._batches:
            self._batches.add((span.whole, span.first, span.last))
            self.bytes += len(json.dumps(dataclasses.replace(whole, cells=[]).as_dict()))


def all_batches(jobs: Sequence[Job]) -> list[Batch]:
    """Return the batches of some jobs."""
    return list(itertools.chain.from_iterable(job.batches for job in jobs))
