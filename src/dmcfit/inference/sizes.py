"""How much `calibrated` simulates. Planning a study needs this, so it imports no numerics."""

import math

from dmcfit.core.model import BuiltIn, Model, free_parameters, hidden_model

GRAPHS_PER_TASK = 25
FEWEST_GRAPHS = 100  # to learn from
_CHEAP_NODES = 5000
_MOST_COUNTED = 6  # parameters


def training_tasks(model: Model, n: int, effort: float = 1.0) -> int:
    free = min(len(free_parameters(model)), _MOST_COUNTED)
    # A user's model is likely to be plain Python, and many times slower.
    graphs: float = 1000 + 1500 * free if isinstance(hidden_model(model), BuiltIn) else 1200 * free
    graphs *= min(max((_CHEAP_NODES / n) ** 0.5, 0.2), 1)
    return math.ceil(max(effort * graphs, 2 * FEWEST_GRAPHS) / GRAPHS_PER_TASK)


def usual_edges(n: int) -> int:
    return 10 * n + 10_000


def most_edges(n: int) -> int:
    return 30 * n + 600_000
