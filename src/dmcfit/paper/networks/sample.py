"""The figure of a network's sample and its simulated twin, and the correlations in it."""

from pathlib import Path
from typing import Any

from dmcfit.core.seeds import generator
from dmcfit.paper.figures.sample_and_twin import draw_sample_and_twin
from dmcfit.paper.networks.fits import order_and_degree, sample_and_twin
from dmcfit.report import style, table_files
from dmcfit.report.layout import Layout
from dmcfit.report.study.tables import number
from dmcfit.study.jobs.network_fit import load_network
from dmcfit.study.store.outputs import FIGURE_FORMATS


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
