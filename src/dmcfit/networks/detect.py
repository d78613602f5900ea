"""Recognise a file's format from its content, and hand it to the reader of that format."""

import re

from dmcfit.errors import DmcfitError
from dmcfit.networks.formats.gml import read_gml
from dmcfit.networks.formats.matrix_market import read_matrix_market
from dmcfit.networks.formats.pajek import read_pajek
from dmcfit.networks.links import Links
from dmcfit.networks.options import TABLE_FORMATS, ReadOptions
from dmcfit.networks.source import ZIP_MAGIC, Content
from dmcfit.networks.tables.binary import parquet_table, workbook_table
from dmcfit.networks.tables.delimited import text_table
from dmcfit.networks.tables.edge_list import read_edge_list
from dmcfit.networks.tables.layout import find_layout
from dmcfit.networks.tables.matrix import read_matrix
from dmcfit.networks.tables.matrix_shape import is_matrix
from dmcfit.networks.tables.sif import is_sif, read_sif
from dmcfit.networks.tables.table import Table
from dmcfit.networks.text import Text, decode

_SIGNATURES = {
    "matrix-market": r"(?i)\A\s*%+ *MatrixMarket",
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE graphml|graphml)",
    "pajek": r'(?im)^[ \t]*"?\*vertices\b',
    "gml": r"(?im)^[ \t]*(?:creator[^\n]{,200}?)?graph\s*\[",
}
_UNSUPPORTED = {
    "a web page, perhaps from a failed download": r"(?i)\A\s*<(!doctype html|html)",
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "a Graphviz file": r"(?m)^(strict +)?(di)?graph\b[^\n,\t]{,80}\{[ \t]*$",
    "a Git LFS pointer to the real file": r"\Aversion https://git-lfs",
    "a rich-text or PDF document": r"\A(\{\\rtf|%PDF-)",
    "a UCINET, GDF or Tulip file": r"(?i)\A\s*(dl\s+n\s*=|nodedef>|\(tlp )",
    "FASTA": r"\A>.*\n[A-Z]{20}",
}


def _read_graphml(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    from dmcfit.networks.formats.graphml import read_graphml  # the XML modules are slow to load

    return read_graphml(text, options, notes)


_READERS = {
    "graphml": ("GraphML", _read_graphml),
    "gml": ("GML", read_gml),
    "pajek": ("Pajek", read_pajek),
    "matrix-market": ("Matrix Market", read_matrix_market),
}


def read_links(content: Content, options: ReadOptions, notes: list[str]) -> tuple[str, Links]:
    """Return the name of the format, and the links."""
    data = content.data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DmcfitError("this is an xls or password-protected workbook; save it as xlsx or CSV")
    if data.startswith(ZIP_MAGIC):
        options.reject("workbooks", "delimiter", "encoding")
        return _read_table(workbook_table(data, options, notes), options, notes)
    options.reject("files other than workbooks", "sheet")
    if data.startswith(b"PAR1\x15"):  # PAR1 alone is also the name of a gene
        options.reject("Parquet files", "delimiter", "encoding", "header", "skip_lines")
        return _read_table(parquet_table(data, notes), options, notes)
    text = decode(data, options.encoding, notes)
    format_name = options.format or _signed_format(text, content.suffixes)
    if format_name in _READERS:
        kind, reader = _READERS[format_name]
        options.reject(f"{kind} files", "columns", "delimiter", "header", "skip_lines")
        return kind, reader(text, options, notes)
    is_named_sif = format_name == "sif" and not options.columns
    table = text_table(text, options, notes, tabs_first=is_named_sif)
    return _read_table(table, options, notes, is_named_sif=is_named_sif)


def _signed_format(text: Text, suffixes: list[str]) -> str | None:
    start = next(text.chunks(), "")[:65536]
    for kind, pattern in _UNSUPPORTED.items():
        if re.search(pattern, start):
            raise DmcfitError(
                f"this is {kind}, not a format that dmcfit reads; "
                "give an edge list or GraphML, or name the format with --format"
            )
    for format_name, pattern in _SIGNATURES.items():
        if re.search(pattern, start):
            return format_name
    # Without its banner, a Matrix Market file would pass for an edge list with one edge too many.
    return "matrix-market" if ".mtx" in suffixes else "sif" if ".sif" in suffixes else None


def _read_table(
    table: Table, options: ReadOptions, notes: list[str], *, is_named_sif: bool = False
) -> tuple[str, Links]:
    if options.format not in (None, *TABLE_FORMATS):
        raise DmcfitError(f"it is a table, so --format {options.format} does not apply")
    is_open = options.format is None and options.columns is None
    if options.format == "sif" or is_named_sif or (is_open and is_sif(table, options)):
        kind, links = "SIF", read_sif(table, options, notes)
    elif options.format == "matrix" or (is_open and is_matrix(table, options)):
        kind, links = "an adjacency matrix", read_matrix(table, options, notes)
    else:
        kind, links = read_edge_list(table, find_layout(table, options, notes), options, notes)
    table.account_for_comments(links, notes)
    return kind, links
