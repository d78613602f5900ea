"""For each table, a function of its name that measures one algorithm over all graphs of a size."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dmcfit.core.graph import Floats
from dmcfit.study.measures.monte_carlo import Measured, Sampling
from dmcfit.study.measures.performance import MEASURES, Results
from dmcfit.study.plan.design import Design
from dmcfit.study.store.columns import PROBABILITY

_THIRDS = ("low", "mid", "high")
_MOST_CROSSED = 2  # parameters; with more, each is split by its own thirds


class Entry(NamedTuple):
    quantity: str
    measured: Measured
    rows: int
    pooling: str = "max"
    region: str = "all"


def results_of(rows: pd.DataFrame, design: Design) -> dict[str, Results]:
    return {q: Results.of(rows, q, design.level) for q in quantities_of(rows, design)}


def quantities_of(rows: pd.DataFrame, design: Design) -> list[str]:
    """Return what the rows' method is scored for. One of the user's may have another purpose."""
    names = design.quantities(algorithm := rows["algorithm"].iloc[0])
    answers = _given(rows, ["tau_strict", "p_value", "chosen", *design.scores])
    estimates = _given(rows, [q + end for q in names for end in ("_hat", "_low")])
    return [] if design.method(algorithm).is_own and answers and not estimates else names


def _given(rows: pd.DataFrame, columns: list[str]) -> dict[str, Floats]:
    return {name: rows[name].to_numpy() for name in columns if name in rows and rows[name].count()}


def other_scores(rows: pd.DataFrame, design: Design) -> dict[tuple[str, str], Floats]:
    """Return what is averaged beside the estimates, by quantity and measure."""
    given = _given(rows, ["tau_strict", "tau_lenient", *design.scores])
    found = {(name, "mean"): values.astype(float) for name, values in given.items()}
    if rows["rejected"].count():
        found["p_value", "rejection"] = rows["rejected"].to_numpy(float)
    if design.model in candidates(rows):
        found["chosen", "correct"] = choices(rows, design.model)
    return found


def choices(rows: pd.DataFrame, model: str) -> Floats:
    return np.where(rows["chosen"].isna(), np.nan, rows["chosen"] == model)


def candidates(rows: pd.DataFrame) -> list[str]:
    """Return the models that the rows' method chose among."""
    columns = [str(name) for name in rows if str(name).startswith(PROBABILITY)]
    given = _given(rows, columns) if rows["chosen"].count() else {}
    return [name.removeprefix(PROBABILITY) for name in given]


def _measure(name: str, rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    by = Sampling.pooled(rows, design)
    for q, results in results_of(rows, design).items():
        yield Entry(q, MEASURES[name](results, by), len(rows))


def _means(
    scores: dict[str, Any], rows: pd.DataFrame, design: Design, is_share: bool = False
) -> list[Entry]:
    mean = functools.partial(Sampling.pooled(rows, design).mean, is_share=is_share)
    return [Entry(q, mean(np.array(each, float)), len(rows)) for q, each in scores.items()]


_shares = functools.partial(_means, is_share=True)
rmse, coverage, bias, interval_width = (
    functools.partial(_measure, name) for name in ("rmse", "coverage", "bias", "width")
)


def rmse_pooled(rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    pools = design.method(rows["algorithm"].iloc[0]).pools
    for pooling in ("max", "em", "average") if pools else ():
        names = quantities_of(rows, design)
        estimates = {f"{q}_hat": rows[f"{q}_{pooling}"] for q in names if pooling != "max"}
        for entry in rmse(rows.assign(**estimates), design):
            yield entry._replace(pooling=pooling)


def kendall_tau(rows: pd.DataFrame, design: Design) -> list[Entry]:
    taus = _given(rows, ["tau_strict", "tau_lenient"])
    return _means({name.removeprefix("tau_"): each for name, each in taus.items()}, rows, design)


def supplement_1(rows: pd.DataFrame, design: Design) -> list[Entry]:
    names = [q for q in quantities_of(rows, design) if q in design.ranges]
    missing = [(f"{q}_missing", rows[f"{q}_hat"].isna()) for q in names]
    scores = dict(missing[:1] + [other for other in missing[1:] if other[1].any()])
    for q in names:
        low, high = design.ranges[q]
        scores[f"{q}_at_{low:g}_or_{high:g}"] = rows[f"{q}_hat"].isin([low, high])
    if len(_given(rows, ["log_likelihood", "true_log_likelihood"])) == 2:
        scores["log_likelihood_excess"] = rows["log_likelihood"] - rows["true_log_likelihood"]
    if _given(rows, ["ranks_covered"]):
        scores["ranks_covered"] = rows["ranks_covered"]
    return _means(scores, rows, design)


def supplement_2(rows: pd.DataFrame, design: Design) -> list[Entry]:
    return _means({"seconds": rows["seconds"]}, rows, design)


def coverage_by_region(rows: pd.DataFrame, design: Design) -> Iterator[Entry]:
    if not (names := [q for q in quantities_of(rows, design) if q in design.ranges]):
        return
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
            inside = rows[(places == key).all(axis=1)]
            by = Sampling.pooled(inside, design)
            for q in crossed:
                measured = MEASURES["coverage"](Results.of(inside, q, design.level), by)
                yield Entry(q, measured, len(inside), region=region)


def convergence(rows: pd.DataFrame, design: Design) -> list[Entry]:
    unconverged = {"unconverged": 1 - rows["converged"].to_numpy(float)}
    return _shares(unconverged, rows, design) if quantities_of(rows, design) else []


def rejection(rows: pd.DataFrame, design: Design) -> list[Entry]:
    """A rate is a level or a power only where it is known which model the test assumes."""
    options = design.options.get(algorithm := rows["algorithm"].iloc[0], {})
    name = "level" if rows["fitted"].iloc[0] == design.model else "power"
    ranges = options.get("ranges", {}).items() if name == "level" else ()
    is_assumed = all(rows[q].between(*ends).all() for q, ends in ranges)
    if not is_assumed or (design.method(algorithm).is_own and "model" not in options):
        name = "rejected"
    return _shares({name: rows["rejected"]}, rows, design) if rows["rejected"].count() else []


def confusion(rows: pd.DataFrame, design: Design) -> list[Entry]:
    return _shares({model: choices(rows, model) for model in candidates(rows)}, rows, design)


def scores(rows: pd.DataFrame, design: Design) -> list[Entry]:
    return _means(_given(rows, design.scores), rows, design)


def first_node(rows: pd.DataFrame, design: Design) -> list[Entry]:
    covered, sizes = (_given(rows, [name]) for name in ("first_covered", "first_set_size"))
    return _shares(covered, rows, design) + _means(sizes, rows, design)
