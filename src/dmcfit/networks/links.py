"""Collect links as a file lists them, and make a graph of them."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.graph import Flags, Floats, Graph, Ints, Rows, degrees, simplified
from dmcfit.errors import DmcfitError
from dmcfit.networks import sides
from dmcfit.networks.categorical import Categorical, Positions
from dmcfit.networks.cells import DATE_FOR_NAME, DATE_MARK, MISSING
from dmcfit.networks.draft import NO_SIDE, Draft, Mentions
from dmcfit.networks.filters import Scores
from dmcfit.networks.messages import WARNING, LineError, Place, counted, first_few, quoted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.weights import strongest

# What a spreadsheet makes of genes such as MARCH1, SEPT2, OCT4 and DEC1.
_GENE_AS_DATE = re.compile(r"\d\d?-(Mar|Sep|Oct|Dec)|(Mar|Sep|Oct|Dec)-\d\d")
# A UniProt accession, and the number of an isoform or of a chain.
_ISOFORM = re.compile(r"\b([A-Z]\d[A-Z\d]{3}\d(?:[A-Z][A-Z\d]{2}\d)?)-(?:PRO_)?\d+$")


class Links:
    """What a reader found: node names, links between them and what else the file says of them.

    Attributes
    ----------
    positions : dict
        The number of each name, in the order in which the file mentions them.
    directed : bool or None
        True if the file gives its links directions, and False if it calls them all undirected,
        so that with --directed each runs both ways. None if it does not say.
    two_mode : bool
        Whether the file says that sources and targets are different kinds of node, even where
        they have the same name.
    kinds : pair of str
        What sources and targets are called, to tell apart two nodes that have the same name.
    has_node_ids : bool
        Whether the format declares its nodes, so that a name is one node at either end of a link.
    is_matrix : bool
        Whether the file has an entry for every pair, so that `positions` follows its rows.
    keeps_order : bool
        Whether the graph's nodes stay in the order of `positions`, and are not sorted by name.
    times : ndarray or None
        The time of each link, in the order in which they were added.
    is_ending : ndarray or None
        Marks, in that order, the dated rows that end a link.
    node_attributes : list of dict
        The attributes that the graph is to keep of each node, in the order of `positions`.
    splits_cells : bool
        Whether the format can have several nodes in a cell, so that --list-separator applies.
    """

    def __init__(self, format_name: str, options: ReadOptions, notes: list[str]) -> None:
        self.format_name = format_name
        self.options = options
        self.notes = notes
        self.positions = Positions()
        self.directed: bool | None = None
        self.two_mode = False
        self.kinds = ("source", "target")
        self.has_node_ids = False
        self.is_matrix = False
        self.keeps_order = False
        self.times: Any = None
        self.is_ending: Flags | None = None
        self.node_attributes: list[dict[Any, Any]] = []
        self.splits_cells = False
        self._ends = array("i")
        self._scores = Scores()
        self._both_ways: list[int] = []
        self._sided_nodes: list[int] = []
        self._their_sides: list[int] = []
        self._arrivals: Mentions | None = None

    def __len__(self) -> int:
        return len(self._ends) // 2

    def add_node(self, name: str, line: Place, *, side: int | None = None) -> None:
        """Declare a node, which stays even if it has no link, and perhaps its side: 0 or 1."""
        if name.startswith(DATE_MARK):
            raise LineError(line, DATE_FOR_NAME)
        position = self.positions[name]
        if side is not None:
            self._sided_nodes.append(position)
            self._their_sides.append(side)

    def add(
        self, source: str, target: str, score: str, line: Place, *, both_ways: bool = False
    ) -> None:
        """Record a link. `both_ways` says that the file calls it undirected or mutual."""
        if both_ways:
            self._both_ways.append(len(self))
        self._ends.append(self.positions[source])
        self._ends.append(self.positions[target])
        if self.options.needs_scores:
            self._scores.add(score, line)

    def add_all(
        self,
        sources: Categorical,
        targets: Categorical,
        scores: Categorical | None,
        lines: Ints,
        *,
        both_ways: Flags | None = None,
    ) -> None:
        """Record a link for each row. The columns must have no unused levels."""
        if both_ways is not None:
            self._both_ways += (len(self) + np.flatnonzero(both_ways)).tolist()
        ends = [self.positions.of(end.levels)[end.codes] for end in (sources, targets)]
        self.add_positions(np.column_stack(ends))
        if scores is not None:
            self._scores.add_all(scores, lines)

    def add_positions(self, pairs: Ints, scores: Floats | None = None) -> None:
        """Record links between declared nodes, as rows of two `positions`."""
        self._ends.frombytes(np.ascontiguousarray(pairs, np.intc).tobytes())
        if scores is not None:
            self._scores.add_numbers(scores)

    def set_arrivals(
        self, names: list[str], times: NDArray[Any], node_sides: Ints | None = None
    ) -> None:
        """Record when some nodes arrived, in the units of `times`. An earlier link overrides it.

        If sources and targets are named apart, `node_sides` says which of them each name is.
        """
        if node_sides is None:
            node_sides = np.full(len(names), NO_SIDE)
        self._arrivals = Mentions(self.positions.of(names), node_sides, times)

    def add_unpaired(self, unpaired: dict[str, int], *, side: int | None = None) -> None:
        """Add the nodes that have a line to themselves, unless one reads like a note."""
        if not unpaired:
            return
        has_no_spaces = bool(self.positions) and not any(" " in name for name in self.positions)
        for name, line in unpaired.items():
            self.add_node(name, line, side=side)
            if has_no_spaces and " " in name:
                raise LineError(
                    line,
                    f"{quoted(name)} could be a note or an isolated node; "
                    "put # in front of a note, or write the node without spaces",
                )
        found = counted(len(unpaired), "node")
        self.notes.append(f"Found {found} listed without a partner: {first_few(list(unpaired))}.")

    def relabel(self, labels: dict[str, str], kind: str) -> bool:
        """Name the nodes by `labels`, unless that would merge any. Tell whether it was done."""
        names = [composed(labels.get(name) or name) for name in self.positions]
        if len(set(names)) < len(names):
            self.notes.append(f"Nodes are not named by their {kind}s, because those repeat.")
            return False
        self.positions = Positions((name, position) for position, name in enumerate(names))
        self.notes.append(f"Nodes are named by their {kind}s.")
        return True

    def to_graph(self) -> Graph:
        """Drop low scores and self-loops, set the repeats apart, and sort the nodes."""
        if not self.positions:
            raise DmcfitError("it holds no nodes or edges")
        if self.times is None and not (self.options.may_date_nodes or self.node_attributes):
            self.options.reject(f"{self.format_name}, which has no dates", "time")
        if not self.splits_cells:
            self.options.reject(self.format_name, "list_separator")
        if not self.is_matrix:
            self.options.reject("networks other than matrices", "density")
        draft = self._with_names_merged(self._draft())
        draft = self._with_sides(draft)
        draft = self._filtered(draft)
        # Distances without labels follow the rows of a matrix, so its nodes do too.
        if not (self.keeps_order or (self.is_matrix and self.options.has_distance_matrix)):
            draft = draft.with_nodes(sorted(range(len(draft.names)), key=draft.names.__getitem__))
        if draft.sides is not None:
            first, second = np.bincount(draft.sides, minlength=2).tolist()
            self.notes.append(f"The nodes are of two kinds: {first:,} on side 0, {second:,} on 1.")
        endings = None
        if draft.is_ending.any():
            self.notes.append(f"Links end {counted(int(draft.is_ending.sum()), 'time')}.")
            ending = draft.with_links(draft.is_ending)
            endings = _rows_of(ending, is_directed=bool(self.options.directed))
            draft = draft.with_links(~draft.is_ending)
        graph = self._simple_graph(draft, endings)
        self.notes.extend(_account(draft, graph))
        self.notes.extend(_doubtful_names(draft.names))
        return graph

    def _draft(self) -> Draft:
        both_ways = np.full(len(self), self.directed is False)
        both_ways[self._both_ways] = True
        return Draft(
            names=list(self.positions),
            pairs=np.frombuffer(self._ends, dtype=np.intc).reshape(-1, 2),
            both_ways=both_ways,
            times=self.times,
            is_ending=np.zeros(len(self), bool) if self.is_ending is None else self.is_ending,
            declared=Mentions(np.array(self._sided_nodes, int), np.array(self._their_sides, int)),
            arrivals=self._arrivals,
        )

    def _with_names_merged(self, draft: Draft) -> Draft:
        """Make one node of all the forms of a name."""
        names = draft.names
        forms = "coding"
        if self.options.merge_isoforms:
            names = [without_isoform(name) for name in names]
            forms = "isoform or coding"
        elif all(map(str.isascii, names)):
            return draft
        merged = Categorical.of(map(composed, _with_one_encoding(names)))
        if len(merged.levels) < len(names):
            count = counted(len(names) - len(merged.levels), "name")
            self.notes.append(f"Merged {count} with another {forms} of the same name.")
        return draft.renumbered(merged.levels, merged.codes)

    def _with_sides(self, draft: Draft) -> Draft:
        """Give each node its side, if the user or the file says that there are two kinds."""
        is_wanted = self.options.two_mode
        if is_wanted is False:
            return draft
        if self.two_mode:
            return sides.by_end(draft, self.kinds, self.notes)
        if self._sided_nodes:
            return sides.as_declared(draft, self.notes, is_required=bool(is_wanted))
        if not is_wanted:
            # Only the models for dated links ask who could have been chosen.
            return draft if self.options.time is None else sides.if_ends_differ(draft, self.notes)
        if self.has_node_ids:
            return sides.by_links(draft)
        return sides.by_end(draft, self.kinds, self.notes)

    def _filtered(self, draft: Draft) -> Draft:
        """Apply --min-score. After it or --where, only nodes that have a link or a place stay."""
        if self.options.density is not None:
            return draft.with_links(self._strongest(draft, self.options.density))
        min_score = self.options.min_score
        if min_score is not None:
            draft = draft.with_links(self._scores.above(float(min_score), self.notes))
        elif not self.options.where:
            return draft
        linked = np.flatnonzero(np.bincount(draft.pairs.ravel()))
        if len(linked) == len(draft.names) or self.options.is_placed:
            return draft
        lost = counted(len(draft.names) - len(linked), "node")
        which = "left" if min_score is None else "above that score"
        self.notes.append(f"Dropped {lost} with no link {which}.")
        return draft.with_nodes(linked.tolist())

    def _strongest(self, draft: Draft, density: float) -> Flags:
        n = len(draft.names)
        is_directed = bool(self.options.directed)
        if draft.sides is not None:
            pair_count = int(np.bincount(draft.sides, minlength=2).prod())
        else:
            pair_count = n * (n - 1) if is_directed else n * (n - 1) // 2
        scores = self._scores.numbers(self.notes)
        return strongest(
            draft.pairs, scores, density, pair_count, is_directed=is_directed, notes=self.notes
        )

    def _simple_graph(self, draft: Draft, endings: Rows | None) -> Graph:
        directed = bool(self.options.directed)
        if self.directed and not directed:
            self.notes.append("Dropped the directions of the links. --directed keeps them.")
        rows = _rows_of(draft, is_directed=directed)
        graph = Graph(draft.names, rows.pairs, directed=directed, times=rows.times)
        if directed and draft.both_ways.any():
            count = counted(int(draft.both_ways.sum()), "link")
            self.notes.append(f"The file calls {count} undirected or mutual; each runs both ways.")
        if draft.arrivals is not None:
            # `simplified` dates a node by a self-loop, and then drops the loop.
            loops = np.column_stack([draft.arrivals.nodes, draft.arrivals.nodes])
            pairs, times = _followed_by(rows, loops, draft.arrivals.times)
            graph = replace(graph, edges=pairs, times=times)
        closed = bool(self.options.closed)
        return simplified(replace(graph, sides=draft.sides, closed=closed, endings=endings))


def composed(name: str) -> str:
    """Return a name in Unicode's normal form C, in which "é" has only one coding."""
    return unicodedata.normalize("NFC", name)


