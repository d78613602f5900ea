"""For each table, a function of its name that measures one algorithm over all graphs of a size."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmcfit.models.lookup import described
from dmcfit.study.measures.monte_carlo import Measured, Sampling
from dmcfit.study.measures.performance import MEASURES, Results
from dmcfit.study.plan.design import Design

_THIRDS = ("low", "mid", "high")
_MOST_CROSSED = 2  # parameters; with more, each is split by its own thirds


class Entry(NamedTuple):
    quantity: str
    measured: Measured
    rows: int
    pooling: str = "max"
    region: str = "all"


def _measure(name: str, rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    by = Sampling.pooled(rows, design)
    for q in design.parameters:
        yield Entry(q, MEASURES[name](Results.of(rows, q, design.level), by), len(rows))


def _means(scores: dict[str, Any], rows: pd.DataFrame, design: Design) -> list[Entry]:
    by = Sampling.pooled(rows, design)
    return [Entry(q, by.mean(each.to_numpy(float)), len(rows)) for q, each in scores.items()]


rmse, coverage, bias, interval_width = (
    functools.partial(_measure, name) for name in ("rmse", "coverage", "bias", "width")
)


def rmse_pooled(rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    for pooling in ("max", "em", "average") if described(rows["algorithm"].iloc[0]).pools else ():
        estimates = {f"{q}_hat": rows[f"{q}_{pooling}"] for q in design.ranges if pooling != "max"}
        for entry in rmse(rows.assign(**estimates), design):
            yield entry._replace(pooling=pooling)


def kendall_tau(rows: pd.DataFrame, design: Design) -> list[Entry]:
    kinds = [kind for kind in ("strict", "lenient") if f"tau_{kind}" in rows]
    if "tau_lenient" not in rows:  # only some methods of other models than DMC give an order
        kinds = [kind for kind in kinds if rows[f"tau_{kind}"].notna().any()]
    return _means({kind: rows[f"tau_{kind}"] for kind in kinds}, rows, design)


def supplement_1(rows: pd.DataFrame, design: Design) -> list[Entry]:
    first, *others = ((f"{q}_missing", rows[f"{q}_hat"].isna()) for q in design.parameters)
    scores = dict([first, *(other for other in others if other[1].any())])
    for q, (low, high) in design.ranges.items():
        scores[f"{q}_at_{low:g}_or_{high:g}"] = rows[f"{q}_hat"].isin([low, high])
    if "log_likelihood" in rows and "true_log_likelihood" in rows:
        scores["log_likelihood_excess"] = rows["log_likelihood"] - rows["true_log_likelihood"]
    if "ranks_covered" in rows and rows["ranks_covered"].notna().any():
        scores["ranks_covered"] = rows["ranks_covered"]
    return _means(scores, rows, design)


def supplement_2(rows: pd.DataFrame, design: Design) -> list[Entry]:
    return _means({"seconds": rows["seconds"]}, rows, design)


def coverage_by_region(rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    names = list(design.parameters)
    thirds = pd.DataFrame(
        {
            q: ((rows[q] - low) / ((high - low) or 1) * 3).astype(int).clip(upper=2)
            for q, (low, high) in design.ranges.items()
        }
    )
    for crossed in [names] if len(names) <= _MOST_CROSSED else [[q] for q in names]:
        for key in np.unique(places := thirds[crossed].to_numpy(), axis=0):
            labels = [f"{q} {_THIRDS[third]}" for q, third in zip(crossed, key, strict=True)]
            region = ", ".join(labels) if crossed == names else _THIRDS[key[0]]
            inside = coverage(rows[(places == key).all(axis=1)], design)
            yield from (each._replace(region=region) for each in inside if each.quantity in crossed)


def convergence(rows: pd.DataFrame, design: Design) -> list[Entry]:
    unconverged = 1 - rows["converged"].to_numpy(float)
    return [Entry("unconverged", Sampling.pooled(rows, design).share(unconverged), len(rows))]
