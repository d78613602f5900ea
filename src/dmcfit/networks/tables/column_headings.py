"""The words that head columns of nodes, such as "source" and "target", and of other data."""

import re
from collections.abc import Sequence
from itertools import product

from dmcfit.networks.cells import is_in_series, normalized
from dmcfit.networks.tables.table import Row

# Headings are spelled here as `normalized` spells them.
BIOGRID = ("biogrididinteractora", "biogrididinteractorb")
MITAB = ("idsinteractora", "idsinteractorb")
# The last heading of JODIE's data sets, which stands for any number of columns.
LIST_OF_FEATURES = "commaseparatedlistoffeatures"
# Wider tables are matrices, and the search for a pair of headings takes the square of this.
MAX_HEADINGS = 100

# Whole headings of a link's source and target, in order of preference.
_GENERAL_PAIRS = (("source", "target"), ("from", "to"), ("bait", "prey"))
# BioGRID's own ids come before its others: symbols merge species, and Entrez ids can be missing.
_PAIRS = (BIOGRID, MITAB, *_GENERAL_PAIRS)
# Words that turn the heading of the source into that of the target, as in "Gene A" and "Gene B".
_WORD_PAIRS = """
    1/2 a/b x/y u/v i/j src/dst src/tgt source/destination head/tail tail/head left/right
    first/second start/end parent/child row/col tf/target regulator/target ligand/receptor
    kinase/substrate sender/recipient sender/receiver citing/cited caller/callee
    follower/followee follower/followed infector/infectee"""
END_WORDS = (*_GENERAL_PAIRS, *(tuple(pair.split("/")) for pair in _WORD_PAIRS.split()))

# A heading that only numbers its column: a stem such as R's "V", if any, and the number.
_POSITIONAL = re.compile(r"(?i)(|[vx]|_?c|f|var|col|column|field|unnamed:|\.\.\.)[ _.]?(\d{1,6})")
# An "orf" after a digit is part of a gene symbol, such as C1orf43.
_NODE_WORD = re.compile(
    r"node|vert(ex|ice)|gene|prot|interact[oa]|partner|participant|symbol|name|(?<!\d)orf"
    r"|ensembl|entrez|accession|locus|source|target|bait|prey|column"
    r"|^(u?ids?|v|x|var|col|item)[12ab]?$"
)
_NOT_NODES = re.compile(
    r"score|weight|confidence|type|tax|organism|species|database|evidence|method|degree|length"
    r"|count|role|alias|synonym|^interaction$|^relation|^[pq]val|coord|^[xy](loc|pos)"
    r"|^rating$"
)


def words_of(heading: str) -> list[str]:
    """Split a heading such as "fromNodeID_2" into lower-case words and numbers."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", heading)]


def mentions_nodes(heading: str) -> bool:
    """Tell whether a heading has a word such as "gene" or "node"."""
    return _NODE_WORD.search(normalized(heading)) is not None


def mentions_other_data(heading: str) -> bool:
    """Tell whether a heading has a word such as "score" or "type"."""
    return _NOT_NODES.search(normalized(heading)) is not None


def is_usual_heading(cell: str) -> bool:
    """Tell whether a cell is nothing but a word such as "gene" or "score"."""
    return any(words.fullmatch(normalized(cell)) for words in (_NODE_WORD, _NOT_NODES))


def is_placeholder(heading: str) -> bool:
    """Tell whether a heading says nothing of its column, as a blank, "2" or "V3" does."""
    return not heading or _POSITIONAL.fullmatch(heading) is not None


def is_positional(headings: Sequence[str]) -> bool:
    """Tell whether headings only number their columns, as those of pandas and R do."""
    if not headings[0]:
        headings = headings[1:]  # above the row names
    matches = [match for match in map(_POSITIONAL.fullmatch, headings) if match]
    if len(matches) < 2 or len(matches) < len(headings):
        return False
    stem = matches[0][1]
    first = int(matches[0][2])
    # Bare numbers that start from 1 are more likely nodes, since pandas counts from 0.
    if first not in ((0, 1) if stem else (0,)):
        return False
    return all(match.groups() == (stem, str(at)) for at, match in enumerate(matches, first))


def are_ends(one: str, other: str) -> bool:
    """Tell whether two headings name the first and the second end of an edge."""
    is_pair = (normalized(one), normalized(other)) in _PAIRS or _are_counterparts(one, other)
    return is_pair and not (_POSITIONAL.fullmatch(one) or mentions_other_data(one))


def node_headings(headings: Sequence[str], *, strict: bool = False) -> tuple[int, int] | None:
    """Find the columns whose headings say that they are the source and the target of an edge.

    With `strict`, pass over headings that could also be nodes, such as "a" and "b".
    """
    pairs = _pairs_of_ends(headings[:MAX_HEADINGS])
    for source, target in pairs:
        if _are_heading_words(headings[source], headings[target]):
            return source, target
    # Letters such as "a" and "b" count only where nodes usually are: in the first three columns.
    if pairs and not strict and max(pairs[0]) <= 2:
        return pairs[0]
    return None


def is_named_header(row: Row, body: list[Row]) -> bool:
    """Tell whether a row has the usual words for the two ends of an edge."""
    ends = node_headings(row.cells, strict=True)
    if ends is None:
        return False
    names = [row.cells[at] for at in ends]
    below: set[str] = set()
    for other in body:
        if other.cells != row.cells:  # the header may be repeated
            below.update(other.cells[: max(ends) + 2])
    # In a matrix of gene1, gene2 and gene3, the rest of the series is in the row itself.
    others = below | (set(row.cells) - set(names))
    return not any(name in below or is_in_series(name, others) for name in names)


def _pairs_of_ends(headings: Sequence[str]) -> list[tuple[int, int]]:
    """Return the pairs of columns that may be a source and a target, the likeliest first."""
    names = [normalized(heading) for heading in headings]
    # V1 and V2 are only positions, and so say nothing when there is a V3.
    if {"v3", "x3", "column3", "col3"} & set(names) or {"0", "1", "2"} <= set(names):
        return []
    known = [
        (names.index(source), names.index(target))
        for source, target in _PAIRS
        if source in names and target in names
    ]
    usable = [at for at, heading in enumerate(headings) if not mentions_other_data(heading)]
    counterparts = [
        (source, target)
        for source, target in product(usable, repeat=2)
        if _are_counterparts(headings[source], headings[target])
    ]
    if not known:
        return counterparts
    if names[known[0][0]] in (BIOGRID[0], MITAB[0]):
        return known
    # After protein_a and protein_b, a source and a target describe the edge.
    earlier = [pair for pair in counterparts if max(pair) < min(known[0])]
    return [pair for pair in earlier if mentions_nodes(headings[pair[0]])] + known


def _are_counterparts(one: str, other: str) -> bool:
    """Tell whether two headings differ only as the source and the target of an edge would."""
    first = words_of(one)
    second = words_of(other)
    if len(first) == len(second):
        changes = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
        if len(changes) == 1 and changes[0] in END_WORDS:
            return True
    name = normalized(one)  # as in "genea" and "geneb"
    return name.endswith("a") and normalized(other) == f"{name[:-1]}b" and mentions_nodes(name)


def _are_heading_words(one: str, other: str) -> bool:
    """Tell whether two headings are words that would hardly be the names of nodes."""
    if mentions_nodes(one) and mentions_nodes(other):
        return True
    words = {*words_of(one), *words_of(other)}
    return any(set(pair) <= words for pair in END_WORDS if len(pair[0]) > 1)
