"""The sizes and the parameter values of the paper's simulation study."""

SIZES = (7, 100, 200)
GRID = tuple(elevenths / 11 for elevenths in range(1, 11))
