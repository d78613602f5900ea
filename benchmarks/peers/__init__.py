"""dmcfit beside other libraries, in CPU time. igraph and pyabc come with the `bench` extra."""

from threadpoolctl import threadpool_limits

from dmcfit.core.graph import Graph

_SEED = 2  # the code and pyabc's settings were tuned on 1


def run(large: Graph) -> None:
    # Imported here, so that the other benchmarks run without the extra.
    from benchmarks.peers import fits, simulators, statistics

    with threadpool_limits(1):
        simulators.run(_SEED)
        statistics.run(large, _SEED)
        fits.run(_SEED)
