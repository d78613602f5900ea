"""Recognise a file's format from its content, and hand it to the reader of that format."""

import re
from collections.abc import Callable
from dataclasses import replace

from dmcfit.errors import DmcfitError
from dmcfit.networks.edge_lists.reader import read_edge_list
from dmcfit.networks.formats.adjacency_list import is_adjacency_list, read_adjacency_list
from dmcfit.networks.formats.adjacency_matrix import is_matrix, read_matrix
from dmcfit.networks.formats.gml import read_gml
from dmcfit.networks.formats.json_graph import read_json
from dmcfit.networks.formats.matrix_market import has_size_line, read_matrix_market
from dmcfit.networks.formats.pajek import read_pajek
from dmcfit.networks.formats.sif import is_annotated, is_sif, read_sif
from dmcfit.networks.formats.unsupported import refuse_unsupported
from dmcfit.networks.links import Links
from dmcfit.networks.options import TABLE_FORMATS, ReadOptions
from dmcfit.networks.tables import delimited, parquet
from dmcfit.networks.tables.table import Table
from dmcfit.networks.tables.workbook import WORKBOOK_MAGIC, workbook_table
from dmcfit.networks.text import Text, decode
from dmcfit.runtime.references import Reference

_START_CHARACTERS = 65536
_PARQUET_MAGIC = b"PAR1\x15"  # PAR1 alone is also the name of a gene
_SIGNATURES = {
    "matrix-market": r"(?i)\A\s*%+ *MatrixMarket",
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE (graphml|gexf|graph)|(\w+:)?(graphml|gexf|graph)\b)",
    "json": r'\A(?:(?://|```).*\n)*\s*(\{\s*"|\[\s*[\[{])',
    "pajek": r'(?im)^[ \t]*"?\*vertices\b',
    "gml": r"(?im)^[ \t]*(?:creator[^\n]{,200}?)?graph\s*\[",
}
_TABLE_ENDINGS = {".sif": "sif", ".ncol": "ncol", ".adjlist": "adjacency-list"}
_READERS: dict[str, Callable[[Text, ReadOptions, list[str]], Links]] = {
    # The XML modules are slow to load.
    **dict.fromkeys(("graphml", "gexf", "xgmml"), Reference("networks.formats.xml_graph:read_xml")),
    "json": read_json,
    "gml": read_gml,
    "pajek": read_pajek,
    "matrix-market": read_matrix_market,
}
# Any other table is an edge list.
_TABLE_READERS = {
    "sif": read_sif,
    "matrix": read_matrix,
    "two-mode": read_matrix,
    "adjacency-list": read_adjacency_list,
}


def read_links(data: bytes, suffixes: list[str], options: ReadOptions, notes: list[str]) -> Links:
    """Read a file's unpacked bytes. The `suffixes` of its name only settle doubts."""
    if data.startswith(WORKBOOK_MAGIC):
        options.reject("workbooks", "delimiter", "encoding")
        return read_table(workbook_table(data, options, notes))
    options.reject("files other than workbooks", "sheet")
    if data.startswith(_PARQUET_MAGIC):
        options.reject("Parquet files", "delimiter", "encoding", "header", "skip_lines")
        return read_table(parquet.parquet_table(data, options, notes))
    text = decode(data, options.encoding, notes)
    format_name = options.format or _text_format(text, suffixes, options)
    if format_name in _READERS:
        options.reject("files other than tables", "columns", "delimiter", "header", "skip_lines")
        return _READERS[format_name](text, options, notes)
    table = delimited.text_table(
        text, options, notes, tabs_first=format_name == "sif" and not options.columns
    )
    return read_table(table, format_name)


def open_table(data: bytes) -> Table:
    """Split a file that is known to hold a table."""
    options = ReadOptions()
    if data.startswith((*WORKBOOK_MAGIC, _PARQUET_MAGIC)):
        opened = workbook_table if data.startswith(WORKBOOK_MAGIC) else parquet.parquet_table
        return opened(data, options, [])
    return delimited.text_table(decode(data, None, []), options, [], tabs_first=False)


def _text_format(text: Text, suffixes: list[str], options: ReadOptions) -> str | None:
    start = next(text.chunks(), "")[:_START_CHARACTERS]
    # A user who gives --columns or --skip-lines knows that the file is a table.
    if options.columns is None and options.skip_lines is None:
        refuse_unsupported(text, start, suffixes)
    for format_name, pattern in _SIGNATURES.items():
        if re.search(pattern, start):
            return format_name
    if options.columns:
        return None
    # Without its banner, a Matrix Market file would pass for an edge list with one edge too many.
    if ".mtx" in suffixes and has_size_line(text):
        return "matrix-market"
    return next((name for ending, name in _TABLE_ENDINGS.items() if ending in suffixes), None)


def read_table(table: Table, format_name: str | None = None) -> Links:
    """Read a table in the format that the user gave, or else its ending or content shows."""
    options = table.options
    if options.format not in (None, *TABLE_FORMATS):
        raise DmcfitError(f"it is a table, so --format {options.format} does not apply")
    is_declared = options.columns or options.time is not None
    tests = {"sif": is_sif, "matrix": is_matrix, "adjacency-list": is_adjacency_list}
    fitting = (name for name, test in tests.items() if not is_declared and test(table))
    format_name = options.format or format_name or next(fitting, "edge-list")
    needs_columns = options.min_score is not None or options.where
    is_guessed_sif = format_name == "sif" and not options.format
    if is_guessed_sif and needs_columns and is_annotated(table):
        format_name, table.options = "edge-list", replace(options, columns=("1", "3"))
    if format_name == "ncol":
        table.options = replace(options, format="ncol")
    links = _TABLE_READERS.get(format_name, read_edge_list)(table)
    table.account_for_comments(links)
    return links
