"""Tables and texts in LaTeX that need no package, and fit the page of the standard article."""

import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from dmcfit.report.layout import SYMBOL, Cell, Layout, Section
from dmcfit.report.mathematics import COMMANDS, printed, with_tex

_SIGNS = {
    **{letter: f"$\\{name}$" for name, letter in reversed(COMMANDS.items())},
    **{sign: "\\" + sign for sign in "&%$#{}"},
    "_": r"\_\allowbreak{}",
    ":": r":\allowbreak{}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
    "‡": r"$^\ddagger$",
    '"': "''",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "—": "---",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "√": r"$\surd$",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ı": r"\i{}",
    **{raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"$_{digit}$" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "−": "$-$",
    "–": "--",
    ": ": ": ",  # a space is already a place to break
}
# The command for each combining accent.
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0327": "c",
}
_TOKEN = re.compile(f"{SYMBOL.pattern}|: |.")
_NEEDS_NO_ESCAPE = re.compile("[A-Za-z0-9 .,()]*")  # as most cells of a table
_IN_THE_FONT = re.compile("[ -~À-ÏÑ-Ýß-ïñ-ýÿ]")
_HYPHEN_AS_MINUS = re.compile(r"(?<![\w.])-(?=\d)")
_RULE = r"\hline\noalign{\vskip 2pt}"
_LINES_ON_A_PAGE = 40
_FILLED = 0.75  # of a wrapped line, which is indented and ends at a word

# Lengths in points, for the 9-point type of \small.
_LINE_WIDTH = 345
_LETTER_WIDTH = 4.7  # also that of a digit
_OTHER_WIDTHS = {
    **dict.fromkeys(" .,:;'()fijlrtI", 3.2),
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw−+=%&", 6.9),
    **dict.fromkeys("MWm", 8.3),
}
_COLUMN_GAP = 8
_WIDEST_STUBS = (120, 100, 80)  # a longer name is wrapped, more tightly if that saves a split
_WIDEST_HEADING = 100


def latex(layouts: list[Layout], name: str) -> str:
    """Return `table` environments, labelled tab:NAME, tab:NAME-2 and so on.

    A document that defines \\dmcfitErrorsBeside gets each error beside its value, and one that
    defines \\dmcfitErrors gets further tables of them.
    """
    label = "tab:" + re.sub(r"[^A-Za-z0-9:.]", "-", name)
    values = _tables(layouts, label)
    error_layouts = [errors for errors in map(Layout.of_notes, layouts) if errors]
    if not error_layouts:
        return values
    beside = _tables([layout.with_notes_beside() for layout in layouts], label)
    errors = _tables(error_layouts, f"{label}-errors")
    return (
        f"\\ifdefined\\dmcfitErrorsBeside\n{beside}\\else\n{values}\\fi\n"
        f"\\ifdefined\\dmcfitErrors\n{errors}\\fi\n"
    )


def latex_text(sections: list[Section]) -> str:
    """Return a text to be put into a section of a document."""
    lines = []
    for section in sections:
        lines += [
            rf"\paragraph{{{_escaped(section.heading)}.}}",
            _escaped(" ".join(section.sentences)),
        ]
        if section.terms:
            lines.append(r"\begin{itemize}\raggedright")
            for term, text in section.terms:
                lines.append(rf"\item \textbf{{{_escaped(term)}.}} {_escaped(text)}".rstrip())
            lines.append(r"\end{itemize}")
        lines.append("")
    return "\n".join(lines)


def _tables(layouts: list[Layout], label: str) -> str:
    text = ""
    pages: list[Layout] = []
    for layout in layouts:
        if layout.rows:
            pages += _pages(layout)
        else:
            text += f"% {_escaped(layout.title)}: {_escaped(layout.caption)}\n"
    for number, page in enumerate(pages, start=1):
        text += _table(page, label if number == 1 else f"{label}-{number}")
    return text


def _headings(layout: Layout) -> list[str]:
    return [*layout.stubs, *(heading for _, heading in layout.columns)]


@functools.lru_cache(maxsize=4096)
def _width(text: str) -> float:
    """Estimate the width of a text, with the gap to the next column."""
    return sum(_OTHER_WIDTHS.get(letter, _LETTER_WIDTH) for letter in printed(text)) + _COLUMN_GAP


def _widths(layout: Layout) -> list[float]:
    """Estimate the width of every column, the stubs first."""
    lines = [[_width(cell.with_basis) for cell in row] for row in layout.rows]
    headings = [min(_width(heading), _WIDEST_HEADING) for _, heading in layout.columns]
    lines.append([*map(_width, layout.stubs), *headings])
    return [max(column) for column in zip(*lines, strict=True)]


def _widest_stub(layout: Layout) -> int:
    for widest in _WIDEST_STUBS:
        if len(_columns_by_page(layout, widest)) == 1:
            return widest
    return _WIDEST_STUBS[0]


def _pages(layout: Layout) -> Iterator[Layout]:
    """Split a table that is too wide or too long. Every part repeats the stubs."""
    stubs = len(layout.stubs)
    title = layout.title
    widest_stub = _widest_stub(layout)
    for places in _columns_by_page(layout, widest_stub):
        columns = [layout.columns[place - stubs] for place in places]
        for its_rows in _rows_by_page(layout, widest_stub):
            rows = [row[:stubs] + [row[place] for place in places] for row in its_rows]
            yield replace(layout, title=title, columns=columns, rows=rows)
            title = f"{layout.title}, continued"


