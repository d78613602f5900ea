"""Find and skip the footnotes below a table."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from dmcfit.networks.messages import quoted
from dmcfit.networks.tables.table import SAMPLE_ROWS, Batch, Row, trimmed, usual_width

MAX_FOOTNOTE_LINES = 30

_MARKED = re.compile(
    r"[*†‡§¹²³ᵃᵇᶜ].+|(?i:notes?|sources?|abbreviations|legend|key): .*|.* .*\.|\(.* .*\)|\w+ = .*",
    re.DOTALL,
)
_PLAIN_WORD = re.compile(r"\b[a-z]{2,}\b")


def without_footnotes(batches: Iterable[Batch], notes: list[str]) -> Iterator[Batch]:
    held: deque[Batch] = deque()
    for batch in batches:
        held.append(batch)
        if len(held) > 2:
            yield held.popleft()
    rows = list(trimmed(chain(*held)))
    # A footnote is judged against rows that are above any footnote, and below a header.
    start = max(len(rows) - MAX_FOOTNOTE_LINES, min(len(rows), 2))
    while start < len(rows) and not _are_footnotes(rows[start:], rows[1:start][-SAMPLE_ROWS:]):
        start += 1
    for row in rows[start:]:
        notes.append(f"Skipped line {row.line} as a footnote: {quoted(' '.join(row.filled))}.")
    yield rows[:start]


def _are_footnotes(rows: list[Row], body: list[Row]) -> bool:
    if not all(map(_is_prose, rows)):
        return False
    names = {cell for row in body for cell in row.filled[:3]}
    most_words = max(len(row.filled[0].split()) for row in body)
    width = usual_width([Row(row.line, row.filled) for row in body])

    def is_footnote(row: Row) -> bool:
        text, words = " ".join(row.filled), row.filled[0].split()
        if words[0] in names or row.filled[0] in names:
            return False
        signs = (
            len(words) > most_words + 1,
            most_words == 1 and len(words) > 1 and len(_PLAIN_WORD.findall(text)) > 3,
            len(row.filled) != width,
            _MARKED.fullmatch(text) is not None,
        )
        return sum(signs) > 1

    return all(map(is_footnote, rows))


def _is_prose(row: Row) -> bool:
    text = " ".join(row.filled)
    return (" " in text and len(_PLAIN_WORD.findall(text)) > 1) or bool(_MARKED.fullmatch(text))
