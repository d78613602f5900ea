"""Reading and checking a config. `schema.py` has its top keys, and `study.py` those of a study."""

from dmcfit.study.version_0_1 import __getattr__  # noqa: F401
