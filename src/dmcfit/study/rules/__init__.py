"""What the Snakemake rules in `workflow/` ask: files, arguments, resources, and what is outdated.

Start with `studies.py`. `networks.py` is the same for real networks, and `cohorts.py` for many of
them. Every run parses the Snakefile, so nothing here imports numerics before it must.
"""
