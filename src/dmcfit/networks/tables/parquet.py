"""Tables from Parquet files."""

from collections.abc import Iterator
from typing import Any

from dmcfit.errors import DmcfitError
from dmcfit.networks.messages import damaged
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.tables.table import Table, batched
from dmcfit.networks.unpack import MAX_BYTES

# A tiny Parquet file can hold any number of equal rows, so its size is no limit.
MAX_PARQUET_ROWS = 100_000_000
# Only this many rows at a time become Python's strings.
_BATCH_ROWS = 8192


def parquet_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    """Read a Parquet file. Its column names are line 1, as they would be in a CSV file."""
    notes.append("The table is a Parquet file.")
    keeps_lists = options.time is not None or options.list_separator is not None
    rows = enumerate(_parquet_rows(data, keeps_lists), start=1)
    return Table(batched(rows), [], options, notes, has_header=True)


def _parquet_rows(data: bytes, keeps_lists: bool) -> Iterator[list[str]]:
    """Yield the headings and then each row, without records. Any lists of names come last."""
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
        if keeps_lists:
            order += [at for at, field in enumerate(schema) if _lists_names(field.type)]
        yield ["" if schema.names[at] == "__index_level_0__" else schema.names[at] for at in order]
        for batch in file.iter_batches(batch_size=_BATCH_ROWS, use_threads=False):
            columns = [_texts(batch[at]) for at in order]
            yield from map(list, zip(*columns, strict=True))


def _lists_names(kind: Any) -> bool:
    from pyarrow import types

    if not (types.is_list(kind) or types.is_large_list(kind)):
        return False
    tests = (types.is_integer, types.is_string, types.is_large_string)
    return any(test(kind.value_type) for test in tests)


def _texts(cells: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_nested(cells.type):
        return [str(names or "") for names in cells.to_pylist()]
    texts: list[str] = cells.cast(pa.string()).fill_null("").to_pylist()
    return texts
