"""`min_y` on large graphs: the same merges in distribution, without looking at every pair.

Start with `stages.py`. While the graph is sparse, `sparse_kernel.py` searches neighbour lists;
once it is dense, `matrix_kernel.py` searches a matrix. The other kernels are parts of the first.
"""
