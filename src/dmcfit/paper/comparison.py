"""Our measures beside the paper's, and how far tie-breaks alone move them."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.graph import Graph
from dmcfit.models.dmc.declarations import METHODS
from dmcfit.models.lookup import described
from dmcfit.report.layout import Cell, Layout
from dmcfit.report.study.rankings import Rankings
from dmcfit.report.study.results import StudyResults
from dmcfit.report.study.tables import counted, error_note, measure_title, number, pivot
from dmcfit.report.table_files import origin_of, write_table
from dmcfit.study.measures.monte_carlo import Z
from dmcfit.study.measures.tables import by_size, measure_rows
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet
from dmcfit.study.store.columns import KINDS
from dmcfit.study.store.outputs import MAIN_TABLES

NOISE_SDS = 3
_KEYS = ["table", "algorithm", "pooling", "n", "quantity"]


def write_comparison(folder: str) -> None:
    paths = {name: Path(folder, f"{name}.parquet") for name in MAIN_TABLES}
    design = Design.of(origin := origin_of(paths["rmse"], "measures"))
    measures = {name: parquet.read_frame(path, "measures") for name, path in paths.items()}
    frame = compare(measures, design.is_the_papers)
    write_table(Path(folder, "comparison"), "comparison", frame, _layouts(frame, design), origin)


def write_noise(reruns: str, folder: str) -> None:
    comparison = Path(folder, "comparison.parquet")
    frame = with_noise(parquet.read_frame(comparison, "comparison"), reruns)
    origin = origin_of(comparison, "comparison")
    layouts = _layouts(frame, Design.of(origin))
    write_table(Path(folder, "tie_break_noise"), "noise", frame, layouts, origin)


def report_section(results: StudyResults, table: str) -> dict[str, Any]:
    frame = results.table(table, "noise" if table == "tie_break_noise" else table)
    findings = [*_agreement(frame), *filter(None, _rankings(frame, results))]
    return {"comparisons": _layouts(frame, results.design), "findings": findings}


def _agreement(frame: pd.DataFrame) -> Iterator[str]:
    both = frame.dropna(subset=["value", "published"])
    exact = both[(both["algorithm"] == "true_history") & both["table"].isin(["rmse", "coverage"])]
    equal = int((exact["difference"].abs() <= rounding(exact["table"])).sum())
    if len(exact):
        yield (
            f"With the true history, {equal} of {len(exact)} figures of error and coverage equal "
            "the paper's to the last digit."
        )
    if "within_noise" in frame:
        judged = frame["within_noise"].dropna()
        yield (
            f"{judged.sum()} of {len(judged)} published figures lie within {NOISE_SDS} standard "
            f"deviations of the mean of our {frame['reruns'].max():.0f} reruns with new tie-breaks."
        )
    elif len(both):
        near = both["difference"].abs() <= Z * both["mcse"].fillna(0) + rounding(both["table"])
        yield f"{near.sum()} of {len(both)} published figures lie within noise of ours."


def _rankings(frame: pd.DataFrame, results: StudyResults) -> Iterator[str]:
    """Say which pairs of methods Table I puts in the other order here, and why."""
    rmse = frame[frame["table"] == "rmse"].dropna(subset=["value", "published"])
    rankings, turned, ranked = Rankings(results, results.design), [], 0
    for _, figures in rmse.groupby(["n", "quantity"], sort=False):
        rows: list[Any] = list(figures.sort_values("value", kind="stable").itertuples())
        for better, worse in itertools.combinations(rows, 2):
            ranked += better.published != worse.published
            if better.published > worse.published and better.value < worse.value:
                turned.append((better, worse))
    if not turned:
        yield f"Table I ranks all {ranked:,} pairs of methods as the paper does." * (ranked > 0)
        return
    noisy = sum(rankings.gap(one, two).is_noise for one, two in turned)
    yield (
        f"Table I ranks {len(turned)} of {ranked:,} pairs of methods the other way round than the "
        f"paper, and {noisy} of those rankings are within noise."
    )
    blind = rmse[~rmse["algorithm"].map(lambda name: described(name).needs_truth).astype(bool)]
    for _, figures in blind.groupby(["n", "quantity"], sort=False):
        ours, theirs = (figures.iloc[int(figures[key].argmin())] for key in ("value", "published"))
        if ours["published"] > theirs["published"]:
            yield (
                f"For {ours.quantity} at {ours.n:,} nodes, the paper has {theirs.algorithm} "
                f"first and we have {ours.algorithm}{rankings.caveat(ours, theirs)}."
            )


def _layouts(frame: pd.DataFrame, design: Design) -> list[Layout]:
    """Lay out a comparison, with its tie-break noise if the frame has that."""
    has_noise = "rerun_sd" in frame
    caption = f"Our figures, with the paper's below them. {counted(design)}"
    if has_noise:
        caption += (
            f" * The published figure is more than {NOISE_SDS} standard deviations, plus rounding, "
            "from the mean of our reruns with new tie-breaks."
        )
    if not design.is_the_papers:
        caption = "This study differs from the paper's, so the paper's figures do not apply."

    def cell(row: Any) -> Cell:
        digits = 2 if row.table == "coverage" else 3
        if row.figure == "paper":
            outside = has_noise and pd.notna(row.within_noise) and not row.within_noise
            return Cell(number(row.published, digits) + "*" * outside)
        note = "" if has_noise else error_note(row.mcse)
        if has_noise and pd.notna(row.rerun_mean):
            note = f"{number(row.rerun_mean)} {error_note(row.rerun_sd)}"
        return Cell(number(row.value, digits), note)

    frame = frame.reset_index(drop=True)
    both = pd.concat(
        [frame.assign(figure="ours"), frame.dropna(subset="published").assign(figure="paper")]
    )
    layouts = [
        pivot(f"{measure_title(str(name), design)}, beside the paper", caption, part, cell, design)
        for name, part in both.sort_index(kind="stable").groupby("table", sort=False)
    ]
    notes_title = "mean ± standard deviation of our reruns"
    return [replace(layout, notes_title=notes_title) if has_noise else layout for layout in layouts]


def published(name: str) -> pd.DataFrame:
    """Return the paper's figures for "simulation" or "networks". They serve only to compare."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def compare(measures: dict[str, pd.DataFrame], same_graphs: bool) -> pd.DataFrame:
    """Join our figures to all that the paper gives for the same sizes and graphs."""
    tables = {name: measures[name] for name in MAIN_TABLES if len(measures[name])}
    ours = pd.concat(tables, names=["table"]).reset_index("table")
    theirs = published("simulation")
    joined = ours.merge(theirs[theirs["n"].isin(ours["n"]) & same_graphs], on=_KEYS, how="outer")
    orders = MAIN_TABLES, METHODS, ("max", "em", "average"), ("q_m", "q_c"), ("strict", "lenient")
    order = {name: place for names in orders for place, name in enumerate(names)}
    joined = joined.sort_values(_KEYS, key=lambda key: key if key.name == "n" else key.map(order))
    return joined.fillna({"source": "paper", "region": "all", "model": "dmc"}).assign(
        difference=joined["value"] - joined["published"]
    )


