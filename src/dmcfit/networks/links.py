"""Collect links as a file lists them, and reduce them to a simple undirected graph."""

import re
import unicodedata
from array import array

import numpy as np

from dmcfit.core.arrays import Ints
from dmcfit.core.graph import Graph, simple_edges
from dmcfit.errors import DmcfitError
from dmcfit.networks.scores import MISSING, ScoreParser, above
from dmcfit.networks.wording import LineError, counted, listed

MAX_DECLARED_NODES = 10_000_000

_DATE = re.compile(r"\d\d?-(Mar|Sep|Oct|Dec)|(Mar|Sep|Oct|Dec)-\d\d")


class _Positions(dict[str, int]):
    def __missing__(self, name: str) -> int:
        self[name] = position = len(self)
        return position


class Links:
    """What a reader found: node names, links between them and, if asked for, scores."""

    def __init__(self, *, scored: bool) -> None:
        self.scored = scored
        self.directed = False
        self.positions = _Positions()
        self._ends = array("i")
        self._scores = array("d")
        self._parser = ScoreParser()

    def add_node(self, name: str) -> None:
        """Declare a node, which stays even if it has no link."""
        self.positions.setdefault(name, len(self.positions))

    def add(self, source: str, target: str, score: str, line: int) -> None:
        """Record one link."""
        self._ends.append(self.positions[source])
        self._ends.append(self.positions[target])
        if self.scored:
            self._scores.append(self._parser.parse(score, line))

    def add_numbered_nodes(self, count: int, line: int) -> None:
        """Declare the nodes 1 to `count`."""
        if count > MAX_DECLARED_NODES:
            raise LineError(line, f"declares more than {MAX_DECLARED_NODES:,} nodes, the limit")
        for number in range(1, count + 1):
            self.add_node(str(number))

    def relabel(self, labels: dict[str, str], kind: str, notes: list[str]) -> bool:
        """Name the nodes by `labels`, unless that would merge any of them."""
        names = [labels.get(name) or name for name in self.positions]
        if len(set(names)) < len(names):
            notes.append(f"Nodes are not named by their {kind}s, because those repeat.")
            return False
        self.positions = _Positions(zip(names, range(len(names)), strict=True))
        notes.append(f"Nodes are named by their {kind}s.")
        return True

    def to_graph(self, min_score: float | None, notes: list[str]) -> Graph:
        """Drop low scores, self-loops, repeats and directions, and sort the nodes."""
        names = list(self.positions)
        if not names:
            raise DmcfitError("it holds no nodes or edges")
        pairs: Ints = np.frombuffer(self._ends, dtype=np.intc).reshape(-1, 2)
        kept = list(range(len(names)))
        if min_score is not None:
            self._parser.finish(notes)
            pairs = pairs[above(np.frombuffer(self._scores), min_score, notes)]
            kept = np.flatnonzero(np.bincount(pairs.ravel())).tolist()
            if len(kept) < len(names):
                lost = counted(len(names) - len(kept), "node")
                notes.append(f"Dropped {lost} with no link above that score.")
        kept.sort(key=names.__getitem__)
        rank = np.zeros(len(names), dtype=np.intc)
        rank[kept] = np.arange(len(kept))
        nodes = [names[position] for position in kept]
        graph = Graph(nodes, simple_edges(rank[pairs]))
        if self.directed:
            notes.append("Dropped the directions of the links.")
        notes.extend(_simplifications(pairs, graph) + _doubtful_names(nodes))
        return graph


def _simplifications(pairs: Ints, graph: Graph) -> list[str]:
    loops = int((pairs[:, 0] == pairs[:, 1]).sum())
    repeats = len(pairs) - loops - len(graph.edges)
    isolated = len(graph.nodes) - int(np.count_nonzero(np.bincount(graph.edges.ravel())))
    return [
        f"Dropped {counted(loops, 'self-loop')} and {counted(repeats, 'repeat')} "
        "(the same pair again, in either direction).",
        f"Kept {counted(len(graph.nodes), 'node')} ({isolated:,} isolated) "
        f"and {counted(len(graph.edges), 'edge')}.",
    ]


def _doubtful_names(nodes: list[str]) -> list[str]:
    """Point out names that are kept as written but may not be meant so."""
    folded = [unicodedata.normalize("NFC", name).lower().removesuffix(".0") for name in nodes]
    spelling = dict(zip(folded, nodes, strict=True))
    doubts = {
        "may stand for missing values": [name for name in nodes if name.lower() in MISSING],
        "may be genes that a spreadsheet turned into dates": list(filter(_DATE.fullmatch, nodes)),
        "differ from others only in letter case, the coding of accents or a final .0": [
            name for name, key in zip(nodes, folded, strict=True) if spelling[key] != name
        ],
    }
    return [
        f"Kept as they are names that {doubt}: {listed(names)}."
        for doubt, names in doubts.items()
        if names
    ]
