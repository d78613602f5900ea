"""The words that head columns of nodes, such as "source" and "target", and of other data."""

import re
from collections.abc import Sequence

from dmcfit.networks.cells import is_in_series, normalized
from dmcfit.networks.tables.table import Row

BIOGRID = ("biogrididinteractora", "biogrididinteractorb")
MITAB = ("idsinteractora", "idsinteractorb")
_POSITIONAL = re.compile(r"(?i)(|[vx]|_?c|f|var|col|column|field|unnamed:|\.\.\.)[ _.]?(\d{1,6})")
_PAIRS = (
    BIOGRID,  # before its other ids: symbols merge species, and Entrez ids can be missing
    MITAB,
    ("source", "target"),
    ("from", "to"),
    ("bait", "prey"),
)
# Words that turn the heading of one end into that of the other, as in "Gene A" and "Gene B".
_END_WORDS = """
    1/2 a/b x/y u/v i/j src/dst src/tgt source/destination head/tail tail/head left/right
    first/second start/end parent/child row/col tf/target regulator/target ligand/receptor
    kinase/substrate"""
_ENDS = (*_PAIRS[2:], *(tuple(pair.split("/")) for pair in _END_WORDS.split()))
# An "orf" after a digit is part of a gene symbol, such as C1orf43.
_NODE_WORD = re.compile(
    r"node|vert(ex|ice)|gene|prot|interact[oa]|partner|participant|symbol|name|(?<!\d)orf|ensembl|entrez"
    r"|accession|locus|source|target|bait|prey|column|^(u?ids?|v|x|var|col|item)[12ab]?$"
)
_NOT_NODES = re.compile(
    r"score|weight|confidence|type|tax|organism|species|database|evidence|method|degree|length"
    r"|count|role|alias|synonym|^interaction$|^relation|^[pq]val|coord|^[xy](loc|pos)"
)


def _words(heading: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", heading)]


def _are_counterparts(one: str, other: str) -> bool:
    """Tell whether two headings differ only as the two ends of an edge would."""
    first, second = _words(one), _words(other)
    if len(first) == len(second):
        changes = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
        if len(changes) == 1 and changes[0] in _ENDS:
            return True
    one, other = normalized(one), normalized(other)
    return one[:-1] == other[:-1] and (one[-1:], other[-1:]) == ("a", "b") and mentions_nodes(one)


def mentions_nodes(heading: str) -> bool:
    """Tell whether a heading has a word such as "gene" or "node"."""
    return _NODE_WORD.search(normalized(heading)) is not None


def mentions_other_data(heading: str) -> bool:
    """Tell whether a heading has a word such as "score" or "type"."""
    return _NOT_NODES.search(normalized(heading)) is not None


def is_usual_heading(cell: str) -> bool:
    """Tell whether a cell is nothing but a word such as "gene" or "score"."""
    return any(words.fullmatch(normalized(cell)) for words in (_NODE_WORD, _NOT_NODES))


def is_positional(headings: Sequence[str]) -> bool:
    """Tell whether headings only number their columns, as those of pandas and R do."""
    parts = [_POSITIONAL.fullmatch(heading) for heading in headings[not headings[0] :]]
    if len(parts) < 2 or not all(parts):
        return False
    stems, numbers = zip(*(part.groups() for part in parts if part), strict=True)
    first = int(numbers[0])
    is_series = list(numbers) == list(map(str, range(first, first + len(numbers))))
    return len(set(stems)) == 1 and is_series and first <= bool(stems[0])


def are_ends(one: str, other: str) -> bool:
    """Tell whether two headings name the first and the second end of an edge."""
    is_pair = (normalized(one), normalized(other)) in _PAIRS or _are_counterparts(one, other)
    return is_pair and not (_POSITIONAL.fullmatch(one) or mentions_other_data(one))


def node_headings(headings: Sequence[str], *, strict: bool = False) -> tuple[int, int] | None:
    """Find the two columns whose headings say that they are the ends of an edge.

    With `strict`, pass over headings that could also be nodes, such as "a" and "b".
    """
    headings = headings[:100]  # wider tables are matrices, and the search below is quadratic
    names = [normalized(heading) for heading in headings]
    # V1 and V2 are only positions, and so say nothing when there is a V3.
    if {"v3", "x3", "column3", "col3"} & set(names) or {"0", "1", "2"} <= set(names):
        return None
    pairs = [
        (names.index(one), names.index(other))
        for one, other in _PAIRS
        if {one, other} <= set(names)
    ]
    usable = [at for at, heading in enumerate(headings) if not mentions_other_data(heading)]
    twins = [
        (one, other)
        for one in usable
        for other in usable
        if _are_counterparts(headings[one], headings[other])
    ]
    if pairs and names[pairs[0][0]] not in (BIOGRID[0], MITAB[0]):
        # After protein_a and protein_b, a source and a target describe the edge.
        earlier = [twin for twin in twins if max(twin) < min(pairs[0])]
        pairs = [twin for twin in earlier if mentions_nodes(headings[twin[0]])] + pairs
    pairs = pairs or twins
    telling = (pair for pair in pairs if _are_heading_words(headings[pair[0]], headings[pair[1]]))
    return next(telling, pairs[0] if pairs and max(pairs[0]) <= 2 and not strict else None)


def _are_heading_words(one: str, other: str) -> bool:
    """Tell whether two headings are words that would hardly be the names of nodes."""
    if mentions_nodes(one) and mentions_nodes(other):
        return True
    return any(set(ends) <= {*_words(one), *_words(other)} for ends in _ENDS if len(ends[0]) > 1)


def is_named_header(row: Row, body: list[Row]) -> bool:
    """Tell whether a row has the usual words for the two ends of an edge."""
    ends = node_headings(row.cells, strict=True)
    if ends is None:
        return False
    one, other = (row.cells[at] for at in ends)
    below = {cell for one in body if one.cells != row.cells for cell in one.cells[: max(ends) + 2]}
    # In a matrix of gene1, gene2 and gene3, the rest of the series is in the row itself.
    others = below | set(row.cells) - {one, other}
    return not any(name in below or is_in_series(name, others) for name in (one, other))
