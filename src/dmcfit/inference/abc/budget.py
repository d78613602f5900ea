"""How many graphs are simulated. Planning a study needs this, so it imports no numerics."""

import math

from dmcfit.core.model import Model, free_parameters

GRAPHS_PER_TASK = 25
FEWEST_GRAPHS = 100  # to learn from
_CHEAP_NODES = 5000
_MOST_COUNTED = 6  # parameters
_RIVAL_SHARE = 0.07
_ROUNDS = (2, 1, 1, 1, 1, 1)  # their relative sizes


def training_tasks(model: Model, n: int, effort: float = 1.0) -> int:
    free = min(len(free_parameters(model)), _MOST_COUNTED)
    # A user's model is likely to be plain Python, and many times slower.
    graphs: float = 1000 + 1500 * free if model.capabilities.compiled else 1200 * free
    graphs *= min(max((_CHEAP_NODES / n) ** 0.5, 0.2), 1)
    return math.ceil(max(effort * graphs, 2 * FEWEST_GRAPHS) / GRAPHS_PER_TASK)


def round_tasks(n: int, edges: int, effort: float = 1.0) -> list[int]:
    """Return the tasks in each of `sequential`'s rounds. A small network leaves less to narrow."""
    graphs = 10_000 * min(max((edges / 4000) ** 0.5, 0.4), 1) * min(max(20_000 / n, 0.3), 1)
    tasks = math.ceil(max(effort * graphs / sum(_ROUNDS), FEWEST_GRAPHS) / GRAPHS_PER_TASK)
    return [size * tasks for size in _ROUNDS]


def closest_tasks(model: Model, effort: float) -> list[int]:
    """Return the tasks in each round of the search for the closest values, which halves them."""
    return [max(math.ceil(effort * 6 * (len(free_parameters(model)) + 1)), 4)] * 3


def rival_tasks(graphs: int) -> int:
    """Return the tasks for each rival of a model that has so many simulated graphs."""
    return math.ceil(_RIVAL_SHARE * graphs / GRAPHS_PER_TASK)


def usual_edges(n: int) -> int:
    return 10 * n + 10_000


def most_edges(n: int) -> int:
    return 30 * n + 600_000