def without_isoform(name: str) -> str:
    """Return the UniProt accession of an isoform or a chain, and any other name as it is."""
    return _ISOFORM.sub(r"\1", name) if "-" in name else name


def _with_one_encoding(names: list[str]) -> list[str]:
    """Respell "BÃ©" as "Bé" if both occur, as in a file joined from UTF-8 and Windows-1252."""
    garbled = {
        name.encode(errors="replace").decode("cp1252", "replace"): name
        for name in names
        if not name.isascii()
    }
    return [garbled.get(name, name) for name in names]


def _rows_of(draft: Draft, *, is_directed: bool) -> Rows:
    """Return the draft's rows. In a directed graph, one that runs both ways counts as two."""
    rows = Rows(draft.pairs, draft.times)
    if not (is_directed and draft.both_ways.any()):
        return rows
    mutual = draft.with_links(draft.both_ways)
    return _followed_by(rows, mutual.pairs[:, ::-1], mutual.times)


def _followed_by(rows: Rows, pairs: Ints, times: NDArray[Any] | None) -> Rows:
    pairs = np.concatenate([rows.pairs, pairs])
    if rows.times is None or times is None:
        return Rows(pairs)
    return Rows(pairs, np.concatenate([rows.times, times]))


def _account(draft: Draft, graph: Graph) -> list[str]:
    """Say how many of the file's links were dropped, and what is left."""
    loops = int((draft.pairs[:, 0] == draft.pairs[:, 1]).sum())
    distinct = len(graph.edges)
    if graph.directed and draft.both_ways.any():  # the graph has edges that the file does not list
        distinct = len(simplified(Graph(draft.names, draft.pairs, directed=True)).edges)
    repeats = len(draft.pairs) - loops - distinct
    direction = "the same" if graph.directed else "either"
    isolated = int((degrees(graph) == 0).sum())
    dropped = f"Dropped {counted(loops, 'self-loop')}"
    repeated = f"{counted(repeats, 'repeat')} (the same pair again, in {direction} direction)"
    is_log = graph.times is not None and repeats > 0
    return [
        f"{dropped}, and kept {repeated} as events." if is_log else f"{dropped} and {repeated}.",
        f"Kept {counted(len(graph.nodes), 'node')} ({isolated:,} isolated) "
        f"and {counted(len(graph.edges), 'edge')}.",
    ]


