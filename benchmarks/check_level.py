"""How often the model check rejects true DMC graphs: `python -m benchmarks.check_level`."""

import itertools

import dmcfit
from benchmarks.tools import print_table
from dmcfit.paper.design import GRID


def _row(n: int, replicates: int) -> tuple[int, int, int]:
    cells = list(itertools.product(GRID, GRID)) * replicates
    graphs = (dmcfit.simulate(n, q_m=m, q_c=c, seed=seed) for seed, (m, c) in enumerate(cells))
    checks = (
        dmcfit.check(graph, seed=seed, executor=dmcfit.Local(cores=1))
        for seed, graph in enumerate(graphs)
    )
    return n, len(cells), sum(not check.fits for check in checks)


if __name__ == "__main__":
    rows = itertools.starmap(_row, [(30, 1), (100, 1)])
    print_table("True graphs over the paper's grid", ["Nodes", "Graphs", "Rejected"], rows)
