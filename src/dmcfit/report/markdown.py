"""Tables and texts in Markdown."""

import re
from collections.abc import Iterable

from dmcfit.report.layout import Cell, Layout, Section
from dmcfit.report.mathematics import with_tex

# An underscore within a word, as in q_m, starts no emphasis and can stay as it is.
_SPECIAL = re.compile(r"[\\`*|<>\[\]&$~]|(?<!\w)_|_(?!\w)")


def markdown(layout: Layout) -> str:
    """Return a table under its title, followed by a table of its errors if it has any."""
    parts = _parts(layout, "##")
    if errors := layout.of_notes():
        parts += _parts(errors, "###")
    return "\n\n".join(parts) + "\n"


def markdown_text(title: str, sections: list[Section]) -> str:
    """Return a text under its title."""
    parts = [f"# {_escaped(title)}"]
    for section in sections:
        parts += [f"## {_escaped(section.heading)}", _escaped(" ".join(section.sentences))]
        items = [f"- **{_escaped(term)}.** {_escaped(text)}" for term, text in section.terms]
        if items:
            parts.append("\n".join(item.rstrip() for item in items))
    return "\n\n".join(parts) + "\n"


def _parts(layout: Layout, heading_mark: str) -> list[str]:
    parts = [f"{heading_mark} {_escaped(layout.title)}"]
    if layout.rows:
        parts.append(_table(layout))
    if layout.caption:
        parts.append(_escaped(layout.caption))
    return parts


def _table(layout: Layout) -> str:
    headings = [f"{group}, {heading}" if group else heading for group, heading in layout.columns]
    alignments = ["---"] * len(layout.stubs) + ["---:"] * len(headings)
    lines = [_line(map(_escaped, layout.stubs + headings)), _line(alignments)]
    lines += [_line(map(_cell_text, row)) for row in layout.rows]
    return "\n".join(lines)


def _line(texts: Iterable[str]) -> str:
    return "| " + " | ".join(texts) + " |"


def _cell_text(cell: Cell) -> str:
    if cell.is_verbatim:
        return _plain_text(" ".join(cell.text.split()))
    return _escaped(cell.with_basis)


def _escaped(text: str) -> str:
    return with_tex(" ".join(text.split()), _plain_text)


def _plain_text(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)
