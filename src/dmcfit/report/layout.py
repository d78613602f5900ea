"""A table as readers see it, and its Markdown and LaTeX forms."""

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

SYMBOL = re.compile(r"\bq_([a-z])\b")  # a name that is set with a subscript
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"\dag{}",
    "τ": r"$\tau$",
    "±": r"$\pm$",
    "–": "--",
}
_SPECIAL_IN_LATEX = re.compile(f"{SYMBOL.pattern}|.")
_PLAIN_IN_LATEX = re.compile("[ -~À-ÏÑ-Ýß-ïñ-ýÿ]")
_RULE = r"\hline\noalign{\vskip 2pt}"
_LINES_ON_A_PAGE = 50


class Cell(NamedTuple):
    """A figure, and small print that goes with it."""

    text: str
    note: str = ""


@dataclass(frozen=True)
class Layout:
    """All strings are plain text; each output format escapes them."""

    title: str
    caption: str
    stubs: list[str]  # headings of the leading columns, which name the row
    columns: list[tuple[str, str]]  # the group and the heading of each other column
    rows: list[list[Cell]]

    @property
    def has_groups(self) -> bool:
        return any(group for group, _ in self.columns)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each run of columns under one group, with its length."""
        runs = itertools.groupby(group for group, _ in self.columns)
        return [(group, len(list(run))) for group, run in runs]


def markdown(layout: Layout) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(_markdown_text, cells)) + " |"

    headings = [", ".join(filter(None, column)) for column in layout.columns]
    lines = [
        f"## {_markdown_text(layout.title)}\n",
        line(layout.stubs + headings),
        "|" + " --- |" * len(layout.stubs) + " ---: |" * len(headings),
        *(
            line([f"{text} ({note})" if note else text for text, note in row])
            for row in layout.rows
        ),
        f"\n{_markdown_text(layout.caption)}\n",
    ]
    return "\n".join(lines)


def latex(layout: Layout) -> str:
    """Return `table` environments that need no package: one, or more where a page would not do."""
    rows = [_latex_row(row, len(layout.stubs)) for row in layout.rows]
    per_page = _LINES_ON_A_PAGE // max((row.count("\n") + 1 for row in rows), default=1)
    return "\n".join(
        _latex_table(layout, layout.title + ", continued" * (first > 0), rows[first:][:per_page])
        for first in range(0, max(len(rows), 1), per_page)
    )


def _latex_table(layout: Layout, title: str, rows: list[str]) -> str:
    groups = [
        rf"\multicolumn{{{span}}}{{c}}{{{_latex_text(name)}}}" for name, span in layout.groups
    ]
    headings = [*layout.stubs, *(heading for _, heading in layout.columns)]
    alignment = "l" * len(layout.stubs) + "r" * len(layout.columns)
    return "\n".join(
        [
            r"\begin{table}[!htbp]\centering\scriptsize",
            r"\frenchspacing\setlength{\tabcolsep}{2.2pt}",
            rf"\caption{{{_latex_text(title)}}}\smallskip",
            rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}{_RULE}",
            *[_latex_line([""] * len(layout.stubs) + groups)] * layout.has_groups,
            _latex_line([_latex_text(heading) for heading in headings]) + _RULE,
            *rows,
            r"\hline\end{tabular}\par\smallskip",
            _latex_text(layout.caption),
            r"\end{table}" + "\n",
        ]
    )


def _latex_row(row: list[Cell], stubs: int) -> str:
    """Stack a cell's figures and small print to save width. Names break at a comma to match."""
    if not any(cell.note for cell in row):
        return _latex_line([_latex_text(cell.text) for cell in row])
    stacks = []
    for name, _ in row[:stubs]:
        start, *rest = map(_latex_text, re.split("(?<=,) ", name, maxsplit=1))
        stacks.append([start, *(rf"\quad {end}" for end in rest)])
    for text, note in row[stubs:]:
        *figures, small = (
            _latex_text(part).replace(" ", r"\,") for part in [*re.split(" (?=/ )", text), note]
        )
        stacks.append([*figures, rf"{{\tiny {small}}}"])
    lines = itertools.zip_longest(*stacks, fillvalue="")
    return "[-1pt]\n".join(_latex_line(list(line)) for line in lines) + "[2pt]"


def _latex_line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*|<>\[\]&$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return _SPECIAL_IN_LATEX.sub(lambda match: _latex_sign(match[0]), " ".join(text.split()))


def _latex_sign(sign: str) -> str:
    if SYMBOL.fullmatch(sign):
        return f"${sign}$"
    if sign in _LATEX:
        return _LATEX[sign]
    if _PLAIN_IN_LATEX.fullmatch(sign):
        return sign
    return f"(U+{ord(sign):04X})"  # pdflatex stops at a letter that its fonts lack
