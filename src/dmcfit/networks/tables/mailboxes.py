"""Whole mail messages as a table of their senders, receivers and dates.

They come in the mbox format, as Gmail, Thunderbird and Apple Mail export them, or in a column of a
table, as in the usual copy of Enron's mail.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC

from dmcfit.networks.cells import mostly
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.column_headings import node_headings
from dmcfit.networks.tables.table import Table, batched, column, usual_width

_HEADINGS = ["From", "To", "Cc", "Bcc", "Date"]
# A line that starts with "From ", and then the message's headers, which may be folded.
_IN_MAILBOX = re.compile(rb"(?m)^From .*\d\d:\d\d.*\n((?:[!-9;-~]+:.*\n(?:[ \t].*\n)*)+)")
_IN_CELL = re.compile(r"(?:[!-9;-~]+:.*\n|[ \t].*\n)*From:.*\n")


def is_mailbox(data: bytes) -> bool:
    """Tell whether a file starts as a mailbox does."""
    return _IN_MAILBOX.match(data) is not None


def mailbox_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    """Return a row for each message, at the line where it starts."""
    return _table_of(_messages_in(data), options, notes)


def with_messages_opened(table: Table) -> Table:
    """Open the messages in the last column, unless there are none or other columns name nodes."""
    header, *body = table.sample
    last = usual_width(body) - 1
    if not body or not mostly(_IN_CELL.match, column(body, last)) or node_headings(header.cells):
        return table
    cells = ((row.line, row.cells[-1]) for row in table.rows_from(0))
    messages = ((line, text) for line, text in cells if _IN_CELL.match(text))
    return _table_of(messages, table.options, table.notes)


def _messages_in(data: bytes) -> Iterator[tuple[int, str]]:
    line = 1
    position = 0
    for found in _IN_MAILBOX.finditer(data):
        line += data.count(b"\n", position, found.start())
        position = found.start()
        # Only names have letters outside ASCII, and the addresses beside them are the nodes.
        yield line, found[1].decode(errors="replace")


def _table_of(messages: Iterable[tuple[int, str]], options: ReadOptions, notes: list[str]) -> Table:
    notes.append(
        f"The mail is read as a table with the columns {', '.join(_HEADINGS)}. "
        "Messages that agree in all of those count once."
    )
    return Table(batched(_rows(messages)), [], options, notes, has_header=True)


def _rows(messages: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the headings, and then each message once, though it may be filed in several folders."""
    from email.parser import HeaderParser

    parser = HeaderParser()
    yield 1, _HEADINGS
    seen = set()
    for line, text in messages:
        message = parser.parsestr(text.partition("\n\n")[0])
        headers = [", ".join(message.get_all(heading, [])) for heading in _HEADINGS]
        cells = [" ".join(header.split()) for header in headers]
        cells[-1] = _in_utc(cells[-1])
        if tuple(cells) not in seen:
            seen.add(tuple(cells))
            yield line, cells


def _in_utc(written: str) -> str:
    """Give one format to the dates of all mail programs. An unknown one is refused later."""
    from email.utils import parsedate_to_datetime

    try:
        date = parsedate_to_datetime(written)
        return date.replace(tzinfo=date.tzinfo or UTC).astimezone(UTC).isoformat()
    except (ValueError, OverflowError):
        return written
