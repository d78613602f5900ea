"""Tables of the fits to real networks, beside the paper's."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from dmcfit.errors import DmcfitError
from dmcfit.paper.comparison import beside_published_network, size_mismatch
from dmcfit.paper.networks.fits import fit_fractions
from dmcfit.report.layout import Layout
from dmcfit.report.study.tables import number
from dmcfit.report.table_files import origin_of, write_table
from dmcfit.study.jobs.network_fit import load_network
from dmcfit.study.plan.algorithm import Algorithm
from dmcfit.study.plan.versions import row_version
from dmcfit.study.store import parquet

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
