"""The paper's study of real networks. Start with `fits.py`, which `outputs.py` writes up."""
