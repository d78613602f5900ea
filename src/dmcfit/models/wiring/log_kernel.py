"""The loop of `log.py` that numpy cannot express."""

import numpy as np

from dmcfit.core.graph import Flags, Ints
from dmcfit.runtime.jit import kernel


@kernel
def earlier_rows(keys: Ints, periods: Ints, is_ending: Flags, by_pair: Ints) -> Ints:
    """Return the row that made the link which each row repeats or ends, or -1 if there is none.

    Within a period, a pair's endings are listed last. One ends an older link before that is made
    anew, and otherwise the link of its own period.
    """
    earlier = np.full(len(keys), -1)
    link = -1
    first = 0
    while first < len(by_pair):
        row = by_pair[first]
        if first and keys[row] != keys[by_pair[first - 1]]:
            link = -1
        last = first
        while last + 1 < len(by_pair):
            following = by_pair[last + 1]
            if keys[following] != keys[row] or periods[following] != periods[row]:
                break
            last += 1
        ending = by_pair[last] if is_ending[by_pair[last]] else -1
        if ending >= 0 and link >= 0:
            earlier[ending] = link
            link = -1
            ending = -1
        for row in by_pair[first : last + 1]:
            if not is_ending[row]:
                earlier[row] = link
                if link < 0:
                    link = row
        if ending >= 0:
            earlier[ending] = link
            link = -1
        first = last + 1
    return earlier
