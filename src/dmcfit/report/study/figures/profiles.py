"""Error against each parameter's true value, where no heat map over a grid can show it."""

import pandas as pd
from matplotlib.figure import Figure

from dmcfit.report.study.figures.panels import grid, legend_below, method_styles
from dmcfit.report.study.results import Shown, StudyResults
from dmcfit.report.style import INK, symbol
from dmcfit.study.measures.monte_carlo import Z

_MOST_STEPS = 10


def draw_profiles(is_signed: bool, figure: Figure, results: StudyResults) -> None:
    design = results.design
    sizes = sorted(design.show.get("sizes", [])) or results.sizes(3)
    shown = Shown(sizes, design.show.get("algorithms") or results.estimators)
    curves = {}
    for key, rows in results.each_panel(shown):
        truth, errors = rows["truth"], rows["estimate"] - rows["truth"]
        is_fine = truth.nunique() > _MOST_STEPS
        steps = pd.cut(truth, _MOST_STEPS, labels=False) if is_fine else truth
        by_step = rows.assign(error=errors if is_signed else errors.abs()).groupby(steps)
        curves[key] = by_step["truth"].mean(), by_step["error"].mean(), by_step["error"].sem()
    keys = [
        (t, n) for t in results.targets for n in sizes if any(key[1:] == (t, n) for key in curves)
    ]
    across = min(len(keys), 3 if len(sizes) == 3 else 2)
    figure.set_size_inches(max(3.4 * across, 5), 0.6 + 2.4 * -(-len(keys) // across))
    found = dict(zip(keys, grid(figure, len(keys), across), strict=True))
    looks, label = method_styles(results), "Estimate − truth" if is_signed else "Absolute error"
    for (name, target, n), (truths, means, sems) in curves.items():
        found[target, n].errorbar(truths, means, Z * sems.fillna(0), **looks[name])
    for (target, n), axes in found.items():
        axes.axhline(0, color=INK, linewidth=0.8, zorder=1)
        title, q = symbol(results.title(target)), symbol(design.label(target.quantity))
        axes.set(title=f"{title}, {n:,} nodes", xlabel=f"True {q}", ylabel=label)
    legend_below(figure, list(found.values()))
