"""Tables from xlsx workbooks and Parquet files."""

import datetime
import io
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.source import MAX_BYTES
from dmcfit.networks.tables.delimited import is_comment
from dmcfit.networks.tables.table import Row, Table
from dmcfit.networks.wording import damaged, listed, quoted

MAX_PARQUET_ROWS = 100_000_000
# Starts a cell that holds a date. No text can, so a date never passes for a name.
DATE_MARK = "\0"
DATE_FOR_NAME = (
    "a date stands where a node should; spreadsheets turn genes such as SEPT2 into dates, "
    "so format the column as text and enter the name again"
)


def workbook_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    """Read the chosen sheet of a workbook, or the only one that has content."""
    import openpyxl

    with damaged("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no cells
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, options.sheet)
        values = list(_values(sheet))
    notes.append(f"The table is the sheet {quoted(sheet.title)} of an xlsx workbook.")
    width = max(map(len, values), default=0)
    comments: list[Row] = []

    def rows() -> Iterator[Row]:
        skipped = min(options.skip_lines or 0, len(values))
        for line, cells in islice(enumerate(values, 1), skipped, None):
            row = Row(line, [*map(_cell_text, cells), *[""] * (width - len(cells))])
            if cells and is_comment(row.cells[0]):
                comments.append(row)
            elif cells:
                yield row

    return Table(rows(), comments)


def _values(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs declare too small a range
    yield from sheet.iter_rows(values_only=True)


def _choose_sheet(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is None:
        sheets = [
            sheet
            for sheet in sheets
            if any(cell is not None for row in _values(sheet) for cell in row)
        ] or sheets[:1]
        if len(sheets) == 1:
            return sheets[0]
    else:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        named = numbered | {sheet.title.lower(): sheet for sheet in sheets}
        if wanted.lower() in named:
            return named[wanted.lower()]
    titles = listed([sheet.title for sheet in sheets], 20)
    raise DmcfitError(f"choose one of the sheets {titles} with --sheet")


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{DATE_MARK}{value}"
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else str(value)


def parquet_table(data: bytes, notes: list[str]) -> Table:
    """Read a Parquet file. Its column names are line 1, as they would be in a CSV file."""
    notes.append("The table is a Parquet file.")
    return Table(enumerate(_parquet_rows(data), 1), [], has_names=True)


def _parquet_rows(data: bytes) -> Iterator[list[str]]:
    import pyarrow as pa
    from pyarrow import parquet

    with damaged("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        if size > MAX_BYTES or file.metadata.num_rows > MAX_PARQUET_ROWS:
            raise DmcfitError(
                f"it holds more than {MAX_BYTES >> 30} GiB or {MAX_PARQUET_ROWS:,} rows, the limit"
            )
        schema = file.schema_arrow
        # pandas stores its index last, but it labels the rows, so it belongs in front.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        flat = [at for at, field in enumerate(schema) if not pa.types.is_nested(field.type)]
        order = sorted(flat, key=lambda at: schema.names[at] not in index)
        yield ["" if schema.names[at] == "__index_level_0__" else schema.names[at] for at in order]
        for batch in file.iter_batches(batch_size=8192, use_threads=False):
            columns = [batch[at].cast(pa.string()).fill_null("").to_pylist() for at in order]
            yield from map(list, zip(*columns, strict=True))
