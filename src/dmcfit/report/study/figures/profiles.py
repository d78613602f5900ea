"""Error against each parameter's true value, where no heat map over a grid can show it."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dmcfit.core.arrays import Floats
from dmcfit.report.study.results import Shown, StudyResults
from dmcfit.report.study.tables import method_label
from dmcfit.report.style import INK, SERIES, as_text, symbol
from dmcfit.study.measures.monte_carlo import Z

_MOST_STEPS = 10


def draw_bias_profiles(figure: Figure, results: StudyResults) -> None:
    _draw(figure, results, np.positive, "Estimate − truth")


def draw_error_profiles(figure: Figure, results: StudyResults) -> None:
    _draw(figure, results, np.abs, "Absolute error")


def _draw(
    figure: Figure, results: StudyResults, score: Callable[[Floats], Floats], label: str
) -> None:
    design = results.design
    sizes = sorted(design.show.get("sizes", [])) or results.sizes(3)
    names, shown = (
        list(design.parameters),
        Shown(sizes, design.show.get("algorithms") or results.estimators),
    )
    across = min(len(names) * len(sizes), 3 if len(sizes) == 3 else 2)
    down = -(-len(names) * len(sizes) // across)
    figure.set_size_inches(max(3.4 * across, 5), 0.6 + 2.4 * down)
    panels = {
        key: figure.add_subplot(down, across, place)
        for place, key in enumerate(itertools.product(names, sizes), 1)
    }
    styles = dict(zip(results.estimators, itertools.cycle(SERIES)))
    dashes = dict(
        zip(
            results.estimators, np.repeat(["-", "--", ":"] * len(styles), len(SERIES)), strict=False
        )
    )
    keys: dict[str, Any] = {}
    for n, algorithm, rows in results.by_size_and_algorithm(
        shown, [*names, *(f"{q}_hat" for q in names)]
    ):
        for q in names if len(rows) else ():
            truth, errors = rows[q], score((rows[f"{q}_hat"] - rows[q]).to_numpy(float))
            steps = (
                truth
                if truth.nunique() <= _MOST_STEPS
                else pd.cut(truth, _MOST_STEPS, labels=False)
            )
            by_step = pd.DataFrame({"truth": truth, "error": errors}).groupby(steps)
            keys[as_text(method_label(algorithm))] = panels[q, n].errorbar(
                by_step["truth"].mean(),
                by_step["error"].mean(),
                Z * by_step["error"].sem().fillna(0),
                color=styles[algorithm][0],
                marker=styles[algorithm][1],
                linestyle=dashes[algorithm],
                markersize=4,
                linewidth=1.1,
            )
    for (q, n), axes in panels.items():
        axes.axhline(0, color=INK, linewidth=0.8, zorder=1)
        axes.set(title=f"{symbol(q)}, {n:,} nodes", xlabel=f"True {symbol(q)}", ylabel=label)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=min(len(keys), 3))
