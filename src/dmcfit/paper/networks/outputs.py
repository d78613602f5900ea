"""Snakemake's jobs for real networks: their fits beside the paper's, and a sample's figure."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.core.seeds import generator
from dmcfit.errors import DmcfitError
from dmcfit.paper.comparison import beside_published_network, size_mismatch
from dmcfit.paper.figures.sample_and_twin import draw_sample_and_twin
from dmcfit.paper.networks.fits import fit_fractions, order_and_degree, sample_and_twin
from dmcfit.report import style, table_files
from dmcfit.report.layout import Layout
from dmcfit.report.study.tables import number
from dmcfit.report.table_files import origin_of, write_table
from dmcfit.study.jobs.network_fit import load_network
from dmcfit.study.plan.algorithm import Algorithm
from dmcfit.study.plan.versions import row_version
from dmcfit.study.store import parquet
from dmcfit.study.store.outputs import FIGURE_FORMATS

_KIND = "network_fits"
# Heading, our column, the paper's column, and decimals.
_COLUMNS = [
    ("Nodes", "nodes", "published_nodes", 0),
    ("Edges", "edges", "published_edges", 0),
    ("q_m", "q_m_hat", "published_q_m", 3),
    ("q_c", "q_c_hat", "published_q_c", 3),
    ("Time (s)", "seconds", "published_seconds", 3),
]


def write_network_table(
    label: str,
    file: str,
    read: dict[str, Any],
    seed: int,
    folder: str,
    fractions: list[float],
    published: str | None,
) -> None:
    network = load_network(file, read)
    fits = beside_published_network(fit_fractions(network, fractions, seed), published)
    mismatch = size_mismatch(network, published)
    warnings = [f"{label} {mismatch}"] if mismatch else []
    for warning in warnings:
        logging.getLogger("dmcfit").warning("Warning: %s", warning)
    settings = {label: {"read": read, "reading": network.reading.lines(), "warnings": warnings}}
    code = {"min_y": row_version(Algorithm("min_y", {}, "dmc"))}
    origin = {"seed": seed, "code": code, "settings": settings}
    _write(folder, label, fits.assign(network=label), origin)


def write_joined_table(folders: list[str], folder: str) -> None:
    if not folders:
        raise DmcfitError("the config has no networks; add one under `networks`, with its `source`")
    paths = [Path(each, "fits.parquet") for each in folders]
    origins = [origin_of(path, _KIND) for path in paths]
    settings = {name: entry for origin in origins for name, entry in origin["settings"].items()}
    fits = pd.concat([parquet.read_frame(path, _KIND) for path in paths], ignore_index=True)
    _write(folder, "real networks", fits, origins[0] | {"settings": settings})


def _write(folder: str, subject: str, fits: pd.DataFrame, origin: dict[str, Any]) -> None:
    warnings = [warning for entry in origin["settings"].values() for warning in entry["warnings"]]
    columns = [("dmcfit", heading, ours, digits) for heading, ours, _, digits in _COLUMNS] + [
        ("Paper", heading, theirs, 0 if ours == "seconds" else digits)
        for heading, ours, theirs, digits in _COLUMNS
        if fits[theirs].notna().any()
    ]
    caption = ["Estimates from one run of Min Y."]
    if (fits["fraction"] < 1).any():
        caption.append("A fraction below 1 is a uniform sample of the nodes, drawn from our seed.")
    layout = Layout.of(
        f"Fits to {subject}",
        " ".join(caption + warnings),
        ["Network", "Fraction"],
        [(group, heading) for group, heading, _, _ in columns],
        [
            [
                row["network"],
                f"{row['fraction']:g}",
                *(number(row[key], digits) for _, _, key, digits in columns),
            ]
            for row in fits.to_dict("records")
        ],
    )
    write_table(Path(folder, "fits"), _KIND, fits, [layout], origin)


def write_network_sample(
    label: str, file: str, read: dict[str, Any], seed: int, folder: str
) -> None:
    drawn = sample_and_twin(load_network(file, read), seed)
    with style.drawing(*(Path(folder, f"sample{suffix}") for suffix in FIGURE_FORMATS)) as figure:
        draw_sample_and_twin(figure, label, drawn, generator(seed, "drawing"))
    frame = order_and_degree(drawn)
    layout = Layout.of(
        f"Order of arrival and degree in a sample of {label}",
        "The twin is a DMC graph grown at the sample's estimates; its row with the true order has "
        "those values. Pearson's correlation is negative where early nodes have more edges. Min Y "
        "removes nodes of low degree first, so its order shows that even where the true one "
        "does not.",
        ["Graph", "Order"],
        ["Nodes", "Edges", "q_m", "q_c", "Correlation"],
        [
            [graph, order, f"{nodes:,}", f"{edges:,}", *map(number, figures)]
            for graph, order, nodes, edges, *figures in frame.itertuples(index=False)
        ],
    )
    table_files.write_readable_forms(Path(folder, "order_and_degree"), frame, [layout])
