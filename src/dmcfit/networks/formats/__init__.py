"""One reader for each file format. Edge lists need more guessing, and have `edge_lists/`.

Start with `detect.py`, which picks the reader. To read a new format, write a function that
returns `Links`, enter it there, and add its name to `FORMATS` in `options.py`.
"""
