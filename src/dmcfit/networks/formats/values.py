"""Python's values as the text that a file would hold."""

import math

import numpy as np


def cell_text(value: object) -> str:
    """Return the text of a value, which is empty for None and NaN."""
    if value is None:
        return ""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if value.is_integer():  # pandas turns whole numbers into floats where a column has a gap
            return str(int(value))
    if isinstance(value, list | np.ndarray) and np.iterable(value):
        return str([cell_text(item) for item in value])  # numpy would leave out a long one's middle
    return str(value)


def item_texts(value: object) -> list[str]:
    """Return the text of each item of a list, or else that of the value itself."""
    if isinstance(value, list) and value:
        return [cell_text(item) for item in value]
    return [cell_text(value)]


def attribute_text(value: object) -> str:
    """Return an attribute as a table would hold it, with bars between the items of a list."""
    return "|".join(item_texts(value))
