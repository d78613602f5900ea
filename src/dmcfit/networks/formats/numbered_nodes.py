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


class NumberedLinks(Links):
    count = 0

    def declare(self, count: int, text: Text, line: int) -> None:
        limit = min(MAX_DECLARED_NODES, max(ANY_DECLARED_NODES, len(text.data) // BYTES_PER_NODE))
        if count > limit:
            cause = f"declares {count:,} nodes, and the limit for a file of this size is {limit:,}"
            raise LineError(line, cause)
        self.count = count
        self.positions.of(map(str, range(1, count + 1)))

    def node(self, word: str, line: int) -> str:
        number = whole_number(word, line)
        if not 1 <= number <= self.count:
            raise LineError(line, f"node {number} is outside the declared range, 1 to {self.count}")
        return str(number)


def word_rows(text: Text) -> Iterator[Row]:
    """Yield the words of each line that is neither blank nor a comment."""
    for line, content in text.lines():
        if not is_comment(content) and (words := split_words(content, line)):
            yield Row(line, words)


def whole_number(word: str, line: int) -> int:
    if not (word.isdecimal() and len(word) < 19):
        raise LineError(line, f"expected a whole number, not {quoted(word)}")
    return int(word)
