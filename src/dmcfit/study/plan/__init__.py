"""What a study is to compute. Every job parses this, so it imports no numerics.

`design.py` describes a study, `batching.py` cuts it into jobs of one `batch.py` each, and
`versions.py` says which stored rows are still valid.
"""
