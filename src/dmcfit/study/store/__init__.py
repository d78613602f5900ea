"""A study's files. Start with `rows.py`, which keeps every row that was ever computed.

`row_files.py` names its files and `journal.py` holds the rows of a job under way. `trials.py` keeps
the answers of users' code beside them. `parquet.py` has the file format and its versions, and
`outputs.py` lists the tables and figures. `cohort_files.py` has the files of a cohort.
"""
