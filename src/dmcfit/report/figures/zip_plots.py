"""Zip plots: intervals around the truth, ranked by how narrowly they hold it."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform

from dmcfit.core.arrays import Floats, Ints
from dmcfit.report.figures.style import INK, SKY, VERMILION
from dmcfit.report.figures.tiles import Tiles
from dmcfit.study.excerpts import StudyResults

_MOST_INTERVALS = 100  # in one tile


def draw_zip_plots(figure: Figure, results: StudyResults) -> None:
    tiles, zips, names = Tiles(figure, results), {}, list(results.design.parameters)
    columns = [q + end for q in names for end in ("", "_low", "_high")]
    for n, name, rows in results.by_size_and_algorithm(results.sizes(3), columns):
        for q in names:
            if len(ends := ranked_intervals(rows, q)):
                zips[name, q, n] = ends
            else:
                tiles.excuse(name, q, n, "no intervals" if len(rows) else "not run")
    reach = {q: _reach([ends for key, ends in zips.items() if key[1] == q]) for q in names}
    for key, ends in zips.items():
        _draw_zip(tiles, tiles.open(*key), ends, reach[key[1]])
    tiles.set_ticks(lambda q: _ticks(reach[q]), {0.05: "5", 0.5: "50", 0.95: "95"})
    tiles.axes.set(xlabel="95% interval − truth", ylabel="Centile, best centred first")
    keys = [Line2D([], [], color=colour, linewidth=3) for colour in (SKY, VERMILION)]
    figure.legend(keys, ["Holds the truth", "Misses it"], loc="outside lower center", ncols=2)


def ranked_intervals(rows: pd.DataFrame, q: str) -> Floats:
    """Return both ends minus the truth, at evenly spaced ranks, from best centred to worst."""
    ends: Floats = rows[[f"{q}_low", f"{q}_high"]].sub(rows[q], axis=0).dropna().to_numpy(float)
    low, high = ends.T
    # In half-widths from the middle, so that an interval holds the truth up to 1.
    distance = np.abs(low + high) / np.maximum(high - low, 1e-12)
    count = min(len(ends), _MOST_INTERVALS)
    ranks = ((np.arange(count) + 0.5) * len(ends) / count).astype(int)
    chosen: Ints = np.lexsort((high, low, distance))[ranks]
    return ends[chosen]


def _reach(zips: list[Floats]) -> float:
    """Return how far from the truth the tiles extend."""
    return (float(np.quantile(np.abs(np.vstack(zips)), 0.99)) if zips else 0.0) or 1.0


def _ticks(reach: float) -> dict[float, str]:
    tick = float(f"{0.6 * reach:.1g}")
    offset = tick / (2 * reach)
    return {0.5 - offset: f"−{tick:g}", 0.5: "0", 0.5 + offset: f"{tick:g}"}


def _draw_zip(tiles: Tiles, tile: Transform, ends: Floats, reach: float) -> None:
    holds = (ends[:, 0] <= 0) & (ends[:, 1] >= 0)
    # The margin keeps an interval of no width in sight.
    across = np.clip(0.5 + ends / (2 * reach) + [-0.005, 0.005], [0, 0.01], [0.99, 1])
    up = np.repeat((np.arange(len(ends))[:, None] + 0.5) / len(ends), 2, axis=1)
    intervals = LineCollection(
        list(np.stack([across, up], axis=2)),
        colors=[SKY if held else VERMILION for held in holds],
        linewidths=min(72 * tiles.inches / len(ends), 3),
        transform=tile,
    )
    guides = LineCollection(
        [[(0.5, 0), (0.5, 1)], [(0, 0.95), (1, 0.95)]],
        colors=INK,
        linewidths=0.5,
        linestyles=["-", "--"],
        transform=tile,
    )
    for lines in (intervals, guides):
        tiles.axes.add_collection(lines, autolim=False)
