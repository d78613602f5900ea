"""One row of a study: a graph, an algorithm, and what came of them."""

import time

from dmcfit.inference.estimate import Options, run_method
from dmcfit.inference.registry import METHODS
from dmcfit.model.checks import generator
from dmcfit.model.history import arrival_ranks, kendall_taus
from dmcfit.model.published import published_graphs
from dmcfit.model.simulation import GrownGraph, grow, shuffled
from dmcfit.search.pooling import average_estimate, em_estimate
from dmcfit.study.batch import GraphId, Row


def study_graph(seed: int, graph_id: GraphId) -> GrownGraph:
    """Draw a graph and shuffle its node numbers, so that no algorithm can read ages from them."""
    graphs, n, q_m, q_c, _ = graph_id
    rng = generator(seed, f"graph {tuple(graph_id)}")
    grown = published_graphs(n)[q_m, q_c] if graphs == "published" else grow(n, q_m, q_c, rng)
    return shuffled(grown, rng)


def study_row(
    seed: int, graph_id: GraphId, grown: GrownGraph, algorithm: str, keep_histories: bool = False
) -> Row:
    """Run one algorithm on a stream that depends on nothing but these identifiers."""
    rng = generator(seed, f"{algorithm} {tuple(graph_id)}")
    started = time.perf_counter()
    result = run_method(algorithm, grown, rng, Options())
    seconds = time.perf_counter() - started
    history, pool = result.history, result.pool
    strict, lenient = kendall_taus(history.merges, arrival_ranks(grown.history.merges), rng)
    row: Row = {
        "seed": seed,
        **graph_id._asdict(),
        "algorithm": algorithm,
        "method": result.method,
        "edges": len(grown.edges),
        "W": history.W,
        "X": history.X,
        "Y": history.Y,
        "q_m_hat": result.q_m,
        "q_c_hat": result.q_c,
        "q_m_low": result.q_m_interval[0],
        "q_m_high": result.q_m_interval[1],
        "q_c_low": result.q_c_interval[0],
        "q_c_high": result.q_c_interval[1],
        "converged": result.converged,
        "log_likelihood": history.peak_log_likelihood,
        "true_log_likelihood": grown.history.peak_log_likelihood,
        "tau_strict": strict,
        "tau_lenient": lenient,
        "seconds": seconds,
    }
    if pool and METHODS[algorithm].pools:
        row["q_m_em"], row["q_c_em"] = em_estimate(pool)
        row["q_m_average"], row["q_c_average"] = average_estimate(pool)
    if pool and keep_histories and METHODS[algorithm].is_search:
        row["tried_W"], row["tried_Y"] = pool.W.tolist(), pool.Y.tolist()
    return {key: None if value != value else value for key, value in row.items()}  # NaN is null
