"""Ways to find histories of a graph."""
