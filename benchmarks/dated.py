"""Time `wiring` on a million links among 200,000 nodes: `python -m benchmarks.dated`."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import dmcfit

VALUES = {"degree": 0.6, "closure": 4, "shared": 0.2, "age": -0.3, "idle": -0.1}
NODES, LINKS, TIMES = 200_000, 1_000_000, 1000


def main():
    rng, newest = np.random.default_rng(1), 200 + np.arange(LINKS) * (NODES - 200) // LINKS
    sources = np.where(rng.random(LINKS) < 0.5, newest, rng.integers(newest))
    edges, times = (
        np.column_stack([sources, rng.integers(newest)]),
        np.arange(LINKS) * TIMES // LINKS,
    )
    like = dmcfit.Graph(range(NODES), edges, times=times)
    grown = dmcfit.simulate(like=like, model="wiring", parameters=VALUES)
    print(grown, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(
            path := Path(folder, "links.txt"), np.column_stack([grown.edges, grown.times]), "%d"
        )
        started = time.perf_counter()
        command = ["dmcfit", "fit", path, "--time", "3", "--model", grown.model]
        subprocess.run([sys.executable, "-m", *command], check=True)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"{time.perf_counter() - started:.0f} s and {megabytes:.0f} MB; the truth is {VALUES}")


if __name__ == "__main__":
    main()
