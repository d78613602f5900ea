"""A mailbox in the mbox format, as Gmail, Thunderbird and Apple Mail export it, as a table."""

import re
from collections.abc import Iterator

from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.table import Table, batched

_HEADINGS = ["From", "To", "Cc", "Bcc", "Date"]
# A line that starts with "From ", and then the message's headers, which may be folded.
_MESSAGE = re.compile(rb"(?m)^From .*\d\d:\d\d.*\n((?:[!-9;-~]+:.*\n(?:[ \t].*\n)*)+)")


def is_mailbox(data: bytes) -> bool:
    """Tell whether a file starts as a mailbox does."""
    return _MESSAGE.match(data) is not None


def mailbox_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    """Return a row for each message, at the line where it starts."""
    notes.append(f"The table is a mailbox, with the columns {', '.join(_HEADINGS)}.")
    return Table(batched(_messages(data)), [], options, notes, has_header=True)


def _messages(data: bytes) -> Iterator[tuple[int, list[str]]]:
    """Yield the headings, and then each message once, though it may be filed several times."""
    from email.parser import HeaderParser

    parser = HeaderParser()
    line = 1
    position = 0
    yield line, _HEADINGS
    seen = set()
    for found in _MESSAGE.finditer(data):
        line += data.count(b"\n", position, found.start())
        position = found.start()
        # Only names have letters outside ASCII, and the addresses beside them are the nodes.
        message = parser.parsestr(found[1].decode(errors="replace"))
        message_id = message.get("Message-ID", line)
        if message_id not in seen:
            seen.add(message_id)
            headers = [", ".join(message.get_all(heading, [])) for heading in _HEADINGS]
            yield line, [" ".join(header.split()) for header in headers]
