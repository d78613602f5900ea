"""What is only about Larson and Onnela's paper: its numbers, figures and real networks.

Start with `comparison.py`, which sets a study beside the figures in `published/`.
"""
