"""Reading a user's network from a file, a Python object or a URL.

Start with `read.py`. A file passes through `unpack.py` (bytes), `text.py` (lines), a reader in
`formats/` or `edge_lists/`, and `links.py` (the graph). `tables/` splits lines into cells.
"""
