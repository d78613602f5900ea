"""Recognise a file's format from its content, and hand it to the reader of that format."""

import re
from collections.abc import Callable
from dataclasses import replace

from dmcfit.errors import DmcfitError
from dmcfit.networks.edge_lists.konect import konect_line
from dmcfit.networks.edge_lists.reader import read_edge_list
from dmcfit.networks.edge_lists.transposed import refuse_transposed
from dmcfit.networks.formats.adjacency_list import is_adjacency_list, read_adjacency_list
from dmcfit.networks.formats.adjacency_matrix import read_matrix
from dmcfit.networks.formats.matrix_layout import is_matrix
from dmcfit.networks.formats.matrix_market import has_size_line, read_matrix_market
from dmcfit.networks.formats.pajek import read_pajek
from dmcfit.networks.formats.sif import is_annotated, is_sif, read_sif
from dmcfit.networks.formats.unsupported import refuse_unsupported
from dmcfit.networks.links import Links
from dmcfit.networks.options import TABLE_FORMATS, ReadOptions
from dmcfit.networks.tables.delimited import text_table
from dmcfit.networks.tables.mailboxes import is_mailbox, mailbox_table, with_messages_opened
from dmcfit.networks.tables.parquet import parquet_table
from dmcfit.networks.tables.table import Table
from dmcfit.networks.tables.workbook import WORKBOOK_MAGIC, workbook_table
from dmcfit.networks.text import Text, decode
from dmcfit.runtime.references import Reference

# A signature is looked for in this much of a file, which leaves room for long comments above it.
_START_BYTES = 1 << 16
_PARQUET_MAGIC = b"PAR1\x15"  # PAR1 alone is also the name of a gene
_SIGNATURES = {
    "matrix-market": r"(?i)\A\s*%+ *MatrixMarket",
    # This stands for any XML, whose reader tells the three formats apart.
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE (graphml|gexf|graph)|(\w+:)?(graphml|gexf|graph)\b)",
    "json": r'\A(?:(?://|```).*\n)*\s*(\{\s*"|\[\s*[\[{])',
    "pajek": r'(?im)^[ \t]*"?\*vertices\b',
    "gml": r"(?im)^[ \t]*(?:creator[^\n]{,200}?)?graph\s*\[",
}
_TABLE_ENDINGS = {".sif": "sif", ".ncol": "ncol", ".adjlist": "adjacency-list"}

# The readers that need networkx, which is slow to load, are imported when they are called.
_READ_XML = Reference("networks.formats.xml_graph:read_xml")
_TEXT_READERS: dict[str, Callable[[Text, ReadOptions, list[str]], Links]] = {
    "graphml": _READ_XML,
    "gexf": _READ_XML,
    "xgmml": _READ_XML,
    "json": Reference("networks.formats.json_graph:read_json"),
    "gml": Reference("networks.formats.gml:read_gml"),
    "pajek": read_pajek,
    "matrix-market": read_matrix_market,
}
_TABLE_READERS: dict[str, Callable[[Table], Links]] = {
    "edge-list": read_edge_list,
    "ncol": read_edge_list,
    "mitab": read_edge_list,
    "sif": read_sif,
    "matrix": read_matrix,
    "two-mode": read_matrix,
    "adjacency-list": read_adjacency_list,
}


def read_links(data: bytes, suffixes: list[str], options: ReadOptions, notes: list[str]) -> Links:
    """Read a file's unpacked bytes. The `suffixes` of its name only settle doubts."""
    table = _binary_table(data, options, notes)
    if table is not None:
        return read_table(table)
    text = decode(data, options.encoding, notes)
    format_name = options.format or _text_format(text, suffixes, options)
    if format_name in _TEXT_READERS:
        options.reject("files other than tables", "columns", "delimiter", "header", "skip_lines")
        return _TEXT_READERS[format_name](text, options, notes)
    tabs_first = format_name == "sif" and not options.columns
    return read_table(text_table(text, options, notes, tabs_first=tabs_first), format_name)


def open_table(data: bytes) -> Table:
    """Split a file that is known to hold a table."""
    options = ReadOptions()
    table = _binary_table(data, options, [])
    return table or text_table(decode(data, None, []), options, [], tabs_first=False)


def read_table(table: Table, format_name: str | None = None) -> Links:
    """Read a table in the format that the user gave, or else `format_name`, or else its own."""
    table = with_messages_opened(table)
    options = table.options
    if options.format not in (None, *TABLE_FORMATS):
        raise DmcfitError(f"it is a table, so --format {options.format} does not apply")
    format_name = options.format or format_name or _table_format(table)
    needs_columns = options.min_score is not None or options.where
    is_guessed_sif = format_name == "sif" and not options.format
    if is_guessed_sif and needs_columns and is_annotated(table):
        # Only the reader of edge lists can filter by the further columns.
        format_name = "edge-list"
        table.options = replace(options, columns=("1", "3"))
    if format_name == "ncol":
        table.options = replace(options, format="ncol")
    links = _TABLE_READERS[format_name](table)
    table.account_for_comments(links)
    return links


def _binary_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table | None:
    """Return the table of a workbook, a Parquet file or a mailbox, or None for any other file."""
    if data.startswith(WORKBOOK_MAGIC):
        options.reject("workbooks", "delimiter", "encoding")
        return workbook_table(data, options, notes)
    options.reject("files other than workbooks", "sheet")
    if data.startswith(_PARQUET_MAGIC):
        options.reject("Parquet files", "delimiter", "encoding", "header", "skip_lines")
        return parquet_table(data, options, notes)
    if is_mailbox(data):
        options.reject("mailboxes", "delimiter", "encoding", "header", "skip_lines")
        return mailbox_table(data, options, notes)
    return None


def _text_format(text: Text, suffixes: list[str], options: ReadOptions) -> str | None:
    """Return the format that a signature or an ending shows. None means a table of some kind."""
    start = text.start(_START_BYTES)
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
    for ending, format_name in _TABLE_ENDINGS.items():
        if ending in suffixes:
            return format_name
    return None


def _table_format(table: Table) -> str:
    """Return the format that a table's content shows."""
    options = table.options
    if options.columns or options.time is not None or options.list_separator:
        return "edge-list"  # the only one with columns to name
    if konect_line(table):
        return "edge-list"
    refuse_transposed(table)
    if is_sif(table):
        return "sif"
    if is_matrix(table):
        return "matrix"
    if is_adjacency_list(table):
        return "adjacency-list"
    return "edge-list"