def _doubtful_names(nodes: Sequence[str]) -> list[str]:
    """Point out names that are kept as written but may not be meant so."""
    missing = [name for name in nodes if name.lower() in MISSING]
    dates = [name for name in nodes if _GENE_AS_DATE.fullmatch(name)]
    spellings = _names_with_a_twin(nodes, lambda name: name.casefold().removesuffix(".0"))
    isoforms = _names_with_a_twin(nodes, without_isoform)
    doubts = {
        "may stand for missing values": missing,
        "may be genes that a spreadsheet turned into dates": dates,
        "differ only in letter case or a final .0; if they are one, spell them alike": spellings,
        "are isoforms or chains, and look like copies; --merge-isoforms joins them": isoforms,
    }
    return [
        f"{WARNING}some nodes ({first_few(names)}) {doubt}."
        for doubt, names in doubts.items()
        if names
    ]


def _names_with_a_twin(nodes: Sequence[str], stem: Callable[[str], str]) -> list[str]:
    """Return the names that have the same `stem` as another, side by side."""
    stems = Categorical.of(map(stem, nodes))
    has_twin = np.bincount(stems.codes)[stems.codes] > 1
    twins = sorted(np.flatnonzero(has_twin).tolist(), key=stems.__getitem__)
    return [nodes[node] for node in twins]
