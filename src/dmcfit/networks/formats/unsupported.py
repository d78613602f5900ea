"""Formats that dmcfit does not read. Several would pass for an edge list, and give a wrong one."""

import re
from itertools import chain

from dmcfit.errors import DmcfitError
from dmcfit.networks.text import Text

_SIGNATURES = {
    "a web page, perhaps from a failed download": r"(?i)\A\s*<(!doctype html|html)",
    "a Graphviz file": r"(?m)^(strict +)?(di)?graph\b[^\n,\t]{,80}\{[ \t]*$",
    "a Git LFS pointer to the real file": r"\Aversion https://git-lfs",
    "a rich-text or PDF document": r"\A(\{\\rtf|%PDF-)",
    "a UCINET, GDF or Tulip file": r"(?i)\A\s*(dl\s+n\s*=|nodedef>|\(tlp )",
    "FASTA": r"\A>.*\n[A-Z]{20}",
    "a Newick or NEXUS tree": r"\A\s*(#NEXUS|\(\(.*\):\d|\([^;]*\)[^\s(),;]*;\s*\Z)",
    "a LEDA file": r"(?m)^LEDA\.GRAPH\s*$",
    "a DIMACS file": r"\A(c\b.*\n|\n)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s",
}
_ENDINGS = {".lgl": "an LGL file", ".tgf": "a TGF file", ".metis": "a METIS file"}


def _is_metis(text: Text, start: str) -> bool:
    """After the numbers of nodes and edges, line i lists the partners of node i."""
    header = re.match(r"(?:%.*\n)*[ \t]*(\d{1,9})[ \t]+(\d{1,9})((?:[ \t]+\d{1,3}){,2})\s", start)
    if not header:
        return False
    nodes, edges = int(header[1]), int(header[2])
    if not 0 <= text.data.count(b"\n") - header[0].count("\n") - nodes + 2 < 100:
        return False
    # Three digits say whether nodes have sizes, nodes have weights, and edges have weights.
    code, weights = f"{header[3]} 0 0".split()[:2]
    code = code.zfill(3)
    leading = (code[0] == "1") + (code[1] == "1") * max(1, int(weights))
    rows = [line.split() for _, line in text.lines() if not line.startswith("%")][1:]
    links = {
        (str(node), partner)
        for node, row in enumerate(rows, 1)
        for partner in row[leading :: 1 + (code[2] == "1")]
    }
    return len(links) == 2 * edges > 2 and all((other, one) in links for one, other in links)


def _is_lgl(text: Text, start: str) -> bool:
    """A line "# node" is followed by a line for each partner, perhaps with a weight."""
    lines = [line.split() for line in start.split("\n")[:-1] if line.strip()]
    heads = {words[1] for words in lines if words[0] == "#" and len(words) == 2}
    partners = [words for words in lines if words[0] != "#"]
    is_shaped = len(heads) + len(partners) == len(lines) and all(len(each) < 3 for each in partners)
    if not (is_shaped and partners and lines[0][0] == "#"):
        return False
    is_bare = all(len(words) == 1 and not re.search("[,;|]", words[0]) for words in partners)
    return is_bare or (len(heads) > 1 and not heads.isdisjoint(words[0] for words in partners))


def _is_tgf(text: Text, start: str) -> bool:
    """Nodes come first, one in a line, and then a line with only "#", and then the edges."""
    if start.startswith("#") or not re.search(rb"\n#[ \t\r]*\n", text.data):
        return False
    lines = (words for _, line in text.lines() if (words := line.split()))
    nodes: set[str] = set()
    for words in lines:
        if words == ["#"]:
            edges = [set(words[:2]) for words in lines]
            return bool(edges) and all(ends <= nodes for ends in edges)
        if words[0] in nodes:
            break
        nodes.add(words[0])
    return False


_TESTS = {"a METIS file": _is_metis, "an LGL file": _is_lgl, "a TGF file": _is_tgf}


def refuse_unsupported(text: Text, start: str, suffixes: list[str]) -> None:
    """Name the file's format if it is one of these. `start` is the beginning of `text`."""
    kinds = chain(
        (kind for ending, kind in _ENDINGS.items() if ending in suffixes),
        (kind for kind, pattern in _SIGNATURES.items() if re.search(pattern, start)),
        (kind for kind, test in _TESTS.items() if test(text, start)),
    )
    if kind := next(kinds, None):
        raise DmcfitError(
            f"this is {kind}, not a format that dmcfit reads; save it as an edge list or GraphML"
        )
