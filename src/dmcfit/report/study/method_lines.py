"""Each method, explained in a line."""

from collections.abc import Mapping
from typing import Any

_LINES = {
    "true_history": "Estimates from the history that really made the graph: a yardstick.",
    "random_anchor": (
        "Knows the true order, and merges each node into a random older one: a yardstick."
    ),
    "nk_true_init": "Always undoes the step that is likeliest at the true values: a yardstick.",
    "exhaustive": "Tries every history of a small graph, and keeps the likeliest.",
    "nk": (
        "Always undoes the likeliest step (Navlakha and Kingsford), on ever finer grids of values."
    ),
    "nk_plus_1": "The same, with one more grid.",
    "min_y": "Always merges the two nodes that have the fewest neighbours between them.",
    "min_y_then_nk": (
        "Starts from the estimate of min_y, and repeats passes while the likelihood rises."
    ),
    "random_1": "Estimates from one random history.",
    "random_100": "Keeps the likeliest of 100 random histories.",
    "greedy": (
        "Always undoes the likeliest step, and repeats at its estimate while the likelihood rises."
    ),
    "exact": "Maximises the likelihood, summed over every history of a small graph.",
    "posterior": "Samples histories and parameters by Markov chains, and gives posterior means.",
    "calibrated": (
        "Learns from simulated graphs the way from a graph's statistics to the parameters."
    ),
    "sequential": "Learns from rounds of simulations that close in on the graph.",
    "auto": "The default of dmcfit fit, which chooses a method by the model and the size.",
    "as_whole": "Takes a screen for the whole network, to show what that costs.",
    "degree": "Takes nodes of a higher degree to be older. It gives only an order.",
    "peeling": "Removes the nodes of the lowest degree, again and again. It gives only an order.",
}


def method_line(name: str, options: Mapping[str, Any]) -> str:
    """Say what a method does, and what the study has set for it."""
    settings = [
        f"{key} {value}" for key, value in options.get("keywords", {}).items() if key != "level"
    ]
    if "effort" in options:
        settings.append(f"effort {options['effort']:g}")
    if "prior" in options:
        settings.append("the prior Beta({:g}, {:g})".format(*options["prior"]))
    settings += [
        f"{q} from {low:g} to {high:g}" for q, (low, high) in options.get("ranges", {}).items()
    ]
    line = _LINES.get(name, "An estimator of this study's own.")
    return f"{line} Here with {', '.join(settings)}." if settings else line
