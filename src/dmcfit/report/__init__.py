"""Tables, figures and HTML pages: `study/` for a simulation study, `network/` for one network.

They share the rest. A table is a `layout.py`, which `latex.py` and `html.py` set and
`table_files.py` writes. `style.py` is the look of all figures.
"""
