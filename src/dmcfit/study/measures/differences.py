"""Methods compared graph by graph, and the single graphs that decide a figure or a ranking."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dmcfit.core.arrays import Floats
from dmcfit.study.measures.monte_carlo import Sampling
from dmcfit.study.measures.scores import paired_scores
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import true_value_columns


def difference_rows(
    methods: Mapping[str, pd.DataFrame], design: Design
) -> Iterator[dict[str, Any]]:
    """Compare each method at one size with each before it. Their rows are in the same order."""
    first = next(iter(methods.values()))
    sampling = Sampling.of(first, design)
    for q in design.parameters:
        scores = {name: paired_scores(rows, q) for name, rows in methods.items()}
        for reference, algorithm in itertools.combinations(methods, 2):
            for measure, ours in scores[algorithm].items():
                gaps = ours - scores[reference][measure]
                value, mcse = sampling.mean_and_error(gaps)
                missing = int(np.isnan(gaps).sum())
                yield {
                    "algorithm": algorithm,
                    "reference": reference,
                    "n": first["n"].iloc[0],
                    "quantity": q,
                    "measure": measure,
                    "value": value,
                    "mcse": mcse,
                    "used": len(gaps) - missing,
                    "missing": missing,
                    "one_graph_decides": _one_decides(gaps, sampling),
                }


def _one_decides(gaps: Floats, sampling: Sampling) -> bool:
    """Tell whether leaving out one graph would turn the sign of the mean."""
    sums = np.bincount(sampling.graphs, np.nan_to_num(gaps))
    total = sums.sum()
    return bool(((total - sums) * total < -1e-9 * total**2).any())


def influence_rows(rows: pd.DataFrame, design: Design) -> Iterator[dict[str, Any]]:
    """Describe, for each parameter, the graph on which a method errs most."""
    graphs = Sampling.of(rows, design).graphs
    for q in design.parameters:
        squares = ((rows[f"{q}_hat"] - rows[q]) ** 2).to_numpy(float)
        sums = np.bincount(graphs, np.nan_to_num(squares))
        if not sums.any():
            continue
        is_worst = graphs == sums.argmax()
        worst, rest = rows[is_worst].iloc[0], squares[~is_worst & ~np.isnan(squares)]
        yield {
            **{key: worst[key] for key in ("algorithm", "n", "replicate", "edges")},
            **{
                column: worst[name]
                for name, column in true_value_columns(design.parameters).items()
            },
            "quantity": q,
            "share": sums.max() / sums.sum(),
            "rmse_without": math.sqrt(rest.mean()) if len(rest) else math.nan,
        }
