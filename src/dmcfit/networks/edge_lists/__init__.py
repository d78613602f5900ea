"""Tables with one link in each row, and the guesses and checks that they need.

Start with `reader.py`. It finds the header (`header_row.py`), the program that wrote the file
(`dialects.py`) and the two columns of nodes (`node_columns.py`), and then checks every row.
"""
