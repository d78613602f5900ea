"""The sizes of graph that each representation serves."""

LISTS_FROM_NODES = 256  # below this, a matrix is faster however sparse the graph
MATRIX_NODES = 16_000  # pair counts are held in 16 bits, in a matrix of 512 MB at this size
CENSUS_NODES = 12  # a graph of 11 nodes is the largest whose edges fit in one word
POSTERIOR_NODES = 2000  # up to here, chains have time to converge, and then are the most accurate
