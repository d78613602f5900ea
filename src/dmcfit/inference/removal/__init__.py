"""Models whose step only adds a node and its links, so that removing the node undoes it."""
