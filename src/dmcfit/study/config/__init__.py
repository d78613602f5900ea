"""Reading and checking a config. Start with `schema.py`, which has every key: add one there."""

from dmcfit.study.version_0_1 import __getattr__  # noqa: F401
