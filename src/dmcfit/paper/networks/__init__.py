"""The paper's study of real networks. Start with `fits.py`; the others are Snakemake's jobs."""
