"""What Pajek and Matrix Market share: lines of words, and nodes numbered from 1."""

from collections.abc import Iterator

from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, quoted
from dmcfit.networks.tables.delimited import is_comment, split_words
from dmcfit.networks.tables.table import Row
from dmcfit.networks.text import Text

MAX_DECLARED_NODES = 10_000_000
# A declared node takes memory but no room in the file. A larger file could name this many.
ANY_DECLARED_NODES = 1_000_000
BYTES_PER_NODE = 8


def declare_nodes(links: Links, count: int, text: Text, line: int) -> None:
    """Declare the nodes 1 to `count`."""
    limit = min(MAX_DECLARED_NODES, max(ANY_DECLARED_NODES, len(text.data) // BYTES_PER_NODE))
    if count > limit:
        raise LineError(
            line, f"declares {count:,} nodes, and the limit for a file of this size is {limit:,}"
        )
    links.positions.of(map(str, range(1, count + 1)))


def word_rows(text: Text) -> Iterator[Row]:
    """Yield the words of each line that is neither blank nor a comment."""
    for line, content in text.lines():
        if not is_comment(content) and (words := split_words(content, line)):
            yield Row(line, words)


def whole_number(word: str, line: int) -> int:
    """Convert a count or a node's number."""
    if not (word.isdecimal() and len(word) < 19):
        raise LineError(line, f"expected a whole number, not {quoted(word)}")
    return int(word)


def numbered_node(word: str, count: int, line: int) -> str:
    """Return the name of a node, given its number."""
    number = whole_number(word, line)
    if not 1 <= number <= count:
        raise LineError(line, f"node {number} is outside the declared range, 1 to {count}")
    return str(number)
