"""Tables in LaTeX that need no package, and fit the page of the standard article."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from dmcfit.report.layout import SYMBOL, Layout
from dmcfit.study.plan.design import GREEK

_SIGNS = {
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
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    ": ": ": ",
}
_SPECIAL = re.compile(f"{SYMBOL.pattern}|: |.")
_PLAIN = re.compile("[ -~À-ÏÑ-Ýß-ïñ-ýÿ]")
_NEGATIVE = re.compile(r"(?<![\w.])-(?=\d)")
_RULE = r"\hline\noalign{\vskip 2pt}"
_LINES_ON_A_PAGE = 40
# Lengths in points, for the 9-point type of \small.
_LINE, _LETTER, _GAP, _WIDEST_STUB = 345, 4.4, 8, 120


def latex(layouts: list[Layout], name: str) -> str:
    """Return `table` environments, labelled tab:NAME, tab:NAME-2 and so on.

    A document that defines \\dmcfitErrorsBeside gets each error beside its value, and one that
    defines \\dmcfitErrors gets further tables of them.
    """
    label = "tab:" + re.sub(r"[^A-Za-z0-9:.]", "-", name)
    text = _tables(layouts, label)
    if errors := list(filter(None, (layout.of_notes() for layout in layouts))):
        beside = _tables([layout.with_notes_beside() for layout in layouts], label)
        text = f"\\ifdefined\\dmcfitErrorsBeside\n{beside}\\else\n{text}\\fi\n"
        text += f"\\ifdefined\\dmcfitErrors\n{_tables(errors, f'{label}-errors')}\\fi\n"
    return text


def _tables(layouts: list[Layout], label: str) -> str:
    remarks = [f"% {_text(one.title)}: {_text(one.caption)}\n" for one in layouts if not one.rows]
    pages = [page for layout in layouts if layout.rows for page in _pages(layout)]
    labels = [label, *(f"{label}-{number}" for number in range(2, len(pages) + 1))]
    return "".join([*remarks, *map(_table, pages, labels)])


def _widths(layout: Layout) -> list[float]:
    headings = [*layout.stubs, *(heading for _, heading in layout.columns)]
    columns = zip(headings, *([cell.text for cell in row] for row in layout.rows), strict=True)
    return [_LETTER * max(map(len, texts)) + _GAP for texts in columns]


def _pages(layout: Layout) -> Iterator[Layout]:
    """Split a table that is too wide between its groups, and one that is too long between rows."""
    stubs, widths = len(layout.stubs), _widths(layout)
    room = _LINE + _GAP - sum(min(width, _WIDEST_STUB) for width in widths[:stubs])
    parts: list[list[int]] = [[]]
    places = iter(range(stubs, len(widths)))
    for _, span in layout.groups:
        group = list(itertools.islice(places, span))
        is_whole = sum(widths[at] for at in group) <= room
        for block in [group] if is_whole else [[at] for at in group]:
            if parts[-1] and sum(widths[at] for at in parts[-1] + block) > room:
                parts.append([])
            parts[-1] += block
    starts = range(0, len(layout.rows), _LINES_ON_A_PAGE)
    for number, (part, first) in enumerate(itertools.product(parts, starts)):
        yield replace(
            layout,
            title=layout.title + ", continued" * (number > 0),
            columns=[layout.columns[at - stubs] for at in part],
            rows=[
                row[:stubs] + [row[at] for at in part]
                for row in layout.rows[first:][:_LINES_ON_A_PAGE]
            ],
        )


def _table(layout: Layout, label: str) -> str:
    groups = [rf"\multicolumn{{{span}}}{{c}}{{{_text(name)}}}" for name, span in layout.groups]
    headings = [*layout.stubs, *(heading for _, heading in layout.columns)]
    stubs = len(layout.stubs)
    wrapped = [width > _WIDEST_STUB + _GAP for width in _widths(layout)[:stubs]]
    alignment = "".join(f"p{{{_WIDEST_STUB - _GAP}pt}}" if wraps else "l" for wraps in wrapped)

    def row(texts: list[str]) -> str:
        names = [
            rf"\raggedright\hangindent1em {_text(text)}" if wraps else _text(text)
            for text, wraps in zip(texts, wrapped, strict=False)
        ]
        figures = (_text(_NEGATIVE.sub("−", text)) for text in texts[stubs:])
        return " & ".join([*names, *figures]) + r" \tabularnewline"

    return "\n".join(
        [
            r"\begin{table}[!htbp]\centering\small",
            rf"\frenchspacing\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
            rf"\caption{{{_text(layout.title)}}}\label{{{label}}}\smallskip",
            rf"\begin{{tabular}}{{@{{}}{alignment}{'r' * len(layout.columns)}@{{}}}}{_RULE}",
            *[" & ".join([""] * stubs + groups) + r" \\"] * layout.has_groups,
            row(headings) + _RULE,
            *(row([cell.text for cell in cells]) for cells in layout.rows),
            r"\hline\end{tabular}\par\smallskip",
            rf"{{\footnotesize {_text(layout.caption)}\par}}",
            r"\end{table}" + "\n",
        ]
    )


def _text(text: str) -> str:
    return _SPECIAL.sub(lambda match: _sign(match[0]), " ".join(text.split()))


def _sign(sign: str) -> str:
    if symbol := SYMBOL.fullmatch(sign):
        return f"${_SIGNS.get(symbol[1], symbol[1]).strip('$')}_{symbol[2]}$"
    if sign in _SIGNS:
        return _SIGNS[sign]
    if _PLAIN.fullmatch(sign):
        return sign
    return f"(U+{ord(sign):04X})"  # pdflatex stops at a letter that its fonts lack
