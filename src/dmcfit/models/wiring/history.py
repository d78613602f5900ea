"""A dated network with one model's terms, and the candidates of its choices, batch by batch."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from dmcfit.core.graph import Flags, Floats, Graph, Ints, Rng
from dmcfit.models.wiring.attributes import numbers_for
from dmcfit.models.wiring.candidates_kernel import (
    Ends,
    Listing,
    Sampler,
    list_candidates,
    new_sampler,
)
from dmcfit.models.wiring.log import Log
from dmcfit.models.wiring.schedule import Choices, Schedule, available_to, choices_of
from dmcfit.models.wiring.state_kernel import State, Timeline, empty_state
from dmcfit.models.wiring.terms import OF_COLUMNS, Kind, Term
from dmcfit.models.wiring.terms_kernel import Terms
from dmcfit.runtime import progress
from dmcfit.runtime.executors import Local

Result = TypeVar("Result")

_ROWS_PER_BATCH = 250_000
_KEPT_CELLS = 130_000_000  # about 500 MB. Larger listings are made anew for each pass
_SMALL_GROUP = 0.05  # a column's groups are drawn from if fewer than this share of pairs are in one
_ROUNDS = 20  # in which the threads go through the batches, so that progress can be told


def can_be_chosen(log: Log) -> Flags:
    """Mark the nodes on the sides from which partners are taken."""
    return np.isin(log.sides, np.unique(log.sides[log.pairs[:, 1]]))


@dataclass(frozen=True, eq=False)
class History:
    """All that the kernels need for one network, one order of its groups and some terms."""

    graph: Graph
    terms: Sequence[Term]
    schedule: Schedule
    columns: Floats  # by term and position in the graph
    weighs_whole_pairs: bool = False  # the weights of different choosers are compared
    # These two bear only on regrowth; see `pilots.py`.
    gain_if_new: float = 0.0  # in the log weight of a node that is new in the period
    links_on_arrival: float = math.inf  # a new node's further links are regrown as whole pairs

    @classmethod
    def of(cls, graph: Graph, terms: Sequence[Term], schedule: Schedule) -> "History":
        """Look up the attributes that the terms need."""
        columns = np.zeros((len(terms), len(graph.nodes)))
        for row, term in zip(columns, terms, strict=True):
            if term.kind in OF_COLUMNS:
                row[:] = numbers_for(graph, term, can_be_chosen(schedule.log))
        return cls(graph, terms, schedule, columns)

    @functools.cached_property
    def choices(self) -> Choices:
        """The choices that the likelihood uses."""
        return choices_of(self.schedule)

    @functools.cached_property
    def compiled_terms(self) -> Terms:
        """The terms as the kernels take them."""
        kinds = [term.kind for term in self.terms]
        positions = self.schedule.positions
        distances = np.ones((1, 1))
        if Kind.DISTANCE in kinds:
            distances = np.ascontiguousarray(self.graph.distances, float)
        largest = max(len(self.schedule.row_steps), len(positions)) + 2
        return Terms(
            kinds=np.array(kinds, np.int64),
            is_for_met=np.array([term.is_for_met for term in self.terms]),
            is_own=np.array([term.is_own for term in self.terms]),
            is_squared=np.array([term.is_squared for term in self.terms]),
            is_by_clock=np.array([term.is_by_clock for term in self.terms]),
            columns=np.ascontiguousarray(self.columns[:, positions]),
            distances=distances,
            positions=positions,
            logs=np.log(np.arange(largest + 1).clip(1)),
            weighs_whole_pairs=self.weighs_whole_pairs,
            has_paths=Kind.TRANSITIVE in kinds or Kind.CYCLIC in kinds,
            has_four_cycles=Kind.FOUR_CYCLES in kinds,
            has_adamic_adar=Kind.ADAMIC_ADAR in kinds,
        )

    @functools.cached_property
    def scales(self) -> Floats:
        """The usual size of each term, which is 1 unless it is in the units of an attribute."""
        scales = np.ones(len(self.terms))
        for at, term in enumerate(self.terms):
            if term.kind == Kind.DIFFERENCE:
                scales[at] = (self.columns[at].std() or 1) ** (2 if term.is_squared else 1)
        return scales

    @property
    def links_used(self) -> int:
        """The number of links that show a choice."""
        return round(float(self.choices.weights.sum()))

    @property
    def groups_used(self) -> int:
        """The number of groups that show a choice."""
        ends, chosen, _ = self.choices
        return int(np.count_nonzero(np.diff(ends.steps[chosen]))) + 1

    @property
    def all_periods(self) -> range:
        """The numbers of the periods."""
        return range(self.schedule.periods[-1])

    @property
    def has_joint_sets(self) -> bool:
        """Whether a set of partners has one likelihood, and not one for each given the others."""
        return all(term.kind != Kind.COPYING for term in self.terms)

    def new_state(self) -> State:
        """Return the empty network, for one thread."""
        return empty_state(self.schedule.drawn, self.schedule.distinct_pairs)

    def new_sampler(self) -> Sampler:
        """Return a sampler for one thread."""
        n = len(self.graph.nodes)
        members = []
        spans = []
        for term, column in zip(self.terms, self.compiled_terms.columns, strict=True):
            if term.kind == Kind.SAME:
                groups = column.astype(np.int64)
                sizes = np.bincount(groups)
                if sizes[groups].mean() < _SMALL_GROUP * n:
                    members.append(groups.argsort(kind="stable"))
                    spans.append(np.column_stack([(sizes.cumsum() - sizes)[groups], sizes[groups]]))
        return new_sampler(
            np.array(members, np.int64).reshape(-1, n), np.array(spans, np.int64).reshape(-1, n, 2)
        )


class Batch(NamedTuple):
    """Some consecutive choices, with their candidates."""

    part: slice  # of the choices that were asked for
    listing: Listing


class Lister:
    """Lists the candidates of some of a history's ends, in the same way on any number of threads.

    `draws` is the mean size of a sample, and a choice among no more nodes lists them all. None
    always does. A step's choices stay in one batch, unless it is a plain list of everyone.
    """

    def __init__(
        self,
        history: History,
        wanted: Ints,
        draws: int | None,
        rng: Rng,
        threads: Local,
        ends: Ends | None = None,
        keeps_steps_whole: bool = True,
    ) -> None:
        self._history = history
        self._timeline: Timeline = history.schedule.known
        self._ends = history.choices.ends if ends is None else ends
        self._wanted = wanted
        self._threads = threads
        steps = self._ends.steps[wanted]
        self._available = available_to(self._timeline, steps, self._ends.choosers[wanted])
        self._most = int(self._available.max(initial=0)) if draws is None else draws
        self.is_sample = bool((self._available > self._most).any())

        sizes = np.minimum(self._available, self._most) + 1
        self.rows = int(sizes.sum())
        before = sizes.cumsum() - sizes
        if keeps_steps_whole:
            before = before[steps.searchsorted(steps)]
        firsts = np.flatnonzero(np.diff(before // _ROWS_PER_BATCH, prepend=-1)).tolist()
        self._parts = list(map(slice, firsts, [*firsts[1:], len(wanted)]))
        self._seeds = rng.integers(2**63, size=len(firsts))
        self.is_kept = self.rows * (len(history.terms) + 2) <= _KEPT_CELLS
        self._kept: dict[int, Listing] = {}

    def map(self, work: Callable[[Batch], Result], activity: str = "") -> list[Result]:
        """Return what `work` makes of each batch, in order, and keep the batches if they fit."""
        return self._map(work, activity, keeps=self.is_kept)

    def map_once(self, work: Callable[[Batch], Result], activity: str = "") -> list[Result]:
        """Do as `map` does, but keep no batch."""
        return self._map(work, activity, keeps=False)

    def _map(self, work: Callable[[Batch], Result], activity: str, keeps: bool) -> list[Result]:
        count = len(self._parts)
        lanes = max(min(self._threads.usable_cores, count), 1)
        # Each lane is a stretch of time, through which one thread moves a state of its own.
        stretches = np.array_split(np.arange(count), lanes)
        batches = [self._batches(stretch.tolist(), keeps) for stretch in stretches]
        results: list[list[Result]] = [[] for _ in stretches]
        per_round = count // (lanes * _ROUNDS) + 1 if len(self._kept) < count else count

        def advance(lane: int) -> None:
            for _, batch in zip(range(per_round), batches[lane], strict=False):
                results[lane].append(work(batch))

        done = 0
        while done < count:
            if activity:
                progress.tell(activity, done / count)
            self._threads.map(advance, range(lanes))
            done = sum(map(len, results))
        return [result for lane in results for result in lane]

    def _batches(self, numbers: list[int], keeps: bool) -> Iterator[Batch]:
        state = None
        for number in numbers:
            listing = self._kept.get(number)
            if listing is None:
                if state is None:
                    state = self._history.new_state()
                    sampler = self._history.new_sampler()
                listing = self._listed(number, state, sampler)
            if keeps:
                self._kept[number] = listing
            yield Batch(self._parts[number], listing)

    def _listed(self, number: int, state: State, sampler: Sampler) -> Listing:
        part = self._parts[number]
        rng = np.random.default_rng(self._seeds[number])
        available = self._available[part]
        mean_draws = np.where(available > self._most, float(self._most), 0.0)
        draws = rng.poisson(mean_draws)
        room = int((np.where(mean_draws > 0, draws, available) + 1).sum())
        terms = self._history.compiled_terms
        listing = Listing(
            starts=np.zeros(len(available) + 1, np.int64),
            nodes=np.empty(room, np.int32),
            rows=np.empty((room, len(terms.kinds)), np.float32),
            stands_for=np.empty(room, np.float32),
        )
        wanted = self._wanted[part]
        list_candidates(
            self._timeline,
            terms,
            state,
            sampler,
            self._ends,
            wanted,
            draws,
            mean_draws,
            listing,
            rng,
        )
        used = listing.starts[-1]
        return Listing(
            listing.starts, listing.nodes[:used], listing.rows[:used], listing.stands_for[:used]
        )
