"""The times of links: numbers, or dates as people and programs write them.

Start at `read_times` in `reader`. It reads `numbers`, or else sets each cell's `clocks` and `zones`
apart and parses the `days` that remain with one format for the whole column. `spread` joins a
time that stands in several columns.
"""

from dmcfit.networks.dates.reader import read_times, set_times, with_gaps
from dmcfit.networks.dates.spread import side_by_side, time_columns

__all__ = ["read_times", "set_times", "side_by_side", "time_columns", "with_gaps"]
