"""A study's figures. `catalogue.py` lists them: add one there.

Each `draw_` function fills a figure that `style.drawing` opens and saves.
"""