def _rows_by_page(layout: Layout, widest_stub: int) -> list[list[list[Cell]]]:
    """Return the rows of each page. A row with a wrapped name takes several lines."""
    pages: list[list[list[Cell]]] = [[]]
    lines_taken = 0
    for row in layout.rows:
        width = max((_width(cell.text) for cell in row[: len(layout.stubs)]), default=0)
        lines = math.ceil(width / (_FILLED * widest_stub)) if width > widest_stub else 1
        if pages[-1] and lines_taken + lines > _LINES_ON_A_PAGE:
            pages.append([])
            lines_taken = 0
        pages[-1].append(row)
        lines_taken += lines
    return pages


def _columns_by_page(layout: Layout, widest_stub: int) -> list[list[int]]:
    """Return the places of each page's columns. A group stays whole if any page has room for it."""
    widths = _widths(layout)
    stub_widths = [min(width, widest_stub) for width in widths[: len(layout.stubs)]]
    room = _LINE_WIDTH + _COLUMN_GAP - sum(stub_widths)

    def fits(places: list[int]) -> bool:
        """A group takes the room of its columns, or that of its name if that is wider."""
        needed = 0.0
        for group, run in itertools.groupby(places, key=group_at):
            needed += max(sum(widths[place] for place in run), _width(group))
        return needed <= room

    def group_at(place: int) -> str:
        return layout.columns[place - len(layout.stubs)][0]

    pages: list[list[int]] = [[]]
    first = len(layout.stubs)
    for _, span in layout.groups:
        group = list(range(first, first + span))
        first += span
        blocks = [group] if fits(group) else [[place] for place in group]
        for block in blocks:
            if pages[-1] and not fits(pages[-1] + block):
                pages.append([])
            pages[-1] += block
    return pages


def _table(layout: Layout, label: str) -> str:
    stub_widths = _widths(layout)[: len(layout.stubs)]
    widest_stub = _widest_stub(layout)
    is_wrapped = [width > widest_stub for width in stub_widths]
    paragraph = f"p{{{widest_stub - _COLUMN_GAP}pt}}"
    alignment = "".join(paragraph if wraps else "l" for wraps in is_wrapped)
    alignment += "r" * len(layout.columns)
    lines = [
        r"\begin{table}[!htbp]\centering\small",
        rf"\frenchspacing\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}",
        rf"\caption{{{_escaped(layout.title)}}}\label{{{label}}}\smallskip",
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}{_RULE}",
    ]
    if layout.has_groups:
        groups = [
            rf"\multicolumn{{{span}}}{{c}}{{{_escaped(name)}}}" for name, span in layout.groups
        ]
        lines.append(" & ".join([""] * len(layout.stubs) + groups) + r" \\")
    lines.append(_row(list(map(Cell, _headings(layout))), is_wrapped, is_heading=True) + _RULE)
    lines += [_row(row, is_wrapped) for row in layout.rows]
    lines += [
        r"\hline\end{tabular}\par\smallskip",
        rf"{{\footnotesize {_escaped(layout.caption)}\par}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _row(row: list[Cell], is_wrapped: list[bool], *, is_heading: bool = False) -> str:
    """Set one line. `is_wrapped` has an entry for each stub."""
    cells = []
    for stub, wraps in zip(row, is_wrapped, strict=False):
        text = _escaped(stub.with_basis, is_verbatim=stub.is_verbatim)
        cells.append(rf"\raggedright\hangindent1em {text}" if wraps else text)
    for figure in row[len(is_wrapped) :]:
        text = figure.with_basis
        cell = _escaped(text if "$" in text else _HYPHEN_AS_MINUS.sub("−", text))
        if is_heading and _width(text) > _WIDEST_HEADING:
            cell = rf"\parbox[b]{{{_WIDEST_HEADING - _COLUMN_GAP}pt}}{{\raggedleft {cell}}}"
        cells.append(cell)
    return " & ".join(cells) + r" \tabularnewline"


@functools.lru_cache(maxsize=4096)  # a table is set three times, and its stubs on every page
def _escaped(text: str, *, is_verbatim: bool = False) -> str:
    line = unicodedata.normalize("NFC", " ".join(text.split()))
    return _plain_text(line) if is_verbatim else with_tex(line, _plain_text)


def _plain_text(text: str) -> str:
    if _NEEDS_NO_ESCAPE.fullmatch(text):
        return text
    return _TOKEN.sub(lambda match: _in_latex(match[0]), text)


def _in_latex(token: str) -> str:
    if symbol := SYMBOL.fullmatch(token):
        letter, subscript = symbol.groups()
        return f"${_SIGNS.get(letter, letter).strip('$')}_{subscript}$"
    if token in _SIGNS:
        return _SIGNS[token]
    if _IN_THE_FONT.fullmatch(token):
        return token
    decomposed = unicodedata.normalize("NFD", token)
    letter = decomposed[0]
    accent = decomposed[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return f"(U+{ord(token):04X})"  # pdflatex stops at a letter that its fonts lack
