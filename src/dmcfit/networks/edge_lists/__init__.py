"""Tables with one link in each row, and the guesses and checks that they need.

Start with `reader.py`. From a sample of rows it finds the header (`header_row.py`), the program
that wrote the file (`dialects.py`) and the two columns of nodes (`node_columns.py`). It then loads
every row, splits cells that list several nodes (`name_lists.py`), and takes out the rows that are
no links (`ends.py`, `non_links.py`). Last, it settles which way links run (`directions.py`) and
whether their ends are of two kinds (`two_mode.py`).
"""
