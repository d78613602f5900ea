"""What runs inside a job. Start with `estimate.py`, which computes a batch with `rows.py`.

`training.py` runs before those jobs and `gather.py` after them.
"""
