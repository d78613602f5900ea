"""Formats that dmcfit does not read. Several would pass for an edge list, and give a wrong one."""

import re

from dmcfit.errors import DmcfitError
from dmcfit.networks.text import Text

_SIGNATURES = {
    "a web page, perhaps from a failed download": r"(?i)\A\s*<(!doctype html|html)",
    "a Graphviz file": r"(?m)^(strict +)?(di)?graph\b[^\n,\t]{,80}\{[ \t]*$",
    "a Git LFS pointer to the real file": r"\Aversion https://git-lfs",
    "a rich-text or PDF document": r"\A(\{\\rtf|%PDF-)",
    "a UCINET, GDF or Tulip file": r"(?i)\A\s*(dl\s+n\s*=|nodedef>|\(tlp )",
    "JSON Lines": r'\A(\{".*\}\n){2}',
    "FASTA": r"\A>.*\n[A-Z]{20}",
    "a Newick or NEXUS tree": r"\A\s*(#NEXUS|\(\(.*\):\d|\([^;]*\)[^\s(),;]*;\s*\Z)",
    "a LEDA file": r"(?m)^LEDA\.GRAPH\s*$",
    "a DIMACS file": r"\A(c\b.*\n|\n)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s",
}
_ENDINGS = {".lgl": "an LGL file", ".tgf": "a TGF file", ".metis": "a METIS file"}

# The numbers of nodes and of edges, and perhaps a code and the number of weights of each node.
_METIS_HEADER = re.compile(
    r"(?:%.*\n)*[ \t]*(?P<nodes>\d{1,9})[ \t]+(?P<edges>\d{1,9})"
    r"(?:[ \t]+(?P<code>\d{1,3}))?(?:[ \t]+(?P<weights>\d{1,3}))?\s"
)
# Comments and blank lines beyond the one line for each node.
_METIS_SPARE_LINES = 100


def refuse_unsupported(text: Text, start: str, suffixes: list[str]) -> None:
    """Name the file's format if it is one of these. `start` is the beginning of `text`."""
    kind = _unsupported_kind(text, start, suffixes)
    if kind:
        raise DmcfitError(
            f"this is {kind}, not a format that dmcfit reads; save it as an edge list or GraphML"
        )


def _unsupported_kind(text: Text, start: str, suffixes: list[str]) -> str | None:
    for ending, kind in _ENDINGS.items():
        if ending in suffixes:
            return kind
    for kind, pattern in _SIGNATURES.items():
        if re.search(pattern, start):
            return kind
    if _is_metis(text, start):
        return "a METIS file"
    if _is_lgl(start):
        return "an LGL file"
    if _is_tgf(text, start):
        return "a TGF file"
    return None


def _is_metis(text: Text, start: str) -> bool:
    """After the numbers of nodes and edges, line i lists the partners of node i."""
    header = _METIS_HEADER.match(start)
    if not header:
        return False
    # The header and the last line may each account for one line end more.
    lines_below = text.data.count(b"\n") - header[0].count("\n") + 2
    if not 0 <= lines_below - int(header["nodes"]) < _METIS_SPARE_LINES:
        return False
    has_sizes, has_node_weights, has_edge_weights = (
        digit == "1" for digit in (header["code"] or "").zfill(3)
    )
    first_partner = 1 if has_sizes else 0
    if has_node_weights:
        first_partner += max(1, int(header["weights"] or 1))
    step = 2 if has_edge_weights else 1

    rows = [line.split() for _, line in text.lines() if not line.startswith("%")]
    pairs: set[tuple[str, str]] = set()
    for node, row in enumerate(rows[1:], 1):
        pairs.update((str(node), partner) for partner in row[first_partner::step])
    edges = int(header["edges"])
    is_symmetric = all((target, source) in pairs for source, target in pairs)
    return edges > 1 and len(pairs) == 2 * edges and is_symmetric


def _is_lgl(start: str) -> bool:
    """A line "# node" is followed by a line for each partner, perhaps with a weight."""
    whole_lines = start.split("\n")[:-1]
    rows = [line.split() for line in whole_lines if line.strip()]
    heads = {words[1] for words in rows if words[0] == "#" and len(words) == 2}
    partners = [words for words in rows if words[0] != "#"]
    if not partners or rows[0][0] != "#" or len(heads) + len(partners) != len(rows):
        return False
    if any(len(words) > 2 for words in partners):
        return False
    are_bare_names = all(len(words) == 1 and not re.search("[,;|]", words[0]) for words in partners)
    heads_recur = len(heads) > 1 and not heads.isdisjoint(words[0] for words in partners)
    return are_bare_names or heads_recur


def _is_tgf(text: Text, start: str) -> bool:
    """Nodes come first, one in a line, and then a line with only "#", and then the edges."""
    # A search for one byte is much faster than that for the pattern.
    if start.startswith("#") or b"#" not in text.data:
        return False
    if not re.search(rb"\n#[ \t\r]*\n", text.data):
        return False
    rows = (line.split() for _, line in text.lines() if line.strip())
    nodes: set[str] = set()
    for words in rows:
        if words == ["#"]:
            edges = [set(edge[:2]) for edge in rows]
            return bool(edges) and all(ends <= nodes for ends in edges)
        if words[0] in nodes:
            return False
        nodes.add(words[0])
    return False
