"""A study's files. `columns.py` declares each column, and `outputs.py` each table and figure.

`parquet.py` has the file format and its versions, and `rows.py` keeps every row ever computed.
"""