def rounding(tables: "pd.Series[str]") -> "pd.Series[float]":
    """Return how far the paper's rounding may have moved a figure of each table."""
    return tables.map(lambda table: 0.005 if table == "coverage" else 0.0005).astype(float) + 1e-9


def with_noise(comparison: pd.DataFrame, reruns: str | Path) -> pd.DataFrame:
    """Add each figure's spread over reruns, and whether the published one lies within it."""
    design = Design.of(origin_of(reruns, "estimates"))
    runs = pd.DataFrame(
        {"table": name, **row}
        for methods in by_size(reruns, design)
        for rows in methods.values()
        for _, run in rows.groupby("replicate")
        for name in MAIN_TABLES
        for row in measure_rows(run, name, design)
    )
    spread = runs.groupby(_KEYS)["value"].agg(rerun_mean="mean", rerun_sd="std", reruns="count")
    joined = comparison.merge(spread.reset_index(), on=_KEYS, how="left")
    excess = (joined["published"] - joined["rerun_mean"]).abs() - NOISE_SDS * joined["rerun_sd"]
    within = (excess <= rounding(joined["table"])).astype("boolean").where(excess.notna())
    return joined.assign(within_noise=within).reindex(columns=list(KINDS["noise"]))


def beside_published_network(fits: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """Add the paper's figures for the network that it calls `name`, at the fractions it has."""
    theirs = published("networks")
    theirs = theirs[theirs["network"] == name].set_index("fraction")
    theirs = theirs.assign(seconds=theirs["hours"] * 3600).drop(columns=["network", "hours"])
    joined: pd.DataFrame = fits.join(theirs.add_prefix("published_"), on="fraction")
    return joined


def size_mismatch(network: Graph, name: str | None) -> str | None:
    """Say so if a network is not the one that the paper calls `name`."""
    theirs = published("networks")
    whole = theirs[(theirs["network"] == name) & (theirs["fraction"] == 1)]
    for nodes, edges in zip(whole["nodes"], whole["edges"], strict=True):
        if (nodes, edges) != (len(network.nodes), len(network.edges)):
            return (
                f"has {len(network.nodes):,} nodes and {len(network.edges):,} edges, but the "
                f"paper's {name} has {nodes:,} and {edges:,}. It is another version or is "
                "filtered otherwise, so the estimates need not agree."
            )
    return None
