"""How many graphs are simulated. Planning a study needs this, so it imports no numerics.

Graphs are simulated in tasks of a fixed size. Each task has its own random stream, so results do
not depend on how many cores or jobs share the tasks.
"""

import math

from dmcfit.core.model import Model, free_parameters

GRAPHS_PER_TASK = 25
FEWEST_GRAPHS = 100  # from which a regression is learnt

# One round. Each free parameter adds graphs, up to a limit that keeps the time bearable.
_BASE_GRAPHS = 1000
_GRAPHS_PER_PARAMETER = 1500
_USERS_GRAPHS_PER_PARAMETER = 1200  # a user's model is likely to be plain Python, and far slower
_MOST_PARAMETERS_COUNTED = 6
_LEAST_SHARE_IF_LARGE = 0.2

# Several rounds. The first covers the whole of the priors, so it is the largest.
_GRAPHS_IN_ALL_ROUNDS = 10_000
_ROUND_SIZES = (2, 1, 1, 1, 1, 1)
_INFORMATIVE_EDGES = 4000  # a network with fewer leaves less to narrow down
_LEAST_SHARE_IF_SPARSE = 0.4
_CHEAP_NODES_IN_ROUNDS = 20_000
_LEAST_SHARE_IF_LARGE_IN_ROUNDS = 0.3

# The search for the closest values, whose regression has few statistics and so needs few graphs.
_CLOSEST_ROUNDS = 3
_CLOSEST_TASKS_PER_PARAMETER = 6
_FEWEST_CLOSEST_TASKS = 4

_RIVAL_SHARE = 0.07  # a rival's graphs give only a direction, so few will do


def training_tasks(model: Model, n: int, effort: float = 1.0) -> int:
    """Return the tasks of one round from the priors, for graphs of n nodes."""
    parameters = min(len(free_parameters(model)), _MOST_PARAMETERS_COUNTED)
    if model.capabilities.compiled:
        usual_graphs = _BASE_GRAPHS + _GRAPHS_PER_PARAMETER * parameters
    else:
        usual_graphs = _USERS_GRAPHS_PER_PARAMETER * parameters
    graphs = usual_graphs * share_for_size(model, n)
    # Twice the fewest, since some graphs are dropped for their density.
    return _tasks_for(max(effort * graphs, 2 * FEWEST_GRAPHS))


def share_for_size(model: Model, n: int) -> float:
    """Return the share of the usual number of graphs that is simulated if they have n nodes."""
    return _share((model.family.cheap_nodes / n) ** 0.5, _LEAST_SHARE_IF_LARGE)


def round_tasks(n: int, edges: int, effort: float = 1.0) -> list[int]:
    """Return the tasks in each round of `sequential`, for a network of this size."""
    by_edges = _share((edges / _INFORMATIVE_EDGES) ** 0.5, _LEAST_SHARE_IF_SPARSE)
    by_nodes = _share(_CHEAP_NODES_IN_ROUNDS / n, _LEAST_SHARE_IF_LARGE_IN_ROUNDS)
    graphs = _GRAPHS_IN_ALL_ROUNDS * by_edges * by_nodes
    tasks = _tasks_for(max(effort * graphs / sum(_ROUND_SIZES), FEWEST_GRAPHS))
    return [size * tasks for size in _ROUND_SIZES]


def closest_tasks(model: Model, effort: float) -> list[int]:
    """Return the tasks in each round of the search for the closest values.

    `rounds.py` halves them, as it does every round once it seeks those values.
    """
    tasks = math.ceil(effort * _CLOSEST_TASKS_PER_PARAMETER * (len(free_parameters(model)) + 1))
    return [max(tasks, _FEWEST_CLOSEST_TASKS)] * _CLOSEST_ROUNDS


def rival_tasks(graphs: int) -> int:
    """Return the tasks for each rival of a model that has so many simulated graphs."""
    return _tasks_for(_RIVAL_SHARE * graphs)


def usual_edges(n: int) -> int:
    """Return the edges up to which a graph is cheap. Denser ones are thinned out."""
    return 10 * n + 10_000


def most_edges(n: int) -> int:
    """Return the edges beyond which thinning keeps no graph."""
    return 30 * n + 600_000


def _tasks_for(graphs: float) -> int:
    return math.ceil(graphs / GRAPHS_PER_TASK)


def _share(wanted: float, least: float) -> float:
    """Hold a share between the least and 1."""
    return min(max(wanted, least), 1)
