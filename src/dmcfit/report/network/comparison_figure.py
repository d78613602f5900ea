"""A comparison of models as a figure: each one's probability, and whether it fits."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dmcfit.api.compare import percent
from dmcfit.api.results import Comparison
from dmcfit.core.model import title
from dmcfit.report.style import BLUE, GREY, VERMILION, as_text

_COLOURS = {"fits": BLUE, "does not fit": VERMILION, "undetermined": GREY}


def draw_comparison(figure: Figure, comparison: Comparison) -> None:
    chances = comparison.probabilities
    outcomes = [comparison.checks[name].outcome for name in chances]
    figure.set_size_inches(6, 0.9 + 0.35 * len(chances))
    axes, places = figure.add_subplot(), range(len(chances))
    axes.barh(places, list(chances.values()), 0.6, color=[_COLOURS[each] for each in outcomes])
    axes.set_yticks(places, [as_text(title(name)) for name in chances])
    axes.set(xlim=(0, 1), ylim=(len(chances) - 0.5, -0.5), xlabel="Probability among these models")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    for place, chance, outcome in zip(places, chances.values(), outcomes, strict=True):
        axes.text(1.03, place, f"{percent(chance)}, {outcome}", va="center")
