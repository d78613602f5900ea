"""Our measures beside the paper's, and how far tie-breaks alone move them."""

from pathlib import Path

import pandas as pd

from dmcfit.core.graph import Graph
from dmcfit.models.dmc.declarations import METHODS
from dmcfit.study.measures.tables import by_size, design_of, measure_rows
from dmcfit.study.store.columns import KINDS
from dmcfit.study.store.outputs import MAIN_TABLES

NOISE_SDS = 3
_KEYS = ["table", "algorithm", "pooling", "n", "quantity"]


def published(name: str) -> pd.DataFrame:
    """Return the paper's figures for "simulation" or "networks". They serve only to compare."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def compare(measures: dict[str, pd.DataFrame], same_graphs: bool) -> pd.DataFrame:
    """Join our figures to all that the paper gives for the same sizes and graphs."""
    tables = {name: measures[name] for name in MAIN_TABLES if len(measures[name])}
    ours = pd.concat(tables, names=["table"]).reset_index("table")
    theirs = published("simulation")
    joined = ours.merge(theirs[theirs["n"].isin(ours["n"]) & same_graphs], on=_KEYS, how="outer")
    order = {
        name: place
        for names in (MAIN_TABLES, METHODS, ("max", "em", "average"))
        for place, name in enumerate(names)
    } | {"q_m": 0, "q_c": 1, "strict": 0, "lenient": 1}
    joined = joined.sort_values(_KEYS, key=lambda key: key if key.name == "n" else key.map(order))
    return joined.fillna({"source": "paper", "region": "all"}).assign(
        difference=joined["value"] - joined["published"]
    )


def rounding(tables: "pd.Series[str]") -> "pd.Series[float]":
    """Return how far the paper's rounding may have moved a figure of each table."""
    return tables.map(lambda table: 0.005 if table == "coverage" else 0.0005).astype(float) + 1e-9


def with_noise(comparison: pd.DataFrame, reruns: str | Path) -> pd.DataFrame:
    """Add each figure's spread over reruns, and whether the published one lies within it."""
    design = design_of(reruns)
    runs = pd.DataFrame(
        {"table": name, **row}
        for methods in by_size(reruns)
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
