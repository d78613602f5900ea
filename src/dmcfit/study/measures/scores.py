"""For each table, a function of its name that scores the rows of one algorithm at one size."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmcfit.core.arrays import Floats
from dmcfit.models.lookup import described
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import ENDINGS

_THIRDS = ("low", "mid", "high")
_MOST_CROSSED = 2  # parameters; with more, each is split by its own thirds


class Scores(NamedTuple):
    """One score for each row of estimates; NaN where the estimate is missing."""

    quantity: str
    values: "pd.Series[Any]"
    pooling: str = "max"
    region: str = "all"


def rmse(rows: pd.DataFrame, design: Design, pooling: str = "max") -> list[Scores]:
    column = "hat" if pooling == "max" else pooling
    return [Scores(q, (rows[f"{q}_{column}"] - rows[q]) ** 2, pooling) for q in design.parameters]


def rmse_pooled(rows: pd.DataFrame, design: Design) -> list[Scores]:
    poolings = ("max", "em", "average") if described(rows["algorithm"].iloc[0]).pools else ()
    return [scores for pooling in poolings for scores in rmse(rows, design, pooling)]


def coverage(rows: pd.DataFrame, design: Design) -> list[Scores]:
    return [Scores(q, covered(rows, q)) for q in design.parameters]


def kendall_tau(rows: pd.DataFrame, design: Design) -> list[Scores]:
    kinds = [kind for kind in ("strict", "lenient") if f"tau_{kind}" in rows]
    if "tau_lenient" not in rows:  # only some methods of other models than DMC give an order
        kinds = [kind for kind in kinds if rows[f"tau_{kind}"].notna().any()]
    return [Scores(kind, rows[f"tau_{kind}"]) for kind in kinds]


def supplement_1(rows: pd.DataFrame, design: Design) -> list[Scores]:
    missing = [Scores(f"{q}_missing", rows[f"{q}_hat"].isna()) for q in design.parameters]
    found = missing[:1] + [scores for scores in missing[1:] if scores.values.any()]
    for q, (low, high) in design.ranges.items():
        found.append(Scores(f"{q}_at_{low:g}_or_{high:g}", rows[f"{q}_hat"].isin([low, high])))
    if "log_likelihood" in rows and "true_log_likelihood" in rows:
        excess = rows["log_likelihood"] - rows["true_log_likelihood"]
        found.append(Scores("log_likelihood_excess", excess))
    if "ranks_covered" in rows and rows["ranks_covered"].notna().any():
        found.append(Scores("ranks_covered", rows["ranks_covered"]))
    return found


def supplement_2(rows: pd.DataFrame, design: Design) -> list[Scores]:
    return [Scores("seconds", rows["seconds"])]


def bias(rows: pd.DataFrame, design: Design) -> list[Scores]:
    return [Scores(q, rows[f"{q}_hat"] - rows[q]) for q in design.parameters]


def interval_width(rows: pd.DataFrame, design: Design) -> list[Scores]:
    return [Scores(q, rows[f"{q}_high"] - rows[f"{q}_low"]) for q in design.parameters]


def coverage_by_region(rows: pd.DataFrame, design: Design) -> list[Scores]:
    names = list(design.parameters)
    thirds = pd.DataFrame(
        {
            q: ((rows[q] - low) / ((high - low) or 1) * 3).astype(int).clip(upper=2)
            for q, (low, high) in design.ranges.items()
        }
    )
    found, hits = [], {q: covered(rows, q) for q in names}
    for crossed in [names] if len(names) <= _MOST_CROSSED else [[q] for q in names]:
        for key in np.unique(places := thirds[crossed].to_numpy(), axis=0):
            labels = [f"{q} {_THIRDS[third]}" for q, third in zip(crossed, key, strict=True)]
            region = ", ".join(labels) if crossed == names else _THIRDS[key[0]]
            inside = (places == key).all(axis=1)
            found += [Scores(q, hits[q][inside], region=region) for q in crossed]
    return found


def convergence(rows: pd.DataFrame, design: Design) -> list[Scores]:
    return [Scores("unconverged", ~rows["converged"])]


def covered(rows: pd.DataFrame, q: str, truth: Floats | None = None) -> "pd.Series[Any]":
    """Return 1 where the interval holds the truth, 0 where not, and NaN where it is missing."""
    own, low, high = (rows[q + end].to_numpy(float) for end in ("", "_low", "_high"))
    truth = own if truth is None else truth
    hits = np.where(np.isnan(low + truth), np.nan, (low <= truth) & (truth <= high))
    return pd.Series(hits, rows.index)


def paired_scores(rows: pd.DataFrame, q: str) -> dict[str, Floats]:
    """Return the scores by which two methods are compared on each graph."""
    truth, estimate, low, high = (rows[q + end].to_numpy(float) for end in ("", *ENDINGS))
    hits = covered(rows, q).to_numpy(float)
    return {
        "bias": estimate - truth,
        "mse": (estimate - truth) ** 2,
        "coverage": hits,
        "width": high - low,
    }
