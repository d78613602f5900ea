"""From text, a workbook or Parquet to rows of cells, whichever format the rows then follow.

Start with `table.py`. `delimited.py`, `workbook.py` and `parquet.py` each make a `Table`.
`column_headings.py` holds the tests of words that all table formats use.
"""
